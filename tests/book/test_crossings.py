"""One crossing of levels needs only two parameters, and many at one mass ratio need more."""

from itertools import combinations

import numpy as np
import pytest

import kybe_lib as kb
from kybe_lib.edition.calculations.crossings import CLOSED, approaches, cone_tip, states_round

COUPLINGS = np.geomspace(2, 500, 120)
DIAGONAL = np.hypot(3**-0.25, 3**0.25)


@pytest.fixture(scope="module")
def tip():
    return cone_tip(7, 100, level=5, sector=1)


def test_the_search_finds_the_crossing_that_the_bethe_equations_give():
    found = cone_tip(3.1, 42, level=2, sector=2)
    assert found.ratio == pytest.approx(3, abs=1e-5)
    for label in (2, 3), (1, 4):
        exact = kb.bethe_level(*label, "odd", found.coupling, DIAGONAL).energy
        assert found.energy == pytest.approx(exact, rel=1e-7)


def test_levels_that_do_not_meet_are_refused():
    with pytest.raises(ArithmeticError, match="do not meet"):
        cone_tip(2, 5, level=0, sector=1)


@pytest.mark.parametrize("offset, flipped", [(0, [5, 6]), (0.05, [])])
def test_two_states_change_sign_round_the_unsolvable_tip(tip, offset, flipped):
    """No avoided crossing does that, however narrow it is."""
    chain = states_round(tip.ratio + offset, tip.coupling, 7, 1, (0.01, 3), points=24, rtol=1e-7)
    overlaps = np.sum(chain * np.roll(chain, 1, axis=0), axis=2)
    assert abs(overlaps).min() > 0.7
    assert list(np.flatnonzero(overlaps.prod(axis=0) < 0)) == flipped


@pytest.mark.slow
@pytest.mark.parametrize("sector", [1, 2])
def test_every_crossing_at_the_solvable_ratio_is_one_of_two_bethe_levels(sector):
    def labels(c):
        exact = kb.bethe_spectrum(80, c, DIAGONAL)
        rows = zip(exact.family, exact.p, exact.q, strict=True)
        return [row for row in rows if (row[0] == "odd") == (sector == 2)]

    found = approaches(3, COUPLINGS, 30, sector)
    orders = [labels(c) for c in COUPLINGS]
    swaps = sum(
        after.index(a) > after.index(b)
        for before, after in zip(orders, orders[1:], strict=False)
        for a, b in combinations(before[:30], 2)
    )
    assert found.crossed.sum() == swaps > 10


@pytest.mark.slow
def test_an_unsolvable_ratio_has_only_the_crossing_that_it_was_tuned_for(tip):
    tuned = approaches(tip.ratio, COUPLINGS, 30, sector=1)
    assert tuned.at[tuned.crossed] == pytest.approx([tip.coupling], rel=1e-4)
    assert (tuned.gaps > 30 * CLOSED * tuned.energies).sum() == len(tuned.gaps) - 1
    for ratio, sector in (tip.ratio, 2), (40 / 6, 1), (2, 1):
        assert not approaches(ratio, COUPLINGS, 30, sector).crossed.any()


def test_levels_that_only_part_have_no_approach():
    assert len(approaches(3, np.geomspace(0.1, 1, 5), 2, sector=1).at) == 0
