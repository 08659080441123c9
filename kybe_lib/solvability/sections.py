"""The paper's method as a tool: every real (k0, θ) at which the three rules have a solution."""

from dataclasses import field

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from kybe_lib._common import arguments, frozen
from kybe_lib._common.multiplets import level_order
from kybe_lib._common.tables import LevelTable
from kybe_lib.dihedral import momentum
from kybe_lib.geometry._graph import planar_graph
from kybe_lib.geometry.model import Model, as_pairs, require_model
from kybe_lib.geometry.symmetry import find_symmetry
from kybe_lib.solvability import _angles as angles
from kybe_lib.solvability import mirrors
from kybe_lib.solvability._match import hidden_failure
from kybe_lib.solvability._roots import SectorRules
from kybe_lib.solvability._system import MAX_AMPLITUDES, OUTSIDE, RuleSystem
from kybe_lib.solvability.mirrors import OutOfScope

SLOPE = 1.0  # how fast the rules' residual can change with the momentum, for unit amplitudes
LEVEL_ERROR = 1e-8  # the largest residual over k0, which is about a level's relative error
FINEST = 1e-10  # roots closer than this in k are one root
EQUAL = 1e-11  # relative; levels this close are in the order of their sectors, and then of θ
MAX_WAVENUMBER = 300.0  # k0 times the billiard's size
QUADRANTS = (-1, -1), (-1, 1), (1, -1), (1, 1)


