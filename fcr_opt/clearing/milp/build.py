"""Putting the clearing model together for a design."""

from dataclasses import replace
from typing import Annotated

from pyomo.core import Constraint, ConstraintList, Expression, Objective

from fcr_opt.clearing.milp.ladder import Ladder
from fcr_opt.clearing.milp.model import cooperation_rules, data, objective, paper_rules, prices, volumes
from fcr_opt.clearing.milp.model.clearing_model import ClearingModel
from fcr_opt.clearing.rules.registry import BUILT_IN, Constraints, own_rules
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.data.dataset import Dataset
from fcr_opt.data.read_design import with_tables_read
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import TIES, Design
from fcr_opt.options import Only, Without, option, public


@public
def build_model(
    auction: Auction,
    design: Annotated[Design, Without(*TIES)],
    solver: Annotated[SolverSettings, Only("formulation")],
) -> ClearingModel:
    """The auction as a Pyomo model whose optimum is the payment in euros. `solve_model` solves it.

    Constraints may be added in between, on `award[row]` (MW, rows counted from 0), `volume[block]`,
    `net_position[block]`, `price[block]` and `cross_border_price` (EUR/MW), or any other variable.
    `model.awarded(zone=..., provider=..., technology=..., id=...)` is the MW of a group of bids. Every component has
    its `doc`, and the model can be cloned and pickled.

    Args:
        auction: One auction, such as `fcr_opt.read(...)[0]`.

    Example:
        >>> import fcr_opt
        >>> model = fcr_opt.build_model(fcr_opt.generate()[0])
        >>> model.demand["BE"], model.core_share["BE"], model.whole_or_nothing.doc
        (86, 26, 'Rule 1: an indivisible bid is accepted whole or not at all.')
    """
    if not isinstance(auction, Auction):
        raise InputError("build_model takes one auction, such as fcr_opt.read(...)[0]")
    design, _ = with_tables_read(design, Dataset((auction,)), excerpt=True)
    design.review([auction])
    return modellers_model(auction, design, solver.formulation)


def full_ladder(auction: Auction, design: Design) -> Ladder:
    """With every price that the rules allow."""
    ladder = Ladder(auction, design)
    ladder.award_limits = [limit for rule in BUILT_IN for limit in rule.award_limits(auction, design)]
    return ladder


def modellers_model(auction: Auction, design: Design, formulation: str) -> ClearingModel:
    """The model with all that a modeller may want to refer to, and with the design's own constraints added."""
    model = assemble(full_ladder(auction, replace(design, constraints=None)), formulation, for_modeller=True)
    for rule in own_rules(design):
        try:
            families = model.add_rule(rule)
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"auction {auction.name!r}: your {option('constraints')} raised {type(error).__name__}: {error}"
            ) from error
        if not isinstance(rule, Constraints):  # a function may be one that cannot be pickled
            model.rule_rows.append((rule, families))
    return model


def assemble(ladder: Ladder, formulation: str, for_modeller: bool = False, lean: bool = False) -> ClearingModel:
    """The literal formulation always has prices as variables, as the paper does."""
    design = ladder.design
    if ladder.network:  # the borders' own flows stand in for the paper's transfers
        formulation = "compact"
    model = ClearingModel(name=f"fcr_{design.rules}_{formulation}")
    model.auction, model.ladder, model.formulation = ladder.auction, ladder, formulation
    model.unmatched, model.for_modeller, model.lean = [], for_modeller, lean
    if lean:
        model.rows = ConstraintList()
    data.add_market(model)
    volumes.add(model)
    if design.pay.sets_prices:
        data.add_price_levels(model)
        prices.add(model)
    needed = [rule for rule in BUILT_IN if not lean or rule.applies(ladder.auction, design)]
    model.rule_rows = [(rule, model.add_rule(rule)) for rule in needed]
    if not lean:
        volumes.add_net_positions(model)
    if design.pay.sets_prices:
        model.add_rows(prices.enough_on_offer)
        objective.add_marginal(model)
        (paper_rules if design.balances_exactly else cooperation_rules).add(model)
        if for_modeller or (formulation == "literal" and not lean):
            prices.add_in_euros(model)
    else:
        objective.add_as_bid(model)
    model.rule_families = [] if lean else list(model.component_objects(Constraint))
    model.objectives_as_built = [(goal.name, goal.expr) for goal in model.component_objects(Objective)]
    if for_modeller:
        data.add_groups(model)
        model.cost_at_bid_prices = Expression(expr=objective.cost_at_bid_prices(model), doc="EUR")
    return model
