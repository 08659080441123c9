"""A wave function expanded in the states of a billiard, and its motion in time."""

from collections.abc import Sequence
from dataclasses import field, replace

import numpy as np
from numpy.typing import ArrayLike

from kybe_lib._common import arguments, frozen
from kybe_lib.fem._solver.band import energy_floor
from kybe_lib.fem.limits import MIN_RTOL
from kybe_lib.fem.results import _integrals as integrals
from kybe_lib.fem.states import Stack, State, slices
from kybe_lib.geometry.model import points_at

WELL_CAPTURED = 0.99  # below this, what is missing is over a tenth of the wave function in norm
MAX_DRIFT = 0.01  # of the wave's norm: about what begins to show in a picture
TIMES_AT_ONCE = 16  # each holds the coefficients of a few states for every space


@frozen
class Wave:
    """A superposition of states in motion, to call as ``wave(x, y, t)``.

    `FemSpectrum.expand` returns it. It is the sum of amplitude · exp(-iEt) · state.

    Attributes
    ----------
    amplitudes : ndarray
        The overlap ⟨n|psi⟩ of each state with the function that was expanded.
    captured : float
        The share of that function's norm² which the states hold. The rest is left out at all times.
    states : tuple of State
        Those of the spectrum; a doublet that it lists once is followed here by its partner.

    Examples
    --------
    In a unit square every level is a multiple of π², so any wave revives at t = 2/π.

    >>> square = kb.Model([(0, 0), (1, 0), (1, 1), (0, 1)])
    >>> spectrum = kb.fem_spectrum(square, 10)
    >>> wave = spectrum.expand(lambda x, y: x**2 * (1 - x) * y * (1 - y))
    >>> print(abs(wave(0.7, 0.5, t=[0, 1 / np.pi, 2 / np.pi])).round(3))
    [0.037 0.016 0.037]
    """

    amplitudes: np.ndarray = field(repr=False)
    captured: float
    states: tuple[State, ...] = field(repr=False)

    @property
    def energies(self) -> np.ndarray:
        """The level that goes with each amplitude."""
        return np.array([state.energy for state in self.states])

    def drift(self, t: float) -> float:
        """The wave's estimated error at a time, over its norm, from the errors of its levels.

        Each phase is off by its level's error times t, and a term at worst changes its sign.

        Parameters
        ----------
        t : float
            The time.

        Returns
        -------
        float
            The relative error, from 0 to 2.
        """
        errors = np.array([state.energy_error for state in self.states])
        return self._root_mean_square(np.minimum(errors * abs(arguments.finite("t", t)), 2))

    def __call__(self, x: ArrayLike, y: ArrayLike, t: ArrayLike = 0.0) -> np.ndarray:
        """The wave function at some points and times.

        Parameters
        ----------
        x, y : array_like
            The coordinates, which are broadcast together.
        t : array_like, optional
            The times, in inverse units of energy, since ħ = 1. A warning says if the `drift` passes
            1% at any of them, and which `rtol` would do.

        Returns
        -------
        ndarray
            Complex values, with the axes of `t` first and then those of the points.
        """
        times, z = np.asarray(t, dtype=float), points_at(x, y)
        if not np.isfinite(times).all():
            raise ValueError("t must be finite.")
        self._warn_of_drift(abs(times).max(initial=0))
        values = np.empty((times.size, z.size), complex)
        for part in slices(times.size, TIMES_AT_ONCE):
            now = times.ravel()[part]
            terms = Stack(self._terms(now)).sample(x, y)
            values[part] = terms.reshape(len(terms) // len(now), len(now), z.size).sum(axis=0)
        return values.reshape(times.shape + z.shape)[()]

    def _warn_of_drift(self, t: float) -> None:
        if (drift := self.drift(t)) <= MAX_DRIFT:
            return
        scales = np.maximum(abs(self.energies), energy_floor(self.states[0].model))
        rtol = 10 ** np.floor(np.log10(MAX_DRIFT / (t * self._root_mean_square(scales))))
        mend = f"solve with rtol={rtol:.0e}" if rtol >= MIN_RTOL else "no rtol is sure"
        arguments.warn(
            f"at |t| = {t:.4g} the errors of the levels may put the wave off by {drift:.1%} of its "
            f"norm; {mend} to keep that below {MAX_DRIFT:.0%}."
        )

    def _root_mean_square(self, values: np.ndarray) -> float:
        """Over the states, each weighted by its share of the wave."""
        norm = np.linalg.norm(self.amplitudes) or 1.0
        return float(np.linalg.norm(self.amplitudes * values) / norm)

    def _terms(self, times: np.ndarray) -> list[State]:
        """The sum of each family of states that unfold alike, at each time in turn."""
        weights = self.amplitudes * np.exp(-1j * np.outer(times, self.energies))
        families: dict[tuple, list[int]] = {}
        for number, state in enumerate(self.states):
            families.setdefault((state.space, state.sector, state.partner), []).append(number)
        terms = []
        for family in families.values():
            members, w = [self.states[i] for i in family], weights[:, family]
            coefficients = np.array([state.coefficients for state in members])
            real, imaginary = np.tensordot([w.real, w.imag], coefficients, 1)
            terms += [replace(members[0], coefficients=c) for c in real + 1j * imaginary]
        return terms


def expand(states: Sequence[State], psi: State | integrals.Function, state_error: float) -> Wave:
    """Project `psi` on the states, and warn if they miss much of it."""
    if not states:
        raise ValueError("the spectrum has no levels to expand in; widen its window.")
    states = _with_partners(states, state_error)
    if isinstance(psi, State):
        amplitudes, norm = integrals.overlaps(states, [psi], state_error)[:, 0], 1.0
    else:
        amplitudes, norm = integrals.project(states, psi, state_error)
    if norm == 0:
        raise ValueError(
            "psi is zero wherever it was sampled; put it inside the walls, or widen it."
        )
    captured = float((abs(amplitudes) ** 2).sum() / norm)
    if captured < WELL_CAPTURED:
        arguments.warn(
            f"these {len(states)} states capture only {captured:.2%} of the norm² of psi, and the "
            "wave leaves out the rest; expand in more levels, and in every sector."
        )
    return Wave(amplitudes, captured, states)


def _with_partners(states: Sequence[State], state_error: float) -> tuple[State, ...]:
    """The states, with both partners of each doublet if they list only one."""
    kinds = {(state.sector, state.partner) for state in states}
    if len(kinds) == 1 and len(partners := states[0].partners) == 2:
        # Without mirrors, two listed states can span a doublet though both are called partner 0.
        listed = (integrals.overlaps(states, partners[1:], state_error) ** 2).sum() > 0.5
        if not listed:
            return tuple(partner for state in states for partner in state.partners)
    return tuple(states)
