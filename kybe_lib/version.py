"""The version of the package. Raise it whenever results can change: stored sweeps rely on it."""

__version__ = "0.4.0"
