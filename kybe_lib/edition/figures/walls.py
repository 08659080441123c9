"""Figures of soft walls and of Gaudin's solution."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

import kybe_lib as kb
from kybe_lib.edition.calculations.soft_hexagon import ground_state
from kybe_lib.edition.figures import style
from kybe_lib.edition.notebook import readable
from kybe_lib.geometry.model import as_complex
from kybe_lib.geometry.simplex import Mirrors
from kybe_lib.plots import canvas

HEADINGS = {"bethe": "a Bethe wave", "not bethe": "no Bethe wave", "undecided": "undecided"}
ODD_AND_EVEN = (4, 3)  # two sectors whose ground states look alike but for their parity


def changing_places(c: float) -> Figure:
    """An odd and an even state between hard walls and between matched ones, with their verdicts."""
    margins: dict = {"left": 0.005, "right": 0.995, "bottom": 0.01, "top": 0.75, "wspace": 0.04}
    figure, axes = style.frame(5, height=2.1, width_ratios=[1, 1, 0.15, 1, 1], **margins)
    axes[2].set_axis_off()  # a gap between the two pairs
    pairs = ("hard walls", np.inf, axes[:2], 0.24), ("soft walls", c / 2, axes[3:], 0.76)
    for name, kappa, pair, middle in pairs:
        figure.text(middle, 0.9, name, ha="center", size=14)
        for ax, sector in zip(pair, ODD_AND_EVEN, strict=True):
            state, fit = ground_state(c, kappa, sector)
            canvas.wave(ax, state.model, state, samples=64)
            weight = "bold" if fit.verdict == "bethe" else "normal"
            ax.set_title(HEADINGS[fit.verdict], y=1.0, size=12, weight=weight)
    return figure


def two_routes() -> Figure:
    """Two parallel rays that enter a corner of π/3 and meet its sides in opposite orders."""
    figure, axes = style.panels(1, 2, height=2.5, width=5.4)
    side = np.exp(1j * np.pi / 3)
    heading = -np.exp(1j * np.radians(35))
    routes = (0.97 + 0.35j, "a, b, a"), (0.69 + 0.8j, "b, a, b")
    for ax, (start, order) in zip(axes, routes, strict=True):
        canvas.fill(ax, [0, *(1.12 * np.exp(1j * np.linspace(0, np.pi / 3, 30)))])
        canvas.line(ax, [0, 1.12], style.RED, lw=2.5)
        canvas.line(ax, [0, 1.12 * side], style.GREEN, lw=2.5)
        canvas.text(ax, 1.06 - 0.07j, "a", color=style.RED)
        canvas.text(ax, side * (1.06 + 0.07j), "b", color=style.GREEN)
        point, velocity = start, heading
        momenta = ["q₁", "q₁ + q₂", "q₂"]
        for name, q in zip(order[::3], momenta[:: 1 if order[0] == "a" else -1], strict=True):
            wall = 1 if name == "a" else side
            hit = point - velocity * (point / wall).imag / (velocity / wall).imag
            canvas.arrow(ax, point, hit)
            label = hit + (-0.08j if name == "a" else -0.05)
            canvas.text(ax, label, q, ha="center" if name == "a" else "right")
            point, velocity = hit, np.conj(velocity / wall) * wall
        canvas.arrow(ax, point, point + 0.33 * velocity)
        canvas.bare(ax, order, xlim=(-0.15, 1.15), ylim=(-0.14, 1.02))
    return figure


def plunge(
    shares: Sequence[float],
    fits: Mapping[int, Sequence[kb.BetheFit]],
    states: Sequence[kb.State],
    chosen: int,
) -> Figure:
    """The ground states at one wall, above each sector's defect and residual at every wall."""
    figure = Figure(figsize=(style.WIDTH, 5.6))
    margins: dict = {"left": 0.11, "right": 0.98, "bottom": 0.09, "top": 0.95, "hspace": 0.17}
    grid = figure.add_gridspec(3, len(states), height_ratios=[1, 1.5, 1.1], **margins)
    for i, state in enumerate(states):
        title = f"{canvas.sector_name(state.sector)}: {fits[state.sector][chosen].verdict}"
        canvas.wave(figure.add_subplot(grid[0, i]), state.model, state, title, samples=48)
    for row, quantity, lowest in (1, "defect", -20), (2, "residual", -15):
        ax = figure.add_subplot(grid[row, :], ylabel=quantity, xticks=[])
        ax.axvline(chosen, color=style.PALE, lw=14)
        for marker, (sector, curve) in zip(style.MARKERS, fits.items(), strict=False):
            values = np.log10([max(getattr(fit, quantity), 10.0**lowest) for fit in curve])
            look = marker + ("-" if sector % 2 else "--")
            ax.plot(values, look, label=canvas.sector_name(sector), clip_on=False)
        canvas.decades(ax, lowest, 0, 5)
    ax.set_xticks(range(len(shares)), [readable(share) for share in shares])
    ax.set_xlabel("strength of the wall, κ/c")
    ax.legend(loc="lower center", bbox_to_anchor=(0.65, 0), ncols=2)
    return figure


def lattice(triangle: Sequence[Sequence[float]], mirrors: Mirrors) -> Figure:
    """The mirror images of a triangle with a corner at the origin, and its two translations."""
    figure, ax = style.panels(height=4.2)
    canvas.fill(ax, as_complex(triangle), style.SKY)
    normals = as_complex(mirrors.normals)
    for normal, spacing, robin in zip(normals, mirrors.spacings, mirrors.robin, strict=True):
        colour, width = (style.BARRIER, 1.2) if robin else (style.GREY, 0.6)
        for j in range(-8, 9):
            canvas.line(ax, normal * (j * spacing + np.array([-9j, 9j])), colour, lw=width)
    start = as_complex(triangle).mean()
    for j, step in enumerate(as_complex(mirrors.translations), 1):
        canvas.line(ax, [start, start + 0.95 * step], style.BLUE, lw=2.5)
        canvas.arrow(ax, start, start + step)
        canvas.fill(ax, as_complex(triangle) + step, style.PALE)
        label = {"color": style.BLUE, "bbox": {"fc": "white", "lw": 0, "pad": 2}, "size": 12}
        canvas.text(ax, start + 0.55 * step, "τ" + canvas.subscript(j), **label)
    canvas.bare(ax, xlim=(-3.6, 5.1), ylim=(-2.8, 2.4))
    return figure


def bosons(couplings: np.ndarray, levels: np.ndarray, free: np.ndarray, hard: np.ndarray) -> Figure:
    """Levels over π² against the coupling, between those of free bosons and of free fermions."""
    figure, ax = style.panels(height=3.8)
    ax.semilogx(couplings, levels / np.pi**2, color=style.BLUE)
    ends = (couplings[0], free, "free bosons"), (couplings[-1], hard, "free fermions")
    for i, (g, energies, name) in enumerate(ends, 1):
        look = {"marker": style.MARKERS[i], "color": style.COLOURS[i], "ls": "", "ms": 6}
        ax.plot(np.full(len(energies), g), energies / np.pi**2, label=name, **look)
    ax.set(xlabel="interaction g", ylabel="E / π²", ylim=0)
    ax.legend(loc="upper left")
    return figure
