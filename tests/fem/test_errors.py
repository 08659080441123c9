"""No stated error is below the true one, on families whose levels are known exactly."""

from dataclasses import replace

import numpy as np
import pytest
from support import BARE_BOX, L_SHAPE, SQUARE, moved, relative

import kybe_lib as kb
from benchmarks.judging import largest_nearby
from benchmarks.separable import box, box_levels
from kybe_lib.fem import limits
from kybe_lib.fem._plan import request
from kybe_lib.fem._plan.counting import WeylLaw
from kybe_lib.fem._plan.domain import fundamental_domain
from kybe_lib.fem._plan.wells import Wells
from kybe_lib.fem._solver import adapt, estimate, slices
from kybe_lib.fem._solver.band import Band
from kybe_lib.fem._solver.estimate import complements
from kybe_lib.fem._solver.listing import sorted_errors
from kybe_lib.fem._solver.slices import count_below, count_up_to, slices_between


def check(spectrum, exact, floor, rtol):
    truth = abs(spectrum.energies - exact) / np.maximum(abs(exact), floor)
    assert np.all(truth <= spectrum.errors) and spectrum.errors.max() <= rtol
    clear = truth > max(1e-3 * rtol, 1e-12)  # of what the iteration and rounding are allowed
    nearby = largest_nearby(spectrum.energies, spectrum.errors, truth)
    assert np.all(spectrum.errors[clear] < 5 * nearby[clear])


@pytest.mark.parametrize("rtol", [1e-4, 1e-8, 1e-12])
@pytest.mark.parametrize("c", [-30, -2.3, 0.1, 10, 1e4])
def test_the_box(c, rtol):
    spectrum = kb.fem_spectrum(kb.lqzc(c), 14, rtol)
    check(spectrum, kb.bethe_spectrum(14, c).energies, BARE_BOX, rtol)


@pytest.mark.parametrize("width", [2.21, 2.44, 2.63, 2.71])
def test_rounding_on_skewed_triangles_of_high_order(width):
    squares = np.arange(1, 41) ** 2
    exact = np.pi**2 * np.sort(np.add.outer(squares, squares / width**2), axis=None)[:30]
    check(kb.fem_spectrum(kb.Model(np.multiply(SQUARE, [width, 1])), 30, 1e-11), exact, 0, 1e-11)


@pytest.mark.parametrize("seed", range(16))
def test_rectangles(seed):
    random = np.random.default_rng(seed)
    width, n, rtol = random.uniform(1, 4), random.integers(1, 40), 10 ** -random.uniform(3, 11)
    squares = np.arange(1, 41) ** 2
    exact = np.pi**2 * np.sort(np.add.outer(squares, squares / width**2), axis=None)[:n]
    model = kb.Model(np.multiply(SQUARE, [width, 1]))
    check(kb.fem_spectrum(model, n, rtol, use_symmetry=seed % 2 == 0), exact, 0, rtol)


def cells(height, n):
    """A box of width 1 in n by n cells, and the levels of one cell."""
    cuts = np.arange(1, n) / n
    lines = [((x, 0), (x, height)) for x in cuts] + [((0, y), (1, y)) for y in height * cuts]
    model = kb.Model(
        np.multiply(SQUARE, [1, height]), [kb.Barrier(*ends, np.inf) for ends in lines]
    )
    squares = (n * np.pi * np.arange(1, 5)) ** 2
    return model, np.sort(np.add.outer(squares, squares / height**2), axis=None)


def test_a_window_that_holds_one_multiplet():
    model, levels = cells(1.5, 5)
    window = kb.fem_window(model, 665, 706, 3e-5, use_symmetry=False)
    assert (window.first, len(window)) == (25, 25)
    check(window, levels[1], 0, 3e-5)


def test_a_multiplet_on_the_end_of_a_window_is_inside():
    model, levels = cells(1, 6)
    window = kb.fem_window(model, 0, levels[0], 1e-4)
    assert len(window) == 36
    check(window, levels[0], 0, 1e-4)


TIP = np.radians(4)
NEEDLE = kb.Model([(0, 0), (1, 0), (np.cos(TIP), np.sin(TIP))], robin=[-40, np.inf, -40])
NEEDLE_GROUND = -((40 / np.sin(TIP / 2)) ** 2)


