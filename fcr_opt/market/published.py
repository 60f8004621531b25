"""The operators' answer to an auction, which no clearing sees."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field

from fcr_opt.market.auction import Zone
from fcr_opt.market.reserve import FCR, Reserve


@dataclass(frozen=True)
class Published:
    """The published answer to an auction's main tender. A zone without a value is left out.

    Prices are in cents of the reserve's unit. Where bids are paid as bid, `prices` are the marginal ones.
    """

    name: str
    date: datetime.date
    product: str
    prices: Mapping[str, int]  # by zone; under "" for a table that names no zone
    cross_border_price: int | None = None
    tender: int = 1  # 2 where the only tender of the day was the second
    second_tender: bool = False  # a second tender was held beside the main one, and is left out
    # The zone, price, MW and award of each listed bid that was not taken whole; None if the list has no awards.
    cut_bids: tuple[tuple[str, int, int, int], ...] | None = field(default=None, compare=False)
    zones: tuple[Zone, ...] = field(default=(), compare=False)  # the published demands and limits, if there are any
    reserve: Reserve = FCR
    average_prices: Mapping[str, int] = field(default_factory=dict, compare=False)  # "" is the whole market
    net_positions: Mapping[str, int] = field(default_factory=dict, compare=False)  # MW by zone; exports are positive
    cost: int | None = field(default=None, compare=False)  # the bid list's prices times its allocated MW
    retendered: frozenset[str] = field(default=frozenset(), compare=False)  # the zones that a second tender was for

    def __repr__(self) -> str:
        prices = [*self.prices.items(), ("cross-border", self.cross_border_price)]
        listed = ", ".join(f"{zone} {cents / 100:,.2f}" for zone, cents in prices if cents is not None)
        return f"Published({self.name!r}: {listed} {self.reserve.price_unit})"
