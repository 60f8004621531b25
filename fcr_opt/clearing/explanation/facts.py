"""What an outcome shows about each block and bid."""

from dataclasses import replace
from enum import StrEnum
from functools import cached_property

import numpy as np

from fcr_opt.clearing.rules.registry import own_rules, rules_of
from fcr_opt.clearing.rules.rule import Hold
from fcr_opt.clearing.solve import solve
from fcr_opt.market.auction import Flags, Ints
from fcr_opt.market.outcome import Outcome


class Kind(StrEnum):
    """What became of a bid."""

    ACCEPTED = "accepted"  # in full
    CUT = "cut"  # at the price, and accepted in part
    NOT_NEEDED = "not needed"  # at the price, and not accepted
    TOO_DEAR = "too dear"
    BLOCKED = "blocked"  # indivisible, and too large for the room under its block's ceiling
    SKIPPED = "skipped"  # indivisible, and below the price
    HELD = "held"  # by a rule, which has its own word for that
    CURTAILED = "curtailed"  # divisible, below the price, and not accepted in full
    EMPTY = "empty"  # of 0 MW


class Facts:
    """`block`, `whole` and `block_price` run over the bids. Rows are counted from 0."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome, self.bids, self.blocks = outcome, outcome.auction.bids, outcome.auction.blocks
        self.block: Ints = self.blocks.of_zone[self.bids.zone]
        self.whole: Flags = outcome.design.whole_bids(self.bids)
        self.block_price: Ints = outcome.block_prices[self.block]
        self.states = [
            outcome.design.pay.state(price, outcome.cross_border_price) for price in outcome.block_prices.tolist()
        ]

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
        return self.common_setter if self.states[s] == "coupled" else self._marginal(self.block == s)

    @cached_property
    def needed_at_home(self) -> Flags:
        """Without the bid's last MW, or all of it if it is indivisible, its block would miss its core share."""
        last = np.where(self.whole, self.bids.mw, 1)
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
        return self.outcome if design.constraints is None else solve(auction, replace(design, constraints=None))

    @property
    def own_rules(self) -> str:
        return " and ".join(dict.fromkeys(map(str, own_rules(self.outcome.design))))

    @cached_property
    def holds(self) -> dict[int, Hold]:
        """By row, how a rule keeps a bid from selling more. For a modeller's, a comparison shows it."""
        outcome, plain, price = self.outcome, self.unconstrained, self.bids.price
        newly_cut = ~self.whole & (price < self.block_price) & (price >= plain.block_prices[self.block])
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
            blocked = self.whole[row] and price <= outcome.cross_border_price and 0 < room < mw
            return Kind.BLOCKED if blocked else Kind.TOO_DEAR
        if price < self.block_price[row]:
            return Kind.SKIPPED if self.whole[row] else Kind.CURTAILED
        return Kind.CUT if outcome.awards[row] else Kind.NOT_NEEDED

    def rows(self, kind: Kind, s: int | None = None) -> list[int]:
        """The bids of this kind, in block s or in all, cheapest first."""
        open_rows = np.flatnonzero((self.outcome.awards < self.bids.mw) & (s is None or self.block == s)).tolist()
        return sorted((row for row in open_rows if self.kinds[row] is kind), key=self.bids.price.__getitem__)
