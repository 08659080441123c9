"""Exported notebooks read as the site does: with numbers, citations and links."""

import functools
import itertools
import re

import nbformat
import pytest
from support import ROOT

from kybe_lib import __version__
from kybe_lib.edition import MODE, notebook
from kybe_lib.edition._cli.lab import write_copies
from kybe_lib.edition._runs.chapters import chapters, guide_pages
from kybe_lib.edition._runs.execute import execute
from kybe_lib.edition._runs.export import WHEEL, as_notebook

HEAD = "---\nkernelspec: {name: python3, display_name: Python 3, language: python}\n---\n"
SOURCE = (
    HEAD
    + r"""
We will find {glue:text}`square`.

```{code-cell} ipython3
:tags: [parameters]
N: int = 2  # a number
```

```{code-cell} ipython3
---
mystnb: {figure: {caption: "Drawn for {glue:text}`order`."}}
---
from kybe_lib.edition.notebook import quote

quote(order=N, square=N**2)
```

Plain text.

With $\frac{N}{\nu}$ = {glue:text}`order`, "it's" '''fine'''.

:::{dropdown} Solution
First this.

Then {glue:text}`square`.
:::
"""
)


def texts(exported):
    """All that a reader sees as prose, whether it is a cell or an output."""
    for cell in exported.cells:
        if cell.cell_type == "markdown":
            yield cell.source
        for output in cell.get("outputs", []):
            yield output.data["text/markdown"]


@pytest.fixture(scope="module")
def notebooks():
    return {name: as_notebook(source) for name, source in chapters().items()}


@pytest.fixture(scope="module")
def book(notebooks):
    return {name: "\n\n".join(texts(exported)) for name, exported in notebooks.items()}


@pytest.mark.slow
def test_sentences_carry_the_numbers_of_the_run_and_have_gaps_before_it():
    expected = [
        "We will find 1,600.",
        "> Drawn for 40.",
        "Plain text.",
        r"""With $\frac{N}{\nu}$ = 40, "it's" '''fine'''."""
        "\n\n<details><summary>Solution</summary>\n\nFirst this.\n\nThen 1,600.\n\n</details>",
    ]
    executed = nbformat.reads(execute("tiny", SOURCE, {"N": 40}).notebook, 4)
    assert list(texts(executed))[1:] == expected
    assert list(texts(as_notebook(SOURCE)))[1:] == [re.sub("1,600|40", "…", t) for t in expected]


def test_a_notebook_of_an_earlier_release_still_gets_its_numbers_listed(monkeypatch):
    shown = []
    monkeypatch.delenv(MODE, raising=False)
    monkeypatch.setattr(notebook, "display", shown.append)
    notebook.quote(order=6, gap=0.25)
    assert shown[0].data == "`order` = 6; `gap` = 0.25"


@pytest.mark.parametrize(
    "myst, plain",
    [
        ("is known {cite}`liu`.", "is known (Liu et al., 2019)."),
        ("Olshanii and Jackson\n{cite}`olshanii` saw", "Olshanii and Jackson\n(2015) saw"),
        ("{cite}`driscoll,olshanii`", "(Driscoll, 1997; Olshanii & Jackson, 2015)"),
    ],
)
def test_a_citation_reads_as_author_and_year(myst, plain):
    _, text, references = texts(as_notebook(HEAD + myst))
    assert text == plain
    assert all(year in references for year in re.findall(r"\d{4}", plain))


def test_a_link_within_a_chapter_has_its_anchor(book):
    for text in book.values():
        for label in re.findall(r"\]\(#(.*?)\)", text):
            assert f'id="{label}"' in text


def test_the_notebooks_lead_from_one_to_the_next_and_say_how_to_install(book):
    names = list(book)
    for i, text in enumerate(book.values()):
        assert re.findall(r"\*\*Next:.*\((.*)\.ipynb\)$", text) == names[i + 1 : i + 2]
        assert re.findall(r"\d+\xa0\[?([\w-]+)", re.search("Reading order.*", text)[0]) == names
        assert f"%pip install {WHEEL}" in text and "Colab" in text


@pytest.mark.parametrize("name", ["CITATION.cff", "book/guide/running.md"])
def test_the_version_to_cite_and_to_install_is_this_one(name):
    text = (ROOT / name).read_text(encoding="utf-8")
    assert set(re.findall(r"(?:(?<!-)version:? |kybe_lib-)(\d+\.\d+\.\d+)", text)) == {__version__}


def test_equations_are_numbered_from_one_as_on_the_site():
    myst = (
        "$$\na\n$$ (first)\n\n$$\nb\n$$\n\n$$\nc\n$$ (second)\n\nBy {eq}`second` and {eq}`first`."
    )
    _, text = texts(as_notebook(HEAD + myst))
    assert re.findall(r"(\w)\n\\tag\{(\d)\}", text) == [("a", "1"), ("c", "2")]
    assert text.endswith("By (2) and (1).")


def is_folded(cell):
    return cell.metadata.get("jupyter", {}).get("source_hidden", False)


@pytest.mark.parametrize("tag", ["hide-input", "remove-input", "remove-cell", "hide-output"])
def test_code_is_folded_where_the_site_hides_it(tag):
    _, cell = as_notebook(f"{HEAD}```{{code-cell}} ipython3\n:tags: [{tag}]\n1 + 1\n```").cells
    assert cell.source == "1 + 1" and is_folded(cell) == (tag != "hide-output")


def test_a_notebook_first_says_to_run_it_and_has_one_cell_of_set_up(notebooks):
    for name, exported in notebooks.items():
        assert "Run All Cells" in exported.cells[0].source.splitlines()[0]
        tags = [cell.metadata.get("tags") for cell in exported.cells]
        if ["parameters"] in tags:
            after = exported.cells[tags.index(["parameters"]) + 1 :]
            assert len(list(itertools.takewhile(is_folded, after))) == 1, name


@pytest.mark.slow
def test_every_link_of_a_chapter_or_the_guide_leads_to_a_file_and_its_section(tmp_path):
    write_copies(tmp_path)
    read = functools.cache(lambda path: nbformat.read(path.resolve(), 4))
    for name, source in (chapters() | guide_pages()).items():
        (path,) = tmp_path.rglob(f"{name}.ipynb")
        text = "\n\n".join(texts(read(path)))
        for words in re.findall(r"\[([^\[\]]+)\]\((?:#|(?!references)[\w./-]+\.md)", source):
            assert f"[{words}](" in text, name
        for target, label in re.findall(r"\]\(([\w./-]+)(?:#cell-id=(.*?))?\)", text):
            assert (path.parent / target).is_file(), (name, target)
            assert not label or label in [cell.id for cell in read(path.parent / target).cells]
        assert "```{" not in text and "«" not in text and "{cite}" not in text
