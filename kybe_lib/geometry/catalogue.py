"""The paper's models and their near relatives. Each passes `robin` on to `Model`."""

import math
from dataclasses import replace

import numpy as np

from kybe_lib._common import arguments
from kybe_lib.geometry.model import MAX_BARRIERS, Barrier, Model, Robin, as_pairs


def diagonal_box(width: float, height: float, c: float, robin: Robin = math.inf) -> Model:
    """A rectangle with one corner at the origin and a barrier on the diagonal through it.

    Its walls are in the order bottom, right, top, left.
    """
    a, b = arguments.positive("width", width), arguments.positive("height", height)
    return Model([(0, 0), (a, 0), (a, b), (0, b)], [Barrier((0, 0), (a, b), c)], robin)


def lqzc(c: float = 10.0, L: float = 1.0, robin: Robin = math.inf) -> Model:
    """The model of Liu, Qi, Zhang and Chen: a box of L/2 by √3 L/2, a barrier on its diagonal."""
    L = arguments.positive("L", L)
    return diagonal_box(L / 2, math.sqrt(3) * L / 2, arguments.coupling("c", c), robin)


def two_particles(
    m1: float, m2: float, g: float, length: float = 1.0, robin: Robin = math.inf
) -> Model:
    """Two particles with a contact interaction between two walls, as a billiard.

    The Hamiltonian is ``-∂₁²/2m₁ - ∂₂²/2m₂ + g δ(x₁ - x₂)`` with ħ = 1. The billiard's
    coordinates are ``x₁√(2m₁)`` and ``x₂√(2m₂)``, and its energies are the physical ones.
    `robin` refers to the billiard's coordinates, in the order x₂ = 0, x₁ = length, x₂ = length,
    x₁ = 0. The barrier has c = g√(2μ), with the reduced mass μ. To sweep g, build the model with
    g = 1 and pass ``relative=True`` to `coupling_sweep`.
    """
    m1, m2 = arguments.positive("m1", m1), arguments.positive("m2", m2)
    length = arguments.positive("length", length)
    c_per_g = math.sqrt(2 / (1 / m1 + 1 / m2))
    c = arguments.coupling("g", g) * c_per_g
    model = diagonal_box(length * math.sqrt(2 * m1), length * math.sqrt(2 * m2), c, robin)
    return replace(model, c_per_g=c_per_g)


def kaleidoscope(
    c: float = 1.0,
    n_sides: int = 6,
    radius: float = 1.0,
    *,
    c_midpoints: float | None = None,
    robin: Robin = math.inf,
) -> Model:
    """Gaudin's kaleidoscope: a regular polygon with barriers from its centre to its vertices.

    One vertex is on the x axis. With `c_midpoints`, barriers of that coupling also run to the
    midpoints of the walls.
    """
    c, radius = arguments.coupling("c", c), arguments.positive("radius", radius)
    n_sides = arguments.integer("n_sides", n_sides, 3, MAX_BARRIERS // 2)
    vertices = as_pairs(radius * np.exp(2j * np.pi * np.arange(n_sides) / n_sides))
    spokes = [Barrier((0, 0), vertex, c) for vertex in vertices]
    if c_midpoints is not None:
        c_midpoints = arguments.coupling("c_midpoints", c_midpoints)
        midpoints = (vertices + np.roll(vertices, -1, axis=0)) / 2
        spokes += [Barrier((0, 0), midpoint, c_midpoints) for midpoint in midpoints]
    return Model(vertices, spokes, robin)
