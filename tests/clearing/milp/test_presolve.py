"""The presolve loses no optimum. Enumeration checks it through `clear` too, whose default it is."""

import re
from dataclasses import replace

import numpy as np
import pytest

import fcr_opt
from fcr_opt.clearing.milp.presolve.bounds import Presolve
from fcr_opt.clearing.milp.presolve.remainder import remainder
from fcr_opt.clearing.settings import MILP, SolverSettings
from fcr_opt.clearing.solve import solve
from fcr_opt.market.design import RULES, Design
from fcr_opt.market.synthetic.tiny_markets import tiny_market
from fcr_opt.studies.bench.families import FAMILIES, Family, instance
from tests.enumeration import answer
from tests.markets import ROOT, market, near_ceiling

DESIGNS = [Design(rules, curtail=curtail) for rules in RULES for curtail in (False, True)]


def markets(count):
    rng = np.random.default_rng(3)
    for n in range(count):
        lumpy = instance(Family(2 + n % 4, 24, 0.6, (0.1, 0.4)[n % 2]), "lumpy", 2, n)
        yield lumpy.with_bids(replace(lumpy.bids, price=lumpy.bids.price // 1000 * 1000))
        yield from (near_ceiling(rng), tiny_market(rng, 0.4, most_bids=12))


@pytest.mark.sweep
@pytest.mark.parametrize("design", DESIGNS, ids=lambda design: design.label)
def test_the_presolved_milp_equals_the_fast_engine(design):
    for n, auction in enumerate([*markets(60), *fcr_opt.generate(seed=4).auctions]):
        expected = answer(solve(auction, design))
        assert answer(solve(auction, design, MILP)) == expected, n
        assert n % 10 or answer(solve(auction, design, SolverSettings(presolve=False))) == expected, n


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS, ids=lambda design: design.label)
def test_no_bound_lies_above_the_optimum(design):
    for auction in markets(100):
        best, bounds = solve(auction, design), []
        for candidate in Presolve(auction, design).candidates():
            bounds.append(candidate.bound)
            if candidate.choices and candidate.common == best.cross_border_price:
                break
        assert candidate.common == best.cross_border_price and bounds == sorted(bounds) and bounds[-1] <= best.payment


def test_a_choice_that_uses_up_the_room_is_kept():
    """The optimum must survive when its own payment is the one to beat."""
    for auction in markets(60):
        best, presolve = solve(auction, Design()), Presolve(auction, Design())
        at_best = (each for each in presolve.candidates() if each.choices and each.common == best.cross_border_price)
        left = remainder(presolve, next(at_best), best.payment)
        for name, price in zip(auction.blocks.names, best.block_prices.tolist(), strict=True):
            assert price in ([left.settled[name].price] if name in left.settled else left.window.prices[name])


def test_the_worked_example():
    auction = market([("A", 10, 10, 5)], [("A", 10, 8), ("A", 60, 3, True), ("A", 85, 2)])
    bounds = {each.common: each.bound for each in Presolve(auction, Design()).candidates() if each.choices}
    assert bounds[6000] <= 66_000 < bounds[8500] == 85_000 and len(bounds) == 2


def test_little_is_left_of_a_full_book():
    for auction in fcr_opt.generate():
        presolve = Presolve(auction, Design())
        left = next(filter(None, (remainder(presolve, each, None) for each in presolve.candidates() if each.choices)))
        assert len(left.auction.bids) < len(auction.bids) / 10


def test_it_does_not_ask_the_fast_engine():
    sources = [path.read_text("utf-8") for path in (ROOT / "fcr_opt/clearing/milp/presolve").glob("*.py")]
    assert len(sources) > 3 and not any(re.search(r"clearing\.(exact|solve\b)", source) for source in sources)


@pytest.mark.sweep
@pytest.mark.parametrize("family", ["tight", "hard"])
def test_the_hard_families(family):
    auction = instance(FAMILIES[family], family, 5, 1)
    assert answer(solve(auction, Design(), MILP)) == answer(solve(auction, Design()))


@pytest.mark.parametrize("presolve", [True, False])
def test_a_time_limit_reports_the_best_outcome_and_its_gap(presolve, monkeypatch):
    from fcr_opt.clearing.solvers.backend import Status
    from fcr_opt.clearing.solvers.highs import Highs

    def stopped(*given, solve=Highs.solve, **options):
        run = solve(*given, **options)
        return run._replace(status=Status.TIME_LIMIT, bound=60_000) if run.status == Status.OPTIMAL else run

    monkeypatch.setattr(Highs, "solve", stopped)
    auction = market([("A", 10, 10, 5)], [("A", 10, 8), ("A", 60, 3, True), ("A", 85, 2)])
    with pytest.raises(fcr_opt.SolverError) as refusal:
        fcr_opt.clear(auction, time_limit=50, presolve=presolve)
    assert str(refusal.value).endswith(
        "limit of 50 s. The best outcome found pays 660.00 EUR at a cross-border price of 60.00. "
        "The optimum pays at least 600.00 EUR, so the gap is 9.091%. "
        'Allow more time, or clear it exactly without a solver, with engine="fast"'
    )
    for design in ({}, {"objective": "cost"}):  # these begin with other solves, and the fast engine takes no model
        with pytest.raises(fcr_opt.SolverError, match=r"The best outcome found pays \d+\.00 EUR") as refusal:
            fcr_opt.solve_model(fcr_opt.build_model(auction, **design), time_limit=50)
        assert "engine=" not in str(refusal.value) and refusal.value.best.payment >= 66_000
