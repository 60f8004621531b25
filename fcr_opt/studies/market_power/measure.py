"""The figures of each auction under each scenario, exact where the book suffices and otherwise estimated."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import NamedTuple, TypeVar

import numpy as np

from fcr_opt.clearing.analysis import market_power as power
from fcr_opt.clearing.analysis.sensitivity import Sensitivity
from fcr_opt.errors import Infeasible
from fcr_opt.estimation.bands import Band
from fcr_opt.estimation.estimate import EstimatedBook
from fcr_opt.market.auction import Auction
from fcr_opt.market.outcome import Outcome
from fcr_opt.studies.execution.stored_tasks import Arrays
from fcr_opt.studies.market_power.gain import best_withholding, in_merit_order
from fcr_opt.studies.whatif.evaluate import changed
from fcr_opt.studies.whatif.scenarios import Scenario

COLUMNS = {
    "zones": ("scenario", "auction", "name", "awarded_mw", "hhi_at_least", "named", "rsi", "pivotal", "estimated"),
    "providers": (
        "scenario", "auction", "name", "awarded_mw", "share_pct", "rsi", "pivotal_mw", "withheld_mw", "gain_low",
        "gain", "gain_high", "estimated", "gain_is_lower_bound",
    ),
    "withholding": (
        "scenario", "auction", "name", "mw", "withheld_mw", "price", "rise_low", "rise", "rise_high", "estimated",
        "extrapolated", "no_price",
    ),
}  # fmt: skip
_UNKNOWN = Band(np.nan, np.nan, np.nan)
Row = tuple[object, ...]  # a zone's or provider's name, and then numbers
Each = TypeVar("Each")


class Task(NamedTuple):
    auctions: Sequence[tuple[int, Auction, EstimatedBook | None]]
    scenarios: Sequence[Scenario]
    withhold: tuple[int, ...]


def still_right(task: Task, stored: Arrays) -> bool:
    """Tasks without the last columns took a missing price for 0, and tried only each zone's accepted MW."""
    rises = stored["withholding"]
    if rises.shape[1] == len(COLUMNS["withholding"]) or _surely_right(task, rises):
        return True
    now, then = measure(task, np.random.SeedSequence(0)), joined([stored])
    return all(np.array_equal(now[table], then[table], equal_nan=True) for table in COLUMNS)


def _surely_right(task: Task, rises: np.ndarray) -> bool:
    price, low = (rises[:, COLUMNS["withholding"].index(name)] for name in ("price", "rise_low"))
    for (_, base, book), scenario in product(task.auctions, task.scenarios):
        auction, design = changed(base, scenario)[0], scenario.design
        if scenario.keeps_rows or not (price.all() and (price + low).all()):
            return False
        for name in set(auction.bids.provider.tolist()) - {""} if design.pay.sets_prices else ():
            own = auction.bids.provider == name
            if book or not in_merit_order(auction, design) or np.ptp(auction.bids.zone[own]):
                return False
            if power.reliance(auction, own).pivotal_mw and np.ptp(auction.bids.price[own]):
                return False
    return True


def joined(results: Sequence[Arrays]) -> Arrays:
    """The tasks' tables end to end. A flag that an earlier release did not store is false."""
    arrays = {}
    for table, columns in COLUMNS.items():
        parts = [np.pad(each[table], ((0, 0), (0, len(columns) - each[table].shape[1]))) for each in results]
        arrays[table] = np.concatenate(parts)
        arrays[f"{table}_names"] = np.concatenate([each[f"{table}_names"] for each in results])
    return arrays


