"""The appendix: linear finite elements with delta barriers."""

from collections.abc import Iterable
from functools import cache

import numpy as np
import sympy as sp
from scipy.sparse.linalg import spsolve

from kybe_lib.bethe.spectrum import bethe_spectrum
from kybe_lib.claims.claim import Claim, Erratum, Measurement, agree, at_most
from kybe_lib.fem.linear import linear_elements
from kybe_lib.fem.spectrum import fem_spectrum
from kybe_lib.fem.symbolic import SymbolicTriangle
from kybe_lib.geometry.catalogue import lqzc

TRIANGLE = SymbolicTriangle()
AREA, EDGES = TRIANGLE.area, [TRIANGLE.edge(e) for e in range(3)]


def _identical(derived: Iterable[sp.Expr], stated: Iterable[sp.Expr]) -> Measurement:
    unequal = sum(sp.simplify(a - b) != 0 for a, b in zip(derived, stated, strict=True))
    return at_most("entries that differ symbolically", unequal, 0)


@cache
def _derived() -> tuple[sp.Matrix, sp.Matrix]:
    return TRIANGLE.mass(), TRIANGLE.kinetic()


def _projection() -> Measurement:
    """A linear function is its own best approximation. Edge midpoints integrate it exactly."""
    mesh = linear_elements(lqzc(), 0.2)
    f, corners = mesh.points @ (2, -1) + 1, mesh.points[mesh.triangles]
    areas = abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / 2
    local = areas[:, None] * (f[mesh.triangles] + f[mesh.triangles].sum(axis=1, keepdims=True)) / 12
    return agree(
        "error in b", spsolve(mesh.M, np.bincount(mesh.triangles.ravel(), local.ravel())), f
    )


def _mass(diagonal: int) -> Measurement:
    return _identical(_derived()[0][0, :2], [AREA / diagonal, AREA / (2 * diagonal)])


def _rate() -> Measurement:
    spectra = [fem_spectrum(lqzc(), 1, order=1, mesh_size=h) for h in (0.04, 0.02, 0.01)]
    errors = [spectrum.energies[0] - bethe_spectrum(1).energies[0] for spectrum in spectra]
    slope = np.polyfit(np.log([spectrum.n_triangles for spectrum in spectra]), np.log(errors), 1)[0]
    return Measurement("power of h in the error", -2 * slope, 1.8, 2.2)


def _gradient() -> Measurement:
    gradient = TRIANGLE.hats.jacobian([TRIANGLE.x, TRIANGLE.y])[0, :]
    return _identical([*gradient, gradient.dot(EDGES[1])], [0, 1 / TRIANGLE.h, 1])


def _ridge(sign: int) -> Measurement:
    tangent = (TRIANGLE.a - TRIANGLE.b) / TRIANGLE.h
    return _identical([TRIANGLE.delta_strength(0, 1)], [sign * tangent / EDGES[1].norm()])


def _strengths() -> Measurement:
    stated = [edge.dot(EDGES[0]) / edge.norm() / (2 * AREA) for edge in EDGES]
    return _identical([TRIANGLE.delta_strength(0, e) for e in range(3)], stated)


def _kinetic(sign: int) -> Measurement:
    return _identical(
        _derived()[1][:, 0], [sign * EDGES[0].dot(edge) / (4 * AREA) for edge in EDGES]
    )


def _potential() -> Measurement:
    stated = TRIANGLE.c * TRIANGLE.a / 12 * sp.Matrix([[0, 0, 0], [0, 2, 1], [0, 1, 2]])
    return _identical(TRIANGLE.potential(), stated)


CLAIMS = [
    Claim(
        "Eqs. (A.1) to (A.3), Fig. 12",
        "eqLossFunction eqMm figFEM",
        "The best approximation by hats is $b = M^{-1} f$.",
        "hat-functions",
        _projection,
    ),
    Claim(
        "Eq. (A.4), Fig. 13",
        "eqOneElement figFEM2",
        "The mass matrix of a triangle of area $S$.",
        "mass-matrix",
        lambda: _mass(6),
        Erratum("its entries are $S/3$ and $S/6$", "they are $S/6$ and $S/12$", lambda: _mass(3)),
    ),
    Claim(
        "Eqs. (A.5) to (A.8)",
        "eqOperation eqHm eqEigen eqHeqKsumV",
        r"$(K + V) b = \epsilon M b$ converges to the spectrum.",
        "convergence",
        _rate,
    ),
    Claim(
        "Eqs. (A.9), (A.10), Fig. 14",
        "eqGradientPhi1 figFEM3",
        "The gradient of a hat.",
        "kinetic-matrix",
        _gradient,
    ),
    Claim(
        "Eqs. (A.11), (A.13), Fig. 15",
        "eqPartial2 eqCoefficient figFEM4",
        r"Its Laplacian is three $\delta$ functions.",
        "kinetic-matrix",
        _strengths,
    ),
    Claim(
        "Eq. (A.12)",
        "eqPartial2Phi1",
        r"The $\delta$ function on an edge through the hat's peak.",
        "kinetic-matrix",
        lambda: _ridge(-1),
        Erratum(
            r"its strength is $(\tan\theta + \tan\theta')/\lvert P_3 P_1\rvert$",
            "it is minus that, as Eq. (A.13) has it",
            lambda: _ridge(1),
        ),
    ),
    Claim(
        "Eq. (A.14)",
        "eqOneElementK",
        "The kinetic matrix of a triangle.",
        "kinetic-matrix",
        lambda: _kinetic(1),
        Erratum("each result has a leading minus sign", "it has a plus sign", lambda: _kinetic(-1)),
    ),
    Claim(
        "Eq. (A.15), Fig. 16",
        "eqOneElementV figFEM5",
        "The barrier's matrix.",
        "potential-matrix",
        _potential,
    ),
]
