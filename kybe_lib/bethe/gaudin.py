"""The complete spectrum of a reflection simplex, from Gaudin's equations.

Each family of mirrors has a normal n, a spacing d and a strength κ. A level is E = |k|², where

    k = k_Neumann + Σ (2n/d) arctan(κ / k·n).

The momenta of the Neumann simplex have k·τ = 2πm for each basic translation τ, with m = 0, 1, ...
This is the usual form with the π/2 of each arctangent moved over, so that a weak face keeps digits.
"""

import math
from itertools import permutations
from typing import Any

import numpy as np

from kybe_lib._common import arguments, frozen
from kybe_lib._common.multiplets import level_order
from kybe_lib._common.tables import LevelTable
from kybe_lib.bethe.spectrum import MAX_LEVELS
from kybe_lib.geometry.model import Robin
from kybe_lib.geometry.simplex import Mirrors, simplex_mirrors

TOLERANCE = 5e-14  # on |residual|/|k|, which bounds the error in k: the Jacobian is at least 1
CHUNK = 12_000  # levels that are solved together; their arrays stay in the processor's cache
MAX_STEPS = 100


@frozen
class GaudinSpectrum(LevelTable):
    """Levels of a reflection simplex with their momenta and labels.

    `gaudin_spectrum` returns it.

    Attributes
    ----------
    energies : ndarray
        The levels, in ascending order.
    momenta : ndarray
        Shape (levels, D): one k for each state, with E = k·k. The state's other plane waves are the
        mirror images of that one.
    labels : ndarray
        Shape (levels, D): the quantum numbers, from 1. A level keeps them at every `robin`.

    Examples
    --------
    A unit interval with hard ends has k = nπ.

    >>> levels = kb.gaudin_spectrum([0, 1], 3)
    >>> print(levels.labels.T, (abs(levels.momenta.T) / np.pi).round(6))
    [[1 2 3]] [[1. 2. 3.]]
    """

    energies: np.ndarray
    momenta: np.ndarray
    labels: np.ndarray


