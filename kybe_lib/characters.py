"""Characters, projectors and unfolding matrices of the dihedral groups.

`N` gives the group D_N. Its elements, and each `sector`, are numbered as in `kybe_lib.Dihedral`.
"""

import numpy as np

from kybe_lib.dihedral import Dihedral


def conjugacy_classes(N: int) -> list[list[int]]:
    """The classes, in the paper's order: small ones first, mirrors last.

    Returns
    -------
    list
        A list of elements for each class.

    Examples
    --------
    >>> conjugacy_classes(3)
    [[0], [1, 2], [3, 4, 5]]
    """
    group = Dihedral(N)
    conjugates = group.table[group.table, group.inverses[:, None]]
    classes = {tuple(np.unique(column).tolist()) for column in conjugates.T}
    return [list(c) for c in sorted(classes, key=lambda c: (c[0] >= N, len(c), c[0]))]


def character(N: int, sector: int) -> np.ndarray:
    """The trace of each element in one sector.

    Returns
    -------
    ndarray
        2N values.

    Examples
    --------
    >>> print(character(3, sector=2))
    [ 1.  1.  1. -1. -1. -1.]
    """
    return np.trace(Dihedral(N).representation(sector), axis1=1, axis2=2)


def character_table(N: int) -> np.ndarray:
    """The characters of all sectors.

    Returns
    -------
    ndarray
        One row a sector and one column a class.

    Examples
    --------
    >>> character_table(3).round().astype(int).tolist()
    [[1, 1, 1], [1, 1, -1], [2, -1, 0]]
    """
    members = [elements[0] for elements in conjugacy_classes(N)]
    return np.array([character(N, sector)[members] for sector in Dihedral(N).sectors])


def projector(N: int, sector: int) -> np.ndarray:
    """(d/2N) Σ χ(g) U(g), acting on a function's values at the 2N images of a point.

    Returns
    -------
    ndarray
        Shape (2N, 2N). Its rank is d², for a sector of dimension d.

    Examples
    --------
    >>> print(projector(3, sector=1).dot([6, 0, 0, 0, 0, 0]).round(6))
    [1. 1. 1. 1. 1. 1.]
    """
    group, chi = Dihedral(N), character(N, sector)
    return chi[0] / len(group) * chi[group.table[:, group.inverses]]


def unfolding_matrices(N: int, sector: int) -> np.ndarray:
    """The paper's M[partner, a, η], with which Ψ(ηx) = Σ_a M[partner, a, η] Ψ_a(x).

    Returns
    -------
    ndarray
        Shape (d, d, 2N), with orthonormal rows. As in the paper, a = 0 is the part of a doublet
        that is odd in ``s_0``.

    Examples
    --------
    >>> M = unfolding_matrices(6, sector=5)[0]
    >>> np.allclose(M @ M.T, np.eye(2))
    True
    """
    matrices = Dihedral(N).representation(sector)
    return np.sqrt(matrices.shape[1] / (2 * N)) * matrices[:, :, ::-1].transpose(1, 2, 0)
