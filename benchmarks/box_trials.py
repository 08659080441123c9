"""Trials of boxes that separate, against their exact levels. The request is the difficulty."""

import time
from functools import partial

import numpy as np

import kybe_lib as kb
from benchmarks import ceilings
from benchmarks.judging import Trial, honesty, judge, scales
from benchmarks.random_boxes import binding_box, log_uniform, nearly_symmetric, ordinary_box
from benchmarks.random_models import Random
from benchmarks.separable import box_levels

SPARE = 30  # exact levels beyond those wanted: more than a multiplet, or a sweep's margin, holds
MOST_POINTS = 40  # order over mesh size, which keeps a space set by hand to a few thousand unknowns
TOO_SMALL = "this mesh holds only"  # the refusal of a space with fewer unknowns than levels


def near_symmetry_trial(seed: int, rtol: float | None = None) -> Trial:
    """One of `nearly_symmetric`. Of five seeds, two are spectra, two windows and one a sweep."""
    random = np.random.default_rng([4, seed])
    miss = log_uniform(random, 1e-13, 1e-8)
    family, model = nearly_symmetric(random, random.choice([-1, 1]) * miss)
    # The miss matters most at an rtol that is loose enough to pass over it, but not by much.
    near_the_miss = max(miss * log_uniform(random, 10, 1000), 1e-11)
    drawn = float(random.choice([near_the_miss, log_uniform(random, 1e-11, 1e-4)]))
    rtol, n_levels = rtol or drawn, int(random.integers(2, 17))
    if seed % 5 == 4 and model.barriers:
        c = min(model.barriers[0].c, 1e3)  # a hard barrier cannot be scaled
        couplings = c * random.uniform(0.9, 1.1, random.integers(3, 6))
        return _judge_sweep(seed, family, model, rtol, couplings, n_levels)
    exact = box_levels(model, n_levels + SPARE)
    wanted = _window_beside(random, exact[: n_levels + 1]) if seed % 5 in (1, 3) else n_levels
    return judge(seed, family, model, rtol, wanted, exact)


def sweep_trial(seed: int, rtol: float | None = None) -> Trial:
    """A sweep of an `ordinary_box`.

    An odd seed moves the first coupling until a level there lies just under the ceiling.
    """
    random = np.random.default_rng([5, seed])
    is_aimed, has_mirrors = seed % 2 == 1, random.random() < 0.4
    model = ordinary_box(random, 1, has_mirrors)
    sector = _sector(random, model) if has_mirrors else None
    drawn = log_uniform(random, 1e-7 if is_aimed else 1e-10, 1e-3)
    rtol, n_levels = rtol or drawn, int(random.integers(2, 13 if sector else 31))
    couplings = _couplings(random, is_narrow=is_aimed)
    if is_aimed:
        try:
            sweep = partial(kb.coupling_sweep, model, couplings, n_levels, rtol, sector=sector)
            ceiling = ceilings.sweep_ceiling(model, sweep)
        except kb.AccuracyError as error:
            return Trial(seed, "sweep, ceiling", refusal=str(error))
        # The fault needs a distance like the level's own error, which may be far below rtol.
        distance = min(rtol, ceilings.LARGEST_ERROR) * log_uniform(random, 1e-4, 1) * abs(ceiling)
        levels_at = partial(_levels_at, model, n_levels + SPARE, sector)
        lowest = min(1.2 * couplings[0], 0)
        first = ceilings.first_coupling(levels_at, ceiling - distance, lowest, couplings[1])
        if first is not None:
            couplings[0] = first
            return _judge_sweep(seed, "sweep, ceiling", model, rtol, couplings, n_levels, sector)
    return _judge_sweep(seed, "sweep", model, rtol, couplings, n_levels, sector)


def ceiling_trial(seed: int, rtol: float | None = None) -> Trial:
    """A window of an `ordinary_box` whose ceiling lies just above a level.

    Two seeds in three have mirrors, and most of those ask for one sector.
    """
    random = np.random.default_rng([6, seed])
    c = float(random.choice([-log_uniform(random, 0.1, 5), log_uniform(random, 0.1, 100)]))
    model = ordinary_box(random, c, has_mirrors=seed % 3 > 0)
    sector = _sector(random, model) if seed % 3 else None
    drawn = log_uniform(random, 1e-8, 1e-3)
    rtol, n_levels = rtol or drawn, int(random.integers(8, 31))
    exact = _levels_at(model, n_levels + SPARE, sector, c)
    family, distance = "close ceiling", log_uniform(random, 1e-5, 1)
    # The lower end stays in the lowest third, well below the ceiling.
    e_min = exact[0] + random.uniform(0, 1 / 3) * np.ptp(exact[:n_levels])
    if random.random() < 0.7:
        e_min = -np.inf
    try:
        e_max = ceilings.window_end(model, e_min, rtol, sector, exact[:n_levels], distance)
    except kb.AccuracyError as error:
        return Trial(seed, family, refusal=str(error))
    return judge(seed, family, model, rtol, (e_min, e_max), exact, sector=sector)


