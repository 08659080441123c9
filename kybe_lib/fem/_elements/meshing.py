"""Mesh generation: rings round singular corners, a lattice in the bulk, then bisection."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pythoncdt as cdt

from kybe_lib._common.cores import checkpoint
from kybe_lib.fem._elements.mesh import Mesh
from kybe_lib.fem._plan.domain import Domain
from kybe_lib.fem._plan.resolution import Resolution
from kybe_lib.fem.limits import AccuracyError, require_size
from kybe_lib.geometry._graph import Graph, distance_to_segments
from kybe_lib.geometry.model import as_pairs, contains

RING_RATIO = 0.15  # of one ring's radius to the next one out
FIRST_RING = 0.42  # of the outermost ring's radius to its corner's room; at 0.5 two would touch
WIDEST_FAN = np.radians(95)  # the widest angle between neighbours on a ring
STEPS_AWAY = 100.0 ** np.arange(1, 7)  # from a tiny feature, in units of its size
FLAT = 1 / np.tan(np.radians(140))  # a triangle with a smaller cotangent is split
# Of the lattice, over the longest edge. A cut beside a lattice makes an edge 2/√3 times as long
# as the spacing, so above √3/2 each cut would call for the next.
SPACING = 0.86
# Points at a corner stay so many roundings of their coordinates apart. Fewer could merge or cross.
ROUNDINGS = 6
# Regular meshes are full of ties, such as four points on a circle or two longest edges. They are
# broken by this shear, in a direction that no billiard singles out, and so not by rounding.
SHEAR = 1e-6 * np.exp(1j)

Radii = dict[int, np.ndarray]  # of the rings round each singular node, from the outermost in


def generate_mesh(domain: Domain, longest: float, resolution: Resolution | None = None) -> Mesh:
    """A mesh with no edge over `longest`, graded and refined as `resolution` asks."""
    order = resolution.highest_order if resolution else 1
    cells = domain.region.area / longest**2  # a mesh has more vertices than this
    require_size(cells * order**2, max(cells * order, domain.region.length / longest))
    graph = domain.graph
    twins = _twins(domain, domain.sides, graph.ends)
    twin_nodes = graph.edges[twins]
    room = _room(graph, twin_nodes, longest)
    radii = {}
    if resolution:
        finest = _finest(graph)
        radii = _ring_radii(graph, twin_nodes, room, finest, resolution)
    points, segments, parents = _divide_edges(graph, twins, longest, radii, room)
    points = np.concatenate([points, _ring_points(domain, radii), _lattice(domain, longest, radii)])
    for sweep in range(200):
        checkpoint()
        mesh = _triangulate(points, segments, parents)
        require_size(len(points), len(points))
        ends = points[mesh.edges]
        lengths = abs(ends[:, 1] - ends[:, 0])
        too_long = lengths > longest * (1 + 1e-9)
        if resolution:
            may_shrink = lengths > np.pad(finest, (0, len(points)))[mesh.edges].max(axis=1)
            too_long |= may_shrink & (
                resolution.orders(ends).max(axis=0) > resolution.highest_order
            )
        cuts = _cut_positions(mesh, too_long, mend_flat=sweep < 12)
        if not cuts.any():
            return mesh
        points, segments, parents = _split(domain, mesh, cuts)
    raise AccuracyError("the mesh did not settle; ask for a larger rtol or a higher order.")


def twin_segments(domain: Domain, mesh: Mesh) -> np.ndarray:
    """The segments that the least rotation maps onto each other, as (2, n). Mirrors have none."""
    return _twins(domain, domain.sides[mesh.parents], mesh.points[mesh.segments])


def _twins(domain: Domain, sides: np.ndarray, ends: np.ndarray) -> np.ndarray:
    if domain.symmetry.has_mirrors:
        return np.empty((2, 0), int)
    outward = np.argsort(abs(ends).sum(axis=1))
    return np.array([outward[sides[outward] == side] for side in (0, 1)])


def _room(graph: Graph, twin_nodes: np.ndarray, longest: float) -> np.ndarray:
    """The distance from each node to the nearest other node or edge."""
    distances = distance_to_segments(graph.points, graph.ends)
    distances[graph.edges.T, np.arange(len(graph.edges))] = graph.lengths
    room = np.minimum(distances.min(axis=1), longest)
    room[twin_nodes] = room[twin_nodes].min(axis=0)
    return room


def _openings(graph: Graph, node: int) -> tuple[np.ndarray, np.ndarray]:
    """The angle at which each edge leaves a node, and that from it to the next edge."""
    angles = np.transpose(graph.rays[node])[0]
    return angles, np.diff(angles, append=angles[0] + 2 * np.pi)


def _finest(graph: Graph) -> np.ndarray:
    """For each node, the length below which rounding forbids to halve an edge that ends there."""
    sizes = []
    for node, z in enumerate(_sheared(graph.points)):
        angles, gaps = _openings(graph, node)
        # Between two close edges, only the rounding across them matters.
        across = abs(z.real * np.sin(angles)) + abs(z.imag * np.cos(angles))
        sizes.append(max(*across / gaps, abs(z), 1e-6))  # at the centre, so much serves any rtol
    return ROUNDINGS * np.finfo(float).eps * np.array(sizes)


def _ring_radii(
    graph: Graph,
    twin_nodes: np.ndarray,
    room: np.ndarray,
    finest: np.ndarray,
    resolution: Resolution,
) -> Radii:
    """For each singular node, the radii of as many rings as bring its error within budget."""
    scales = np.append(1, FIRST_RING * RING_RATIO ** np.arange(32))
    every = np.arange(len(resolution.corners))
    corners = resolution.corners_at(every)
    nodes = abs(graph.points[:, None] - corners.point).argmin(axis=0)
    reach = np.outer(scales, room[nodes])
    # A ring costs more unknowns than three extra orders do. The milder the corner, the more an
    # order gains there, and the higher it pays to go. The odd digit avoids a tie at simple angles.
    affordable = np.maximum(resolution.wave_orders(reach) + 3, 1.001 + 5 * corners.exponent)
    enough = resolution.apex_orders(every, reach) <= affordable
    enough |= RING_RATIO * reach < finest[nodes]
    counts = np.zeros(len(room), int)
    np.maximum.at(counts, nodes, enough.argmax(axis=0))
    counts[twin_nodes] = counts[twin_nodes].max(axis=0)
    return {node: room[node] * scales[1 : n + 1] for node, n in enumerate(counts) if n}


def _divide_edges(
    graph: Graph, twins: np.ndarray, longest: float, radii: Radii, room: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Put points where rings meet the graph's edges, and evenly in between.

    More points lead away from a tiny feature. Without them it would be joined to the rest by
    needles, whose matrices lose many digits to rounding.
    """

    def stops(node: int, length: float) -> np.ndarray:
        steps = room[node] * STEPS_AWAY[::-1]
        steps = steps[steps < 0.01 * min(length, longest)]
        return np.concatenate([steps, radii.get(node, []), [0]]) / length

    fractions = []
    for (a, b), length in zip(graph.edges, graph.lengths, strict=True):
        near, far = stops(a, length), stops(b, length)
        pieces = int(np.ceil((1 - near[0] - far[0]) * length / longest - 1e-9))
        middle = np.linspace(near[0], 1 - far[0], pieces + 1)[1:-1]
        fractions.append(np.concatenate([near[-2::-1], middle, -far[:-1]]))
    for first, second in twins.T:
        fractions[second] = fractions[first]

    points, segments, parents = list(graph.points), [], []
    for edge, ((a, b), t) in enumerate(zip(graph.edges, fractions, strict=True)):
        start, end = graph.points[[a, b]]
        for pair in pairwise([a, *range(len(points), len(points) + len(t)), b]):
            segments.append(pair)
            parents.append(edge)
        # A negative fraction counts from the far end, and so keeps the digits of a tiny ring.
        points.extend(np.where(t > 0, start, end) + t * (end - start))
    return np.array(points), np.array(segments), np.array(parents)


