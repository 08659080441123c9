"""All eigenpairs of H b = E M b below an energy, counted by inertia and found by Lanczos."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

SLICE = 48  # the most levels sought from one shift
RESIDUAL = 1e-10  # of a converged Lanczos vector; its energy errs by the square of this


@dataclass(frozen=True, eq=False)
class Pencil:
    """A Hermitian matrix H and a positive definite matrix M."""

    H: sparse.csr_array
    M: sparse.csr_array

    def __len__(self) -> int:
        return int(self.H.shape[0])

    def restricted(self, unknowns: np.ndarray) -> "Pencil":
        """The same problem with fewer unknowns."""
        return Pencil(self.H[unknowns][:, unknowns], self.M[unknowns][:, unknowns])


class Shifted:
    """The factors L D L† of H - energy·M.

    By Sylvester's law of inertia, D has one negative entry for each level below the energy.
    """

    def __init__(self, pencil: Pencil, energy: float) -> None:
        self.pencil, self.energy = pencil, energy
        self._factors = splu(
            (pencil.H - energy * pencil.M).conj().T,
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True, "Equil": False},
        )
        if not np.array_equal(self._factors.perm_r, self._factors.perm_c):
            raise ArithmeticError(f"a pivot vanished at E = {energy}, so levels cannot be counted.")
        self.count = int((self._factors.U.diagonal().real < 0).sum())

    def solve(self, vectors: np.ndarray) -> np.ndarray:
        """Apply (H - energy·M)⁻¹."""
        return self._factors.solve(vectors)


def eigenvectors_between(pencil: Pencil, low: float, high: float, counts: range) -> np.ndarray:
    """M-orthonormal eigenvectors, as rows, for the levels numbered `counts` in (low, high).

    The interval is halved until Lanczos, shifted to its middle, finds as many levels in it as the
    inertia counts at its ends demand. So none is skipped, and none of a repeated level's copies.
    """
    if not counts:
        return np.empty((0, len(pencil)), pencil.H.dtype)
    if len(pencil) < 4 * len(counts) + 40 < 3000:
        return _dense(pencil, counts)
    middle = Shifted(pencil, low + 0.500137 * (high - low))  # off centre, to miss exact levels
    split = min(max(middle.count, counts.start), counts.stop)
    narrow = high - low < 1e-6 * max(abs(low), abs(high))
    lopsided = len(counts) > 8 and split in (counts.start, counts.stop)
    if narrow or (len(counts) <= SLICE and not lopsided):
        vectors = _lanczos_with_restarts(middle, low, high, len(counts))
        if len(vectors) == len(counts):
            return vectors
        if narrow:
            raise ArithmeticError(f"found {len(vectors)} of {len(counts)} levels near E = {low}.")
    return np.concatenate(
        [
            eigenvectors_between(pencil, low, middle.energy, range(counts.start, split)),
            eigenvectors_between(pencil, middle.energy, high, range(split, counts.stop)),
        ]
    )


def _dense(pencil: Pencil, counts: range) -> np.ndarray:
    """Solve for 1/(E - shift), which stays accurate when tiny triangles make M nearly singular."""
    shift = -1.0
    while Shifted(pencil, shift).count:
        shift *= 4
    H, M, n = pencil.H.toarray(), pencil.M.toarray(), len(pencil)
    wanted = (n - counts.stop, n - 1 - counts.start)
    inverses, vectors = linalg.eigh(M, H - 2 * shift * M, subset_by_index=wanted)
    return (vectors / np.sqrt(inverses)).T[::-1]


def _lanczos_with_restarts(shifted: Shifted, low: float, high: float, count: int) -> np.ndarray:
    """One run finds one copy of a repeated level, so run again, clear of what has been found."""
    found = np.empty((0, len(shifted.pencil)), shifted.pencil.H.dtype)
    random = np.random.default_rng(0)
    while len(found) < count:
        more = _lanczos(shifted, low, high, count - len(found), found, random)
        if not len(more):
            break
        found = np.concatenate([found, more])
    return found


def _lanczos(
    shifted: Shifted,
    low: float,
    high: float,
    count: int,
    found: np.ndarray,
    random: np.random.Generator,
) -> np.ndarray:
    """Up to `count` converged eigenvectors in (low, high) that are M-orthogonal to `found`."""
    M, first = shifted.pencil.M, len(found)
    steps = min(3 * count + 50, len(shifted.pencil) - first - 1)
    Q = np.empty((first + steps + 1, M.shape[0]), found.dtype)
    duals = np.empty_like(Q)  # the conjugates of M Q, so that duals @ w is an inner product
    Q[:first], duals[:first] = found, (M @ found.T).T.conj()
    diagonal, beside = np.zeros(steps), np.zeros(steps + 1)

    def extend(w: np.ndarray, n: int) -> float:
        w -= (duals[:n] @ w) @ Q[:n]
        Mw = M @ w
        norm = np.sqrt(np.vdot(w, Mw).real)
        Q[n], duals[n] = w / norm, Mw.conj() / norm
        return norm

    start = random.standard_normal(M.shape[0]) * np.sqrt(M.diagonal())
    w = shifted.solve(start.astype(found.dtype))
    extend(w - (duals[:first] @ w) @ found, first)
    for j, n in enumerate(range(first, first + steps)):
        w = shifted.solve(duals[n].conj())
        diagonal[j] = (duals[n] @ w).real
        w -= diagonal[j] * Q[n] + (beside[j] * Q[n - 1] if j else 0)
        beside[j + 1] = extend(w, n + 1)
        if j == steps - 1 or (j > 1.6 * count + 8 and j % (3 + count // 12) == 0):
            inverses, S = linalg.eigh_tridiagonal(diagonal[: j + 1], beside[1 : j + 1])
            tails = beside[j + 1] * S[-1] / inverses
            energies = shifted.energy + 1 / inverses
            good = (low < energies) & (energies < high) & (abs(tails) < RESIDUAL)
            if good.sum() >= count or j == steps - 1:
                # The tail is one more step of inverse iteration, for free.
                return np.vstack([S, tails])[:, good].T @ Q[first : n + 2]
    return found[:0]
