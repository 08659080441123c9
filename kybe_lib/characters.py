"""Characters, projectors and unfolding matrices of D_N, computed from the group."""

import numpy as np

from kybe_lib.dihedral import Dihedral


def conjugacy_classes(N: int) -> list[list[int]]:
    """The classes as lists of elements, in the paper's order: small ones first, mirrors last."""
    group = Dihedral(N)
    conjugates = group.table[group.table, group.inverses[:, None]]
    classes = {tuple(np.unique(column).tolist()) for column in conjugates.T}
    return [list(c) for c in sorted(classes, key=lambda c: (c[0] >= N, len(c), c[0]))]


def character(N: int, sector: int) -> np.ndarray:
    """The trace of each element in one sector."""
    return np.trace(Dihedral(N).representation(sector), axis1=1, axis2=2)


def character_table(N: int) -> np.ndarray:
    """One row a sector and one column a class."""
    members = [elements[0] for elements in conjugacy_classes(N)]
    return np.array([character(N, sector)[members] for sector in Dihedral(N).sectors])


def projector(N: int, sector: int) -> np.ndarray:
    """(d/2N) Σ χ(g) U(g), acting on a function's values at the 2N images of a point."""
    group, chi = Dihedral(N), character(N, sector)
    return chi[0] / len(group) * chi[group.table[:, group.inverses]]


def unfolding_matrices(N: int, sector: int) -> np.ndarray:
    """The paper's M[partner, a, η], with which Ψ(ηx) = Σ_a M[partner, a, η] Ψ_a(x).

    The rows are orthonormal. As in the paper, a = 0 is the part that is odd in ``s_0``.
    """
    matrices = Dihedral(N).representation(sector)
    return np.sqrt(matrices.shape[1] / (2 * N)) * matrices[:, :, ::-1].transpose(1, 2, 0)
