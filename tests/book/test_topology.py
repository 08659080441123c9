"""The crystal's calculations against other methods, and what its chapter records."""

from itertools import pairwise, product

import numpy as np
import pytest
import shapely
from scipy.optimize import brentq
from support import REFERENCE, run_variants, sampled

import kybe_lib as kb
from kybe_lib.edition._runs.chapters import chapter_source
from kybe_lib.edition._runs.execute import execute
from kybe_lib.edition.calculations.crystal.berry import (
    berry_fluxes,
    berry_phase,
    loop_phase,
    resolved_phase,
)
from kybe_lib.edition.calculations.crystal.exact import dip, exact_levels
from kybe_lib.edition.calculations.crystal.geometry import circle
from kybe_lib.edition.calculations.crystal.plane_waves import (
    gap,
    hamiltonian,
    plane_wave_levels,
    reciprocal,
)
from kybe_lib.edition.calculations.crystal.spectrum import levels
from kybe_lib.edition.calculations.crystal.transfer import commutator, contour
from kybe_lib.edition.figures.topology import _cone_mesh, _zone_mesh
from kybe_lib.edition.parameters import resolve

D = np.sqrt(3) / 2
GAMMA, M, K, GENERIC = np.array([(0, 0), (0, np.pi / D), (4 * np.pi / 3, 0), (1.1, 0.7)])
NORMALS = np.array([(0, 1), (-D, -1 / 2), (D, -1 / 2)])
CASES = [
    pytest.param(case["c"], case["shift"], found, id=f"{case['c']}-{case['shift']}-{name}")
    for case in REFERENCE["triangular_lattice"]["cases"]
    for name, found in case["levels"].items()
]


def with_barriers(walls, robin, c, shift):
    """The piece of the crystal inside these walls."""
    inside, barriers = shapely.Polygon(walls), []
    for (normal, s), m in product(zip(NORMALS, [shift, 0, 0], strict=True), range(-3, 4)):
        foot, along = (m + s) * D * normal, 9 * normal[::-1] * [1, -1]
        piece = inside.intersection(shapely.LineString([foot - along, foot + along]))
        if piece.length > 1e-9 and inside.exterior.distance(piece.centroid) > 1e-9:
            barriers.append(kb.Barrier(*piece.coords, c))
    return kb.Model(walls, barriers, robin)


def by_mirrors(c, shift, width, count, rtol, twist=0):
    """Momenta, and the lowest of all their levels, from a rectangle between four mirrors.

    Each parity about the two kinds of mirror is one billiard. With a twist, the parities at the
    top and the bottom differ. The shift must be 0 or 1/2.
    """
    walls = [(0, 0), (width, 0), (width, D), (0, D)]
    flat, upright = [0 if shift else c / 2, np.inf], [0, np.inf]
    spectra = []
    for i, j in product(range(2), repeat=2):
        robin = [flat[i], upright[j], flat[i ^ twist], upright[j]]
        spectra.append(kb.fem_spectrum(with_barriers(walls, robin, c, shift), count, rtol))
    energies = np.sort(np.concatenate([spectrum.energies for spectrum in spectra]))
    steps = product(range(round(2 * width)), [twist / 2, twist / 2 + 1])
    momenta = np.pi * np.array(list(steps)) / [width, D]
    return momenta, energies[energies < min(s.energies[-1] for s in spectra) - 1e-3]


def pooled(results, count):
    """The lowest of several lists of levels, with their errors."""
    energies, errors = np.hstack(results)
    lowest = np.argsort(energies)[:count]
    return energies[lowest], errors[lowest]


def free_levels(p, count):
    G = 2 * np.pi * np.array(list(product(range(-30, 31), repeat=2))) @ NORMALS[:2] / D
    return np.sort(np.sum((p + G) ** 2, axis=1))[:count]


def hard_levels(count):
    m, n = np.indices((40, 40)).reshape(2, -1) + 1
    return np.sort(np.repeat(16 * np.pi**2 / 9 * (m * m + m * n + n * n), 2))[:count]


