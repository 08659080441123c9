"""The paper's models and their near relatives. Each passes `robin` on to `Model`."""

import math
from dataclasses import replace

import numpy as np

from kybe_lib._common import arguments
from kybe_lib.geometry.model import MAX_BARRIERS, Barrier, Model, Robin, as_pairs


def diagonal_box(width: float, height: float, c: float, robin: Robin = math.inf) -> Model:
    """A rectangle with a barrier on its diagonal.

    Parameters
    ----------
    width, height : float
        The sides along x and y. The barrier runs from the origin to (width, height).
    c : float
        The barrier's coupling, as in `Barrier`.
    robin : float, str or list, optional
        As in `Model`, with the walls in the order bottom, right, top, left. Hard by default.

    Returns
    -------
    Model
        The box.

    Examples
    --------
    A hard barrier cuts a square into two triangles, each with the levels π²(m² + n²), m > n > 0.

    >>> halves = kb.diagonal_box(1, 1, c=np.inf)
    >>> print((kb.fem_spectrum(halves, 4).energies / np.pi**2).round(4))
    [ 5.  5. 10. 10.]
    """
    a, b = arguments.positive("width", width), arguments.positive("height", height)
    return Model([(0, 0), (a, 0), (a, b), (0, b)], [Barrier((0, 0), (a, b), c)], robin)


def lqzc(c: float = 10.0, L: float = 1.0, robin: Robin = math.inf) -> Model:
    """The solvable box of Liu, Qi, Zhang and Chen.

    Parameters
    ----------
    c : float, optional
        The coupling of the barrier on the diagonal, as in `Barrier`.
    L : float, optional
        The length of the diagonal. The box is L/2 along x and √3 L/2 along y.
    robin : float, str or list, optional
        As in `diagonal_box`. Hard by default, which is their model.

    Returns
    -------
    Model
        The box, with one end of its barrier at the origin.

    See Also
    --------
    bethe_spectrum, bethe_level

    Examples
    --------
    >>> print(kb.fem_spectrum(kb.lqzc(c=10), 2).energies.round(3))
    [ 78.001 106.39 ]
    >>> print(kb.bethe_spectrum(2, c=10).energies.round(3))
    [ 78.001 106.39 ]
    """
    L = arguments.positive("L", L)
    return diagonal_box(L / 2, math.sqrt(3) * L / 2, arguments.coupling("c", c), robin)


def two_particles(
    m1: float, m2: float, g: float, length: float = 1.0, robin: Robin = math.inf
) -> Model:
    """Two particles in a tube, with a contact interaction, as a billiard.

    The Hamiltonian is ``-∂₁²/2m₁ - ∂₂²/2m₂ + g δ(x₁ - x₂)`` with ħ = 1. The billiard's energies are
    the physical ones, but its coordinates are stretched: ``x = x₁√(2m₁)`` and ``y = x₂√(2m₂)``.
    Divide by those roots to get the particles' positions.

    Parameters
    ----------
    m1, m2 : float
        The masses.
    g : float
        The strength of the contact, an energy times a length; ``inf`` is a hard core. To sweep g,
        build the model with g = 1 and pass ``relative=True`` to `coupling_sweep`.
    length : float, optional
        The distance between the tube's ends.
    robin : float, str or list, optional
        As in `Model`, in the stretched coordinates, with the walls in the order x₂ = 0,
        x₁ = length, x₂ = length, x₁ = 0. Hard by default.

    Returns
    -------
    Model
        A `diagonal_box` whose barrier has c = g√(2μ), with the reduced mass μ.

    Examples
    --------
    Without contact the ground state has E = (π²/2)(1/m₁ + 1/m₂), and ⟨x₁⟩ is half the length.

    >>> pair = kb.fem_spectrum(kb.two_particles(1, 4, g=0), 1)
    >>> print((pair.energies / (np.pi**2 / 2)).round(4))
    [1.25]
    >>> print(pair.matrix(lambda x, y: x / np.sqrt(2)).round(3))
    [[0.5]]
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
    """Gaudin's kaleidoscope: a regular polygon with barriers as spokes.

    Parameters
    ----------
    c : float, optional
        The coupling of the barriers from the centre to the vertices, as in `Barrier`.
    n_sides : int, optional
        The number of walls, from 3 to 50. The default is the paper's hexagon.
    radius : float, optional
        The distance from the centre, at the origin, to a vertex. The first is on the x axis.
    c_midpoints : float, optional
        The coupling of further barriers, to the midpoints of the walls. By default there are none.
    robin : float, str or list, optional
        As in `Model`, with the walls counter-clockwise from the first vertex. Hard by default.

    Returns
    -------
    Model
        The polygon.

    Examples
    --------
    Sector 4 vanishes on the barriers, so at any c it begins at an equilateral triangle's 16π²/3.

    >>> odd = kb.fem_spectrum(kb.kaleidoscope(c=7), 1, sector=4)
    >>> print((odd.energies / (np.pi**2 / 3)).round(4))
    [16.]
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
