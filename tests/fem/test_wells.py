"""States bound in sharp corners, against closed forms."""

import re

import numpy as np
import pytest
from support import SQUARE, relative

import kybe_lib as kb
from kybe_lib.fem._plan.counting import chosen_sectors
from kybe_lib.fem._plan.domain import fundamental_domain
from kybe_lib.fem._solver.band import Band

INF = np.inf


def ray(degrees, length=1.0):
    return length * np.cos(np.radians(degrees)), length * np.sin(np.radians(degrees))


def corner(degrees, first, last, bisector=None):
    """A triangle whose hard far wall is out of the reach of the states at its tip."""
    lines = [kb.Barrier((0, 0), ray(degrees / 2, 0.9), bisector)] if bisector else []
    return kb.Model([(0, 0), (1, 0), ray(degrees)], lines, [first, INF, last])


def ladder(degrees, kappa, n):
    """The levels of a wedge with one κ on both sides, which are Ursell's edge waves."""
    return -(kappa**2) / np.sin(np.radians(degrees / 2) * np.arange(1, 2 * n, 2)) ** 2


def exponential(degrees, first, last):
    """The level of exp(-q·x), where q has the components -κ along the two inward normals."""
    q = np.linalg.solve([ray(90), ray(degrees - 90)], [first, last])
    return [-q @ q]


CLOSED_FORMS = [
    (corner(30, -20, -20), ladder(30, -20, 1)),
    (corner(10, -30, -30), ladder(10, -30, 3)),
    (corner(7, -10, -10), ladder(7, -10, 2)),
    (corner(4, -40, -40), ladder(4, -40, 1)),
    (corner(2, -40, -40), ladder(2, -40, 5)),
    (corner(2, -1, -1), ladder(2, -1, 1)),
    (corner(3, -20, 0), ladder(6, -20, 3)),
    (corner(5, -30, 12), exponential(5, -30, 12)),
    (corner(4, 0, 0, bisector=-40), ladder(4, -20, 2)),
    (corner(4, -10, -10, bisector=-6), exponential(2, -10, -3)),
    (kb.kaleidoscope(-20, n_sides=36), ladder(10, -10, 1)),
]


@pytest.fixture
def passes(monkeypatch):
    """The plan of each space that is built for a model with attraction."""
    plans, discretise = [], Band.discretise

    def counted(band, plan):
        plans.extend([plan] if plan.wells.depth else [])
        return discretise(band, plan)

    monkeypatch.setattr(Band, "discretise", counted)
    return plans


@pytest.mark.parametrize("rtol", [pytest.param(1e-8, marks=pytest.mark.slow), 0.03])
@pytest.mark.parametrize("model, exact", CLOSED_FORMS)
def test_a_sharp_corner_is_right_within_two_passes(model, exact, rtol, passes):
    spectrum = kb.fem_spectrum(model, len(exact), rtol)
    assert np.all(abs(spectrum.energies / exact - 1) <= spectrum.errors)
    assert spectrum.errors.max() <= rtol and 1 <= len(passes) <= 2


@pytest.mark.parametrize("model, exact", CLOSED_FORMS)
def test_the_plan_foresees_the_depth(model, exact):
    depth = fundamental_domain(model, None).wells.depth / model.size**2
    assert depth == pytest.approx(-exact[0], rel=0.01)


@pytest.mark.parametrize("first, last", [(-10, INF), (-10, 10), (-10, 30)])
def test_a_side_that_repels_as_strongly_leaves_no_tip(first, last):
    assert not len(fundamental_domain(corner(4, first, last), None).wells.tips)


def test_weyls_law_counts_the_ladder():
    *_, law = chosen_sectors(fundamental_domain(corner(2, -40, -40), None), None)
    assert law.count(ladder(2, -40, 8)) == pytest.approx(np.arange(8), abs=0.1)


@pytest.mark.slow
def test_the_advice_on_rounding_works():
    with pytest.raises(kb.AccuracyError, match="rounding limits .* larger rtol") as refusal:
        kb.fem_spectrum(corner(4, -40, -40), 1, 1e-12)
    rtol = 2 * float(re.search(r"about (\S+),", str(refusal.value))[1])
    spectrum = kb.fem_spectrum(corner(4, -40, -40), 1, rtol)
    assert relative(spectrum.energies, ladder(4, -40, 1)) < rtol


@pytest.mark.slow
def test_a_window_and_a_sweep_find_the_ladder():
    exact = ladder(4, -20, 4)
    window = kb.fem_window(corner(4, -20, -20), exact[0] / 2, 0.9 * exact[3], 1e-5)
    assert window.first == 1 and relative(window.energies, exact[1:]) < 1e-5
    couplings = np.linspace(-40, -36, 4)
    sweep = kb.coupling_sweep(corner(4, 0, 0, bisector=1), couplings, 2, 1e-5)
    assert relative(sweep.energies, [ladder(4, c / 2, 2) for c in couplings]) < 1e-5


@pytest.mark.slow
@pytest.mark.parametrize("wall, c", [(INF, -40), (0, -40), (-20, -40), (-20, INF)])
def test_a_barrier_that_grazes_a_wall_is_half_of_a_sharp_crossing(wall, c):
    """The wall is the mirror of two barriers that cross at 4°, and of a third along it."""
    start, (x, y) = (0.2, 0), (1, 0.8 * np.tan(np.radians(2)))
    half = kb.Model(SQUARE, [kb.Barrier(start, (x, y), c)], [wall, INF, INF, INF])
    lines = [kb.Barrier(start, (x, y), c), kb.Barrier(start, (x, -y), c)]
    whole = kb.Model(
        [(0, -1), (1, -1), (1, 1), (0, 1)], [*lines, kb.Barrier((0, 0), (1, 0), 2 * wall)]
    )
    loose = kb.fem_spectrum(half, 1, 0.03)
    assert relative(loose.energies, kb.fem_spectrum(whole, 1, 1e-7).energies) <= loose.errors[0]


@pytest.mark.parametrize("kappa, c", [(-30, 0), (INF, -60), (-10, -20)])
def test_a_wall_binds_as_a_barrier_of_twice_its_strength(kappa, c):
    """A wall holds exp(κ distance), and a barrier along it adds to κ. One inside has κ = c/2."""
    height = 0.5 if kappa == INF else 0
    model = kb.Model(SQUARE, [((0, height), (1, height), c)], [kappa, INF, INF, INF])
    depth = fundamental_domain(model, None).wells.depth / model.size**2
    assert depth == pytest.approx(30**2)
    assert kb.fem_spectrum(model, 1, 1e-5).energies == pytest.approx(np.pi**2 - depth, rel=1e-4)
