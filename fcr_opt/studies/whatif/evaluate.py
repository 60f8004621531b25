"""Clearing each scenario of each auction, and telling what a published book cannot answer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fcr_opt import limits
from fcr_opt.clearing.analysis.rejected_bids import tail_floors
from fcr_opt.clearing.analysis.sensitivity import UNKNOWN, Sensitivity, needs_tail
from fcr_opt.clearing.engines import clear_auction
from fcr_opt.clearing.exact.engine import FastEngine, obstacle
from fcr_opt.clearing.settings import MILP
from fcr_opt.errors import Infeasible, InputError, RuleViolation
from fcr_opt.market.auction import Auction, Bids, Ints
from fcr_opt.market.outcome import Outcome
from fcr_opt.studies.execution.stored_tasks import Arrays
from fcr_opt.studies.whatif.changes import NO_BIDS, Draft
from fcr_opt.studies.whatif.plan import TailStep
from fcr_opt.studies.whatif.scenarios import Scenario

ASSUMED = "assumed tail"  # the provider of the bids that a [[tail]] adds
ROWS_KEPT = "rows_kept"  # marks a stored task
AUCTION_COLUMNS = (
    "scenario", "auction", "beyond_book", "assumed_mw", "cross_border_price", "payment", "cost_at_bid_prices",
    "congestion_rent", "awarded_mw", "shortfall_mw", "no_outcome", "by_milp", "confirmed",
)  # fmt: skip
ZONE_COLUMNS = (
    "scenario", "auction", "zone", "price", "price_at_least", "awarded_mw", "net_position_mw", "shortfall_mw",
    "import_worth", "export_worth", "import_payment_saved", "export_payment_saved",
)  # fmt: skip


@dataclass(frozen=True)
class Batch:
    auctions: Sequence[tuple[int, Auction]]
    scenarios: Sequence[tuple[int, Scenario]]
    tail: Sequence[TailStep]
    zones: Sequence[str]  # every name, as numbered in the results
    engine: str
    cross_checks: Sequence[tuple[int, int]]  # (scenario, auction)


class _Cleared(NamedTuple):
    """One clearing. The arrays run over its blocks."""

    outcome: Outcome | None  # None if the caps or constraints allow none
    beyond_book: bool
    at_least: Ints
    worth: Ints
    cost: int = 0  # at bid prices
    payment: int = 0


def evaluate(batch: Batch, _: np.random.SeedSequence) -> Arrays:
    """Rows of AUCTION_COLUMNS and of ZONE_COLUMNS, in cents and MW."""
    auction_rows, by_zone, by_block = [], [], []
    names: list[str] = []
    short: list[int] = []
    net: list[int] = []
    for a, base in batch.auctions:
        draft = base_draft(base, batch.tail)
        for k, scenario in batch.scenarios:
            auction, tail = changed(base, draft, scenario)
            # A cap that the book cannot reach may still hold back the bids behind it.
            by_milp = bool(obstacle(auction, scenario.design) or (len(tail) and scenario.design.is_constrained))
            confirm = not by_milp and (batch.engine == "milp" or (k, a) in batch.cross_checks)
            outcome, beyond, at_least, worth, cost, payment = (
                _by_milp(auction, tail, scenario) if by_milp else _by_fast_engine(auction, tail, scenario, confirm)
            )
            names += [zone.name for zone in auction.zones]
            if outcome is None:
                nothing = [0] * len(auction.zones)
                by_block.append((np.zeros_like(at_least), at_least, worth))
                by_zone.append((auction.blocks.of_zone, np.array(nothing)))
                short += nothing
                net += nothing
                auction_rows.append((k, a, beyond, 0, 0, 0, 0, 0, 0, 0, True, by_milp, confirm))
                continue
            by_block.append((outcome.block_prices, at_least, worth))
            by_zone.append((auction.blocks.of_zone, outcome.zone_mw))
            short += outcome.zone_shortfall
            net += outcome.net_positions
            assumed = int(outcome.awards[auction.bids.provider == ASSUMED].sum()) if batch.tail else 0
            auction_rows.append(
                (k, a, beyond, assumed, outcome.cross_border_price, payment, cost,
                 outcome.congestion_rent, sum(outcome.zone_mw.tolist()), sum(outcome.zone_shortfall),
                 False, by_milp, confirm)
            )  # fmt: skip
    auctions = np.array(auction_rows, dtype=np.int64)
    # The blocks' figures are spread over their zones once for the batch, not once for each clearing.
    parent = np.repeat(np.arange(len(auctions)), [len(row[0]) for row in by_zone])
    block, mw = map(np.concatenate, zip(*by_zone, strict=True))
    block += np.cumsum([0, *(len(row[0]) for row in by_block)])[parent]
    price, at_least, worth = (np.concatenate(column)[block] for column in zip(*by_block, strict=True))
    number = {name: position for position, name in enumerate(batch.zones)}
    columns = auctions[parent, :2], [number[name] for name in names], price, at_least, mw, net, short, worth
    return {"auctions": auctions, "zones": np.column_stack(columns), ROWS_KEPT: np.array(True)}


def still_right(batch: Batch, stored: Arrays) -> bool:
    """In tasks without the mark, bids moved up into the rows of those that had left."""
    return ROWS_KEPT in stored or not any(scenario.keeps_rows for _, scenario in batch.scenarios)


def _by_fast_engine(auction: Auction, tail: Bids, scenario: Scenario, confirm: bool) -> _Cleared:
    engine = FastEngine(auction, scenario.design)
    outcome = _confirmed(engine.clear(), scenario) if confirm else engine.clear()
    prices, sensitivity = outcome.block_prices, Sensitivity(engine, tail)
    lowest = sensitivity.lower_prices(auction.blocks.core, auction.blocks.ceiling)
    sums = outcome.cost_at_bid_prices, outcome.payment
    if lowest is None:
        worth = sensitivity.worth_of_limits(outcome.cross_border_price, prices, *sums)
        return _Cleared(outcome, False, prices, worth, *sums)
    worth = np.full((len(prices), 4), UNKNOWN)
    # A marginal price is no bound on the dearest accepted bid.
    return _Cleared(outcome, True, worth[:, 0] if scenario.design.pays_as_bid else lowest, worth, *sums)


def _by_milp(auction: Auction, tail: Bids, scenario: Scenario) -> _Cleared:
    """The limits' worth stays unknown, since each limit would take a solver run of its own."""
    design, worth = scenario.design, np.full((len(auction.blocks), 4), UNKNOWN)
    try:
        outcome = clear_auction(auction, design, replace(MILP, formulation=scenario.formulation), False)
        if design.is_constrained:
            beyond = needs_tail(outcome, tail, scenario.formulation)
        else:
            limits_now = auction.blocks.core, auction.blocks.ceiling
            beyond = Sensitivity(FastEngine(auction, design), tail).lower_prices(*limits_now) is not None
    except Infeasible:
        return _Cleared(None, auction.accepted_only, worth[:, 0], worth)
    except InputError as error:
        raise InputError(f"scenario {scenario.name!r}, {error}") from error.__cause__
    at_least = worth[:, 0] if beyond else outcome.block_prices
    return _Cleared(outcome, beyond, at_least, worth, outcome.cost_at_bid_prices, outcome.payment)


