"""From an energy to its Bloch momenta, by the transfer matrices along the two periods."""

from functools import cache
from itertools import pairwise

import numpy as np
from scipy.optimize import minimize_scalar

from kybe_lib.edition.calculations.crystal.geometry import NORMALS, PERIODS, SIXTHS, SPACING
from kybe_lib.scattering import crossing, propagation

START = np.array([0.5, 0.3])  # near the middle of a triangle, so on no barrier
MIXTURE = 0.37  # any generic number: T₁ + MIXTURE T₂ has the eigenvectors that the two share
JUMP = 0.07  # points of a contour that are this close look like a line
FINEST = 1e-8  # the least step in θ, which ends the halving where a contour begins


def transfer_matrices(
    k0: float, theta: float, c: float | np.ndarray, shift: float = 0
) -> list[np.ndarray]:
    """T₁ and T₂, which carry the six amplitudes of a Bethe wave along the two periods."""
    return [_transfer(period, k0, theta, c, shift) for period in PERIODS]


def commutator(c: float | np.ndarray, shift: float = 0) -> float:
    """The largest entry of T₁T₂ − T₂T₁, for one generic wave."""
    T1, T2 = transfer_matrices(5.0, 0.2, c, shift)
    return abs(T1 @ T2 - T2 @ T1).max()


def bloch_momenta(E: float, theta: float, c: float) -> np.ndarray:
    """The Bloch momenta of those common eigenvectors that neither grow nor decay, as rows."""
    T1, T2 = transfer_matrices(np.sqrt(E), theta, c)
    _, A = np.linalg.eig(T1 + MIXTURE * T2)
    factors = np.array([np.diag(np.linalg.solve(A, T @ A)) for T in (T1, T2)])
    travels = np.isclose(abs(factors), 1).all(axis=0)
    return np.linalg.solve(PERIODS, np.angle(factors[:, travels])).T


def contour(E: float, c: float) -> np.ndarray:
    """Bloch momenta of the energy `E`, as complex numbers, in and around the zone."""

    @cache
    def at(theta: float) -> np.ndarray:
        return bloch_momenta(E, theta, c)

    def fill(a: float, b: float) -> list[np.ndarray]:
        """Halve a step of θ for as long as the points jump or appear in it."""
        one, other = at(a), at(b)
        jumps = np.linalg.norm(one[:, None] - other, axis=2).min(axis=0, initial=np.inf)
        if b - a < FINEST or (len(one) == len(other) and (jumps < JUMP).all()):
            return [other]
        return fill(a, (a + b) / 2) + fill((a + b) / 2, b)

    # The ends are left out, since the six waves merge on a mirror.
    angles = np.linspace(0.01, np.pi / 6 - 1e-7, 61)
    steps = pairwise(sorted([*angles[::4], *_least_growing(E, c, angles)]))
    found = np.vstack([points for step in steps for points in fill(*step)]) @ [1, 1j]
    neighbours = np.append(0, 2j * np.pi / SPACING * SIXTHS[:6])
    return np.add.outer(neighbours, [found, -found]).ravel()  # -p comes from θ > π/6


def _transfer(
    period: np.ndarray, k0: float, theta: float, c: float | np.ndarray, shift: float
) -> np.ndarray:
    """Rule 1 up to the next barrier, rule 2 across it, and so on to the end of the period."""
    sense = np.rint(NORMALS @ period / SPACING)  # each family is crossed ±1 or 0 times
    when = sense * ([shift, 0, 0] - NORMALS @ START / SPACING) % 1  # as a share of the way
    z = sense * c / (2j * k0)
    T, done = np.eye(6), 0
    for j in sorted(np.flatnonzero(sense), key=lambda j: when[j]):
        T = propagation(3, k0, theta, (when[j] - done) * period) @ T
        T = crossing(3, theta, z[j], 2 * int(j)) @ T
        done = when[j]
    return propagation(3, k0, theta, (1 - done) * period) @ T


def _least_growing(E: float, c: float, angles: np.ndarray) -> list[float]:
    """The local minima of a wave's growth. A small ring takes up a tiny range of θ round one."""

    def growth(theta: float) -> float:
        factors = np.linalg.eigvals(_transfer(PERIODS[0], np.sqrt(E), theta, c, 0))
        return np.log(abs(factors)).max()

    rates = np.array([np.inf, *map(growth, angles), np.inf])
    lows = np.flatnonzero(rates[1:-1] < np.minimum(rates[:-2], rates[2:]))
    brackets = angles[np.clip(lows[:, None] + [-1, 1], 0, len(angles) - 1)]
    return [minimize_scalar(growth, bounds=ends, options={"xatol": FINEST}).x for ends in brackets]
