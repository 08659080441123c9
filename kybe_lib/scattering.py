"""The paper's three rules, as matrices on the amplitudes of a Bethe wave.

The group D_N, given by `N`, has 2N waves, whose amplitudes are ordered as in `kybe_lib.Dihedral`.
The first has the momentum k0 (cos θ, sin θ), given by `k0` and `theta`. A barrier's coupling enters
as `z` = c/(2i k0). All three may be complex. The mirror of index `k` lies at the angle πk/N.
"""

import numpy as np
from numpy.typing import ArrayLike

from kybe_lib._common import arguments
from kybe_lib.dihedral import Dihedral

POLE = 1e-12  # a sine below this is taken for zero


def bethe_wave(
    N: int, k0: complex, theta: complex, amplitudes: np.ndarray, x: ArrayLike, y: ArrayLike
) -> np.ndarray:
    """The wave function Σ A_g exp(i x·gk) of 2N `amplitudes`, at the points (`x`, `y`).

    Returns
    -------
    ndarray
        Complex values, in the shape of the points.

    Examples
    --------
    >>> A = np.array([-1, -1, 1, 1]) / 4  # sin x sin y
    >>> psi = bethe_wave(2, 2**0.5, np.pi / 4, A, np.pi / 2, np.pi / 6)
    >>> print(psi.real.round(6))
    0.5
    """
    kx, ky = Dihedral(N).orbit(k0, theta).T
    return np.exp(1j * (np.multiply.outer(x, kx) + np.multiply.outer(y, ky))) @ amplitudes


def propagation(N: int, k0: complex, theta: complex, displacement: ArrayLike) -> np.ndarray:
    """Rule 1: the matrix β that carries amplitudes along a `displacement` (x, y).

    Returns
    -------
    ndarray
        The diagonal matrix of the 2N phase factors.

    Examples
    --------
    >>> beta = propagation(2, k0=1, theta=0, displacement=(0.5, 0))
    >>> print(np.angle(beta.diagonal()).round(6))
    [ 0.5 -0.5  0.5 -0.5]
    """
    k0, theta = arguments.number("k0", k0), arguments.number("theta", theta)
    return np.diag(np.exp(1j * Dihedral(N).orbit(k0, theta) @ np.asarray(displacement)))


def crossing(N: int, theta: complex, z: complex, k: int = 0) -> np.ndarray:
    """Rule 2: the matrix S_k that carries amplitudes across a barrier at angle πk/N.

    The crossing is counter-clockwise about the origin, so ``k + N`` crosses the same line the
    other way. The index may be odd.

    Returns
    -------
    ndarray
        Shape (2N, 2N).

    Examples
    --------
    >>> S = crossing(1, np.pi / 2, z=4 / 2j)  # head on, with c = 4, k0 = 1
    >>> print((1 / abs(S[1, 1]) ** 2).round(6))  # 1/(1 + c²/4) passes
    0.2
    """
    z = arguments.number("z", z)
    return np.eye(2 * N) + z * inverse_sines(N, theta, k)[:, None] * (np.eye(2 * N) + mirror(N, k))


def mirror(N: int, k: int) -> np.ndarray:
    """Rule 3: the matrix Γ_k. On a hard wall at angle πk/N, amplitudes obey A + Γ_k A = 0.

    Returns
    -------
    ndarray
        The permutation matrix that swaps each wave with its reflection.

    Examples
    --------
    >>> print(mirror(2, 0) @ [1, 2, 3, 4])
    [3. 4. 1. 2.]
    """
    return relabelling(N, Dihedral(N).s(arguments.integer("k", k)))


def soft_wall(N: int, theta: complex, z: complex, k: int = 0) -> np.ndarray:
    """Rule 3 for the wall ∂ψ/∂n + κψ = 0: the matrix W_k, for which A + W_k A = 0.

    The wall lies at angle πk/N, with the billiard on its counter-clockwise side; ``k + N`` faces
    the other way. Here z = κ/(i k0), which is the z of the barrier c = 2κ. As z grows, W_k tends
    to the hard wall's Γ_k.

    Returns
    -------
    ndarray
        Shape (2N, 2N).

    Examples
    --------
    >>> np.allclose(soft_wall(6, 0.3, z=0), -mirror(6, 0))  # Neumann
    True
    """
    z, sines = arguments.number("z", z), 1 / inverse_sines(N, theta, k)
    if abs(z - sines).min() < POLE * abs(z):
        raise ValueError(
            f"theta = {theta:.6g} is on a pole of the wall's reflection, where it binds a wave. "
            "Move theta a little."
        )
    return ((z + sines) / (z - sines))[:, None] * mirror(N, k)


def relabelling(N: int, element: int) -> np.ndarray:
    """The matrix that takes the amplitudes of Ψ(x) to those of Ψ(ηx), for the `element` η.

    Returns
    -------
    ndarray
        A permutation matrix of shape (2N, 2N).

    Examples
    --------
    >>> print(relabelling(2, kb.Dihedral(2).r(1)) @ [1, 2, 3, 4])
    [2. 1. 4. 3.]
    """
    return np.eye(2 * N)[Dihedral(N).table[element]]


def rotation(N: int, power: int = 1) -> np.ndarray:
    """A `power` of the paper's T, which relabels the waves by one turn of 2π/N.

    Returns
    -------
    ndarray
        A permutation matrix of shape (2N, 2N).

    Examples
    --------
    >>> print(rotation(3) @ [1, 2, 3, 4, 5, 6])
    [2. 3. 1. 6. 4. 5.]
    """
    return relabelling(N, Dihedral(N).r(arguments.integer("power", power)))


def inverse_sines(N: int, theta: complex, k: int = 0) -> np.ndarray:
    """One over the sine of each wave's angle to mirror k. For k = 0 the first N are diag(s).

    Returns
    -------
    ndarray
        2N values. It is a ValueError, here and in the rules, if a wave runs along the mirror.

    Examples
    --------
    >>> print(inverse_sines(2, np.pi / 6).round(6))
    [ 2. -2. -2.  2.]
    """
    theta = arguments.number("theta", theta)
    if abs(theta.imag) > 300:
        raise ValueError(f"theta = {theta} overflows its sine; keep the imaginary part below 300.")
    sines = np.sin(Dihedral(N).angles(theta) - np.pi * arguments.integer("k", k) / N)
    if abs(sines).min() < POLE * max(1, abs(theta)):
        raise ValueError(
            f"theta = {theta:.6g} is on a pole of s: one wave runs along the barrier and cannot "
            "cross it. Move theta a little."
        )
    return 1 / sines
