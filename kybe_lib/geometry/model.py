"""A billiard: a polygon of walls, hard or soft, with straight delta barriers inside."""

import math
from collections.abc import Iterable, Mapping, Sequence, Set
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from kybe_lib._common import arguments

Point = tuple[float, float]
Robin = float | str | Iterable[float | str]

MAX_WALLS, MAX_BARRIERS = 200, 100
SMALLEST, LARGEST = 1e-12, 1e12
OVERSHOOT = 1e-6  # a typed barrier may end this far past a wall, as a fraction of the size
ROUNDING = 2e-4  # typing four digits may move a point by this fraction of the size


@dataclass(frozen=True)
class Barrier:
    """The potential ``c δ(distance)`` along a segment.

    Parameters
    ----------
    start, end : pair of float
        The two ends of the segment, each as (x, y).
    c : float or "hard"
        The coupling, an inverse length: across the barrier the slope of ψ jumps by cψ. Positive
        repels, negative attracts, and ``inf`` or ``"hard"`` is a hard wall.

    Examples
    --------
    Across the middle of a box of 2 by 1, the ground state has E = k² + π² with 2k cot k = -c.
    So c = 3π/2 gives k = 3π/4, and E/π² = 25/16.

    >>> barrier = kb.Barrier((1, 0), (1, 1), c=1.5 * np.pi)
    >>> box = kb.Model([(0, 0), (2, 0), (2, 1), (0, 1)], barrier)
    >>> print((kb.fem_spectrum(box, 1).energies / np.pi**2).round(4))
    [1.5625]
    """

    start: Point
    end: Point
    c: float

    def __post_init__(self) -> None:
        vars(self).update(
            start=_point("a barrier's start", self.start),
            end=_point("a barrier's end", self.end),
            c=arguments.coupling("a barrier's c", self.c),
        )
        if self.start == self.end:
            raise ValueError(f"a barrier starts and ends at {self.start}; give two distinct ends.")


