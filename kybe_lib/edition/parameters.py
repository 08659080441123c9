"""A chapter's parameters, and the reading of values for them. Values are only ever data."""

import ast
import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from kybe_lib.edition.chapters import chapter_source, suggestion

MAX_FILE_BYTES = 50_000_000
MAX_ITEMS = 10_000
PARAMETERS_CELL = re.compile(r"^:tags: \[parameters\]\n(.*?)^```", re.DOTALL | re.MULTILINE)


@dataclass(frozen=True)
class Parameter:
    """One line ``name: kind = default  # help`` of a chapter's parameters cell."""

    name: str
    kind: str
    default: Any
    help: str

    def typed(self, value: Any) -> Any:
        """Turn text, or lists and mappings of text, into this parameter's type."""
        kind = self.kind.removesuffix(" | None")
        if kind != self.kind and str(value).strip().lower() in ("none", "null", "~", ""):
            return None
        if kind == "list":
            items = parse(value, self.name) if isinstance(value, str) else value
            if not isinstance(items, list):
                raise ValueError(f"{self.name} must be a list in square brackets, not {value!r}.")
            return _numbers(self.name, items, depth=0)
        number = as_number(self.name, value)
        if kind == "int" and not number.is_integer():
            raise ValueError(f"{self.name} must be a whole number, not {value}.")
        return int(number) if kind == "int" else number


def declared(chapter: str) -> dict[str, Parameter]:
    """The parameters of a chapter, read from its source without running it."""
    match = PARAMETERS_CELL.search(chapter_source(chapter))
    code = match[1] if match else ""
    found = {}
    for line in ast.parse(code).body:
        assert isinstance(line, ast.AnnAssign) and line.value, "write name: kind = default"
        name, comment = ast.unparse(line.target), code.splitlines()[line.lineno - 1].partition("#")
        default = ast.literal_eval(line.value)
        found[name] = Parameter(name, ast.unparse(line.annotation), default, comment[2].strip())
    return found


def lookup(chapter: str, name: str) -> Parameter:
    """One parameter by name."""
    known = declared(chapter)
    if name not in known:
        raise ValueError(f"{chapter} has no parameter {name!r}. {suggestion(name, known)}")
    return known[name]


def resolve(chapter: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Every parameter's value: typed if it is given, else the default."""
    defaults = {name: parameter.default for name, parameter in declared(chapter).items()}
    return defaults | {name: lookup(chapter, name).typed(value) for name, value in given.items()}


def read_file(path: Path) -> dict[str, Any]:
    """The names and values in a YAML or JSON file, or the parameters of an earlier result."""
    with path.open("rb") as file:
        raw = file.read(MAX_FILE_BYTES + 1)
    if len(raw) > MAX_FILE_BYTES:
        raise ValueError(f"{path} is too large to be a parameter file.")
    # Names and values are ASCII, so a comment in some other code page can do no harm.
    text = raw.decode(json.detect_encoding(raw), errors="replace")
    content = parse(text.replace("\xa0", " ").rstrip("\x1a"), str(path))
    if not isinstance(content, dict):
        raise ValueError(f"{path} must hold names and values, such as the line 'c: 10'.")
    stored = content.get("parameters") if "format_version" in content else None
    return stored if isinstance(stored, dict) else content


def parse(text: str, where: str) -> Any:
    """JSON or YAML with every scalar left as text, since YAML misreads 1e-3, 010 and 1:30."""
    try:
        try:
            as_text = {"parse_int": str, "parse_float": str, "parse_constant": str}
            return json.loads(text, object_pairs_hook=_once_each, **as_text)  # type: ignore[arg-type]
        except json.JSONDecodeError:
            return yaml.load(text.expandtabs(4), _TextLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise ValueError(f"{where}, line {line}: {error.problem}; write YAML or JSON.") from None
    except (yaml.YAMLError, RecursionError):
        raise ValueError(f"{where} is neither YAML nor JSON text.") from None


def as_number(name: str, value: Any) -> float:
    """A number from text such as 1e-3, -5 or inf."""
    if isinstance(value, list | dict):
        raise ValueError(f"{name} must be one number, not a {type(value).__name__}.")
    text = str(value).strip().lower().replace("−", "-").replace("∞", "inf").replace(".inf", "inf")
    if re.fullmatch(r"[-+]?[\d.]*,\d+(e[-+]?\d+)?", text):
        raise ValueError(
            f"{name} = {value} has a decimal comma; write a point, as in 1.5, and no separator "
            "of thousands."
        )
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if math.isnan(number):
        raise ValueError(f"{name} must be a number, such as 2.5, 1e-3 or inf, not {value!r}.")
    return number


def _numbers(name: str, value: Any, depth: int) -> Any:
    if not isinstance(value, list | dict):
        return as_number(name, value)
    if depth > 2 or len(value) > (MAX_ITEMS if depth == 0 else 10):
        raise ValueError(f"{name} is too long or too deeply nested.")
    if isinstance(value, list):
        return [_numbers(f"{name}[{i}]", item, depth + 1) for i, item in enumerate(value)]
    for key in value:
        if not key.isidentifier():
            raise ValueError(
                f"{name} has the key {key!r}; is that a decimal comma or a lost colon?"
            )
    return {key: _numbers(f"{name}.{key}", item, depth + 1) for key, item in value.items()}


def _once_each(pairs: list[tuple[Any, Any]]) -> dict[str, Any]:
    mapping = {}
    for name, value in pairs:
        if str(name).strip() in mapping:
            raise ValueError(f"{name} is given twice; keep one.")
        mapping[str(name).strip()] = value
    return mapping


class _TextLoader(yaml.BaseLoader):
    """Builds only text, lists and mappings, whatever tags the file carries."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict:
        return _once_each(self.construct_pairs(node, deep))
