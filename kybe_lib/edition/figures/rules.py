"""Figures of the dihedral orbit and of the three rules (the paper's Figs. 1 to 3)."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kybe_lib.dihedral import Dihedral
from kybe_lib.edition.figures import style
from kybe_lib.edition.notebook import readable
from kybe_lib.geometry.model import as_complex
from kybe_lib.plots import canvas
from kybe_lib.plots.canvas import Wave
from kybe_lib.scattering import bethe_wave, crossing, mirror

TRIPTYCH = 5.2  # inches for three panels; any wider, and a phone shrinks their labels too far


def orbit(N: int, theta: float) -> Figure:
    """The 2N images of one momentum, and the mirrors that make them."""
    figure, ax = style.frame(height=3.9, width=3.9, left=0.01, right=0.99, bottom=0.08, top=0.99)
    group = Dihedral(N)
    momenta = as_complex(group.orbit(1.0, theta))
    for direction in np.exp(1j * np.pi * np.arange(N) / N):
        canvas.line(ax, [-1.08 * direction, 1.08 * direction], style.GREY, lw=0.6, ls="--")
    canvas.line(ax, np.exp(1j * np.linspace(0, 2 * np.pi, 200)), style.PALE, zorder=0)
    canvas.line(ax, momenta[:N], style.BLUE, ls="", marker="o", ms=8, label="rotations")
    canvas.line(ax, momenta[N:], style.ORANGE, ls="", marker="s", ms=5.5, label="reflections")
    for g, (z, name) in enumerate(zip(momenta, group.names, strict=True)):
        canvas.text(ax, z * (1.17 if g < N else 0.83), name[0] + canvas.subscript(name[1:]))
    canvas.arrow(ax, 0j, 0.97 * momenta[0], colour=style.INK)
    canvas.line(ax, 0.4 * np.exp(1j * np.linspace(0, theta, 20)), lw=0.8)
    canvas.text(ax, 0.4 * np.exp(1j * theta) + 0.09j, "θ")
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0.01), ncols=2)
    canvas.bare(ax, xlim=(-1.25, 1.25), ylim=(-1.25, 1.25))
    return figure


def rules_at_work(N: int, k0: float, theta: float, c: float, k: int) -> Figure:
    """`three_rules` for a wave of random amplitudes, with a barrier or a wall along mirror k."""
    random = np.random.default_rng(seed=1)
    behind = random.normal(size=2 * N) + 1j * random.normal(size=2 * N)
    ahead = crossing(N, theta, c / (2j * k0), k) @ behind
    walled = behind - mirror(N, k) @ behind
    wave, angle = partial(bethe_wave, N, k0, theta), np.pi * k / N

    def across(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        is_ahead = y * np.cos(angle) > x * np.sin(angle)
        return np.where(is_ahead, wave(ahead, x, y), wave(behind, x, y))

    return three_rules(partial(wave, behind), across, partial(wave, walled), angle)


def three_rules(free: Wave, across: Wave, walled: Wave, angle: float) -> Figure:
    """Each rule over a wave that obeys it. The barrier and the wall lie at `angle`."""
    figure, axes = style.panels(1, 3, height=2.0, width=TRIPTYCH)
    along = np.exp(1j * angle)
    titles = ["1. propagation", "2. a barrier", "3. a hard wall"]
    x, y = np.meshgrid(*[np.linspace(-1, 1, 200)] * 2)
    for ax, wave, title in zip(axes, (free, across, walled), titles, strict=True):
        values = wave(x, y).real
        canvas.signed(ax, values, (-1, 1, -1, 1), 2.2 * abs(values).max())
        canvas.bare(ax, title, xlim=(-1, 1), ylim=(-1, 1))
    _step(axes[0], -0.5 - 0.35j, 0.5 + 0.3j, "A", r"$\beta$A")
    canvas.line(axes[1], [-2 * along, 2 * along], style.BARRIER, lw=2)
    _step(axes[1], -0.3j * along, 0.3j * along, "A", r"$S_k$A")
    _wall(axes[2], along)
    canvas.dot(axes[2], 0j, r"A + $\Gamma_k$A = 0", -0.42j * along)
    return figure


def consistency(gaps: list[float], angle: float) -> Figure:
    """Three pairs of paths, each titled with the measured difference between the two."""
    figure, axes = style.panels(1, 3, height=2.0, width=TRIPTYCH)
    along = np.exp(1j * angle)
    a, b, c, d = along * np.array([-0.5 - 0.35j, 0.5 - 0.35j, 0.5 + 0.35j, -0.5 + 0.35j])
    for ax, upward in zip(axes[:2], [r"$\beta'$", "$S_k$"], strict=True):
        canvas.arrow(ax, a, b, r"$\beta$", -0.17j * along)
        canvas.arrow(ax, b, c, upward, along * (0.2 + 0.15j))
        canvas.arrow(ax, a, d, upward, along * (-0.2 + 0.15j), style.GREEN)
        canvas.arrow(ax, d, c, r"$\beta$", 0.17j * along, style.GREEN)
        canvas.dot(ax, a, "A", -along * (0.1 + 0.13j))
        canvas.dot(ax, c)
    canvas.line(axes[1], [-2 * along, 2 * along], style.BARRIER, lw=2, zorder=0)
    _wall(axes[2], along)
    start, end = along * (np.array([-0.55, 0.55]) - 0.13j)
    canvas.arrow(axes[2], start, end, r"$\beta$", -0.17j * along)
    canvas.dot(axes[2], -0.55 * along, "A", along * (-0.12 - 0.2j))
    canvas.dot(axes[2], 0.55 * along)
    names = [r"$[\beta, \beta']$", r"$[\beta, S_k]$", r"$[\beta, \Gamma_k]$"]
    for ax, name, gap in zip(axes, names, gaps, strict=True):
        canvas.bare(ax, f"{name}: {readable(gap)}", xlim=(-1, 1), ylim=(-1, 1))
    return figure


def _wall(ax: Axes, along: complex) -> None:
    canvas.fill(ax, along * np.array([-2, 2, 2 + 2j, -2 + 2j]), hatch="//", edgecolor=style.GREY)
    canvas.line(ax, [-2 * along, 2 * along], style.WALL, lw=2.5)


def _step(ax: Axes, start: complex, end: complex, before: str, after: str) -> None:
    outward = 0.22 * (end - start) / abs(end - start)
    canvas.arrow(ax, start, end, colour=style.INK)
    canvas.dot(ax, start, before, -outward)
    canvas.dot(ax, end, after, outward)
