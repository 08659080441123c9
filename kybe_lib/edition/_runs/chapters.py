"""Where the book's sources are, and which of them are notebooks."""

import difflib
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

GUIDE = "guide/"  # the folder, among the reader's notebooks, of the pages that have no code
SETTINGS = ("_config.yml", "_toc.yml", "pyproject.toml", "README.md", "LICENSE")
LINKED_FILE = re.compile(r"\]\(([\w./-]+\.\w+)\)")


def source_root() -> Path:
    """The folder with ``_toc.yml``: the copy inside a wheel, or else the checkout."""
    package = Path(__file__).resolve().parents[2]
    return package / "_source" if (package / "_source").is_dir() else package.parent


def pages() -> list[Path]:
    """Every page, in the order of the table of contents."""
    root = source_root()
    toc = yaml.safe_load((root / "_toc.yml").read_text(encoding="utf-8"))
    names = [toc["root"], *(entry["file"] for part in toc["parts"] for entry in part["chapters"])]
    return [root / f"{name}.md" for name in names]


def chapters() -> dict[str, str]:
    """The MyST source of each page that is a notebook, by its name."""
    texts = {path.stem: path.read_text(encoding="utf-8") for path in pages()}
    return {name: text for name, text in texts.items() if "\nkernelspec:" in text}


def guide_pages() -> dict[str, str]:
    """The MyST source of each page that is only text, by its name, but for the bibliography."""
    left_out = {*chapters(), "references"}
    return {p.stem: p.read_text(encoding="utf-8") for p in pages() if p.stem not in left_out}


def examples() -> dict[str, Path]:
    """The parameter files in the book's folder of examples, by name."""
    paths = sorted((source_root() / "book" / "examples").glob("[!.]*"))
    return {path.name: path for path in paths if path.is_file()}


def own_sources() -> list[Path]:
    """The book's settings, pages and bibliography, and the files in it that those link to.

    Whatever else lies among them is the reader's, and must not be published. The paths are relative
    to `source_root`.
    """
    root = source_root()
    found = {*pages(), root / "book" / "references.bib", *(root / name for name in SETTINGS)}
    for page in [path for path in found if path.suffix == ".md" and path.is_file()]:
        links = LINKED_FILE.findall(page.read_text(encoding="utf-8"))
        linked = (Path(os.path.normpath(page.parent / link)) for link in links)
        found.update(path for path in linked if path.is_relative_to(root / "book"))
    return sorted(path.relative_to(root) for path in found if path.is_file())


def chapter_source(name: str) -> str:
    """The MyST source of one chapter."""
    return pick(chapters(), name, "there is no chapter")


def pick(known: Mapping[str, Any], name: str, refusal: str) -> Any:
    """``known[name]``. A wrong name gets the choices, and a guess if it looks like a slip."""
    if name in known:
        return known[name]
    by_lower = {candidate.lower(): candidate for candidate in known}
    near = difflib.get_close_matches(name.lower(), by_lower, cutoff=0.7)  # one letter in four
    guess = f"Did you mean {by_lower[near[0]]}? " if near else ""
    raise ValueError(f"{refusal} {name!r}. {guess}The choices are {', '.join(known) or 'none'}.")
