"""Users' providers tables: who competes, with which MW at which costs."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from fcr_opt import limits
from fcr_opt.data.cells import names_and_flags as words
from fcr_opt.data.cells.quantities import Quantities
from fcr_opt.data.context import Context, ReadOptions
from fcr_opt.data.layouts import Kind
from fcr_opt.data.read import named_tables
from fcr_opt.data.table import Table, is_empty
from fcr_opt.data.user_tables.judge import judged_together, refuse_case_twins
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Auction


class ProviderRow(NamedTuple):
    """Some MW of one provider, at one cost."""

    place: str
    provider: str
    zone: str
    mw: int
    cost: int  # cents per MW
    learner: str | Callable  # "" where the row names none; a DataFrame may hold a class


def read_providers(given: object, options: ReadOptions) -> tuple[list[ProviderRow], tuple[Path, ...]]:
    """The rows, and the file that they came from."""
    context = Context(options)
    tables, files = named_tables(given, "providers", context, Kind.PROVIDERS)
    parts = judged_together(tables, limits.MAX_COMPETITOR_ROWS, context)
    rows = [row for part in parts for row in _provider_rows(part, context)]
    providers = _checked(rows, context)
    context.issue_notes()
    return providers, files


def _provider_rows(table: Table, context: Context) -> list[ProviderRow]:
    quantities = Quantities(table, ("mw", "cost"), context)
    columns = (
        words.texts(table, "provider").tolist(),
        words.texts(table, "zone").tolist(),
        quantities.mw(table, "mw").tolist(),
        quantities.rounded_cents(table, "cost").tolist(),
        _learners(table),
    )
    return [ProviderRow(table.place(row), *cells) for row, cells in enumerate(zip(*columns, strict=True))]


def _learners(table: Table) -> list[str | Callable]:
    def parse(value: object) -> str | Callable:
        if callable(value):
            return value
        return "" if is_empty(value) else words.name_of(value)

    return table.convert("learner", parse, object).tolist() if "learner" in table else [""] * len(table)


def _checked(rows: Sequence[ProviderRow], context: Context) -> list[ProviderRow]:
    """The rows that have MW, each with the one learner that its provider's rows name."""
    naming: dict[str, ProviderRow] = {}
    total: Counter[str] = Counter()
    for row in rows:
        if row.learner and (first := naming.setdefault(row.provider, row)).learner != row.learner:
            raise InputError(
                f"{row.place}: provider {row.provider!r} has another learner in {first.place}; a provider has one"
            )
        total[row.provider] += row.mw
        if len(total) > limits.MAX_COMPETITORS:
            raise InputError(f"{row.place} takes the table past the limit of {limits.MAX_COMPETITORS:,} providers")
        if total[row.provider] > limits.MAX_LEARNER_MW:
            raise InputError(
                f"{row.place} takes provider {row.provider!r} past the limit of {limits.MAX_LEARNER_MW:,} MW"
            )
    if not total.total():
        raise InputError(f"{rows[0].place}: no provider has any MW")
    if empty := [row.place for row in rows if not row.mw]:
        context.skip("skipped providers' rows of 0 MW", *empty)
    return [
        row._replace(learner=naming[row.provider].learner) if row.provider in naming else row for row in rows if row.mw
    ]


def check_against_bids(rows: Sequence[ProviderRow], auctions: Iterable[Auction]) -> None:
    """A provider's rows replace its bids, so under another spelling it would be in the market twice."""
    bidders = {name for auction in auctions for name in auction.bids.provider.tolist()}
    refuse_case_twins("provider", ((row.place, row.provider) for row in rows), bidders)
