"""A history as one chronological stream of thresholds per product, with all that it lacks reported."""

import datetime
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from fcr_opt import limits
from fcr_opt.data.read import Data, Zones, read
from fcr_opt.errors import InputError, choose, note
from fcr_opt.market.auction import Auction, Ints
from fcr_opt.market.dataset import Dataset, Published
from fcr_opt.market.money import Curve, parse_curve
from fcr_opt.market.provider import Provider
from fcr_opt.options import option
from fcr_opt.reduction.direct import newcomer_thresholds
from fcr_opt.reduction.principal import choose_price_cap
from fcr_opt.reduction.published_price import compare_with_published
from fcr_opt.studies.backtest.days import UNNAMED, by_day
from fcr_opt.studies.backtest.terms import Terms

_WHOLE_DAY = "NEGPOS_00_24"


@dataclass(frozen=True, eq=False)
class Stream:
    product: str
    names: tuple[str, ...]
    dates: tuple[datetime.date, ...] | None  # rising, with no day twice; None if the auctions have none
    history: Ints  # a row of thresholds per auction
    auctions: tuple[Auction, ...]  # empty for a price taker
    price_limits: tuple[int, ...] | None = None  # the most that each auction pays, if a published price limits any


@dataclass(frozen=True, eq=False)
class History:
    """The auctions of a backtest, and the newcomer who bids in them."""

    dataset: Dataset
    provider: Provider
    date_order: str | None  # for dates within the auctions' names

    @classmethod
    def read(cls, data: Data, zones: Zones, zone: str, costs: Curve, options: Mapping[str, object]) -> "History":
        doubts: list[str] = []
        provider = Provider(zone, costs=parse_curve(costs, option("costs"), doubts))
        dataset, order = read(data, zones, **options), options.get("date_order")
        return cls(replace(dataset, notes=(*dataset.notes, *doubts)), provider, str(order) if order else None)

    @property
    def zone(self) -> str:
        return self.provider.zone or ""

    @property
    def costs(self) -> Ints:
        assert self.provider.costs is not None
        return self.provider.costs


def streams(given: History, cap: int, terms: Terms) -> tuple[list[Stream], list[str]]:
    """What the newcomer faced, by product, and the notes on it."""
    dataset, zone, units, price_taker = given.dataset, given.zone, len(given.costs), terms.price_taker
    notes: list[str] = []
    if not price_taker:
        placed, notes = by_day(dataset.auctions, given.date_order)
        dataset = replace(dataset, auctions=tuple(placed))
    rounds = _usable(dataset, zone, price_taker, notes)
    if len(rounds) * units > limits.MAX_UNIT_ROUNDS:
        raise InputError(
            f"{len(rounds):,} auctions × {units:,} MW is past the limit of {limits.MAX_UNIT_ROUNDS:,}; "
            f"narrow the history with {option('start')}, {option('end')} or {option('product')}"
        )
    notes += _tenders(dataset, rounds) + _missing(rounds)
    blocked, misses = compare_with_published(dataset, (each for each in rounds if isinstance(each, Auction)), zone)
    notes += misses
    if price_taker:
        prices = [dataset.published[each.name].prices[zone] for each in rounds]
        history = np.repeat(np.array(prices, dtype=np.int64)[:, None], units + 1, axis=1)
        notes.append(
            "price-taker backtest: bids are settled at the published zone price, as if they could not move "
            "it. That overstates the profit of all but a small provider, and nothing can beat bidding at cost"
        )
    else:
        history = _thresholds([each for each in rounds if isinstance(each, Auction)], zone, units, cap, notes)
        for row, each in enumerate(rounds):
            if each.name in blocked:
                history[row] = blocked[each.name].limit(history[row], cap)
        rounds, history = _treat_pivotal(rounds, history, zone, cap, terms.pivotal, notes)

    by_product: dict[str, list[int]] = {}
    for row, each in enumerate(rounds):
        by_product.setdefault(each.product or UNNAMED, []).append(row)
    result = []
    for product, rows in sorted(by_product.items()):
        dated = sorted((day, row) for row in rows if (day := rounds[row].date))
        dates = None
        if dated:
            dates, rows = tuple(day for day, _ in dated), [row for _, row in dated]
        chosen = [rounds[row] for row in rows]
        auctions = tuple(each for each in chosen if isinstance(each, Auction))
        names = tuple(each.name for each in chosen)
        most = tuple(
            max(blocked[name].price, int(first)) if name in blocked else cap
            for name, first in zip(names, history[rows, 0], strict=True)
        )
        result.append(Stream(product, names, dates, history[rows], auctions, most if min(most) < cap else None))
    return result, [note(text) for text in dict.fromkeys(notes)]


