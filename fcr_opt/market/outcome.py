"""A cleared auction: prices and awards, and everything that follows from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fcr_opt.market.auction import Auction, Flags, Ints, Names
from fcr_opt.market.borders import Direction, reached, room_left
from fcr_opt.market.design import Design
from fcr_opt.results import Json


class Transfer(NamedTuple):
    """MW that one block holds for another, by their positions."""

    source: int
    sink: int
    mw: int


class Routing(NamedTuple):
    """What the rules leave open once the awards are known: who holds MW for whom, and who goes short."""

    transfers: list[Transfer]
    shortfall: list[int]  # by block


@dataclass(frozen=True, eq=False)
class Outcome:
    """Prices are in cents of the reserve's unit, and sums in cents for the whole product.

    Arrays run over the bids, the blocks or the zones of `auction`.

    `routing` is given with borders, and where a modeller's constraints exclude the usual transfers or shortfalls.
    A price that no accepted bid sets is held as 0, and is None in euros.
    """

    auction: Auction
    design: Design
    cross_border_price: int
    block_prices: Ints
    awards: Ints
    routing: Routing | None = None
    border_prices: Ints | None = None  # with borders, each block's stand-in for the cross-border price

    @classmethod
    def of_awards(cls, auction: Auction, design: Design, awards: Ints) -> "Outcome":
        """Where the clearing sets no prices. Each block's is then its dearest accepted bid."""
        dearest = np.zeros(len(auction.blocks), np.int64)
        np.maximum.at(dearest, auction.blocks.of_zone[auction.bids.zone], auction.bids.price * (awards > 0))
        return cls(auction, design, 0, dearest, awards)

    @property
    def rules(self) -> str:
        return self.design.rules

    @property
    def hours(self) -> int:
        """What turns a price times MW into money: 1 where prices are for the whole product."""
        return self.auction.reserve.paid_hours

    @cached_property
    def zone_mw(self) -> Ints:
        return _totals(self.auction.bids.zone, self.awards, len(self.auction.zones))

    @cached_property
    def block_mw(self) -> Ints:
        return _totals(self.auction.blocks.of_zone, self.zone_mw, len(self.auction.blocks))

    @cached_property
    def zone_prices(self) -> Ints:
        return self.block_prices[self.auction.blocks.of_zone]

    @property
    def zone_states(self) -> list[str]:
        state = self.design.pay.state
        if self.border_prices is None:
            return [state(price, self.cross_border_price) for price in self.zone_prices.tolist()]
        outside = self.border_prices[self.auction.blocks.of_zone]
        return list(map(state, self.zone_prices.tolist(), outside.tolist()))

    @property
    def outside_prices(self) -> Ints:
        """By block, the price that it has while it is coupled: its border price, or else the cross-border price."""
        if self.border_prices is None:
            return np.full(len(self.block_prices), self.cross_border_price)
        return self.border_prices

    @property
    def room(self) -> dict[Direction, int]:
        """With borders, how many more MW could go in each direction."""
        limits = self.design.borders_of(self.auction)
        return {} if limits is None else room_left(limits, self.transfers)

    @property
    def payment(self) -> int:
        return self.hours * int(self.awards.dot(self.paid_per_mw()))

    @property
    def revenues(self) -> Ints:
        """What each bid is paid."""
        return self.hours * self.awards * self.paid_per_mw()

    def paid_per_mw(self) -> Ints:
        return self.design.pay.paid(self.auction.bids.price, self.zone_prices[self.auction.bids.zone])

    def awarded(self, zone: Names = None, provider: Names = None, technology: Names = None, id: Names = None) -> int:
        """The MW awarded to the bids that match all that is given."""
        return int(self.awards[self.auction.select(zone, provider, technology, id)].sum())

    @property
    def zone_payments(self) -> list[int]:
        payments = np.zeros(len(self.auction.zones), np.int64)
        np.add.at(payments, self.auction.bids.zone, self.revenues)
        return payments.tolist()

    @property
    def has_cross_border_price(self) -> bool:
        """A price of 0 is one only if a bid is accepted at it."""
        if self.cross_border_price:
            return True
        shared = self.design.pay.sets_prices and not self.outside_prices.any()
        return shared and bool(self.block_mw[self.block_prices == 0].any())

    @property
    def zone_has_price(self) -> Flags:
        """A block that accepts no bid has none, unless it shares another block's."""
        has = (self.block_prices > 0) | (self.block_mw > 0)
        if self.border_prices is None:
            has |= (self.block_prices == self.cross_border_price) & self.has_cross_border_price
        else:
            return has[self.auction.blocks.of_zone] | [price is not None for price in self.border_euros]
        return has[self.auction.blocks.of_zone]

    @property
    def cross_border_euros(self) -> float | None:
        return self.cross_border_price / 100 if self.has_cross_border_price else None

    @property
    def zone_euros(self) -> list[float | None]:
        euros: list[float | None] = [price / 100 for price in self.zone_prices.tolist()]
        if all(euros) or self.block_mw.all():
            return euros
        return [price if exists else None for price, exists in zip(euros, self.zone_has_price, strict=True)]

    @property
    def border_euros(self) -> list[float | None]:
        """By zone, its border price, if an accepted bid sets it."""
        prices, room = self.outside_prices.tolist(), self.room
        exists = [
            bool(price or (self.block_mw * (self.block_prices == 0))[reached([s], room)].any())
            for s, price in enumerate(prices)
        ]
        return [prices[s] / 100 if exists[s] else None for s in self.auction.blocks.of_zone.tolist()]

    @property
    def cost_at_bid_prices(self) -> int:
        return self.hours * int(self.awards.dot(self.auction.bids.price))

    @property
    def estimated_mw(self) -> int:
        """MW awarded to bids that are estimates."""
        return int(self.awards[self.auction.bids.estimated].sum()) if self.auction.bids.any_estimated else 0

    @property
    def status(self) -> str:
        return "shortfall" if any(self.block_shortfall) else "optimal"

    @cached_property
    def block_shortfall(self) -> list[int]:
        """What a block lacks of its core share, plus its part of an overall shortfall.

        The latter is shared among the importing blocks in proportion to what they would import.
        """
        if self.routing:
            return self.routing.shortfall
        blocks = self.auction.blocks
        mw, demand, core = self.block_mw.tolist(), blocks.demand.tolist(), blocks.core.tolist()
        short = [least - own if own < least else 0 for own, least in zip(mw, core, strict=True)]
        missing = sum(demand) - sum(short) - sum(np.minimum(self.block_mw, blocks.ceiling).tolist())
        if missing <= 0:
            return short
        deficits = [max(0, wanted - own - lack) for wanted, own, lack in zip(demand, mw, short, strict=True)]
        return [own + part for own, part in zip(short, _share(missing, deficits), strict=True)]

    @cached_property
    def zone_shortfall(self) -> list[int]:
        """A block's shortfall, shared among its zones in proportion to their own deficits."""
        if not any(self.block_shortfall):
            return [0] * len(self.auction.zones)
        shortfall = np.zeros(len(self.auction.zones), dtype=np.int64)
        for block, missing in enumerate(self.block_shortfall):
            if missing:
                members = np.flatnonzero(self.auction.blocks.of_zone == block)
                deficits = [max(0, self.auction.zones[z].demand - int(self.zone_mw[z])) for z in members]
                if missing > sum(deficits):  # a routing makes the block go short in order to export
                    deficits = [self.auction.zones[z].demand for z in members]
                shortfall[members] = _share(missing, deficits)
        return shortfall.tolist()

    @property
    def net_positions(self) -> list[int]:
        """By zone, the award less the demand that was met. MW that are short are not imports."""
        rows = zip(self.zone_mw.tolist(), self.zone_shortfall, self.auction.zones, strict=True)
        return [mw + short - zone.demand for mw, short, zone in rows]

    @cached_property
    def transfers(self) -> list[Transfer]:
        """The rules fix only net positions, so this is one routing of them. Over-procured MW stay where they are."""
        if self.routing:
            return self.routing.transfers
        return self.route(np.minimum(self.block_mw, self.auction.blocks.ceiling).tolist())

    def route(self, cover: list[int]) -> list[Transfer]:
        """With `cover` MW of each block counting, the cheapest exporters serve the importers in table order."""
        columns = cover, self.block_shortfall, self.auction.blocks.demand.tolist()
        net = [mw + short - demand for mw, short, demand in zip(*columns, strict=True)]
        sources = sorted((s for s, mw in enumerate(net) if mw > 0), key=self.block_prices.tolist().__getitem__)
        routed = []
        for sink in range(len(net)):
            while net[sink] < 0 and sources:
                mw = min(-net[sink], net[sources[0]])
                routed.append(Transfer(sources[0], sink, mw))
                net[sink] += mw
                net[sources[0]] -= mw
                if not net[sources[0]]:
                    sources.pop(0)
        return routed

    @property
    def congestion_rent(self) -> int:
        """What importers pay at their own price for the transfers, less what exporters get for them."""
        prices, rent = self.block_prices.tolist(), self.design.pay.rent
        if not rent(min(prices), max(prices)):
            return 0
        return self.hours * sum(mw * rent(prices[source], prices[sink]) for source, sink, mw in self.transfers)

    @property
    def provider_sales(self) -> dict[str, tuple[int, int]]:
        """MW sold and revenue by named provider, in order of first appearance."""
        providers = self.auction.bids.provider.tolist()
        if not any(providers):
            return {}
        place = {name: number for number, name in enumerate(dict.fromkeys(providers))}
        owner = np.fromiter(map(place.__getitem__, providers), np.int64, len(providers))
        sums = np.zeros((2, len(place)), np.int64)
        np.add.at(sums[0], owner, self.awards)
        np.add.at(sums[1], owner, self.revenues)
        return {name: (mw, cents) for name, mw, cents in zip(place, *sums.tolist(), strict=True) if name}

    def to_json(self) -> Json:
        """The outcome in euros, as `clear --json` prints it."""
        columns = (self.zone_euros, self.zone_mw.tolist(), self.net_positions, self.zone_shortfall)
        names = self.auction.blocks.names
        document: Json = {
            "auction": self.auction.name,
            "status": self.status,
            "cross_border_price": self.cross_border_euros,
            "payment": self.payment / 100,
            "cost_at_bid_prices": self.cost_at_bid_prices / 100,
            "congestion_rent": self.congestion_rent / 100,
            "zones": {
                zone.name: {
                    "price": price,
                    "awarded_mw": mw,
                    "net_position_mw": net,
                    "shortfall_mw": short,
                    "state": state,
                }
                for zone, price, mw, net, short, state in zip(
                    self.auction.zones, *columns, self.zone_states, strict=True
                )
            },
            "transfers": [{"from": names[a], "to": names[b], "mw": mw} for a, b, mw in self.transfers],
            "providers": {
                name: {"awarded_mw": mw, "revenue": cents / 100} for name, (mw, cents) in self.provider_sales.items()
            },
            "awards": self.awards.tolist(),
        }
        if self.border_prices is not None:
            for zone, price in zip(document["zones"].values(), self.border_euros, strict=True):
                zone["border_price"] = price
        return document


def _totals(group: Ints, mw: Ints, count: int) -> Ints:
    return np.bincount(group, mw, count).astype(np.int64)  # exact: sums stay far below 2**53


def _share(total: int, weights: list[int]) -> list[int]:
    """Split whole MW in proportion to the weights; the largest remainders, then the earliest, round up."""
    parts = [divmod(total * weight, sum(weights)) for weight in weights]
    shares = [whole for whole, _ in parts]
    for position in sorted(range(len(parts)), key=lambda i: -parts[i][1])[: total - sum(shares)]:
        shares[position] += 1
    return shares


def with_their_problems(outcomes: Sequence[Outcome]) -> list[tuple[Outcome, Sequence[Outcome]]]:
    """Each outcome, with all those of its problem. Without links, that is itself alone."""
    problems = outcomes[0].design.problems([outcome.auction for outcome in outcomes]) if outcomes else []
    together = {position: [outcomes[each] for each in problem] for problem in problems for position in problem}
    return [(outcome, together[position]) for position, outcome in enumerate(outcomes)]
