"""Exact levels of a box whose barriers run from wall to wall, parallel to its sides.

Such a box separates, and each level is the sum of a level along x and one along y. Those are found
by bisection on Sturm's count of nodes, which cannot lose a level however close its neighbour is.
Nothing here comes from the finite elements.
"""

import heapq
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from flint import arb, ctx

import kybe_lib as kb

# A bracket shrinks by 1e-27. That leaves a float's digits even where a deep well's level along x
# all but cancels a high one along y.
BISECTIONS = 90
BITS = 128  # enough to tell the ends of the last bracket apart, where no wave grows or decays

Delta = tuple[float, float]  # a barrier's position and its c


@dataclass(frozen=True)
class Interval:
    """One direction of a box: the κ of the wall at each end, and the barriers in between."""

    start: float
    end: float
    start_robin: float
    end_robin: float
    deltas: tuple[Delta, ...]  # in ascending order of position


def box(
    width: float,
    height: float,
    at_x: Iterable[Delta] = (),
    at_y: Iterable[Delta] = (),
    robin: float | Iterable[float] = math.inf,
) -> kb.Model:
    """The box [0, width] × [0, height], with a barrier for each (x, c) and for each (y, c).

    `robin` is one κ, or those of the bottom, right, top and left walls.
    """
    barriers = [kb.Barrier((x, 0), (x, height), c) for x, c in at_x]
    barriers += [kb.Barrier((0, y), (width, y), c) for y, c in at_y]
    return kb.Model([(0, 0), (width, 0), (width, height), (0, height)], barriers, robin)


def box_levels(model: kb.Model, n: int, parities: tuple[int, int] = (0, 0)) -> np.ndarray:
    """The lowest `n` levels of a model such as `box` builds, a repeated one repeated.

    A parity of 1 or -1 keeps the states that are even or odd about the middle, in x and in y.
    The box must then have that mirror. A parity of 0 keeps all.
    """
    along_x, along_y = map(_with_parity, _intervals(model), parities)

    def entry(i: int, j: int) -> tuple[float, int, int]:
        with ctx.workprec(BITS):
            return float(_level(along_x, i) + _level(along_y, j)), i, j

    # Each pair joins the queue once, when the pair just below it leaves.
    queue, levels = [entry(0, 0)], np.empty(n)
    for number in range(n):
        levels[number], i, j = heapq.heappop(queue)
        heapq.heappush(queue, entry(i, j + 1))
        if j == 0:
            heapq.heappush(queue, entry(i + 1, 0))
    return levels


def _intervals(model: kb.Model) -> tuple[Interval, Interval]:
    """The problems along x and along y."""
    width, height = model.walls[2]
    if model.walls != ((0, 0), (width, 0), (width, height), (0, height)) or min(width, height) < 0:
        raise ValueError("the walls must be (0, 0), (w, 0), (w, h), (0, h), in that order.")
    at_x, at_y = [], []
    for barrier in model.barriers:
        (x0, y0), (x1, y1) = sorted([barrier.start, barrier.end])
        if 0 < x0 == x1 < width and (y0, y1) == (0, height):
            at_x.append((x0, barrier.c))
        elif 0 < y0 == y1 < height and (x0, x1) == (0, width):
            at_y.append((y0, barrier.c))
        else:
            raise ValueError(f"{barrier} must cross the inside of the box, parallel to a side.")
    bottom, right, top, left = model.robin
    return (
        Interval(0, width, left, right, tuple(sorted(at_x))),
        Interval(0, height, bottom, top, tuple(sorted(at_y))),
    )


def _with_parity(whole: Interval, parity: int) -> Interval:
    """The first half. Its new wall is hard to an odd state, and half a barrier to an even one."""
    if not parity:
        return whole
    middle, slack = whole.end / 2, 1e-14 * whole.end  # a barrier may miss the mirror by rounding
    on_mirror = sum(c for position, c in whole.deltas if abs(position - middle) <= slack)
    before = tuple(delta for delta in whole.deltas if delta[0] < middle - slack)
    return Interval(0, middle, whole.start_robin, on_mirror / 2 if parity > 0 else math.inf, before)


@lru_cache(maxsize=1000)  # a sweep meets the same interval at every coupling, across its barriers
def _level(interval: Interval, number: int) -> arb:
    """The level that has `number` others below it."""
    length, cells = interval.end - interval.start, _cells(interval)
    strengths = [interval.start_robin, interval.end_robin, *(c for _, c in interval.deltas)]
    attraction = -sum(min(strength, 0) for strength in strengths)
    # No ψ² exceeds ∫ψ²/length + 2|ψ||ψ'|, which bounds the levels from below. Making every wall
    # and barrier hard bounds them from above.
    deepest = attraction**2 + attraction / length + 1
    highest = (math.pi * (number + len(interval.deltas) + 2) / length) ** 2
    # A wave that decays as exp(-qx) must not drown in the rounding of one that grows as exp(qx).
    with ctx.workprec(BITS + math.ceil(2 * math.sqrt(deepest) * length / math.log(2))):
        low, high = arb(-deepest), arb(highest)
        for _ in range(BISECTIONS):
            middle = ((low + high) / 2).mid()
            if sum(_count_below(cell, middle) for cell in cells) > number:
                high = middle
            else:
                low = middle
    return high


def _cells(interval: Interval) -> list[Interval]:
    """The pieces into which infinite barriers cut an interval."""
    cells = []
    start, start_robin = interval.start, interval.start_robin
    inside: list[Delta] = []
    for position, c in interval.deltas:
        if c == math.inf:
            cells.append(Interval(start, position, start_robin, math.inf, tuple(inside)))
            start, start_robin, inside = position, math.inf, []
        else:
            inside.append((position, c))
    return [*cells, Interval(start, interval.end, start_robin, interval.end_robin, tuple(inside))]


def _count_below(cell: Interval, energy: arb) -> int:
    """Sturm's count: the nodes of the solution that obeys the first wall, and one more if it has
    turned past the condition of the second."""
    is_hard = cell.start_robin == math.inf
    value, slope = (arb(0), arb(1)) if is_hard else (arb(1), arb(cell.start_robin))
    # A soft second wall is a barrier of c = κ, after which the slope should vanish.
    last = cell.end, 0 if cell.end_robin == math.inf else cell.end_robin
    count, here = 0, cell.start
    for position, c in (*cell.deltas, last):
        if position > here:
            value, slope, nodes = _advance(value, slope, energy, arb(position) - arb(here))
            count, here = count + nodes, position
        slope = (slope + c * value).mid()
    return count + (cell.end_robin < math.inf and slope < 0)


def _advance(value: arb, slope: arb, energy: arb, distance: arb) -> tuple[arb, arb, int]:
    """Carry ψ and ψ' over a free stretch, and count its nodes. Signs are turned to keep ψ ≥ 0."""
    k, nodes = abs(energy).sqrt(), 0
    if energy > 0:  # each half wave holds one node, and only turns the signs
        half_waves = (k * distance / arb.pi()).mid()
        nodes = int(float(half_waves.floor()))
        sine, cosine = (half_waves - nodes).sin_cos_pi()
        reach = sine / k
    elif energy < 0:
        sine, cosine = (k * distance).sinh_cosh()
        reach = sine / k
    else:
        reach, cosine = distance, arb(1)
    value, slope = cosine * value + reach * slope, cosine * slope - energy * reach * value
    value, slope = value.mid(), slope.mid()
    if value < 0 or (value == 0 and slope < 0):
        return -value, -slope, nodes + 1
    return value, slope, nodes
