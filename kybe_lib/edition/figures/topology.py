"""Figures of the crystal: its lattice, its bands and their cones, and Berry's curvature."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LightSource
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from kybe_lib.edition.calculations.crystal.berry import berry_fluxes
from kybe_lib.edition.calculations.crystal.exact import exact_bands, exact_levels
from kybe_lib.edition.calculations.crystal.geometry import (
    NORMALS,
    PERIODS,
    SIXTHS,
    SPACING,
    STOPS,
    TOUR,
    ZONE,
    K,
    M,
    divided_triangle,
)
from kybe_lib.edition.calculations.crystal.plane_waves import hamiltonian, reciprocal
from kybe_lib.edition.calculations.crystal.transfer import contour
from kybe_lib.edition.figures import style
from kybe_lib.plots import canvas

DISTANCE = np.append(0, np.linalg.norm(np.diff(TOUR, axis=0), axis=1).cumsum())  # along the tour
CONE_RADIUS = 0.4  # of the close view, within which the bands are still nearly straight


def dirac_cones(c: float) -> Figure:
    """The two lowest exact bands as surfaces: over the whole zone, and close to its corner K."""
    figure = Figure(figsize=(style.WIDTH, 3.7))
    whole: Any = figure.add_axes((0, -0.14, 0.66, 1.25), projection="3d", computed_zorder=False)
    close: Any = figure.add_axes((0.58, 0, 0.44, 1), projection="3d", computed_zorder=False)
    dirac = exact_levels(K, c, 1)[0][0]

    _draw_surfaces(whole, *_zone_mesh(c), aspect=(1, 0.87, 0.85), zoom=1.25)
    whole.plot(ZONE.real, ZONE.imag, dirac, "o", color=style.INK, ms=4, zorder=1.5)
    whole.text(1.12 * K[0], 0, dirac, "K", va="center", fontsize=13)
    _draw_surfaces(close, *_cone_mesh(c), aspect=(1, 1, 1.5), zoom=1.25)
    close.plot(0, 0, dirac, "o", color=style.INK, ms=4, zorder=3)
    close.text(0.2 * CONE_RADIUS, 0, dirac, "K", va="center", fontsize=13)

    for x, title in (0.32, "the two lowest bands"), (0.81, "close to a corner"):
        figure.text(x, 0.94, title, ha="center", fontsize=13)
    axes = figure.add_axes((0.02, 0.03, 0.14, 0.26))
    for label, end in {"E": 1j, "$p_x$": 0.9 + 0j, "$p_y$": 0.45 + 0.35j}.items():
        canvas.arrow(axes, 0j, end, colour=style.GREY)
        canvas.text(axes, end + 0.22 * end / abs(end), label, fontsize=12)
    canvas.bare(axes, xlim=(-0.1, 1.3), ylim=(-0.1, 1.3))
    return figure


def lattice_and_zone() -> Figure:
    """The crystal with the two routes round a vertex, and its Brillouin zone."""
    figure, (left, right) = style.panels(1, 2, height=3.1)
    canvas.fill(left, SIXTHS)
    _draw_lattice(left)
    a1, a2 = PERIODS @ [1, 1j]
    start = -(a1 + a2) * 2 / 3
    canvas.arrow(left, start, start + a1, "a₁", 0.14j)
    canvas.arrow(left, start + a1, start + a1 + a2, "a₂", 0.2)
    canvas.arrow(left, start, start + a2, "a₂", 0.19, style.GREEN)
    canvas.arrow(left, start + a2, start + a1 + a2, "a₁", 0.14j, style.GREEN)
    _draw_zone(right)
    canvas.line(right, [0, complex(*M), ZONE[0], 0], style.BLUE)
    canvas.dot(right, 0j, "Γ", -0.6)
    canvas.dot(right, complex(*M), "M", 0.65 + 0.35j)
    return figure


def contour_energies(c: float) -> np.ndarray:
    """Energies that show each shape of the contour, from the band's bottom to above the cone."""
    dirac, depth = _dirac_and_depth(c)
    below, above = exact_levels(M, c, 2)[0] - dirac
    offsets = [-0.7 * depth, 1.1 * below, 0.8 * below, 0.35 * below, 0, 0.7 * depth]
    has_rings_above = above > 1.2  # the second band's saddle at M leaves room for them
    offsets += [0.7 * above, above + 0.1 * depth] if has_rings_above else [0.3 * depth]
    return dirac + np.sort(offsets)


