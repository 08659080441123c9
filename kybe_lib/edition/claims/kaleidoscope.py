"""Section 4 to 4.2: the sectors of Gaudin's kaleidoscope, and which of them are solvable."""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np
from scipy.linalg import null_space

import kybe_lib as kb
from kybe_lib import characters, scattering
from kybe_lib._common.quadrature import triangle_rule
from kybe_lib.algebra.torus import cosecants, shift
from kybe_lib.edition.calculations.lattice import embedding_error
from kybe_lib.edition.claims.claim import Claims, Measurement, agree, at_most, same_levels, vanishes

GROUP, HEXAGON, THETA, Z = kb.Dihedral(6), kb.kaleidoscope(1.0), 0.3, 0.2j
TRIANGLE = np.array([(0, 0), (1, 0), (3 / 4, np.sqrt(3) / 4)])  # the fundamental one
CLAIMS = Claims()
_sector = cache(partial(kb.fem_spectrum, HEXAGON, 4, 1e-10))  # takes the sector
_spectrum = cache(partial(kb.fem_spectrum, HEXAGON, 24, 1e-9))

# The paper's Table 1, and the rows of its Eq. (33) without their normalisation.
PRINTED_CHARACTERS = np.array([
    [1, 1, 1, 1, 1, 1], [1, 1, 1, 1, -1, -1], [1, -1, -1, 1, 1, -1],
    [1, -1, -1, 1, -1, 1], [2, -2, 1, -1, 0, 0], [2, 2, -1, -1, 0, 0],
])  # fmt: skip
PRINTED_ROWS = np.array([
    [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1],       [1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1, -1],
    [1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1], [1, -1, 1, -1, 1, -1, -1, 1, -1, 1, -1, 1],
    [0, -1, -1, 0, 1, 1, 0, -1, -1, 0, 1, 1],   [2, 1, -1, -2, -1, 1, 2, 1, -1, -2, -1, 1],
    [2, 1, -1, -2, -1, 1, -2, -1, 1, 2, 1, -1], [0, 1, 1, 0, -1, -1, 0, -1, -1, 0, 1, 1],
    [0, -1, 1, 0, -1, 1, 0, -1, 1, 0, -1, 1],   [2, -1, -1, 2, -1, -1, 2, -1, -1, 2, -1, -1],
    [2, -1, -1, 2, -1, -1, -2, 1, 1, -2, 1, 1], [0, 1, -1, 0, 1, -1, 0, -1, 1, 0, -1, 1],
])  # fmt: skip


def unfolding_error(columns: Sequence[int] = range(12)) -> float:
    """The largest difference between the group's matrices and the printed ones, rows normalised."""
    ours = np.vstack([characters.unfolding_matrices(6, s).reshape(-1, 12) for s in GROUP.sectors])
    printed = PRINTED_ROWS / np.linalg.norm(PRINTED_ROWS, axis=1)[:, None]
    return float(abs(ours[:, columns] - printed).max())


def corner_matrix(theta: float, z: complex, p: int = -2, q: int = 2) -> np.ndarray:
    """The matrix of the paper's Eq. (40), for a barrier s₀ between the walls s_p and s_q."""
    one, s = np.eye(6), cosecants(6, theta)
    return one - shift(6, p - q) + z * (one - shift(6, -q)) @ s @ (one - shift(6, p))


@cache
def _fits(sector: int) -> list[kb.BetheFit]:
    return [kb.bethe_fit(state, 6) for state in _sector(sector).states[:3]]


@CLAIMS.holds(
    "Section 4, first paragraph", "", "asymmetric-ansatz",
    "The LQZC box has no mirror symmetry, only the half-turn.",
    but_not="the same for equal masses", ratio=1,
)  # fmt: skip
def _half_turn(ratio: float = 3) -> Measurement:
    order = len(kb.find_symmetry(kb.two_particles(ratio, 1, 1)))
    return at_most("symmetries more or fewer than two", abs(order - 2))


