"""The spectrum at many couplings, from a reduced basis whose residual is checked at each one.

A few couplings, the anchors, are solved in full. Their states span a small space in which
H = K + cV is diagonalised for every c. Levels rise with c, so between two anchors a sector has no
more levels below a ceiling than at the lower anchor. All of those are followed, so none is missed.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from kybe_lib import arguments
from kybe_lib.fem import planning
from kybe_lib.fem.discrete import SAFETY, Sector, discretise
from kybe_lib.fem.domain import Domain
from kybe_lib.fem.eigen import eigenvectors_between
from kybe_lib.fem.limits import AccuracyError
from kybe_lib.fem.spectrum import MAX_PASSES, energy_floor, fem_spectrum, sorted_errors
from kybe_lib.geometry.model import Model, require_model

MAX_COUPLINGS = 10_000
STIFF = 1e4  # beyond this c times the size, rounding spoils the reduced matrices


@dataclass(frozen=True, eq=False)
class CouplingSweep:
    """Levels against the coupling: ``energies[i, level]`` belongs to ``couplings[i]``.

    `errors` and `sectors` have the same shape, and mean what they do in `FemSpectrum`.
    """

    couplings: np.ndarray
    energies: np.ndarray
    errors: np.ndarray
    sectors: np.ndarray


def coupling_sweep(
    model: Model, couplings: Iterable[float], n_levels: int, rtol: float = 1e-8
) -> CouplingSweep:
    """The lowest levels when every barrier takes each of `couplings` in turn.

    The couplings may come in any order and include ``inf``. `rtol` is as in `fem_spectrum`.
    """
    require_model(model)
    if not model.barriers:
        raise ValueError("model has no barriers, so there is no coupling to sweep.")
    if isinstance(couplings, str) or not isinstance(couplings, Iterable):
        raise TypeError(f"couplings must be a list of numbers, not {couplings!r}.")
    listed = zip(range(MAX_COUPLINGS + 1), couplings, strict=False)
    values = np.array([arguments.coupling(f"couplings[{i}]", c) for i, c in listed])
    arguments.integer("the number of couplings", len(values), 1, MAX_COUPLINGS)
    planning.check_request(model.with_coupling(values.min()), n_levels, rtol)
    distinct, position = np.unique(values, return_inverse=True)
    energies, errors, sectors = _sweep(model, distinct, int(n_levels), rtol)[:, position]
    return CouplingSweep(values, energies, errors, sectors.astype(int))


def _sweep(model: Model, couplings: np.ndarray, n_levels: int, rtol: float) -> np.ndarray:
    """Energies, errors and sectors for ascending couplings, split into ranges that share a mesh."""
    if len(couplings) <= 2:
        spectra = [fem_spectrum(model.with_coupling(c), n_levels, rtol) for c in couplings]
        return np.stack([(s.energies, s.errors, s.sectors) for s in spectra], axis=1)
    ceiling = planning.weyl_energy(model.with_coupling(couplings[-1]), planning.with_margin(n_levels))
    most = planning.weyl_energy(model.with_coupling(couplings[0]), 4 * n_levels + 30)
    if couplings[-1] * model.size > STIFF or ceiling > most:
        halves = np.array_split(couplings, 2)
        return np.concatenate([_sweep(model, part, n_levels, rtol) for part in halves], axis=1)

    # With c = 1/size on every barrier, V is the potential per unit of c·size.
    domain = planning.symmetric_domain(model.with_coupling(1 / model.size), rtol)
    factors = couplings * model.size
    plan = planning.first_resolution(domain, ceiling, rtol / 2, factors[[0, -1]])
    floor = energy_floor(model) * model.size**2 if factors[0] < 0 else 0.0
    for _ in range(MAX_PASSES):
        grid = discretise(domain, domain.symmetry.sectors, n_levels, plan)
        ceiling = _ceiling(domain, grid.sectors, factors[-1], n_levels, plan.energy)
        under_resolved = ceiling > 1.25 * plan.wavenumber**2
        plan = replace(plan, energy=min(ceiling, 4 * plan.wavenumber**2))
        if under_resolved:
            continue
        reduced = [_Reduced(sector, factors, ceiling) for sector in grid.sectors]
        table, spent = _refine_anchors(domain, reduced, n_levels, floor, rtol)
        if table[1].max() <= rtol:
            table[0] /= model.size**2
            return table
        plan = plan.tightened(spent, rtol / 2)
    raise AccuracyError(f"rtol = {rtol:g} was not met at every coupling; ask for a larger rtol.")


def _ceiling(
    domain: Domain, sectors: list[Sector], factor: float, n_levels: int, guess: float
) -> float:
    copies = [domain.symmetry.dimension(sector.label) for sector in sectors]
    pencils = [sector.pencil.at(factor) for sector in sectors]
    slope = planning.weyl_slope(domain.model.with_coupling(factor / domain.model.size), guess)
    return planning.count_up_to(pencils, copies, n_levels, guess, slope)


class _Reduced:
    """One sector's reduced basis, and its levels at every coupling."""

    def __init__(self, sector: Sector, factors: np.ndarray, ceiling: float) -> None:
        self.sector, self.factors, self.ceiling = sector, factors, ceiling
        depth = max(0.0, -factors[0] / 2)
        self.basis = np.empty((sector.M.shape[0], 0), sector.M.dtype)
        self.counts: dict[int, int] = {}  # the number of levels under the ceiling at each anchor
        self.bottom = sector.pencil.at(factors[0]).find_bottom(depth) if depth else 0.0

    def add_anchors(self, indices: Iterable[int]) -> None:
        """Solve in full at these couplings, and add what is new in their states to the basis."""
        for i in indices:
            pencil = self.sector.pencil.at(self.factors[i])
            self.counts[i] = pencil.count_below(self.ceiling)
            vectors = eigenvectors_between(pencil, self.bottom, self.ceiling, range(self.counts[i]))
            new = self.sector.padded(vectors)
            for _ in range(2):
                new -= self.basis @ (self.basis.conj().T @ (self.sector.M @ new))
                norms, directions = np.linalg.eigh(new.conj().T @ (self.sector.M @ new))
                new = new @ (directions[:, norms > 1e-14] / np.sqrt(norms[norms > 1e-14]))
            self.basis = np.hstack([self.basis, new])

    def levels(self, todo: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Energies, errors, and errors by source at some couplings. Unused places hold inf."""
        sector, Z, most = self.sector, self.basis, self.counts[0]
        images = np.hstack([sector.K @ Z, sector.V @ Z, sector.M @ Z])
        K, V, _ = np.split(Z.conj().T @ images, 3, axis=1)
        values, vectors = np.linalg.eigh(K + self.factors[todo, None, None] * V)
        energies, errors = np.full((len(todo), most), np.inf), np.zeros((len(todo), most))
        spent = np.zeros((len(todo), most, sector.blame.shape[0]))
        anchors = np.sort(list(self.counts))
        below = anchors[np.searchsorted(anchors, todo, side="right") - 1]
        for anchor in np.unique(below):
            rows, n = np.flatnonzero(below == anchor), self.counts[anchor]
            if not n:
                continue
            E, y = values[rows, None, :n], vectors[rows, :, :n]
            c = self.factors[todo[rows], None, None]
            weights = np.hstack(np.concatenate([y, c * y, -E * y], axis=1))
            # H - E·M is at least the anchor's H - ceiling·M, whose inverse thus errs on the safe side.
            pencil = sector.enriched.at(self.factors[anchor])
            pencil.count_below(self.ceiling)
            residuals = images @ weights
            corrections = pencil.solve_each(images) @ weights
            by_source = SAFETY * (sector.blame @ (residuals.conj() * corrections).real).T
            energies[rows, :n], spent[rows, :n] = E[:, 0], by_source.reshape(len(rows), n, -1)
            errors[rows, :n] = abs(spent[rows, :n].sum(axis=2)) + 1e-14 * abs(values[rows, -1:])
        return energies, errors, spent


def _refine_anchors(
    domain: Domain, reduced: list[_Reduced], n_levels: int, floor: float, rtol: float
) -> tuple[np.ndarray, np.ndarray]:
    """Add anchors until every coupling passes, or an anchor itself fails: the mesh's fault."""
    factors = reduced[0].factors
    # A barrier changes a wave of wavenumber k through the angle arctan(c/2k).
    phases = np.arctan(factors / (2 * np.sqrt(max(abs(reduced[0].ceiling), 1))))
    spread = np.linspace(phases[0], phases[-1], 3 + int(2.5 * np.ptp(phases)))
    new = anchors = np.unique(abs(phases - spread[:, None]).argmin(axis=1))
    table, todo = np.empty((3, len(factors), n_levels)), np.arange(len(factors))
    while True:
        columns = []
        for part in reduced:
            part.add_anchors(new.tolist())
            columns += [(*part.levels(todo), part.sector.label)] * domain.symmetry.dimension(part.sector.label)
        energies, errors, spent = (np.concatenate([c[i] for c in columns], axis=1) for i in range(3))
        labels = np.concatenate([np.full(c[0].shape[1], c[3]) for c in columns])
        for row, i in enumerate(todo):
            order = np.argsort(energies[row])[: np.isfinite(energies[row]).sum()]
            lowest, error = energies[row, order], errors[row, order]
            relative = sorted_errors(lowest, error) / np.maximum(abs(lowest), floor)
            table[:, i] = np.array([lowest, relative + domain.shape_error, labels[order]])[:, :n_levels]

        failing = table[1, todo].max(axis=1) > rtol
        at_fault = failing & np.isin(todo, anchors)
        if at_fault.any() or not failing.any():
            scale = np.maximum(abs(energies), floor)
            wanted = at_fault[:, None] & (energies - errors <= table[0, todo, -1:])
            return table, (abs(spent) / scale[..., None])[wanted].max(axis=0, initial=0)
        todo = todo[failing]
        gaps = np.searchsorted(anchors, todo)
        new = np.array([np.sort(todo[gaps == gap])[(gaps == gap).sum() // 2] for gap in np.unique(gaps)])
        anchors = np.union1d(anchors, new)
