"""The sign of each state and the basis of each multiplet, which the eigensolver leaves to chance.

Both are fixed by linear functionals that depend on the billiard alone, and not on the mesh. So a
small change in the states, from rounding or the tolerance, makes a small change in the result.
"""

import numpy as np

from kybe_lib.fem._elements.space import Space
from kybe_lib.fem._plan.domain import Domain
from kybe_lib.fem.states import values_in

# An integral sets the sign if it is at least this share of the largest that a state can have. The
# error of one that should vanish stays well below this, even at the loosest tolerance.
CLEAR_INTEGRAL = 1e-4

# Probes beside an edge from 0 to 1, evenly scattered by the golden ratio. They crowd towards the
# edge and its ends, so that a state is seen however narrow its cell or however tightly it is bound.
_NUMBERS = np.arange(1, 65)
_ALONG = (1 - np.cos(np.pi * (_NUMBERS * (5**0.5 - 1) / 2 % 1))) / 2
PROBES = _ALONG + 1j * (-1) ** _NUMBERS * (_NUMBERS / 64) ** 3


def orient(
    coefficients: np.ndarray, multiplets: np.ndarray, stride: int, domain: Domain, space: Space
) -> None:
    """Turn one sector's states of unit mass, (levels, partners, unknowns), in place.

    States with the same number in `multiplets` are one level. For a doublet without mirrors
    `stride` is 2, and each state is then followed by its partner.
    """
    starts, ends = domain.graph.ends.T[..., None]
    values = values_in(space, coefficients, (starts + (ends - starts) * PROBES).ravel())
    integrals = coefficients[:, 0] @ space.integrals() / np.sqrt(space.mesh.areas.sum())
    for first, n in zip(
        *np.unique(multiplets, return_index=True, return_counts=True)[1:], strict=True
    ):
        own = slice(first, first + n)
        if n == 1 and abs(integrals[first]) > CLEAR_INTEGRAL:
            overlaps = integrals[own, None]
        else:
            overlaps = _with_noise(values[own], stride)
        # Of all orthonormal bases, this is the nearest to the functionals.
        left, _, right = np.linalg.svd(overlaps)
        coefficients[own] = np.tensordot((left @ right).T, coefficients[own], 1)


def _with_noise(values: np.ndarray, stride: int) -> np.ndarray:
    """The overlaps of n states with n fixed patterns of white noise on the probes."""
    n, rows = len(values), values.reshape(len(values), stride, -1)
    noise = np.cos(np.outer(np.arange(rows.shape[2]) ** 2, 1 + np.arange(n // stride)))
    return (rows @ noise).mT.reshape(n, n)
