"""Walks among the mirrors of the regular solids."""

from collections import Counter

import numpy as np
import pytest

from kybe_lib.dihedral import Dihedral
from kybe_lib.edition.calculations.edges import cross, polyhedral
from kybe_lib.scattering import crossing


def test_in_the_plane_a_crossing_is_the_second_rule():
    N, k0, theta, c = 6, 3.0, 0.4, -5.0
    found = cross(Dihedral(N).orbit(k0, theta), np.array([0.0, 1.0]), c)
    assert found == pytest.approx(crossing(N, theta, c / (2j * k0)), abs=1e-12)


@pytest.mark.parametrize(
    "m, order, axes",
    [(3, 24, {2: 3, 3: 4}), (4, 48, {2: 6, 3: 4, 4: 3}), (5, 120, {2: 15, 3: 10, 5: 6})],
)
def test_the_groups_have_their_known_orders_and_axes(m, order, axes):
    barriers = polyhedral(m, (1, 2))
    assert len(barriers.momenta) == order
    assert Counter(len(through.normals) for _, through in barriers.edges()) == axes
    assert len(set(barriers.couplings)) == (2 if m == 4 else 1)


def test_a_changed_barrier_spoils_the_walks_round_its_edges_but_for_the_right_angles():
    barriers = polyhedral(4, (-2, 3))
    changed = barriers.with_one_changed(1.5)
    assert barriers.walk([-0.7, 0.2, 0.4]) < 1e-10 < 1e-3 < changed.walk([-0.7, 0.2, 0.4])
    for axis, through in changed.edges():
        is_spoilt = changed.couplings[0] in through.couplings and len(through.normals) > 2
        assert through.walk(axis) > 1e-3 if is_spoilt else through.walk(axis) < 1e-10
