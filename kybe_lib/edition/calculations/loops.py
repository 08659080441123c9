"""The loop round a star of barriers of any strengths, on the 2N half-lines at the angles πj/N.

Crossing a half-line of strength c is 1 + ε c Λ, where ε = 1/2ik₀.
"""

import numpy as np
from numpy.typing import ArrayLike

from kybe_lib.dihedral import Dihedral
from kybe_lib.scattering import crossing

DIRECTION = 0.3 + 0.5j  # one direction is as good as all, and a complex one is far from every pole
CLOSED = 1e-8  # above the rounding of a loop on eight lines, while ε c is of order 1


def loop(strengths: ArrayLike, theta: complex, epsilon: complex) -> np.ndarray:
    """The product of the crossings, counter-clockwise from the angle 0.

    The last axis of `strengths` runs over the half-lines, and any others over arrangements.
    """
    strengths = np.asarray(strengths)
    N, odd = divmod(strengths.shape[-1], 2)
    if odd:
        raise ValueError(f"give a strength for both halves of each line, not {2 * N + 1} in all.")
    product = one = np.eye(2 * N)
    for j in range(2 * N):
        step = crossing(N, theta, epsilon, j) - one
        product = product + strengths[..., j, None, None] * (step @ product)
    return product


def closes(strengths: ArrayLike, epsilon: complex = 0.4j) -> np.ndarray:
    """Whether the loop of each arrangement is 1, at one energy."""
    loops = loop(strengths, DIRECTION, epsilon)
    return abs(loops - np.eye(loops.shape[-1])).max(axis=(-2, -1)) < CLOSED


def harmonic(N: int, theta: complex, n: int) -> np.ndarray:
    """The amplitudes of the function exp(inφ): its values on the 2N waves, times det g."""
    return np.repeat([1, -1], N) * np.exp(1j * n * Dihedral(N).angles(theta))


def harmonic_basis(N: int, theta: complex) -> np.ndarray:
    """As columns, the amplitudes of exp(inφ) for n = 1 - N, ..., N - 1, and those of sin Nφ."""
    sine = (harmonic(N, theta, N) - harmonic(N, theta, -N)) / 2j
    return np.column_stack([*(harmonic(N, theta, n) for n in range(1 - N, N)), sine])


def change_of_harmonic(matrix: np.ndarray, theta: complex, n: int) -> dict[int, complex]:
    """What a loop adds to exp(inφ): the coefficient of exp(imφ), for each m with |m| < N."""
    N = len(matrix) // 2
    wave = harmonic(N, theta, n)
    coefficients = np.linalg.solve(harmonic_basis(N, theta), matrix @ wave - wave)
    return dict(zip(range(1 - N, N), coefficients[:-1], strict=True))


def pull(strengths: np.ndarray) -> np.ndarray:
    """F(β) = Σ c(β + δ) cos δ over 0 < δ < π, on each of N whole lines with these strengths."""
    N = len(strengths)
    cosines = np.cos(np.pi * np.arange(1, N) / N)
    return np.array([np.roll(strengths, -j)[1:] @ cosines for j in range(N)])
