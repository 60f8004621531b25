import datetime
import itertools

import numpy as np
import pytest

from fcr_opt.errors import InputError
from fcr_opt.learning.best_response import Bounds, best_response
from fcr_opt.learning.forecast import Forecaster, best_bid, chance
from fcr_opt.learning.payoff import PAY, best_fixed_bid, best_fixed_markup

FIRST = datetime.date(2030, 1, 7).toordinal()  # a Monday


def market(days, seed=0):
    """Six products whose level wanders, and which cost half at weekends."""
    rng = np.random.default_rng(seed)
    logs = np.cumsum(rng.normal(0, 0.1, (days, 6)), axis=0) + rng.normal(0, 0.15, (days, 6)) + np.log(3000)
    logs[np.arange(days) % 7 >= 5] -= np.log(2)
    return {(f"P{product}", FIRST + day): round(np.exp(log)) for (day, product), log in np.ndenumerate(logs)}


def test_a_forecast_reads_nothing_of_its_day_or_later():
    prices = {key: cents for number, (key, cents) in enumerate(market(40).items()) if number % 11}
    prices = {(name, day): cents for (name, day), cents in prices.items() if name != "P5" or day > FIRST + 20}
    for day in (FIRST + 1, FIRST + 9, FIRST + 21, FIRST + 30):
        whole, before = Forecaster(prices), Forecaster({key: prices[key] for key in prices if key[1] < day})
        for product in ("P0", "P1", "P5"):
            assert np.array_equal(whole.likely(product, day), before.likely(product, day))
    assert whole.likely("P1", FIRST) is None
    assert whole.likely("P5", FIRST + 21) is None


@pytest.mark.parametrize("every", [1, 4])
def test_chances_hold_also_across_gaps_and_bids_beat_yesterdays_price(every):
    prices = {key: cents for key, cents in market(140 * every).items() if (key[1] - FIRST) % every == 0}
    forecaster, rows = Forecaster(prices), []
    for (product, day), cents in prices.items():
        if day >= FIRST + 30 * every:
            bid = best_bid(likely := forecaster.likely(product, datetime.date.fromordinal(day)))
            last = prices[product, day - every]
            rows.append((chance(likely, bid), bid <= cents, bid * (bid <= cents), last * (last <= cents)))
    given, sold, earned, repeated = np.mean(rows, axis=0)
    assert abs(given - sold) < 0.05
    assert earned > 1.5 * repeated


def test_weekends_are_foreseen():
    forecaster = Forecaster(market(70))
    friday, saturday = (np.median(forecaster.likely("P0", FIRST + day)) for day in (67, 68))
    assert 0.35 < saturday / friday < 0.7


def test_the_best_bid_weighs_price_against_chance_and_chases_no_spike():
    likely = np.repeat([100, 300, 1_000_000], [80, 116, 4])
    assert (best_bid(likely), best_bid(likely, 400), chance(likely, 300)) == (300, 400, 0.6)
    assert best_bid(np.repeat([100, 150], 100)) == 100


def total(pricing, bid, rows, costs):
    """Worked out from the rules, MW by MW."""
    profit = 0
    for row in rows:
        sold = sum(price <= threshold for price, threshold in zip(bid, row, strict=False))
        paid = bid[:sold] if pricing == "pay-as-bid" else [max(bid[sold - 1], row[sold])] * sold
        profit += sum(paid) - sum(costs[:sold])
    return profit


@pytest.mark.parametrize("pricing", PAY)
def test_best_bids_equal_enumeration_with_and_without_bounds(pricing):
    rng, pay, refused = np.random.default_rng(0), PAY[pricing], 0
    for _ in range(60):
        rows, costs = -np.sort(-rng.integers(-1, 9, (5, 5))), np.sort(rng.integers(0, 5, 4))
        rows[:, 0] = rng.permutation([8, 7, 6, 5, 4])  # so that these prices, and those of the bid, are all tried
        rows = np.minimum.accumulate(rows, axis=1)
        bids = [bid for bid in itertools.combinations_with_replacement(range(9), 4) if (bid >= costs).all()]
        profits = {bid: total(pricing, bid, rows, costs) for bid in bids}
        assert profits[tuple(best_fixed_bid(rows, costs, pay.one_price))] == max(profits.values())
        markups = best_fixed_markup(rows, np.tile(costs, (5, 1)), 100, pay.one_price)
        assert profits[tuple(costs + markups)] == max(profits.values())
        tried = {*costs, *rows[:, 0], *rows[:, -2]}
        assert profits[tuple(best_response(rows, costs, pay, 100))] == max(profits[b] for b in bids if set(b) <= tried)

        steps, markup, chosen = int(rng.integers(1, 3)), int(rng.integers(0, 6)), np.maximum([1, 2, 3, 8], costs)
        allowed = [bid for bid in bids if len(set(bid)) <= steps and (bid <= costs + markup).all()]
        if not allowed:
            refused += 1
            with pytest.raises(InputError, match="too far apart"):
                Bounds(steps, markup).best_within(chosen, rows, costs, pay)
        elif tuple(chosen) not in allowed:
            best = tuple(Bounds(steps, markup).best_within(chosen, rows, costs, pay))
            tried |= {*chosen, *(costs + markup)}
            assert best in allowed
            assert profits[best] == max(profits[bid] for bid in allowed if set(bid) <= tried)
    assert 0 < refused < 30
