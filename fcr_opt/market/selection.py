"""Delivery days and products: how they are written, and choosing auctions by them."""

import datetime
import re
from collections.abc import Iterable

from fcr_opt.errors import InputError, hint
from fcr_opt.market.auction import listed_names
from fcr_opt.market.reserve import FCR, RESERVES, Reserve, reserve_named, split_name
from fcr_opt.options import option

DateLike = datetime.date | str

DATED_NAME = re.compile(r"(\d{4}-\d\d-\d\d)(?:/(.+))?", re.ASCII)


def as_date(value: DateLike, what: str) -> datetime.date:
    """A date from a date, a timestamp or ISO text."""
    try:
        if isinstance(value, datetime.date):
            return datetime.date(value.year, value.month, value.day)
        return datetime.date.fromisoformat(value.strip())
    except (ValueError, TypeError, AttributeError):
        raise InputError(f"{what} must be a date written as YYYY-MM-DD, not {value!r}") from None


def told_by(name: str) -> tuple[datetime.date | None, str | None, Reserve | None]:
    """The day, product and reserve in a name like 2022-01-01/NEGPOS_00_04 or 2024-01-15/aFRR_POS_08_12."""
    if not (match := DATED_NAME.fullmatch(name)):
        return None, None, None
    reserve, rest = split_name(match[2] or "")
    product = reserve.product_name(rest)
    try:
        return datetime.date.fromisoformat(match[1]), product, reserve if product else None
    except ValueError:
        return None, None, None


def _products_meant(word: str) -> set[str]:
    """Their full names. What a word leaves open, the reserve or the direction, may be any."""
    named, rest = split_name(word)
    reserves = RESERVES.values() if named == FCR else [named]
    spellings = [(each, text) for each in reserves for text in (rest, *(f"{way}_{rest}" for way in each.directions))]
    return {each.full_name(each.product_name(text) or rest) for each, text in spellings}


def day_in_name(name: str) -> datetime.date | None:
    """The day with which a name like `2024-01-05 08h` begins."""
    return None if name[10:11].isdigit() else told_by(name[:10])[0]


class Selection:
    """The filters by day, product and reserve. It remembers what it saw, to explain an empty result."""

    def __init__(
        self,
        start: DateLike | None = None,
        end: DateLike | None = None,
        product: str | Iterable[str] | None = None,
        reserve: str | None = None,
    ) -> None:
        self.start = datetime.date.min if start is None else as_date(start, option("start"))
        self.end = datetime.date.max if end is None else as_date(end, option("end"))
        if self.start > self.end:
            raise InputError(f"{option('start', str(self.start))} is after {option('end', str(self.end))}")
        self.by_date = start is not None or end is not None
        words = [
            word.strip() for text in ([] if product is None else listed_names(product)) for word in text.split(",")
        ]
        self._meant = {FCR.product_name(word) or word: _products_meant(word) for word in words}
        self.products = set().union(*self._meant.values())
        self.reserve = None if reserve is None else reserve_named(reserve)
        self.active = self.by_date or bool(self.products or self.reserve)
        used = {"start": start is not None, "end": end is not None, "product": self.products, "reserve": self.reserve}
        self._typed = " and ".join(option(name) for name, given in used.items() if given)
        self._dates: set[datetime.date] = set()
        self._products: set[str] = set()
        self._reserves: set[str] = set()

    def overlaps(self, first: datetime.date, last: datetime.date) -> bool:
        self._dates |= {first, last}
        return first <= self.end and self.start <= last

    def wants(self, reserve: Reserve) -> bool:
        self._reserves.add(reserve.name)
        return self.reserve in (None, reserve)

    def keeps(self, name: str, date: datetime.date | None, product: str | None, reserve: Reserve) -> bool:
        if not self.wants(reserve):
            return False
        date = date or day_in_name(name)
        if (self.by_date and date is None) or (self.products and product is None):
            what = "date" if self.by_date and date is None else "product"
            raise InputError(
                f"auction {name!r} has no {what} to select by: for {self._typed}, the bids need "
                f"a {what} column, or auction names like 2022-01-01/NEGPOS_00_04"
            )
        if product is not None:
            self._products.add(product := reserve.full_name(product))
        in_time = date is None or self.overlaps(date, date)
        return in_time and (not self.products or product in self.products)

    def check(self, found: bool) -> None:
        """Refuse a product that does not exist, and filters that leave nothing."""
        known = sorted({*FCR.products, FCR.whole_day, *self._products})
        usual = {each.full_name(product) for each in RESERVES.values() for product in each.products}
        for word, meant in sorted(self._meant.items()):
            if meant.isdisjoint([*known, *usual]):
                raise InputError(f"unknown product {word!r}: {hint(word, known)}")
        if self.active and not found and (self._dates or self._products or (self.reserve and self._reserves)):
            holds = [f"runs from {min(self._dates)} to {max(self._dates)}"] if self._dates else []
            if self.reserve and self._reserves:
                holds.append(f"holds {' and '.join(sorted(self._reserves))}")
            if self.products and self._products:
                names = sorted(self._products)
                holds.append(f"has the products {', '.join(names if len(names) <= 7 else [*names[:7], '...'])}")
            raise InputError(f"no auction matches {self._typed}: the data {' and '.join(holds)}")
