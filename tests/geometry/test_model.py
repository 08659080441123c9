from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import shapely
import sympy
from support import L_SHAPE, SQUARE, relative

import kybe_lib as kb
from kybe_lib.geometry._graph import planar_graph

CIRCLE = [(np.cos(a), np.sin(a)) for a in np.linspace(0, 6, 500)]


@pytest.mark.parametrize(
    "make, cause",
    [
        (lambda: kb.Model([(0, 0), (1, np.nan), (0, 1)]), r"y of walls\[1\] is NaN"),
        (lambda: kb.Model([(0, 0), (np.inf, 0), (0, 1)]), "finite"),
        (lambda: kb.Model([(0, 0), (1, 1), (1, 0), (0, 1)]), "cross"),
        (lambda: kb.Model([(0, 0), (2, 0), (1, 1), (2, 2), (0, 2), (1, 1)]), "touch"),
        (lambda: kb.Model([(0, 0), (1, 1), (2, 2)]), "no area"),
        (lambda: kb.Model([(0, 0), (1, 1), (0, 0)]), "at least 3"),
        (lambda: kb.Model([(0, 0, 0), (1, 0, 0), (0, 1, 0)]), "pair"),
        (lambda: kb.Model("[[0, 0]]"), "walls must be a list"),
        (lambda: kb.Model(CIRCLE), "limit"),
        (lambda: kb.Model(np.array(SQUARE) * 1e300), "unit of length"),
        (lambda: kb.Model(np.array(SQUARE) + 1e13), "far from the origin"),
        (lambda: kb.Model(SQUARE, [kb.Barrier((0.5, 0.5), (1.01, 0.5), 1)]), "walls by 0.01;"),
        (lambda: kb.Model(SQUARE, [kb.Barrier((0.5, 0.5), (1e300, 0), 1)]), r"by 1e\+300;"),
        (lambda: kb.Model(L_SHAPE.walls, [kb.Barrier((2, 1), (1, 2), 1)]), "walls by 0.5;"),
        (lambda: kb.Model(SQUARE, [{"start": (0, 0), "end": (1, 1)}]), "start, end and c"),
        (lambda: kb.Barrier((0, 0), (0, 0), 1), "distinct"),
        (lambda: kb.Model(SQUARE, robin=[0, 0, 0]), "robin has 3 values for 4 walls"),
        (lambda: kb.Model(SQUARE, robin=[0] * 5), "robin has more than 4 values for 4 walls"),
        (lambda: kb.Model(SQUARE, robin=[0, 1, np.nan, 0]), r"robin\[2\] is NaN"),
        (lambda: kb.Model(SQUARE, robin=-np.inf), "robin = -inf has no ground state"),
        (lambda: kb.Model(SQUARE, robin="0"), "robin must be a real number"),
        (lambda: kb.Model(SQUARE, robin=[0, 0, "soft", 0]), r"robin\[2\].*'neumann'"),
        (lambda: kb.Model(SQUARE, [((0, 0), (1, 1))]), "start, end and c"),
        (lambda: kb.Model(SQUARE, ((0, 0), (1, 1), np.nan)), r"barriers\[0\].*c is NaN"),
        (lambda: kb.lqzc(c="neumann"), "real number"),
        (lambda: kb.Model(SQUARE, robin={0, 1, 2, 3}), "robin must be a real number"),
        (lambda: kb.Model(shapely.box(0, 0, 3, 3) - shapely.box(1, 1, 2, 2)), "Polygon with holes"),
        (lambda: kb.Model(pd.DataFrame(np.eye(3))), "pair"),
        (lambda: kb.Model([(0, 0), (1, 0), (0, sympy.Symbol("a"))]), "real number, not a"),
        (lambda: kb.Model([(0, 0), (1, 0), (0, sympy.I)]), "real number, not I"),
        (lambda: kb.lqzc(c=np.nan), "c is NaN"),
        (lambda: kb.lqzc(c=-np.inf), "no ground state"),
        (lambda: kb.lqzc(c="10"), "real number"),
        (lambda: kb.lqzc(L=0), "L must be positive"),
        (lambda: kb.two_particles(1, -1, 1), "m2 must be positive"),
        (lambda: kb.kaleidoscope(n_sides=2), "n_sides"),
        (lambda: kb.kaleidoscope(n_sides=10**9), "n_sides"),
    ],
)
def test_bad_models_are_refused_with_the_cause(make, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        make()


@pytest.mark.parametrize(
    "walls",
    [
        SQUARE[::-1],
        [*SQUARE, SQUARE[0]],
        [*SQUARE, (0, 2e-16)],
        [(0, 0), (0.3, 0), (0.3, 0), (1, 0), (1, 1), (0.5, 1), (0, 1)],
        np.array(SQUARE),
        shapely.Polygon(SQUARE),
        shapely.Polygon(SQUARE).exterior,
        pd.DataFrame(SQUARE, columns=["x", "y"]),
        sympy.Matrix(SQUARE),
        sympy.Polygon(*SQUARE).vertices,
    ],
)
def test_every_way_of_typing_a_square_gives_the_square(walls):
    spectrum = kb.fem_spectrum(kb.Model(walls), 4)
    assert spectrum.symmetry.name == "D4"
    assert np.allclose(spectrum.energies, np.pi**2 * np.array([2, 5, 5, 8]), rtol=1e-8, atol=0)


def test_overlapping_barriers_add_and_crossing_ones_are_split():
    barriers = [((0, 0.5), (1, 0.5), 1), ((0.25, 0.5), (0.5, 0.5), 2), ((0.75, 0), (0.75, 1), 5)]
    model = kb.Model(SQUARE, [kb.Barrier(*b) for b in barriers])
    graph = planar_graph(model)
    assert np.allclose(sorted(graph.couplings[~graph.is_wall] / model.size), [1, 1, 1, 3, 5, 5])
    assert len(graph.cells()) == 4


def test_a_barrier_typed_just_past_a_wall_is_clipped():
    exact, typed = (kb.Model(SQUARE, [kb.Barrier((0, 0.3), (x, 0.3), 4)]) for x in (1, 1 + 1e-7))
    assert np.allclose(*(kb.fem_spectrum(m, 3).energies for m in (exact, typed)), rtol=1e-8, atol=0)


def test_sympy_numbers_are_taken_at_their_value():
    root = sympy.sqrt(3) / 2
    exact = kb.Model([(0, 0), (1, 0), (sympy.S.Half, root)], robin=[sympy.pi, sympy.oo, 0])
    assert exact == kb.Model([(0, 0), (1, 0), (0.5, 3**0.5 / 2)], robin=[np.pi, np.inf, 0])


@pytest.mark.parametrize(
    "walls, robin",
    [
        (SQUARE, [1, 2, 3, 4]),
        (SQUARE[::-1], np.array([3, 2, 1, 4])),
        ([*SQUARE, (0, 0)], [1, 2, 3, 4]),
        ([*SQUARE, (0, 0)], [1, 2, 3, 4, 9]),
        ([*SQUARE, (0, 2e-16)], [1, 2, 3, 4]),
        ([*SQUARE, (0, 2e-16)], [1, 2, 3, 4, 9]),
        ([(0, 0), *SQUARE], [9, 1, 2, 3, 4]),
        ([(0, 0), *SQUARE], [1, 2, 3, 4]),
        ([*SQUARE[:2], *SQUARE[1:], (0, 0)], [1, 9, 2, 3, 4]),
    ],
)
def test_each_robin_value_stays_on_its_wall(walls, robin):
    model = kb.Model(walls, [kb.Barrier((0, 0), (1, 1), 1)], robin).with_coupling(7)
    middles = (np.array(model.walls) + np.roll(model.walls, -1, axis=0)) / 2
    found = dict(zip(map(tuple, middles), model.robin, strict=True))
    assert found == {(0.5, 0): 1, (1, 0.5): 2, (0.5, 1): 3, (0, 0.5): 4}


def test_scaling_a_graph_leaves_the_walls_own_strength_alone():
    barriers = [kb.Barrier((0, 0), (0.5, 0), 3), kb.Barrier((0, 0), (1, 1), 5)]
    model = kb.Model(SQUARE, barriers, robin=[2, np.inf, 0, -1])
    couplings = planar_graph(model).scaled(10).couplings / model.size
    assert np.allclose(sorted(couplings), [-1, 0, 2, 32, 50, np.inf])


@pytest.mark.filterwarnings("error")
def test_a_barrier_that_just_misses_a_wall_warns():
    with pytest.warns(UserWarning, match=r"barriers\[0\].* ends 0.0001 short") as caught:
        kb.Model(SQUARE, [kb.Barrier((0, 0.3), (0.9999, 0.3), 4)])
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="runs 1e-07 outside a wall"):
        kb.Model(SQUARE, [kb.Barrier((0, -1e-7), (1, -1e-7), 4)], robin=0)
    for x in (0.99, 1 - 1e-15, 1 + 1e-7):
        kb.Model(SQUARE, [kb.Barrier((0, 0.3), (x, 0.3), 4)])


