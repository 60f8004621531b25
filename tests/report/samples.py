"""A small result of every kind and shape, with names that a spreadsheet, a browser or a plot could misread."""

from dataclasses import replace
from functools import cache

import pandas as pd
import pytest

import fcr_opt
from fcr_opt.data.dataset import Dataset
from fcr_opt.market.published import Published
from fcr_opt.studies.bench.run import Benchmark
from fcr_opt.studies.demo import Demo
from tests.markets import market
from tests.studies.backtest.samples import ZONES, answer, dated, provider_of, results

NASTY = "=<script>alert(1)</script> $\\frac{$ \x1b[2J"
ONE = market([(NASTY, 4, 1, 1), ("_B", 2, 2, 2)], [(NASTY, 5, 4, True, NASTY), ("_B", 9, 5), (NASTY, 7, 9)])
TWO = [replace(ONE, name=NASTY), ONE]
_APART = market([("A", 2, 0, 0), ("C", 1, 0, 0)], [("A", 5, 4)])  # no zone trades, and C accepts no bid
_ISLANDS = [_APART, replace(_APART, name="again")]
_NO_BIDS = [replace(market([("A", 3, 1, 1)], []), name=name) for name in "ab"]
MORE = {"name": NASTY, "changes": [{"type": "demand", "add": 1}]}
SWEEP = {"name": NASTY, "sweep": {NASTY: [1, 2]}, "changes": [{"type": "demand", "add": f"${NASTY}"}]}


def _history():
    return results(*(answer(f"2030-01-{day:02}", 20 + day) for day in range(1, 9)))


def _split_off():
    prices, nets = {NASTY: 500, "_B": 900}, {NASTY: 1, "_B": -1}
    days = _history().published.items()
    split = {"prices": prices, "cross_border_price": 900, "zones": ONE.zones, "net_positions": nets}
    return Dataset((), {name: replace(each, **split) for name, each in days})


def _published():
    """Two books of accepted bids alone."""
    book = market([(NASTY, 4, 1, 1), ("_B", 2, 2, 2)], [(NASTY, 5, 2, False, NASTY), ("_B", 9, 2), (NASTY, 7, 2)])
    return [replace(book, name=name, accepted_only=True) for name in (NASTY, "test")]


def _beyond_the_book():
    """One auction that accepts estimated bids, and one that does not."""
    first, second = fcr_opt.complete(_published()).dataset
    return [replace(first, zones=tuple(zone._replace(demand=zone.demand + 1) for zone in first.zones)), second]


def _incumbent():
    auctions, costs, own = provider_of(0)
    return fcr_opt.backtest(auctions, costs=costs, own_bids=own, learners="leader")


def _benchmark():
    runs = pd.DataFrame({"instance": NASTY, "family": "given", "solver": "highs", "version": "1"}, index=[0, 1])
    runs = runs.assign(formulation=["compact", "literal"], status="optimal", check="correct", peak_memory_mb=90.0)
    runs = runs.assign(solve_seconds=[0.002, 0.5], payment=1.0, fast_payment=1.0, detail="")
    runs = runs.assign(options=["", "presolve=off"], solver_seed=0, presolved=False, preset_options="")
    return Benchmark(runs, (), "paper", 0, 10, "a test machine")


_THIN = pd.DataFrame({"from": ["A"], "to": ["B"], "max_mw": [1]})
_SPLIT = market([("A", 2, 9, 9), ("B", 3, 9, 9)], [("A", 5, 9), ("B", 9, 5)])
_SPLIT_ONCE = [_SPLIT, replace(market([("A", 2, 9, 9), ("B", 0, 9, 9)], [("A", 6, 9)]), name="whole")]

