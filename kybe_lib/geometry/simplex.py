"""Reflection simplices in any dimension, and the mirrors that their faces generate."""

import math
from itertools import combinations
from typing import Any

import numpy as np

from kybe_lib._common import arguments, frozen
from kybe_lib.geometry.model import LARGEST, ROUNDING, SMALLEST, Robin, robin_values, vertex_rows

MAX_DIMENSION = 4
MAX_ORBIT = 1152  # the order of F4, the largest group of a reflection simplex in four dimensions
SAME = 1e-4  # images that agree this closely are one; those of a normal are 30° apart or more


@frozen
class Mirrors:
    """The images of a simplex's faces, which fill space, in families that are parallel and alike.

    Attributes
    ----------
    normals
        Each family's unit normal, which points towards the chamber.
    spacings
        The distance between two neighbours in each family.
    robin
        The strength of each family.
    translations
        A basis of the translations that the reflections generate. The chamber is where all the
        products with them are positive.
    volume
        That of the simplex.
    """

    normals: np.ndarray
    spacings: np.ndarray
    robin: np.ndarray
    translations: np.ndarray
    volume: float


def simplex_mirrors(vertices: Any, robin: Robin = np.inf) -> Mirrors:
    """Reflect a simplex in its faces without end.

    `vertices` and `robin` are as in `kybe_lib.gaudin_spectrum`.

    Returns
    -------
    Mirrors
        For each family of parallel and like mirrors, its entry in ``normals``, ``spacings`` and
        ``robin``; a basis of the ``translations`` that they generate; and the simplex's ``volume``.

    Examples
    --------
    >>> mirrors = simplex_mirrors([(0, 0), (1, 0), (1, 1)])
    >>> print(np.sort(mirrors.spacings).round(3))
    [1.    1.    1.414 1.414]
    """
    points = _points(vertices)
    D, edges = points.shape[1], points[1:] - points[0]
    strengths = np.array(robin_values(robin, D + 1, list(range(D + 1)), "face"))
    # Face i lies opposite vertex i - 1, whose barycentric coordinate grows along its normal.
    gradients = np.linalg.inv(edges).T
    gradients = np.roll([-gradients.sum(axis=0), *gradients], 1, axis=0)
    heights = 1 / np.linalg.norm(gradients, axis=1)
    faces = gradients * heights[:, None]
    _check_angles(faces, strengths, 1e-12 + 1e-14 * abs(points).max() / heights.max())

    # A mirror has a simplex on each side, so a face's images have the area D/2h per unit volume.
    # Its directions share that equally, and the share of a family is one over its spacing.
    lines = mirror_normals(faces)
    shares = np.array([_parallel(lines, orbit(faces, face[None])).any(axis=1) for face in faces])
    densities = (D / (2 * heights * shares.sum(axis=1)))[:, None] * shares
    gaps = (1 / densities.sum(axis=0))[abs(faces @ lines.T).argmax(axis=1)]

    # Mirrors of every direction meet at a vertex that lies a whole gap above the opposite face.
    translations = np.delete(2 * gaps[:, None] * faces, np.argmax(heights / gaps), axis=0)
    lines *= np.sign(lines @ np.linalg.solve(translations, np.ones(D)))[:, None]
    kinds = np.unique(strengths)
    densities = (strengths == kinds[:, None]) @ densities
    kind, line = np.nonzero(densities)
    volume = abs(np.linalg.det(edges)) / math.factorial(D)
    return Mirrors(lines[line], 1 / densities[kind, line], kinds[kind], translations, volume)


def orbit(normals: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """All the images of some `vectors` in the mirrors with these unit `normals`. Both are rows.

    Returns
    -------
    ndarray
        The distinct images, as rows. It is a ValueError if there are more than 1152.

    Examples
    --------
    >>> sorted(orbit(np.eye(2), np.array([[1, 2]])).tolist())
    [[-1.0, -2.0], [-1.0, 2.0], [1.0, -2.0], [1.0, 2.0]]
    """
    found, todo = np.empty((0, normals.shape[1])), list(vectors)
    while todo:
        vector = todo.pop()
        if not (abs(found - vector).max(axis=1) <= SAME * abs(vector).max()).any():
            found = np.vstack([found, vector])
            todo += list(vector - 2 * (normals @ vector)[:, None] * normals)
        if len(found) > MAX_ORBIT:
            raise ValueError("these mirrors generate no small finite group; check their angles.")
    return found


def mirror_normals(normals: np.ndarray) -> np.ndarray:
    """All the mirrors that those with these unit `normals` generate.

    Returns
    -------
    ndarray
        One unit normal for each, as rows.

    Examples
    --------
    >>> len(mirror_normals(np.array([[1, 0], [0.5, 0.75**0.5]])))  # at 60°
    3
    """
    images = orbit(normals, normals)
    return images[~np.tril(_parallel(images, images), -1).any(axis=1)]


def _parallel(normals: np.ndarray, others: np.ndarray) -> np.ndarray:
    return abs(normals @ others.T) > 1 - SAME


def _points(vertices: Any) -> np.ndarray:
    table = np.array(vertex_rows(vertices), dtype=object)
    table = table[:, None] if table.ndim == 1 and np.ndim(table[:1].tolist()) == 1 else table
    if table.ndim != 2 or len(table) != table.shape[1] + 1 or table.shape[1] < 1:
        raise ValueError("vertices must be a simplex: D + 1 points with D coordinates each.")
    arguments.integer("the dimension of the vertices", table.shape[1], highest=MAX_DIMENSION)
    points = np.array(
        [[arguments.finite(f"vertices[{i}]", x) for x in row] for i, row in enumerate(table)]
    )
    widths = np.linalg.svd(points[1:] - points[0], compute_uv=False)
    if widths[-1] <= 1e-6 * max(widths[0], 1e-3 * abs(points).max()):
        raise ValueError("the vertices enclose no volume, or too little to tell from rounding.")
    if not SMALLEST <= widths[0] <= LARGEST:
        raise ValueError(f"the vertices span about {widths[0]:.0e}; change the unit of length.")
    return points


def _check_angles(faces: np.ndarray, strengths: np.ndarray, tolerance: float) -> None:
    """Refuse faces whose images would overlap, or would differ where they coincide."""
    if len(faces) == 2:  # the ends of an interval never meet
        return
    for (i, a), (j, b) in combinations(enumerate(faces), 2):
        angle = 2 * np.arctan2(np.linalg.norm(a + b), np.linalg.norm(a - b))
        m = max(2, round(np.pi / angle))
        if (miss := abs(angle - np.pi / m)) > tolerance:
            hint = f" It misses π/{m} by {miss:.0e}; give the vertices in full precision."
            raise ValueError(
                f"faces {i} and {j} meet at {np.degrees(angle):.6g}°, which is not π over an "
                "integer, so the simplex's mirror images overlap." + hint * bool(miss < ROUNDING)
            )
        if m % 2 and not np.isclose(strengths[i], strengths[j], rtol=1e-13, atol=0):
            raise ValueError(
                f"faces {i} and {j} meet at π/{m}, and {m} is odd, so each is a mirror image of "
                f"the other; robin must be equal on them, not {strengths[i]} and {strengths[j]}."
            )
