"""A run of auctions, with the operators' published answers held apart from them."""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from fcr_opt.market.auction import Auction


@dataclass(frozen=True)
class Published:
    """The published answer to an auction's main tender. A zone without a value is left out."""

    name: str
    date: datetime.date
    product: str
    prices: Mapping[str, int]  # cents per MW, by zone
    cross_border_price: int | None = None
    tender: int = 1  # 2 where the only tender of the day was the second
    second_tender: bool = False  # a second tender was held beside the main one, and is left out


@dataclass(frozen=True, eq=False)
class Dataset:
    """Auctions in reporting order. With results files alone there are answers but no auctions."""

    auctions: tuple[Auction, ...]
    published: Mapping[str, Published] = field(default_factory=dict)  # by auction name, in time order
    notes: tuple[str, ...] = ()
    sources: tuple[Path, ...] = ()  # the files read, which no output may replace
    own_limits: bool = False  # published bids were given the user's own zones, in place of the published ones

    def __len__(self) -> int:
        return len(self.auctions)

    def __iter__(self) -> Iterator[Auction]:
        return iter(self.auctions)

    def __getitem__(self, position: int) -> Auction:
        return self.auctions[position]

    def __repr__(self) -> str:
        return f"Dataset({len(self.auctions)} auctions, {len(self.published)} published results)"

    @property
    def synthetic(self) -> bool:
        return any(auction.synthetic for auction in self.auctions)