@dataclass(frozen=True, init=False)
class Model:
    """A billiard: a polygon of walls, with delta barriers inside.

    Its Hamiltonian is ``-∇² + Σ c δ(distance to barrier)``. So ħ²/2m = 1, and with any unit of
    length an energy is an inverse length squared. A model cannot be changed once it is made.

    Parameters
    ----------
    walls : array_like or shapely.Polygon
        The vertices (x, y) of a simple polygon, in either orientation: as pairs, a table with two
        columns, or a Polygon without holes.
    barriers : Barrier or list, optional
        One or a list, each a `Barrier`, a tuple ``(start, end, c)`` or a mapping with those keys.
        They may cross, touch the walls or end inside. Where they overlap, their couplings add.
    robin : float, str or list, optional
        The κ of the condition ``∂ψ/∂n + κψ = 0``, with n the outward normal. The default ``inf``,
        ``"dirichlet"`` or ``"hard"`` is a hard wall, 0 or ``"neumann"`` leaves no slope, and a
        negative value attracts. Give one value, or one for each wall, where wall i runs from vertex
        i to the next. A barrier that lies along a wall counts as just inside it, and so adds its
        whole c to the wall's κ.
    c_per_g : float, optional
        Set by `two_particles`, whose g is not the billiard's c. It changes no level, and only lets
        `coupling_sweep` warn of the difference.

    Raises
    ------
    ValueError
        If the walls cross themselves or enclose no area, or a barrier goes outside them.

    Examples
    --------
    A unit square with Neumann walls has the levels π²(m² + n²), with m and n from 0. After the
    constant state come these.

    >>> square = kb.Model([(0, 0), (1, 0), (1, 1), (0, 1)], robin=0)
    >>> levels = kb.fem_spectrum(square, 5).energies
    >>> print((levels[1:] / np.pi**2).round(4))
    [1. 1. 2. 4.]
    """

    walls: tuple[Point, ...]
    barriers: tuple[Barrier, ...]
    robin: tuple[float, ...]
    c_per_g: float = field(default=1.0, compare=False, repr=False)

    def __init__(
        self,
        walls: Iterable[Sequence[float]] | shapely.Polygon,
        barriers: Barrier | Iterable[Any] = (),
        robin: Robin = math.inf,
        c_per_g: float = 1.0,
    ) -> None:
        vertices = _items("walls", vertex_rows(walls), "(x, y) vertices", MAX_WALLS + 1)
        points = [_point(f"walls[{i}]", vertex) for i, vertex in enumerate(vertices)]
        kept = [i for i, point in enumerate(points) if point != points[(i + 1) % len(points)]]
        distinct = tuple(points[i] for i in kept)
        if len(distinct) < 3:
            raise ValueError(f"walls has {len(set(points))} distinct vertices; give at least 3.")
        arguments.integer("the number of walls", len(distinct), highest=MAX_WALLS)
        vars(self).update(walls=distinct, barriers=_barriers(barriers), c_per_g=c_per_g)
        self._check_size()
        # A closing vertex computed with sines and cosines repeats the first only to rounding.
        if len(distinct) > 3 and math.dist(distinct[0], distinct[-1]) < self.tolerance * self.size:
            vars(self).update(walls=distinct[:-1])
        vars(self).update(robin=robin_values(robin, len(points), kept[: len(self.walls)]))
        self._check_walls()
        self._check_barriers()

    @cached_property
    def size(self) -> float:
        """The largest distance between two vertices."""
        with np.errstate(over="ignore"):
            z = as_complex(self.walls)
            return float(abs(z[:, None] - z).max())

    @cached_property
    def centre(self) -> complex:
        """The centroid, as x + iy."""
        z = as_complex(self.walls)
        centroid = shapely.Polygon(as_pairs((z - z[0]) / self.size)).centroid
        return complex(z[0] + self.size * complex(centroid.x, centroid.y))

    @cached_property
    def tolerance(self) -> float:
        """Points closer than this fraction of the size are one point."""
        return max(1e-12, 1e-15 * float(abs(as_complex(self.walls)).max()) / self.size)

    @cached_property
    def outline(self) -> shapely.Polygon:
        """The walls in unit coordinates."""
        return shapely.Polygon(as_pairs(self.to_unit(as_complex(self.walls))))

    @property
    def area(self) -> float:
        """The area inside the walls."""
        return self.outline.area * self.size**2

    @property
    def perimeter(self) -> float:
        """The length of the walls."""
        return self.outline.length * self.size

    def to_unit(self, z: np.ndarray) -> np.ndarray:
        """Points in unit coordinates, which put the centroid at 0 and make the size 1.

        Parameters
        ----------
        z : complex or ndarray
            Points x + iy.

        Returns
        -------
        complex or ndarray
            ``(z - centre) / size``.
        """
        return (z - self.centre) / self.size

    def from_unit(self, z: np.ndarray) -> np.ndarray:
        """The inverse of `to_unit`.

        Parameters
        ----------
        z : complex or ndarray
            Points in unit coordinates.

        Returns
        -------
        complex or ndarray
            ``centre + size * z``.
        """
        return self.centre + self.size * z

    def with_coupling(self, c: float) -> "Model":
        """The same billiard with one coupling on every barrier, hard ones too.

        Parameters
        ----------
        c : float
            The new coupling, as in `Barrier`.

        Returns
        -------
        Model
            A copy, with the same walls.
        """
        return replace(self, barriers=tuple(replace(barrier, c=c) for barrier in self.barriers))

    def _check_size(self) -> None:
        if not SMALLEST <= self.size <= LARGEST:
            raise ValueError(
                f"the walls span {self.size:g}, outside the limits {SMALLEST:g} to {LARGEST:g}; "
                "change the unit of length."
            )
        if self.tolerance > 1e-6:
            raise ValueError(
                "the walls are so far from the origin that rounding blurs their shape; "
                "move them nearer."
            )

    def _check_walls(self) -> None:
        if self.outline.convex_hull.area < 10 * self.tolerance:
            raise ValueError("the walls enclose no area: their vertices lie on one line.")
        if not self.outline.is_valid:
            raise ValueError(
                "the walls cross or touch themselves; list the vertices in order around a "
                "simple polygon. A crack of zero width is a barrier of c = inf if it is hard. If "
                "not, open its mouth to a notch, a millionth as wide as it is long."
            )

    def _check_barriers(self) -> None:
        room = self.outline.buffer(OVERSHOOT, join_style="mitre")
        for i, barrier in enumerate(self.barriers):
            ends = self.to_unit(as_complex([barrier.start, barrier.end]))
            if abs(ends[1] - ends[0]) < 100 * self.tolerance:
                raise ValueError(f"barriers[{i}] is too short to tell from a point; lengthen it.")
            if not (abs(ends).max() < 2 and room.covers(shapely.LineString(as_pairs(ends)))):
                raise ValueError(
                    f"barriers[{i}], from {barrier.start} to {barrier.end}, goes outside the "
                    f"walls by {self._overshoot(ends):.2g}; end it on a wall or inside."
                )
            if miss := self._near_miss(ends):
                arguments.warn(
                    f"barriers[{i}], from {barrier.start} to {barrier.end}, {miss}. If it should "
                    "touch the wall, give the coordinates in full precision."
                )

    def _near_miss(self, ends: np.ndarray) -> str:
        """How a segment misses a wall by what looks like rounding, if it does."""
        probes = shapely.points(as_pairs(np.append(ends, ends.mean())))
        gaps = shapely.distance(probes, self.outline.exterior)
        inside = self.outline.contains(probes)
        near = (gaps > 2 * self.tolerance) & (gaps <= ROUNDING)
        if len(short := gaps[:2][(near & inside)[:2]]):
            return f"ends {short.max() * self.size:.2g} short of a wall, and the gap is kept"
        if near[2] and not inside[2] and min(self.robin) < math.inf:
            return f"runs {gaps[2] * self.size:.2g} outside a wall, where it has no effect"
        return ""

    def _overshoot(self, ends: np.ndarray) -> float:
        """How far from the walls a segment strays, at its ends or where it cuts across a bay."""
        if not abs(ends).max() < 1e6:  # so far away that the billiard is a point
            return float(abs(ends).max() * self.size)
        outside = shapely.get_parts(shapely.LineString(as_pairs(ends)) - self.outline)
        probes = [*shapely.points(as_pairs(ends)), *shapely.centroid(outside)]
        return float(shapely.distance(probes, self.outline).max() * self.size)


