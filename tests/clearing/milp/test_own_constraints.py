"""A modeller's own constraints: the model to write them on, what they cost, and why they conflict."""

import pickle
from dataclasses import replace

import pyomo.environ as pyo
import pytest

import fcr_opt
from fcr_opt.clearing.settings import FORMULATIONS
from fcr_opt.market.caps import CapRow, Caps
from tests.enumeration import answer
from tests.markets import example, market

DESIGNS = [{}, {"rules": "paper"}, {"curtail": True, "objective": "cost"}, {"pricing": "pay-as-bid"}]


@pytest.fixture(scope="module")
def full():
    auction = fcr_opt.generate(days=1)[0]
    return auction, fcr_opt.clear(auction, engine="fast")


@pytest.mark.slow
@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("design", DESIGNS)
def test_every_auction_has_the_same_components_each_with_its_doc(design, formulation, full):
    empty, rich = (
        fcr_opt.build_model(auction, formulation=formulation, **design)
        for auction in (market([("A", 0, 0, 0)], []), full[0])
    )
    assert list(empty.component_map()) == list(rich.component_map())
    assert [each.name for each in rich.component_objects() if not each.doc] == []
    assert fcr_opt.solve_model(empty).summary["payment"].tolist() == [0]


@pytest.mark.slow
@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("design", DESIGNS)
def test_a_model_can_be_pickled_and_cloned(design, formulation):
    model = fcr_opt.build_model(example(), formulation=formulation, **design)
    model.loose = pyo.Constraint(expr=model.awarded(zone="BE") <= 99)
    expected = answer(fcr_opt.clear(example(), **design).outcomes[0])
    for copy in (pickle.loads(pickle.dumps(model)), model.clone()):
        assert answer(fcr_opt.solve_model(copy).outcomes[0]) == expected
        copy.short = pyo.Constraint(expr=copy.volume["BE"] <= 3)
        with pytest.raises(fcr_opt.Infeasible, match=r"hold:\n- your constraint `short`.*\n- the core share of BE"):
            fcr_opt.solve_model(copy)
    assert model.award[0].value is None


def test_the_data_are_parameters_and_bids_can_be_selected():
    bids, zones = fcr_opt.auction_tables(example())
    model = fcr_opt.build_model(fcr_opt.read(bids.assign(technology=["hydro"] * 3 + ["battery"] * 6), zones)[0])
    assert (model.demand["FR"], model.core_share["FR"], model.ceiling["FR"], model.total_demand()) == (40, 15, 50, 110)
    assert (model.bid_price[1], model.bid_mw[1], list(model.indivisible_bids)) == (9.5, 30, [4])
    assert list(model.bids_of_provider["hydro"]) == [0, 2] == model.select(provider="hydro")
    assert list(model.bids_in_zone["BE"]) == [7, 8] == model.select(zone=["BE", "FR"], technology="battery")
    assert list(model.bids_of_technology["hydro"]) == [0, 1, 2]
    model.nobody = pyo.Constraint(expr=model.awarded(provider="hdyro") <= 1)
    assert "no bid matches provider 'hdyro'" in fcr_opt.solve_model(model).notes


def test_a_modeller_may_use_the_names_of_our_sets_and_parameters():
    model = fcr_opt.build_model(example(), curtail=True)
    for name in ("demand", "caps", "bids", "zones", "floor", "target"):
        model.del_component(name)
        model.add_component(name, pyo.Constraint(expr=model.volume["FR"] <= 45))
    assert fcr_opt.solve_model(model).zones["awarded_mw"][1] == 45


def france_capped(model, plain):
    model.less_france = pyo.Constraint(expr=model.volume["FR"] <= int(plain.outcomes[0].zone_mw[5]) - 30)


def largest_excluded(model, plain):
    model.excluded = pyo.Constraint(expr=model.award[int(plain.outcomes[0].awards.argmax())] == 0)


