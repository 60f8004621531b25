"""Books that do not clear at the price which the principal's zone was paid. All numbers are invented."""

import pandas as pd
import pytest

import fcr_opt

BIDS = [(2, 194, "FR"), (8, 100, "FR"), (5, 20, "DE"), (12, 66, "DE"), (9, 10, "DK"), (30, 30, "DE")]
SLOT = {"DATE_FROM": "2025-03-04", "DATE_TO": "2025-03-04"}


def published(french_price):
    """France sells 294 MW, 6 under its ceiling, so its book alone clears at the cross-border price of 30."""
    paid = {"FR": french_price, "DE": 30, "DK": 30}
    bids = [
        SLOT
        | {"TYPE_OF_RESERVES": "FCR", "PRODUCT": "NEGPOS_00_04", "OFFERED_CAPACITY_PRICE_[EUR/MW]": price}
        | {"OFFERED_CAPACITY_[MW]": mw, "ALLOCATED_CAPACITY_[MW]": mw, "COUNTRY": country}
        | {"SETTLEMENTCAPACITY_PRICE_[EUR/MW]": paid[country], "NOTE": ""}
        for price, mw, country in BIDS
    ]
    result = SLOT | {"PRODUCT_TYPE": "FCR", "TENDER_NUMBER": 1, "PRODUCTNAME": "NEGPOS_00_04"}
    result["CROSSBORDER_SETTLEMENTCAPACITY_PRICE_[EUR/MW]"] = 30
    for country, code, demand, net in (
        ("DENMARK", "DK", 20, -10),
        ("FRANCE", "FR", 200, 94),
        ("GERMANY", "DE", 200, -84),
    ):
        result[f"{country}_DEMAND_[MW]"] = demand
        result[f"{country}_SETTLEMENTCAPACITY_PRICE_[EUR/MW]"] = paid[code]
        result[f"{country}_DEFICIT(-)_SURPLUS(+)_[MW]"] = net
    return [pd.DataFrame(bids), pd.DataFrame([result])]


def misses(result):
    return [text for text in result.notes if "do not clear at the published price" in text]


def earned(data, zones=None, zone="FR", costs="2@0", **options):
    result = fcr_opt.backtest(data, zones, zone=zone, costs=costs, learners="truthful", **options)
    return result.totals["profit"].tolist(), misses(result)


@pytest.mark.parametrize("reclear", [False, True])
def test_a_zone_paid_a_local_price_under_its_ceiling_pays_a_newcomer_no_more(reclear):
    profits, (text,) = earned(published(8), reclear=reclear)
    assert profits == [16, 16, 16]
    assert "1 of 1 auctions" in text and "2025-03-04/NEGPOS_00_04 (30.00 against 8.00)" in text
    assert earned(published(8), costs="2@9", reclear=reclear)[0] == [0, 0, 0]


@pytest.mark.parametrize("reclear", [False, True])
def test_a_bid_at_the_local_price_itself_still_sells(reclear):
    result = fcr_opt.backtest(published(8), zone="FR", costs=[0, 8], learners="truthful", reclear=reclear)
    assert result.outcomes[["sold_mw", "price"]].to_numpy().tolist() == [[2, 8]]


def test_advice_and_thresholds_keep_to_the_price_paid():
    advice = fcr_opt.advise(published(8), zone="FR", costs="2@0", learner="leader")
    assert advice.gains["truthful_profit"][0] == 16 and misses(advice)
    result = fcr_opt.thresholds(published(8), zone="FR", units=110, bid="2@0")
    assert result.sales["revenue"][0] == 16 and misses(result)
    steps = result.steps[["last_unit", "threshold", "kind", "at_least"]].to_numpy().tolist()
    assert steps == [[100, 8, "exact", 8], [106, 8, "upper bound", 2], [110, 2, "exact", 2]]


def test_a_book_that_gives_the_published_price_gets_no_note():
    assert earned(published(30)) == ([60, 60, 60], [])
    assert earned(published(8), zone="DE") == ([60, 60, 60], [])


def test_any_other_miss_is_noted_and_left_as_it_is():
    profits, (text,) = earned(published(45))
    assert profits[0] == 60 and "(30.00 against 45.00)" in text and "follow the bids" in text


def test_under_limits_of_ones_own_the_published_price_is_no_limit():
    zones = pd.DataFrame({"zone": ["DE", "DK", "FR"], "demand": [200, 20, 200], "transfer_limit": 110})
    profits, (text,) = earned(published(8), zones)
    assert profits[0] == 60 and "follow the bids" in text