def base_draft(auction: Auction, steps: Sequence[TailStep]) -> Draft:
    """The auction with the assumed tail among its bids, and behind that the cheapest that is still unknown."""
    if not auction.accepted_only:
        return Draft(auction.zones, auction.bids, NO_BIDS)
    zones, floor = tail_floors(auction)
    bids, unknown_from = auction.bids, floor
    for step in steps:
        covered = np.array([not step.zones or auction.zones[z].name in step.zones for z in zones], dtype=bool)
        price = np.minimum(floor + step.markup, limits.MAX_PRICE_CENTS)
        bids += Bids.of(zones, price, step.mw, False, ASSUMED)[covered]
        unknown_from = np.maximum(unknown_from, price * covered)
    return Draft(auction.zones, bids, Bids.of(zones, unknown_from, limits.MAX_MW))


def changed(base: Auction, draft: Draft, scenario: Scenario) -> tuple[Auction, Bids]:
    """The scenario's auction, and the cheapest supply that may hide behind it."""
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
        return replace(base, zones=draft.zones, bids=draft.bids), draft.tail
    except InputError as error:
        raise InputError(f"{place}{error}") from None


def _confirmed(outcome: Outcome, scenario: Scenario) -> Outcome:
    second = clear_auction(outcome.auction, scenario.design, replace(MILP, formulation=scenario.formulation))
    same = np.array_equal(second.block_prices, outcome.block_prices) and np.array_equal(second.awards, outcome.awards)
    if not same or second.cross_border_price != outcome.cross_border_price:
        raise RuleViolation(
            f"scenario {scenario.name!r}, auction {outcome.auction.name!r}: the MILP and the fast engine disagree"
        )
    return second
