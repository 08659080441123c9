"""A chapter as a plain notebook, which reads well in Jupyter without any extension."""

import ast
import itertools
import pprint
import re
from collections.abc import Iterator
from pathlib import Path

import jupytext
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from kybe_lib.edition._runs.chapters import GUIDE, chapters
from kybe_lib.edition._runs.dataflow import needed
from kybe_lib.edition._runs.markdown import Translator
from kybe_lib.edition.parameters import in_cell
from kybe_lib.version import __version__

WHEEL = f"kybe_lib-{__version__}-py3-none-any.whl"
PARAGRAPH = re.compile(r"(?:^(:{3,})\{.*?^\1$|.+?)(?:\n\n+|\Z)", re.M | re.S)  # or a whole box
OUT_OF_SIGHT = {"hide-input", "remove-input", "remove-cell"}
FOLDED = {"jupyter": {"source_hidden": True}}
LEFT_OUT = "kybe_left_out"  # in a notebook's metadata, the number of cells that it does not run
PROSE = """\
# Set-up. From here on, the text takes its numbers from the run.
from kybe_lib.edition.notebook import Prose

prose = Prose()"""

RUN_ALL = "**To see the figures and sliders, choose *Run All Cells* in the *Run* menu.**"
ABRIDGED = (
    "**This run skips {count} of the chapter's cells,** which no parameter can change and no "
    "result needs. Their numbers show as “…”. Add `--whole` to the command to run them too."
)
NOT_RUN = """\
<details><summary>Not run: no parameter changes this cell</summary>

```python
{code}
```

</details>"""


def as_notebook(source: str, whole: bool = True, unattended: bool = False) -> NotebookNode:
    """Convert a MyST chapter. Captions become text, and code that the site hides is folded.

    Unless it is `whole`, cells that no parameter reaches and no result needs are only quoted. One
    that is run `unattended` does not ask to be run.
    """
    original, book = jupytext.reads(source, "md:myst"), chapters()
    translator = Translator(source)
    idle = [] if whole else _idle(original.cells)
    cells: list[NotebookNode] = []
    for i, cell in enumerate(original.cells):
        cells += _quoted(cell) if i in idle else _cells(cell, translator)
    cells = _with_one_set_up(cells)
    if translator.cited:
        cells.append(new_markdown_cell(translator.references()))
    notices = [ABRIDGED.format(count=len(idle))] * bool(idle) if unattended else [RUN_ALL]
    cells.insert(0, new_markdown_cell("\n\n".join([*notices, _header(source, book)])))
    for this, following in itertools.pairwise(book):
        if book[this] == source:
            title = re.findall(r"^# (.+)", book[following], re.M)[0]
            cells.append(new_markdown_cell(f"---\n\n**Next:** [{title}]({following}.ipynb)"))
    notebook = _named(cells)
    notebook.metadata.kernelspec = original.metadata.kernelspec
    if idle:
        notebook.metadata[LEFT_OUT] = len(idle)
    return notebook


def guide_notebook(source: str) -> NotebookNode:
    """Convert a page without code, such as one of the guide, for the chapters to link to."""
    notebook = _named(list(_cells(new_markdown_cell(source), Translator(source, GUIDE))))
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    return notebook


def _named(cells: list[NotebookNode]) -> NotebookNode:
    """A notebook in which a labelled section starts a cell of that name."""
    for number, cell in enumerate(cells):
        label = re.search(r'id="([\w-]+)"></span>', cell.source)
        cell.id = label[1] if label else f"cell-{number}"
    return new_notebook(cells=cells, metadata={"language_info": {"name": "python"}})


def _idle(cells: list[NotebookNode]) -> list[int]:
    """The positions of the code cells that a run with parameters can do without."""
    code = {i: cell for i, cell in enumerate(cells) if cell.cell_type == "code"}
    declaring = [i for i, cell in code.items() if "parameters" in cell.metadata.get("tags", [])]
    if not declaring:  # such a page can only be run for its own sake
        return []
    parameters = in_cell(code.pop(declaring[0]).source)
    keep = needed([cell.source for cell in code.values()], parameters)
    return [i for i, is_kept in zip(code, keep, strict=True) if not is_kept]


