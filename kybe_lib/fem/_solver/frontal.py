"""Symmetric elimination by nested dissection, in dense fronts.

The mesh is halved again and again. Each piece sums the matrices of its triangles, or what its two
halves left over, and eliminates the unknowns that no other piece shares. This is the multifrontal
method. It is our own because SciPy's sparse solvers do not report inertia, and QDLDL neither
pivots nor takes several right-hand sides at once.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from kybe_lib._common import frozen
from kybe_lib._common.cores import checkpoint

# A piece with fewer unknowns than this is not halved. Below it, the calls that two more fronts need
# take longer than the arithmetic that they save. See benchmarks/calibrate.py.
LEAF = 200
# Pivoting stays within a front, so an entry can grow where the shift is near a level of one piece
# alone. Past this growth the shift must move. At the limit a count still places the levels to nine
# digits. A solve keeps only four, and the error estimate sees what that leaves in a state.
MAX_GROWTH = 1e7


class UnstableShift(ArithmeticError):
    """Elimination at this shift would lose too many digits to be trusted."""


@frozen
class Front:
    """One piece of the mesh.

    Attributes
    ----------
    own, border
        The unknowns that it eliminates, and those that it shares. Its matrix has them in this
        order, and a last row for whatever is held at zero.
    triangles
        For each batch, its rows that enter here and the places of their functions in the matrix.
    halves
        The places of the borders of its two halves, if it has any.
    """

    own: np.ndarray
    border: np.ndarray
    triangles: list[tuple[int, np.ndarray, np.ndarray]]
    halves: list[np.ndarray]


def dissect(unknowns: list[np.ndarray], centres: np.ndarray, kept: np.ndarray) -> list[Front]:
    """The fronts, each after its halves. The last one's border is what is marked as `kept`.

    `unknowns` holds a table for each batch, with 0 for a function that is held at zero, and
    `centres` the triangles' positions in the same order.
    """
    batch = np.repeat(np.arange(len(unknowns)), [len(table) for table in unknowns])
    row = np.concatenate([np.arange(len(table)) for table in unknowns])
    uses = np.concatenate([table[table > 0] for table in unknowns])
    n_uses = np.bincount(uses, minlength=len(kept)) + kept  # so a kept unknown is never complete
    shares = np.append(0, 1 / n_uses[1:])  # of an unknown, for each triangle that uses it
    weights = np.concatenate([shares[table].sum(axis=1) for table in unknowns])
    place, fronts = np.zeros(len(kept), int), []

    def visit(triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Add the piece's fronts. Return its border, and how often it uses each unknown of that."""
        tables, halves = [], []
        if weights[triangles].sum() > LEAF and len(triangles) > 1:
            halves = [visit(half) for half in _halve(triangles, centres, weights)]
            used, times = map(np.concatenate, zip(*halves, strict=True))
        else:
            for b in sorted(set(batch[triangles].tolist())):
                rows = row[triangles[batch[triangles] == b]]
                tables.append((b, rows, unknowns[b][rows]))
            used = np.concatenate([table[table > 0] for _, _, table in tables])
            times = np.ones(len(used))
        present, which = np.unique(used, return_inverse=True)
        times = np.bincount(which, times, len(present))
        complete = times == n_uses[present]
        own, border = present[complete], present[~complete]
        place[np.concatenate([own, border, [0]])] = np.arange(len(present) + 1)
        entering = [(b, rows, place[table]) for b, rows, table in tables]
        fronts.append(Front(own, border, entering, [place[shared] for shared, _ in halves]))
        return border, times[~complete]

    visit(np.arange(len(centres)))
    return fronts


def _halve(triangles: np.ndarray, centres: np.ndarray, weights: np.ndarray) -> list[np.ndarray]:
    """Cut across the direction in which the unknowns spread most, into equal weights."""
    z, w = centres[triangles], weights[triangles] + 1
    z = z - w @ z / w.sum()
    order = np.argsort((z * np.exp(-0.5j * np.angle(w @ z**2))).real)
    cut = np.searchsorted(np.cumsum(w[order]) - w[order] / 2, w.sum() / 2)
    cut = min(max(cut, 1), len(triangles) - 1)
    return [triangles[order[:cut]], triangles[order[cut:]]]


