"""Statements about prices as linear terms, each 1 when true and 0 when false. Prices are in cents."""

from typing import Any

from pyomo.core import Constraint
from pyomo.core.expr import LinearExpression, MonomialTermExpression


def add_rows(model: Any, name: str, rows: Any) -> None:
    """Add one constraint, or a family of them from a dict by index. An empty family is left out."""
    if not isinstance(rows, dict):
        model.add_component(name, Constraint(expr=rows))
    elif rows:
        model.add_component(name, Constraint(list(rows), rule=rows))


def at_most(variables: list[Any], factor: int, plus: Any, also: Any = 0, *, minus: Any = 0) -> Any:
    """The row `sum(variables) <= factor * (plus + also - minus)`, where each term is a variable, 0 or 1."""
    return _flat(variables, factor, plus, minus, also) <= 0


def at_least(variables: list[Any], factor: int, plus: Any, *, minus: Any = 0) -> Any:
    """The row `sum(variables) >= factor * (plus - minus)`."""
    return _flat(variables, factor, plus, minus, 0) >= 0


def _flat(variables: list[Any], factor: int, plus: Any, minus: Any, also: Any) -> Any:
    """Pyomo builds and compiles one flat sum in half the time of the same row written with brackets."""
    terms = list(variables)
    for weight, term in ((-factor, plus), (factor, minus), (-factor, also)):
        if not isinstance(term, int):
            terms.append(MonomialTermExpression((weight, term)))
        elif term:
            terms.append(weight)
    return LinearExpression(terms)


def common_reaches(model: Any, price: int) -> Any:
    """The cross-border price is at least `price`."""
    rung = model.ladder.common_prices.at_or_above(price)
    return 0 if rung is None else model.reaches[rung] if rung else 1


def importer_at_least(model: Any, block: str, price: int) -> Any:
    """The block is import-limited at `price` or more."""
    rung = model.ladder.areas[block].import_prices.at_or_above(price)
    return 0 if rung is None else model.importer_at_least[block, rung]


def exporter_at_most(model: Any, block: str, price: int) -> Any:
    """The block is export-limited at `price` or less."""
    rung = model.ladder.areas[block].export_prices.at_or_below(price)
    return 0 if rung is None else model.exporter_at_most[block, rung]


def local_is(model: Any, side: str, block: str, price: int) -> Any:
    """The block is limited as an "importer" or an "exporter" at exactly `price`."""
    if side == "importer":
        return importer_at_least(model, block, price) - importer_at_least(model, block, price + 1)
    return exporter_at_most(model, block, price) - exporter_at_most(model, block, price - 1)
