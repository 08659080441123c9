"""Figures of the verdicts on the paper's claims."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from kybe_lib.edition.claims import report
from kybe_lib.edition.claims.claim import Finding
from kybe_lib.edition.figures import style
from kybe_lib.plots import canvas

SECTIONS = ("introduction", "three rules", "mass ratio 3", "kaleidoscope", "algebra", "appendix")
LOOKS = {  # the hues of the site's badges, and a shape too, so that colour never stands alone
    "confirmed": {"color": style.GREEN, "marker": "o"},
    "extended": {"color": style.PURPLE, "marker": "P"},
    "clarified": {"color": style.BLUE, "marker": "d"},
    "corrected": {"color": style.RED, "marker": "s"},
}


def verdicts(findings: Sequence[Finding]) -> Figure:
    """A marker for each claim, in the paper's order, with a row for each section that has any."""
    rows = {}
    for section, name in enumerate(SECTIONS, 1):
        claims = report.claims_of(section)
        if row := [finding.verdict for finding in findings if finding.claim in claims]:
            rows[name] = row
    height = 0.5 + 0.3 * len(rows)
    margins: dict = {"left": 0.18, "right": 0.99, "bottom": 0.45 / height, "top": 0.99}
    figure, ax = style.frame(height=height, **margins)
    places = [(x, y, each) for y, row in enumerate(rows.values()) for x, each in enumerate(row)]
    for verdict, look in LOOKS.items():
        chosen = np.reshape([(x, y) for x, y, each in places if each == verdict], (-1, 2))
        ax.plot(*chosen.T, ls="", ms=9, label=f"{len(chosen)} {verdict}", **look)
    ax.set_yticks(range(len(rows)), list(rows), size=12)
    ax.set(xticks=[], ylim=(len(rows) - 0.5, -0.5), frame_on=False)
    ax.tick_params(left=False)
    figure.legend(loc="lower center", ncols=4, fontsize=12, handletextpad=0, columnspacing=1)
    return figure


def erratum(finding: Finding) -> Figure:
    """One check on the printed and the corrected form, as notebooks of version 0.1 draw it."""
    assert finding.as_printed, "the finding must have an erratum"
    figure, ax = style.frame(height=2.6, left=0.3, right=0.75)
    measured, floor = finding.measured, 1e-17  # an exact zero is drawn on the floor
    heights = np.log10(np.maximum([finding.as_printed.value, measured.value], floor))
    ax.axhspan(-18, np.log10(max(measured.highest, 3 * floor)), color=style.PALE, lw=0)
    ax.plot([0], heights[:1], "X", color=style.RED, ms=11)
    ax.plot([1], heights[1:], "o", color=style.BLUE, ms=9)
    ax.set_xticks([0, 1], ["as printed", "corrected"])
    ax.set_xlim(-0.6, 1.6)
    canvas.decades(ax, -18, 3, 3)
    ax.set_title(finding.claim.source, y=1.0)
    return figure
