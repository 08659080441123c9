"""The lowest levels of a billiard, or those in a window of energy, to a tolerance."""

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from kybe_lib._common import arguments
from kybe_lib.fem import limits
from kybe_lib.fem._plan import near_symmetry, request
from kybe_lib.fem._plan.counting import chosen_sectors
from kybe_lib.fem._plan.domain import Domain, fundamental_domain
from kybe_lib.fem._solver import by_hand
from kybe_lib.fem._solver.band import Band, energy_floor
from kybe_lib.fem._solver.bands import divide, join
from kybe_lib.fem._solver.levels import Levels, listing_of
from kybe_lib.fem._solver.listing import Listing
from kybe_lib.fem._solver.workers import run_bands
from kybe_lib.fem.results.spectrum import FemSpectrum
from kybe_lib.fem.states import State
from kybe_lib.geometry.model import Model, require_model

__all__ = ["FemSpectrum", "energy_floor", "fem_spectrum", "fem_window"]

DEFAULT_RTOL = 1e-8


def fem_spectrum(
    model: Model,
    n_levels: int,
    rtol: float | None = None,
    sector: int | None = None,
    *,
    order: int | None = None,
    mesh_size: float | None = None,
    use_symmetry: bool = True,
    keep_states: bool = True,
    executor: Executor | None = None,
) -> FemSpectrum:
    """The lowest levels of a billiard by finite elements, checked against a count of them.

    A solve of more than a second or so shows a progress bar and uses all the cores, or as many as
    the environment variable OMP_NUM_THREADS says. The result is the same on any number.

    Parameters
    ----------
    model
        Any polygon with any barriers.
    n_levels
        How many levels.
    rtol
        The largest error allowed, relative to max(abs(E), the lowest level of the bare hard
        walls). It is 1e-8 by default. If both `order` and `mesh_size` are set there is no
        default, and ``.errors`` tells what they achieve.
    sector
        Solve this symmetry sector alone, and list each doublet once. By default every sector is
        solved and each level is labelled.
    order
        The polynomial order of every triangle; 1 is the paper's method.
    mesh_size
        The longest edge. Together with `order` it gives a uniform mesh, without grading.
    use_symmetry
        False solves the whole billiard at once.
    keep_states
        False drops each state once its error is measured, which saves most of the memory.
    executor
        Any ``concurrent.futures.Executor``, such as Dask's ``client.get_executor()``. Each band of
        a few hundred levels is one task.

    Raises
    ------
    AccuracyError
        If `rtol` cannot be met within the size limits.
    """
    n_levels = arguments.integer("n_levels", n_levels, 1, limits.MAX_LEVELS)
    is_by_hand = order is not None and mesh_size is not None
    tolerance = DEFAULT_RTOL if rtol is None else rtol
    if order is not None:
        order = arguments.integer("order", order, 1, limits.MAX_ORDER)
    longest = np.inf if mesh_size is None else arguments.positive("mesh_size", mesh_size)
    spectrum = solve_wedge(
        _domain(model, tolerance, sector, use_symmetry),
        sector,
        n_levels,
        executor,
        rtol=None if is_by_hand else tolerance,
        order=order,
        longest=longest / model.size,
        keep_states=keep_states,
    )
    if is_by_hand and rtol and rtol < spectrum.errors.max() < np.inf:  # inf has had a warning
        raise limits.AccuracyError(
            f"order {order} and mesh_size {mesh_size} reach only {spectrum.errors.max():.1e}, "
            f"not rtol = {rtol:g}; leave one of the three out."
        )
    return spectrum


def fem_window(
    model: Model,
    e_min: float,
    e_max: float,
    rtol: float = DEFAULT_RTOL,
    sector: int | None = None,
    *,
    use_symmetry: bool = True,
    keep_states: bool = True,
    executor: Executor | None = None,
) -> FemSpectrum:
    """Every level from `e_min` to `e_max`, without computing those below.

    ``.first`` counts the levels below, so ``energies[i]`` is level ``first + i`` of `fem_spectrum`.
    A level that is within its own error of either end is included. The window may be empty, and
    `e_min` may be ``-inf``. The other arguments are those of `fem_spectrum`.
    """
    e_min, e_max = arguments.real("e_min", e_min), arguments.finite("e_max", e_max)
    if e_min >= e_max:
        raise ValueError(f"e_min = {e_min:g} must be below e_max = {e_max:g}.")
    domain = _domain(model, rtol, sector, use_symmetry)
    low, high = e_min * model.size**2, e_max * model.size**2
    return solve_wedge(
        domain, sector, None, executor, rtol=rtol, low=low, high=high, keep_states=keep_states
    )


