"""Every design, alone and combined, against enumeration of all awards."""

from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import fcr_opt
from fcr_opt.clearing.rules.checker import violations
from fcr_opt.clearing.settings import FAST, FORMULATIONS, SolverSettings
from fcr_opt.clearing.solve import needs_milp, solve
from fcr_opt.market.auction import Bids
from fcr_opt.market.caps import CapRow, Caps
from fcr_opt.market.design import Design
from fcr_opt.market.synthetic.tiny_markets import tiny_market
from fcr_opt.studies.bench.families import Family, instance
from tests.enumeration import answer, enumerate_best
from tests.markets import market, near_ceiling

TIES = ({}, {"ties_to": "P"}, {}, {"ties_against": "Q"})
CHOICES = {"cost": {"objective": "cost"}, "curtail": {"curtail": True}, "as-bid": {"pricing": "pay-as-bid"}, "caps": {}}
COMBINATIONS = [
    "+".join(name for name, made in zip(CHOICES, chosen, strict=True) if made) or "plain"
    for chosen in product((False, True), repeat=4)
]
DISTINCT = ["plain", "cost", "curtail", "cost+curtail", "caps", "cost+caps", "as-bid", "as-bid+caps"]


def random_caps(rng, auction):
    """One or two caps, which may overlap, span zones, or be one cap of two rows."""
    rows = []
    for name in rng.choice(["one", "two"], rng.integers(1, 3)).tolist():
        zone = rng.choice(["", *(zone.name for zone in auction.zones)])
        provider, technology = rng.choice(["", "P", "Q"]), rng.choice(["", "", "battery"])
        same_name = [row.max_mw for row in rows if row.name == name]
        rows.append(CapRow(name, same_name[0] if same_name else int(rng.integers(0, 6)), zone, provider, technology))
    return Caps(tuple(rows))


