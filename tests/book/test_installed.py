"""A wheel, and an install from git, carry the book with them. The solver installs alone."""

import os
import re
import subprocess
import sys
import venv
import zipfile

import pytest
from support import ROOT

from kybe_lib.edition._runs.export import WHEEL

pytestmark = pytest.mark.slow

# What the guide says that the small install can do, each against a closed form or another method.
SOLVER_ALONE = """
from importlib.metadata import distributions
import numpy as np
import kybe_lib as kb

spectrum = kb.fem_spectrum(kb.lqzc(10), 4)
assert np.allclose(spectrum.energies, kb.bethe_spectrum(4, 10).energies, rtol=1e-8, atol=0)
assert kb.bethe_fit(spectrum.states[0], 6).verdict == "bethe"
assert kb.kybe_residual(6, 0.3, 0.5j) < 1e-14
spectrum.save("box.npz")
assert str(kb.load("box.npz")) == str(spectrum)
print(len({d.name for d in distributions()} - {"pip", "setuptools", "kybe-lib"}))
"""


def files(folder):
    paths = (folder / "kybe_lib").rglob("*")
    return {
        p.relative_to(folder): p.read_bytes() for p in paths if p.is_file() and p.suffix != ".pyc"
    }


def test_both_installs_hold_the_same_files(installs):
    assert files(installs / "wheel") == files(installs / "git")


def test_the_sites_wheel_lacks_no_file_of_the_project(site):
    words = ["git", "ls-files", "kybe_lib", "book"]
    listed = subprocess.run(words, cwd=ROOT, capture_output=True, text=True)
    if listed.returncode:
        pytest.skip("only git knows which files are the project's")
    with zipfile.ZipFile(site / WHEEL) as wheel:
        shipped = {name.removeprefix("kybe_lib/_source/") for name in wheel.namelist()}
    assert set(listed.stdout.splitlines()) - shipped == set()


def test_the_book_builds_outside_the_checkout(installs, site_from_wheel):
    options = {"env": os.environ | {"PYTHONPATH": str(installs / "wheel")}, "cwd": installs}
    where = "from kybe_lib.edition._runs.chapters import source_root; print(source_root())"
    assert str(installs) in subprocess.check_output(
        [sys.executable, "-c", where], text=True, **options
    )
    assert "An executable edition" in (site_from_wheel / "index.html").read_text(encoding="utf-8")
    assert files(installs / "wheel") == files(installs / "git")  # the build wrote nothing there
    assert [*site_from_wheel.parent.iterdir()] == [site_from_wheel]


def test_the_solver_installs_alone_as_the_guide_says(tmp_path):
    guide = (ROOT / "book" / "guide" / "running.md").read_text(encoding="utf-8")
    commands = re.search(r"### The solver alone\n.*?```sh\n(.*?)```", guide, re.S)[1]
    venv.create(tmp_path / "venv", with_pip=True)
    python = tmp_path / "venv" / ("Scripts" if os.name == "nt" else "bin") / "python"
    shell = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
    for line in commands.splitlines():
        words = [python, "-m", *line.split(), "--quiet", "--no-compile"]
        subprocess.run(words, cwd=ROOT, env=shell, check=True)
    count = subprocess.check_output([python, "-c", SOLVER_ALONE], cwd=tmp_path, env=shell)
    assert int(count) == 6
