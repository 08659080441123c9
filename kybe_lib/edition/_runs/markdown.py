"""A chapter's MyST text as the plain Markdown that Jupyter shows."""

import functools
import re
from pathlib import Path

from pybtex.backends.markdown import Backend
from pybtex.database import Entry
from pybtex.database.input.bibtex import Parser
from pybtex.style.formatting.unsrt import Style

from kybe_lib.edition._runs.chapters import GUIDE, chapters, guide_pages, source_root

EQUATION = re.compile(r"\$\$\s*\(([\w-]+)\)")
DIRECTIVE = re.compile(r"^(:{3,})\{([\w:]+)\} *(.*?)\n(?::\w+:.*?\n)*(.*?)^\1$", re.M | re.S)
CITATION = re.compile(r"(?:(\w+)\s)?\{cite\}`([\w, ]+)`")  # with the word before it
LINK = re.compile(r"\[([^\[\]]+)\]\((?=#|[\w./-]+\.md)([\w./-]*)#?([\w-]*)\)")  # page, label
LABEL = re.compile(r"^\(([\w-]+)\)=\n+(.*)", re.M)  # with the line that it marks
AUTODOC = re.compile(r"^```\{eval-rst\}\n.*?^```$", re.M | re.S)


class Translator:
    """Translates the text of one page, piece by piece, and remembers what it cites.

    The chapters' notebooks lie side by side, with the other pages in the `folder` GUIDE among them.
    """

    def __init__(self, source: str, folder: str = "") -> None:
        self.equations = {label: n for n, label in enumerate(EQUATION.findall(source), 1)}
        self.cited: dict[str, Entry] = {}
        book, guide = chapters(), guide_pages()
        self.pages = {name: f"{'../' if folder else ''}{name}.ipynb" for name in book}
        self.pages |= {name: f"{'' if folder else GUIDE}{name}.ipynb" for name in guide}
        # In a notebook that it has only just opened, Jupyter finds a cell but not yet an anchor, so
        # a labelled section starts a cell of that name.
        self.sections = {
            label: f"#{label}" if text == source else f"{self.pages[name]}#cell-id={label}"
            for name, text in (book | guide).items()
            for label, _ in LABEL.findall(text)
        }

    def plain(self, text: str) -> str:
        """The text without MyST. A number from the run is left as «name»."""
        text = LABEL.sub(r'\2<span id="\1"></span>', text)
        text = EQUATION.sub(lambda match: f"\\tag{{{self.equations[match[1]]}}}\n$$", text)
        text = re.sub(r"\{eq\}`([\w-]+)`", lambda match: f"({self.equations[match[1]]})", text)
        text = re.sub(r"\{glue:text\}`(\w+)`", r"«\1»", text)
        text = CITATION.sub(self._citation, LINK.sub(self._link, text))
        text = AUTODOC.sub(_names_to_look_up, text)
        while DIRECTIVE.search(text):
            text = DIRECTIVE.sub(_directive, text)
        return text

    def references(self) -> str:
        """A list of the works that were cited."""
        entries = Style().format_entries(self.cited.values())
        works = [entry.text.render(Backend()) for entry in entries]
        return "## References\n\n" + "\n".join("- " + " ".join(work.split()) for work in works)

    def _link(self, match: re.Match) -> str:
        """A link to a page that has no notebook becomes plain text."""
        target = self.sections.get(match[3]) or self.pages.get(Path(match[2]).stem)
        return f"[{match[1]}]({target})" if target else match[1]

    def _citation(self, match: re.Match) -> str:
        """Authors and year, or the year alone if the sentence has just named the authors."""
        labels = []
        for key in match[2].replace(",", " ").split():
            entry = self.cited[key] = _bibliography()[key]
            names = [" ".join(map(str, p.rich_last_names)) for p in entry.persons["author"]]
            authors = f"{names[0]} et al." if len(names) > 3 else " & ".join(names)
            year = entry.fields.get("year", entry.type)  # "unpublished" has none
            labels.append(year if match[1] in names else f"{authors}, {year}")
        return match[0].partition("{")[0] + f"({'; '.join(labels)})"


@functools.cache
def _bibliography() -> dict[str, Entry]:
    return Parser(encoding="utf-8").parse_file(source_root() / "book" / "references.bib").entries


def _names_to_look_up(match: re.Match) -> str:
    """Jupyter shows docstrings itself, so a part of the API reference becomes a list of names."""
    return "\n".join(f"- `help({name!r})`" for name in re.findall(r":: (\S+)", match[0]))


def _directive(match: re.Match) -> str:
    kind, title, body = match[2], match[3], match[4].strip()
    if kind == "dropdown":
        return f"<details><summary>{title}</summary>\n\n{body}\n\n</details>"
    name = "" if kind == "admonition" else kind.removeprefix("prf:").capitalize()
    return f"**{': '.join(filter(None, [name, title]))}.**\n\n{body}"