def test_a_plan_that_misses_a_sharp_corner_is_found_out(monkeypatch):
    monkeypatch.setattr(Wells, "wavenumbers", lambda self, ends: np.full(len(ends), 10.0))
    monkeypatch.setattr(adapt, "MAX_PASSES", 3)
    with pytest.raises(kb.AccuracyError, match="did not settle"):
        kb.fem_spectrum(NEEDLE, 1, 0.9)


@pytest.mark.parametrize("order, mesh_size", [(1, 0.05), (4, 0.1)])
def test_a_space_set_by_hand_that_misses_a_sharp_corner_says_so(order, mesh_size):
    spectrum = kb.fem_spectrum(NEEDLE, 1, order=order, mesh_size=mesh_size)
    assert 1 < NEEDLE_GROUND / spectrum.energies[0] - 1 <= spectrum.errors[0]


def coarse_box(width):
    """A band of a box, in unit coordinates: its plan, its space, and the exact levels."""
    model = kb.Model(np.multiply(SQUARE, [width, 1]))
    squares = (np.pi * model.size * np.arange(1, 9)) ** 2
    exact = np.sort(np.add.outer(squares, squares / width**2), axis=None)
    band = Band(fundamental_domain(model, None), (0,), WeylLaw(model), 1e-4, high=exact[7])
    return band, band.first_plan, band.discretise(band.first_plan), exact


@pytest.mark.parametrize("distance", [1e-4, 1e-3, 0.01, 0.1, 1, 10])
def test_the_estimate_does_not_saturate_under_a_close_ceiling(distance):
    """The ceiling lies so many true errors above the top level. The closest are out of range."""
    band, plan, grid, exact = coarse_box(1.37)
    (far,), _ = band.solve(grid, count_below(grid.pencils, exact[7:9].mean()), plan)
    truth = far.energies[-1] - exact[7]
    ceiling = count_below(grid.pencils, far.energies[-1] + distance * truth)
    (near,), worst = band.solve(grid, ceiling, plan)
    if distance >= 0.1 or np.isfinite(worst.error):
        assert near.errors[-1] == pytest.approx(1.8 * truth, rel=0.1) and np.isfinite(worst.error)


@pytest.mark.parametrize("level", [4, 7])
def test_a_ceiling_within_the_error_of_a_level_is_out_of_range(level):
    band, plan, grid, exact = coarse_box(1.37)
    (found,), _ = band.solve(grid, count_below(grid.pencils, exact[7:9].mean()), plan)
    assert found.energies[level] / exact[level] - 1 > 1e-9  # so that rounding has no say
    between = count_below(grid.pencils, (found.energies[level] + exact[level]) / 2)
    worst = band.solve(grid, between, plan)[1]
    assert between.states == level and worst.error == np.inf
    assert np.all(plan.tightened(worst.by_source, 1e-4, True).budgets <= plan.budgets / 10)


@pytest.mark.parametrize("side", [-3e-16, 0, 3e-16, 1e-14])
def test_a_ceiling_on_a_computed_level_is_out_of_range(side):
    """Rounding decides on which side of it the level is counted, and on which it is found."""
    band, plan, grid, exact = coarse_box(1.37)
    (found,), _ = band.solve(grid, count_below(grid.pencils, exact[7:9].mean()), plan)
    for energy in found.energies[4:]:
        on_level = count_below(grid.pencils, energy * (1 + side))
        assert band.solve(grid, on_level, plan)[1].error == np.inf


def test_a_ceiling_that_no_space_can_part_from_a_level_moves_away():
    band, _, _, exact = coarse_box(1.37)
    (found,) = replace(band, high=exact[0] * (1 + 1e-12), order=20).run()
    assert len(found.energies) == 1 and abs(found.energies[0] - exact[0]) <= found.errors[0]


def test_a_sweep_and_a_spectrum_give_a_residual_the_same_error():
    """Under this ceiling, second-order perturbation theory alone shows a tenth of the error."""
    band, plan, grid, exact = coarse_box(1.37)
    (far,), _ = band.solve(grid, count_below(grid.pencils, exact[7:9].mean()), plan)
    truth = far.energies[-1] - exact[7]
    ceiling = count_below(grid.pencils, far.energies[-1] + 0.1 * truth)
    found = band.eigenpairs(grid, grid.bottom, ceiling, 1e-10)
    beyond = complements(grid, found, grid.bottom, ceiling.energy)[0]
    as_a_load = beyond.forms(beyond.residuals).sum(axis=0)[-1, -1]
    assert as_a_load == pytest.approx(1.8 * truth, rel=0.1)
    assert as_a_load == pytest.approx(beyond.measured().errors[-1], rel=0.01)


