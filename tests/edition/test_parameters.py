import json
import math
import random

import numpy as np
import pytest
import yaml

from kybe_lib.edition._runs.reading import read_file
from kybe_lib.edition._runs.results import plain
from kybe_lib.edition.parameters import from_text, resolve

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
    [("1e-3", 0.001), ("-5", -5), (" −2.5", -2.5), ("–2.5e–1", -0.25), ("inf", math.inf),
     ("+.INF", math.inf), ("np.inf", math.inf), ("1/3", 1 / 3), ("sqrt(3)/2", 3**0.5 / 2),
     ("√3/2", 3**0.5 / 2), ("2*cos(pi/5)", (1 + 5**0.5) / 2), ("-2^2", -4), ("2**-1", 0.5),
     ("(1 + 2)/4", 0.75), ("4*np.arctan(1) – π", 0), ("tan(radians(45))", 1),
     ("2π", math.tau), ("2pi", math.tau), ("-2 PI/3", -math.tau / 3), ("4π²", math.tau**2),
     ("2√3", 12**0.5), ("√π", math.pi**0.5), ("30°", math.pi / 6), ("cos(1.8e2°)", -1),
     ("10²", 100), ("-10¹²", -1e12), ("4.2 × 10⁻³", 0.0042), ("1/2+π", 0.5 + math.pi)],
)  # fmt: skip
def test_numbers_are_typed(text, value):
    assert resolve("lqzc", {"c": text})["c"] == pytest.approx(value, rel=1e-15, abs=0)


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
        ("g: print(2)", "must be a number"),
        ("g: pi.real", "must be a number"),
        ("g: 7 // 2", "must be a number"),
        ("g: 1/2π", "ambiguous"),
        ("g: 2^-2pi", "ambiguous"),
        ("g: 1/2√3", "ambiguous"),
        ("g: 2²3", "must be a number"),
        ("g: sin²(1)", "must be a number"),
        ("g: neumann", "must be a number"),
        ("rtol: hard", "must be a number"),
        ("walls:\n- 0,5\n- 1, 0", r"walls\[0\] = 0,5 is unclear: write a point as \[0, 1\]"),
        ("walls:\n- [0, 0]\n- 1 2", r"walls\[1\] = 1 2 is unclear"),
        ("robin: nuemann", "'dirichlet', 'hard', 'neumann'"),
        ("robin: 1,5", "decimal comma"),
        ("robin: 1,000,000", "decimal comma"),
        ("robin: 1e999", "too large"),
        ('{"robin": [0, 1e999, 0]}', "too large"),
        ("kappa: 1", "'kappa'. The choices are walls"),
        ("ratio: 1", "'ratio'. The choices"),
        ("g: 1\n---\ng: 2", "line 2.*expected a single document.*but found another"),
        ("barriers: [{<<: 1}]", "merge key"),
        ("g: 1–5", "range"),
        ("g: sqrt(1,5)", "decimal comma"),
        ("g: 1,5/2", "decimal comma"),
        ("g: (1,5)", "one number"),
        ("g: 9**9**9**9", "too large"),
        ("g: 1e308*10", "too large"),
        ("g: 1/0", "no real value"),
        ("g: (-8)**(1/3)", "no real value"),
        ("g: " + "1+" * 200 + "1", "too long"),
        ('{/* one\ntwo */\n"g": [1}', "line 3"),
    ],
)
def test_bad_files_name_the_cause(tmp_path, text, cause):
    with pytest.raises(ValueError, match=cause):
        load(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        "walls: [(0, 0), (2, 0), (1/2, (1 + 2)/3)]\nbarriers: [{start: (1, 0), end: (1,1), c: –4}]",
        "walls:  # :( or (x, y\n- (0, 0)\n- (2, 0)\n- (sqrt(1/4), 1)\n"
        "barriers:\n- start: (1, 0)\n  end: (1, 1)\n  c: -4",
        '// a "note\n{"walls": [[0, 0], /* and\n so */ [2, 0], ["1/2", 1]], // on\n'
        '"barriers": [{"start": [1, 0], "end": [1, 1], "c": -4},], # last\n}',
        "---\nwalls: (0,0),(2,0), (1/2, 1)  # bare\r\n"
        "barriers: {start: [1, 0], end: [1, 1], c: -4}\n...\n",
    ],
)
def test_tuples_arithmetic_and_comments(tmp_path, text):
    loaded = load(tmp_path, text)
    assert loaded["walls"] == [[0, 0], [2, 0], [0.5, 1]]
    assert loaded["barriers"] == [{"start": [1, 0], "end": [1, 1], "c": -4}]