JOBS = {
    "one auction": lambda: fcr_opt.clear(TWO[0], engine="fast"),
    "two auctions": lambda: fcr_opt.clear(TWO, engine="fast"),
    "history": lambda: fcr_opt.clear(fcr_opt.generate(days=3), engine="fast"),
    "no cross-border price": lambda: fcr_opt.clear(_ISLANDS, engine="fast"),
    "some without a price": lambda: fcr_opt.clear([replace(ONE, name="coupled"), *_ISLANDS], engine="fast"),
    "nothing cleared": lambda: fcr_opt.clear(_NO_BIDS, engine="fast"),
    "paid as bid": lambda: fcr_opt.clear(TWO, pricing="pay-as-bid"),
    "borders": lambda: fcr_opt.clear(_SPLIT, borders=_THIN),
    "borders in a history": lambda: fcr_opt.clear(_SPLIT_ONCE, borders=_THIN),
    "explained borders": lambda: fcr_opt.explain(_SPLIT, borders=_THIN),
    "explained borders in a history": lambda: fcr_opt.explain(_SPLIT_ONCE, borders=_THIN),
    "explained zone behind a border": lambda: fcr_opt.explain(_SPLIT_ONCE, borders=_THIN, zone="B"),
    "explained without a price": lambda: fcr_opt.explain(_ISLANDS),
    "nothing in the zone": lambda: fcr_opt.explain(_ISLANDS, zone="C"),
    "study without a price": lambda: fcr_opt.study({"base": {"data": _ISLANDS}, "scenario": [MORE], "cross_check": 0}),
    "explanation": lambda: fcr_opt.explain(TWO[0]),
    "explained history": lambda: fcr_opt.explain(TWO),
    "explained zone": lambda: fcr_opt.explain(TWO, zone=NASTY),
    "explained pay-as-bid": lambda: fcr_opt.explain(TWO, pricing="pay-as-bid"),
    "explained results": lambda: fcr_opt.explain(_split_off()),
    "explained prices": lambda: fcr_opt.explain(_history(), zone="FR"),
    "nothing to explain": lambda: fcr_opt.explain(market([("A", 3, 1, 1)], [])),
    "replay": lambda: fcr_opt.replay(
        Dataset((ONE,), {"test": Published("test", None, "", {NASTY: 1, "_B": 900})}), engine="fast"
    ),
    "thresholds": lambda: fcr_opt.thresholds(TWO, provider=NASTY, bid=[1, 2]),
    "many thresholds": lambda: fcr_opt.thresholds(fcr_opt.generate(days=2), zone="BE", bid="20@10"),
    "nothing to sell": lambda: fcr_opt.thresholds(market([("A", 0, 0, 0), ("B", 3, 1, 1)], []), zone="A"),
    "theorem holds": lambda: fcr_opt.verify(ONE, zone=NASTY),
    "theorem fails": lambda: fcr_opt.verify(ONE, zone=NASTY, rules="cooperation"),
    "theorem in a study": lambda: fcr_opt.verify({"base": {"data": TWO}, "scenario": [MORE]}, zone=NASTY),
    "market power": lambda: fcr_opt.market_power({"base": {"data": TWO}, "scenario": [MORE]}),
    "estimated market power": lambda: fcr_opt.market_power(replace(ONE, accepted_only=True), withhold=[1]),
    "no market power": lambda: fcr_opt.market_power(market([("A", 1, 0, 0)], [])),
    "simulation": lambda: fcr_opt.simulate({NASTY: "truthful"}, rounds=20, runs=2),
    "backtest": lambda: fcr_opt.backtest(_history(), zone="FR", costs=[10], learners={NASTY: "leader"}),
    "gainful backtest": lambda: fcr_opt.backtest(
        dated([[20, 40, 50]] * 3), ZONES, zone="A", costs=[10, 10], learners={"leader": "leader", "mine": "truthful"}
    ),
    "estimated backtest": _incumbent,
    "estimated clearing": lambda: fcr_opt.clear(_beyond_the_book(), engine="fast"),
    "estimated explanation": lambda: fcr_opt.explain(_beyond_the_book()),
    "estimated thresholds": lambda: fcr_opt.thresholds(_published(), provider=NASTY, bid=[1, 2]),
    "estimated sweep": lambda: fcr_opt.study(
        {"base": {"data": _published()}, "scenario": [SWEEP | {"sweep": {NASTY: [0, 1]}}], "cross_check": 0}
    ),
    "advice": lambda: fcr_opt.advise(_history(), zone="FR", costs=[10], learner="leader"),
    "battery": lambda: fcr_opt.battery(mw=10, mwh=[10, 20], zone=NASTY, start="2030-01-28"),
    "battery's offers": lambda: fcr_opt.battery(mw=10, mwh=20, start="2030-01-03", date="2030-01-04"),
    "scenarios": lambda: fcr_opt.study({"title": NASTY, "base": {"data": TWO}, "scenario": [MORE], "cross_check": 0}),
    "sweep": lambda: fcr_opt.study({"title": NASTY, "base": {"data": TWO}, "scenario": [SWEEP], "cross_check": 0}),
    "completion": lambda: fcr_opt.complete([replace(auction, accepted_only=True) for auction in TWO]),
    "nothing to complete": lambda: fcr_opt.complete(ONE),
    "competition": lambda: fcr_opt.compete(
        pd.DataFrame({"provider": [NASTY.replace("\x1b", ""), "_b"], "zone": "_B", "mw": 2, "cost": 1}),
        bids=ONE,
        study={"scenario": [MORE]},
        rounds=20,
        runs=2,
    ),
    "benchmark": _benchmark,
    "demo": lambda: Demo(*map(sample, ("one auction", "thresholds", "theorem fails", "backtest"))),
}
_QUICK = {
    "two auctions",
    "nothing cleared",
    "explained without a price",
    "thresholds",
    "replay",
    "scenarios",
    "benchmark",
}
EVERY_SHAPE = [pytest.param(name, marks=() if name in _QUICK else pytest.mark.sweep) for name in JOBS]


@cache
def sample(name):
    return JOBS[name]()
