from dataclasses import replace

import numpy as np
import pytest
from support import BARE_BOX, SQUARE, pinwheel, relative

import kybe_lib as kb
from kybe_lib.fem._solver.anchors import CouplingRange


@pytest.mark.slow
@pytest.mark.parametrize("rtol", [1e-5, 1e-10])
def test_against_bethe_in_any_order(rtol):
    couplings = np.random.default_rng(0).permutation([*np.linspace(-60, 80, 50), 0, 0, 1e6, np.inf])
    sweep = kb.coupling_sweep(kb.lqzc(), couplings, 12, rtol)
    exact = np.array([kb.bethe_spectrum(12, c).energies for c in couplings])
    truth = abs(sweep.energies - exact) / np.maximum(abs(exact), BARE_BOX)
    assert truth.max() < rtol and sweep.errors.max() <= rtol
    assert np.all(truth <= sweep.errors)


def test_the_stated_error_keeps_its_margin():
    couplings = np.linspace(0, 20, 9)
    sweep = kb.coupling_sweep(kb.lqzc(), couplings, 8, 1e-5)
    exact = np.array([kb.bethe_spectrum(8, c).energies for c in couplings])
    assert 0.3 < (abs(sweep.energies / exact - 1) / sweep.errors).max() < 0.7


def test_nearly_hard_barriers_keep_their_digits():
    couplings = [1e3, 1e6, 1e9, 1e12]
    exact = [kb.bethe_spectrum(3, c).energies for c in couplings]
    assert relative(kb.coupling_sweep(kb.lqzc(), couplings, 3, 1e-10).energies, exact) < 1e-10


@pytest.mark.slow
@pytest.mark.parametrize(
    "low, high, n_levels, rtol", [(-10, 60, 20, 1e-8), (-14, 200, 4, 1e-4)]
)  # in the second, most of the levels that are followed leave through the ceiling
def test_few_couplings_are_solved_in_full(monkeypatch, low, high, n_levels, rtol):
    anchors, anchored = [], CouplingRange._anchored

    def counted(task, grid, V, anchor, *rest):
        anchors.append(anchor)
        assert len(anchors) <= 8
        return anchored(task, grid, V, anchor, *rest)

    monkeypatch.setattr(CouplingRange, "_anchored", counted)
    kb.coupling_sweep(kb.kaleidoscope(), np.linspace(low, high, 60), n_levels, rtol)
    assert len(anchors) >= 3


@pytest.mark.slow
@pytest.mark.parametrize(
    "model",
    [kb.kaleidoscope(), pinwheel(3), kb.Model(SQUARE, [kb.Barrier((0, 0.2), (0.7, 0.4), 1)])],
)
def test_against_separate_solves(model):
    couplings = np.linspace(-10, 100, 40)
    sweep = kb.coupling_sweep(model, couplings, 10, 1e-7)
    for i in (0, 3, 11, 26, 39):
        single = kb.fem_spectrum(model.with_coupling(couplings[i]), 10, 1e-9)
        assert relative(sweep.energies[i], single.energies, 7) < 1e-7
        assert np.array_equal(sweep.sectors[i], single.sectors)


@pytest.mark.slow
@pytest.mark.parametrize("robin", [0, -3, [2, 0, np.inf, -1]])
def test_soft_walls_stay_as_they_are(robin):
    """The second barrier lies along a wall, and so adds to it."""
    barriers = [kb.Barrier((0.3, 0), (0.3, 1), 1), kb.Barrier((0, 0), (1, 0), 1)]
    model, couplings = kb.Model(SQUARE, barriers, robin), np.linspace(-4, 20, 13)
    sweep = kb.coupling_sweep(model, couplings, 6, 1e-7)
    for i in (0, 2, 5, 12):
        single = kb.fem_spectrum(model.with_coupling(couplings[i]), 6, 1e-10)
        assert relative(sweep.energies[i], single.energies, 2 * np.pi**2) < 1e-7


def test_a_relative_sweep_of_two_particles_sweeps_g():
    """With the mass ratio 3 and L = 1 in the billiard, c = g/2 and the Bethe roots are exact."""
    model, g = kb.two_particles(1 / 6, 1 / 2, g=1, length=3**0.5 / 2), [-20, -2, 0, 7, 40, np.inf]
    sweep = kb.coupling_sweep(model, g, 4, relative=True)
    exact = [kb.bethe_spectrum(4, x / 2).energies for x in g]
    assert relative(sweep.energies, exact, BARE_BOX) < 1e-8
    assert "factor on each barrier's c" in repr(sweep) and list(sweep.columns)[0] == "factors"


