"""The kinds of table, their columns, and telling them apart by their headers."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import lru_cache

from fcr_opt import limits
from fcr_opt.data.cells.spelling import ANY_UNIT, Unit, is_hourly_price, spelled_out, squash
from fcr_opt.data.context import (
    EmptyFile,
    EnergyMarket,
    MissingColumn,
    MissingPublishedColumn,
    Unrecognised,
    check_limit,
    some,
)
from fcr_opt.data.energy_titles import PRICE_IN, energy_keys
from fcr_opt.data.regelleistung.titles import BID_LIST, DEMANDS, RESULTS
from fcr_opt.errors import InputError
from fcr_opt.market.bids import BID_TYPES
from fcr_opt.market.caps import SELECTORS

HEADER_ROWS = 100
"""The header is looked for in this many rows from the top."""

AUCTION_KEYS = ("auction", "date", "product", "reserve")
"""The columns that tell auctions apart."""

FEATURE = "feature "
"""Before its title, the key of any other column of a costs table."""


class Kind(Enum):
    BIDS = "bids table"
    ZONES = "zones table"
    CAPS = "caps table"
    BORDERS = "borders table"
    COSTS = "costs table"
    OWN_BIDS = "table of own bids"
    PROVIDERS = "providers table"
    PRICES = "prices table"
    ENERGY_PRICES = "table of energy prices"
    BID_LIST = "regelleistung.net bid list"
    DEMANDS = "regelleistung.net demand file"
    RESULTS = "regelleistung.net results file"

    @property
    def is_own(self) -> bool:
        """Whether users make this kind of table, rather than the operators."""
        return self in SCHEMAS


@dataclass(frozen=True)
class Schema:
    """A kind of table that users make: its columns, and what `user_tables/judge.py` must know of it.

    `never` and `alike` name topics of `user_tables/unknown_columns.py`.
    """

    required: tuple[str, ...]
    optional: tuple[str, ...]
    amount: str | None = "mw"  # the column that a row of totals adds up
    never: tuple[str, ...] = ()  # what no unknown column may hold, as a row would count where it should not
    alike: tuple[str, ...] = ("direction", "period", "auction")  # what must not differ within a group of rows
    group: tuple[str, ...] = AUCTION_KEYS  # rows that agree in these are taken together
    empty_is_every: tuple[str, ...] = ()  # the columns whose empty cells select everything
    expected: tuple[str, ...] = ()  # titles that are not read, and need no note

    @property
    def columns(self) -> tuple[str, ...]:
        return self.required + self.optional


SCHEMAS = {
    Kind.BIDS: Schema(
        required=("zone", "price", "mw"),
        optional=("indivisible", "divisible", "provider", "technology", "estimated", "id", *BID_TYPES, *AUCTION_KEYS),
        never=("count",),
        alike=("date", "product", *Schema.alike),
    ),
    Kind.ZONES: Schema(
        required=("zone", "demand", "import_limit", "export_limit"),
        optional=("transfer_limit", "block", *AUCTION_KEYS, "accepted_only", "synthetic"),
        amount="demand",
        never=("product", "block", "import_limit", "export_limit", "core_share"),
        alike=("date", *Schema.alike),
    ),
    Kind.CAPS: Schema(
        required=("max_mw",),
        optional=(*SELECTORS, "name"),
        amount="max_mw",
        never=(*SELECTORS, "date", "product", "period", "direction", "asset"),
        empty_is_every=("zone", "auction"),
    ),
    Kind.BORDERS: Schema(
        required=("from", "to", "max_mw"),
        optional=("auction", "date", "product"),
        amount="max_mw",
        never=("date", "product", "period", "direction", "count", "reverse"),
        alike=("auction",),
        empty_is_every=("auction", "date", "product"),
    ),
    Kind.COSTS: Schema(
        required=("mw", "cost"),
        optional=("date", "product", "zone"),
        never=("date", "product", "zone", "count"),
        alike=("provider", *Schema.alike),
        group=("date", "product", "zone"),
        empty_is_every=("date", "product"),
    ),
    Kind.OWN_BIDS: Schema(
        required=("zone", "price", "mw", "date"),
        optional=("product", "indivisible", "divisible", "reserve"),
        never=("direction", "count"),
        alike=("product", "provider", "period", "auction"),
        expected=("chance", "auction", "provider", "technology", "estimated", "id"),
    ),
    Kind.PROVIDERS: Schema(
        required=("provider", "zone", "mw", "cost"),
        optional=("learner",),
        never=("date", "product", "auction", "count"),
    ),
    Kind.ENERGY_PRICES: Schema(
        required=("time", "price"), optional=("date", "end", "zone"), amount=None, never=("zone", "time_zone"), alike=()
    ),
    Kind.PRICES: Schema(
        required=("price", "date", "product"),
        optional=("start", "end", "zone", "reserve"),
        amount=None,
        never=("zone", "direction", "time_zone"),
        alike=(),
        group=("date", "product", "start", "zone", "reserve"),
    ),
}

OF_DESIGN = {Kind.CAPS: "caps", Kind.BORDERS: "borders"}
"""The kinds that are no data, and the option that takes each."""

OF_PROVIDERS = (Kind.COSTS, Kind.OWN_BIDS, Kind.PROVIDERS)
"""The kinds whose prices are in the unit of the reserve that a job is for."""

UNITS = {
    **dict.fromkeys(("price", "cost"), Unit.PRICE),
    **dict.fromkeys(("mw", "min_mw", "max_mw", "demand"), Unit.POWER),
    **dict.fromkeys(("import_limit", "export_limit", "transfer_limit"), Unit.POWER),
}
"""The columns of numbers. Their titles may end with the unit."""

# Patterns for squashed titles, each of which counts only where no column has the proper one.
_OTHER_TITLES = {
    "zone": "country",
    "price": "(?:bid|offer|capacity)price|(?:leistungs|gebots|angebots)?preis|prix|prijs",
    "cost": "costs|marginalcosts?|(?:grenz)?kosten",
    "mw": "(?:bid)?(?:capacity|volume|quantity|menge|leistung)",
    "indivisible": "unteilbar(?:keit)?|(?:is)?(?:in|non|not)divisible(?:yn|yesno)?|indivisibility|nichtteilbar",
    "divisible": "teilbar(?:keit)?(?:jn)?|(?:is)?divisible(?:yn|yesno)?|divisibility",
    "provider": "providername|company|anbieter",
    "from": "fromzone|zonefrom|source|von",
    "to": "tozone|zoneto|sink|nach",
    "date": "(?:delivery)?(?:date|day)|datum|liefertag",
    "product": "productname|produkt",
    "start": "(?:delivery)?start(?:time)?(?:utc)?",
    "end": "(?:delivery)?(?:end|stop)(?:time)?(?:utc)?",
}
_STANDS_FOR = {
    "hourly_price": ("price",),
    "transfer_limit": ("import_limit", "export_limit"),
    "start": ("date", "product"),
}
_PUBLISHED = {Kind.BID_LIST: BID_LIST, Kind.DEMANDS: DEMANDS, Kind.RESULTS: RESULTS}
_PUBLISHED_KEYS = {
    kind: {squash(title): key for key, titles in layout.titles.items() for title in titles}
    for kind, layout in _PUBLISHED.items()
}
_ONLY_IN_BIDS = {"mw", "provider", "indivisible", "divisible", "technology", "id", *BID_TYPES}
# Each table of fcr-opt's results that could pass for data has one of these sets of titles.
_RESULT_TITLES = (
    {"awarded_mw", "revenue"},
    {"awarded_mw", "sells_up_to"},
    {"rise", "rise_low"},
    {"chance", "date", "product"},
    {"learner", "profit"},
    {"low", "median", "high"},
)
_NUMBER = re.compile(r"[-+]?\d[\d.,' ]*")

_PROPER, _OTHER, _FOREIGN_UNIT = range(3)
"""How well a title fits a column, best first."""

_TITLE_PATTERNS = {
    key: re.compile(f"(?:({squash(key)})|{_OTHER_TITLES.get(key, '(?!)')})({ANY_UNIT if key in UNITS else ''})")
    for schema in SCHEMAS.values()
    for key in schema.columns
}


@lru_cache(maxsize=4096)
def _meaning(title: str) -> tuple[str | None, int]:
    """The column that a title stands for in users' tables, and how well it fits."""
    for key, pattern in _TITLE_PATTERNS.items():
        if match := pattern.fullmatch(spelled_out(title)):
            if key in UNITS and not UNITS[key].is_spelled(match[2]):
                return key, _FOREIGN_UNIT
            return key, _PROPER if match[1] else _OTHER
    return None, _PROPER


