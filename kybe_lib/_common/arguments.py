"""Checks of arguments. Each returns the clean value, or names the argument and the mend."""

import cmath
import math
import sys
import warnings
from numbers import Complex, Integral, Real
from typing import Any

WALL_WORDS = {"dirichlet": math.inf, "hard": math.inf, "neumann": 0.0}
# Our own calls pass through Python's modules too, such as dataclasses and functools.
NOT_THE_USER = {"kybe_lib", *sys.stdlib_module_names}


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Issue a warning that points at the line which called into the library."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in NOT_THE_USER:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def real(name: str, value: Any) -> float:
    """Return `value` as a float that may be infinite but is not NaN."""
    # A sympy number such as sqrt(3)/2 is no `Real`, but says itself what it is.
    is_exact = getattr(value, "is_number", False) is True and value.is_extended_real
    if isinstance(value, bool) or not (isinstance(value, Real) or is_exact):
        raise TypeError(f"{name} must be a real number, not {value!r}.")
    try:
        checked = float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large for floating point.") from None
    if math.isnan(checked):
        raise ValueError(f"{name} is NaN; give a real number.")
    return checked


def finite(name: str, value: object) -> float:
    """Return `value` as a finite float."""
    checked = real(name, value)
    if math.isinf(checked):
        raise ValueError(f"{name} must be finite, not {checked}.")
    return checked


def number(name: str, value: object) -> complex:
    """Return a finite real or complex number; a real one stays real."""
    if isinstance(value, Real):
        return finite(name, value)
    if not isinstance(value, Complex):
        raise TypeError(f"{name} must be a real or complex number, not {value!r}.")
    if not cmath.isfinite(value):
        raise ValueError(f"{name} must be finite, not {value}.")
    return complex(value)


def even_order(name: str, value: object, highest: int) -> int:
    """Return the N of a dihedral group that contains the half-turn."""
    N = integer(name, value, 2, highest)
    if N % 2:
        raise ValueError(f"{name} must be even, not {N}; D_{2 * N} contains D_{N}, so try {2 * N}.")
    return N


def positive(name: str, value: object) -> float:
    """Return `value` as a finite float above zero."""
    checked = finite(name, value)
    if checked <= 0:
        raise ValueError(f"{name} must be positive, not {checked:g}.")
    return checked


def coupling(name: str, value: object) -> float:
    """Return the strength of a barrier or a wall: any real number, or +inf or "hard"."""
    if isinstance(value, str) and WALL_WORDS.get(value.strip().lower()) == math.inf:
        return math.inf
    checked = real(name, value)
    if checked == -math.inf:
        raise ValueError(f"{name} = -inf has no ground state; give a finite value or +inf.")
    return checked


def robin(name: str, value: object) -> float:
    """Return the strength of a wall, given as a `coupling` or as a word in any case."""
    if not isinstance(value, str):
        return coupling(name, value)
    if (word := value.strip().lower()) not in WALL_WORDS:
        raise ValueError(f"{name} must be a real number or one of {[*WALL_WORDS]}, not {value!r}.")
    return WALL_WORDS[word]


def integer(name: str, value: object, lowest: int | None = None, highest: int | None = None) -> int:
    """Return `value` as an int between `lowest` and `highest`, both included."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}.")
    checked = int(value)
    if lowest is not None and checked < lowest:
        raise ValueError(f"{name} must be at least {lowest}, not {checked}.")
    if highest is not None and checked > highest:
        raise ValueError(f"{name} = {checked:,} is past the limit; give at most {highest:,}.")
    return checked
