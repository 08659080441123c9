"""Which dihedral group the directions of a billiard's walls and barriers belong to."""

import numpy as np

from kybe_lib._common import arguments
from kybe_lib.geometry._graph import Graph, planar_graph
from kybe_lib.geometry.model import Model, require_model
from kybe_lib.geometry.symmetry import Symmetry, find_symmetry

MAX_N = 48
ORDERS = range(2, MAX_N + 1, 2)
ALIGNED = 1e-9 * np.pi  # an edge within this angle of a mirror lies along it: ten typed digits do
NEARLY = 5e-3  # over N, the largest angle that rounding explains: four digits stay within it
# Over N², how likely a near miss may be by chance, if it is to be blamed on rounding. Summed over
# all N, that blames about one random angle in a hundred, and mostly for a small group.
CHANCE = 0.1


class OutOfScope(ValueError):
    """The coordinate Bethe ansatz cannot be set up for this model.

    It is a `ValueError`. `mirror_order`, `find_sections` and `singular_value_map` raise it.

    Examples
    --------
    >>> kb.mirror_order(kb.diagonal_box(1, 2, c=1))
    Traceback (most recent call last):
    kybe_lib.solvability.mirrors.OutOfScope: the angles between the walls ...
    """


def mirror_order(model: Model) -> int:
    """The least even N whose mirrors hold a model's walls and barriers.

    The group D_N must also contain the model's symmetry. A barrier counts even if its c is 0.

    Parameters
    ----------
    model : Model
        Any billiard. Only the directions of its lines must fit, and not their positions.

    Returns
    -------
    int
        The N for `bethe_fit` and `find_sections`: reflections turn one momentum into at most 2N.

    Raises
    ------
    OutOfScope
        If there is none up to N = 48. Reflections then turn one momentum into too many. If some N
        is missed only by rounding, the message says which and by how much, and so does a warning.

    Examples
    --------
    >>> kb.mirror_order(kb.lqzc())  # its lines are at 0°, 60° and 90°
    6
    """
    require_model(model)
    graph, symmetry = planar_graph(model), find_symmetry(model, warn=False)
    if N := _least_order(graph, symmetry):
        return N
    cause = misfit(graph, symmetry)
    if near_orders(graph, symmetry):  # a caller may well take the refusal for a verdict
        arguments.warn(cause)
    raise OutOfScope(cause)


def fits_mirrors(graph: Graph, symmetry: Symmetry, N: int) -> bool:
    """Whether D_N contains the symmetry and has a mirror along each edge."""
    return _misses(graph, symmetry, N).max() < ALIGNED


def near_orders(graph: Graph, symmetry: Symmetry) -> list[int]:
    """Each N whose mirrors hold the edges, or would but for what looks like rounding."""
    near = [N for N in ORDERS if _looks_rounded(_misses(graph, symmetry, N), N)]
    return [N for N in ORDERS if any(N % divisor == 0 for divisor in near)]


def misfit(graph: Graph, symmetry: Symmetry, N: int | None = None) -> str:
    """Why the mirrors of D_N do not fit, or for None those of any group, and what would."""
    if least := _least_order(graph, symmetry):
        return (
            f"N = {N}: the walls, barriers and symmetries do not all lie along the mirrors of "
            f"D_{N}; use N = {least}."
        )
    if near := near_orders(graph, symmetry):
        return (
            f"the walls and barriers lie nearly along the mirrors of D_{near[0]}, to "
            f"{_misses(graph, symmetry, near[0]).max():.0e} radians. If they are meant to, give "
            "the numbers to 12 digits, or as expressions such as sqrt(3)/2."
        )
    return (
        f"the angles between the walls and barriers are not all multiples of π/N for any even N up "
        f"to {MAX_N}, so reflections do not close on a small set of plane waves."
    )


def mirror_axis(graph: Graph, symmetry: Symmetry, N: int) -> float:
    """The direction of ``s_0``, chosen to put the greatest length of edges along mirrors.

    It is the model's own ``s_0`` if that does as well as any, or else the nearest to the x axis.
    """
    step = np.pi / N
    axes = (_directions(graph) + step / 2 + 1e-9) % step - step / 2 - 1e-9
    axes = np.append([symmetry.axis] * symmetry.has_mirrors, axes[np.argsort(-graph.lengths)])
    skews = nearest_mirrors(graph, axes[:, None], N)[1]
    covered = (1 * (skews < ALIGNED) + (skews < NEARLY / N)) @ graph.lengths
    return float(axes[np.argmax(covered > covered.max() - 1e-9)])


def nearest_mirrors(
    graph: Graph, axis: float | np.ndarray, N: int
) -> tuple[np.ndarray, np.ndarray]:
    """For each edge, the index n of the mirror ``s_n`` nearest in direction, and their angle."""
    places = (_directions(graph) - axis) * N / np.pi
    return places.round().astype(int), abs(places - places.round()) * np.pi / N


def contains(symmetry: Symmetry, axis: float, N: int) -> bool:
    """Whether a model's symmetry is part of the D_N whose ``s_0`` lies along `axis`."""
    return N % symmetry.n == 0 and (not symmetry.has_mirrors or axis == symmetry.axis)


def _least_order(graph: Graph, symmetry: Symmetry) -> int | None:
    return next((N for N in ORDERS if fits_mirrors(graph, symmetry, N)), None)


def _looks_rounded(misses: np.ndarray, N: int) -> bool:
    """Whether edges that miss their mirrors by these angles are too near to be so by chance.

    Any direction is within π/2N of a mirror. Edges that miss by one angle are one coincidence.
    """
    distinct = np.unique(misses[misses >= ALIGNED].round(9))
    chance = float(np.prod(distinct / (np.pi / (2 * N)))) if len(distinct) else 0.0
    return misses.max() < NEARLY / N and chance < CHANCE / N**2


def _misses(graph: Graph, symmetry: Symmetry, N: int) -> np.ndarray:
    """The angle between each edge and its mirror; infinite unless D_N contains the symmetry."""
    axis = symmetry.axis if symmetry.has_mirrors else mirror_axis(graph, symmetry, N)
    return np.where(contains(symmetry, axis, N), nearest_mirrors(graph, axis, N)[1], np.inf)


def _directions(graph: Graph) -> np.ndarray:
    return np.angle(np.diff(graph.ends)[:, 0])
