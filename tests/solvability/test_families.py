"""Verdicts on whole families whose answer is known, from states at the default tolerance."""

import numpy as np
import pytest
from support import SQUARE, moved, sampled

import kybe_lib as kb

EVEN = sampled(range(2, 49, 2), [2, 4, 6, 8, 12, 22])


def verdicts(model, N, n_levels=4, **options):
    states = kb.fem_spectrum(model, n_levels, **options).states
    return {kb.bethe_fit(state, N).verdict for state in states}


def scrambled(model, seed):
    """The model turned, scaled, shifted and perhaps mirrored."""
    rng = np.random.default_rng(seed)
    factor = 10 ** rng.uniform(-2, 2) * np.exp(2j * np.pi * rng.random())
    return moved(model, factor, 10 * factor * complex(*rng.normal(size=2)), rng.random() < 0.5)


def pair(k, N, g=1):
    """Two particles whose diagonal is at the angle πk/N."""
    return kb.two_particles(1, np.tan(np.pi * k / N) ** 2, g)


def triangle(a, b, N):
    """The triangle with the angles πa/N and πb/N at its base."""
    apex = np.sin(np.pi * b / N) / np.sin(np.pi * (a + b) / N) * np.exp(1j * np.pi * a / N)
    return kb.Model([(0, 0), (1, 0), (apex.real, apex.imag)])


@pytest.mark.parametrize("N", EVEN[1:])
def test_two_particles_are_solvable_only_at_the_mass_ratios_1_and_3(N):
    expected = {"bethe" if N <= 6 else "not bethe"}
    assert verdicts(scrambled(pair(1, N), N), N, 2) == expected


@pytest.mark.parametrize("k, N", sampled([(2, 10), (1, 16), (1, 24), (11, 48)], [(2, 10)]))
@pytest.mark.slow
def test_the_best_impostors_as_typed(k, N):
    assert verdicts(pair(k, N), N) == {"not bethe"}


@pytest.mark.parametrize("N", EVEN[3:])
def test_triangles_that_do_not_tile_by_reflection(N):
    assert verdicts(scrambled(triangle(N // 3 - 1, N // 3, N), N), N, 1) == {"not bethe"}


@pytest.mark.slow
@pytest.mark.parametrize("N", EVEN)
def test_solvable_billiards_are_confirmed_in_every_group_that_holds_their_mirrors(N):
    models = [kb.Model([(0, 0), (1, 0), (1, 0.7), (0, 0.7)], [kb.Barrier((0.3, 0), (0.3, 0.7), 5)])]
    models += [pair(1, 4)] * (N % 4 == 0) + [kb.lqzc(), triangle(1, 2, 6)] * (N % 6 == 0)
    for model in models:
        assert verdicts(scrambled(model, N), N, 2) == {"bethe"}
    assert verdicts(scrambled(kb.Model(SQUARE), N), N, 1) == {"bethe"}


@pytest.mark.parametrize("g", [1e-3, -1e-5, 1e-12, 1e6])
@pytest.mark.parametrize("N", [4, 6, 8, 20])
@pytest.mark.slow
def test_very_weak_and_very_strong_barriers(N, g):
    assert verdicts(pair(1, N, g), N, 2) == {"bethe" if N <= 6 else "not bethe"}


@pytest.mark.parametrize("c", [1e4, 1e6, 1e11])
@pytest.mark.slow
def test_a_nearly_hard_barrier_is_not_a_hard_one(c):
    """Here the rules fail only as (k/c)³."""
    assert verdicts(kb.kaleidoscope(c), 6, 2, sector=1) == {"not bethe"}
    assert verdicts(kb.kaleidoscope(c, robin=c / 2), 6, 2, sector=1) == {"bethe"}


@pytest.mark.parametrize("N", [4, 6, 8, 12])
@pytest.mark.slow
def test_bound_pairs(N):
    assert verdicts(scrambled(pair(1, N, -30), N), N, 2) == {"bethe" if N <= 6 else "not bethe"}


def test_a_level_at_zero_energy():
    c = -10.0
    for _ in range(4):  # Newton's method, on the Bethe equations
        here, there = (kb.bethe_spectrum(1, x).energies[0] for x in (c, c + 1e-6))
        c -= here * 1e-6 / (there - here)
    assert abs(kb.bethe_spectrum(1, c).energies[0]) < 1e-9
    assert verdicts(kb.lqzc(c), 6, 1) == {"bethe"}


@pytest.mark.slow
def test_a_wave_that_is_linear_across_a_barrier():
    """At c = -4 the factor in x has zero energy, where real momenta turn imaginary."""
    for c in (-4, -4 - 1e-6, -4 + 1e-6):
        assert verdicts(kb.Model(SQUARE, [kb.Barrier((0.5, 0), (0.5, 1), c)]), 2, 1) == {"bethe"}


def test_edges_that_the_state_does_not_feel_may_point_anywhere():
    assert verdicts(kb.two_particles(1, 2, 0), 2, 2) == {"bethe"}
    annex = kb.Model([(0, 0), (1, 0), (1.2, 0.37), (1, 1), (0, 1)])
    assert verdicts(kb.Model(annex.walls, [kb.Barrier((1, 0), (1, 1), np.inf)]), 2, 1) == {"bethe"}
    assert verdicts(kb.Model(annex.walls, [kb.Barrier((1, 0), (1, 1), 1e4)]), 2, 1) == {"not bethe"}


def test_a_barrier_that_ends_inside_spares_only_the_states_that_vanish_on_it():
    box = [(0, 0), (2, 0), (2, 1), (0, 1)]
    states = kb.fem_spectrum(kb.Model(box, [kb.Barrier((1, 0), (1, 0.4), 3)]), 2).states
    assert [kb.bethe_fit(state, 2).verdict for state in states] == ["not bethe", "bethe"]


@pytest.mark.parametrize("n_sides, solvable", [(3, {2}), (4, {1, 2, 3, 4, 5}), (5, ()), (12, ())])
@pytest.mark.slow
def test_every_sector_and_both_partners_of_a_doublet(n_sides, solvable):
    model = scrambled(kb.kaleidoscope(2, n_sides), n_sides)
    N = kb.mirror_order(model)
    for sector in kb.find_symmetry(model).sectors[:5]:
        for state in kb.fem_spectrum(model, 1, sector=sector).states[0].partners:
            assert kb.bethe_fit(state, N).verdict == (
                "bethe" if sector in solvable else "not bethe"
            )


def test_doublets_without_mirrors():
    """Four hard-walled rectangles round a square make a pinwheel, in which every state is exact."""
    ends = np.outer(1j ** np.arange(4), [0.2 + 0.2j, 0.2 - 1j])
    barriers = [kb.Barrier((a.real, a.imag), (b.real, b.imag), np.inf) for a, b in ends]
    model = kb.Model([(-1, -1), (1, -1), (1, 1), (-1, 1)], barriers)
    assert kb.find_symmetry(model).name == "C4"
    assert verdicts(model, 4) == {"bethe"}
