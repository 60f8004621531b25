"""A provider who is paid the published price whatever it bids: how much it can sell, and how far off that is."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence

import numpy as np

from fcr_opt.market.auction import Ints, Zone, pool

TESTED_COST, TESTED_MW = 20, (1, 5, 10, 25, 50, 100)
TOO_HIGH = {
    "AT": (0, 3, 6, 18, 41, 222),
    "BE": (0, 1, 1, 97, 134, 244),
    "CH": (2, 7, 10, 24, 47, 134),
    "DE": (0, 4, 7, 20, 48, 160),
    "FR": (1, 3, 7, 19, 44, 143),
    "NL": (0, 3, 6, 18, 41, 119),
}
"""By how many percent the profit at cost exceeded that on the real bids. `benchmarks/real_backtests.py` checks it."""


def within_ceilings(offers: Sequence[tuple[str, Ints]], zones: tuple[Zone, ...]) -> list[int]:
    """Of each offer, a zone with a rising price for each MW, the MW that its block has room for.

    A block can be awarded its demand plus its export limit, and takes the cheapest MW first.
    """
    room = [len(prices) for _, prices in offers]
    if not zones:
        return room
    blocks = pool(zones)
    block_of = dict(zip((zone.name for zone in zones), blocks.of_zone.tolist(), strict=True))
    for block in {block_of[zone] for zone, _ in offers if zone in block_of}:
        members = [number for number, (zone, _) in enumerate(offers) if block_of.get(zone) == block]
        if sum(room[number] for number in members) > blocks.ceiling[block]:
            owners = np.repeat(members, [room[number] for number in members])
            cheapest = np.argsort(np.concatenate([offers[number][1] for number in members]), kind="stable")
            taken = np.bincount(owners[cheapest[: blocks.ceiling[block]]], minlength=len(offers))
            for number in members:
                room[number] = int(taken[number])
    return room


def tested_error(sizes: Mapping[str, int]) -> str:
    """What was measured at the sizes next to the provider's, which are its most MW in each zone."""
    found = []
    for zone, mw in sizes.items():
        tested = [TOO_HIGH[zone]] if zone in TOO_HIGH else TOO_HIGH.values()
        figures = []
        for size in sorted({bisect_right(TESTED_MW, mw) - 1, min(bisect_left(TESTED_MW, mw), len(TESTED_MW) - 1)}):
            errors = [row[size] for row in tested]
            percent = " to ".join(f"{error}%" for error in sorted({min(errors), max(errors)}))
            figures.append(f"{percent} too high for {TESTED_MW[size]} MW")
        where = zone if zone in TOO_HIGH else f"other zones ({zone} was not tested)"
        beyond = ", the largest size tested" if mw > TESTED_MW[-1] else ""
        found.append(f"{' and '.join(figures)} in {where}{beyond}")
    return f"on the real bids of early 2022, at a cost of {TESTED_COST} EUR/MW, such profits were {'; '.join(found)}"
