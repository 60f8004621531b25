"""A published auction's zones: from the demand file where there is one, else from results and formulas."""

import datetime
from collections.abc import Collection

from fcr_opt.data.context import Context
from fcr_opt.data.regelleistung.countries import POOL_MARK
from fcr_opt.data.regelleistung.pooled_blocks import member_demands, named_pools
from fcr_opt.data.regelleistung.rows import Row
from fcr_opt.data.slots import Slot
from fcr_opt.market.auction import Zone
from fcr_opt.market.limit_formulas import block_zones, formula_zones

DENMARK_POOLED_FROM = datetime.date(2022, 9, 7)
"""The first delivery day on which West Denmark belonged to the German block."""

_LIMITS = {"core": "core share", "export": "export limit"}


def tender_zones(
    slot: Slot, demand: Row | None, result: Row | None, context: Context, bidding: Collection[str] = ()
) -> tuple[Zone, ...]:
    """The zones in order of their codes, so that ties do not depend on which files are at hand."""
    pooling = slot.date >= DENMARK_POOLED_FROM
    reported = result.by_country("demand") if result else {}
    if demand is None:
        context.note("without a demand file, core shares and export limits follow the formulas", slot.date)
        return formula_zones(dict(sorted(reported.items())), pool_denmark=pooling)
    pools = named_pools(demand)
    pooling &= not any({"DE", "DK"} & set(members) for members in pools.values())
    demands = _demands(slot, demand, reported, pooling, bidding, context)
    if pooling and {"DE", "DK"} <= demands.keys():
        pools["DE"] = ["DE", "DK"]
    pooled = {member for members in pools.values() for member in members}
    zones: dict[str, Zone] = {}
    for area, members in ({name: [name] for name in demands if name not in pooled} | pools).items():
        if block := {member: demands[member] for member in members if member in demands}:
            zones |= _block(slot, demand, area, block, context)
    return tuple(zones[name] for name in demands)


def _block(slot: Slot, row: Row, area: str, demands: dict[str, int], context: Context) -> dict[str, Zone]:
    """The zones of the block that the file calls `area`, with the file's limits."""
    limits = _formula_limits(demands)
    name = area.replace(POOL_MARK, "-")
    for what, title in _LIMITS.items():
        given = row.get(f"block {what}", area)
        if given is None:
            given = _limit_by_country(slot, row, what, demands, context)
        elif len(demands) > 1:
            _note_inner_limits(slot, row, what, given, demands, context)
        if given is None:
            context.note(f"the demand file has no {title} for {name}, so the formula is used", slot.date)
        else:
            limits[what] = given
    if limits["core"] > sum(demands.values()):
        context.note(f"the core share of {name} exceeds its demand, and is cut to it", slot.date)
    return block_zones(demands, limits["core"], limits["export"])


def _formula_limits(demands: dict[str, int]) -> dict[str, int]:
    """For these countries as one block."""
    zones = formula_zones(demands, pool_denmark=False, pools=[list(demands)])
    return {"core": sum(zone.demand - zone.import_limit for zone in zones), "export": zones[0].export_limit}


def _note_inner_limits(slot: Slot, row: Row, what: str, joint: int, members: Collection[str], context: Context) -> None:
    for member in members:
        own = row.get(f"country {what}", member)
        if own is not None and (own > 0 if what == "core" else own < joint):
            context.note(f"only the {_LIMITS[what]} of its block applies to {member}, and not its own", slot.date)


def _demands(
    slot: Slot, row: Row, reported: dict[str, int], pooling: bool, bidding: Collection[str], context: Context
) -> dict[str, int]:
    """Each country's own demand. The results file fills in a country that the demand file lacks."""
    blocks, countries = row.by_country("block demand"), row.by_country("country demand")
    demands = {name: mw for name, mw in (blocks | countries).items() if POOL_MARK not in name}
    for name in sorted(blocks.keys() & countries.keys()):
        if blocks[name] != countries[name] and not (pooling and name == "DE"):
            context.note(f"the block and country demands of {name} differ; the country's is used", slot.date)
    for area, members in named_pools(row).items():
        demands |= member_demands(slot, members, blocks.get(area), reported | demands, bidding, context)
    if pooling and "DE" in blocks:
        if "DE" in countries:
            if blocks["DE"] > countries["DE"]:
                demands.setdefault("DK", blocks["DE"] - countries["DE"])
        elif _block_includes_denmark(row, demands, reported):
            demands["DE"] -= demands.setdefault("DK", reported.get("DK", 0))
    for name, mw in reported.items():
        if name not in demands:
            context.note(f"the demand file has no demand for {name}, so the results file's is used", slot.date)
        elif demands[name] != mw:
            context.note(f"the demand and results files differ on {name}; the demand file is used", slot.date)
    demands = reported | demands
    if row.get("total") not in (None, sum(demands.values())):
        context.note("the demand file's total is not the sum of its countries, which is used", slot.date)
    return dict(sorted(demands.items()))


def _block_includes_denmark(row: Row, demands: dict[str, int], reported: dict[str, int]) -> bool:
    """Whether the German block's demand counts Denmark's, by the best evidence at hand."""
    danish = demands.get("DK", reported.get("DK", 0))
    if not 0 < danish <= demands["DE"]:
        return False
    if demands["DE"] - reported.get("DE", -1) in (0, danish):
        return demands["DE"] != reported["DE"]
    together = sum((demands | {"DK": danish}).values())
    if row.get("total") in (together, together - danish):
        return row.get("total") != together
    return row.get("block demand", "DK") is None


def _limit_by_country(slot: Slot, row: Row, what: str, demands: dict[str, int], context: Context) -> int | None:
    """A block's limit from its countries' columns. In a pool, the first may carry it, or all may share it."""
    given = row.by_country(f"country {what}") | row.by_country(f"block {what}")
    own = [given.get(name) for name in demands]
    first, leader = own[0], next(iter(demands))
    if first is None or len(demands) == 1 or leader in row.by_country(f"block {what}"):
        return first
    together = sum(filter(None, own))
    pooled = _formula_limits(demands)[what]
    if pooled in (first, together):
        return pooled
    follows_formula = first == _formula_limits({leader: demands[leader]})[what]
    context.note(
        f"the demand file gives the {_LIMITS[what]} of {' and '.join(demands)} by country only; their block gets "
        + ("the formula's for their joint demand" if follows_formula else "the sum"),
        slot.date,
    )
    return pooled if follows_formula else together
