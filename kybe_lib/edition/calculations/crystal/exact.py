"""From a Bloch momentum to its exact levels, for equal repulsive barriers without a shift.

A Bethe wave has two unknowns. We take its two smaller momenta across the barriers, q₁ and q₂; the
third is their sum. Each band has two real equations for them, which come about in three steps.

1. Write rule 2 as a map from the waves that arrive at a barrier to those that leave it. That map
   is unitary. It keeps the odd combination of two mirror images, and delays the even one as a soft
   wall of strength c/2 does.
2. Each of the six waves runs most nearly along one of the three tangents. Follow it that way for
   one period, through two barriers, and divide by Bloch's phase. This round trip is a unitary
   matrix U₁, and the opposite directions give U₂. A Bloch state has U₁A = U₂A = A, so an eigenvalue
   of each matrix is 1. These are Gaudin's equations, with matrices in place of numbers.
3. A single equation exp(iφ) = 1 is solved as φ = 2πn, and n names the root. To do the same for a
   matrix, list the phases of its eigenvalues in rising order, repeat the list every 2π, and number
   its entries. The equation is then that the entry with a given number is zero.

A band's two numbers are read off at c = ∞, where it is a level (m₁, m₂) of the hard triangle. Bands
that meet have different numbers, so a degenerate level is found as often as it should be. We have
not proved that a band keeps its numbers at every c, so each root is tested for a common A.
"""

from functools import cache
from itertools import permutations

import numpy as np

from kybe_lib.edition.calculations.crystal.geometry import SPACING, TANGENTS, TOUR, K, M

# A wave is named by the order of its momenta along the tangents, largest first.
ORDERS = np.array(list(permutations(range(3))))
SWAPS = [[1, 0, 2], [0, 2, 1], [2, 1, 0]]  # what the barriers of q₁, q₂ and q₁ + q₂ do to an order
MIRRORS = np.array([(ORDERS[:, None, swap] == ORDERS).all(axis=2) for swap in SWAPS])
EVEN = (np.eye(6) + MIRRORS) / 2  # the projectors on the even combinations

RTOL = 1e-10  # the accuracy that the chapter promises
APART = 1e-9  # a common eigenvector misses its equations only by rounding, far below this
NUDGE = 1e-6  # the relative step of the finite differences, far above the phases' rounding
MOST_STEPS = 50  # a step changes log q by at most 1, and the weakest barriers make q tiny


