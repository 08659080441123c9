"""The style of the book's figures. Importing this applies it, and lets a notebook show them."""

import sys
from functools import partial
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.figure import Figure

from kybe_lib.plots._palette import (  # noqa: F401 (the book takes the whole palette from here)
    BARRIER,
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    INK,
    MAGNITUDE,
    MARKERS,
    ORANGE,
    PALE,
    PURPLE,
    RED,
    SIGNED,
    SKY,
    WALL,
    WALL_KINDS,
)

WIDTH = 7.0
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

mpl.rcParams.update(
    {
        "figure.dpi": 110,
        "figure.facecolor": "white",  # opaque, so that a figure reads in a dark notebook too
        "font.size": 10,
        "mathtext.fontset": "dejavusans",
        "axes.titlesize": 10,
        "axes.prop_cycle": cycler(color=COLOURS),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.edgecolor": INK,
        "lines.linewidth": 1.5,
        "lines.markersize": 4.5,
        "legend.frameon": False,
        "legend.fontsize": 9,
    }
)


def power_of_ten(exponent: int) -> str:
    """Such as 10⁻¹², in plain characters."""
    return "10" + str(exponent).translate(SUPERSCRIPTS)


def panels(
    rows: int = 1, columns: int = 1, height: float = 3.2, width: float = WIDTH, **options: Any
) -> tuple[Figure, Any]:
    """A figure as wide as the text, and its axes. It is unknown to pyplot, so needs no closing."""
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def frame(
    columns: int = 1, height: float = 3.0, width: float = WIDTH, **options: Any
) -> tuple[Figure, Any]:
    """As `panels`, with fixed margins: it draws twice as fast, and holds still under a slider."""
    figure, bottom, top = Figure(figsize=(width, height)), 0.5 / height, 1 - 0.35 / height
    margins = {"left": 0.1, "right": 0.97, "bottom": bottom, "top": top, "wspace": 0.3}
    # The options may change any of these margins, and the rest of them go to `subplots`.
    figure.subplots_adjust(**{name: options.pop(name, usual) for name, usual in margins.items()})
    return figure, figure.subplots(1, columns, **options)


# Our figures are unknown to pyplot, so a kernel has to be told how to show them.
if "IPython" in sys.modules and (shell := sys.modules["IPython"].get_ipython()):
    from IPython.core.pylabtools import print_figure

    png = partial(print_figure, fmt="png", dpi=150, bbox_inches=None)
    shell.display_formatter.formatters["image/png"].for_type(Figure, png)
