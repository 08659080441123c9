"""Figures of the KYBE and its algebra (the paper's Fig. 11, and beyond)."""

from collections.abc import Mapping
from itertools import product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from numpy.linalg import matrix_power

from kybe_lib.algebra.chessboard import Chessboard
from kybe_lib.edition.figures import style
from kybe_lib.plots import canvas


def chessboard(board: Chessboard) -> Figure:
    """The nonzero entries of Ĥ, with the blocks of the paper's proof outlined."""
    figure, ax = style.frame(height=3.8, width=5.2, right=0.72)
    N = len(board.diagonal)
    kinds = np.where(np.diag(board.diagonal) != 0, 2, board.first_term != 0)
    _squares(ax, kinds, ["white", style.GREY, style.RED])
    for block, dashes in zip(board.blocks, ["--", ":"], strict=False):
        runs = np.split(np.sort(block), np.flatnonzero(np.diff(np.sort(block)) > 1) + 1)
        for rows, columns in product(runs, runs):
            box = Rectangle((columns[0] - 0.5, rows[0] - 0.5), len(columns), len(rows), fill=False)
            ax.add_patch(box).set(ec=style.INK, lw=2, ls=dashes, zorder=3, clip_on=False)
    ticks = range(0, N, 1 + N // 11)
    ax.set(xticks=ticks, yticks=ticks, xlabel="column", ylabel="row")
    ax.set_title(f"N = {N}, k = {board.k}", y=1.0)
    key = [Patch(color=colour) for colour in (style.GREY, style.RED)]
    ax.legend(key, ["first term", "second term"], loc="center left", bbox_to_anchor=(1.02, 0.5))
    return figure


def patterns(matrices: Mapping[str, np.ndarray], scale: float | None = None) -> Figure:
    """Which entries of each matrix are nonzero, relative to `scale` or to its largest entry."""
    width = min(3.2 * len(matrices), style.WIDTH)
    figure, _ = style.frame(len(matrices), 3.2, width, left=0.03, bottom=0.03, wspace=0.1)
    for ax, (title, matrix) in zip(figure.axes, matrices.items(), strict=True):
        nonzero = abs(matrix) > 1e-9 * (scale or abs(matrix).max())
        _squares(ax, nonzero * (1 + np.eye(len(matrix))), ["white", style.BLUE, style.ORANGE])
        ax.set(xticks=[], yticks=[])
        ax.set_title(title, y=1.0)
    return figure


def powers(matrices: Mapping[int, np.ndarray], steps: int = 35) -> Figure:
    """For each N, the walk round N barriers, and the distance of (T S₀)ⁿ from the identity."""
    figure = Figure(figsize=(6.0, 2.8))
    margins: dict = {"left": 0.01, "right": 0.98, "bottom": 0.17, "top": 0.97, "wspace": 0.3}
    grid = figure.add_gridspec(len(matrices), 2, width_ratios=(1, 3.4), hspace=0.05, **margins)
    ax = figure.add_subplot(grid[:, 1])
    for i, (N, matrix) in enumerate(matrices.items()):
        _walk(figure.add_subplot(grid[-1 - i, 0]), N, style.COLOURS[i])
        gaps = [abs(matrix_power(matrix, n) - np.eye(2 * N)).max() for n in range(steps + 1)]
        ax.plot(gaps, marker=style.MARKERS[i], lw=1, label=f"N = {N}", clip_on=False)
    ax.set_yscale("symlog", linthresh=1, linscale=0.5)
    ax.yaxis.set_major_formatter("{x:g}")
    ax.set(xlabel="barriers crossed, n", ylabel="largest entry of (T S₀)ⁿ − 1", ylim=(0, None))
    ax.legend()
    return figure


def word_ranks(curves: Mapping[str, list[int]]) -> Figure:
    """The dimension that words with M powers of T can reach."""
    figure, ax = style.panels(height=2.9, width=5.2)
    for marker, (name, ranks) in zip(style.MARKERS, curves.items(), strict=False):
        length = max(map(len, curves.values())) if ranks[-1] else len(ranks)
        continued = np.pad(ranks, (0, length - len(ranks)), "edge")
        ax.plot(continued, marker=marker, label=name, clip_on=False)
    ax.set(xlabel="scatterings before the last, M", ylabel="dimension reached", ylim=(0, None))
    ax.locator_params(integer=True)
    figure.legend(loc="outside upper center", ncols=len(curves), columnspacing=1, handletextpad=0.3)
    return figure


def _walk(ax: Axes, N: int, colour: str) -> None:
    """N half-lines, and one lap that begins and ends between the last and the first."""
    for end in np.exp(2j * np.pi * np.arange(N) / N):
        canvas.line(ax, [0, end], style.GREY)
    lap = 0.65 * np.exp(1j * (np.linspace(0.1, 2 * np.pi, 60) - np.pi / N))
    canvas.line(ax, lap[:-2], colour)
    canvas.arrow(ax, lap[-5], lap[-1], colour=colour)
    canvas.bare(ax, xlim=(-1.05, 1.05), ylim=(-1.05, 1.05))


def _squares(ax: Axes, kinds: np.ndarray, colours: list[str]) -> None:
    edges = np.arange(len(kinds) + 1) - 0.5
    look: dict = {"cmap": ListedColormap(colours), "vmin": 0, "vmax": 2, "edgecolors": style.PALE}
    ax.pcolormesh(edges, edges, kinds, lw=0.5, **look)
    ax.set(aspect="equal", ylim=(edges[-1], edges[0]))
    ax.spines[:].set_visible(False)
