"""The paper's variational test: how near is a computed state to a Bethe wave?"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy.optimize import minimize_scalar

from kybe_lib import arguments
from kybe_lib.fem.states import Samples, State
from kybe_lib.solvability.mirrors import MAX_N, mirror_axis

ROUNDING = 1e-18  # the least defect that the search over θ resolves
CONVINCING = 1e-10  # a state less certain than this can pass for a Bethe wave without being one

Verdict = Literal["bethe", "not bethe", "undecided"]


@dataclass(frozen=True, eq=False)
class BetheFit:
    """The best Bethe wave for a state.

    Attributes
    ----------
    defect
        The least 1 - overlap² over θ, in the region that fits worst.
    theta
        Where it is least, between 0 and π/N from the model's first mirror. It is complex if the
        best momenta are, which needs an attractive barrier.
    verdict
        ``"not bethe"`` if the defect exceeds 100 times `uncertainty`. ``"bethe"`` if it is within
        10 times `uncertainty` and both are below 1e-10. Otherwise ``"undecided"``.
    uncertainty
        The defect that the state's own discretisation error could cause.
    thetas
        The real angles that were scanned.
    defects
        The defect at each of them.
    """

    defect: float
    theta: float | complex
    verdict: Verdict
    uncertainty: float
    thetas: np.ndarray = field(repr=False)
    defects: np.ndarray = field(repr=False)


def bethe_fit(state: State, N: int) -> BetheFit:
    """Fit the 2N plane waves of D_N, at the state's own energy, to a finite-element state.

    Each region has its own amplitudes and all share one θ. Where θ lies on a mirror, the waves
    coincide in pairs; their span is then taken as its limit, so that the defect is continuous.
    """
    if not isinstance(state, State):
        raise TypeError(f"state must be one of fem_spectrum(...).states, not {state!r}.")
    N = arguments.even_order("N", N, MAX_N)
    axis = mirror_axis(state.domain.whole, state.symmetry, N)
    regions = [_Region(samples, axis, N) for samples in state.regions()]
    radius = max(region.radius for region in regions)
    uncertainty = _keep_occupied(regions, state, radius)

    known: dict[float, float] = {}

    def defect(s: float) -> float:
        if s not in known:
            known[s] = max(region.defect(state.energy, _angle(s, N)) for region in regions)
        return known[s]

    scan = _scan(state, N, radius)
    values = np.array([defect(s) for s in scan])
    padded = np.pad(values, 1, constant_values=np.inf)
    dips = np.flatnonzero((values <= padded[:-2]) & (values <= padded[2:]))
    for i in dips[np.argsort(values[dips])][:4]:
        bounds = scan[[max(i - 1, 0), min(i + 1, len(scan) - 1)]] - scan[i]
        if 0 in bounds and defect(scan[i] + 1e-3 * bounds.sum()) >= values[i]:
            continue  # the dip is at the very end of the scan
        minimize_scalar(
            lambda ds, s=scan[i]: defect(s + ds), bounds=bounds, options={"xatol": 1e-10}
        )
    # On a mirror the defect is flat to fourth order, and noise would move the minimum off it.
    best = min(known, key=lambda s: known[s] / (1.5 if s in (0, np.pi / N) else 1))
    least = min(known.values())

    verdict: Verdict = "not bethe" if least > 100 * uncertainty else "undecided"
    if least <= min(10 * uncertainty, CONVINCING) and uncertainty <= CONVINCING:
        verdict = "bethe"
    thetas = np.array(sorted(s for s in known if 0 <= s <= np.pi / N))
    curve = np.array([known[s] for s in thetas])
    return BetheFit(least, _angle(best, N), verdict, uncertainty, thetas, curve)


class _Region:
    """A state's weighted samples on one region, in the frame of the mirrors."""

    def __init__(self, samples: Samples, axis: float, N: int) -> None:
        centre = np.average(samples.points, weights=samples.weights)
        self.z, self.N = (samples.points - centre) * np.exp(-1j * axis), N
        self.radius = float(abs(self.z).max())
        self.roots = np.sqrt(samples.weights)
        self.values = samples.values * self.roots[:, None]

    @property
    def norms(self) -> np.ndarray:
        return (self.values**2).sum(axis=0)

    def defect(self, energy: float, theta: complex) -> float:
        """The squared residual of a least-squares fit, taken directly so that nothing cancels."""
        # The two waves at ±δ from a mirror combine into standing waves along and across it.
        mirror = np.pi / self.N * round(theta.real * self.N / np.pi)
        across = float((energy * np.sin(theta - mirror) ** 2).real)
        waves = []
        for j in range(self.N // 2):
            local = self.z * np.exp(-1j * (mirror + 2 * np.pi * j / self.N))
            transverse = [self.roots * wave for wave in _standing(across, local.imag)]
            waves += [a * b for a in _standing(energy - across, local.real) for b in transverse]
        design = np.array(waves).T
        design /= abs(design).max(axis=0) + 1e-300
        amplitudes = np.linalg.lstsq(design, self.values, rcond=1e-14)[0]
        return float((((self.values - design @ amplitudes) ** 2).sum(axis=0) / self.norms).max())


def _standing(k2: float, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two solutions of f'' = -k² f that stay independent for any real k²."""
    k = np.sqrt(abs(k2))
    if k2 > 0:
        return np.cos(k * x), np.sin(k * x)
    if k * np.ptp(x) > 1:
        return np.exp(k * (x - x.max())), np.exp(k * (x.min() - x))
    return np.cosh(k * x), np.sinh(k * x) if k else x


def _keep_occupied(regions: list[_Region], state: State, radius: float) -> float:
    """Drop the regions where the state is only noise, and return the uncertainty of the rest."""
    # The error may sit in one region, but mirror images of that region share it.
    per_image = sum(region.norms.mean() for region in regions)
    noise = (state.uncertainty + ROUNDING) * per_image
    least = min(1e3 * noise, max(region.norms.max() for region in regions) / 1e3)
    for region in regions:
        region.values = region.values[:, region.norms > least]
    regions[:] = [region for region in regions if region.values.size]
    faintest = min(region.norms.min() for region in regions)
    detuning = state.energy_error * radius / max(2 * np.sqrt(abs(state.energy)), 1 / radius)
    return float(noise / faintest + detuning**2)


def _scan(state: State, N: int, radius: float) -> np.ndarray:
    """Values of s close enough to see every dip; see `_angle`."""
    k0, width = max(np.sqrt(abs(state.energy)), 1e-6 / radius), np.pi / N
    real = np.linspace(0, width, 25 + int(8 * k0 * radius * width))
    depth = max(0, -min((barrier.c for barrier in state.model.barriers), default=0) / 2)
    fastest = 2 * depth + 3 * np.sqrt(depth / radius)
    decays = np.linspace(0, fastest, 12 + int(4 * fastest * radius))[1:] if depth else np.empty(0)
    imaginary = np.arcsinh(decays / k0)
    return np.concatenate([-imaginary[::-1], real, width + imaginary])


def _angle(s: float, N: int) -> float | complex:
    """θ along the path on which cos Nθ is real: it leaves the real axis at the two mirrors."""
    real = float(np.clip(s, 0, np.pi / N))
    return real if s == real else complex(real, abs(s - real))
