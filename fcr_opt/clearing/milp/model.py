"""Building the clearing MILP. `models/` gives its mathematics under the same names.

This file holds what both rule sets share: the price ladders, the allocation bounds and the payment.
Prices are chosen by ordered binaries, so they enter the objective but no row that decides anything.
"""

from itertools import pairwise
from typing import Annotated, Any

import numpy as np
from pyomo.core import Binary, ConcreteModel, Expression, NonNegativeIntegers, Objective, Set, Var, quicksum

from fcr_opt.clearing.milp import cooperation_rules, paper_rules
from fcr_opt.clearing.milp.ladder import Ladder
from fcr_opt.clearing.milp.terms import (
    add_rows,
    at_least,
    at_most,
    common_reaches,
    exporter_at_most,
    importer_at_least,
    local_is,
)
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import TIES, Design
from fcr_opt.market.outcome import Outcome
from fcr_opt.options import Only, Without, door


@door
def build_model(
    auction: Auction, design: Annotated[Design, Without(*TIES)], solver: Annotated[SolverSettings, Only("formulation")]
) -> Any:
    """The auction as a Pyomo model whose optimum is the payment in euros. `solve_model` solves it.

    Constraints may be added in between, on `award[row]` (MW, rows counted from 0), `volume[block]`,
    `net_position[block]`, `price[block]` and `cross_border_price` (EUR/MW), or any other variable.

    Args:
        auction: One auction, such as `fcr_opt.read(...)[0]`.

    Example:
        >>> import fcr_opt
        >>> list(fcr_opt.build_model(fcr_opt.generate()[0]).blocks)
        ['AT', 'BE', 'CH', 'DE', 'DK', 'FR', 'NL', 'SI']
    """
    if not isinstance(auction, Auction):
        raise InputError("build_model takes one auction, such as fcr_opt.read(...)[0]")
    design.review([auction])
    return assemble(Ladder(auction, design), solver.formulation, price_variables=True)


def assemble(ladder: Ladder, formulation: str, price_variables: bool = False) -> Any:
    """The literal formulation always has prices as variables, as the paper does."""
    model = ConcreteModel(f"fcr_{ladder.design.rules}_{formulation}")
    model.ladder, model.formulation = ladder, formulation
    _add_variables(model, ladder)
    _add_volumes(model, ladder)
    _add_price_states(model, ladder)
    _add_allocation_bounds(model, ladder)
    _add_payment(model, ladder)
    _add_cover_inequality(model, ladder)
    if price_variables or formulation == "literal":
        _add_prices_in_euros(model, ladder)
    (paper_rules if ladder.design.balances_exactly else cooperation_rules).add(model, ladder, formulation)
    _add_net_positions(model, ladder, formulation)
    return model


def _add_variables(model: Any, ladder: Ladder) -> None:
    areas = ladder.areas
    imports = [(s, price) for s, area in areas.items() for price in area.import_prices.prices]
    exports = [(s, price) for s, area in areas.items() for price in area.export_prices.prices]

    def award_range(_: Any, row: int) -> tuple[int, int]:
        """A divisible bid below the block's floor is below every price that the block can have."""
        below_floor = ladder.price[row] < areas[ladder.home[row]].floor
        sure = below_floor and not ladder.indivisible[row] and row not in ladder.optional
        return ladder.mw[row] if sure else 0, ladder.mw[row]

    model.blocks = Set(initialize=list(areas))
    model.award = Var(range(len(ladder.mw)), domain=NonNegativeIntegers, bounds=award_range)
    model.volume = Var(model.blocks, bounds=lambda _, s: (0, areas[s].supply))
    model.reaches = Var(ladder.common_prices.prices[1:], domain=Binary)
    model.coupled = Var(model.blocks, domain=Binary)
    model.importer_at_least = Var(imports, domain=Binary)
    model.exporter_at_most = Var(exports, domain=Binary)
    model.coupled_volume = Var(model.blocks, bounds=(0, None))
    model.paid_common = Var(ladder.common_prices.prices, bounds=(0, None))
    model.paid_importer = Var(imports, bounds=(0, None))
    model.paid_exporter = Var(exports, bounds=(0, None))
    if ladder.optional:
        model.withdrawn = Var(sorted(ladder.optional), bounds=(0, None))
        rows = {row: model.award[row] + model.withdrawn[row] <= ladder.mw[row] for row in model.withdrawn}
        add_rows(model, "award_within_offer", rows)


