"""Seeded billiards that are difficult to solve, one family of difficulty after another."""

from collections.abc import Callable

import numpy as np
import shapely

import kybe_lib as kb
from kybe_lib.geometry.model import as_pairs

SOFT = 60

Random = np.random.Generator
Shape = tuple[np.ndarray, list[tuple[complex, complex]]]


def random_model(seed: int) -> tuple[str, kb.Model]:
    """The name of a family, and a model of it with couplings from -100 to 1e8 and +inf.

    From the seed `SOFT` on, every other model of a family has soft walls.
    """
    random = np.random.default_rng(seed)
    name, family = list(FAMILIES.items())[seed % len(FAMILIES)]
    walls, segments = family(random)
    shared = _coupling(random) if name == "symmetric" else None
    barriers = [
        kb.Barrier((a.real, a.imag), (b.real, b.imag), shared or _coupling(random))
        for a, b in segments
    ]
    robin = np.full(len(walls), np.inf)
    if seed >= SOFT and seed // len(FAMILIES) % 2:
        robin[:] = [_robin(random, name) for _ in walls[: 1 if shared else None]]
    return name, kb.Model(as_pairs(walls), barriers, robin)


def sharp_attraction(seed: int) -> tuple[str, kb.Model, np.ndarray]:
    """Attractive walls or barriers that meet at 2° to 30°, and any level that is known exactly.

    Between two walls the ground state is exp(-q·x), and the walls set the components of q along
    their normals. With q above 25 it has gone before it meets the far wall.
    """
    random = np.random.default_rng([1, seed])
    angle = np.radians(2 * 15 ** random.random())
    a = -(10 ** random.uniform(0, 1.6))
    b = a * random.choice([1, random.uniform(0.3, 1)])
    tip, end = np.exp(1j * angle), random.choice([1, random.uniform(0.8, 1)])
    if seed % 2:
        start = random.choice([0, -0.3])  # they meet, or cross
        lines = [(start, 0.6, a), (start * tip, 0.6 * end * tip, b)]
        barriers = [kb.Barrier((p.real, p.imag), (q.real, q.imag), c) for p, q, c in lines]
        return "sharp barriers", kb.Model(as_pairs(1.4 * _star(random, 0.1)), barriers), np.empty(0)
    model = kb.Model(as_pairs(np.array([0, 1, end * tip])), robin=[a, np.inf, b])
    along_walls = -np.array([b + a * tip.real, a + b * tip.real]) / tip.imag
    known = [-(a**2) - along_walls[0] ** 2] if along_walls.min() > 25 else []
    return "sharp walls", model, np.array(known)


def cells(seed: int) -> tuple[str, kb.Model, np.ndarray]:
    """A box that infinite barriers cut into equal cells, and its lowest levels: those of a cell."""
    random = np.random.default_rng([2, seed])
    columns = int(random.integers(2, 7))
    rows = int(random.choice([columns, int(random.integers(1, 7))]))
    height = float(random.choice([1, 1.5, random.uniform(0.5, 2)]))
    barriers = [kb.Barrier((x, 0), (x, height), np.inf) for x in np.arange(1, columns) / columns]
    barriers += [kb.Barrier((0, y), (1, y), np.inf) for y in height * np.arange(1, rows) / rows]
    squares = (np.pi * np.arange(1, 9)) ** 2
    levels = np.sort(np.add.outer(squares * columns**2, squares * (rows / height) ** 2), axis=None)
    model = kb.Model([(0, 0), (1, 0), (1, height), (0, height)], barriers)
    return "cells", model, np.repeat(levels[:8], rows * columns)


def attractive_corner(seed: int) -> tuple[str, kb.Model]:
    """An attractive or Neumann wall that meets a hard one at a re-entrant corner.

    The corner is the first vertex. Its opening is 270° in an L, and 200° to 340° in a notch.
    """
    random = np.random.default_rng([3, seed])
    if seed % 2:
        family, turn = "soft notch", np.exp(1j * np.radians(random.uniform(200, 340)) / 4)
        walls = np.append(0, random.uniform(0.8, 1.2, 5) * turn ** np.arange(5))
    else:
        family = "soft L"
        right, up, left, down = random.uniform(0.5, 1.5, 4) if seed % 4 else np.ones(4)
        x, y = [0, 0, -left, -left, right, right], [0, up, up, -down, -down, 0]
        walls = np.array(x) + 1j * np.array(y)
    robin = np.full(len(walls), np.inf)
    robin[random.choice([0, -1])] = -(10 ** random.uniform(-1, 1.3)) if seed % 5 else 0
    return family, kb.Model(as_pairs(walls), robin=robin)


