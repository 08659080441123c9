"""Bethe wave functions of the LQZC model."""

from dataclasses import field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from kybe_lib._common import frozen
from kybe_lib._common.quadrature import triangle_rule
from kybe_lib.geometry.model import points_at

COLLISION = 1e-5  # two roots closer than twice this are evaluated at that distance


@frozen
class BetheState:
    """An exact eigenfunction of the LQZC box, to call as ``state(x, y)``.

    `bethe_level` and `BetheSpectrum.state` return it. It is real and has unit norm. Below the
    barrier it is a multiple of Σ_j w_j sin(x_j Y/L) sin((x_(j+1) - x_(j+2)) X/√3L), with X = y and
    Y = L/2 - x measured from the right angle. The half-turn gives the other triangle.

    Attributes
    ----------
    energy : float
        Its level.
    family : str
        ``"even"``, ``"odd"`` or ``"brick"``, as in `bethe_level`.
    roots : ndarray
        The paper's x₁, x₂, x₃, which add up to 0. The array is complex when c < 0.
    weights : ndarray
        The three w_j.
    L : float
        The length of the box's diagonal.

    Examples
    --------
    In the empty box, of area A = √3/4, the ground state has ψ² = 4/A at the centre.

    >>> ground = kb.bethe_level(1, 2, "even", c=0)
    >>> print((ground(1 / 4, 3**0.5 / 4) ** 2 * 3**0.5 / 4).round(6))
    4.0
    """

    energy: float
    family: str
    roots: np.ndarray
    weights: np.ndarray = field(repr=False)
    L: float = 1.0

    def __call__(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        """The wave function at some points.

        Parameters
        ----------
        x, y : array_like
            The coordinates in the box of `lqzc`, which are broadcast together.

        Returns
        -------
        ndarray
            Real values of that shape. Outside the walls they are 0.
        """
        z = points_at(x, y)
        u, v = 2 * z.real / self.L, z.imag / self.L / np.sqrt(0.75)
        inside = (u >= 0) & (u <= 1) & (v >= 0) & (v <= 1)
        u, v, above = u * inside, v * inside, v > u
        wave = self._below(np.where(above, u, 1 - u), np.where(above, 1 - v, v))
        parity = np.where(above & (self.family == "odd"), -1, 1)
        return (parity * (wave * self._normalisation).real)[()]

    def _below(self, across: np.ndarray, along: np.ndarray) -> np.ndarray:
        """The wave at fractions of the short and the long side from the right angle."""
        roots, weights = self._parted
        differences = np.roll(roots, -1) - np.roll(roots, -2)
        return sum(
            w * np.sin(root * across / 2) * np.sin(difference * along / 2)
            for w, root, difference in zip(weights, roots, differences, strict=True)
        )

    @cached_property
    def _parted(self) -> tuple[np.ndarray, np.ndarray]:
        """Where two roots of a bound pair collide the wave vanishes, and its limit is wanted."""
        gaps = abs(np.diff(self.roots))
        i = int(gaps.argmin())
        cancelling = abs(self.weights[i] - self.weights[i + 1]) < abs(self.weights[i])
        if gaps[i] > 2 * COLLISION or not cancelling:
            return self.roots, self.weights
        roots = self.roots.copy()
        roots[i : i + 2] = roots[i : i + 2].mean() + np.array([-COLLISION, COLLISION])
        return roots, np.cos(roots / 2) if self.family == "odd" else np.sin(roots / 2)

    @cached_property
    def _normalisation(self) -> complex:
        """The factor that makes the wave real, of unit norm, and positive where it is largest."""
        barycentric, weights = triangle_rule(int(abs(self.roots).max() * 0.8) + 20)
        values = self._below(barycentric[0], barycentric[1])
        peak = values[abs(values).argmax()]
        return 1 / (peak * self.L * np.sqrt(np.sqrt(3) / 4 * weights @ abs(values / peak) ** 2))