def test_a_sweep_with_a_level_just_under_its_ceiling():
    model, couplings = box(1.8, 1, [(0.4, 1)]), [5, 10, 20]
    sweep = kb.coupling_sweep(model, couplings, 24, 1e-3)
    exact = np.array([box_levels(model.with_coupling(c), 24) for c in couplings])
    assert exact[2, 8] == pytest.approx(91.80333427, abs=1e-8)
    assert np.all(abs(sweep.energies / exact - 1) <= sweep.errors)


def test_a_bound_state_that_a_space_set_by_hand_loses_shows_in_every_level_above():
    model = box(1.62, 1, [(0.45, -60)], robin=[np.inf, 0.1265, 0, 56715.22])
    spectrum, exact = kb.fem_spectrum(model, 30, order=12, mesh_size=1), box_levels(model, 30)
    assert exact[9] == pytest.approx(-9.2682, abs=1e-4) and spectrum.energies[9] > 4
    stated = np.array([state.energy_error for state in spectrum.states])
    assert np.allclose(stated, 1.8 * (spectrum.energies - exact), rtol=0.6, atol=0)
    assert np.allclose(stated / np.maximum(abs(spectrum.energies), 13.63), spectrum.errors, 1e-3)
    assert spectrum.states[9].uncertainty > 0.5


def test_a_state_that_a_space_set_by_hand_lifts_past_other_sectors_owns_its_error():
    model = box(1.5, 1, [(0.75, -40)])
    spectrum = kb.fem_spectrum(model, 14, order=3, mesh_size=0.5)
    states = [state for state in spectrum.states if state.sector == 1]
    truth = [state.energy for state in states] - box_levels(model, len(states), (1, 1))
    assert len(states) > 2 and np.all(truth <= [state.energy_error for state in states])


def test_a_space_set_by_hand_states_small_errors_and_large_ones_side_by_side():
    spectrum = kb.fem_spectrum(kb.lqzc(), 40, order=11, mesh_size=0.6)
    truth = spectrum.energies / kb.bethe_spectrum(40).energies - 1
    assert truth[0] < 1e-10 and truth[-1] > 1e-3
    assert np.all(truth <= spectrum.errors) and np.all(spectrum.errors < 3 * truth + 2e-12)


def test_a_space_set_by_hand_is_solved_where_no_finer_one_can_be(monkeypatch):
    monkeypatch.setattr(limits, "MAX_CORNERS", 0)
    with pytest.warns(UserWarning, match="errors are unknown.*singular points"):
        spectrum = kb.fem_spectrum(L_SHAPE, 2, 0.5, order=2, mesh_size=0.3)
    assert spectrum.energies[0] == pytest.approx(9.64, rel=0.02)
    assert np.isinf([*spectrum.errors, spectrum.states[0].uncertainty]).all()


@pytest.mark.slow
@pytest.mark.parametrize("kappa", [0, -3])
def test_a_soft_wall_at_a_re_entrant_corner_is_solved_to_eleven_digits(kappa):
    """Moved and turned, the billiard is rounded differently at the corner."""
    model = kb.Model(L_SHAPE.walls, robin=[np.inf, np.inf, kappa, np.inf, np.inf, np.inf])
    first, second = (kb.fem_spectrum(m, 3, 1e-11) for m in (model, moved(model, np.exp(1j), 0.3)))
    assert relative(first.energies, second.energies, 9.64) < max(first.errors) + max(second.errors)


@pytest.mark.slow
def test_a_hairline_slit_along_an_axis_is_solved_at_the_default_tolerance():
    walls = [(0, 0), (2, 0), (2, 1 - 1e-6), (1, 1), (2, 1 + 1e-6), (2, 2), (0, 2)]
    slit = kb.Model(walls, robin=[np.inf, np.inf, 0, *[np.inf] * 4])
    fine, coarse = (kb.fem_spectrum(slit, 1, rtol) for rtol in (1e-8, 1e-5))
    assert 0 < coarse.energies[0] / fine.energies[0] - 1 < coarse.errors[0]


