"""Clearing again, on completed books, whatever a published book left unanswered."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fcr_opt.clearing.analysis.sensitivity import UNKNOWN, clear_together
from fcr_opt.clearing.solve import needs_milp, solve
from fcr_opt.data.output.folder import TASKS
from fcr_opt.errors import Infeasible, InputError, note
from fcr_opt.estimation.calibration import Calibration
from fcr_opt.estimation.estimate import Estimate, EstimatedBook
from fcr_opt.market.auction import Auction, Flags, Ints
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome
from fcr_opt.studies.execution.heartbeat import heartbeat
from fcr_opt.studies.execution.runner import Runner, batches
from fcr_opt.studies.execution.stored_tasks import Arrays
from fcr_opt.studies.whatif.evaluate import AUCTION_COLUMNS, ROWS_KEPT, ZONE_COLUMNS, Rows, base_draft, changed_together
from fcr_opt.studies.whatif.ledger import Ledger, with_ledgers
from fcr_opt.studies.whatif.plan import Plan
from fcr_opt.studies.whatif.scenarios import Scenario

AUCTION_FIGURES = ("cross_border_price", "payment", "cost_at_bid_prices", "awarded_mw", "shortfall_mw")
WORTHS = ZONE_COLUMNS[8:]
ZONE_FIGURES = ("price", "awarded_mw", *WORTHS)
_CLEARINGS_PER_TASK, _SOLVED_PER_TASK = 200, 4
_ADVICE = "Here an estimate can take three runs of the MILP; estimate = false leaves them out"


class Estimates(NamedTuple):
    """Each row's figures on the low, central and high completion, which are the first axis, in cents and MW.

    What the book gives exactly stands three times, and what neither gives is UNKNOWN.
    """

    auctions: Ints  # by completion, row of the study's auctions and AUCTION_FIGURES
    zones: Ints  # by completion, row of the study's zones and ZONE_FIGURES
    estimated: Flags  # by row of the auctions, like the next two
    estimated_mw: Ints
    extrapolated: Flags
    calibration: Calibration | None  # None if nothing was estimated
    on_book: Rows
    ledgers: Sequence[Arrays] = ()  # of the completions


@dataclass(frozen=True)
class _Task:
    clearings: Sequence[tuple[int, EstimatedBook, Scenario]]  # each with its row of the study's auctions
    together: bool = False  # they are one day of a scenario with links
    by_provider: bool = field(default=True, compare=False)


def storing_in(runner: Runner, name: str) -> Runner:
    """For a further pass of the same study, whose tasks lie within those of the first."""
    return runner if runner.out is None else replace(runner, out=Path(runner.out) / TASKS / name)


def estimate_beyond(plan: Plan, on_book: Rows, runner: Runner) -> Estimates:
    """The rows are the study's on the books alone, without an assumed tail."""
    auction_rows, zone_rows, _ = on_book
    column = dict(zip(AUCTION_COLUMNS, auction_rows.T, strict=True))
    parent = zone_rows[:, 0] * len(plan.dataset) + zone_rows[:, 1]
    beyond = column["beyond_book"] > 0
    missing = beyond | (column["no_outcome"] > 0)
    auctions = np.where(missing[:, None], UNKNOWN, np.column_stack([column[name] for name in AUCTION_FIGURES]))
    zones = np.where(missing[parent, None], UNKNOWN, zone_rows[:, [ZONE_COLUMNS.index(name) for name in ZONE_FIGURES]])
    wanted = beyond.copy()
    if plan.estimate or beyond.any():
        wanted[parent[(zones == UNKNOWN).any(axis=1) & ~(missing | (column["by_milp"] > 0))[parent]]] = True
    no = np.zeros(len(beyond), dtype=bool)
    found = Estimates(
        np.stack([auctions] * 3), np.stack([zones] * 3), no, no.astype(np.int64), no.copy(), None, on_book
    )
    if not wanted.any():
        return found
    try:
        with heartbeat(runner.progress) as progress:
            estimate = Estimate.of(plan.dataset, plan.seed, progress)
    except InputError as error:
        note(f"nothing beyond the published books is estimated: {error}")
        return found

    tasks = _tasks(plan, estimate, wanted, column["by_milp"] > 0)
    sizes, advice = (len(task.clearings) for task in tasks), _ADVICE if column["by_milp"].any() else ""
    runner = storing_in(runner, "estimates")
    results = runner.run("study", _clear_completions, tasks, sizes=sizes, advice=advice, still_right=_still_right)
    results = with_ledgers(results, tasks, _clear_completions, runner, lambda _: True)
    first_zone = np.searchsorted(parent, np.arange(len(beyond) + 1))
    for result in results:
        rows, mw, extrapolated = result["rows"].T
        if not len(rows):
            continue
        places = np.array([z for row in rows for z in range(first_zone[row], first_zone[row + 1])], dtype=np.int64)
        for table, at, values in ((found.auctions, rows, result["auctions"]), (found.zones, places, result["zones"])):
            table[:, at] = np.where(table[:, at] == UNKNOWN, values.swapaxes(0, 1), table[:, at])
        found.estimated[rows] = beyond[rows]
        found.estimated_mw[rows], found.extrapolated[rows] = mw * beyond[rows], extrapolated * beyond[rows]
    return found._replace(calibration=estimate.calibration, ledgers=results)


