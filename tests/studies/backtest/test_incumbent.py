"""A provider whose bids are in the books."""

from dataclasses import replace

import pandas as pd
import pytest

from fcr_opt.data.dataset import Dataset
from fcr_opt.data.read import read
from fcr_opt.errors import InputError
from fcr_opt.studies.backtest.run import backtest
from tests.studies.backtest.samples import ZONES, answer, dated, noted, profit, results

OPTIONS = {"costs": [4, 6], "learners": "truthful"}


def own(*bids, zone="A"):
    rows = [(f"2030-01-{day:02}", "00_04", zone, price, mw) for day, price, mw in bids]
    return pd.DataFrame(rows, columns=["date", "product", "zone", "price", "mw"])


def test_own_bids_are_taken_out_and_earn_their_awards():
    bids = own((1, 10, 1), (1, 30, 1), (2, 10, 1), (2, 70, 1))
    result = backtest(dated([[10, 20, 30, 40, 50], [10, 10, 20, 60, 70]]), ZONES, own_bids=bids, **OPTIONS)
    rivals = backtest(dated([[20, 40, 50], [10, 20, 60]]), ZONES, zone="A", **OPTIONS)
    assert profit(result, "as-bid") == (2 * 30 - 10) + (20 - 4)
    assert result.own_bids["awarded_mw"].tolist() == [1, 1, 1, 0] and not result.estimated
    assert result.totals.drop(index=1)["profit"].tolist() == rivals.totals["profit"].tolist()


def test_bids_that_cannot_be_found_are_named_and_each_row_of_the_book_serves_once():
    result = backtest(dated([[10, 20, 30, 40]]), ZONES, own_bids=own((1, 10, 1), (1, 10, 1), (9, 20, 1)), **OPTIONS)
    assert result.own_bids["status"].tolist() == ["found", "not found", "left out"]
    assert noted(result, "index 1 (1 MW at 10.00 in A on 2030-01-01)") and profit(result, "as-bid") == 26


def test_an_indivisible_own_bid_may_be_skipped():
    """Its 3 MW cannot join the 2 MW at 1 without a surplus, which would cost more than the MW at 12."""
    bids = dated([[1, 10, 12]]).assign(mw=[2, 3, 1], indivisible=[False, True, False])
    result = backtest(bids, ZONES, own_bids=own((1, 10, 3)).assign(indivisible=True), costs="3@0", learners="truthful")
    assert result.own_bids[["status", "awarded_mw"]].to_numpy().tolist() == [["found", 0]]
    assert result.settlement == "re-cleared" and profit(result, "as-bid") == 0


def test_a_published_book_gives_the_awards_and_prices_and_the_rest_is_marked_as_estimated():
    book = read(dated([[10, 30, 30]]).assign(mw=[20, 20, 30]), ZONES.assign(demand=60))[0]
    published = answer("2030-01-01", 30, zone="A", cut_bids=(("A", 3000, 20, 10),))  # the tie went the other way
    data = Dataset((replace(book, accepted_only=True),), {published.name: published})
    result = backtest(data, own_bids=own((1, 30, 20), (1, 99, 1)), costs="5@4,15@35", learners="truthful")
    assert result.own_bids["status"].tolist() == ["found", "rejected"]
    assert profit(result, "as-bid") == 10 * 30 - 5 * 4 - 5 * 35
    rows = result.totals.set_index("learner")
    assert result.to_json()["estimated"] and rows["rounds_estimated"].tolist()[:2] == [1, 0]
    assert rows["profit_low"]["truthful"] < rows["profit"]["truthful"] <= rows["profit_high"]["truthful"]


def test_an_estimate_that_runs_out_drops_no_auction():
    book = read(dated([[10, 30]]).assign(mw=[4, 22]), ZONES.assign(demand=26))[0]
    result = backtest([replace(book, accepted_only=True)], own_bids=own((1, 30, 22)), costs="22@5", learners="truthful")
    assert profit(result, "as-bid") == 22 * 25 and result.pivotal_rounds == 0 and noted(result, "extrapolation")


def test_without_bid_lists_own_bids_sell_up_to_the_published_price():
    result = backtest(results(answer("2030-01-01", 30)), own_bids=own((1, 30, 1), (1, 31, 1), zone="FR"), **OPTIONS)
    assert profit(result, "as-bid") == 26


@pytest.mark.parametrize(
    ("bids", "message"),
    [
        (own((1, 10, 1), (1, 20, 1), (1, 30, 1)), "sold 3 MW .* cover only 2 MW"),
        (own((1, 10, 1), zone="B"), "index 0: unknown zone 'B'"),
        (own((1, 10, 1)).drop(columns="date"), "missing column 'date'"),
    ],
)
def test_own_bids_that_cannot_be_right_are_refused(bids, message):
    with pytest.raises(InputError, match=message):
        backtest(dated([[10, 20, 30, 40, 50, 60]]), ZONES, zone="A", own_bids=bids, **OPTIONS)


@pytest.mark.slow
def test_as_bid_is_the_operators_awards_times_their_prices(real_data):
    folder = real_data / "2024-02-06"
    rows = pd.read_excel(next(folder.glob("*anonym*")), engine="calamine").query("COUNTRY == 'FR'")
    names = {"DATE_FROM": "date", "PRODUCT": "product", "COUNTRY": "zone", "OFFERED_CAPACITY_[MW]": "mw"}
    names["OFFERED_CAPACITY_PRICE_[EUR/MW]"] = "price"
    rows = rows[rows["OFFERED_CAPACITY_PRICE_[EUR/MW]"] > 0.5]
    result = backtest(
        folder, own_bids=rows.rename(columns=names)[list(names.values())], costs="700@1", learners="truthful"
    )
    awards = rows["ALLOCATED_CAPACITY_[MW]"]
    assert result.own_bids["awarded_mw"].tolist() == awards.tolist()
    assert profit(result, "as-bid") == pytest.approx(awards @ (rows["SETTLEMENTCAPACITY_PRICE_[EUR/MW]"] - 1))


@pytest.mark.parametrize("typo", ["a", "AA"])
def test_a_misspelt_zone_among_the_own_bids_is_named_with_its_row(typo):
    with pytest.raises(InputError, match=f"index 1.*'{typo}'"):
        backtest(
            dated([[10, 20, 30]] * 2),
            ZONES,
            own_bids=pd.concat([own((1, 10, 1)), own((2, 10, 1), zone=typo)], ignore_index=True),
            **OPTIONS,
        )