def measure(task: Task, _: np.random.SeedSequence) -> Arrays:
    """For each table of COLUMNS its numbers, in cents and MW, and apart from them its names."""
    rows: dict[str, list[Row]] = {table: [] for table in COLUMNS}
    for a, auction, book in task.auctions:
        completions = book.completions() if book else ()
        for k, scenario in enumerate(task.scenarios):
            figures = _Figures(auction, book, completions, scenario)
            if figures.bases:
                rows["zones"] += [(k, a, *row) for row in figures.zones()]
                rows["providers"] += [(k, a, *row) for row in figures.providers()]
                rows["withholding"] += [(k, a, *row) for row in figures.rises(task.withhold)]
    arrays = {}
    for table, own in rows.items():
        arrays[f"{table}_names"] = np.array([row[2] for row in own], dtype=str)
        arrays[table] = np.array([(*row[:2], 0, *row[3:]) for row in own], float).reshape(-1, len(COLUMNS[table]))
    return arrays


class _Figures:
    """One auction under one scenario. `bases` are its outcomes on the low, central and high completion.

    A whole book has one outcome, which stands for all three. There is none where caps allow none.
    """

    def __init__(
        self, auction: Auction, book: EstimatedBook | None, completions: Sequence[Auction], scenario: Scenario
    ) -> None:
        self.book, self.scenario = book, scenario
        given, self.tail = changed(auction, scenario)
        self.exact = self._within_book(given)
        bases = [scenario.outcome_of(changed(each, scenario)[0]) for each in completions] or [self.exact]
        self.bases: list[Outcome] = list(filter(None, bases)) if all(bases) else []

    @property
    def outcome(self) -> Outcome:
        return self.exact or _central(self.bases)

    def _within_book(self, auction: Auction) -> Outcome | None:
        """The outcome, unless there is none or it needs bids beyond the book."""
        try:
            cleared = Sensitivity(auction, self.scenario.design, self.tail, self.scenario.settings)
        except Infeasible:
            return None
        return cleared.outcome if cleared.prices_with_tail() is None else None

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
            share = 100 * sold / outcome.zone_mw[homes].sum() if sold else 0.0
            found = [best_withholding(base, name, self.scenario) for base in self.bases]
            best = _central(found)
            estimated = bool(self.book) or best.estimated
            untested = any(self._is_extrapolated(each.outcome) for each in found)
            gain = self._band([each.gain for each in found], estimated).unless(untested)
            yield name, sold, share, rsi, pivotal_mw, best.mw, *gain, estimated, any(e.lower_bound for e in found)

    def rises(self, amounts: Sequence[int]) -> Iterator[Row]:
        outcome = self.outcome
        prices = np.where(outcome.zone_has_price, outcome.zone_prices, np.nan)
        for z, zone in enumerate(outcome.auction.zones):
            for mw in amounts:
                yield zone.name, mw, min(mw, outcome.zone_mw[z]), prices[z], *self._rise(z, mw)

    def _rise(self, zone: int, mw: int) -> Row:
        """The band, and the flags after it in COLUMNS. It is unknown after a shortfall, or without a price."""
        after = self.exact and self._within_book(power.without_cheapest(self.exact, zone, mw))
        if self.exact and (after or not self.book):
            bases, afters = [self.exact], [after]
            estimated = bool(self.exact.estimated_mw or (after and after.estimated_mw))
        else:
            bases, estimated = self.bases, True
            afters = [self.scenario.outcome_of(power.without_cheapest(base, zone, mw)) for base in bases]
        rises, short = [], False
        for base, after in zip(bases, afters, strict=True):
            if after is None or not power.covers_as_much(after, base):
                short = True
            elif base.zone_has_price[zone] and after.zone_has_price[zone]:
                rises.append(float(after.zone_prices[zone] - base.zone_prices[zone]))
        known = len(rises) == len(bases)
        band = self._band(rises, estimated) if known else _UNKNOWN
        return *band, estimated, self._is_extrapolated(_central(afters)), not (known or short)

    def _is_extrapolated(self, outcome: Outcome | None) -> bool:
        return bool(self.book and outcome and self.book.reach(outcome) > 1)

    def _band(self, figures: Sequence[float], estimated: bool) -> Band:
        """A book that came with estimated bids in it gives an estimate, and no band."""
        return Band.of(figures[0], _central(figures), figures[-1]).unless(estimated and not self.book)


def _central(each: Sequence[Each]) -> Each:
    return each[len(each) // 2]
