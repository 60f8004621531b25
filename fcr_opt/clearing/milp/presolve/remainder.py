"""The small auction that is left to solve at one cross-border price."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fcr_opt.clearing.milp.engine import Found
from fcr_opt.clearing.milp.ladder import Window
from fcr_opt.clearing.milp.presolve.bounds import Candidate, Presolve
from fcr_opt.clearing.milp.presolve.choices import Book, Choice
from fcr_opt.limits import MAX_MW
from fcr_opt.market.auction import Auction, Bids, Zone
from fcr_opt.market.design import Design


class Remainder(NamedTuple):
    """The blocks that still have a choice, with the bids that it rests on. One more block stands for all the others."""

    auction: Auction
    window: Window
    settled: dict[str, Choice]  # the other blocks

    @property
    def settled_payment(self) -> int:
        return sum(choice.price * choice.volume for choice in self.settled.values())

    def in_whole(self, found: Found, blocks: tuple[str, ...]) -> Found:
        """An outcome of this auction as one of the whole auction, which has these blocks."""
        prices = dict(zip(self.auction.blocks.names, found.prices, strict=True))
        prices |= {name: choice.price for name, choice in self.settled.items()}
        return Found(found.payment + self.settled_payment, found.common, tuple(prices[name] for name in blocks))


Attempt = Callable[[Candidate, Remainder, int | None], Found | None]
"""Solves a remainder, for an outcome of it that pays at most so much. None if there is none."""


def cheapest(auction: Auction, design: Design, attempt: Attempt, ties: bool = True) -> Found | None:
    """Attempt the cross-border price with the lowest bound, and go on until no bound is below the best payment.

    With `ties`, a lower cross-border price is sought at the same payment too.
    """
    presolve, best = Presolve(auction, design), None
    for candidate in presolve.candidates():
        most = None
        if best:
            wins_a_tie = ties and candidate.common <= best.common
            most = best.payment if wins_a_tie else best.payment - 1
            if candidate.bound > most:
                break
        if candidate.choices and (left := remainder(presolve, candidate, most)):
            found = attempt(candidate, left, None if most is None else most - left.settled_payment)
            best = left.in_whole(found, auction.blocks.names) if found else best
    return best


def remainder(presolve: Presolve, candidate: Candidate, most: int | None) -> Remainder | None:
    """What is left of the outcomes at this candidate that pay at most `most`; None if there can be none."""
    auction, common = presolve.auction, candidate.common
    room = None if most is None else most - presolve.at_worth(candidate.choices, candidate.worth)[0]
    settled: dict[str, Choice] = {}
    prices: dict[str, list[int]] = {}
    rows, merged, has_setter, imported, target = [], [], False, 0, presolve.target
    for s, (name, book) in enumerate(zip(auction.blocks.names, presolve.books, strict=True)):
        choices = _worth_keeping(book, candidate.choices[s], candidate, room)
        if _is_settled(book, choices, candidate.choices[s], common, presolve.design.balances_exactly):
            settled[name] = choices[0]
            imported += int(auction.blocks.demand[s] - auction.blocks.core[s]) + book.need - choices[0].cover
            target -= choices[0].cover
            continue
        prices[name] = levels = sorted({choice.price for choice in choices})
        has_setter |= common in levels and book.has_bid_at(common)
        start, end = bisect_left(book.price, levels[0]), bisect_right(book.price, levels[-1])
        blocks = any(choice.price < common and choice.volume < book.ceiling for choice in choices)
        lumps = [at for at, _ in book.lumps if at < start or (at >= end and blocks and book.price[at] <= common)]
        rows += book.rows[sorted({*lumps, *range(0 if presolve.design.may_curtail else start, end)})].tolist()
        sure = book.forced(start)
        home = int(auction.bids.zone[book.rows[0]]) if sure else 0
        merged += [(home, book.price[start - 1], min(MAX_MW, sure - done), 0) for done in range(0, sure, MAX_MW)]
    if common and not has_setter and not presolve.design.balances_exactly:
        return None

    # The others import their net MW at the cross-border price and buy nothing, or export them for free.
    rest, exported = "+" * max(map(len, [*prices, *(zone.name for zone in auction.zones)])) + "rest", max(0, -imported)
    prices[rest] = [0 if exported else common]
    kept = [z for z, zone in enumerate(auction.zones) if (zone.block or zone.name) in prices]
    zones = (*(auction.zones[z] for z in kept), Zone(rest, max(0, imported), max(0, imported), exported))
    table = np.array([*merged, (len(auction.zones), 0, exported, 0)], np.int64).T
    zone, price, mw, whole = (
        np.concatenate((column[rows], added)) for column, added in zip(auction.bids.columns(), table, strict=False)
    )
    bids = Bids.of(np.searchsorted(kept, zone), price, mw, whole)
    return Remainder(Auction(auction.name, zones, bids), Window(common, prices, target + exported), settled)


def _worth_keeping(book: Book, choices: list[Choice], candidate: Candidate, room: int | None) -> list[Choice]:
    """Without the choices that would use up more than the `room` between the bound and the payment to beat.

    Nor need a block be coupled if it cannot set the price, and reaches its ceiling for no more as an exporter.
    """
    common = candidate.common
    if room is not None:
        scores = [price * volume - candidate.worth * cover for price, volume, cover in choices]
        choices = [choice for choice, score in zip(choices, scores, strict=True) if score - min(scores) <= room]
    full = [each.price * each.volume for each in choices if each.price < common and each.cover == book.ceiling]
    if full and not book.has_bid_at(common) and all(full[0] <= common * c.volume for c in choices if c.price == common):
        return [choice for choice in choices if choice.price != common]
    return choices


def _is_settled(book: Book, kept: list[Choice], listed: list[Choice], common: int, exactly: bool) -> bool:
    """One choice is left. If that is coupled, it must be the only coupled one listed, as those are just extremes."""
    if len(kept) > 1 or kept[0].price != common:
        return len(kept) == 1
    alone = sum(choice.price == common for choice in listed) == 1
    return alone and not book.has_bid_at(common) and not (exactly and kept[0].volume > book.ceiling)
