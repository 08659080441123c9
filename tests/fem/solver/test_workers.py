"""Long solves: on threads, on executors, with a progress bar, and interrupted."""

import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from types import SimpleNamespace

import nbclient
import nbformat
import numpy as np
import pytest
import shapely
from support import heed_interrupts
from threadpoolctl import threadpool_info, threadpool_limits

import kybe_lib as kb
from kybe_lib._common import cores
from kybe_lib.fem._solver import bands, workers
from kybe_lib.fem._solver import slices as slicing
from kybe_lib.fem._solver.band import Band

LONG = "kb.fem_spectrum(kb.lqzc(), 600, 1e-4, sector=1)"
SHORT = "kb.fem_spectrum(kb.lqzc(), 20)"
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and a terminal")


@pytest.fixture
def narrow_bands(monkeypatch):
    monkeypatch.setattr(bands, "BAND", 20)


def solve(**options):
    return kb.fem_spectrum(kb.lqzc(), 100, 1e-5, **options)


def assert_same(first, second):
    assert np.array_equal(first.energies, second.energies)
    assert np.array_equal(first.errors, second.errors)
    assert np.allclose(first.sample(0.1, 0.4), second.sample(0.1, 0.4), rtol=0, atol=1e-12)


@pytest.mark.slow
def test_results_do_not_depend_on_the_workers(narrow_bands, monkeypatch):
    threads, run = set(), Band.run
    monkeypatch.setattr(Band, "run", lambda band: threads.add(threading.get_ident()) or run(band))
    in_turn = solve()
    assert threads == {threading.get_ident()}  # a short solve stays in its thread
    monkeypatch.setattr(workers, "LONG", 0)
    monkeypatch.setattr(workers, "machine_cores", lambda: 3)
    for setting, n_threads in (("1", 1), ("", 3)):
        threads.clear()
        monkeypatch.setenv("OMP_NUM_THREADS", setting)
        assert_same(solve(), in_turn)
        assert len(threads) == n_threads
    with ThreadPoolExecutor(2) as pool:
        assert_same(solve(executor=pool), in_turn)


def test_the_threads_of_blas_are_left_as_they_were(narrow_bands):
    with threadpool_limits(2), ThreadPoolExecutor(3) as pool:
        before = threadpool_info()
        solve(executor=pool)
        assert threadpool_info() == before


class Blas:
    """Two builds of BLAS at four threads: one has a limit for the process, one for each thread."""

    def __init__(self):
        self.builds = SimpleNamespace(), threading.local()

    def threads(self):
        return [getattr(build, "n", 4) for build in self.builds]

    def info(self):
        return [{"num_threads": n} for n in self.threads()]

    @contextmanager
    def limit(self, limits, user_api):
        before = self.threads()
        self.builds[0].n = self.builds[1].n = limits
        yield
        self.builds[0].n, self.builds[1].n = before


def test_the_limit_on_blas_reaches_every_thread(narrow_bands, monkeypatch):
    blas, seen, run = Blas(), [], Band.run
    monkeypatch.setattr(workers, "_thread_pools", lambda: blas)
    monkeypatch.setattr(workers, "LONG", 0)
    monkeypatch.setattr(Band, "run", lambda band: seen.append(blas.threads()) or run(band))
    kb.fem_spectrum(kb.lqzc(), 40, 1e-4)
    assert seen == [[1, 1]] * 2 and blas.threads() == [4, 4]


def overlapping(threads):
    """The limits when the first of two solves has ended, and in each thread once both have."""
    with ThreadPoolExecutor(1) as a, ThreadPoolExecutor(1) as b:
        first, second = workers.single_threaded_blas(), workers.single_threaded_blas()
        a.submit(first.__enter__).result()
        b.submit(second.__enter__).result()
        a.submit(first.__exit__, None, None, None).result()
        during = b.submit(threads).result()
        b.submit(second.__exit__, None, None, None).result()
        return during, a.submit(threads).result(), b.submit(threads).result()


def test_overlapping_solves_keep_and_restore_both_kinds_of_limit(monkeypatch):
    blas = Blas()
    monkeypatch.setattr(workers, "_thread_pools", lambda: blas)
    assert overlapping(blas.threads) == ([1, 1], [4, 4], [4, 4])


def threads():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_a_solve_in_a_thread_is_limited_while_the_main_thread_holds_a_limit():
    if not threads():
        pytest.skip("this BLAS has no limit to set")
    outside = threads()
    with threadpool_limits(2), ThreadPoolExecutor(1) as pool:
        held = threads()
        assert pool.submit(workers.single_threaded_blas()(threads)).result() == {1}
        assert threads() == held
    assert threads() == outside


