"""The levels of a reader's own crystal, by the best method that applies."""

import numpy as np

from kybe_lib._common import arguments
from kybe_lib.edition.calculations.crystal.exact import exact_levels
from kybe_lib.edition.calculations.crystal.plane_waves import plane_wave_levels, require_reach

MOST_EXACT_LEVELS = 10_000  # all bands are solved at once, so this bounds the time and the memory
LONGEST_MOMENTUM = 1000  # the rounding of Bloch's phase grows with it, towards the promised 1e-10


def levels(p: np.ndarray, c: float, shift: float, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The lowest `count` energies at `p` and their absolute errors, exact where we can."""
    require_valid(p, c, shift, count)
    p = np.asarray(p, dtype=float)
    if _is_exact(c, shift):
        return exact_levels(p, c, count)
    return plane_wave_levels(p, c, shift, count)


def require_valid(momentum: np.ndarray, c: float, shift: float, n_levels: int) -> None:
    """Refuse what `levels` cannot do, under the names of the chapter's parameters."""
    arguments.coupling("c", c)
    arguments.finite("shift", shift)
    arguments.integer("n_levels", n_levels, 1, MOST_EXACT_LEVELS)
    if not np.iterable(momentum) or len(momentum) != 2:
        raise ValueError(f"momentum must be a pair such as [4*pi/3, 0], not {momentum}.")
    px, py = (arguments.finite("momentum", x) for x in momentum)
    if np.hypot(px, py) > LONGEST_MOMENTUM:
        raise ValueError(f"momentum loses digits above {LONGEST_MOMENTUM}; fold it into the zone.")
    if not _is_exact(c, shift):
        require_reach(c, n_levels)


def _is_exact(c: float, shift: float) -> bool:
    return c > 0 and shift % 1 == 0
