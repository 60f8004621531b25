"""A published auction's zones: from the demand file where there is one, else from results and formulas."""

import datetime
from collections.abc import Collection
from dataclasses import replace

from fcr_opt.data.context import Context
from fcr_opt.data.regelleistung.countries import CODES, POOL_MARK
from fcr_opt.data.regelleistung.tender import Row, Tenders
from fcr_opt.data.slots import Slot
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Zone
from fcr_opt.market.limit_formulas import block_zones, formula_zones
from fcr_opt.market.reserve import FCR
from fcr_opt.options import option

DENMARK_POOLED_FROM = datetime.date(2022, 9, 7)
"""The first delivery day on which West Denmark belonged to the German block."""

_LIMITS = {"core": "core share", "export": "export limit"}


class Demands:
    """The demands and limits of a main tender, in which the countries `bidding` have bids."""

    def __init__(self, tenders: Tenders, bidding: Collection[str], context: Context) -> None:
        self.row, self.reported, self.bidding = tenders.demand, tenders.result["demand"], bidding
        self.reserve = tenders.slot.reserve
        self.note = lambda text: context.note(text, tenders.slot.date)
        areas = (area for cells in self.row.values.values() for area in cells if POOL_MARK in area)
        self.pools = {area: area.split(POOL_MARK) for area in areas}  # the blocks that are named by their members
        members = [member for listed in self.pools.values() for member in listed]
        if twice := [member for member in members if members.count(member) > 1]:
            raise InputError(f"{self.row.place}: {twice[0]} is a member of two pooled blocks; keep the columns of one")
        self.pool_denmark = tenders.slot.date >= DENMARK_POOLED_FROM and {"DE", "DK"}.isdisjoint(members)
        self.pool_denmark &= self.reserve == FCR

    def zones(self) -> tuple[Zone, ...]:
        """In order of their codes, so that ties do not depend on which files are at hand."""
        if not self.row:
            self.note("without a demand file, core shares and export limits follow the formulas")
            return formula_zones(dict(sorted(self.reported.items())), pool_denmark=self.pool_denmark)
        demands = self._by_country()
        if self.reserve != FCR and sum(map(bool, demands.values())) > 2:
            self.note(f"{self.reserve}'s limits are read as limits on net positions, as tested for two countries only")
        pools = self.pools | ({"DE": ["DE", "DK"]} if self.pool_denmark and {"DE", "DK"} <= demands.keys() else {})
        pooled = {member for members in pools.values() for member in members}
        zones: dict[str, Zone] = {}
        for area, members in ({name: [name] for name in demands if name not in pooled} | pools).items():
            if block := {member: demands[member] for member in members if member in demands}:
                core, export_limit = (self._limit(what, area, block) for what in _LIMITS)
                if core > sum(block.values()):
                    self.note(f"the core share of {_shown(area)} exceeds its demand, and is cut to it")
                zones |= block_zones(block, core, export_limit)
        return tuple(zones[name] for name in demands)

    def _by_country(self) -> dict[str, int]:
        """Each country's own demand. The results file fills in a country that the demand file lacks."""
        blocks, countries, reported = self.row["block demand"], self.row["country demand"], self.reported
        demands = _single_demands(self.row)
        for name in sorted(blocks.keys() & countries.keys()):
            if blocks[name] != countries[name] and not (self.pool_denmark and name == "DE"):
                self.note(f"the block and country demands of {name} differ; the country's is used")
        for area in self.pools:
            demands |= self._of_members(area, reported | demands)
        if self.pool_denmark and "DE" in blocks:
            if "DE" not in countries and self._block_includes_denmark(demands):
                demands["DE"] -= demands.setdefault("DK", reported.get("DK", 0))
            elif blocks["DE"] > demands["DE"]:
                demands.setdefault("DK", blocks["DE"] - demands["DE"])
        for name, mw in reported.items():
            if name not in demands:
                self.note(f"the demand file has no demand for {name}, so the results file's is used")
            elif demands[name] != mw:
                self.note(f"the demand and results files differ on {name}; the demand file is used")
        demands = reported | demands
        if self.row["total"].get("") not in (None, sum(demands.values())):
            self.note("the demand file's total is not the sum of its countries, which is used")
        return dict(sorted(demands.items()))

    def _of_members(self, area: str, known: dict[str, int]) -> dict[str, int]:
        """A pooled block's demand by country. A member with neither demand nor bids is no zone."""
        demands = {member: known[member] for member in self.pools[area] if member in known}
        unknown = [member for member in self.pools[area] if member not in known]
        rest = self.row["block demand"].get(area, sum(demands.values())) - sum(demands.values())
        if rest > 0 and unknown:
            demands[unknown[0]] = rest
            if len(unknown) > 1:
                self.note(f"no file splits the demand of {_shown(area)} by country, so {unknown[0]} carries it")
        elif rest:
            self.note(f"the demand of {_shown(area)} is not the sum of its countries, which is used")
        return {member: 0 for member in unknown if demands and member in self.bidding} | demands

    def _block_includes_denmark(self, demands: dict[str, int]) -> bool:
        """Whether the German block's demand counts Denmark's, by the best evidence at hand."""
        danish = demands.get("DK", self.reported.get("DK", 0))
        if not 0 < danish <= demands["DE"]:
            return False
        if demands["DE"] - self.reported.get("DE", -1) in (0, danish):
            return demands["DE"] != self.reported["DE"]
        total, together = self.row["total"].get(""), sum((demands | {"DK": danish}).values())
        return total != together if total in (together, together - danish) else "DK" not in self.row["block demand"]

    def _limit(self, what: str, area: str, demands: dict[str, int]) -> int:
        """A limit of the block that the file calls `area`: its own, or else its countries', or else the formula's."""
        blocks, countries, title = self.row[f"block {what}"], self.row[f"country {what}"], _LIMITS[what]
        given, leader = countries | blocks, next(iter(demands))
        if area in blocks:
            for member, own in countries.items():
                if member in demands and len(demands) > 1 and (own > 0 if what == "core" else own < blocks[area]):
                    self.note(f"only the {title} of its block applies to {member}, and not its own")
            return blocks[area]
        pooled = _formula_limit(what, demands)
        if leader not in given and self.reserve != FCR:
            if self.row.demands.keys() <= demands.keys():
                return 0  # a block that buys alone has no use for limits
            raise InputError(
                f"{self.row.place}: {_shown(area)} has no {title}, and {self.reserve} has no formula for it; "
                f"fill it in, or give all demands and limits with {option('zones')}"
            )
        if leader not in given:
            self.note(f"the demand file has no {title} for {_shown(area)}, so the formula is used")
            return pooled
        if len(demands) == 1 or leader in blocks:
            return given[leader]
        together = sum(given.get(name, 0) for name in demands)  # the first may carry the limit, or all may share it
        if pooled in (given[leader], together):
            return pooled
        follows_formula = given[leader] == _formula_limit(what, {leader: demands[leader]})
        taken = "the formula's for their joint demand" if follows_formula else "the sum"
        self.note(
            f"the demand file gives the {title} of {' and '.join(demands)} by country only; their block gets {taken}"
        )
        return pooled if follows_formula else together


