"""What several test files share."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import kybe_lib as kb

ROOT = Path(__file__).resolve().parents[1]
KYBE = str(Path(sys.executable).with_name("kybe"))

# Values from other programs and from the literature. Each entry names its source.
REFERENCE = json.loads((ROOT / "tests" / "reference.json").read_text(encoding="utf-8"))

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
L_SHAPE = kb.Model([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)])
BARE_BOX = 16 * np.pi**2 / 3  # the lowest level of the LQZC box without its barrier

# Where a chapter's defaults are slow, runs start from these. The site's build covers the defaults.
SMALL = {
    "chaos": {"n_levels": 3, "n_scan": 160},
    "conclusion": {"section": 2},
    "kaleidoscope": {"n_levels": 20, "mesh_size": 0.03},
}


def relative(computed, exact, floor=0.0):
    """The largest error, relative as `rtol` is."""
    assert np.shape(computed) == np.shape(exact)
    return np.max(np.abs(np.subtract(computed, exact)) / np.maximum(np.abs(exact), floor))


def moved(model, factor=1, shift=0, mirror=False):
    """The model under z → factor·z + shift, whose levels are the old ones over |factor|²."""

    def point(xy):
        z = factor * complex(xy[0], -xy[1] if mirror else xy[1]) + shift
        return z.real, z.imag

    barriers = [kb.Barrier(point(b.start), point(b.end), b.c / abs(factor)) for b in model.barriers]
    return kb.Model(map(point, model.walls), barriers, np.divide(model.robin, abs(factor)))


def pinwheel(n, c=5.0):
    """A billiard with n rotations and no mirror."""
    tips = np.exp(2j * np.pi * np.arange(n) / n)
    walls = np.outer(tips, [1, 0.8 * np.exp(0.7j * np.pi / n)]).ravel()
    spokes = [kb.Barrier((0, 0), (z.real, z.imag), c) for z in tips]
    return kb.Model([(z.real, z.imag) for z in walls], spokes)


def sampled(cases, sample):
    """A long family of cases. `make test` runs the `sample`, and `make exhaustive` the others."""
    assert set(sample) < set(cases)
    return [case if case in sample else exhaustive(case) for case in cases]


def exhaustive(case):
    values = case if isinstance(case, tuple) else (case,)
    return pytest.param(*values, marks=[pytest.mark.slow, pytest.mark.exhaustive])


def heed_interrupts():
    """For a child process. If the tests run in a shell's background, it would ignore Ctrl-C."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def run_variants(chapter, settings):
    """The "results" and "warnings" of a chapter at each of several sets of parameters."""
    # The numerical tests also run where Jupyter is not installed.
    from kybe_lib.edition._runs.kernels import kernel_environment
    from kybe_lib.edition.parameters import resolve

    done = subprocess.run(
        [sys.executable, ROOT / "tests" / "book" / "variants.py", chapter],
        input=json.dumps([resolve(chapter, given) for given in settings]),
        env=os.environ | kernel_environment("batch"),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def kybe(*words, **options):
    """Run the command as a user would."""
    return subprocess.run([KYBE, *map(str, words)], capture_output=True, text=True, **options)
