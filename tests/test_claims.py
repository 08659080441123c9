"""The table of claims covers the paper, and a check that goes the wrong way stops the build."""

import re

import pytest

from kybe_lib.claims.claim import Claim, Erratum, at_most
from kybe_lib.claims.report import claims_of
from kybe_lib.edition.chapters import chapters

# Every label of an equation, a figure or a proposition in the paper's LaTeX source.
LABELS = """
eqBA eqDN eqVB eqbeta eqRule1 eqPsiA eqDerPsiA eqScat eqts eqTS eqSk eqRule2 eqRule3 eqLQZC eqBAA
eqBAAC eqBAAT eqBAAT2 eqConsistent eqBAE eqBAEL eqx123 eqBAESep eqf eqQuantumNumberEven
eqQuantumNumberOdd eqQuantumNumberBrick eqProjection eqDecomposition eqGammaValue eqTry
eqOverlapLimit eqLagrangian eqMandB eqMinDis eqBAALocal eqLinear eqKYBE eqEQ0 eqtd eqEQ1 eqEQ1-1
eqTLambda eqKYBE2 eqLossFunction eqMm eqOneElement eqOperation eqHm eqEigen eqHeqKsumV
eqGradientPhi1 eqPartial2 eqPartial2Phi1 eqCoefficient eqOneElementK eqOneElementV thmSymmetry
figDN figRules figCons figLQZC figffunction figSolutionLQZC figGKModel figKGSolution figKGFit
Addtional figchessboard figFEM figFEM2 figFEM3 figFEM4 figFEM5
"""
BOOK = "\n".join(chapters().values())


def test_every_label_is_claimed():
    assert {label for c in claims_of() for label in c.labels.split()} == set(LABELS.split())


def test_every_claim_links_into_the_book():
    assert {claim.anchor for claim in claims_of()} <= set(re.findall(r"^\((.+)\)=$", BOOK, re.M))


def test_all_sixteen_figures_have_a_counterpart():
    assert set(map(int, re.findall(r"paper's\s+Fig\.\s+(\d+)", BOOK))) == set(range(1, 17))


def measured(value):
    return lambda: at_most("residual", value, 1e-9)


@pytest.mark.parametrize("value", [1.0, float("nan")])
def test_a_failing_check_raises(value):
    with pytest.raises(AssertionError, match="the check fails"):
        Claim("Eq. (0)", "", "", "", measured(value)).judge()


def test_an_erratum_needs_its_printed_form_to_fail():
    assert (
        Claim("", "", "", "", measured(0), Erratum("", "", measured(1))).judge().verdict
        == "corrected"
    )
    with pytest.raises(AssertionError, match="printed form passes"):
        Claim("", "", "", "", measured(0), Erratum("", "", measured(0))).judge()
