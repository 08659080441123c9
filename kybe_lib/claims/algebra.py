"""Sections 4.3 and 5: the Kaleidoscope Yang-Baxter Equation and its algebra."""

import itertools
from collections.abc import Callable
from functools import reduce

import numpy as np
from numpy.linalg import inv, matrix_power
from scipy.linalg import null_space

from kybe_lib.algebra import exact
from kybe_lib.algebra.chessboard import chessboard, chiral_operator
from kybe_lib.algebra.kybe import eigenspace, kybe_residual, transfer
from kybe_lib.algebra.torus import clock, cosecants, fourier, identity_residual, shift
from kybe_lib.algebra.words import nilpotent, similarity, word
from kybe_lib.claims.claim import Claim, Erratum, Measurement, agree, at_most
from kybe_lib.scattering import crossing, rotation

N, THETA, Z = 10, 0.3 + 0.1j, 0.2 - 0.4j
U, ONE = np.exp(1j * THETA), np.eye(N)
t, d, s = shift(N), clock(N), cosecants(N, THETA)


def _loop() -> Measurement:
    walk = reduce(np.matmul, [crossing(6, THETA, Z, k) for k in (0, 10, 8, 6, 4, 2)])
    return agree("distance from I", walk, np.eye(12))


def _exactly() -> Measurement:
    wrong = sum(exact.kybe_holds(n) != (n % 2 == 0) for n in range(2, 61))
    return at_most("N up to 60 that behave otherwise, exactly", wrong, 0)


def _reduced_equation(plus: complex, minus: complex) -> Measurement:
    errors = []
    for k, root in enumerate(d.diagonal()):
        X = eigenspace(N, THETA, Z, k)[:N]
        left = (ONE - root * t) @ (plus * d + minus * inv(d)) @ (ONE - root * t.T)
        errors.append((left - root * (t - t.T)) @ X)
    return agree("residual", errors)


def _fourier_form() -> Measurement:
    F = fourier(N)
    errors = [
        chessboard(N, k, THETA, Z).matrix @ F @ eigenspace(N, THETA, Z, k)[:N] for k in range(N)
    ]
    return agree("residual", np.hstack([*errors, F @ t @ inv(F) - inv(d), F @ d @ inv(F) - t]))


def _null_spaces() -> Measurement:
    boards = [chessboard(N, k, THETA, Z) for k in range(N)]
    wrong = sum(null_space(board.matrix, 1e-12).shape[1] != 2 for board in boards)
    wrong += sum(
        null_space(b.reduced(block), 1e-12).shape[1] != 1 for b in boards for block in b.blocks
    )
    return at_most("null spaces of the wrong dimension", wrong, 0)


def _chiral(operator: Callable[[int], np.ndarray]) -> Measurement:
    board = chessboard(N, 2, THETA, Z)
    H = board.reduced(board.blocks[0])
    return agree("residual", inv(operator(len(H))) @ H @ operator(len(H)), -H.T)


def _generators() -> Measurement:
    T, Lambda = rotation(N), nilpotent(N, THETA)
    errors = [
        T @ (np.eye(2 * N) + Z * Lambda) - transfer(N, THETA, Z),
        matrix_power(T, N) - np.eye(2 * N),
        Lambda @ Lambda,
        matrix_power(T @ Lambda / np.linalg.norm(Lambda, 2), N),
    ]
    return agree("residual", errors)


def _conjecture() -> Measurement:
    wrong = sum(exact.word_ranks(n) != list(range(n, -1, -2)) for n in range(2, 41, 2))
    return at_most("even N up to 40 with a word left, exactly", wrong, 0)


def _vanishes_at(factors: int) -> Measurement:
    """The Loewy length is the least number of factors Λ with which every word vanishes."""
    words = [word(6, THETA, k) for k in itertools.product(range(6), repeat=factors - 1)]
    return agree(f"largest word with {factors} factors Λ, N = 6", words, bound=1e-10)


def _triangular(corner: np.ndarray) -> Measurement:
    P, zero, ahead, back = similarity(N), 0 * ONE, shift(N, 2), shift(N, -2)
    printed = np.block([[back, zero], [ahead - back, corner]]), np.block([[zero, s], [zero, zero]])
    return agree(
        "difference", [inv(P) @ A @ P for A in (rotation(N, 2), nilpotent(N, THETA))], printed
    )


def _cosecant(factor: complex) -> Measurement:
    return agree("difference", factor * inv(U * d - inv(d) / U), s)


