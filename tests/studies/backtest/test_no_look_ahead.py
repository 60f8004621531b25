"""A learner hears a day's results only after it has bid for all of that day, and only of bids it submitted."""

import datetime
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fcr_opt.data.read import read
from fcr_opt.learning.lineup import Learning, line_up
from fcr_opt.learning.play import play
from fcr_opt.learning.protocol import Setting
from fcr_opt.studies.backtest.advise import advise
from fcr_opt.studies.backtest.run import backtest
from tests.studies.backtest.samples import ZONES, books, days, noted, provider_of

DAYS = [datetime.date(2024, 1, 28) + datetime.timedelta(days=n) for n in range(7)]


class Echo:
    """Bids the first threshold that it last heard, and so gives away what it knew."""

    feedbacks = ("full",)
    deterministic = True

    def __init__(self, setting, rng):
        self.heard = 0

    def choose(self):
        return [self.heard]

    def observe(self, feedback):
        self.heard = feedback.thresholds[0]


def echoed(names, levels, **options):
    return backtest(books([[1, 2, p] for p in levels], names), ZONES, zone="A", costs=[0], learners=Echo, **options)


@pytest.mark.parametrize(
    "form",
    [
        "{day} {hour:02}h",
        "{day}T{hour:02}:00:00",
        "{day} {hour:02}:00:00+01:00",
        "{day}T{hour:02}:00:00Z",
        "{day}/slot {hour}",
        "{day}_NEGPOS_{hour:02}_{end:02}",
        "NEGPOS_{hour:02}_{end:02}_{day}",
        "{day:%d.%m.%Y} {hour}-{end}",
        "{day:%d.%m.%Y}_{hour:02}_{end:02}",
        "{day:%d.%m.%y} {hour}h",
        "FCR {day:%d-%m-%Y}-{hour:02}-{end:02}",
        "{hour:02}-{end:02}-{day}",
        "{day.day}.{day.month}.{day:%y} {hour}h",
        "{day:%d/%m/%Y} {hour}:00",
        "{day:%m/%d/%Y} {hour}:00",
        "{day:%Y/%m/%d} {hour}",
        "{day:%Y_%m_%d}_{hour}",
        "FCR_{day:%Y%m%d}_{hour}",
        "{day:%Y%m%d}{hour:02}",
        "{day:%d %b %Y} {hour}h",
        "{day:%B %d, %Y} {hour}h",
        "tender {serial} of {day}",
    ],
)
def test_each_bid_rests_on_the_day_before_whatever_the_names_and_their_order(form):
    slots = [(n, hour) for n in range(len(DAYS)) for hour in (8, 12, 16)]
    slots = [slots[k] for k in np.random.default_rng(0).permutation(len(slots))]
    names = [form.format(day=DAYS[n], hour=hour, end=hour + 4, serial=k) for k, (n, hour) in enumerate(slots)]
    result = echoed(names, [10 + n for n, _ in slots])
    rows = result.outcomes.query("learner == 'Echo'").set_index("auction").loc[names]
    assert rows["lowest_bid"].tolist() == [9 + n if n else 0 for n, _ in slots]
    assert rows["date"].dt.date.tolist() == [DAYS[n] for n, _ in slots]
    assert noted(result, "close together") and not noted(result, "order of the input")


