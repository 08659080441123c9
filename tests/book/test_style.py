"""The chapters' code is linted, and their checks are folded under a label."""

import ast
import subprocess
import sys

import jupytext
import nbformat
import pytest
from support import ROOT

from kybe_lib.edition._runs.chapters import chapters
from kybe_lib.edition.site import CHECK

MOST_OPEN_ASSERTIONS = 5  # a handful may teach, and more read like a file of tests
# A cell shows its last expression, imports where it needs to, and stays 86 characters wide.
FOR_NOTEBOOKS = ["--ignore", "E402", "--line-length", "86"]


def code_cells(chapter):
    cells = jupytext.reads(chapters()[chapter], "md:myst").cells
    return [cell for cell in cells if cell.cell_type == "code"]


def assertions(cell):
    return sum(isinstance(node, ast.Assert) for node in ast.walk(ast.parse(cell.source)))


@pytest.mark.parametrize("chapter", chapters())
def test_the_cells_pass_the_linter(chapter):
    notebook = nbformat.v4.new_notebook(cells=code_cells(chapter))
    words = ["check", *FOR_NOTEBOOKS, "--stdin-filename", f"{chapter}.ipynb"]
    done = subprocess.run(
        [sys.executable, "-m", "ruff", *words],
        input=nbformat.writes(notebook),
        cwd=ROOT,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("chapter", chapters())
def test_only_a_handful_of_assertions_are_left_open(chapter):
    unfolded = [cell for cell in code_cells(chapter) if not cell.metadata.get("tags")]
    assert sum(map(assertions, unfolded)) <= MOST_OPEN_ASSERTIONS


@pytest.mark.parametrize("chapter", chapters())
def test_a_labelled_check_is_folded_and_asserts_something(chapter):
    for cell in code_cells(chapter):
        if cell.source.startswith(CHECK):
            assert cell.metadata.get("tags") == ["hide-input"] and assertions(cell), cell.source
