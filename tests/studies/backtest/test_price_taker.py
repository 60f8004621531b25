"""What a price taker can sell, and what its results may claim."""

import numpy as np
import pandas as pd
import pytest

from fcr_opt.errors import InputError
from fcr_opt.market.auction import Zone
from fcr_opt.studies.backtest import price_taker
from fcr_opt.studies.backtest.advise import advise
from fcr_opt.studies.backtest.run import backtest
from tests.report.words import sentences
from tests.studies.backtest.samples import answer, days, noted, profit, results, results_table

BELGIAN = {"zone": "BE", "costs": "500@10"}


def test_no_bid_and_no_benchmark_sells_more_than_the_demand_plus_the_export_limit():
    result = backtest(results_table([30], BELGIUM=94, GERMANY=600), **BELGIAN, learners="leader")
    assert result.totals["profit"].tolist() == [194 * 20] * 4
    assert noted(result, "only the cheapest 194 MW are offered in BE")


def test_each_auction_has_its_own_ceiling_and_advice_takes_the_latest():
    data = results_table([30, 30], BELGIUM=[94, 50], GERMANY=600)
    advice = advise(data, **BELGIAN, learner="truthful")
    assert advice.backtest.outcomes["sold_mw"].tolist() == [194, 150]
    assert advice.bids["mw"].tolist() == [150] and advice.outlook["expected_mw"][0] <= 150


def test_own_bids_sell_no_more_than_the_block_can():
    own = pd.DataFrame({"date": "2030-01-01", "zone": "BE", "price": [9, 5, 40], "mw": 150})
    result = backtest(results_table([30], BELGIUM=94), costs="500@10", own_bids=own, learners="truthful")
    assert result.own_bids["awarded_mw"].tolist() == [44, 150, 0] and profit(result, "as-bid") == 194 * 20


def test_the_zones_of_a_block_share_its_ceiling_and_the_cheapest_mw_get_it():
    zones = Zone("DE", 3, 0, 1, "DE"), Zone("DK", 1, 0, 0, "DE"), Zone("FR", 1, 0, 1)
    offers = {"DE": [1, 4, 6, 7], "DK": [2, 3, 5], "FR": [0, 0, 0], "NL": [0] * 9}
    assert price_taker.within_ceilings([(z, np.array(costs)) for z, costs in offers.items()], zones) == [2, 3, 2, 9]


def test_prices_without_a_zone_are_the_providers_and_limit_nothing():
    data = results(*(answer(day, price, zone="") for day, price in zip(days(3), (30, 40, 50), strict=True)))
    result = backtest(data, zone="DE", costs="10@10", learners="truthful")
    assert profit(result, "truthful") == 900 and noted(result, "nothing limits the MW")
    with pytest.raises(InputError, match="prices name no zone, but the costs are for DE, FR"):
        backtest(data, costs=pd.DataFrame({"zone": ["DE", "FR"], "mw": 1, "cost": 1}))


@pytest.mark.parametrize(
    ("sizes", "words"),
    [
        ({"DE": 50}, "were 48% too high for 50 MW in DE"),
        ({"DE": 30}, "were 20% too high for 25 MW and 48% too high for 50 MW in DE"),
        ({"DE": 400}, "were 160% too high for 100 MW in DE, the largest size tested"),
        ({"DE": 10, "SI": 10}, "in DE; 1% to 10% too high for 10 MW in other zones (SI was not tested)"),
    ],
)
def test_the_error_is_quoted_for_the_nearest_sizes_that_were_tested(sizes, words):
    assert price_taker.tested_error(sizes).endswith(words)


def test_summaries_give_the_error_and_draw_no_conclusion_from_the_assumption():
    advice = advise(results_table([30, 40], GERMANY=600), zone="DE", costs="50@20")
    for lines in (sentences(advice), sentences(advice.backtest), advice.notes):
        text = " ".join(lines)
        assert "48% too high for 50 MW" in text and "bidding above cost pays" in text
        assert "no reason" not in text and "No learner beat" not in text


@pytest.mark.sweep
def test_the_quoted_error_is_that_on_the_real_bids(quarter):
    options = {"zone": "DE", "costs": "50@20", "learners": "truthful"}
    true, taken = (backtest(quarter, **options, price_taker=flag) for flag in (False, True))
    assert f"{profit(taken, 'truthful') / profit(true, 'truthful') - 1:.0%} too high" in taken.price_taker_error


def test_a_folder_serves_again_when_the_history_has_grown(tmp_path):
    options = {"zone": "DE", "costs": "5@10", "learners": "truthful", "out": tmp_path}
    data = results_table([30, 40, 50], GERMANY=600)
    assert profit(backtest(data, **options, end="2030-01-02"), "truthful") == 250
    assert profit(backtest(data, **options), "truthful") == 450


def test_a_plain_table_of_prices_is_enough_for_advice():
    prices = pd.DataFrame({"date": days(3), "product": "00_04", "price": [30, 40, 50]})
    advice = advise(prices, zone="DE", costs="10@10", learner="truthful")
    assert profit(advice.backtest, "truthful") == 900 and advice.outlook["zone"].tolist() == ["DE"]
