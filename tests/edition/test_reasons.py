"""The reasons that `your-billiard` gives for its verdicts on states."""

from types import SimpleNamespace

from kybe_lib.edition.billiard import distinct_reasons


def test_a_reason_that_differs_only_in_its_numbers_is_given_once():
    reasons = ["It misses by 0.3.", "It misses by 12.", "It obeys the rules to 1e-12."]
    assert distinct_reasons(SimpleNamespace(reason=reason) for reason in reasons) == (
        "*The reason for level 0.* It misses by 0.3.\n\n"
        "*The reason for level 2.* It obeys the rules to 1e-12."
    )
