"""Signs, bases, orders and wedges are the same in every rounding and at every tolerance."""

import numpy as np
import pytest
from rounding import use_rounding
from support import L_SHAPE, SQUARE, moved, pinwheel

import kybe_lib as kb
from kybe_lib._common.multiplets import level_order, multiplets
from kybe_lib.fem._solver import bands
from kybe_lib.fem.linear import linear_elements
from kybe_lib.geometry.model import as_complex

TRIANGLE = [(0, 0), (1, 0), (0.5, np.sqrt(0.75))]
GRID = [((x, 0), (x, 1), np.inf) for x in (1 / 3, 2 / 3)] + [((0, 0.5), (1, 0.5), np.inf)]

# What is difficult, the model, and the request. Each model is built anew in each rounding.
CASES = {
    "integrals that vanish": (lambda: kb.two_particles(1, 1, 5), {"n_levels": 14}),
    "all integrals vanish": (lambda: kb.Model([(0, 0), (1, 0), (0.3, 0.8)], robin=0), {}),
    "equal levels in many sectors": (lambda: kb.kaleidoscope(np.inf), {"n_levels": 24}),
    "equal levels in one sector": (lambda: kb.Model(SQUARE), {"n_levels": 8, "sector": 1}),
    "equal doublets": (lambda: kb.Model(TRIANGLE), {"n_levels": 16, "sector": 5}),
    "doublets without mirrors": (lambda: pinwheel(3), {"n_levels": 5}),
    "their own sector": (lambda: pinwheel(3), {"n_levels": 3, "sector": 5}),
    "no symmetry": (lambda: kb.kaleidoscope(), {"n_levels": 5, "use_symmetry": False}),
    "cells apart": (lambda: kb.Model(SQUARE, GRID), {"n_levels": 9, "use_symmetry": False}),
    "a half-turn": (lambda: kb.diagonal_box(0.5, np.sqrt(0.75), 10), {}),
}


def samples(spectrum):
    """Each state as a unit vector of its values at fixed points."""
    walls = as_complex(spectrum.model.walls)
    z = np.random.default_rng(0).dirichlet(np.full(len(walls), 0.5), 400) @ walls
    values = spectrum.sample(z.real, z.imag)
    return values / np.linalg.norm(values, axis=1, keepdims=True)


def assert_same_states(first, second, within):
    assert np.array_equal(first.sectors, second.sectors[: len(first)])
    assert first.symmetry.axis == pytest.approx(second.symmetry.axis, abs=1e-9)
    distances = np.linalg.norm(samples(first) - samples(second)[: len(first)], axis=1)
    assert distances.max() < within


@pytest.mark.parametrize("case", CASES)
def test_states_ignore_the_tolerance_and_the_rounding(case, monkeypatch):
    """A wrong sign is at the distance 2, and another basis at about 1."""
    build, request = CASES[case]
    request = {"n_levels": 6, **request}
    fine = kb.fem_spectrum(build(), **request)
    for rounding, rtol in [(11, 1e-4), (12, 1e-7)]:
        use_rounding(monkeypatch, rounding)
        assert_same_states(kb.fem_spectrum(build(), rtol=rtol, **request), fine, 10 * rtol**0.5)


@pytest.mark.parametrize("use_symmetry", [True, False])
def test_a_level_that_is_cut_in_two_begins_as_the_whole_does(use_symmetry):
    """Levels 30 to 32 of the square are (1, 7), (7, 1) and (5, 5)."""
    whole = kb.fem_spectrum(kb.Model(SQUARE), 36, 1e-7, use_symmetry=use_symmetry)
    assert np.allclose(whole.energies[30:33], 50 * np.pi**2)
    for n_levels in (31, 32):
        cut = kb.fem_spectrum(kb.Model(SQUARE), n_levels, 1e-6, use_symmetry=use_symmetry)
        assert_same_states(cut, whole, 0.02)


@pytest.mark.slow
def test_states_ignore_bands_windows_and_sectors(monkeypatch):
    model = kb.kaleidoscope(np.inf)
    whole = kb.fem_spectrum(model, 48)
    window = kb.fem_window(model, whole.energies[18], whole.energies[40])
    assert window.first == 18 and np.array_equal(window.sectors, whole.sectors[18:][: len(window)])
    assert abs(samples(window) - samples(whole)[18:][: len(window)]).max() < 1e-3
    doublets = samples(whole)[whole.sectors == 6][::2]
    assert abs(samples(kb.fem_spectrum(model, len(doublets), sector=6)) - doublets).max() < 1e-3
    monkeypatch.setattr(bands, "BAND", 12)
    assert_same_states(kb.fem_spectrum(model, 48), whole, 1e-3)


def test_equal_doublets_without_mirrors_keep_their_partners_apart():
    """Barriers of no strength remove the triangle's mirrors, and leave its levels alone."""
    centre, tips = 0.5 + 0.5j / np.sqrt(3), 0.2 * np.exp(1j + 2j * np.pi * np.arange(3) / 3)
    marks = [((centre.real, centre.imag), (z.real, z.imag), 0) for z in centre + tips]
    unit = 16 * np.pi**2 / 9  # 91 is p² + pq + q² in two ways
    window = kb.fem_window(kb.Model(TRIANGLE, marks), 90.5 * unit, 91.5 * unit, 1e-7, sector=5)
    assert window.symmetry.name == "C3" and len(window) == 2
    amplitudes = window.expand(window.states[1].partners[1]).amplitudes
    assert np.allclose(np.sort(abs(amplitudes)), [0, 0, 0, 1], atol=1e-3)


