"""Clearing each scenario of each auction, and telling what a published book cannot answer."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from fcr_opt import limits
from fcr_opt.clearing.analysis.rejected_bids import tail_floors
from fcr_opt.clearing.analysis.sensitivity import UNKNOWN, Cleared, clear_together
from fcr_opt.clearing.solve import solve
from fcr_opt.errors import Infeasible, InputError, RuleViolation
from fcr_opt.estimation.completion import with_hidden
from fcr_opt.market.auction import Auction, Bids, Ints
from fcr_opt.market.outcome import Outcome
from fcr_opt.market.problem import links, require_whole_links
from fcr_opt.studies.execution.stored_tasks import Arrays
from fcr_opt.studies.whatif.changes import ASSUMED, NO_BIDS, Draft, with_types_mended
from fcr_opt.studies.whatif.ledger import Ledger
from fcr_opt.studies.whatif.plan import Plan, TailStep
from fcr_opt.studies.whatif.scenarios import Scenario

ROWS_KEPT = "rows_kept"  # marks a stored task
AUCTION_COLUMNS = (
    "scenario", "auction", "beyond_book", "assumed_mw", "cross_border_price", "payment", "cost_at_bid_prices",
    "congestion_rent", "awarded_mw", "shortfall_mw", "no_outcome", "by_milp", "confirmed",
)  # fmt: skip
ZONE_COLUMNS = (
    "scenario", "auction", "zone", "price", "price_at_least", "awarded_mw", "net_position_mw", "shortfall_mw",
    "import_worth", "export_worth", "import_payment_saved", "export_payment_saved",
)  # fmt: skip


class Rows(NamedTuple):
    """All tasks' rows, by scenario and then by auction, and their ledgers."""

    auctions: Ints
    zones: Ints
    ledgers: Sequence[Arrays]


@dataclass(frozen=True)
class Batch:
    auctions: Sequence[tuple[int, Auction]]
    scenarios: Sequence[tuple[int, Scenario]]
    tail: Sequence[TailStep]
    zones: Sequence[str]  # every name, as numbered in the results
    engine: str
    cross_checks: Sequence[tuple[int, int]]  # (scenario, auction)
    tried: Sequence[int] = ()  # the auctions in which a full border is tried with one more MW
    by_provider: bool = field(default=True, compare=False)


def evaluate(batch: Batch, _: np.random.SeedSequence) -> Arrays:
    """Rows of AUCTION_COLUMNS and of ZONE_COLUMNS, in cents and MW, and a ledger of the clearings that are exact."""
    auction_rows, by_zone, ledger = [], [], Ledger(batch.by_provider)
    by_block: list[tuple[Ints, Ints, Ints]] = []
    short: list[int] = []
    number = {name: position for position, name in enumerate(batch.zones)}
    described = cache(lambda zones: np.array([(number[zone.name], zone.demand) for zone in zones]))
    for k, scenario, a, auction, cleared, problem in _clearings(batch):
        zones = described(auction.zones)
        if cleared is None:
            nothing, unknown = [0] * len(auction.zones), np.full((len(auction.blocks), 4), UNKNOWN)
            by_block.append((np.zeros(len(unknown), np.int64), unknown[:, 0], unknown))
            by_zone.append((auction.blocks.of_zone, np.array(nothing), zones))
            short += nothing
            auction_rows.append((k, a, auction.accepted_only, 0, 0, 0, 0, 0, 0, 0, True, True, False))
            continue
        outcome, lowest, worth, by_milp = cleared
        if confirm := not by_milp and (batch.engine == "milp" or (k, a) in batch.cross_checks):
            _confirm(outcome, scenario)
        if lowest is None:
            tried = [each.outcome for each in problem] if a in batch.tried else ()
            ledger.add((k, a), outcome, not scenario.design.pay.sets_prices, tried)
        by_block.append((outcome.block_prices, outcome.block_prices if lowest is None else lowest, worth))
        by_zone.append((auction.blocks.of_zone, outcome.zone_mw, zones))
        mw, payment = sum(outcome.zone_mw.tolist()), outcome.payment
        short += outcome.zone_shortfall
        if mw == auction.demand and outcome.design.pay.sets_prices and not any(outcome.block_shortfall):
            rent = outcome.hours * int(outcome.block_prices.dot(auction.blocks.demand)) - payment  # needs no routing
        else:
            rent = outcome.congestion_rent
        assumed = outcome.awarded(provider=ASSUMED) if batch.tail else 0
        auction_rows.append(
            (k, a, lowest is not None, assumed, outcome.cross_border_price, payment, outcome.cost_at_bid_prices, rent,
             mw, sum(outcome.zone_shortfall), False, by_milp, confirm)
        )  # fmt: skip
    auctions = np.array(auction_rows, dtype=np.int64)
    # The blocks' figures are spread over their zones once for the batch, not once for each clearing.
    parent = np.repeat(np.arange(len(auctions)), [len(row[0]) for row in by_zone])
    block, awarded, zones = map(np.concatenate, zip(*by_zone, strict=True))
    net = np.where(auctions[parent, AUCTION_COLUMNS.index("no_outcome")], 0, awarded + short - zones[:, 1])
    block += np.cumsum([0, *(len(row[0]) for row in by_block)])[parent]
    price, at_least, worth = (np.concatenate(column)[block] for column in zip(*by_block, strict=True))
    columns = auctions[parent, :2], zones[:, 0], price, at_least, awarded, net, short, worth
    return {"auctions": auctions, "zones": np.column_stack(columns), ROWS_KEPT: np.array(True)} | ledger.arrays()


