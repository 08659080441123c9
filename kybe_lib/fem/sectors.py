"""Hard walls and symmetry as constraints on the unknowns of a fundamental wedge."""

import numpy as np
from scipy import sparse

from kybe_lib.fem.domain import Domain
from kybe_lib.fem.meshing import twin_segments
from kybe_lib.fem.space import Space


def sector_embedding(domain: Domain, space: Space, sector: int) -> list[sparse.csr_array]:
    """For each partner state, the matrix that takes a sector's free unknowns to the space's.

    With mirrors, the partners' values on a mirror must be a vector that it leaves fixed. Without,
    the far side of the wedge repeats the near side up to a phase, and a doublet is one complex
    function.
    """
    hard = np.isinf(domain.graph.couplings[space.mesh.parents])
    alive = ~_touching(space, hard)
    representation = domain.symmetry.representation(sector)
    if domain.symmetry.has_mirrors:
        return _with_mirrors(domain, space, alive, representation)
    turn = representation[1 % len(representation)]
    phase = turn.item() if len(turn) == 1 else complex(*turn[:, 0])
    return [_with_rotation(domain, space, alive, phase)]


def _touching(space: Space, segments: np.ndarray) -> np.ndarray:
    """Which unknowns are nonzero on the chosen segments."""
    touching = np.zeros(len(space) + 1, bool)
    touching[space.segment_unknowns[segments]] = True
    return touching[:-1]


def _with_mirrors(
    domain: Domain, space: Space, alive: np.ndarray, representation: np.ndarray
) -> list[sparse.csr_array]:
    d, sides = representation.shape[1], domain.sides[space.mesh.parents]
    moved = [np.eye(d) - representation[domain.symmetry.group.s(side)] for side in (0, 1)]
    # An unknown is on no mirror (kind 0), on one (1, 2), or on both at the centre (3).
    kinds = _touching(space, sides == 0) + 2 * _touching(space, sides == 1)
    values, frames = np.linalg.eigh(np.array([0 * moved[0], *moved, moved[0] + moved[1]]))
    rows, slots = np.nonzero((values < 1e-9)[kinds] & alive[:, None])
    entries = frames[kinds[rows], :, slots]
    where, shape = (rows, np.arange(len(rows))), (len(space), len(rows))
    return [sparse.csr_array((e[e != 0], (rows[e != 0], where[1][e != 0])), shape) for e in entries.T]


def _with_rotation(
    domain: Domain, space: Space, alive: np.ndarray, phase: complex
) -> sparse.csr_array:
    mesh = space.mesh
    twins = twin_segments(domain, mesh)
    unknowns = space.segment_unknowns[twins]
    unknowns[..., :2] = mesh.segments[twins]
    # An edge function of odd degree changes sign with the direction of its edge.
    opposed = np.not_equal(*(mesh.segments[twins, 0] > mesh.segments[twins, 1]))
    degrees = np.arange(unknowns.shape[-1])
    signs = np.where(opposed[:, None] & (degrees > 1) & (degrees % 2 == 1), -1, 1)
    used = unknowns[0] >= 0
    near, far = unknowns[0][used], unknowns[1][used]

    leader, factor = np.arange(len(space)), np.ones(len(space), type(phase))
    leader[far], factor[far] = near, phase * signs[used]
    alive[near] &= alive[far] & ((near != far) | (phase == 1))
    rows = np.flatnonzero(alive[leader])
    free, columns = np.unique(leader[rows], return_inverse=True)
    return sparse.csr_array((factor[rows], (rows, columns)), (len(space), len(free)))
