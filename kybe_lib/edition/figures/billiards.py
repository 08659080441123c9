"""Figures for any billiard: its outline, its states and its levels."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import kybe_lib as kb
from kybe_lib.edition.figures import style
from kybe_lib.geometry._graph import planar_graph
from kybe_lib.geometry.model import as_complex
from kybe_lib.plots import canvas
from kybe_lib.plots._results import draw_ladder, draw_model, draw_sweep, state_title


def models(named: Mapping[str, kb.Model]) -> Figure:
    """Billiards side by side, under their names."""
    figure, axes = style.panels(1, len(named), height=2.4, squeeze=False)
    for ax, (name, model) in zip(axes[0], named.items(), strict=True):
        canvas.billiard(ax, model, name)
    _add_wall_key(figure, named.values())
    return figure


def model_and_mesh(spectrum: kb.FemSpectrum) -> Figure:
    """A billiard with its coordinates, and the mesh that was made for it, coloured by order."""
    figure, (left, right) = style.panels(1, 2)
    draw_model(left, spectrum.model, "the billiard")
    draw_mesh(right, spectrum, "its mesh")
    figure.colorbar(right.collections[0], label="polynomial order", shrink=0.8)
    return figure


def model_mesh_and_state(spectrum: kb.FemSpectrum, level: int) -> Figure:
    """A wide billiard, the mesh that was made for its spectrum, and one of the states."""
    margins: dict = {"left": 0.005, "right": 0.995, "bottom": 0.2, "top": 0.88, "wspace": 0.03}
    figure, (left, middle, right) = style.frame(3, height=1.8, **margins)
    canvas.billiard(left, spectrum.model, "a billiard")
    draw_mesh(middle, spectrum, "its mesh")
    key = figure.add_axes((0.42, 0.13, 0.22, 0.05))
    figure.colorbar(middle.collections[0], key, orientation="horizontal")
    key.set_ylabel("order", rotation=0, ha="right", va="center")
    state = spectrum.states[level]
    canvas.wave(right, state.model, state, f"a state, with E = {state.energy:.6g}", samples=90)
    return figure


def draw_mesh(ax: Axes, spectrum: kb.FemSpectrum, title: str) -> None:
    """The mesh of the fundamental wedge, coloured by order, inside the whole billiard."""
    model, space = spectrum.model, spectrum.space
    z = model.from_unit(space.mesh.points)
    look: dict = {"cmap": "YlGnBu", "vmin": 0, "vmax": 26, "edgecolors": style.INK, "lw": 0.25}
    ax.tripcolor(z.real, z.imag, space.mesh.triangles, facecolors=space.orders, **look)
    canvas.billiard(ax, model, title)


def states(shown: Sequence[kb.State], columns: int = 4) -> Figure:
    """A gallery of states."""
    span = np.ptp(shown[0].model.walls, axis=0)
    columns = min(columns, len(shown))
    rows = -(-len(shown) // columns)
    height = min(2.8, style.WIDTH / columns * span[1] / span[0]) + 0.35
    figure, axes = style.panels(rows, columns, height=rows * height, squeeze=False)
    for ax in axes.flat:
        ax.set_axis_off()
    for ax, state in zip(axes.flat, shown, strict=False):
        canvas.wave(ax, state.model, state, state_title(state), samples=120 if columns > 1 else 90)
    _add_wall_key(figure, [state.model for state in shown])
    return figure


def close_ups(named: Mapping[str, kb.State], half_width: float, half_height: float) -> Figure:
    """States side by side under their names, in a window about the origin, with coordinates."""
    figure, axes = style.panels(1, len(named), height=2.1, sharey=True, squeeze=False)
    extent = (-half_width, half_width, -half_height, half_height)
    x, y = np.meshgrid(np.linspace(*extent[:2], 241), np.linspace(*extent[2:], 121))
    for ax, (name, state) in zip(axes[0], named.items(), strict=True):
        values = state(x, y)
        canvas.signed(ax, values, extent, abs(values).max())
        for barrier in state.model.barriers:
            ends = as_complex([barrier.start, barrier.end])
            canvas.line(ax, ends, ls="--" if barrier.c < 0 else "-", lw=0.6)
        ax.set(xlim=extent[:2], ylim=extent[2:], xlabel="x", title=name)
    axes[0, 0].set_ylabel("y")
    return figure


def spectrum_and_errors(spectrum: kb.FemSpectrum, rtol: float) -> Figure:
    """The levels, and their estimated errors under the tolerance."""
    figure, (left, right) = style.panels(1, 2, height=2.9, sharex=True)
    draw_ladder(left, spectrum.energies, spectrum.sectors, spectrum.first)
    errors = np.maximum(spectrum.errors, 1e-16)
    right.semilogy(spectrum.columns["level"], errors, "o")
    right.set_ylim(errors.min() / 10, 20 * max(rtol, errors.max()))  # so only decades get ticks
    # Every run of a sweep draws this, and minor ticks and typeset labels would double its time.
    right.yaxis.set_major_formatter(lambda value, _: style.power_of_ten(round(np.log10(value))))
    right.minorticks_off()
    right.axhline(rtol, color=style.RED, ls="--", label="rtol")
    right.set(xlabel="level", ylabel="estimated relative error")
    right.legend(loc="upper right", borderaxespad=0)
    return figure


def sweep(result: kb.CouplingSweep) -> Figure:
    """Levels against the coupling, coloured by sector."""
    figure, ax = style.panels(height=3.8)
    draw_sweep(ax, result)
    return figure


def trajectory(model: kb.Model, start: complex, direction: complex, bounces: int) -> Figure:
    """A classical ray that every wall and barrier reflects, and the momenta that it takes."""
    origins, ends = model.from_unit(planar_graph(model).ends).T
    path, momenta = [start], [direction / abs(direction)]
    for _ in range(bounces):
        position, velocity = (path[-1] - origins) / (ends - origins), momenta[-1] / (ends - origins)
        times = -position.imag / velocity.imag
        hits = (times > 1e-9 * model.size) & (abs((position + times * velocity).real - 0.5) <= 0.5)
        first = np.argmin(np.where(hits, times, np.inf))
        path.append(path[-1] + times[first] * momenta[-1])
        momenta.append(np.conj(velocity[first]) * (ends - origins)[first])
    figure, (left, right) = style.frame(2, height=3.0)
    canvas.line(left, path[:60], style.BLUE, lw=0.6)
    canvas.billiard(left, model, "the first 60 bounces")
    distinct = np.unique(np.round(np.angle(momenta), 7))
    canvas.line(right, np.exp(1j * np.linspace(0, 2 * np.pi, 200)), style.PALE)
    canvas.line(right, np.exp(1j * distinct), style.BLUE, ls="", marker="o")
    canvas.bare(right, f"{len(distinct)} momenta in {bounces} bounces")
    return figure


def _add_wall_key(figure: Figure, shown: Iterable[kb.Model]) -> None:
    if key := canvas.wall_key(shown):
        figure.legend(handles=key, loc="outside lower center", ncols=len(key))