@pytest.mark.filterwarnings("error")
def test_only_a_sweep_that_may_mistake_c_for_g_warns():
    atoms = kb.two_particles(6, 40, g=1)
    with pytest.warns(UserWarning, match="c, not g; .* c = 3.23029 g.*relative=True"):
        warned = kb.coupling_sweep(atoms, [-2], 1, 1e-4)
    assert "coupling c" in repr(warned)
    assert kb.coupling_sweep(atoms, [-2], 1, 1e-4, relative=False).energies == warned.energies
    for same in (kb.two_particles(1, 1, g=5), kb.diagonal_box(1, 2, 5)):
        kb.coupling_sweep(same, [-2], 1, 1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("own", [(3, 1), (-3, -1), (3, -2), (np.inf, 2), (0, -2)])
def test_a_relative_sweep_scales_each_barrier(own):
    def model(factor):
        first, second = (c * factor if c < np.inf else c for c in own)
        lines = [kb.Barrier((0.3, 0), (0.3, 1), first), kb.Barrier((0, 0.6), (1, 0.6), second)]
        return kb.Model(SQUARE, lines)

    factors = np.linspace(12, -2, 8)
    sweep = kb.coupling_sweep(model(1), factors, 5, 1e-6, relative=True)
    for i in (0, 3, 7):
        single = kb.fem_spectrum(model(factors[i]), 5, 1e-8)
        assert relative(sweep.energies[i], single.energies, 2 * np.pi**2) < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize(
    "model, sector", [(kb.kaleidoscope(), 4), (kb.kaleidoscope(), 5), (pinwheel(3), 5)]
)
def test_one_sector_lists_a_doublet_once(model, sector):
    sweep = kb.coupling_sweep(model, [-4, 0, 2, 5, 9, np.inf], 4, 1e-5, sector=sector)
    assert np.all(sweep.sectors == sector)
    for i in (0, 1, 5):
        single = kb.fem_spectrum(model.with_coupling(sweep.couplings[i]), 4, 1e-6, sector)
        assert relative(sweep.energies[i], single.energies, 7) < 1e-5


def test_sectors_keep_their_meaning_where_the_symmetry_grows():
    """At the factor 0 this is a bare square, but sector 2 still means odd in both axes."""
    lines = [kb.Barrier((0.5, 0), (0.5, 1), 1), kb.Barrier((0, 0.5), (1, 0.5), 2)]
    sweep = kb.coupling_sweep(kb.Model(SQUARE, lines), [0, 1], 3, relative=True, sector=2)
    assert relative(sweep.energies, np.pi**2 * np.array([[8, 20, 20]] * 2)) < 1e-8


def test_a_relative_sweep_needs_something_to_scale_and_a_ground_state():
    for c, factor, cause in [(0, 1, "nothing to scale"), (-1, 1e9, "attraction")]:
        with pytest.raises(ValueError, match=cause):
            kb.coupling_sweep(kb.lqzc(c), [0, factor], 1, relative=True)


@pytest.mark.parametrize(
    "model, couplings, cause",
    [(kb.Model(SQUARE), [1], "no barriers"), (kb.lqzc(), [], "at least 1"), (kb.lqzc(), 5, "list"),
     (kb.lqzc(), [1, np.nan], r"couplings\[1\] is NaN"), (kb.lqzc(), [1, -1e9], "attraction"),
     (kb.lqzc(), range(10**12), "limit")],
)  # fmt: skip
def test_bad_requests(model, couplings, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        kb.coupling_sweep(model, couplings, 5)


def test_a_copy_of_two_particles_still_warns_that_c_is_not_g(tmp_path):
    atoms = kb.two_particles(6, 40, g=1)
    kb.fem_spectrum(atoms, 1, 1e-3).save(tmp_path / "atoms.npz")
    loaded = kb.load(tmp_path / "atoms.npz").model
    for copy in (atoms.with_coupling(2), replace(atoms, robin=0), loaded):
        with pytest.warns(UserWarning, match="c = 3.23029 g"):
            kb.coupling_sweep(copy, [2], 1, 1e-3)
    assert loaded == atoms == kb.Model(atoms.walls, atoms.barriers)


def test_the_warnings_of_a_sweep_point_at_its_caller():
    with pytest.warns(UserWarning, match="short of a wall") as caught:
        model = kb.Model([(0, 0), (1, 0), (1, 1), (0, 1)], [((0.3, 0), (0.4, 0.9999), 1)])
        kb.coupling_sweep(model.with_coupling(2), [1], 1, 0.1)
    assert len(caught) > 2 and {warning.filename for warning in caught} == {__file__}
