"""Where eigenfunctions are singular, and how strongly."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from kybe_lib.geometry._graph import Graph

ANGLE_TOLERANCE = 1e-8
# Of `Corner.difficulty`, fitted so that corners of every kind take a like share of their budget in
# benchmarks/calibrate.py: the power of the exponent, what a logarithm counts for if it is of first
# order in the coupling, and the least that any other term does.
STEEPNESS, LOGARITHM, LEAST = 3, 0.7, 0.25


class Corner(NamedTuple):
    """A wedge at a node, in which an eigenfunction has a term r^exponent or r^exponent log r.

    With arrays as its fields it stands for many corners at once.

    Attributes
    ----------
    point
        The node, as x + iy.
    exponent
        The power at the smallest distances.
    coupling, power
        The term's amplitude is proportional to ``coupling ** power``.
    hard_exponent
        The power beyond r = 1/coupling, where a repulsive barrier or wall acts as a hard one.
    """

    point: complex
    exponent: float
    coupling: float
    power: int
    hard_exponent: float

    def energy(self, r: np.ndarray, k: float) -> np.ndarray:
        """The singular term's energy within r, over the state's energy within 1/k."""
        strength = abs(self.coupling)
        scale = np.maximum(k, strength)
        at_scale = np.where(self.coupling > 0, k / scale, 1) ** (2 * self.hard_exponent)
        inner = at_scale * np.minimum(scale * r, 1) ** (2 * self.exponent)
        outer = np.minimum(k * r, 1) ** (2 * self.hard_exponent) * (scale * r > 1)
        return np.minimum(1, strength / k) ** (2 * self.power) * np.maximum(inner, outer)

    def difficulty(self, r: np.ndarray) -> np.ndarray:
        """How much of that energy polynomials miss, up to a constant.

        They miss little of a power that is nearly whole, unless a logarithm comes with it.
        """
        exponent = np.where(self.coupling * r > 1, self.hard_exponent, self.exponent)
        least = np.where(self.power == 1, LOGARITHM, LEAST)
        return np.maximum(np.sin(np.pi * exponent) ** 2, least) / exponent**STEEPNESS


def ellipse(point: complex | np.ndarray, ends: np.ndarray) -> np.ndarray:
    """For each edge, log ρ of Bernstein's ellipse through the point, with the ends as its foci.

    On the edge, polynomials approach a function that is singular at the point as ρ^(-order).
    """
    start, end = ends.T
    stretch = (abs(start - point) + abs(end - point)) / abs(end - start)
    return np.arccosh(np.maximum(stretch, 1 + 1e-9))


def find_corners(graph: Graph, outline: shapely.Polygon, nodes: np.ndarray) -> list[Corner]:
    """The singular wedges at the given nodes."""
    corners = []
    strengths = graph.couplings * (1 + graph.is_wall)  # a wall is half a barrier
    for point, angles, edges in wedges(graph, outline, nodes):
        has_sides = graph.is_wall[edges[0]] or np.isinf(strengths[edges[0]])
        corners += (_wedge_corner if has_sides else _open_corner)(point, angles, strengths[edges])
    return corners


def wedges(
    graph: Graph, outline: shapely.Polygon, nodes: np.ndarray
) -> Iterator[tuple[complex, np.ndarray, np.ndarray]]:
    """The apex of each wedge at the nodes, the angles of its edges from the first, and those edges.

    Walls and hard barriers divide a node into wedges. Without any, the wedge is a full turn.
    """
    divides = graph.is_wall | np.isinf(graph.couplings)
    for node in nodes:
        edges, angles = graph.rays(node)
        felt = divides[edges] | (graph.couplings[edges] != 0)
        if not felt.any():
            continue
        # Go round twice, so that every wedge is a slice.
        edges, angles = np.tile(edges[felt], 2), np.append(angles[felt], angles[felt] + 2 * np.pi)
        sides = np.flatnonzero(divides[edges]).tolist() or [0, felt.sum()]
        for first, last in pairwise(sides[: len(sides) // 2 + 1]):
            wedge, edge = slice(first, last + 1), edges[first]
            middle = graph.ends[edge].mean()
            left = middle + 1e-5j * (middle - graph.points[node])  # beside a wall it may be outside
            if not graph.is_wall[edge] or shapely.contains_xy(outline, left.real, left.imag):
                yield graph.points[node], angles[wedge] - angles[first], edges[wedge]


def _open_corner(point: complex, angles: np.ndarray, couplings: np.ndarray) -> list[Corner]:
    """A tip, a bend or a crossing of finite barriers. The first is listed again, at 2π."""
    if _is_kaleidoscope(angles, couplings, 1 / 2):
        return []
    strongest, walls = _strongest(angles[:-1], couplings[:-1])
    balanced = abs(couplings[1:] @ np.exp(1j * angles[1:])) < ANGLE_TOLERANCE * abs(strongest)
    power, widest = 2 if balanced else 1, np.diff(walls, append=walls[0] + 2 * np.pi).max()
    return [Corner(point, power, strongest, power, np.pi / widest)]


def _wedge_corner(point: complex, angles: np.ndarray, couplings: np.ndarray) -> list[Corner]:
    """A wedge from the first of the angles to the last, with finite barriers at those between.

    Close to the node no finite coupling is felt, so a soft side acts as Neumann's. With m = π over
    the opening and h hard sides, the wedge's own modes then have the powers (h/2 + j) m of r, for
    j = 0, 1, ... A fractional power is singular. If all are whole, the couplings raise the lowest
    mode by one power at a time, and a logarithm appears when it reaches the next mode.
    """
    m, n_hard = np.pi / angles[-1], int(np.isinf(couplings).sum())
    strongest, walls = _strongest(angles, couplings)
    # Seen from afar, a weak side is a mirror, beyond which stands the image of the nearest wall.
    widest = np.diff(walls, prepend=-walls[0], append=2 * angles[-1] - walls[-1]).max()
    lowest = n_hard * m / 2
    for exponent in (lowest, lowest + m):
        if abs(exponent - round(exponent)) > ANGLE_TOLERANCE:
            return [Corner(point, exponent, strongest, 0, np.pi / widest)]
    if _is_kaleidoscope(angles, couplings, round(m)):
        return []
    power = 2 - round(m) % 2  # the energy can supply the other m - power powers of r, two by two
    return [Corner(point, round(lowest + m), strongest, power, np.pi / widest)]


def _is_kaleidoscope(angles: np.ndarray, couplings: np.ndarray, m: float) -> bool:
    """Whether the lines of a wedge of π/m lie on the mirrors of a D_N, one coupling a class.

    Then the loop of crossings closes, which is the KYBE, and no logarithm appears. A hard side
    suits any class, since a state that vanishes on it would not feel a barrier there.
    """
    for slots in range(1, 2 * len(angles) + 1):
        places = angles * m * slots / np.pi
        N = m * slots
        if round(N) == N and abs(places - places.round()).max() < ANGLE_TOLERANCE:
            on_mirror = np.zeros(slots + 1)
            on_mirror[places.round().astype(int)] = couplings
            soft, step = on_mirror[np.isfinite(on_mirror)], 1 if N % 2 else 2
            return np.allclose(soft[step:], soft[:-step], rtol=1e-12, atol=0)
    return False


def _strongest(angles: np.ndarray, couplings: np.ndarray) -> tuple[float, np.ndarray]:
    """The strongest finite coupling, and the angles of the lines that are walls on its scale."""
    strongest = float(max(couplings[np.isfinite(couplings)], key=abs, default=0))
    return strongest, angles[abs(couplings) >= abs(strongest) / 10]
