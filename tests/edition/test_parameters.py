import json

import pytest

from kybe_lib.edition.parameters import read_file, resolve
from kybe_lib.edition.results import plain

YAML = (
    "# größer\nrtol: 1e-3\nn_levels: 010\nwalls:\n  - [0, 0]\n  - [2, 0]\n  - [0, -1.5]\nc: .inf\n"
)
JSON = (
    '{\n\t"rtol": 1e-3, "n_levels": 10, "c": Infinity,\n\t"walls": [[0, 0], [2, 0], [0, -1.5]]}\n'
)
VALUES = {"rtol": 0.001, "n_levels": 10, "walls": [[0, 0], [2, 0], [0, -1.5]], "c": float("inf")}


def load(tmp_path, content):
    path = tmp_path / "parameters.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return resolve("your-billiard", read_file(path))


@pytest.mark.parametrize("text", [YAML, JSON])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
def test_files_as_people_save_them(tmp_path, text, newline, encoding):
    assert load(tmp_path, text.replace("\n", newline).encode(encoding)).items() >= VALUES.items()


def test_a_result_gives_back_its_parameters(tmp_path):
    parameters = resolve("your-billiard", VALUES)
    result = {"format_version": 1, "parameters": plain(parameters), "energies": [1.0]}
    assert load(tmp_path, json.dumps(result, allow_nan=False)) == parameters


@pytest.mark.parametrize(
    "text, value",
    [("1e-3", 0.001), ("-5", -5), (" −2.5", -2.5), ("inf", float("inf")), ("+.INF", float("inf"))],
)
def test_numbers_are_typed(text, value):
    assert resolve("lqzc", {"c": text})["c"] == value


@pytest.mark.parametrize(
    "text, cause",
    [
        ("g: 1,5", "decimal comma"),
        ("g: nan", "must be a number"),
        ("g: yes", "must be a number"),
        ("g: 1:30", "must be a number"),
        ("g: [1, 2]", "one number"),
        ("n_levels: 2.5", "whole number"),
        ("n_levels: inf", "whole number"),
        ("nlevels: 3", "Did you mean n_levels"),
        ("g: 1\ng: 2", "twice"),
        ("walls: 5", "square brackets"),
        ("barriers: [{start: [0, 0], end: [1, 1], c: 1,5}]", "decimal comma"),
        ("walls: &a [*a]", "line 1"),
        ("g: [1", "line 1"),
        ("- 1", "names and values"),
        ("", "names and values"),
        ("g: !!python/object/apply:math.sqrt [4]", "one number"),
        ("g: 1; print(2)", "must be a number"),
    ],
)
def test_bad_files_name_the_cause(tmp_path, text, cause):
    with pytest.raises(ValueError, match=cause):
        load(tmp_path, text)
