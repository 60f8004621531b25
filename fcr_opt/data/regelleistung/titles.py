"""The column titles of the three regelleistung.net file kinds."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from fcr_opt.data.cells.spelling import squash
from fcr_opt.data.regelleistung.countries import POOL_MARK, area_code

AREA_CORE = "areacoreportionmw"
"""How the key of a control area's core portion ends. The operators leave these columns empty."""

UNUSED = re.compile(
    "allocationdeadline|tendertype|(?:totalmarginal|[a-z]+min)capacitypriceeurmwh"
    "|[a-z]+(?:allocatedvolume|sumofofferedcapacity)mw"
)
"""The operators' columns that have no bearing on an auction."""


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of file."""

    titles: dict[str, tuple[str, ...]]  # our key for a column, and its titles; the first is the one in messages
    required: tuple[str, ...]
    per_country: re.Pattern[str] | None = None
    example: str = ""

    def country_key(self, title: str) -> str | None:
        """The key of a column that comes once per country, like "germany block demand" or "de price".

        The country stays as it is written, since a file may have its columns under both its code and its name.
        """
        if self is DEMANDS and squash(title).endswith(AREA_CORE):
            return squash(title)
        match = self.per_country.fullmatch(squash(title)) if self.per_country else None
        if not match or (POOL_MARK in area_code(match[1]) and match[2] != "block"):
            return None
        return " ".join("net" if word in ("importexport", "surplus") else word for word in match.groups() if word)

    def missing_per_country(self, keys: Collection[str]) -> list[str]:
        found = any(" " in key and not key.endswith(" net") for key in keys)
        return [self.example] if self.per_country and not found else []


_TENDER = {
    "date": ("DATE_FROM",),
    "last_date": ("DATE_TO",),
    "product": ("PRODUCT", "PRODUCTNAME"),
    "reserve": ("TYPE_OF_RESERVES", "PRODUCT_TYPE"),
}
BID_LIST = Layout(
    {
        **_TENDER,
        "price": ("OFFERED_CAPACITY_PRICE_[EUR/MW]",),
        "hourly_price": ("CAPACITY_PRICE_[(EUR/MW)/h]",),
        "mw": ("OFFERED_CAPACITY_[MW]",),
        "allocated": ("ALLOCATED_CAPACITY_[MW]",),
        "zone": ("COUNTRY",),
        "note": ("NOTE",),
        "settlement": ("SETTLEMENTCAPACITY_PRICE_[EUR/MW]",),
    },
    ("date", "product", "price", "mw", "zone"),
)
DEMANDS = Layout(
    {
        **_TENDER,
        "round": ("ROUND",),
        "total": ("TOTAL_DEMAND_[MW]",),
        "gate_open": ("GATE_OPEN_TIME",),
        "gate_closure": ("GATE_CLOSURE_TIME",),
    },
    ("date", "product"),
    re.compile(r"([a-z]+?1?)(block|country)(demand|export|core)(?:limit|portion)?mw"),
    "<COUNTRY>_BLOCK_DEMAND_[MW]",
)
RESULTS = Layout(
    {
        **_TENDER,
        "product": ("PRODUCTNAME", "PRODUCT"),
        "round": ("TENDER_NUMBER",),
        " average price": ("TOTAL_AVERAGE_CAPACITY_PRICE_[(EUR/MW)/h]",),  # of the area ""
        "cross_border": ("CROSSBORDER_SETTLEMENTCAPACITY_PRICE_[EUR/MW]",),
    },
    ("date", "product"),
    re.compile(
        r"(?!total)([a-z]+?1?)(?:(?:(demand)|settlementcapacity(price)eur|(importexport)|deficit(surplus))mw"
        r"|(marginal|average)capacity(price)eurmwh)"
    ),
    "<COUNTRY>_SETTLEMENTCAPACITY_PRICE_[EUR/MW]",
)