def own_key(title: str) -> str | None:
    """The column that a title stands for in users' tables."""
    return _meaning(title)[0]


def _keys(kind: Kind, titles: tuple[str, ...]) -> tuple[str | None, ...]:
    if kind in _PUBLISHED:
        return tuple(_PUBLISHED_KEYS[kind].get(squash(t)) or _PUBLISHED[kind].country_key(t) for t in titles)
    if kind is Kind.ENERGY_PRICES:
        return energy_keys(titles)
    meanings = list(map(_meaning, titles))
    best = {key: min(fit for other, fit in meanings if other == key) for key in {key for key, _ in meanings}}
    keys = [key if key in SCHEMAS[kind].columns and fit == best[key] else None for key, fit in meanings]
    if kind is Kind.COSTS:
        return tuple(FEATURE + title if title and not key else key for key, title in zip(keys, titles, strict=True))
    return tuple(keys)


@dataclass(frozen=True)
class Header:
    """A row of titles, read as one kind of table."""

    kind: Kind
    row: int  # as the user counts, from 1; 0 for a DataFrame
    titles: tuple[str, ...]
    keys: tuple[str | None, ...]  # None for a column that we do not read
    above: tuple[tuple[int, str], ...] = ()  # the number and text of each row above that is not empty

    @classmethod
    def nearest(cls, cells: Sequence[object], row: int, expected: Kind | None = None) -> "Header":
        """The kind that these titles fit, or come closest to. Only a table of the data is told by its titles."""
        titles = tuple(cell.strip() if isinstance(cell, str) else "" for cell in cells[: limits.MAX_COLUMNS])
        if expected:
            return cls(expected, row, titles, _keys(expected, titles))
        kinds = [Kind.BIDS, Kind.ZONES, *_PUBLISHED]
        if _ONLY_IN_BIDS.isdisjoint(map(own_key, titles)):
            kinds.append(Kind.PRICES)
        best = max((cls(kind, row, titles, _keys(kind, titles)) for kind in kinds), key=Header.fit)
        if best.missing() and not {"price", "demand"} & set(best.keys):  # caps need one title, so they come last
            of_design = max((cls(kind, row, titles, _keys(kind, titles)) for kind in OF_DESIGN), key=Header.fit)
            if not of_design.missing() and not any(_NUMBER.fullmatch(str(cell).strip()) for cell in cells):
                return of_design
        return best

    def fit(self) -> tuple[bool, int]:
        return not self.missing(), len({key for key in self.keys if key and not key.startswith(FEATURE)})

    def missing(self) -> list[str]:
        have = {"price" if key.startswith(PRICE_IN) else key for key in self.keys if key}
        have.update(key for stand_in, keys in _STANDS_FOR.items() if stand_in in have for key in keys)
        if layout := _PUBLISHED.get(self.kind):
            absent = [layout.titles[key][0] for key in layout.required if key not in have]
            return absent + layout.missing_per_country(have)
        return [key for key in SCHEMAS[self.kind].required if key not in have]

    def title(self, key: str | int) -> str:
        """The title of a column that is read, by its key, or of any column by its position."""
        return self.titles[key if isinstance(key, int) else self.keys.index(key)]

    def place(self, label: str) -> str:
        return f"{label}, row {self.row}" if self.row else label

    def may_be_hourly(self, key: str, unit: str) -> bool:
        """Whether this is EUR/MW/h in a table that can be for aFRR. `check_price_unit` tells if it is."""
        open_reserve = "reserve" in self.keys or self.kind in OF_PROVIDERS
        return open_reserve and UNITS[key] is Unit.PRICE and is_hourly_price(unit)

    def with_unit(self, key: str, unit: str) -> "Header":
        """With a unit that a row below gives, added to the column's title."""
        titles = (
            f"{title} ({unit})" if own == key else title for own, title in zip(self.keys, self.titles, strict=True)
        )
        return replace(self, titles=tuple(titles))

    def ends_with_required_column(self) -> bool:
        return self.keys[-1] in (SCHEMAS.get(self.kind) or _PUBLISHED[self.kind]).required

    def is_of_a_result(self) -> bool:
        """Whether these are the titles of a table that fcr-opt wrote as a result."""
        return any(titles.issubset(self.titles) for titles in _RESULT_TITLES)


