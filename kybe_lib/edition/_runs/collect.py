"""The results of a sweep as files: two tables and a plot."""

import csv
import io
import json
from collections import defaultdict
from collections.abc import Iterable
from itertools import cycle, zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from kybe_lib._common import arguments
from kybe_lib.edition._runs.results import digest, write_whole
from kybe_lib.edition._runs.tabulate import (
    as_cell,
    one_quantity_a_column,
    one_value_a_row,
    quantities,
)
from kybe_lib.edition.figures import style


def write_summary(
    stem: Path, grid_name: str, axes: list[str], results: list[dict[str, Any]]
) -> list[Path]:
    """Write this grid's own tables and plot, and return their paths.

    STEM.csv, STEM-numbers.csv and STEM.png become copies of them. With no results, nothing is
    written.
    """
    if not results:
        return []
    own = stem.parent / "tables" / f"{stem.name}-{grid_name}"
    own.parent.mkdir(exist_ok=True)
    contents = {
        ".csv": _csv(one_value_a_row(axes, results)),
        "-numbers.csv": _csv(one_quantity_a_column(axes, results)),
        ".png": _plot(axes, results),
    }
    _keep_earlier_table(stem.with_suffix(".csv"), own.with_suffix(".csv"), contents[".csv"])
    for ending, content in contents.items():
        write_whole(Path(f"{own}{ending}"), content)
        write_whole(Path(f"{stem}{ending}"), content)
    return [Path(f"{own}{ending}") for ending in contents]


def idle_axes(axes: list[str], results: list[dict[str, Any]]) -> list[str]:
    """The axes along which there are several points, and no result changes."""
    idle = []
    for axis in axes:
        lines = defaultdict(set)
        for result in results:
            others = [result["parameters"][name] for name in axes if name != axis]
            lines[json.dumps(others)].add(json.dumps(quantities(result)))
        if len(lines) < len(results) and all(len(line) == 1 for line in lines.values()):
            idle.append(axis)
    return idle


def _keep_earlier_table(latest: Path, own: Path, content: bytes) -> None:
    """If the latest table is another sweep's, see that it has a name of its own, and say which."""
    earlier = latest.read_bytes() if latest.exists() else content
    if earlier == content:
        return
    kept = next((p for p in own.parent.glob("*.csv") if p.read_bytes() == earlier), None)
    if kept is None:  # it was edited, or is from version 0.1
        kept = own.with_stem(f"{latest.stem}-{digest(earlier.hex())}")
        write_whole(kept, earlier)
    if kept != own:
        arguments.warn(f"{latest} is now this sweep's table; the one before is {kept}")


def _csv(rows: Iterable[list[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def _plot(axes: list[str], results: list[dict[str, Any]]) -> bytes:
    """The chapter's first quantity against the first axis, one colour for each other setting."""
    quantity = next(iter(quantities(results[0])))
    settings = [result["parameters"][axes[0]] for result in results]
    numeric = all(isinstance(x, int | float) for x in settings)
    names = list(dict.fromkeys(map(as_cell, settings)))  # lists and inf are spaced evenly
    curves: dict[str, dict[float, np.ndarray]] = defaultdict(dict)
    for setting, result in zip(settings, results, strict=True):
        others = ", ".join(f"{name} = {as_cell(result['parameters'][name])}" for name in axes[1:])
        x = setting if numeric else names.index(as_cell(setting))
        curves[others][x] = np.ravel(result[quantity]).astype(float)
    figure, ax = style.panels(height=4.2)
    looks = cycle(zip(style.COLOURS, style.MARKERS, strict=True))
    for (label, curve), (colour, marker) in zip(curves.items(), looks, strict=False):
        xs = sorted(curve)
        by_index = list(zip_longest(*(curve[x] for x in xs), fillvalue=np.nan))
        lines = ax.plot(xs, np.transpose(by_index), color=colour, marker=marker, lw=0.8)
        lines[0].set_label(label)
    if not numeric:
        short = [name if len(str(name)) <= 12 else f"no. {i}" for i, name in enumerate(names, 1)]
        ax.set_xticks(range(len(names)), list(map(str, short)))
    elif min(settings) > 0 and max(settings) >= 100 * min(settings):
        ax.set_xscale("log")
    ax.set(xlabel=axes[0], ylabel=quantity, title=results[0]["chapter"])
    if 1 < len(curves) <= 12:
        figure.legend(loc="outside right upper")
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=150)
    return buffer.getvalue()