def test_a_multiplet_is_listed_by_sector():
    spectrum = kb.fem_spectrum(kb.kaleidoscope(np.inf), 18)
    assert spectrum.sectors[:6].tolist() == [1, 4, 5, 5, 6, 6]
    assert spectrum.sectors[6:].tolist() == [1, 2, 3, 4, 5, 5, 5, 5, 6, 6, 6, 6]
    assert np.all(np.diff(spectrum.energies) >= 0)
    assert [state.energy for state in spectrum.states] == spectrum.energies.tolist()
    assert [state.sector for state in spectrum.states] == spectrum.sectors.tolist()


def test_a_sweep_lists_its_multiplets_as_a_spectrum_does():
    model = kb.Model(SQUARE, [((0.5, 0), (0.5, 1), 1), ((0, 0.5), (1, 0.5), 1)])
    sweep = kb.coupling_sweep(model, [0, 1, 3, 9], 12, 1e-6)
    for c, sectors in zip(sweep.couplings, sweep.sectors, strict=True):
        assert np.array_equal(sectors, kb.fem_spectrum(model.with_coupling(c), 12).sectors)


def test_a_state_with_an_integral_is_positive_on_average():
    spectrum = kb.fem_spectrum(L_SHAPE, 12, 1e-6, use_symmetry=False)
    with pytest.warns(UserWarning, match="capture"):
        integrals = spectrum.expand(lambda x, y: 1 + 0 * x).amplitudes.real
    assert (abs(integrals) > 0.01).sum() >= 4 and integrals.min() > -1e-5


def test_the_last_digit_does_not_turn_the_wedge():
    heights = np.sqrt(0.75) * (1 + np.arange(-8, 9) * np.finfo(float).eps)
    axes = [kb.find_symmetry(kb.diagonal_box(0.5, height, 10)).axis for height in heights]
    assert np.allclose(axes, -2 * np.pi / 3)


@pytest.mark.parametrize("n", [2, 3, 4, 5])
@pytest.mark.parametrize("has_spokes", [True, False])
def test_nor_that_of_a_pinwheel(n, has_spokes, monkeypatch):
    """Its tips are turned so that two lie equally near the x axis."""
    tips = np.exp(1j * np.pi * (2 * np.arange(n) + 1) / n)
    walls = np.outer(tips, [1, 0.8 * np.exp(0.7j * np.pi / n)]).ravel()
    spokes = [((0, 0), (z.real, z.imag), 5) for z in tips] * has_spokes
    axes = []
    for rounding in range(11, 19):
        use_rounding(monkeypatch, rounding)
        axes.append(kb.find_symmetry(kb.Model([(z.real, z.imag) for z in walls], spokes)).axis)
    assert np.ptp(axes) < 1e-12


@pytest.mark.parametrize("model", [kb.lqzc(), kb.kaleidoscope(), L_SHAPE])
@pytest.mark.parametrize("mesh_size", [0.1, 0.05])
def test_nor_does_it_choose_the_mesh(model, mesh_size):
    shifted = [moved(model, 1, shift) for shift in (0, 0.1 + 0.3j, 1 / 3, -0.7j)]
    levels = [linear_elements(m, mesh_size * model.size).energies()[:4] for m in shifted]
    assert np.allclose(levels, levels[0], rtol=1e-11)


def test_exact_solvers_order_equal_levels_by_their_labels():
    def labels(stretch):
        box = kb.bethe_spectrum(60, np.inf, stretch)
        triangle = kb.gaudin_spectrum(np.multiply(TRIANGLE, stretch), 60, robin=3)
        found = kb.find_sections(kb.Model(np.multiply(SQUARE, stretch)), 200)
        assert all(np.all(np.diff(x.energies) >= 0) for x in (box, triangle, found))
        return [x.tolist() for x in (box.p, box.q, box.family, triangle.labels, found.sectors)]

    assert labels(1) == labels(1 + 2e-15) == labels(1 - 7e-16)


def test_levels_are_equal_within_their_errors_but_form_no_chain():
    errors = np.ones(6)
    assert multiplets(np.array([0, 0.1, 0.3, 5, 5.2, 9]), errors).tolist() == [0, 0, 0, 3, 3, 5]
    assert multiplets(0.3 * np.arange(6), errors).max() > 0
    assert level_order(np.array([5.2, 0.1, 5, 0]), errors[:4]).tolist() == [1, 3, 0, 2]


@pytest.mark.parametrize("seed", range(10))
def test_any_errors_that_hold_leave_a_multiplet_whole(seed):
    random = np.random.default_rng(seed)
    exact = np.repeat(np.arange(20.0), random.integers(1, 9, 20))
    true_errors = 10 ** random.uniform(-9, -2, len(exact))
    order = np.argsort(exact + true_errors)
    firsts = multiplets((exact + true_errors)[order], 1.8 * true_errors[order])
    assert np.array_equal(firsts, np.searchsorted(exact, exact))
