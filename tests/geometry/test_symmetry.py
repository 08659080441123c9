import numpy as np
import pytest
from support import L_SHAPE, SQUARE, moved, pinwheel

import kybe_lib as kb

HEXAGON = kb.kaleidoscope()
DIAGONALS = [kb.Barrier(HEXAGON.walls[i], HEXAGON.walls[i + 3], 1) for i in range(3)]


@pytest.mark.parametrize(
    "model, name",
    [
        (HEXAGON, "D6"),
        (kb.Model(HEXAGON.walls, DIAGONALS), "D6"),
        (kb.Model(np.round(HEXAGON.walls, 11)), "D6"),
        (kb.Model(np.round(HEXAGON.walls, 4)), "D2"),
        (kb.Model(HEXAGON.walls, DIAGONALS[:2]), "D2"),
        (
            kb.Model(
                HEXAGON.walls, [DIAGONALS[0], kb.Barrier(HEXAGON.walls[1], HEXAGON.walls[4], 2)]
            ),
            "C2",
        ),
        (kb.kaleidoscope(n_sides=5), "D5"),
        (kb.lqzc(), "C2"),
        (kb.two_particles(1, 1, 1), "D2"),
        (L_SHAPE, "D1"),
        (pinwheel(3), "C3"),
        (kb.Model(SQUARE, [kb.Barrier((0, 0.2), (0.7, 0.3), 1)]), "none"),
    ],
)
def test_symmetry_is_found_wherever_the_model_stands(model, name):
    assert kb.find_symmetry(model).name == name
    assert kb.find_symmetry(moved(model, 3e4 * np.exp(0.77j), 1e5 - 2e4j, mirror=True)).name == name


@pytest.mark.parametrize("model", [moved(HEXAGON, np.exp(0.4j)), pinwheel(4), L_SHAPE])
def test_each_point_is_the_image_of_one_in_the_wedge(model):
    symmetry, z = kb.find_symmetry(model), np.random.default_rng(0).normal(size=(200, 2)) @ [1, 1j]
    elements = symmetry.element_at(z)
    folded = symmetry.apply(symmetry.group.inverses[elements], z)
    assert not symmetry.element_at(folded).any()
    assert np.allclose(symmetry.apply(elements, folded), z)
