"""The part of a billiard that is meshed: one fundamental wedge of its symmetry group."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely

from kybe_lib._common import frozen
from kybe_lib.fem._plan.corners import Corner, find_corners
from kybe_lib.fem._plan.wells import Wells, find_wells
from kybe_lib.geometry._graph import Graph, distance_to_segments, planar_graph
from kybe_lib.geometry.model import Model, as_pairs, contains
from kybe_lib.geometry.symmetry import Symmetry, graph_symmetry, warn_of_near_symmetry

UNCUT = -1


@frozen
class Domain:
    """A fundamental wedge, in unit coordinates.

    Attributes
    ----------
    whole
        The graph of the whole billiard.
    graph
        The part inside the wedge. A barrier on a side of the wedge has half its coupling.
    sides
        For each edge of `graph`, 0 or 1 on that side of the wedge, and `UNCUT` elsewhere.
        Edges on a side point away from the centre.
    """

    model: Model
    symmetry: Symmetry
    whole: Graph
    graph: Graph
    sides: np.ndarray

    @cached_property
    def region(self) -> shapely.Geometry:
        """The area that the wedge covers."""
        border = self.graph.is_wall | (self.sides != UNCUT)
        return shapely.build_area(shapely.multilinestrings(as_pairs(self.graph.ends[border])))

    @cached_property
    def wells(self) -> Wells:
        """Where the whole billiard binds states."""
        return find_wells(self.whole, self.model.outline)

    def corners(self) -> list[Corner]:
        """The singular corners in the wedge."""
        near = distance_to_segments(self.whole.points, self.graph.ends).min(axis=1) < 1e-9
        return find_corners(self.whole, self.model.outline, np.flatnonzero(near))

    def scaled(self, factor: float) -> "Domain":
        """The same with the finite barriers of its graphs `factor` times as strong."""
        if factor == 1:
            return self
        return replace(self, whole=self.whole.scaled(factor), graph=self.graph.scaled(factor))


def fundamental_domain(model: Model, tolerance: float | None, *, warn: bool = True) -> Domain:
    """Cut out a wedge of the symmetry that holds to `tolerance`; for None, keep everything.

    A larger symmetry that is missed by rounding gives a warning, unless `warn` is False.
    """
    whole, symmetry = planar_graph(model), Symmetry()
    if tolerance is not None:
        symmetry = graph_symmetry(whole, model.outline, tolerance)
        if warn:
            warn_of_near_symmetry(model, whole, symmetry)
    return cut_wedge(model, whole, symmetry)


def cut_wedge(model: Model, whole: Graph, symmetry: Symmetry) -> Domain:
    """The fundamental wedge of a symmetry that is already known."""
    if len(symmetry) == 1:
        return Domain(model, symmetry, whole, whole, np.full(len(whole.edges), UNCUT))

    slack = max(model.tolerance, 4 * symmetry.mismatch)
    cuts = np.outer(np.exp(1j * (symmetry.axis + np.array([0, symmetry.wedge]))), [0, 2])
    graph = whole.with_lines(cuts, model.outline, slack)
    on_cut = distance_to_segments(graph.ends, cuts).max(axis=1) <= 2 * slack
    is_cut, which_cut = on_cut.any(axis=1), on_cut.argmax(axis=1)
    sides = np.where(is_cut & ~graph.is_wall, which_cut, UNCUT)
    middle = graph.ends.mean(axis=1)
    inside = (symmetry.element_at(middle) == 0) & ~is_cut
    # A wall that lies along a cut belongs to the wedge if the billiard is on the wedge's side.
    probe = middle * np.exp(1e-7j * (1 - 2 * which_cut))
    inside |= is_cut & contains(model.outline, probe)
    graph, sides = graph.select(inside), sides[inside]

    inward = (sides != UNCUT) & (np.diff(abs(graph.ends))[:, 0] < 0)
    edges = np.where(inward[:, None], graph.edges[:, ::-1], graph.edges)
    couplings = np.where(sides == UNCUT, graph.couplings, graph.couplings / 2)
    return Domain(model, symmetry, whole, replace(graph, edges=edges, couplings=couplings), sides)
