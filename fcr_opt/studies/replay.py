"""Re-clearing published bids and comparing the prices with the published ones."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from fcr_opt.clearing.result import frame
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.clearing.solve import solve
from fcr_opt.data.context import ReadOptions
from fcr_opt.data.read import Data, Zones, read_auctions
from fcr_opt.errors import InputError, note, noted
from fcr_opt.estimation.blocked import explain_miss
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import COOPERATION, PAPER, Design
from fcr_opt.market.outcome import Outcome
from fcr_opt.market.published import Published
from fcr_opt.market.reserve import FCR, Reserve
from fcr_opt.options import Only, public
from fcr_opt.results import Json, Result
from fcr_opt.studies.clear import clear_each
from fcr_opt.studies.execution.runner import Runner

if TYPE_CHECKING:
    from pandas import DataFrame


class _Comparison(NamedTuple):
    auction: str
    prices: Mapping[str, int]
    published: Mapping[str, int]

    @property
    def differing_zones(self) -> list[str]:
        return [zone for zone, cents in self.published.items() if self.prices.get(zone) != cents]

    @property
    def exact(self) -> bool:
        return not self.differing_zones


class _Cause(NamedTuple):
    """Why an auction misses. It is found from the published answer, so it has no part in the score."""

    why: str
    inferred_bids: tuple[Json, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Replay(Result):
    """The result of `replay`. An auction is exact when every published zone price is met to the cent."""

    _comparisons: tuple[_Comparison, ...]
    _causes: Mapping[str, _Cause]  # by auction, for each miss
    merit_order_exact: int  # the score with every bid treated as divisible
    rules: str
    engine: str
    notes: tuple[str, ...] = ()
    sources: tuple[Path, ...] = ()
    reserve: Reserve = FCR

    def __repr__(self) -> str:
        return f"Replay({self.exact} of {self.auctions} auctions exact)"

    @property
    def auctions(self) -> int:
        return len(self._comparisons)

    @property
    def exact(self) -> int:
        return sum(comparison.exact for comparison in self._comparisons)

    @cached_property
    def prices(self) -> "DataFrame":
        """One row per auction and zone with a published price, in EUR/MW."""
        rows = (
            (name, zone, ours / 100, cents / 100, (ours - cents) / 100)
            for name, prices, published in self._comparisons
            for zone, cents in published.items()
            for ours in [prices.get(zone, float("nan"))]
        )
        return frame(rows, "auction zone price published difference")

    @property
    def mismatches(self) -> "DataFrame":
        return self.prices[self.prices["difference"] != 0].reset_index(drop=True)

    @cached_property
    def misses(self) -> "DataFrame":
        """One row per auction that is not exact, with the rejected bid that would explain it, if there is one."""
        rows = (
            (each.auction, ", ".join(each.differing_zones), bool(cause.inferred_bids), cause.why)
            for each in self._comparisons
            if (cause := self._causes.get(each.auction))
        )
        return frame(rows, "auction differing_zones inferred why")

    def to_json(self) -> Json:
        return {
            "auctions": self.auctions,
            "exact": self.exact,
            "merit_order_exact": self.merit_order_exact,
            "rules": self.rules,
            "notes": list(self.notes),
            "results": [
                {
                    "auction": each.auction,
                    "exact": each.exact,
                    "prices": {zone: cents / 100 for zone, cents in each.prices.items()},
                    "published": {zone: cents / 100 for zone, cents in each.published.items()},
                }
                for each in self._comparisons
            ],
            "misses": [
                {
                    "auction": each.auction,
                    "differing_zones": each.differing_zones,
                    "why": cause.why,
                    "inferred_bids": list(cause.inferred_bids),
                }
                for each in self._comparisons
                if (cause := self._causes.get(each.auction))
            ],
        }


@public
def replay(
    data: Data,
    *,
    zones: Zones = None,
    design: Annotated[Design, Only("rules")],
    solver: SolverSettings,
    runner: Runner,
    reading: ReadOptions,
) -> Replay:
    """Clear the operators' published bids, and compare each zone's price with the published one.

    Args:
        data, zones: As for `read`: a bid list with its results or demand file.

    Returns:
        A `Replay`. `exact` counts the auctions that match to the cent. `prices` and `mismatches` have the columns
        `auction`, `zone`, `price`, `published` and `difference`, in EUR/MW. `misses` says of each auction that
        misses which zones differ, and why.

    Example:
        >>> import pandas as pd
        >>> import fcr_opt
        >>> day = {"DATE_FROM": ["2030-01-01"], "PRODUCT": "NEGPOS_00_04"}
        >>> bid = {"COUNTRY": "FR", "OFFERED_CAPACITY_PRICE_[EUR/MW]": 8, "OFFERED_CAPACITY_[MW]": 50}
        >>> result = {"TENDER_NUMBER": 1, "FR_DEMAND_[MW]": 50, "FR_SETTLEMENTCAPACITY_PRICE_[EUR/MW]": 8}
        >>> fcr_opt.replay([pd.DataFrame(day | bid), pd.DataFrame(day | result)])
        Replay(1 of 1 auctions exact)
    """
    dataset = read_auctions(data, zones, reading)
    answers = {name: published.prices for name, published in dataset.published.items() if published.prices}
    auctions = [auction for auction in dataset if auction.name in answers]
    if not auctions:
        text = "there are no published prices to compare with: add the results file (RESULT_OVERVIEW) for the same days"
        if not dataset.sources:
            text += ". An auction that was built, copied or completed has none: pass the dataset, or an auction from it"
        raise InputError(text)
    solver.review()
    design.review(auctions)
    if len(auctions) < len(dataset):
        note(f"{len(dataset) - len(auctions):,} auctions without published prices are left out")

    def compare(outcome: Outcome) -> _Comparison:
        name, names = outcome.auction.name, (zone.name for zone in outcome.auction.zones)
        return _Comparison(name, dict(zip(names, outcome.zone_prices.tolist(), strict=True)), answers[name])

    outcomes, stop = clear_each(auctions, design, solver, runner)
    auctions, ours = [outcome.auction for outcome in outcomes], tuple(map(compare, outcomes))
    merit_order = map(compare, solve(auctions, PAPER))
    plain = sum(each.exact for each in merit_order)
    causes = {
        auction.name: _cause(
            auction, dataset.published[auction.name], dataset.own_limits or auction.name in dataset.edited
        )
        for auction, each in zip(auctions, ours, strict=True)
        if not each.exact
    }
    return stop.conclude(
        Replay(ours, causes, plain, design.rules, solver.engine, noted(), dataset.sources, dataset[0].reserve)
    )


def _cause(auction: Auction, published: Published, edited: bool) -> _Cause:
    if edited:
        return _Cause("the bids or limits are not the published ones, so no bid is inferred")
    miss = explain_miss(solve(auction, COOPERATION), published)
    if miss is None:
        return _Cause("only the paper's rules miss; the cooperation's give the published prices")
    if miss.inferred is None:
        return _Cause(miss.why)
    bids = zip(miss.inferred.zone.tolist(), miss.inferred.price.tolist(), miss.inferred.mw.tolist(), strict=True)
    marks = {"indivisible": True, "estimated": True}
    return _Cause(
        miss.why, tuple({"zone": auction.zones[z].name, "price": p / 100, "mw": mw} | marks for z, p, mw in bids)
    )
