"""Figures of Gaudin's kaleidoscope and of the solvability tests (the paper's Figs. 7 to 10)."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import kybe_lib as kb
from kybe_lib.edition.figures import billiards, style
from kybe_lib.plots import _results as results
from kybe_lib.plots import canvas

VERDICTS = {"bethe": ("solvable", style.GREEN), "not bethe": ("not solvable", style.GREY)}


def lowest_states(c: float) -> Figure:
    """The hexagon's lowest state in each sector, with its partner, over `bethe_fit`'s verdict."""
    figure = Figure(figsize=(style.WIDTH, 4.3))
    figure.subplots_adjust(0.01, 0.07, 0.99, 0.93, wspace=0.06, hspace=0.5)
    axes = iter(figure.subplots(2, 4).flat)
    for sector in kb.Dihedral(6).sectors:
        state = kb.fem_spectrum(kb.kaleidoscope(c), 1, sector=sector).states[0]
        words, colour = VERDICTS.get(kb.bethe_fit(state, 6).verdict, ("undecided", style.GREY))
        for partner in state.partners:
            ax = next(axes)
            canvas.wave(ax, state.model, partner)
            ax.set_title(f"{canvas.sector_name(sector)}, E = {state.energy:.4g}", y=1.0, size=13)
            canvas.text(ax, -1.1j, words, color=colour, size=13, weight="bold")
    return figure


def ladder(spectrum: kb.FemSpectrum) -> Figure:
    """The levels by sector."""
    figure, ax = style.panels(height=2.7)
    billiards.draw_ladder(ax, spectrum.energies, spectrum.sectors)
    return figure


def model_and_loop(N: int = 6) -> Figure:
    """The kaleidoscope with its fundamental triangle, and the walk round its centre."""
    figure, (left, right) = style.panels(1, 2, height=3.0)
    half = np.pi / N
    canvas.fill(left, [0, 1, np.cos(half) * np.exp(1j * half)], style.SKY, alpha=0.5)
    canvas.billiard(left, kb.kaleidoscope(n_sides=N), "(a)")
    stops = 0.55 * np.exp(1j * half * (1 + 2 * np.arange(N + 1)))
    for j, spoke in enumerate(np.exp(2j * half * np.arange(1, N + 1))):
        canvas.line(right, [0, spoke], style.BARRIER, lw=1.8)
        canvas.arrow(right, stops[j], stops[j + 1], bend=half / 2)
        canvas.text(right, 1.13 * spoke, f"$S_{{{(2 * j + 2) % (2 * N)}}}$", color=style.BLUE)
    canvas.dot(right, stops[0], "A", 0.15 * np.exp(1j * half))
    canvas.bare(right, "(b)", xlim=(-1.25, 1.25), ylim=(-1.22, 1.22))
    return figure


def spectrum_and_ground_states(spectrum: kb.FemSpectrum, lowest: Sequence[kb.State]) -> Figure:
    """The levels by sector, above the lowest states of each sector. Released chapters use it."""
    rows = -(-len(lowest) // 4)
    figure = Figure(figsize=(style.WIDTH, 2.7 + 1.85 * rows), layout="constrained")
    top, bottom = figure.subfigures(2, height_ratios=[2.7, 1.85 * rows], squeeze=False).flat
    billiards.draw_ladder(top.subplots(), spectrum.energies, spectrum.sectors)
    axes = bottom.subplots(rows, 4, squeeze=False)
    for ax in axes.flat:
        ax.set_axis_off()
    for ax, state in zip(axes.flat, lowest, strict=False):
        canvas.wave(ax, state.model, state, billiards.state_title(state))
    return figure


def fit_curves(fits: Mapping[int, Mapping[str, kb.BetheFit]], N: int) -> Figure:
    """The defect against θ, one panel a sector and one curve a discretisation."""
    figure, axes = style.panels(2, 2, height=5.0, sharex=True, sharey=True)
    for ax, (sector, curves) in zip(axes.flat, fits.items(), strict=False):
        for i, (name, fit) in enumerate(curves.items()):
            look = {"color": style.INK, "ls": "--"} if i == len(curves) - 1 else {}
            results.draw_defect(ax, fit, -12, label=name, **look)
        _theta_axis(ax, N)
        ax.set_title(canvas.sector_name(sector))
        ax.label_outer()
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def state_and_fit(state: kb.State, fit: kb.BetheFit, N: int) -> Figure:
    """A state, its defect against θ, and the band within which its own error could explain that."""
    figure, (left, right) = style.frame(2, width_ratios=[1, 1.4], left=0.02, wspace=0.35)
    canvas.wave(left, state.model, state, billiards.state_title(state), samples=64)
    results.draw_fit(right, fit)
    _theta_axis(right, N)
    return figure


def impostors(fits: Mapping[int, kb.BetheFit]) -> Figure:
    """The least defect and the rules' residual against N, marked by verdict."""
    figure, (left, right) = style.panels(1, 2, height=3.5, sharex=True)
    for verdict, marker, colour in (("bethe", "o", style.BLUE), ("not bethe", "X", style.RED)):
        mine = {N: fit for N, fit in fits.items() if fit.verdict == verdict}
        look: dict = {"marker": marker, "color": colour, "ls": "", "ms": 7}
        left.semilogy(list(mine), [fit.defect for fit in mine.values()], **look)
        right.semilogy(list(mine), [fit.residual for fit in mine.values()], label=verdict, **look)
    own_error = [fit.uncertainty for fit in fits.values()]
    left.semilogy(list(fits), own_error, "_", color=style.GREY, ms=9, label="the state's own error")
    left.set(title="the fit", ylabel="least defect", xlabel="N")
    right.set(title="the three rules", ylabel="least residual", xlabel="N")
    right.set_xticks(range(0, max(fits) + 1, 8))
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def corner() -> Figure:
    """A corner of the hexagon, where a barrier meets two walls at 60° each."""
    figure, ax = style.panels(height=2.4)
    upper, lower = np.exp(1j * np.pi / 3), np.exp(-1j * np.pi / 3)
    canvas.fill(ax, [upper, 0, lower, -0.5 + lower.imag * 1j, -0.5 + upper.imag * 1j])
    canvas.line(ax, [upper, 0, lower], style.WALL, lw=2.5)
    canvas.line(ax, [0, 1.5], style.BARRIER, lw=2)
    canvas.arrow(ax, 0.6 - 0.25j, 0.6 + 0.25j, "$S_0$", 0.13 + 0.11j)
    canvas.dot(ax, 0.6 - 0.25j, "A", -0.15j)
    canvas.dot(ax, 0.6 + 0.25j, "A′", 0.15j)
    canvas.text(ax, 0.65 * upper - 0.4, "wall $s_2$")
    canvas.text(ax, 0.65 * lower - 0.4, "wall $s_{-2}$")
    canvas.text(ax, 1.2 - 0.13j, "barrier $s_0$", color=style.BARRIER)
    canvas.bare(ax)
    return figure


