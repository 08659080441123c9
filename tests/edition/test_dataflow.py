"""A run with parameters skips just the cells that it can do without."""

import random

import pytest

from kybe_lib.edition._runs.chapters import chapter_source
from kybe_lib.edition._runs.dataflow import needed
from kybe_lib.edition._runs.export import as_notebook


@pytest.mark.parametrize(
    "cells",
    [
        ["+import a.b", "-import d", "+x = a.b(c)", "+show(x)", "-d()"],
        ["-x = 1", "+x = 2", "+x + c"],
        ["+x = c", "-x = 2", "-show(x)"],
        ["+x = 1", "+x += 1", "+record(x=x)"],
        ["+x = 1", "+if c:\n    x = 2", "+show(x)"],
        ["-x = 1", "+if c:\n    x = 2\nelse:\n    x = 3", "+show(x)"],
        ["+rows = []", "+rows.append(c)", "+show(rows)"],
        ["+d = {}", "+d[1] = 2", "+show(d, c)"],
        ["+k = 2", "+def f(x):\n    return k * x", "-x = 1", "+f(c)"],
        ["-[c for c in 'ab']", "-lambda c: c", "-def f(c):\n    return c"],
        ["+def g(c=c):\n    pass"],
        ["+x = 1", "-[x for x in 'ab']", "+x * c"],
        ["-ax = 1", "+for ax in c:\n    ax.plot()"],
        ["+import m\nn = m.check(c)", "-m.gallery()"],
    ],
)
def test_which_cells_are_needed(cells):
    assert needed([cell[1:] for cell in cells], ["c"]) == [cell[0] == "+" for cell in cells]


STATEMENTS = [
    "{0} = {1} + 2 * {2}", "{0} += {1}", "{0} = 7", "if {1} % 2:\n    {0} = {2}",
    "for {0} in ({1}, 3):\n    {2} = {0} + 1", "{0} = sum({1} * {2} for {1} in (1, 2))",
    "rows.append({0})", "rows = [{0}]", "{0} = sum(rows)", "{0} = (lambda {1}: {1} - {2})(5)",
]  # fmt: skip


def recorded(cells, c):
    found = []
    exec("\n".join(cells), {"c": c, "record": found.append})
    return found


def test_random_notebooks_record_the_same_without_the_skipped_cells():
    rng, n_skipped = random.Random(0), 0
    for _ in range(200):
        cells = [rng.choice(STATEMENTS).format(*rng.choices("cwxyz", k=3)) for _ in range(12)]
        cells = ["w = x = y = z = 1", "rows = []", *cells, "record(x)"]
        kept = [cell for cell, keep in zip(cells, needed(cells, "c"), strict=True) if keep]
        n_skipped += len(cells) - len(kept)
        assert all(recorded(kept, c) == recorded(cells, c) for c in (2, 5))
    assert n_skipped > 500


def test_a_run_of_your_billiard_leaves_out_the_gallery_and_says_so():
    source = chapter_source("your-billiard")
    abridged, whole = (as_notebook(source, each, unattended=True) for each in (False, True))
    for notebook, is_whole in ((abridged, False), (whole, True)):
        code = "".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
        assert "kb.fem_spectrum(model" in code and ('gallery("drum-1.yaml")' in code) == is_whole
        assert ("--whole" in notebook.cells[0].source) != is_whole
        shown = "".join(cell.source for cell in notebook.cells)
        assert 'gallery("drum-1.yaml")' in shown and "Run All" not in shown