@pytest.mark.sweep
@pytest.mark.parametrize(("constrain", "name"), [(france_capped, "less_france"), (largest_excluded, "excluded")])
def test_an_upper_bound_needs_curtailing_and_the_error_says_so(full, constrain, name):
    auction, plain = full
    constrain(model := fcr_opt.build_model(auction, curtail=True), plain)
    result = fcr_opt.solve_model(pickle.loads(pickle.dumps(model)))
    before, after = plain.summary.iloc[0], result.summary.iloc[0]
    assert after.awarded_mw == auction.demand and before.payment < after.payment < 1.5 * before.payment
    assert (after.unconstrained_payment, after.payment_change) == pytest.approx(
        (before.payment, after.payment - before.payment)
    )
    assert any(f"change the payment by {after.payment_change:+,.2f} EUR" in text for text in result.notes)
    if constrain is largest_excluded:
        without = auction.with_bids(auction.bids[plain.awards.index != plain.outcomes[0].awards.argmax()])
        assert after.payment == fcr_opt.clear(without, curtail=True, engine="fast").summary["payment"][0]

    constrain(model := fcr_opt.build_model(auction), plain)
    with pytest.raises(
        fcr_opt.SolverError, match=rf"hold:\n- your constraint `{name}`.*\n- rule 3 in .*\n.*curtail=True"
    ):
        fcr_opt.solve_model(model)


def conflict(model):
    with pytest.raises(fcr_opt.Infeasible) as refusal:
        fcr_opt.solve_model(model)
    return [line.removeprefix("- ") for line in str(refusal.value).splitlines()[1:]]


def test_a_conflict_names_only_what_it_needs():
    model = fcr_opt.build_model(example(), curtail=True)
    model.harmless = pyo.Constraint(model.blocks, rule=lambda m, s: m.volume[s] <= 100)
    model.germany = pyo.Constraint(expr=model.volume["DE"] <= 30, doc="a small Germany")
    *named, remedy = conflict(model)
    assert named == [
        "your constraint `germany` (a small Germany)",
        "the demand: 110 MW must be covered",
        "the export limit of FR: only 50 MW of it count",
    ]
    assert remedy.startswith("Loosen your bound")


@pytest.mark.slow
def test_fixed_values_bounds_and_a_modellers_own_variables_are_named():
    model = fcr_opt.build_model(example())
    model.award[4].fix(4)
    assert conflict(model)[:2] == [
        "`award[4]` (10 MW at 18.00 in DE), which you fixed at 4",
        "the indivisible bid `award[4]`: all of its 10 MW or none",
    ]
    model.award[4].unfix()
    model.price["DE"].setub(5)
    bound, rules, remedy = conflict(model)
    assert (bound, rules[:13]) == ("your upper bound of 5 on `price[DE]`", "rules 3 and 4") and "core share" in remedy
    model.price["DE"].setub(None)
    model.mine = pyo.Var(bounds=(0, 1))
    model.tied = pyo.Constraint(expr=model.mine == model.volume["BE"])
    assert [line[:22] for line in conflict(model)[:2]] == ["your constraint `tied`", "the core share of BE: "]


def test_a_border_and_a_cap_are_named():
    model = fcr_opt.build_model(example(), formulation="literal")
    model.border = pyo.Constraint(expr=model.transfer["FR", "BE"] >= 11)
    assert "limit of FR" in conflict(model)[1] or "core share of BE" in conflict(model)[1]
    with pytest.raises(fcr_opt.InputError, match=r"the cap 'gas' of 3 MW\n- the core share of BE: it must buy 10 MW"):
        fcr_opt.clear(example(), caps=Caps((CapRow("gas", 3, provider="gas plant"),)))


def test_a_floor_that_forces_over_procurement_is_noted():
    model = fcr_opt.build_model(example())
    model.belgium = pyo.Constraint(expr=model.volume["BE"] >= 12)
    result = fcr_opt.solve_model(model)
    bought = result.summary["awarded_mw"][0]
    assert bought > 110 and any(
        f"over-procurement: {bought} MW are bought for a demand of 110" in n for n in result.notes
    )


