import csv
import json
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from matplotlib import pyplot
from support import KYBE, ROOT, heed_interrupts, kybe

from kybe_lib.edition._runs.execute import Outcome
from kybe_lib.edition._runs.export import LEFT_OUT
from kybe_lib.edition._runs.results import document

pytestmark = pytest.mark.usefixtures("tiny_book")
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


def sweep(values, *more):
    return ["sweep", "index", "-g", "c", values, *more, "--out", "runs"]


def column(table="runs/index.csv", quantity="energies"):
    with Path(table).open(encoding="utf-8") as file:
        return [row["value"] for row in csv.DictReader(file) if row["quantity"] == quantity]


def wait_for_points(process, count=1):
    """Wait until a running sweep's folder holds so many points."""
    deadline = time.monotonic() + 300
    while len(finished := list(Path("runs").glob("points/*/index.json"))) < count:
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.05)
    return finished


@pytest.fixture
def without_kernels(monkeypatch):
    """For tests of the bookkeeping: a sweep in this process gets the chapter's outcome at once."""

    def execute(chapter, _source, parameters, threads, whole):
        c = parameters["c"]
        warning = {"name": "stderr", "text": "cell.py:7: UserWarning: two is doubtful.\n"}
        notebook = {"cells": [{"source": "the chapter", "outputs": [warning] * (c == 2)}]}
        notebook["metadata"] = {} if whole else {LEFT_OUT: 1}
        results = document(chapter, parameters, {"energies": [c, c**2]})
        return Outcome(chapter, json.dumps(notebook), results)

    monkeypatch.setattr("kybe_lib.edition._cli.sweep.execute", execute)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_stopped_sweep_resumes_and_a_failure_stops_nothing(monkeypatch):
    stops = [(2, signal.SIGKILL, -signal.SIGKILL), (3, signal.SIGINT, 130)]
    for count, (c, stop, status) in enumerate(stops, 1):
        words = [KYBE, *sweep(f"[{c}, 100, -1, inf]", "-j", "1")]
        with subprocess.Popen(words, preexec_fn=heed_interrupts, **PIPES) as process:
            try:
                finished = wait_for_points(process, count)
                process.send_signal(stop)
                assert process.wait(timeout=120) == status
            finally:
                process.kill()
            errors = process.stderr.read() if stop == signal.SIGINT else ""
    assert "interrupted" in errors and "the same command" in errors and "Traceback" not in errors
    stamps = [path.stat().st_mtime_ns for path in finished]

    monkeypatch.setenv("HURRY", "1")
    monkeypatch.delenv("TQDM_DISABLE", raising=False)
    last = kybe(*sweep("[2, 3, 100, -1, inf]", "-j", "1"))
    assert last.returncode == 1 and "2 computed, 2 reused, 1 failed" in last.stdout
    assert "Failed at c = -1.0. ValueError: c is negative" in last.stderr
    assert "at c = 2.0: two is doubtful." in last.stderr
    assert "5/5" in last.stderr and [path.stat().st_mtime_ns for path in finished] == stamps
    assert column() == ["2.0", "4.0", "3.0", "9.0", "100.0", "10000.0", "inf", "inf"]
    assert Path("runs/index.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.usefixtures("without_kernels")
def test_damaged_points_are_redone_and_those_of_another_version_on_request(kybe_here):
    assert kybe_here(*sweep("3:5:3")).returncode == 0
    cut_results, cut_notebook, old = sorted(Path("runs/points").iterdir())
    for path in (cut_results / "index.json", cut_notebook / "index.ipynb"):
        path.write_bytes(path.read_bytes()[:-20])
    result = json.loads((old / "index.json").read_text(encoding="utf-8"))
    result["versions"]["kybe-lib"] = "0.0.7"
    (old / "index.json").write_text(json.dumps(result), encoding="utf-8")

    again = kybe_here(*sweep("3:5:3"))
    assert again.returncode == 0 and "2 computed, 1 reused" in again.stdout
    assert "kybe-lib 0.0.7" in again.stderr and "--recompute" in again.stderr
    again = kybe_here(*sweep("3:5:3", "--recompute"))
    assert "1 computed, 2 reused" in again.stdout and "warning" not in again.stderr


@pytest.mark.usefixtures("without_kernels")
def test_warnings_and_idle_axes_are_reported_even_from_stored_points(kybe_here):
    for counts in ("4 computed, 0 reused", "0 computed, 4 reused"):
        done = kybe_here(*sweep("(1, 4/2)", "-g", "idle", "[0, 1]"))
        assert done.returncode == 0 and counts in done.stdout
        assert re.findall("kybe sweep: warning: (.*)", done.stderr) == [
            "at c = 2.0, idle = 0.0 and 1 more: two is doubtful.",
            "the results are identical along the axis idle.",
        ]


@pytest.mark.slow
def test_two_sweeps_into_one_folder_each_name_a_table_of_their_own(kybe_here):
    running = {c: subprocess.Popen([KYBE, *sweep(f"[{c}]")], **PIPES) for c in (3.0, 4.0)}
    printed = {c: process.communicate()[0] for c, process in running.items()}
    tables = {c: re.search(r"Wrote (\S+\.csv)", text)[1] for c, text in printed.items()}
    assert all(column(table) == [str(c), str(c**2)] for c, table in tables.items())
    both = kybe_here(*sweep("[3, 4]"))
    assert re.search(r"the one before is (\S+)", both.stderr)[1] in tables.values()
    assert column() == column(tables[3]) + column(tables[4])


@pytest.fixture
def cluster():
    """A scheduler's process and its address. Its two workers have folders of their own."""
    from distributed import Client

    contact = Path("scheduler.json").resolve()
    common = ["--host", "127.0.0.1", "--scheduler-file", contact, "--no-dashboard"]
    common += ["--dashboard-address", "127.0.0.1:0"]
    commands = {"hub": ["dask_scheduler", "--port", "0"]}
    commands |= {name: ["dask_worker", "--nthreads", "1", "--no-nanny"] for name in ("one", "two")}
    processes = []
    try:
        for name, (module, *more) in commands.items():
            Path(name).mkdir()
            words = [sys.executable, "-m", f"distributed.cli.{module}", *more, *common]
            processes.append(subprocess.Popen(words, cwd=name))
        with Client(scheduler_file=contact, timeout=60) as client:
            client.wait_for_workers(2, timeout=120)
        yield processes[0], json.loads(contact.read_text(encoding="utf-8"))["address"]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_on_a_dask_cluster_without_a_shared_folder(cluster):
    """The output path is relative, so a worker that wrote files would keep them to itself."""
    done = kybe(*sweep("[3, 4, -1]", "--scheduler", cluster[1]), timeout=300)
    assert "2 computed, 0 reused, 1 failed" in done.stdout, done.stderr
    assert column() == ["3.0", "9.0", "4.0", "16.0"] and column(quantity="threads") == ["1", "1"]
    assert not list(Path().glob("*/runs"))


@pytest.mark.slow
@pytest.mark.usefixtures("without_kernels")
def test_losing_the_scheduler_keeps_what_finished(cluster, kybe_here):
    scheduler, address = cluster
    with subprocess.Popen([KYBE, *sweep("[3, 100]", "--scheduler", address)], **PIPES) as process:
        wait_for_points(process)
        scheduler.kill()
        printed, errors = process.communicate(timeout=120)
    assert process.returncode == 1 and "1 computed" in printed and column() == ["3.0", "9.0"]
    assert "was lost" in errors and "the same command again" in errors and "Traceback" not in errors
    assert "1 computed, 1 reused" in kybe_here(*sweep("[3, 100]")).stdout


@pytest.mark.usefixtures("without_kernels")
def test_what_may_be_a_decimal_comma_in_a_grid_is_pointed_out(kybe_here):
    done = kybe_here(*sweep("[3,3, 3]"))
    assert done.returncode == 0 and "is read as 3 values" in done.stderr


@pytest.mark.usefixtures("without_kernels")
def test_a_whole_notebook_serves_any_sweep_and_an_abridged_one_only_its_own(kybe_here):
    for more, computed in (([], 1), (["--whole"], 1), (["--whole"], 0), ([], 0)):
        assert f"{computed} computed" in kybe_here(*sweep("[3]", *more)).stdout


@pytest.mark.usefixtures("without_kernels")
def test_the_guides_two_lines_read_and_plot_the_numbers(kybe_here):
    assert kybe_here("sweep", "index", "-g", "c", "[3, 11, 9]", "--out", "sweep").returncode == 0
    guide = (ROOT / "book/guide/parameters.md").read_text(encoding="utf-8")
    code = re.search(r"```python\n(.*?)```", guide, re.S)[1].replace("lqzc", "index")
    exec(code, names := {})
    assert names["table"].energies.max() == 121
    assert [line.get_ydata().tolist() for line in pyplot.gca().lines] == [[3, 9, 11], [9, 81, 121]]
    pyplot.close()