def find_header(label: str, rows: Iterable[tuple[int, Sequence[object]]], expected: Kind | None = None) -> Header:
    """The first of these numbered rows that is a complete header. It is the last one drawn from `rows`."""
    best, best_rank = None, (-1, -1)
    passed: dict[int, str] = {}
    for number, cells in rows:
        if not any(cell != "" for cell in cells):
            continue
        header = Header.nearest(cells, number, expected)
        if not header.missing():
            _check(label, header, len(cells))
            return replace(header, above=tuple((row, text) for row, text in passed.items() if text and row < number))
        passed.setdefault(number, "\t".join(filter(None, (str(cell).strip() for cell in cells))))
        if (rank := _likeness(header, cells)) > best_rank:
            best, best_rank = header, rank
    if best is None:
        raise EmptyFile(label)
    if not expected and re.search("typeofreserves.*energyprice", "".join(map(squash, best.titles))):
        raise EnergyMarket(label)
    place = best.place(label)
    found = some((repr(title[:60]) for title in best.titles if title), 12) or "no titles"
    if not (best.fit()[1] or expected):
        raise Unrecognised(
            f"{place}: found no known header, only {found}. A bids table has the columns zone, price and "
            "mw; a zones table has zone, demand and limits; regelleistung.net files keep their own titles"
        )
    absent = best.missing()
    either = " (or 'transfer_limit' for both limits)" if any("_limit" in title for title in absent) else ""
    columns = "columns" if len(absent) > 1 else "column"
    raise (MissingColumn if best.kind.is_own else MissingPublishedColumn)(
        f"{place}: missing {columns} {', '.join(map(repr, absent))}{either} "
        f"of a {best.kind.value}; the header has {found}"
    )


