"""One discretisation of a billiard: its matrices in each sector, and the errors of its levels."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse

from kybe_lib.fem import basis
from kybe_lib.fem.assembly import Unassembled
from kybe_lib.fem.domain import Domain
from kybe_lib.fem.embedding import Embedding, on_odd_mirrors, sector_embedding
from kybe_lib.fem.limits import require_size
from kybe_lib.fem.meshing import generate_mesh, twin_segments
from kybe_lib.fem.pencil import Pattern, Pencil
from kybe_lib.fem.resolution import Resolution
from kybe_lib.fem.space import Space, space_with_orders

SAFETY = 2.0  # two more orders see most of the error, and this covers the rest


@dataclass(frozen=True, eq=False)
class Sector:
    """One sector's eigenvalue problem, and the enriched one in which its error is measured.

    Attributes
    ----------
    copies
        How many states each eigenvector stands for: 2 for a doublet with mirrors. Without mirrors
        a doublet's two states are two eigenvectors.
    pencil, enriched
        The unknowns of the first are the leading ones of the second.
    sources
        Which of `n_sources` sources of error each unknown of the enriched problem is blamed on.
    """

    label: int
    copies: int
    embedding: Embedding
    pencil: Pencil
    enriched: Pencil
    sources: np.ndarray
    n_sources: int

    def padded(self, vectors: np.ndarray) -> np.ndarray:
        """Rows in the solved problem, as columns in the enriched one."""
        columns = np.zeros((len(self.enriched), len(vectors)))
        columns[: len(self.pencil)] = vectors.T
        return columns

    def spent(self, residuals: np.ndarray, corrections: np.ndarray) -> np.ndarray:
        """The error of each column's energy, by source: shape (columns, sources).

        A state leaves a residual r in the enriched space, and second-order perturbation theory
        lowers its energy by rᵀ(H - E M)⁻¹r. The correction is that inverse applied to r.
        """
        products = (residuals * corrections).T
        by_source = [np.bincount(self.sources, column, self.n_sources) for column in products]
        return SAFETY * np.reshape(by_source, (-1, self.n_sources))


@dataclass(frozen=True, eq=False)
class Discretisation:
    """A space on a domain, with the matrices of the sectors that were asked for."""

    domain: Domain
    space: Space
    kept: np.ndarray  # where the space's unknowns stand in the enriched space
    V: Unassembled  # the potential in the enriched space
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
    orders, culprits = np.full(len(mesh.triangles), order or 1), np.zeros(len(mesh.triangles), int)
    enrichment = np.full_like(orders, 1 if order == 1 else basis.ENRICHMENT)
    if resolution:
        needs = resolution.orders(mesh.points[mesh.edges])[:, mesh.triangle_edges].max(axis=2)
        culprits = resolution.culprits(mesh.corners, needs)
        orders = np.maximum(orders, np.ceil(needs.max(axis=0)).astype(int))
        # Away from the corners the error falls steeply with the order, and one more shows it.
        enrichment[~resolution.touching(mesh.corners).any(axis=0)] = 1
    twins = twin_segments(domain, mesh)
    space = space_with_orders(mesh, orders, twins)
    require_size(len(space), n_levels)

    rich = space_with_orders(mesh, orders + enrichment, twins)
    kept = space.position_in(rich)
    V = rich.potential(domain.graph.couplings[mesh.parents])
    both = rich.kinetic_and_mass() + V
    extra, source = np.ones(len(rich), bool), np.zeros(len(rich) + 1, int)
    extra[kept] = False
    source[rich.triangle_unknowns] = culprits[:, None]
    n_sources = len(resolution.budgets) if resolution else 1

    patterns: list[Pattern] = []

    def entries(A: sparse.csr_array) -> tuple[Pattern, np.ndarray]:
        if not any(pattern.matches(A) for pattern in patterns):
            patterns.append(Pattern(A))
        return next(pattern for pattern in patterns if pattern.matches(A)), A.data

    @cache
    def projected(label: int) -> tuple[Embedding, list[tuple[Pattern, np.ndarray]]]:
        embedding = sector_embedding(domain, rich, label, extra)
        A, n = both.assemble(embedding.partners), np.count_nonzero(~extra[embedding.origins])
        return embedding, [entries(A[:n, :n]), entries(A)]

    def sector(label: int) -> Sector:
        # A singlet with mirrors is the trivial sector, pinned on the mirrors in which it is odd.
        is_singlet = domain.symmetry.has_mirrors and label <= 4
        embedding, matrices = projected(1 if is_singlet else label)
        pinned = is_singlet & on_odd_mirrors(domain, rich, label)[embedding.origins]
        solved, enriched = (Pencil(p, data, pinned[: p.shape[0]]) for p, data in matrices)
        copies = len(embedding.partners) if domain.symmetry.has_mirrors else 1
        return Sector(
            label, copies, embedding, solved, enriched, source[embedding.origins], n_sources
        )

    return Discretisation(domain, space, kept, V, [sector(label) for label in labels])