def _clearings(batch: Batch) -> Iterator[tuple[int, Scenario, int, Auction, Cleared | None, Sequence[Cleared]]]:
    """Each scenario's auctions with their numbers, cleared, and with all of their problem. None has no outcome."""
    numbers, bases = zip(*batch.auctions, strict=True)
    drafts = [base_draft(base, batch.tail) for base in bases]
    for k, scenario in batch.scenarios:
        auctions, tails = changed_together(bases, scenario, drafts)
        for places in scenario.design.problems(auctions):
            problem, hidden = [auctions[p] for p in places], [tails[p] for p in places]
            try:
                found = clear_together(problem, scenario.design, hidden, scenario.settings)
            except Infeasible:
                found = []
            except InputError as error:
                raise InputError(f"scenario {scenario.name!r}, {error}") from error.__cause__
            for member, p in enumerate(places):
                yield k, scenario, numbers[p], auctions[p], found[member] if found else None, found


def still_right(batch: Batch, stored: Arrays) -> bool:
    """In tasks without the mark, bids moved up into the rows of those that had left."""
    return ROWS_KEPT in stored or not any(scenario.keeps_rows for _, scenario in batch.scenarios)


def base_draft(auction: Auction, steps: Sequence[TailStep]) -> Draft:
    """The auction with the assumed tail among its bids, and behind that the cheapest that is still unknown."""
    if not auction.accepted_only:
        return Draft(auction.zones, auction.bids, NO_BIDS, name=auction.name)
    zones, floor = tail_floors(auction)
    bids, unknown_from = auction.bids, floor
    for step in steps:
        covered = np.array([not step.zones or auction.zones[z].name in step.zones for z in zones], dtype=bool)
        price = np.minimum(floor + step.markup, limits.MAX_PRICE_CENTS)
        bids = with_hidden(bids, Bids.of(zones, price, step.mw, False, ASSUMED)[covered])
        unknown_from = np.maximum(unknown_from, price * covered)
    return Draft(auction.zones, bids, Bids.of(zones, unknown_from, limits.MAX_MW), name=auction.name)


def changed(base: Auction, scenario: Scenario, draft: Draft | None = None) -> tuple[Auction, Bids]:
    """The scenario's auction, and the cheapest supply that may hide behind it. `draft` is the base with a tail."""
    draft = draft or base_draft(base, ())
    if not scenario.changes and draft.bids is base.bids:
        return base, draft.tail
    place = f"scenario {scenario.name!r}, "
    if scenario.design.constraints is not None:
        draft = draft._replace(keep_rows=scenario.keeps_rows)
    try:
        for change in scenario.changes:
            draft = change.apply(draft)
    except InputError as error:
        raise InputError(f"{place}auction {base.name!r}: {error}") from None
    try:
        return replace(base, zones=draft.zones, bids=with_types_mended(draft.bids)), draft.tail
    except InputError as error:
        raise InputError(f"{place}{error}") from None


def changed_together(
    bases: Sequence[Auction], scenario: Scenario, drafts: Sequence[Draft]
) -> tuple[list[Auction], list[Bids]]:
    """As `changed`, for auctions that make up whole days. A link that the changes leave with one bid is none."""
    made = [changed(base, scenario, draft) for base, draft in zip(bases, drafts, strict=True)]
    auctions = [auction for auction, _ in made]
    if scenario.changes and scenario.design.keeps_bids_whole and (found := links(auctions)):
        for ((position, row),) in (bids for bids in found.values() if len(bids) == 1):
            auctions[position].bids.linked[row] = ""  # a column of its own, from `with_types_mended`
        try:
            require_whole_links(auctions, across=True)
        except InputError as error:
            raise InputError(f"scenario {scenario.name!r}: {error}") from None
    return auctions, [tail for _, tail in made]


def problem_of(plan: Plan, scenario: Scenario, a: int) -> list[Auction]:
    """The scenario's auction of this number, among those that clear with it."""
    day = plan.together(scenario, a)
    bases = [plan.dataset[each] for each in day]
    auctions, _ = changed_together(bases, scenario, [base_draft(base, plan.tail) for base in bases])
    return next(
        [auctions[p] for p in places] for places in scenario.design.problems(auctions) if day.index(a) in places
    )


def _confirm(outcome: Outcome, scenario: Scenario) -> None:
    second = solve(outcome.auction, scenario.design, replace(scenario.settings, engine="milp"))
    same = np.array_equal(second.block_prices, outcome.block_prices) and np.array_equal(second.awards, outcome.awards)
    if not same or second.cross_border_price != outcome.cross_border_price:
        raise RuleViolation(
            f"scenario {scenario.name!r}, auction {outcome.auction.name!r}: the MILP and the fast engine disagree"
        )