def solve_wedge(
    domain: Domain,
    sector: int | None,
    n_levels: int | None,
    executor: Executor | None,
    rtol: float | None,
    **options: Any,
) -> FemSpectrum:
    """Solve a wedge band by band, and merge the sectors. The `options` are those of a `Band`.

    It keeps the lowest `n_levels`, or for None all that may lie between `low` and `high`.
    """
    labels, stride, law = chosen_sectors(domain, sector)
    if not (executor is None or isinstance(executor, Executor)):
        raise TypeError(
            "executor must be a concurrent.futures.Executor, such as Dask's client.get_executor(), "
            f"not {executor!r}."
        )

    def solve(band: Band) -> list[Levels]:
        bands = divide(band, stride)
        return join(bands, run_bands(bands, executor))

    shape_error = near_symmetry.shape_error(domain)
    if rtol:
        rtol = near_symmetry.left_to_solve(rtol, shape_error)
    whole = Band(domain, labels, law, rtol, **options)
    if n_levels:
        whole = whole.lowest(n_levels * stride)
    pieces = solve(whole)
    if rtol is None:
        pieces, listing = by_hand.with_errors(whole, pieces, solve)
    else:
        listing = listing_of(pieces)

    errors = listing.errors + shape_error * listing.scales
    rows = np.arange(0, len(errors), stride)  # a doublet that is asked for is listed once
    start, stop = _reaching(listing.energies[rows], errors[rows], whole.low, whole.high)
    chosen = rows[start : n_levels or stop]
    return FemSpectrum(
        energies=listing.energies[chosen] / domain.model.size**2,
        errors=errors[chosen] / listing.scales[chosen],
        sectors=listing.sectors[chosen],
        symmetry=domain.symmetry,
        model=domain.model,
        space=pieces[-1].space,
        n_unknowns=max(x.n_unknowns for x in pieces),
        first=_states_below(pieces, labels) // stride + start,
        _unfold=partial(_states, pieces, listing, chosen, domain),
    )


def _reaching(energies: np.ndarray, errors: np.ndarray, low: float, high: float) -> tuple[int, int]:
    """The start and stop of the ascending levels that may lie in a window, within their errors."""
    reaches_low = np.append(energies + errors >= low, True)  # if none does, start at the end
    return int(reaches_low.argmax()), (energies - errors <= high).sum()


def _states_below(pieces: list[Levels], labels: tuple[int, ...]) -> int:
    """Those that were only counted: in each sector, all below its lowest piece."""
    return sum(min(x.copies * x.first for x in pieces if x.label == label) for label in labels)


def _domain(model: Model, rtol: float, sector: int | None, use_symmetry: bool) -> Domain:
    require_model(model)
    request.check_request(model, rtol)
    if use_symmetry:
        return near_symmetry.symmetric_domain(model, rtol, sector)
    if sector is not None:
        raise ValueError("sector needs use_symmetry=True; leave one of them out.")
    return fundamental_domain(model, None)


def _states(
    pieces: list[Levels], listing: Listing, chosen: np.ndarray, domain: Domain
) -> tuple[State, ...]:
    """The chosen states, each with the energy that it is listed with, and at least that error."""
    every = [state for levels in pieces for state in levels.states(domain)]
    shifts, unit = near_symmetry.shape_error(domain) * listing.scales, domain.model.size**2
    mixed = near_symmetry.mixing_of_sectors(domain, listing.energies, listing.errors, shifts)
    states = []
    for i in chosen:
        state = every[listing.origins[i]]
        energy = float(listing.energies[i] / unit)
        error = float(max(state.energy_error, listing.errors[i] / unit) + shifts[i] / unit)
        uncertainty = float(state.uncertainty + mixed[i])
        states.append(replace(state, energy=energy, energy_error=error, uncertainty=uncertainty))
    return tuple(states)
