"""The crystal's lines and periods, and its Brillouin zone."""

import numpy as np
from matplotlib.tri import Triangulation

SPACING = np.sqrt(3) / 2  # of the lines of one family, so that the triangles have the side 1
NORMALS = np.array([(0, 1), (-SPACING, -1 / 2), (SPACING, -1 / 2)])
TANGENTS = np.array([(1, 0), (-1 / 2, SPACING), (-1 / 2, -SPACING)])
PERIODS = np.array([(1, 0), (1 / 2, SPACING)])

# The zone's centre, the middle of a side, and a corner.
GAMMA, M, K = np.pi * np.array([(0, 0), (1, 1 / np.sqrt(3)), (4 / 3, 0)])
SIXTHS = np.exp(1j * np.pi / 3 * np.arange(7))  # a closed hexagon, as complex numbers
ZONE = K[0] * SIXTHS

# The path Γ, M, K, Γ along which bands are drawn, in nearly equal steps.
TOUR = np.vstack(
    [
        np.linspace(GAMMA, M, 12, endpoint=False),
        np.linspace(M, K, 7, endpoint=False),
        np.linspace(K, GAMMA, 15),
    ]
)
STOPS = [0, 12, 19, 33]  # the rows of TOUR that are Γ, M, K and Γ


def circle(centre: np.ndarray, radius: float = 0.8, points: int = 48) -> np.ndarray:
    """An anticlockwise loop of momenta, one in each row. The first is not repeated."""
    angles = 2 * np.pi * np.arange(points) / points
    return centre + radius * np.column_stack([np.cos(angles), np.sin(angles)])


def divided_triangle(n: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A triangle cut into n² cells: its points' steps i and j along two sides, and the cells."""
    i, j = np.array([(i, j) for i in range(n + 1) for j in range(n + 1 - i)]).T
    return i, j, Triangulation(i + j / 2, j * SPACING).triangles