def test_replacing_the_walls_keeps_a_robin_value_that_was_given_for_all():
    triangle = [(0, 0), (1, 0), (0, 1)]
    assert replace(kb.Model(SQUARE), walls=triangle) == kb.Model(triangle)
    assert replace(kb.Model(SQUARE, robin=2), walls=triangle).robin == (2, 2, 2)
    with pytest.raises(ValueError, match="robin has"):
        replace(kb.Model(SQUARE, robin=[1, 2, 3, 4]), walls=triangle)


def test_walls_by_name():
    assert kb.Model(SQUARE, robin=["Dirichlet", "HARD", "neumann", 2]).robin == (
        np.inf,
        np.inf,
        0,
        2,
    )
    assert kb.two_particles(1, 2, 3, robin="Neumann") == kb.two_particles(1, 2, 3, robin=0)
    interval = kb.gaudin_spectrum([0, 1], 3, robin=["dirichlet", "Neumann"])
    assert relative(interval.energies, (np.pi * np.array([0.5, 1.5, 2.5])) ** 2) < 1e-12


def test_every_way_of_typing_barriers():
    parts = (0, 0), (1, 1), 5
    barrier, named = kb.Barrier(*parts), dict(zip(("start", "end", "c"), parts, strict=True))
    for form in (barrier, parts, list(parts), named):
        assert kb.Model(SQUARE, form).barriers == (barrier,)
        for n in range(4):  # three barriers are not the three parts of one
            assert kb.Model(SQUARE, [form] * n).barriers == (barrier,) * n


def test_the_advice_on_a_crack_works():
    """A state that is odd about the crack vanishes above its tip, so half the square has it."""

    def cracked(width):
        notch = [(0.5 - width / 2, 0), (0.5, 0.5), (0.5 + width / 2, 0)]
        return kb.Model([SQUARE[0], *notch, *SQUARE[1:]], robin="neumann")

    with pytest.raises(ValueError, match="a millionth as wide as it is long"):
        cracked(0)
    half = kb.Model([(0, 0), (0.5, 0), (0.5, 0.5), (0.5, 1), (0, 1)], robin=[0, 0, "hard", 0, 0])
    notched = kb.fem_spectrum(cracked(0.5e-6), 2, rtol=1e-7).energies[1:]
    assert relative(notched, kb.fem_spectrum(half, 1, rtol=1e-7).energies) < 1e-6


def test_a_barrier_may_be_called_hard_but_not_neumann():
    assert kb.lqzc("hard") == kb.lqzc(1).with_coupling(" Dirichlet") == kb.lqzc(np.inf)
    with pytest.raises(TypeError, match="c must be a real number"):
        kb.lqzc("neumann")