def _quoted(cell: NotebookNode) -> list[NotebookNode]:
    return [new_markdown_cell(NOT_RUN.format(code=cell.source))]


def _with_one_set_up(cells: list[NotebookNode]) -> list[NotebookNode]:
    """Start the prose in the set-up, and join folded cells in a row, which are only grey stubs.

    A cell that ends in an expression stays the last of its group, since it may show its value.
    """
    users = [i for i, cell in enumerate(cells) if re.search(r"\bprose(\.say)?\(", cell.source)]
    tags = [cell.metadata.get("tags") for cell in cells]
    if users:
        start = tags.index(["parameters"]) + 1 if ["parameters"] in tags else users[0]
        cells = [*cells]
        cells.insert(min(start, users[0]), new_code_cell(PROSE, metadata=FOLDED))
    joined = cells[:1]
    for cell in cells[1:]:
        last = joined[-1]
        if (
            last.metadata == cell.metadata == FOLDED
            and not last.outputs
            and _is_silent(last.source)
        ):
            last.source += "\n\n\n" + cell.source
            last.outputs = cell.outputs
        else:
            joined.append(cell)
    return joined


def _is_silent(code: str) -> bool:
    """Whether nothing is lost if other code follows in the same cell."""
    last = ast.parse(code).body[-1]
    return not isinstance(last, ast.Expr) or ast.unparse(last).startswith(("prose(", "record("))


def _header(source: str, book: dict[str, str]) -> str:
    """The order of the notebooks, and how to install what they need."""
    order = " · ".join(
        f"**{n}\xa0{name}**" if text == source else f"{n}\xa0[{name}]({name}.ipynb)"
        for n, (name, text) in enumerate(book.items(), 1)
    )
    template = Path(__file__).with_name("header.md").read_text(encoding="utf-8")
    return template.format(order=order, wheel=WHEEL).strip()


def _cells(cell: NotebookNode, translator: Translator) -> Iterator[NotebookNode]:
    """What one cell of the chapter becomes."""
    tags = set(cell.metadata.get("tags", []))
    if cell.cell_type != "code":
        for section in re.split(r"^(?=\([\w-]+\)=$)", cell.source, flags=re.M):
            paragraphs = (match[0] for match in PARAGRAPH.finditer(section))
            for _, run in itertools.groupby(paragraphs, lambda text: "{glue:text}" in text):
                yield _text_cell(translator.plain("".join(run).strip("\n")))
    elif "parameters" in tags:
        yield new_code_cell(cell.source, metadata={"tags": ["parameters"]})
        yield new_code_cell(_reading_text(cell.source), metadata=FOLDED)
    else:
        code = re.sub(r"(?<![\w.])quote\(", "prose(", cell.source)  # no line grows longer
        yield new_code_cell(code, metadata=FOLDED if tags & OUT_OF_SIGHT else {})
    if caption := cell.metadata.get("mystnb", {}).get("figure", {}).get("caption"):
        yield _text_cell("> " + translator.plain(caption))


def _text_cell(text: str) -> NotebookNode:
    """Text with numbers is shown by folded code. Until that has run, it is shown with gaps."""
    with_gaps = re.sub(r"«\w+»", "…", text)
    if with_gaps == text:
        return new_markdown_cell(text)
    lines = pprint.pformat([text], width=80)[1:-1].replace("\n ", "\n    ")
    code = f"# Text with numbers from the run.\nprose.say(\n    {lines}\n)"
    shown = new_output("display_data", {"text/markdown": with_gaps})
    return new_code_cell(code, metadata=FOLDED, outputs=[shown])


def _reading_text(parameters_cell: str) -> str:
    """The code of the cell that follows the values which papermill injects."""
    lines = [
        "# Set-up. Read numbers that papermill passes as text, such as 1e-7 or sqrt(3)/2.",
        "from kybe_lib.edition.parameters import from_text",
        "",
    ]
    for name, parameter in in_cell(parameters_cell).items():
        optional = ", optional=True" if parameter.default is None else ""
        lines.append(f'{name} = from_text("{name}", {name}, "{parameter.kind}"{optional})')
    return "\n".join(lines)
