import csv
import json
import subprocess
import sys
import time

import numpy as np
from support import KYBE, kybe

import kybe_lib as kb


def rows(folder):
    with (folder / "index.csv").open() as file:
        return list(csv.DictReader(file))


def test_a_killed_sweep_resumes_and_a_failure_stops_nothing(tmp_path):
    words = ["sweep", "index", "-g", "c", "[1, -1e9, -2, inf]", "--out", tmp_path]
    with subprocess.Popen([KYBE, *words, "-p", "n_levels", "2", "-j", "1"]) as first:
        deadline = time.monotonic() + 300
        while not (finished := list(tmp_path.glob("points/*/index.json"))):
            assert first.poll() is None and time.monotonic() < deadline
            time.sleep(0.05)
        first.kill()
    stamp = finished[0].stat().st_mtime_ns

    second = kybe(*words, "-p", "n_levels", "2")
    assert second.returncode == 1 and "2 computed, 1 reused, 1 failed" in second.stdout
    assert "Failed at c = -1000000000.0" in second.stderr and "4/4" in second.stderr
    assert finished[0].stat().st_mtime_ns == stamp
    assert [(row["c"], row["index"]) for row in rows(tmp_path)] == [
        (c, level) for c in ("1.0", "-2.0", "inf") for level in "01"
    ]
    expected = kb.fem_spectrum(kb.kaleidoscope(-2), 2).energies
    assert np.allclose([float(row["value"]) for row in rows(tmp_path)[2:4]], expected, rtol=1e-12)
    assert (tmp_path / "index.png").read_bytes().startswith(b"\x89PNG")

    finished[0].write_text('{"format_version": 1, "param')
    third = kybe(
        "sweep", "index", "-g", "c", "-2:1:2", "-g", "n_levels", "[2, 3]", "--out", tmp_path
    )
    assert third.returncode == 0 and "3 computed, 1 reused" in third.stdout
    assert len(rows(tmp_path)) == 10


def test_on_a_dask_cluster_without_a_shared_folder(tmp_path):
    """The output path is relative, so a worker that wrote files would keep them to itself."""
    for name in ("client", "one", "two"):
        (tmp_path / name).mkdir()
    contact = tmp_path / "scheduler.json"
    common = ["--host", "127.0.0.1", "--scheduler-file", contact, "--no-dashboard"]
    common += ["--dashboard-address", "127.0.0.1:0"]
    commands = {".": ["dask_scheduler", "--port", "0"]}
    commands |= {name: ["dask_worker", "--nthreads", "1", "--no-nanny"] for name in ("one", "two")}
    cluster = [
        subprocess.Popen(
            [sys.executable, "-m", f"distributed.cli.{module}", *more, *common], cwd=tmp_path / name
        )
        for name, (module, *more) in commands.items()
    ]
    try:
        from distributed import Client

        with Client(scheduler_file=contact, timeout=60) as client:
            client.wait_for_workers(2, timeout=120)
        address = json.loads(contact.read_text())["address"]
        words = ["-g", "c", "[0, 1, -1e9]", "-p", "n_levels", "1", "--scheduler", address]
        done = kybe("sweep", "index", *words, "--out", "runs", cwd=tmp_path / "client", timeout=300)
    finally:
        for process in cluster:
            process.kill()
            process.wait()
    assert "2 computed, 0 reused, 1 failed" in done.stdout, done.stderr
    values = [float(row["value"]) for row in rows(tmp_path / "client" / "runs")]
    assert np.allclose(values, [7.155339133926, 10.61157678262], rtol=1e-8, atol=0)
    assert not list(tmp_path.glob("[ot]*/runs"))
