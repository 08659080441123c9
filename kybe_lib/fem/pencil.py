"""The matrices of H b = E M b, and the factorisation that counts its levels."""

import numpy as np
import qdldl
from scipy import sparse


class Pencil:
    """A symmetric H and a positive definite M, with H - E·M factorised at one energy at a time.

    They are given as the one matrix H + iM, so that they share a pattern of nonzero entries. That
    halves the work of slicing and projecting them, and the pattern is analysed only once.
    """

    def __init__(self, both: sparse.csr_array) -> None:
        self.both, n = both, both.shape[0]
        self.M = self._with_entries(both.data.imag)
        self.energy, self._count, self._solver = np.nan, 0, None
        self._rows = np.repeat(np.arange(n), np.diff(both.indptr))
        self._lower = np.flatnonzero(both.indices <= self._rows)
        starts = np.searchsorted(self._lower, both.indptr)
        pattern = (np.empty(len(self._lower)), both.indices[self._lower], starts)
        self._shifted = sparse.csc_matrix(pattern, both.shape)
        self._H = both.data.real

    def __len__(self) -> int:
        return int(self.M.shape[0])

    @property
    def H(self) -> sparse.csr_array:
        """The Hamiltonian's matrix."""
        return self._with_entries(self._H)

    def entries_of(self, A: sparse.csr_array) -> np.ndarray:
        """The entries of another matrix at the places of H's."""
        return A[self._rows, self.both.indices] if len(self) else np.empty(0)

    def perturb(self, entries: np.ndarray) -> None:
        """Let H be the original plus a matrix given as by `entries_of`."""
        self._H, self.energy = self.both.data.real + entries, np.nan

    def count_below(self, energy: float) -> int:
        """Factorise H - energy·M as L D Lᵀ, and return the number of levels below `energy`.

        By Sylvester's law of inertia, that is the number of negative entries of D.
        """
        if energy != self.energy and len(self):
            self._shifted.data = (self._H - energy * self.M.data)[self._lower]
            solver = self._solver or qdldl.Solver(self._shifted, upper=True)
            if self._solver:
                solver.update(self._shifted, upper=True)
            pivots = solver.factors()[1]
            if not (np.isfinite(pivots).all() and pivots.all()):
                raise ArithmeticError(f"a pivot vanished at E = {energy}; levels were not counted.")
            self.energy, self._count, self._solver = energy, int((pivots < 0).sum()), solver
        return self._count

    def solve(self, vector: np.ndarray) -> np.ndarray:
        """Apply (H - E·M)⁻¹, at the energy last given to `count_below`."""
        assert self._solver, "count_below comes first"
        return self._solver.solve(vector)

    def solve_each(self, columns: np.ndarray) -> np.ndarray:
        """As `solve`, for each column."""
        solutions = np.empty_like(columns)
        for i, column in enumerate(columns.T):
            solutions[:, i] = self.solve(column)
        return solutions

    def find_bottom(self, depth: float) -> float:
        """Factorise below every level, given the largest decay rate of a bound state."""
        energy = -1.05 * depth**2 - 1
        while self.count_below(energy):
            energy *= 2
        return energy

    def _with_entries(self, entries: np.ndarray) -> sparse.csr_array:
        pattern = (np.ascontiguousarray(entries), self.both.indices, self.both.indptr)
        return sparse.csr_array(pattern, self.both.shape)
