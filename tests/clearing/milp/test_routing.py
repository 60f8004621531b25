"""What `solve_model` reports is what the model holds, so a modeller's constraints hold in the result."""

import numpy as np
import pyomo.environ as pyo
import pytest

import fcr_opt
from fcr_opt.clearing.settings import FORMULATIONS
from fcr_opt.market.design import RULES
from fcr_opt.market.synthetic.tiny_markets import tiny_market
from tests.markets import example, market, need_solver

SHORT = market([("A", 4, 0, 3), ("B", 4, 4, 0), ("C", 8, 8, 0)], [("A", 5, 100)])  # 9 MW are missing


def routed(result):
    return {(source, sink): mw for _, source, sink, mw in result.transfers.to_numpy().tolist()}


def held(model):
    return {pair: pytest.approx(mw.value) for pair, mw in model.transfer.items() if mw.value > 1e-6}


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["highs", "cbc", "glpk", "scip"])
@pytest.mark.parametrize("rules", RULES)
def test_a_limit_on_one_border_reroutes_the_transfers_in_whole_mw(rules, solver):
    need_solver(solver)
    model = fcr_opt.build_model(example(), rules, "literal")
    model.border = pyo.Constraint(expr=model.transfer["FR", "BE"] <= 4.5)
    result = fcr_opt.solve_model(model, solver=solver)
    assert routed(result) == {("FR", "BE"): 4, ("FR", "DE"): 6, ("DE", "BE"): 6} == held(model)
    (auction,) = result.to_json()["auctions"]
    assert {(row["from"], row["to"]): row["mw"] for row in auction["transfers"]} == routed(result)
    assert auction["congestion_rent"] == 4 * (60 - 9.5) + 6 * (21.5 - 9.5) + 6 * (60 - 21.5)


@pytest.mark.parametrize("rules", RULES)
def test_a_constraint_on_who_goes_short_holds_in_every_table(rules):
    model = fcr_opt.build_model(SHORT, rules, "literal")
    model.protected = pyo.Constraint(expr=model.unserved["B"] <= 1)
    result = fcr_opt.solve_model(model)
    assert result.zones[["shortfall_mw", "net_position_mw"]].to_numpy().tolist() == [[0, 3], [1, -3], [8, 0]]
    assert routed(result) == {("A", "B"): 3} == held(model)


def test_a_block_may_be_made_to_go_short_for_others():
    model = fcr_opt.build_model(market([("A", 4, 4, 3), ("B", 4, 4, 0)], [("A", 5, 4)]), "paper", "literal")
    model.transfer["A", "B"].fix(3)
    assert fcr_opt.solve_model(model).zones["shortfall_mw"].tolist() == [3, 1]


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_constraint_on_cover_decides_whose_spare_mw_are_exported(formulation):
    auction = market([("A", 1, 0, 5), ("B", 1, 0, 5), ("C", 3, 3, 0)], [("A", 1, 4, True), ("B", 2, 4, True)])
    model = fcr_opt.build_model(auction, formulation=formulation)
    assert routed(fcr_opt.solve_model(model)) == {("A", "C"): 3}
    model.quota = pyo.Constraint(expr=model.cover["A"] <= 2.5)
    assert routed(fcr_opt.solve_model(model)) == {("A", "C"): 1, ("B", "C"): 2}


@pytest.mark.slow
@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("rules", RULES)
def test_without_constraints_the_model_and_the_result_equal_clear(rules, formulation):
    rng = np.random.default_rng(4)
    for auction in (SHORT, *(tiny_market(rng, 0.4) for _ in range(25))):
        model = fcr_opt.build_model(auction, rules, formulation)
        result = fcr_opt.solve_model(model)
        assert result.to_json() == fcr_opt.clear(auction, rules=rules, engine="fast").to_json()
        net = np.bincount(auction.blocks.of_zone, result.zones["net_position_mw"])
        assert [pyo.value(mw) for mw in model.net_position.values()] == pytest.approx(net.tolist(), abs=1e-6)
        assert formulation == "compact" or routed(result) == held(model)


def test_a_modellers_own_components_are_kept_and_hold_their_values():
    model = fcr_opt.build_model(example(), formulation="literal")
    model.tie_order = pyo.Var(domain=pyo.Integers, bounds=(3, 3))
    model.link = pyo.Constraint(expr=model.transfer["FR", "BE"] == 2 * model.tie_order)
    before = list(model.component_map())
    assert routed(fcr_opt.solve_model(model))["FR", "BE"] == 6
    assert list(model.component_map()) == before and model.tie_order.value == pytest.approx(3)


@pytest.mark.parametrize(
    ("variable", "index", "value", "complaint"),
    [
        ("transfer", ("FR", "BE"), 2.5, "(?s)infeasible.*whole MW"),
        ("transfer", ("BE", "FR"), -1, "outside its bounds"),
        ("award", 5, 14.5, r"award\[5\] is fixed at 14.5"),
    ],
)
def test_a_value_that_no_result_could_show_is_refused(variable, index, value, complaint):
    model = fcr_opt.build_model(example(), formulation="literal")
    getattr(model, variable)[index].fix(value, skip_validation=True)
    with pytest.raises(fcr_opt.FcrError, match=complaint):
        fcr_opt.solve_model(model)
    assert model.payment.active and not hasattr(model, "tie_order")


@pytest.mark.parametrize(
    ("option", "flag"), [({"time_limit": 5}, "time_limit="), ({"formulation": "literal"}, "formulation=")]
)
def test_an_option_that_the_fast_engine_cannot_use_is_noted(option, flag):
    (note,) = fcr_opt.clear(example(), engine="fast", **option).notes
    assert flag in note and "no effect" in note
    assert not fcr_opt.clear(example(), **option).notes
