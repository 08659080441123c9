"""The Sphinx extension that makes the built book self-contained, down to its own code."""

import os
import shutil
import tempfile
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from hatchling.builders.wheel import WheelBuilder
from sphinx.application import Sphinx

from kybe_lib.edition._runs.chapters import chapters, own_sources, source_root
from kybe_lib.edition._runs.export import WHEEL, as_notebook
from kybe_lib.edition._runs.kernels import kernel_environment
from kybe_lib.edition.search import EnglishWithoutAccents

CHECK = "# Check: "  # a folded cell that begins with this comment has the comment as its label
UNUSED_ASSETS = ("thebe", "THEBE", "require", "jupyter-widgets")
PACKAGE_FILES = (
    "**/*.py", "py.typed", "edition/_runs/header.md", "edition/templates/*.html",
    "edition/static/*.css", "edition/static/**/*.js", "edition/static/favicon.ico",
)  # fmt: skip


def setup(app: Sphinx) -> dict[str, Any]:
    """Add our template, script and styles, and offer the notebooks and the wheel."""
    # Under plain `jupyter-book build` MyST-NB starts the kernels, which inherit these variables.
    os.environ.update(kernel_environment("site"), JUPYTER_PREFER_ENV_PATH="1")
    app.add_search_language(EnglishWithoutAccents)
    app.connect("config-inited", _add_our_files)
    app.connect("doctree-read", _label_checks)
    app.connect("html-page-context", _equip_search_page)
    app.connect("html-page-context", _trim_page, priority=900)
    app.connect("build-finished", _write_downloads)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def repository() -> str:
    """The web address of the project's repository, or nothing if it has none."""
    address = os.environ.get("KYBE_REPOSITORY", "").strip().rstrip("/").removesuffix(".git")
    if address and not address.startswith("https://"):
        raise ValueError(f"KYBE_REPOSITORY must begin with https://, and is {address!r}.")
    return address


def _add_our_files(app: Sphinx, config: Any) -> None:
    static = Path(__file__).with_name("static")
    config.html_static_path.append(str(static))
    config.html_favicon = str(static / "favicon.ico")
    config.templates_path.append(str(static.with_name("templates")))
    config.html_context.update(chapters=list(chapters()), wheel=WHEEL, repository=repository())
    app.add_js_file("kybe.js", defer="defer")
    for sheet in sorted(static.glob("*.css")):
        app.add_css_file(sheet.name, priority=900)


def _label_checks(_app: Sphinx, tree: nodes.document) -> None:
    """Let each folded check say what it checks, in place of "Show the code"."""
    for cell in tree.findall(nodes.container):
        if "prompt_show" in cell and (code := cell.next_node(nodes.literal_block)):
            comment = code.astext().partition("\n")[0]
            if comment.startswith(CHECK):
                cell["prompt_show"] = cell["prompt_hide"] = comment.removeprefix("# ")


def _equip_search_page(app: Sphinx, page: str, _template: str, _context: dict, _tree: Any) -> None:
    """Add the script that writes the excerpts, and MathJax for their formulas."""
    if page == "search":
        app.add_js_file(app.config.mathjax_path, defer="defer")
        app.add_js_file("search.js", defer="defer")


def _trim_page(_app: Sphinx, _page: str, _template: str, context: dict, _tree: Any) -> None:
    """Drop the scripts that would call other hosts."""
    for kind in ("script_files", "css_files"):
        context[kind][:] = [
            asset
            for asset in context[kind]
            if not any(word in f"{asset.filename} {asset.attributes}" for word in UNUSED_ASSETS)
        ]


def _write_downloads(app: Sphinx, error: Exception | None) -> None:
    """Write the wheel, and replace the theme's notebooks, which hold MyST and stored frames."""
    if error is not None:
        return
    sources = chapters()
    for page in app.env.found_docs:
        if source := sources.get(Path(page).name):
            nbformat.write(as_notebook(source), Path(app.outdir) / "_sources" / f"{page}.ipynb")
    _write_wheel(Path(app.outdir))


def _write_wheel(out: Path) -> None:
    """Lay out the project's own files as in a checkout, and build from those alone."""
    package = Path(__file__).resolve().parents[1]
    code = (path for pattern in PACKAGE_FILES for path in package.glob(pattern))
    files = {path.relative_to(package.parent): path for path in code}
    files |= {name: source_root() / name for name in own_sources()}
    with tempfile.TemporaryDirectory() as scratch:
        for name, path in files.items():
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, scratch / name)
        next(WheelBuilder(scratch).build(directory=str(out), versions=["standard"]))
