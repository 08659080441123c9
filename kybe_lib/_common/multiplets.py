"""Which computed levels may be equal, and an order for them that does not hang on rounding."""

from functools import partial

import numpy as np

LIKELY = 0.6  # of a stated error: the most that the true one is expected to be

pick = partial(np.take_along_axis, axis=-1)  # levels run along the last axis of an array


def multiplets(energies: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """For each of these ascending levels, the number of the first one that it may be equal to.

    Two levels may be equal if the upper energy would serve for the lower level, within the larger
    of their errors. All of a multiplet stand so to its first level, so no long chain can form.
    """

    def apart_from(others: np.ndarray) -> np.ndarray:
        their_errors = pick(errors, others)
        room = np.maximum(errors, their_errors) - LIKELY * their_errors
        return energies - pick(energies, others) > room

    numbers = np.indices(energies.shape)[-1]
    begins = apart_from((numbers - 1).clip(0))
    while True:
        firsts = np.maximum.accumulate(numbers * begins, axis=-1)
        strays = apart_from(firsts)
        if not strays.any():
            return firsts
        begins[..., 1:] |= strays[..., 1:] & ~strays[..., :-1]


def level_order(energies: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """As ``argsort``, but the levels of a multiplet stay in the order in which they are given."""
    ascending = np.argsort(energies)
    firsts = multiplets(pick(energies, ascending), pick(errors, ascending))
    return pick(ascending, np.argsort(firsts * firsts.shape[-1] + ascending, kind="stable"))