def by_hand_trial(seed: int, rtol: float | None = None) -> Trial:
    """A space set by hand, for a `binding_box` or, one time in five, an ordinary one.

    No `rtol` applies, so only the estimate is judged. It is relative to the computed level.
    """
    random = np.random.default_rng([7, seed])
    if seed % 5:
        family, model = "by hand, wells", binding_box(random)
    else:
        family, model = "by hand", ordinary_box(random, log_uniform(random, 1, 1e4), seed % 2 == 0)
    order, n_levels = int(random.integers(1, 15)), int(random.integers(1, 41))
    mesh_size = log_uniform(random, max(order, 2) / MOST_POINTS, 1.5)
    start = time.process_time()
    try:
        spectrum = kb.fem_spectrum(model, n_levels, order=order, mesh_size=mesh_size)
    except ValueError as error:
        if not (isinstance(error, kb.AccuracyError) or TOO_SMALL in str(error)):
            raise
        return Trial(seed, family, refusal=str(error))
    seconds, energies = time.process_time() - start, spectrum.energies
    if len(energies) != n_levels:
        return Trial(seed, family, seconds, excess=np.inf)
    truth = abs(energies - box_levels(model, n_levels)) / scales(model, energies)
    return Trial(seed, family, seconds, honesty=honesty(energies, spectrum.errors, truth))


def _judge_sweep(
    seed: int,
    family: str,
    model: kb.Model,
    rtol: float,
    couplings: np.ndarray,
    n_levels: int,
    sector: int | None = None,
) -> Trial:
    """Sweep, and compare every entry with the exact level."""
    start = time.process_time()
    try:
        sweep = kb.coupling_sweep(model, couplings, n_levels, rtol, sector=sector)
    except kb.AccuracyError as error:
        return Trial(seed, family, refusal=str(error))
    seconds = time.process_time() - start
    exact = np.array([_levels_at(model, n_levels, sector, c) for c in couplings])
    truth = abs(sweep.energies - exact) / scales(model.with_coupling(couplings.min()), exact)
    least, greatest = zip(*map(honesty, sweep.energies, sweep.errors, truth), strict=True)
    return Trial(seed, family, seconds, "", float(truth.max()) / rtol, (min(least), max(greatest)))


def _window_beside(random: Random, exact: np.ndarray) -> tuple[float, float]:
    """One end lies beside a level, or between the closest two. The other is clear of them all."""
    reach = np.ptp(exact) + abs(exact).max()
    if random.random() < 0.5:
        closest = np.argmin(np.diff(exact))
        end = exact[closest : closest + 2].mean()
    else:
        offset = random.choice([-1, 1]) * log_uniform(random, 1e-13, 1e-7)
        end = random.choice(exact) + offset * reach
    other = random.choice([exact[0] - 0.01 * reach, exact[-1] + 0.01 * reach])
    return float(min(end, other)), float(max(end, other))


def _couplings(random: Random, is_narrow: bool) -> np.ndarray:
    """Ascending couplings: repulsive, attractive, or from one to the other.

    The solver splits a wide range into several, each with its own ceiling.
    """
    n = int(log_uniform(random, 3, 9 if is_narrow else 41))
    match random.integers(5):
        case 0:
            return -np.geomspace(random.uniform(5, 10 if is_narrow else 40), 0.5, n)
        case 1:
            return np.linspace(-random.uniform(1, 10), random.uniform(0, 30), n)
        case 2 if not is_narrow:
            return np.append(np.geomspace(0.1, log_uniform(random, 100, 1e6), n - 1), np.inf)
        case _:
            return log_uniform(random, 1, 20) * np.geomspace(1, random.uniform(2, 10), n)


def _sector(random: Random, model: kb.Model) -> int | None:
    """One of the model's sectors or, one time in three, all of them."""
    sector = int(random.choice(kb.find_symmetry(model).sectors))
    return None if random.random() < 1 / 3 else sector


def _levels_at(model: kb.Model, n_levels: int, sector: int | None, c: float) -> np.ndarray:
    """The exact levels of an `ordinary_box` at a coupling, in one sector or in all."""
    parities = [0, 0]
    if sector is not None:
        symmetry = kb.find_symmetry(model)
        for mirror in range(symmetry.n, len(symmetry)):
            reverses_x = symmetry.apply(mirror, np.ones(1)).real.item() < 0
            parities[0 if reverses_x else 1] = round(symmetry.representation(sector)[mirror].item())
    return box_levels(model.with_coupling(c), n_levels, (parities[0], parities[1]))
