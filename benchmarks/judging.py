"""What counts as a fault: a solve, compared level by level with the truth."""

import time
from dataclasses import dataclass
from functools import partial

import numpy as np

import kybe_lib as kb
from kybe_lib.fem._solver.band import relative_floor
from kybe_lib.fem._solver.discrete import SAFETY

ROUNDING = 1e-12  # a smaller relative error is not compared with its estimate

Wanted = int | tuple[float, float]  # so many levels, or the ends of a window


@dataclass(frozen=True)
class Trial:
    """One model: the worst true error over rtol, and the range of estimate over truth.

    A level that is lost, doubled or misnumbered shows as a large error. A `complaint` says what is
    wrong with a refusal.
    """

    seed: int
    family: str
    seconds: float = 0.0
    refusal: str = ""
    excess: float = 0.0
    honesty: tuple[float, float] = (SAFETY, SAFETY)
    complaint: str = ""

    @property
    def is_fault(self) -> bool:
        """Whether a level misses the tolerance or its own estimate, or a refusal is wrong."""
        return bool(self.complaint) or not (self.excess <= 1 <= self.honesty[0])


def judge(
    seed: int,
    family: str,
    model: kb.Model,
    rtol: float,
    wanted: Wanted,
    exact: np.ndarray,
    own_errors: np.ndarray | float = 0.0,
    use_symmetry: bool = True,
    sector: int | None = None,
) -> Trial:
    """Solve for so many levels or a window, and compare with `exact` and its `own_errors`."""
    start = time.process_time()
    try:
        if isinstance(wanted, int):
            spectrum = kb.fem_spectrum(model, wanted, rtol, sector, use_symmetry=use_symmetry)
            inside = np.arange(wanted)
        else:
            spectrum = kb.fem_window(model, *wanted, rtol, sector, use_symmetry=use_symmetry)
            inside = np.flatnonzero((wanted[0] <= exact) & (exact <= wanted[1]))
    except kb.AccuracyError as error:
        return Trial(seed, family, refusal=str(error))
    seconds, numbers = time.process_time() - start, spectrum.first + np.arange(len(spectrum))
    if not set(inside) <= set(numbers):
        return Trial(seed, family, seconds, excess=np.inf)
    numbers = numbers[numbers < len(exact)]
    energies, errors = spectrum.energies[: len(numbers)], spectrum.errors[: len(numbers)]
    truth = abs(energies - exact[numbers]) / scales(model, exact[numbers])
    doubts = np.broadcast_to(own_errors, len(exact))[numbers]
    excess = float(truth.max(initial=0)) / rtol
    return Trial(seed, family, seconds, "", excess, honesty(energies, errors, truth, doubts))


def scales(model: kb.Model, energies: np.ndarray) -> np.ndarray:
    """What errors are relative to: abs(E), or the lowest level of the bare hard walls."""
    return np.maximum(abs(energies), relative_floor(model) / model.size**2)


def honesty(
    energies: np.ndarray, errors: np.ndarray, truth: np.ndarray, doubts: np.ndarray | float = 0.0
) -> tuple[float, float]:
    """The least and the greatest ratio of estimate to true error, which is known up to `doubts`."""
    if np.isnan(errors + truth).any():
        return 0.0, SAFETY
    known = truth > 3 * doubts + ROUNDING  # else the comparison cannot tell
    if not known.any():
        return SAFETY, SAFETY
    allowed = largest_nearby(energies, errors, truth)
    return float(min(errors[known] / truth[known])), float(max(errors[known] / allowed[known]))


def largest_nearby(energies: np.ndarray, errors: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """The largest true error within each level's estimate. Levels so close may change places."""
    near = abs(energies[:, None] - energies) <= (errors * abs(energies))[:, None]
    return (near * truth).max(axis=1)


def finer_solve(model: kb.Model, n_levels: int, rtol: float) -> kb.FemSpectrum:
    """A hundred times finer and without symmetry, or ten times if the limits allow no more."""
    solve = partial(kb.fem_spectrum, model, n_levels, use_symmetry=False, keep_states=False)
    try:
        return solve(rtol / 100)
    except kb.AccuracyError:
        return solve(rtol / 10)
