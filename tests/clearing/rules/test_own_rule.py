"""A rule written outside the package, in each job that clears."""

import pickle
import runpy

import pandas as pd
import pyomo.environ as pyo
import pytest

import fcr_opt
from fcr_opt.market.caps import CapRow, Caps
from tests.enumeration import answer, enumerate_best
from tests.markets import ROOT, example, market

SCRIPT = ROOT / "examples/market_share_rule.py"
MarketShare = runpy.run_path(str(SCRIPT))["MarketShare"]
THREE = market([("A", 10, 10, 0)], [("A", 10, 8, False, "P"), ("A", 20, 8, False, "Q"), ("A", 30, 8, False, "R")])
FOUR_EACH = {"constraints": MarketShare(40), "curtail": True}


class Bar(fcr_opt.Rule):
    """Its check bars a bid, and its rows bar `by_rows`."""

    def __init__(self, by_rows):
        self.by_rows = by_rows

    def add_rows(self, model):
        model.barred = pyo.Constraint(expr=model.awarded(id=self.by_rows) == 0)

    def violations(self, outcome):
        return ["the first bid sells"] if outcome.awarded(id=0) else []


def test_the_example_is_short_and_equals_the_same_limits_as_caps():
    assert len(SCRIPT.read_text("utf-8").splitlines()) < 40
    caps = Caps(tuple(CapRow(name, 4, provider=name) for name in "PQR"))
    expected = enumerate_best(THREE, "cooperation", caps=caps)
    assert answer(fcr_opt.clear(THREE, **FOUR_EACH).outcomes[0]) == expected == (3000, [3000], [4, 4, 2])


@pytest.mark.slow
def test_it_holds_in_a_study_an_explanation_thresholds_and_the_theorems_test():
    study = fcr_opt.study({"base": {"data": THREE}, "scenario": [{"name": "limit", **FOUR_EACH}]})
    assert study.summary["payment"].tolist() == [200, 300]
    explained = fcr_opt.explain(THREE, **FOUR_EACH)
    assert explained.bids["kind"].tolist() == ["constrained", "constrained", "cut"]
    assert explained.bids["reason"][0].endswith("under the market share limit, and would otherwise sell 8 MW.")
    assert explained.zones["why"][0].endswith("Without the market share limit, its price would be 20.00.")
    # A newcomer displaces R's 2 MW and then Q's, until it meets the limit itself.
    found = fcr_opt.thresholds(THREE, zone="A", units=5, **FOUR_EACH).table["threshold"]
    assert found.fillna(-1).tolist() == [30, 30, 20, 20, -1]
    checked = fcr_opt.verify(THREE, zone="A", bid="6@0", random_bids=0, **FOUR_EACH).checks
    assert checked["sold_mw"].max() == 4


def test_a_conflict_is_told_in_the_rules_words():
    with pytest.raises(
        fcr_opt.Infeasible, match=r"hold:\n(- . sells at most 30% of the demand\n){3}- the demand.*\nAllow a"
    ):
        fcr_opt.clear(THREE, constraints=MarketShare(30), curtail=True)
    with pytest.raises(fcr_opt.Infeasible, match="no thresholds"):
        fcr_opt.thresholds(THREE, zone="A", units=1, constraints=MarketShare(40))


def test_its_check_judges_its_rows():
    assert fcr_opt.clear(THREE, constraints=Bar("0"), curtail=True).awards["awarded_mw"].tolist() == [0, 8, 2]
    model = pickle.loads(pickle.dumps(fcr_opt.build_model(THREE, constraints=Bar("2"), curtail=True)))
    for job in (lambda: fcr_opt.clear(THREE, constraints=Bar("2"), curtail=True), lambda: fcr_opt.solve_model(model)):
        with pytest.raises(fcr_opt.RuleViolation, match="the first bid sells"):
            job()


def test_rules_and_functions_combine():
    def little_of_q(model):
        model.little = pyo.Constraint(expr=model.awarded(provider="Q") <= 3)

    result = fcr_opt.clear(THREE, constraints=[Bar("0"), little_of_q], curtail=True)
    assert result.awards["awarded_mw"].tolist() == [0, 3, 7]
    with pytest.raises(fcr_opt.InputError, match=r"or a Rule\(\), not <class"):
        fcr_opt.clear(THREE, constraints=Bar)


@pytest.mark.parametrize("objective", ["payment", "cost"])
def test_an_edited_objective_is_refused(objective):
    def surcharge(model):
        model.payment.set_value(model.payment.expr + 100 * model.award[0])

    surcharge(model := fcr_opt.build_model(example(), curtail=True, objective=objective))
    for job in (lambda: fcr_opt.solve_model(model), lambda: fcr_opt.clear(example(), constraints=surcharge)):
        with pytest.raises(fcr_opt.InputError, match="objective was changed"):
            job()


def test_a_surplus_that_curtailing_would_avoid_names_it():
    bids = pd.DataFrame({"zone": ["A", "B", "B"], "price": [10, 15, 30], "mw": [30, 6, 10]})
    zones = pd.DataFrame({"zone": ["A", "B"], "demand": [20, 12], "import_limit": [20, 4], "export_limit": 20})

    def none_or_five(m):
        m.on = pyo.Var(m.bids, within=pyo.Binary)
        m.least = pyo.Constraint(m.bids, rule=lambda m, row: m.award[row] >= 5 * m.on[row])
        m.most = pyo.Constraint(m.bids, rule=lambda m, row: m.award[row] <= m.bid_mw[row] * m.on[row])

    whole, cut = (fcr_opt.clear(bids, zones, constraints=none_or_five, curtail=curtail) for curtail in (False, True))
    assert (whole.summary["payment"][0], cut.summary["payment"][0]) == (1230, 480)
    assert "curtail=True" in whole.notes[-1] and "import limit" not in whole.notes[-1]
