"""Small markets whose results were worked out on paper."""

import pandas as pd
import pytest

import fcr_opt
from tests.markets import example, market


@pytest.fixture(params=["milp", "fast"])
def cleared(request):
    return lambda auction, **options: fcr_opt.clear(auction, engine=request.param, **options).to_json()["auctions"][0]


def column(result, key):
    return [zone[key] for zone in result["zones"].values()]


def test_all_three_states(cleared):
    result = cleared(example())
    assert column(result, "price") == [21.5, 9.5, 60]
    assert column(result, "state") == ["coupled", "export-limited", "import-limited"]
    assert column(result, "net_position_mw") == [0, 10, -10]
    assert result["awards"] == [30, 20, 0, 25, 10, 15, 0, 6, 4]
    assert result["payment"] == 50 * 21.5 + 50 * 9.5 + 10 * 60
    assert result["transfers"] == [{"from": "FR", "to": "BE", "mw": 10}]
    assert result["congestion_rent"] == 10 * (60 - 9.5)
    assert result["providers"]["turbine"] == {"awarded_mw": 10, "revenue": 215}


def test_over_procuring_beats_raising_the_price(cleared):
    auction = market([("A", 10, 0, 5)], [("A", 10, 8), ("A", 60, 3, True), ("A", 85, 2)])
    result = cleared(auction)  # 2 MW at 85 cost less at bid prices than 3 at 60, but 850 is more than 660
    assert (result["awards"], result["payment"]) == ([8, 3, 0], 660)
    assert cleared(auction, rules="paper")["awards"] == [8, 2, 0]


def test_an_indivisible_bid_below_the_price_may_be_skipped(cleared):
    result = cleared(market([("A", 3, 0, 0)], [("A", 10, 3, True), ("A", 12, 3), ("A", 9, 1)]))
    assert (result["awards"], column(result, "price")) == ([0, 2, 1], [12])


def test_mw_above_the_ceiling_are_paid_but_cover_nothing(cleared):
    result = cleared(market([("A", 2, 2, 1), ("B", 4, 4, 0)], [("A", 1, 6, True), ("B", 50, 4)]))
    assert (result["awards"], result["payment"]) == ([6, 3], 6 * 1 + 3 * 50)
    assert result["transfers"] == [{"from": "A", "to": "B", "mw": 1}]


def test_only_the_bid_that_sets_an_import_price_may_overshoot_the_core_share(cleared):
    """B must bring 4 MW. With the bid at 2 its price would be 5, which its core share does not need, and A's too."""
    bids = [("A", 1, 100), ("B", 2, 3, True), ("B", 5, 1), ("B", 10, 3, True)]
    result = cleared(market([("A", 101, 1, 0), ("B", 3, 0, 1)], bids))
    assert (result["awards"], column(result, "price")) == ([100, 0, 1, 3], [1, 10])


def test_the_largest_remainder_of_a_shortfall_rounds_up(cleared):
    result = cleared(market([("A", 0, 0, 2), ("B", 1, 1, 0), ("C", 2, 2, 0)], [("A", 5, 2)]))
    assert column(result, "shortfall_mw") == [0, 0, 1]  # shares of 1/3 and 2/3


def test_the_cheapest_exporter_serves_the_first_importer(cleared):
    zones = [("A", 0, 0, 2), ("B", 0, 0, 2), ("C", 2, 2, 0), ("D", 3, 3, 0)]
    result = cleared(market(zones, [("A", 8, 2), ("B", 5, 2), ("D", 20, 1)]))
    assert result["transfers"] == [{"from": "B", "to": "C", "mw": 2}, {"from": "A", "to": "D", "mw": 2}]


