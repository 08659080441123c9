"""Gauss quadrature on a triangle."""

from functools import lru_cache

import numpy as np
from scipy.special import roots_jacobi, roots_legendre


@lru_cache(maxsize=32)
def triangle_rule(n: int) -> tuple[np.ndarray, np.ndarray]:
    """Barycentric points (3, n²) and weights that sum to 1, exact up to degree 2n - 1."""
    across, across_weights = roots_legendre(n)
    up, up_weights = roots_jacobi(n, 1, 0)
    base = np.outer(1 - up, [1 - across, 1 + across]).reshape(n, 2, n) / 4
    points = np.array([base[:, 0].ravel(), base[:, 1].ravel(), np.repeat(1 + up, n) / 2])
    return points, np.outer(up_weights, across_weights).ravel() / 4
