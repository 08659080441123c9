"""Drawing billiards, states and arrows on given axes.

Each drawing goes on the matplotlib axes `ax`, such as those of ``_, ax = pyplot.subplots()``.
Points are complex numbers, x + iy. A `colour` is any of matplotlib's, a `title` goes above the
axes, and further `options` are passed on to matplotlib.
"""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon
from scipy.ndimage import distance_transform_edt

from kybe_lib.geometry.model import Model, as_complex, as_pairs
from kybe_lib.plots import _palette as palette

Wave = Callable[[np.ndarray, np.ndarray], np.ndarray]


def bare(ax: Axes, title: str = "", **limits: Any) -> None:
    """Equal scales and no frame, for a drawing. The `limits` are ``xlim`` and ``ylim``.

    Examples
    --------
    >>> bare(ax, "The unit cell", xlim=(0, 1), ylim=(0, 1))
    """
    ax.set(aspect="equal", **limits)
    ax.set_axis_off()
    ax.set_title(title, y=1.0)


def line(ax: Axes, points: Any, colour: str = palette.INK, **options: Any) -> None:
    """A polyline through `points`.

    Examples
    --------
    >>> line(ax, [0, 1, 1 + 1j], "grey", linestyle="--")
    """
    ax.plot(np.real(points), np.imag(points), color=colour, **options)


def text(ax: Axes, z: complex, label: str, **options: Any) -> None:
    """A `label` centred on the point `z`.

    Examples
    --------
    >>> text(ax, 0.5 + 0.5j, "A", fontsize=14)
    """
    ax.text(z.real, z.imag, label, **{"ha": "center", "va": "center", **options})


def dot(
    ax: Axes, z: complex, label: str = "", offset: complex = 0, colour: str = palette.INK
) -> None:
    """The point `z`, marked, with its `label` moved from it by `offset`.

    Examples
    --------
    >>> dot(ax, 0, "centre", offset=0.1j)
    """
    line(ax, [z], colour, marker="o", zorder=5)
    text(ax, z + offset, label)


def arrow(
    ax: Axes,
    start: complex,
    end: complex,
    label: str = "",
    offset: complex = 0,
    colour: str = palette.BLUE,
    bend: float = 0.0,
) -> None:
    """An arrow from `start` to `end`, with its `label` moved from its middle by `offset`.

    A positive `bend` bows it to its right.

    Examples
    --------
    >>> arrow(ax, 0, 1 + 1j, "k", offset=0.1j)
    """
    look = {"arrowstyle": "-|>", "color": colour, "lw": 1.4, "connectionstyle": f"arc3,rad={bend}"}
    head, tail = (end.real, end.imag), (start.real, start.imag)
    ax.annotate("", head, tail, arrowprops=look, annotation_clip=False)
    text(ax, (start + end) / 2 + offset, label, color=colour)


def fill(ax: Axes, points: Any, colour: str = palette.PALE, **options: Any) -> Patch:
    """A filled polygon, whose vertices are `points`.

    Returns
    -------
    matplotlib.patches.Patch
        The polygon.

    Examples
    --------
    >>> triangle = fill(ax, [0, 1, 1j], "orange", alpha=0.3)
    """
    patch = Polygon(as_pairs(np.asarray(points, dtype=complex)), facecolor=colour, **options)
    return ax.add_patch(patch)


def billiard(ax: Axes, model: Model, title: str = "", over_state: bool = False) -> Patch:
    """A `model`: walls by their kind, a hard barrier as a hard wall, an attractive one dashed.

    With `over_state`, finite barriers are thin, so that a state shows beneath them.

    Returns
    -------
    matplotlib.patches.Patch
        The inside of the walls, unfilled, to clip other drawings to.

    Examples
    --------
    >>> inside = billiard(ax, kb.kaleidoscope(), "The hexagon")
    """
    corners = as_complex(model.walls)
    walls = fill(ax, corners, "none", edgecolor="none")
    kinds = np.array([wall_kind(robin) for robin in model.robin])
    ends = np.column_stack([corners, np.roll(corners, -1), np.full(len(corners), np.nan * 1j)])
    for kind in np.unique(kinds):
        ax.plot(*as_pairs(ends[kinds == kind].ravel()).T, **_wall_look(kind), zorder=4)
    soft = palette.INK if over_state else palette.BARRIER
    ax.add_collection(
        LineCollection(
            [(barrier.start, barrier.end) for barrier in model.barriers],
            colors=[palette.WALL if barrier.c == np.inf else soft for barrier in model.barriers],
            linewidths=[0.6 if over_state and b.c < np.inf else 1.8 for b in model.barriers],
            linestyles=["--" if barrier.c < 0 else "-" for barrier in model.barriers] or "-",
            zorder=3,
        )
    )
    margin = 0.02 * model.size
    xlim, ylim = zip(np.min(model.walls, 0) - margin, np.max(model.walls, 0) + margin, strict=True)
    bare(ax, title, xlim=xlim, ylim=ylim)
    return walls


