"""Level statistics, and the ensembles to compare them with."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import sici

from kybe_lib._common import arguments, frozen
from kybe_lib._common.tables import LevelTable
from kybe_lib.bethe.spectrum import BetheSpectrum
from kybe_lib.fem._plan.counting import sector_law
from kybe_lib.fem._plan.domain import fundamental_domain
from kybe_lib.fem._plan.near_symmetry import LOOSEST
from kybe_lib.fem.results.spectrum import FemSpectrum
from kybe_lib.geometry.model import Model, require_model
from kybe_lib.geometry.symmetry import NO_SECTOR, find_symmetry
from kybe_lib.geometry.weyl import weyl_count

Levels = ArrayLike | LevelTable

ROUNDING = 1e-12  # of the largest level: what the exact solvers promise, so the least error assumed
COARSE = 0.1  # errors of this many mean gaps can move a mean ratio by more than 0.01
WINDOWS_PER_BATCH = 4  # in lengths of a window, since windows that overlap are correlated


@frozen
class GapRatio:
    """The ratios of neighbouring gaps, the smaller over the larger.

    `gap_ratio` returns it.

    Attributes
    ----------
    mean : float
        About 0.386 for Poisson, 0.5 for semi-Poisson and 0.531 for the GOE.
    error : float
        The standard error of the mean, allowing for correlated neighbours.
    n_degenerate : int
        How many gaps are zero within the errors of their two levels.
    ratios : ndarray
        In order of energy. Beside one degenerate gap the ratio is 0; between two there is none.

    Examples
    --------
    >>> found = kb.gap_ratio([0, 1, 3, 11, 11])  # the gaps are 1, 2, 8, 0
    >>> print(found.ratios, found.n_degenerate)
    [0.5  0.25 0.  ] 1
    """

    mean: float
    error: float
    n_degenerate: int
    ratios: np.ndarray = field(repr=False)


@frozen
class Curve:
    """A statistic's `values` and their standard `errors`, at `points` measured in mean spacings.

    Examples
    --------
    >>> curve = kb.spacing_distribution(np.arange(9), width=0.4, reach=1)
    >>> print(curve.points.round(6), curve.values.round(6))
    [0.2 0.6 1. ] [0.  0.  2.5]
    """

    points: np.ndarray
    values: np.ndarray
    errors: np.ndarray


@dataclass(frozen=True)
class Ensemble:
    """A reference to compare levels with.

    It has a `name`, the `mean_ratio` of its gaps, and two functions: `spacing` is the distribution
    P(s), and `variance` the number variance Σ²(L).

    Examples
    --------
    >>> {e.name: round(e.mean_ratio, 3) for e in kb.statistics.ENSEMBLES}
    {'Poisson': 0.386, 'semi-Poisson': 0.5, 'GOE': 0.531}
    """

    name: str
    mean_ratio: float
    spacing: Callable[[np.ndarray], np.ndarray] = field(repr=False)
    variance: Callable[[np.ndarray], np.ndarray] = field(repr=False)


def gap_ratio(energies: Levels, errors: ArrayLike | None = None) -> GapRatio:
    """Level repulsion, as the mean ratio of neighbouring gaps.

    It needs no unfolding.

    Parameters
    ----------
    energies : array_like or spectrum
        Three or more levels of one sector, in any order.
    errors : float or array_like, optional
        Their relative errors, one for all or one each, which tell what gaps are degenerate. By
        default a `FemSpectrum` supplies its own, and other levels are exact but for rounding.

    Returns
    -------
    GapRatio
        The ``mean``, its standard ``error``, and the single ``ratios``.

    Warns
    -----
    UserWarning
        If a spectrum mixes sectors, or the errors pass a tenth of the mean gap.

    Examples
    --------
    Independent levels have the mean ratio 2 ln 2 - 1.

    >>> levels = np.random.default_rng(0).random(100_000)
    >>> abs(kb.gap_ratio(levels).mean - 0.386) < 0.01
    True
    """
    levels = _levels("energies", energies, fewest=3)
    relative = np.asarray(getattr(energies, "errors", 0) if errors is None else errors, dtype=float)
    if relative.shape not in ((), levels.shape) or not (relative >= 0).all():
        raise ValueError(f"errors must be one number or {len(levels)}, none of them negative.")
    order = np.argsort(levels)
    gaps = np.diff(levels[order])
    mean_gap = gaps.mean()
    scale = np.maximum(abs(levels), mean_gap)  # a level near zero is no better known
    absolute = np.maximum(relative * scale, ROUNDING * scale.max())[order]
    degenerate = gaps <= absolute[:-1] + absolute[1:]
    if degenerate.all():
        raise ValueError("energies are all equal within their errors, so they have no gap ratio.")
    if absolute.max() > COARSE * mean_gap:
        arguments.warn(
            f"the levels' errors reach {absolute.max() / mean_gap:.2g} of the mean gap, which "
            "can bias the ratios; solve with a smaller rtol."
        )
    gaps[degenerate] = 0
    smaller, larger = np.sort([gaps[:-1], gaps[1:]], axis=0)
    ratios = smaller[larger > 0] / larger[larger > 0]
    return GapRatio(*_mean_and_error(ratios), int(degenerate.sum()), ratios)


def unfold(energies: Levels, model: Model | None = None, sector: int | None = None) -> np.ndarray:
    """Levels in units of their local mean spacing.

    A sector takes its share of `weyl_count`, and each mirror adds half the surplus of even over odd
    states along it, weighted by the sector's character. The corners' constant is left out.

    Parameters
    ----------
    energies : array_like or spectrum
        The levels. A spectrum that mixes sectors draws a warning.
    model : Model, optional
        Their billiard. By default it is the spectrum's own; other levels need it to be given.
    sector : int, optional
        Their sector, in which a doublet counts once. By default it is the spectrum's own, if it has
        just one, and otherwise the levels are taken for those of all sectors.

    Returns
    -------
    ndarray
        The count that Weyl's law expects below each level, in the order given.

    See Also
    --------
    spacing_distribution, number_variance

    Examples
    --------
    >>> levels = kb.bethe_spectrum(2000)
    >>> odd = levels.energies[levels.family == "odd"]
    >>> unfolded = kb.unfold(odd, kb.lqzc(), sector=2)
    >>> print(np.diff(unfolded).mean().round(2))
    1.0
    """
    levels = _levels("energies", energies, fewest=1)
    model = getattr(energies, "model", None) if model is None else model
    if sector is None and len(own := _sectors(energies)) == 1:
        sector = own.pop() or None
    if model is None:
        raise TypeError(
            "model is needed to unfold these energies: unfold(energies, model, sector)."
        )
    require_model(model)
    if sector is None:
        return weyl_count(model, levels)
    domain = fundamental_domain(model, max(LOOSEST, model.tolerance), warn=False)
    (sector,) = domain.symmetry.chosen(sector)
    states = sector_law(domain, sector).count(levels * model.size**2)
    return states / domain.symmetry.dimension(sector)


def spacing_distribution(unfolded: ArrayLike, width: float = 0.25, reach: float = 4.0) -> Curve:
    """The density P(s) of gaps between unfolded levels.

    Every gap counts in the norm, and degenerate ones fall in the first bin.

    Parameters
    ----------
    unfolded : array_like
        Three or more levels from `unfold`.
    width : float, optional
        The width of a bin, in mean spacings.
    reach : float, optional
        The bins run from 0 until they cover this gap.

    Returns
    -------
    Curve
        The middles of the bins as ``points``, the density as ``values``, and its ``errors``.

    Raises
    ------
    ValueError
        If the mean spacing is not near 1.

    Examples
    --------
    Independent levels have P(s) = exp(-s).

    >>> levels = np.random.default_rng(0).uniform(0, 1e5, 100_000)
    >>> P = kb.spacing_distribution(levels)
    >>> np.allclose(P.values, np.exp(-P.points), atol=0.03)
    True
    """
    gaps = np.diff(_unfolded(unfolded))
    width = arguments.positive("width", width)
    n_bins = math.ceil(arguments.positive("reach", reach) / width)
    bins = np.arange(arguments.integer("reach / width", n_bins, 1, 1000))
    values, errors = np.transpose([_mean_and_error((gaps // width == i) / width) for i in bins])
    return Curve((bins + 0.5) * width, values, errors)


def number_variance(unfolded: ArrayLike, lengths: ArrayLike) -> Curve:
    """The variance Σ²(L) of the number of unfolded levels in a window.

    The window slides continuously from the first level to the last, and the mean is exact. The
    errors come from batches of windows. They are up to a fifth too small for the longest lengths,
    above a fiftieth of the whole sequence, where batches are few.

    Parameters
    ----------
    unfolded : array_like
        Three or more levels from `unfold`.
    lengths : array_like
        The lengths L of the window, in mean spacings, up to a sixteenth of the whole sequence.

    Returns
    -------
    Curve
        The lengths as ``points``, the variance as ``values``, and its ``errors``.

    Raises
    ------
    ValueError
        If the mean spacing is not near 1, or a window is too long.

    Examples
    --------
    Evenly spaced levels have Σ² = f(1 - f), where f is the fractional part of L.

    >>> rigid = kb.number_variance(np.arange(1000), [0.5, 3, 7.2])
    >>> print(rigid.values.round(2))
    [0.25 0.   0.16]
    """
    levels = _unfolded(unfolded)
    points = np.array([arguments.positive("lengths", L) for L in np.ravel(lengths)])
    longest = np.ptp(levels) / (4 * WINDOWS_PER_BATCH)  # an error needs a few batches
    if not len(points) or points.max() > longest:
        raise ValueError(
            f"{len(levels):,} levels allow lengths up to {longest:.3g}; give some such."
        )
    rows = []
    for L in points:
        batch = max(math.sqrt(len(levels)), WINDOWS_PER_BATCH * L)
        rows.append(_mean_and_error(_squared_fluctuations(levels, L), int(batch)))
    values, errors = np.transpose(rows)
    # Where the levels happen to end is worth one step, even if all the batches agree.
    return Curve(points, values, np.hypot(errors, values / len(levels)))


def _squared_fluctuations(levels: np.ndarray, L: float) -> np.ndarray:
    """(count - mean count)² in a sliding window, averaged over each step of about one spacing."""
    # The count is constant between the starts at which a level enters or leaves the window.
    starts = np.unique(np.clip([levels - L, levels], levels[0], levels[-1] - L))
    widths, middles = np.diff(starts), (starts[1:] + starts[:-1]) / 2
    counts = np.searchsorted(levels, middles + L) - np.searchsorted(levels, middles)
    squares = (counts - np.average(counts, weights=widths)) ** 2
    integral = np.append(0, np.cumsum(squares * widths))
    steps = np.linspace(starts[0], starts[-1], len(levels))
    return np.diff(np.interp(steps, starts, integral)) / np.diff(steps)


def _mean_and_error(samples: np.ndarray, batch: int | None = None) -> tuple[float, float]:
    """The mean of a correlated sequence, and its standard error by overlapping batch means.

    Means of batches much longer than the correlations scatter as if the samples were independent.
    A length of √n lets both the batches and their number grow with n.
    """
    n, mean = len(samples), float(samples.mean())
    if n == 1:
        return mean, math.inf
    batch = batch or math.isqrt(n)
    sums = np.append(0, np.cumsum(samples - mean))
    excess = (sums[batch:] - sums[:-batch]) / batch
    return mean, math.sqrt(np.mean(excess**2) * batch / (n - batch))


def _levels(name: str, given: Levels, fewest: int) -> np.ndarray:
    """The energies of a spectrum or a list, checked."""
    sectors = _sectors(given)
    if isinstance(given, FemSpectrum) and sectors == {NO_SECTOR}:  # a symmetry may be unused
        sectors = set(find_symmetry(given.model, warn=False).sectors)
    if len(sectors) > 1:
        arguments.warn(
            "this spectrum mixes symmetry sectors, whose levels do not repel each other; separate "
            "them first, as fem_spectrum(..., sector=) does."
        )
    levels = np.asarray(getattr(given, "energies", given))
    if levels.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be real numbers or a spectrum, not {type(given).__name__}.")
    if levels.ndim != 1 or len(levels) < fewest or not np.isfinite(levels).all():
        raise ValueError(f"{name} must be a flat list of {fewest} or more finite levels.")
    return levels.astype(float)


def _sectors(given: Levels) -> set[int]:
    """The sectors that a spectrum holds. The box's even and brick levels share the first."""
    if isinstance(given, BetheSpectrum):
        return {2 if family == "odd" else 1 for family in given.family}
    return {int(sector) for sector in getattr(given, "sectors", ())}


