"""Is every state a Bethe wave? It is exactly when no vertex diffracts."""

import cmath
import math
from bisect import bisect
from dataclasses import field, replace

import numpy as np
from scipy.spatial import KDTree

from kybe_lib._common import arguments, frozen
from kybe_lib._common.tables import Table
from kybe_lib.geometry._graph import planar_graph
from kybe_lib.geometry._stars import EQUAL, Star, stars
from kybe_lib.geometry.model import ROUNDING, Model, as_pairs, require_model
from kybe_lib.geometry.symmetry import Symmetry, find_symmetry
from kybe_lib.solvability._vertex import obstacle

NEARLY = 10 * ROUNDING  # what four typed digits can do to an angle, or to m in the angle π/m


@frozen
class Diffraction(Table):
    """The vertices of a billiard that diffract, and why.

    `diffraction` returns it, and `plot` marks the vertices.

    Attributes
    ----------
    solvable : bool
        True if there are none, and then the Bethe waves are a complete set of states. If False, not
        all states are Bethe waves, but some may be.
    points : ndarray
        The vertices as rows (x, y), with the polygon's own first.
    reasons : tuple of str
        One sentence for each. Directions are measured from the x axis. Hard barriers count as
        walls, and so do the mirrors of a sector that is even or odd.
    model : Model
        The billiard.

    Examples
    --------
    Of an L-shape's six corners only the inner one diffracts.

    >>> shape = kb.Model([(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)])
    >>> print(kb.diffraction(shape).points.round(6))
    [[1. 1.]]
    """

    solvable: bool
    points: np.ndarray
    reasons: tuple[str, ...] = field(repr=False)
    model: Model = field(repr=False)

    @property
    def columns(self) -> dict[str, np.ndarray]:
        """The arrays ``x``, ``y`` and ``reason``."""
        return {"x": self.points[:, 0], "y": self.points[:, 1], "reason": np.array(self.reasons)}


def diffraction(model: Model, sector: int | None = None) -> Diffraction:
    """Whether every state is a Bethe wave, from the geometry alone.

    That is so exactly when no vertex diffracts. A vertex is a corner, a change of wall, or a
    barrier's end, bend or crossing. Angles and strengths that agree to 1e-8 count as equal.

    Parameters
    ----------
    model : Model
        Any billiard. A barrier with c = 0 is absent.
    sector : int, optional
        Judge only the states of this symmetry sector. By default all are judged together.

    Returns
    -------
    Diffraction
        The verdict, the vertices and the reasons.

    Warns
    -----
    UserWarning
        If a vertex diffracts only through what looks like the rounding of typed digits.

    See Also
    --------
    bethe_fit, find_sections

    Examples
    --------
    >>> kb.diffraction(kb.kaleidoscope(), sector=2).solvable
    True
    >>> kb.diffraction(kb.kaleidoscope(), sector=1).reasons[0]
    'walls of strengths 0.5 and ∞ meet at 60°, where they must be equal'
    """
    require_model(model)
    symmetry = Symmetry() if sector is None else find_symmetry(model)
    (sector,) = symmetry.chosen(sector)
    reasons = _obstacles(model, symmetry, sector, 0, EQUAL)
    places = np.array([*reasons])
    # Twelve digits of the size, so that a vertex on an axis shows as 0, and not as 1e-17 or -0.
    points = as_pairs(model.from_unit(places)).round(12 - int(math.log10(model.size))) + 0.0
    if reasons:
        sure = np.array([*_obstacles(model, symmetry, sector, ROUNDING, NEARLY)])
        for x, y in points[KDTree(as_pairs(sure)).query(as_pairs(places))[0] > NEARLY][:1]:
            arguments.warn(
                f"the vertex at ({x:.6g}, {y:.6g}) diffracts, but only just. If it is not meant "
                "to, give the coordinates and strengths in full precision, such as sqrt(3)/2 in "
                "place of 0.866025."
            )
    return Diffraction(not reasons, points, tuple(reasons.values()), model)


def _obstacles(
    model: Model, symmetry: Symmetry, sector: int, blur: float, tolerance: float
) -> dict[complex, str]:
    """Why each node diffracts that does, if points within `blur` of each other are one."""
    graph = planar_graph(model, blur)
    graph = replace(graph, couplings=graph.couplings / model.size)  # the strengths as typed
    is_even_or_odd = symmetry.has_mirrors and symmetry.dimension(sector) == 1
    matrices, reasons = symmetry.representation(sector), {}
    # A node this near to the centroid is the centre, to the precision of the symmetry.
    central = blur + model.tolerance + symmetry.n * symmetry.mismatch
    for star in stars(graph, model.outline, range(len(graph.points))):
        phase = 1
        if is_even_or_odd:
            star = _between_mirrors(star, symmetry, matrices, tolerance)
        elif symmetry.n > 1 and abs(star.point) < central and not star.has_sides:
            # At the centre the states repeat after the least turn, up to its eigenvalue.
            phase, turn = np.linalg.eigvals(matrices[1])[0], math.tau / symmetry.n
            n_rays = bisect(star.angles, turn - tolerance)
            strengths = star.strengths[:n_rays] + star.strengths[:1]
            star = star._replace(angles=star.angles[:n_rays] + [turn], strengths=strengths)
        if reason := obstacle(star, phase, tolerance):
            reasons[star.point] = reason
    return reasons


def _between_mirrors(star: Star, symmetry: Symmetry, signs: np.ndarray, tolerance: float) -> Star:
    """The part of a star that a singlet repeats. An odd mirror is hard, and an even one soft."""
    sides = {0.0: star.strengths[0]} if star.has_sides else {}
    # All mirrors pass through the centre. Elsewhere only the nearest can, with its two halves.
    nearest = round((cmath.phase(star.point) - symmetry.axis) / symmetry.wedge)
    step = 1 if abs(star.point) < tolerance else symmetry.n
    for k in range(nearest, nearest + len(symmetry), step):
        direction = symmetry.axis + k * symmetry.wedge
        angle = (direction - star.start + tolerance) % math.tau - tolerance
        is_inside = not star.has_sides or tolerance < angle < star.opening - tolerance
        if is_inside and abs((star.point * cmath.rect(1, -direction)).imag) < tolerance:
            is_odd = signs.item(symmetry.group.s(k)) < 0
            sides[angle] = math.inf if is_odd else star.strength_at(angle, tolerance)
    if len(sides) < 2:
        return star
    first, last = sorted(sides)[:2]
    between = [angle for angle in star.angles if first + tolerance < angle < last - tolerance]
    angles = [angle - first for angle in (first, *between, last)]
    strengths = [sides[first], *(star.strength_at(a, tolerance) for a in between), sides[last]]
    return Star(star.point, star.start + first, angles, strengths, has_sides=True)
