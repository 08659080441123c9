"""Figures of reflection groups: chambers, orbits, the braid relation, and stars of barriers."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.linalg import null_space
from scipy.spatial.transform import Rotation

from kybe_lib.dihedral import Dihedral
from kybe_lib.edition.calculations.loops import closes
from kybe_lib.edition.calculations.reflections import ReflectionGroup, poincare
from kybe_lib.edition.figures import style
from kybe_lib.plots import canvas

VIEW = Rotation.from_euler(
    "xy", [28, -38], degrees=True
)  # shows the chamber, and no mirror edge-on
NO_WAVE = 1e-6  # amplitudes that are all smaller than this are rounding, and are not magnified
LARGEST_DOT = 130  # in square points: neighbours on the cube's orbit do not overlap
CHAMBER: dict = {"colour": style.GREEN, "alpha": 0.25, "lw": 0}
LIMITS: dict = {"xlim": (-1.1, 1.1), "ylim": (-1.1, 1.1)}


def waves_on_sphere(group: ReflectionGroup, amplitudes: np.ndarray, mirrors: np.ndarray) -> Figure:
    """Real amplitudes on the sphere of momenta, after scatterings at `mirrors`.

    The last of those mirrors is drawn thick, and the chamber of the first momentum is shaded.
    """
    figure, axes = style.frame(2, 3.0, 6.0, left=0.01, right=0.99, bottom=0.01, wspace=0.02)
    circles = np.array([_great_circle(n) for n in group.normals])
    areas = LARGEST_DOT * abs(amplitudes) / max(abs(amplitudes).max(), NO_WAVE)
    colours = np.where(amplitudes > 0, style.RED, style.BLUE)
    for ax, side, title in zip(axes, (1, -1), ("front", "back"), strict=True):
        canvas.line(ax, _arc(0, 2 * np.pi), style.GREY, lw=1)
        canvas.line(ax, _seen(circles, side).T, style.GREY, lw=0.6)
        if len(mirrors):
            canvas.line(ax, _seen(_great_circle(mirrors[-1]), side), lw=2)
        points = _seen(group.momenta, side)
        canvas.line(ax, points, style.GREY, ls="none", marker="o", ms=2)
        ax.scatter(points.real, points.imag, areas, colours, linewidths=0, zorder=3)
        canvas.bare(ax, title, **LIMITS)
    canvas.fill(axes[0], _seen(_chamber_outline(group.faces), 1), **CHAMBER)
    return figure


def ranks(reached: Mapping[str, list[int]], degrees: Mapping[str, list[int]]) -> Figure:
    """The dimensions that M scatterings reach, and their steps on the Poincaré polynomials."""
    figure, (left, right) = style.frame(2, height=2.5, top=0.96)
    for name, marker, colour in zip(reached, style.MARKERS, style.COLOURS, strict=False):
        look = {"marker": marker, "color": colour, "clip_on": False}
        left.plot(reached[name], label=name, **look)
        right.plot(poincare(degrees[name]), color=colour, lw=1)
        right.plot(-np.diff(reached[name]), ls="none", **look)
    for ax, label in (left, "dimension reached"), (right, "dimensions lost next"):
        ax.set(xlabel="scatterings M", ylabel=label, ylim=(0, None))
        ax.locator_params(integer=True, nbins=5)
    left.legend(labels=[name.translate(str.maketrans("3", "₃")) for name in reached])
    return figure


def orbits(orders: Sequence[int], theta: float) -> Figure:
    """For each N, the paper's half-lines, one chamber, and the 2N momenta marked by their orbit."""
    figure, axes = style.frame(len(orders), 2.6, 5.6, left=0.01, right=0.99, bottom=0.01)
    for ax, N in zip(axes, orders, strict=True):
        n_orbits, n_lines = (1, N) if N % 2 else (2, N // 2)
        canvas.fill(ax, [0, *_arc(-np.pi / n_lines, 0)], **CHAMBER)
        for end in np.exp(2j * np.pi * np.arange(N) / N):
            canvas.line(ax, [0, end], style.BARRIER)
            if N % 2:
                canvas.line(ax, [0, -end], style.GREY, ls=":", lw=1)
        momenta = 0.8 * np.exp(1j * Dihedral(N).angles(theta))
        for i in range(n_orbits):
            own = momenta[i::n_orbits]
            canvas.line(ax, own, style.COLOURS[i], ls="none", marker=style.MARKERS[i], ms=7)
        canvas.bare(ax, f"N = {N}: {'one orbit' if N % 2 else 'two orbits'}", **LIMITS)
    return figure


def braid() -> Figure:
    """The two ways from a chamber of three lines to the opposite one, and each as a braid."""
    figure, (plane, strands) = style.frame(2, 2.5, 6.0, left=0.01, bottom=0.01, top=0.99, wspace=0)
    canvas.fill(plane, [0, *_arc(-np.pi / 3, 0, 0.9)], **CHAMBER)
    for j, end in enumerate(np.exp(1j * np.pi * np.arange(6) / 3)):
        canvas.line(plane, [0, 0.9 * end], style.BARRIER)
        canvas.text(plane, 1.02 * end, "ab"[j % 2], style="italic")
    start, gap = -np.pi / 6, 0.1  # the middle of the chamber, and the room between the arrows
    for sense, colour, word, x in (1, style.BLUE, "aba", -1.8), (-1, style.ORANGE, "bab", 2.2):
        path = _arc(start + sense * gap, start + sense * (np.pi - gap), 0.6)
        canvas.line(plane, path[:-3], colour)
        canvas.arrow(plane, path[-8], path[-1], colour=colour)
        _strands(strands, word, x, colour)
    canvas.text(strands, 0 + 2.25j, "=", size=16)
    canvas.bare(plane, **LIMITS)
    canvas.bare(strands, xlim=(-3.7, 3.5), ylim=(-0.5, 5))
    return figure


def stars(arrangements: Sequence[Sequence[int]]) -> Figure:
    """Stars with the strengths 0, 1 or 2 on their half-lines, and whether each closes the loop."""
    figure, axes = style.frame(len(arrangements), 1.6, left=0.01, bottom=0.01, wspace=0.1)
    for ax, star in zip(axes, arrangements, strict=True):
        colour, title = (style.BLUE, "closes") if closes(star) else (style.ORANGE, "does not close")
        for j in np.flatnonzero(star).tolist():
            canvas.line(ax, [0, np.exp(2j * np.pi * j / len(star))], colour, lw=3 * star[j] - 1.5)
        canvas.bare(ax, title, **LIMITS)
    return figure


def _arc(start: float, end: float, radius: float = 1.0) -> np.ndarray:
    return radius * np.exp(1j * np.linspace(start, end, 100))


def _great_circle(normal: np.ndarray) -> np.ndarray:
    """Where a mirror cuts the unit sphere."""
    angles = np.linspace(0, 2 * np.pi, 240)
    return np.column_stack([np.cos(angles), np.sin(angles)]) @ null_space([normal]).T


def _chamber_outline(faces: np.ndarray) -> np.ndarray:
    """The spherical triangle that three faces enclose."""
    corners = np.linalg.inv(faces).T
    sides = np.vstack([np.linspace(corners[i - 1], corners[i], 20) for i in range(3)])
    return sides / np.linalg.norm(sides, axis=1, keepdims=True)


def _seen(points: np.ndarray, side: int) -> np.ndarray:
    """Points of the sphere as x + iy, from the front (1) or the back (-1). Hidden ones are NaN."""
    x, y, z = np.moveaxis(points @ VIEW.as_matrix().T, -1, 0)
    return np.where(side * z >= 0, side * x + 1j * y, complex(np.nan, np.nan))


def _strands(ax: Axes, word: str, centre: float, colour: str) -> None:
    """Three strands that run upwards: a exchanges the left two, and b the right two."""
    t, height = np.linspace(0, 1, 41), 1.5
    sideways = (1 - np.cos(np.pi * t)) / 2
    for row, letter in enumerate(word):
        rise = centre + 1j * height * (row + t)
        left, idle = (-1, 1) if letter == "a" else (0, -1)
        under = np.where(abs(t - 0.5) > 0.1, rise + left + 1 - sideways, complex(np.nan, np.nan))
        for strand in rise + left + sideways, under, rise + idle:
            canvas.line(ax, strand, colour, lw=2)
        canvas.text(ax, centre + left - 0.15 + 1j * height * (row + 0.5), letter, style="italic")
