"""Counting and solving, against LAPACK on the same matrices written out in full."""

import numpy as np
import pytest
from scipy import linalg

import kybe_lib as kb
from kybe_lib.fem._plan.domain import fundamental_domain
from kybe_lib.fem._solver import frontal, pencil
from kybe_lib.fem._solver.discrete import discretise
from kybe_lib.fem._solver.pencil import factorise
from kybe_lib.fem._solver.slices import count_below, slices_between


def written_out(c):
    """The whole hexagon: its discretisation, its unknowns as rows, and H and M among those."""
    grid = discretise(fundamental_domain(kb.kaleidoscope(c), None), (0,), None, 5, 0.2)
    wedge = grid.pencils[0].wedge
    units = np.delete(np.eye(len(wedge)), len(wedge.mu), axis=0)
    G, M = wedge.times_G(units) @ units.T, wedge.times_M(units) @ units.T
    assert len(wedge.fronts) > 2
    return grid, units, G - wedge.offset * M, M


@pytest.fixture(scope="module")
def hexagon():
    return written_out(3.0)


@pytest.mark.parametrize("c", [pytest.param(-20, marks=pytest.mark.slow), np.inf])
def test_inertia_and_lanczos(c):
    """With hard barriers each level occurs six or twelve times, up to the mesh's asymmetry."""
    grid, units, H, M = written_out(c)
    levels = linalg.eigvalsh(H, M)
    for energy in np.random.default_rng(1).uniform(levels[0] - 10, levels[200], 10):
        assert count_below(grid.pencils, energy).states == np.sum(levels < energy)
    top = count_below(grid.pencils, 1500)
    parts = slices_between(grid.pencils, grid.bottom, top, 1e-14)
    vectors = np.vstack([part[0].vectors for part in parts]) @ units.T
    assert np.allclose(vectors @ M @ vectors.T, np.eye(top.states), atol=1e-7)
    assert np.allclose(np.diag(vectors @ H @ vectors.T), levels[: top.states], rtol=1e-10)


def levels_of_one_piece(grid, H, M):
    """The shifts at which the first front has a vanishing pivot."""
    wedge = grid.pencils[0].wedge
    own = np.append(np.arange(len(wedge.mu)), len(wedge.mu) + wedge.fronts[0].own - 1)
    return linalg.eigvalsh(H[np.ix_(own, own)], M[np.ix_(own, own)])


def test_a_shift_at_a_vanishing_pivot_is_moved_and_counted_right(hexagon):
    grid, units, H, M = hexagon
    levels, load = linalg.eigvalsh(H, M), np.random.default_rng(0).normal(size=len(H))
    poles = levels_of_one_piece(grid, H, M)[:9]
    wedge = grid.pencils[0].wedge
    poles = np.append(poles, 1 / wedge.mu.max() - wedge.offset)
    for energy in np.outer(poles, [1 - 1e-15, 1, 1 + 1e-12]).ravel():
        (f,) = factorise(grid.pencils, energy)
        assert 0 < abs(f.shift / energy - 1) < 1e-5
        assert f.counts[0] == np.sum(levels < f.shift)
        x, exact = f.solve(load[None] @ units)[0] @ units.T, np.linalg.solve(H - f.shift * M, load)
        assert np.linalg.norm(x - exact) < 1e-4 * np.linalg.norm(exact)  # see MAX_GROWTH


def test_an_ordinary_shift_stays_where_it_is(hexagon):
    for energy in np.random.default_rng(2).uniform(0, 3000, 20):
        assert factorise(hexagon[0].pencils, energy)[0].shift == energy


def test_a_shift_that_cannot_move_gives_an_error_and_spoils_nothing(hexagon, monkeypatch):
    grid, _, H, M = hexagon
    monkeypatch.setattr(pencil, "NUDGES", (0,))
    with pytest.raises(ArithmeticError, match="nothing was counted"):
        count_below(grid.pencils, levels_of_one_piece(grid, H, M)[0])
    assert count_below(grid.pencils, 500).states == np.sum(linalg.eigvalsh(H, M) < 500)


def test_pivots_that_an_unpivoted_factorisation_cannot_take():
    swap = np.array([[0.0, 1], [1, 0]])
    step = frontal.solve_symmetric(swap, np.empty((0, 2)))
    assert np.array_equal(step.inverse, swap) and step.n_negative == 1
    with pytest.raises(frontal.UnstableShift):
        frontal.solve_symmetric(np.ones((2, 2)), np.empty((0, 2)))
