"""Is a computed state a Bethe wave? The paper's fit can refute, and the three rules can confirm."""

from dataclasses import field
from typing import Literal

import numpy as np

from kybe_lib._common import arguments, frozen
from kybe_lib._common.tables import Table
from kybe_lib.fem.states import State
from kybe_lib.solvability import _angles as angles
from kybe_lib.solvability import mirrors
from kybe_lib.solvability._defect import DefectCurve, detuning
from kybe_lib.solvability._match import MATCH, Match, find_match
from kybe_lib.solvability._system import MAX_AMPLITUDES

MARGIN = 100  # a defect refutes if it is this many times what the state's estimated error can cause

Verdict = Literal["bethe", "not bethe", "undecided"]


@frozen
class BetheFit(Table):
    """The best Bethe wave for a state, and whether the state is one.

    `bethe_fit` returns it, and `plot` draws its defect against θ.

    Attributes
    ----------
    defect : float
        The paper's measure: the least 1 - overlap² over θ, in the region that fits worst, with
        amplitudes that need not obey any rule. A small defect proves nothing, least of all at large
        N.
    theta : float or complex
        The Bethe wave's angle, or failing that the one where the defect is least, between 0 and π/N
        from the model's first mirror. It can be complex if a wall or barrier attracts.
    verdict : str
        ``"bethe"`` if a wave that obeys the three rules on every wall and barrier, to rounding,
        matches the state; so a wall that a bound state hardly reaches cannot change the verdict.
        ``"not bethe"`` if no wave of D_N does. ``"undecided"`` if the state is too coarse, mixes
        several of one level or is too near another's wave to tell, if the mirrors are missed by
        rounding, or if the rules are too many to solve.
    uncertainty : float
        The defect that the state's own discretisation error could cause.
    thetas, defects : ndarray
        The real angles that were scanned, and the defect at each.
    reason : str
        The ground for the verdict, in words.
    residual : float
        The least that the rules leave over, relative to the wave function, among the waves found
        that overlap the state. It is NaN if the rules are too many to solve.

    Examples
    --------
    The ground state of a box of 2 by 1 has the momentum (π/2, π), so tan θ = 2.

    >>> box = kb.Model([(0, 0), (2, 0), (2, 1), (0, 1)])
    >>> fit = kb.bethe_fit(kb.fem_spectrum(box, 1).states[0], N=2)
    >>> print(fit.verdict, np.tan(fit.theta).round(4))
    bethe 2.0
    """

    defect: float
    theta: float | complex
    verdict: Verdict
    uncertainty: float
    thetas: np.ndarray = field(repr=False)
    defects: np.ndarray = field(repr=False)
    reason: str = ""
    residual: float = np.nan


def bethe_fit(state: State, N: int) -> BetheFit:
    """Whether one computed state is a Bethe wave.

    The 2N plane waves of D_N are fitted to the state, which is then judged by the three rules.
    Each region has its own amplitudes and all share one θ. Where θ lies on a mirror, the waves
    coincide in pairs; their span is then taken as its limit, so that the defect is continuous.

    Parameters
    ----------
    state : State
        One of the `FemSpectrum.states`.
    N : int
        The group of the ansatz: even, and at most 48. `mirror_order` gives the least that fits.

    Returns
    -------
    BetheFit
        The ``verdict`` with its ``reason``, the best angle ``theta``, and the paper's ``defect``.

    Warns
    -----
    UserWarning
        If the state is not confirmed and `N` may be to blame: another N fits the model's mirrors,
        or one is missed only by rounding.

    Examples
    --------
    The hexagon's ground state is no Bethe wave, but the lowest that vanishes on the barriers is.

    >>> for sector in (1, 4):
    ...     levels = kb.fem_spectrum(kb.kaleidoscope(), 1, sector=sector)
    ...     print(kb.bethe_fit(levels.states[0], N=6).verdict)
    not bethe
    bethe
    """
    if not isinstance(state, State):
        raise TypeError(f"state must be one of fem_spectrum(...).states, not {state!r}.")
    N = arguments.even_order("N", N, mirrors.MAX_N)
    graph = state.domain.whole
    match = find_match(state, N)
    curve = DefectCurve(state, mirrors.mirror_axis(graph, state.symmetry, N), N)
    smooth = min(20, 5 + 90 // N)  # the points that a plot of the curve needs
    legs = angles.scan(graph, state.energy * state.model.size**2, N, spare=smooth)
    best = curve.minimise(np.unique(np.concatenate(legs)))
    if match.confirmed:
        curve(best := match.place)
    defect = min(curve.known.values())

    verdict, reason = _judge(state, match, defect, curve.uncertainty)
    if verdict != "bethe" and not mirrors.fits_mirrors(graph, state.symmetry, N):
        cause = mirrors.misfit(graph, state.symmetry, N)
        reason = cause[0].upper() + cause[1:]
        if near := mirrors.near_orders(graph, state.symmetry):
            arguments.warn(reason)
        verdict = "undecided" if N in near else verdict
    thetas = np.array(sorted(s for s in curve.known if 0 <= s <= np.pi / N))
    defects = np.array([curve(s) for s in thetas])
    theta = angles.angle(best, N)
    return BetheFit(
        defect, theta, verdict, curve.uncertainty, thetas, defects, reason, match.residual
    )


def _judge(state: State, match: Match, defect: float, uncertainty: float) -> tuple[Verdict, str]:
    coarse = detuning(state, state.model.size) ** 2 > MATCH
    if match.confirmed:
        return "bethe", (
            f"A wave that obeys the three rules on every wall and barrier, to {match.residual:.0e}"
            f", matches the state: 1 - overlap² is {match.mismatch:.0e}."
        )
    if match.mismatch < np.inf:
        return "undecided", (
            f"A wave of about this energy obeys the three rules, but 1 - overlap² with the state "
            f"is {match.mismatch:.1e}. Either the state mixes several of one level, or it needs a "
            "smaller rtol."
        )
    if match.moderated:
        return "not bethe", (
            "Some couplings are so weak or so strong that rounding hides how the three rules fail. "
            f"With moderate ones, the best wave breaks the rules by {match.residual:.0e}."
        )
    if defect > MARGIN * uncertainty:
        return "not bethe", (
            f"No sum of these plane waves fits the state: the least defect is {defect:.1e}, and "
            f"the state's own error explains {uncertainty:.0e}."
        )
    if np.isnan(match.residual):
        return "undecided", (
            f"The plane waves fit, but the three rules have over {MAX_AMPLITUDES} amplitudes, too "
            "many to solve."
        )
    if coarse:
        return "undecided", "The state is too coarse to tell; solve with a smaller rtol."
    return "not bethe", (
        f"The plane waves come close, with a defect of {defect:.0e}, but no wave like the state "
        f"obeys the three rules: the best found breaks them by {match.residual:.0e}."
    )
