"""Minimum volumes, exclusive bids, links and borders, alone and in pairs, against enumeration."""

from collections import Counter
from dataclasses import replace
from itertools import combinations, permutations, product

import numpy as np
import pytest

import fcr_opt
from fcr_opt.clearing.settings import FORMULATIONS, SolverSettings
from fcr_opt.clearing.solve import solve
from fcr_opt.market.borders import BorderRow, Borders
from fcr_opt.market.design import Design
from fcr_opt.market.synthetic.tiny_markets import tiny_market, with_bid_types
from tests.clearing.test_designs import random_caps
from tests.enumeration import answer, enumerate_best
from tests.enumeration_of_rules import answers, best_of_problem
from tests.markets import near_ceiling

RULES = ("min_mw", "exclusive", "linked", "borders")
MIXES = [*RULES, *("+".join(pair) for pair in combinations(RULES, 2))]
DESIGNS = [
    {"pricing": pricing, "objective": objective}
    for pricing, objective in product(("marginal", "pay-as-bid"), ("payment", "cost"))
]


def random_borders(rng, auction):
    names = [zone.name for zone in auction.zones]
    most = 3 if len(names) == 4 else 5  # or there are too many flows to try
    ways = [way for way in permutations(names, 2) if rng.random() < 2.2 / len(names)]
    return Borders(tuple(BorderRow(*way, int(rng.integers(0, most))) for way in ways))


def problems(mix, count, seed=0):
    rng, rules = np.random.default_rng([seed, *mix.encode()]), mix.split("+")
    for n in range(count):
        first = near_ceiling(rng) if n % 3 == 1 else tiny_market(rng, (0, 0, 0.4)[n % 3], most_bids=6)
        auctions = [first]
        if "linked" in rules and n % 11 > 2:
            other = tiny_market(rng, 0.3, most_bids=4).bids
            other = replace(other, zone=other.zone % len(first.zones))
            auctions = [first.with_bids(first.bids[:5]), replace(first, name="second", bids=other)]
        options = {"curtail": n % 7 < 2} | ({"borders": random_borders(rng, first)} if "borders" in rules else {})
        if "caps" in rules:
            options |= {"caps": random_caps(rng, first)}
        yield with_bid_types(rng, auctions, rules), Design("paper" if "paper" in rules else "cooperation", **options)


def check(mix, count, seed=0, turn=0):
    """Each `turn` from 0 to 3 tries the same markets, each under another objective or pricing."""
    seen = Counter()
    for n, (auctions, design) in enumerate(problems(mix, count, seed)):
        design = replace(design, **DESIGNS[(n + turn) % 4])
        settings = SolverSettings("milp", FORMULATIONS[n // 4 % 2], presolve=n % 5 > 0)
        try:
            found = answers(solve(auctions, design, settings, diagnose=False))
        except fcr_opt.Infeasible:
            found = None
        assert found == best_of_problem(auctions, design), (n, [(a.zones, a.bids.stored()) for a in auctions], design)
        plain = [each.with_bids(replace(each.bids, min_mw=None, exclusive=None, linked=None)) for each in auctions]
        seen["differs"] += found != answers(solve(plain, design.unconstrained()))
        seen["solved"] += found is not None
    return seen


@pytest.mark.sweep
@pytest.mark.parametrize("mix", [*MIXES, "paper+borders", "caps+borders+min_mw"])
def test_each_rule_and_each_pair_equals_enumeration(mix):
    """benchmarks/rules_check.py does the same on 1,000 markets."""
    seen = check(mix, 16, seed=48)
    assert seen["solved"] > 5 and seen["differs"] >= 1


@pytest.mark.slow
def test_the_two_enumerations_agree_without_the_new_rules():
    for n, ((auction,), own) in enumerate(problems("none", 150)):
        design = replace(own, **DESIGNS[n % 4])
        options = {name: getattr(design, name) for name in ("objective", "pricing", "curtail")}
        ((_, prices, awards),) = best_of_problem([auction], design)
        assert (
            (prices, awards)
            == enumerate_best(auction, "cooperation", **options)[1:]
            == answer(solve(auction, design))[1:]
        )
