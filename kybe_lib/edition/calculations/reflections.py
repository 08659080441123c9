"""Scattering at the mirrors of a finite reflection group, as matrices on one orbit of momenta.

Momenta and unit normals are the rows of arrays. A vector of amplitudes has an entry for each
momentum.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.linalg import matrix_power, norm, qr, svd
from scipy.linalg import orth
from scipy.spatial.distance import cdist

from kybe_lib.geometry.simplex import mirror_normals, orbit

# The first momentum's distances from the three faces. Any positive ones keep it off every mirror.
DISTANCES = (1.0, 1.3, 1.7)
SAME_MOMENTUM = 1e-9  # unit momenta of one orbit differ by far more, and rounding by far less
NO_DIRECTION = 1e-6  # a smaller singular value is rounding, as the scatterings are of order 1
NO_POLYNOMIAL = 1e-8  # the same, relative to the largest, among the values of polynomials


class ReflectionGroup(NamedTuple):
    """The inward normals of one chamber's faces, those of all mirrors, and an orbit of momenta.

    The first momentum lies in the chamber.
    """

    faces: np.ndarray
    normals: np.ndarray
    momenta: np.ndarray

    @property
    def det(self) -> np.ndarray:
        """det g for each momentum gk: -1 if an odd number of mirrors part it from the first."""
        sides = np.prod(np.sign(self.momenta @ self.normals.T), axis=1)
        return sides * sides[0]

    def scatterings(self) -> np.ndarray:
        """The scattering at each mirror."""
        return np.array([scattering(self.momenta, n) for n in self.normals])


def reflection_group(m: int) -> ReflectionGroup:
    """The group of three mirrors at the angles π/2, π/3 and π/m, the last between faces 1 and 2.

    For m = 3, 4 and 5 it is that of the tetrahedron, the cube and the icosahedron.
    """
    if m not in range(2, 6):
        raise ValueError(f"the group is finite only for m = 2, 3, 4 and 5, not for {m!r}.")
    angles = np.pi / np.array([[1, 3, 2], [3, 1, m], [2, m, 1]])
    faces = np.linalg.cholesky(-np.cos(angles))
    k = np.linalg.solve(faces, DISTANCES)
    return ReflectionGroup(faces, mirror_normals(faces), orbit(faces, np.array([k / norm(k)])))


def swap(p: np.ndarray, n: np.ndarray) -> np.ndarray:
    """Γ, which exchanges each wave of the momenta `p` with its image in the mirror `n`."""
    images = p - 2 * np.outer(p @ n, n)
    return (cdist(images, p) < SAME_MOMENTUM).astype(float)


def scattering(p: np.ndarray, n: np.ndarray) -> np.ndarray:
    """Λ, which adds to each amplitude that of its image, and divides by the normal momentum."""
    return (np.eye(len(p)) + swap(p, n)) / (p @ n)[:, None]


def scatter_one_wave(p: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """The amplitudes of the wave ``p[0]``, and of what it is after each of these mirrors in turn.

    Each scattering starts from amplitudes whose largest is 1, so that rounding can be told from a
    wave. Only the last may therefore give zero.
    """
    stages = [np.eye(len(p))[0]]
    for n in normals:
        stages.append(scattering(p, n) @ stages[-1] / abs(stages[-1]).max())
    return np.array(stages)


def poincare(degrees: Sequence[int]) -> np.ndarray:
    """The coefficients of the Poincaré polynomial of a group whose invariants have `degrees`."""
    return reduce(np.convolve, [np.ones(degree, int) for degree in degrees])


def by_degree(p: np.ndarray, det: np.ndarray) -> list[np.ndarray]:
    """Orthonormal bases of F₀, F₁, ..., until they stop growing.

    F_d holds `det` times the values at the momenta `p` of the polynomials of degree at most d.
    """
    bases = [orth(det[:, None])]
    while bases[-1].shape[1] < len(p):
        last = bases[-1]
        wider = orth(np.hstack([last, *(x[:, None] * last for x in p.T)]), NO_POLYNOMIAL)
        if wider.shape == last.shape:  # some momenta coincide
            break
        bases.append(wider)
    return bases


def dimensions_reached(scatterings: np.ndarray) -> list[int]:
    """For M = 0, 1, ..., the dimension that the images of all products of M of the matrices span.

    The list ends at the first zero, or where the dimension stops falling.
    """
    space = np.eye(scatterings.shape[1])
    ranks = [len(space)]
    while ranks[-1] and ranks[-1] not in ranks[:-1]:
        images = np.hstack(list(scatterings @ space))
        # The triangular factor has the same span and singular values, in fewer columns.
        square = np.transpose(qr(images.T, mode="r"))
        directions, sizes, _ = svd(square, full_matrices=False)
        space = directions[:, sizes > NO_DIRECTION]
        ranks.append(space.shape[1])
    return ranks


def gutkin(p: np.ndarray, n: np.ndarray, c: complex) -> np.ndarray:
    """Q, which carries a wave out through a face of strength `c`, and reflects it back."""
    return swap(p, n) + c / 2j * scattering(p, n)


def braid_error(group: ReflectionGroup, couplings: Sequence[complex]) -> float:
    """The largest entry of (Q_a Q_b)^m - 1 for any two faces, which meet at the angle π/m."""
    Q = [gutkin(group.momenta, n, c) for n, c in zip(group.faces, couplings, strict=True)]
    errors = []
    for a, b in zip(*np.triu_indices(len(Q), 1), strict=True):
        m = round(np.pi / np.arccos(-group.faces[a] @ group.faces[b]))
        errors.append(abs(matrix_power(Q[a] @ Q[b], m) - np.eye(len(group.momenta))).max())
    return float(max(errors))


class GutkinProduct(NamedTuple):
    """A product of Gutkin's operators, and what the proof of the braid relation says of it."""

    matrix: np.ndarray
    reflections: np.ndarray  # w, the product of the faces' reflections
    amplitude: complex  # for every factor to reflect the first wave
    terms: np.ndarray  # what the derivative leaves on its way through, each with one Q missing


def gutkin_product(
    p: np.ndarray, normals: np.ndarray, couplings: np.ndarray, v: np.ndarray
) -> GutkinProduct:
    """Apply Q at these faces in turn, and move the derivative along `v` through the product."""
    matrix, terms = np.eye(len(p)), np.zeros((len(p), len(p)))
    w, amplitude = np.eye(len(v)), 1 + 0j
    for n, c in zip(normals, couplings, strict=True):
        Q = gutkin(p, n, c)
        amplitude *= 1 - c / (2j * n @ w @ p[0])
        terms = Q @ terms + c * (n @ w @ v) * matrix
        matrix = Q @ matrix
        w = w - 2 * np.outer(n, n @ w)
    return GutkinProduct(matrix, w, amplitude, terms)
