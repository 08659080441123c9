"""The paper's linear elements laid open: a mesh and three matrices."""

import numpy as np
from scipy import linalg, sparse

from kybe_lib._common import arguments, frozen
from kybe_lib.fem._elements.meshing import generate_mesh
from kybe_lib.fem._elements.modes import condense
from kybe_lib.fem._elements.space import space_with_orders
from kybe_lib.fem._plan.domain import fundamental_domain
from kybe_lib.geometry.model import Model, as_pairs, require_model

MAX_DENSE = 3000


@frozen
class LinearElements:
    """Hat functions on a mesh of the whole billiard, in the model's own units.

    Attributes
    ----------
    points : ndarray
        The vertices, as (x, y).
    triangles : ndarray
        Three vertex numbers each.
    barrier_edges : ndarray
        The pairs of vertices along the finite barriers.
    free : ndarray
        The vertices that are on no hard wall.
    K, V, M : scipy.sparse.csr_array
        The kinetic, potential and mass matrices of the paper's appendix, over all vertices.

    Examples
    --------
    The hat functions add up to 1, so M adds up to the area, and V to c times the barrier's length.

    >>> mesh = linear_elements(kb.diagonal_box(3, 4, c=2), mesh_size=1)
    >>> print(mesh.M.sum().round(6), mesh.V.sum().round(6))
    12.0 10.0
    """

    points: np.ndarray
    triangles: np.ndarray
    barrier_edges: np.ndarray
    free: np.ndarray
    K: sparse.csr_array
    V: sparse.csr_array
    M: sparse.csr_array

    def energies(self, kinetic: float = 1.0, mass: float = 1.0) -> np.ndarray:
        """All levels of (K + V) b = E M b, for up to 3000 free vertices.

        The factors `kinetic` on K and `mass` on M are for trying out misprints.

        Returns
        -------
        ndarray
            One level for each free vertex, ascending.
        """
        arguments.integer("the number of unknowns", len(self.free), 1, MAX_DENSE)
        H, M = (A[self.free][:, self.free] for A in (kinetic * self.K + self.V, mass * self.M))
        return linalg.eigvalsh(H.toarray(), M.toarray())


def linear_elements(model: Model, mesh_size: float) -> LinearElements:
    """Mesh a `model` with no edge longer than `mesh_size`, and assemble at order 1.

    Returns
    -------
    LinearElements
        The mesh and the matrices.

    Examples
    --------
    >>> lowest = linear_elements(kb.lqzc(), mesh_size=0.1).energies()[0]
    >>> print(1 < lowest / kb.bethe_spectrum(1).energies[0] < 1.1)
    True
    """
    require_model(model)
    domain = fundamental_domain(model, None)
    mesh = generate_mesh(domain, min(arguments.positive("mesh_size", mesh_size) / model.size, 2))
    space = space_with_orders(mesh, np.ones(len(mesh.triangles), int), np.empty((2, 0), int))
    couplings, n = domain.graph.couplings[mesh.parents], len(space)
    strengths = space.edge_strengths(couplings)
    (batch,) = condense(space, space, 0 * strengths, offset=0)
    places = np.repeat(batch.unknowns, 3), np.tile(batch.unknowns, 3).ravel()
    K, V, M = (
        sparse.csr_array((blocks.ravel(), places), (n, n))
        for blocks in (batch.G, batch.potential(strengths), batch.M * model.size**2)
    )
    V.eliminate_zeros()
    return LinearElements(
        as_pairs(model.from_unit(mesh.points)),
        mesh.triangles,
        mesh.segments[np.isfinite(couplings) & ~domain.graph.is_wall[mesh.parents]],
        np.setdiff1d(np.arange(n), mesh.segments[np.isinf(couplings)]),
        K,
        V,
        M,
    )
