"""A provider's own tables: its costs, and the bids that it really made."""

import datetime
import functools
import numbers
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from fcr_opt import limits
from fcr_opt.data.cells import names_and_flags as words
from fcr_opt.data.cells.dates import delivery_days, looks_like_date
from fcr_opt.data.cells.quantities import Quantities
from fcr_opt.data.context import Context, check_limit, some
from fcr_opt.data.layouts import FEATURE, Kind
from fcr_opt.data.read import named_tables
from fcr_opt.data.table import Table, is_empty
from fcr_opt.data.user_tables.auction_keys import product_names
from fcr_opt.data.user_tables.judge import judged_together
from fcr_opt.errors import InputError
from fcr_opt.market.provider import Capacity, Features, OwnBid, Schedule, Scope
from fcr_opt.options import option

T = TypeVar("T")

_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,'’\s]*(?:[eE][-+]?\d+)?")


class CostRow(NamedTuple):
    place: str
    scope: Scope  # with "" for no zone
    mw: int
    cost: int
    features: Features


def read_costs(
    given: object, zone: str | None, context: Context, files: list[Path], only_zone: str | None = None
) -> tuple[Schedule, dict[str, str]]:
    """The schedule, and the first row that names each zone. `files` gains the one that was read.

    Rows without a zone are in `zone`. If every row has one, `only_zone` picks among them.
    """
    tables, paths = named_tables(given, "costs", context, Kind.COSTS)
    files += paths
    parts = judged_together(tables, limits.MAX_PROVIDER_ROWS, context, {"zone": [zone] if zone else []})
    rows = [row for part in parts for row in _cost_rows(part, context)]
    unplaced = next((row for row in rows if not row.scope.zone), None)
    if unplaced and zone is None:
        raise InputError(f"{unplaced.place} has no zone: fill in a zone column, or give {option('zone')}")
    if only_zone is not None and not unplaced:
        others = dict.fromkeys(row.scope.zone for row in rows if row.scope.zone != only_zone)
        if not (rows := [row for row in rows if row.scope.zone == only_zone]):
            raise InputError(
                f"the costs table has no row for {option('zone', only_zone)}, only for {', '.join(others)}"
            )
        if others:
            context.note(f"{option('zone', only_zone)} leaves out the costs table's rows for", *others)
    places = {row.scope.zone: row.place for row in reversed(rows) if row.scope.zone}
    placed = [row if row.scope.zone else row._replace(scope=row.scope._replace(zone=zone or "")) for row in rows]
    return _schedule(placed, context), places


def read_own_bids(given: object, context: Context, files: list[Path]) -> tuple[OwnBid, ...]:
    """`files` gains the one that was read."""
    tables, paths = named_tables(given, "own_bids", context, Kind.OWN_BIDS)
    files += paths
    parts = judged_together(tables, limits.MAX_PROVIDER_ROWS, context)
    return tuple(bid for part in parts for bid in _own_bids(part, context))


def _cost_rows(table: Table, context: Context) -> list[CostRow]:
    titles = [key.removeprefix(FEATURE) for key in table.columns if key.startswith(FEATURE)]
    check_limit(table.label, len(titles), "feature columns", limits.MAX_FEATURES)
    quantities = Quantities(table, ["cost", "mw", *(FEATURE + title for title in titles)], context)
    columns = [_feature(table, FEATURE + title, quantities, context) for title in titles]
    zones = [zone or "" for zone in _filled(table, "zone", _texts)]
    scopes = map(
        Scope,
        zones,
        _filled(table, "date", functools.partial(_days, context=context)),
        _filled(table, "product", _products),
    )
    costs = quantities.rounded_cents(table, "cost").tolist()
    steps = zip(scopes, quantities.mw(table, "mw").tolist(), costs, strict=True)
    return [
        CostRow(table.place(row), *step, {title: column[row] for title, column in zip(titles, columns, strict=True)})
        for row, step in enumerate(steps)
    ]


