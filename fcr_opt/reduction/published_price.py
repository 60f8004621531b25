"""Published books that do not clear at the price which the principal's zone was paid."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fcr_opt.clearing.solve import solve
from fcr_opt.data.context import some
from fcr_opt.data.dataset import Dataset
from fcr_opt.errors import note
from fcr_opt.market.auction import Auction, Ints
from fcr_opt.market.design import COOPERATION

_LARGEST_INDIVISIBLE_MW = 25


class Blocked(NamedTuple):
    """A block paid a local price `gap` MW under its ceiling, as when a rejected indivisible bid did not fit.

    The book shows room to export at the cross-border price, but the market had none. New supply does not
    raise the price, so no threshold lies above the `price` that was paid.
    """

    price: int
    gap: int

    def limit(self, theta: Ints, price_cap: int) -> Ints:
        """The thresholds, with none above the price paid unless its unit is pivotal."""
        return np.where(theta < price_cap, np.minimum(theta, self.price), theta)


def compare_with_published(
    dataset: Dataset, auctions: Iterable[Auction], zone: str, newcomer: bool = True
) -> dict[str, Blocked]:
    """The blocked auctions by name. A note names all whose book does not give the published price in `zone`.

    The price paid is a limit only for a newcomer to the real market: not once a provider's bids are taken
    out, and not under limits of the user's own.
    """
    real_market = newcomer and not dataset.own_limits
    blocked: dict[str, Blocked] = {}
    misses: dict[str, tuple[int, int]] = {}
    compared = 0
    for auction in auctions:
        answer = dataset.published.get(auction.name)
        if answer is None or zone not in answer.prices:
            continue
        compared += 1
        block = auction.blocks.of_zone[auction.zone_index(zone)]
        cleared, paid = (
            int(solve(auction, COOPERATION.for_reserve(auction.reserve)).block_prices[block]),
            answer.prices[zone],
        )
        if cleared == paid:
            continue
        misses[auction.name] = cleared, paid
        home = auction.bids[auction.blocks.of_zone[auction.bids.zone] == block]
        gap = int(auction.blocks.ceiling[block] - home.mw.sum())
        local = (
            auction.reserve.usual_pricing.sets_prices
            and auction.accepted_only
            and cleared > paid >= home.price.max(initial=0)
        )
        if real_market and auction.name not in dataset.edited and local and 0 < gap < _LARGEST_INDIVISIBLE_MW:
            blocked[auction.name] = Blocked(paid, gap)

    def listed(names: list[str]) -> str:
        names = sorted(names, key=lambda name: -abs(misses[name][0] - misses[name][1]))
        cases = (f"{name} ({misses[name][0] / 100:,.2f} against {misses[name][1] / 100:,.2f})" for name in names)
        return (
            f"in {len(names):,} of {compared:,} auctions the bids do not clear at the published price of {zone}. "
            f"Furthest off first, in {dataset[0].reserve.price_unit}: {some(cases)}"
        )

    if blocked:
        note(
            f"{listed(list(blocked))}. The zone was paid a local price just under its export limit, probably because "
            "a rejected indivisible bid did not fit. No MW is taken to sell above that published price, and the "
            "figures for these auctions are upper estimates"
        )
    if others := [name for name in misses if name not in blocked]:
        note(f"{listed(others)}. The figures for these auctions follow the bids, and may be off by as much")
    return blocked
