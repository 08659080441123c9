"""Gaudin's equations, against closed forms, separated variables and finite elements."""

from itertools import combinations, combinations_with_replacement

import numpy as np
import pytest
from support import REFERENCE, relative

import kybe_lib as kb
from kybe_lib import gaudin_spectrum
from kybe_lib.geometry.simplex import mirror_normals, orbit, simplex_mirrors

ROOT3 = np.sqrt(3)
HALF_EQUILATERAL = [(0, 0), (1, 0), (3 / 4, ROOT3 / 4)]
EQUILATERAL = [(0, 0), (1, 0), (1 / 2, ROOT3 / 2)]
HALF_SQUARE = [(0, 0), (1, 0), (1, 1)]


def ordered(masses):
    """Where particles of these masses, in a box of length 1, keep one order."""
    return np.tri(len(masses) + 1, len(masses), -1) * np.sqrt(masses)


def alcove(edges):
    """The simplex of a Coxeter diagram. An edge is (i, j, m) for faces that meet at π/m."""
    gram = np.eye(np.max([edge[:2] for edge in edges]) + 1)
    for i, j, m in edges:
        gram[i, j] = gram[j, i] = -np.cos(np.pi / m)
    values, vectors = np.linalg.eigh(gram)
    normals = vectors[:, 1:] * np.sqrt(values[1:])
    faces = [np.delete(normals, (i + 1) % len(gram), axis=0) for i in range(len(gram))]
    return [np.linalg.solve(others, -np.ones(len(others))) for others in faces]


# Every reflection simplex up to four dimensions: its faces' classes, and its number of mirrors.
SIMPLICES = {
    "A1": ([(0,), (2,)], [0, 1], 1),
    "A2": (EQUILATERAL, [0, 0, 0], 3),
    "C2": (HALF_SQUARE, [0, 1, 2], 4),
    "G2": (HALF_EQUILATERAL, [0, 0, 1], 6),
    "A3": (alcove([(0, 1, 3), (1, 2, 3), (2, 3, 3), (3, 0, 3)]), [0] * 4, 6),
    "B3": (alcove([(0, 2, 3), (1, 2, 3), (2, 3, 4)]), [0, 0, 0, 1], 9),
    "C3": (alcove([(0, 1, 4), (1, 2, 3), (2, 3, 4)]), [0, 1, 1, 2], 9),
    "A4": (alcove([(i, (i + 1) % 5, 3) for i in range(5)]), [0] * 5, 10),
    "B4": (alcove([(0, 2, 3), (1, 2, 3), (2, 3, 3), (3, 4, 4)]), [0, 0, 0, 0, 1], 16),
    "C4": (alcove([(0, 1, 4), (1, 2, 3), (2, 3, 3), (3, 4, 4)]), [0, 1, 1, 1, 2], 16),
    "D4": (alcove([(i, 4, 3) for i in range(4)]), [0] * 5, 12),
    "F4": (alcove([(0, 1, 3), (1, 2, 3), (2, 3, 4), (3, 4, 3)]), [0, 0, 0, 1, 1], 24),
}


@pytest.mark.parametrize("name", ["three_bosons_in_a_box", "A3"])
def test_tetrahedra_match_the_reference(name):
    case = REFERENCE["tetrahedra"][name]
    spectrum = gaudin_spectrum(case["vertices"], 10, [float(x) for x in case["robin"]])
    assert relative(spectrum.energies, case["energies"]) < 1e-12


@pytest.mark.parametrize("sector, third", [("1", 0), ("3", np.inf)])
def test_the_matched_kaleidoscope_matches_the_reference(sector, third):
    exact = REFERENCE["hexagon_c1_robin_half"]["energies_by_sector"][sector]
    assert relative(gaudin_spectrum(HALF_EQUILATERAL, 8, [0.5, 0.5, third]).energies, exact) < 1e-12


@pytest.mark.parametrize("c", [1, 10])
@pytest.mark.slow
def test_three_methods_agree_on_the_matched_kaleidoscope(c):
    model = kb.kaleidoscope(c, robin=c / 2)
    rules = kb.find_sections(model, e_max=120)
    assert set(rules.sectors) == {1, 3}
    for sector, third in (1, 0), (3, np.inf):
        exact = gaudin_spectrum(HALF_EQUILATERAL, 8, [c / 2, c / 2, third]).energies
        assert relative(kb.fem_spectrum(model, 8, 1e-10, sector).energies, exact) < 1e-10
        assert relative(rules.energies[rules.sectors == sector], exact[exact < 120]) < 1e-9


@pytest.mark.parametrize(
    "triangle, robin",
    [
        (EQUILATERAL, 3),
        (HALF_SQUARE, [1, 20, 4]),
        (HALF_SQUARE, [0, np.inf, 0.1]),
        (HALF_EQUILATERAL, [np.inf, np.inf, 2]),
        (HALF_EQUILATERAL[::-1], [0, 0, 7]),
    ],
)
@pytest.mark.slow
def test_triangles_match_finite_elements(triangle, robin):
    elements = kb.fem_spectrum(kb.Model(triangle, robin=robin), 25, rtol=1e-10)
    assert relative(gaudin_spectrum(triangle, 25, robin).energies, elements.energies) < 1e-10


