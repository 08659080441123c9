"""What is settled before a solve: the limits and the first error budgets."""

from collections.abc import Sequence

import numpy as np

from kybe_lib._common import arguments
from kybe_lib.fem import limits
from kybe_lib.fem._plan.counting import lowest_possible
from kybe_lib.fem._plan.domain import Domain
from kybe_lib.fem._plan.resolution import PREFERRED_ORDER, Resolution
from kybe_lib.geometry.model import Model

MANY_LEVELS = 150  # on the wedge; with more, the highest order needs the fewest unknowns
COARSEST_PLAN = 1e-4  # the loosest rtol that is planned for: beyond it the error laws fail
FIRST_BUDGET = 0.7  # of rtol, for the waves; sources rarely peak in the same state
SHARING = 0.6  # so n corners get n^-0.6 of that each, not 1/n; see benchmarks/calibrate.py


def check_request(model: Model, rtol: float) -> None:
    """Refuse what is past the stated limits, before any memory is taken."""
    if not limits.MIN_RTOL <= arguments.positive("rtol", rtol) < 1:
        raise ValueError(f"rtol must lie between {limits.MIN_RTOL:g} and 1, not {rtol:g}.")
    strongest = min((barrier.c for barrier in model.barriers), default=0)
    for name, value, factor in (("c", strongest, 1), ("robin", min(model.robin), 2)):
        if value < (least := -limits.MAX_ATTRACTION / (factor * model.size)):
            raise ValueError(
                f"{name} = {value:.8g} is past the limit of attraction; for a billiard of this "
                f"size give {name} above {least:.8g}."
            )


def first_resolution(
    domain: Domain,
    energy: float,
    rtol: float,
    factors: Sequence[float] = (1.0,),
    order: int | None = None,
    lowest: float = -np.inf,
) -> Resolution:
    """The first plan for levels from `lowest` to `energy`, with barriers scaled by each factor."""
    corners = tuple(dict.fromkeys(c for factor in factors for c in domain.scaled(factor).corners()))
    n_points = len({corner.point for corner in corners})
    if n_points > limits.MAX_CORNERS:
        raise limits.AccuracyError(
            f"the model has {n_points} singular points, past the limit of {limits.MAX_CORNERS}; "
            "use fewer walls, or barriers that cross less often."
        )
    area = domain.model.outline.area / len(domain.symmetry)
    many_levels = energy * area / (4 * np.pi) > MANY_LEVELS
    budget = FIRST_BUDGET * min(rtol, COARSEST_PLAN)
    return Resolution(
        energy=energy,
        floor=max(lowest, lowest_possible(domain.model)),
        area=area,
        corners=corners,
        wells=domain.scaled(min(factors)).wells,
        budgets=np.append(budget, np.full(len(corners), budget / max(1, n_points) ** SHARING)),
        highest_order=order or (limits.MAX_ORDER if many_levels else PREFERRED_ORDER),
    )
