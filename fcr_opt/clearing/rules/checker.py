"""The rule checker: are these prices and awards allowed?

It works in Python integers from the zones and bids alone and shares nothing with the engines, not even
the pooling of blocks. Each further rule brings its own check. It judges whether an outcome obeys the rules,
not whether a cheaper one exists.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fcr_opt.clearing.rules.registry import rules_of
from fcr_opt.errors import RuleViolation
from fcr_opt.market.outcome import Outcome


@dataclass(slots=True)
class _Bid:
    row: int
    price: int
    mw: int
    least: int  # its smallest award
    group: str  # if it is exclusive
    award: int


@dataclass
class _Block:
    name: str
    price: int = 0
    outside: int = 0  # the cross-border price, or its border price
    demand: int = 0
    imports: int = 0
    exports: int = 0
    bids: list[_Bid] = field(default_factory=list)

    @cached_property
    def offered(self) -> int:
        """Of an exclusive group, one bid counts."""
        alone, largest = 0, dict[str, int]()
        for bid in self.bids:
            if bid.group:
                largest[bid.group] = max(largest.get(bid.group, 0), bid.mw)
            else:
                alone += bid.mw
        return alone + sum(largest.values())

    @cached_property
    def awarded(self) -> int:
        return sum(bid.award for bid in self.bids)

    @property
    def core(self) -> int:
        return max(0, self.demand - self.imports)

    @property
    def ceiling(self) -> int:
        return self.demand + self.exports

    @cached_property
    def dearest(self) -> int | None:
        return max((bid.price for bid in self.bids if bid.award > 0), default=None)


def violations(outcome: Outcome) -> list[str]:
    """Every rule that the outcome breaks, in words. An empty list means that it is admissible."""
    auction = outcome.auction
    blocks: dict[str, _Block] = {}
    homes = []
    for zone in auction.zones:
        block = blocks.setdefault(zone.block or zone.name, _Block(zone.block or zone.name))
        block.demand += zone.demand
        block.imports += zone.import_limit
        block.exports += zone.export_limit
        homes.append(block)
    prices, awards = outcome.block_prices.tolist(), outcome.awards.tolist()
    if len(prices) != len(blocks) or len(awards) != len(auction.bids):
        return ["there must be one price for each block and one award for each bid"]
    numbers = [*prices, *awards, outcome.cross_border_price]
    if set(map(type, numbers)) != {int} or min(numbers) < 0:
        return ["prices must be whole cents and awards whole MW, none below zero"]
    for block, price, outside in zip(blocks.values(), prices, outcome.outside_prices.tolist(), strict=True):
        block.price, block.outside = price, outside
    design = outcome.design
    bids, typed = auction.bids, design.keeps_bids_whole
    least = np.where(bids.indivisible, bids.mw, np.minimum(bids.mw, bids.min_mw)) if typed else 0 * bids.mw
    groups = bids.exclusive.tolist() if typed else [""] * len(bids)
    columns = range(1, len(bids) + 1), bids.price.tolist(), bids.mw.tolist(), least.clip(min=1).tolist(), groups, awards
    for home, bid in zip(bids.zone.tolist(), map(_Bid, *columns), strict=True):
        homes[home].bids.append(bid)

    areas = list(blocks.values())
    price_rules = _paper_prices if design.balances_exactly else _cooperation_prices
    if not design.pay.sets_prices:
        price_rules = _reported_prices
    has_setter = design.pay.sets_prices and not design.balances_exactly
    return [
        *_awards(areas),
        *(text for rule in rules_of(design) for text in rule.violations(outcome)),
        *_volumes(areas, design.balances_exactly),
        *price_rules(areas),
        *(_one_market(areas, design.balances_exactly, has_setter) if design.borders is None else ()),
    ]


def require_admissible(outcome: Outcome) -> Outcome:
    broken = violations(outcome)
    if broken:
        raise RuleViolation(
            f"auction {outcome.auction.name!r}: the answer breaks {outcome.design}: " + "; ".join(broken[:5])
        )
    return outcome


def _awards(blocks: list[_Block]) -> Iterator[str]:
    for block in blocks:
        for bid in block.bids:
            if bid.award > bid.mw:
                yield f"bid {bid.row} is awarded more than it offers"
            if bid.least == bid.mw and bid.award not in (0, bid.mw):
                yield f"indivisible bid {bid.row} is split"
            if bid.award and bid.price > block.price:
                yield f"bid {bid.row} is accepted above the price of {block.name}"


def _volumes(blocks: list[_Block], exactly: bool) -> Iterator[str]:
    for block in blocks:
        if block.awarded < min(block.core, block.offered):
            yield f"{block.name} is below its core share with bids to spare"
        if exactly and block.awarded > block.ceiling:
            yield f"{block.name} exports more than its limit"


def _one_market(blocks: list[_Block], exactly: bool, has_setter: bool) -> Iterator[str]:
    """Without borders, all blocks cover one demand at one cross-border price."""
    # What a block lacks of its core share is not replaced, so it counts as if it were there.
    surplus = sum(max(block.core, min(block.awarded, block.ceiling)) - block.demand for block in blocks)
    if surplus < 0 and any(block.awarded < min(block.offered, block.ceiling) for block in blocks):
        yield f"{-surplus} MW of demand are uncovered with bids to spare"
    if exactly and surplus > 0:
        yield f"{surplus} MW more than the demand are bought"
    dearest = max((block.dearest or 0 for block in blocks if block.price == block.outside), default=0)
    if has_setter and blocks[0].outside != dearest:
        yield "the cross-border price is not the dearest accepted bid of the coupled blocks"


def _reported_prices(blocks: list[_Block]) -> Iterator[str]:
    for block in blocks:
        if block.price != (block.dearest or 0):
            yield f"the price given for {block.name} is not its dearest accepted bid"


def _paper_prices(blocks: list[_Block]) -> Iterator[str]:
    for block in blocks:
        if block.price > block.outside and block.demand - block.awarded < block.imports:
            yield f"{block.name} is dearer than the cross-border price but its imports are not saturated"
        if block.price < block.outside and block.awarded - block.demand < block.exports:
            yield f"{block.name} is cheaper than the cross-border price but its exports are not saturated"


def _cooperation_prices(blocks: list[_Block]) -> Iterator[str]:
    for block in blocks:
        if block.price == block.outside:
            continue
        if block.price != block.dearest:
            yield f"the local price of {block.name} is not its dearest accepted bid"
        elif block.price < block.outside:
            blocked = (bid.least for bid in block.bids if block.price < bid.price <= block.outside)
            if block.awarded + max([1, *blocked]) <= block.ceiling:
                yield f"{block.name} is export-limited below its ceiling, which blocks no indivisible bid"
        else:
            last = (
                bid.least if bid.award == bid.least else 1
                for bid in block.bids
                if bid.award and bid.price == block.price
            )
            if block.awarded - max(last) >= block.core:
                yield f"{block.name} is import-limited by a bid that its core share does not need"
