"""The prices that a battery meets, and what can be expected of a day from the days before it."""

import datetime
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from fcr_opt import limits
from fcr_opt.clearing.solve import solve
from fcr_opt.data.context import some
from fcr_opt.data.dataset import Dataset
from fcr_opt.data.energy_prices import EnergyPrices
from fcr_opt.errors import InputError, choose, note
from fcr_opt.learning.forecast import Forecaster, best_bid, chance
from fcr_opt.market.auction import Ints, pool
from fcr_opt.market.clock import quarter_hours
from fcr_opt.market.design import Design
from fcr_opt.market.published import Published
from fcr_opt.market.reserve import AFRR, FCR
from fcr_opt.options import option
from fcr_opt.studies.battery.model import SHAPE, Floats

_UP_THEN_DOWN = [product for direction in ("POS", "NEG") for product in AFRR.products if product.startswith(direction)]
PRODUCTS = [(FCR, product) for product in FCR.products] + [(AFRR, product) for product in _UP_THEN_DOWN]
"""In the order of an array by product."""
PAID_HOURS = np.reshape([reserve.paid_hours for reserve, _ in PRODUCTS], SHAPE)
ROWS = {FCR.name: slice(0, 1), AFRR.name: slice(1, 3)}
ENERGY = "energy"
_DAYS_RECALLED = 28
_HALF_LIVES = {ENERGY: 7, FCR.name: 3}  # days
_OTHER_KIND = 0.25  # the weight of a working day in a weekend's forecast, and the reverse
_LARGE_SHARE, _LARGE_MW = 0.1, 50  # of the demand, and where that is not known

ByDay = dict[datetime.date, Floats]


class Outlook(NamedTuple):
    """What is known of a day before its auctions close. All but `energy` are by product."""

    energy: Floats  # the expected EUR/MWh, by period
    asks: Ints  # cents, in the reserve's unit
    chances: Floats
    values: Floats  # the expected EUR for offering one MW