def _likeness(header: Header, cells: Sequence[object]) -> tuple[int, int]:
    """How much a row looks like a header. One known word shows little, as a row of data may hold the unit MW."""
    texts = [text for cell in cells if (text := str(cell).strip())]
    numbers = sum(bool(_NUMBER.fullmatch(text)) for text in texts)
    return max(header.fit()[1] - numbers - 1, 0), len(texts) - numbers


def _check(label: str, header: Header, width: int) -> None:
    check_limit(label, width, "columns", limits.MAX_COLUMNS)
    for position, (key, title) in enumerate(zip(header.keys, header.titles, strict=True)):
        if key and (first := header.keys.index(key)) != position:
            raise InputError(
                f"{header.place(label)}: columns {first + 1} ({header.titles[first]!r}) and {position + 1} "
                f"({title!r}) mean the same; remove or rename one"
            )
        foreign = header.kind.is_own and _meaning(title)[1] == _FOREIGN_UNIT
        if key in UNITS and foreign and not header.may_be_hourly(key, title):
            # Other markets' prices often lie among the data, so they are skipped unless the user names the file.
            raise (Unrecognised if header.kind is Kind.PRICES else InputError)(
                f"{header.place(label)}: the column {title[:60]!r} is not in {UNITS[key].value}; convert its numbers, "
                f"and call it {key!r}"
            )
