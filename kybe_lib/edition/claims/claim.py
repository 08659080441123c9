"""A claim of the paper, the measurements that test it, and the verdict they support."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

Verdict = Literal["confirmed", "extended", "clarified", "corrected"]
SAME_LEVEL = 1e-8  # relative; ten times the tolerance at which the claims compute their levels


@dataclass(frozen=True)
class Measurement:
    """A residual or a count of failures, and the most that it may be."""

    quantity: str
    value: float
    highest: float


Check = Callable[..., Measurement]


def at_most(quantity: str, value: float, bound: float = 0) -> Measurement:
    """A measurement that passes when it is small; by default a count that must be zero."""
    return Measurement(quantity, float(value), bound)


def agree(quantity: str, a: ArrayLike, b: ArrayLike = 0, bound: float = 1e-12) -> Measurement:
    """The largest difference of two arrays, relative to the second where that exceeds 1."""
    return at_most(quantity, np.max(abs(np.subtract(a, b)) / np.maximum(np.abs(b), 1)), bound)


def vanishes(quantity: str, array: ArrayLike, bound: float = 1e-12) -> Measurement:
    """The norm of an array. Unlike its largest entry, it is the same in any orthonormal basis."""
    return at_most(quantity, float(np.linalg.norm(np.ravel(array))), bound)


def same_levels(stated: ArrayLike, computed: np.ndarray) -> Measurement:
    """Pair off two lists of levels one to one, as far as the finite elements' list reaches."""
    top = computed.max() - 2 * SAME_LEVEL * abs(computed.max())  # the last may be half a multiplet
    spare, wanted = [e for e in np.ravel(stated) if e < top], computed[computed < top]
    missing = 0
    for energy in wanted:
        if partners := [e for e in spare if abs(e - energy) <= SAME_LEVEL * abs(energy)]:
            spare.remove(partners[0])
        else:
            missing += 1
    return at_most(f"mismatches with {len(wanted)} finite-element levels", missing + len(spare))


@dataclass(frozen=True, eq=False)
class Claim:
    """One row of the table of claims.

    Attributes
    ----------
    source
        Where the paper says it: ``"Eq. (12)"`` for the equation itself, and ``"Below Eq. (12)"``
        for the prose that follows. It names no figure, since we have seen none.
    labels
        The LaTeX labels of the paper's equations that this row covers, with spaces.
    anchor
        The MyST label of the place in the book that treats it.
    statement
        The claim in our words, in Markdown; with an erratum, the corrected form.
    check
        The computation that tests the statement. Its default arguments state the right form.
    changes, but_not
        The arguments that state a plausible wrong form instead, and that form in words. It meets
        the same computation and the same bound, and so shows that the check can fail.
    extended
        Whether the statement goes past the paper.
    reading
        The sense in which the paper holds, if it can be read in two.
    erratum
        Paragraphs on what is printed, what it should be, and whether it matters.
    """

    source: str
    labels: str
    anchor: str
    statement: str
    check: Check
    changes: Mapping[str, object]
    but_not: str = "the printed form"
    extended: bool = False
    reading: str = ""
    erratum: str = ""

    def judge(self) -> "Finding":
        """Run the check on the right and the wrong form. Raise AssertionError unless it tells."""
        measured, rejected = self.check(), self.check(**self.changes)
        if not measured.value <= measured.highest:  # written so that NaN fails, here and below
            raise AssertionError(f"{self.source}: the check fails, with {measured!r}.")
        if not rejected.value > rejected.highest:
            raise AssertionError(f"{self.source}: {self.but_not} passes, with {rejected!r}.")
        return Finding(self, measured, rejected)


@dataclass(frozen=True)
class Finding:
    """A claim, and what its check measured for the right and the wrong form."""

    claim: Claim
    measured: Measurement
    rejected: Measurement

    @property
    def verdict(self) -> Verdict:
        """How the claim stands to what the paper prints."""
        if self.claim.erratum:
            return "corrected"
        if self.claim.extended:
            return "extended"
        return "clarified" if self.claim.reading else "confirmed"

    @property
    def as_printed(self) -> Measurement | None:
        """The measurement of the printed form, if there is an erratum."""
        return self.rejected if self.claim.erratum else None


class Claims(list[Claim]):
    """Claims in the order of their definition, each made by decorating its check.

    The keywords that a decorator does not name are the claim's `changes`.
    """

    def holds(
        self,
        source: str,
        labels: str,
        anchor: str,
        statement: str,
        *,
        but_not: str,
        extended: bool = False,
        reading: str = "",
        **changes: object,
    ) -> Callable[[Check], Check]:
        """Add a statement that is right, with the variant `but_not` that is wrong."""

        def add(check: Check) -> Check:
            self.append(
                Claim(source, labels, anchor, statement, check, changes, but_not, extended, reading)
            )
            return check

        return add

    def corrects(
        self,
        source: str,
        labels: str,
        anchor: str,
        statement: str,
        *,
        printed: str,
        corrected: str,
        matters: str,
        **changes: object,
    ) -> Callable[[Check], Check]:
        """Add a statement that is right, of which the paper prints a wrong form."""
        note = f"*Printed:* {printed}\n\n*We suggest:* {corrected}\n\n*Does it matter?* {matters}"

        def add(check: Check) -> Check:
            self.append(Claim(source, labels, anchor, statement, check, changes, erratum=note))
            return check

        return add
