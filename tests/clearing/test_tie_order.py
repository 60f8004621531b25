"""Markets with indivisible bids in which one step of the tie order decides, against what the next would choose."""

import pytest

import fcr_opt
from tests.enumeration import enumerate_best
from tests.markets import market

TWINS = [("A", 2, 2, 9), ("B", 2, 2, 9)]
SPREAD_OR_NOT = [("B", 7, 4, True, "P"), ("A", 7, 2, True), ("B", 7, 2, True)]
CASES = {
    # At prices of 10 and 20, both 5 + 2 MW and 3 + 3 MW are paid 90. They cost 70 and 90 at bid prices.
    "cost before MW": (
        [("A", 3, 0, 5), ("B", 3, 1, 0)],
        [("A", 10, 3, True), ("A", 0, 2, True), ("B", 20, 3, True), ("B", 20, 2, True)],
        {},
        [3, 2, 0, 2],
    ),
    "MW before provider": ([("A", 2, 0, 9)], [("A", 0, 3, True, "P"), ("A", 0, 2, True)], {"ties_to": "P"}, [0, 2]),
    "provider before exchange": (TWINS, SPREAD_OR_NOT, {"ties_to": "P"}, [4, 0, 0]),
    "exchange before row": (TWINS, SPREAD_OR_NOT, {}, [0, 2, 2]),
}


@pytest.mark.parametrize("way", ["fast", "milp", "solve_model"])
@pytest.mark.parametrize("case", CASES)
def test_the_earlier_rule_decides(case, way):
    zones, bids, ties, awards = CASES[case]
    auction = market(zones, bids)
    if way == "solve_model":
        result = fcr_opt.solve_model(fcr_opt.build_model(auction), **ties)
    else:
        result = fcr_opt.clear(auction, engine=way, **ties)
    assert result.awards["awarded_mw"].tolist() == awards == enumerate_best(auction, "cooperation", **ties)[2]


@pytest.mark.parametrize("engine", ["fast", "milp"])
@pytest.mark.parametrize(
    ("zones", "others", "state"),
    [
        ([("A", 1, 1, 20)], [], "coupled"),
        ([("A", 1, 0, 20)], [], "import-limited"),
        ([("A", 1, 1, 0), ("B", 1, 1, 0)], [("B", 50, 1)], "export-limited"),
    ],
)
def test_of_six_prices_with_one_payment_the_lowest_wins(zones, others, state, engine):
    bids = [("A", 12 / mw, mw, True) for mw in (1, 2, 3, 4, 6, 12)]
    zone = fcr_opt.clear(market(zones, bids + others), engine=engine).zones.iloc[0]
    assert (zone["price"], zone["awarded_mw"], zone["state"]) == (1, 12, state)
