"""The exact levels of separable boxes, which the stress test takes as its truth."""

import numpy as np
import pytest
from scipy.optimize import brentq

import kybe_lib as kb
from benchmarks.separable import box, box_levels

INF = np.inf
WHOLE = np.arange(1, 41)


def sums(along_x, along_y, n=40):
    return np.sort(np.add.outer(along_x, along_y), axis=None)[:n]


def waves(half_waves, length):
    return (np.pi * half_waves / length) ** 2


def close(levels, exact):
    return np.allclose(levels, exact, rtol=2e-15, atol=1e-20)


@pytest.mark.parametrize(
    "robin, fewer_x, fewer_y",
    [(INF, 0, 0), (0, 1, 1), ([0, INF, INF, INF], 0, 0.5), ([INF, 0, INF, 0], 1, 0)],
)
def test_hard_and_neumann_walls(robin, fewer_x, fewer_y):
    exact = sums(waves(WHOLE - fewer_x, 1.7), waves(WHOLE - fewer_y, 0.9))
    assert close(box_levels(box(1.7, 0.9, robin=robin), 40), exact)


def test_hard_barriers_repeat_the_levels_of_a_cell():
    model = box(3, 1, [(1, INF), (2, INF)], [(0.5, INF)])
    assert close(box_levels(model, 36), np.repeat(sums(waves(WHOLE, 1), waves(WHOLE, 0.5), 6), 6))


def test_opposite_robin_walls_bind_one_state_and_leave_the_others():
    """With κ at one end and -κ at the other, the levels are -κ² and those of hard walls."""
    exact = sums(np.append(-9, waves(WHOLE, 2)), waves(WHOLE, 1))
    assert close(box_levels(box(2, 1, robin=[INF, 3, INF, -3]), 40), exact)


@pytest.mark.parametrize("c", [-3, 0.1, 40, 1e6])
def test_a_barrier_in_the_middle_by_parity(c):
    def even(k):
        return 2 * k * np.cos(k / 2) + c * np.sin(k / 2)

    ends = 2 * np.pi * np.arange(12) + 1e-9
    roots = np.array([brentq(even, a, b, xtol=1e-15) for a, b in zip(ends, ends[1:], strict=False)])
    model, across = box(1, 0.7, [(0.5, c)]), waves(WHOLE, 0.7)
    assert close(box_levels(model, 20, (1, 0)), sums(roots**2, across, 20))
    assert close(box_levels(model, 20, (-1, -1)), sums(waves(WHOLE, 0.5), across[1::2], 20))
    assert close(box_levels(model, 40), sums(np.append(roots**2, waves(WHOLE, 0.5)), across))


def test_deep_wells_keep_both_levels_of_a_doublet_that_no_float_can_split():
    levels = box_levels(box(1, 1, [(0.25, -500), (0.75, -500)]), 40)
    assert close(levels, np.repeat(waves(WHOLE[:20], 1) - 250**2, 2))


def test_a_level_at_zero():
    """The tent 1 - |x - 1| has a kink of -2."""
    assert close(box_levels(box(2, 1, [(1, -2)], robin=[0, INF, 0, INF]), 1), 0)


@pytest.mark.parametrize("first, second, both", [(3, -8, -5), (INF, -8, INF), (INF, INF, INF)])
def test_barriers_in_one_place_add(first, second, both):
    twice, once = box(1, 1, [(0.3, first), (0.3, second)]), box(1, 1, [(0.3, both)])
    assert close(box_levels(twice, 10), box_levels(once, 10))


@pytest.mark.parametrize(
    "model, number, level, digits",
    [
        (box(1, 1, [(0.02, -55), (0.9799999997, -55)]), 1, -12.68552052, 8),
        (box(1.8, 1, [(0.4, 20)]), 8, 91.80333427, 8),
        (box(1.62, 1, [(0.45, -60)], robin=[INF, 0.1265, 0, 56715.22]), 9, -9.2682, 4),
    ],
)
def test_levels_that_were_computed_independently(model, number, level, digits):
    assert round(box_levels(model, number + 1)[number], digits) == level


@pytest.mark.parametrize(
    "model",
    [
        kb.Model([(0, 0), (1, 0), (1, 1)]),
        kb.Model([(0, 0), (0, 1), (1, 1), (1, 0)]),
        kb.Model(box(1, 1).walls, [((0, 0), (1, 1), 1)]),
        kb.Model(box(1, 1).walls, [((0.5, 0), (0.5, 0.7), 1)]),
    ],
)
def test_other_models_are_refused(model):
    with pytest.raises(ValueError, match="must"):
        box_levels(model, 1)
