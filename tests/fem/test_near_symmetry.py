"""A symmetry that is only nearly there is used within the errors, or not at all."""

import numpy as np
import pytest
from support import SQUARE, moved

import kybe_lib as kb
from benchmarks.separable import box, box_levels

FLOOR = 2 * np.pi**2


def wells(miss):
    """Each level of these wells moves ten thousand times as fast as its barrier."""
    return box(1, 1, [(0.02, -55), (0.98 - miss, -55)])


def assert_honest(spectrum, rtol):
    exact = box_levels(spectrum.model, spectrum.first + len(spectrum))[spectrum.first :]
    truth = abs(spectrum.energies - exact) / np.maximum(abs(exact), FLOOR)
    assert np.all(truth <= spectrum.errors) and spectrum.errors.max() <= rtol


def test_wells_beside_the_walls_are_solved_as_given():
    with pytest.warns(UserWarning, match="nearly D2.*symmetry is D1"):
        spectrum, window = (
            kb.fem_spectrum(wells(3e-10), 4),
            kb.fem_window(wells(3e-10), -14.383859, 0),
        )
    assert spectrum.energies[1] == pytest.approx(-12.68552052, abs=2e-7)
    assert (window.first, len(window)) == (0, 2)
    assert_honest(spectrum, 1e-8)
    assert_honest(window, 1e-8)


@pytest.mark.filterwarnings("error")
def test_at_a_loose_tolerance_they_keep_their_symmetry_and_their_errors_cover_it():
    spectrum = kb.fem_spectrum(wells(3e-10), 4, 1e-3)
    assert spectrum.symmetry.name == "D2"
    assert_honest(spectrum, 1e-3)


@pytest.mark.filterwarnings("ignore:the model is nearly")
def test_couplings_that_all_but_agree_count_too():
    spectrum = kb.fem_spectrum(box(1, 1, [(0.02, -55), (0.98, -55 * (1 + 9e-14))]), 4, 1e-9)
    assert spectrum.symmetry.mismatch < 2e-15 or spectrum.errors.min() > 1e-10
    assert_honest(spectrum, 1e-9)


def test_a_sector_keeps_its_meaning_and_gets_a_warning():
    with pytest.warns(UserWarning, match="only nearly D2.*may miss rtol"):
        spectrum = kb.fem_spectrum(wells(3e-10), 1, sector=1)
    assert spectrum.symmetry.name == "D2"
    assert_honest(spectrum, 1e-3)


def test_a_sweep_is_judged_at_its_strongest_attraction():
    couplings = [-55, -50, 0, 5]
    with pytest.warns(UserWarning, match="nearly D2"):
        sweep = kb.coupling_sweep(wells(3e-11), couplings, 3)
    exact = np.array([box_levels(wells(3e-11).with_coupling(c), 3) for c in couplings])
    assert np.all(abs(sweep.energies - exact) <= sweep.errors * np.maximum(abs(exact), FLOOR))


@pytest.mark.parametrize("miss, is_sure", [(0, True), (1e-10, False)])
def test_a_doublet_that_sits_on_one_side_is_not_surely_even_and_odd(miss, is_sure):
    """Behind a hard barrier the two halves are apart, and the least difference parts them."""
    model = kb.Model(SQUARE, [((0.5 + miss, 0), (0.5 + miss, 1), np.inf)])
    spectrum = kb.fem_spectrum(model, 2, 1e-6)
    assert spectrum.symmetry.name == "D2"
    assert all((state.uncertainty < 1e-5) == is_sure for state in spectrum.states)
    assert is_sure or min(state.uncertainty for state in spectrum.states) > 0.5


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("c", [1, -20])
def test_rounding_alone_costs_no_symmetry(c):
    far = moved(kb.kaleidoscope(c), np.exp(0.3j), 30 + 7j)
    assert kb.fem_spectrum(far, 2, 1e-9).symmetry.name == "D6"
    assert kb.fem_spectrum(kb.kaleidoscope(c), 1, 1e-11, sector=2).errors[0] < 1e-11