@CLAIMS.holds(
    "Section 4, first paragraph", "", "asymmetric-ansatz",
    "The paper leaves open whether the asymmetric Bethe ansatz covers more than the brick modes. "
    "It does, as its authors state: even and odd states embed in a lattice of mirrors too.",
    extended=True, but_not="a lattice with half the coupling", c=5,
)  # fmt: skip
def _embedding(c: float = 10) -> Measurement:
    states, bethe = kb.fem_spectrum(kb.lqzc(10), 8, 1e-10).states, kb.bethe_spectrum(8, 10)
    errors = [embedding_error(state, bethe.state(i), c) for i, state in enumerate(states)]
    return agree("distance of eight states from the lattice's waves", errors, bound=1e-4)


@CLAIMS.holds(
    "Section 4.1", "", "section-search",
    "A model may be solvable in some symmetry sectors only. The three rules alone show it.",
    extended=True, but_not="Bethe states in every sector", sectors=GROUP.sectors,
)  # fmt: skip
def _sections(sectors: Sequence[int] = (2, 4)) -> Measurement:
    spectrum = _spectrum()
    levels = spectrum.energies[np.isin(spectrum.sectors, sectors)]
    top = spectrum.energies[-1]  # the lists are compared below this
    return same_levels(kb.find_sections(HEXAGON, top).energies, np.append(levels, top))


