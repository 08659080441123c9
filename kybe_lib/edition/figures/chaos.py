"""Figures of level statistics, and of the sharper signs of solvability."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kybe_lib.edition.calculations.crossings import CLOSED, GRID, Approaches
from kybe_lib.edition.figures import style
from kybe_lib.geometry.model import Model
from kybe_lib.plots import canvas
from kybe_lib.statistics import ENSEMBLES, Curve, GapRatio

DASHES = (":", "-", "--")  # the references differ by dash, which leaves the colours to the data


def staircase(excess: np.ndarray) -> Figure:
    """The staircase minus Weyl's law, its running mean, and that mean if one level were lost."""
    figure, ax = style.panels(height=3.0)
    n = len(excess)
    weights = np.hanning(n // 5)
    numbers = np.arange(n - len(weights) + 1) + len(weights) / 2
    ax.plot(excess, color=style.SKY, lw=0.4, alpha=0.6)
    for lost, label, colour, dash in [
        (0, "running mean", style.INK, "-"),
        (np.arange(n) >= n // 2, "the same, had the middle level been lost", style.RED, "--"),
    ]:
        mean = np.convolve(excess - lost, weights / weights.sum(), "valid")
        ax.plot(numbers, mean, color=colour, ls=dash, lw=2, label=label, zorder=3 - (dash != "-"))
    ax.set(xlabel="level", ylabel="count − Weyl's law", xlim=(0, n))
    ax.grid(axis="y", color=style.PALE)
    figure.legend(loc="outside upper center", ncols=2)
    return figure


def spacings(curves: Mapping[str, Curve]) -> Figure:
    """Spacing distributions side by side, each over the three references."""
    figure, axes = style.panels(1, len(curves), height=3.0)
    s = np.linspace(0, 4, 200)
    for ax, (name, curve), colour in zip(axes, curves.items(), style.COLOURS, strict=False):
        look = {"color": colour, "alpha": 0.55, "ecolor": colour}
        ax.bar(curve.points, curve.values, 2 * curve.points[0], yerr=curve.errors, **look)
        for ensemble, dash in zip(ENSEMBLES, DASHES, strict=True):
            ax.plot(s, ensemble.spacing(s), color=style.INK, ls=dash, lw=1.2, label=ensemble.name)
        ax.set(title=name, xlabel="spacing s", xlim=(0, 3.5), ylim=0)
    axes[0].set_ylabel("P(s)")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def variances(curves: Mapping[str, Curve]) -> Figure:
    """Number variances over the three references."""
    figure, ax = style.panels(height=3.4)
    longest = max(curve.points.max() for curve in curves.values())
    L = np.linspace(0.01, 1, 200) * longest
    for ensemble, dash in zip(ENSEMBLES, DASHES, strict=True):
        variance = ensemble.variance(L)
        ax.plot(L, variance, color=style.INK, ls=dash, lw=1.2)
        ax.text(1.02 * longest, variance[-1], ensemble.name, va="center")
    for (name, curve), marker in zip(curves.items(), style.MARKERS, strict=False):
        ax.errorbar(curve.points, curve.values, curve.errors, fmt=marker, lw=1, label=name)
    ax.set(xlabel="window length L", ylabel="Σ²(L)", xlim=(0, 1.2 * longest), ylim=0)
    ax.legend(loc="upper left")
    return figure


def coupling_scan(scans: Mapping[str, Mapping[str, np.ndarray]]) -> Figure:
    """The mean gap ratio against c/k, one panel a billiard.

    Each billiard has a "solvable" and an "unsolvable" scan, whose rows are c/k, mean and error.
    """
    figure, axes = style.panels(1, len(scans), height=3.4, sharex=True, sharey=True)
    for ax, (name, scan) in zip(axes, scans.items(), strict=True):
        _draw_references(ax, named=ax is axes[-1])
        x, mean, error = scan["solvable"]
        band = {"color": style.GREEN, "alpha": 0.45, "lw": 0, "label": "solvable"}
        ax.fill_between(x, mean - error, mean + error, **band)
        ax.errorbar(*scan["unsolvable"], fmt="o-", lw=1, color=style.BLUE, label="unsolvable")
        ax.set(xscale="log", xlabel="c/k", title=f"the {name}")
        ax.xaxis.set_major_formatter("{x:g}")
    axes[0].set_ylabel("mean gap ratio")
    axes[0].legend(loc="lower right")
    return figure


def mass_scan(scan: Mapping[float, GapRatio], mixtures: Mapping[str, float]) -> Figure:
    """The mean gap ratio against the mass ratio, with real mixtures marked."""
    figure, ax = style.panels(height=3.4)
    _draw_scan(ax, np.log(list(scan)), list(scan.values()), solvable=np.log([1, 3]))
    for name, ratio in mixtures.items():
        ax.plot(np.log(ratio), scan[ratio].mean, "D", color=style.ORANGE, ms=7, zorder=4)
        look = {"ha": "center", "arrowprops": {"arrowstyle": "-", "color": style.ORANGE}}
        ax.annotate(name, (np.log(ratio), scan[ratio].mean), (np.log(ratio), 0.33), **look)
    ticks = [1, 1.5, 2, 3, 4, 5, 7]
    ax.set_xticks(np.log(ticks), map(str, ticks))
    ax.set_xlabel("mass ratio")
    return figure


def wall_scan(scan: Mapping[float, GapRatio]) -> Figure:
    """The mean gap ratio against robin/(c/2), on an axis that reaches from Neumann to hard."""

    def squeezed(values: Sequence[float]) -> np.ndarray:
        return np.arctan(np.sqrt(values))

    figure, ax = style.panels(height=3.0)
    _draw_scan(ax, squeezed(list(scan)), list(scan.values()), solvable=squeezed([1]))
    ticks = {0: "0\nNeumann", 0.1: "0.1", 1: "1", 10: "10", np.inf: "∞\nhard"}
    ax.set_xticks(squeezed(list(ticks)), ticks.values())
    ax.set_xlabel("the wall's strength κ, in units of c/2")
    return figure


def widths(edges: np.ndarray, families: Mapping[str, np.ndarray]) -> Figure:
    """The width of a dip in bands of levels between `edges`, one panel a family."""
    figure, axes = style.panels(1, len(families), height=2.9)
    middles = np.sqrt(edges[:-1] * edges[1:])
    for ax, (name, width) in zip(axes, families.items(), strict=True):
        ax.errorbar(middles, width, xerr=abs([edges[:-1], edges[1:]] - middles), fmt="o", lw=1)
        centre = np.exp(np.log(width).mean())
        falling = centre * np.sqrt(edges[0] * edges[-1]) / edges
        ax.plot(edges, falling, "--", color=style.GREY, lw=1, label="∝ 1/E")
        ax.axhline(centre, ls=":", color=style.GREY, lw=1, label="constant")
        ax.set(xscale="log", yscale="log", xlabel="level", ylabel=name)
        ax.set_xticks(edges, map(str, edges))
        ax.set_xticks([], minor=True)
        ax.set_ylim(centre / 10, centre * 10)
    axes[0].legend()
    return figure


def crossing(couplings: np.ndarray, pairs: Mapping[float, np.ndarray], detuning: float) -> Figure:
    """Two levels about their mean at one detuning, and their least gap at every detuning."""
    figure, (left, right) = style.frame(2)
    gaps = {key: np.diff(pair)[:, 0] for key, pair in pairs.items()}
    for sign, colour in [(1, style.ORANGE), (-1, style.BLUE)]:
        left.plot(couplings, sign * gaps[0] / 2, color=style.GREY, lw=0.7)
        left.plot(couplings, sign * gaps[detuning] / 2, color=colour, zorder=3)
    reach = 0.55 * max(gap.max() for gap in gaps.values())
    left.set(xlabel="coupling c", ylabel="E − the pair's mean", ylim=(-reach, reach))
    left.set_title(f"mass ratio {3 + detuning:g}", y=1.0)
    least = [gap.min() for gap in gaps.values()]
    right.plot(3 + np.array(list(gaps)), least, "o-", color=style.GREY)
    right.plot(3 + detuning, gaps[detuning].min(), "o", color=style.RED, ms=8)
    right.set(xlabel="mass ratio", ylabel="least gap")
    return figure


def carried_states(states: np.ndarray, levels: Sequence[int]) -> Figure:
    """Every second state of a loop from `states_round`, and the first again. One row a level."""
    figure = Figure(figsize=(style.WIDTH, 2.7))
    figure.subplots_adjust(0.04, 0.01, 0.995, 0.91, wspace=0.08, hspace=0.04)
    rows = figure.subplots(len(levels), len(states) // 2 + 1)
    height = np.sqrt(3)  # of the box with the mass ratio 3 and the width 1
    for level, row in zip(levels, rows, strict=True):
        chain = np.vstack([states[:, level], states[:1, level]])
        flips = np.sign(np.sum(chain[1:] * chain[:-1], axis=1))
        chain[1:] *= np.cumprod(flips)[:, None]  # now each is most like the one before
        for ax, psi in zip(row, chain[::2], strict=True):
            canvas.signed(ax, psi.reshape(GRID, GRID), (0, 1, 0, height), abs(chain).max())
            canvas.line(
                ax, [0, 1, 1 + 1j * height, 0, 1j * height, 1 + 1j * height], lw=0.6, clip_on=False
            )
            canvas.bare(ax)
        canvas.text(row[0], -0.2 + 0.5j * height, f"level {level}", rotation=90)
    for ax, angle in zip(rows[0], np.linspace(0, 360, len(rows[0])), strict=True):
        ax.set_title(f"{angle:g}°", y=1.0)
    return figure


def many_crossings(families: Mapping[str, Approaches]) -> Figure:
    """Levels against the coupling, above the least gap of each approach. One column a family."""
    figure, axes = style.panels(
        2, len(families), 5.6, sharex=True, sharey="row", height_ratios=[2.2, 1], squeeze=False
    )
    for (top, bottom), (name, family) in zip(axes.T, families.items(), strict=True):
        top.plot(family.couplings, family.levels, color=style.BLUE, lw=0.8)
        relative = np.maximum(family.gaps / family.energies, 1e-11)
        for chosen, look in [
            (family.crossed, {"color": style.RED, "label": "crossing"}),
            (~family.crossed, {"color": style.GREY, "mfc": "none", "label": "no crossing"}),
        ]:
            top.plot(family.at[chosen], family.energies[chosen], "o", **look)
            bottom.plot(family.at[chosen], relative[chosen], "o", **look)
        top.set_title(f"mass ratio {family.ratio:.6g}, {name}")
        bottom.axhline(CLOSED, color=style.GREY, ls=":", lw=1)
        bottom.set(xscale="log", yscale="log", xlabel="coupling c", ylim=(3e-12, 5))
        bottom.xaxis.set_major_formatter("{x:g}")
    axes[0, 0].set_ylabel("E")
    axes[1, 0].set_ylabel("least gap / E")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure


def position_and_momentum(
    model: Model,
    x: np.ndarray,
    k: np.ndarray,
    states: Mapping[str, Sequence[np.ndarray]],
    momentum_first: bool = False,
) -> Figure:
    """States on the grid `x` by `x`, and their momentum densities on the grid `k` by `k`.

    The densities are in the lower row, or with `momentum_first` in the upper.
    """
    figure = Figure(figsize=(style.WIDTH, 6.4))
    figure.subplots_adjust(0.02, 0.01, 0.98, 0.94, wspace=0.05, hspace=0.03)
    order = slice(None, None, -1 if momentum_first else 1)
    columns = figure.subplots(2, len(states), height_ratios=[0.88, 1][order]).T
    for column, (name, (psi, density)) in zip(columns, states.items(), strict=True):
        position, momentum = column[order]
        image = canvas.signed(position, psi, [*x[[0, -1]]] * 2, 0.8 * abs(psi).max())
        image.set_clip_path(canvas.billiard(position, model, over_state=True))
        look: dict = {"origin": "lower", "interpolation": "bilinear"}
        momentum.imshow(np.sqrt(density), "Blues", extent=[*k[[0, -1]]] * 2, **look)
        canvas.bare(momentum)
        canvas.text(momentum, 0, "momentum", color=style.GREY, fontsize=13)
        column[0].set_title(name, y=1.0, fontsize=13)
    return figure


def _draw_references(ax: Axes, named: bool = True) -> None:
    for ensemble, dash in zip(ENSEMBLES, DASHES, strict=True):
        ax.axhline(ensemble.mean_ratio, color=style.GREY, ls=dash, lw=1)
        if named:
            beside = ax.get_yaxis_transform()
            ax.text(1.01, ensemble.mean_ratio, ensemble.name, va="center", transform=beside)


def _draw_scan(ax: Axes, x: np.ndarray, ratios: Sequence[GapRatio], solvable: np.ndarray) -> None:
    order = np.argsort(x)
    means, errors = np.array([(ratio.mean, ratio.error) for ratio in ratios])[order].T
    _draw_references(ax)
    for place in solvable:
        ax.axvline(place, color=style.GREEN, lw=5, alpha=0.25)
        ax.text(place, 1.02, "solvable", ha="center", transform=ax.get_xaxis_transform())
    ax.errorbar(x[order], means, errors, fmt="o-", lw=1)
    ax.set_ylabel("mean gap ratio")