def require_model(model: object) -> None:
    """Refuse anything but a `Model`."""
    if not isinstance(model, Model):
        raise TypeError(f"model must be a Model, such as kybe_lib.lqzc(), not {model!r}.")


def as_complex(pairs: Any) -> np.ndarray:
    """Points (x, y) along the last axis, as x + iy."""
    xy = np.asarray(pairs, dtype=float)
    return xy[..., 0] + 1j * xy[..., 1]


def as_pairs(z: np.ndarray) -> np.ndarray:
    """Points x + iy, as (x, y) along a new last axis."""
    return np.stack([z.real, z.imag], axis=-1)


def points_at(x: ArrayLike, y: ArrayLike) -> np.ndarray:
    """A caller's coordinates, broadcast together, as x + iy."""
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        raise ValueError("x and y must be finite.")
    return np.asarray(x + 1j * y)


def contains(polygon: shapely.Geometry, z: np.ndarray) -> np.ndarray:
    """Which points x + iy lie strictly inside.

    Shapely indexes the polygon that it is given, in place and without a lock. Two threads that do
    so at once can crash the process, so each call has its own copy.
    """
    return shapely.contains_xy(copy(polygon), z.real, z.imag)


def vertex_rows(walls: Any) -> Any:
    """The vertices of a shapely Polygon, or the rows of a table. Anything else is left as it is."""
    if isinstance(walls, shapely.Polygon):
        if walls.interiors:
            raise ValueError(
                "walls is a Polygon with holes, and a billiard cannot have any; give its exterior, "
                "and draw each hole with barriers of c = inf, which adds the levels inside it."
            )
        walls = walls.exterior
    if isinstance(walls, shapely.LineString):
        return walls.coords
    return np.asarray(walls).tolist() if len(getattr(walls, "shape", ())) == 2 else walls


def _is_list(value: Any) -> bool:
    return np.iterable(value) and not isinstance(value, str | bytes | Mapping)


def _items(name: str, value: Any, what: str, limit: int) -> list:
    if not _is_list(value):
        raise TypeError(f"{name} must be a list of {what}, not {value!r}.")
    items = list(islice(value, limit + 1))
    if len(items) > limit:
        raise ValueError(f"{name} is past the limit of {MAX_WALLS} walls, {MAX_BARRIERS} barriers.")
    return items


def _point(name: str, value: Any) -> Point:
    if isinstance(value, Set) or not _is_list(value) or len(pair := list(islice(value, 3))) != 2:
        raise ValueError(f"{name} must be a pair (x, y), not {value!r}.")
    return arguments.finite(f"x of {name}", pair[0]), arguments.finite(f"y of {name}", pair[1])


class _Uniform(tuple):
    """One robin value for every wall. It fits any outline, as ``dataclasses.replace`` needs."""


def robin_values(
    value: Any, n_typed: int, kept: list[int], noun: str = "wall"
) -> tuple[float, ...]:
    """The value on each wall that has a length. A list may count the others, or leave them out."""
    value = value[0] if isinstance(value, _Uniform) else value
    if isinstance(value, Set) or not _is_list(value):
        return _Uniform([arguments.robin("robin", value)] * len(kept))
    listed = enumerate(islice(value, n_typed + 1))
    values = tuple(arguments.robin(f"robin[{i}]", kappa) for i, kappa in listed)
    if len(values) == len(kept):
        return values
    is_closed = kept[-1] < n_typed - 1
    if len(values) in (n_typed, n_typed - is_closed):
        return tuple(values[i] for i in kept)
    count = len(values) if len(values) < n_typed else f"more than {n_typed}"
    raise ValueError(
        f"robin has {count} values for {len(kept)} {noun}s; give one number, or one for each."
    )


def _barriers(value: Any) -> tuple[Barrier, ...]:
    is_lone = isinstance(value, Barrier | Mapping)
    listed = [value] if is_lone else _items("barriers", value, "barriers", MAX_BARRIERS)
    if len(listed) == 3 and not (np.iterable(listed[2]) or isinstance(listed[2], Barrier)):
        listed = [listed]  # a lone (start, end, c)
    return tuple(_barrier(index, item) for index, item in enumerate(listed))


def _barrier(index: int, value: Any) -> Barrier:
    try:
        match value:
            case Barrier():
                return value
            case [start, end, c] | {"start": start, "end": end, "c": c} if len(value) == 3:
                return Barrier(start, end, c)
    except (TypeError, ValueError) as error:
        raise type(error)(f"in barriers[{index}], {error}") from None
    raise TypeError(f"barriers[{index}] must have exactly a start, end and c; got {value!r}.")
