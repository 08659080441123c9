"""The loop round any star of barriers, against the paper's matrices and closed forms."""

import numpy as np
import pytest
from numpy.linalg import matrix_power, matrix_rank

from kybe_lib.edition.calculations import loops
from kybe_lib.scattering import crossing, rotation


@pytest.mark.parametrize("N", [3, 5])
def test_equal_half_lines_give_the_papers_product_also_where_it_is_not_1(N):
    expected = matrix_power(rotation(N) @ crossing(N, 0.2, 0.3j), N)
    assert np.allclose(loops.loop([3, 0] * N, 0.2, 0.1j), expected)
    assert not np.allclose(expected, np.eye(2 * N))


def test_many_arrangements_are_judged_at_once_as_each_is_alone():
    stars = [[1, 1, 1] * 2, [2, 1, 1] * 2, [1, 0] * 3, [0, 1j, 0] * 2]
    assert loops.closes(stars).tolist() == [True, False, False, True]
    assert [loops.closes(star) for star in stars] == [True, False, False, True]


def test_an_odd_number_of_half_lines_is_refused():
    with pytest.raises(ValueError, match="not 3 in all"):
        loops.closes([1, 1, 1])


@pytest.mark.parametrize("N, theta", [(2, 0.2), (7, 1 + 0.1j)])
def test_the_harmonics_are_a_basis_unless_a_wave_runs_along_a_mirror(N, theta):
    assert matrix_rank(loops.harmonic_basis(N, theta), tol=1e-9) == 2 * N
    assert matrix_rank(loops.harmonic_basis(N, np.pi / N), tol=1e-9) < 2 * N


def test_one_crossing_adds_the_divided_difference_of_a_harmonic():
    """That of exp(3iφ) is 2i sin 3φ / sin φ, with the orders -2, 0 and 2."""
    change = loops.change_of_harmonic(crossing(4, 0.2, z=0.5), 0.2, n=3)
    assert change == pytest.approx({-3: 0, -2: 1j, -1: 0, 0: 1j, 1: 0, 2: 1j, 3: 0}, abs=1e-9)


def test_the_pull_on_three_lines_is_half_the_difference_of_the_other_two():
    assert loops.pull(np.array([1, 2, 6])) == pytest.approx([-2, 2.5, -0.5])
