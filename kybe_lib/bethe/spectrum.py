"""The complete spectrum of the LQZC model from its Bethe equations."""

from dataclasses import field

import numpy as np

from kybe_lib._common import arguments, frozen
from kybe_lib._common.multiplets import level_order
from kybe_lib._common.tables import LevelTable
from kybe_lib.bethe import _bound_pair as bound_pair
from kybe_lib.bethe._real_roots import real_roots, stays_real
from kybe_lib.bethe.waves import BetheState
from kybe_lib.geometry.catalogue import lqzc
from kybe_lib.geometry.model import LARGEST, SMALLEST, Model

FAMILIES = ("even", "odd", "brick")
MAX_LEVELS = 2_000_000
MAX_ATTRACTION = 1000.0  # the largest -cL
EQUAL = 2e-14  # relative; levels this close are in the order of their labels, and not of rounding


@frozen
class BetheSpectrum(LevelTable):
    """Levels of the LQZC box with their labels and roots.

    `bethe_spectrum` returns it.

    Attributes
    ----------
    energies : ndarray
        The levels in ascending order, (2/3) Σ x²/L².
    p, q : ndarray
        The quantum numbers, 1 ≤ p < q. A level keeps both for every c.
    family : ndarray
        ``"even"``, ``"odd"`` or ``"brick"``, as in `bethe_level`.
    roots : ndarray
        Shape (levels, 3): the paper's x₁, x₂, x₃. The array is complex when c < 0.
    c, L : float
        The coupling, and the length of the diagonal.
    weights : ndarray
        Shape (levels, 3): those of each `BetheState`.

    Examples
    --------
    >>> levels = kb.bethe_spectrum(3)
    >>> print(levels.p, levels.q, levels.family)
    [1 1 1] [2 2 3] ['even' 'odd' 'even']
    """

    energies: np.ndarray
    p: np.ndarray
    q: np.ndarray
    family: np.ndarray
    roots: np.ndarray
    c: float
    L: float
    weights: np.ndarray = field(repr=False)

    @property
    def model(self) -> Model:
        """The billiard."""
        return lqzc(self.c, self.L)

    def state(self, level: int) -> BetheState:
        """The normalised wave function of a level.

        Parameters
        ----------
        level : int
            Its position in `energies`, from 0.

        Returns
        -------
        BetheState
            The state, to call as ``state(x, y)``.
        """
        i = arguments.integer("level", level, 0, len(self.energies) - 1)
        family, energy = str(self.family[i]), float(self.energies[i])
        return BetheState(energy, family, self.roots[i], self.weights[i], self.L)


def bethe_spectrum(n_levels: int, c: float = 10.0, L: float = 1.0) -> BetheSpectrum:
    """The lowest levels of the LQZC box, from its Bethe equations.

    None is missing. Every level rises with c, so the last one wanted lies below its value at
    c = +∞, which is known in closed form. All labels whose lower bound is under that are solved.

    Parameters
    ----------
    n_levels : int
        How many levels, up to 2 million.
    c : float, optional
        The coupling of `lqzc`: any number from -1000/L up, or ``inf``.
    L : float, optional
        The length of the box's diagonal.

    Returns
    -------
    BetheSpectrum
        The ascending ``energies``, with their labels and roots.

    See Also
    --------
    bethe_level, gaudin_spectrum

    Examples
    --------
    At c = ∞ each level is (16π²/9)(p² + pq + q²), once in each half of the box.

    >>> hard = kb.bethe_spectrum(4, c=np.inf)
    >>> print((hard.energies / (16 * np.pi**2 / 9)).round(6))
    [ 7.  7. 13. 13.]
    """
    n_levels = arguments.integer("n_levels", n_levels, 1, MAX_LEVELS)
    c, L = _checked(c, L)
    first_guess = np.sqrt(16 * np.pi * n_levels / np.sqrt(3)) + 20
    p, q = label_pairs(first_guess)
    # The levels E·L² at c = +∞, where the box falls into two 30°-60°-90° triangles.
    hard = 16 * np.pi**2 / 9 * (p * p + p * q + q * q)
    last = (n_levels - 1) // 2
    ceiling = np.partition(hard, last)[last]
    # Each root is within π (2π if c < 0) of 2πI, which moves kL by at most √2 times that.
    p, q = label_pairs(np.sqrt(ceiling) + np.sqrt(2) * np.pi * (1 if c >= 0 else 2))
    odd = np.repeat([False, True], len(p))
    p, q = np.tile(p, 2), np.tile(q, 2)
    if c < 0:  # a bound pair can sink from far above the ceiling
        p, q, odd = _with_bound_labels(p, q, odd, -_gamma(c, L), ceiling)
    levels = _solve(p, q, odd, c, L)
    lowest = level_order(levels.energies, EQUAL * abs(levels.energies))[:n_levels]
    columns = {k: v[lowest] for k, v in vars(levels).items() if isinstance(v, np.ndarray)}
    columns["energies"] = np.sort(levels.energies)[:n_levels]
    return BetheSpectrum(**columns, c=c, L=L)


