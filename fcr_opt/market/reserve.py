"""Reserves: what an auction buys, in which products, and in which unit its prices are."""

import datetime
import re
from dataclasses import dataclass
from functools import cached_property

from fcr_opt.errors import choose
from fcr_opt.market.pricing import MARGINAL, PAY_AS_BID, Pricing

_PRODUCT = re.compile(r"(?:([A-Z]+)[_ -]?)?(\d\d?)[_ -](\d\d?)", re.ASCII)


@dataclass(frozen=True)
class Reserve:
    """A product is one direction in one part of the day, and is named like `NEGPOS_00_04`."""

    name: str
    directions: tuple[str, ...]
    hours: int  # of one product
    price_unit: str
    usual_pricing: Pricing
    paid_hours: int = 1  # a price times MW times this is EUR; the same on the days of a clock change

    @cached_property
    def products(self) -> tuple[str, ...]:
        starts = range(0, 24, self.hours)
        return tuple(_name(direction, hour, hour + self.hours) for direction in self.directions for hour in starts)

    @property
    def whole_day(self) -> str:
        """The product of the years in which one auction bought a whole day."""
        return _name(self.directions[0], 0, 24)

    def full_name(self, product: str) -> str:
        """A product's name among those of all reserves: `aFRR_POS_08_12`, but `NEGPOS_08_12` for FCR's."""
        return product if self == FCR else f"{self.name}_{product}"

    def auction_name(self, date: datetime.date, product: str) -> str:
        return f"{date}/{self.full_name(product)}"

    def __hash__(self) -> int:
        return hash(self.name)

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"Reserve({self.name!r})"

    def product_name(self, text: str) -> str | None:
        """`NEGPOS_00_04` for any usual spelling of it, and None for what is no product of this reserve."""
        match = _PRODUCT.fullmatch(text.strip().upper())
        if not match or not int(match[2]) < int(match[3]) <= 24:
            return None
        direction = match[1] or (self.directions[0] if len(self.directions) == 1 else "")
        return _name(direction, int(match[2]), int(match[3])) if direction in self.directions else None


def _name(direction: str, first_hour: int, last_hour: int) -> str:
    return f"{direction}_{first_hour:02}_{last_hour:02}"


FCR = Reserve("FCR", ("NEGPOS",), 4, "EUR/MW", MARGINAL)
AFRR = Reserve("aFRR", ("NEG", "POS"), 4, "EUR/MW/h", PAY_AS_BID, paid_hours=4)
MFRR = Reserve("mFRR", ("NEG", "POS"), 4, "EUR/MW/h", PAY_AS_BID, paid_hours=4)
RESERVES = {reserve.name: reserve for reserve in (FCR, AFRR, MFRR)}


def reserve_named(name: str | Reserve) -> Reserve:
    """The reserve of this name, in any case."""
    by_folded = {known.casefold(): reserve for known, reserve in RESERVES.items()}
    return by_folded.get(str(name).strip().casefold()) or RESERVES[choose("reserve", str(name), RESERVES)]


def split_name(full_name: str) -> tuple[Reserve, str]:
    """The reserve that a product's full name begins with, or else FCR, and the rest."""
    for reserve in (AFRR, MFRR):
        if match := re.match(f"{reserve.name}[_ -]", full_name, re.IGNORECASE):
            return reserve, full_name[match.end() :]
    return FCR, full_name
