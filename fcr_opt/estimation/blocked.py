"""Inferring the rejected indivisible bid that a published price needs. This uses the published answer."""

from dataclasses import replace
from typing import NamedTuple

from fcr_opt.clearing.solve import solve
from fcr_opt.market.auction import Bids
from fcr_opt.market.outcome import Outcome
from fcr_opt.market.published import Published

LARGEST_INDIVISIBLE = 25  # MW, in the real auction


class Miss(NamedTuple):
    """A book that does not clear to its published prices."""

    zones: tuple[str, ...]  # whose prices differ
    inferred: Bids | None  # blocked bids, marked as estimated, with which it does; None if none was found
    why: str


def explain_miss(outcome: Outcome, published: Published) -> Miss | None:
    """None if the outcome has every published price. It must be of the book as published, under the real rules.

    A block that was paid less than the cross-border price while under its ceiling must have had an indivisible bid
    that the ceiling blocked. Its size and price are not known. The bid tried is the largest that is allowed, at the
    cross-border price, and then each smaller one that is still blocked. It must stay rejected.
    """
    zones = _differing(outcome, published)
    if not zones:
        return None
    auction, blocks = outcome.auction, outcome.auction.blocks
    common = outcome.cross_border_price if published.cross_border_price is None else published.cross_border_price
    cheap: dict[int, int] = {}  # by block, its first zone
    for z, zone in enumerate(auction.zones):
        if published.prices.get(zone.name, common) < common:
            cheap.setdefault(int(blocks.of_zone[z]), z)
    room = blocks.ceiling - outcome.block_mw
    homes = [z for block, z in cheap.items() if room[block] > 0 or auction.zones[z].name in zones]
    for mw in range(LARGEST_INDIVISIBLE, 0, -1) if homes else ():
        inferred = Bids.of(homes, [common] * len(homes), mw, indivisible=True, estimated=True)
        trial = solve(replace(auction, bids=auction.bids + inferred), outcome.design)
        if not _differing(trial, published) and not trial.awards[len(auction.bids) :].any():
            where = " and in ".join(auction.zones[z].name for z in homes)
            why = f"an indivisible bid that the export limit blocked, such as {mw} MW at {common / 100:,.2f} in {where}"
            return Miss(zones, inferred, why)
    return Miss(zones, None, "unexplained: no blocked indivisible bid gives the published prices")


def _differing(outcome: Outcome, published: Published) -> tuple[str, ...]:
    ours = dict(zip((zone.name for zone in outcome.auction.zones), outcome.zone_prices.tolist(), strict=True))
    return tuple(zone for zone, cents in published.prices.items() if ours.get(zone) != cents)