def contour_and_bands(E: float, c: float) -> Figure:
    """The contour of one energy in the plane of momenta, and that energy among the bands."""
    figure, (left, right) = style.frame(2, height=3.3)
    left.set_position([0.02, 0.02, 0.46, 0.96])
    dirac, depth = _dirac_and_depth(c)
    is_metal = exact_bands(c)[STOPS[1], 1] < dirac
    dots: dict = {"ls": "", "marker": "o", "mew": 0}
    if dirac == E:  # the rings have shrunk to the corners, and only a metal has more
        canvas.line(left, ZONE, style.RED, ms=5, **dots)
    if dirac != E or is_metal:
        canvas.line(left, contour(E, c), style.RED, ms=3, **dots)
    _draw_zone(left, names=("", ""))
    _draw_bands(right, exact_bands(c))
    right.axhline(E, color=style.RED)
    right.set_ylim(dirac - 1.1 * depth, dirac + 1.1 * depth)
    return figure


def bands_and_triangles(bands: np.ndarray, triangles: Mapping[str, np.ndarray]) -> Figure:
    """Bands along the tour, marked at Γ and K wherever a triangle has the same level."""
    figure, ax = style.frame(height=3.6)
    _draw_bands(ax, bands)
    gamma, _, corner, gamma_again = STOPS
    stops = [gamma, corner, gamma_again]
    x, E = np.repeat(DISTANCE[stops], bands.shape[1]), bands[stops].ravel()
    looks = zip(triangles.items(), style.MARKERS, style.COLOURS[1:], strict=False)
    for (name, levels), marker, colour in looks:
        known = np.isclose(E[:, None], levels, rtol=1e-10, atol=0).any(axis=1)
        ax.plot(x[known], E[known], marker, color=colour, ms=7, label=name)
    cone = DISTANCE[corner], bands[corner, 0]
    ax.plot(*cone, "o", color=style.RED, mfc="none", ms=9, label="Dirac point")
    ax.set_ylim(-3, 128)  # the same at every coupling, up to the hard triangle's second level
    ax.legend(ncols=3, loc="lower center", bbox_to_anchor=(0.5, 0.98))
    return figure


def shifted_crystal(c: float, shift: float) -> Figure:
    """A state at K over the lattice, the two lowest bands, and the curvature of the lowest."""
    figure, (left, middle, right) = style.frame(3, height=2.7)
    left.set_position([0.01, 0.06, 0.3, 0.8])
    middle.set_position([0.39, 0.12, 0.25, 0.74])
    right.set_position([0.66, 0.02, 0.33, 0.84])
    _draw_density(left, c, shift)
    along = np.linspace(-1.5, 1.5, 73)[:, None] * K
    bands = np.linalg.eigvalsh([hamiltonian(p, c, shift) for p in along])
    middle.plot(along[:, 0], bands[:, :2], color=style.BLUE)
    middle.set_xticks([-K[0], 0, K[0]], ["K′", "Γ", "K"])
    dirac, depth = _dirac_and_depth(c)
    middle.set(ylim=(dirac - 1.3 * depth, dirac + 1.3 * depth), title="energy")
    _draw_curvature(right, c, shift)
    return figure


def lattice_and_bands(shift: float, bands: np.ndarray) -> Figure:
    """A shifted lattice, and bands along the tour."""
    figure, (left, right) = style.panels(1, 2, height=2.8)
    _draw_lattice(left, shift)
    _draw_bands(right, bands)
    return figure


def _dirac_and_depth(c: float) -> tuple[float, float]:
    """The Dirac level, and how far the lowest band reaches below it."""
    lowest = exact_bands(c)[:, 0]
    return lowest[STOPS[2]], lowest[STOPS[2]] - lowest[0]


def _areas(corners: np.ndarray) -> np.ndarray:
    """The signed areas of triangles, each a row of three complex numbers."""
    first, second, third = corners.T
    return (np.conj(second - first) * (third - first)).imag / 2


def _two_levels(momenta: np.ndarray, c: float) -> np.ndarray:
    return np.array([exact_levels(np.array([z.real, z.imag]), c, 2)[0] for z in momenta])


def _zone_mesh(c: float, n: int = 7) -> tuple[np.ndarray, np.ndarray]:
    """Triangles that cover the zone, and two levels at each corner. A twelfth of it is solved."""
    i, j, cells = divided_triangle(n)
    wedge = (i * complex(*K) + j * complex(*M)) / n
    images = np.outer(SIXTHS[:6], [wedge[cells], wedge[cells].conj()]).reshape(-1, 3)
    return images, np.tile(_two_levels(wedge, c)[cells], (12, 1, 1))


