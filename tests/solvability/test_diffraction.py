"""Vertices against their Taylor series, and whole billiards against known verdicts."""

import math
import warnings
from itertools import pairwise

import numpy as np
import pytest
from support import L_SHAPE, REFERENCE, SQUARE, moved, pinwheel, sampled

import kybe_lib as kb

INF, ROOT3 = math.inf, math.sqrt(3)


def on_circle(angles, radius=1):
    return [(radius * math.cos(a), radius * math.sin(a)) for a in angles]


def corner(opening, rays):
    """A billiard with these strengths on equally spaced rays at the origin. A wall's is 2κ."""
    tips = on_circle(np.linspace(0, opening, len(rays)), 0.5)
    arc = on_circle(np.linspace(0, opening, 7))
    barriers = [((0, 0), tip, c) for tip, c in zip(tips[1:-1], rays[1:-1], strict=True)]
    return kb.Model([(0, 0), *arc], barriers, [rays[0] / 2, *[INF] * 6, rays[-1] / 2])


def centre(n, rays):
    """A pinwheel, with these strengths on equally spaced rays in each nth of a turn."""
    tips = on_circle(2 * np.pi * np.arange(n * len(rays)) / (n * len(rays)), 0.1)
    barriers = [((0, 0), tip, c) for tip, c in zip(tips, rays * n, strict=True)]
    return kb.Model(pinwheel(n).walls if n > 2 else [(2, 1), (-1, 1), (-2, -1), (1, -1)], barriers)


def origin_passes(model, sector=None):
    return bool((np.hypot(*kb.diffraction(model, sector).points.T) > 1e-6).all())


def is_smooth(opening, rays, phase=None, degree=20, energy=3.0):
    """Whether every mode up to this degree begins a solution with a Taylor series in each cell.

    It knows nothing of plane waves. Without a phase the first and last rays are walls. With one,
    the last ray is the first again, and the solution has gained that factor.
    """
    orders = np.arange(-degree, degree + 1)
    radial = np.zeros((degree + 1, len(orders)))  # Bessel's series
    for column, order in enumerate(abs(orders)):
        radial[order, column] = 1
        for d in range(order + 2, degree + 1, 2):
            radial[d, column] = -energy * radial[d - 2, column] / (d**2 - order**2)
    cells = np.eye(len(rays) - 1)

    def traces(cell, ray):
        """The series of ψ and of ∂ψ/∂φ along a ray, and that of rψ."""
        turned = radial * np.exp(1j * orders * opening * ray / len(cells))
        value, slope = np.kron(cells[cell], turned), np.kron(cells[cell], 1j * orders * turned)
        return np.array([value, slope, np.eye(degree + 1, k=-1) @ value])

    def crossing(before, after, c):
        return [after[0] - before[0], after[1] - before[1] - c * before[2]]

    def wall(trace, c, inward):
        return trace[0] if c == INF else inward * trace[1] - c / 2 * trace[2]

    rules = []
    for ray in range(1, len(cells)):
        rules += crossing(traces(ray - 1, ray), traces(ray, ray), rays[ray])
    first, last = traces(0, 0), traces(-1, len(cells))
    if phase is None:
        rules += [wall(first, rays[0], 1), wall(last, rays[-1], -1)]
        n_hard = [rays[0], rays[-1]].count(INF)
        n_modes = math.floor(degree * opening / math.pi - n_hard / 2 + 1e-9) + 1
    else:
        rules += crossing(last, phase * first, rays[0])
        n_modes = np.isclose(np.exp(1j * orders * opening), phase).sum()
    system = np.vstack(rules)
    sizes = np.linalg.svdvals(system)
    assert not ((sizes > 1e-12) & (sizes < 1e-9)).any(), "rounding would decide"
    return system.shape[1] - (sizes > 1e-10).sum() == n_modes


@pytest.mark.slow
@pytest.mark.parametrize("seed", sampled(range(12), [0]))
@pytest.mark.parametrize("m", [2 / 3, 1, 1.5, 2, 3, 4])
def test_corners_pass_exactly_if_their_solutions_are_smooth(m, seed):
    """Most random corners fail, so those that repeat after two rays are tried too."""
    rng, verdicts = np.random.default_rng(seed), set()
    for trial in range(24):
        pattern = rng.choice([0.0, 1, 2, -1], 2 if trial % 3 else 5)
        rays = np.resize(pattern, rng.integers(2, 6))
        rays[[0, -1]] = np.where(rng.random(2) < 0.4, INF, rays[[0, -1]])
        verdicts.add(passes := origin_passes(corner(np.pi / m, rays)))
        assert passes == is_smooth(np.pi / m, rays, degree=12), rays
    assert verdicts == {False, m % 1 == 0}


