"""The measurements behind the solver's fitted constants. Run it after changing the solver."""

import warnings
from collections import defaultdict
from functools import partial

import numpy as np

import kybe_lib as kb
from benchmarks.cases import CASES
from benchmarks.random_models import random_model
from benchmarks.timing import timed
from kybe_lib.fem._elements import modes
from kybe_lib.fem._plan import near_symmetry
from kybe_lib.fem._plan.counting import WeylLaw
from kybe_lib.fem._solver import bands, frontal, slices
from kybe_lib.fem._solver.band import Band


def error_laws(n_models: int = 120) -> None:
    """WAVE, NEAR_CORNER and AT_CORNER: how much of its budget each source takes at the first try.

    A source that exceeds its budget can cost a second pass. These models are difficult, and many of
    them need one; a prefactor that spared them would make every ordinary billiard pay. The corners
    are listed by their exponent, to show whether `Corner.difficulty` treats them alike.
    """
    shares: defaultdict[str, list[float]] = defaultdict(list)
    for seed in range(n_models):
        model, rtol = random_model(seed)[1], 10.0 ** -(4 + 2 * (seed // 6 % 3))
        domain = near_symmetry.symmetric_domain(model, rtol)
        law = WeylLaw(model)
        guess = law.energy(slices.with_margin(12))
        band = Band(domain, domain.symmetry.sectors, law, rtol, n_states=12, guess=guess)
        grid = band.discretise(plan := band.first_plan)
        if (ceiling := band.ceiling(grid, plan)).energy <= plan.reach:
            taken = band.solve(grid, ceiling, plan)[1].by_source / plan.budgets
            shares["waves"].append(taken[0])
            for corner, share in zip(plan.corners, taken[1:], strict=True):
                shares[f"exponent near {min(round(2 * corner.exponent) / 2, 3):.1f}"].append(share)
    for name, own in sorted(shares.items()):
        median, high = np.quantile(own, [0.5, 0.9])
        print(f"{name}: share of the budget {median:.2f} in the median, {high:.2f} at 90%")


def rounding(n_models: int = 60) -> None:
    """`rounding_error`: the true error over the stated one, where rounding is most of it."""
    worst, squares, random = 0.0, np.arange(1, 41) ** 2, np.random.default_rng(0)
    for _ in range(n_models):
        width, c, n = random.uniform(1, 4), random.uniform(-90, 90), int(random.integers(5, 40))
        box = np.pi**2 * np.sort(np.add.outer(squares, squares / width**2), axis=None)[:n]
        for model, exact, floor in (
            (kb.Model([(0, 0), (width, 0), (width, 1), (0, 1)]), box, 0),
            (kb.lqzc(c), kb.bethe_spectrum(n, c).energies, 16 * np.pi**2 / 3),
        ):
            spectrum = kb.fem_spectrum(model, n, 1e-11)
            truth = abs(spectrum.energies - exact) / np.maximum(abs(exact), floor)
            worst = max(worst, (truth / spectrum.errors)[spectrum.errors < 6e-13].max(initial=0))
    print(f"rounding: the true error is at most {worst:.2f} of the stated one")


def sizes() -> None:
    """The sizes that only affect speed: the times with each of them halved and doubled."""
    works = [partial(kb.fem_spectrum, case.model, case.n_levels, case.rtol) for case in CASES]
    works.append(partial(kb.fem_spectrum, kb.kaleidoscope(), 1200, 1e-6, 1))
    for module, name in ((modes, "BATCH"), (frontal, "LEAF"), (slices, "SLICE"), (bands, "BAND")):
        chosen = getattr(module, name)
        for value in (chosen // 2, 2 * chosen, chosen):
            setattr(module, name, value)
            print(name, value, *(f"{timed(work, 2)[0]:.3f}" for work in works), flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)  # near misses are what the models are made of
    error_laws()
    rounding()
    sizes()
