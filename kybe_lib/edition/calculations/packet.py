"""A wave packet that hits a crossing of barriers, as rules 1 and 2 predict it.

Line m of n lies at the angle πm/n. The lines cut the plane into 2n wedges, and wedge j lies between
the half-lines j and j + 1. Everything starts in wedge 0. Points and momenta are x + iy.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kybe_lib._common import arguments
from kybe_lib.geometry.model import Barrier, Model

TAIL = 5.5  # a Gaussian is cut this many widths from its centre, at 3e-7 of its peak


def crossed_hexagon(couplings: Sequence[float]) -> Model:
    """The hexagon of `kaleidoscope`, with a coupling of its own on each of the three diagonals."""
    corners = [(np.cos(angle), np.sin(angle)) for angle in np.pi / 3 * np.arange(6)]
    diagonals = zip(corners[:3], corners[3:], couplings, strict=True)
    return Model(corners, [Barrier(start, end, c) for start, end, c in diagonals if c != 0])


def ray_amplitudes(couplings: Sequence[float], k: ArrayLike, side: int) -> np.ndarray:
    """The amplitude in each wedge of a ray with momentum `k`, after 0, 1, ..., n collisions.

    The ray passes the crossing counter-clockwise if `side` is 1, and clockwise if it is -1. The
    shape is ``(n + 1, *k.shape, 2n)``. Each step is one factor R of the Yang-Baxter equation.
    """
    n, k = len(couplings), np.asarray(k)[..., None]
    wedges = np.arange(2 * n)
    stages = [np.ones_like(k, dtype=complex) * (wedges == 0)]
    for line in range(1, n + 1) if side == 1 else range(0, -n, -1):
        # The part that is never reflected meets this half-line, and the others its mirror images.
        normal = side * np.imag(k * np.exp(-1j * np.pi * line / n))
        is_ahead = (wedges - line) % 2
        c = np.asarray(couplings)[(wedges + is_ahead) % n]
        reflected = c / np.where(c == 0, 1, 2j * normal - c)
        beyond = stages[-1][..., (wedges + 2 * is_ahead - 1) % (2 * n)]
        stages.append(reflected * stages[-1] + (1 + reflected) * beyond)
    return np.array(stages)


@dataclass(frozen=True)
class Packet:
    """A Gaussian superposition of Bethe waves, aimed at the crossing: ``packet(x, y, t)``.

    Half of it passes on each side, so its outgoing waves take the mean of the two sides'
    amplitudes. Where the loop closes these agree, and it solves the Schrödinger equation exactly.

    Parameters
    ----------
    couplings
        The strength of each line, none of them attractive.
    k0
        The mean wavenumber. The norm is near 1 if nearly all momenta come in through wedge 0, for
        which ``k0 * width`` should exceed 1.5 n.
    width
        Without barriers it would arrive as exp(-r²/2 width²), and be narrowest then.
    distance
        How far from the crossing it is at t = 0, on the bisector of wedge 0.
    """

    couplings: Sequence[float]
    k0: float
    width: float
    distance: float

    def __post_init__(self) -> None:
        if len(self.couplings) < 2 or min(arguments.finite("c", c) for c in self.couplings) < 0:
            raise ValueError(f"couplings must be two or more numbers ≥ 0, not {self.couplings!r}.")
        for name in ("k0", "width", "distance"):
            arguments.positive(name, getattr(self, name))

    @property
    def arrival(self) -> float:
        """When its centre reaches the crossing."""
        return self.distance / (2 * self.k0)

    @property
    def diffracted(self) -> float:
        """The probability that it has lost in the end, because the two sides disagree.

        Each side conserves probability, so their mean lacks a quarter of the squared difference.
        """
        k, weights = self._momenta(step=0.2 / self.width)  # fine enough to resolve the Gaussian
        left, right = (ray_amplitudes(self.couplings, k, side)[-1] for side in (1, -1))
        return float(np.average(np.sum(abs(left - right) ** 2, axis=-1) / 4, weights=weights**2))

    def __call__(self, x: ArrayLike, y: ArrayLike, t: float = 0.0) -> np.ndarray:
        z, n = np.add(x, 1j * np.asarray(y)), len(self.couplings)
        t = arguments.finite("t", t) - self.arrival
        # A sum over a grid of momenta repeats in space. Keep the repetitions away from the points.
        reach = 2 * self.k0 * abs(t) + TAIL * np.hypot(self.width, 2 * t / self.width)
        step = 2 * np.pi / (abs(z).max(initial=0) + reach)
        k, weights = self._momenta(step)
        weights = weights * np.exp(-1j * abs(k) ** 2 * t) * step**2 * self.width / (2 * np.pi**1.5)

        # Entry m belongs to the plane waves that, unreflected, would now be in wedge m.
        left, right = (ray_amplitudes(self.couplings, k, side) for side in (1, -1))
        amplitudes = [*left[:-1], (left[-1] + right[-1]) / 2, *right[-2:0:-1]]
        wedges = np.floor(np.angle(z) * n / np.pi).astype(int) % (2 * n)
        wave = np.zeros(z.shape, dtype=complex)
        for j, m in np.ndindex(2 * n, 2 * n):
            if amplitudes[m][..., j].any():
                images = _image(z[wedges == j], j, m, n)
                wave[wedges == j] += _plane_waves(weights * amplitudes[m][..., j], k, images)
        return wave[()]

    def _momenta(self, step: float) -> tuple[np.ndarray, np.ndarray]:
        """A square grid about the mean momentum, and the Gaussian on it."""
        count = np.ceil(TAIL / (self.width * step))
        offsets = step * np.arange(-count, count + 1)
        grid = offsets[:, None] + 1j * offsets
        mean = -self.k0 * np.exp(0.5j * np.pi / len(self.couplings))
        return mean + grid, np.exp(-(abs(self.width * grid) ** 2) / 2)


def _image(z: np.ndarray, j: int, m: int, n: int) -> np.ndarray:
    """The mirror images in wedge m of points in wedge j."""
    if (m - j) % 2:
        return z.conj() * np.exp(1j * np.pi * (m + j + 1) / n)
    return z * np.exp(1j * np.pi * (m - j) / n)


def _plane_waves(amplitudes: np.ndarray, k: np.ndarray, z: np.ndarray) -> np.ndarray:
    """Σ amplitudes · exp(i k·z). On a square grid of k, that takes powers of two exponentials."""
    step = (k[1, 0] - k[0, 0]).real
    along_x = _powers(np.exp(1j * step * z.real), len(k))
    along_y = _powers(np.exp(1j * step * z.imag), len(k))
    first_wave = np.exp(1j * (k[0, 0].conj() * z).real)
    summed_over_x = amplitudes.T @ along_x
    return first_wave * np.einsum("bp,bp->p", summed_over_x, along_y)


def _powers(base: np.ndarray, count: int) -> np.ndarray:
    """The rows 1, base, base², ... Filling whole rows is faster than `np.vander`."""
    powers = np.empty((count, len(base)), dtype=complex)
    powers[0] = 1
    for n in range(1, count):
        np.multiply(powers[n - 1], base, out=powers[n])
    return powers
