import numpy as np
import pytest
from support import L_SHAPE, REFERENCE, moved, relative

import kybe_lib as kb

FITS = REFERENCE["bethe_fit_c1"]


def fits(model, n, sector=None, N=6, **options):
    return [kb.bethe_fit(s, N) for s in kb.fem_spectrum(model, n, sector=sector, **options).states]


@pytest.mark.parametrize("sector", [2, 4])
@pytest.mark.parametrize("rtol", [1e-8, 1e-10])
def test_solvable_sectors(sector, rtol):
    found = fits(kb.kaleidoscope(), 5, sector, rtol=rtol)
    assert all(fit.verdict == "bethe" and fit.defect < 1e-14 for fit in found)
    expected = FITS["hexagon_sector2_theta"] if sector == 2 else [np.pi / 6]
    assert np.allclose([fit.theta for fit in found[: len(expected)]], expected, atol=1e-6)


@pytest.mark.parametrize("sector", [1, 3, 5, 6])
def test_unsolvable_sectors_keep_their_defect_under_refinement(sector):
    coarse, fine = (fits(kb.kaleidoscope(), 5, sector, rtol=rtol) for rtol in (1e-8, 1e-11))
    assert {fit.verdict for fit in coarse + fine} == {"not bethe"}
    assert relative([fit.defect for fit in coarse], [fit.defect for fit in fine]) < 0.01
    if sector < 5:
        assert relative([fit.defect for fit in fine[:3]], FITS[f"hexagon_sector{sector}"]) < 0.04


@pytest.mark.parametrize("sector", range(1, 7))
@pytest.mark.parametrize("mesh_size", [0.2, 0.05])
def test_coarse_linear_elements_are_undecided(sector, mesh_size):
    assert (
        fits(kb.kaleidoscope(), 1, sector, order=1, mesh_size=mesh_size)[0].verdict == "undecided"
    )


def test_the_square_is_solvable_in_every_sector():
    square = kb.kaleidoscope(n_sides=4)
    energies = FITS["solvable_controls"]["square_sector1_energies"]
    assert relative(kb.fem_spectrum(square, 3, 1e-10, 1).energies, energies) < 1e-10
    assert {fit.verdict for s in range(1, 6) for fit in fits(square, 3, s, N=4)} == {"bethe"}


def test_the_octagon_is_solvable_in_none():
    found = [fits(kb.kaleidoscope(n_sides=8), 1, sector, N=8)[0] for sector in range(1, 8)]
    assert {fit.verdict for fit in found} == {"not bethe"}
    assert found[3].defect == pytest.approx(FITS["not_solvable_control"]["defect"], rel=0.04)


@pytest.mark.parametrize("c", [10, -10, -30, np.inf])
def test_lqzc_states_are_bethe_waves_even_turned_or_bound(c):
    found = fits(moved(kb.lqzc(c), np.exp(0.4j)), 3, rtol=1e-10)
    assert {fit.verdict for fit in found} == {"bethe"}
    assert (np.imag(found[0].theta) != 0) == (c < 0)


def test_cells_in_which_a_state_vanishes_are_passed_over():
    box = [(0, 0), (1, 0), (1, 0.8), (0, 0.8)]
    model = kb.Model(box, [kb.Barrier((0.3, 0), (0.3, 0.8), np.inf)])
    assert {fit.verdict for fit in fits(model, 2, N=2, rtol=1e-10)} == {"bethe"}


def test_one_solvable_state_among_others():
    verdicts = [fit.verdict for fit in fits(L_SHAPE, 4, N=4, rtol=1e-10)]
    assert verdicts == ["not bethe", "not bethe", "bethe", "not bethe"]


def test_a_mixture_of_degenerate_bethe_waves_is_never_called_unsolvable():
    """In the square, 1² + 7² = 5² + 5², and both states are fully symmetric."""
    found = fits(kb.Model(kb.kaleidoscope(n_sides=4).walls), 7, sector=1, N=4)
    assert "not bethe" not in {fit.verdict for fit in found}


def test_bad_arguments():
    with pytest.raises(ValueError, match="N must be even"):
        fits(kb.lqzc(), 1, N=3)
    with pytest.raises(TypeError, match="state"):
        kb.bethe_fit(np.sin, 6)
