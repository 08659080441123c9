"""Sections 4.1 and 4.2: the sectors of Gaudin's kaleidoscope, and which of them are solvable."""

from functools import cache

import numpy as np
from scipy.linalg import null_space

from kybe_lib import characters, scattering
from kybe_lib.algebra.torus import cosecants, shift
from kybe_lib.claims.claim import Claim, Erratum, Measurement, agree, at_least, at_most
from kybe_lib.dihedral import Dihedral
from kybe_lib.fem.spectrum import FemSpectrum, fem_spectrum
from kybe_lib.geometry.catalogue import kaleidoscope
from kybe_lib.geometry.symmetry import find_symmetry
from kybe_lib.solvability.fit import bethe_fit
from kybe_lib.solvability.sections import find_sections

GROUP, HEXAGON, THETA, Z = Dihedral(6), kaleidoscope(1.0), 0.3, 0.2j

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


def unfolding_error() -> float:
    """The largest difference between the group's matrices and the printed ones, rows normalised."""
    ours = np.vstack([characters.unfolding_matrices(6, s).reshape(-1, 12) for s in GROUP.sectors])
    return float(abs(ours - PRINTED_ROWS / np.linalg.norm(PRINTED_ROWS, axis=1)[:, None]).max())


def corner_matrix(theta: float, z: complex, p: int = -2, q: int = 2) -> np.ndarray:
    """The matrix of the paper's Eq. (40), for a barrier s₀ between the walls s_p and s_q."""
    one = np.eye(6)
    return (
        one - shift(6, p - q) + z * (one - shift(6, -q)) @ cosecants(6, theta) @ (one - shift(6, p))
    )


@cache
def _sector(sector: int) -> FemSpectrum:
    return fem_spectrum(HEXAGON, 5, 1e-10, sector)


@cache
def _unreduced() -> FemSpectrum:
    return fem_spectrum(HEXAGON, 24, 1e-9, use_symmetry=False)


def _projectors() -> Measurement:
    P = np.array([characters.projector(6, sector) for sector in GROUP.sectors])
    errors = (P[:, None] @ P - np.eye(6)[..., None, None] * P).reshape(-1, 12, 12)
    return agree("error in the projectors' algebra", [*errors, P.sum(axis=0) - np.eye(12)])


def _decomposition() -> Measurement:
    """States that were computed without symmetry have the stated form on an orbit of points."""
    errors = []
    for state, sector in zip(
        _unreduced().states[:7], fem_spectrum(HEXAGON, 7).sectors, strict=True
    ):
        values = state(*(GROUP.matrices @ (0.5, 0.1)).T)
        rows = characters.unfolding_matrices(6, sector).reshape(-1, 12)
        errors.append(values - rows.T @ rows @ values)
    return agree("error in Ψ", errors, bound=1e-5)


def _stabiliser(order: int) -> Measurement:
    fixing = np.isclose(GROUP.matrices @ (0.5, 0), (0.5, 0)).all(axis=1).sum()
    return agree("error in the group's order", fixing, order)


def _dense_gain() -> Measurement:
    whole, part = (
        fem_spectrum(HEXAGON, 1, order=1, mesh_size=0.04, use_symmetry=reduced, sector=sector)
        for reduced, sector in ((False, None), (True, 1))
    )
    return at_least("ratio of the unknowns, cubed", (whole.n_unknowns / part.n_unknowns) ** 3, 500)


def _ground_states() -> Measurement:
    lowest = [_sector(sector).energies[0] for sector in GROUP.sectors]
    misplaced = int(np.argmin(lowest) != 0) + int(np.argmax(lowest) != 1)
    return at_most("sectors out of place", misplaced, 0)


def _overlap(sign: int, power: int) -> Measurement:
    """The paper's 1 - B†M⁻¹B against a least-squares fit that forms neither."""
    state = _sector(3).states[4]
    (region,) = state.regions()
    momenta = GROUP.orbit(np.sqrt(state.energy), THETA) @ np.array([1, 1j])
    roots = np.sqrt(region.weights)
    waves = roots[:, None] * np.exp(1j * np.outer(region.points, momenta.conj()).real)
    target = roots * region.values[:, 0] / np.linalg.norm(roots * region.values[:, 0])
    overlap = np.linalg.norm(waves @ np.linalg.lstsq(waves, target)[0])
    M, B = waves.conj().T @ waves, target @ (waves if sign > 0 else waves.conj())
    return agree("error", (B.conj() @ np.linalg.solve(M, B)).real, overlap**power, 1e-9)


