"""The price bands, the chances and the day that advice is for."""

import datetime

import numpy as np
import pandas as pd
import pytest

from fcr_opt.errors import InputError
from fcr_opt.studies.backtest.advise import advise
from tests.report.words import sentences
from tests.studies.backtest.samples import ZONES, answer, dated, days, noted, results, results_table

FRENCH = {"zone": "FR", "learner": "truthful"}


def history(prices):
    return results(*(answer(day, int(price)) for day, price in zip(days(len(prices)), prices, strict=True)))


@pytest.mark.slow
def test_bands_chances_and_revenue_hold_on_prices_of_a_known_law():
    prices = np.exp(np.random.default_rng(0).normal(np.log(100), 0.3, 900)).round()
    advice = advise(history(prices), costs="1@68,1@100", **FRENCH)  # the law's 10% and 50% points
    past, record = advice.past_bands, advice.track_record.set_index("estimate")
    assert past["price"].tolist() == prices[1:].tolist()
    inside = ((past["low"] <= prices[1:]) & (prices[1:] <= past["high"])).mean()
    assert 0.77 < inside < 0.83 and record["observed"].iloc[0] == pytest.approx(100 * inside, abs=0.01)
    assert 60 < past["low"].median() < 72 and 140 < past["high"].median() < 165
    for group in ("40% to 60%", "80% to 95%"):
        row = record.loc[f"sold at a chance of {group}, %"]
        assert row["cases"] > 300 and abs(row["expected"] - row["observed"]) < 5
    revenue = record.loc["revenue, EUR"]
    assert revenue["observed"] == prices[1:] @ ((prices[1:] >= 68) * 1 + (prices[1:] >= 100))
    assert revenue["expected"] == pytest.approx(revenue["observed"], rel=0.06)


def test_a_price_that_never_moves_is_certain():
    document = advise(history([30] * 130), costs="2@10,1@30,1@31", **FRENCH).to_json()
    product = document["products"]["NEGPOS_00_04"]
    assert product["price"] == {"low": 30, "median": 30, "high": 30}
    assert [bid["chance"] for bid in product["bids"]] == [1, 1, 0]
    assert (document["expected_revenue"], document["expected_profit"]) == (90, 40)


def test_with_bid_lists_the_chance_allows_for_the_own_mw():
    """The price is 50, but two more MW bring it to 45, and only one of them sells there."""
    advice = advise(dated([[5, 40, 50]] * 130), ZONES, zone="A", costs="2@45", learner="truthful")
    assert (advice.outlook["median"][0], advice.bids["chance"][0], advice.expected_revenue) == (50, 0.5, 45)


def test_the_date_picks_the_costs_and_ends_the_history():
    costs = pd.DataFrame({"date": [None, "2030-01-06"], "mw": [1, 3], "cost": [10, 12]})
    advice = advise(history([30] * 5 + [900] * 5), costs=costs, date="2030-01-06", **FRENCH)
    assert advice.bids.iloc[0].tolist()[:5] == [datetime.date(2030, 1, 6), "NEGPOS_00_04", 3, 12, "FR"]
    assert advice.outlook["median"][0] == 30 and advice.gains["rounds"][0] == 5


def test_costs_for_the_day_alone_are_enough_and_a_product_without_any_has_only_a_band():
    data = results(*(answer(day, 30, product) for day in days(5) for product in ("NEGPOS_00_04", "NEGPOS_04_08")))
    costs = pd.DataFrame({"date": ["2030-01-06"], "product": "04_08", "mw": 2, "cost": 12})
    advice = advise(data, costs=costs, **FRENCH)
    products = advice.to_json()["products"]
    assert [len(product["bids"]) for product in products.values()] == [1, 0] and list(products)[1] == "NEGPOS_00_04"
    assert products["NEGPOS_00_04"]["price"]["median"] == 30 and noted(advice, "takes the costs of 2030-01-06")
    with pytest.raises(InputError, match="no MW for 2030-01-07; its dated rows run from 2030-01-06"):
        advise(data, costs=costs, date="2030-01-07", **FRENCH)
    with pytest.raises(InputError, match="no auction before"):
        advise(data, costs="1@1", date="2030-01-01", **FRENCH)


@pytest.mark.slow
def test_a_later_day_gets_a_wider_band():
    walk = history(1000 * np.exp(np.random.default_rng(1).normal(0, 0.05, 200).cumsum()))
    near, far = (advise(walk, costs="1@1", date=day, **FRENCH) for day in (days(201)[-1], days(207)[-1]))
    widths = [(advice.past_bands["high"] / advice.past_bands["low"]).median() - 1 for advice in (near, far)]
    assert widths[1] > 1.5 * widths[0] and noted(far, "7 days before")


def test_a_spike_after_calm_days_does_not_blow_up_the_expected_revenue():
    advice = advise(history([30] * 100 + [300] + [30] * 60 + [5, 200] * 5), costs="1@0", **FRENCH)
    assert advice.outlook["high"][0] <= 300 and advice.expected_revenue < 150