def unfolded_corner(states: Mapping[str, kb.State]) -> Figure:
    """Ground states of the hexagon, reflected anticlockwise into the three copies at a corner."""
    figure, axes = style.frame(len(states), 3.4, left=0.01, right=0.99, bottom=0.01, wspace=0.04)
    sixths = np.exp(1j * np.pi / 3 * np.arange(7))
    for ax, (title, state) in zip(axes, states.items(), strict=True):
        x = np.linspace(-1, 1, 120)
        z = x + 1j * x[:, None]
        positive = np.sign(state(0.5, 0.3))
        for copy, centre in enumerate(sixths[:6:2]):
            # Two reflections are a rotation. One also makes a mirror image, and changes the sign.
            home = (z / centre).conj() if copy == 1 else z / centre
            psi = state(home.real, home.imag) * positive * (-1) ** copy
            extent = [centre.real - 1, centre.real + 1, centre.imag - 1, centre.imag + 1]
            image = canvas.signed(ax, psi, extent, 1.1 * abs(psi).max())
            image.set_clip_path(canvas.fill(ax, centre + sixths, "none"))
            canvas.line(ax, centre + sixths, lw=1.2)
            spokes = centre + np.outer(sixths[:3], [-1, 1, np.nan])
            canvas.line(ax, spokes.ravel(), style.GREY, lw=0.5)
        canvas.line(ax, [0, sixths[5]], "white", lw=3)
        canvas.line(ax, [0, sixths[5]], lw=2, ls=(0, (2, 1.5)))
        canvas.dot(ax, 0j)
        canvas.bare(ax, title, xlim=(-1.6, 2.1), ylim=(-1.8, 1.8))
    return figure


def singular_values(
    model: kb.Model, found: kb.SectionSpectrum, sectors: Sequence[int], e_max: float
) -> Figure:
    """The least singular value of the three rules over (θ, k0), with the solutions encircled."""
    figure, axes = style.panels(1, len(sectors), height=3.8, sharey=True)
    theta = np.linspace(1e-3, np.pi / found.N - 1e-3, 36)
    k0 = np.linspace(0.1, 1, 70) * np.sqrt(e_max)
    for ax, sector in zip(axes, sectors, strict=True):
        values = kb.singular_value_map(model, k0[:, None], theta, sector)
        image = ax.pcolormesh(theta, k0, values, cmap=style.MAGNITUDE, shading="gouraud")
        image.set_clim(0, 1)
        mine = found.sectors == sector
        look = {"mfc": "none", "ms": 9, "color": style.RED, "mew": 1.5, "clip_on": False}
        ax.plot(found.thetas[mine], np.sqrt(found.energies[mine]), "o", **look)
        ax.set_title(canvas.sector_name(sector))
        _theta_axis(ax, found.N)
    axes[0].set_ylabel("$k_0$")
    figure.colorbar(image, ax=axes, label="least singular value", extend="max")
    return figure


def _theta_axis(ax: Axes, N: int) -> None:
    ax.set_xticks(np.linspace(0, np.pi / N, 3), ["0", f"π/{2 * N}", f"π/{N}"])
    ax.set_xlabel("θ")
