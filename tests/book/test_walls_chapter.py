"""What the chapter on walls says of unequal walls, and which wall its results belong to."""

import numpy as np
import pytest
from support import run_variants

import kybe_lib as kb
from kybe_lib.edition.calculations.soft_hexagon import both_tests
from kybe_lib.edition.calculations.vertex import agreeing_energies


@pytest.mark.parametrize("m", [3, 5, 7, 9])
@pytest.mark.parametrize("a, b", [(1, 2), (0, 3), (-1.5, 0.4)])
def test_the_two_routes_agree_at_these_energies_and_no_others(m, a, b):
    """Cleared of its denominators, the difference of the routes is a polynomial in k₀."""
    routes = []
    for first, second in (a, b), (b, a):
        route = np.polynomial.Polynomial([1])
        for bounce, q in enumerate(np.sin(0.2 + np.pi * np.arange(m) / m)):
            here, there = (second, first) if bounce % 2 else (first, second)
            route *= np.polynomial.Polynomial([-1j * here, q])
            route *= np.polynomial.Polynomial([1j * there, q])
        routes.append(route)
    difference = (routes[0] - routes[1]).coef
    assert abs(difference[:m]).max() < 1e-12 * abs(difference).max()  # a factor k₀ to the power m
    energies = np.polynomial.Polynomial(difference[m::2]).roots()
    assert np.sort(energies) == pytest.approx(np.sort(agreeing_energies(m, a, b)), rel=1e-7)


def test_both_energies_are_bound_states_of_an_attractive_corner():
    """The far side of the triangle is hard, and too far away to matter."""
    walls = [(0, 0), (6, 0), (6 * np.cos(np.pi / 5), 6 * np.sin(np.pi / 5))]
    corner = kb.fem_spectrum(kb.Model(walls, robin=[-5, np.inf, -5.2]), 2, 1e-7)
    assert corner.energies == pytest.approx(np.sort(agreeing_energies(5, -5, -5.2)), rel=1e-6)


@pytest.mark.parametrize("sector, expected", [(3, ("bethe", True)), (4, ("not bethe", False))])
def test_a_matched_wall_solves_the_even_sector_and_not_the_odd_one(sector, expected):
    assert both_tests(c=7, kappa=3.5, sector=sector) == expected


@pytest.mark.exhaustive
@pytest.mark.slow
def test_gaudins_levels_are_recorded_only_beside_their_own_wall():
    runs = run_variants("walls", [{"c": 3, "robin": robin} for robin in (1.5, "dirichlet")])
    matched, hard = (run["results"] for run in runs)
    assert matched["gaudin_energies"]["sector_1"][0] == pytest.approx(matched["energies"][0])
    assert hard["gaudin_energies"] is None