@pytest.mark.parametrize(
    "name, text, value",
    [
        ("walls", "(0,0),(1,0),(0,1)", [[0, 0], [1, 0], [0, 1]]),
        ("walls", "[0, 0], [1, 0], [0, sqrt(4)]", [[0, 0], [1, 0], [0, 2]]),
        ("barriers", "(0,0),(1,1),5", [[0, 0], [1, 1], 5]),
        (
            "barriers",
            "((0,0),(1,1),5), ((1,0),(0,1),2)",
            [[[0, 0], [1, 1], 5], [[1, 0], [0, 1], 2]],
        ),
        ("robin", "Neumann", 0),
        ("robin", "[DIRICHLET, hard, neumann, -2]", [math.inf, math.inf, 0, -2]),
        ("robin", "-1,sqrt(4),hard", [-1, 2, math.inf]),
    ],
)
def test_bare_lists_and_words_from_the_command_a_file_and_papermill(tmp_path, name, text, value):
    assert resolve("your-billiard", {name: text})[name] == value
    assert load(tmp_path, f"{name}: {text}\ng: 2")[name] == value
    assert from_text(name, text, "object" if name == "robin" else "list") == value


def test_the_walls_chapter_takes_words_too():
    assert resolve("walls", {"robin": "Dirichlet"})["robin"] == math.inf


def test_merge_keys_mean_what_they_do_to_papermill(tmp_path):
    text = """barriers:
      - &a {start: [0, 0], end: [1, 1], c: 1}
      - &b {end: [2, 2], <<: *a, c: 2}
      - {<<: [*b, *a], start: [3, 3]}"""
    assert load(tmp_path, text)["barriers"] == yaml.safe_load(text)["barriers"]


def test_what_python_prints_is_read_back():
    rng = random.Random(1)
    for _ in range(50):
        kinds = [rng.choice([list, tuple]) for _ in range(5)]
        points = [[rng.gauss() * 10 ** rng.randint(-20, 20) for _ in "xy"] for _ in kinds[1:]]
        text = repr(kinds[0](kind(point) for kind, point in zip(kinds[1:], points, strict=True)))
        assert resolve("your-billiard", {"walls": text})["walls"] == points


def test_aliases_cannot_blow_a_file_up(tmp_path):
    levels = ["&a0 [1, 1]", *(f"&a{n + 1} [{f'*a{n}, ' * 10}]" for n in range(30))]
    for name in ("walls", "c"):
        with pytest.raises(ValueError, match="deeply nested|one number"):
            load(tmp_path, f"{name}: [{', '.join(levels)}]")


def test_a_notebook_reads_text_and_leaves_objects_alone():
    assert from_text("rtol", "1e-7", "float") == 1e-7
    assert from_text("walls", [[0, "1/2"]], "list") == [[0, 0.5]]
    assert from_text("c", "none", "float", optional=True) is None
    assert from_text("walls", array := np.eye(2), "list") is array


def test_a_point_needs_no_brackets_on_a_line_of_its_own(tmp_path):
    text = "walls:\n- 0, 0\n- 2, 0\n- 1/2, -sqrt(4)\nbarriers:\n- start: 0, 0\n  end: 1, -1\n  c: 3"
    found = load(tmp_path, text)
    assert found["walls"] == [[0, 0], [2, 0], [0.5, -2]]
    assert found["barriers"] == [{"start": [0, 0], "end": [1, -1], "c": 3}]


def test_every_coupling_may_be_hard(tmp_path):
    barriers = "[{start: [0, 0], end: [1, 1], c: hard}, [[0, 0], [1, 1], Dirichlet]]"
    found = load(tmp_path, f"c: hard\ng: HARD\nbarriers: {barriers}")
    first, second = found["barriers"]
    assert found["c"] == found["g"] == first["c"] == second[2] == math.inf
    assert from_text("c", "hard", "float") == math.inf
