"""Soft walls: the corners that they make, and their levels against other programs and methods."""

import numpy as np
import pytest
from scipy.optimize import brentq
from support import L_SHAPE, REFERENCE, SQUARE, relative

import kybe_lib as kb
from kybe_lib.fem._plan.domain import fundamental_domain

INF = np.inf


def interval_levels(length, a, b, n):
    """The lowest levels between two Robin ends, by the angle of (ψ', ψ) that Prüfer follows."""

    def angle(energy):
        k = np.sqrt(abs(energy))
        value, slope = (0, 1) if a == INF else (1, a)
        if energy > 0:
            even, odd = np.cos(k * length), np.sin(k * length) / k
            rough = np.arctan2(k * value, slope) + k * length  # always in the angle's own quadrant
        else:
            even, odd, rough = 1, np.tanh(k * length) / k if k else length, np.pi
        end = np.arctan2(value * even + slope * odd, slope * even - energy * value * odd)
        return end + 2 * np.pi * np.round((rough - end) / (2 * np.pi))

    low, high = -4 * (min(a, b, 0) - 1 / length) ** 2, ((n + 1) * np.pi / length) ** 2
    ends = np.arctan2(1, -b) + np.pi * np.arange(n)
    return np.array([brentq(lambda e, y=y: angle(e) - y, low, high, xtol=1e-14) for y in ends])


def check(model, exact, floor, rtol=1e-10, known_to=1e-13, **options):
    """The levels meet `rtol`, and no stated error is below the true one."""
    spectrum = kb.fem_spectrum(model, len(exact), rtol, **options)
    true = abs(spectrum.energies - exact) / np.maximum(np.abs(exact), floor)
    assert true.max() < rtol and spectrum.errors.max() <= rtol
    assert (true <= spectrum.errors + known_to).all()


@pytest.mark.parametrize("sector", "1234")
def test_the_matched_kaleidoscope(sector):
    exact = REFERENCE["hexagon_c1_robin_half"]["energies_by_sector"][sector]
    check(kb.kaleidoscope(1, robin=0.5), exact, 7.15, known_to=2e-12, sector=int(sector))


def test_the_neumann_kaleidoscope():
    check(kb.kaleidoscope(1, robin=0), REFERENCE["hexagon_c1_neumann"]["energies"], 7.15, sector=1)


@pytest.mark.parametrize("use_symmetry", [True, False])
def test_the_neumann_l_shape_has_its_zero_level_once(use_symmetry):
    model, exact = kb.Model(L_SHAPE.walls, robin=0), REFERENCE["l_shape_neumann"]["energies"]
    check(model, exact, 9.63, known_to=3e-12, use_symmetry=use_symmetry)


def test_a_change_in_mid_side():
    case = REFERENCE["square_half_neumann_side"]
    model = kb.Model(case["walls"], robin=map(float, case["robin"]))
    check(model, case["energies"], 2 * np.pi**2, known_to=2e-11)


@pytest.mark.parametrize("rtol", [1e-5, 1e-10])
@pytest.mark.parametrize(
    "robin",
    [
        [0, 0, 0, 0],
        [0, INF, INF, 0],
        [3, 3, 3, 3],
        [0.01, 2, 700, INF],
        [1e7, 1e-7, 1e7, 1e-7],
        [-1, -1, -1, -1],
        [-2, 0, -2, 0],  # the second level is exactly zero
        [-6, 3, INF, -0.5],
        [-20, INF, 0, -15],
    ],
)
def test_rectangles_separate(robin, rtol):
    bottom, right, top, left = robin
    x, y = interval_levels(1.7, left, right, 12), interval_levels(1, bottom, top, 12)
    model = kb.Model(np.array(SQUARE) * [1.7, 1], robin=robin)
    check(model, np.sort(np.add.outer(x, y).ravel())[:12], np.pi**2 * (1 + 1.7**-2), rtol)


