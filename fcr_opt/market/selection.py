"""Delivery days and products: how they are written, and choosing auctions by them."""

import datetime
import re
from collections.abc import Iterable

from fcr_opt.errors import InputError, hint
from fcr_opt.market.auction import listed_names
from fcr_opt.market.reserve import FCR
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


product_name = FCR.product_name


def date_and_product(name: str) -> tuple[datetime.date | None, str | None]:
    """What a name like 2022-01-01/NEGPOS_00_04 says."""
    match = DATED_NAME.fullmatch(name)
    try:
        return (datetime.date.fromisoformat(match[1]), product_name(match[2] or "")) if match else (None, None)
    except ValueError:
        return None, None


def day_in_name(name: str) -> datetime.date | None:
    """The day with which a name like `2024-01-05 08h` begins."""
    return None if name[10:11].isdigit() else date_and_product(name[:10])[0]


class Selection:
    """The filters by day and product. It remembers what it saw, to explain an empty result."""

    def __init__(
        self,
        start: DateLike | None = None,
        end: DateLike | None = None,
        product: str | Iterable[str] | None = None,
    ) -> None:
        self.start = datetime.date.min if start is None else as_date(start, option("start"))
        self.end = datetime.date.max if end is None else as_date(end, option("end"))
        if self.start > self.end:
            raise InputError(f"{option('start', str(self.start))} is after {option('end', str(self.end))}")
        self.by_date = start is not None or end is not None
        words = [
            word.strip() for text in ([] if product is None else listed_names(product)) for word in text.split(",")
        ]
        self.products = {product_name(word) or word for word in words}
        self.active = self.by_date or bool(self.products)
        used = {"start": start is not None, "end": end is not None, "product": self.products}
        self._typed = " and ".join(option(name) for name, given in used.items() if given)
        self._dates: set[datetime.date] = set()
        self._products: set[str] = set()

    def overlaps(self, first: datetime.date, last: datetime.date) -> bool:
        self._dates |= {first, last}
        return first <= self.end and self.start <= last

    def keeps(self, name: str, date: datetime.date | None, product: str | None) -> bool:
        date = date or day_in_name(name)
        if (self.by_date and date is None) or (self.products and product is None):
            what = "date" if self.by_date and date is None else "product"
            raise InputError(
                f"auction {name!r} has no {what} to select by: for {self._typed}, the bids need "
                f"a {what} column, or auction names like 2022-01-01/NEGPOS_00_04"
            )
        if product is not None:
            self._products.add(product)
        in_time = date is None or self.overlaps(date, date)
        return in_time and (not self.products or product in self.products)

    def check(self, found: bool) -> None:
        """Refuse a product that does not exist, and filters that leave nothing."""
        known = sorted({*FCR.products, FCR.whole_day, *self._products})
        for name in sorted(self.products.difference(known)):
            raise InputError(f"unknown product {name!r}: {hint(name, known)}")
        if self.active and not found and (self._dates or self._products):
            holds = [f"runs from {min(self._dates)} to {max(self._dates)}"] if self._dates else []
            if self.products and self._products:
                names = sorted(self._products)
                holds.append(f"has the products {', '.join(names if len(names) <= 7 else [*names[:7], '...'])}")
            raise InputError(f"no auction matches {self._typed}: the data {' and '.join(holds)}")
