"""The short models that a student reads have the engines' optimum."""

import runpy

import numpy as np
import pyomo.environ as pyo
import pytest

from fcr_opt.clearing.solve import solve
from fcr_opt.clearing.solvers.highs import Highs
from fcr_opt.market.design import RULES, Design
from fcr_opt.market.synthetic.tiny_markets import tiny_market
from tests.markets import ROOT, near_ceiling


@pytest.mark.slow
@pytest.mark.parametrize("rules", RULES)
def test_a_textbook_model_pays_what_the_engine_does(rules):
    build = runpy.run_path(ROOT / f"models/{rules}_clearing/textbook.py")["build"]
    rng = np.random.default_rng(8)
    for n in range(150):
        auction = near_ceiling(rng) if n % 2 else tiny_market(rng, 0.4)
        blocks, bids = auction.blocks, auction.bids
        limits = zip(
            blocks.demand.tolist(), blocks.import_limit.tolist(), (blocks.ceiling - blocks.demand).tolist(), strict=True
        )
        columns = blocks.of_zone[bids.zone], bids.price / 100, bids.mw, bids.indivisible
        model = build(dict(enumerate(limits)), list(zip(*(column.tolist() for column in columns), strict=True)))
        Highs(model).solve(strict=True)
        assert pyo.value(model.payment) == pytest.approx(solve(auction, Design(rules)).payment / 100, abs=0.004), n
