"""Studies with minimum volumes, links, added files and borders."""

from dataclasses import replace

import pandas as pd
import pytest

import fcr_opt
from tests.markets import ROOT, market
from tests.studies.whatif.test_whatif_who_pays import rows, study

ZONE = pd.DataFrame({"zone": ["A"], "demand": [10], "transfer_limit": [0]})
DAY = pd.DataFrame(
    {"date": "2030-01-01", "product": ["00_04", "04_08"] * 2, "zone": "A", "price": [15, 40, 20, 20], "mw": 10}
).assign(indivisible=[False, False, True, True], provider=["Q", "Q", "P", "P"], id=["q", "q", "p", "p"])
LINK = {"type": "link", "provider": "P"}


def payments(data, *changes, **top):
    scenarios = ({"name": str(number), "changes": each} for number, each in enumerate(changes))
    return study(data, *scenarios, **top).summary["payment"].tolist()


@pytest.mark.slow
def test_a_days_links_clear_together_though_other_days_lie_between():
    days = list(fcr_opt.read(pd.concat([DAY, DAY.assign(date="2030-01-02")]), ZONE))
    result = study(
        [days[k] for k in (0, 2, 1, 3)],
        {"name": "s", "changes": [LINK]},
        {"name": "c", "curtail": True, "changes": [{"type": "link", "id": "p"}]},
    )
    assert result.auctions["payment"].tolist() == [150, 150, 200, 200, 150, 150, 400, 400, 200, 200, 200, 200]
    assert result.outcome("s", days[1].name).payment == 40_000
    assert rows(result.providers, "s", ["provider", "revenue_change"]) == [["P", -400], ["Q", 800]]
    with pytest.raises(fcr_opt.InputError, match="links auctions, but market power"):
        study(days, {"name": "s", "changes": [LINK]}, market_power=True)


@pytest.mark.slow
def test_a_bid_that_leaves_or_shrinks_leaves_its_link_and_fits_its_minimum():
    first = DAY.assign(linked=["", "", "L", "L"], price=[15, 40, 21, 20])
    gone = [{"type": "withdraw_bids", "min_price": 21, "max_price": 21}]
    emptied = [{"type": "scale_bids", "scale": 0, "min_price": 21, "max_price": 21}]
    assert payments(fcr_opt.read(first, ZONE), gone, emptied) == [550, 350, 350]
    book = market([("A", 10, 0, 5)], [("A", 10, 8, False, "P"), ("A", 20, 6, False, "Q")])
    least, half = {"type": "min_mw", "provider": "Q", "set": 5}, {"type": "scale_bids", "provider": "Q", "scale": 0.5}
    by_share, lifted = {"type": "min_mw", "provider": "Q", "scale": 1}, {"type": "make_divisible"}
    assert payments(book, [least], [least, half], [by_share], [least, lifted]) == [200, 260, 220, 280, 200]


@pytest.mark.slow
def test_hidden_bids_that_could_replace_one_linked_bid_flag_the_whole_day():
    books = [replace(each, accepted_only=True) for each in fcr_opt.read(DAY[DAY["provider"] == "Q"], ZONE)]
    added = {"type": "add_bids", "zone": "A", "price": 20, "mw": 2, "provider": "P"}
    smaller = {"type": "remove_mw", "zone": "A", "mw": 2, "which": "dearest", "provider": "Q"}
    result = study(
        books, {"name": "alone", "changes": [added, smaller]}, {"name": "s", "changes": [added, smaller, LINK]}
    )
    assert result.auctions["beyond_book"].tolist() == [False, False, True, False, True, True]
    # Cleared alone, the second product would take the added bid and pay 400.
    first, second = rows(result.auctions, "s", "estimated_payment")
    assert (first == 200) == (second == 400)


def test_bids_are_added_from_a_file(tmp_path):
    base = fcr_opt.read(DAY[DAY["provider"] == "Q"], ZONE)
    own = DAY[DAY["provider"] == "P"].drop(columns="date")
    own.assign(linked="L").to_csv(tmp_path / "linked.csv", index=False)

    def add(file):
        return {"type": "add_bids", "file": file}

    everywhere = add(own.drop(columns="product").head(1))
    again = [add(own), {"type": "withdraw_bids", "id": "p"}]
    assert payments(base, [add(own)], [add(tmp_path / "linked.csv")], [everywhere], again) == [550, 350, 550, 350, 550]
    for file, cause in [
        (own.assign(id="q"), "the id 'q' of a bid to add is taken"),
        (own.assign(zone="B"), "'B'"),
        (own.assign(date="2031-01-01"), "the base has no such auction"),
        (3, "file must be a file"),
    ]:
        with pytest.raises(fcr_opt.InputError, match=cause):
            payments(base, [add(file)])


CHAIN = market([(name, 10, 99, 99) for name in "ABC"], [("A", 10, 99), ("B", 30, 99), ("C", 50, 99)])
BORDERS = [{"from": "A", "to": "B", "max_mw": 99}, {"from": "B", "to": "C", "max_mw": 4}]


@pytest.mark.slow
def test_a_border_is_set_scaled_and_closed():
    change = {"type": "border", "from": "B", "to": "C"}
    result = study(
        CHAIN,
        {"name": "wider", "changes": [change | {"scale": "$by"}], "sweep": {"by": [2, 3]}},
        {"name": "new", "changes": [change | {"from": "A", "set": 6}]},
        {"name": "island", "changes": [{"type": "island", "zone": "B"}]},
        {"name": "none", "borders": False},
        borders=BORDERS,
    )
    assert result.summary["payment"].tolist() == [540, 380, 300, 300, 900, 300]
    figures = ["mean_flow_mw", "full_pct", "congestion_rent", "mean_worth"]
    assert rows(result.borders, "base", figures) == [[14, 0, 0, 0], [4, 100, 160, 40]]
    assert rows(result.who_pays, "base", "congestion_rent") == [0, 80, 80]
    assert [len(each["borders"]) for each in result.to_json()["scenarios"]] == [2, 2, 2, 3, 2, 0]


@pytest.mark.slow
def test_a_border_that_needs_rejected_bids_is_estimated_and_has_no_worth():
    book = market([(name, 10, 99, 99) for name in "ABC"], [("A", 10, 28), ("C", 10, 2)])
    result = study(replace(book, accepted_only=True), {"name": "s", "borders": BORDERS})
    assert result.auctions["beyond_book"].tolist() == [False, True]
    assert rows(result.borders, "s", ["mean_max_mw", "estimated_mean_flow_mw"])[1] == [4, 4]
    assert result.borders[["mean_flow_mw", "mean_worth"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("top", "change", "cause"),
    [
        ({}, {"set": 1}, "there are no borders to change"),
        ({"borders": BORDERS}, {"add": -5}, "from B to C would be -1 MW"),
        ({"borders": BORDERS}, {"set": 1, "to": "X"}, "unknown to 'X'"),
        ({"borders": [BORDERS[0] | {"to": "X"}]}, {"set": 1}, "border 1, column 'to': 'X' is an unknown zone"),
    ],
)
def test_a_wrong_border_is_refused(top, change, cause):
    with pytest.raises(fcr_opt.InputError, match=cause):
        payments(CHAIN, [{"type": "border", "from": "B", "to": "C"} | change], **top)


@pytest.mark.slow
def test_a_resumed_study_keeps_its_ledger(tmp_path):
    first, second = (fcr_opt.study(ROOT / "examples/chain_of_zones.toml", out=tmp_path).to_json() for _ in "12")
    assert first["scenarios"] == second["scenarios"]
