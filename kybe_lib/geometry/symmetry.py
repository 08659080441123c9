"""The rotations and reflections of a billiard, found from its geometry."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import KDTree

from kybe_lib._common import arguments
from kybe_lib.dihedral import Dihedral
from kybe_lib.geometry._graph import Graph, distance_to_segments, planar_graph
from kybe_lib.geometry.model import ROUNDING, Model, as_pairs, require_model

NO_SECTOR = 0


@dataclass(frozen=True)
class Symmetry:
    """A group of rotations about the centroid, with or without mirrors.

    `find_symmetry` returns it. Its `len` is the number of its elements, which are numbered as in
    `Dihedral`.

    Attributes
    ----------
    n : int
        The number of rotations.
    has_mirrors : bool
        True for the dihedral group D_n, and False for the cyclic group C_n.
    axis : float
        The angle at which the fundamental wedge begins. With mirrors it is ``s_0``, the mirror that
        reaches farthest: through a vertex of a regular polygon.
    mismatch : float
        The farthest that a node lies from its image, in unit coordinates, or the most that a
        strength differs from its image's, relatively.

    Examples
    --------
    The hexagon has four sectors of singlets and two of doublets.

    >>> symmetry = kb.find_symmetry(kb.kaleidoscope())
    >>> {s: symmetry.dimension(s) for s in symmetry.sectors}
    {1: 1, 2: 1, 3: 1, 4: 1, 5: 2, 6: 2}
    """

    n: int = 1
    has_mirrors: bool = False
    axis: float = 0.0
    mismatch: float = 0.0

    def __len__(self) -> int:
        return self.n * (1 + self.has_mirrors)

    @property
    def name(self) -> str:
        """Such as ``"D6"`` or ``"C2"``, or ``"none"``."""
        return "none" if len(self) == 1 else f"{'D' if self.has_mirrors else 'C'}{self.n}"

    @cached_property
    def group(self) -> Dihedral:
        """The group whose first ``len(self)`` elements are the symmetries."""
        return Dihedral(self.n)

    @property
    def wedge(self) -> float:
        """The opening angle of the fundamental wedge."""
        return 2 * np.pi / len(self)

    @property
    def sectors(self) -> tuple[int, ...]:
        """The sectors, numbered as in `Dihedral.representation`; without symmetry, just 0.

        Without mirrors, 1 is even under the least turn and 2 is odd.
        """
        if len(self) == 1:
            return (NO_SECTOR,)
        if self.has_mirrors:
            return self.group.sectors
        return (1, 2)[: 2 - self.n % 2] + tuple(s for s in self.group.sectors if s > 4)

    def chosen(self, sector: int | None) -> tuple[int, ...]:
        """The sectors that a request stands for.

        Parameters
        ----------
        sector : int or None
            One of `sectors`, or None for all. Any other is a ValueError.

        Returns
        -------
        tuple of int
            That one, or all of them.
        """
        if sector is None:
            return self.sectors
        sector = arguments.integer("sector", sector)
        if len(self) == 1:
            raise ValueError(f"sector = {sector}, but this model has no symmetry; leave it out.")
        if sector not in self.sectors:
            raise ValueError(
                f"this model has symmetry {self.name}, with no sector {sector}; "
                f"choose one of {self.sectors}."
            )
        return (sector,)

    def representation(self, sector: int) -> np.ndarray:
        """A sector's real matrices.

        Parameters
        ----------
        sector : int
            One of `sectors`.

        Returns
        -------
        ndarray
            Shape (len(self), d, d), where d is the `dimension`.
        """
        if not self.has_mirrors:
            sector = {NO_SECTOR: 1, 2: 3}.get(sector, sector)
        return self.group.representation(sector)[: len(self)]

    def dimension(self, sector: int) -> int:
        """How many states of a sector the symmetry gives one level.

        Parameters
        ----------
        sector : int
            One of `sectors`.

        Returns
        -------
        int
            2 for a doublet, else 1.
        """
        return 1 + (sector > 4)

    def apply(self, g: int | np.ndarray, z: np.ndarray) -> np.ndarray:
        """The images of points under some of the symmetries.

        Parameters
        ----------
        g : int or ndarray
            The elements.
        z : complex or ndarray
            Points x + iy, measured from the centroid.

        Returns
        -------
        ndarray
            The images, in the shape of `g` and `z` broadcast together.
        """
        turn = np.exp(2j * np.pi * np.asarray(g) / self.n)
        return np.where(g < self.n, turn * z, np.exp(2j * self.axis) * np.conj(turn * z))

    def element_at(self, z: np.ndarray) -> np.ndarray:
        """The element that carries the fundamental wedge to each point.

        Parameters
        ----------
        z : complex or ndarray
            Points x + iy, measured from the centroid.

        Returns
        -------
        ndarray
            One element for each point.
        """
        wedge = np.floor((np.angle(z) - self.axis) / self.wedge).astype(int) % len(self)
        if not self.has_mirrors:
            return wedge
        return np.where(wedge % 2, self.n + (-(wedge + 1) // 2) % self.n, wedge // 2)


def find_symmetry(model: Model, tolerance: float = 1e-10, *, warn: bool = True) -> Symmetry:
    """The largest group of rotations and reflections that a model has.

    It preserves the walls, the barriers and the strengths of both.

    Parameters
    ----------
    model : Model
        Any billiard.
    tolerance : float, optional
        How well positions must agree, as a fraction of the model's size.
    warn : bool, optional
        By default a warning says if a larger group is missed only by what looks like rounding.

    Returns
    -------
    Symmetry
        The group. A finite-element solve sets its own tolerance from `rtol`, and reports the group
        that it used as ``spectrum.symmetry``.

    Examples
    --------
    A barrier on the diagonal leaves a square two mirrors, and any other box only the half-turn.

    >>> [kb.find_symmetry(kb.diagonal_box(1, h, c=5)).name for h in (1, 2)]
    ['D2', 'C2']
    """
    require_model(model)
    tolerance = max(arguments.positive("tolerance", tolerance), model.tolerance)
    graph = planar_graph(model, tolerance)
    symmetry = graph_symmetry(graph, model.outline, tolerance)
    if warn and tolerance < ROUNDING:
        warn_of_near_symmetry(model, graph, symmetry)
    return symmetry


def warn_of_near_symmetry(model: Model, graph: Graph, symmetry: Symmetry) -> None:
    """Warn if the model, whose graph has this symmetry, would have more but for rounding."""
    width = model.outline.area / model.outline.length
    if width < 10 * ROUNDING:  # rounding would change the shape itself
        return
    if np.diff(np.sort(abs(graph.points))).min() > 10 * ROUNDING:
        return  # any symmetry exchanges some nodes, which are then equally far from the centre
    blurred = planar_graph(model, ROUNDING)
    near = graph_symmetry(blurred, model.outline, ROUNDING)
    if len(near) <= len(symmetry):
        return
    # Blurring has itself moved each node, on to a neighbour or else on to an edge.
    shifts = KDTree(as_pairs(blurred.points)).query(as_pairs(graph.points))[0]
    alone = shifts > 2 * ROUNDING
    shifts[alone] = distance_to_segments(graph.points[alone], blurred.ends).min(axis=1)
    mismatch = f"{max(near.mismatch, shifts.max()):.0e}".replace("e-0", "e-")
    arguments.warn(
        f"the model is nearly {near.name}, to {mismatch} of its size, but as given "
        f"its symmetry is {symmetry.name}, which sets the sectors. To get {near.name}, give the "
        "coordinates in full precision, such as sqrt(3)/2 in place of 0.866025."
    )


def graph_symmetry(graph: Graph, outline: shapely.Polygon, tolerance: float) -> Symmetry:
    """As `find_symmetry`, for a graph that is already built."""
    z = graph.points
    tree = KDTree(as_pairs(z))

    def mismatch(images: np.ndarray) -> float:
        if tree.query(as_pairs(images[0]))[0] > 2 * tolerance:  # one node refutes most trials
            return np.inf
        distances, nodes = tree.query(as_pairs(images), distance_upper_bound=3 * tolerance)
        error = distances.max()
        if error <= 2 * tolerance:
            error = max(error, _edge_mismatch(graph, nodes))
        return error if error <= 2 * tolerance else np.inf

    # Every symmetry sends one outermost node to another.
    outermost = np.angle(z[abs(z) >= abs(z).max() - 2 * tolerance])
    first = outermost[_first_largest(-abs(outermost))]
    n, worst = 1, 0.0
    for turns in range(len(outermost), 1, -1):
        if (error := mismatch(z * np.exp(2j * np.pi / turns))) < np.inf:
            n, worst = turns, error
            break
    for axis in (first + outermost) / 2:
        if (error := mismatch(np.exp(2j * axis) * z.conj())) < np.inf:
            return Symmetry(n, True, _longest_mirror(outline, axis, n), max(worst, error))
    # Where a barrier runs through the centre, a cut along it adds no corners to the wedge.
    misses = (graph.ends[:, 0] * graph.ends[:, 1].conj()).imag
    from_centre = ~graph.is_wall & (abs(misses) < 1e-13 + 4 * worst)
    ends = graph.ends[from_centre].ravel()
    axis = np.angle(ends[_first_largest(abs(ends))]) if len(ends) else first
    return Symmetry(n, False, float(axis), worst)


def _first_largest(values: np.ndarray) -> int:
    """As ``argmax``, but rounding breaks no tie: the node that was given first wins."""
    return int(np.argmax(values > values.max() - 1e-8))


def _edge_mismatch(graph: Graph, images: np.ndarray) -> float:
    """The most that a strength differs from its image's, relatively, or inf if past rounding."""
    before, after = np.sort(graph.edges), np.sort(images[graph.edges])
    i, j = np.lexsort(before.T), np.lexsort(after.T)
    values = np.array([graph.couplings, graph.robin, graph.is_wall])
    own, moved = values[:, i], values[:, j]
    if not (np.array_equal(before[i], after[j]) and np.allclose(own, moved, rtol=1e-13, atol=0)):
        return np.inf
    unequal = own != moved
    return abs(own[unequal] / moved[unequal] - 1).max(initial=0)


def _longest_mirror(outline: shapely.Polygon, axis: float, n: int) -> float:
    """Of two neighbouring mirrors, the longer, turned as near to the x axis as the group allows."""
    period = np.pi / n * (2 - n % 2)
    angles = (axis + np.array([0, np.pi / n]) + period / 2 + 1e-9) % period - period / 2 - 1e-9
    lines = shapely.linestrings(as_pairs(np.outer(np.exp(1j * angles), [-2, 2])))
    chords = shapely.length(shapely.intersection(lines, outline))
    # Rounding must not break a tie: the flatter mirror wins, and then the one of negative slope.
    return float(angles[np.argmax(chords - 1e-8 * abs(angles) - 1e-10 * angles)])
