"""The sign of each state and the basis of each multiplet, which the eigensolver leaves to chance.

Both are fixed by linear functionals that depend on the billiard alone, and not on the mesh. So a
small change in the states, from rounding or the tolerance, makes a small change in the result.
"""

import numpy as np
from scipy import constants
from scipy.special import expit

from kybe_lib.fem._elements.space import Space
from kybe_lib.fem._plan.domain import Domain
from kybe_lib.fem.states import values_in

# An integral sets the sign if it is at least the first of these shares of the largest that a state
# can have. One that should vanish errs by up to five times the level's relative error, but was
# never seen past a fifth of the second share, so loose tolerances raise the bar up to that.
CLEAR_INTEGRAL = 1e-6, 1e-4

# Probes on both sides of an edge from 0 to 1, scattered by the golden ratio. They crowd towards the
# edge and its ends, so that a state is seen however narrow its cell or however tightly it is bound.
_NUMBERS = np.arange(1, 129)
_ALONG = expit(18 * (_NUMBERS * constants.golden % 1) - 9)  # to within 1e-4 of either end
PROBES = _ALONG + 4j * _ALONG * (1 - _ALONG) * (-1) ** _NUMBERS * (_NUMBERS / 128) ** 3


def orient(
    coefficients: np.ndarray,
    errors: np.ndarray,
    firsts: np.ndarray,
    stride: int,
    domain: Domain,
    space: Space,
) -> None:
    """Turn one sector's states of unit mass, (levels, partners, unknowns), in place.

    The `errors` are relative, and `firsts` are as `multiplets` gives them. For a doublet without
    mirrors `stride` is 2, and each state is then followed by its partner.
    """
    starts, ends = domain.graph.ends.T[..., None]
    values = values_in(space, coefficients, (starts + (ends - starts) * PROBES).ravel())
    integrals = coefficients[:, 0] @ space.integrals() / np.sqrt(space.mesh.areas.sum())
    is_clear = abs(integrals) > np.clip(10 * errors, *CLEAR_INTEGRAL)
    for first in np.unique(firsts):
        own = firsts == first
        if own.sum() == 1 and is_clear[own].all():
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