def _schedule(rows: Sequence[CostRow], context: Context) -> Schedule:
    """Rows of one zone, day and product are one cost curve, cheapest first."""
    titles = tuple(dict.fromkeys(title for row in rows for title in row.features))
    groups = defaultdict(list)
    for row in rows:
        groups[row.scope].append(row)
    entries, total = {}, 0
    for scope, steps in groups.items():
        mw = sum(step.mw for step in steps)
        total += mw
        if mw > limits.MAX_LEARNER_MW:
            raise InputError(
                f"{steps[0].place}: the rows for this zone, date and product add up to {mw:,} MW; "
                f"the limit is {limits.MAX_LEARNER_MW:,}"
            )
        if total > limits.MAX_UNIT_ROUNDS:
            raise InputError(f"{steps[0].place} takes the costs past the limit of {limits.MAX_UNIT_ROUNDS:,} MW in all")
        steps.sort(key=lambda step: step.cost)
        features = {}
        for title in titles:
            values = [value for step in steps if (value := step.features.get(title)) is not None]
            features[title] = values[0] if values else None
            if len(set(values)) > 1:
                context.note(
                    "where an auction's rows differ in a feature, learners get the cheapest row's", repr(title)
                )
        costs = np.repeat([step.cost for step in steps], [step.mw for step in steps]).astype(np.int64)
        entries[scope] = Capacity(costs, features)
    if titles:
        context.note(
            f"the costs table's columns {some(map(repr, titles))} are features, which only a learner of your own "
            f"reads. It gets each day's before it bids; {option('feature_lag', 1)} is for those not known by then"
        )
    return Schedule(entries, titles)


def _own_bids(table: Table, context: Context) -> list[OwnBid]:
    quantities = Quantities(table, ("price", "mw"), context)
    columns = (
        map(table.place, range(len(table))),
        _days(table, "date", context),
        _filled(table, "product", _products),
        _texts(table, "zone"),
        quantities.cents(table, "price").tolist(),
        quantities.mw(table, "mw").tolist(),
        words.indivisible(table).tolist(),
        _filled(table, "reserve", _texts),
    )
    return [OwnBid._make(cells) for cells in zip(*columns, strict=True)]


def _is_number(value: object) -> bool:
    if isinstance(value, str):
        return bool(_NUMBER.fullmatch(value.strip())) and not looks_like_date(value)
    return isinstance(value, numbers.Real)


def _feature(table: Table, key: str, quantities: Quantities, context: Context) -> list[float | str | None]:
    """Each cell is a number or text by itself, so that no later row changes how an earlier one reads."""
    numeric = table.columns[key].where(_is_number)
    figures, texts = iter(quantities.numbers(table.take(numeric), key)), _filled(table.take(~numeric), key, _texts)
    if numeric.any() and (odd := [text for text in texts if text is not None]):
        title = table.header.title(key)
        context.note(f"{table.label}: the feature {title!r} has numbers, but these cells are text", *map(repr, odd))
    rest = iter(texts)
    return [next(figures) if is_number else next(rest) for is_number in numeric.tolist()]


def _filled(table: Table, key: str, read: Callable[[Table, str], Sequence[T]]) -> list[T | None]:
    """A column that may be absent or have empty cells, which give None. `read` gets the other rows."""
    if key not in table:
        return [None] * len(table)
    filled = ~table.columns[key].where(is_empty)
    values = iter(read(table.take(filled), key) if filled.any() else ())
    return [next(values) if there else None for there in filled.tolist()]


def _texts(table: Table, key: str) -> list[str]:
    return words.texts(table, key).tolist()


def _days(table: Table, key: str, context: Context) -> list[datetime.date]:
    return list(map(datetime.date.fromordinal, delivery_days(table, key, (), context).tolist()))


def _products(table: Table, key: str) -> list[str]:
    products, product_of = product_names(table)
    return [products[number] for number in product_of.tolist()]
