"""Berry's phase of a band round a loop of Bloch momenta, and its flux through the zone."""

from contextlib import suppress

import numpy as np

from kybe_lib.edition.calculations.crystal.geometry import ZONE, circle, divided_triangle
from kybe_lib.edition.calculations.crystal.plane_waves import (
    hamiltonian,
    plane_wave_levels,
    reciprocal,
)

DIVISIONS = 18  # of each side of the mesh of fluxes, enough for a smooth picture
GRADING = 1.5  # the power that draws that mesh towards its corners, where the curvature gathers


def loop_phase(states: np.ndarray) -> np.ndarray:
    """Berry's phase of a closed chain of states.

    The first axis runs along the chain and the last over a state's components. Any between them
    hold separate chains.
    """
    overlaps = np.sum(states.conj() * np.roll(states, -1, axis=0), axis=-1)
    return -np.angle(np.prod(overlaps / abs(overlaps), axis=0))


def berry_phase(loop: np.ndarray, c: float | np.ndarray, shift: float = 0, band: int = 0) -> float:
    """The phase of a band, counted from 0. A loop on which it may touch another is refused."""
    energies, states = np.linalg.eigh([hamiltonian(p, c, shift) for p in loop])
    _require_gap(loop, c, shift, band, energies[:, : band + 2], states[:, :, : band + 2])
    return float(loop_phase(states[:, :, band]))


def resolved_phase(centre: np.ndarray, radius: float, c: float, shift: float) -> float | None:
    """The lowest band's phase on a circle, or None if even a fine one is refused."""
    for points in (48, 384):
        with suppress(ValueError):
            return berry_phase(circle(centre, radius, points), c, shift)
    return None


def berry_fluxes(c: float, shift: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A mesh on the triangle Γ, K, K′, and the lowest band's phase round each of its cells.

    It returns the points as complex numbers, the three points of each cell, and the phases.
    """
    i, j, cells = divided_triangle(DIVISIONS)
    weights = np.array([i, j, DIVISIONS - i - j]) ** GRADING
    points = np.array([ZONE[0], ZONE[1], 0]) @ weights / weights.sum(axis=0)
    matrices = [hamiltonian(np.array([z.real, z.imag]), c, shift, rings=3) for z in points]
    lowest = np.linalg.eigh(matrices)[1][:, :, 0]
    return points, cells, loop_phase(lowest[cells.T])


def _require_gap(
    loop: np.ndarray,
    c: float | np.ndarray,
    shift: float,
    band: int,
    energies: np.ndarray,
    states: np.ndarray,
) -> None:
    """Refuse a gap that could close between two points, or within the error of the levels."""
    gaps = np.diff(energies)[:, max(band - 1, 0) :].min(axis=1)
    kinetic = np.sum((loop[:, None] + reciprocal()) ** 2, axis=2)[:, None] @ abs(states) ** 2
    slope = 2 * np.sqrt(kinetic.max())  # no band is steeper
    step = np.linalg.norm(loop - np.roll(loop, 1, axis=0), axis=1).max()
    narrowest = gaps.argmin()
    better, _ = plane_wave_levels(loop[narrowest], c, shift, band + 2, rings=8)
    error = abs(energies[narrowest] - better).max()
    if gaps[narrowest] < slope * step + 3 * error:
        raise ValueError(
            f"band {band} may touch another on this loop. Move the loop, or give it more points."
        )
