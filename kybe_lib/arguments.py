"""Checks of arguments. Each returns the clean value, or names the argument and the mend."""

import math
from numbers import Integral, Real


def real(name: str, value: object) -> float:
    """Return `value` as a float that may be infinite but is not NaN."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a real number, not {value!r}.")
    try:
        number = float(value)
    except OverflowError:
        raise ValueError(f"{name} is too large for floating point.") from None
    if math.isnan(number):
        raise ValueError(f"{name} is NaN; give a real number.")
    return number


def finite(name: str, value: object) -> float:
    """Return `value` as a finite float."""
    number = real(name, value)
    if math.isinf(number):
        raise ValueError(f"{name} must be finite, not {number}.")
    return number


def positive(name: str, value: object) -> float:
    """Return `value` as a finite float above zero."""
    number = finite(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be positive, not {number:g}.")
    return number


def coupling(name: str, value: object) -> float:
    """Return a barrier's strength: any real number, or +inf for a hard wall."""
    number = real(name, value)
    if number == -math.inf:
        raise ValueError(f"{name} = -inf has no ground state; give a finite value or +inf.")
    return number


def integer(name: str, value: object, lowest: int | None = None, highest: int | None = None) -> int:
    """Return `value` as an int between `lowest` and `highest`, both included."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}.")
    number = int(value)
    if lowest is not None and number < lowest:
        raise ValueError(f"{name} must be at least {lowest}, not {number}.")
    if highest is not None and number > highest:
        raise ValueError(f"{name} = {number:,} is past the limit; give at most {highest:,}.")
    return number