def test_overlapping_solves_keep_and_restore_the_installed_blas():
    def in_a_passing_thread(action):  # a thread that sets a limit owns it for as long as it lives
        with ThreadPoolExecutor(1) as pool:
            return pool.submit(action).result()

    if not threads():
        pytest.skip("this BLAS has no limit to set")
    limiter = in_a_passing_thread(lambda: threadpool_limits(2))
    try:
        before = in_a_passing_thread(threads)
        assert overlapping(threads) == ({1}, before, before)
    finally:
        in_a_passing_thread(limiter.restore_original_limits)


@posix
@pytest.mark.slow
def test_a_dask_worker_is_killed_midway(narrow_bands, tmp_path):
    from distributed import Client, LocalCluster, WorkerPlugin

    marker = str(tmp_path / "killed")

    class DiesOnce(WorkerPlugin):
        started = 0

        def transition(self, key, start, finish, **details):
            self.started += finish == "executing"
            if self.started == 2 and not os.access(marker, os.F_OK):
                os.close(os.open(marker, os.O_CREAT))
                os.kill(os.getpid(), signal.SIGKILL)

    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with LocalCluster(2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        client.register_plugin(DiesOnce())
        assert_same(solve(executor=client.get_executor()), solve())
        with pytest.raises(TypeError, match="get_executor"):
            solve(executor=client)
    assert (tmp_path / "killed").exists()


def test_an_interrupt_stops_a_band_in_the_middle_of_a_slice(monkeypatch):
    started, slices, lanczos = threading.Event(), [], slicing.lanczos

    def held(*arguments, **options):
        """Wait at the start of the first slice until the solve has been interrupted."""
        started.set()
        slices.append("begun")
        cores.STOP.get().wait(10)
        found = lanczos(*arguments, **options)
        slices.append("finished")
        return found

    def interrupted(futures):
        started.wait(60)
        raise KeyboardInterrupt

    monkeypatch.setattr(slicing, "lanczos", held)
    monkeypatch.setattr(workers, "as_completed", interrupted)
    monkeypatch.setattr(workers, "LONG", 0)
    before = set(threading.enumerate())
    with pytest.raises(KeyboardInterrupt):
        solve()
    assert slices == ["begun"]
    assert all(thread.daemon for thread in set(threading.enumerate()) - before)


def in_a_terminal(code, tmp_path):
    """Start a script that has no ``__main__`` guard. Return it, and its terminal."""
    import pty
    import termios

    script = tmp_path / "script.py"
    script.write_text(f"import kybe_lib as kb\n{code}\n", encoding="utf-8")
    ours, its = pty.openpty()
    termios.tcsetwinsize(its, (24, 100))
    environment = {k: v for k, v in os.environ.items() if k != "TQDM_DISABLE"}
    process = subprocess.Popen(
        [sys.executable, script],
        stdout=its,
        stderr=its,
        env=environment | {"OMP_NUM_THREADS": "2"},
        preexec_fn=heed_interrupts,
    )
    os.close(its)
    return process, ours


def read(terminal, until=None):
    text = b""
    try:
        while not (until and until in text):
            text += os.read(terminal, 1000)
    except OSError:  # the other end has closed
        os.close(terminal)
    return text.decode()


@posix
@pytest.mark.slow
def test_only_a_long_solve_shows_a_bar_in_a_terminal(tmp_path):
    process, terminal = in_a_terminal(f"{SHORT}\nprint('between')\nprint(len({LONG}))", tmp_path)
    before, after = read(terminal).split("between")
    assert process.wait() == 0 and not before
    assert "states/s" in after and after.split()[-1] == "600"


@pytest.mark.slow
def test_only_a_long_solve_shows_a_bar_in_a_notebook(monkeypatch):
    monkeypatch.delenv("TQDM_DISABLE", raising=False)
    cells = map(nbformat.v4.new_code_cell, [f"import kybe_lib as kb\n_ = {SHORT}", f"_ = {LONG}"])
    notebook = nbclient.execute(nbformat.v4.new_notebook(cells=list(cells)))
    short, long = (cell.outputs for cell in notebook.cells)
    assert not short and "application/vnd.jupyter.widget-view+json" in long[0].data


@posix
@pytest.mark.slow
def test_an_interrupt_ends_a_solve_of_hours(tmp_path):
    code = "kb.fem_spectrum(kb.kaleidoscope(), 30_000, 1e-4, keep_states=False)"
    process, terminal = in_a_terminal(code, tmp_path)
    try:
        read(terminal, until=b"states")
        process.send_signal(signal.SIGINT)
        assert process.wait(120) != 0 and "KeyboardInterrupt" in read(terminal)
    finally:
        process.kill()


def test_threads_share_no_prepared_polygon(narrow_bands, monkeypatch):
    """GEOS indexes a prepared polygon at its first use, and two threads doing so can crash."""
    shared, run = [], Band.run

    def watched(band):
        shared.extend([band.domain.region, band.domain.model.outline])
        return run(band)

    monkeypatch.setattr(Band, "run", watched)
    kb.fem_spectrum(kb.kaleidoscope(1.0), 100, 1e-5)
    assert len(shared) > 2
    assert not shapely.is_prepared(shared).any()