def cases(combination, count, seed=0):
    rng = np.random.default_rng([seed, *combination.encode()])
    for n in range(count):
        auction = near_ceiling(rng) if n % 2 else tiny_market(rng, (0, 0.3, 0.7)[n % 3], most_bids=6)
        design = {key: value for name in combination.split("+") for key, value in CHOICES.get(name, {}).items()}
        if "caps" in combination:
            kinds = rng.choice(["battery", "hydro"], len(auction.bids)).astype(object)
            auction = auction.with_bids(replace(auction.bids, technology=kinds))
            design["caps"] = random_caps(rng, auction)
        yield auction, design | TIES[n // 2 % 4]


def check(rules, combination, count, monkeypatch):
    """Both engines on `count` markets that have an outcome. Returns what was seen."""
    monkeypatch.setattr("fcr_opt.clearing.milp.conflicts.diagnose", lambda *_: fcr_opt.Infeasible())
    seen = Counter()
    for n, (auction, options) in enumerate(cases(combination, 4 * count)):
        design, expected = Design(rules, **options), enumerate_best(auction, rules, **options)
        milp = SolverSettings("milp", FORMULATIONS[n // 8 % 2], presolve=n % 5 < 2)
        if expected is None:
            if n % 4 == 0:
                with pytest.raises(fcr_opt.Infeasible):
                    solve(auction, design, milp)
            continue
        outcome = solve(auction, design, milp)
        assert answer(outcome) == expected, (n, auction.zones, auction.bids.columns(), design)
        if needs_milp(auction, design):
            with pytest.raises(fcr_opt.InputError, match="the fast engine cannot clear exactly"):
                solve(auction, design, FAST)
        else:
            assert answer(solve(auction, design, FAST)) == expected, (n, design)
        seen["differs"] += outcome.awards.tolist() != solve(auction, Design(rules)).awards.tolist()
        exporters = outcome.block_prices < outcome.cross_border_price
        seen["blocked"] += (exporters & (outcome.block_mw < auction.blocks.ceiling)).any()
        seen["markets"] += 1
        if seen["markets"] == count:
            return seen
    raise AssertionError("too few markets have an outcome")


@pytest.mark.sweep
@pytest.mark.parametrize("combination", DISTINCT)
def test_each_design_equals_enumeration_on_random_markets(combination, monkeypatch):
    seen = check("cooperation", combination, 200 if combination == "plain" else 100, monkeypatch)
    assert seen["differs"] >= 2 and ("as-bid" in combination or seen["blocked"] >= 1), seen


@pytest.mark.slow
@pytest.mark.parametrize("rules", ["cooperation", "paper"])
@pytest.mark.parametrize("combination", COMBINATIONS)
def test_every_combination_under_both_rule_sets(rules, combination, monkeypatch):
    check(rules, combination, 10, monkeypatch)


@pytest.mark.sweep
@pytest.mark.parametrize("combination", sorted(set(COMBINATIONS) - set(DISTINCT)))
def test_a_choice_that_another_implies_changes_nothing(combination):
    """Caps and pay-as-bid imply curtailing, and pay-as-bid the cost objective. The engines ask only these questions."""
    implied = {"curtail", "cost"} if "as-bid" in combination else {"curtail"}
    for auction, options in cases(combination, 100):
        fewer = {key: value for key, value in options.items() if not any(key in CHOICES[name] for name in implied)}
        one, other = Design(**options), Design(**fewer)
        assert (one.may_curtail, one.minimises_cost) == (other.may_curtail, other.minimises_cost)
        if "caps" not in combination:
            assert answer(solve(auction, one)) == enumerate_best(auction, "cooperation", **options)


@pytest.mark.sweep
@pytest.mark.parametrize("combination", ["plain", "curtail", "as-bid"])
def test_the_engines_agree_on_books_of_large_indivisible_bids(combination):
    design = Design(**CHOICES.get(combination, {}))
    books = [instance(Family(2 + n % 4, 24, 0.6, (0.1, 0.4)[n % 2]), "lumpy", 1, n) for n in range(12)]
    books = [book.with_bids(replace(book.bids, price=book.bids.price // 1000 * 1000)) for book in books]
    for auction in [*books, *fcr_opt.generate(seed=2, indivisible_share=0.1).auctions[:2]]:
        by_solver = fcr_opt.solve_model(fcr_opt.build_model(auction, **CHOICES.get(combination, {}))).outcomes[0]
        assert answer(solve(auction, design)) == answer(by_solver), auction


EXPORTER = [("A", 10, 0, 10), ("B", 20, 20, 0)]  # A's ceiling is 20 MW


@pytest.mark.parametrize("engine", ["fast", "milp"])
@pytest.mark.parametrize(
    ("bid", "price"),
    [
        (("A", 30, 6, True), 10),  # 15 + 6 MW do not fit under 20, so A keeps its own price
        (("A", 50, 6, True), 10),  # also at the cross-border price
        (("A", 50.01, 6, True), 50),  # too dear to be wanted
        (("A", 50, 5, True), 50),  # it fits
        (("A", 50, 6, False), 50),
    ],
)
def test_a_blocked_bid_gives_a_block_its_own_price(engine, bid, price):
    result = fcr_opt.clear(market(EXPORTER, [("A", 10, 15), ("B", 50, 30), bid]), engine=engine)
    assert result.zones["price"].tolist() == [price, 50]


def test_a_blocked_bid_explains_the_four_misses_of_2022(quarter):
    """One more indivisible 25 MW in Germany, at the published cross-border price, in each auction."""

    def with_bid(auction):
        price = quarter.published[auction.name].cross_border_price
        return auction.with_bids(auction.bids + Bids.of(auction.zone_index("DE"), [price], 25, True))

    plain = fcr_opt.replay(quarter, engine="fast")
    missed = [quarter[name] for name in plain.mismatches["auction"].unique()]
    assert (plain.exact, len(missed)) == (536, 4)
    for engine in ("fast", "milp"):
        assert fcr_opt.replay(replace(quarter, auctions=tuple(map(with_bid, missed))), engine=engine).exact == 4


BOOK = market([("A", 10, 0, 5)], [("A", 10, 8, False, "P"), ("A", 60, 3, True, "Q"), ("A", 61, 2, False, "R")])


@pytest.mark.parametrize(
    ("options", "awards", "payment", "cost"),
    [
        ({}, [8, 0, 2], 610, 202),  # 11 MW at 60 would pay 660
        ({"curtail": True}, [7, 3, 0], 600, 250),
        ({"curtail": True, "objective": "cost"}, [8, 0, 2], 610, 202),
        ({"pricing": "pay-as-bid"}, [8, 0, 2], 202, 202),
        ({"caps": Caps((CapRow("P", 5, provider="P"),))}, [5, 3, 2], 610, 352),
    ],
)
def test_each_design_on_three_bids(options, awards, payment, cost):
    (auction,) = fcr_opt.clear(BOOK, **options).to_json()["auctions"]
    assert (auction["awards"], auction["payment"], auction["cost_at_bid_prices"]) == (awards, payment, cost)


def test_pay_as_bid_pays_each_bid_its_own_price_and_has_no_cross_border_price():
    result = fcr_opt.clear(BOOK, pricing="pay-as-bid", engine="fast")
    assert result.awards["revenue"].tolist() == [80, 0, 122] == [80, *result.providers["revenue"][1:]]
    assert result.zones[["price", "state", "payment"]].values.tolist() == [[61, "pay-as-bid", 202]]
    assert result.summary["cross_border_price"].isna().all()
    assert result.to_json()["auctions"][0]["cross_border_price"] is None


def test_the_rule_checker_knows_each_design():
    curtailed = solve(BOOK, Design(curtail=True))
    assert not violations(curtailed) and "not accepted in full" in violations(replace(curtailed, design=Design()))[0]
    capped = Design(caps=Caps((CapRow("small", 9, provider="P"), CapRow("small", 9, provider="Q"))))
    assert violations(replace(curtailed, design=capped)) == ["the cap 'small' allows 9 MW, but its bids are awarded 10"]
    as_bid = solve(BOOK, Design(pricing="pay-as-bid"))
    assert "below its core share" in violations(replace(as_bid, awards=np.array([7, 0, 2])))[0]
    assert "not its dearest accepted bid" in violations(replace(as_bid, awards=np.array([8, 3, 0])))[0]
    blocked = solve(market(EXPORTER, [("A", 10, 15), ("B", 50, 30), ("A", 30, 6, True)]), Design())
    fitting = replace(blocked, auction=market(EXPORTER, [("A", 10, 15), ("B", 50, 30), ("A", 30, 5, True)]))
    assert not violations(blocked) and "blocks no indivisible bid" in violations(fitting)[0]
