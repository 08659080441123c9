"""The lowest levels of a billiard, to a tolerance."""

from dataclasses import dataclass, field, replace

import numpy as np

from kybe_lib import arguments
from kybe_lib.fem import planning
from kybe_lib.fem.basis import MAX_ORDER
from kybe_lib.fem.discrete import Discretisation, Measured, Sector, discretise, measure
from kybe_lib.fem.domain import Domain, fundamental_domain
from kybe_lib.fem.eigen import eigenvectors_between
from kybe_lib.fem.limits import AccuracyError
from kybe_lib.fem.space import Space
from kybe_lib.fem.states import State
from kybe_lib.geometry.model import Model, require_model
from kybe_lib.geometry.symmetry import Symmetry

DEFAULT_RTOL = 1e-8
MAX_PASSES = 10
SPARE_DIGITS = 1e-13


@dataclass(frozen=True, eq=False)
class FemSpectrum:
    """Levels in ascending order, with everything known about them.

    Attributes
    ----------
    energies
        The levels, a repeated one repeated. Each lies above the exact level.
    errors
        Their estimated errors, relative to max(|E|, the lowest level of the bare walls).
    states
        A callable `State` for each level.
    sectors
        The sector of each level, or 0 if no symmetry was used.
    symmetry
        The symmetry that was used.
    space
        The finite-element space on the fundamental wedge, with its mesh and orders.
    n_unknowns
        The size of the largest eigenvalue problem that was solved.
    """

    energies: np.ndarray
    errors: np.ndarray
    states: tuple[State, ...] = field(repr=False)
    sectors: np.ndarray
    symmetry: Symmetry
    space: Space = field(repr=False)
    n_unknowns: int

    @property
    def n_triangles(self) -> int:
        """The number of triangles that cover the whole billiard."""
        return len(self.space.mesh.triangles) * len(self.symmetry)


def fem_spectrum(
    model: Model,
    n_levels: int,
    rtol: float | None = None,
    sector: int | None = None,
    *,
    order: int | None = None,
    mesh_size: float | None = None,
    use_symmetry: bool = True,
) -> FemSpectrum:
    """The lowest levels of a billiard by finite elements, none skipped.

    Parameters
    ----------
    model
        Any polygon with any barriers.
    n_levels
        How many levels.
    rtol
        The largest error allowed, relative to max(|E|, the lowest level of the bare walls).
        It is 1e-8 by default. If both `order` and `mesh_size` are set there is no default, and
        ``.errors`` tells what they achieve.
    sector
        Solve this symmetry sector alone, and list each doublet once. By default every sector is
        solved and each level is labelled.
    order
        The polynomial order of every triangle; 1 is the paper's method.
    mesh_size
        The longest edge. Together with `order` it gives a uniform mesh, without grading.
    use_symmetry
        False solves the whole billiard at once.

    Raises
    ------
    AccuracyError
        If `rtol` cannot be met within the size limits.
    """
    require_model(model)
    by_hand = order is not None and mesh_size is not None
    tolerance = DEFAULT_RTOL if rtol is None else rtol
    planning.check_request(model, n_levels, tolerance)
    if order is not None:
        order = arguments.integer("order", order, 1, MAX_ORDER)
    longest = np.inf if mesh_size is None else arguments.positive("mesh_size", mesh_size)
    if sector is not None and not use_symmetry:
        raise ValueError("sector needs use_symmetry=True; leave one of them out.")

    domain = (
        planning.symmetric_domain(model, tolerance)
        if use_symmetry
        else fundamental_domain(model, None)
    )
    request = _Request(domain, int(n_levels), sector)
    if not by_hand:
        return request.solve_to(tolerance, order, longest / model.size)
    spectrum = request.solve_on(order, longest / model.size)
    if rtol is not None and spectrum.errors.max() > rtol:
        raise AccuracyError(
            f"order {order} and mesh_size {mesh_size:g} reach only {spectrum.errors.max():.1e}, "
            f"not rtol = {rtol:g}; leave one of the three out."
        )
    return spectrum


