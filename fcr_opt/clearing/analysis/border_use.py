"""What each border carried and earned, and what one more MW of it would save."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from fcr_opt.market.borders import BorderRow, Borders, Direction
from fcr_opt.market.outcome import Outcome


class BorderUse(NamedTuple):
    """One direction between two blocks. Money is in EUR."""

    source: str
    sink: str
    max_mw: int
    flow_mw: int
    full: bool
    congestion_rent: float  # the flow times the rise in the border price


class Worth(NamedTuple):
    """What one more MW saves, in EUR. None where it changes how many MW go short, so that the sums buy more or less."""

    worth: float | None  # at bid prices
    payment_saved: float | None


def border_use(outcome: Outcome) -> Iterator[BorderUse]:
    names, prices, room = outcome.auction.blocks.names, outcome.outside_prices.tolist(), outcome.room
    flows = {(source, sink): mw for source, sink, mw in outcome.transfers}
    for (s, t), max_mw in (outcome.design.borders_of(outcome.auction) or {}).items():
        mw = flows.get((s, t), 0)
        rent = outcome.hours * mw * outcome.design.pay.rent(prices[s], prices[t])
        yield BorderUse(names[s], names[t], max_mw, mw, not room.get((s, t)), rent / 100)


def border_worth(outcome: Outcome, problem: Sequence[Outcome]) -> Iterator[Worth]:
    """By clearing the problem again. A border is not tried if it has room for any bid's smallest award."""
    from fcr_opt.clearing.solve import solve_for_sums

    largest = max(int(each.design.least_awards(each.auction.bids).max(initial=1)) for each in problem)
    room = outcome.room
    for direction in outcome.design.borders_of(outcome.auction) or {}:
        if room.get(direction, 0) >= largest:
            yield Worth(0.0, 0.0)
            continue
        design = replace(outcome.design, borders=_widened(outcome, direction))
        wider = solve_for_sums([each.auction for each in problem], design)
        (short, cost, paid), after = _sums(problem), wider and _sums(wider)
        yield (
            Worth((cost - after[1]) / 100, (paid - after[2]) / 100)
            if after and after[0] == short
            else Worth(None, None)
        )


def _sums(outcomes: Sequence[Outcome]) -> list[int]:
    figures = ((sum(each.block_shortfall), each.cost_at_bid_prices, each.payment) for each in outcomes)
    return [sum(column) for column in zip(*figures, strict=True)]


def _widened(outcome: Outcome, direction: Direction) -> Borders:
    auction, borders = outcome.auction, outcome.design.borders
    assert isinstance(borders, Borders)
    of_block = auction.blocks.of_zone.tolist()
    source, sink = (auction.zones[of_block.index(block)].name for block in direction)
    max_mw = borders.between_zones(auction).get((source, sink), 0) + 1
    return Borders((*borders.rows, BorderRow(source, sink, max_mw, auction.name)))
