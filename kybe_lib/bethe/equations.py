"""The Bethe equations of a box whose diagonal is any mirror of D_N.

`N` is even and at least 4. The diagonal has the length `L` and the coupling `c`, and lies at the
angle πk/N, for an integer `k` from 1 to N/2 - 1.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from kybe_lib._common import arguments
from kybe_lib.dihedral import MAX_N
from kybe_lib.geometry.catalogue import diagonal_box
from kybe_lib.geometry.model import Model


def mirror_box(N: int, k: int = 1, c: float = 10.0, L: float = 1.0) -> Model:
    """The box whose diagonal is at the angle πk/N. N = 6, k = 1 is LQZC on its side.

    Returns
    -------
    Model
        A `kybe_lib.diagonal_box` with hard walls.

    Examples
    --------
    >>> print(np.round(mirror_box(6).walls[2], 3))  # cos 30°, sin 30°
    [0.866 0.5  ]
    """
    angle, L = _diagonal_angle(N, k), arguments.positive("L", L)
    return diagonal_box(L * math.cos(angle), L * math.sin(angle), c)


def bethe_equations(
    N: int,
    k0: ArrayLike,
    theta: ArrayLike,
    c: float = 10.0,
    parity: int = 1,
    k: int = 1,
    L: float = 1.0,
) -> np.ndarray:
    """The paper's N/2 Bethe equations for `mirror_box`, at the momentum of `k0` and `theta`.

    Equation m is ``cot a_m - cot a_(m-2k) = 4 (λ·r_m k)/c``, with ``a_m`` the phase of wave ``r_m``
    from the corner to the centre, and -tan for cot when `parity` is -1. It is multiplied by its
    denominators, so that it has no poles, and scaled to be at most of order one.

    Returns
    -------
    ndarray
        The N/2 residuals, along a new last axis.

    Examples
    --------
    >>> (ground,) = kb.find_sections(mirror_box(6), e_max=90).sections
    >>> np.allclose(bethe_equations(6, ground.energy**0.5, ground.theta), 0)
    True
    """
    angle, L = _diagonal_angle(N, k), arguments.positive("L", L)
    c = arguments.finite("c", c)
    if parity not in (1, -1):
        raise ValueError(f"parity must be 1 (even) or -1 (odd), not {parity!r}.")
    k0 = np.asarray(k0)[..., None]
    directions = np.asarray(theta)[..., None] + 2 * np.pi * np.arange(N // 2) / N
    a, b = (-k0 * L / 2 * np.cos(directions + turn * angle) for turn in (1, -3))
    denominators = np.sin(a) * np.sin(b) if parity == 1 else np.cos(a) * np.cos(b)
    normal = 4 * k0 * np.sin(directions - angle)
    return (c * np.sin(b - a) - normal * denominators) / np.hypot(c, 4 * abs(k0))


def independent_equations(N: int, k: int = 1) -> int:
    """How many of the N/2 equations are independent, as the rank of their left sides.

    The cotangents are treated as free numbers, with cot a_(m + N/2) = -cot a_m.

    Returns
    -------
    int
        The rank. A momentum has only two components with which to meet them.

    Examples
    --------
    >>> [independent_equations(N) for N in (4, 6, 8, 10)]
    [2, 2, 4, 4]
    """
    _diagonal_angle(N, k)
    cotangents = np.kron([[1], [-1]], np.eye(N // 2))
    return int(np.linalg.matrix_rank(cotangents - np.roll(cotangents, 2 * k, axis=0)))


def _diagonal_angle(N: int, k: int) -> float:
    N = arguments.even_order("N", arguments.integer("N", N, 4), MAX_N)
    return math.pi * arguments.integer("k", k, 1, N // 2 - 1) / N