@pytest.mark.parametrize("rules", ["paper", "cooperation"])
class TestBothRuleSets:
    def test_a_core_shortfall_is_not_replaced_by_imports(self, cleared, rules):
        result = cleared(market([("A", 10, 7, 50), ("B", 22, 15, 6)], [("A", 5, 100), ("B", 80, 5)]), rules=rules)
        assert result["status"] == "shortfall"
        assert (column(result, "awarded_mw"), column(result, "shortfall_mw")) == ([25, 5], [0, 2])
        assert column(result, "net_position_mw") == [15, -15]

    def test_an_overall_shortfall_is_shared_by_the_importers(self, cleared, rules):
        zones = [("A", 4, 0, 3), ("B", 4, 4, 0), ("C", 8, 8, 0)]
        result = cleared(market(zones, [("A", 5, 100)]), rules=rules)
        assert (result["awards"], column(result, "shortfall_mw")) == ([7], [0, 3, 6])

    def test_an_island_has_its_own_price(self, cleared, rules):
        zones = [("A", 2, 0, 0), ("B", 2, 0, 0), ("C", 2, 1, 1)]
        result = cleared(market(zones, [("A", 1, 5), ("B", 90, 5), ("C", 30, 5)]), rules=rules)
        assert column(result, "price") == [1, 90, 30]

    def test_pooled_zones_share_price_and_limits(self, cleared, rules):
        zones = [("DE", 5, 1, 1, "X"), ("FR", 5, 5, 5), ("DK", 3, 1, 0, "X")]
        result = cleared(market(zones, [("DE", 40, 9), ("DK", 70, 9), ("FR", 10, 20)]), rules=rules)
        assert (column(result, "price"), column(result, "awarded_mw")) == ([40, 10, 40], [6, 7, 0])

    def test_ties_go_to_less_exchange_then_the_earlier_row_unless_a_provider_is_named(self, cleared, rules):
        bids = [("A", 7, 9, False, "early"), ("B", 7, 9, False, "second"), ("B", 7, 9, False, "late")]
        auction = market([("A", 2, 2, 9), ("B", 3, 3, 9)], bids)
        assert cleared(auction, rules=rules)["awards"] == [2, 3, 0]
        assert cleared(auction, rules=rules, ties_to="late")["awards"] == [0, 0, 5]
        assert cleared(auction, rules=rules, ties_against="early")["awards"] == [0, 5, 0]

    def test_a_bid_of_no_mw_sets_no_price(self, cleared, rules):
        result = cleared(market([("A", 3, 0, 0)], [("A", 99, 0), ("A", 5, 2), ("A", 7, 0, True)]), rules=rules)
        assert (column(result, "price"), result["awards"]) == ([5], [0, 2, 0])


def test_a_block_that_can_take_nothing_is_where_the_rule_sets_part(cleared):
    auction = market([("A", 2, 2, 0), ("B", 0, 0, 0)], [("A", 10, 2), ("B", 5, 3)])
    assert cleared(auction, rules="paper")["awards"] == [2, 0]
    assert cleared(auction, rules="cooperation")["awards"] == [2, 1]


def test_dataframes_in_and_out():
    bids = pd.DataFrame(
        {"auction": ["y", "x", "y"], "zone": "A", "price": [3.5, 2, 1], "mw": [4, 9, 1], "provider": "P"}
    )
    result = fcr_opt.clear(bids, pd.DataFrame({"zone": ["A"], "demand": [3], "transfer_limit": [1]}), engine="fast")
    assert result.summary[["auction", "payment"]].to_numpy().tolist() == [["y", 10.5], ["x", 6]]
    assert result.awards[["awarded_mw", "revenue"]].to_numpy().tolist() == [[2, 7], [1, 3.5], [3, 6]]
    assert result.providers["revenue"].tolist() == [10.5, 6]
    assert result.zones["price"].tolist() == [3.5, 2]


def test_the_papers_rules_say_that_they_split_indivisible_bids():
    with pytest.warns(fcr_opt.FcrWarning, match="every bid as divisible"):
        fcr_opt.clear(example(), rules="paper", engine="fast")


@pytest.mark.slow
def test_a_dynamic_programme_past_its_limit_is_refused():
    auction = market([(z, 20_000, 20_000, 80_000) for z in "ABCDE"], [(z, 5, 25, True) for z in "ABCDE" * 3900])
    with pytest.raises(fcr_opt.InputError, match="too many MW are indivisible or tied"):
        fcr_opt.clear(auction, engine="fast")