@frozen
class Step:
    """The elimination of the block A from a matrix [A Cᵀ; C D], with Bunch and Kaufman's pivots.

    Attributes
    ----------
    multipliers
        CA⁻¹.
    factors, swaps
        A, as LAPACK factorises it.
    """

    multipliers: np.ndarray
    factors: np.ndarray
    swaps: np.ndarray

    @property
    def n_negative(self) -> int:
        """Of A's eigenvalues. A 2 × 2 pivot, marked by two negative `swaps`, has one."""
        return int(np.where(self.swaps > 0, self.factors.diagonal() < 0, 0.5).sum())

    @cached_property
    def inverse(self) -> np.ndarray:
        """A⁻¹, which a count alone does not need."""
        if not len(self.swaps):
            return self.factors
        half = lapack.dsytri(self.factors, self.swaps, lower=True)[0]
        return np.where(np.tri(len(half), dtype=bool), half, half.T)


@frozen
class Factors:
    """A matrix with all but the kept unknowns eliminated.

    Attributes
    ----------
    steps
        One for each front.
    n_negative
        How many eigenvalues of all the blocks A are negative.
    remainder
        The Schur complement on the kept unknowns.
    """

    fronts: list[Front]
    steps: list[Step]
    n_negative: int
    remainder: np.ndarray

    def solve(self, x: np.ndarray, solve_kept: Callable[[np.ndarray], None]) -> None:
        """Turn columns of loads into the solution, in place.

        The loads are carried to the kept unknowns, where `solve_kept` must do the same.
        """
        pairs = list(zip(self.fronts, self.steps, strict=True))
        for front, step in pairs:
            x[front.border] = x.take(front.border, 0) - step.multipliers @ x.take(front.own, 0)
        solve_kept(x)
        for front, step in reversed(pairs):
            from_border = step.multipliers.T @ x.take(front.border, 0)
            x[front.own] = step.inverse @ x.take(front.own, 0) - from_border


def eliminate(fronts: list[Front], matrices: list[np.ndarray], scales: np.ndarray) -> Factors:
    """Factorise the sum of the triangles' matrices. Growth is measured against `scales`."""
    waiting: list[np.ndarray] = []
    steps = []
    for front in fronts:
        checkpoint()
        k, n = len(front.own), len(front.own) + len(front.border)
        parts = [(places, matrices[b][rows]) for b, rows, places in front.triangles]
        parts += [(places, waiting.pop()) for places in front.halves[::-1]]
        flat = np.zeros((n + 1) ** 2)
        for places, entries in parts:
            targets = (n + 1) * places[..., :, None] + places[..., None, :]
            np.add.at(flat, targets.ravel(), entries.ravel())
        F = flat.reshape(n + 1, n + 1)
        A, coupling, D = F[:k, :k], F[k:n, :k], F[k:n, k:n]
        step = solve_symmetric(A, coupling)
        growth = abs(coupling * step.multipliers).sum(axis=1)
        if not (growth <= MAX_GROWTH * scales[front.border]).all():
            raise UnstableShift
        waiting.append(D - coupling @ step.multipliers.T)
        steps.append(step)
    return Factors(fronts, steps, sum(step.n_negative for step in steps), waiting.pop())


def solve_symmetric(A: np.ndarray, C: np.ndarray) -> Step:
    """Eliminate A. LAPACK reads columns, so it is given the transposes."""
    if not len(A):
        return Step(C, A, np.empty(0))
    factors, swaps, solution, singular = lapack.dsysv(A.T, C.T, lwork=64 * len(A), lower=True)
    if singular:
        raise UnstableShift
    return Step(solution.T, factors, swaps)
