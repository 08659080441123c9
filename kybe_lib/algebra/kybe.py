"""The KYBE, (T S₀)^N = I, and the loop of crossings that it closes, in floating point.

`N`, `theta` and `z` are as in `kybe_lib.kybe_residual`, and ω = exp(2πi/N).
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from kybe_lib._common import arguments
from kybe_lib.scattering import crossing, rotation

MAX_N = 200
ROUNDING = 1e-12  # a smaller residual cannot be told from zero


def transfer(N: int, theta: complex, z: complex) -> np.ndarray:
    """T S₀: cross one barrier, then turn to face the next.

    Returns
    -------
    ndarray
        Shape (2N, 2N).

    Examples
    --------
    >>> walk = np.linalg.matrix_power(transfer(6, 0.3, 0.5j), 6)
    >>> np.allclose(walk, np.eye(12))
    True
    """
    N = arguments.integer("N", N, 1, MAX_N)
    return rotation(N) @ crossing(N, theta, z)


def kybe_residual(N: int, theta: complex, z: complex) -> float:
    """How far the Kaleidoscope Yang-Baxter Equation is from holding.

    Parameters
    ----------
    N : int
        The number of barriers that leave the origin, 2π/N apart; at most 200.
    theta : complex
        The momentum's angle to the first barrier, in radians.
    z : complex
        The coupling in the form c/(2i k0), where k0 is the momentum's length.

    Returns
    -------
    float
        The largest entry of (T S₀)^N - I, relative to the size of the terms that cancel. It is at
        the level of rounding for even N, and not for odd N.

    Raises
    ------
    ValueError
        If a wave runs along a barrier, which is a pole of S₀, or if the product overflows.

    Warns
    -----
    RuntimeWarning
        If rounding hides a failure, since the terms grow quickly with N and z. Then
        `kybe_lib.algebra.exact` can tell.

    Examples
    --------
    >>> [kb.kybe_residual(N, 0.3, 0.5j) < 1e-12 for N in (3, 4, 5, 6)]
    [False, True, False, True]
    """
    return _loop([sparse.csr_array(transfer(N, theta, z))] * N, [z, 0] * N)


def loop_residual(N: int, theta: complex, z: Sequence[complex]) -> float:
    """How far a walk round a crossing of barriers is from closing.

    The walk goes round the origin, across all 2N half-lines of D_N.

    Parameters
    ----------
    N : int
        The group D_N; at most 200.
    theta : complex
        The momentum's angle to the first half-line, in radians.
    z : sequence of complex
        The couplings, each as c/(2i k0). The half-line at angle πk/N has ``z[k % len(z)]``, and the
        length must divide 2N. So two values give each class of mirror its own, and ``(z, 0)`` is
        the paper's loop.

    Returns
    -------
    float
        The largest entry of the product of the crossings minus I, relative to the terms that
        cancel. Errors and warnings are those of `kybe_residual`.

    Examples
    --------
    Four lines may alternate in strength, but three must be equal.

    >>> kb.loop_residual(4, 0.3, [0.5j, 0.2j]) < 1e-12
    True
    >>> kb.loop_residual(3, 0.3, [0.5j, 0.5j, 0.2j]) < 1e-12
    False
    """
    N = arguments.integer("N", N, 1, MAX_N)
    if not isinstance(z, Sequence | np.ndarray) or not len(z) or 2 * N % len(z):
        raise ValueError(f"z must be a list whose length divides 2N = {2 * N}, not {z!r}.")
    couplings = [z[k % len(z)] for k in range(2 * N)]
    steps = [sparse.csr_array(crossing(N, theta, c, k)) for k, c in enumerate(couplings)]
    return _loop(steps, couplings)


def is_kaleidoscope(couplings: Sequence[complex]) -> bool:
    """Gaudin's condition on 2N half-lines, under which the walk round them closes for every θ.

    Each barrier must be a whole line, and a mirror of the arrangement with its couplings.
    """
    z = np.asarray(couplings, dtype=complex)
    k = np.arange(len(z))
    images = [k - len(z) // 2, *(2 * mirror - k for mirror in np.flatnonzero(z))]
    return bool(abs(z[np.mod(images, len(z))] - z).max() <= ROUNDING * abs(z).max())


def eigenspace(N: int, theta: complex, z: complex, k: int) -> np.ndarray:
    """The solutions of T S₀ A = ω^k A, for an integer `k`.

    Returns
    -------
    ndarray
        An orthonormal basis, as columns. It is a ValueError if rounding blurs their number.

    Examples
    --------
    >>> eigenspace(6, 0.3, 0.5j, k=1).shape
    (12, 2)
    """
    matrix = transfer(N, theta, z)
    root = np.exp(2j * np.pi * arguments.integer("k", k) / N)
    _, values, vectors = np.linalg.svd(matrix - root * np.eye(2 * N))
    values /= max(values[0], 1)
    if ((values > 1e-13) & (values < 1e-9)).any():
        raise ValueError(f"rounding blurs this eigenspace at N = {N}; lower N or |z|.")
    return vectors[values <= 1e-13].conj().T


def _loop(steps: list[sparse.csr_array], couplings: Sequence[complex]) -> float:
    """The residual of a walk across these half-lines, with a warning if it misleads.

    The product is built from both ends, to learn how much an error in each step is amplified.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        product, before = _partial_products(steps)
        after = _partial_products([step.T for step in steps[::-1]])[1][::-1]
        terms = (before * [abs(step).max() for step in steps] * after).max()
    if not (np.isfinite(terms) and np.isfinite(product).all()):
        raise ValueError("the product overflows; lower N or |z|, or use kybe_lib.algebra.exact.")
    residual = float(abs(product - np.eye(len(product))).max() / terms)
    if residual < ROUNDING and not is_kaleidoscope(couplings):
        arguments.warn(
            f"the loop does not close for N = {len(couplings) // 2} and these couplings, but "
            "rounding hides it; use kybe_lib.algebra.exact.",
            RuntimeWarning,
        )
    return residual


def _partial_products(factors: list[sparse.csr_array]) -> tuple[np.ndarray, np.ndarray]:
    product, sizes = np.eye(factors[0].shape[0]), []
    for factor in factors:
        sizes.append(abs(product).max())
        product = factor @ product
    return product, np.array(sizes)