def rings(ax: Axes, points: np.ndarray) -> None:
    """A ring round each row (x, y) of `points`, which marks a vertex that diffracts.

    Examples
    --------
    >>> rings(ax, kb.diffraction(kb.kaleidoscope()).points)
    """
    ax.plot(*points.T, "o", color=palette.BLUE, mfc="none", ms=11, mew=2, zorder=5, clip_on=False)


def wall_kind(robin: float) -> str:
    """What a wall with this value of `robin` is called.

    Returns
    -------
    str
        One of the four names below.

    Examples
    --------
    >>> [wall_kind(robin) for robin in (np.inf, 2, 0, -2)]
    ['hard', 'repulsive', 'Neumann', 'attractive']
    """
    if robin > 0:
        return "hard" if robin == np.inf else "repulsive"
    return "Neumann" if robin == 0 else "attractive"


def wall_key(models: Iterable[Model]) -> list[Line2D]:
    """A key to the kinds of wall in these `models`.

    Returns
    -------
    list
        The handles of a legend; none if all walls are hard.

    Examples
    --------
    >>> legend = ax.legend(handles=wall_key([kb.lqzc(robin=0)]))
    """
    present = {wall_kind(robin) for model in models for robin in model.robin}
    kinds = [] if present == {"hard"} else [kind for kind in palette.WALL_KINDS if kind in present]
    return [Line2D([], [], label=f"{kind} wall", **_wall_look(kind)) for kind in kinds]


def _wall_look(kind: str) -> dict[str, Any]:
    colour, dashes = palette.WALL_KINDS[kind]
    width = 1.6 if kind == "hard" else 2.2
    return {"color": colour, "ls": dashes, "lw": width, "solid_capstyle": "round"}


def wave(ax: Axes, model: Model, state: Wave, title: str = "", samples: int = 120) -> None:
    """A real function `state` of (x, y) in a `model`, red where positive and blue where negative.

    It is scaled to its peak, and drawn from a grid of `samples` points each way.

    Examples
    --------
    >>> wave(ax, kb.lqzc(), kb.bethe_level(1, 3, "odd"))
    """
    outline = shapely.Polygon(model.walls)
    left, bottom, right, top = outline.bounds
    middles = (np.arange(samples) + 0.5) / samples
    x, y = np.meshgrid(left + (right - left) * middles, bottom + (top - bottom) * middles)
    values = state(x, y)
    if min(model.robin) < np.inf:  # or the zeros outside would blur in, as if the wall were hard
        outside = ~shapely.contains_xy(outline, x, y)
        nearest = distance_transform_edt(outside, return_distances=False, return_indices=True)
        values = values[*nearest]
    image = signed(ax, values, (left, right, bottom, top), 1.1 * (abs(values).max() or 1.0))
    image.set_clip_path(billiard(ax, model, title, over_state=True))


def signed(ax: Axes, values: np.ndarray, extent: Any, peak: float) -> AxesImage:
    """A grid of `values`, from blue at minus `peak` to red at `peak`.

    The first row is at the bottom, and the `extent` is (left, right, bottom, top).

    Returns
    -------
    matplotlib.image.AxesImage
        The image.

    Examples
    --------
    >>> image = signed(ax, np.diag([1, -1]), (0, 1, 0, 1), peak=1)
    """
    look: dict = {"cmap": palette.SIGNED, "origin": "lower", "interpolation": "bilinear"}
    return ax.imshow(values, extent=extent, vmin=-peak, vmax=peak, **look)


def sector_name(sector: int) -> str:
    """The name of a `sector`.

    Returns
    -------
    str
        Γ with its index, or nothing for 0, where no symmetry was used.

    Examples
    --------
    >>> sector_name(5)
    'Γ₅'
    """
    return "Γ" + subscript(sector) if sector else ""


def subscript(digits: int | str) -> str:
    """Lowered `digits`, which draw much faster than typeset mathematics.

    Returns
    -------
    str
        The digits as Unicode subscripts.

    Examples
    --------
    >>> "D" + subscript(12)
    'D₁₂'
    """
    return str(digits).translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))


def decades(ax: Axes, low: int, high: int, step: int) -> None:
    """Label a y axis that holds log₁₀ of a quantity. It draws much faster than a log scale.

    The axis runs from the power `low` to `high`, with a tick every `step` down from the top.

    Examples
    --------
    >>> decades(ax, low=-12, high=0, step=4)
    """
    powers = range(high, low - 1, -step)
    raised = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
    ax.set_yticks(powers, ["10" + str(power).translate(raised) for power in powers])
    ax.set_ylim(low, high)
