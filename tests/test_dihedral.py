import numpy as np
import pytest

from kybe_lib import Dihedral, characters


@pytest.mark.parametrize("N", [1, 2, 3, 6, 8, 11])
def test_products_follow_the_papers_table(N):
    G = Dihedral(N)
    for m in range(N):
        for n in range(N):
            assert G.table[G.r(m), G.r(n)] == G.r(m + n)
            assert G.table[G.r(m), G.s(n)] == G.s(m + n)
            assert G.table[G.s(m), G.r(n)] == G.s(m - n)
            assert G.table[G.s(m), G.s(n)] == G.r(m - n)


@pytest.mark.parametrize("N", [2, 3, 4, 6, 8, 10])
def test_sectors_are_all_the_irreducible_representations(N):
    G = Dihedral(N)
    for sector in G.sectors:
        rho = G.representation(sector)
        assert np.allclose(rho[:, None] @ rho, rho[G.table])
    sizes = [len(c) for c in characters.conjugacy_classes(N)]
    table = characters.character_table(N)
    assert np.allclose(table * sizes @ table.T, 2 * N * np.eye(len(sizes)))


@pytest.mark.parametrize("N", [2, 4, 6, 8, 12])
def test_unfolding_matrices_span_the_projectors(N):
    for sector in Dihedral(N).sectors:
        rows = characters.unfolding_matrices(N, sector).reshape(-1, 2 * N)
        assert np.allclose(rows @ rows.T, np.eye(len(rows)))
        assert np.allclose(rows.T @ rows, characters.projector(N, sector))


def test_orbit_is_the_action_of_the_matrices():
    G = Dihedral(6)
    assert np.allclose(G.orbit(2.0, 0.3), G.matrices @ (2 * np.cos(0.3), 2 * np.sin(0.3)))