def _ring_points(domain: Domain, radii: Radii) -> np.ndarray:
    """The points of the rings that lie between the graph's edges."""
    points = [np.empty(0, complex)]
    for node, rings in radii.items():
        centre = domain.graph.points[node]
        for start, gap in zip(*_openings(domain.graph, node), strict=True):
            n_triangles = int(gap / WIDEST_FAN) + 1
            fan = np.exp(1j * (start + gap * np.arange(1, n_triangles) / n_triangles))
            fan = fan[contains(domain.region, centre + rings[0] * fan)]
            points.append(centre + np.outer(rings, fan).ravel())
    return np.concatenate(points)


def _lattice(domain: Domain, longest: float, radii: Radii) -> np.ndarray:
    """A triangular lattice along the longest edge, clear of all edges and rings."""
    graph, spacing = domain.graph, SPACING * longest
    start, end = graph.ends[np.argmax(graph.lengths.round(9))]
    step = spacing * (end - start) / abs(end - start)
    local = (graph.points - start) / step
    rows = np.arange(np.floor(local.imag.min() / 0.75**0.5), local.imag.max() / 0.75**0.5)[:, None]
    columns = np.arange(np.floor(local.real.min()), local.real.max())
    z = (start + step * (columns + rows % 2 / 2 + 1j * 0.75**0.5 * rows)).ravel()
    z = z[contains(domain.region, z)]
    for edge in graph.ends:
        z = z[distance_to_segments(z, edge[None])[:, 0] > 0.45 * spacing]
    for node, rings in radii.items():
        z = z[abs(z - graph.points[node]) > 1.8 * rings[0]]
    return z