def test_constraints_that_do_not_bind_are_noted():
    model = fcr_opt.build_model(example(), curtail=True)
    assert fcr_opt.solve_model(model).notes == ()
    model.loose = pyo.Constraint(expr=model.volume["DE"] <= 99)
    assert fcr_opt.solve_model(model).notes == (
        "your constraints are not binding: the result is the same without them",
    )
    model.tight = pyo.Constraint(expr=model.volume["FR"] <= 45)
    assert fcr_opt.solve_model(model).notes[1:] == (
        "your constraint `loose` is not binding: the result is the same without it",
    )
    assert model.loose.active and model.volume["FR"].value == pytest.approx(45)


@pytest.mark.sweep
@pytest.mark.parametrize("jobs", [1, 2])
def test_one_function_constrains_every_auction_of_a_history(jobs):
    def limit_border(model):
        model.border = pyo.Constraint(expr=model.transfer["FR", "BE"] <= 4)
        model.hydro = pyo.Constraint(expr=model.awarded(provider="hydro") <= 25)

    history = [example()] * 7
    options = {"formulation": "literal", "curtail": True, "constraints": limit_border}
    result, alone = (
        fcr_opt.clear(history, jobs=jobs, **options),
        fcr_opt.solve_model(fcr_opt.build_model(example(), **options)),
    )
    assert result.to_json()["auctions"] == alone.to_json()["auctions"] * 7
    assert result.providers.query("provider == 'hydro'")["awarded_mw"].max() == 25
    assert result.transfers.query("`from` == 'FR' and to == 'BE'")["mw"].max() <= 4


def test_a_function_that_fails_or_cannot_be_heeded_is_refused():
    with pytest.raises(fcr_opt.InputError, match="auction 'auction': your constraints= raised KeyError"):
        fcr_opt.clear(example(), constraints=lambda model: model.volume["XX"])
    with pytest.raises(fcr_opt.InputError, match="must add its constraints to the model"):
        fcr_opt.clear(example(), constraints=lambda model: model.volume["FR"] <= 4)
    with pytest.raises(fcr_opt.InputError, match="fast engine cannot clear exactly under constraints of your own"):
        fcr_opt.clear(example(), constraints=lambda model: None, engine="fast")


@pytest.mark.slow
@pytest.mark.parametrize("design", [*DESIGNS[2:], {"caps": Caps((CapRow("a b: é", 25, provider="hydro"),))}])
def test_an_exported_design_solves_to_its_objective(design, tmp_path):
    from tests.clearing.milp.test_models import by_highspy

    def odd(model):
        model.add_component("my row", pyo.Constraint(["x y", "x_y"], rule=lambda m, _: m.volume["DE"] <= 99))

    for extra in ({}, {"constraints": odd}):
        (row,) = fcr_opt.export(example(), out=tmp_path, **design, **extra).itertuples()
        assert by_highspy(tmp_path / row.file) == pytest.approx(
            row.cost_at_bid_prices if "objective" in design else row.payment
        )


def test_a_floor_above_the_offer_says_what_is_offered():
    model = fcr_opt.build_model(replace(example(), accepted_only=True))
    model.floor_be = pyo.Constraint(expr=model.volume["BE"] >= 17)
    assert conflict(model)[1].startswith("The bids on offer allow at most 16, where it asks for 17. A published book")
    model.floor_be.set_value(model.awarded(zone="Belgium") >= 1)
    assert conflict(model)[:2] == ["your constraint `floor_be` (1 <= 0)", "No bid matches zone 'Belgium'."]


def test_a_component_of_another_model_says_which():
    with pytest.raises(AttributeError, match='formulation="literal"'):
        _ = fcr_opt.build_model(example()).transfer
    with pytest.raises(AttributeError, match="pay-as-bid model has no `price`"):
        _ = fcr_opt.build_model(example(), pricing="pay-as-bid").price
