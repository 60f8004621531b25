"""Statements about prices as linear terms, each 1 when true and 0 when false. Prices are in cents."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # the rules use these terms, and the fast engine asks the rules without loading Pyomo
    from fcr_opt.clearing.milp.model.clearing_model import ClearingModel, Row, Term


def total_award(model: ClearingModel, rows: Iterable[int]) -> Term:
    return _flat([model.award[row] for row in rows], 0, 0, 0, 0)


def at_most(variables: list[Term], factor: int, plus: Term, also: Term = 0, *, minus: Term = 0) -> Row:
    """The row `sum(variables) <= factor * (plus + also - minus)`, where each term is a variable, 0 or 1."""
    return _flat(variables, factor, plus, minus, also) <= 0


def at_least(variables: list[Term], factor: int, plus: Term, *, minus: Term = 0) -> Row:
    """The row `sum(variables) >= factor * (plus - minus)`."""
    return _flat(variables, factor, plus, minus, 0) >= 0


def _flat(variables: list[Term], factor: int, plus: Term, minus: Term, also: Term) -> Term:
    """Pyomo builds and compiles one flat sum in half the time of the same row written with brackets."""
    from pyomo.core.expr import LinearExpression, MonomialTermExpression

    terms = list(variables)
    for weight, term in ((-factor, plus), (factor, minus), (-factor, also)):
        if not isinstance(term, int):
            terms.append(MonomialTermExpression((weight, term)))
        elif term:
            terms.append(weight)
    return LinearExpression(terms)


def common_reaches(model: ClearingModel, price: int) -> Term:
    """The cross-border price is at least `price`."""
    rung = model.ladder.common_prices.at_or_above(price)
    return 0 if rung is None else 1 if rung == model.ladder.common_prices.prices[0] else model.reaches[rung]


def outside_reaches(model: ClearingModel, block: str, price: int) -> Term:
    """The block's border price is at least `price`. Without borders, that is the cross-border price."""
    rungs = model.ladder.areas[block].outside
    rung = rungs.at_or_above(price)
    if rung is None or rung == rungs.prices[0]:
        return int(rung is not None)
    return model.border_price_reaches[block, rung] if model.ladder.network else model.reaches[rung]


def outside_is(model: ClearingModel, block: str, price: int) -> Term:
    return outside_reaches(model, block, price) - outside_reaches(model, block, price + 1)


def importer_at_least(model: ClearingModel, block: str, price: int) -> Term:
    """The block is import-limited at `price` or more."""
    rung = model.ladder.areas[block].import_prices.at_or_above(price)
    return 0 if rung is None else model.importer_at_least[block, rung]


def exporter_at_most(model: ClearingModel, block: str, price: int) -> Term:
    """The block is export-limited at `price` or less."""
    rung = model.ladder.areas[block].export_prices.at_or_below(price)
    return 0 if rung is None else model.exporter_at_most[block, rung]


def importer_is(model: ClearingModel, block: str, price: int) -> Term:
    """The block is import-limited at exactly `price`."""
    return importer_at_least(model, block, price) - importer_at_least(model, block, price + 1)


def exporter_is(model: ClearingModel, block: str, price: int) -> Term:
    """The block is export-limited at exactly `price`."""
    return exporter_at_most(model, block, price) - exporter_at_most(model, block, price - 1)


def is_exporter(model: ClearingModel, block: str) -> Term:
    """The block is export-limited at any price."""
    return exporter_at_most(model, block, model.ladder.areas[block].outside.prices[-1])