def _usable(dataset: Dataset, zone: str, price_taker: bool, notes: list[str]) -> list[Auction | Published]:
    every: list[Auction | Published] = [*(dataset.published.values() if price_taker else dataset.auctions)]
    if not every:
        raise InputError(
            "a price-taker backtest needs published prices: give results files (RESULT_OVERVIEW)"
            if dataset.auctions
            else "there are neither bids nor results to backtest on"
        )
    if not price_taker and (unused := dataset.published.keys() - {each.name for each in every}):
        notes.append(
            f"{len(unused):,} auctions have results but no bids, and only {option('price_taker', True)} uses those"
        )
    zones = [
        list(each.prices) if isinstance(each, Published) else [member.name for member in each.zones] for each in every
    ]
    choose("zone", zone, dict.fromkeys(name for names in zones for name in names))
    rounds = [each for each, names in zip(every, zones, strict=True) if zone in names]
    if absent := [each for each, names in zip(every, zones, strict=True) if zone not in names]:
        notes.append(f"left out {_counted(absent)} that {zone} had no part or no price in: {_when(absent)}")
    whole_days = [each for each in rounds if each.product == _WHOLE_DAY]
    if 0 < len(whole_days) < len(rounds):
        notes.append(
            f"left out {_counted(whole_days)} of the 24-hour product used before July 2020, whose prices "
            f"are for a whole day: {_when(whole_days)}. {option('product', _WHOLE_DAY)} tests it alone"
        )
        rounds = [each for each in rounds if each.product != _WHOLE_DAY]
    return rounds


def _thresholds(auctions: list[Auction], zone: str, units: int, cap: int, notes: list[str]) -> Ints:
    if any(auction.synthetic for auction in auctions):
        notes.append("this history is synthetic: its bids are generated, not real")
    if any(auction.bids.indivisible.any() for auction in auctions):
        notes.append(
            f"the thresholds treat indivisible bids as divisible; backtest {option('reclear', True)} shows the effect"
        )
    history = newcomer_thresholds(auctions, zone, units, choose_price_cap(auctions, cap / 100))
    if not (history[:, units - 1] >= 0).any():
        most = int((history >= 0).sum(axis=1).max())
        notes.append(f"at most {most:,} of the {units:,} MW can ever be sold in {zone}, at any price")
    return history


def _treat_pivotal(
    rounds: list[Auction | Published], history: Ints, zone: str, cap: int, pivotal: str, notes: list[str]
) -> tuple[list[Auction | Published], Ints]:
    """An auction in which the principal names its own price would outweigh a thousand ordinary ones."""
    needed = history[:, 0] >= cap
    if not needed.any():
        return rounds, history
    found = list(compress(rounds, needed))
    what = f"{_counted(found)} in which a newcomer in {zone} sells at any price up to the cap"
    if pivotal == "keep":
        notes.append(
            f"the figures include {what}, and so rest on that cap of {cap / 100:,.2f} EUR/MW "
            f"rather than on bids: {_when(found)}"
        )
        return rounds, history
    if needed.all():
        raise InputError(
            f"the history has only {what}, because supply falls short. Profit then depends on the cap alone: "
            f"to go on, set it with {option('price_cap')} and add {option('pivotal', 'keep')}"
        )
    notes.append(f"left out {what}: {_when(found)}. {option('pivotal', 'keep')} counts them")
    return list(compress(rounds, ~needed)), history[~needed]


def _tenders(dataset: Dataset, rounds: Sequence[Auction | Published]) -> list[str]:
    answers = [dataset.published[each.name] for each in rounds if each.name in dataset.published]
    notes = []
    if extra := [answer for answer in answers if answer.second_tender]:
        notes.append(f"only the main tender is used where a second one was held: {_when(extra)}")
    if only := [answer for answer in answers if answer.tender > 1]:
        notes.append(f"the second tender is used where it was the only one: {_when(only)}")
    return notes


def _missing(rounds: Sequence[Auction | Published]) -> list[str]:
    held = {(each.date, each.product) for each in rounds if each.date}
    if not held:
        return []
    days, products = {day for day, _ in held}, {product for _, product in held}
    first, last = min(days).toordinal(), max(days).toordinal()
    gaps = [day for number in range(first, last) if (day := datetime.date.fromordinal(number)) not in days]
    notes = []
    if gaps:
        notes.append(
            f"the history lacks {len(gaps):,} of its {last - first + 1:,} days. Nothing is filled in, and "
            f"learners carry on across the gaps: {spans(gaps)}"
        )
    if partial := [day for day in days if any((day, product) not in held for product in products)]:
        notes.append(f"some products are missing on {spans(partial)}")
    return notes


def _counted(rounds: Sequence[object]) -> str:
    return f"{len(rounds):,} auction" + "s" * (len(rounds) != 1)


def _when(rounds: Sequence[Auction | Published]) -> str:
    if all(each.date for each in rounds):
        return spans(each.date for each in rounds if each.date)
    return _listed([repr(each.name) for each in rounds])


def spans(days: Iterable[datetime.date]) -> str:
    """Days as ranges, as in "2022-01-01 to 2022-01-03, 2022-02-01"."""
    runs: list[list[datetime.date]] = []
    for day in sorted(set(days)):
        if runs and (day - runs[-1][1]).days == 1:
            runs[-1][1] = day
        else:
            runs.append([day, day])
    return _listed([str(first) if first == last else f"{first} to {last}" for first, last in runs])


def _listed(items: list[str], most: int = 8) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")