def _add_volumes(model: Any, ladder: Ladder) -> None:
    """A block's volume is the sum of its awards, and is paid as a whole at one price."""
    is_sum, is_paid = {}, {}
    for s, area in ladder.areas.items():
        awards = [model.award[row] for level in area.levels.values() for row in level.rows]
        is_sum[s] = quicksum(awards) == model.volume[s]
        local = [model.paid_importer[s, price] for price in area.import_prices.prices]
        local += [model.paid_exporter[s, price] for price in area.export_prices.prices]
        is_paid[s] = model.coupled_volume[s] + quicksum(local) == model.volume[s]
    add_rows(model, "volume_is_awards", is_sum)
    add_rows(model, "volume_is_paid", is_paid)


def _add_net_positions(model: Any, ladder: Ladder, formulation: str) -> None:
    """Award plus shortfall less demand, as in the results. No row of the rules uses them."""
    short = {s: area.core - area.need for s, area in ladder.areas.items()}
    if formulation == "literal":
        short = {s: mw + model.unserved[s] for s, mw in short.items()}
    elif ladder.target < ladder.wanted:  # every MW that counts is then bought, so the shares are known beforehand
        everything = Outcome(ladder.auction, ladder.design, 0, np.zeros(len(short), np.int64), ladder.auction.bids.mw)
        short = dict(zip(short, everything.block_shortfall, strict=True))
    net = {s: model.volume[s] + short[s] - area.demand for s, area in ladder.areas.items()}
    model.net_position = Expression(model.blocks, initialize=net)


def _add_price_states(model: Any, ladder: Ladder) -> None:
    """Each block has one state; a local price lies strictly above or below the cross-border price."""
    one_state, floor, above, below = {}, {}, {}, {}
    for s, area in ladder.areas.items():
        if area.floor:
            floor[s] = common_reaches(model, area.floor) + importer_at_least(model, s, area.floor) >= 1
        limited = importer_at_least(model, s, 0) + exporter_at_most(model, s, ladder.common_prices.prices[-1])
        one_state[s] = model.coupled[s] + limited == 1
        for price in area.import_prices.prices:
            above[s, price] = local_is(model, "importer", s, price) + common_reaches(model, price) <= 1
        for price in area.export_prices.prices:
            below[s, price] = local_is(model, "exporter", s, price) <= common_reaches(model, price + 1)
    add_rows(model, "one_state", one_state)
    add_rows(model, "price_reaches_floor", floor)
    add_rows(model, "importer_above_common", above)
    add_rows(model, "exporter_below_common", below)


def _add_allocation_bounds(model: Any, ladder: Ladder) -> None:
    """No bid above the block's price is accepted, and every divisible bid below it is accepted in full."""
    reached, not_capped, full_common, full_local = {}, {}, {}, {}
    award, top = model.award, ladder.common_prices.prices[-1]
    for s, area in ladder.areas.items():
        for price, level in area.levels.items():
            if price < area.floor and ladder.optional.isdisjoint(level.rows):
                continue
            taken = [award[row] for row in level.rows]
            if price > area.floor:
                reached[s, price] = at_most(
                    taken, level.mw, common_reaches(model, price), importer_at_least(model, s, price)
                )
            if area.export_prices.at_or_below(price - 1) is not None:
                not_capped[s, price] = at_most(taken, level.mw, 1, minus=exporter_at_most(model, s, price - 1))
            if not level.divisible_mw:
                continue
            if level.divisible_mw < level.mw:
                taken = [award[row] for row in level.divisible_rows]
            if ladder.optional:
                taken += [model.withdrawn[row] for row in level.rows if row in ladder.optional]
            if price < top:
                exceeded, capped = common_reaches(model, price + 1), exporter_at_most(model, s, price)
                full_common[s, price] = at_least(taken, level.divisible_mw, exceeded, minus=capped)
            if area.import_prices.at_or_above(price + 1) is not None:
                full_local[s, price] = at_least(taken, level.divisible_mw, importer_at_least(model, s, price + 1))
    add_rows(model, "none_above_price", reached)
    add_rows(model, "none_above_export_price", not_capped)
    add_rows(model, "all_below_price", full_common)
    add_rows(model, "all_below_import_price", full_local)


