"""Areas in the operators' files that stand for several countries: pooled blocks, and sums that users add."""

from collections.abc import Collection
from dataclasses import replace

from fcr_opt.data.context import Context
from fcr_opt.data.regelleistung.countries import CODES, POOL_MARK
from fcr_opt.data.regelleistung.rows import Row
from fcr_opt.data.slots import Slot
from fcr_opt.errors import InputError


def named_pools(row: Row) -> dict[str, list[str]]:
    """The members of each pooled block that has a value in this row, by its name in the keys."""
    names = dict.fromkeys(area for cells in row.values.values() for area in cells if POOL_MARK in area)
    pools = {name: name.split(POOL_MARK) for name in names}
    members = [member for listed in pools.values() for member in listed]
    if twice := [member for member in members if members.count(member) > 1]:
        raise InputError(f"{row.place}: {twice[0]} is a member of two pooled blocks; keep the columns of one")
    return pools


def member_demands(
    slot: Slot, members: list[str], joint: int | None, known: dict[str, int], bidding: Collection[str], context: Context
) -> dict[str, int]:
    """A pooled block's demand by country. A member with neither demand nor bids is no zone."""
    demands = {member: known[member] for member in members if member in known}
    unknown = [member for member in members if member not in known]
    rest = 0 if joint is None else joint - sum(demands.values())
    block = "-".join(members)
    if rest > 0 and unknown:
        demands[unknown[0]] = rest
        if len(unknown) > 1:
            context.note(f"no file splits the demand of {block} by country, so {unknown[0]} carries it", slot.date)
    elif rest:
        context.note(f"the demand of {block} is not the sum of its countries, which is used", slot.date)
    if not demands:
        return {}
    return dict.fromkeys((member for member in unknown if member in bidding), 0) | demands


def without_sums(slot: Slot, row: Row, bidding: Collection[str], context: Context) -> Row:
    """The row without an area that is no country and whose demand is the sum of the others, whatever its name."""
    for name in sorted(row.countries - CODES):
        mine = {figure: cells[name] for figure, cells in row.values.items() if name in cells and figure != "net"}
        others = {figure: {area: cells[area] for area in cells if area != name} for figure, cells in row.values.items()}
        rest = replace(row, values=others)
        if not any(mw in _totals(rest) for figure, mw in mine.items() if figure.endswith("demand") and mw):
            if mine and name not in bidding:
                context.note(f"{name} is no known country and has no bids, but is read as a zone", slot.date)
        elif name in bidding:
            context.note(f"{name} has bids and is read as a zone, but its demand is the sum of the others", slot.date)
        else:
            context.note(f"{name} is left out, because its demand is the sum of the other countries'", slot.date)
            row = rest
    return row


def _totals(row: Row) -> set[int]:
    """The sum of a row's demands, in each way that one might add them up."""
    blocks, countries = row.by_country("block demand"), row.by_country("country demand")
    single = {name: mw for name, mw in (blocks | countries).items() if POOL_MARK not in name}
    return {sum(each.values()) for each in (row.by_country("demand"), blocks, single) if len(each) > 1}