@pytest.mark.slow
@pytest.mark.parametrize("c, shift, found", CASES)
def test_the_reference_lies_within_the_stated_errors(c, shift, found):
    p, truth = np.array(found["momentum"]), np.array(found["energies"])
    # The reference has its own error, and is rounded to 12 digits, or to 9 for attraction.
    slack = (1e-11 if c > 0 else 4e-9) * abs(truth)
    energies, errors = levels(p, c, shift, 6)
    assert (abs(energies - truth) <= errors + slack).all()
    assert errors.max() < (0.2 if c < 0 else 0.01 if shift else 1e-11)
    if not shift:
        energies, errors = plane_wave_levels(p, c, shift, 6)
        assert (abs(energies - truth) <= errors).all()


@pytest.mark.slow
@pytest.mark.parametrize("c, twist", [(0.05, 0), (5, 1), (400, 0)])
def test_exact_levels_are_those_of_finite_elements_one_for_one(c, twist):
    """Without the twist the momenta include Γ, M, K and K′; with it, some have no symmetry."""
    momenta, truth = by_mirrors(c, 0, 3 / 2, 24, 1e-10, twist)
    energies, _ = pooled([exact_levels(p, c, 30) for p in momenta], len(truth))
    assert len(truth) > 70
    assert energies == pytest.approx(truth, rel=1e-10, abs=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("c", [1e-9, 0.01, 5, 1e4])
@pytest.mark.parametrize("special", [GAMMA, M, K], ids=["Gamma", "M", "K"])
def test_no_level_is_lost_or_doubled_beside_a_special_momentum(special, c):
    there, _ = exact_levels(special, c, 24)
    for step in (1e-13, 1e-10, 1e-7, 1e-3):
        near, errors = exact_levels(special + step * np.array([0.6, 0.8]), c, 24)
        # The root of a level cannot change faster than the momentum.
        assert (abs(near - there) <= step * (np.sqrt(near) + np.sqrt(there)) + 2 * errors).all()


def test_the_cone_is_resolved_down_to_tiny_distances():
    slopes = [np.diff(exact_levels(K + [0, r], 5, 2)[0]) / r for r in (1e-4, 1e-10)]
    assert slopes[1] == pytest.approx(slopes[0], rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("p", [GAMMA, M, K, GENERIC], ids=["Gamma", "M", "K", "generic"])
def test_many_exact_levels_between_their_two_limits(p):
    assert levels(p, 1e-12, 0, 200)[0] == pytest.approx(free_levels(p, 200), abs=1e-9)
    assert levels(p, 1e14, 0, 200)[0] == pytest.approx(hard_levels(200), rel=1e-10)
    assert levels(p, np.inf, 0, 200)[0] == pytest.approx(hard_levels(200), rel=1e-14)


@pytest.mark.slow
@pytest.mark.parametrize("c", [1e-3, 5, 1e3])
def test_gaudins_levels_are_among_those_at_the_centre_and_the_corner(c):
    energies = np.concatenate([exact_levels(p, c, 200)[0] for p in (GAMMA, K)])
    for kappa in (c / 2, np.inf):
        known = kb.gaudin_spectrum([(0, 0), (1, 0), (1 / 2, D)], 70, kappa).energies
        assert abs(energies[:, None] - known).min(axis=0).max() < 1e-10


def test_every_count_gives_the_start_of_one_list():
    for c in (1e-3, 1e3):
        longest, _ = exact_levels(GENERIC, c, 40)
        for count in range(1, 14):
            assert exact_levels(GENERIC, c, count)[0] == pytest.approx(longest[:count])


@pytest.mark.slow
@pytest.mark.parametrize("c", [4, 20])
def test_contours_of_the_transfer_matrices_have_their_energy_and_reach_the_cone(c):
    for E in exact_levels(K + [0.2, 0.1], c, 2)[0]:
        points = contour(E, c)
        assert abs(points - complex(*K + [0.2, 0.1])).min() < 0.05
        for z in points[:: len(points) // 3]:
            assert abs(exact_levels([z.real, z.imag], c, 2)[0] - E).min() < 1e-6


def test_a_small_ring_is_found_beside_the_dip_of_the_band_at_m():
    E = exact_levels(K + [0, 0.235], 4.1, 2)[0][1]
    assert abs(contour(E, 4.1) - complex(*K + [0, 0.235])).min() < 0.05


def test_the_transfer_matrices_commute_only_in_the_solvable_crystal():
    assert max(commutator(c, s) for c in (-7, 0.1, 12) for s in (0, 1, -2)) < 1e-11
    assert commutator(5, 0.01) > 1e-3
    assert commutator(np.array([5, 5, 4.9])) > 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("c", [4.5, np.inf])
def test_a_hundred_plane_wave_levels_cover_the_exact_ones(c):
    p = np.array([-31.0, 17.0])
    energies, errors = plane_wave_levels(p, c, 0, 100)
    assert (abs(energies - exact_levels(p, c, 100)[0]) <= errors).all()


@pytest.mark.slow
@pytest.mark.parametrize("c, shift", [(-30, 0), (np.inf, 0.5)])
def test_plane_waves_cover_finite_elements_far_from_the_defaults(c, shift):
    momenta, truth = by_mirrors(c, shift, 1 / 2, 10, 1e-6)
    energies, errors = pooled([levels(p, c, shift, 30) for p in momenta], len(truth))
    assert (abs(energies - truth) <= errors + 1e-6 * abs(truth)).all()


@pytest.mark.slow
@pytest.mark.parametrize("c, shift", [(-30, 0.033), (300, -0.04)])
def test_plane_waves_cover_the_ground_state_at_any_shift(c, shift):
    """Every shift leaves three mirrors, across the barriers, that bound a small triangle.

    In the first case, 8 rings and 16 agree by accident.
    """
    walls = np.array([(0, 0), (1 / 2, D / 3), (0, 2 * D / 3)]) + [0, 2 * shift * D / 3]
    truth = kb.fem_spectrum(with_barriers(walls, 0, c, shift), 1, 1e-6).energies
    energy, error = levels(GAMMA, c, shift, 1)
    assert abs(energy - truth) <= error < 0.02 * abs(truth)


def test_no_barriers_and_whole_shifts():
    energies, errors = levels(K, 0, 0.3, 20)
    assert (abs(energies - free_levels(K, 20)) <= errors).all() and errors.max() < 1e-8
    assert np.array_equal(levels(K, 5, -2.0, 6), levels(K, 5, 0, 6))


@pytest.mark.parametrize(
    "given, reason",
    [
        ({"c": -31}, "binds states more tightly"),
        ({"c": -np.inf}, "no ground state"),
        ({"shift": 0.1, "n_levels": 101}, "resolve 100 levels"),
        ({"c": 0, "n_levels": 101}, "resolve 100 levels"),
        ({"shift": np.inf}, "shift must be finite"),
        ({"momentum": [1, 2, 3]}, "must be a pair"),
        ({"momentum": [[1, 2], 3]}, "momentum must be"),
        ({"momentum": [1e9, 0]}, "loses digits"),
        ({"n_levels": 0}, "at least 1"),
    ],
)
def test_what_cannot_be_done_is_refused(given, reason):
    usual = {"momentum": [0, 0], "c": 5.0, "shift": 0.0, "n_levels": 6}
    with pytest.raises((ValueError, TypeError), match=reason):
        levels(*(usual | given).values())


@pytest.mark.exhaustive
@pytest.mark.slow
def test_the_chapter_refuses_it_too():
    outcome = execute("topology", chapter_source("topology"), resolve("topology", {"c": -31}))
    assert not outcome.results and "binds states more tightly" in outcome.cause


@pytest.mark.parametrize("mesh, origin", [(_zone_mesh, GAMMA), (_cone_mesh, K)])
def test_the_surfaces_that_are_unfolded_by_symmetry_are_the_bands(mesh, origin):
    corners, drawn = mesh(20, n=2)
    for z, pair in zip(corners.ravel()[::11], drawn.reshape(-1, 2)[::11], strict=True):
        assert pair == pytest.approx(exact_levels(origin + [z.real, z.imag], 20, 2)[0])


def test_a_loop_has_the_phase_pi_for_each_cone_inside():
    assert np.cos(berry_phase(circle(K), 5)) == pytest.approx(-1)
    assert np.cos(berry_phase(circle(K, 0.4), 5, band=1)) == pytest.approx(-1)
    assert np.cos(berry_phase(circle(K), [5, 5, 4])) == pytest.approx(-1)
    assert abs(berry_phase(circle(K + [0, 1.5]), 5)) < 1e-12
    both = circle(np.array([2 * np.pi, 0]), 2.8, 120)
    assert abs(berry_phase(both, 5)) < 1e-12


def test_the_phase_ignores_the_phases_of_the_states():
    loop = circle(K)
    states = np.linalg.eigh([hamiltonian(p, 5, 0.02) for p in loop])[1][:, :, 0]
    turned = states * np.exp(2j * np.pi * np.random.default_rng(0).random((len(loop), 1)))
    assert loop_phase(turned) == pytest.approx(berry_phase(loop, 5, 0.02), 1e-12)


def test_the_phase_of_a_spin_is_minus_half_its_solid_angle():
    phi = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
    spin = np.column_stack([np.cos(0.4) + 0 * phi, np.sin(0.4) * np.exp(1j * phi)])
    assert loop_phase(spin) == pytest.approx(-np.pi * (1 - np.cos(0.8)), 1e-5)


def test_the_phase_converges_as_the_square_of_the_step():
    phases = [berry_phase(circle(K, 0.8, n), 5, 0.02) for n in (24, 48, 96)]
    coarse, fine = (a - b for a, b in pairwise(phases))
    assert coarse / fine == pytest.approx(4, rel=0.05)
    assert abs(phases[-1]) == pytest.approx(0.85 * np.pi, rel=0.005)


def test_the_valleys_and_the_two_insulators_have_opposite_phases():
    one, *others = (berry_phase(circle(p), 5, s) for p, s in [(K, 0.05), (-K, 0.05), (K, -0.05)])
    assert others == pytest.approx([-one, -one]) and abs(one) > 1
    assert gap(K, 5, 1e-2) == pytest.approx(0.4026, rel=0.003)


def test_a_valleys_flux_tends_to_pi():
    z, cells, flux = berry_fluxes(5, 0.005)
    valley = np.angle(z[cells].sum(axis=1)) < np.pi / 6
    assert 6 * flux[valley].sum() == pytest.approx(-np.pi, rel=0.05)


def test_a_loop_on_which_bands_touch_is_refused():
    through = circle(K + [0, 0.8])
    between_points = through + K - through[36:38].mean(axis=0)
    for loop, band in [
        (through, 0),
        (through, 1),
        (between_points, 0),
        (circle(K, 1e-5), 0),  # smaller than the plane waves resolve
        (circle(M + [0.5, 0], 0.5), 2),  # meets band 3 at M
        (np.linspace([0, -np.pi / D], [0, np.pi / D], 50), 0),  # not closed in this basis
    ]:
        with pytest.raises(ValueError, match="may touch"):
            berry_phase(loop, 5, band=band)


def test_a_circle_through_a_cone_has_no_phase():
    assert resolved_phase(K + [0, 0.8], 0.8, 5, 0) is None


def test_the_bands_overlap_only_below_the_threshold():
    """Finite elements find it too: two levels of the rectangle between mirrors cross there."""
    threshold = brentq(dip, 1, 5)
    walls = [(0, 0), (3 / 2, 0), (3 / 2, D), (0, D)]
    cell = with_barriers(walls, [threshold / 2, 0, threshold / 2, 0], threshold, 0)
    assert np.diff(kb.fem_spectrum(cell, 4, 1e-10).energies)[-1] < 1e-7
    wedge = [
        (i * K + j * K[0] * D * np.array([D, 1 / 2])) / 6 for i, j in np.ndindex(7, 7) if i + j < 7
    ]
    for c, is_metal in (
        (0.1, True),
        (0.99 * threshold, True),
        (1.01 * threshold, False),
        (99, False),
    ):
        lower, upper = np.transpose([exact_levels(p, c, 2)[0] for p in wedge])
        assert (upper.min() < lower.max() - 1e-9) == is_metal


@pytest.mark.parametrize("c", [-0.5, -5, -25])
def test_with_attraction_the_cone_is_above_the_lowest_band(c):
    first, second, third = np.diff(plane_wave_levels(K, c, 0, 4, rings=8)[0])
    assert second < 0.01 * min(first, third)


def records_of(crystals):
    """What the chapter records, by coupling and shift."""
    runs = run_variants("topology", [{"c": c, "shift": shift} for c, shift in crystals])
    return {crystal: run["results"] for crystal, run in zip(crystals, runs, strict=True)}


@pytest.mark.slow
@pytest.mark.parametrize(
    "c, shift", sampled([(1, 0), (2, 0), (20, 1), (0.2, 0), (60, 0)], [(2, 0)])
)
def test_a_run_records_the_cone_of_its_own_coupling(c, shift):
    found = records_of([(c, shift)])[c, shift]
    # K and K′ have two states each, and no lower level of the rectangles is fourfold.
    _, known = by_mirrors(c, 0, 3 / 2, 6, 1e-10)
    level = known[np.flatnonzero(known[3:] - known[:-3] < 1e-7)[0]]
    for energy, error in found["dirac_level"].values():
        assert abs(energy - level) < error + 1e-8
    # Hellmann and Feynman: the slopes are the eigenvalues of 2k among the two degenerate states.
    pair = np.linalg.eigh(hamiltonian(K, c, rings=12))[1][:, :2]
    kx = (K + reciprocal(12))[:, :1]
    v = np.linalg.eigvalsh(pair.conj().T @ (2 * kx * pair))[1]
    assert found["dirac_velocity"] == pytest.approx(v, rel=0.01)
    assert found["berry_phases"] == pytest.approx([np.pi, np.pi, np.pi, 0], abs=1e-9)
    Delta = gap(K, c, 0.02) / 2
    size = np.pi * (1 - Delta / np.hypot(Delta, 0.8 * v))
    expected = np.array([[-0.02, size, -size], [0.02, -size, size]])
    assert found["valley_phases"] == pytest.approx(expected, rel=0.1)
    assert found["commutators"][2] == pytest.approx(commutator(c, 0.1))
    assert found["story_coupling"] == (c if 1 <= c <= 20 else None)


@pytest.mark.exhaustive
@pytest.mark.slow
def test_a_run_records_null_for_what_its_crystal_lacks():
    cone, phases = {"dirac_level", "dirac_velocity"}, {"berry_phases", "valley_phases"}
    nulls = {
        (2, 0): set(),
        (2, 0.1): cone,
        (-5, 0): cone | {"story_coupling"},
        (0, 0): cone | phases | {"story_coupling"},
        ("inf", 0): cone | phases | {"story_coupling", "commutators"},
    }
    recorded = records_of(nulls)
    for crystal, lacking in nulls.items():
        assert {key for key, value in recorded[crystal].items() if value is None} == lacking
    assert recorded[-5, 0]["berry_phases"] == pytest.approx([0] * 4, abs=1e-9)
    shifted = recorded[2, 0.1]
    assert 1 < shifted["berry_phases"][0] < 3
    assert shifted["commutators"][0] == pytest.approx(recorded[2, 0]["commutators"][2])
