"""Explained auctions as tables in euros."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fcr_opt.clearing.explanation.facts import Facts
from fcr_opt.clearing.explanation.wording import euros
from fcr_opt.clearing.explanation.zone_sentences import auction_why, block_why
from fcr_opt.clearing.result import frame
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.market.outcome import Outcome, with_their_problems
from fcr_opt.market.pricing import STATES
from fcr_opt.market.reserve import Reserve
from fcr_opt.market.tables import auction_tables
from fcr_opt.results import Json, Result, records, records_by
from fcr_opt.studies.execution.heartbeat import heartbeat
from fcr_opt.studies.explain.bids import NOT_COMPUTED, BidAnswer, explain_bids
from fcr_opt.studies.explain.standing import Standings

if TYPE_CHECKING:
    from pandas import DataFrame


class ZoneAnswer(NamedTuple):
    zone: str
    price: float | None
    state: str
    setter: int | None
    estimated: bool
    published: float | None
    why: str


@dataclass(frozen=True, eq=False, repr=False)
class Explanation(Result):
    """The result of `explain`. Prices are in EUR/MW, sums in EUR, and a bid is its row, counted from 0 in its auction.

    For a history, `bids` is worked out when it is first used, which `to_json` and `to_excel` do too.
    """

    outcomes: tuple[Outcome, ...]
    _published: Mapping[str, Mapping[str, int]]
    _changes: Mapping[str, str]  # by auction, what the user changed
    named_rows: tuple[frozenset[int], ...]  # by auction
    zone: str | None  # the only one in `zones`, `states` and `bids`
    _milp: SolverSettings
    notes: tuple[str, ...] = ()
    sources: tuple[Path, ...] = ()

    def __repr__(self) -> str:
        return f"Explanation({len(self.outcomes)} auctions, {self.outcomes[0].design})"

    @property
    def reserve(self) -> Reserve:
        return self.outcomes[0].auction.reserve

    @cached_property
    def summary(self) -> "DataFrame":
        """One row per auction, with the bid that sets its cross-border price."""
        rows = (
            (o.auction.name, o.cross_border_euros, o.payment / 100, facts.common_setter, auction_why(facts))
            for o, facts in zip(self.outcomes, self.facts, strict=True)
        )
        table = frame(rows, "auction cross_border_price payment setter why")
        return table.astype({"cross_border_price": float, "setter": "Int64"})

    @cached_property
    def zones(self) -> "DataFrame":
        """One row per auction and zone. `estimated` says that the auction accepts estimated bids."""
        rows = ((facts.outcome.auction.name, *answer) for facts in self.facts for answer in self._zone_answers(facts))
        table = frame(rows, " ".join(["auction", *ZoneAnswer._fields]))
        table = table.astype({"price": float, "setter": "Int64", "published": float})
        return table if self.zone is None else table[table["zone"] == self.zone].reset_index(drop=True)

    @cached_property
    def bids(self) -> "DataFrame":
        """One row per bid, in input order. `search` is "found", "never" or "not computed" for a bid with no award."""
        table, _ = auction_tables(outcome.auction for outcome in self.outcomes)
        table.insert(1, "bid", np.concatenate([np.arange(len(outcome.awards)) for outcome in self.outcomes]))
        table["awarded_mw"] = np.concatenate([outcome.awards for outcome in self.outcomes])
        table["named"] = [row in named for o, named in self._with_named() for row in range(len(o.awards))]
        answers = frame((answer for each in self._bid_answers for answer in each), " ".join(BidAnswer._fields))
        table = table.join(answers.astype({"sells_up_to": float, "payment_if_taken": float}))
        return table if self.zone is None else table[(table["zone"] == self.zone) | table["named"]]

    @cached_property
    def states(self) -> "DataFrame":
        """One row per zone: in how many auctions it was in each state, and its mean and highest price."""
        return count_states(self.zones)

    @cached_property
    def setters(self) -> "DataFrame":
        """Who set prices, most often first: by the zone, provider and technology of the setting bid.

        `cross_border` counts the cross-border prices that such bids set, and `local` the blocks' own prices.
        `indivisible` and `estimated` count the setting bids of that kind among both.
        """
        return self.setters_of(None)

    def setters_of(self, zone: str | None) -> "DataFrame":
        """As `setters`, for the prices of one zone or of all."""
        rows = (
            (
                facts.outcome.auction.zones[facts.bids.zone[row]].name, facts.bids.provider[row],
                facts.bids.technology[row], row == facts.common_setter, row != facts.common_setter,
                facts.whole[row], facts.bids.estimated[row],
            )
            for facts in self.facts
            for row in dict.fromkeys(facts.setters[s] for s in _blocks_of(facts, zone))
            if row is not None
        )  # fmt: skip
        table = frame(rows, "zone provider technology cross_border local indivisible estimated")
        counts = table.groupby(["zone", "provider", "technology"], sort=False).sum().astype(int)
        return counts.iloc[
            np.argsort(-(counts["cross_border"] + counts["local"]).to_numpy(), kind="stable")
        ].reset_index()

    def to_json(self) -> Json:
        design = self.outcomes[0].design
        auctions = zip(records(self.summary), self.facts, self._bid_answers, strict=True)
        return {
            **{name: getattr(design, name) for name in ("rules", "objective", "pricing")},
            "curtail": bool(design.may_curtail),
            "synthetic": any(outcome.auction.synthetic for outcome in self.outcomes),
            "notes": list(self.notes),
            "states": records_by("zone", self.states),
            "setters": records(self.setters),
            "auctions": [
                summary
                | {
                    "accepted_only": facts.outcome.auction.accepted_only,
                    "zones": {answer.zone: _without_name(answer) for answer in self._zone_answers(facts)},
                    "bids": list(map(_bid_json, facts.outcome.awards.tolist(), answers)),
                }
                for summary, facts, answers in auctions
            ],
        }

    @cached_property
    def facts(self) -> list[Facts]:
        return [Facts(*each) for each in with_their_problems(self.outcomes)]

    @cached_property
    def _standings(self) -> Standings:
        return Standings(self.outcomes)

    def _with_named(self) -> Iterator[tuple[Outcome, frozenset[int]]]:
        return zip(self.outcomes, self.named_rows, strict=True)

    @cached_property
    def _bid_answers(self) -> list[list[BidAnswer]]:
        answers = []
        with heartbeat(None):
            for facts, named in zip(self.facts, self.named_rows, strict=True):
                answers.append(explain_bids(facts, named, self._milp))
        return answers

    def _zone_answers(self, facts: Facts) -> Iterator[ZoneAnswer]:
        outcome, auction = facts.outcome, facts.outcome.auction
        published, estimated = self._published.get(auction.name, {}), bool(outcome.estimated_mw)
        columns = auction.zones, auction.blocks.of_zone.tolist(), outcome.zone_euros
        for zone, s, price in zip(*columns, strict=True):
            cents, real, said = int(outcome.block_prices[s]), published.get(zone.name), [block_why(facts, s)]
            if price is not None:
                said.append(self._standings.sentence(zone.name, cents))
            if estimated:
                said.append("The auction accepts estimated bids, so this price is an estimate.")
            if real is not None and real != cents:
                said.append(f"The published price is {euros(real)},")
                said.append(_why_it_differs(outcome, self._changes.get(auction.name)))
            in_euros, why = None if real is None else real / 100, " ".join(filter(None, said))
            yield ZoneAnswer(zone.name, price, facts.states[s], facts.setters[s], estimated, in_euros, why)


def count_states(zones: "DataFrame") -> "DataFrame":
    table = zones.groupby("zone", sort=False)["price"].agg(auctions="size", mean_price="mean", highest_price="max")
    for place, state in enumerate(STATES[1:] + STATES[:1], start=1):
        table.insert(place, state.replace("-", "_"), (zones["state"] == state).groupby(zones["zone"]).sum())
    return table.reset_index()


def _blocks_of(facts: Facts, zone: str | None) -> list[int]:
    if zone is None:
        return list(range(len(facts.blocks)))
    zones = zip(facts.outcome.auction.zones, facts.blocks.of_zone.tolist(), strict=True)
    return [s for each, s in zones if each.name == zone]


def _why_it_differs(outcome: Outcome, change: str | None) -> str:
    if not outcome.design.is_real_for(outcome.auction.reserve):
        return "under the real rules; here the design is your own" + (f", and {change}." if change else ".")
    if change:
        return f"for the real auction; here {change}."
    if outcome.auction.accepted_only:
        return "which these bids do not reproduce; it may rest on a rejected bid."
    return "which these bids do not reproduce."


def _without_name(answer: ZoneAnswer) -> Json:
    return {name: value for name, value in answer._asdict().items() if name != "zone"}


def _bid_json(award: int, answer: BidAnswer) -> Json:
    """A search that was not made is said in words, since null means that the bid sells at no price."""
    return {
        "awarded_mw": award,
        "kind": answer.kind,
        "reason": answer.reason,
        "sells_up_to": NOT_COMPUTED if answer.search == NOT_COMPUTED else answer.sells_up_to,
        "payment_if_taken": answer.payment_if_taken,
    }
