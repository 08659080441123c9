"""Trials of billiards whose shape is the difficulty, most of them against a finer solve."""

import numpy as np

import kybe_lib as kb
from benchmarks.judging import Trial, Wanted, finer_solve, judge
from benchmarks.random_models import cells, random_model, sharp_attraction

N_LEVELS = 12
TOLERANCES = (0.1, 0.03, 1e-3, 1e-4, 3e-5, 1e-6, 1e-8)  # for sharp attraction and for cells


def trial(seed: int, rtol: float | None = None) -> Trial:
    """One of `random_model`, to 1e-4, 1e-6 or 1e-8 by its seed."""
    family, model = random_model(seed)
    return _against_finer(
        seed, family, model, rtol or 10.0 ** -(4 + 2 * (seed // 12 % 3)), N_LEVELS
    )


def sharp_trial(seed: int, rtol: float | None = None) -> Trial:
    """One of `sharp_attraction`, for a few levels or for one."""
    family, model, known = sharp_attraction(seed)
    rtol, n_levels = rtol or TOLERANCES[seed % len(TOLERANCES)], (1, 3, 6)[seed % 3]
    return _against_finer(seed, family, model, rtol, n_levels, known)


def cell_trial(seed: int, rtol: float | None = None) -> Trial:
    """One of `cells`. Two in three are windows, whose ends lie on a multiplet or close to one."""
    family, model, exact = cells(seed)
    random, rtol = np.random.default_rng(seed), rtol or TOLERANCES[seed % len(TOLERANCES)]
    first, last = np.sort(random.integers(len(exact) // 2, size=2))
    margins = random.choice([0, 1e-5, 1e-3, 0.03], 2)
    window = exact[first] * (1 - margins[0]) - 1e-9, exact[last] * (1 + margins[1])
    wanted = window if seed % 3 else int(last) + 1
    return judge(seed, family, model, rtol, wanted, exact, use_symmetry=seed % 2 == 0)


def _against_finer(
    seed: int,
    family: str,
    model: kb.Model,
    rtol: float,
    n_levels: int,
    known: np.ndarray | tuple[()] = (),
) -> Trial:
    """Every fifth model is asked for a window between two random energies."""
    is_window = seed % 5 == 4
    try:
        finer = finer_solve(model, max(3 * n_levels, 9) if is_window else n_levels, min(rtol, 1e-4))
    except kb.AccuracyError as error:
        return Trial(seed, family, refusal=f"the finer solve: {error}")
    exact, errors = finer.energies.copy(), finer.errors.copy()
    exact[: len(known)], errors[: len(known)] = known, 0
    wanted: Wanted = n_levels
    if is_window:
        wanted = tuple(np.sort(np.random.default_rng(seed).uniform(exact[3], exact[-4], 2)))
    return judge(seed, family, model, rtol, wanted, exact, errors)