def fan(n, opening=np.pi):
    return [INF, *1 / np.sin(opening * np.arange(1, n) / n), INF]


EXCEPTIONS = [
    (2, [INF, ROOT3, 1, 0]),
    (2, [INF, ROOT3, 1, -3]),
    (2, [1, -ROOT3, 1, 0.3]),
    (2, [INF, 1, 0, -1, INF]),
    (2, [0, 1, 0, -1, 0]),
    (2, [*fan(5, np.pi / 2)[:-1], 0.7]),
    (1, [1, -ROOT3, 1, 2.5, 1, -ROOT3, 1]),
    (1, fan(5)),
    (1, fan(7)),
]


@pytest.mark.parametrize("m, rays", EXCEPTIONS)
def test_stars_that_pass_without_being_gaudins(m, rays):
    detuned = [rays[0], 1.01 * rays[1], *rays[2:]]
    for strengths, expected in (rays, True), (detuned, False):
        assert is_smooth(np.pi / m, strengths) == expected
        assert origin_passes(corner(np.pi / m, strengths)) == expected


def test_a_long_fan_passes():
    assert origin_passes(corner(np.pi, fan(40)))


@pytest.mark.filterwarnings("ignore:the vertex")  # the failure is slight
def test_cancelling_in_the_second_order_is_not_enough():
    """The right angle's √3, carried over to a corner of 45°."""
    first, second = (1 / math.sin(a) + 1 / math.cos(a) for a in np.radians([15, 30]))
    rays = [INF, first, second, 1]
    assert not is_smooth(np.pi / 4, rays) and not origin_passes(corner(np.pi / 4, rays))


@pytest.mark.parametrize(
    "n, rays, passing",
    [
        (2, [1, 2, 3, 2], {2}),  # odd about one of two mirrors, which may then be anything
        (2, [1, 2, 1, 2], {1, 2}),
        (2, [1, 2, 3], set()),
        (2, [1, ROOT3, 1, 0.4, 1, ROOT3], {2}),
        (3, [1], set()),
        (3, [1, 1], {1, 5}),
        (4, [1, 2, 3, 2], {2}),
        (5, [1], set()),
        (6, [1, 2], {1, 2, 5, 6}),
    ],
)
def test_the_centre_of_a_pinwheel_in_each_sector(n, rays, passing):
    model = centre(n, rays)
    symmetry = kb.find_symmetry(model)
    assert symmetry.name == f"C{n}"
    for sector in symmetry.sectors:
        phase = {1: 1, 2: -1}.get(sector, np.exp(2j * np.pi * (sector - 4) / n))
        assert is_smooth(2 * np.pi / n, [*rays, rays[0]], phase) == (sector in passing)
        assert origin_passes(model, sector) == (sector in passing)


BILLIARDS = {k: v for k, v in REFERENCE["solvable_billiards"].items() if "sectors" in [*v]}


@pytest.mark.parametrize("name", BILLIARDS)
@pytest.mark.parametrize("factor, shift", [(1, 0), (1e-9j, 0), (37 * np.exp(2j), 1e3 - 500j)])
def test_the_solvable_sectors_of_known_billiards(name, factor, shift):
    known = BILLIARDS[name]
    model = moved(kb.Model(known["walls"], known["barriers"], float(known["robin"])), factor, shift)
    solvable = [s for s in known["sectors"] if kb.diffraction(model, s).solvable]
    assert len(solvable) == len(known["solvable"])
    if factor == 1:  # turning a square can exchange its sectors 3 and 4
        assert solvable == known["solvable"]
    assert kb.diffraction(model).solvable == (solvable == known["sectors"])


@pytest.mark.parametrize("g", [1, -30, 1e-14, 1e14])
def test_two_particles_are_solvable_only_at_the_mass_ratios_1_and_3(g):
    for N in range(4, 49, 2):
        found = kb.diffraction(kb.two_particles(1, np.tan(np.pi / N) ** 2, g))
        assert (found.solvable, len(found.points)) == ((True, 0) if N <= 6 else (False, 2))


