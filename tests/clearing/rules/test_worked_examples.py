"""Bid types and borders on markets that can be worked out on paper, and borders against a linear programme."""

import datetime
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import linprog

import fcr_opt
from fcr_opt.clearing.milp.build import full_ladder
from fcr_opt.clearing.milp.presolve.window import PaymentBounds
from fcr_opt.clearing.rules.checker import violations
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.clearing.solve import solve
from fcr_opt.market.auction import Auction, Bids, Zone
from fcr_opt.market.borders import BorderRow, Borders
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Routing, Transfer
from tests.enumeration import answer
from tests.markets import few_and_many, market

ONE_ZONE = [("A", 10, 10, 0)]


def typed(auction, name="test", **columns):
    arrays = {key: np.array(values, int if key == "min_mw" else object) for key, values in columns.items()}
    return replace(auction, name=name, bids=replace(auction.bids, **arrays))


def borders(*rows):
    return Borders(tuple(BorderRow(*way, mw) for a, b, mw in rows for way in ((a, b), (b, a))))


PAIR = [
    typed(market(ONE_ZONE, [("A", 20, 10, True), ("A", rival, 10)]), name, linked=["pair", ""])
    for name, rival in (("first", 15), ("second", 40))
]
CHAIN = market([(name, 10, 99, 99) for name in "ABC"], [("A", 10, 40), ("B", 30, 40), ("C", 50, 40)])
NARROW = borders(("A", "B", 99), ("B", "C", 4))


@pytest.mark.parametrize(
    ("design", "payments"), [({}, [150, 400]), ({"curtail": True}, [200, 200]), ({"rules": "paper"}, [150, 200])]
)
def test_a_linked_pair(design, payments):
    result = fcr_opt.clear(PAIR, engine="fast", **design)
    assert result.summary["payment"].tolist() == payments
    assert any(("ignore them" if "rules" in design else "so the MILP clears") in text for text in result.notes)


def test_a_link_holds_within_its_day_and_the_auctions_keep_their_order():
    days = [
        replace(each, name=f"{day} {each.name}", date=datetime.date(2030, 1, day)) for each in PAIR for day in (1, 2)
    ]
    days[3] = days[3].with_bids(replace(days[3].bids, price=np.array([2000, 9000])))
    assert fcr_opt.clear(days).summary["payment"].tolist() == [150, 400, 400, 200]


def test_a_job_never_clears_half_a_link():
    with pytest.raises(fcr_opt.InputError, match="'pair' has only one bid here"):
        fcr_opt.clear(PAIR[0])
    with pytest.raises(fcr_opt.InputError, match="this job takes one at a time"):
        fcr_opt.market_power(PAIR)


def test_a_skipped_link_is_explained_with_what_taking_it_would_cost():
    skipped = fcr_opt.explain(PAIR, provider=None).bids.iloc[2]
    assert (skipped["kind"], skipped["payment_if_taken"]) == ("skipped", 600)
    assert "link 'pair'" in skipped["reason"] and "of the 2 linked auctions by 50.00 EUR" in skipped["reason"]


def test_linked_auctions_are_exported_as_one_model(tmp_path):
    from tests.clearing.milp.test_models import by_highspy

    for format in ("lp", "mps"):
        (row,) = fcr_opt.export(PAIR, out=tmp_path, format=format).itertuples()
        assert by_highspy(tmp_path / row.file) == pytest.approx(550) == row.payment


def test_a_minimum_volume():
    """2 MW more are needed. The bid at 11 would bring 5, for 13 * 11 = 143; the one at 14 makes it 140."""
    auction = typed(market(ONE_ZONE, [("A", 10, 8), ("A", 11, 9), ("A", 14, 9)]), min_mw=[0, 5, 0])
    explained = fcr_opt.explain(auction, bid=1).bids
    assert explained["awarded_mw"].tolist() == [8, 0, 2] and "at least 5 MW or none" in explained["reason"][1]
    assert explained["sells_up_to"][1] == 10.76  # 13 MW at 10.76 are 139.88
    assert fcr_opt.clear(auction, curtail=True).summary["payment"][0] == 110


def test_an_exclusive_group_sells_one_bid_and_counts_once_against_a_shortfall():
    auction = typed(market(ONE_ZONE, [("A", 10, 4), ("A", 12, 7), ("A", 30, 9)]), exclusive=["plant", "plant", ""])
    explained = fcr_opt.explain(auction).bids
    assert explained["awarded_mw"].tolist() == [0, 7, 3] and explained["kind"][0] == "excluded"
    short = fcr_opt.clear(auction.with_bids(auction.bids[:2])).summary
    assert (short["shortfall_mw"][0], short["payment"][0]) == (3, 84)


def test_a_full_border_splits_prices():
    """A sells 24 MW at 10 and C 6 MW at 50. One more MW to C saves the difference."""
    result = fcr_opt.clear(CHAIN, borders=NARROW)
    assert result.zones[["price", "border_price", "awarded_mw"]].values.tolist() == [
        [10, 10, 24],
        [10, 10, 0],
        [50, 50, 6],
    ]
    (cleared,) = result.to_json()["auctions"]
    assert (cleared["cross_border_price"], cleared["payment"], cleared["congestion_rent"]) == (None, 540, 160)
    used = [list(row.values()) for row in cleared["borders"] if row["flow_mw"]]
    assert used == [["A", "B", 99, 14, False, 0, 0, 0], ["B", "C", 4, 4, True, 160, 40, 40]]
    why = fcr_opt.explain(CHAIN, borders=NARROW).zones["why"]
    assert "The border from B to C is full at 4 MW, which keeps out MW at 10.00." in why[2]
    assert "The border from B to C is full at 4 MW, so no more MW reach the price of 50.00" in why[0]


