"""Where states are bound: along attractive walls and barriers, and most of all where they meet."""

from functools import cached_property

import numpy as np
import shapely

from kybe_lib._common import frozen
from kybe_lib.geometry._graph import Graph, distance_to_segments
from kybe_lib.geometry._stars import EQUAL, Star, stars


@frozen
class Wells:
    """The places that bind a state, which decays from them at some rate and has E = -rate².

    Attributes
    ----------
    lines, line_rates
        The ends of the attractive walls and barriers, and their rates.
    tips, tip_rates
        The nodes that bind more strongly than any line at them, and their rates.
    """

    lines: np.ndarray
    line_rates: np.ndarray
    tips: np.ndarray
    tip_rates: np.ndarray

    @cached_property
    def depth(self) -> float:
        """A guess at how far below zero the levels reach. It is 0 if nothing attracts."""
        return np.append(self.line_rates, self.tip_rates).max(initial=0) ** 2

    def ladder_count(self, energy: float | np.ndarray) -> np.ndarray:
        """The mean number of states in the tips, which Weyl's law for the lines leaves out.

        A sharp tip of rate q acts as the potential -q/r, with the levels -q²/(2n + 1)² of hydrogen
        in a plane. They end at the lines' own band, or where they outgrow the billiard.
        """
        q = self.tip_rates
        shallowest = np.maximum(q, self.line_rates.max(initial=0) ** 2)
        depths = np.maximum(-np.asarray(energy)[..., None], shallowest)
        return (q / np.sqrt(depths) - 1).clip(0).sum(axis=-1) / 2

    def wavenumbers(self, ends: np.ndarray) -> np.ndarray:
        """How fast a bound state varies on each edge.

        The tips' potential adds to a line's rate². Away from a line, a state that decays faster
        than 4/distance has gone.
        """
        along = ends[:, :1] + np.diff(ends) * np.linspace(0, 1, 3)
        q, r = self.tip_rates, abs(along[..., None] - self.tips).min(axis=1)
        pull = (q**2 / (1 + q * r)).max(axis=1, initial=0)
        rates = np.sqrt(self.line_rates**2 + pull[:, None])
        distances = distance_to_segments(along, self.lines).min(axis=1)
        return (rates / (1 + rates * distances / 4)).max(axis=1)


def find_wells(graph: Graph, outline: shapely.Polygon) -> Wells:
    """The wells of a whole billiard."""
    rates = np.maximum(-graph.strengths / 2, 0)
    tips: dict[complex, float] = {}
    for star in stars(graph, outline, np.unique(graph.edges[rates > 0])):
        rate = max(_rate_of_lines(star), _rate_between_walls(star))
        if rate > max(1.001 * -min(star.strengths) / 2, tips.get(star.point, 0)):
            tips[star.point] = rate
    points, tip_rates = np.array([*tips]), np.array([*tips.values()])
    return Wells(graph.ends[rates > 0], rates[rates > 0], points, tip_rates)


def _rate_of_lines(star: Star) -> float:
    """The steepest decay of the product of the lines' bound states, as in McGuire's trimer.

    Their rates add as vectors, over the rays in a half-plane.
    """
    once = slice(None if star.has_sides else -1)  # a whole turn ends on its first ray
    angles, rates = np.array(star.angles[once]), -np.minimum(star.strengths[once], 0) / 2
    in_half_plane = (angles - angles[:, None]) % (2 * np.pi) < np.pi - EQUAL
    return abs(in_half_plane @ (rates * np.exp(1j * angles))).max()


def _rate_between_walls(star: Star) -> float:
    """|q| of the state exp(-q·x) in a wedge between soft walls, or 0 if it holds none.

    The walls set the components a and b of q along their normals. For a = b = -κ and the opening
    ω, |q| = -κ/sin(ω/2). A barrier between them is shared out, with more to the nearer wall.
    """
    opening = star.opening
    angles, couplings = np.array([star.angles, star.strengths])
    if opening > np.pi - EQUAL or np.isinf(couplings).any():
        return 0.0
    couplings[[0, -1]] /= 2  # the walls' κ
    a, b = -couplings @ (1 - angles / opening), -couplings @ (angles / opening)
    along_walls = np.array([b + a * np.cos(opening), a + b * np.cos(opening)]) / np.sin(opening)
    return np.hypot(a, along_walls[0]) if along_walls.min() > 0 else 0.0
