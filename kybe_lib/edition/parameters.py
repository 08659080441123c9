"""A chapter's parameters, and the reading of values for them. Values are only ever data."""

import ast
import functools
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from kybe_lib.edition._runs.arithmetic import as_number
from kybe_lib.edition._runs.chapters import chapter_source, pick
from kybe_lib.edition._runs.reading import parse

MAX_ITEMS = 10_000
PARAMETERS_CELL = re.compile(r"^:?tags: \[parameters\b.*?\n(?:---\n)?(.*?)^```", re.S | re.M)
# Three or more values without brackets. Two may be a decimal comma, and ",000" marks thousands.
BARE_VALUES = re.compile(r"(?![(\[{])[^,\n]+(,(?!\d{3})[^,\n]+){2,}")
BARE_ITEMS = re.compile(r"[^,]+(, [^,]+)+")  # a decimal comma has no space after it
TWO_NUMBERS = re.compile(r"-?[\d.]+([,;] *-?| +)[\d.]+")
# papermill cannot parse `float | list`, so a parameter that may be either is annotated `object`.
KINDS = ("int", "float", "list", "object", "str")


@dataclass(frozen=True)
class Parameter:
    """One line ``name: kind = default  # help`` of a chapter's parameters cell.

    A parameter may be left unset if its default is None.
    """

    name: str
    kind: str
    default: Any
    help: str = ""

    def typed(self, value: Any) -> Any:
        """Turn text, or lists and mappings of text, into this parameter's type."""
        text = value.strip() if isinstance(value, str) else None
        unset = value is None or (text is not None and text.lower() in ("none", "null", "~", ""))
        if unset and self.default is None:
            return None
        if self.kind == "str":
            if text is None:
                raise ValueError(f"{self.name} must be text.")
            return text
        if text and self.kind in ("list", "object"):
            value = parse(f"[{text}]" if BARE_VALUES.fullmatch(text) else text, self.name)
        if self.kind in ("list", "object") and isinstance(value, list | tuple | dict):
            return _numbers(self.name, [value] if isinstance(value, dict) else value, depth=0)
        if self.kind == "list":
            raise ValueError(f"{self.name} must be a list in square brackets, not {value!r}.")
        number = as_number(self.name, value)
        if self.kind == "int" and not number.is_integer():
            raise ValueError(f"{self.name} must be a whole number, not {value}.")
        return int(number) if self.kind == "int" else number


@functools.cache
def declared(chapter: str) -> dict[str, Parameter]:
    """The parameters of a chapter, read from its source without running it."""
    match = PARAMETERS_CELL.search(chapter_source(chapter))
    return in_cell(match[1] if match else "")


def in_cell(code: str) -> dict[str, Parameter]:
    """The parameters that a cell declares."""
    found = {}
    for line in ast.parse(code).body:
        assert isinstance(line, ast.AnnAssign) and line.value, "write name: kind = default"
        name, kind = ast.unparse(line.target), ast.unparse(line.annotation).removesuffix(" | None")
        assert kind in KINDS, f"the type of {name} must be one of {KINDS}"
        default = Parameter(name, kind, None).typed(ast.unparse(line.value).strip("'"))
        comment = code.splitlines()[line.lineno - 1].partition("#")[2]
        found[name] = Parameter(name, kind, default, comment.strip())
    return found


def lookup(chapter: str, name: str) -> Parameter:
    """One parameter by name."""
    return pick(declared(chapter), name, f"{chapter} has no parameter")


def resolve(chapter: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Every parameter's value: typed if it is given, else the default."""
    defaults = {name: parameter.default for name, parameter in declared(chapter).items()}
    return defaults | {name: lookup(chapter, name).typed(value) for name, value in given.items()}


def from_text(name: str, value: Any, kind: str, optional: bool = False) -> Any:
    """Read what plain papermill left as text. Exported notebooks call this for each parameter.

    Anything without text in it, such as an array typed into the cell, is left as it is.
    """
    if _holds_text(value) or (kind == "int" and isinstance(value, float)):
        return Parameter(name, kind, None if optional else 0).typed(value)
    return value


def _holds_text(value: Any) -> bool:
    if isinstance(value, list | tuple | dict):
        return any(map(_holds_text, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str)


def _numbers(name: str, value: Any, depth: int) -> Any:
    if isinstance(value, str) and BARE_ITEMS.fullmatch(value):  # as in the YAML line "- 0, 0"
        value = parse(f"[{value}]", name)
    if isinstance(value, str) and TWO_NUMBERS.fullmatch(value):
        raise ValueError(
            f"{name} = {value} is unclear: write a point as [0, 1], and 1.5 with no decimal comma."
        )
    if not isinstance(value, list | tuple | dict):
        return as_number(name, value)
    if depth > 2 or len(value) > (MAX_ITEMS if depth == 0 else 10):
        raise ValueError(f"{name} is too long or too deeply nested.")
    if not isinstance(value, dict):
        return [_numbers(f"{name}[{i}]", item, depth + 1) for i, item in enumerate(value)]
    for key in value:
        if not str(key).isidentifier():
            raise ValueError(
                f"{name} has the key {key!r}; is that a decimal comma or a lost colon?"
            )
    return {key: _numbers(f"{name}.{key}", item, depth + 1) for key, item in value.items()}
