"""Section 2: the dihedral group and the three rules."""

import numpy as np

from kybe_lib import scattering as rules
from kybe_lib.algebra.torus import cosecants, shift
from kybe_lib.claims.claim import Claim, Erratum, Measurement, agree
from kybe_lib.dihedral import Dihedral

N, K0, THETA, C = 8, 5.0, 0.31, 3.0
Z = C / (2j * K0)
GROUP = Dihedral(N)
AMPLITUDES = np.random.default_rng(0).normal(size=(2 * N, 2)) @ np.array([1, 1j])
X, Y = np.random.default_rng(1).normal(size=(2, 20))


def on_mirror(
    N: int, k0: float, theta: float, amplitudes: np.ndarray, k: int
) -> tuple[np.ndarray, np.ndarray]:
    """A Bethe wave and its normal derivative at points along mirror k.

    The derivative is Cauchy's integral of the wave itself, so it owes nothing to the rules.
    """
    angle, steps = np.pi * k / N, 0.5 / k0 * np.exp(2j * np.pi * np.arange(24) / 24)
    along = np.linspace(-1, 1, 21)[:, None]
    x = along * np.cos(angle) - steps * np.sin(angle)
    y = along * np.sin(angle) + steps * np.cos(angle)
    values = rules.bethe_wave(N, k0, theta, amplitudes, x, y)
    return values.mean(axis=1), (values / steps).mean(axis=1)


def _wave(amplitudes: np.ndarray, x: np.ndarray = X, y: np.ndarray = Y) -> np.ndarray:
    return rules.bethe_wave(N, K0, THETA, amplitudes, x, y)


def _products() -> Measurement:
    matrices = GROUP.matrices
    return agree("table against matrices", matrices[:, None] @ matrices, matrices[GROUP.table])


def _axes(angles: np.ndarray) -> Measurement:
    axes = np.array([np.cos(angles), np.sin(angles)]).T[..., None]
    return agree("motion of the axes", GROUP.matrices[[GROUP.s(n) for n in range(N)]] @ axes, axes)


def _helmholtz() -> Measurement:
    h = 1e-3
    around = sum(_wave(AMPLITUDES, X + d.real, Y + d.imag) for d in h * 1j ** np.arange(4))
    laplacian = (around - 4 * _wave(AMPLITUDES)) / h**2
    return agree("finite-difference residual", -laplacian / K0**2, _wave(AMPLITUDES), 1e-4)


def _relabelling(element: int) -> Measurement:
    """Ψ'(η⁻¹x) = Ψ(x) for η = r₁, if the amplitudes are relabelled by `element`."""
    moved = _wave(rules.relabelling(N, element) @ AMPLITUDES, *GROUP.matrices[GROUP.r(-1)] @ [X, Y])
    return agree("error in Ψ′", moved, _wave(AMPLITUDES))


def _propagation() -> Measurement:
    carried = rules.propagation(N, K0, THETA, (0.3, -0.7)) @ AMPLITUDES
    return agree("error in Ψ", _wave(carried), _wave(AMPLITUDES, X + 0.3, Y - 0.7))


def _matching() -> Measurement:
    errors = []
    for k in range(2 * N):
        value, slope = on_mirror(N, K0, THETA, AMPLITUDES, k)
        after = on_mirror(N, K0, THETA, rules.crossing(N, THETA, Z, k) @ AMPLITUDES, k)
        errors += [after[0] - value, (after[1] - slope - C * value) / K0]
    return agree("error in continuity and jump", errors, bound=1e-11)


def _blocks() -> Measurement:
    t, s, one = shift(N), Z * cosecants(N, THETA), np.eye(N)
    T, S = np.block([[t, 0 * t], [0 * t, t.T]]), np.block([[one + s, s], [-s, one - s]])
    turned = [np.linalg.matrix_power(T, j) for j in range(N)]
    built = [rules.crossing(N, THETA, Z, 2 * j) for j in range(N)]
    return agree("error in the matrices", [P.T @ S @ P for P in turned], built)


def _wall() -> Measurement:
    zero = np.zeros((N, N))
    printed = [np.block([[zero, shift(N, -k)], [shift(N, k), zero]]) for k in range(N)]
    odd = [AMPLITUDES - Gamma @ AMPLITUDES for Gamma in printed]
    return agree("Ψ on the wall", [on_mirror(N, K0, THETA, odd[k], k)[0] for k in range(N)])


def _commutators() -> Measurement:
    errors = []
    for k in range(N):
        beta = rules.propagation(N, K0, THETA, (np.cos(np.pi * k / N), np.sin(np.pi * k / N)))
        errors += [
            beta @ A - A @ beta for A in (rules.crossing(N, THETA, Z, k), rules.mirror(N, k))
        ]
    return agree("commutators", errors)


CLAIMS = [
    Claim(
        "Eqs. (1), (34)",
        "eqBA eqTry",
        "A Bethe wave is a sum of $2N$ plane waves of energy $k_0^2$.",
        "orbit",
        _helmholtz,
        kind="definition",
    ),
    Claim("Eq. (2)", "eqDN", "The products of $D_N$.", "orbit", _products),
    Claim(
        "Below Eq. (2), Fig. 1",
        "figDN",
        "The reflection $s_n$ fixes a line.",
        "orbit",
        lambda: _axes(np.pi * np.arange(N) / N),
        Erratum(
            r"the axis of $s_n$ is at angle $\pi/N$",
            r"it is at $\pi n/N$",
            lambda: _axes(np.full(N, np.pi / N)),
        ),
    ),
    Claim(
        "Proposition 1",
        "thmSymmetry",
        "A symmetry operation permutes the amplitudes.",
        "relabelling",
        lambda: _relabelling(GROUP.r(1)),
        Erratum(
            r"if $\Psi'(\eta^{-1}x) = \Psi(x)$ then $A'_g = A_{\eta^{-1}g}$",
            r"then $A'_g = A_{\eta g}$; the printed form belongs to $\Psi'(\eta x) = \Psi(x)$",
            lambda: _relabelling(GROUP.r(-1)),
        ),
    ),
    Claim(
        "Eqs. (3) to (6)",
        "eqVB eqbeta eqRule1",
        r"Propagation multiplies by $\beta$.",
        "rule-1",
        _propagation,
    ),
    Claim(
        "Eqs. (7) to (9), (13), Fig. 2",
        "eqPsiA eqDerPsiA eqScat eqRule2 figRules",
        "$S_k$ solves the barrier's conditions, for odd $k$ too.",
        "rule-2",
        _matching,
        kind="extended",
    ),
    Claim(
        "Eqs. (10) to (12)",
        "eqts eqTS eqSk",
        "$S_k = T^{-k/2} S_0 T^{k/2}$ for even $k$.",
        "rule-2",
        _blocks,
    ),
    Claim("Eqs. (14), (15)", "eqRule3", r"$A + \Gamma_k A = 0$ is a hard wall.", "rule-3", _wall),
    Claim(
        "Fig. 3",
        "figCons",
        "Transport does not depend on the path.",
        "path-independence",
        _commutators,
    ),
]
