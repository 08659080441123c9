"""Section 3: the model of Liu, Qi, Zhang and Chen."""

from collections.abc import Callable
from functools import cache

import numpy as np

from kybe_lib import scattering as rules
from kybe_lib.bethe.equations import bethe_equations, independent_equations, mirror_box
from kybe_lib.bethe.spectrum import bethe_level, bethe_spectrum
from kybe_lib.claims.claim import Claim, Erratum, Measurement, agree, at_most
from kybe_lib.dihedral import Dihedral
from kybe_lib.fem.spectrum import fem_spectrum
from kybe_lib.geometry.catalogue import lqzc, two_particles
from kybe_lib.solvability.sections import find_sections

C, GROUP = 10.0, Dihedral(6)
BETHE = bethe_spectrum(100, C)
ODD, BRICK = BETHE.family == "odd", BETHE.family == "brick"


@cache
def _finite_elements() -> np.ndarray:
    return fem_spectrum(lqzc(C), 100, 1e-9).energies


def _momentum(level: int) -> tuple[float, float, int]:
    """k0, θ and the parity of a level, by the paper's inversion of Eq. (25)."""
    k0 = np.sqrt(BETHE.energies[level])
    return k0, np.pi / 6 + np.arccos(BETHE.roots[level, 0] / k0), -1 if ODD[level] else 1


def _system(level: int) -> tuple[np.ndarray, np.ndarray]:
    """The matrix of Eq. (17), and the diagonal of its β."""
    k0, theta, parity = _momentum(level)
    beta = rules.propagation(6, k0, theta, (-np.sqrt(3) / 4, 1 / 4))
    centre = rules.rotation(6, 3) - parity * rules.crossing(6, theta, C / (2j * k0), 1)
    walls = [np.eye(12) + rules.mirror(6, k) for k in (0, 3)]
    return np.vstack([centre @ beta, *walls]), beta.diagonal()