def _tasks(plan: Plan, estimate: Estimate, wanted: Flags, by_milp: Flags) -> list[_Task]:
    """An auction's scenarios stay together, since they share its completions."""
    by_size, days, count = defaultdict(list), [], len(plan.dataset)
    linked = [plan.has_links(scenario) for scenario in plan.scenarios]
    for a, k in np.argwhere(wanted.reshape(-1, count).T).tolist():
        row = k * count + a
        if (book := estimate.books[a]) and not linked[k]:
            by_size[_SOLVED_PER_TASK if by_milp[row] else _CLEARINGS_PER_TASK].append((row, book, plan.scenarios[k]))
    for k, day in product(np.flatnonzero(linked).tolist(), plan.days):
        clearings = [(k * count + a, book, plan.scenarios[k]) for a in day if (book := estimate.books[a])]
        if len(clearings) == len(day) and any(wanted[row] for row, _, _ in clearings):
            days.append(_Task(clearings, True, plan.by_provider))
    groups = (group for size, clearings in by_size.items() for group in batches(clearings, size))
    return [_Task(group, False, plan.by_provider) for group in groups] + days


def _clear_completions(task: _Task, _: np.random.SeedSequence) -> Arrays:
    """Only the clearings that have an outcome on all three completions. `auctions` and `zones` go by row first."""
    rows, auctions, zones = [], [], [np.zeros((0, 3, len(ZONE_FIGURES)), np.int64)]
    completions, ledger = cache(EstimatedBook.completions), Ledger(task.by_provider)
    for group in [task.clearings] if task.together else batches(task.clearings, 1):
        try:
            books = zip(*(completions(book) for _, book, _ in group), strict=True)
            cleared = [_clear(each, group[0][2]) for each in books]
        except Infeasible:
            continue
        except InputError as error:
            note(f"an estimate is left out: {error}")
            continue
        for (row, book, _), *three in zip(group, *cleared, strict=True):
            outcomes, worths = zip(*three, strict=True)
            rows.append((row, outcomes[1].estimated_mw, book.reach(outcomes[1]) > 1))
            auctions.append(
                [
                    (o.cross_border_price, o.payment, o.cost_at_bid_prices, o.zone_mw.sum(), sum(o.zone_shortfall))
                    for o in outcomes
                ]
            )
            by_zone = (np.column_stack([o.zone_prices, o.zone_mw, w]) for o, w in zip(outcomes, worths, strict=True))
            zones.append(np.stack(list(by_zone), axis=1))
            for completion, outcome in enumerate(outcomes):
                ledger.add((completion, row), outcome, zones=True)
    return ledger.arrays() | {
        "rows": np.array(rows, np.int64).reshape(-1, 3),
        "auctions": np.array(auctions, np.int64).reshape(-1, 3, len(AUCTION_FIGURES)),
        "zones": np.concatenate(zones),
        ROWS_KEPT: np.array(True),
    }


def _still_right(task: _Task, stored: Arrays) -> bool:
    return ROWS_KEPT in stored or not any(scenario.keeps_rows for _, _, scenario in task.clearings)


def _clear(completions: Sequence[Auction], scenario: Scenario) -> list[tuple[Outcome, Ints]]:
    """The scenario's outcome on one completion of each auction, and by zone the worth of its limits."""
    design, found = scenario.design, {}
    auctions, no_tails = changed_together(completions, scenario, [base_draft(each, ()) for each in completions])
    for places in design.problems(auctions):
        problem = [auctions[p] for p in places]
        if needs_milp(problem, design) and (outcome := _on_trimmed_book(problem[0], design)):
            found[places[0]] = outcome, np.full((len(problem[0].zones), len(WORTHS)), UNKNOWN)
            continue
        for p, each in zip(
            places, clear_together(problem, design, [no_tails[p] for p in places], scenario.settings), strict=True
        ):
            found[p] = each.outcome, each.worth[auctions[p].blocks.of_zone]
    return [found[p] for p in range(len(auctions))]


def _on_trimmed_book(auction: Auction, design: Design) -> Outcome | None:
    """The outcome once each cap has lost all but its cheapest MW, which spares the MILP; None if that will not do.

    Within one block a cap is best filled in merit order. Indivisible bids can make another filling a little
    better, which an estimate may ignore.
    """
    bids, uncapped = auction.bids, replace(design, caps=None)
    if needs_milp(auction, uncapped):
        return None
    caps, mw = design.caps_of(auction), bids.mw.copy()
    if (np.sum([cap.bids for cap in caps], axis=0) > 1).any():
        return None
    for cap in caps:
        rows = np.flatnonzero(cap.bids)[np.argsort(bids.price[cap.bids], kind="stable")]
        if np.ptp(auction.blocks.of_zone[bids.zone[rows]]):
            return None
        mw[rows] = np.diff(np.minimum(bids.mw[rows].cumsum(), cap.max_mw), prepend=0)
    if (design.whole_bids(bids) & (mw > 0) & (mw < bids.mw)).any():
        return None
    outcome = solve(auction.with_bids(replace(bids, mw=mw)), uncapped)
    return None if any(outcome.block_shortfall) else outcome  # a cap may not cause a shortfall
