"""The levels of any of the crystals, solvable or not, in a basis of plane waves p + G."""

from functools import cache
from itertools import product

import numpy as np

from kybe_lib.edition.calculations.crystal.geometry import NORMALS, PERIODS, SPACING, TANGENTS

RINGS = 4  # 61 waves, enough for a picture or a phase of the lowest bands
MOST_ATTRACTIVE, MOST_LEVELS = -30, 100  # the range in which the errors have been tested
HARD = 1e15  # a coupling that is as good as infinite, and keeps c/(1 + cI) a number
ROUNDING = 1e-9  # above that of an eigenvalue of the largest matrix


@cache
def reciprocal(rings: int = RINGS) -> np.ndarray:
    """The vectors G, in this many hexagonal rings round the origin."""
    triples = product(range(-rings, rings + 1), repeat=3)
    return 4 * np.pi / 3 * np.array([m for m in triples if sum(m) == 0]) @ TANGENTS


def hamiltonian(
    p: np.ndarray, c: float | np.ndarray, shift: float = 0, rings: int = RINGS
) -> np.ndarray:
    """The matrix among the waves ``p + reciprocal(rings)``. It is real without a shift.

    A family of barriers couples the waves of one row, which share their momentum t along it. The
    waves beyond the row's ends are summed, which turns c into c/(1 + cI).
    """
    k = p + reciprocal(rings)
    H = np.diag(np.sum(k**2, axis=1))
    families = zip(NORMALS, TANGENTS, c * np.ones(3), [shift, 0, 0], strict=True)
    for normal, tangent, strength, slid in families:
        q, t = k @ normal, k @ tangent
        same_row = np.abs(t[:, None] - t) < 1  # rows are 2π apart
        last = np.array([(same_row * q).max(axis=1), (same_row * -q).max(axis=1)])
        ends = last + np.pi / SPACING  # half a step past the last wave
        t = np.hypot(t, 1e-9)  # spares us 0/0
        dropped = np.sum(np.arctan(t / ends) / t, axis=0) / (2 * np.pi)
        coupling = strength / (1 + strength * dropped) / SPACING
        phase = np.exp(-1j * q * slid * SPACING) if slid else np.ones(len(q))
        H = H + same_row * np.outer(coupling * phase, phase.conj())
    return H


def gap(p: np.ndarray, c: float | np.ndarray, shift: float = 0) -> float:
    """The distance between the two lowest bands at `p`."""
    lower, upper = np.linalg.eigvalsh(hamiltonian(p, c, shift))[:2]
    return upper - lower


def plane_wave_levels(
    p: np.ndarray, c: float | np.ndarray, shift: float, count: int, rings: int = 16
) -> tuple[np.ndarray, np.ndarray]:
    """The lowest `count` energies at `p`, and their absolute errors.

    The errors come from three smaller bases. A single change may be small by accident, so each is
    the largest change among all levels up to two above its own.
    """
    require_reach(c, count)
    in_zone = np.linalg.solve(PERIODS, (PERIODS @ p + np.pi) % (2 * np.pi) - np.pi)
    *coarse, fine = (
        np.linalg.eigvalsh(hamiltonian(in_zone, np.minimum(c, HARD), shift % 1, size))[: count + 2]
        for size in (rings // 2, rings * 5 // 8, rings * 3 // 4, rings)
    )
    change = abs(np.array(coarse) - fine).max(axis=0)
    return fine[:count], np.maximum.accumulate(change)[2:] + ROUNDING


def require_reach(c: float | np.ndarray, count: int) -> None:
    """Refuse what the plane waves do not resolve."""
    if np.min(c) < MOST_ATTRACTIVE:
        raise ValueError(
            f"c = {np.min(c):g} binds states more tightly than the plane waves resolve; give c of "
            f"{MOST_ATTRACTIVE} or more."
        )
    if count > MOST_LEVELS:
        raise ValueError(
            f"the plane waves resolve {MOST_LEVELS} levels, not {count}. For more, the crystal "
            "must be solvable, with c > 0 and a whole shift."
        )
