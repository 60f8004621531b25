"""Users' providers tables: who competes, with which MW at which costs."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from fcr_opt import limits
from fcr_opt.data.cells import names_and_flags as words
from fcr_opt.data.cells.quantities import Quantities
from fcr_opt.data.context import Context
from fcr_opt.data.layouts import own_key
from fcr_opt.data.table import NO_VALUE, Table
from fcr_opt.data.user_tables.double_counting import says_total
from fcr_opt.errors import InputError

_NOT_HEEDED = {"date", "product", "auction", "indivisible"}


class ProviderRow(NamedTuple):
    """A block of MW."""

    place: str
    provider: str
    zone: str
    mw: int
    cost: int  # cents per MW
    learner: str | Callable  # "" where the row names none; a DataFrame may hold a class


def provider_rows(table: Table, context: Context) -> list[ProviderRow]:
    for title, key in zip(table.header.titles, table.header.keys, strict=True):
        if not key and own_key(title) in _NOT_HEEDED:
            raise InputError(
                f"{table.label}: a providers table cannot have the column {title!r}, because every row is divisible "
                "and is offered in every round. Remove the column"
            )
    quantities = Quantities(table, ("mw", "cost"), context)
    columns = (
        words.texts(table, "provider").tolist(),
        words.texts(table, "zone").tolist(),
        quantities.mw(table, "mw").tolist(),
        quantities.cents(table, "cost").tolist(),
        _learners(table),
    )
    return [ProviderRow(table.place(row), *cells) for row, cells in enumerate(zip(*columns, strict=True))]


def _learners(table: Table) -> list[str | Callable]:
    if "learner" not in table:
        return [""] * len(table)

    def parse(value: object) -> str | Callable:
        return value if callable(value) else "" if (name := words.name_of(value)).lower() in NO_VALUE else name

    parsed: list[str | Callable] = table.parse("learner", parse, "")
    return [parsed[code] for code in table.columns["learner"].codes]


def checked_providers(rows: Sequence[ProviderRow], context: Context) -> list[ProviderRow]:
    """The rows that have MW, each with the one learner that its provider's rows name."""
    naming: dict[str, ProviderRow] = {}
    spellings: dict[str, str] = {}
    total: Counter[str] = Counter()
    for row in rows:
        if (twin := spellings.setdefault(row.provider.casefold(), row.provider)) != row.provider:
            raise InputError(f"{row.place}: the provider {row.provider!r} differs from {twin!r} only in case")
        if len(spellings) > limits.MAX_COMPETITORS:
            raise InputError(f"{row.place} takes the table past the limit of {limits.MAX_COMPETITORS:,} providers")
        if row.learner and (first := naming.setdefault(row.provider, row)).learner != row.learner:
            raise InputError(
                f"{row.place}: provider {row.provider!r} has another learner in {first.place}; a provider has one"
            )
        total[row.provider] += row.mw
        if total[row.provider] > limits.MAX_LEARNER_MW:
            raise InputError(
                f"{row.place} takes provider {row.provider!r} past the limit of {limits.MAX_LEARNER_MW:,} MW"
            )
    last = rows[-1]
    if len(rows) > 2 and says_total(last.provider) and 2 * last.mw == total.total():
        raise InputError(f"{last.place} only sums the MW of the other rows; remove it, or rename the provider")
    if not total.total():
        raise InputError(f"{rows[0].place}: no provider has any MW")
    if empty := [row.place for row in rows if not row.mw]:
        context.skip("skipped providers' rows of 0 MW", *empty)
    return [
        row._replace(learner=naming[row.provider].learner) if row.provider in naming else row for row in rows if row.mw
    ]