def exact_levels(p: np.ndarray, c: float, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The lowest `count` energies at the Bloch momentum `p`, and their absolute errors."""
    if not c > 0:
        raise ValueError(f"the exact levels need c > 0, for real momenta, not {c}.")
    m = _triangle_levels(count)
    lower = 6 - 2 * m @ [[2, 1], [1, 2]]
    numbers = np.vstack([lower, lower - 1])  # a level of the triangle broadens into two bands
    q, miss = _solve(np.vstack([m, m]) * np.pi / SPACING, numbers, p, c)

    energies = 4 / 3 * _norm(q)
    slack = 2 * miss  # as in Gaudin's equations, this bounds the error of the momentum
    errors = slack * (2 * np.sqrt(energies) + slack)
    both = (_round_trips(q, p, c)[0] - np.eye(6)).reshape(-1, 12, 6)
    apart = np.linalg.svd(both, compute_uv=False)[:, -1]
    if apart.max() > APART or (errors > RTOL * np.maximum(energies, 1)).any():
        raise ArithmeticError(
            f"at c = {c:g} and the momentum {p}, rounding keeps the levels from reaching "
            f"{RTOL:g}. For so weak a barrier, try c = 0."
        )
    lowest = np.argsort(energies)[:count]
    return energies[lowest], errors[lowest]


@cache
def exact_bands(c: float) -> np.ndarray:
    """The six lowest levels at each momentum of `TOUR`."""
    return np.array([exact_levels(p, c, 6)[0] for p in TOUR])


def velocity(c: float) -> float | None:
    """The cone's slope, as the mean of two sides, or None if rounding hides it."""
    r = 1e-4 * min(c, 1)  # with weak barriers, the cone is straight only for r ≪ c
    energies, errors = np.stack([exact_levels(K + [x, 0], c, 2) for x in (r, -r)], axis=1)
    split = np.diff(energies).mean()
    return split / (2 * r) if errors.sum() < 1e-3 * split else None


def dip(c: float) -> float:
    """How far the second band at M lies below the Dirac level. It is positive in a metal."""
    return exact_levels(K, c, 1)[0][0] - exact_levels(M, c, 2)[0][1]


def _triangle_levels(count: int) -> np.ndarray:
    """The rows (m₁, m₂) whose bands can be among the lowest `count`.

    A band rises with c. It starts no lower than the Neumann triangle's level (m₁ − 1, m₂ − 1), and
    ends at the hard triangle's (m₁, m₂).
    """
    largest = int(2 * np.sqrt(count)) + 3
    m = 1 + np.array(list(np.ndindex(largest, largest)))
    ceiling = np.sort(_norm(m))[(count - 1) // 2]
    return m[_norm(m - 1) < ceiling]


def _solve(
    q: np.ndarray, numbers: np.ndarray, p: np.ndarray, c: float
) -> tuple[np.ndarray, np.ndarray]:
    """The roots from the guesses `q`, and by how much each may miss its equations.

    This is Newton's method in log q, which keeps q positive.
    """
    q = q.copy()
    rounding = 1e-15 * (q.sum(axis=1) + np.hypot(*p))  # of phases that are this large
    miss = _eigenphases(q, numbers, p, c)
    for _ in range(MOST_STEPS):
        todo = abs(miss).max(axis=1) > rounding
        if not todo.any():
            break
        nudged = [q[todo] * (1 + NUDGE * direction) for direction in np.eye(2)]
        rises = [_eigenphases(x, numbers[todo], p, c) - miss[todo] for x in nudged]
        step = NUDGE * np.linalg.pinv(np.stack(rises, axis=2)) @ miss[todo, :, None]
        q[todo] /= np.exp(step[..., 0] / np.maximum(1, abs(step).max(axis=1)))
        miss[todo] = _eigenphases(q[todo], numbers[todo], p, c)
    return q, abs(miss).max(axis=1) + rounding


def _eigenphases(q: np.ndarray, numbers: np.ndarray, p: np.ndarray, c: float) -> np.ndarray:
    """The eigenphases of U₁ and U₂ that have these numbers, for each row of `q`.

    The determinant's phase is known without any ambiguity of 2π. It fixes the numbering: the
    eigenphases from 0 to 5 are the six in a row that add up to it.
    """
    U, total = _round_trips(q, p, c)
    phases = np.sort(np.angle(np.linalg.eigvals(U)))
    lost = np.rint((total - phases.sum(axis=2)) / (2 * np.pi)).astype(int)
    turns, place = np.divmod(numbers + lost, 6)
    return np.take_along_axis(phases, place[..., None], 2)[..., 0] + 2 * np.pi * turns


def _round_trips(q: np.ndarray, p: np.ndarray, c: float) -> tuple[np.ndarray, np.ndarray]:
    """U₁ and U₂, and the phases of their determinants, for each row of `q`."""
    q = np.column_stack([q, q.sum(axis=1)])
    delay = 2 * np.arctan2(c / 2, q)
    S = np.eye(6) + (np.exp(-1j * delay) - 1)[..., None, None] * EVEN
    flight = (q[:, :2] + q[:, 2:]) / np.sqrt(3)
    bloch = (TANGENTS @ p)[ORDERS[:, [0, 2]].T] * [[1], [-1]]
    U = np.exp(1j * (flight[..., None] - bloch))[..., None] * (S[:, 2:] @ S[:, :2])
    return U, 6 * flight - 3 * (delay[:, :2] + delay[:, 2:])


def _norm(m: np.ndarray) -> np.ndarray:
    return m[:, 0] ** 2 + m[:, 0] * m[:, 1] + m[:, 1] ** 2
