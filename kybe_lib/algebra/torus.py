"""The clock and shift matrices, and the identities that the KYBE gives them.

`N` is the size of the matrices, `theta` the angle θ in radians, and ω = exp(2πi/N).
"""

import numpy as np

from kybe_lib._common import arguments
from kybe_lib.algebra.kybe import MAX_N
from kybe_lib.scattering import inverse_sines


def shift(N: int, power: int = 1) -> np.ndarray:
    """A `power` of the paper's t, with (t X)_j = X_(j+1).

    Returns
    -------
    ndarray
        A permutation matrix.

    Examples
    --------
    >>> print(shift(4) @ [1, 2, 3, 4])
    [2. 3. 4. 1.]
    """
    identity = np.eye(arguments.integer("N", N, 1, MAX_N))
    return np.roll(identity, arguments.integer("power", power), axis=1)


def clock(N: int, power: int = 1) -> np.ndarray:
    """A `power` of the paper's d = diag(ω^j).

    Returns
    -------
    ndarray
        A complex diagonal matrix.

    Examples
    --------
    >>> np.allclose(shift(4) @ clock(4), 1j * clock(4) @ shift(4))  # ω = i
    True
    """
    j = np.arange(arguments.integer("N", N, 1, MAX_N))
    return np.diag(np.exp(2j * np.pi * arguments.integer("power", power) * j / N))


def fourier(N: int) -> np.ndarray:
    """The paper's U, which turns t into d⁻¹ and d into t.

    Returns
    -------
    ndarray
        The unitary matrix of the ω^(jl)/√N.

    Examples
    --------
    >>> U = fourier(5)
    >>> np.allclose(U @ clock(5) @ U.conj().T, shift(5))
    True
    """
    return np.vander(clock(N).diagonal(), increasing=True) / np.sqrt(N)


def cosecants(N: int, theta: complex) -> np.ndarray:
    """The paper's s = diag(1/sin(θ + 2πj/N)).

    Returns
    -------
    ndarray
        A diagonal matrix. It is a ValueError if θ is on a pole.

    Examples
    --------
    >>> print(cosecants(3, np.pi / 6).diagonal().round(6))
    [ 2.  2. -1.]
    """
    return np.diag(inverse_sines(N, theta)[:N])


def identity_residual(
    N: int, M: int, theta: complex, signs: tuple[int, int] = (1, 1), least_end: int = 0
) -> float:
    """The size of Σ t^(±p₁) s (t^p₂ - t^-p₂) s ⋯ s t^(±p_M), whose two ± are the `signs`.

    The sum is over `M` powers with p₁ + ⋯ + p_M = N - 1, the inner ones at least 1 and the outer
    two at least `least_end`. For even N it vanishes with ``least_end = 0``. With the paper's 1, M
    must be at least 4.

    Returns
    -------
    float
        The sum's largest entry, relative to its terms.

    Examples
    --------
    >>> [identity_residual(6, 3, 0.3, least_end=p) < 1e-12 for p in (0, 1)]
    [True, False]
    """
    N = arguments.integer("N", N, 2, 40)
    M = arguments.integer("M", M, 2, N + 1)
    if len(signs) != 2 or not set(signs) <= {1, -1}:
        raise ValueError(f"signs must be a pair of +1 or -1, not {signs!r}.")
    s, powers = cosecants(N, theta), range(N)
    first, last = ([shift(N, sign * p) * (p >= least_end) for p in powers] for sign in signs)
    inner = [s @ (shift(N, p) - shift(N, -p)) for p in powers]
    factors = np.array([first, *[inner] * (M - 2), [s @ end for end in last]])
    total, terms = _convolve(factors), _convolve(abs(factors))
    return float(abs(total).max() / terms.max()) if terms.any() else 0.0


def _convolve(factors: np.ndarray) -> np.ndarray:
    """The sum of ``factors[0, p₁] @ factors[1, p₂] @ ...`` over p₁ + p₂ + ⋯ = N - 1."""
    partial = factors[0]
    for factor in factors[1:]:
        partial = np.array([(partial[: n + 1] @ factor[n::-1]).sum(0) for n in range(len(factor))])
    return partial[-1]
