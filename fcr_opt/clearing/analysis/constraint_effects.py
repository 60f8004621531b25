"""What caps and a modeller's constraints did, against the same auctions without them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.clearing.solve import solve
from fcr_opt.errors import note
from fcr_opt.market.outcome import Outcome
from fcr_opt.options import option

if TYPE_CHECKING:
    from fcr_opt.clearing.milp.model.clearing_model import ClearingModel

_MOST_TRIED_ALONE = 8
_TIGHT = 1e-6


def unconstrained(outcomes: Sequence[Outcome]) -> tuple[Outcome, ...]:
    return solve([outcome.auction for outcome in outcomes], outcomes[0].design.unconstrained())


def same(one: Outcome, other: Outcome) -> bool:
    return (
        one.cross_border_price == other.cross_border_price
        and np.array_equal(one.block_prices, other.block_prices)
        and np.array_equal(one.awards, other.awards)
        and (one.routing == other.routing or one.design.borders is not None)
    )


def note_effects(outcomes: Sequence[Outcome], plain: Sequence[Outcome], what: str) -> None:
    """Note what `what`, such as "the caps", cost, where they did not bind, and what surplus they force."""
    pairs = list(zip(outcomes, plain, strict=True))
    changed = [pair for pair in pairs if not same(*pair)]
    if not changed:
        note(f"{what} are not binding: the result is the same without them")
        return
    paid, before = (sum(outcome.payment for outcome in side) / 100 for side in (outcomes, plain))
    cost = sum(one.cost_at_bid_prices - other.cost_at_bid_prices for one, other in changed) / 100
    share = f" ({(paid - before) / before:+.1%})" if before else ""
    note(
        f"{what} change the payment by {paid - before:+,.2f} EUR{share}, from {before:,.2f} without them to "
        f"{paid:,.2f}, and the cost at bid prices by {cost:+,.2f} EUR"
    )
    if len(changed) < len(pairs):
        note(f"{what} are not binding in {len(pairs) - len(changed):,} of {len(pairs):,} auctions")
    if more := [one for one, other in changed if one.awards.sum() > max(other.awards.sum(), one.auction.demand)]:
        worst = max(more, key=lambda outcome: outcome.awards.sum() - outcome.auction.demand)
        where = f" in {len(more):,} auctions, most in {worst.auction.name}" if len(pairs) > 1 else ""
        note(
            f"{what} force over-procurement{where}: {worst.awards.sum():,} MW are bought for a demand of "
            f"{worst.auction.demand:,} MW. {_against_surplus(worst)}"
        )


def _against_surplus(outcome: Outcome) -> str:
    bids = outcome.auction.bids
    taken_in_full = (bids.price < outcome.zone_prices[bids.zone]) & ~outcome.design.whole_bids(bids) & (bids.mw > 0)
    if outcome.design.may_curtail or not taken_in_full.any():
        return "To give a block its own price, make the floor a core share: lower its import limit in the zones table"
    return f"Divisible bids below the price are taken in full; {option('curtail', True)} lets them be cut"


def note_idle_constraints(model: "ClearingModel", outcome: Outcome, solver: SolverSettings) -> None:
    """Of a solved model's several constraints, those that have room and without which the result is the same."""
    from pyomo.core import Var

    from fcr_opt.clearing.milp.clear import clear_model
    from fcr_opt.clearing.milp.edits import own_constraints
    from fcr_opt.clearing.milp.model.problem_model import ProblemModel

    families = own_constraints(model)
    if not 1 < len(families) <= _MOST_TRIED_ALONE:
        return
    rows = {family.name: [row for row in family.values() if row.active] for family in families}
    loose = [name for name in rows if all(row.slack() > _TIGHT for row in rows[name])]
    values = [(variable, variable.value) for variable in model.component_data_objects(Var)]
    unchecked = replace(outcome.design, constraints=None)
    for name in loose:
        try:
            for row in rows[name]:
                row.deactivate()
            if same(clear_model(ProblemModel.of([model]), unchecked, solver)[0], outcome):
                note(f"your constraint `{name}` is not binding: the result is the same without it")
        finally:
            for row in rows[name]:
                row.activate()
    for variable, value in values:
        variable.set_value(value, skip_validation=True)
