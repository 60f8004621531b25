"""The figures of each auction under each scenario, exact where the book suffices and otherwise estimated."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from fcr_opt.clearing.analysis import market_power as power
from fcr_opt.clearing.analysis.sensitivity import Sensitivity, needs_tail
from fcr_opt.clearing.exact.engine import FastEngine
from fcr_opt.estimation.bands import Band
from fcr_opt.estimation.estimate import EstimatedBook
from fcr_opt.market.auction import Auction
from fcr_opt.market.outcome import Outcome
from fcr_opt.studies.execution.stored_tasks import Arrays
from fcr_opt.studies.whatif.evaluate import base_draft, changed
from fcr_opt.studies.whatif.scenarios import Scenario

COLUMNS = {
    "zones": ("scenario", "auction", "name", "awarded_mw", "hhi_at_least", "named", "rsi", "pivotal", "estimated"),
    "providers": (
        "scenario", "auction", "name", "awarded_mw", "share_pct", "rsi", "pivotal_mw", "withheld_mw", "gain_low",
        "gain", "gain_high", "estimated",
    ),
    "withholding": (
        "scenario", "auction", "name", "mw", "withheld_mw", "price", "rise_low", "rise", "rise_high", "estimated",
        "extrapolated",
    ),
}  # fmt: skip
_UNKNOWN = Band(np.nan, np.nan, np.nan)
Row = tuple[object, ...]  # a zone's or provider's name, and then numbers
Each = TypeVar("Each")


class Task(NamedTuple):
    auctions: Sequence[tuple[int, Auction, EstimatedBook | None]]
    scenarios: Sequence[Scenario]
    withhold: tuple[int, ...]


def measure(task: Task, _: np.random.SeedSequence) -> Arrays:
    """For each table of COLUMNS its numbers, in cents and MW, and apart from them its names."""
    rows: dict[str, list[Row]] = {table: [] for table in COLUMNS}
    for a, auction, book in task.auctions:
        completions = book.completions() if book else ()
        for k, scenario in enumerate(task.scenarios):
            market = _Market(auction, book, completions, scenario)
            if market.bases:
                rows["zones"] += [(k, a, *row) for row in market.zones()]
                rows["providers"] += [(k, a, *row) for row in market.providers()]
                rows["withholding"] += [(k, a, *row) for row in market.rises(task.withhold)]
    arrays = {}
    for table, own in rows.items():
        arrays[f"{table}_names"] = np.array([row[2] for row in own], dtype=str)
        arrays[table] = np.array([(*row[:2], 0, *row[3:]) for row in own], float).reshape(-1, len(COLUMNS[table]))
    return arrays


class _Market:
    """One auction under one scenario. `bases` are its outcomes on the low, central and high completion.

    A whole book has one outcome, which stands for all three. There is none where caps allow none.
    """

    def __init__(
        self, auction: Auction, book: EstimatedBook | None, completions: Sequence[Auction], scenario: Scenario
    ) -> None:
        self.book, self.design = book, scenario.design
        given, self.tail = changed(auction, base_draft(auction, ()), scenario)
        self.given = power.outcome_of(given, self.design)
        books = (changed(each, base_draft(each, ()), scenario)[0] for each in completions)
        bases = [power.outcome_of(each, self.design) for each in books] or [self.given]
        self.bases: list[Outcome] = list(filter(None, bases)) if all(bases) else []

    @cached_property
    def exact(self) -> Outcome | None:
        """The outcome on the given book, unless it needs bids beyond that."""
        return self.given if self.given and self._suffices(self.given) else None

    @property
    def outcome(self) -> Outcome:
        return self.exact or _central(self.bases)

    def _suffices(self, outcome: Outcome) -> bool:
        if not len(self.tail):
            return True
        if self.design.is_constrained:
            return not needs_tail(outcome, self.tail)
        sensitivity, blocks = Sensitivity(FastEngine(outcome.auction, self.design), self.tail), outcome.auction.blocks
        return sensitivity.lower_prices(blocks.core, blocks.ceiling) is None

    @cached_property
    def names(self) -> list[str]:
        return [name for name in dict.fromkeys(self.outcome.auction.bids.provider.tolist()) if name]

    @cached_property
    def reliances(self) -> dict[str, power.Reliance]:
        """Empty unless all the supply is known. On accepted bids alone, everyone would seem pivotal."""
        auction = self.outcome.auction
        if self.book or auction.bids.estimated.any():
            return {}
        return {name: power.reliance(auction, auction.bids.provider == name) for name in self.names}

    def zones(self) -> Iterator[Row]:
        outcome = self.outcome
        bids, of_zone = outcome.auction.bids, outcome.auction.blocks.of_zone
        for z, zone in enumerate(outcome.auction.zones):
            here = [self.reliances[name] for name in set(bids.provider[bids.zone == z]) if name in self.reliances]
            rsi = np.fmin.reduce([each.rsi[of_zone[z]] for each in here], initial=np.nan)
            pivotal = any(each.pivotal[of_zone[z]] for each in here) if here else np.nan
            estimated = bool(outcome.estimated_mw) or not self.exact
            yield zone.name, outcome.zone_mw[z], *power.concentration(outcome, z), rsi, pivotal, estimated

    def providers(self) -> Iterator[Row]:
        outcome = self.outcome
        bids, of_zone = outcome.auction.bids, outcome.auction.blocks.of_zone
        for name in self.names:
            own = bids.provider == name
            homes, sold = np.unique(bids.zone[own]), outcome.awards[own].sum()
            rsi = pivotal_mw = np.nan
            if reliance := self.reliances.get(name):
                rsi, pivotal_mw = np.fmin.reduce(reliance.rsi[of_zone[homes]]), reliance.pivotal_mw
            best = [_best_in_any_zone(base, name) for base in self.bases]
            share = 100 * sold / outcome.zone_mw[homes].sum() if sold else 0.0
            gain, estimated = self._band([each.gain for each in best]), bool(self.book) or _central(best).estimated
            yield name, sold, share, rsi, pivotal_mw, _central(best).mw, *self._marked(gain, estimated), estimated

    def rises(self, amounts: Sequence[int]) -> Iterator[Row]:
        outcome = self.outcome
        for z, zone in enumerate(outcome.auction.zones):
            for mw in amounts:
                yield zone.name, mw, min(mw, outcome.zone_mw[z]), outcome.zone_prices[z], *self._rise(z, mw)

    def _rise(self, zone: int, mw: int) -> Row:
        """The band, whether it is estimated, and whether extrapolated. It is unknown if the market falls short."""

        def cleared(base: Outcome) -> Outcome | None:
            return power.outcome_of(power.without_cheapest(base, zone, mw), self.design)

        def rise(base: Outcome, after: Outcome | None) -> float:
            if after is None or power.falls_shorter(after, base):
                return np.nan
            return float(after.zone_prices[zone] - base.zone_prices[zone])

        if self.exact:
            after = cleared(self.exact)
            if not self.book or (after and self._suffices(after)):
                estimated = bool(self.exact.estimated_mw or (after and after.estimated_mw))
                return *self._marked(self._band([rise(self.exact, after)]), estimated), estimated, False
        afters = [cleared(base) for base in self.bases]
        band, central = self._band(list(map(rise, self.bases, afters))), _central(afters)
        return *band, True, bool(self.book and central and self.book.reach(central) > 1)

    @staticmethod
    def _band(figures: Sequence[float]) -> Band:
        return _UNKNOWN if np.isnan(figures).any() else Band.of(figures[0], _central(figures), figures[-1])

    def _marked(self, band: Band, estimated: bool) -> Band:
        """A book that came with estimated bids in it gives an estimate, and no band."""
        return _UNKNOWN._replace(central=band.central) if estimated and not self.book else band


def _central(each: Sequence[Each]) -> Each:
    return each[len(each) // 2]


def _best_in_any_zone(outcome: Outcome, name: str) -> power.Withholding:
    own = outcome.auction.bids.provider == name
    found = [power.best_withholding(outcome, own, zone) for zone in np.unique(outcome.auction.bids.zone[own]).tolist()]
    best = max(found, key=lambda each: each.gain, default=power.Withholding())
    return best._replace(estimated=any(each.estimated for each in found))
