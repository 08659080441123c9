"""Weyl's law: the mean number of levels below an energy."""

import numpy as np

from kybe_lib.geometry.model import Model


def weyl_count(model: Model, energy: float | np.ndarray) -> np.ndarray:
    """The smooth count of levels below `energy`, from the area, the walls and the barriers.

    With k = √E and κ = c/2, the area A gives AE/4π, a wall of length ℓ gives -ℓk/4π, and a
    barrier gives ℓ(√(k² + κ²) - k - κ)/2π. Below zero only the bound band of an attractive
    barrier is left, with ℓ√(E + κ²)/π. The corners' constant is left out.
    """
    energy = np.asarray(energy, dtype=float)
    k = np.sqrt(np.maximum(energy, 0))
    count = (model.area * k**2 - model.perimeter * k) / (4 * np.pi)
    for barrier in model.barriers:
        length = np.hypot(*np.subtract(barrier.end, barrier.start))
        kappa = min(barrier.c / 2, 1e100)
        if kappa > 0:
            count = count + length * (k**2 / (np.hypot(k, kappa) + kappa) - k) / (2 * np.pi)
        else:
            band = np.sqrt(np.maximum(energy + kappa**2, 0))
            count = count + length * np.where(energy < 0, band, (band - k - kappa) / 2) / np.pi
    return count