def _unfolded(given: ArrayLike) -> np.ndarray:
    levels = np.sort(_levels("unfolded", given, fewest=3))
    spacing = np.diff(levels).mean()
    if not 2 / 3 < spacing < 3 / 2:  # a wrong sector or a doubled doublet is off by 2 at least
        raise ValueError(
            f"unfolded must have a mean spacing near 1, not {spacing:.3g}; pass the levels through "
            "unfold, with their own sector."
        )
    return levels


def _goe_variance(L: np.ndarray) -> np.ndarray:
    """Dyson and Mehta's formula, by way of the unitary ensemble's."""
    x = 2 * np.pi * L
    (si, ci), half = sici(x), sici(x / 2)[0] / np.pi
    unitary = (np.log(x) + np.euler_gamma + 1 - np.cos(x) - ci) / np.pi**2 + L - 2 * L * si / np.pi
    return 2 * unitary + half**2 - half


POISSON = Ensemble("Poisson", 2 * math.log(2) - 1, lambda s: np.exp(-s), lambda L: L)
SEMI_POISSON = Ensemble(
    "semi-Poisson", 0.5, lambda s: 4 * s * np.exp(-2 * s), lambda L: L / 2 - np.expm1(-4 * L) / 8
)
# The mean ratio is that of large matrices, and the spacings are Wigner's surmise, good to 0.02.
GOE = Ensemble("GOE", 0.531, lambda s: np.pi * s / 2 * np.exp(-np.pi * s**2 / 4), _goe_variance)
ENSEMBLES = (POISSON, SEMI_POISSON, GOE)