def _verdicts() -> Measurement:
    expected = {s: "bethe" if s in (2, 4) else "not bethe" for s in GROUP.sectors}
    wrong = sum(bethe_fit(x, 6).verdict != expected[s] for s in expected for x in _sector(s).states)
    return at_most("of 30 states, judged otherwise", wrong, 0)


def _sections() -> Measurement:
    found = find_sections(HEXAGON, 130)
    solvable = np.sort(np.concatenate([_sector(2).energies[:1], _sector(4).energies[:2]]))
    extra = len(found.energies) - len(solvable)
    return agree(
        "error in the levels found", extra or found.energies, 0 if extra else solvable, 1e-9
    )


def _corner() -> Measurement:
    """Solve Eq. (39) as it stands, and compare with the solutions of Eq. (40)."""
    first, second = (np.eye(12) + scattering.mirror(6, k) for k in (-2, 2))
    X = null_space(np.vstack([first, second @ scattering.crossing(6, THETA, Z)]))[:6]
    sizes = X.shape[1] - 2, null_space(corner_matrix(THETA, Z)).shape[1] - 2
    errors = [corner_matrix(THETA, Z) @ X, shift(6, 2) @ X - X]
    return agree("residual", [abs(np.array(errors)).max(), *sizes])


CLAIMS = [
    Claim(
        "Fig. 7",
        "figGKModel",
        "The kaleidoscope has symmetry $D_6$.",
        "sectors",
        lambda: agree("error in the group's order", len(find_symmetry(HEXAGON)), 12),
    ),
    Claim(
        "Table 1",
        "",
        "The characters of $D_6$.",
        "sectors",
        lambda: agree("difference", characters.character_table(6), PRINTED_CHARACTERS),
    ),
    Claim("Eq. (31)", "eqProjection", "The projectors onto the sectors.", "sectors", _projectors),
    Claim(
        "Eq. (32)",
        "eqDecomposition",
        "A state follows from its values on one triangle.",
        "sectors",
        _decomposition,
    ),
    Claim(
        "Eq. (33)",
        "eqGammaValue",
        r"The matrices $M^\Gamma$, with columns ordered as the amplitudes.",
        "sectors",
        lambda: agree("difference", unfolding_error()),
    ),
    Claim(
        "Below Eq. (33)",
        "",
        "The symmetry that is left on the triangle's edge.",
        "sectors",
        lambda: _stabiliser(2),
        Erratum("it is $Z_6$", "it is $Z_2$, one reflection", lambda: _stabiliser(6)),
    ),
    Claim(
        "Below Eq. (33)",
        "",
        "Symmetry gains about $10^3$, for one sector and a dense solver.",
        "symmetry-gain",
        _dense_gain,
    ),
    Claim(
        "Fig. 8",
        "figKGSolution",
        "The sectors make up the spectrum.",
        "kaleidoscope-spectrum",
        lambda: agree(
            "against an unreduced solve",
            fem_spectrum(HEXAGON, 24, 1e-9).energies,
            _unreduced().energies,
            1e-9,
        ),
    ),
    Claim(
        "Below Fig. 8",
        "",
        r"$\Gamma_1$ starts lowest and $\Gamma_2$ highest.",
        "kaleidoscope-spectrum",
        _ground_states,
    ),
    Claim(
        "Eqs. (35) to (37)",
        "eqOverlapLimit eqLagrangian eqMandB",
        "The best overlap is a quadratic problem.",
        "variational-test",
        lambda: _overlap(-1, 2),
        Erratum(
            r"$B_g$ has $e^{+i(gk, x)}$",
            r"with the printed $M$, it has $e^{-i(gk, x)}$",
            lambda: _overlap(1, 2),
        ),
    ),
    Claim(
        "Eq. (38)",
        "eqMinDis",
        r"$B^\dagger M^{-1} B$ measures the overlap.",
        "variational-test",
        lambda: _overlap(-1, 2),
        Erratum("it equals the best overlap", "it equals its square", lambda: _overlap(-1, 1)),
    ),
    Claim(
        "Fig. 9",
        "figKGFit",
        r"Only $\Gamma_2$ and $\Gamma_4$ are Bethe-solvable.",
        "variational-test",
        _verdicts,
    ),
    Claim(
        "Sections 4.1, 6",
        "",
        "Solvability depends on the sector, shown from the rules alone.",
        "section-search",
        _sections,
        kind="extended",
    ),
    Claim(
        "Eqs. (39) to (41), Fig. 10",
        "eqBAALocal eqLinear Addtional",
        "At a corner the rules force $X = t^2 X$.",
        "corner-argument",
        _corner,
    ),
]