def energy_floor(model: Model) -> float:
    """The lowest level of the bare walls, which errors are relative to when a level is lower."""
    return float(fem_spectrum(Model(model.walls), 1, 1e-3).energies[0])


def sorted_errors(energies: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Errors of ascending levels, allowing that an uncertain level may belong below a sure one."""
    return np.maximum(energies - np.sort(energies - errors), 0)


@dataclass(frozen=True, eq=False)
class _Solved:
    """The levels of one sector."""

    sector: Sector
    vectors: np.ndarray
    measured: Measured


class _Request:
    """The lowest levels of some sectors of a domain. Energies are in unit coordinates."""

    def __init__(self, domain: Domain, n_levels: int, sector: int | None) -> None:
        self.domain, self.n_levels = domain, n_levels
        model, symmetry = domain.model, domain.symmetry
        self.labels = symmetry.chosen(sector)
        dimensions = [symmetry.dimension(label) for label in self.labels]
        self.copies = dimensions if sector is None else [1]
        # Weyl's law counts the whole billiard, of which one sector holds a share.
        self.share = 1.0 if sector is None else dimensions[0] / len(symmetry)
        self.depth = max(0.0, -domain.whole.couplings.min() / 2)
        self.floor = energy_floor(model) * model.size**2 if self.depth else 0.0
        self.guess = planning.weyl_energy(model, planning.with_margin(n_levels) / self.share)
        self.levels_per_sector = n_levels * max(dimensions) / (self.share * len(symmetry))

    def solve_on(self, order: int | None, longest: float) -> FemSpectrum:
        """Solve in a space that is set by hand."""
        grid = discretise(self.domain, self.labels, self.levels_per_sector, None, order, longest)
        available = np.dot(self.copies, [len(sector.solved) for sector in grid.sectors])
        if available < self.n_levels:
            raise ValueError(
                f"n_levels = {self.n_levels}, but this mesh holds only {available} levels; "
                "give a smaller mesh_size or a higher order."
            )
        ceiling = self._ceiling(grid, self.guess)
        solved = [self._solve(sector, ceiling, coarse=True) for sector in grid.sectors]
        return self._spectrum(grid, solved, *self._lowest(solved)[:2])

    def solve_to(self, rtol: float, order: int | None, longest: float) -> FemSpectrum:
        """Design a space, solve, measure the error, and redesign until it is small enough."""
        plan = planning.first_resolution(self.domain, self.guess, rtol, order=order)
        if len(self.labels) < len(self.domain.symmetry.sectors) and self.n_levels <= 8 and not order:
            # A few states of one sector cost little, and `bethe_fit` is sharper for spare digits.
            plan.budgets[0] = min(plan.budgets[0], SPARE_DIGITS)
        reached = np.inf
        for _ in range(MAX_PASSES):
            grid = discretise(self.domain, self.labels, self.levels_per_sector, plan, order, longest)
            ceiling, resolved = self._ceiling(grid, plan.energy), plan.wavenumber**2
            plan = replace(plan, energy=min(ceiling, 4 * resolved))
            if ceiling > 1.25 * resolved:
                continue
            solved = [self._solve(sector, ceiling) for sector in grid.sectors]
            levels, errors, spent, rounding = self._lowest(solved)
            reached = errors.max()
            if reached <= rtol:
                return self._spectrum(grid, solved, levels, errors)
            if rounding > 0.9 * rtol:
                raise AccuracyError(
                    f"rounding limits this model to about {rounding:.0e}, so rtol = {rtol:g} "
                    "cannot be met; ask for a larger rtol."
                )
            plan = plan.tightened(spent, rtol - rounding)
        raise AccuracyError(
            f"rtol = {rtol:g} was not met: the error stayed at {reached:.1e}; ask for a larger rtol."
        )

    def _ceiling(self, grid: Discretisation, guess: float) -> float:
        pencils = [sector.pencil for sector in grid.sectors]
        slope = self.share * planning.weyl_slope(self.domain.model, guess)
        return planning.count_up_to(pencils, self.copies, self.n_levels, guess, slope)

    def _solve(self, sector: Sector, ceiling: float, coarse: bool = False) -> _Solved:
        counts = range(sector.pencil.count_below(ceiling))
        bottom = sector.pencil.find_bottom(self.depth) if self.depth else 0.0
        vectors = eigenvectors_between(sector.pencil, bottom, ceiling, counts)
        if coarse:  # errors may exceed the level spacing, so stay clear of the levels
            sector.enriched.find_bottom(self.depth)
        elif counts:
            sector.enriched.count_below(ceiling)
        return _Solved(sector, vectors, measure(sector, vectors))

    def _lowest(self, solved: list[_Solved]) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
        """The lowest levels as rows (sector, index, partner), their errors, and the causes."""
        levels = np.array(
            [
                (s, i, partner)
                for s, part in enumerate(solved)
                for i in range(len(part.vectors))
                for partner in range(self.copies[s])
            ]
        )
        energies, errors, spent, rounding = (
            np.concatenate(
                [
                    np.repeat(getattr(part.measured, name), copies, axis=0)
                    for part, copies in zip(solved, self.copies, strict=True)
                ]
            )
            for name in ("energies", "errors", "spent", "rounding")
        )
        ascending = np.argsort(energies, kind="stable")
        wanted = ascending[: self.n_levels]
        scale = np.maximum(abs(energies), self.floor)
        errors = sorted_errors(energies[ascending], errors[ascending])[: self.n_levels]
        shape = self.domain.shape_error
        involved = energies - abs(spent.sum(axis=1)) <= energies[wanted[-1]]
        return (
            levels[wanted],
            errors / scale[wanted] + shape,
            (abs(spent) / scale[:, None])[involved].max(axis=0),
            float((rounding / scale)[wanted].max() + shape),
        )

    def _spectrum(
        self, grid: Discretisation, solved: list[_Solved], levels: np.ndarray, errors: np.ndarray
    ) -> FemSpectrum:
        states: list[State] = []
        for s, index, partner in levels.tolist():
            states.append(
                next(x for x in reversed(states) if x.sector == self.labels[s]).partners[1]
                if partner
                else _state(grid, solved[s], index)
            )
        return FemSpectrum(
            energies=np.array([state.energy for state in states]),
            errors=errors,
            states=tuple(states),
            sectors=np.array([state.sector for state in states]),
            symmetry=self.domain.symmetry,
            space=grid.space,
            n_unknowns=max(len(sector.solved) for sector in grid.sectors),
        )


def _state(grid: Discretisation, solved: _Solved, index: int) -> State:
    domain, measured = grid.domain, solved.measured
    vector = solved.sector.padded(solved.vectors[[index]])[:, 0]
    coefficients = np.array([(P @ vector)[grid.kept] for P in solved.sector.embedding])
    coefficients = coefficients * _positive_phase(grid.space, coefficients[0])
    if np.iscomplexobj(coefficients):
        coefficients = np.concatenate([coefficients.real, coefficients.imag])
    size = domain.model.size
    # A neighbour in the same sector mixes in by up to their errors over their distance.
    errors = measured.errors
    gaps = np.delete(measured.energies - measured.energies[index], index)
    products = np.delete(errors * errors[index], index)
    mixing = (products / (gaps**2 + products)).sum()
    return State(
        energy=float(measured.energies[index]) / size**2,
        energy_error=float(errors[index]) / size**2,
        uncertainty=float(measured.distances[index] + mixing),
        sector=solved.sector.label,
        partner=0,
        domain=domain,
        space=grid.space,
        coefficients=coefficients * np.sqrt(len(coefficients) / len(domain.symmetry)) / size,
    )


def _positive_phase(space: Space, coefficients: np.ndarray) -> complex:
    """The phase that makes a state's integral over the wedge positive, or nearly so."""
    local = np.append(coefficients, 0)[space.triangle_unknowns[:, :6]]
    integral = space.mesh.areas @ local @ np.array([4, 4, 4, -2, -2, -2])[: local.shape[1]]
    return np.conj(np.sign(integral)) if integral else 1.0
