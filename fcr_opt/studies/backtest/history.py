"""What a backtest is given: the auctions, and the provider who bids in them."""

import datetime
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeAlias, cast

from fcr_opt.data.context import Context, ReadOptions, some
from fcr_opt.data.dataset import Dataset, as_input
from fcr_opt.data.formats.frames import is_frame
from fcr_opt.data.read import Data, TableSource, Zones, read_dataset
from fcr_opt.data.read_provider import read_costs, read_own_bids
from fcr_opt.data.slots import reserve_in
from fcr_opt.errors import InputError, choose, note
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import COOPERATION, Design
from fcr_opt.market.money import Curve, parse_curve
from fcr_opt.market.pricing import MARGINAL, Pricing
from fcr_opt.market.provider import Capacity, OwnBid, Schedule, Scope
from fcr_opt.market.published import Published
from fcr_opt.market.reserve import FCR, RESERVES, Reserve
from fcr_opt.options import option
from fcr_opt.studies.backtest.days import by_day
from fcr_opt.studies.backtest.terms import Terms

Costs: TypeAlias = Curve | TableSource
"""One cost curve for every auction, or a costs table as a file or DataFrame."""

Round: TypeAlias = Auction | Published

_ANY_ZONE = ""  # of a prices table without a zone column
_CURVE = re.compile(r"[\d\s.,@eE+-]*")
_FILE_NAME = re.compile(r"[/\\]|\.[A-Za-z]{3,4}$")


@dataclass(frozen=True, eq=False)
class History:
    dataset: Dataset  # with its auctions' delivery days, unless the provider is a price taker
    schedule: Schedule
    own_bids: tuple[OwnBid, ...] | None  # None for a newcomer
    price_taker: bool
    day: datetime.date | None = None  # that is bid for after the history; by default the day after it ends
    for_advice: bool = False
    reserve: Reserve = FCR
    pricing: Pricing = MARGINAL
    hypothetical: bool = False  # the own bids are not in the books

    @classmethod
    def read(
        cls,
        data: Data,
        zones: Zones,
        reading: ReadOptions,
        *,
        zone: str | None,
        costs: Costs,
        own_bids: TableSource | None,
        terms: Terms,
        day: datetime.date | None = None,
    ) -> "History":
        """With a `day`, the auctions from that day on are dropped."""
        dataset = read_dataset(data, zones, reading)
        if typed := next((each for each in dataset if COOPERATION.has_bid_types(each.bids)), None):
            raise InputError(
                f"auction {typed.name!r} has minimum volumes, exclusive bids or links, but backtest and advise rest "
                "on thresholds, which know none. Drop the columns min_mw, exclusive and linked"
            )
        reserve = dataset.single_reserve()
        files: list[Path] = []
        context = Context(replace(reading, start=None, end=None, product=None, reserve=reserve.name))
        own = None if own_bids is None else _of_reserve(read_own_bids(own_bids, context, files), reserve)
        if terms.hypothetical and own is None:
            raise InputError(f"{option('hypothetical', True)} is for bids given with {option('own_bids')}")
        if not terms.price_taker:
            dataset = replace(dataset, auctions=by_day(dataset.auctions, reading.date_order))
        if day is not None:
            dataset = as_input(_before(dataset, day))
        price_taker = terms.price_taker or not dataset.auctions
        if price_taker and terms.reclear:
            raise InputError(f"{option('reclear', True)} needs bid lists, and cannot go with a price-taker backtest")
        known = _known_zones(dataset, price_taker)
        own_places = {bid.zone: bid.place for bid in reversed(own or ())}
        _check_zones(own_places, known)

        usual_zone = next(iter(own_places)) if zone is None and len(own_places) == 1 else zone
        places: dict[str, str] = {}
        if _is_table(costs):
            schedule, places = read_costs(costs, usual_zone, context, files, only_zone=zone)
        elif usual_zone is None:
            raise InputError(f"give the provider's zone with {option('zone')}, or a costs table with a zone column")
        else:
            curve = parse_curve(cast(Curve, costs), option("costs"), rounded=True)
            schedule = Schedule({Scope(usual_zone): Capacity(curve, {})})
        _check_zones(dict.fromkeys(schedule.zones, "") | places, known)
        if _ANY_ZONE in known:
            dataset = _priced_in(dataset, schedule.zones)
        context.issue_notes()
        dataset = replace(dataset, sources=(*dataset.sources, *files))
        pricing = Design(pricing=terms.pricing).for_reserve(reserve).pay
        return cls(dataset, schedule, own, price_taker, day, False, reserve, pricing, terms.hypothetical)

    @property
    def rounds(self) -> list[Round]:
        return [*(self.dataset.published.values() if self.price_taker else self.dataset.auctions)]

    @property
    def last_day(self) -> datetime.date | None:
        return max((each.date for each in self.rounds if each.date), default=None)

    @property
    def next_day(self) -> datetime.date | None:
        last = self.last_day
        return self.day or (last + datetime.timedelta(days=1) if last and last < datetime.date.max else None)


