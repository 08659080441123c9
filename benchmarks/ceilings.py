"""Requests that put a level just under the solver's ceiling, the energy up to which it solves.

The estimate inverts H - ceiling·M, which is then nearly singular. A random request seldom comes so
close, so this module asks the solver's private parts where the ceiling is. It only chooses the
arguments of a public call, and takes no part in judging the answer.
"""

from collections.abc import Callable
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy.optimize import brentq

import kybe_lib as kb
from benchmarks.judging import scales
from kybe_lib.fem._plan.counting import chosen_sectors
from kybe_lib.fem._plan.domain import fundamental_domain
from kybe_lib.fem._solver.band import Band
from kybe_lib.fem._solver.bands import divide

# The solver plans for this rtol or a smaller one, so no computed level is further above the truth.
LARGEST_ERROR = 1e-4
LEAST_ERROR = 1e-12  # relative: below it, rounding sets the distance from a level


def window_end(
    model: kb.Model,
    e_min: float,
    rtol: float,
    sector: int | None,
    exact: np.ndarray,
    distance: float,
) -> float:
    """The e_max whose ceiling lies above the last level of `exact`, as the solver computes it.

    The `distance` between the two is in units of that level's true error. The model's mirrors must
    be exact, and its sectors singlets.
    """
    domain = fundamental_domain(model, model.tolerance)
    labels, stride, law = chosen_sectors(domain, sector)
    unit, level = model.size**2, float(exact[-1])
    scale = float(scales(model, exact)[-1])

    def top_band(e_max: float) -> Band:
        whole = Band(domain, labels, law, rtol, e_min * unit, e_max * unit, keep_states=False)
        return divide(whole, stride)[-1]

    def end_for(ceiling: float) -> float:
        def miss(e_max: float) -> float:
            return top_band(e_max).high / unit - ceiling

        return brentq(miss, max(e_min, ceiling - 4 * scale), ceiling, xtol=1e-15 * scale)

    # A ceiling that is only a little higher nearly always gives the same space.
    sectors = top_band(end_for(level + min(rtol, LARGEST_ERROR) * scale)).run()
    energies = np.sort(np.concatenate([levels.energies for levels in sectors])) / unit
    position = len(exact) - 1 - sum(levels.first for levels in sectors)
    computed = energies[position] if position < len(energies) else level
    return end_for(computed + distance * max(computed - level, LEAST_ERROR * scale))


def first_coupling(
    levels_at: Callable[[float], np.ndarray], ceiling: float, lowest: float, highest: float
) -> float | None:
    """A coupling in this range at which a level crosses the ceiling, if any does."""
    crossing = np.flatnonzero((levels_at(lowest) < ceiling) & (ceiling < levels_at(highest)))
    if not len(crossing):
        return None
    return brentq(lambda c: levels_at(c)[crossing[0]] - ceiling, lowest, highest, xtol=1e-13)


class _Seen(Exception):
    """Stops a solve, and carries its ceiling out."""


def sweep_ceiling(model: kb.Model, sweep: Callable[[], object]) -> float:
    """The first ceiling that a `sweep` of this model sets. The sweep is stopped there."""
    find = Band.ceiling

    def find_and_stop(band: Band, *arguments: Any) -> Any:
        count = find(band, *arguments)
        if band.n_states == 1:  # the ground state of the bare walls, which errors are relative to
            return count
        raise _Seen(count.energy / model.size**2)

    try:
        with patch.object(Band, "ceiling", find_and_stop):
            sweep()
    except _Seen as seen:
        return seen.args[0]
    raise RuntimeError("the sweep set no ceiling; give it two levels or more.")