def test_a_wall_is_the_even_half_of_a_barrier():
    half = kb.Model([(0, 0), (1, 0), (0.3, 0.8)], robin=[2.5, 1, INF])
    kite = kb.Model(
        [(0, 0), (0.3, -0.8), (1, 0), (0.3, 0.8)], [kb.Barrier((0, 0), (1, 0), 5)], [INF, 1, 1, INF]
    )
    even = kb.fem_spectrum(kite, 6, sector=1).energies
    assert relative(kb.fem_spectrum(half, 6).energies, even) < 1e-8


def test_a_barrier_along_a_wall_adds_to_it_in_a_sweep_too():
    model = kb.Model(SQUARE, [kb.Barrier((0, 0), (1, 0), 1)], robin=[2, 2, 3, 2])
    sweep = kb.coupling_sweep(model, [-3, 0, 1, 4, 30, INF], 5)
    for c, energies in zip(sweep.couplings, sweep.energies, strict=True):
        exact = np.add.outer(interval_levels(1, 2, 2, 5), interval_levels(1, 2 + c, 3, 5))
        assert relative(energies, np.sort(exact.ravel())[:5], floor=2 * np.pi**2) < 1e-8


def wedge(opening, first, last, barriers=()):
    """A billiard with a corner at the origin. Angles are in degrees; a barrier is (angle, c)."""

    def ray(angle):
        return np.cos(np.radians(angle)), np.sin(np.radians(angle))

    walls = [(0, 0), ray(0), ray(opening / 2), ray(opening)]
    lines = [kb.Barrier((0, 0), np.multiply(0.2, ray(angle)), c) for angle, c in barriers]
    return kb.Model(walls, lines, [first, INF, INF, last])


@pytest.mark.parametrize(
    "model, exponents",
    [
        (wedge(120, INF, INF), [3 / 2]),
        (wedge(120, 0, 0), [3 / 2]),
        (wedge(120, INF, 4), [3 / 4]),
        (wedge(270, 0, INF), [1 / 3]),
        (wedge(180, -1, INF), [1 / 2]),
        (wedge(60, INF, 0), [3 / 2]),
        (wedge(180, 1, 2), [1]),  # this and the next five are logarithms
        (wedge(60, 1, 2), [3]),
        (wedge(180, 0, 0, [(50, 1)]), [1]),
        (wedge(90, 1, 2, [(45, 3)]), [2]),
        (wedge(90, 0, INF, [(40, 3)]), [3]),
        (wedge(120, 1, 1, [(60, INF)]), [3 / 2, 3 / 2]),
        (wedge(90, 1, 2), []),
        (wedge(90, 1, INF), []),
        (wedge(45, -1, INF), []),
        (wedge(60, 2, 2), []),
        (wedge(30, 1, 2), []),
        (wedge(180, 1, 1, [(90, 7)]), []),
        (wedge(180, 1, 1, [(60, 2), (120, 2)]), []),
        (wedge(90, 1, 1, [(45, 3)]), []),
        (wedge(90, 1, INF, [(60, 2)]), []),
    ],
)
def test_the_exponents_of_a_corner(model, exponents):
    corners = fundamental_domain(model, None).corners()
    found = [c.exponent for c in corners if abs(model.from_unit(c.point)) < 1e-9]
    assert found == pytest.approx(exponents)


@pytest.mark.parametrize(
    "model, power", [(wedge(180, 1, 2), 1), (wedge(60, 1, 2), 1), (wedge(90, 1, 2, [(45, 3)]), 2)]
)
def test_the_power_of_the_coupling_in_a_logarithm(model, power):
    """A term r^m log r needs m powers of a wavenumber, and the energy supplies them in pairs."""
    corners = fundamental_domain(model, None).corners()
    assert [c.power for c in corners if abs(model.from_unit(c.point)) < 1e-9] == [power]


def test_scaling_the_barriers_leaves_the_walls_alone():
    walls, spokes = (
        [(0, 0), (1, 0), (0, np.sqrt(3))],
        [kb.Barrier((0, 0), (0.25, 0.75**0.5 / 2), 1)],
    )
    domain = fundamental_domain(kb.Model(walls, spokes, robin=[3, 3, INF]), None)
    at_origin = [
        any(abs(domain.model.from_unit(c.point)) < 1e-9 for c in domain.scaled(factor).corners())
        for factor in (1, 6)
    ]
    assert at_origin == [True, False]
