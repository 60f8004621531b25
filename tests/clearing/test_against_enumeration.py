from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import fcr_opt
from fcr_opt.clearing.exact.engine import FastEngine
from fcr_opt.clearing.rules.checker import violations
from fcr_opt.clearing.settings import FAST, FORMULATIONS, SolverSettings
from fcr_opt.clearing.solve import solve
from fcr_opt.market.design import COOPERATION, PAPER, RULES, Design
from fcr_opt.market.synthetic.tiny_markets import tiny_market
from fcr_opt.studies.bench.families import Family, instance
from tests.enumeration import answer, enumerate_best
from tests.markets import few_and_many

TIES = ({}, {"ties_to": "P"}, {}, {"ties_against": "Q"})


def cases(seed, count):
    rng = np.random.default_rng(seed)
    return [(tiny_market(rng, (0, 0.3, 0.7)[n % 3], most_bids=6), TIES[n % 4]) for n in range(count)]


@cache
def solved(rules, count):
    return [(auction, ties, enumerate_best(auction, rules, **ties)) for auction, ties in cases(0, count)]


@few_and_many(150, 1000)
@pytest.mark.parametrize("rules", RULES)
def test_the_fast_engine_equals_enumeration(rules, count):
    for auction, ties, expected in solved(rules, count):
        fast = solve(auction, Design(rules, **ties))
        assert answer(fast) == expected, auction
        assert not violations(fast)
        assert (
            FastEngine(auction, Design(rules)).quote(auction.blocks.core, auction.blocks.ceiling).payment
            == fast.payment
        )


@few_and_many(50, 200)
@pytest.mark.parametrize("rules", RULES)
def test_both_formulations_equal_enumeration(rules, count):
    for n, (auction, ties, expected) in enumerate(solved(rules, count)):
        settings = SolverSettings("milp", FORMULATIONS[n // 12 % 2], presolve=n % 5 == 0)
        assert answer(solve(auction, Design(rules, **ties), settings)) == expected, auction


@pytest.mark.slow
def test_the_tiny_markets_are_rich_in_awkward_cases():
    seen = Counter()
    for auction, _ in cases(0, 500):
        outcome, blocks, bids = solve(auction, COOPERATION, FAST), auction.blocks, auction.bids
        seen.update(set(outcome.zone_states) | {outcome.status})
        seen["tie"] += len(set(bids.price)) < len(bids)
        seen["island"] += (blocks.core == blocks.ceiling).any()
        seen["empty zone"] += len(set(bids.zone)) < len(auction.zones)
        seen["pooled"] += len(blocks) < len(auction.zones)
        seen["over-procured"] += outcome.awards.sum() > blocks.demand.sum()
    assert len(seen) == 10
    assert min(seen.values()) >= 10, seen


@few_and_many(15, 60)
@pytest.mark.parametrize("rules", RULES)
def test_the_solver_alone_follows_the_whole_tie_order(rules, count):
    for n, (auction, ties) in enumerate(cases(9, count)):
        ties = {key: name for key, name in ties.items() if name in auction.bids.provider}
        result = fcr_opt.solve_model(fcr_opt.build_model(auction, rules, FORMULATIONS[n % 2]), **ties)
        assert answer(result.outcomes[0]) == enumerate_best(auction, rules, **ties), auction


@pytest.mark.sweep
@pytest.mark.parametrize("wide_prices", [False, True])
@pytest.mark.parametrize("share", [0.01, 0.2])
@pytest.mark.parametrize("rules", RULES)
def test_engines_agree_on_full_books(rules, share, wide_prices):
    rng = np.random.default_rng(5)
    for n, auction in enumerate(fcr_opt.generate(1, seed=3, indivisible_share=share)):
        if wide_prices:  # log-uniform from 0.01 to 99,999, with both ends present
            price = np.rint(9_999_900 ** rng.random(len(auction.bids))).astype(np.int64)
            price[:2] = 1, 9_999_900
            auction = auction.with_bids(replace(auction.bids, price=price))
        fast = solve(auction, Design(rules))
        assert (fast.awards == 0).sum() > 50
        assert answer(solve(auction, Design(rules), SolverSettings("milp", FORMULATIONS[n % 2]))) == answer(fast)


@pytest.mark.sweep
def test_engines_agree_on_small_books_of_large_indivisible_bids():
    for n in range(30):
        auction = instance(Family(2 + n % 4, 24, 0.7, (0.1, 0.4)[n % 2]), "lumpy", 0, n)
        auction = auction.with_bids(replace(auction.bids, price=auction.bids.price // 2000 * 2000))
        by_solver = fcr_opt.solve_model(fcr_opt.build_model(auction)).outcomes[0]
        assert answer(solve(auction, COOPERATION, FAST)) == answer(by_solver), auction


@pytest.mark.sweep
def test_the_rule_sets_agree_on_divisible_bids():
    """The fast engine would take the same route for both, so the cooperation's side is enumerated."""
    rng = np.random.default_rng(11)
    for auction in (tiny_market(rng, most_bids=6) for _ in range(400)):
        if auction.blocks.ceiling.all():
            assert enumerate_best(auction, "cooperation") == answer(solve(auction, PAPER, FAST))
