"""The prices that a model decides: reading them from its binaries, and holding them down or in place."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from fcr_opt.clearing.milp.model.clearing_model import ClearingModel
from fcr_opt.clearing.solvers.backend import Bound
from fcr_opt.market.outcome import Outcome


@dataclass
class CrossBorderPrice:
    model: ClearingModel

    def of(self, outcome: Outcome) -> int:
        return outcome.cross_border_price

    def possible(self, outcome: Outcome | None = None) -> list[int]:
        """Ascending. The row `enough_on_offer` excludes the lower ones."""
        cover = self.model.ladder.cover_on_offer
        return self.model.ladder.common_prices.prices[bisect_left(cover, cover[-1]) :]

    def at_most(self, price: int, outcome: Outcome | None = None) -> list[Bound]:
        rung = self.model.ladder.common_prices.at_or_above(price + 1)
        return [] if rung is None else [(self.model.reaches[rung], 0, 0)]

    def held(self, outcome: Outcome) -> list[Bound]:
        return [_fixed(binary, self.of(outcome) >= price) for price, binary in self.model.reaches.items()]


@dataclass
class BlockPrice:
    """What is possible for it, and how it is bounded, depends on the cross-border price of an `outcome`."""

    model: ClearingModel
    position: int
    block: str

    def of(self, outcome: Outcome) -> int:
        return int(outcome.block_prices[self.position])

    def possible(self, outcome: Outcome) -> list[int]:
        area, common = self.model.ladder.areas[self.block], outcome.cross_border_price
        below = [price for price in area.export_prices.prices if price < common]
        above = [price for price in area.import_prices.prices if price > common]
        return [*below, common, *above] if common >= area.floor and area.can_couple else below + above

    def at_most(self, price: int, outcome: Outcome) -> list[Bound]:
        if price < outcome.cross_border_price:
            return [(self.model.exporter_at_most[self.block, price], 1, 1)]
        rung = self.model.ladder.areas[self.block].import_prices.at_or_above(price + 1)
        return [] if rung is None else [(self.model.importer_at_least[self.block, rung], 0, 0)]

    def held(self, outcome: Outcome) -> list[Bound]:
        m, s, own, common = self.model, self.block, self.of(outcome), outcome.cross_border_price
        area = m.ladder.areas[s]
        above = [_fixed(m.importer_at_least[s, price], common < own >= price) for price in area.import_prices.prices]
        below = [_fixed(m.exporter_at_most[s, price], common > own <= price) for price in area.export_prices.prices]
        return above + below


DecidedPrice = CrossBorderPrice | BlockPrice


def _fixed(binary: object, value: bool) -> Bound:
    return binary, int(value), int(value)


def decided_prices(model: ClearingModel) -> list[DecidedPrice]:
    """In the order in which ties make them as low as possible."""
    if not model.ladder.design.pay.sets_prices:
        return []
    return [CrossBorderPrice(model), *(BlockPrice(model, *each) for each in enumerate(model.ladder.areas))]


def read_outcome(model: ClearingModel) -> Outcome:
    """The loaded solution in whole MW and cents. Prices come from the binaries, never from duals."""
    ladder = model.ladder
    awards = np.array([round(award.value or 0) for award in model.award.values()], dtype=np.int64)
    if not ladder.design.pay.sets_prices:
        return Outcome.of_awards(ladder.auction, ladder.design, awards)
    common = max(
        (price for price, reached in model.reaches.items() if reached.value > 0.5),
        default=ladder.common_prices.prices[0],
    )
    prices = dict.fromkeys(ladder.areas, common)
    for (s, price), chosen in [*model.importer_at_least.items(), *reversed(list(model.exporter_at_most.items()))]:
        if chosen.value > 0.5:
            prices[s] = price
    block_prices = np.array(list(prices.values()), dtype=np.int64)
    return Outcome(ladder.auction, ladder.design, common, block_prices, awards)