@CLAIMS.holds(
    "Table 1", "", "sectors",
    "The kaleidoscope has the symmetry $D_6$, with these characters.",
    but_not="the two classes of mirror exchanged", classes=[0, 1, 2, 3, 5, 4],
)  # fmt: skip
def _characters(classes: Sequence[int] = range(6)) -> Measurement:
    table = characters.character_table(len(kb.find_symmetry(HEXAGON)) // 2)
    return agree("largest difference", table[:, classes], PRINTED_CHARACTERS)


@CLAIMS.holds(
    "Eq. (31)", "eqProjection", "sectors",
    "These operators project onto the sectors.",
    but_not=r"the same without the factor $d_\alpha$", doublet=0.5,
)  # fmt: skip
def _projectors(doublet: float = 1) -> Measurement:
    P = np.array([characters.projector(6, s) * (doublet if s > 4 else 1) for s in GROUP.sectors])
    errors = (P[:, None] @ P - np.eye(6)[..., None, None] * P).reshape(-1, 12, 12)
    return agree("error in the projectors' algebra", [*errors, P.sum(axis=0) - np.eye(12)])


@CLAIMS.holds(
    "Eq. (32)", "eqDecomposition", "sectors",
    "A state follows from one or two functions on a twelfth of the hexagon.",
    but_not="one function for a doublet too", n_functions=1,
)  # fmt: skip
def _decomposition(n_functions: int = 2) -> Measurement:
    """States that were computed without symmetry have the stated form on an orbit of points."""
    errors, states = [], _spectrum(use_symmetry=False).states[:7]
    for state, sector in zip(states, _spectrum().sectors, strict=False):
        values = state(*(GROUP.matrices @ (0.5, 0.1)).T)
        rows = characters.unfolding_matrices(6, sector)[:, :n_functions].reshape(-1, 12)
        errors.append(values - rows.T @ rows @ values)
    return vanishes("error in Ψ", errors, bound=1e-5)


@CLAIMS.holds(
    "Eq. (33)", "eqGammaValue", "sectors",
    r"The matrices $M^\Gamma$, with their columns in the order of Eq. (4).",
    but_not=r"the order $s_0, s_1, \dots, s_5$", columns=[*range(7), *range(11, 6, -1)],
)  # fmt: skip
def _unfolding(columns: Sequence[int] = range(12)) -> Measurement:
    return agree("largest difference, with normalised rows", unfolding_error(columns))


@CLAIMS.holds(
    "Below Eq. (33)", "", "symmetry-gain",
    "A singlet needs a twelfth of the unknowns, so a cost that is cubic in them falls about "
    "$10^3$-fold.",
    but_not="a sixth of the unknowns", share=6,
)  # fmt: skip
def _unknowns(share: int = 12) -> Measurement:
    whole = kb.fem_spectrum(HEXAGON, 1, order=1, mesh_size=0.03, use_symmetry=False)
    part = kb.fem_spectrum(HEXAGON, 1, order=1, mesh_size=0.03, sector=3)
    # Two meshes of one size differ by a few per cent in their unknowns.
    return agree("relative error in that share", whole.n_unknowns / part.n_unknowns, share, 0.08)


@CLAIMS.holds(
    "Below Eq. (33)", "", "sectors",
    "On the triangle's inner edges, the twelve images of a point become six.",
    reading="On the edges of the fundamental triangle, the symmetry is said to reduce from $D_6$ "
    "to $Z_6$. We read this as the six images of a point there, which the rotations alone produce. "
    "The subgroup that *fixes* such a point has just one reflection.",
    but_not="six elements that fix the point", fixing=6,
)  # fmt: skip
def _edge_images(fixing: int = 2) -> Measurement:
    wrong = 0
    for point in TRIANGLE[1:] / 2:
        images = GROUP.matrices @ point @ (1, 1j)
        coincide = np.isclose(images[:, None], images)
        wrong += np.sum((coincide.sum(axis=1) != fixing) | (coincide[:, :6].sum(axis=1) != 1))
    return at_most("images that coincide otherwise", wrong)


@CLAIMS.holds(
    "Below Eq. (33)", "", "kaleidoscope-spectrum",
    "The sectors make up the spectrum, with each doublet twice.",
    but_not="the four singlets alone", last=4,
)  # fmt: skip
def _union(last: int = 6) -> Measurement:
    reduced, whole = _spectrum(), _spectrum(use_symmetry=False)
    return same_levels(reduced.energies[reduced.sectors <= last], whole.energies)


@CLAIMS.holds(
    "Above Eq. (34)", "", "kaleidoscope-spectrum",
    r"The ground state is in $\Gamma_1$, and the antisymmetric sector $\Gamma_2$ starts highest.",
    but_not=r"$\Gamma_4$ starting highest", highest=4,
)  # fmt: skip
def _ground_states(highest: int = 2) -> Measurement:
    order = sorted(GROUP.sectors, key=lambda sector: _sector(sector).energies[0])
    return at_most("sectors out of place", (order[0] != 1) + (order[-1] != highest))


@CLAIMS.holds(
    "Eqs. (34), (35)", "eqTry eqOverlapLimit", "variational-test",
    r"A Bethe state has the best overlap 1 with the trial wave, at $k_0 = \sqrt E$.",
    but_not=r"the same for the states of $\Gamma_3$", sector=3,
)  # fmt: skip
def _perfect_overlap(sector: int = 2) -> Measurement:
    return agree("defect, 1 − overlap²", [fit.defect for fit in _fits(sector)], bound=1e-10)


def _trial() -> tuple[np.ndarray, np.ndarray, float]:
    """The twelve waves and a normalised state on the triangle, and their best overlap.

    Samples carry the roots of their weights, so that sums are integrals. The overlap comes from a
    least-squares fit that forms neither M nor B.
    """
    state, (barycentric, weights) = _sector(3).states[3], triangle_rule(20)
    points, roots = barycentric.T @ TRIANGLE, np.sqrt(weights)
    waves = roots[:, None] * np.exp(1j * points @ GROUP.orbit(np.sqrt(state.energy), THETA).T)
    target = roots * state(*points.T)
    target /= np.linalg.norm(target)
    return waves, target, float(np.linalg.norm(waves @ np.linalg.lstsq(waves, target)[0]))


@CLAIMS.holds(
    "Eq. (36)", "eqLagrangian", "variational-test",
    r"At fixed $\theta$ the problem is quadratic, and the best amplitudes are $M^{-1}B$.",
    but_not="the amplitudes $B$, as if the waves were orthogonal", power=0,
)  # fmt: skip
def _stationary(power: int = -1) -> Measurement:
    waves, target, best = _trial()
    wave = waves @ np.linalg.matrix_power(waves.conj().T @ waves, power) @ (target @ waves.conj())
    return agree("error in the overlap", abs(target @ wave) / np.linalg.norm(wave), best, 1e-9)


@CLAIMS.corrects(
    "Eq. (37)", "eqMandB", "variational-test",
    "$M$ holds the overlaps of the waves with each other, and $B$ those with the state.",
    printed=r"$B_g$ has the factor $e^{+i(gk, x)}$.",
    corrected=r"With the printed $M$ it has $e^{-i(gk, x)}$. Transposing $M$ would do as well.",
    matters=r"To a reader who programs it: as printed, $B^\dagger M^{-1} B$ can exceed 1. The "
    "paper's conclusion about the sectors is right.",
    sign=1,
)  # fmt: skip
def _overlap(sign: int = -1, power: int = 2) -> Measurement:
    waves, target, best = _trial()
    M, B = waves.conj().T @ waves, target @ (waves if sign > 0 else waves.conj())
    stated = (B.conj() @ np.linalg.solve(M, B)).real
    return agree(r"error in $B^\dagger M^{-1} B$", stated, best**power, 1e-9)


CLAIMS.corrects(
    "Eq. (38)", "eqMinDis", "variational-test",
    r"$B^\dagger M^{-1} B$ is the square of the best overlap.",
    printed="The left side has the overlap itself.",
    corrected="It has the square of the overlap.",
    matters="No. Both sides vanish together, and near zero they differ by a factor of 2.",
    power=1,
)(_overlap)  # fmt: skip


@CLAIMS.holds(
    "Below Eq. (38)", "", "variational-test",
    r"Only $\Gamma_2$ and $\Gamma_4$ are solvable by the Bethe ansatz.",
    but_not="all four singlets", solvable=(1, 2, 3, 4),
)  # fmt: skip
def _verdicts(solvable: Sequence[int] = (2, 4)) -> Measurement:
    expected = {s: "bethe" if s in solvable else "not bethe" for s in GROUP.sectors}
    wrong = sum(fit.verdict != expected[s] for s in expected for fit in _fits(s))
    return at_most("states out of 18 that are judged otherwise", wrong)


def _corner_rules(theta: float, z: complex, p: int, q: int) -> np.ndarray:
    """Eq. (39), as a matrix that acts on A."""
    first, second = (np.eye(12) + scattering.mirror(6, k) for k in (p, q))
    return np.vstack([first, second @ scattering.crossing(6, theta, z)])


@CLAIMS.holds(
    "Eqs. (39), (40)", "eqBAALocal eqLinear", "corner-argument",
    "Two walls and a barrier between them reduce to one equation for $X$.",
    but_not="the other sign of the term in $c$", z=-Z,
)  # fmt: skip
def _corner(z: complex = Z) -> Measurement:
    errors = []
    for p, q in np.ndindex(6, 6):
        rows = _corner_rules(THETA, Z, p, q) @ np.vstack([np.eye(6), -shift(6, p)])
        errors += [rows[:6], rows[12:18] - corner_matrix(THETA, z, p, q)]
    return agree("error in the matrix, for all $p$ and $q$", errors)


@CLAIMS.holds(
    "Eq. (41)", "", "corner-argument",
    "At the hexagon's corner $X = t^2 X$, and so the wave vanishes on the barrier.",
    but_not="the same where the walls meet the barrier at 30°", walls=(-1, 1),
)  # fmt: skip
def _vanishing(walls: tuple[int, int] = (-2, 2)) -> Measurement:
    errors = []
    for theta, z in ((THETA, Z), (np.pi / 6, -5j), (1.0, 0.01j)):
        X, Y = np.split(null_space(_corner_rules(theta, z, *walls)), 2)
        errors += [shift(6, 2) @ X - X, X + Y]
    return vanishes("residual", np.hstack(errors), bound=1e-10)
