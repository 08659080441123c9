"""Seeded boxes that separate, so that `separable` knows their levels exactly."""

import numpy as np

import kybe_lib as kb
from benchmarks.random_models import Random
from benchmarks.separable import Delta, box


def log_uniform(random: Random, low: float, high: float) -> float:
    """A number between two of one sign, as likely in one decade as in another."""
    return float(low * (high / low) ** random.random())


def nearly_symmetric(random: Random, miss: float) -> tuple[str, kb.Model]:
    """The name of a family, and a box in which one length is `miss` away from a symmetry.

    All its barriers have one c. Most levels move far faster than the outline would suggest.
    """
    width = float(random.choice([1, random.uniform(0.7, 1.5)]))
    match random.integers(3):
        case 0:  # a well binds only if -c times its distance from a hard wall is above 1
            distance = log_uniform(random, 0.012, 0.06)
            c = -random.uniform(1.03, 1.6) / distance
            return "nearly, wells", box(width, 1, [(distance, c), (width - distance + miss, c)])
        case 1:
            n_cells = int(random.integers(3, 13))
            c = float(random.choice([np.inf, log_uniform(random, 1e3, 1e7)]))
            positions = width * np.arange(1, n_cells) / n_cells
            positions[random.integers(n_cells - 1)] += miss
            return "nearly, cells", box(width, 1, [(x, c) for x in positions])
        case _:
            c = float(random.choice([-log_uniform(random, 1, 40), log_uniform(random, 1, 1e4)]))
            distance = random.uniform(0.03, 0.4)
            layouts: list[list[float]] = [[], [0.5], [distance], [distance, 1 - distance]]
            deltas = [(x, c) for x in layouts[random.integers(len(layouts))]]
            robin = float(random.choice([np.inf, np.inf, 0, -random.uniform(1, 8)]))
            return "nearly square", box(1 + miss, 1, deltas, deltas, robin)


def ordinary_box(random: Random, c: float, has_mirrors: bool) -> kb.Model:
    """A box with one to four barriers of this `c`, and two mirrors or none.

    It is never square, so that its sectors are parities. One in three has soft walls.
    """
    width = random.uniform(1.1, 2.2)
    at_x = _deltas(random, width, c, has_mirrors)
    at_y = _deltas(random, 1, c, has_mirrors) if random.random() < 0.3 else []
    robin = [np.inf] * 4
    if random.random() < 1 / 3:
        robin = [_robin(random, strongest=3) for _ in range(4)]
    return box(width, 1, at_x, at_y, robin[:2] * 2 if has_mirrors else robin)


def binding_box(random: Random) -> kb.Model:
    """A box with a barrier or a wall whose bound states are too narrow for a coarse mesh."""
    width, c = random.uniform(1, 2), -log_uniform(random, 10, 300)
    robin = [_robin(random, strongest=3) for _ in range(4)]
    at_x = [(width * random.uniform(0.1, 0.9), c)]
    match random.integers(4):
        case 0:  # a wall binds as a barrier of twice its strength does
            robin[random.integers(4)] = c / 2
            return box(width, 1, robin=robin)
        case 1:
            at_y = [(random.uniform(0.1, 0.9), random.uniform(-1, 1) * c)]
            return box(width, 1, at_x, at_y, robin)
        case 2:
            return box(width, 1, _deltas(random, width, c, True), robin=robin[:2] * 2)
        case _:
            return box(width, 1, at_x, robin=robin)


def _deltas(random: Random, length: float, c: float, has_mirror: bool) -> list[Delta]:
    """One barrier or two."""
    left, right = length * random.uniform([0.1, 0.55], [0.45, 0.9])
    options = [[length / 2], [left, length - left]] if has_mirror else [[left], [left, right]]
    return [(position, c) for position in options[random.integers(2)]]


def _robin(random: Random, strongest: float) -> float:
    options = [-strongest * random.random(), 0, log_uniform(random, 1e-2, 1e6), np.inf]
    return float(random.choice(options))
