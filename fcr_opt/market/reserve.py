"""Reserves: what an auction buys, in which products, and in which unit its prices are."""

import re
from dataclasses import dataclass
from functools import cached_property

from fcr_opt.market.pricing import MARGINAL, Pricing

_PRODUCT = re.compile(r"(?:([A-Z]+)[_ -]?)?(\d\d?)[_ -](\d\d?)", re.ASCII)


@dataclass(frozen=True)
class Reserve:
    """A product is one direction in one part of the day, and is named like `NEGPOS_00_04`."""

    name: str
    directions: tuple[str, ...]
    hours: int  # of one product
    price_unit: str
    usual_pricing: Pricing

    @cached_property
    def products(self) -> tuple[str, ...]:
        starts = range(0, 24, self.hours)
        return tuple(_name(direction, hour, hour + self.hours) for direction in self.directions for hour in starts)

    @property
    def whole_day(self) -> str:
        """The product of the years in which one auction bought a whole day."""
        return _name(self.directions[0], 0, 24)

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