def _cone_mesh(c: float, n: int = 6) -> tuple[np.ndarray, np.ndarray]:
    """The same for a disc round K, with momenta measured from K. A sixth of it is solved."""
    rays = np.exp(1j * np.linspace(0, np.pi / 3, n + 1))
    wedge = np.append(0, np.outer([0.5, 1], CONE_RADIUS * rays))
    cells = Triangulation(wedge.real, wedge.imag).triangles
    images = np.outer(SIXTHS[:6:2], [wedge[cells], wedge[cells].conj()]).reshape(-1, 3)
    return images, np.tile(_two_levels(complex(*K) + wedge, c)[cells], (6, 1, 1))


def _draw_surfaces(
    ax: Any, corners: np.ndarray, levels: np.ndarray, aspect: tuple[float, ...], zoom: float
) -> None:
    """Two bands over triangles of momenta. Seen from above, the upper may hide the lower."""
    clockwise = _areas(corners) < 0
    light = LightSource(azdeg=250, altdeg=30)
    for band, colour in enumerate([style.SKY, style.ORANGE]):
        faces = np.stack([corners.real, corners.imag, levels[..., band]], axis=2)
        faces[clockwise] = faces[clockwise, ::-1]  # the shading needs all normals on one side
        look: dict = {"facecolors": colour, "edgecolors": colour, "lw": 0.3, "zorder": 1 + band}
        ax.add_collection3d(Poly3DCollection(faces, shade=True, lightsource=light, **look))
    ax.auto_scale_xyz(corners.real, corners.imag, levels)
    ax.set_box_aspect(aspect, zoom=zoom)
    ax.view_init(elev=10, azim=-78)
    ax.set_proj_type("ortho")
    ax.set_facecolor("none")
    ax.set_axis_off()


def _draw_lattice(ax: Axes, shift: float = 0, reach: float = 1.5, title: str = "") -> None:
    for normal, slid in zip(NORMALS @ [1, 1j], [shift, 0, 0], strict=True):
        heights = (np.arange(-3, 4)[:, None] + slid) * SPACING
        lines = normal * (heights + np.array([-4j, 4j, np.nan]))
        canvas.line(ax, lines.ravel(), style.BARRIER, lw=1.2)
    canvas.bare(ax, title, xlim=(-reach, reach), ylim=(-reach, reach))


def _draw_zone(ax: Axes, title: str = "", names: tuple[str, str] = ("K", "K′")) -> None:
    canvas.line(ax, ZONE, style.GREY, lw=1)
    for corner, name in zip(ZONE[:6], 3 * names, strict=True):
        canvas.text(ax, 1.2 * corner, name)
    canvas.bare(ax, title, xlim=(-5.6, 5.6), ylim=(-5.6, 5.6))


def _draw_bands(ax: Axes, bands: np.ndarray) -> None:
    ax.plot(DISTANCE, bands, color=style.BLUE)
    ax.set_xticks(DISTANCE[STOPS], ["Γ", "M", "K", "Γ"])
    ax.grid(axis="x", color=style.PALE)
    ax.set_ylabel("E")


def _draw_density(ax: Axes, c: float, shift: float, reach: float = 1.2) -> None:
    """The lowest state at K, or without a shift the mean of the two."""
    states = np.linalg.eigh(hamiltonian(K, c, shift))[1][:, : 1 if shift else 2]
    x = np.linspace(-reach, reach, 90)
    kx, ky = reciprocal().T
    across, up = np.exp(1j * np.outer(kx, x)), np.exp(1j * np.outer(x, ky))
    density = np.mean([abs(up * state @ across) ** 2 for state in states.T], axis=0)
    look: dict = {"cmap": "Blues", "vmin": 0, "vmax": 5, "interpolation": "bilinear"}
    ax.imshow(density, extent=(-reach, reach, -reach, reach), origin="lower", **look)
    _draw_lattice(ax, shift, reach, "lowest state at K")


def _draw_curvature(ax: Axes, c: float, shift: float) -> None:
    if shift == 0:
        canvas.line(ax, ZONE, style.INK, ls="", marker="o")
        _draw_zone(ax, "all the flux is in the cones")
        return
    points, cells, flux = berry_fluxes(c, shift)
    curvature = flux / _areas(points[cells])
    shade = np.sign(curvature) * np.sqrt(abs(curvature))
    look: dict = {"cmap": style.SIGNED, "vmin": -2, "vmax": 2}
    for turn in range(6):  # 60° is a turn by 240° and a time reversal
        turned = points * SIXTHS[turn]
        ax.tripcolor(turned.real, turned.imag, cells, facecolors=shade * (-1) ** turn, **look)
    valley = 6 * flux[np.angle(points[cells].sum(axis=1)) < np.pi / 6].sum()
    _draw_zone(ax, f"flux of valley K: {valley / np.pi:+.2f} π".replace("-", "−"))
