"""The spectrum at many couplings at once."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from kybe_lib._common import arguments, frozen
from kybe_lib._common.tables import Table
from kybe_lib.fem._plan import near_symmetry, request
from kybe_lib.fem._plan.counting import chosen_sectors
from kybe_lib.fem._plan.domain import Domain, cut_wedge
from kybe_lib.fem._solver.adapt import TRUSTED, adapt
from kybe_lib.fem._solver.anchors import CouplingRange
from kybe_lib.fem._solver.band import Band
from kybe_lib.fem._solver.workers import single_threaded_blas
from kybe_lib.fem.limits import MAX_SWEEP_LEVELS
from kybe_lib.fem.spectrum import solve_wedge
from kybe_lib.geometry._graph import planar_graph
from kybe_lib.geometry.model import Model, require_model

MAX_COUPLINGS = 10_000
STIFF = 1e4  # beyond this c times the size, rounding spoils the reduced matrices


@frozen
class CouplingSweep(Table):
    """Levels against the coupling, from `coupling_sweep`.

    Attributes
    ----------
    couplings : ndarray
        The values that were swept, in the order given.
    energies : ndarray
        ``energies[i, level]`` belongs to ``couplings[i]``. Each row ascends, so a column changes
        from one state to another where two levels cross.
    errors, sectors : ndarray
        They have the same shape, and mean what they do in `FemSpectrum`.
    swept : str
        What `couplings` holds: the coupling c, or in a relative sweep the factor on it.

    Examples
    --------
    >>> sweep = kb.coupling_sweep(kb.lqzc(), [0, 10], 2)
    >>> print(sweep.energies.round(2))
    [[ 52.64  92.12]
     [ 78.   106.39]]
    >>> list(sweep.columns)
    ['couplings', 'level', 'energies', 'errors', 'sectors']
    """

    couplings: np.ndarray
    energies: np.ndarray
    errors: np.ndarray
    sectors: np.ndarray
    swept: str = "coupling c"

    @property
    def columns(self) -> dict[str, np.ndarray]:
        """One row for each coupling and level, as ``pandas.DataFrame`` takes them."""
        levels = np.arange(self.energies.shape[1])
        arrays = self.couplings[:, None], levels, self.energies, self.errors, self.sectors
        first = "couplings" if self.swept == CouplingSweep.swept else "factors"
        names = first, "level", "energies", "errors", "sectors"
        return dict(zip(names, map(np.ravel, np.broadcast_arrays(*arrays)), strict=True))


def coupling_sweep(
    model: Model,
    couplings: Iterable[float],
    n_levels: int,
    rtol: float = 1e-8,
    *,
    relative: bool | None = None,
    sector: int | None = None,
) -> CouplingSweep:
    """The lowest levels at many strengths of the barriers.

    The c of every barrier takes each value in turn. Couplings share a mesh where they can, which is
    much faster than a loop over `fem_spectrum`. That c is not the g of `two_particles`. To sweep g,
    build the model with g = 1 and pass ``relative=True``.

    Parameters
    ----------
    model : Model
        Any billiard with a barrier. Its walls stay as they are.
    couplings : iterable of float
        Up to 10,000, in any order. They may include ``inf``.
    n_levels : int
        How many levels at each coupling, up to 5,000.
    rtol : float, optional
        The largest relative error allowed, as in `fem_spectrum`.
    relative : bool, optional
        True multiplies each barrier's own c by each of `couplings`, and leaves a hard barrier hard.
        If some attract and others repel, each factor then costs a full solve. False sets c itself.
        So does the default, which warns if the model was given by a g that differs from c.
    sector : int, optional
        As in `fem_spectrum`. The sectors are those of the symmetry that the whole sweep shares.

    Returns
    -------
    CouplingSweep
        Its ``energies`` have a row for each coupling and a column for each level. It has no states.

    Raises
    ------
    AccuracyError
        If `rtol` cannot be met within the size limits.

    Examples
    --------
    The ground state rises from the square's 2π² to the 5π² of half the square.

    >>> box = kb.diagonal_box(1, 1, c=1)
    >>> sweep = kb.coupling_sweep(box, [0, 10, np.inf], 1)
    >>> print((sweep.energies[:, 0] / np.pi**2).round(2))
    [2.   3.36 5.  ]
    """
    require_model(model)
    if not model.barriers:
        raise ValueError("model has no barriers, so there is no coupling to sweep.")
    if isinstance(couplings, str) or not isinstance(couplings, Iterable):
        raise TypeError(f"couplings must be a list of numbers, not {couplings!r}.")
    listed = zip(range(MAX_COUPLINGS + 1), couplings, strict=False)
    values = np.array([arguments.coupling(f"couplings[{i}]", c) for i, c in listed])
    arguments.integer("the number of couplings", len(values), 1, MAX_COUPLINGS)
    n_levels = arguments.integer("n_levels", n_levels, 1, MAX_SWEEP_LEVELS)
    if relative is None and not np.isclose(model.c_per_g, 1):
        arguments.warn(
            f"this sweeps the barrier's c, not g; for these masses c = {model.c_per_g:.6g} g. "
            "To sweep g, build the model with g = 1 and pass relative=True. To sweep c, pass "
            "relative=False."
        )
    model = model if relative else model.with_coupling(1)
    strongest = max((b.c for b in model.barriers if b.c < np.inf), key=abs, default=0)
    if not strongest:
        raise ValueError(
            "relative=True has nothing to scale, since every barrier's c is 0 or inf; build the "
            "model with a coupling such as 1."
        )
    for extreme in (values.min(), values.max()):
        request.check_request(_scaled(model, extreme), rtol)

    # With c = 1/size on the strongest barrier, a factor is its coupling in unit coordinates.
    unit = _scaled(model, 1 / (strongest * model.size))
    factors, position = np.unique(values * strongest * model.size, return_inverse=True)
    domain = near_symmetry.symmetric_domain(unit, rtol, sector, [factors[0], factors[-1]])
    with single_threaded_blas():
        energies, errors, sectors = _sweep(domain, factors, sector, n_levels, rtol)[:, position]
    swept = "factor on each barrier's c" if relative else CouplingSweep.swept
    return CouplingSweep(values, energies, errors, sectors.astype(int), swept)


def _sweep(
    domain: Domain, factors: np.ndarray, sector: int | None, n_levels: int, rtol: float
) -> np.ndarray:
    """Energies, errors and sectors for ascending factors, split into ranges that share a mesh."""
    # Sharing relies on levels that rise with the factor, as they do if no barrier attracts.
    if len(factors) <= 2 or any(barrier.c < 0 for barrier in domain.model.barriers):
        spectra = (
            solve_wedge(_at(domain, factor), sector, n_levels, None, rtol, keep_states=False)
            for factor in factors
        )
        return np.stack([(s.energies, s.errors, s.sectors) for s in spectra], axis=1)
    lowest, highest = _at(domain, factors[0]), _at(domain, factors[-1])
    *_, weakest = chosen_sectors(lowest, sector)
    labels, stride, strongest = chosen_sectors(highest, sector)
    shape = near_symmetry.shape_error(lowest)
    tolerance = min(near_symmetry.left_to_solve(rtol, shape), TRUSTED)
    band = Band(lowest, labels, strongest, tolerance).lowest(n_levels * stride)
    # Every level below the ceiling at the lowest coupling is followed, so those must be few.
    if factors[-1] > STIFF or band.guess > weakest.energy(4 * band.n_states + 30):
        halves = np.array_split(factors, 2)
        return np.hstack([_sweep(domain, half, sector, n_levels, rtol) for half in halves])

    # The plan serves both extremes at once, which leaves each of them accuracy to spare.
    plan = request.first_resolution(domain, band.guess, 3 * tolerance, (factors[0], factors[-1]))
    table = adapt(CouplingRange(domain, factors, tolerance, band), plan, tolerance)
    table[1] += shape
    return table[..., ::stride]


def _at(domain: Domain, factor: float) -> Domain:
    """The wedge at one factor. It keeps its sectors, even where the billiard gains symmetry."""
    model = _scaled(domain.model, factor)
    return cut_wedge(model, planar_graph(model), domain.symmetry)


def _scaled(model: Model, factor: float) -> Model:
    """Each barrier's c times the factor. Those of 0 and inf stay, whatever it is."""
    barriers = (replace(b, c=b.c * factor) if 0 < abs(b.c) < np.inf else b for b in model.barriers)
    return replace(model, barriers=tuple(barriers))
