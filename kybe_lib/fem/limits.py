"""The sizes past which the solver refuses to go, and the error that says so."""

MAX_LEVELS = 5_000
MAX_UNKNOWNS = 300_000
MAX_STORED = 250_000_000  # levels times unknowns: 2 GB of eigenvectors
MAX_CORNERS = 300
MAX_ATTRACTION = 2_000.0  # the largest -c times the billiard's size
MIN_RTOL = 1e-12


class AccuracyError(ValueError):
    """The tolerance cannot be met within the size limits, or within rounding."""


def require_size(unknowns: float, n_levels: float = 1) -> None:
    """Refuse a discrete problem that is too large, before its matrices are built."""
    if unknowns > MAX_UNKNOWNS or unknowns * n_levels > MAX_STORED:
        raise AccuracyError(
            f"this needs {unknowns:,.0f} unknowns or more, past the size limit ({MAX_UNKNOWNS:,} "
            f"unknowns, and {MAX_STORED:,} for unknowns times levels); ask for a larger rtol or "
            "mesh_size, a smaller n_levels, or leave order unset."
        )
