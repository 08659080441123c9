"""YAML and JSON as people type them, read into lists and mappings of text."""

import json
import re
from pathlib import Path
from typing import Any

import yaml

MAX_FILE_BYTES = 50_000_000
# A string is matched too, so that nothing inside one is taken for a comment.
JSON_COMMENT = re.compile(r'("(?:[^"\\\n]|\\.)*"?|#.*)|//.*|/\*(?s:.*?)(?:\*/|\Z)')
# The opening of a call, any other bracket, a comma, or a YAML comment.
PUNCTUATION = re.compile(r"[\w√]\(|[][(){},]|(?<!\S)#.*")
MORE_ITEMS = re.compile(r" *, *[^\s#][^#\r\n]*")  # up to a comment or the end of the line


def read_file(path: Path) -> dict[str, Any]:
    """The names and values in a YAML or JSON file, or the parameters of an earlier result."""
    return read_with_typed_names(path)[0]


def read_with_typed_names(path: Path) -> tuple[dict[str, Any], list[str]]:
    """As `read_file`, with the names that were typed. A results file lists all, so none count."""
    with path.open("rb") as file:
        raw = file.read(MAX_FILE_BYTES + 1)
    if len(raw) > MAX_FILE_BYTES:
        raise ValueError(f"{path} is too large to be a parameter file.")
    try:
        text = raw.decode(json.detect_encoding(raw))
    except UnicodeDecodeError:  # most likely Windows wrote it, and if not, a comment is garbled
        text = raw.decode("cp1252", errors="replace")
    content = parse(text.rstrip("\x1a"), str(path))
    if not isinstance(content, dict):
        raise ValueError(f"{path} must hold names and values, such as the line 'c: 10'.")
    stored = content.get("parameters") if "format_version" in content else None
    return (stored, []) if isinstance(stored, dict) else (content, list(content))


def parse(text: str, where: str) -> Any:
    """JSON or YAML with every scalar left as text, since YAML misreads 1e-3, 010 and 1:30."""
    text = _without_json_comments(text.replace("\xa0", " "))
    try:
        try:
            as_text = {"parse_int": str, "parse_float": str, "parse_constant": str}
            return json.loads(text, object_pairs_hook=_once_each, **as_text)  # type: ignore[arg-type]
        except json.JSONDecodeError:
            return yaml.load(_with_square_brackets(text).expandtabs(4), _TextLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        cause = ", ".join(filter(None, [error.context, error.problem]))
        raise ValueError(f"{where}, line {line}, read as YAML: {cause}.") from None
    except (yaml.YAMLError, RecursionError):
        raise ValueError(f"{where} is neither YAML nor JSON text.") from None


def _without_json_comments(text: str) -> str:
    """Keep the line numbers. Outside a JSON object, 7 // 2 is left to be refused, not read as 7."""
    bare = JSON_COMMENT.sub(lambda match: match[1] or " " + "\n" * match[0].count("\n"), text)
    return bare if bare.lstrip().startswith("{") else text


def _with_square_brackets(text: str) -> str:
    """Square the round brackets that hold a comma, as in (1, 0) but not sqrt(3) or (1 + 2)/3.

    A bare list on one line, such as (0, 0), (1, 0), gets a pair of its own.
    """
    characters, with_comma = list(text), set()
    opened: list[int] = []
    bare_lists: dict[int, int] = {}  # the start of each, by its end
    for match in PUNCTUATION.finditer(text):
        if match[0] == "," and opened:
            with_comma.add(opened[-1])
        elif match[0] in ")]}" and opened:
            start = opened.pop()
            if start in with_comma and text[start] + match[0] == "()":
                characters[start], characters[match.start()] = "[]"
            if start in with_comma and not opened and (more := MORE_ITEMS.match(text, match.end())):
                bare_lists.setdefault(more.end(), start)
        elif match[0][-1] in "([{" and match[0][0] != "#":
            opened.append(match.start())
    for end, start in bare_lists.items():
        characters[start] = "[" + characters[start]
        characters[end - 1] += "]"
    return "".join(characters)


def _once_each(pairs: list[tuple[Any, Any]]) -> dict[str, Any]:
    mapping = {}
    for name, value in pairs:
        if not isinstance(name, str):
            raise ValueError(f"a name must be a word, not a {type(name).__name__}.")
        if name.strip() in mapping:
            raise ValueError(f"{name} is given twice; keep one.")
        mapping[name.strip()] = value
    return mapping


class _TextLoader(yaml.BaseLoader):
    """Builds only text, lists and mappings, whatever tags the file carries."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict:
        mapping = _once_each(self.construct_pairs(node, deep))
        merged = mapping.pop("<<", [])  # YAML's merge key: of several values, the first counts
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise ValueError("the merge key << needs names and values, as in '<<: *anchor'.")
            mapping = defaults | mapping
        return mapping
