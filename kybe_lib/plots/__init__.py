"""`plot`, which draws any model or result.

This file itself loads no matplotlib, because ``import kybe_lib`` imports it.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap


def plot(
    thing: object,
    ax: "Axes | None" = None,
    *,
    cmap: "str | Colormap | None" = None,
    colorbar: bool = False,
) -> "Axes":
    """Draw a model, a state, a spectrum, a sweep, a fit or a diffraction.

    Hard walls are black, Neumann walls dotted, repulsive ones orange, and attractive ones green and
    dashed. A notebook shows a new figure by itself; a script calls ``matplotlib.pyplot.show()``.

    Parameters
    ----------
    thing : object
        A `Model`; a `State`, `BetheState` or `Section`; any spectrum, drawn as its levels against
        their number; a `CouplingSweep`; a `BetheFit`; or a `Diffraction`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default a pyplot figure is opened.
    cmap : str or Colormap, optional
        For a state, one of matplotlib's colour maps, whose middle is then zero. By default a state
        is red where positive and blue where negative.
    colorbar : bool, optional
        True adds a state's scale.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Raises
    ------
    TypeError
        If `thing` is none of these, or `cmap` or `colorbar` is given for anything but a state.

    Examples
    --------
    >>> ax = kb.plot(kb.bethe_level(1, 4, "brick"), colorbar=True)
    >>> ax.get_title()
    'E = 368.47'
    >>> ax.figure.savefig("brick.pdf")
    """
    from matplotlib.axes import Axes

    from kybe_lib.plots._results import drawer

    draw = drawer(thing, cmap, colorbar)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=(5.5, 3.8), layout="constrained").add_subplot()
    elif not isinstance(ax, Axes):
        raise TypeError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}.")
    draw(ax)
    return ax
