"""Re-clearing published bids and comparing the prices with the published ones."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from fcr_opt.clearing.result import frame
from fcr_opt.clearing.settings import Settings
from fcr_opt.data.read import read, require_auctions
from fcr_opt.errors import InputError, Progress, note
from fcr_opt.market.outcome import Outcome
from fcr_opt.results import Result
from fcr_opt.studies.clear import clear_all
from fcr_opt.studies.execution.runner import Runner

if TYPE_CHECKING:
    from pandas import DataFrame


class _Comparison(NamedTuple):
    auction: str
    prices: Mapping[str, int]
    published: Mapping[str, int]

    @property
    def exact(self) -> bool:
        return all(self.prices.get(zone) == cents for zone, cents in self.published.items())


@dataclass(frozen=True, eq=False, repr=False)
class Replay(Result):
    """The result of `replay`. An auction is exact when every published zone price is met to the cent."""

    _comparisons: tuple[_Comparison, ...]
    merit_order_exact: int  # the score with every bid treated as divisible
    rules: str
    engine: str
    notes: tuple[str, ...] = ()
    sources: tuple[Path, ...] = ()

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

    def to_json(self) -> dict[str, Any]:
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
        }


def replay(
    data: Any,
    *,
    rules: str = "cooperation",
    engine: str = "milp",
    formulation: str = "compact",
    solver: str = "highs",
    time_limit: float | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    **read_options: Any,
) -> Replay:
    """Clear the operators' published bids, and compare each zone's price with the published one.

    The options are those of `clear`. With `out`, finished work is kept there and a repeated run resumes.
    """
    settings = Settings(rules, engine, formulation, solver, time_limit)
    runner = Runner(jobs, scheduler, out, progress)
    dataset = require_auctions(read(data, **read_options))
    answers = {name: published.prices for name, published in dataset.published.items() if published.prices}
    auctions = [auction for auction in dataset if auction.name in answers]
    if not auctions:
        raise InputError(
            "there are no published prices to compare with: add the results file (RESULT_OVERVIEW) for the same days"
        )
    notes = [*dataset.notes, *settings.review(auctions)]
    if len(auctions) < len(dataset):
        notes.append(note(f"{len(dataset) - len(auctions):,} auctions without published prices are left out"))

    def compare(outcome: Outcome) -> _Comparison:
        name, names = outcome.auction.name, (zone.name for zone in outcome.auction.zones)
        return _Comparison(name, dict(zip(names, outcome.zone_prices.tolist(), strict=True)), answers[name])

    ours = tuple(map(compare, clear_all(auctions, settings, runner)))
    merit_order = map(compare, clear_all(auctions, Settings("paper", "fast"), Runner()))
    return Replay(ours, sum(each.exact for each in merit_order), rules, engine, tuple(notes), dataset.sources)