class Markets:
    """One zone's prices. `prices` has each market's whole days: EUR/MWh of energy, and cents by reserve product."""

    def __init__(self, answers: Iterable[Published], zone: str, energy: EnergyPrices) -> None:
        self.zone = zone
        found: ByDay = defaultdict(lambda: np.full((3, *SHAPE), np.nan))  # cents, demands and ceilings
        place = {(reserve.name, product): position for position, (reserve, product) in enumerate(PRODUCTS)}
        for answer in answers:
            if (key := (answer.reserve.name, answer.product)) in place:
                cents, demand, ceiling = (each.reshape(-1) for each in found[answer.date])
                cents[place[key]] = answer.prices.get(zone, answer.prices.get("", np.nan))
                if zone in (names := [each.name for each in answer.zones]):
                    block = (blocks := pool(answer.zones)).of_zone[names.index(zone)]
                    demand[place[key]], ceiling[place[key]] = blocks.demand[block], blocks.ceiling[block]
        self.prices: dict[str, ByDay] = {ENERGY: energy}
        for name, rows in ROWS.items():
            if whole := {day: each[0, rows] for day, each in found.items() if not np.isnan(each[0, rows]).any()}:
                self.prices[name] = whole
        if len(self.prices) == 1:
            raise InputError(f"no day has a price in {zone} for each four-hour product of FCR, or of aFRR")
        self._days = {name: sorted(days) for name, days in self.prices.items()}
        self._room = {day: np.nan_to_num(each[1:], nan=limits.MAX_MW).astype(np.int64) for day, each in found.items()}
        afrr = self.prices.get(AFRR.name, {}).items()
        history = {
            (name, day): int(price) for day, row in afrr for name, price in zip(_UP_THEN_DOWN, row.flat, strict=True)
        }
        self._forecaster = Forecaster(history) if history else None

    @property
    def reserves(self) -> list[str]:
        return [name for name in ROWS if name in self.prices]

    def earlier(self, market: str, day: datetime.date, count: int = 1) -> list[datetime.date]:
        end = bisect_left(self._days[market], day)
        return self._days[market][max(0, end - count) : end]

    def reserve_prices(self, day: datetime.date) -> Floats:
        """By product, in cents; NaN for a reserve without prices."""
        cents = np.full(SHAPE, np.nan)
        for name in self.reserves:
            cents[ROWS[name]] = self.prices[name].get(day, np.nan)
        return cents

    def room(self, day: datetime.date) -> Ints:
        """By product, the demand of the zone's block, and the most that it can sell. Both are known before the gate.

        A day beyond the data has those of the last. Where the data does not tell, they are `limits.MAX_MW`.
        """
        room = np.full((2, *SHAPE), limits.MAX_MW)
        for name in self.reserves:
            for known in self.earlier(name, day + datetime.timedelta(days=1)):
                room[:, ROWS[name]] = self._room[known][:, ROWS[name]]
        return room

    def outlook(self, day: datetime.date, periods: int) -> Outlook:
        """It reads no price of this day or a later one. A reserve without an earlier price has no value."""
        quarters = len(quarter_hours(day))
        asks, chances, values = np.zeros(SHAPE, np.int64), np.ones(SHAPE), np.zeros(SHAPE)
        if not self.earlier(ENERGY, day):
            return Outlook(np.zeros(periods), asks, chances, values)
        energy = self._usual(ENERGY, day)[list(quarter_hours(day))].reshape(periods, quarters // periods).mean(axis=1)
        if FCR.name in self.prices and self.earlier(FCR.name, day):
            values[ROWS[FCR.name]] = self._usual(FCR.name, day) / 100
        for position, (reserve, product) in enumerate(PRODUCTS):
            if reserve is AFRR and self._forecaster and (likely := self._forecaster.likely(product, day)) is not None:
                asks.flat[position] = ask = best_bid(likely)
                chances.flat[position] = chance(likely, ask)
                values.flat[position] = chances.flat[position] * ask * AFRR.paid_hours / 100
        return Outlook(energy, asks, chances, values)

    def _usual(self, market: str, day: datetime.date) -> Floats:
        """A mean of earlier days, in which recent days and those of the same kind weigh most."""
        days = self.earlier(market, day, _DAYS_RECALLED)
        ages = np.array([(days[-1] - each).days for each in days])
        alike = np.array([(each.weekday() >= 5) == (day.weekday() >= 5) for each in days])
        prices = [self.prices[market][each] for each in days]
        if market == ENERGY:
            prices = list(map(_by_the_clock, days, prices))
        weights = 0.5 ** (ages / _HALF_LIVES[market]) * np.where(alike, 1, _OTHER_KIND)
        return np.average(prices, axis=0, weights=weights)

    def note_size(self, most: Ints, days: Iterable[datetime.date]) -> None:
        """Say if a battery that can hold the `most` MW of each product is too large to take prices as given."""
        demand, ceiling = np.min([self.room(day) for day in days], axis=0)
        for name in self.reserves:
            mw, bought, sold = (int(each[ROWS[name]].min()) for each in (most, demand, ceiling))
            if mw > sold:
                note(
                    f"the battery could hold {mw:,} MW of {name}, but the block of {self.zone} can sell as little as "
                    f"{sold:,} MW; no offer exceeds its day's limit"
                )
            if mw > _LARGE_SHARE * bought or (mw > _LARGE_MW and bought == limits.MAX_MW):
                note(f"up to {mw:,} MW of {name} in {self.zone} would lower its price, so these figures are too high")


def _by_the_clock(day: datetime.date, prices: Floats) -> Floats:
    """A price for each of the clock's 96 quarter hours."""
    quarters = quarter_hours(day)
    shown, first = np.unique(quarters, return_index=True)
    return np.interp(np.arange(96), shown, np.repeat(prices, len(quarters) // len(prices))[first])


def answers_of(dataset: Dataset) -> Iterator[Published]:
    """The published answers, and for each other dated auction the prices at which its bids clear."""
    yield from dataset.published.values()
    for auction in dataset.auctions:
        if auction.name not in dataset.published and auction.date and auction.product:
            note("auctions without published prices have those at which their bids clear")
            outcome, names = solve(auction, Design(pricing="marginal")), [zone.name for zone in auction.zones]
            prices = dict(zip(names, outcome.block_prices[auction.blocks.of_zone].tolist(), strict=True))
            yield Published(
                auction.name, auction.date, auction.product, prices, zones=auction.zones, reserve=auction.reserve
            )


def chosen_zone(zone: str | None, answers: list[Published]) -> str:
    known = dict.fromkeys(name for answer in answers for name in answer.prices)
    if not known:
        raise InputError(
            "the data has no reserve prices with a day and a product: give results files or a prices table"
        )
    if others := {answer.reserve.name for answer in answers} - ROWS.keys():
        note(f"the battery offers FCR and aFRR alone, so the prices of {some(sorted(others))} are not used")
    if zone is None and (len(known) > 1 or "" in known):
        raise InputError(f"give the battery's zone with {option('zone')}")
    if zone is None:
        return next(iter(known))
    return zone if list(known) == [""] else choose("zone", zone, filter(None, known))


def generated_energy(days: Iterable[datetime.date], seed: int) -> EnergyPrices:
    """By the hour: peaks in the morning and evening, and a dip at noon that is deep on sunny days."""
    prices = {}
    for day in days:
        rng, hour = np.random.default_rng([seed, day.toordinal(), 0]), np.array(quarter_hours(day)[::4]) / 4
        morning, noon, evening = (np.exp(-(((hour - at) / width) ** 2)) for at, width in ((7, 2), (13, 3), (19, 2)))
        shape = 30 * morning + rng.lognormal(4, 0.4) * evening - rng.uniform(0, 100) * noon
        prices[day] = np.round(rng.normal(85, 15) + shape + rng.normal(0, 4, len(hour)), 2)
    return prices


def generated_fcr(days: Iterable[datetime.date], seed: int) -> Iterator[Published]:
    for day in days:
        rng = np.random.default_rng([seed, day.toordinal(), 1])
        cents = np.array([4500, 5000, 6000, 9000, 7500, 3500]) * rng.lognormal(rng.normal(0, 0.25), 0.2, SHAPE[1])
        for product, price in zip(FCR.products, cents.tolist(), strict=True):
            yield Published(FCR.auction_name(day, product), day, product, {"": round(price)})