@pytest.mark.parametrize("D", [2, 3, 4])
@pytest.mark.parametrize("ends", [(np.inf, np.inf), (0, 0), (0.3, 40), (0, 2)])
def test_free_bosons_and_fermions_fill_the_levels_of_an_interval(D, ends):
    single = gaudin_spectrum([0, 1], 45 if D == 2 else 22, ends).energies
    for contact, fill in ((0, combinations_with_replacement), (np.inf, combinations)):
        exact = np.sort([sum(levels) for levels in fill(single, D)])[:400]
        spectrum = gaudin_spectrum(ordered([1] * D), 400, [*ends, *[contact] * (D - 1)])
        assert relative(spectrum.energies, exact, floor=1) < 1e-12


def test_an_interval_obeys_both_of_its_conditions():
    k, (a, b), length = gaudin_spectrum([1, 3], 50, [0.3, 40]).momenta[:, 0], (0.3, 40), 2
    phase = abs(k) * length - np.arctan(a / abs(k)) - np.arctan(b / abs(k))
    assert np.allclose(phase, np.pi * np.arange(50), rtol=1e-13, atol=1e-13)


@pytest.mark.parametrize("name", SIMPLICES)
def test_each_simplex_has_its_mirrors_and_its_weak_limit(name):
    """To first order in κ, the ground state is constant and costs κ times area over volume."""
    vertices, _, n_mirrors = SIMPLICES[name]
    assert len(simplex_mirrors(vertices).normals) == n_mirrors
    inverse = np.linalg.inv(np.column_stack([vertices, np.ones(len(vertices))]))
    area_over_volume = (len(vertices) - 1) * np.linalg.norm(inverse[:-1], axis=0).sum()
    assert gaudin_spectrum(vertices, 3, 0).energies[0] == 0
    weak = gaudin_spectrum(vertices, 3, 1e-20).energies[0]
    assert relative(weak, 1e-20 * area_over_volume) < 1e-12


@pytest.mark.slow
@pytest.mark.parametrize("name", SIMPLICES)
def test_no_level_is_missing_however_the_simplex_stands(name):
    vertices, classes, _ = SIMPLICES[name]
    random, D = np.random.default_rng(len(classes)), len(classes) - 1
    for _ in range(6):
        robin = random.choice([0, np.inf, 1e-30, *10 ** random.uniform(-8, 4, 6)], 3)[classes]
        turn, scale = np.linalg.qr(random.normal(size=(D, D)))[0], 10 ** random.uniform(-3, 3)
        moved = (np.array(vertices) @ turn + random.normal(size=D)) * scale
        few, many = gaudin_spectrum(moved, 20, robin / scale), gaudin_spectrum(vertices, 900, robin)
        assert relative(few.energies * scale**2, many.energies[:20], floor=1e-300) < 1e-12


def test_an_orbit_has_the_order_of_its_group_and_an_infinite_one_is_refused():
    icosahedral = np.linalg.cholesky(-np.cos(np.pi / np.array([[1, 3, 2], [3, 1, 5], [2, 5, 1]])))
    assert len(mirror_normals(icosahedral)) == 15
    assert len(orbit(icosahedral, [np.array([0.1, 0.5, 2.0])])) == 120
    with pytest.raises(ValueError, match="no small finite group"):
        mirror_normals(np.array([[1, 0], [0.6, 0.8]]))


def test_four_hard_particles_have_the_ground_state_of_the_octacube():
    """A hard simplex's lowest k is 2πρ. For F4, |ρ|² = 39 if the shortest translation is √2."""
    spectrum = gaudin_spectrum(ordered([6, 2, 1, 3]), 1)
    lengths = np.linalg.norm(simplex_mirrors(ordered([6, 2, 1, 3])).translations, axis=1)
    assert relative(spectrum.energies[0], 4 * np.pi**2 * 39 * 2 / lengths.min() ** 2) < 1e-12


@pytest.mark.parametrize(
    "vertices, robin, cause",
    [
        ([(0, 0), (1, 0), (0.3, 0.8)], np.inf, "faces 0 and 1 meet at 48.8141°.* not π over"),
        ([(0, 0), (1, 0), (0.5, 0.866025)], 1, "misses π/3 by 2e-07"),
        ([(0, 0), (2, 0), (1, 1 / ROOT3)], 1, "faces 1 and 2 meet at 120°"),
        (HALF_EQUILATERAL, [0.5, np.inf, 0], "faces 0 and 1 meet at π/3.* not 0.5.* and inf"),
        (ordered([1, 1, 1]), [0, 0, 1, 2], "faces 2 and 3 meet at π/3"),
        (EQUILATERAL, -1, "attracts"),
        (EQUILATERAL, [1, 1], "2 values for 3 faces"),
        (EQUILATERAL, np.nan, "robin is NaN"),
        ([(0, 0), (1, 0), (1, 1), (0, 1)], 0, "D \\+ 1 points"),
        ([(0, 0), (1,), (1, 1)], 0, "D \\+ 1 points"),
        ("triangle", 0, "D \\+ 1 points"),
        ([], 0, "D \\+ 1 points"),
        ([(0, 0), (1, 1), (2, 2)], 0, "no volume"),
        ([(0, 0), (1, np.nan), (2, 2)], 0, r"vertices\[1\] is NaN"),
        (ordered([1] * 5), 0, "dimension.* at most 4"),
    ],
)
def test_other_simplices_are_refused_with_the_reason(vertices, robin, cause):
    with pytest.raises(ValueError, match=cause):
        gaudin_spectrum(vertices, 5, robin)