def _amplitudes(level: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    """A at the corner, β, the paper's θ_g, and the parity."""
    (k0, theta, parity), (matrix, beta) = _momentum(level), _system(level)
    strengths = C / (2j * k0) * rules.inverse_sines(6, theta, 1)
    return np.linalg.svd(matrix)[2][-1].conj(), beta, strengths, parity


def _components(with_g: bool) -> Measurement:
    errors, mirrored, turned = [], GROUP.table[GROUP.s(1)], GROUP.table[GROUP.r(3)]
    for A, beta, strength, parity in map(_amplitudes, range(6)):
        left = (1 + strength) * beta * A + strength * (beta * A)[mirrored]
        errors.append(left - parity * beta[turned if with_g else GROUP.r(3)] * A[turned])
    return agree("residual", errors)


def _recursion() -> Measurement:
    errors, m = [], np.arange(6)
    for A, beta, strength, parity in map(_amplitudes, range(6)):
        f = ((1 + strength) * beta - parity / beta)[m] / (
            strength[m] * beta[[GROUP.s(1 - j) for j in range(6)]]
        )
        errors += [A[(m - 1) % 6] - f * A[m], f * f[m - 1] * f[m - 2] - 1]
    return agree("residual", errors, bound=1e-10)


def _general_equations() -> Measurement:
    """The solutions come from the three rules alone; N = 12, k = 3 is the square again."""
    residuals = []
    for N, k, smallest in ((4, 1, 4), (6, 1, 6), (6, 2, 6), (12, 3, 4)):
        box = mirror_box(N, k, C)
        for section in find_sections(box, 200).sections:
            parity = round(
                (section(0.3, 0.1) / section(*np.subtract(box.walls[2], (0.3, 0.1)))).real
            )
            theta = section.theta + section.system.axis
            every = bethe_equations(N, np.sqrt(section.energy), theta, C, parity, k)
            residuals.append(abs(every[:: N // smallest]).max())
    return agree("residual", residuals, bound=1e-10)


def _count(formula: Callable[[int], int]) -> Measurement:
    wrong = sum(independent_equations(N) != formula(N) for N in range(4, 42, 2))
    return at_most("even N from 4 to 40 miscounted", wrong, 0)


def _no_solutions(orders: tuple[int, ...]) -> Measurement:
    found = sum(len(find_sections(mirror_box(N, 1, C), 400).energies) for N in orders)
    return at_most("Bethe states below E = 400", found, 0)


def _cartesian() -> Measurement:
    errors = []
    for k0, theta, parity in map(_momentum, np.flatnonzero(~BRICK)[:20]):
        kx, ky = k0 * np.cos(theta) * np.array([1, -1]), k0 * np.sin(theta)
        terms = np.tan((np.sqrt(3) * kx + ky) / 4) ** -parity + np.tan(ky / 2) ** -parity
        errors.append((parity * (kx + np.sqrt(3) * ky) - C / 2 * terms) / k0)
    return agree("residual", errors, bound=1e-10)


def _separated() -> Measurement:
    x, parity = BETHE.roots[~BRICK], np.where(ODD, -1, 1)[~BRICK, None]
    f = 4 / (np.sqrt(3) * C) * x - parity * np.tan(x / 2) ** -parity
    return agree("residual", [np.ptp(f, axis=1), x.sum(axis=1)], bound=1e-10)


def _intervals(odd: bool, offset: float) -> Measurement:
    rows = ODD if odd else ~ODD & ~BRICK
    p, q = BETHE.p[rows], BETHE.q[rows]
    n = np.floor((p - q) / 3 + odd / 2)[:, None] + np.array([-p, 0 * p, q]).T
    outside = np.floor(BETHE.roots[rows] / (2 * np.pi) + offset) != n
    return at_most("roots outside their intervals", outside.sum(), 0)


def _example() -> Measurement:
    n = np.floor(bethe_level(1, 2, "even", C).roots / (2 * np.pi))
    return agree("error in the integers", n, (-2, -1, 1))


def _bricks() -> Measurement:
    p, q = BETHE.p[BRICK], BETHE.q[BRICK]
    n = np.array([-2 * p - q, p - q, p + 2 * q]) / 3
    return agree(
        "against finite elements", 8 * np.pi**2 / 3 * (n**2).sum(0), _finite_elements()[BRICK], 1e-9
    )


def _masses() -> Measurement:
    """Masses 3/8 and 1/8 in a box of length 1 make the box with L = 1, and c = g √3/4."""
    levels = fem_spectrum(two_particles(3 / 8, 1 / 8, 4 * C / np.sqrt(3)), 10, 1e-10).energies
    return agree("error in the levels", levels, BETHE.energies[:10], 1e-10)


def _attractive() -> Measurement:
    levels = fem_spectrum(lqzc(-30), 30, 1e-10).energies
    return agree("against finite elements", bethe_spectrum(30, -30).energies, levels, 1e-9)


CLAIMS = [
    Claim(
        "Eq. (16), Fig. 4",
        "eqLQZC figLQZC",
        "Two particles of mass ratio 3 are this billiard.",
        "lqzc-model",
        _masses,
    ),
    Claim(
        "Eq. (17)",
        "eqBAA",
        "At each level the rules have a solution.",
        "lqzc-equations",
        lambda: agree(
            "least singular value", [np.linalg.svdvals(_system(i)[0])[-1] for i in range(7)]
        ),
    ),
    Claim(
        "Eq. (18)",
        "eqBAAC",
        "The rules for the box, by components.",
        "lqzc-equations",
        lambda: _components(True),
        Erratum(
            r"the right side has $\beta_{r_{N/2}}$",
            r"it has $\beta_{r_{N/2}\,g}$, as Eq. (19) assumes",
            lambda: _components(False),
        ),
    ),
    Claim(
        "Eqs. (19) to (22)",
        "eqBAAT eqBAAT2 eqConsistent",
        "The recursion for the amplitudes closes.",
        "lqzc-equations",
        _recursion,
    ),
    Claim(
        "Eq. (23)",
        "eqBAE",
        "The Bethe equations, for even $k$ too.",
        "lqzc-equations",
        _general_equations,
        kind="extended",
    ),
    Claim(
        "Below Eq. (23)",
        "",
        "The number of independent equations.",
        "overconstrained",
        lambda: _count(lambda N: N // 2 - N // 2 % 2),
        Erratum(
            "$N/2 - 1$ equations are independent",
            "$N/2 - 1$ if $N/2$ is odd, and $N/2$ if it is even; the conclusion stands",
            lambda: _count(lambda N: N // 2 - 1),
        ),
    ),
    Claim(
        "Sections 3, 6",
        "",
        "Larger groups are overconstrained.",
        "overconstrained",
        lambda: _no_solutions((8, 10)),
        Erratum(
            r"for $D_N$ with $N \ge 4$ (elsewhere $D_{2N}$)",
            r"for $D_N$ with even $N \ge 8$",
            lambda: _no_solutions((4, 6)),
        ),
    ),
    Claim(
        "Eqs. (24), (25)",
        "eqBAEL eqx123",
        "The equations in $k_x$ and $k_y$.",
        "lqzc-roots",
        _cartesian,
    ),
    Claim("Eqs. (26), (27)", "eqBAESep eqf", "The variables separate.", "lqzc-roots", _separated),
    Claim(
        "Fig. 5",
        "figffunction",
        "$(-2, -1, 1)$ labels a solution: the ground state.",
        "lqzc-roots",
        _example,
    ),
    Claim(
        "Eq. (28)",
        "eqQuantumNumberEven",
        "The even quantum numbers.",
        "lqzc-roots",
        lambda: _intervals(False, 0),
    ),
    Claim(
        "Eq. (29)",
        "eqQuantumNumberOdd",
        "The odd quantum numbers.",
        "lqzc-roots",
        lambda: _intervals(True, 0.5),
        Erratum(
            r"odd roots lie in $(2\pi n, 2\pi(n+1))$",
            r"they lie in $((2n-1)\pi, (2n+1)\pi)$",
            lambda: _intervals(True, 0),
        ),
    ),
    Claim("Eq. (30)", "eqQuantumNumberBrick", "The brick modes' energies.", "brick-modes", _bricks),
    Claim(
        "Fig. 6",
        "figSolutionLQZC",
        "The three families are the whole spectrum.",
        "lqzc-both-ways",
        lambda: agree(
            "100 levels against finite elements", BETHE.energies, _finite_elements(), 1e-9
        ),
    ),
    Claim(
        "Section 3.2",
        "",
        "The same labels serve for $c < 0$.",
        "attractive",
        _attractive,
        kind="extended",
    ),
]