@pytest.mark.slow
def test_a_corner_that_floating_point_cannot_resolve_is_named():
    walls = [(0, 0), (2, 0), (2, 0.99), (1.3, 1), (2, 1.01), (2, 2), (0, 2)]
    slit = kb.Model(walls, robin=[np.inf, np.inf, -1, *[np.inf] * 4])
    with pytest.raises(kb.AccuracyError, match="singular corner.*floating point.*larger rtol"):
        kb.fem_spectrum(moved(slit, np.exp(0.4j)), 1, 1e-12)


def test_levels_that_mix_keep_the_whole_margin():
    """Through a crossing, the errors share out between two levels as no single residual shows."""
    for detuning in np.linspace(-3e-6, 3e-6, 7):
        band, plan, grid, exact = coarse_box(np.sqrt(8 / 3) * (1 + detuning))
        ceiling = count_below(grid.pencils, exact[7:9].mean())
        (found,), _ = band.solve(grid, ceiling, plan)
        (part,) = slices_between(grid.enriched, grid.bottom, ceiling, 1e-14)
        drops = found.energies - part[0].energies
        assert np.all(found.errors >= 1.79 * drops)


def test_the_estimate_ignores_where_slices_end(monkeypatch):
    whole = kb.fem_spectrum(kb.lqzc(), 40, 1e-5)
    monkeypatch.setattr(slices, "SLICE", 3)
    assert np.allclose(kb.fem_spectrum(kb.lqzc(), 40, 1e-5).errors, whole.errors, 0.01, 1e-9)


def test_high_levels_err_by_the_share_of_the_estimate_that_is_aimed_at():
    exact = kb.bethe_spectrum(700).energies
    window = kb.fem_window(kb.lqzc(), exact[600], exact[690], 1e-4)
    shares = (window.energies / exact[window.first :][: len(window)] - 1) / window.errors
    assert np.median(shares) > 0.5 and shares.max() < 0.62


def test_an_uncertain_level_may_belong_below_a_sure_one():
    assert sorted_errors(np.array([10, 11, 20]), np.array([1, 4, 1])).tolist() == [3, 4, 1]


def test_a_large_error_is_not_trusted_however_loose_the_tolerance(monkeypatch):
    monkeypatch.setattr(request, "COARSEST_PLAN", 1)
    check(kb.fem_spectrum(kb.lqzc(), 5, 0.5), kb.bethe_spectrum(5).energies, BARE_BOX, 1e-3)


def test_high_orders_set_by_hand_keep_the_margin():
    spectrum = kb.fem_spectrum(kb.lqzc(), 30, order=10, mesh_size=0.5)
    truth = spectrum.energies / kb.bethe_spectrum(30).energies - 1
    assert np.all(spectrum.errors[-10:] > 1.65 * truth[-10:])


def test_the_ceiling_is_not_squeezed_against_a_multiplet():
    model, levels = cells(1.5, 5)
    level = levels[0] * model.size**2
    band = Band(fundamental_domain(model, None), (0,), WeylLaw(model), 1e-4, high=level)
    pencils = band.discretise(band.first_plan).pencils
    ceiling = count_up_to(pencils, 1, 1.1 * level, 0.1, np.inf, accuracy=1e-4)
    assert ceiling.states == 25 and ceiling.energy > (1 + 1e-4) * level


@pytest.mark.parametrize("gap", [1e-5, 1e-6])
def test_rounding_on_needles_is_allowed_the_most_that_was_seen(gap, monkeypatch):
    """Against closed forms it has reached 5.6 ε of the terms that cancel. Which mesh comes that
    far depends on the processor, so the allowance is checked, and not only this mesh's error."""
    shares, allowance = [], estimate.rounding_error

    def noted(diagonal, energies, offset):
        allowed = allowance(diagonal, energies, offset)
        shares.append((allowed / diagonal).min())
        return allowed

    monkeypatch.setattr(estimate, "rounding_error", noted)
    unfelt = [((x, 0), (x, 0.8), 1e-30) for x in (0.3, 0.3 + gap)]
    box = kb.Model([(0, 0), (1, 0), (1, 0.8), (0, 0.8)], unfelt)
    found = kb.fem_spectrum(box, 1, sector=1, order=12, mesh_size=0.5)
    assert min(shares) >= 5.6 * np.finfo(float).eps
    assert abs(found.energies[0] / (np.pi**2 * (1 + 1 / 0.8**2)) - 1) <= found.errors[0]
