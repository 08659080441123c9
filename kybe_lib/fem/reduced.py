"""A reduced basis for H = K + cV, whose residual is checked at every coupling.

A few couplings, the anchors, are solved in full. Their states span a small space in which H is
diagonalised for every c. Levels rise with c, so between two anchors a sector has no more levels
below a ceiling than at the lower anchor. All of those are followed, so none is missed.
"""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from kybe_lib.fem.discrete import Sector
from kybe_lib.fem.eigen import eigenvectors_between

NEGLIGIBLE = 1e-14  # the squared norm of a direction that is left out of the basis


class ReducedBasis:
    """One sector at ascending couplings, given as factors on the V that its H already holds.

    The sector's pencil is left at the largest factor.
    """

    def __init__(self, sector: Sector, V: sparse.csr_array, factors: np.ndarray) -> None:
        self.sector, self.factors, self.V = sector, factors, sector.embedding.project(V)
        self.K = sector.enriched.H - self.V
        self.basis = np.empty((len(sector.enriched), 0))
        self.counts: dict[int, int] = {}  # the number of levels under the ceiling at each anchor
        self._solved_V, self._rich_V = (p.entries_of(self.V) for p in (sector.pencil, sector.enriched))
        sector.pencil.perturb((factors[0] - 1) * self._solved_V)
        self.bottom = sector.pencil.find_bottom(-factors[0] / 2) if factors[0] < 0 else 0.0
        sector.pencil.perturb((factors[-1] - 1) * self._solved_V)

    def add_anchors(self, indices: Iterable[int], ceiling: float) -> None:
        """Solve in full at these couplings, and add what is new in their states to the basis."""
        pencil, M = self.sector.pencil, self.sector.enriched.M
        for i in indices:
            if self.counts and not self.V.count_nonzero():  # these states vanish on the barriers
                return
            pencil.perturb((self.factors[i] - 1) * self._solved_V)
            self.counts[i] = pencil.count_below(ceiling)
            states = eigenvectors_between(pencil, self.bottom, ceiling, range(self.counts[i]))
            new = self.sector.padded(states)
            for _ in range(2):
                new -= self.basis @ (self.basis.T @ (M @ new))
                norms, directions = np.linalg.eigh(new.T @ (M @ new))
                new = new @ (directions[:, norms > NEGLIGIBLE] / np.sqrt(norms[norms > NEGLIGIBLE]))
            self.basis = np.hstack([self.basis, new])

    def levels(self, todo: np.ndarray, ceiling: float) -> tuple[np.ndarray, ...]:
        """Energies, errors, errors by source, and labels, at the couplings numbered `todo`.

        There is a column for each level under the ceiling at the first coupling. Where a level has
        left, its energy is inf.
        """
        sector, Z, shape = self.sector, self.basis, (len(todo), self.counts[0])
        images = np.hstack([self.K @ Z, self.V @ Z, sector.enriched.M @ Z])
        K, V, _ = np.split(Z.T @ images, 3, axis=1)
        values, vectors = np.linalg.eigh(K + self.factors[todo, None, None] * V)
        energies, spent = np.full(shape, np.inf), np.zeros((*shape, sector.blame.shape[0]))
        anchors = np.sort(list(self.counts))
        below = anchors[np.searchsorted(anchors, todo, side="right") - 1]
        for anchor in np.unique(below):
            rows, n = np.flatnonzero(below == anchor), self.counts[anchor]
            if not n:
                continue
            c, E, y = self.factors[todo[rows], None, None], values[rows, :n], vectors[rows, :, :n]
            weights = np.hstack(np.concatenate([y, c * y, -E[:, None] * y], axis=1))
            # H - E·M is at least the anchor's H - ceiling·M, whose inverse so errs on the safe side.
            sector.enriched.perturb((self.factors[anchor] - 1) * self._rich_V)
            sector.enriched.count_below(ceiling)
            corrections = sector.enriched.solve_each(images) @ weights
            by_source = sector.spent(images @ weights, corrections)
            energies[rows, :n], spent[rows, :n] = E, by_source.reshape(len(rows), n, -1)
        rounding = 1e-14 * abs(values).max(axis=1, initial=0, keepdims=True)
        return energies, abs(spent.sum(axis=2)) + rounding, spent, np.full(shape[1], sector.label)
