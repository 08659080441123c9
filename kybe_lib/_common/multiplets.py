"""Which computed levels may be equal, and an order for them that does not hang on rounding."""

import numpy as np

LIKELY = 0.6  # of a stated error: the most that the true one is expected to be


def multiplets(energies: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """For each of these ascending levels, the number of the first one that it may be equal to.

    Two levels may be equal if the upper energy would serve for the lower level, within the larger
    of their errors. All of a multiplet stand so to its first level, so no long chain can form.
    """

    def apart_from(others: np.ndarray) -> np.ndarray:
        room = np.maximum(errors, errors[others]) - LIKELY * errors[others]
        return energies - energies[others] > room

    numbers = np.arange(len(energies))
    begins = apart_from((numbers - 1).clip(0))
    while True:
        firsts = np.maximum.accumulate(numbers * begins)
        strays = apart_from(firsts)
        if not strays.any():
            return firsts
        begins[1:] |= strays[1:] & ~strays[:-1]


def level_order(energies: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """As ``argsort``, but the levels of a multiplet stay in the order in which they are given."""
    ascending = np.argsort(energies)
    firsts = multiplets(energies[ascending], errors[ascending])
    return ascending[np.argsort(firsts * len(firsts) + ascending, kind="stable")]