def without_sums(slot: Slot, row: Row, bidding: Collection[str], context: Context) -> Row:
    """The row without an area that is no country and whose demand is the sum of the others, whatever its name."""
    for name in sorted(row.countries - CODES):
        mine = {figure: cells[name] for figure, cells in row.values.items() if name in cells and figure != "net"}
        others = {figure: {area: cells[area] for area in cells if area != name} for figure, cells in row.values.items()}
        rest = replace(row, values=others)
        ways = rest["demand"], rest["block demand"], _single_demands(rest)  # in which one might add them up
        totals = {sum(each.values()) for each in ways if len(each) > 1}
        if not any(mw in totals for figure, mw in mine.items() if figure.endswith("demand") and mw):
            if mine and name not in bidding:
                context.note(f"{name} is no known country and has no bids, but is read as a zone", slot.date)
        elif name in bidding:
            context.note(f"{name} has bids and is read as a zone, but its demand is the sum of the others", slot.date)
        else:
            context.note(f"{name} is left out, because its demand is the sum of the other countries'", slot.date)
            row = rest
    return row


def _single_demands(row: Row) -> dict[str, int]:
    return {name: mw for name, mw in (row["block demand"] | row["country demand"]).items() if POOL_MARK not in name}


def _formula_limit(what: str, demands: dict[str, int]) -> int:
    """For these countries as one block."""
    zones = formula_zones(demands, pool_denmark=False, pools=[list(demands)])
    return sum(zone.demand - zone.import_limit for zone in zones) if what == "core" else zones[0].export_limit


def _shown(area: str) -> str:
    return area.replace(POOL_MARK, "-")
