"""Telling the kinds of table apart by their headers."""

import difflib
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum

from fcr_opt import limits
from fcr_opt.data.cells.spelling import squash
from fcr_opt.data.context import EmptyFile, MissingColumn, MissingPublishedColumn, Unrecognised, some
from fcr_opt.data.regelleistung.titles import BID_LIST, DEMANDS, RESULTS
from fcr_opt.errors import InputError
from fcr_opt.market.caps import SELECTORS

HEADER_ROWS = 100
"""The header is looked for in this many rows from the top."""

FEATURE = "feature "
"""Before its title, the key of any other column of a costs table."""


class Kind(Enum):
    BIDS = "bids table"
    ZONES = "zones table"
    CAPS = "caps table"
    COSTS = "costs table"
    PROVIDERS = "providers table"
    PRICES = "prices table"
    BID_LIST = "regelleistung.net bid list"
    DEMANDS = "regelleistung.net demand file"
    RESULTS = "regelleistung.net results file"

    @property
    def is_own(self) -> bool:
        """Whether users make this kind of table, rather than the operators."""
        return self not in _PUBLISHED


_PUBLISHED = {Kind.BID_LIST: BID_LIST, Kind.DEMANDS: DEMANDS, Kind.RESULTS: RESULTS}
# For each kind, our key for a column and the titles it goes by. The first title is the one in messages.
_TITLES: dict[Kind, dict[str, tuple[str, ...]]] = {
    **{kind: layout.titles for kind, layout in _PUBLISHED.items()},
    Kind.BIDS: {
        "zone": ("zone",),
        "price": ("price", "price (EUR/MW)", "price (EUR)", "price (€/MW)"),
        "mw": ("mw",),
        **{
            name: (name,)
            for name in ("indivisible", "provider", "technology", "estimated", "auction", "date", "product")
        },
    },
    Kind.ZONES: {
        "zone": ("zone",),
        **{n: (n, f"{n} (MW)") for n in ("demand", "import_limit", "export_limit", "transfer_limit")},
        **{name: (name,) for name in ("block", "auction", "date", "product", "accepted_only", "synthetic")},
    },
    Kind.PRICES: {name: (name,) for name in ("price", "date", "product", "start", "zone", "reserve")},
    Kind.CAPS: {"max_mw": ("max_mw",), **{name: (name,) for name in (*SELECTORS, "name")}},
    Kind.COSTS: {
        "mw": ("mw",),
        "cost": ("cost", "costs", "cost (EUR/MW)", "cost (EUR)", "cost (€/MW)", "marginal cost", "kosten"),
        **{name: (name,) for name in ("date", "product", "zone")},
    },
}
_TITLES[Kind.PROVIDERS] = {
    **{name: (name,) for name in ("provider", "zone", "mw", "learner")},
    "cost": _TITLES[Kind.COSTS]["cost"],
}
_REQUIRED = {
    **{kind: layout.required for kind, layout in _PUBLISHED.items()},
    Kind.BIDS: ("zone", "price", "mw"),
    Kind.ZONES: ("zone", "demand", "import_limit", "export_limit"),
    Kind.PRICES: ("price", "date", "product"),
    Kind.CAPS: ("max_mw",),
    Kind.COSTS: ("mw", "cost"),
    Kind.PROVIDERS: ("provider", "zone", "mw", "cost"),
}
_KEYS = {
    kind: {squash(title): key for key, titles in columns.items() for title in titles}
    for kind, columns in _TITLES.items()
}
# Other titles in users' own tables. One counts only where no column has the proper title.
_OTHER_TITLES = {
    "zone": "country",
    "price": "(?:(?:bid|offer|capacity)?price|(?:leistungs)?preis|prix|prijs)(?:in)?(?:euro?)?(?:(?:per)?mw)?",
    "mw": "(?:bid)?(?:capacity|volume|quantity|menge|leistung)(?:(?:in)?mw)?",
    "indivisible": "unteilbar|(?:is)?indivisible(?:yn|yesno)?",
    "date": "(?:delivery)?(?:date|day)|datum|liefertag",
    "product": "productname|produkt",
    **{key: squash(key) + "inmw" for key in ("demand", "import_limit", "export_limit", "transfer_limit")},
}
_OTHER_TITLE = re.compile("|".join(f"(?P<{key}>{pattern})" for key, pattern in _OTHER_TITLES.items()))
_NUMBER = re.compile(r"[-+]?\d[\d.,' ]*")


def own_key(title: str) -> str | None:
    """The column that a title stands for in a bids or zones table."""
    return _key(Kind.BIDS, title) or _key(Kind.ZONES, title) or _other_key(title)


def _other_key(title: str) -> str | None:
    return match.lastgroup if (match := _OTHER_TITLE.fullmatch(squash(title))) else None


