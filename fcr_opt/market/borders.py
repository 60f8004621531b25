"""Borders: the most MW that may go from one zone to another. A direction without a row is closed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from fcr_opt.market.auction import Auction

Direction = tuple[int, int]
"""From one block to another, by their positions."""


class BorderRow(NamedTuple):
    source: str
    sink: str
    max_mw: int
    auction: str = ""  # a row for one auction replaces the same direction's row for all


@dataclass(frozen=True)
class Borders:
    rows: tuple[BorderRow, ...]

    @cached_property
    def _by_auction(self) -> dict[str, dict[tuple[str, str], int]]:
        found: dict[str, dict[tuple[str, str], int]] = {}
        for source, sink, max_mw, auction in self.rows:
            found.setdefault(auction, {})[source, sink] = max_mw
        return found

    def between_zones(self, auction: Auction) -> dict[tuple[str, str], int]:
        return self._by_auction.get("", {}) | self._by_auction.get(auction.name, {})

    def of(self, auction: Auction) -> dict[Direction, int]:
        """The limits between the auction's blocks. Those of a block's zones add up, and none holds within it."""
        block = dict(zip((zone.name for zone in auction.zones), auction.blocks.of_zone.tolist(), strict=True))
        limits: dict[Direction, int] = {}
        for (source, sink), max_mw in self.between_zones(auction).items():
            if source in block and sink in block and block[source] != block[sink]:
                limits[block[source], block[sink]] = limits.get((block[source], block[sink]), 0) + max_mw
        return limits


def both_ways(limits: Mapping[Direction, int]) -> dict[Direction, int]:
    """The open borders, each with both its directions."""
    opened = [direction for direction, max_mw in limits.items() if max_mw]
    return {direction: limits.get(direction, 0) for s, t in opened for direction in ((s, t), (t, s))}


def room_left(limits: Mapping[Direction, int], flows: Iterable[tuple[int, int, int]]) -> dict[Direction, int]:
    """How many more MW could go each way, also by sending fewer back."""
    room = both_ways(limits)
    for source, sink, mw in flows:
        room[source, sink] -= mw
        room[sink, source] += mw
    return room


def reached(start: Iterable[int], room: Mapping[Direction, int]) -> list[int]:
    """The blocks to which one more MW could go from these, which come first."""
    found = list(start)
    for block in found:  # grows on the way
        found += [sink for (source, sink), mw in room.items() if source == block and mw > 0 and sink not in found]
    return found