def test_nearly_hard_is_not_hard_and_nearly_absent_is_not_absent():
    assert not kb.diffraction(kb.lqzc(robin=1e15)).solvable
    assert not origin_passes(corner(np.pi / 2, [INF, 1e-15, 2e-15, 1]))
    assert origin_passes(corner(np.pi / 2, [INF, ROOT3 * 1e-15, 1e-15, 1]))
    assert kb.diffraction(kb.two_particles(1, 2, g=0)).solvable


@pytest.mark.parametrize("robin, solvable", [(INF, [2, 4]), (0.5, [1, 3]), (0, []), (1, [])])
def test_the_hexagons_sectors_change_places(robin, solvable):
    model = kb.kaleidoscope(1, robin=robin)
    found = {sector: kb.diffraction(model, sector) for sector in range(1, 7)}
    assert [sector for sector in found if found[sector].solvable] == solvable
    for sector in set(found) - set(solvable):
        assert found[sector].points == pytest.approx(np.array(model.walls), abs=1e-11)


def test_hard_barriers_are_walls():
    mended = kb.Model(L_SHAPE.walls, [((1, 0), (1, 1), INF)])
    assert kb.diffraction(mended).solvable and not kb.diffraction(mended.with_coupling(9)).solvable
    assert kb.diffraction(kb.kaleidoscope(INF)).solvable
    assert kb.diffraction(kb.kaleidoscope(INF), sector=5).solvable
    crack = kb.diffraction(kb.Model(SQUARE, [((0.3, 0), (0.3, 0.6), INF)]))
    assert crack.points.tolist() == [[0.3, 0.6]] and "360°" in crack.reasons[0]


@pytest.mark.filterwarnings("ignore:the vertex")  # the far wall of the sliver is almost straight
def test_any_angles_and_the_sharpest_corners():
    assert len(kb.diffraction(kb.Model([(0, 0), (1, 0), (0.3, 0.77)])).points) == 3
    assert origin_passes(corner(np.pi / 1000, [INF, 1, INF]))
    assert not origin_passes(corner(np.pi / 1001, [INF, 1, 0]))


@pytest.mark.parametrize(
    "model, sector, reason",
    [
        (
            kb.kaleidoscope(),
            1,
            "walls of strengths 0.5 and ∞ meet at 60°, where they must be equal",
        ),
        (L_SHAPE, None, "walls meet at 270°, which is not 180° over a whole number"),
        (
            kb.kaleidoscope(4, n_sides=3, radius=7),
            None,
            "the line of strength 4 along 0° needs an equal one along 180°, to make it whole, but "
            "there the strength is 0",
        ),
        (
            kb.Model(SQUARE, [((0, 0), (1, 1), 2)], robin=[1.5, 1.5, 1.5, 0]),
            None,
            "the line of strength 3 along 0° needs an equal one along 90°, its image in the "
            "barrier along 45°, but there the strength is 0 (walls reflect lines, and count as "
            "lines of strength 2κ)",
        ),
    ],
)
def test_the_reasons(model, sector, reason):
    found = kb.diffraction(model, sector)
    assert set(found.reasons) == {reason} and reason in repr(found)
    assert list(found.columns["reason"]) == list(found.reasons)


def rounded(model, digits):
    barriers = [(*np.round([b.start, b.end], digits), round(b.c, digits)) for b in model.barriers]
    with warnings.catch_warnings(action="ignore"):  # of barriers that end short of a wall
        return kb.Model(np.round(model.walls, digits), barriers, model.robin)


ALTITUDES = kb.Model(
    [(0, 0), (2, 0), (1, ROOT3)],
    [((0, 0), (1.5, ROOT3 / 2), 3), ((2, 0), (0.5, ROOT3 / 2), 3), ((1, 0), (1, ROOT3), 3)],
)
NOT_QUITE_THROUGH = [((0, 0), (1, 1), 2), ((0, 1), (1, 0), 2), ((0.50001, 0), (0.50001, 1), 3)]


