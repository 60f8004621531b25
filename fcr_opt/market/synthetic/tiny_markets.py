"""Small random markets that are rich in awkward cases, for checking the engines and the theorem."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from fcr_opt.market.auction import Auction, Bids, Texts, Zone

_PRICE_SETS = ((0, 100, 200, 300), (100, 101, 102), (0, 1, 500, 700, 1000, 1200), (1, 300, 400, 9_999_900))


def tiny_market(
    rng: np.random.Generator, indivisible_share: float = 0.0, most_bids: int = 7, name: str = "random"
) -> Auction:
    """One to four zones, with ties, zero limits, empty zones, pooled blocks and shortfalls all common."""
    count = int(rng.integers(1, 5))
    sizes = rng.integers(0, (4, 4, 4), (count, 3)).tolist()
    pooled = count > 2 and rng.random() < 0.25
    zones = tuple(
        Zone("ABCD"[z], demand, imports, exports, "A" if pooled and z in (0, count - 1) else "")
        for z, (demand, imports, exports) in enumerate(sizes)
    )
    bids = max(rng.integers(0, most_bids + 1, 2))
    book = Bids.of(
        rng.integers(0, count, bids),
        rng.choice(_PRICE_SETS[rng.integers(len(_PRICE_SETS))], bids),
        rng.integers(1, 4, bids),
        rng.random(bids) < indivisible_share,
        np.array(["P", "Q", "R"], dtype=object)[rng.integers(0, 3, bids)],
    )
    return Auction(name, zones, book, synthetic=True)


def with_bid_types(rng: np.random.Generator, auctions: Sequence[Auction], types: Collection[str]) -> list[Auction]:
    """Give some bids of one day's auctions a minimum volume, or put them into exclusive groups or links."""
    links = _groups(rng, sum(len(auction.bids) for auction in auctions), "linked" in types)
    typed = []
    for auction in auctions:
        bids = auction.bids
        minimum = (
            np.where(rng.random(len(bids)) < 0.5, rng.integers(1, bids.mw + 1), 0) if "min_mw" in types else bids.min_mw
        )
        exclusive = _groups(rng, len(bids), "exclusive" in types)
        typed.append(auction.with_bids(replace(bids, min_mw=minimum, exclusive=exclusive, linked=links[: len(bids)])))
        links = links[len(bids) :]
    return typed


def _groups(rng: np.random.Generator, count: int, wanted: bool) -> Texts:
    """One or two groups, each of two or three bids."""
    names, free = np.full(count, "", dtype=object), rng.permutation(count).tolist()
    for name in "gh"[: rng.integers(1, 3)] if wanted else "":
        size = min(len(free), int(rng.integers(2, 4)))
        if size > 1:
            names[free[:size]], free = name, free[size:]
    return names
