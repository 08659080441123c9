"""The one style of every figure. Importing this module applies it."""

from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.figure import Figure

# Okabe and Ito's palette, which stays distinct under the common colour-vision deficiencies.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, INK, GREY, PALE = "#CC79A7", "#56B4E9", "#222222", "#8A8A8A", "#E8E8E8"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, INK, GREY)
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
WALL, BARRIER = INK, RED
SIGNED, MAGNITUDE = "RdBu_r", "cividis"
WIDTH = 7.0

mpl.rcParams.update(
    {
        "figure.dpi": 110,
        "figure.facecolor": "white",  # opaque, so that a figure reads the same in a dark theme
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


def panels(
    rows: int = 1, columns: int = 1, height: float = 3.2, width: float = WIDTH, **options: Any
) -> tuple[Figure, Any]:
    """A figure as wide as the text, and its axes. It is unknown to pyplot, so needs no closing."""
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def frame(columns: int = 1, height: float = 3.0, **options: Any) -> tuple[Figure, Any]:
    """As `panels`, with fixed margins: it draws twice as fast, and holds still under a slider."""
    figure = Figure(figsize=(WIDTH, height))
    margins = {"left": 0.1, "right": 0.97, "bottom": 0.5 / height, "top": 1 - 0.35 / height}
    figure.subplots_adjust(**margins, wspace=0.3)
    return figure, figure.subplots(1, columns, **options)
