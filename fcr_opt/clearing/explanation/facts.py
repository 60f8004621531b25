"""What an outcome shows about each block and bid."""

from collections.abc import Sequence
from dataclasses import replace
from enum import StrEnum
from functools import cached_property

import numpy as np

from fcr_opt.clearing.rules.registry import own_rules, rules_of
from fcr_opt.clearing.rules.rule import Hold
from fcr_opt.clearing.settings import AUTO, SolverSettings
from fcr_opt.clearing.solve import solve
from fcr_opt.market.auction import Auction, Flags, Ints
from fcr_opt.market.borders import reached
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome


class Kind(StrEnum):
    """What became of a bid."""

    ACCEPTED = "accepted"  # in full
    CUT = "cut"  # at the price, and accepted in part
    NOT_NEEDED = "not needed"  # at the price, and not accepted
    TOO_DEAR = "too dear"
    BLOCKED = "blocked"  # its smallest award is too large for the room under its block's ceiling
    SKIPPED = "skipped"  # below the price, but indivisible, with a minimum or in a group
    HELD = "held"  # by a rule, which has its own word for that
    CURTAILED = "curtailed"  # divisible, below the price, and not accepted in full
    EMPTY = "empty"  # of 0 MW


class Facts:
    """`block`, `whole`, `least`, `skippable` and `block_price` run over the bids. Rows are counted from 0.

    `problem` has the outcomes of all the auctions that links join to this one, and this one.
    """

    def __init__(self, outcome: Outcome, problem: Sequence[Outcome] = ()) -> None:
        self.outcome, self.bids, self.blocks = outcome, outcome.auction.bids, outcome.auction.blocks
        self.problem, design = problem or [outcome], outcome.design
        self.block: Ints = self.blocks.of_zone[self.bids.zone]
        self.whole, self.skippable = design.whole_bids(self.bids), design.skippable(self.bids)
        self.least = design.least_awards(self.bids)
        self.block_price: Ints = outcome.block_prices[self.block]
        self.outside: list[int] = outcome.outside_prices.tolist()
        self.states = list(map(design.pay.state, outcome.block_prices.tolist(), self.outside))
        self.outside_name = "cross-border price" if design.borders is None else "border price"

    def clear_with(self, auction: Auction, design: Design, settings: SolverSettings = AUTO) -> Outcome:
        """This auction's outcome in its problem, once it or the design is changed."""
        auctions = [auction if each is self.outcome else each.auction for each in self.problem]
        return solve(auctions, design, settings)[self.problem.index(self.outcome)]

    def side(self, s: int) -> int:
        """1 if block s is import-limited, -1 if it is export-limited, and else 0."""
        return {"import-limited": 1, "export-limited": -1}.get(self.states[s], 0)

    @cached_property
    def common_setter(self) -> int | None:
        """The bid that sets the cross-border price."""
        if not self.outcome.has_cross_border_price:
            return None
        return self._marginal(self.block_price == self.outcome.cross_border_price)

    @cached_property
    def setters(self) -> list[int | None]:
        """By block, an accepted bid at its price. In an import-limited block it is one that the core share needs."""
        return [self._setter(s) for s in range(len(self.blocks))]

    def _setter(self, s: int) -> int | None:
        if self.side(s) > 0:
            return self._marginal((self.block == s) & self.needed_at_home)
        if self.states[s] != "coupled":
            return self._marginal(self.block == s)
        if self.outcome.border_prices is None:
            return self.common_setter
        coupled = [t for t in reached([s], self.outcome.room) if self.states[t] == "coupled"]
        return self._marginal(np.isin(self.block, coupled) & (self.block_price == self.outside[s]))

    @cached_property
    def needed_at_home(self) -> Flags:
        """With the smallest cut that the bid allows, its block would miss its core share."""
        last = np.where(self.outcome.awards == self.least, self.least, 1)
        return self.outcome.block_mw[self.block] - last < self.blocks.core[self.block]

    def _marginal(self, among: Flags) -> int | None:
        """Of several accepted bids at the price: one that is cut, then one that was observed, then the last."""
        awards = self.outcome.awards
        rows: list[int] = np.flatnonzero(among & (awards > 0) & (self.bids.price == self.block_price)).tolist()
        return max(rows, key=lambda i: (awards[i] < self.bids.mw[i], not self.bids.estimated[i], i), default=None)

    @cached_property
    def unconstrained(self) -> Outcome:
        """The outcome without the modeller's own rules."""
        auction, design = self.outcome.auction, self.outcome.design
        return (
            self.outcome if design.constraints is None else self.clear_with(auction, replace(design, constraints=None))
        )

    @property
    def own_rules(self) -> str:
        return " and ".join(dict.fromkeys(map(str, own_rules(self.outcome.design))))

    @cached_property
    def holds(self) -> dict[int, Hold]:
        """By row, how a rule keeps a bid from selling more. For a modeller's, a comparison shows it."""
        outcome, plain, price = self.outcome, self.unconstrained, self.bids.price
        newly_cut = ~self.skippable & (price < self.block_price) & (price >= plain.block_prices[self.block])
        held = {}
        for row in np.flatnonzero((outcome.awards < plain.awards) | newly_cut).tolist():
            reason = f"it is held back under {self.own_rules}"
            if plain.awards[row] > outcome.awards[row]:
                reason += f", and would otherwise sell {plain.awards[row]:,} MW"
            held[row] = Hold("constrained", self.own_rules, reason)
        for rule in reversed(rules_of(outcome.design)):
            held |= rule.holds(outcome)
        return held

    def kind_name(self, row: int) -> str:
        return self.holds[row].kind if self.kinds[row] is Kind.HELD else self.kinds[row].value

    @cached_property
    def kinds(self) -> list[Kind]:
        kinds = [Kind.ACCEPTED] * len(self.bids)
        for row in np.flatnonzero((self.outcome.awards < self.bids.mw) | (self.bids.mw == 0)).tolist():
            kinds[row] = self._kind(row)
        return kinds

    def _kind(self, row: int) -> Kind:
        outcome, s, price, mw = self.outcome, self.block[row], self.bids.price[row], self.bids.mw[row]
        if not mw:
            return Kind.EMPTY
        if row in self.holds and price <= outcome.design.pay.paid(price, self.block_price[row]):
            return Kind.HELD
        if price > self.block_price[row]:
            room = self.blocks.ceiling[s] - outcome.block_mw[s]
            blocked = price <= self.outside[s] and 0 < room < self.least[row]
            return Kind.BLOCKED if blocked else Kind.TOO_DEAR
        if price < self.block_price[row]:
            return Kind.SKIPPED if self.skippable[row] and not outcome.awards[row] else Kind.CURTAILED
        if outcome.awards[row]:
            return Kind.CUT
        return Kind.SKIPPED if self.skippable[row] and not self.whole[row] else Kind.NOT_NEEDED

    def rows(self, kind: Kind, s: int | None = None) -> list[int]:
        """The bids of this kind, in block s or in all, cheapest first."""
        open_rows = np.flatnonzero((self.outcome.awards < self.bids.mw) & (s is None or self.block == s)).tolist()
        return sorted((row for row in open_rows if self.kinds[row] is kind), key=self.bids.price.__getitem__)
