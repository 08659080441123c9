"""The chapters on the algebra record what the theory of reflection groups predicts."""

from itertools import product

import numpy as np
import pytest
from numpy.polynomial import Polynomial

from kybe_lib.algebra.kybe import is_kaleidoscope
from kybe_lib.edition._runs.chapters import chapter_source
from kybe_lib.edition._runs.execute import execute
from kybe_lib.edition.calculations.loops import closes
from kybe_lib.edition.parameters import resolve

pytestmark = pytest.mark.slow

DEGREES = {"A3": (2, 3, 4), "B3": (2, 4, 6), "H3": (2, 6, 10)}
RANKS = {
    "A3": [24, 23, 20, 15, 9, 4, 1, 0],
    "B3": [48, 47, 44, 39, 32, 24, 16, 9, 4, 1, 0],
    "H3": [120, 119, 116, 111, 104, 95, 84, 72, 60, 48, 36, 25, 16, 9, 4, 1, 0],
}


def run(name, **given):
    outcome = execute(name, chapter_source(name), resolve(name, given))
    assert outcome.results, outcome.cause
    return outcome.results


def assert_the_ranks_fall_by_the_poincare_polynomial(ranks):
    assert ranks == RANKS
    x = Polynomial([0, 1])
    for name, (a, b, c) in DEGREES.items():
        poincare = (1 - x**a) * (1 - x**b) * (1 - x**c) // (1 - x) ** 3
        assert -np.diff(ranks[name]) == pytest.approx(poincare.coef)


def kaleidoscopes(n):
    """On n lines: none, or m equally spaced ones in n/m positions, with strengths 1 and 2."""
    return 1 + sum(n // m * (2 if m % 2 else 4) for m in range(1, n + 1) if n % m == 0)


def test_algebra_records_the_ranks_where_its_two_orbits_coincide():
    results = run("algebra", N=6, theta=np.pi / 6, largest_N=2)
    assert_the_ranks_fall_by_the_poincare_polynomial(results["reflection_ranks"])


def test_reflections_finds_the_ranks_and_counts_the_kaleidoscopes():
    results, lines = run("reflections", most_lines=7), range(2, 8)
    assert_the_ranks_fall_by_the_poincare_polynomial(results["reflection_ranks"])
    assert results["tried_and_closed"] == {
        "lines": [sum(3**n for n in lines), sum(map(kaleidoscopes, lines))],
        "halves": [3**6, kaleidoscopes(3)],
    }


@pytest.mark.parametrize("N", [3, 4, 5, 6])
@pytest.mark.parametrize("k0", [0.7, 1j, 2j, 1 + 1j])
def test_with_every_line_present_only_kaleidoscopes_close_at_one_energy(N, k0):
    """Among these strengths and energies are McGuire's state and lines that attract and repel."""
    ways = np.tile(list(product([-2, -1, 1, 2], repeat=N)), 2)
    assert list(closes(ways, 1 / (2j * k0))) == [is_kaleidoscope(way) for way in ways]