def _triangulate(points: np.ndarray, segments: np.ndarray, parents: np.ndarray) -> Mesh:
    """The constrained Delaunay triangulation."""
    strict = cdt.IntersectingConstraintEdges.NOT_ALLOWED
    delaunay: Any = cdt.Triangulation(cdt.VertexInsertionOrder.AUTO, strict, 0.0)
    try:
        delaunay.insert_vertices(as_pairs(_sheared(points)))
        delaunay.insert_edges(np.ascontiguousarray(segments, dtype=np.uintc))
    except RuntimeError as error:
        raise AccuracyError(
            "walls or barriers pass too close to each other to be meshed; join them or part them, "
            "or ask for a larger rtol."
        ) from error
    delaunay.erase_outer_triangles()
    triangles = np.sort(delaunay.triangles_array()["vertices"].astype(int))
    return Mesh(points, triangles, segments, parents)


def _sheared(z: np.ndarray) -> np.ndarray:
    return z + SHEAR * z.conj()


def _cut_positions(mesh: Mesh, too_long: np.ndarray, mend_flat: bool) -> np.ndarray:
    """How far along each edge to cut it, or 0. A triangle is only ever cut at its longest edge."""
    cuts = np.zeros(len(mesh.edges))
    sheared = replace(mesh, points=_sheared(mesh.points))
    triangles, widest = np.arange(len(mesh.triangles)), sheared.cotangents.argmin(axis=1)
    base = mesh.triangle_edges[triangles, widest]
    wanted = base[too_long[mesh.triangle_edges].any(axis=1)]
    # Where the neighbour has a longer edge to cut, that cut goes first.
    waiting = np.zeros(len(cuts), bool)
    busy = np.isin(base, wanted)
    waiting[mesh.triangle_edges[busy][np.arange(3) != widest[busy, None]]] = True
    cuts[wanted[~waiting[wanted]] if not waiting[wanted].all() else wanted] = 0.5
    if mend_flat:  # the foot of the altitude lines up the points on the two sides of a sliver
        flat = (mesh.cotangents[triangles, widest] < FLAT) & np.isin(base, mesh.segment_edges)
        start, end = mesh.points[mesh.edges[base[flat]]].T
        cuts[base[flat]] = ((mesh.corners[flat, widest[flat]] - start) / (end - start)).real
    return cuts


def _split(domain: Domain, mesh: Mesh, cuts: np.ndarray) -> tuple[np.ndarray, ...]:
    """Add the points at the cuts, and divide the segments that they fall on."""
    on_segment = cuts[mesh.segment_edges]
    reverse = (mesh.segments[:, 0] > mesh.segments[:, 1]) & (on_segment > 0)
    on_segment[reverse] = 1 - on_segment[reverse]
    twins = twin_segments(domain, mesh)
    on_segment[twins] = on_segment[twins].max(axis=0, initial=0)
    free = cuts > 0
    free[mesh.segment_edges] = False

    divided = np.flatnonzero(on_segment)
    start, end = mesh.points[np.concatenate([mesh.segments[divided], mesh.edges[free]])].T
    t = np.concatenate([on_segment[divided], cuts[free]])
    points = np.concatenate([mesh.points, start + t * (end - start)])
    new = len(mesh.points) + np.arange(len(divided))
    segments = np.concatenate([mesh.segments, np.column_stack([new, mesh.segments[divided, 1]])])
    segments[divided, 1] = new
    return points, segments, np.concatenate([mesh.parents, mesh.parents[divided]])
