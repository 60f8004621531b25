import numpy as np
import pandas as pd
import pytest

import fcr_opt
from fcr_opt.errors import InputError
from fcr_opt.report.views import view_of
from tests.studies.backtest.samples import ZONES, dated, days, noted, profit

pytestmark = pytest.mark.filterwarnings("ignore::fcr_opt.errors.FcrWarning")


def afrr(prices):
    """A prices table with a row of `prices` for each day from 2030-01-01 on, and a column for each product."""
    products = ["POS_00_04", "NEG_00_04", "POS_04_08"]
    rows = [(day, *each) for day, row in zip(days(len(prices)), prices, strict=True) for each in zip(products, row)]  # noqa: B905
    return pd.DataFrame(rows, columns=["date", "product", "price"]).assign(zone="DE", reserve="aFRR")


def wandering(count, seed=0):
    rng = np.random.default_rng(seed)
    return (20 * np.exp(np.cumsum(rng.normal(0, 0.15, (count, 3)), axis=0) + rng.normal(0, 0.1, (count, 3)))).round(2)


def test_each_mw_earns_its_bid_for_four_hours():
    own = pd.DataFrame({"date": days(4), "zone": "DE", "price": [9, 13, 7, 20], "mw": 1, "reserve": "afrr"})
    own.loc[4] = ["2030-01-01", "DE", 1, 1, "mFRR"]
    result = fcr_opt.backtest(afrr([[10], [12], [8], [20]]), costs="2@5", own_bids=own, learners="forecast")
    assert profit(result, "truthful") == 0
    assert profit(result, "last-marginal") == 4 * 2 * ((10 - 5) + (8 - 5))  # on the second and the fourth day
    assert profit(result, "best-recent") == 4 * 2 * ((10 - 5) + (10 - 5))
    assert profit(result, "as-bid") == 4 * (4 + 2 + 15)
    assert profit(result, "best fixed bid") == 4 * 2 * 3 * (10 - 5)
    assert profit(result, "clairvoyant") == 4 * 2 * (5 + 7 + 3 + 15)
    assert result.own_bids["revenue"].tolist() == [36, 0, 28, 80]
    document = result.to_json()
    assert (document["price_unit"], document["pricing"]) == ("EUR/MW/h", "pay-as-bid")
    assert document["total"]["learners"]["as-bid"]["pct_of_clairvoyant"] == pytest.approx(35)
    assert "last-average" not in document["total"]["learners"]
    assert "EUR/MW/h" in view_of(result).title()


@pytest.mark.parametrize("reclear", [False, True])
def test_on_books_the_rules_read_the_accepted_bids_and_more_mw_must_ask_less(reclear):
    books = dated([[10, 20, 60, 99], [20, 40, 50, 99]])
    options = {"zone": "A", "costs": "2@0", "pricing": "pay-as-bid", "reclear": reclear}
    result = fcr_opt.backtest(books, ZONES, learners="auto", **options)
    assert result.bids("last-average", "NEGPOS_00_04").iloc[1].tolist() == [30, 30]
    assert (profit(result, "last-average"), profit(result, "last-marginal")) == (60, 0)
    assert profit(result, "clairvoyant") == 60 + 80


@pytest.mark.slow
@pytest.mark.parametrize("books", [False, True])
def test_changing_a_days_prices_changes_no_bid_for_that_day_in_any_product(books):
    results = []
    for factor in (1, 3):
        if books:
            history = fcr_opt.generate(10, reserve="aFRR").select(product=["00_04", "04_08"])
            bids = history.bids.copy()
            bids.loc[bids["auction"].str.startswith("2030-01-08"), "price"] *= factor
            data = history.with_bids(bids)
        else:
            data = afrr(wandering(10) * np.where(np.arange(10) == 7, factor, 1)[:, None])
        results.append(fcr_opt.backtest(data, zone="DE", costs="2@0,1@1", learners="forecast,auto,bob", runs=1))
    for learner, product in results[0].table[["learner", "product"]].to_numpy():
        usual, changed = (result.bids(learner, product) for result in results)
        assert usual.iloc[:8].equals(changed.iloc[:8])
        assert learner not in ("forecast", "last-marginal") or not usual.iloc[8].equals(changed.iloc[8])


def test_auto_is_good_from_its_first_week_and_earlier_days_may_teach_without_counting():
    table, options = afrr(wandering(12)), {"zone": "DE", "costs": "3@0", "learners": "auto"}
    week = fcr_opt.backtest(table, end="2030-01-07", **options)
    assert profit(week, "auto") > 0.5 * profit(week, "clairvoyant") > profit(week, "last-marginal") / 2
    whole, late = fcr_opt.backtest(table, **options), fcr_opt.backtest(table, count_from="2030-01-08", **options)
    assert late.products["first"].tolist() == ["2030-01-08"] * 3
    for learner in ("auto", "best-recent", "clairvoyant"):
        assert profit(late, learner) == pytest.approx(profit(whole, learner) - profit(week, learner))
    with pytest.raises(InputError, match="no auction from"):
        fcr_opt.backtest(table, count_from="2031-01-01", **options)


def test_advice_gives_chances_and_profit_for_the_whole_product():
    advice = fcr_opt.advise(afrr(wandering(40)), zone="DE", costs="2@1,3@4")
    costs = advice.bids.groupby("product")["mw"].transform(lambda mw: [14 / 5] if len(mw) == 1 else [1, 4])
    expected = 4 * (advice.bids["mw"] * advice.bids["chance"] * (advice.bids["price"] - costs)).sum()
    assert advice.expected_profit == pytest.approx(expected, abs=0.05)
    assert advice.bids["chance"].between(0.5, 1).all()
    assert not advice.withholding


def test_a_learner_that_cannot_play_is_refused_unless_it_is_only_a_default():
    options = {"zone": "DE", "costs": "1@0", "runs": 1}
    assert "bob-plus" not in fcr_opt.backtest(afrr([[5], [6]]), **options).totals["learner"].tolist()
    with pytest.raises(InputError, match="cannot handle pay-as-bid"):
        fcr_opt.backtest(afrr([[5], [6]]), learners="bob-plus", **options)
    with pytest.raises(InputError, match="needs a history of prices"):
        fcr_opt.simulate("forecast")
    assert noted(fcr_opt.backtest(afrr([[5], [6]]), learners="last-average", **options), "no averages")