def test_auctions_with_one_date_and_no_product_or_the_same_product_close_together():
    auctions = read(books([[1, 2, 10], [1, 2, 11], [1, 2, 12], [1, 2, 13]], list("wxyz")), ZONES).auctions
    for product in (None, "NEGPOS_00_04"):
        dated = [replace(each, name="same", date=DAYS[n // 2], product=product) for n, each in enumerate(auctions)]
        rows = backtest(dated, zone="A", costs=[0], learners=Echo).outcomes.query("learner == 'Echo'")
        assert rows["lowest_bid"].tolist() == [0, 10, 0, 11]


def test_late_evening_in_utc_opens_the_next_delivery_day():
    result = echoed(["2024-01-04T23:00Z", "2024-01-05T03:00Z", "2024-07-04T22:00Z"], [10, 11, 12])
    assert result.products[["product", "first", "last"]].to_numpy().tolist() == [
        ["00:00", "2024-01-05", "2024-07-05"],
        ["04:00", "2024-01-05", "2024-01-05"],
    ]


def test_one_auction_a_day_stays_one_product_and_is_put_in_order():
    result = echoed(["Tue 02.01.2024", "Mon 01.01.2024"], [11, 10])
    assert result.bids("Echo", "all")[1].to_dict() == {"Mon 01.01.2024": 0, "Tue 02.01.2024": 10, "next": 11}
    assert not noted(result, "close together") and not noted(result, "day from month")


def test_an_undated_auction_is_noted_and_tells_the_dated_ones_nothing():
    result = echoed(["extra", "2024-01-02", "2024-01-01"], [50, 11, 10])
    assert result.bids("Echo", "all")[1].tolist() == [0, 10, 11]
    assert noted(result, "no delivery day can be told for 'extra'")


def test_names_that_do_not_tell_day_from_month_are_noted_until_an_option_does():
    names = ["01/02/2024", "01/03/2024"]
    guessed, told = echoed(names, [10, 11]), echoed(names, [10, 11], date_order="dmy")
    assert noted(guessed, "'01/02/2024' is read as 2024-01-02")
    assert told.products["first"][0] == "2024-02-01" and not noted(told, "day from month")


@pytest.mark.parametrize("reclear", [False, True])
def test_a_learner_hears_the_result_of_its_bid_as_raised_to_cost(reclear):
    heard = []

    class Dumping:
        def __init__(self, setting, rng):
            assert setting.at_least_cost

        def choose(self):
            return [0]

        def observe(self, feedback):
            heard.append(feedback[:2])

    options = {"zone": "A", "costs": [20], "learners": Dumping, "runs": 1, "at_least_cost": True, "reclear": reclear}
    result = backtest(books([[1, 2, 10], [1, 2, 30]]), ZONES, **options)
    assert heard == [(0, 1000), (1, 2000)]  # at 0 it would have sold both times, for 2 EUR
    assert noted(result, "'Dumping' chose prices below cost")


@pytest.mark.parametrize(
    ("name", "solver"),
    [("bob", "newton"), ("bob", "frank-wolfe"), ("exp3", "newton"), ("bob-plus", "newton"), ("auto", "newton")],
)
def test_bandit_learners_choose_only_bids_that_need_no_raising_and_still_learn(name, solver):
    setting = Setting(np.array([15, 40]), np.arange(0, 101, 20), 100, at_least_cost=True)
    thresholds = np.array([85, 30, 10])  # the best bid on the grid sells one MW at 80
    learner = line_up(name, Learning(feedback="bandit", step_solver=solver))[0].build(setting, np.random.default_rng(0))
    entrant = replace(line_up(name, Learning(feedback="bandit"))[0], factory=lambda *_: learner)
    chosen, choose = [], learner.choose
    learner.choose = lambda: chosen.append(choose().copy()) or chosen[-1]
    run = play(entrant, setting, np.tile(thresholds, (600, 1)), np.random.default_rng(0))
    assert np.array_equal(chosen, run.bids) and (run.bids >= setting.costs).all()
    if name in ("bob", "exp3"):
        assert np.count_nonzero(run.bids[-200:, 0] == 80) > 2 * np.count_nonzero(run.bids[-200:, 0] == 20)


class Hinted:
    """Adds its feature to its costs, and a cent for each cent of the last threshold that it heard."""

    feedbacks = ("full",)

    def __init__(self, setting, rng):
        self.heard = 0

    def choose(self, conditions):
        return conditions.costs + int(conditions.features["hint"] or 0) + self.heard % 100

    def observe(self, feedback):
        self.heard = max(0, feedback.thresholds[0])


@pytest.mark.slow
@pytest.mark.parametrize("zone", ["DE", None])
def test_changing_the_future_moves_no_earlier_bid_band_or_estimate(zone):
    results, advice = [], []
    for auctions, costs, own in map(provider_of, (0, 1)):
        given = {"zone": zone, "costs": costs, "own_bids": own, "runs": 1}
        results.append(backtest(auctions, **given, learners=["exp3", "bob-plus", "auto", "leader", Hinted]))
        advice.append([advise(auctions, **given, learner=Hinted, date=day) for day in ("2030-01-08", "2030-01-12")])
    first, second = (result.outcomes.query("date < '2030-01-09'").reset_index(drop=True) for result in results)
    assert first["threshold_estimated"].any() and first.equals(second)
    assert not results[0].outcomes["lowest_bid"].equals(results[1].outcomes["lowest_bid"])
    (early, late), (other_early, other_late) = advice
    for table in ("bids", "outlook", "track_record", "past_bands"):
        assert getattr(early, table).equals(getattr(other_early, table))
        assert not getattr(late, table).equals(getattr(other_late, table))
    bands = [each.past_bands.query("date <= '2030-01-09'").drop(columns="price") for each in (late, other_late)]
    assert bands[0].equals(bands[1])
    assert bands[0]["high"][bands[0]["date"] == "2030-01-08"].tolist() == early.outlook["high"].tolist()


@pytest.mark.parametrize(("lag", "expected"), [(0, [1, 2, 3]), (1, [0, 1, 2])])
def test_a_feature_reaches_the_learner_on_its_day_or_as_late_as_asked(lag, expected):
    costs = pd.DataFrame({"date": days(3), "mw": 1, "cost": 0, "hint": [100, 200, 300]})
    result = backtest(books([[1, 2, 9]] * 3, days(3)), ZONES, zone="A", costs=costs, learners=Hinted, feature_lag=lag)
    assert result.bids("Hinted", "all")[1].tolist()[:3] == expected