def gaudin_spectrum(vertices: Any, n_levels: int, robin: Robin = math.inf) -> GaudinSpectrum:
    """The lowest levels of a reflection simplex, from Gaudin's equations.

    They are those of -∇², to a relative error of 1e-12, and none is missing. Every level lies
    between its values for Neumann and for hard faces, which are known in closed form. So the last
    level wanted is below that of the hard simplex, and all the labels whose Neumann level is under
    this ceiling are solved.

    Parameters
    ----------
    vertices : array_like
        D + 1 points in D dimensions, for D from 1 to 4. Every two faces must meet at π over an
        integer.
    n_levels : int
        How many levels, up to 2 million.
    robin : float, str or list, optional
        The κ ≥ 0 of ``∂ψ/∂n + κψ = 0``, as in `Model`: one number, or one for each face. Face i
        holds the D vertices from i on, cyclically. Faces that meet at π over an odd number must
        have the same value. Hard by default.

    Returns
    -------
    GaudinSpectrum
        The ascending ``energies``, with their ``momenta`` and ``labels``.

    Raises
    ------
    ValueError
        If the angles or the strengths are not of that kind.

    Examples
    --------
    Three hard particles in a tube fill the simplex 0 < x < y < z < 1. They have the levels of free
    fermions, π²(l² + m² + n²) with 0 < l < m < n.

    >>> simplex = [(0, 0, 0), (0, 0, 1), (0, 1, 1), (1, 1, 1)]
    >>> print((kb.gaudin_spectrum(simplex, 3).energies / np.pi**2).round(6))
    [14. 21. 26.]
    """
    n_levels = arguments.integer("n_levels", n_levels, 1, MAX_LEVELS)
    mirrors = simplex_mirrors(vertices, robin)
    if mirrors.robin.min() < 0:
        raise ValueError(
            f"robin = {mirrors.robin.min():g} attracts, and its bound states have complex momenta; "
            "give robin ≥ 0, or use fem_spectrum for a triangle."
        )
    basis = 2 * np.pi * np.linalg.inv(mirrors.translations).T
    labels = _candidates(basis, mirrors.volume, n_levels)
    chunks = np.array_split(labels, 1 + len(labels) // CHUNK)
    momenta = np.concatenate([_solve(mirrors, basis, chunk.T).T for chunk in chunks])
    energies = _squares(momenta.T)
    lowest = level_order(energies, 10 * TOLERANCE * energies)[:n_levels]
    momenta, labels = momenta.take(lowest, axis=0), labels.take(lowest, axis=0)
    return GaudinSpectrum(np.sort(energies)[:n_levels], momenta, labels + 1)


def _candidates(basis: np.ndarray, volume: float, n_levels: int) -> np.ndarray:
    """The labels m, from 0, whose Neumann level |m·basis|² is below the last hard level wanted."""
    # The lattice's cells cover the chamber, and each lies beyond its own corner. So at least
    # n_levels Neumann momenta are shorter than Weyl's estimate, and a hard one is m + 1.
    D = len(basis)
    ball = np.pi ** (D / 2) / math.gamma(D / 2 + 1)
    weyl = 2 * np.pi * (n_levels / (volume * ball)) ** (1 / D)
    reach = 1.001 * (weyl + np.linalg.norm(basis.sum(axis=0)))
    labels = np.zeros((1, 0), int)
    for j, step in enumerate(basis):  # the steps make acute angles, so each one lengthens k
        k = labels @ basis[:j]
        along, slack = k @ step, np.maximum(reach**2 - _squares(k.T), 0)
        most = (np.sqrt(along**2 + slack * (step @ step)) - along) / (step @ step)
        counts = 1 + most.astype(int)
        last = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
        labels = np.column_stack([np.repeat(labels, counts, axis=0), last])
    neumann, hard = (_squares(basis.T @ (labels.T + shift)) for shift in (0.0, 1.0))
    return labels[neumann <= (1 + 1e-9) * np.partition(hard, n_levels - 1)[n_levels - 1]]


def _solve(mirrors: Mirrors, basis: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Newton's method for the x of k = x·basis. Here the levels run along the last axis."""
    felt = mirrors.robin > 0
    normals, spacings = mirrors.normals[felt], mirrors.spacings[felt, None]
    kappa = np.minimum(mirrors.robin[felt, None], 1e100)
    # No entry is negative, and the zeros are made exact, so that a small k·n keeps its digits.
    to_normal = normals @ basis.T
    to_normal[to_normal * spacings < 1e-6] = 0
    pushes = mirrors.translations @ (normals / spacings).T / np.pi
    slopes = pushes[:, None] * to_normal.T

    x = labels + min(1.0, np.sqrt((kappa * spacings).max(initial=0)))  # weak faces give k² ∝ κ
    momenta, todo = np.empty(x.shape), np.arange(x.shape[1])
    for _ in range(MAX_STEPS):
        k, q = basis.T @ x, to_normal @ x
        residual = x - labels - pushes @ np.arctan(kappa / q)
        unsolved = _squares(basis.T @ residual) > TOLERANCE**2 * _squares(k)
        if not unsolved.all():
            momenta[:, todo] = k
            todo, x, labels, q, residual = (
                a.compress(unsolved, axis=-1) for a in (todo, x, labels, q, residual)
            )
            if not len(todo):
                return momenta
        jacobian = np.eye(len(x))[..., None] + slopes @ (kappa / (kappa**2 + q**2))
        x = np.maximum(x - _eliminate(jacobian, residual), x / 8)  # stay inside the chamber
    raise ArithmeticError(f"Gaudin's equations did not converge for the label {labels[:, 0] + 1}.")


def _eliminate(A: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Solve many tiny systems along the last axis, in place, without LAPACK's cost for each.

    There is no pivoting. A poor step could only cost time, since the residual decides the end.
    """
    for i, j in permutations(range(len(b)), 2):
        factor = A[j, i] / A[i, i]
        A[j] -= factor * A[i]
        b[j] -= factor * b[i]
    return b / np.diagonal(A).T


def _squares(vectors: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->j", vectors, vectors)
