"""Try to make the solver wrong: difficult billiards against exact levels, finer solves and NGSolve.

A wrong level, or an estimate below the true error, is a fault. An estimate that is far too high
only wastes time, and is reported. So are the refusals, by their cause.
"""

import argparse
import re
import warnings
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import chain

import numpy as np

import kybe_lib as kb
from benchmarks.box_trials import by_hand_trial, ceiling_trial, near_symmetry_trial, sweep_trial
from benchmarks.corner_trials import corner_trial
from benchmarks.judging import Trial
from benchmarks.random_models import random_model
from benchmarks.trials import N_LEVELS, cell_trial, sharp_trial, trial
from kybe_lib.fem.spectrum import energy_floor

FAR_TOO_HIGH = 10  # an estimate over the true error
MOST_LISTED = 10  # seeds of a family: enough to look into, and few enough for a line

# Each flag's trial, its default count and its help. The quick ones come first.
KINDS: dict[str, tuple[Callable[..., Trial], int, str]] = {
    "ceilings": (ceiling_trial, 500, "windows whose ceiling lies just above a level"),
    "by-hand": (by_hand_trial, 500, "spaces set by hand, which take no rtol"),
    "near-symmetry": (near_symmetry_trial, 500, "boxes that just miss a symmetry"),
    "sweeps": (sweep_trial, 300, "sweeps of the coupling in a box"),
    "corners": (corner_trial, 70, "with a soft wall at a re-entrant corner"),
    "cells": (cell_trial, 200, "boxes cut into cells"),
    "sharp": (sharp_trial, 100, "with sharp attractive corners"),
    "models": (trial, 1000, "of the six random families"),
}


def against_ngsolve(seed: int) -> tuple[float, float]:
    """Our distance from NGSolve at rtol = 1e-7, and NGSolve's own change from order 8 to 10."""
    from benchmarks.ngsolve_peer import Settings, solve

    model = random_model(seed)[1]
    ours, floor = kb.fem_spectrum(model, N_LEVELS, 1e-7).energies, energy_floor(model)
    depth = max([0] + [-barrier.c / 2 for barrier in model.barriers])
    maxh = min(0.25, 4 / (depth + 1e-9), 3 / np.sqrt(abs(ours[-1])))
    shift = ours[0] - 0.3 * (ours[-1] - ours[0])
    coarse, fine = (
        solve(model, N_LEVELS, Settings(p, maxh, 12, 0.25, True), shift, 1e-9) for p in (8, 10)
    )
    scale = np.maximum(abs(fine), floor)
    return (abs(ours - fine) / scale).max(), (abs(coarse - fine) / scale).max()


def report(trials: list[Trial]) -> None:
    """A line for each family, then the faults, the high estimates and the refusals."""
    print(
        "family, models, refused, true error / rtol, estimate / true error, median and most seconds"
    )
    for family in dict.fromkeys(t.family for t in trials):
        own = [t for t in trials if t.family == family]
        ratios, seconds = [t.honesty for t in own], [t.seconds for t in own]
        print(
            f"{family:16}{len(own):5}{sum(bool(t.refusal) for t in own):4}"
            f"{max(t.excess for t in own):7.2f}{np.min(ratios):7.2f} to {np.max(ratios):<9.3g}"
            f"{np.median(seconds):6.2f}{max(seconds):6.1f}"
        )
    print(f"{sum(t.is_fault for t in trials)} faults")
    high = [t for t in trials if t.honesty[1] > FAR_TOO_HIGH]
    print(f"{len(high)} with an estimate over {FAR_TOO_HIGH} times the true error")
    _list_seeds(high)
    causes = Counter(_cause(t.refusal) for t in trials if t.refusal)
    for cause, n in causes.items():
        print(f"{n} refused, {cause}")
        _list_seeds([t for t in trials if _cause(t.refusal) == cause])


def _list_seeds(trials: list[Trial]) -> None:
    """A line for each family, with its first seeds."""
    for family, n in Counter(t.family for t in trials).items():
        seeds = [str(t.seed) for t in trials if t.family == family][:MOST_LISTED]
        print(f"    {family}, {n}: {', '.join(seeds)}{', ...' if n > MOST_LISTED else ''}")


def _cause(refusal: str) -> str:
    """The message up to its first number or its advice."""
    return re.split(r"\d|;", refusal)[0].strip()


def main() -> None:
    """Print the worst cases, and fail if a promise is broken."""
    parser = argparse.ArgumentParser(description=__doc__)
    for flag, (_, count, meaning) in KINDS.items():
        parser.add_argument(f"--{flag}", dest=flag, type=int, default=count, help=meaning)
    parser.add_argument("--ngsolve", type=int, default=20, help="how many go to NGSolve too")
    parser.add_argument("--rtol", type=float, help="one tolerance for all")
    options = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)  # near misses are what these models are made of
    kinds = {kind: vars(options)[flag] for flag, (kind, _, _) in KINDS.items()}
    with ProcessPoolExecutor() as pool:
        runs = [pool.map(partial(kind, rtol=options.rtol), range(n)) for kind, n in kinds.items()]
        trials = []
        for result in chain(*runs):
            trials.append(result)
            if result.is_fault or len(trials) % 100 == 0:
                print(result if result.is_fault else f"{len(trials)} models", flush=True)
        report(trials)
        seeds = [seed for seed in range(200) if _netgen_can_mesh(seed)][: options.ngsolve]
        peers = np.reshape(list(pool.map(against_ngsolve, seeds)), (-1, 2))
    if seeds:
        distance, drift = peers.max(axis=0)
        print(f"{len(seeds)} against NGSolve: distance {distance:.1e}, its own drift {drift:.1e}")
    raise SystemExit(any(t.is_fault for t in trials) or any(peers[:, 0] > 1e-7 + peers[:, 1]))


def _netgen_can_mesh(seed: int) -> bool:
    """Netgen's isotropic mesher cannot follow a gap or an angle of 1e-3 and less."""
    return random_model(seed)[0] not in ("near miss", "small angle", "thin corner")


if __name__ == "__main__":
    main()
