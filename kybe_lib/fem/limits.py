"""The sizes past which the solver refuses to go, and the error that says so."""

MAX_LEVELS = 100_000  # in one request: hours of work
MAX_SWEEP_LEVELS = 5_000  # a sweep holds all its states at several couplings
# A solve takes about 6 kB an unknown. Those on vertices and edges cost most, in the factorisation.
MAX_UNKNOWNS, MAX_OUTER = 1_200_000, 300_000
MAX_STORED = 600_000_000  # numbers in the states that are kept: 5 GB
MAX_CORNERS = 300  # each has rings of its own, and an order is worked out for it on every edge
MAX_ATTRACTION = 2_000.0  # the largest -c times the billiard's size: 300 levels bind to a line
MAX_SLENDERNESS = 60_000  # length over width: past this no rtol keeps within MAX_UNKNOWNS
MAX_ORDER = 24  # of the polynomials on a triangle
MIN_RTOL = 1e-12  # rounding leaves up to a third of this


class AccuracyError(ValueError):
    """The tolerance cannot be met within the size limits or rounding.

    It is a `ValueError`, and its message says what to change.

    Examples
    --------
    >>> kb.fem_spectrum(kb.lqzc(), 1, 1e-8, order=1, mesh_size=0.2)
    Traceback (most recent call last):
    kybe_lib.fem.limits.AccuracyError: order 1 and mesh_size 0.2 reach only ...
    """


def require_size(unknowns: float, outer: float = 0) -> None:
    """Refuse a discrete problem that is too large, before its matrices are built."""
    if unknowns > MAX_UNKNOWNS or outer > MAX_OUTER:
        raise AccuracyError(
            f"this needs {max(unknowns, outer):,.0f} unknowns or more, past the size limit "
            f"({MAX_UNKNOWNS:,} unknowns, {MAX_OUTER:,} of them on vertices and edges); ask for a "
            "larger rtol or mesh_size, for lower levels, or leave order unset. A thin billiard "
            "needs many, and so does strong attraction."
        )


def require_storage(numbers: float) -> None:
    """Refuse to keep states that would fill the memory."""
    if numbers > MAX_STORED:
        raise AccuracyError(
            f"the states would take {8 * numbers / 1e9:,.0f} GB or more, past the size limit of "
            f"{8 * MAX_STORED / 1e9:.0f} GB; pass keep_states=False, or ask for fewer levels."
        )
