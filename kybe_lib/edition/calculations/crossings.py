"""Where two levels of one sector meet, in the box of two particles, by finite elements alone.

Near a meeting the levels are those of a 2 × 2 matrix whose entries are linear in the parameters.
The gap has a kink there, but its square is a smooth quadratic, and both searches fit that. A loop
round the meeting finds it in another way: the two states come back with the opposite sign.
"""

from dataclasses import dataclass

import numpy as np

from kybe_lib.fem.spectrum import fem_spectrum
from kybe_lib.fem.sweep import coupling_sweep
from kybe_lib.geometry.catalogue import diagonal_box
from kybe_lib.geometry.model import Model

RTOL = 1e-8
CLOSED = 100 * RTOL  # a smaller gap, relative to the energy, counts as a crossing
GRID = 40  # points along each side of the box, several to each half wave of a low state


@dataclass(frozen=True)
class Tip:
    """The mass ratio and coupling at which two levels meet, their energy, and what gap is left."""

    ratio: float
    coupling: float
    energy: float
    gap: float


@dataclass(frozen=True, eq=False)
class Approaches:
    """Levels against the coupling, and every local minimum of the gap between two neighbours.

    ``levels[i]`` belongs to ``couplings[i]``. The other arrays have one entry for each minimum:
    its coupling, the pair's mean energy, and their gap.
    """

    ratio: float
    couplings: np.ndarray
    levels: np.ndarray
    at: np.ndarray
    energies: np.ndarray
    gaps: np.ndarray

    @property
    def crossed(self) -> np.ndarray:
        """Which of the minima are crossings."""
        return self.gaps < CLOSED * self.energies


def cone_tip(ratio: float, coupling: float, level: int, sector: int) -> Tip:
    """The crossing of `level` and the next, searched from a guess of its ratio and coupling."""

    def pair(logarithms: np.ndarray) -> np.ndarray:
        return fem_spectrum(_box(*np.exp(logarithms)), level + 2, RTOL, sector).energies[level:]

    stencil = np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1)])
    x, y = stencil.T
    powers = np.column_stack([x**0, x, y, x * x / 2, x * y, y * y / 2])
    point, step = np.log([ratio, coupling]), 1e-3
    for _ in range(12):
        pairs = np.array([pair(point + step * offset) for offset in stencil])
        gaps, energy = pairs[:, 1] - pairs[:, 0], pairs[0].mean()
        if gaps[0] < RTOL * abs(energy) / 10:
            return Tip(np.exp(point[0]), np.exp(point[1]), energy, gaps[0])
        _, dx, dy, dxx, dxy, dyy = np.linalg.solve(powers, gaps**2)
        move = -step * np.linalg.solve([[dxx, dxy], [dxy, dyy]], [dx, dy])
        length = float(np.linalg.norm(move))
        point, step = point + move * min(1, 0.2 / length), np.clip(length / 30, 1e-6, 1e-3)
    raise ArithmeticError(
        f"levels {level} and {level + 1} do not meet near the ratio {ratio:g} and c = "
        f"{coupling:g}; give a better guess."
    )


def approaches(ratio: float, couplings: np.ndarray, n_levels: int, sector: int) -> Approaches:
    """How close neighbouring levels come, between positive couplings in geometric progression."""

    def levels_at(values: np.ndarray) -> np.ndarray:
        sweep = coupling_sweep(_box(ratio, 1), values.ravel(), n_levels, RTOL, sector=sector)
        return sweep.energies.reshape(*values.shape, n_levels)

    levels = levels_at(couplings)
    gaps = np.diff(levels)
    before, lower = np.nonzero((gaps[1:-1] < gaps[:-2]) & (gaps[1:-1] <= gaps[2:]))
    if not len(lower):
        return Approaches(ratio, couplings, levels, *np.empty((3, 0)))
    three, each = np.arange(3)[:, None], np.arange(len(lower))
    at, step = couplings[before + 1], np.log(couplings[1] / couplings[0])
    least = gaps[before + three, lower]
    for _ in range(8):
        at, step = at * np.exp(step * _vertex(*least**2)), 1e-4
        near = levels_at(at * np.exp(step * (three - 1)))
        least = np.diff(near)[:, each, lower]
        energies = near[1, each, lower] + least[1] / 2
        closed = least[1] < CLOSED * energies / 10
        flat = np.ptp(least, axis=0) < least[1] / 1e4
        if (closed | flat | (abs(_vertex(*least**2)) < 1e-3)).all():
            return Approaches(ratio, couplings, levels, at, energies, least[1])
    raise ArithmeticError("the least gaps do not settle; give more couplings.")


def states_round(
    ratio: float,
    coupling: float,
    n_levels: int,
    sector: int,
    radii: tuple[float, float] = (0.1, 5),
    points: int = 16,
    rtol: float = 1e-5,
) -> np.ndarray:
    """The lowest states on an ellipse round a mass ratio and a coupling, with these half-axes.

    The axes of the result are the point of the loop, the level, and a square grid that stretches
    with the box, row by row. Each state has the norm 1 on that grid, and an arbitrary sign.
    """
    x, y = np.meshgrid(np.linspace(0, 1, GRID), np.linspace(0, 1, GRID))
    chain = []
    for angle in 2 * np.pi * np.arange(points) / points:
        box = _box(ratio + radii[0] * np.cos(angle), coupling + radii[1] * np.sin(angle))
        width, height = np.max(box.walls, axis=0)
        spectrum = fem_spectrum(box, n_levels, rtol, sector)
        chain.append(spectrum.sample(width * x, height * y).reshape(n_levels, -1))
    return np.array(chain) / np.linalg.norm(chain, axis=2, keepdims=True)


def _box(ratio: float, coupling: float) -> Model:
    return diagonal_box(ratio**-0.25, ratio**0.25, coupling)


def _vertex(left: np.ndarray, middle: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Where the parabola through the values at -1, 0 and 1 turns."""
    return (left - right) / (2 * (left - 2 * middle + right))
