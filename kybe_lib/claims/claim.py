"""A claim of the paper, the measurements that test it, and the verdict they support."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

Verdict = Literal["confirmed", "corrected", "extended", "definition"]


@dataclass(frozen=True)
class Measurement:
    """A measured number and the range it must lie in."""

    quantity: str
    value: float
    lowest: float = -float("inf")
    highest: float = float("inf")

    @property
    def passes(self) -> bool:
        """Whether the value is in range. NaN never is."""
        return bool(self.lowest <= self.value <= self.highest)


def at_most(quantity: str, value: float, bound: float) -> Measurement:
    """A measurement that passes when it is small, as a residual should be."""
    return Measurement(quantity, float(value), highest=bound)


def agree(quantity: str, a: ArrayLike, b: ArrayLike = 0, bound: float = 1e-12) -> Measurement:
    """The largest difference of two arrays, relative to the second where that exceeds 1."""
    return at_most(quantity, np.max(abs(np.subtract(a, b)) / np.maximum(np.abs(b), 1)), bound)


def at_least(quantity: str, value: float, bound: float) -> Measurement:
    """A measurement that passes when it is large."""
    return Measurement(quantity, float(value), lowest=bound)


@dataclass(frozen=True)
class Erratum:
    """A statement as printed and as corrected, in Markdown.

    `check` applies the claim's own test, with the same bound, to the printed form. It must fail.
    """

    printed: str
    corrected: str
    check: Callable[[], Measurement]


@dataclass(frozen=True)
class Claim:
    """One row of the table of claims.

    Attributes
    ----------
    source
        Where the paper says it, as a reader would cite it: ``"Eq. (12)"``, ``"Fig. 3"``.
    labels
        The LaTeX labels of the paper's equations and figures that this row covers, with spaces.
    statement
        The claim in our words, in Markdown.
    anchor
        The MyST label of the place in the book that treats it.
    check
        The computation that tests it; with an erratum, the corrected form.
    kind
        ``"extended"`` where the check goes past the paper, ``"definition"`` where the paper only
        defines something and the check tests the library's version of it.
    """

    source: str
    labels: str
    statement: str
    anchor: str
    check: Callable[[], Measurement]
    erratum: Erratum | None = None
    kind: Literal["confirmed", "extended", "definition"] = "confirmed"

    def judge(self) -> "Finding":
        """Run the checks. Raise AssertionError unless they support a verdict."""
        measured = self.check()
        if not measured.passes:
            raise AssertionError(f"{self.source}: the check fails, with {measured!r}.")
        if self.erratum is None:
            return Finding(self, self.kind, measured, None)
        as_printed = self.erratum.check()
        if as_printed.passes:
            raise AssertionError(f"{self.source}: the printed form passes, with {as_printed!r}.")
        return Finding(self, "corrected", measured, as_printed)


@dataclass(frozen=True)
class Finding:
    """A claim with its verdict and the measurements behind it."""

    claim: Claim
    verdict: Verdict
    measured: Measurement
    as_printed: Measurement | None
