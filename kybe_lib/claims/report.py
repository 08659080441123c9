"""All the claims in the paper's order, and their findings as Markdown."""

from collections.abc import Sequence

from IPython.display import Markdown

from kybe_lib.claims import algebra, elements, kaleidoscope, lqzc, rules
from kybe_lib.claims.claim import Claim, Finding, Measurement
from kybe_lib.notebook import readable, table

BY_SECTION = {
    2: rules.CLAIMS,
    3: lqzc.CLAIMS,
    4: kaleidoscope.CLAIMS + algebra.KYBE_CLAIMS,
    5: algebra.ALGEBRA_CLAIMS,
    6: elements.CLAIMS,
}


def claims_of(section: int = 0) -> list[Claim]:
    """The claims of one section, with 6 for the appendix, or of all for 0."""
    if section not in (0, *BY_SECTION):
        raise ValueError(f"section must be 0 or one of {list(BY_SECTION)}, not {section!r}.")
    return [claim for n, claims in BY_SECTION.items() if section in (0, n) for claim in claims]


def verdict_table(findings: Sequence[Finding]) -> Markdown:
    """One row a claim, linked to where the book treats it."""
    rows = [
        (
            f"[{f.claim.source}](#{f.claim.anchor})",
            f.claim.statement,
            _figure(f.measured),
            f.verdict,
        )
        for f in findings
    ]
    return table(["In the paper", "Claim", "Measured", "Verdict"], rows)


def errata_list(findings: Sequence[Finding]) -> Markdown:
    """Each misprint, with the one check that fails as printed and passes as corrected."""
    entries = [
        f"1. **[{f.claim.source}](#{f.claim.anchor}).** {f.claim.statement}\n"
        f"   - Printed: {f.claim.erratum.printed}. Fails ({_figure(f.as_printed)}).\n"
        f"   - Corrected: {f.claim.erratum.corrected}. Passes ({_figure(f.measured)})."
        for f in findings
        if f.claim.erratum and f.as_printed
    ]
    return Markdown("\n".join(entries))


def _figure(measurement: Measurement) -> str:
    return f"{measurement.quantity}: {readable(measurement.value)}"
