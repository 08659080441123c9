"""Which Bethe waves pass one vertex on the boundary.

A vertex has the opening π/m, and is given by the strengths on equally spaced *rays* from one wall
to the other. The first and last ray are the walls: ∞ if hard, and otherwise 2κ, since a soft wall
is half a barrier.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np
from scipy.linalg import null_space

from kybe_lib.algebra.kybe import is_kaleidoscope
from kybe_lib.scattering import crossing, mirror, soft_wall

K0, THETA = 5.0, 0.2  # a generic momentum: on no mirror, and of the size of the book's couplings
NULL = 1e-10  # relative singular values below this are rounding


def count(m: int, rays: Sequence[float], k0: complex = K0, theta: float = THETA) -> int:
    """How many independent waves obey one wall, cross the barriers, and obey the other wall."""
    share = len(rays) - 1
    N, z = m * share, [ray / (2j * k0) for ray in rays]

    def wall_rule(ray: int, k: int) -> np.ndarray:
        swap = mirror(N, k) if rays[ray] == np.inf else soft_wall(N, theta, z[ray], k)
        return np.eye(2 * N) + swap

    walk = np.eye(2 * N)
    for j in range(1, share):
        walk = crossing(N, theta, z[j], j) @ walk
    # The two walls face each other, so the second is its mirror taken the other way round.
    rules = np.vstack([wall_rule(0, 0), wall_rule(share, share + N) @ walk])
    return null_space(rules, rcond=NULL).shape[1]


def unfold(m: int, rays: Sequence[float]) -> tuple[float, ...]:
    """The strengths on all half-lines, once the vertex is reflected in its walls to fill a turn.

    A hard wall takes a strength that makes this one of Gaudin's stars, or zero if none does.
    """
    strengths = sorted({0, *rays} - {np.inf})
    choices = product(*(strengths if ray == np.inf else [ray] for ray in rays))
    stars = [(choice[:-1] + choice[:0:-1]) * m for choice in choices]
    return max(stars, key=is_kaleidoscope)


def agreeing_energies(m: int, kappa_a: float, kappa_b: float) -> np.ndarray:
    """The energies at which a wave passes between two unequal soft walls, for an odd m."""
    t = 2 * np.pi * np.arange(1, (m + 1) // 2) / m
    squares = kappa_a**2 + kappa_b**2 - 2 * kappa_a * kappa_b * np.cos(t)
    return -squares / np.sin(t) ** 2


def route_mismatch(m: int, strengths: tuple[float, float]) -> float:
    """How much the two orders of m collisions differ, if both sides of the corner are barriers."""
    one, routes = np.eye(2 * m), []
    q = K0 * np.sin(THETA + np.pi * np.arange(m) / m)  # towards each barrier in turn
    for first, momenta in enumerate([q, q[::-1]]):
        route = one
        for bounce, towards in enumerate(momenta):
            side = (first + bounce) % 2
            reflected = strengths[side] / (2j * towards - strengths[side])
            # What is transmitted changes wedges, and here the mirror's matrix exchanges those.
            route = route @ (reflected * one + (1 + reflected) * mirror(m, side))
        routes.append(route)
    return float(abs(routes[0] - routes[1]).max())