def _of_reserve(bids: tuple[OwnBid, ...], reserve: Reserve) -> tuple[OwnBid, ...]:
    """The own bids that name this reserve, or none."""
    if unknown := [bid for bid in bids if bid.reserve and not reserve_in(bid.reserve)]:
        raise InputError(f"{unknown[0].place}: the reserve {unknown[0].reserve!r} is none of {', '.join(RESERVES)}")
    if not (kept := tuple(bid for bid in bids if not bid.reserve or reserve_in(bid.reserve) == reserve)):
        raise InputError(f"none of the own bids is for {reserve.name}")
    if len(kept) < len(bids):
        note(f"{len(bids) - len(kept):,} of the own bids are not for {reserve.name}, and are left out")
    return kept


def _known_zones(dataset: Dataset, price_taker: bool) -> dict[str, None]:
    if price_taker and not dataset.published:
        raise InputError(
            "a price-taker backtest needs published prices: give results files (RESULT_OVERVIEW)"
            if dataset.auctions
            else "there are neither bids nor results to backtest on"
        )
    rounds = dataset.published.values() if price_taker else dataset.auctions
    return dict.fromkeys(name for each in rounds for name in zones_of(each))


def _check_zones(places: Mapping[str, str], known: Mapping[str, None]) -> None:
    """`places` has each of the provider's zones, with the first row of a table that names it, if one does."""
    if _ANY_ZONE in known:
        known = {name: None for name in known if name != _ANY_ZONE}
        spelt = {name.casefold() for name in known}
        places = {zone: place for zone, place in places.items() if zone.casefold() in spelt}
    for zone, place in places.items():
        try:
            choose("zone", zone, known)
        except InputError as error:
            raise InputError(f"{place}: {error}" if place else str(error)) from None


def _priced_in(dataset: Dataset, zones: tuple[str, ...]) -> Dataset:
    """Prices that name no zone are those of the provider's."""
    if len(zones) > 1:
        raise InputError(
            f"the prices name no zone, but the costs are for {some(zones)}: add a zone column to the prices, or "
            f"choose one with {option('zone')}"
        )
    published = {
        name: replace(answer, prices={zone or zones[0]: cents for zone, cents in answer.prices.items()})
        for name, answer in dataset.published.items()
    }
    return replace(dataset, published=published)


def zones_of(each: Round) -> list[str]:
    return list(each.prices) if isinstance(each, Published) else [zone.name for zone in each.zones]


def _is_table(costs: object) -> bool:
    if isinstance(costs, str):
        return not _CURVE.fullmatch(costs) and bool(_FILE_NAME.search(costs) or os.path.lexists(costs))
    return is_frame(costs) or isinstance(costs, os.PathLike)


def _before(dataset: Dataset, day: datetime.date) -> Dataset:
    if undated := [repr(auction.name) for auction in dataset.auctions if auction.date is None]:
        raise InputError(
            f"{option('date')} needs each auction's delivery day, and none can be told for {some(undated, 3)}"
        )
    auctions = tuple(auction for auction in dataset.auctions if auction.date and auction.date < day)
    published = {name: answer for name, answer in dataset.published.items() if answer.date < day}
    if not (auctions or published):
        raise InputError(f"there is no auction before {option('date', str(day))} to learn from")
    return replace(dataset, auctions=auctions, published=published)