def bethe_level(p: int, q: int, family: str, c: float = 10.0, L: float = 1.0) -> BetheState:
    """One exact state of the LQZC box, by its quantum numbers.

    The labels follow one state through every c, even where levels cross.

    Parameters
    ----------
    p, q : int
        The quantum numbers, 1 ≤ p < q. As c → ∞ the level tends to (16π²/9L²)(p² + pq + q²).
    family : str
        ``"even"`` or ``"odd"``: the parity under the half-turn about the box's centre. Each (p, q)
        has one state of each. If 3 divides q - p, the even one is called ``"brick"`` instead: it
        vanishes on the barrier, and has that limiting energy at every c.
    c : float, optional
        The coupling of `lqzc`: any number from -1000/L up, or ``inf``.
    L : float, optional
        The length of the box's diagonal.

    Returns
    -------
    BetheState
        The wave function, with its ``energy`` and ``roots``.

    Raises
    ------
    ValueError
        If no state has these labels.

    Examples
    --------
    The ground state rises from the empty box's 16π²/3 to the triangle's 112π²/9.

    >>> for c in (0, 10, np.inf):
    ...     print(round(kb.bethe_level(1, 2, "even", c).energy, 2))
    52.64
    78.0
    122.82
    """
    p = arguments.integer("p", p, 1, 10**5)
    q = arguments.integer("q", q, p + 1, 10**6)
    allowed = ("odd", "even" if (q - p) % 3 else "brick")
    if family not in allowed:
        raise ValueError(f"family must be one of {allowed} for p = {p}, q = {q}, not {family!r}.")
    level = _solve(np.array([p]), np.array([q]), np.array([family == "odd"]), *_checked(c, L))
    return level.state(0)


def label_pairs(reach: float) -> tuple[np.ndarray, np.ndarray]:
    """Every 1 ≤ p < q whose hard-wall wavenumber k·L is at most `reach`."""
    norm = (3 * reach / (4 * np.pi)) ** 2
    p = np.arange(1, int(np.sqrt(norm / 3)) + 1)
    counts = np.maximum((np.sqrt(norm - 0.75 * p**2) - p / 2 + 1e-9).astype(int) - p, 0)
    firsts = np.cumsum(counts) - counts
    return np.repeat(p, counts), np.repeat(p + 1 - firsts, counts) + np.arange(counts.sum())


def branches(p: np.ndarray | int, q: np.ndarray | int, odd: np.ndarray | bool) -> np.ndarray:
    """The paper's integers (n₁, n₂, n₃), along a new last axis.

    For c > 0 an even root lies in (2πn, 2π(n + 1)), an odd one in ((2n - 1)π, (2n + 1)π), and a
    brick root is 2πn.
    """
    middle = (p - q + np.asarray(odd, dtype=int)) // 3
    return np.stack([middle - p, middle, middle + q], axis=-1)


def _checked(c: float, L: float) -> tuple[float, float]:
    c, L = arguments.coupling("c", c), arguments.positive("L", L)
    if not SMALLEST <= L <= LARGEST:
        raise ValueError(f"L must lie between {SMALLEST:g} and {LARGEST:g}, not {L:g}.")
    if -c * L > MAX_ATTRACTION * (1 + 1e-12):
        raise ValueError(
            f"c = {c:g} is past the limit of attraction; give cL ≥ -{MAX_ATTRACTION:g}."
        )
    return c, L


def _gamma(c: float, L: float) -> float:
    """γ = 1/η. Beyond these bounds a level no longer changes in its first 13 digits."""
    gamma = np.sqrt(3) * c * L / 4
    return float(gamma if gamma < -1e-13 else np.clip(gamma, 1e-30, 1e30))


def _with_bound_labels(
    p: np.ndarray, q: np.ndarray, odd: np.ndarray, g: float, ceiling: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Add the labels, all with p ≤ 2, of the further bound states that may be under the ceiling."""
    more = [
        (low, high, parity)
        for low in (1, 2)
        for high in range(q[p == low].max() + 1, int(np.sqrt(max(ceiling, 0)) + g) + 20)
        for parity in (False, True)
        if bound_pair.lowest_energy(branches(low, high, parity)[2] - 1, g) <= ceiling
    ]
    extra = np.array(more, dtype=int).reshape(-1, 3).T
    return np.append(p, extra[0]), np.append(q, extra[1]), np.append(odd, extra[2] > 0)


def _solve(p: np.ndarray, q: np.ndarray, odd: np.ndarray, c: float, L: float) -> BetheSpectrum:
    gamma, n = _gamma(c, L), branches(p, q, odd)
    brick = ~odd & ((q - p) % 3 == 0)
    quantum = n + 0.5 * ~odd[:, None]
    real = ~brick
    if gamma < 0:
        real[real] = stays_real(quantum[real])

    dtype = complex if c < 0 else float
    roots, weights = (2 * np.pi * n).astype(dtype), (1 - 2 * (n % 2)).astype(dtype)
    roots[real], tangents = real_roots(quantum[real], gamma)
    # The weights are sin(x/2) for even parity and cos(x/2) for odd. Taken from the tangents, they
    # keep their digits where they are tiny.
    turns = np.rint(roots[real].real / (2 * np.pi) + np.arctan(tangents) / np.pi - quantum[real])
    weights[real] *= (1 - 2 * (turns % 2)) / np.hypot(1, tangents)
    for i in np.flatnonzero(~brick & ~real):
        roots[i] = bound_pair.bound_roots(int(n[i, 2]) - 1, bool(odd[i]), -gamma)
        if n[i, 2] == 1:  # in the ground state it is the upper two roots that bind
            roots[i] = -roots[i, ::-1]
        weights[i] = np.cos(roots[i] / 2) if odd[i] else np.sin(roots[i] / 2)
    energies = 2 / 3 * np.einsum("ij,ij->i", roots, roots).real / L**2
    return BetheSpectrum(energies, p, q, np.array(FAMILIES)[odd + 2 * brick], roots, c, L, weights)