def test_one_day_at_a_thousand_times_the_price_does_not_lift_the_revenue_of_later_weeks():
    prices = np.exp(np.random.default_rng(0).normal(np.log(30), 0.3, 170)).round()
    usual = advise(history(prices), costs="1@0", **FRENCH).expected_revenue
    prices[110] = 30_000
    assert advise(history(prices), costs="1@0", **FRENCH).expected_revenue == pytest.approx(usual, rel=0.1)


def test_a_product_whose_own_prices_are_old_is_named():
    data = results(*(answer(day, 30) for day in days(12)), answer("2030-01-02", 30, "NEGPOS_04_08"))
    assert noted(advise(data, costs="1@0", **FRENCH), "last price for NEGPOS_04_08 in FR is of 2030-01-02, 11 days")


def test_a_product_that_is_left_out_is_not_given_costs():
    products = ("NEGPOS_00_04", "NEGPOS_04_08")
    data = results(answer("2029-12-31", 30, "NEGPOS_00_24"), *(answer(d, 30, p) for d in days(3) for p in products))
    costs = pd.DataFrame({"date": ["2030-01-04", "2030-01-02"], "product": [None, "00_04"], "mw": 2, "cost": 12})
    assert noted(advise(data, costs=costs, **FRENCH), "the history's days for NEGPOS_04_08 in FR, so")


def test_the_costs_may_be_a_workbook(tmp_path):
    costs = pd.DataFrame({"Date": [None, datetime.date(2030, 1, 4)], "MW": [1, 3], "Cost (EUR/MW)": [10, 12.5]})
    costs.to_excel(tmp_path / "costs.xlsx", index=False)
    bids = advise(history([30] * 3), costs=tmp_path / "costs.xlsx", **FRENCH).bids
    assert bids[["mw", "price"]].to_numpy().tolist() == [[3, 12.5]]


@pytest.mark.parametrize("spike", [100, 33_000])
@pytest.mark.parametrize("days_of_it", [[13], [12, 13], [11], [7], [0]])
def test_a_spike_does_not_multiply_the_next_days_profit(spike, days_of_it):
    """An ordinary day brings 160 to 250 EUR."""
    prices = np.array([28, 31, 35, 30, 26, 33, 29] * 2)
    prices[days_of_it] = spike
    assert 160 < advise(history(prices), costs="10@10", **FRENCH).expected_profit < 280


def test_an_auction_without_a_price_does_not_lower_the_forecast():
    bids = dated([[5, 40, 50]] * 4)
    zones = pd.DataFrame({"auction": bids["auction"].unique(), "demand": [3, 3, 3, 0]}).assign(
        zone="A", transfer_limit=0
    )
    advice = advise(bids, zones, zone="A", costs=[10], learner="truthful")
    assert advice.outlook["median"][0] == 50 and advice.past_bands["price"].min() == 50


def test_a_price_that_stays_high_is_a_new_level():
    assert advise(history([30] * 20 + [300] * 10), costs="1@0", **FRENCH).outlook["median"][0] > 180


def test_no_band_depends_on_its_own_price_or_a_later_one():
    prices = np.array([900, 30, 31, 29, 400, 30, 33, 35, 500, 600, 700, 30])
    whole = advise(history(prices), costs="1@0", **FRENCH).past_bands[["low", "median", "high"]]
    for day in (1, 2, 4, 9, 10):
        alone = advise(history(prices[:day]), costs="1@0", **FRENCH).outlook[["low", "median", "high"]]
        assert alone.iloc[0].tolist() == whole.iloc[day - 1].tolist()


def test_a_zone_without_costs_for_the_day_is_named():
    costs = pd.DataFrame({"date": [*days(4), *days(2)], "zone": ["DE"] * 4 + ["FR"] * 2, "mw": 5, "cost": 10})
    advice = advise(results_table([30, 40, 50], FRANCE=200, GERMANY=200), costs=costs, learner="truthful")
    assert noted(advice, "no bid for FR: the costs table has no rows, or no MW, for 2030-01-04")
    assert noted(advice, "no MW in FR for 1 auction: 2030-01-03") and not noted(advice, "apply to no auction")


def test_days_and_auctions_are_counted_once_whatever_the_lead_and_the_zones():
    costs = pd.DataFrame({"zone": ["DE", "FR"], "mw": 5, "cost": 10})
    data = results_table([30] * 31, FRANCE=200, GERMANY=200)
    advice = advise(data, costs=costs, learner="truthful", date="2030-02-04")
    assert "On 27 earlier auctions in 2 zones" in " ".join(sentences(advice)) and not noted(advice, "four weeks")
    assert noted(advise(data[:27], costs=costs, learner="truthful"), "under four weeks")


@pytest.mark.parametrize("costs", ["6@10", pd.DataFrame({"date": ["2030-01-04"], "mw": 6, "cost": 10})])
def test_a_provider_with_fewer_mw_than_it_sold_gets_advice(costs):
    own = pd.DataFrame({"date": days(3), "zone": "FR", "price": 12, "mw": 10})
    advice = advise(history([30, 40, 50]), costs=costs, own_bids=own, learner="truthful")
    assert advice.bids["mw"].tolist() == [6] and noted(advice, "leaves out the profit of as-bid")
    assert advice.backtest.own_bids["revenue"].sum() == 1200
    assert "as-bid" not in " ".join(sentences(advice.backtest))
