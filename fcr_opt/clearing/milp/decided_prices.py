"""What a model decides beside the awards: reading its prices and flows, and holding prices down or in place."""

from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np
from pyomo.core.base.var import VarData

from fcr_opt.clearing.milp.model.clearing_model import ClearingModel, Term
from fcr_opt.clearing.milp.model.terms import outside_reaches
from fcr_opt.clearing.solvers.backend import Bound
from fcr_opt.market.outcome import Outcome, Routing, Transfer


@dataclass
class _OfBlock:
    model: ClearingModel
    position: int
    block: str


class OutsidePrice(_OfBlock):
    """The block's border price. Without borders that is the cross-border price, whichever the block."""

    def of(self, outcome: Outcome) -> int:
        return int(outcome.outside_prices[self.position])

    def possible(self, outcome: Outcome | None = None) -> list[int]:
        """Ascending. The row `enough_on_offer` excludes the lower cross-border prices."""
        ladder = self.model.ladder
        first = 0 if ladder.network else bisect_left(ladder.cover_on_offer, ladder.cover_on_offer[-1])
        return ladder.areas[self.block].outside.prices[first:]

    def at_most(self, price: int, outcome: Outcome | None = None) -> list[Bound]:
        exceeded = outside_reaches(self.model, self.block, price + 1)
        return [] if isinstance(exceeded, int) else [_fixed(exceeded, False)]

    def held(self, outcome: Outcome) -> list[Bound]:
        return [_fixed(binary, self.of(outcome) >= price) for price, binary in self._steps()]

    def loaded(self) -> int:
        lowest = self.model.ladder.areas[self.block].outside.prices[0]
        return max((price for price, binary in self._steps() if binary.value > 0.5), default=lowest)

    def _steps(self) -> list[tuple[int, VarData]]:
        prices = self.model.ladder.areas[self.block].outside.prices[1:]
        return [(price, outside_reaches(self.model, self.block, price)) for price in prices]


class BlockPrice(_OfBlock):
    """What is possible for it, and how it is bounded, depends on its outside price in an `outcome`."""

    def of(self, outcome: Outcome) -> int:
        return int(outcome.block_prices[self.position])

    def possible(self, outcome: Outcome) -> list[int]:
        area, outside = self.model.ladder.areas[self.block], int(outcome.outside_prices[self.position])
        below = [price for price in area.export_prices.prices if price < outside]
        above = [price for price in area.import_prices.prices if price > outside]
        return [*below, outside, *above] if outside >= area.floor and area.can_couple else below + above

    def at_most(self, price: int, outcome: Outcome) -> list[Bound]:
        if price < outcome.outside_prices[self.position]:
            return [_fixed(self.model.exporter_at_most[self.block, price], True)]
        rung = self.model.ladder.areas[self.block].import_prices.at_or_above(price + 1)
        return [] if rung is None else [_fixed(self.model.importer_at_least[self.block, rung], False)]

    def held(self, outcome: Outcome) -> list[Bound]:
        m, s, own, outside = self.model, self.block, self.of(outcome), outcome.outside_prices[self.position]
        area = m.ladder.areas[s]
        above = [_fixed(m.importer_at_least[s, price], outside < own >= price) for price in area.import_prices.prices]
        below = [_fixed(m.exporter_at_most[s, price], outside > own <= price) for price in area.export_prices.prices]
        return above + below


def _fixed(binary: Term, value: bool) -> Bound:
    return binary, int(value), int(value)


def outside_prices(model: ClearingModel) -> list[OutsidePrice]:
    prices = [OutsidePrice(model, *each) for each in enumerate(model.ladder.areas)]
    return prices if model.ladder.network else prices[:1]


def decided_prices(model: ClearingModel) -> list[OutsidePrice | BlockPrice]:
    """In the order in which ties make them as low as possible."""
    if not model.ladder.design.pay.sets_prices:
        return []
    return [*outside_prices(model), *(BlockPrice(model, *each) for each in enumerate(model.ladder.areas))]


def read_outcome(model: ClearingModel) -> Outcome:
    """The loaded solution in whole MW and cents. Prices come from the binaries, never from duals."""
    ladder = model.ladder
    awards = np.array([round(award.value or 0) for award in model.award.values()], dtype=np.int64)
    routing = _read_flows(model) if ladder.network else None
    if not ladder.design.pay.sets_prices:
        return replace(Outcome.of_awards(ladder.auction, ladder.design, awards), routing=routing)
    outside = np.resize([price.loaded() for price in outside_prices(model)], len(ladder.areas))
    prices = dict(zip(ladder.areas, outside.tolist(), strict=True))
    for (s, price), chosen in [*model.importer_at_least.items(), *reversed(list(model.exporter_at_most.items()))]:
        if chosen.value > 0.5:
            prices[s] = price
    shared, own = 0 if np.ptp(outside) else int(outside[0]), np.array(list(prices.values()), dtype=np.int64)
    return Outcome(ladder.auction, ladder.design, shared, own, awards, routing, outside if ladder.network else None)


def _read_flows(model: ClearingModel) -> Routing:
    areas, names = model.ladder.areas, list(model.ladder.areas)
    flows = {way: round(flow.value or 0) for way, flow in model.border_flow.items()}
    net = (Transfer(names.index(s), names.index(t), mw - flows[t, s]) for (s, t), mw in flows.items())
    shortfall = [area.core - area.need + round(model.goes_without[s].value or 0) for s, area in areas.items()]
    return Routing([flow for flow in net if flow.mw > 0], shortfall)
