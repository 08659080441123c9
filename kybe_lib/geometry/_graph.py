"""Walls and barriers as a planar graph: edges that meet only at their ends."""

from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely

from kybe_lib._common import frozen
from kybe_lib.geometry.model import Model, as_complex, as_pairs, contains


@frozen
class Graph:
    """A planar graph in a model's unit coordinates.

    Attributes
    ----------
    points
        The nodes, as x + iy.
    edges
        Pairs of node numbers.
    couplings
        Each edge's coupling in unit coordinates: the factor of ∫ψ² along it in the energy. On a
        wall it is the robin value, plus the c of any barrier that lies along it.
    is_wall
        Which edges are outer walls.
    robin
        The walls' own part of `couplings`, which a sweep leaves alone. It is 0 off the walls.
    """

    points: np.ndarray
    edges: np.ndarray
    couplings: np.ndarray
    is_wall: np.ndarray
    robin: np.ndarray

    @property
    def ends(self) -> np.ndarray:
        """The two ends of each edge."""
        return self.points[self.edges]

    @property
    def lengths(self) -> np.ndarray:
        """The length of each edge."""
        return abs(np.diff(self.ends)[:, 0])

    @property
    def strengths(self) -> np.ndarray:
        """Each edge's coupling as a barrier. A wall is half a barrier, so it counts twice."""
        return self.couplings * (1 + self.is_wall)

    def select(self, chosen: np.ndarray) -> "Graph":
        """The chosen edges, with the nodes that they use."""
        used, edges = np.unique(self.edges[chosen], return_inverse=True)
        values = (values[chosen] for values in (self.couplings, self.is_wall, self.robin))
        return Graph(self.points[used], edges.reshape(-1, 2), *values)

    def scaled(self, factor: float) -> "Graph":
        """The graph with its finite barriers `factor` times as strong, and the same walls."""
        couplings, soft = self.couplings.copy(), np.isfinite(self.couplings)
        couplings[soft] = self.robin[soft] + factor * (couplings[soft] - self.robin[soft])
        return replace(self, couplings=couplings)

    @cached_property
    def rays(self) -> list[list[tuple[float, int]]]:
        """For each node, the angle and number of each edge that leaves it, counter-clockwise.

        They begin a little below the x axis, so that rounding cannot put an edge along it last.
        """
        rays: list[list] = [[] for _ in self.points]
        angles = np.angle(self.ends[:, ::-1] - self.ends)
        angles[angles < -1e-6] += 2 * np.pi
        for half in np.argsort(angles, axis=None).tolist():
            rays[self.edges.item(half)].append((angles.item(half), half // 2))
        return rays

    def cells(self) -> list[shapely.Polygon]:
        """The regions into which the edges divide the billiard."""
        return list(shapely.polygonize(shapely.linestrings(as_pairs(self.ends))).geoms)

    def with_lines(self, ends: np.ndarray, outline: shapely.Polygon, tolerance: float) -> "Graph":
        """The graph with further segments drawn in, at zero coupling, inside `outline`."""
        padded = np.pad([self.couplings, self.is_wall, self.robin], [(0, 0), (0, len(ends))])
        return _connect(np.concatenate([self.ends, ends]), padded, outline, tolerance)


def planar_graph(model: Model, tolerance: float = 0.0) -> Graph:
    """The model's graph, which does not depend on how its straight lines were split in typing."""
    tolerance = max(tolerance, model.tolerance)
    vertices = as_complex(model.walls)
    ends = [*zip(vertices, np.roll(vertices, -1), strict=True)]
    ends += [(complex(*barrier.start), complex(*barrier.end)) for barrier in model.barriers]
    couplings = model.size * np.array([*model.robin, *(barrier.c for barrier in model.barriers)])
    is_wall = np.arange(len(ends)) < len(vertices)
    values = np.array([couplings, is_wall, np.where(is_wall, couplings, 0)])
    graph = _connect(model.to_unit(np.array(ends)), values, model.outline, tolerance)
    return _straighten(graph, tolerance)


def distance_to_segments(z: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The distance from each point to each segment, along a new last axis."""
    along = ends[:, 1] - ends[:, 0]
    local = (z[..., None] - ends[:, 0]) / along
    return abs(local - local.real.clip(0, 1)) * abs(along)


def _connect(
    ends: np.ndarray, values: np.ndarray, outline: shapely.Polygon, tolerance: float
) -> Graph:
    """Split segments wherever they meet, add up overlaps, and drop what is outside the walls.

    The rows of `values` are the segments' `couplings`, `is_wall` and `robin`.
    """
    points = _distinct(np.concatenate([ends.ravel(), _crossings(ends, tolerance)]), tolerance)
    touches = distance_to_segments(points, ends) <= 2 * tolerance
    pieces: dict = defaultdict(int)  # the sum of the values between two nodes
    for segment, (start, end) in enumerate(ends):
        nodes = np.flatnonzero(touches[:, segment])
        nodes = nodes[np.argsort(((points[nodes] - start) / (end - start)).real)].tolist()
        for a, b in pairwise(nodes):
            pieces[min(a, b), max(a, b)] += values[:, segment]
    couplings, n_walls, robin = np.transpose([*pieces.values()])
    graph = Graph(points, np.array(list(pieces)), couplings, n_walls > 0, robin)
    middle = graph.ends.mean(axis=1)
    return graph.select(graph.is_wall | contains(outline, middle))


def _crossings(ends: np.ndarray, tolerance: float) -> np.ndarray:
    """Where segments cross outright. Those that touch or overlap already share an end."""
    along = ends[:, 1] - ends[:, 0]
    # The heights of the two ends of segment i above the line of segment j.
    first, second = ((ends.T[:, :, None] - ends[:, 0]) * (abs(along) / along)).imag
    straddles = (first * second < 0) & (np.minimum(abs(first), abs(second)) > tolerance)
    i, j = np.nonzero(np.triu(straddles & straddles.T))
    return ends[i, 0] + along[i] * first[i, j] / (first[i, j] - second[i, j])


def _distinct(points: np.ndarray, tolerance: float) -> np.ndarray:
    """Keep the first of each group of points that agree within `tolerance`."""
    spots = shapely.points(as_pairs(points))
    later, earlier = shapely.STRtree(spots).query(spots, "dwithin", tolerance)
    return np.delete(points, later[earlier < later])


def _straighten(graph: Graph, tolerance: float) -> Graph:
    """Remove the nodes at which a wall or a barrier merely carries on."""
    edges, kept = graph.edges.copy(), np.ones(len(graph.edges), bool)
    for node in np.flatnonzero(np.bincount(edges.ravel()) == 2):
        (i, j), side = np.nonzero((edges == node) & kept[:, None])
        joined = edges[[i, j], 1 - side]
        alike = all(x[i] == x[j] for x in (graph.couplings, graph.is_wall, graph.robin))
        bend = distance_to_segments(graph.points[[node]], graph.points[joined][None]).item()
        if alike and bend <= tolerance:
            edges[i], kept[j] = joined, False
    return replace(graph, edges=edges).select(kept)
