"""Words in T and Λ, and the divided differences that they reduce to.

`N` and `theta` are as in `kybe_lib.kybe_residual`, and s and t as in `kybe_lib.algebra.torus`.
"""

from collections.abc import Sequence

import numpy as np

from kybe_lib.algebra.torus import cosecants, shift
from kybe_lib.scattering import rotation


def nilpotent(N: int, theta: complex) -> np.ndarray:
    """The paper's Λ, for which S₀ = I + zΛ.

    Returns
    -------
    ndarray
        Shape (2N, 2N).

    Examples
    --------
    >>> np.allclose(nilpotent(6, 0.3) @ nilpotent(6, 0.3), 0)
    True
    """
    return np.kron([[1, 1], [-1, -1]], cosecants(N, theta))


def word(N: int, theta: complex, powers: Sequence[int]) -> np.ndarray:
    """Λ T^k₁ Λ ⋯ T^k_M Λ, for the `powers` k₁, ..., k_M.

    Returns
    -------
    ndarray
        Shape (2N, 2N). For even N it vanishes once M ≥ N/2.

    Examples
    --------
    >>> [np.allclose(word(6, 0.3, [1] * M), 0) for M in (1, 2, 3)]
    [False, False, True]
    """
    product = Lambda = nilpotent(N, theta)
    for k in powers:
        product = product @ rotation(N, k) @ Lambda
    return product


def divided_difference(N: int, theta: complex, k: int) -> np.ndarray:
    """D_k = s (t^k - t^-k), for an integer `k`.

    Returns
    -------
    ndarray
        The N by N matrix that takes f(φ) to (f(φ + a) - f(φ - a))/sin φ, with a = 2πk/N.

    Examples
    --------
    >>> phi = 0.3 + 2 * np.pi * np.arange(4) / 4
    >>> print((divided_difference(4, 0.3, 1) @ np.cos(phi)).round(6))
    [-2. -2. -2. -2.]
    """
    return cosecants(N, theta) @ (shift(N, k) - shift(N, -k))


def similarity(N: int) -> np.ndarray:
    """The paper's P, which makes T lower triangular and Λ strictly upper triangular in blocks.

    Returns
    -------
    ndarray
        Shape (2N, 2N).

    Examples
    --------
    >>> P = similarity(6)
    >>> np.allclose((np.linalg.inv(P) @ nilpotent(6, 0.3) @ P)[6:], 0)
    True
    """
    return np.kron([[1, 1], [-1, 0]], shift(N, 0))


def cosine_basis(N: int, theta: complex) -> np.ndarray:
    """The columns cos nφ_j for n < N/2, then the same times (-1)^j. Here φ_j = θ + 2πj/N.

    Returns
    -------
    ndarray
        Shape (N, N), for even N.

    Examples
    --------
    >>> print(cosine_basis(4, 0.3)[:, 2])  # cos 0φ, times (-1)^j
    [ 1. -1.  1. -1.]
    """
    j = np.arange(N)[:, None]
    cosines = np.cos(np.arange(N // 2) * (theta + 2 * np.pi * j / N))
    return np.hstack([cosines, (-1) ** j * cosines])


def trigonometric_basis(N: int, theta: complex) -> np.ndarray:
    """The amplitude vectors of 1, e^(±iφ), ..., sin(Nφ/2), then of the same times (-1)^j.

    A function f stands for the amplitudes f(φ_j) on the rotations and -f(-φ_j) on the reflections.

    Returns
    -------
    ndarray
        The vectors as columns, with shape (2N, 2N) for even N.

    Examples
    --------
    >>> constant = trigonometric_basis(6, 0.3)[:, 0]
    >>> np.allclose(nilpotent(6, 0.3) @ constant, 0)  # it does not scatter
    True
    """
    j = np.tile(np.arange(N), 2)[:, None]
    sign = np.repeat([1, -1], N)[:, None]
    phi = sign * (theta + 2 * np.pi * j / N)
    degrees = np.array(sorted(range(1 - N // 2, N // 2), key=abs))
    functions = sign * np.hstack([np.exp(1j * degrees * phi), np.sin(N * phi / 2)])
    return np.hstack([functions, (-1) ** j * functions])