def _robin(random: Random, family: str) -> float:
    """Attraction is weaker where corners are needles, which bind by 1/sin² of half their angle."""
    strongest = 0.1 if family in ("thin corner", "sliver") else 10
    options = [-strongest * random.random(), 0, 10 ** random.uniform(-2, 6), np.inf]
    return float(random.choice(options))


def _coupling(random: Random) -> float:
    options = [
        -(10 ** random.uniform(0, 2)),
        10 ** random.uniform(-2, 2),
        10 ** random.uniform(2, 8),
    ]
    return float(random.choice([*options, np.inf], p=[0.3, 0.3, 0.25, 0.15]))


def _star(random: Random, roughness: float) -> np.ndarray:
    n = random.integers(4, 9)
    angles = 2 * np.pi * (np.arange(n) + random.uniform(-0.3, 0.3, n)) / n
    return (1 - roughness * random.random(n)) * np.exp(1j * angles)


def _chords(random: Random, walls: np.ndarray, n: int) -> list[tuple[complex, complex]]:
    """Pieces of random lines inside the walls, each end on a wall or short of it."""
    chords: list[tuple[complex, complex]] = []
    while len(chords) < n:
        through = random.dirichlet(np.ones(len(walls))) @ walls
        line = through + np.array([-9, 9]) * np.exp(2j * np.pi * random.random())
        pieces = shapely.Polygon(as_pairs(walls)) & shapely.LineString(as_pairs(line))
        if not pieces.is_empty:
            a, b = shapely.get_coordinates(pieces)[:2] @ np.array([1, 1j])
            start, end = random.choice([0, 0, 0.3], 2)
            chords.append((a + start * (b - a), b + end * (a - b)))
    return chords


def _re_entrant(random: Random) -> Shape:
    walls = _star(random, 0.8)
    return walls, _chords(random, walls, int(random.integers(0, 4)))


def _thin_corner(random: Random) -> Shape:
    walls, half = _star(random, 0.2), 10 ** random.uniform(-3, -1)
    a, b = walls[-1], walls[0]
    tip = (a + b) / 2 * random.choice([0.2, 2.0])  # a notch or a spike
    mouth = (a + b) / 2 + half * np.array([a - b, b - a])
    return np.append(walls, [mouth[0], tip, mouth[1]]), []


def _sliver(random: Random) -> Shape:
    walls = np.array([0, 1, random.uniform(-0.2, 1.2) + 1j * 10 ** random.uniform(-2, -1)])
    return walls, _chords(random, walls, int(random.integers(0, 2)))


def _near_miss(random: Random) -> Shape:
    gap, turn = 10 ** random.uniform(-7, -2), np.exp(2j * np.pi * random.random())
    others = [
        (0.1 + 1j * gap, 0.2 + 0.4j),
        (-0.2 + 1j * gap, 0.4 + 1j * gap),
        (0.3 + gap, 0.4 + 0.2j),
    ]
    a, b = others[random.integers(3)]
    return 1.4 * _star(random, 0.1), [(-0.3 * turn, 0.3 * turn), (a * turn, b * turn)]


def _small_angle(random: Random) -> Shape:
    turn, start = np.exp(1j * 10 ** random.uniform(-3, -1)), random.choice([0, -0.4])
    return 1.4 * _star(random, 0.1), [(start + 0j, 0.5 + 0j), (start * turn, 0.45 * turn)]


def _symmetric(random: Random) -> Shape:
    n = random.integers(2, 6)
    turns = np.exp(2j * np.pi * np.arange(n) / n)
    twist = random.choice([0, 0.3])  # with no twist there are mirrors too
    walls = np.outer(turns, [1, random.uniform(0.6, 1) * np.exp(1j * np.pi * (1 + twist) / n)])
    start, end = random.choice([0, 0.1]), random.choice([0.4, 1])
    return walls.ravel(), [(start * turn, end * turn) for turn in turns]


FAMILIES: dict[str, Callable[[Random], Shape]] = {
    "re-entrant": _re_entrant,
    "thin corner": _thin_corner,
    "sliver": _sliver,
    "near miss": _near_miss,
    "small angle": _small_angle,
    "symmetric": _symmetric,
}
