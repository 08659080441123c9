"""Eigenfunctions, unfolded from the fundamental wedge to the whole billiard."""

from collections.abc import Iterator, Sequence
from dataclasses import field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from kybe_lib._common import frozen
from kybe_lib._common.quadrature import triangle_rule
from kybe_lib.fem._elements import basis
from kybe_lib.fem._elements.space import Space
from kybe_lib.fem._plan.domain import Domain
from kybe_lib.geometry.model import Model, contains, points_at
from kybe_lib.geometry.symmetry import Symmetry

# Enough for dense products to run at full speed, and few enough for a batch to stay in the cache.
POINTS_AT_ONCE, STATES_AT_ONCE = 8192, 64


@frozen
class Samples:
    """A state on one region: quadrature points x + iy, their weights, and columns of values."""

    points: np.ndarray
    weights: np.ndarray
    values: np.ndarray


@frozen
class State:
    """An eigenfunction from finite elements, to call as ``state(x, y)``.

    Take it from `FemSpectrum.states`. It is real and has unit norm. Its sign, and its choice within
    a repeated level, follow a convention: see the guide's limits.

    Attributes
    ----------
    energy : float
        Its level.
    energy_error : float
        The estimated absolute error of that.
    uncertainty : float
        The estimated squared L² distance from an exact eigenfunction.
    sector : int
        Its symmetry sector, or 0 if no symmetry was used.
    partner : int
        0 or 1, for the two states of a doublet. With mirrors, 0 is even in ``s_0`` and 1 is odd.
    domain, space, coefficients : object
        Its expansion in finite elements on the fundamental wedge, for the library's own use.

    Examples
    --------
    The ground state of a unit square is 2 sin(πx) sin(πy).

    >>> square = kb.Model([(0, 0), (1, 0), (1, 1), (0, 1)])
    >>> ground = kb.fem_spectrum(square, 1).states[0]
    >>> print(ground([1 / 6, 1 / 2], 1 / 2).round(2))
    [1. 2.]
    """

    energy: float
    energy_error: float
    uncertainty: float
    sector: int
    partner: int
    domain: Domain = field(repr=False)
    space: Space = field(repr=False)
    coefficients: np.ndarray = field(repr=False)  # (partners, unknowns), on the wedge

    @property
    def model(self) -> Model:
        """The billiard that it belongs to."""
        return self.domain.model

    @property
    def symmetry(self) -> Symmetry:
        """The symmetry that its sector refers to."""
        return self.domain.symmetry

    @property
    def partners(self) -> tuple["State", ...]:
        """Both states of a doublet, or just this one."""
        return tuple(replace(self, partner=partner) for partner in range(len(self.coefficients)))

    def __call__(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        """The wave function at some points.

        Parameters
        ----------
        x, y : array_like
            The coordinates, which are broadcast together.

        Returns
        -------
        ndarray
            Real values of that shape. Outside the walls they are 0.
        """
        return Stack([self]).sample(x, y)[0]

    def regions(self) -> list[Samples]:
        """The state on each region that no barrier or mirror divides.

        With mirrors, only the fundamental wedge is listed. A doublet differs from one image of the
        wedge to the next, so each image is folded back onto it as a column of values.

        Returns
        -------
        list
            For each region, the quadrature ``points`` x + iy, their ``weights``, and the
            ``values``.
        """
        mesh, order = self.space.mesh, int(self.space.orders.max())
        barycentric, weights = triangle_rule(3 + 3 * order // 5)
        local = np.pad(self.coefficients, ((0, 0), (0, 1)))[:, self.space.triangle_unknowns]
        on_wedge = local @ basis.evaluate(order, barycentric)
        values = np.tensordot(self._mixing, on_wedge, 1)  # element, triangle, point
        points = (mesh.corners @ barycentric)[None]
        if self.symmetry.has_mirrors:
            values = np.moveaxis(values if len(on_wedge) == 2 else values[:1], 0, -1)[None]
        else:
            points = self.symmetry.apply(np.arange(len(values))[:, None, None], points)
            values = values[..., None]
        weights = np.broadcast_to(np.outer(mesh.areas, weights) * self.model.size**2, points.shape)
        centres, points = points.mean(axis=2), self.model.from_unit(points)
        cells = [contains(cell, centres) for cell in self.domain.whole.cells()]
        return [
            Samples(points[cell].ravel(), weights[cell].ravel(), np.concatenate(values[cell]))
            for cell in cells
            if cell.any()
        ]

    @property
    def _mixing(self) -> np.ndarray:
        """Row g holds the weights of the partners on the wedge in this state at g·z."""
        return self.symmetry.representation(self.sector)[:, self.partner]


class Stack:
    """States of one billiard and one symmetry, evaluated together.

    A state is made of one function on the wedge, or two for a doublet. These are the stack's rows.

    Attributes
    ----------
    owners
        The matrix of ones, (states, rows), that adds up each state's rows.
    mixing
        ``mixing[row, g]`` is the weight of the row's value at z in its state's value at g·z.
    bands
        The numbers of the states that live in each space.
    """

    def __init__(self, states: Sequence[State]) -> None:
        self.states, self.model, self.symmetry = states, states[0].model, states[0].symmetry
        self.mixing = np.concatenate([state._mixing.T for state in states])
        starts = np.cumsum([0] + [len(state.coefficients) for state in states])
        self.owners = sparse.csr_array((np.ones(starts[-1]), np.arange(starts[-1]), starts))
        self.bands: dict[Space, list[int]] = {}
        for number, state in enumerate(states):
            self.bands.setdefault(state.space, []).append(number)
        self._dtype = states[0].coefficients.dtype

    def sample(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        """Every state at the points (x, y), with the states along a new first axis."""
        z = points_at(x, y)
        unit, symmetry = self.model.to_unit(z.ravel()), self.symmetry
        values = np.empty((len(self.states), z.size), self._dtype)
        for part in slices(z.size, POINTS_AT_ONCE):
            elements = symmetry.element_at(unit[part])
            folded = symmetry.apply(symmetry.group.inverses[elements], unit[part])
            for numbers, rows, batch in self._batches(folded):
                batch *= self.mixing[rows].take(elements, axis=1)
                values[numbers, part] = self.owners[numbers][:, rows] @ batch
        return values.reshape(len(values), *z.shape)

    def on_wedge(self, unit: np.ndarray) -> np.ndarray:
        """Every row at points in unit coordinates. Outside the wedge it is 0."""
        values = np.empty((len(self.mixing), len(unit)), self._dtype)
        for _, rows, batch in self._batches(unit):
            values[rows] = batch
        return values

    def _batches(self, unit: np.ndarray) -> Iterator[tuple[list[int], np.ndarray, np.ndarray]]:
        """The numbers of a few states, those of their rows, and the rows' values at the points."""
        slack = 10 * max(self.model.tolerance, self.symmetry.mismatch)
        for space, band in self.bands.items():
            places = _basis_tables(space, unit, slack)
            for part in slices(len(band), STATES_AT_ONCE):
                coefficients = np.concatenate([self.states[i].coefficients for i in band[part]])
                yield band[part], self.owners[band[part]].indices, _values(coefficients, *places)


def values_in(space: Space, coefficients: np.ndarray, unit: np.ndarray) -> np.ndarray:
    """Functions of a space, along the last axis, at points in unit coordinates. Outside it is 0."""
    values = _values(coefficients.reshape(-1, len(space)), *_basis_tables(space, unit, 0))
    return values.reshape(*coefficients.shape[:-1], -1)


def slices(length: int, most: int) -> list[slice]:
    """Consecutive slices of at most `most` items, which cover `length`."""
    return [slice(start, start + most) for start in range(0, length, most)]


def _values(rows: np.ndarray, places: np.ndarray, tables: list[tuple]) -> np.ndarray:
    """Rows of coefficients at the points for which `_basis_tables` were made."""
    batch = np.zeros((len(rows), len(places) + 1), rows.dtype)
    for run, unknowns, table in tables:
        np.matmul(rows.take(unknowns, axis=1), table, out=batch[:, run])
    return batch.take(places, axis=1)


def _basis_tables(space: Space, unit: np.ndarray, slack: float) -> tuple[np.ndarray, list[tuple]]:
    """Sort points by triangle, and evaluate the basis there.

    Returns the place of each point in that order, with a spare last place for those outside, and
    for each triangle its run of places, its unknowns, and their basis functions at its points.
    """
    found, triangles, barycentric = space.mesh.locate(unit, slack)
    by_triangle, places = np.argsort(triangles, kind="stable"), np.full(len(unit), len(unit))
    places[found[by_triangle]] = np.arange(len(found))
    table = basis.evaluate(int(space.orders[triangles].max(initial=1)), barycentric[:, by_triangle])
    occupied, counts = np.unique(triangles, return_counts=True)
    tables = []
    for triangle, count, end in zip(occupied, counts, counts.cumsum(), strict=True):
        unknowns, run = space.triangle_unknowns[triangle], slice(end - count, end)
        used = np.flatnonzero(unknowns >= 0)
        tables.append((run, unknowns[used], table[used, run]))
    return places, tables
