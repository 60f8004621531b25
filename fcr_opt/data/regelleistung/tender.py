"""What the operators' files say of one auction: rows of demands and results, and a book of bids."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fcr_opt.data.cells.quantities import MISSING
from fcr_opt.data.regelleistung.countries import POOL_MARK
from fcr_opt.data.slots import Slot
from fcr_opt.market.auction import Flags, Ints


@dataclass(frozen=True)
class Row:
    """One tender in a demand or results file. `row["block demand"]` gives that figure by area."""

    values: dict[str, dict[str, int]]  # without empty cells; the area of the whole market is ""
    place: str
    countries: frozenset[str]  # those that the file has columns for

    def __getitem__(self, figure: str) -> dict[str, int]:
        return self.values.get(figure, {})

    def __bool__(self) -> bool:
        return self is not NO_ROW

    @property
    def demands(self) -> dict[str, int]:
        return self["block demand"] | self["country demand"] | self["demand"]

    @property
    def prices(self) -> dict[str, int]:
        """The prices that exist. For a country that took no part, the files have a demand and a price of 0."""
        absent = {area for area, mw in self["demand"].items() if not mw and not self["net"].get(area)}
        return {area: price for area, price in self["price"].items() if price or area not in absent}

    def demand_of(self, country: str) -> int:
        """A country's demand, or else that of its pooled block, if no member has one of its own."""
        demands = self.demands
        for area, mw in demands.items():
            if country in (members := area.split(POOL_MARK)) and not demands.keys() & members:
                return mw
        return demands.get(country, 0)


NO_ROW = Row({}, "", frozenset())


@dataclass(frozen=True, eq=False)
class Book:
    """Published bids."""

    label: str
    countries: list[str]
    rows: Ints
    country: Ints  # position in `countries`
    price: Ints
    mw: Ints
    indivisible: Flags
    settlement: Ints  # MISSING where the list has none
    allocated: Ints  # likewise; an answer, which no clearing sees

    def __getitem__(self, rows: Flags | Ints | slice) -> "Book":
        columns = (each[rows] for each in vars(self).values() if isinstance(each, np.ndarray))
        return Book(self.label, self.countries, *columns)

    def of(self, country: str) -> Flags:
        return self.country == self.countries.index(country)

    def sums(self, column: Ints | Flags) -> dict[str, int]:
        """A column added up, for the countries in which that is not 0."""
        sums = np.bincount(self.country, column).tolist()
        return {country: int(total) for country, total in zip(self.countries, sums, strict=False) if total}

    def listed(self, *columns: str) -> list[tuple]:
        """Each bid's country, price and MW, and its cells in these columns."""
        countries = [self.countries[code] for code in self.country.tolist()]
        return list(zip(countries, *(vars(self)[name].tolist() for name in ("price", "mw", *columns)), strict=True))

    @cached_property
    def paid(self) -> dict[str, set[int]]:
        """For each country with bids, their different settlement prices."""
        prices: dict[str, set[int]] = {}
        for code, price in sorted(set(zip(self.country.tolist(), self.settlement.tolist(), strict=True))):
            prices.setdefault(self.countries[code], set()).update({price} - {MISSING})
        return prices

    @property
    def has_awards(self) -> bool:
        return bool((self.allocated != MISSING).all() and self.allocated.any())


class Tenders(NamedTuple):
    """The rows of the demand and results files for one day and product."""

    slot: Slot
    main: int  # the number of the tender that is the auction
    demand: Row
    result: Row
    later_demands: list[Row]
    later_results: list[Row]

    @property
    def later(self) -> list[Row]:
        return self.later_demands + self.later_results

    def asked_again(self, country: str) -> int:
        return max((row.demand_of(country) for row in self.later), default=0)
