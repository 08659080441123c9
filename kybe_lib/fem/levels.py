"""The levels of one sector below a ceiling, with their measured errors and their states."""

from dataclasses import dataclass

import numpy as np

from kybe_lib.fem.discrete import SAFETY, Discretisation, Sector
from kybe_lib.fem.eigen import eigenvectors_between
from kybe_lib.fem.states import State


@dataclass(frozen=True, eq=False)
class Levels:
    """Eigenvectors as rows, with their energies and absolute errors in unit coordinates.

    Attributes
    ----------
    spent
        The discretisation error of each level, split by source: shape (levels, sources).
    rounding
        The error that floating point adds.
    distances
        The squared L² distance of each state from its improvement in the enriched space.
    """

    sector: Sector
    vectors: np.ndarray
    energies: np.ndarray
    spent: np.ndarray
    rounding: np.ndarray
    distances: np.ndarray

    @property
    def errors(self) -> np.ndarray:
        """The whole error of each level."""
        return abs(self.spent.sum(axis=1)) + self.rounding

    def states(self, grid: Discretisation) -> list[State]:
        """The first partner of each level, in the model's own units."""
        domain, space, errors = grid.domain, grid.space, self.errors
        partners = [P[grid.kept, : len(self.sector.pencil)] for P in self.sector.embedding.partners]
        scale = np.sqrt(len(partners) / len(domain.symmetry)) / domain.model.size
        signs = np.where(self.vectors @ (space.integrals() @ partners[0]) < 0, -scale, scale)
        coefficients = np.stack([self.vectors @ P.T for P in partners], axis=1)
        coefficients *= signs[:, None, None]
        # A neighbour in the same sector mixes in by up to their errors over their distance.
        products = np.outer(errors, errors)
        mixing = products / (np.subtract.outer(self.energies, self.energies) ** 2 + products)
        unit = np.arange(len(errors)) // (len(partners) // self.sector.copies)
        uncertainties = self.distances + np.where(unit[:, None] == unit, 0, mixing).sum(axis=1)
        columns = np.array([self.energies, errors]) / domain.model.size**2
        return [
            State(energy, error, float(uncertainty), self.sector.label, 0, domain, space, c)
            for (energy, error), uncertainty, c in zip(
                columns.T.tolist(), uncertainties, coefficients, strict=True
            )
        ]


def levels_below(sector: Sector, ceiling: float, depth: float, coarse: bool = False) -> Levels:
    """Solve, and measure the errors. `depth` is the largest decay rate of a bound state.

    In the error estimate, the ceiling stands in for each level's own energy. In a `coarse` space,
    whose errors may exceed the spacing of the levels, an energy below them all does.
    """
    counts = range(sector.pencil.count_below(ceiling))
    bottom = sector.pencil.find_bottom(depth) if depth else 0.0
    vectors = eigenvectors_between(sector.pencil, bottom, ceiling, counts)
    enriched = sector.enriched
    if counts:
        enriched.count_below(enriched.find_bottom(depth) if coarse else ceiling)
    H, M, parts = enriched.H, enriched.M, []
    for chunk in np.array_split(vectors, 1 + len(vectors) // 64):
        u = sector.padded(chunk)
        Hu, Mu = H @ u, M @ u
        energies = _dots(u, Hu) / _dots(u, Mu)
        residuals = Hu - energies * Mu
        corrections = enriched.solve_each(residuals)
        rounding = 4 * np.finfo(float).eps * (abs(H.diagonal()) @ u**2 + 10 * abs(energies))
        distances = 2 * SAFETY * _dots(corrections, M @ corrections)
        parts.append((energies, sector.spent(residuals, corrections), rounding, distances))
    return Levels(sector, vectors, *map(np.concatenate, zip(*parts, strict=True)))


def sorted_errors(energies: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Errors of ascending levels, allowing that an uncertain level may belong below a sure one."""
    return np.maximum(energies - np.sort(energies - errors), 0)


def _dots(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->j", a, b)
