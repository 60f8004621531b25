"""What could be told of each auction beforehand: its zone's likely prices, and from those the likely thresholds.

The provider's own MW move the price. So each likely price is paired with one of the product's recent auctions, and
that auction's thresholds are scaled until its price is the likely one. A price taker's thresholds are the price.
"""

import datetime
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from fcr_opt.clearing.solve import solve
from fcr_opt.errors import InputError
from fcr_opt.learning.forecast import SHARES, Forecaster
from fcr_opt.learning.payoff import ABSENT
from fcr_opt.learning.protocol import Briefing
from fcr_opt.market.auction import Auction, Ints
from fcr_opt.market.design import COOPERATION
from fcr_opt.market.reserve import FCR
from fcr_opt.studies.backtest.days import UNNAMED
from fcr_opt.studies.backtest.history import History, Round
from fcr_opt.studies.backtest.incumbent import published_answer, zone_prices
from fcr_opt.studies.backtest.outlook.price_bands import OFFSET, Outlook
from fcr_opt.studies.backtest.streams import Position, Stream

_RECENT = 50  # auctions whose thresholds are used
UNKNOWN = -1


@dataclass(frozen=True, eq=False)
class Foresight:
    """One position's prices, with a row for each auction."""

    likely: Ints  # and one for the auction after
    paid: Ints
    average: Ints  # of the zone's accepted bids

    def briefing(self, position: Position, t: int) -> Briefing | None:
        """For auction `t`, from those before it. None if there is none, or no MW to bid."""
        mw, recent = len(position.capacities[t].costs), np.flatnonzero(position.costs[:t, 0] < ABSENT)[-_RECENT:]
        if not mw or not len(recent) or self.likely[t, 0] == UNKNOWN:
            return None
        rows = np.resize(recent, len(SHARES))
        seen = position.history[rows, : mw + 1]
        scaled = np.rint((seen + OFFSET) * ((self.likely[t] + OFFSET) / (self.paid[rows] + OFFSET))[:, None]) - OFFSET
        likely = np.where(seen < 0, seen, scaled.clip(0, ABSENT - 1).astype(np.int64))
        average = next((int(cents) for cents in self.average[recent[::-1]] if cents != UNKNOWN), None)
        return Briefing(likely, position.history[recent, : mw + 1], int(self.paid[recent[-1]]), average)


class Outlooks:
    """The prices of the provider's zones by product and day number, up to the day `target` that is bid for.

    Auctions without a day count as one a day, up to the day before. Bids that are paid as bid rest on the
    `Forecaster`, which is made for the prices that such bids must stay under.
    """

    def __init__(self, history: History) -> None:
        day, dataset = history.next_day, history.dataset
        self.target = day.toordinal() if day else 0
        self._history, self._rounds = history, {each.name: each for each in history.rounds}
        rounds: list[Round] = history.rounds
        if day and not history.price_taker and not dataset.own_limits:
            rounds += [each for name, each in dataset.published.items() if name not in self._rounds and each.date < day]
        if any(each.product != FCR.whole_day for each in history.rounds):
            rounds = [each for each in rounds if each.product != FCR.whole_day]
        prices: dict[str, dict[tuple[str, int], int]] = {zone: {} for zone in history.schedule.zones}
        undated: dict[str, int] = defaultdict(int)
        for each in reversed(rounds):
            product = each.product or UNNAMED
            undated[product] += each.date is None
            number = each.date.toordinal() if each.date else self.target - undated[product]
            for zone, cents in zone_prices(each, dataset).items():
                if zone in prices:
                    prices[zone][product, number] = cents
        self.of_zone = {
            zone: Outlook(known, self.target) if history.pricing.sets_prices else Forecaster(known)
            for zone, known in prices.items()
            if known
        }

    def foresight(self, stream: Stream, position: Position) -> Foresight:
        if (outlook := self.of_zone.get(position.zone)) is None:
            raise InputError(f"{position.zone} has no price in any auction of the history, so none can be forecast")
        first = position.history[:, 0].clip(min=0)
        if stream.dates:
            days = list(map(datetime.date.toordinal, stream.dates))
            paid = [outlook.prices.get((stream.product, day), cents) for day, cents in zip(days, first, strict=True)]
        else:  # the prices of the auctions that were left out cannot be told from the others
            days, paid = list(range(self.target - len(first), self.target)), first.tolist()
        likely = np.full((len(days) + 1, len(SHARES)), UNKNOWN)
        for row, day in zip(likely, [*days, self.target], strict=True):
            if (prices := outlook.likely(stream.product, day)) is not None:
                row[:] = prices
        averages = [self._average(self._rounds[name], position.zone) for name in stream.names]
        return Foresight(likely, np.array(paid), np.array(averages))

    def _average(self, each: Round, zone: str) -> int:
        """As published, or else as the book clears."""
        if self._history.pricing.sets_prices:
            return UNKNOWN
        answer = published_answer(each, self._history.dataset) if isinstance(each, Auction) else each
        if answer and zone in answer.average_prices:
            return answer.average_prices[zone]
        if not isinstance(each, Auction) or all(zone != listed.name for listed in each.zones):
            return UNKNOWN
        awards = solve(each, COOPERATION).awards * (each.bids.zone == each.zone_index(zone))
        return round(awards @ each.bids.price / awards.sum()) if awards.any() else UNKNOWN