def _keys(kind: Kind, titles: tuple[str, ...]) -> tuple[str | None, ...]:
    keys = tuple(_key(kind, title) for title in titles)
    if not kind.is_own:
        return keys
    absent = _TITLES[kind].keys() - set(keys)
    others = (other if other in absent else None for other in map(_other_key, titles))
    keys = tuple(key or other for key, other in zip(keys, others, strict=True))
    if kind is Kind.COSTS:
        return tuple(key or (FEATURE + title if title else None) for key, title in zip(keys, titles, strict=True))
    return keys


def _key(kind: Kind, title: str) -> str | None:
    word = squash(title)
    if word in _KEYS[kind]:
        return _KEYS[kind][word]
    return _PUBLISHED[kind].country_key(title) if kind in _PUBLISHED else None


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
        """The kind that these titles fit, or come closest to. A costs table may have any others, so it is asked for."""
        titles = tuple(cell.strip() if isinstance(cell, str) else "" for cell in cells[: limits.MAX_COLUMNS])
        if expected:
            return cls(expected, row, titles, _keys(expected, titles))
        unasked = (kind for kind in Kind if kind not in (Kind.CAPS, Kind.COSTS, Kind.PROVIDERS))
        if "mw" in _keys(Kind.BIDS, titles):
            unasked = (kind for kind in unasked if kind is not Kind.PRICES)
        readings = (cls(kind, row, titles, _keys(kind, titles)) for kind in unasked)
        best = max(readings, key=Header.fit)
        if best.missing() and not {"price", "demand"} & set(best.keys):  # caps need one title, so they come last
            caps = cls(Kind.CAPS, row, titles, _keys(Kind.CAPS, titles))
            if not caps.missing() and not any(_NUMBER.fullmatch(str(cell).strip()) for cell in cells):
                return caps
        return best

    def fit(self) -> tuple[bool, int]:
        return not self.missing(), len({key for key in self.keys if key and not key.startswith(FEATURE)})

    def missing(self) -> list[str]:
        have = set(filter(None, self.keys))
        if "transfer_limit" in have:
            have |= {"import_limit", "export_limit"}
        if "start" in have:
            have |= {"date", "product"}
        absent = [_TITLES[self.kind][key][0] for key in _REQUIRED[self.kind] if key not in have]
        if self.kind in _PUBLISHED:
            absent += _PUBLISHED[self.kind].missing_per_country(have)
        return absent

    def positions(self) -> dict[str, int]:
        return {key: position for position, key in enumerate(self.keys) if key}

    def title(self, key: str) -> str:
        return self.titles[self.keys.index(key)]

    def ends_with_required_column(self) -> bool:
        return self.keys[-1] in _REQUIRED[self.kind]

    def ignored(self) -> list[str]:
        """The titles of the columns that are not read, each with the absent column it resembles."""
        absent = {squash(t[0]): t[0] for key, t in _TITLES[self.kind].items() if key not in self.keys}
        listed = []
        for title, key in zip(self.titles, self.keys, strict=True):
            if title and not key:
                close = difflib.get_close_matches(squash(title), absent, n=1, cutoff=0.7)
                listed.append(repr(title[:60]) + (f" (did you mean {absent[close[0]]!r}?)" if close else ""))
        return listed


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
        passed.setdefault(number, " ".join(filter(None, (str(cell).strip() for cell in cells))))
        if (rank := _likeness(header, cells)) > best_rank:
            best, best_rank = header, rank
    if best is None:
        raise EmptyFile(label)
    place = f"{label}, row {best.row}" if best.row else label
    found = some((repr(title[:60]) for title in best.titles if title), 12) or "no titles"
    if not (best.fit()[1] or expected):
        raise Unrecognised(
            f"{place}: found no known header, only {found}. A bids table has the columns zone, price and "
            "mw; a zones table has zone, demand and limits; regelleistung.net files keep their own titles"
        )
    absent = best.missing()
    either = " (or 'transfer_limit' for both limits)" if any("_limit" in title for title in absent) else ""
    raise (MissingColumn if best.kind.is_own else MissingPublishedColumn)(
        f"{place}: missing column{'s' * (len(absent) > 1)} {', '.join(map(repr, absent))}{either} "
        f"of a {best.kind.value}; the header has {found}"
    )


def _likeness(header: Header, cells: Sequence[object]) -> tuple[int, int]:
    """How much a row looks like a header. One known word shows little, as a row of data may hold the unit MW."""
    texts = [text for cell in cells if (text := str(cell).strip())]
    numbers = sum(bool(_NUMBER.fullmatch(text)) for text in texts)
    return max(header.fit()[1] - numbers - 1, 0), len(texts) - numbers


def _check(label: str, header: Header, width: int) -> None:
    if width > limits.MAX_COLUMNS:
        raise InputError(f"{label} has {width:,} columns; the limit is {limits.MAX_COLUMNS:,}")
    for key, last in header.positions().items():
        if (first := header.keys.index(key)) != last:
            place = f"{label}, row {header.row}" if header.row else label
            raise InputError(
                f"{place}: columns {first + 1} ({header.titles[first]!r}) and {last + 1} "
                f"({header.titles[last]!r}) mean the same; remove or rename one"
            )