@frozen
class Section:
    """A solution of the three rules, to call as ``section(x, y)``.

    Take it from the ``sections`` of a `SectionSpectrum`.

    Attributes
    ----------
    energy : float
        The level, k0².
    theta : float
        The direction from the first mirror, between 0 and π/N.
    sector : int
        Its symmetry sector, or 0 if the model has no symmetry.
    residual : float
        The size of what the rules leave over, relative to the wave function.
    amplitudes : ndarray
        Shape (cells, 2N), referred to the billiard's centre.
    system : object
        The rules that it solves, for the library's own use.

    Examples
    --------
    The ground state of a box of 2 by 1 is a multiple of sin(πx/2) sin(πy).

    >>> box = kb.Model([(0, 0), (2, 0), (2, 1), (0, 1)])
    >>> (ground,) = kb.find_sections(box, e_max=15).sections
    >>> print((ground(1 / 3, 0.5) / ground(1, 0.5)).real.round(6))
    0.5
    """

    energy: float
    theta: float
    sector: int
    residual: float
    amplitudes: np.ndarray = field(repr=False)
    system: RuleSystem = field(repr=False)

    def __call__(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        """The wave function at some points, up to a complex factor: it is not normalised.

        Parameters
        ----------
        x, y : array_like
            The coordinates, which are broadcast together.

        Returns
        -------
        ndarray
            Complex values of that shape. Outside the walls they are 0.
        """
        model = self.system.model
        z = model.to_unit(np.asarray(x) + 1j * np.asarray(y))
        cells = self.system.cell_at(z)
        momenta = self.system.momenta(momentum(np.sqrt(self.energy) * model.size, self.theta))
        waves = np.exp(1j * as_pairs(z) @ momenta.T)
        return (cells != OUTSIDE) * (self.amplitudes[cells] * waves).sum(axis=-1)


@frozen
class SectionSpectrum(LevelTable):
    """The levels in a window whose states are Bethe waves.

    `find_sections` returns it.

    Attributes
    ----------
    energies : ndarray
        The levels, ascending. A doublet is listed twice, unless its sector was asked for.
    thetas, sectors : ndarray
        The direction of each momentum, and its sector, as in `Section`.
    sections : tuple of Section
        The wave function of each. A doublet that is listed twice has the same one twice.
    N : int
        The group of the ansatz.
    model : Model
        The billiard.

    Examples
    --------
    A box of 2 by 1 has the momenta (mπ/2, nπ), so tan θ = 2n/m.

    >>> box = kb.Model([(0, 0), (2, 0), (2, 1), (0, 1)])
    >>> found = kb.find_sections(box, e_max=25)
    >>> print(found.N, np.tan(found.thetas).round(6))
    2 [2. 1.]
    """

    energies: np.ndarray
    thetas: np.ndarray
    sectors: np.ndarray
    sections: tuple[Section, ...] = field(repr=False)
    N: int
    model: Model | None = field(default=None, repr=False)


def find_sections(
    model: Model,
    e_max: float,
    e_min: float = 0.0,
    sector: int | None = None,
    N: int | None = None,
) -> SectionSpectrum:
    """The levels of Bethe waves, from the three rules alone.

    No finite elements are used. The plane (k0, θ) is subdivided wherever the smallest singular
    value could reach zero, and each candidate is polished by Gauss-Newton. Walls may be hard or
    soft, and the constant state between Neumann walls is listed with E = 0. Only real momenta are
    searched. States that an attractive wall or barrier binds have complex ones: `bethe_fit` judges
    those.

    Parameters
    ----------
    model : Model
        Its walls and barriers must lie along mirrors of some D_N, and its cells be convex.
    e_max : float
        The top of the window, at most (300/size)².
    e_min : float, optional
        Its bottom.
    sector : int, optional
        Search this symmetry sector alone. By default all are searched.
    N : int, optional
        The group of the ansatz: even, and at most 48. By default it is the `mirror_order`.

    Returns
    -------
    SectionSpectrum
        The levels, their angles and their wave functions. It may be empty.

    Raises
    ------
    OutOfScope
        If the model is not of that kind, or the search is past the limits.

    Examples
    --------
    Below E = 100 the hexagon has one such level, the 16π²/3 of an equilateral triangle.

    >>> found = kb.find_sections(kb.kaleidoscope(), e_max=100)
    >>> print(found.sectors, (found.energies / (np.pi**2 / 3)).round(6))
    [4] [16.]
    """
    system = _searchable(model, N)
    e_max, e_min = arguments.positive("e_max", e_max), arguments.finite("e_min", e_min)
    if e_min >= e_max:
        raise ValueError(f"e_min = {e_min:g} must be below e_max = {e_max:g}.")
    k_min, k_max = np.sqrt([max(e_min, 0), e_max]) * model.size
    if k_max > MAX_WAVENUMBER:
        limit = (MAX_WAVENUMBER / model.size) ** 2
        raise OutOfScope(
            f"e_max = {e_max:g} is past the limit for this model; give at most {limit:g}."
        )
    sections: list[Section] = []
    for label in system.symmetry.chosen(sector):
        found = sorted(_search(system, label, k_min, k_max), key=lambda section: section.theta)
        copies = system.symmetry.dimension(label) if sector is None else 1
        sections += [s for s in found if e_min <= s.energy <= e_max] * copies
    energies = np.array([section.energy for section in sections])
    sections = [sections[i] for i in level_order(energies, EQUAL * energies)]
    return SectionSpectrum(
        np.sort(energies),
        np.array([section.theta for section in sections]),
        np.array([section.sector for section in sections], dtype=int),
        tuple(sections),
        system.N,
        model,
    )


def singular_value_map(
    model: Model, k0: ArrayLike, theta: ArrayLike, sector: int | None = None, N: int | None = None
) -> np.ndarray:
    """How nearly the three rules can be met at each momentum.

    This is the least ‖rules·A‖/‖Ψ‖ over the amplitudes A, which is zero where a section exists.
    Its other values depend on how the rules are weighted. A condition on ψ has the weight 1, and
    one on slopes is divided by √(k0² + c²), with c the barrier's coupling or the wall's `robin`.
    ‖Ψ‖² is the sum over the cells of the mean of abs(Ψ)² at a few points of each.

    Parameters
    ----------
    model : Model
        A billiard that `find_sections` can search.
    k0 : array_like
        The momentum's length √E, which must be positive.
    theta : array_like
        Its angle from the first mirror, in radians.
    sector : int, optional
        Allow this symmetry sector alone. By default the least value of all sectors is taken.
    N : int, optional
        The group of the ansatz. By default it is the `mirror_order`.

    Returns
    -------
    ndarray
        The values, in the shape of `k0` and `theta` broadcast together.

    Raises
    ------
    OutOfScope
        If the model is not of that kind.

    Examples
    --------
    In a box of 2 by 1 the rules can be met at the momentum (π, π), and not beside it.

    >>> box = kb.Model([(0, 0), (2, 0), (2, 1), (0, 1)])
    >>> k0 = np.sqrt(2) * np.pi + np.array([-0.1, 0, 0.1])
    >>> print(kb.singular_value_map(box, k0, np.pi / 4) < 1e-8)
    [False  True False]
    """
    system = _searchable(model, N)
    k, angle = np.broadcast_arrays(np.multiply(k0, model.size), theta)
    if not (np.isfinite(k + angle).all() and (k > 0).all()):
        raise ValueError("k0 must be positive and finite, and theta finite.")
    momenta = momentum(k.ravel(), angle.ravel())
    values = [
        SectorRules(system, system.sector_basis(label)).singular_values(momenta)[0][:, 0]
        for label in system.symmetry.chosen(sector)
    ]
    return np.min(values, axis=0).reshape(k.shape)


def _searchable(model: Model, N: int | None) -> RuleSystem:
    """The model's rules, if the search applies to it."""
    require_model(model)
    N = mirrors.mirror_order(model) if N is None else arguments.even_order("N", N, mirrors.MAX_N)
    graph, symmetry = planar_graph(model), find_symmetry(model)
    if not mirrors.fits_mirrors(graph, symmetry, N):
        raise OutOfScope(mirrors.misfit(graph, symmetry, N))
    system = RuleSystem(model, graph, symmetry, N)
    bulging = any(cell.convex_hull.area > cell.area * (1 + 1e-9) for cell in system.cells)
    if bulging or (np.diff(system.sides) == 0).any():
        raise OutOfScope(
            "a cell between the walls and barriers is not convex: a corner points inward or a "
            "barrier ends inside. Most states are singular there, as plane waves never are."
        )
    if len(system.cells) * 2 * N > MAX_AMPLITUDES:
        raise OutOfScope(
            f"{len(system.cells)} cells with {2 * N} waves each are past the limit of "
            f"{MAX_AMPLITUDES} amplitudes."
        )
    return system


def _search(system: RuleSystem, sector: int, k_min: float, k_max: float) -> list[Section]:
    rules, sections = SectorRules(system, system.sector_basis(sector)), []
    seen: list[tuple[float, np.ndarray]] = []
    for start in [np.zeros(2), *momentum(*_candidates(rules, k_min, k_max).T)]:
        target = rules.best_waves(start)[1][:, 0]
        root = rules.polish(start, target) if start.any() else rules.attempt(start, target)
        k0, theta = float(np.linalg.norm(root.k)), angles.place(root.k, system.N)
        ratios, waves, amplitudes = rules.best_waves(momentum(k0, theta))
        for i in np.flatnonzero(ratios < min(rules.tolerance(root), LEVEL_ERROR * max(k0, 1))):
            wave = waves[:, i]
            # Two starts may reach one root, and two roots may all but coincide: compare the waves.
            alike = [other for k, other in seen if abs(k - k0) < 1e-7 * max(k0, 1)]
            if np.linalg.svd([*alike, wave], compute_uv=False)[-1] > 0.1:
                seen.append((k0, wave))
                failure = hidden_failure(rules, wave, k0**2)
                if failure and failure.mismatch == np.inf:
                    continue
                energy, on_cells = (k0 / system.model.size) ** 2, rules.basis @ amplitudes[:, i]
                sections.append(Section(energy, theta, sector, ratios[i], on_cells, system))
    return sections


def _candidates(rules: SectorRules, k_min: float, k_max: float) -> np.ndarray:
    """Starting points (k0, θ), from squares that are halved while they may hold several roots."""
    half, width, starts = 0.2, np.pi / rules.system.N, [np.empty((0, 2))]
    # A square is (k0, θ, half its width in θ), and reaches `half` either way in k0 and in k0·θ.
    squares = np.array(
        [
            (k0, width * (j + 0.5) / n, width / (2 * n))
            for k0 in np.arange(max(k_min, half), k_max + 2 * half, 2 * half)
            for n in [int(np.ceil(k0 * width / (2 * half)))]
            for j in range(n)
        ]
    )
    while len(squares):
        values, sizes = rules.singular_values(momentum(squares[:, 0], squares[:, 1]))
        reach = SLOPE * sizes.clip(1, 4) * half * np.sqrt(2)
        squares, values, reach = (x[values[:, 0] < reach] for x in (squares, values, reach))
        single = (values[:, 1:] > 2 * reach[:, None]).all(axis=1) & (half < 0.06)
        single |= half < FINEST or (half < 1e-4 and len(squares) > 20_000)
        places = np.column_stack([squares[:, 0], squares[:, 1] / squares[:, 2] * half])[single]
        i, j = KDTree(places).query_pairs(3.1 * half, output_type="ndarray").T
        higher = np.where(values[single, 0][i] < values[single, 0][j], j, i)
        starts.append(np.delete(squares[single, :2], higher, axis=0))
        half /= 2
        k0, theta, spread = squares[~single].T
        quarters = [(k0 + i * half, theta + j * spread / 2, spread / 2) for i, j in QUADRANTS]
        squares = np.hstack(quarters).T
    return np.concatenate(starts)
