"""Trials of a soft wall at a re-entrant corner, whose rings of triangles run down to rounding."""

import time
from dataclasses import replace

import kybe_lib as kb
from benchmarks.judging import Trial, honesty, scales
from benchmarks.random_models import attractive_corner

TOLERANCES = (1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11, 1e-12)  # the last is the least allowed
FALSE_CAUSES = ("pass too close", "nearly touch")  # no two walls of these models are close

Outcome = kb.FemSpectrum | str  # the levels, or the refusal


def corner_trial(seed: int, rtol: float | None = None) -> Trial:
    """One of `attractive_corner`, against a finer solve if there is one.

    A refusal at any rtol that is tried is a fault if it blames close walls, or if a smaller rtol is
    solved. After a refusal, every smaller one of the `TOLERANCES` is tried.
    """
    family, model = attractive_corner(seed)
    rtol, n_levels = rtol or TOLERANCES[seed % len(TOLERANCES)], (1, 2, 4)[seed % 3]
    start = time.process_time()
    asked = _solve(model, n_levels, rtol)
    result = Trial(seed, family, time.process_time() - start)

    smaller = [tolerance for tolerance in TOLERANCES if tolerance < rtol]
    outcomes = {rtol: asked}
    if smaller and not isinstance(asked, str):
        hundredth = smaller[:2][-1]
        outcomes[hundredth] = _solve(model, n_levels, hundredth)
    if any(isinstance(outcome, str) for outcome in outcomes.values()):
        outcomes |= {t: _solve(model, n_levels, t) for t in smaller if t not in outcomes}
    result = replace(result, complaint=_complaint(outcomes))
    if isinstance(asked, str):
        return replace(result, refusal=asked)

    # With no finer solve the finest is the one that was asked for, and no error shows.
    finest = _solved(outcomes)[min(_solved(outcomes))]
    truth = abs(asked.energies - finest.energies) / scales(model, finest.energies)
    ratios = honesty(asked.energies, asked.errors, truth, finest.errors)
    return replace(result, excess=float(truth.max()) / rtol, honesty=ratios)


def _solve(model: kb.Model, n_levels: int, rtol: float) -> Outcome:
    try:
        return kb.fem_spectrum(model, n_levels, rtol, keep_states=False)
    except kb.AccuracyError as error:
        return str(error)


def _solved(outcomes: dict[float, Outcome]) -> dict[float, kb.FemSpectrum]:
    return {rtol: outcome for rtol, outcome in outcomes.items() if not isinstance(outcome, str)}


def _complaint(outcomes: dict[float, Outcome]) -> str:
    """What is wrong with the refusal at the largest rtol that has a wrong one."""
    least_solved = min(_solved(outcomes), default=1)
    for rtol in sorted(outcomes, reverse=True):
        if isinstance(refusal := outcomes[rtol], str):
            if least_solved < rtol:
                return f"refused at {rtol:g}, but solved at {least_solved:g}"
            if any(cause in refusal for cause in FALSE_CAUSES):
                return f"close walls are blamed at {rtol:g}"
    return ""
