"""The chapters' count at one vertex, against the library's rule and against Gaudin's stars."""

import numpy as np
import pytest

import kybe_lib as kb
from kybe_lib.algebra.kybe import is_kaleidoscope
from kybe_lib.edition.calculations.vertex import count, route_mismatch, unfold

inf = np.inf
VERTICES = [  # m, the rays, and whether all waves pass
    (3, [4, 4], True),
    (3, [4, -1], False),
    (4, [4, -1], True),
    (3, [inf, 4], False),
    (2, [inf, 7, 0, inf], True),
    (2, [inf, 7, 0, 0, inf], False),
    (1, [inf, -3, 5, -3, inf], True),
    (1, [5, -3, 5, -3, 5], True),
    (1, [2.5, -3, 5, -3, 2.5], False),
]


def diffracts_at_the_origin(m, rays):
    """The library's verdict on a fan whose apex is this vertex."""
    angles = np.linspace(0, np.pi / m, len(rays))
    tips = [(np.cos(angle), np.sin(angle)) for angle in angles]
    barriers = [((0, 0), tip, c) for tip, c in zip(tips[1:-1], rays[1:-1], strict=True) if c]
    robin = [rays[0] / 2, *[inf] * (len(rays) - 1), rays[-1] / 2]
    points = kb.diffraction(kb.Model([(0, 0), *tips], barriers, robin)).points
    return bool((np.hypot(*points.T) < 1e-9).any())


@pytest.mark.parametrize("m, rays, passes", VERTICES)
def test_the_count_the_picture_and_the_library_agree(m, rays, passes):
    share = len(rays) - 1
    for momentum in {}, {"k0": 31.0, "theta": 0.07}:
        assert (count(m, rays, **momentum) == share) == passes
    assert diffracts_at_the_origin(m, rays) != passes
    if m % 2 == 0 or (rays[0] == inf) == (rays[-1] == inf):  # or the walls rule it out already
        assert is_kaleidoscope(unfold(m, rays)) == passes


def test_a_hard_wall_takes_the_strength_that_completes_the_star():
    assert unfold(2, [inf, 7, 0, inf]) == (0, 7) * 6
    assert unfold(1, [inf, -3, 5, -3, inf]) == (5, -3) * 4


@pytest.mark.parametrize("m", range(2, 8))
def test_two_routes_past_barriers_agree_if_m_is_even_or_the_barriers_are_equal(m):
    assert route_mismatch(m, (-3, -3)) < 1e-12
    unequal = route_mismatch(m, (-3, 11))
    assert unequal > 0.01 if m % 2 else unequal < 1e-12
