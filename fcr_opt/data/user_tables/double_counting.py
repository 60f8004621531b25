"""MW that would count twice, as only whole auctions show: a zone that adds up others, and bids pasted twice."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fcr_opt.data.context import Context, some
from fcr_opt.data.regelleistung.countries import CODES, country_code
from fcr_opt.data.table import Table
from fcr_opt.data.user_tables.totals import says_total
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Auction, Bids, Ints, Zone


class ZoneRows(NamedTuple):
    """One auction's zones, and where they stand."""

    zones: tuple[Zone, ...]
    table: Table
    rows: Ints


def check_sum_zones(listings: Sequence[ZoneRows], auctions: Sequence[Auction], context: Context) -> None:
    """Refuse or note a zone that adds up others, if it is called a total or nobody bids in it."""
    if not context.seeks_totals:
        return
    names = {zone.name for listing in listings for zone in listing.zones}
    bidless = {name for name in names if country_code(name) not in CODES} if auctions else set()
    for auction in auctions:
        if not bidless:
            break
        bidless -= _zones_with_bids(auction)
    suspects = bidless | set(filter(says_total, names))
    noted = set()
    for zones, table, rows in listings if suspects else ():
        for at, zone in enumerate(zones):
            for parts in _added_up(zones, at) if zone.name in suspects else ():
                doubt = _judge_sum(zone, parts, len(zones), table.cell(rows[at], "zone"))
                if doubt and zone.name not in noted:
                    noted.add(zone.name)
                    context.note(doubt)


def _zones_with_bids(auction: Auction) -> set[str]:
    """One row that adds up all the others does not count as a bid."""
    zone, mw = auction.bids.zone, auction.bids.mw
    counts = np.bincount(zone)
    if len(mw) > 3 and 2 * mw.max() == mw.sum():
        counts[zone[mw.argmax()]] -= 1
    return {auction.zones[number].name for number in np.flatnonzero(counts).tolist()}


def _added_up(zones: tuple[Zone, ...], at: int) -> Iterator[tuple[Zone, ...]]:
    """The zones whose demands add up to this one's: all the others, or the rows next to it."""
    demand = zones[at].demand
    if not demand:
        return
    if 2 * demand == sum(zone.demand for zone in zones):
        yield zones[:at] + zones[at + 1 :]
    for neighbours, step in ((zones[:at][::-1], -1), (zones[at + 1 :], 1)):
        running = list(itertools.accumulate(zone.demand for zone in neighbours))
        if demand in running:
            yield neighbours[: running.index(demand) + 1][::step]


def _judge_sum(zone: Zone, parts: tuple[Zone, ...], zone_count: int, place: str) -> str | None:
    """Refuse a zone that is surely a total, and return a note for one that may be."""
    if says_total(zone.name):
        raise InputError(f"{place} is a row of totals, not a zone; remove it")
    limits = sum(part.import_limit for part in parts), sum(part.export_limit for part in parts)
    limits_add_up = len(parts) > 1 and limits == (zone.import_limit, zone.export_limit)
    everything = len(parts) == zone_count - 1
    names = some(part.name for part in parts)
    if everything and limits_add_up and any(limits):
        raise InputError(
            f"{place} is a row of totals, not a zone: it has no bids, and its demand and limits are the sums "
            f"of those of {names}. Remove it; or, if it is a zone, give it a bid of 0 MW"
        )
    if not (everything or limits_add_up):
        return None
    return (
        f"{place} has no bids, and its demand is the sum of that of {names}. It counts as a zone; "
        "remove it if it is a row of totals"
    )


def check_repeats(auction: Auction, table: Table, rows: Ints, context: Context) -> None:
    """Refuse an auction whose bids are one list written out again, and note one that may be such a list, sorted."""
    bids = auction.bids
    if len(bids) < 4 or not context.seeks_totals:
        return
    if any(np.count_nonzero(bids.price == bids.price[at]) < 2 for at in (0, -1)):
        return
    if np.gcd.reduce(np.unique(bids.price, return_counts=True)[1]) < 2:
        return
    listed = bid_rows(bids)
    counts = Counter(listed).values()
    copies = math.gcd(*counts)
    if copies < 2 or len(counts) < 2:
        return
    periods = (len(listed) // times for times in range(copies, 1, -1) if copies % times == 0)
    length = next((n for n in periods if listed[n:] == listed[:-n]), None)
    if length and len(counts) > 2:
        raise InputError(
            f"{table.place(rows[length])} onwards repeats all {length:,} bids of auction {auction.name!r}, as if "
            "they were pasted twice. Remove the copy; or, if they are different bids, name their providers"
        )
    if length or len(counts) > 2:
        context.note(
            f"{table.label}: each bid is listed {copies} times or a multiple of that, and counts each time, in auction",
            auction.name,
        )


def bid_rows(bids: Bids) -> list[tuple]:
    columns = (*bids.columns(), bids.min_mw, bids.exclusive, bids.linked)
    return list(zip(*(column.tolist() for column in columns), strict=True))