def _torus() -> Measurement:
    errors = (
        matrix_power(t, N) - ONE,
        matrix_power(d, N) - ONE,
        t @ d - np.exp(2j * np.pi / N) * d @ t,
    )
    return agree("residual", errors)


def _identities(least_end: int) -> Measurement:
    signs = itertools.product((1, -1), repeat=2)
    sums = [
        identity_residual(6, M, THETA, (a, b), least_end) for a, b in signs for M in range(2, 6)
    ]
    return agree("relative size of the sums, N = 6", sums)


KYBE_CLAIMS = [
    Claim("Section 4.3", "", "The walk round the centre closes.", "the-loop", _loop),
    Claim(
        "Eq. (42)",
        "eqKYBE",
        "The KYBE, at complex $\\theta$ and $z$.",
        "the-loop",
        lambda: agree("residual", [kybe_residual(n, THETA, Z) for n in range(2, 22, 2)]),
    ),
    Claim(
        "Eq. (42)",
        "eqKYBE",
        "It has a short proof, and fails for odd $N$.",
        "short-proof",
        _exactly,
        kind="extended",
    ),
    Claim(
        "Eq. (43)",
        "eqEQ0",
        "The eigenvalue problem for $X$ alone.",
        "chessboard-proof",
        lambda: _reduced_equation(-1j * U / (2 * Z), 1j / (2 * Z * U)),
        Erratum(
            r"$\alpha_1 = -izu$ and $\alpha_{-1} = iz/u$, with $u = e^{i\theta}$",
            r"$\alpha_1 = -iu/2z$ and $\alpha_{-1} = i/2zu$",
            lambda: _reduced_equation(-1j * Z * U, 1j * Z / U),
        ),
    ),
    Claim(
        "Eqs. (44), (45)", "eqtd eqEQ1", "Its Fourier transform.", "chessboard-proof", _fourier_form
    ),
    Claim(
        "Eq. (46), Fig. 11",
        "eqEQ1-1 figchessboard",
        "Each block has one solution, and each eigenvalue two.",
        "chessboard-proof",
        _null_spaces,
    ),
    Claim(
        "Below Eq. (46)",
        "",
        r"The chiral symmetry $P^{-1} H_B P = -H_B^T$.",
        "chessboard-proof",
        lambda: _chiral(chiral_operator),
        Erratum(
            "$P$ is the backward identity",
            "its entries alternate in sign; the argument stands",
            lambda: _chiral(lambda n: np.eye(n)[::-1]),
        ),
    ),
]
ALGEBRA_CLAIMS = [
    Claim(
        "Eqs. (47), (48)",
        "eqTLambda eqKYBE2",
        r"$T^N = I$, $\Lambda^2 = 0$ and $(T\Lambda)^N = 0$.",
        "nilpotency",
        _generators,
    ),
    Claim(
        "Conjecture",
        "",
        r"Words with $M \ge N/2$ vanish. It is proved here.",
        "nilpotency",
        _conjecture,
        kind="extended",
    ),
    Claim(
        "Eq. (49)",
        "",
        "The algebra is a semisimple part plus a nilpotent radical.",
        "radical",
        lambda: _vanishes_at(4),
        Erratum("its Loewy length is $N/2$", "it is $N/2 + 1$", lambda: _vanishes_at(3)),
    ),
    Claim(
        "Eqs. (50), (51)",
        "",
        "The similarity transform.",
        "similarity",
        lambda: _triangular(shift(N, 2)),
        Erratum(
            "the lower right block is $t^{-p}$", "it is $t^{p}$", lambda: _triangular(shift(N, -2))
        ),
    ),
    Claim(
        "Below Eq. (51)",
        "",
        "$s$ is a function of $d$.",
        "torus-identities",
        lambda: _cosecant(2j),
        Erratum("$s = (ud - u^{-1}d^{-1})^{-1}$", "$s$ is $2i$ times that", lambda: _cosecant(1)),
    ),
    Claim("Eq. (52)", "", "$t$ and $d$ generate a quantum torus.", "torus-identities", _torus),
    Claim(
        "Eq. (53)",
        "",
        "The quantum-torus identities.",
        "torus-identities",
        lambda: _identities(0),
        Erratum(
            r"all $p_i \ge 1$",
            r"the outer two start from zero: $p_1, p_M \ge 0$",
            lambda: _identities(1),
        ),
    ),
]
