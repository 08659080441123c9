"""The ground states of the kaleidoscope between soft walls, and whether they are Bethe waves."""

from functools import lru_cache

import kybe_lib as kb

RTOL = 1e-10  # so that the fit can tell a Bethe wave from one whose wall is a tenth too strong
NEARBY = 0.01  # the search covers this relative distance on each side of the level


@lru_cache(maxsize=64)  # the figures and the table of `walls` share some forty states
def ground_state(c: float, kappa: float, sector: int) -> tuple[kb.State, kb.BetheFit]:
    """The lowest state of a sector by finite elements, and the Bethe wave that fits it best."""
    hexagon = kb.kaleidoscope(c, robin=kappa)
    (state,) = kb.fem_spectrum(hexagon, 1, rtol=RTOL, sector=sector).states
    return state, kb.bethe_fit(state, N=6)


def both_tests(c: float, kappa: float, sector: int) -> tuple[str, bool]:
    """The fit's verdict on a ground state with E > 0, and whether the rules have a level there."""
    state, fit = ground_state(c, kappa, sector)
    highest, lowest = (1 + NEARBY) * state.energy, (1 - NEARBY) * state.energy
    found = kb.find_sections(state.model, highest, lowest, sector)
    return fit.verdict, len(found.energies) > 0
