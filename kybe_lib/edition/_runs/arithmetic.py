"""One number as a physicist types it: 1e-3, –5, inf, sqrt(3)/2, 2π, cos(30°) or 10².

An expression is walked, never executed. It is short and all its steps are in floating point, so
no exponent can make it slow: a result that is too large overflows, and is refused.
"""

import ast
import functools
import math
import operator
import re
from collections.abc import Callable
from typing import Any

from kybe_lib._common import arguments

MAX_LENGTH = 200  # far beyond any typed constant, and far below Python's limit on recursion
FUNCTIONS = ("sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "radians")
OPERATORS: dict[type, Callable[..., float]] = {
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
}
NUMERAL = r"[\d.]+(?:e[-+]?\d+)?"
COUPLING = re.compile(r"c|g|barriers(\[\d+\])?(\.c|\[2\])")  # the names that may be "hard"
PLAIN_SIGNS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻−–×", "0123456789+---*")
# Patterns from word processors, YAML and NumPy, each with its plain spelling.
SPELLINGS = {
    r"\b(np|numpy|math)\.": "",
    r"∞|\.inf|float\(['\"]inf['\"]\)": "inf",
    "π": "pi",
    rf"√({NUMERAL}|pi)": r"sqrt(\1)",
    "√": "sqrt",
    r"(?<=\d) *(pi|sqrt)": r"*\1",
    rf"({NUMERAL}) *[°º]": r"radians(\1)",
    r"\barc": "a",
    r"\^": "**",
}
# Patterns that have two readings, each with what to say of it.
AMBIGUOUS = {
    r",\d": "has a decimal comma; write a point, as in 1.5, and no separator of thousands",
    r"\d–\d": "looks like a range; give one number",
    rf"(/|\^|\*\*)[-+−– √]*{NUMERAL} *(pi|π|sqrt|√)": "is ambiguous; write as 1/(2π) or (1/2)*π",
}


def as_number(name: str, value: Any) -> float:
    """The value of a number or of a short expression. `name` is for the error message."""
    if isinstance(value, list | dict):
        raise ValueError(f"{name} must be one number, not a {type(value).__name__}.")
    text = str(value).strip().lower()
    if len(text) > MAX_LENGTH:
        raise ValueError(f"{name} is too long for a number; use at most {MAX_LENGTH} characters.")
    for pattern, complaint in AMBIGUOUS.items():
        if re.search(pattern, text):
            raise ValueError(f"{name} = {value} {complaint}.")
    try:
        return _value(text)
    except SyntaxError:
        if name.startswith("robin") and text.isalpha():
            return arguments.robin(name, text)
        if COUPLING.fullmatch(name) and arguments.WALL_WORDS.get(text) == math.inf:
            return math.inf
        raise ValueError(
            f"{name} must be a number, such as 2.5, 1e-3, inf or sqrt(3)/2, not {value!r}. "
            f"Arithmetic may use + - * / ** and pi, {', '.join(FUNCTIONS)}."
        ) from None
    except OverflowError:
        raise ValueError(f"{name} = {value} is too large for floating point.") from None
    except (ZeroDivisionError, ValueError):
        raise ValueError(f"{name} = {value} has no real value.") from None


@functools.lru_cache(1024)  # YAML's aliases let a small file repeat an expression a million times
def _value(text: str) -> float:
    text = re.sub("[⁺⁻]?[⁰¹²³⁴-⁹]+", r"**(\g<0>)", text).translate(PLAIN_SIGNS)
    for pattern, spelling in SPELLINGS.items():
        text = re.sub(pattern, spelling, text)
    if "nan" in text or "#" in text:  # float would take the one, and Python skip the other
        raise SyntaxError
    try:
        number = float(text)
    except ValueError:
        return _walk(ast.parse(text, mode="eval").body)
    if math.isinf(number) and "inf" not in text:
        raise OverflowError
    return number


def _walk(node: ast.expr) -> float:
    match node:
        case ast.Constant(int(literal) | float(literal)):
            number = float(literal)
        case ast.Name("pi"):
            number = math.pi
        case ast.UnaryOp(sign, operand) if type(sign) in OPERATORS:
            number = OPERATORS[type(sign)](_walk(operand))
        case ast.BinOp(left, operation, right) if type(operation) in OPERATORS:
            number = OPERATORS[type(operation)](_walk(left), _walk(right))
        case ast.Call(ast.Name(name), [argument], []) if name in FUNCTIONS:
            number = getattr(math, name)(_walk(argument))
        case _:
            raise SyntaxError
    if not math.isfinite(number):
        raise OverflowError
    return number
