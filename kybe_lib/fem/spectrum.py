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
    """The lowest levels and states of any billiard, to a tolerance.

    They are found by finite elements, and checked against a count of them. A solve of more than a
    second or so shows a progress bar and uses all the cores, or as many as the environment variable
    OMP_NUM_THREADS says. The result is the same on any number.

    Parameters
    ----------
    model : Model
        Any polygon with any barriers.
    n_levels : int
        How many levels, up to 100,000. A repeated level counts each time.
    rtol : float, optional
        The largest error allowed, relative to max(abs(E), the lowest level of the bare hard walls).
        It is 1e-8 by default, and at least 1e-12. If both `order` and `mesh_size` are set there is
        no default, and ``.errors`` tells what they achieve.
    sector : int, optional
        Solve this one of the `Symmetry.sectors` alone, and list each doublet once. By default every
        sector is solved and each level is labelled.
    order : int, optional
        The polynomial order of every triangle, up to 24; 1 is the paper's method. By default the
        orders are chosen to meet `rtol`.
    mesh_size : float, optional
        The longest edge, in the model's unit of length. Together with `order` it gives a uniform
        mesh, without grading. By default the mesh is chosen to meet `rtol`.
    use_symmetry : bool, optional
        False solves the whole billiard at once, and labels every level with sector 0.
    keep_states : bool, optional
        False drops each state once its error is measured, which saves most of the memory.
    executor : concurrent.futures.Executor, optional
        Where to send the work, such as Dask's ``client.get_executor()``. Each band of a few hundred
        levels is one task. By default this machine does it.

    Returns
    -------
    FemSpectrum
        The ascending ``energies``, with their ``errors``, ``sectors`` and ``states``.

    Raises
    ------
    AccuracyError
        If `rtol` cannot be met within the size limits.

    See Also
    --------
    fem_window, coupling_sweep, bethe_spectrum, gaudin_spectrum

    Examples
    --------
    A unit square has the levels π²(m² + n²), with m and n from 1.

    >>> square = kb.Model([(0, 0), (1, 0), (1, 1), (0, 1)])
    >>> spectrum = kb.fem_spectrum(square, 4)
    >>> print((spectrum.energies / np.pi**2).round(4))
    [2. 5. 5. 8.]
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
    """Every level between two energies, without computing those below.

    Parameters
    ----------
    model : Model
        Any polygon with any barriers.
    e_min, e_max : float
        The ends of the window; `e_min` may be ``-inf``. A level that is within its own error of
        either end is included.
    rtol : float, optional
        The largest relative error allowed, as in `fem_spectrum`.
    sector : int, optional
        Solve and count this symmetry sector alone, with each doublet once. By default all are.
    use_symmetry, keep_states : bool, optional
        As in `fem_spectrum`.
    executor : concurrent.futures.Executor, optional
        As in `fem_spectrum`.

    Returns
    -------
    FemSpectrum
        It may be empty. Its ``first`` counts the levels below, so ``energies[i]`` is level ``first
        + i`` of `fem_spectrum`.

    Raises
    ------
    AccuracyError
        If `rtol` cannot be met within the size limits.

    Examples
    --------
    In a unit square 50π² is a level three times, since 50 = 1² + 7² = 5² + 5² = 7² + 1².

    >>> square = kb.Model([(0, 0), (1, 0), (1, 1), (0, 1)])
    >>> window = kb.fem_window(square, 480, 500)
    >>> print(window.first, (window.energies / np.pi**2).round(4))
    30 [50. 50. 50.]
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
