"""What every step of one reading shares: the user's options, the filters and the notes."""

import datetime
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from fcr_opt import limits
from fcr_opt.errors import InputError, choose, hint
from fcr_opt.market.auction import PRODUCTS

DateLike = datetime.date | str

_WHOLE_DAY = "NEGPOS_00_24"
_PRODUCT = re.compile(r"(?:NEGPOS[_ -]?)?(\d\d?)[_ -](\d\d?)", re.ASCII | re.IGNORECASE)


class Unrecognised(InputError):
    """A file holds no table that we know. That is an error only where the user named the file."""


class EmptyFile(Unrecognised):
    """A file or sheet holds nothing at all. Its argument is the file's name."""

    def __str__(self) -> str:
        return f"{self.args[0]} is empty"


class MissingColumn(Unrecognised):
    """A header looks like one that we know, but lacks a column."""


class MissingPublishedColumn(MissingColumn):
    """The header that lacks a column is one of the operators'."""


def as_date(value: DateLike, option: str) -> datetime.date:
    """A date from a date, a timestamp or ISO text."""
    try:
        if isinstance(value, datetime.date):
            return datetime.date(value.year, value.month, value.day)
        return datetime.date.fromisoformat(value.strip())
    except (ValueError, TypeError, AttributeError):
        raise InputError(f"{option} must be a date written as YYYY-MM-DD, not {value!r}") from None


def product_name(text: str) -> str | None:
    """`NEGPOS_00_04` for any usual spelling of it, and None for what is no FCR product."""
    match = _PRODUCT.fullmatch(text.strip())
    if not match or not int(match[1]) < int(match[2]) <= 24:
        return None
    return f"NEGPOS_{int(match[1]):02}_{int(match[2]):02}"


def some(names: Iterable[str], most: int = 5) -> str:
    """The first few names, and a count of the rest."""
    listed = list(names)
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest


class Selection:
    """The --from, --to and --product filters. It remembers what it saw, to explain an empty result."""

    def __init__(
        self,
        start: DateLike | None = None,
        end: DateLike | None = None,
        product: str | Iterable[str] | None = None,
    ) -> None:
        self.start = datetime.date.min if start is None else as_date(start, "--from")
        self.end = datetime.date.max if end is None else as_date(end, "--to")
        if self.start > self.end:
            raise InputError(f"--from {self.start} is after --to {self.end}")
        self.by_date = start is not None or end is not None
        given = (
            []
            if product is None
            else [product]
            if isinstance(product, str) or not isinstance(product, Iterable)
            else product
        )
        words = [word.strip() for text in given for word in str(text).split(",")]
        self.products = {product_name(word) or word for word in words}
        self.active = self.by_date or bool(self.products)
        self._dates: set[datetime.date] = set()
        self._products: set[str] = set()

    def overlaps(self, first: datetime.date, last: datetime.date) -> bool:
        self._dates |= {first, last}
        return first <= self.end and self.start <= last

    def keeps(self, name: str, date: datetime.date | None, product: str | None) -> bool:
        if (self.by_date and date is None) or (self.products and product is None):
            what = "date" if self.by_date and date is None else "product"
            raise InputError(
                f"auction {name!r} has no {what} to select by: --from, --to and --product "
                "need date and product columns, or auction names like 2022-01-01/NEGPOS_00_04"
            )
        if product is not None:
            self._products.add(product)
        in_time = date is None or self.overlaps(date, date)
        return in_time and (not self.products or product in self.products)

    def check(self, found: bool) -> None:
        """Refuse a product that does not exist, and filters that leave nothing."""
        known = sorted({*PRODUCTS, _WHOLE_DAY, *self._products})
        for name in sorted(self.products.difference(known)):
            raise InputError(f"unknown product {name!r}: {hint(name, known)}")
        if self.active and not found and (self._dates or self._products):
            holds = [f"runs from {min(self._dates)} to {max(self._dates)}"] if self._dates else []
            if self.products and self._products:
                holds.append(f"has the products {some(sorted(self._products), 7)}")
            raise InputError(f"no auction matches --from, --to and --product: the data {' and '.join(holds)}")


@dataclass
class Context:
    """One call of `read`."""

    selection: Selection = field(default_factory=Selection)
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    _notes: dict[str, dict[str, None]] = field(default_factory=dict)
    _skips: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        if self.decimal is not None:
            choose("--decimal", self.decimal, ("point", "comma"))
        if self.date_order is not None:
            choose("--date-order", self.date_order, ("dmy", "mdy"))
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise InputError(f"unknown --encoding {self.encoding!r}: try utf-8 or cp1252") from None

    def note(self, text: str, *cases: object) -> None:
        """Keep a note. The cases that share a text, such as days or files, are listed after it once."""
        self._notes.setdefault(text, {}).update(dict.fromkeys(map(str, cases)))

    def skip(self, text: str, *cases: object) -> None:
        """Keep a note of files, sheets, rows or columns that are not used. It names far more of its cases."""
        self._skips.add(text)
        self.note(text, *cases)

    def notes(self) -> list[str]:
        return [
            f"{text}: {some(cases, limits.MAX_SKIPS_NAMED if text in self._skips else 5)}" if cases else text
            for text, cases in self._notes.items()
        ]
