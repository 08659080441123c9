"""The paper's method as a tool: every real (k0, θ) at which the three rules have a solution."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg
from scipy.optimize import least_squares
from scipy.spatial import KDTree

from kybe_lib import arguments
from kybe_lib.geometry.model import Model
from kybe_lib.solvability.mirrors import OutOfScope
from kybe_lib.solvability.system import RuleSystem

SLOPE = 1.0  # how fast the rules' residual can change with the momentum, for unit amplitudes
ZERO = 1e-10  # a singular value below this, times k0, is a solution
MAX_WAVENUMBER = 300.0  # k0 times the billiard's size


@dataclass(frozen=True, eq=False)
class Section:
    """A solution of the three rules. Call it for the wave function, up to a complex factor.

    Attributes
    ----------
    energy
        The level, k0².
    theta
        The direction from the first mirror, between 0 and π/N.
    residual
        The size of what the rules leave over, relative to the wave function.
    amplitudes
        Shape (cells, 2N), referred to the billiard's centre.
    """

    energy: float
    theta: float
    sector: int
    residual: float
    amplitudes: np.ndarray = field(repr=False)
    system: RuleSystem = field(repr=False)

    def __call__(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        model = self.system.model
        z = model.to_unit(np.asarray(x) + 1j * np.asarray(y))
        cells = self.system.cell_at(z)
        momenta = self.system.momenta(np.sqrt(self.energy) * model.size, np.array(self.theta))
        waves = np.exp(1j * (momenta.conj() * z[..., None]).real)
        return (cells >= 0) * (self.amplitudes[cells] * waves).sum(axis=-1)


@dataclass(frozen=True, eq=False)
class SectionSpectrum:
    """The Bethe-solvable levels in a window, ascending. Doublets are listed as in `FemSpectrum`."""

    energies: np.ndarray
    thetas: np.ndarray
    sectors: np.ndarray
    sections: tuple[Section, ...] = field(repr=False)
    N: int


def find_sections(
    model: Model,
    e_max: float,
    e_min: float = 0.0,
    sector: int | None = None,
    N: int | None = None,
) -> SectionSpectrum:
    """The levels between `e_min` and `e_max` whose states are Bethe waves with real momenta.

    No finite elements are used. The plane (k0, θ) is subdivided wherever the smallest singular
    value could reach zero, and each candidate is polished by Gauss-Newton.

    Parameters
    ----------
    model
        Its walls and barriers must lie along mirrors of some D_N, and its cells be convex.
    sector
        Search this symmetry sector alone.
    N
        The group of the ansatz; by default the smallest that fits.

    Raises
    ------
    OutOfScope
        If the model is not of that kind.
    """
    system = RuleSystem(model, N)
    e_max, e_min = arguments.positive("e_max", e_max), arguments.finite("e_min", e_min)
    if e_min >= e_max:
        raise ValueError(f"e_min = {e_min:g} must be below e_max = {e_max:g}.")
    k_min, k_max = np.sqrt([max(e_min, 0), e_max]) * model.size
    if k_max > MAX_WAVENUMBER:
        limit = (MAX_WAVENUMBER / model.size) ** 2
        raise OutOfScope(
            f"e_max = {e_max:g} is past the limit for this model; give at most {limit:g}."
        )
    sections: list[Section] = []
    for label in system.symmetry.chosen(sector):
        found = _search(system, label, max(k_min, 1.0), k_max)
        copies = system.symmetry.dimension(label) if sector is None else 1
        sections += [s for s in found if e_min <= s.energy <= e_max] * copies
    sections.sort(key=lambda section: section.energy)
    return SectionSpectrum(
        np.array([section.energy for section in sections]),
        np.array([section.theta for section in sections]),
        np.array([section.sector for section in sections], dtype=int),
        tuple(sections),
        system.N,
    )


def singular_value_map(
    model: Model, k0: ArrayLike, theta: ArrayLike, sector: int | None = None, N: int | None = None
) -> np.ndarray:
    """The least ‖rules·A‖/‖Ψ‖ at each (k0, θ), which is zero where a section exists."""
    system = RuleSystem(model, N)
    k, angle = np.broadcast_arrays(np.multiply(k0, model.size), theta)
    if not (np.isfinite(k + angle).all() and (k > 0).all()):
        raise ValueError("k0 must be positive and finite, and theta finite.")
    values = [
        system.singular_values(system.sector_basis(label), k.ravel(), angle.ravel())[0][:, 0]
        for label in system.symmetry.chosen(sector)
    ]
    return np.min(values, axis=0).reshape(k.shape)


def _search(system: RuleSystem, sector: int, k_min: float, k_max: float) -> list[Section]:
    basis, sections = system.sector_basis(sector), []
    seen: list[tuple[float, np.ndarray]] = []
    for start in _candidates(system, basis, k_min, k_max):
        k0, theta = _polish(system, basis, *start)
        _, U, gain = _matrices(system, basis, k0, theta)
        waves, gains, directions = np.linalg.svd(gain, full_matrices=False)
        for i in np.flatnonzero(gains * ZERO * k0 > 1):
            # Two starts may reach one root, and two roots may all but coincide: compare the waves.
            alike = [wave for k, wave in seen if abs(k - k0) < 1e-7 * k0]
            if np.linalg.svd([*alike, waves[:, i]], compute_uv=False)[-1] > 0.1:
                seen.append((k0, waves[:, i]))
                amplitudes = basis @ linalg.solve_triangular(U, directions[i].conj()) / gains[i]
                energy = (k0 / system.model.size) ** 2
                sections.append(Section(energy, theta, sector, 1 / gains[i], amplitudes, system))
    return sections


def _candidates(system: RuleSystem, basis: np.ndarray, k_min: float, k_max: float) -> np.ndarray:
    """Starting points (k0, θ), from squares that are halved while they may hold several roots."""
    half, width, starts = 0.2, np.pi / system.N, [np.empty((0, 2))]
    # A square is (k0, θ, half its width in θ), and reaches `half` either way in k0 and in k0·θ.
    squares = np.array(
        [
            (k0, width * (j + 0.5) / n, width / (2 * n))
            for k0 in np.arange(k_min, k_max + half, 2 * half)
            for n in [int(np.ceil(k0 * width / (2 * half)))]
            for j in range(n)
        ]
    )
    while len(squares):
        values, sizes = system.singular_values(basis, squares[:, 0], squares[:, 1])
        reach = SLOPE * sizes.clip(1, 4) * half * np.sqrt(2)
        squares, values, reach = (x[values[:, 0] < reach] for x in (squares, values, reach))
        single = (values[:, 1:] > 2 * reach[:, None]).all(axis=1) & (half < 0.06)
        single |= half < ZERO or (half < 1e-4 and len(squares) > 20_000)
        places = np.column_stack([squares[:, 0], squares[:, 1] / squares[:, 2] * half])[single]
        i, j = KDTree(places).query_pairs(3.1 * half, output_type="ndarray").T
        higher = np.where(values[single, 0][i] < values[single, 0][j], j, i)
        starts.append(np.delete(squares[single, :2], higher, axis=0))
        half /= 2
        k0, theta, spread = squares[~single].T
        squares = np.concatenate(
            [
                np.column_stack([k0 + dk * half, theta + dt * spread / 2, spread / 2])
                for dk in (-1, 1)
                for dt in (-1, 1)
            ]
        )
    return np.concatenate(starts)


def _matrices(
    system: RuleSystem, basis: np.ndarray, k0: float, theta: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Q and U with rules = QU, and the wave's matrix times U⁻¹."""
    point = np.array([k0]), np.array([theta])
    Q, U = np.linalg.qr(system.rules(basis, *point)[0])
    return Q, U, linalg.solve_triangular(U, system.waves(basis, *point)[0].T, trans="T").T


def _polish(system: RuleSystem, basis: np.ndarray, k0: float, theta: float) -> tuple[float, float]:
    """Minimise the residual among the waves that keep their overlap with the starting one."""
    anchor = np.linalg.svd(_matrices(system, basis, k0, theta)[2], full_matrices=False)[0][:, 0]

    def residual(point: np.ndarray) -> np.ndarray:
        Q, _, gain = _matrices(system, basis, point[0], point[1] - 1)
        overlaps = gain.conj().T @ anchor
        return (Q @ overlaps).view(float) / np.vdot(overlaps, overlaps).real

    # θ is offset by 1 because the solver's difference steps are relative.
    best = least_squares(
        residual, [k0, theta + 1], method="lm", xtol=1e-15, ftol=1e-6, max_nfev=150
    )
    folded = np.angle(np.exp(1j * system.N * (best.x[1] - 1))) / system.N
    return abs(float(best.x[0])), abs(float(folded))