def test_the_checker_sees_each_way_to_break_a_border():
    right = solve(CHAIN, Design(borders=NARROW))
    one_price = {"block_prices": np.full(3, 5000), "border_prices": np.full(3, 5000)}

    def sending(mw):
        routing = Routing([Transfer(0, 1, 10 + mw), Transfer(1, 2, mw)], [0, 0, 0])
        return {"awards": np.array([20 + mw, 0, 10 - mw]), "routing": routing}

    wrong = {
        "5 MW cannot go from B to C": sending(5),
        "more MW could go from A to a higher": sending(3),
        "A buys 23 MW, but": {"awards": np.array([23, 0, 6])},
        "the border price of A is not the dearest": one_price,
    }
    assert not violations(right)
    for words, change in wrong.items():
        assert any(words in text for text in violations(replace(right, **change))), words


def test_a_conflict_names_the_border():
    import pyomo.environ as pyo

    model = fcr_opt.build_model(CHAIN, borders=NARROW, curtail=True)
    model.little = pyo.Constraint(expr=model.volume["C"] <= 5)
    with pytest.raises(fcr_opt.Infeasible, match="the border from B to C: at most 4 MW"):
        fcr_opt.solve_model(model)


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("limit, prices", [(3, [1000, 5000]), (4, [5000, 5000])])
def test_prices_split_only_at_a_border_that_is_full(limit, prices, presolve):
    auction = market([("A", 1, 99, 99), ("B", 10, 99, 99)], [("A", 10, 4), ("B", 50, 20)])
    outcome = solve(auction, Design(borders=borders(("A", "B", limit))), SolverSettings(presolve=presolve))
    assert outcome.block_prices.tolist() == prices


def test_the_bound_under_borders_is_the_payment_where_bids_are_divisible():
    design = Design(borders=NARROW)
    best = solve(CHAIN, design)
    assert PaymentBounds(full_ladder(CHAIN, design)).least == best.payment == 54_000


def least_duals(auction, limits):
    """Of the cheapest flow. Each is what a sliver less demand in that zone would save."""
    bids, count = auction.bids, len(auction.zones)
    balance = np.zeros((count, len(bids) + len(limits)))
    balance[bids.zone, np.arange(len(bids))] = 1
    for column, (source, sink) in enumerate(limits, start=len(bids)):
        balance[[source, sink], column] = -1, 1
    cost, bounds = [*bids.price, *[0] * len(limits)], [(0, most) for most in [*bids.mw, *limits.values()]]
    demand = np.array([zone.demand for zone in auction.zones])
    least = [linprog(cost, A_eq=balance, b_eq=demand - less, bounds=bounds).fun for less in [0, *np.eye(count) / 2]]
    return [round(2 * (least[0] - each)) for each in least[1:]]


@few_and_many(6, 40)
def test_border_prices_are_the_least_duals_of_the_cheapest_flow(count):
    rng = np.random.default_rng(count)
    for n in range(count):
        size = int(rng.integers(2, 7))
        zones = tuple(Zone(str(s), int(rng.integers(1, 12)), 999, 999) for s in range(size))
        home = np.repeat(np.arange(size), 4)
        auction = Auction("lp", zones, Bids.of(home, rng.integers(1, 30, len(home)), rng.integers(3, 9, len(home))))
        limits = {way: int(rng.integers(0, 8)) for way in permutations(range(size), 2) if rng.random() < 0.5}
        rows = Borders(tuple(BorderRow(str(s), str(t), mw) for (s, t), mw in limits.items()))
        outcome = solve(auction, Design(("paper", "cooperation")[n % 2], borders=rows))
        assert outcome.border_prices.tolist() == least_duals(auction, limits), n


def assert_ample_borders_change_nothing(auctions):
    for auction in auctions:
        ample = Borders(tuple(BorderRow(a.name, b.name, 100_000) for a, b in permutations(auction.zones, 2)))
        plain, with_borders = solve(auction, Design()), solve(auction, Design(borders=ample))
        assert answer(with_borders) == answer(plain), auction
        assert (with_borders.congestion_rent, with_borders.net_positions) == (
            plain.congestion_rent,
            plain.net_positions,
        )


@pytest.mark.sweep
def test_ample_borders_change_no_real_auction(quarter):
    assert_ample_borders_change_nothing(quarter.auctions[24::60])


@pytest.mark.sweep
def test_the_presolve_changes_nothing_on_larger_books():
    from benchmarks.rules import exclusive, minimum
    from fcr_opt.studies.bench.families import Family, instance
    from tests.clearing.rules.test_against_enumeration import random_borders
    from tests.enumeration_of_rules import answers

    rng = np.random.default_rng(1)
    for n in range(6):
        auction = minimum(rng, exclusive(rng, instance(Family(2 + n % 3, 44, 0.1, 0.3), "rules", 1, n)))
        wide = Borders(tuple(row._replace(max_mw=5 * row.max_mw) for row in random_borders(rng, auction).rows))
        design = Design(
            borders=wide if n % 2 else None, curtail=n % 3 == 0, objective="cost" if n % 4 == 3 else "payment"
        )
        assert answers([solve(auction, design)]) == answers([solve(auction, design, SolverSettings(presolve=False))]), n
