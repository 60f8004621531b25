from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from fcr_opt.clearing.rules.checker import violations
from fcr_opt.market.design import RULES, Design
from fcr_opt.market.outcome import Outcome
from fcr_opt.market.synthetic.tiny_markets import tiny_market
from tests.enumeration import enumerate_best
from tests.markets import example

AWARDS = [30, 20, 0, 25, 10, 15, 0, 6, 4]


def outcome(rules="cooperation", common=2150, prices=(2150, 950, 6000), **awards):
    mw = [awards.get(f"row{row}", award) for row, award in enumerate(AWARDS, start=1)]
    return Outcome(example(), Design(rules), common, np.array(prices), np.array(mw))


@pytest.mark.parametrize("rules", RULES)
def test_the_right_answer_passes(rules):
    assert violations(outcome(rules)) == []


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"row6": 21}, "more than it offers"),
        ({"row5": 9, "row6": 16}, "indivisible bid 5 is split"),
        ({"row7": 1, "row6": 14}, "bid 7 is accepted above"),
        ({"row4": 24, "row6": 16}, "divisible bid 4 is below"),
        ({"row9": 3, "row6": 16}, "BE is below its core share"),
        ({"row6": 14}, "1 MW of demand are uncovered"),
        ({"row9": 5, "row6": 14}, "does not need"),
        ({"row2": 19, "row6": 16}, "export-limited below its ceiling"),
        ({"prices": (2150, 950, 6001)}, "not its dearest accepted bid"),
        ({"common": 2151, "prices": (2151, 950, 6000), "row6": 20}, "not the dearest accepted bid of the coupled"),
        ({"row6": -1}, "none below zero"),
        ({"row6": 15.0}, "whole MW"),
        ({"prices": (2150, 950)}, "one price for each block"),
        ({"rules": "paper", "row6": 16}, "more than the demand"),
        ({"rules": "paper", "row2": 21, "row6": 14}, "exports more than its limit"),
        ({"rules": "paper", "row9": 5, "row6": 14}, "imports are not saturated"),
        ({"rules": "paper", "row2": 19, "row6": 16}, "exports are not saturated"),
    ],
)
def test_each_broken_rule_is_named(change, complaint):
    assert complaint in "; ".join(violations(outcome(**change)))


@pytest.mark.sweep
@pytest.mark.parametrize("rules", RULES)
def test_the_cheapest_outcome_that_passes_is_the_enumerated_optimum(rules):
    """So the checker is neither stricter nor laxer than the rules where it counts."""
    rng = np.random.default_rng(0)
    for auction in (tiny_market(rng, 0.4, most_bids=3) for _ in range(25)):
        common, prices, awards = enumerate_best(auction, rules)
        best = Outcome(auction, Design(rules), common, np.array(prices), np.array(awards, dtype=int))
        assert not violations(best)
        grid, count = sorted({0, *auction.bids.price.tolist()}), 1 + len(prices)
        for awards, (common, *prices) in product(
            product(*(range(mw + 1) for mw in auction.bids.mw)), product(grid, repeat=count)
        ):
            other = replace(
                best, cross_border_price=common, block_prices=np.array(prices), awards=np.array(awards, dtype=int)
            )
            assert other.payment >= best.payment or violations(other)
