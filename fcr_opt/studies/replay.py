"""Re-clearing published bids and comparing the prices with the published ones."""

from collections.abc import Iterator, Mapping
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


class _Figure(NamedTuple):
    """Ours beside the published one."""

    name: str  # one of FIGURES
    zone: str  # "" for the whole market
    ours: float
    published: float

    @property
    def matches(self) -> bool:
        """A published average is rounded to the cent."""
        return abs(self.ours - self.published) < (0.01 if self.name == "average_price" else 0.001)


FIGURES = ("cost", "average_price", "marginal_price", "exchange")


class _Comparison(NamedTuple):
    auction: str
    prices: Mapping[str, int]
    published: Mapping[str, int]
    figures: tuple[_Figure, ...] = ()  # where bids are paid their own prices

    @classmethod
    def of(cls, outcome: Outcome, published: Published) -> "_Comparison":
        zones = [zone.name for zone in outcome.auction.zones]
        prices = dict(zip(zones, outcome.zone_prices.tolist(), strict=True))
        figures = () if outcome.design.pay.sets_prices else tuple(_figures(outcome, published))
        return cls(outcome.auction.name, prices, published.prices, figures)

    @property
    def differing_zones(self) -> list[str]:
        return [zone for zone, cents in self.published.items() if self.prices.get(zone) != cents]

    @property
    def exact(self) -> bool:
        return not self.differing_zones

    def matches(self, name: str) -> bool:
        return {figure.matches for figure in self.figures if figure.name == name} == {True}

    @property
    def verdict(self) -> str:
        """Other awards at the same cost are a tie, which the operators break by unpublished timestamps."""
        if self.exact and all(figure.matches for figure in self.figures):
            return "same"
        return "tie" if self.matches("cost") else "miss"


def _figures(outcome: Outcome, published: Published) -> Iterator[_Figure]:
    names = [zone.name for zone in outcome.auction.zones]
    paid = dict(zip([*names, ""], [*outcome.zone_payments, outcome.payment], strict=True))
    bought = dict(zip([*names, ""], [*outcome.zone_mw.tolist(), int(outcome.awards.sum())], strict=True))
    if published.cost is not None:
        yield _Figure("cost", "", outcome.payment / 100, outcome.hours * published.cost / 100)
    for zone, cents in published.average_prices.items():
        if bought.get(zone):
            yield _Figure("average_price", zone, paid[zone] / (100 * outcome.hours * bought[zone]), cents / 100)
    for zone, price, net in zip(names, outcome.zone_prices.tolist(), outcome.net_positions, strict=True):
        if zone in published.prices:
            yield _Figure("marginal_price", zone, price / 100, published.prices[zone] / 100)
        if zone in published.net_positions:
            yield _Figure("exchange", zone, net, published.net_positions[zone])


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
        """One row per auction and zone with a published price."""
        rows = (
            (name, zone, ours / 100, cents / 100, (ours - cents) / 100)
            for name, prices, published, _ in self._comparisons
            for zone, cents in published.items()
            for ours in [prices.get(zone, float("nan"))]
        )
        return frame(rows, "auction zone price published difference")

    @property
    def mismatches(self) -> "DataFrame":
        return self.prices[self.prices["difference"] != 0].reset_index(drop=True)

    @cached_property
    def misses(self) -> "DataFrame":
        """One row per auction that misses, with the rejected bid that would explain it, if there is one."""
        rows = (
            (each.auction, ", ".join(each.differing_zones), bool(cause.inferred_bids), cause.why)
            for each in self._comparisons
            if (cause := self._causes.get(each.auction))
        )
        return frame(rows, "auction differing_zones inferred why")

    @cached_property
    def figures(self) -> "DataFrame":
        """Under pay-as-bid, one row per auction, figure and zone: `ours`, `published`, and the auction's `verdict`.

        That is "same", a "tie" where only the cost matches, or a "miss". The cost is in EUR and the exchange in MW.
        """
        rows = ((c.auction, *figure, figure.matches, c.verdict) for c in self._comparisons for figure in c.figures)
        return frame(rows, "auction figure zone ours published matches verdict")

    @cached_property
    def scores(self) -> dict[str, int]:
        """Under pay-as-bid, the auctions in which each figure matches, and those that are `ties`."""
        compared = {figure.name for each in self._comparisons for figure in each.figures}
        counts = {name: sum(each.matches(name) for each in self._comparisons) for name in FIGURES if name in compared}
        return counts and counts | {"ties": sum(each.verdict == "tie" for each in self._comparisons)}

    def to_json(self) -> Json:
        return {
            "reserve": self.reserve.name,
            "price_unit": self.reserve.price_unit,
            "scores": self.scores,
            "auctions": self.auctions,
            "exact": self.exact,
            "merit_order_exact": self.merit_order_exact,
            "rules": self.rules,
            "notes": list(self.notes),
            "results": [
                {
                    "auction": each.auction,
                    "exact": each.exact,
                    "verdict": each.verdict,
                    "figures": [figure._asdict() for figure in each.figures],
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
        `auction`, `zone`, `price`, `published` and `difference`. `misses` says of each auction that misses which
        zones differ, and why. For aFRR, `figures` and `scores` also compare the cost, average prices and exchange.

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
    design = design.for_reserve(dataset.single_reserve())
    solver.review()
    design.review(auctions)
    if len(auctions) < len(dataset):
        note(f"{len(dataset) - len(auctions):,} auctions without published prices are left out")

    def compare(outcome: Outcome) -> _Comparison:
        return _Comparison.of(outcome, dataset.published[outcome.auction.name])

    outcomes, stop = clear_each(auctions, design, solver, runner)
    auctions, ours = [outcome.auction for outcome in outcomes], tuple(map(compare, outcomes))
    merit_order = map(compare, solve(auctions, PAPER.for_reserve(auctions[0].reserve)))
    plain = sum(each.exact for each in merit_order)
    causes = {
        auction.name: _cause(
            auction, dataset.published[auction.name], dataset.own_limits or auction.name in dataset.edited
        )
        for auction, each in zip(auctions, ours, strict=True)
        if each.verdict == "miss"
    }
    return stop.conclude(
        Replay(ours, causes, plain, design.rules, solver.engine, noted(), dataset.sources, dataset[0].reserve)
    )


def _cause(auction: Auction, published: Published, edited: bool) -> _Cause:
    if edited:
        return _Cause("the bids or limits are not the published ones, so no bid is inferred")
    if not auction.reserve.usual_pricing.sets_prices:
        return _Cause("the cheapest of the listed bids within the limits do not come to the published cost")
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