@pytest.mark.parametrize(
    "model",
    [
        rounded(kb.lqzc(), 4),
        rounded(ALTITUDES, 6),
        kb.kaleidoscope(1, n_sides=4, robin=[1, 1, 1, 1.0001]),
        kb.Model(SQUARE, [*NOT_QUITE_THROUGH, ((0, 0.5), (1, 0.5), 3)]),
    ],
)
def test_a_miss_by_rounding_warns(model):
    with pytest.warns(UserWarning, match="only just") as caught:
        assert not kb.diffraction(model).solvable
    assert len(caught) == 1 and caught[0].filename == __file__


def test_a_clear_miss_and_a_notch_do_not_warn():
    notch = [(0, 0), (0.4, 0), (0.4, 0.5), (0.400001, 0.5), (0.400001, 0), (1, 0), (1, 1), (0, 1)]
    with warnings.catch_warnings(action="error"):
        assert not kb.diffraction(kb.two_particles(1, 3.1, 1)).solvable
        assert len(kb.diffraction(kb.Model(notch)).points) == 2


@pytest.mark.filterwarnings("ignore:the vertex")
@pytest.mark.parametrize("offset", [1e-9, 1e-4, 1e-3, 3e-3])
def test_vertices_that_crowd_round_the_centre(offset):
    turns = np.exp(1j * np.pi * np.arange(6) / 3)
    ends = np.outer(turns, [offset - 0.5j, offset + 0.5j])
    barriers = [((a.real, a.imag), (b.real, b.imag), 2) for a, b in ends]
    model = kb.Model(kb.kaleidoscope().walls, barriers)
    whole = kb.diffraction(model).points
    assert len(whole) >= 18 and np.array_equal(kb.diffraction(model, sector=5).points, whole)


@pytest.mark.parametrize("seed", range(5))
def test_a_strip_takes_any_posts_only_between_hard_walls(seed):
    rng = np.random.default_rng(seed)
    c, left, right, *posts = rng.normal(size=9) * 5
    barriers = [(*ends, c) for ends in pairwise((x, x % 2) for x in range(8))]
    barriers += [((x, 0), (x, 1), post) for x, post in enumerate(posts, 1)]
    walls = [(0, 0), (7, 0), (7, 1), (0, 1)]
    assert kb.diffraction(kb.Model(walls, barriers, [INF, right, INF, left])).solvable
    soft = kb.diffraction(kb.Model(walls, barriers, [INF, INF, 100, INF]))
    assert soft.points.tolist() == [[1, 1], [3, 1], [5, 1]]


@pytest.mark.slow
@pytest.mark.parametrize("sector, solvable", sampled([(1, True), (4, False)], [(1, True)]))
def test_a_ground_state_that_misleads_between_hard_walls(sector, solvable):
    lines = [((-ROOT3, 0), (ROOT3, 0), 2)]
    for sign in 1, -1:
        lines += [
            (*ends, 2) for ends in pairwise((j / ROOT3, sign * (j % 2)) for j in range(-3, 4))
        ]
        lines += [((-ROOT3, -sign), (ROOT3, sign), -2 * ROOT3)]
    model = kb.Model([(-ROOT3, -1), (ROOT3, -1), (ROOT3, 1), (-ROOT3, 1)], lines)
    assert kb.diffraction(model).points.tolist() == [[0, 0]]
    (state,) = kb.fem_spectrum(model, 1, sector=sector).states
    assert kb.diffraction(model, sector).solvable == solvable
    assert kb.bethe_fit(state, 6).verdict == ("bethe" if solvable else "not bethe")


def test_the_most_vertices_that_a_model_can_have():
    heights = np.linspace(0.01, 0.99, 100)
    model = kb.Model(SQUARE, [((0, y), (1, 1 - y**2 * np.exp(y - 1)), INF) for y in heights])
    with warnings.catch_warnings(action="ignore"):  # some miss a right angle by very little
        assert len(kb.diffraction(model).points) == 100 * 99 // 2 + 200


def test_bad_arguments():
    with pytest.raises(TypeError, match="model must be a Model"):
        kb.diffraction(SQUARE)
    with pytest.raises(ValueError, match="no sector 7"):
        kb.diffraction(kb.kaleidoscope(), sector=7)
    with pytest.raises(ValueError, match="no symmetry"):
        kb.diffraction(kb.Model([(0, 0), (1, 0), (0.3, 0.77)]), sector=1)
