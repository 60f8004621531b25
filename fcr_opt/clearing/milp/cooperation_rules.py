"""The rows that make the shared model the FCR Cooperation's. Rule numbers are those of docs/rules.md."""

from collections import defaultdict
from typing import Any

from pyomo.core import Binary, Var, quicksum

from fcr_opt.clearing.milp.ladder import Ladder
from fcr_opt.clearing.milp.terms import add_rows, at_least, common_reaches, local_is
from fcr_opt.clearing.milp.transfers import add_transfers


def add(model: Any, ladder: Ladder, formulation: str) -> None:
    _add_indivisible_bids(model, ladder)
    _add_cover(model, ladder, formulation)
    _add_common_price_setter(model, ladder)
    _add_import_limited(model, ladder)
    _add_export_limited(model, ladder)


def _add_indivisible_bids(model: Any, ladder: Ladder) -> None:
    """Rule 1: whole or not at all."""
    rows = [row for row, whole in enumerate(ladder.indivisible) if whole and ladder.mw[row]]
    model.taken = Var(rows, domain=Binary)
    add_rows(
        model,
        "whole_or_nothing",
        {row: model.award[row] == ladder.mw[row] * model.taken[row] for row in rows},
    )


def _add_cover(model: Any, ladder: Ladder, formulation: str) -> None:
    """Rules 2 and 6: core shares, and demand covered by the MW up to each ceiling."""
    areas = ladder.areas
    model.cover = Var(model.blocks, bounds=(0, None))
    add_rows(model, "cover_within_volume", {s: model.cover[s] <= model.volume[s] for s in areas})
    add_rows(
        model,
        "coupled_meets_core_share",
        {s: model.coupled_volume[s] >= a.need * model.coupled[s] for s, a in areas.items()},
    )
    if formulation == "literal":
        add_transfers(model, ladder, model.cover)
    else:
        add_rows(model, "cover_within_limits", {s: (a.need, model.cover[s], a.ceiling) for s, a in areas.items()})
        add_rows(model, "demand_is_covered", quicksum(model.cover.values()) == ladder.target)


def _add_common_price_setter(model: Any, ladder: Ladder) -> None:
    """Rule 4, coupled: a cross-border price above 0 is the price of a bid accepted in a coupled block.

    A bid accepted at that price is in a coupled block unless the block can be import-limited above it.
    """
    setters: dict[int, list[Any]] = defaultdict(list)
    doubtful = {}
    for s, area in ladder.areas.items():
        for price, level in area.levels.items():
            if price and price >= area.floor:
                awards = [model.award[row] for row in level.rows]
                if area.import_prices.at_or_above(price + 1) is None:
                    setters[price] += awards
                else:
                    doubtful[s, price] = awards
    model.sets_common = Var(list(doubtful), bounds=(0, 1))
    for s, price in doubtful:
        setters[price].append(model.sets_common[s, price])
    add_rows(
        model,
        "setter_is_accepted",
        {key: model.sets_common[key] <= quicksum(doubtful[key]) for key in doubtful},
    )
    add_rows(model, "setter_is_coupled", {key: model.sets_common[key] <= model.coupled[key[0]] for key in doubtful})
    rows = {
        price: at_least(setters[price], 1, common_reaches(model, price), minus=common_reaches(model, price + 1))
        for price in sorted(setters)
    }
    add_rows(model, "common_price_has_setter", rows)


def _add_import_limited(model: Any, ladder: Ladder) -> None:
    """Rule 4, import-limited: a bid at the local price is accepted, and the core share needs it."""
    bids_at = {key: ladder.areas[key[0]].levels[key[1]].rows for key in model.paid_importer}
    rows = [row for at_price in bids_at.values() for row in at_price]
    model.needed = Var(rows, domain=Binary)
    last_step = {row: ladder.mw[row] if ladder.indivisible[row] else 1 for row in rows}
    add_rows(
        model,
        "needed_is_accepted",
        {row: last_step[row] * model.needed[row] <= model.award[row] for row in rows},
    )
    one_needed, at_most, at_least = {}, {}, {}
    for (s, price), at_price in bids_at.items():
        need, paid, chosen = (
            ladder.areas[s].need,
            model.paid_importer[s, price],
            local_is(model, "importer", s, price),
        )
        one_needed[s, price] = quicksum([model.needed[row] for row in at_price]) == chosen
        at_most[s, price] = paid <= quicksum([(need - 1 + last_step[row]) * model.needed[row] for row in at_price])
        at_least[s, price] = paid >= need * chosen
    add_rows(model, "importer_has_needed_bid", one_needed)
    add_rows(model, "importer_short_without_it", at_most)
    add_rows(model, "importer_meets_core_share", at_least)


def _add_export_limited(model: Any, ladder: Ladder) -> None:
    """Rule 4, export-limited: a bid at the local price is accepted, and the ceiling is reached."""
    has_setter, at_ceiling = {}, {}
    for (s, price), paid in model.paid_exporter.items():
        area, chosen = ladder.areas[s], local_is(model, "exporter", s, price)
        has_setter[s, price] = chosen <= quicksum([model.award[row] for row in area.levels[price].rows])
        at_ceiling[s, price] = paid >= area.ceiling * chosen
    add_rows(model, "exporter_has_setter", has_setter)
    add_rows(model, "exporter_reaches_ceiling", at_ceiling)