def _add_payment(model: Any, ladder: Ladder) -> None:
    """The sum of volume times price, made linear by paying each volume at the one level that is chosen.

    As the paid volumes are not negative, their rows also keep each ladder's binaries in order.
    """
    areas = ladder.areas
    rungs = pairwise([1, *model.reaches.values(), 0])
    at_common = {
        price: at_most([paid], max(supply, 1), reached, minus=exceeded)
        for (price, paid), supply, (reached, exceeded) in zip(
            model.paid_common.items(), ladder.coupled_supply(), rungs, strict=True
        )
    }
    add_rows(model, "paid_only_at_common", at_common)
    add_rows(
        model,
        "paid_only_if_coupled",
        {s: model.coupled_volume[s] <= a.supply * model.coupled[s] for s, a in areas.items()},
    )
    add_rows(
        model,
        "coupled_is_paid",
        quicksum(model.paid_common.values()) == quicksum(model.coupled_volume.values()),
    )

    terms = [price / 100 * paid for price, paid in model.paid_common.items()]
    for side, volumes in (("importer", model.paid_importer), ("exporter", model.paid_exporter)):
        rows = {}
        for (s, price), paid in volumes.items():
            supply = areas[s].levels[price].supply if price in areas[s].levels else 0
            rows[s, price] = paid <= supply * local_is(model, side, s, price)
            terms.append(price / 100 * paid)
        add_rows(model, f"paid_only_at_{side}_price", rows)
    model.payment = Objective(expr=quicksum(terms))


def _add_cover_inequality(model: Any, ladder: Ladder) -> None:
    """Enough is on offer at the chosen cross-border price.

    Whole-numbered solutions obey this anyway. It stops the relaxation from mixing a price that is too low
    with one that is far too high, which would cost the solver seconds of cutting planes on a full book.
    """
    cover = ladder.cover_on_offer
    gains = zip(model.reaches.values(), pairwise(cover), strict=True)
    steps = [(now - before) * reaches for reaches, (before, now) in gains if now > before]
    if steps:
        add_rows(model, "enough_on_offer", quicksum(steps) >= ladder.target - cover[0])


def _add_prices_in_euros(model: Any, ladder: Ladder) -> None:
    """Prices as plain variables, for a modeller's constraints. Results are read from the binaries."""
    prices = ladder.common_prices.prices
    top = prices[-1] // 100 + 1
    model.cross_border_price = Var(bounds=(0, top))
    model.price = Var(model.blocks, bounds=(0, top))
    steps = [(price - below) / 100 * model.reaches[price] for below, price in pairwise(prices)]
    add_rows(model, "common_price_is_ladder", quicksum(steps) == model.cross_border_price)
    rows = {}
    for s, area in ladder.areas.items():
        local = [price / 100 * local_is(model, "importer", s, price) for price in area.import_prices.prices]
        local += [price / 100 * local_is(model, "exporter", s, price) for price in area.export_prices.prices]
        rest = model.price[s] - quicksum(local)  # the cross-border price if coupled, and else 0
        rows[s, 1] = rest >= 0
        rows[s, 2] = rest <= top * model.coupled[s]
        rows[s, 3] = rest <= model.cross_border_price
        rows[s, 4] = rest >= model.cross_border_price - top * (1 - model.coupled[s])
    add_rows(model, "price_is_common_or_local", rows)
