"""Kernels that run unattended and side by side, each with its share of the cores."""

import asyncio
from collections.abc import Collection, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from threading import Thread
from typing import Any
from weakref import WeakSet

from ipykernel.kernelspec import get_kernel_dict
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from kybe_lib._common.cores import granted_threads, machine_cores
from kybe_lib.edition import MODE

_started: WeakSet[AsyncKernelManager] = WeakSet()  # so that an interruption can end them


def kernel_environment(mode: str, threads: int | None = None) -> dict[str, str]:
    """The variables of a kernel that nobody watches. Without `threads` it may use every core."""
    variables = {MODE: mode, "TQDM_DISABLE": "1"}
    return variables if threads is None else variables | {"OMP_NUM_THREADS": str(threads)}


def client_options(mode: str, threads: int | None = None) -> dict[str, Any]:
    """Options for nbclient that start this very Python, whatever kernels the user has installed."""
    # The kernel keeps no history and prints no notices.
    quiet = ["--IPKernelApp.log_level=CRITICAL", "--HistoryManager.enabled=False"]
    spec = get_kernel_dict(extra_arguments=quiet) | {"env": kernel_environment(mode, threads)}

    class Manager(AsyncKernelManager):
        kernel_spec = KernelSpec(**spec)

        def __init__(self, **options: Any) -> None:
            super().__init__(**options)
            _started.add(self)

    # There is nothing to save at the end, and asking a kernel to stop often takes three seconds.
    return {"kernel_manager_class": Manager, "shutdown_kernel": "immediate"}


def share_cores(n_tasks: int, jobs: int | None = None) -> tuple[int, int]:
    """How many kernels to run at a time, and the threads of each. OMP_NUM_THREADS is obeyed."""
    cores, threads = machine_cores(), granted_threads()
    jobs = max(1, min(n_tasks, jobs or cores // max(threads, 1)))
    return jobs, threads or max(1, cores // jobs)


def as_finished(futures: Collection[Future]) -> Iterator[Future]:
    """Each future as it ends. The waits are short, since Ctrl-C cannot always cut into one."""
    waiting = set(futures)
    while waiting:
        done, waiting = wait(waiting, timeout=0.5, return_when=FIRST_COMPLETED)
        yield from done


@contextmanager
def side_by_side(jobs: int) -> Iterator[ThreadPoolExecutor]:
    """Threads that each wait on a kernel. Leaving early ends the kernels that are still at work."""
    pool = ThreadPoolExecutor(jobs)
    try:
        yield pool
    except BaseException:
        closing = Thread(target=pool.shutdown, kwargs={"cancel_futures": True})
        closing.start()
        while closing.is_alive():  # a kernel that is only just starting has no process to end yet
            closing.join(0.1)
            for manager in list(_started):
                if manager.provisioner:
                    asyncio.run(manager.provisioner.kill())
        raise
    pool.shutdown(cancel_futures=True)
