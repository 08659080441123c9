"""One discretisation of a billiard: its matrices in each sector, its levels and their errors."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from kybe_lib.fem import basis
from kybe_lib.fem.domain import Domain
from kybe_lib.fem.limits import require_size
from kybe_lib.fem.meshing import generate_mesh, twin_segments
from kybe_lib.fem.pencil import Pencil
from kybe_lib.fem.resolution import Resolution
from kybe_lib.fem.sectors import sector_embedding
from kybe_lib.fem.space import Space, space_with_orders

SAFETY = 2.5  # two more orders see most of the error, and this covers the rest


@dataclass(frozen=True, eq=False)
class Sector:
    """A sector's matrices in the enriched space, which measures the error of the solved one.

    Attributes
    ----------
    embedding
        See `sector_embedding`.
    solved
        The unknowns that belong to the space in which the problem is solved.
    blame
        Sums a vector over the unknowns of each source of error.
    """

    label: int
    K: sparse.csr_array
    V: sparse.csr_array
    M: sparse.csr_array
    embedding: list[sparse.csr_array]
    solved: np.ndarray
    blame: sparse.csr_array

    @cached_property
    def pencil(self) -> Pencil:
        """The problem that is solved."""
        return Pencil(*(A[self.solved][:, self.solved] for A in (self.K, self.V, self.M)))

    @cached_property
    def enriched(self) -> Pencil:
        """The problem in which its error is measured."""
        return Pencil(self.K, self.V, self.M)

    def padded(self, vectors: np.ndarray) -> np.ndarray:
        """Rows in the solved space, as columns in the enriched one."""
        columns = np.zeros((self.M.shape[0], len(vectors)), vectors.dtype)
        columns[self.solved] = vectors.T
        return columns


@dataclass(frozen=True, eq=False)
class Discretisation:
    """A space on a domain, with the matrices of the sectors that were asked for."""

    domain: Domain
    space: Space
    kept: np.ndarray  # where the space's unknowns stand in the enriched space
    sectors: list[Sector]


def discretise(
    domain: Domain,
    labels: tuple[int, ...],
    n_levels: float,
    resolution: Resolution | None,
    order: int | None = None,
    longest: float = np.inf,
) -> Discretisation:
    """Mesh the domain and assemble. With no `resolution`, `order` and `longest` set the space."""
    if resolution:
        longest = min(longest, resolution.longest_edge)
    mesh = generate_mesh(domain, min(longest, 2.0), resolution)
    orders, sources = np.full(len(mesh.triangles), order or 1), np.zeros(len(mesh.triangles), int)
    if resolution:
        needs = resolution.orders(mesh.points[mesh.edges])[:, mesh.triangle_edges].max(axis=2)
        sources = resolution.culprits(mesh.corners, needs)
        orders = np.maximum(orders, np.ceil(needs.max(axis=0)).astype(int))
    space = space_with_orders(mesh, orders, twin_segments(domain, mesh))
    require_size(len(space), n_levels)

    rich = space.enriched(1 if order == 1 else basis.ENRICHMENT)
    kept = space.position_in(rich)
    K, M = rich.kinetic_and_mass()
    V = rich.potential(domain.graph.couplings[mesh.parents])
    is_solved, source = np.zeros(len(rich), bool), np.zeros(len(rich) + 1, int)
    is_solved[kept] = True
    source[rich.triangle_unknowns] = sources[:, None]
    n_sources = len(resolution.budgets) if resolution else 1

    def sector(label: int) -> Sector:
        embedding = sector_embedding(domain, rich, label)
        n = embedding[0].shape[1]
        origin = np.zeros(n, int)
        for P in embedding:
            origin[P.indices] = np.repeat(np.arange(len(rich)), np.diff(P.indptr))
        blame = sparse.csr_array((np.ones(n), (source[origin], np.arange(n))), (n_sources, n))
        project = _projection(embedding)
        solved = np.flatnonzero(is_solved[origin])
        return Sector(label, project(K), project(V), project(M), embedding, solved, blame)

    return Discretisation(domain, space, kept, [sector(label) for label in labels])


def _projection(embedding: list[sparse.csr_array]) -> Callable:
    pairs = [(P.conj().T.tocsr(), P) for P in embedding]

    def project(A: sparse.csr_array) -> sparse.csr_array:
        first, *others = (adjoint @ (A @ P) for adjoint, P in pairs)
        return sum(others, first)

    return project


@dataclass(frozen=True, eq=False)
class Measured:
    """Levels with their absolute errors.

    Attributes
    ----------
    spent
        The discretisation error of each level, split by source: shape (levels, sources).
    rounding
        The error that floating point adds.
    distances
        The squared L² distance of each state from its improvement in the enriched space.
    """

    energies: np.ndarray
    spent: np.ndarray
    rounding: np.ndarray
    distances: np.ndarray

    @property
    def errors(self) -> np.ndarray:
        """The whole error of each level."""
        return abs(self.spent.sum(axis=1)) + self.rounding


def measure(sector: Sector, vectors: np.ndarray) -> Measured:
    """Energies and errors of approximate eigenvectors, given as rows.

    A vector leaves a residual r in the enriched space. Second-order perturbation theory lowers
    its energy by r†(H - E M)⁻¹r, and the energy at which that is factorised stands in for E.
    """
    H, M = sector.enriched.H, sector.M
    parts = []
    for chunk in np.array_split(vectors, 1 + len(vectors) // 64):
        u = sector.padded(chunk)
        Hu, Mu = H @ u, M @ u
        energies = _dots(u, Hu) / _dots(u, Mu)
        residuals = Hu - energies * Mu
        corrections = sector.enriched.solve_each(residuals)
        spent = SAFETY * (sector.blame @ (residuals.conj() * corrections).real).T
        rounding = 4 * np.finfo(float).eps * (abs(H.diagonal()) @ abs(u) ** 2 + 10 * abs(energies))
        parts.append((energies, spent, rounding, SAFETY * _dots(corrections, M @ corrections)))
    return Measured(*map(np.concatenate, zip(*parts, strict=True)))


def _dots(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->j", a.conj(), b).real
