"""The matrices of a reflection group, against closed forms and the known groups."""

import numpy as np
import pytest

from kybe_lib.edition.calculations import reflections
from kybe_lib.edition.calculations.reflections import reflection_group

# For each m, the degrees of the invariants. The group with m = 2 is that of a triangular prism.
DEGREES = {2: (2, 2, 3), 3: (2, 3, 4), 4: (2, 4, 6), 5: (2, 6, 10)}
GROUPS = {m: reflection_group(m) for m in DEGREES}
LINE, NORMAL = np.array([[2.0], [-2.0]]), np.array([1.0])  # two momenta, and one mirror


@pytest.mark.parametrize("m", DEGREES)
def test_a_group_has_its_known_mirrors_and_one_momentum_in_each_chamber(m):
    faces, normals, p = group = GROUPS[m]
    assert len(normals) == sum(DEGREES[m]) - 3
    assert len(p) == len(np.unique(p @ normals.T > 0, axis=0)) == np.prod(DEGREES[m])
    assert (faces @ p[0] > 0).all() and group.det[0] == 1
    for n in normals:
        assert np.array_equal(reflections.swap(p, n) @ group.det, -group.det)


@pytest.mark.parametrize("m", [1, 6, 3.5])
def test_angles_that_give_no_finite_group_are_refused(m):
    with pytest.raises(ValueError, match="finite only"):
        reflection_group(m)


def test_the_matrices_of_one_mirror_on_a_line():
    assert reflections.scattering(LINE, NORMAL).tolist() == [[0.5, 0.5], [-0.5, -0.5]]
    assert np.allclose(reflections.gutkin(LINE, NORMAL, 4), [[-1j, 1 - 1j], [1 + 1j, 1j]])
    stages = reflections.scatter_one_wave(LINE, np.array([NORMAL, NORMAL]))
    assert stages.tolist() == [[1, 0], [0.5, -0.5], [0, 0]]


@pytest.mark.parametrize("m", [3, 4, 5])
def test_one_wave_survives_as_many_scatterings_as_there_are_mirrors(m):
    faces, normals, p = group = GROUPS[m]
    route = faces[np.resize([0, 2, 1], len(normals) + 1)]  # a shortest way to the far chamber
    *_, last, beyond = reflections.scatter_one_wave(p, route)
    assert np.allclose(last / last[0], group.det) and np.allclose(beyond, 0)


def test_the_poincare_polynomial_counts_permutations_by_their_inversions():
    assert reflections.poincare([2, 3, 4]).tolist() == [1, 3, 5, 6, 5, 3, 1]


@pytest.mark.parametrize("m", [2, 3, 4])
def test_polynomials_and_scatterings_both_follow_the_poincare_polynomial(m):
    group, steps = GROUPS[m], reflections.poincare(DEGREES[m])
    bases = reflections.by_degree(group.momenta, group.det)
    assert [basis.shape[1] for basis in bases] == list(np.cumsum(steps))
    assert list(-np.diff(reflections.dimensions_reached(group.scatterings()))) == list(steps)


def test_the_bases_end_where_polynomials_cannot_tell_two_momenta_apart():
    bases = reflections.by_degree(np.array([[1.0], [2.0], [2.0]]), np.ones(3))
    assert [basis.shape[1] for basis in bases] == [1, 2]


@pytest.mark.parametrize(
    "matrices, expected",
    [
        ([np.eye(3, k=1)], [3, 2, 1, 0]),
        ([1j * np.eye(3, k=1)], [3, 2, 1, 0]),
        ([np.diag([1, 1, 0])], [3, 2, 2]),
        ([np.eye(3, k=1), np.eye(3, k=-1)], [3, 3]),
    ],
)
def test_the_dimensions_end_at_zero_or_where_they_stop_falling(matrices, expected):
    assert reflections.dimensions_reached(np.array(matrices)) == expected


@pytest.mark.parametrize("m", [2, 3, 4])
def test_only_faces_at_an_even_fraction_of_pi_may_differ_in_strength(m):
    c = 2 - 1j
    assert reflections.braid_error(GROUPS[m], [c, c, c]) < 1e-8
    assert reflections.braid_error(GROUPS[m], [1, c, c]) > 0.1
    assert (reflections.braid_error(GROUPS[m], [c, c, 1]) < 1e-8) == (m % 2 == 0)


def test_a_product_of_gutkins_operators_need_not_alternate():
    faces, _, p = GROUPS[3]
    v, couplings = np.array([1.0, 2.0, -0.5]), np.array([0.3, -1.0, 2j])
    Q, w, amplitude, terms = reflections.gutkin_product(p, faces, couplings, v)
    assert np.allclose(Q @ np.diag(1j * p @ v) - np.diag(1j * p @ w @ v) @ Q, terms)
    assert Q[np.linalg.norm(p - w @ p[0], axis=1).argmin(), 0] == pytest.approx(amplitude)
