"""Weyl's law: the mean number of levels below an energy."""

import math
from collections import defaultdict

import numpy as np

from kybe_lib.geometry.model import Model


def weyl_count(model: Model, energy: float | np.ndarray) -> np.ndarray:
    """Weyl's law: the smooth count of levels below an energy.

    The area A gives AE/4π. A wall adds (2√(k² + κ²) - 2κ - k)/4π for each unit of length, with
    k = √E and κ its `robin`; below E = 0 only the states bound to it are left. A barrier counts as
    two walls: a hard one for its odd waves, and one with κ = c/2 for its even waves. The corners'
    constant is left out, and lines that overlap are counted as if they were apart.

    Parameters
    ----------
    model : Model
        Any billiard.
    energy : float or array_like
        The energies to count up to.

    Returns
    -------
    float or ndarray
        The count in all sectors together, with the shape of `energy`.

    See Also
    --------
    unfold

    Examples
    --------
    >>> thousandth = kb.bethe_spectrum(1000).energies[-1]
    >>> print(kb.weyl_count(kb.lqzc(), thousandth).round())
    998.0
    """
    energy = np.asarray(energy, dtype=float)
    lengths: dict[float, float] = defaultdict(float)  # of all the walls with each robin value
    for i, kappa in enumerate(model.robin):
        lengths[kappa] += math.dist(model.walls[i], model.walls[(i + 1) % len(model.walls)])
    for barrier in model.barriers:
        for kappa in (math.inf, barrier.c / 2):
            lengths[kappa] += math.dist(barrier.start, barrier.end)
    bulk = model.area * np.maximum(energy, 0) / (4 * np.pi)
    return bulk + sum(length * wall_count(kappa, energy) for kappa, length in lengths.items())


def wall_count(robin: float, energy: float | np.ndarray) -> np.ndarray:
    """What a unit length of wall adds to the count of levels below `energy`.

    With k = √E and κ = `robin` it is (2√(k² + κ²) - 2κ - k)/4π, which falls from k/4π for
    Neumann's wall to -k/4π for a hard one. Below zero only the bound band of an attractive wall is
    left, with √(E + κ²)/π.
    """
    k, kappa = np.sqrt(np.maximum(energy, 0)), min(robin, 1e100)
    if kappa > 0:
        return (2 * k**2 / (np.hypot(k, kappa) + kappa) - k) / (4 * np.pi)
    band = np.sqrt(np.maximum(energy + kappa**2, 0))
    return np.where(energy < 0, band, (2 * (band - kappa) - k) / 4) / np.pi
