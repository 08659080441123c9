"""The matrices of H b = E M b, and the factorisation that counts its levels."""

import numpy as np
import qdldl
from scipy import sparse


class Pencil:
    """H = K + factor·V and M, with H - E·M factorised at one factor and one energy at a time."""

    def __init__(self, K: sparse.csr_array, V: sparse.csr_array, M: sparse.csr_array) -> None:
        self.K, self.V, self.M = K, V, M
        self.is_complex = K.dtype.kind == "c"
        self.factor, self.energy, self._count, self._solver = 1.0, np.nan, 0, None
        # As real and imaginary parts, the matrices share one pattern, which is analysed only once.
        V = _real_form(V).tocoo()
        both = _real_form(K) + 1j * _real_form(M) + abs(V).sign() * 1e-300
        both.sort_indices()
        n = both.shape[0]
        rows = np.repeat(np.arange(n), np.diff(both.indptr))
        lower, V_lower = both.indices <= rows, V.col <= V.row
        entries, rows, columns = both.data[lower], rows[lower], both.indices[lower]
        self._K, self._M, self._V = entries.real.copy(), entries.imag.copy(), V.data[V_lower]
        self._places = np.searchsorted(rows * n + columns, (V.row.astype(int) * n + V.col)[V_lower])
        starts = np.searchsorted(rows, np.arange(n + 1))
        self._shifted = sparse.csc_matrix((self._K, columns, starts), both.shape)

    def __len__(self) -> int:
        return int(self.M.shape[0])

    @property
    def H(self) -> sparse.csr_array:
        """The Hamiltonian's matrix."""
        return self.K + self.factor * self.V

    def at(self, factor: float) -> "Pencil":
        """Change the factor on V, in place."""
        self.factor, self.energy = factor, np.nan
        return self

    def count_below(self, energy: float) -> int:
        """Factorise H - energy·M as L D L†, and return the number of levels below `energy`.

        By Sylvester's law of inertia, that is the number of negative entries of D.
        """
        if energy != self.energy and len(self):
            self._shifted.data = self._K - energy * self._M
            self._shifted.data[self._places] += self.factor * self._V
            solver = self._solver or qdldl.Solver(self._shifted, upper=True)
            if self._solver:
                solver.update(self._shifted, upper=True)
            pivots = solver.factors()[1]
            if not (np.isfinite(pivots).all() and pivots.all()):
                raise ArithmeticError(f"a pivot vanished at E = {energy}; levels were not counted.")
            self.energy, self._solver = energy, solver
            self._count = int((pivots < 0).sum()) // (1 + self.is_complex)
        return self._count

    def solve(self, vector: np.ndarray) -> np.ndarray:
        """Apply (H - E·M)⁻¹, at the energy last given to `count_below`."""
        assert self._solver, "count_below comes first"
        return self._solver.solve(np.ascontiguousarray(vector).view(float)).view(vector.dtype)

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


def _real_form(A: sparse.csr_array) -> sparse.csr_array:
    """The matrix that acts on interleaved real and imaginary parts."""
    if A.dtype.kind != "c":
        return A
    return sparse.csr_array(sparse.kron(A.real, np.eye(2)) + sparse.kron(A.imag, [[0, -1], [1, 0]]))
