"""A reserve priced by the hour: the same prices and awards as FCR's, and four times the money."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fcr_opt
from fcr_opt.clearing.settings import MILP, SolverSettings
from fcr_opt.clearing.solve import solve
from fcr_opt.market.design import Design
from fcr_opt.market.reserve import AFRR
from fcr_opt.market.synthetic.tiny_markets import tiny_market
from tests.clearing.rules.test_against_enumeration import DESIGNS, problems
from tests.enumeration import answer
from tests.markets import market

BOOK = market([("A", 10, 5, 0)], [("A", 10, 8, False, "P"), ("A", 12, 4, False, "Q"), ("A", 30, 9, False, "R")])
HOURLY = replace(BOOK, reserve=AFRR)


def money(outcome):
    return np.array([outcome.payment, outcome.cost_at_bid_prices, outcome.congestion_rent, *outcome.revenues])


@pytest.mark.slow
def test_every_engine_pays_four_hours():
    rng = np.random.default_rng(0)
    plain = [([tiny_market(rng, 0.3)], Design()) for _ in range(24)]
    for n, (auctions, design) in enumerate([*plain, *problems("min_mw+borders", 12)]):
        design, settings = (
            replace(design, **DESIGNS[n % 4]),
            (MILP, SolverSettings("auto"), SolverSettings(presolve=False))[n % 3],
        )
        (once,), (hourly,) = (
            solve(each, design, settings) for each in (auctions, [replace(auctions[0], reserve=AFRR)])
        )
        assert answer(hourly) == answer(once) and money(hourly).tolist() == (4 * money(once)).tolist()


@pytest.mark.slow
def test_the_jobs_pay_as_bid_unless_told_otherwise(tmp_path):
    """8 MW at 10 and 2 MW at 12 for four hours are 416 EUR as bid, and 480 at the marginal price."""
    from tests.clearing.milp.test_models import by_highspy

    for design, payment in (({}, 416), ({"pricing": "marginal"}, 480)):
        assert fcr_opt.clear(HOURLY, **design).summary["payment"][0] == payment
        assert fcr_opt.explain(HOURLY, **design).summary["payment"][0] == payment
        assert fcr_opt.solve_model(fcr_opt.build_model(HOURLY, **design)).summary["payment"][0] == payment
        assert by_highspy(tmp_path / fcr_opt.export(HOURLY, out=tmp_path, **design)["file"][0]) == pytest.approx(
            payment
        )
    assert fcr_opt.thresholds(HOURLY, zone="A", bid="1@9,2@11").sales.values[0, 1:].tolist() == [2, 11, 80]
    assert fcr_opt.verify(HOURLY, zone="A", bid="1@9,2@11").checks["revenue"][0] == 80
    # P sells 5 MW at 30 in place of 8 MW at 12: (5 * 20 - 8 * 2) * 4.
    assert fcr_opt.market_power(HOURLY, pricing="marginal").providers["gain"][0] == 336
    providers = pd.DataFrame({"provider": ["S"], "zone": "A", "mw": 1, "cost": 11})
    played = fcr_opt.compete(providers, bids=HOURLY, learner="truthful", rounds=5, runs=1)
    assert played.payment == 4 * (80 + 11 + 12) and played.summary["price"][0] == pytest.approx(10.3)


def test_no_job_adds_prices_of_two_units():
    with pytest.raises(fcr_opt.InputError, match="one reserve at a time"):
        fcr_opt.clear([BOOK, replace(HOURLY, name="other")])
