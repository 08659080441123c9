"""What the chapters use to show figures, tables and numbers, and to hand over their results."""

import os
import re
from collections.abc import Iterable, Sequence

from IPython.display import DisplayHandle, Markdown, display

from kybe_lib.edition import MODE, RESULTS_KEY
from kybe_lib.edition._runs.results import plain
from kybe_lib.edition.figures import style  # importing it also makes figures show

GLUE = "application/papermill.record/"


def readable(value: object, digits: int = 3) -> str:
    """A value as it would be printed in a book: 4.2 × 10⁻¹², 89,448, or yes."""
    value = plain(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}".replace("-", "−")
    if isinstance(value, list):
        return ", ".join(readable(item, digits) for item in value)
    if not isinstance(value, float):
        return "∞" if value == "inf" else str(value)
    if value == 0 or 1e-3 <= abs(value) < 1e7:
        text = f"{value:,.0f}" if abs(value) >= 10**digits - 0.5 else f"{value:.{digits}g}"
        return text.replace("-", "−")
    mantissa, exponent = f"{value:.{1 if digits <= 3 else digits - 1}e}".split("e")
    return f"{mantissa.replace('-', '−')}\xa0×\xa0{style.power_of_ten(int(exponent))}"


def quote(**values: object) -> None:
    """Give numbers to the prose, which cites them by name. Off the site, list them."""
    if os.environ.get(MODE) != "site":
        display(Markdown("; ".join(f"`{k}` = {readable(v)}" for k, v in values.items())))
        return
    for name, value in values.items():  # the output of myst_nb.glue, whose import takes seconds
        metadata = {"scrapbook": {"name": name, "mime_prefix": GLUE}}
        display({GLUE + "text/plain": repr(readable(value))}, metadata=metadata, raw=True)


class Prose:
    """The sentences of an exported notebook, and their numbers. Either may come first."""

    def __init__(self) -> None:
        self.numbers: dict[str, str] = {}
        self.shown: dict[str, DisplayHandle] = {}

    def __call__(self, **values: object) -> None:
        """Take numbers, as `quote` does on the site, and renew the sentences that cite them."""
        self.numbers |= {name: readable(value) for name, value in values.items()}
        for text, handle in self.shown.items():
            if any(f"«{name}»" in text for name in values):
                handle.update(self._filled(text))

    def say(self, text: str) -> None:
        """Show Markdown in which «name» stands for a number."""
        self.shown[text] = DisplayHandle()  # `display` would give none in a plain script
        self.shown[text].display(self._filled(text))

    def _filled(self, text: str) -> Markdown:
        """The text with its numbers, and a gap for each that has not been computed yet."""
        return Markdown(re.sub(r"«(\w+)»", lambda match: self.numbers.get(match[1], "…"), text))


def table(header: Sequence[str], rows: Iterable[Sequence[object]], digits: int = 3) -> Markdown:
    """A table whose cells may hold Markdown and mathematics."""
    lines = [header, ["---"] * len(header), *([readable(x, digits) for x in row] for row in rows)]
    return Markdown("\n".join(f"| {' | '.join(line)} |" for line in lines))


def record(**results: object) -> None:
    """Put results into the notebook, from where ``kybe run`` copies them to its JSON file."""
    note = {"text/plain": "Recorded: " + ", ".join(results)}
    display(note, metadata={RESULTS_KEY: plain(results)}, raw=True)
