"""Which dihedral group the directions of a billiard's walls and barriers belong to."""

import numpy as np

from kybe_lib.geometry.graph import Graph, planar_graph
from kybe_lib.geometry.model import Model, require_model
from kybe_lib.geometry.symmetry import Symmetry, find_symmetry

MAX_N = 48


class OutOfScope(ValueError):
    """The coordinate Bethe ansatz cannot be set up for this model."""


def mirror_order(model: Model) -> int:
    """The least even N whose mirrors hold every wall, barrier and symmetry of the model.

    Raises
    ------
    OutOfScope
        If there is none up to N = 48. Reflections then turn one momentum into too many.
    """
    require_model(model)
    graph, symmetry = planar_graph(model), find_symmetry(model)
    for N in range(2, MAX_N + 1, 2):
        if fits_mirrors(graph, symmetry, N):
            return N
    raise OutOfScope(
        f"the angles between the walls and barriers are not all multiples of π/N for any even N up "
        f"to {MAX_N}, so reflections do not close on a small set of plane waves."
    )


def fits_mirrors(graph: Graph, symmetry: Symmetry, N: int) -> bool:
    """Whether D_N contains the symmetry and has a mirror along each edge."""
    places = mirror_indices(graph, mirror_axis(graph, symmetry, N), N)
    return N % symmetry.n == 0 and bool(abs(places - places.round()).max() < 1e-9 * N)


def mirror_axis(graph: Graph, symmetry: Symmetry, N: int) -> float:
    """The direction of ``s_0``: the model's own, or the mirror nearest the x axis."""
    if symmetry.has_mirrors:
        return symmetry.axis
    start, end = graph.ends[np.argmax(graph.lengths * graph.is_wall)]
    step = np.pi / N
    return float((np.angle(end - start) + step / 2 + 1e-9) % step - step / 2 - 1e-9)


def mirror_indices(graph: Graph, axis: float, N: int) -> np.ndarray:
    """The direction of each edge from `axis`, in units of π/N."""
    return (np.angle(np.diff(graph.ends)[:, 0]) - axis) * N / np.pi
