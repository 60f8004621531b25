"""Finding, by their numbers, the rows that would count some MW twice: totals, and a table pasted twice."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fcr_opt.data.context import Context, some
from fcr_opt.data.countries import COUNTRY_CODES, country_code
from fcr_opt.data.table import Table
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Auction, Bids, Ints, Zone

_TOTAL = re.compile(
    r"\b(?:(?:sub|sous|grand)?tota(?:l|ls|le|al|ux)|sum|(?:zwischen|gesamt)?summe|(?:ins)?gesamt"
    r"|(?:gesamt|teil)?ergebnis|eindtotaal|somme|suma|razem|celkem|skupaj|összesen)\b",
    re.IGNORECASE,
)


def says_total(value: object) -> bool:
    return isinstance(value, str) and bool(_TOTAL.search(value))


class SumZone(NamedTuple):
    """A zone whose demand is the sum of other zones'. It is a row of totals, unless it has bids."""

    place: str  # as the start of a sentence
    parts: str
    certain: bool  # the limits of all the others add up to it as well


def sum_zones(zones: Sequence[Zone], table: Table, rows: Ints) -> Iterator[tuple[str, SumZone]]:
    """By name, the zones that add up all the others or their neighbours. One that is called a total is refused."""
    above = [0, *itertools.accumulate(zone.demand for zone in zones)]
    ends = {demand: position for position, demand in enumerate(above)}
    for at, zone in enumerate(zones):
        if not zone.demand:
            continue
        runs = [[*zones[:at], *zones[at + 1 :]]] if 2 * zone.demand == above[-1] else []
        if (first := ends.get(above[at] - zone.demand)) is not None:
            runs.append(list(zones[first:at]))
        if (last := ends.get(above[at + 1] + zone.demand)) is not None:
            runs.append(list(zones[at + 1 : last]))
        for parts in runs:
            if says_total(zone.name):
                raise table.error(rows[at], "zone", "is a row of totals, not a zone; remove it")
            limits = sum(part.import_limit for part in parts), sum(part.export_limit for part in parts)
            limits_add_up = limits == (zone.import_limit, zone.export_limit)
            everything = len(parts) == len(zones) - 1
            is_country = country_code(zone.name) in COUNTRY_CODES.values()
            if not is_country and (everything or (limits_add_up and len(parts) > 1)):
                certain = everything and limits_add_up and any(limits) and len(parts) > 1
                names = some(part.name for part in parts)
                yield zone.name, SumZone(table.cell(int(rows[at]), "zone"), names, certain)
                break


def check_sum_zones(suspects: dict[str, SumZone], auctions: Sequence[Auction], context: Context) -> None:
    """Refuse or note each such zone in which nobody bids."""
    for name, (place, parts, certain) in suspects.items():
        if not auctions or any(_has_bids(auction, name) for auction in auctions):
            continue
        if certain:
            raise InputError(
                f"{place} is a row of totals, not a zone: it has no bids, and its demand and limits are the sums "
                f"of those of {parts}. Remove it; or, if it is a zone, give it a bid of 0 MW"
            )
        context.note(
            f"{place} has no bids, and its demand is the sum of that of {parts}. It counts as a zone; "
            "remove it if it is a row of totals"
        )


def _has_bids(auction: Auction, name: str) -> bool:
    """Whether a zone has bids, other than one row that adds up all the others."""
    names = [zone.name for zone in auction.zones]
    if name not in names:
        return False
    mw = auction.bids.mw[auction.bids.zone == names.index(name)]
    adds_up = len(mw) == 1 and len(auction.bids) > 3 and 2 * mw[0] == auction.bids.mw.sum()
    return bool(len(mw)) and not adds_up


def check_subtotals(table: Table, auction_of: Ints, columns: Sequence[np.ndarray], context: Context) -> None:
    """Look for zones whose last bid adds up the zone's other bids. `columns` are as in Bids, by row."""
    zone, price, mw, _, provider = columns
    if not len(table):
        return
    group = auction_of * (zone.max() + 1) + zone
    counts = np.bincount(group)
    last = np.zeros(len(counts), np.int64)
    last[group] = np.arange(len(group))
    adds_up = (counts > 1) & (mw[last] > 0) & (2 * mw[last] == np.bincount(group, mw))
    rows = np.sort(last[adds_up])
    for name in filter(says_total, dict.fromkeys(provider[rows].tolist())):
        named = np.flatnonzero(provider == name)
        if np.isin(named, rows).all() and counts[group[named]].max() > 2:  # a firm may be called Total
            raise table.error(named[0], "provider", "adds up the zone's other bids, so it is no bid; remove such rows")
    long = counts > 2
    if not adds_up[long].all() or counts[long].sum() < 4:
        return
    rows, others = last[long], counts[long] - 1
    summed = np.bincount(group, price)[long] - price[rows]
    weighted = np.bincount(group, price * mw)[long] / mw[rows] - price[rows]
    if (np.abs(np.array([summed, summed / others, weighted, 0 * summed]) - price[rows]) < 1).all(axis=1).any():
        context.note(
            f"{table.label}: these rows add up their zone's other bids. They count as bids; "
            "remove them if they are subtotals",
            *map(table.row_name, table.rows[np.sort(rows)].tolist()),
        )


def check_repeats(auction: Auction, table: Table, rows: Ints, context: Context) -> None:
    """Refuse an auction whose bids are one list written out again, and note one that may be such a list, sorted."""
    bids = auction.bids
    if len(bids) < 4 or np.count_nonzero(bids.price == bids.price[0]) < 2:
        return
    copies = int(np.gcd.reduce(np.unique(bids.price, return_counts=True)[1]))
    if copies < 2:
        return
    listed = bid_rows(bids)
    counts = [len(list(equal)) for _, equal in itertools.groupby(sorted(listed))]
    copies = int(np.gcd.reduce(counts))
    if copies < 2 or len(counts) < 2:
        return
    length = next((n for n in _periods(len(listed), copies) if listed[n:] == listed[:-n]), None)
    if length and len(counts) > 2:
        raise InputError(
            f"{table.place(int(rows[length]))} onwards repeats all {length:,} bids of auction {auction.name!r}, as if "
            "they were pasted twice. Remove the copy; or, if they are different bids, name their providers"
        )
    if length or len(counts) > 2:
        context.note(
            f"{table.label}: each bid is listed {copies} times or a multiple of that, and counts each time, in auction",
            auction.name,
        )


def _periods(count: int, copies: int) -> Iterable[int]:
    return (count // times for times in range(copies, 1, -1) if copies % times == 0)


def bid_rows(bids: Bids) -> list[tuple]:
    return list(zip(*(column.tolist() for column in bids.columns()), strict=True))
