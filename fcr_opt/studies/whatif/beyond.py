"""Clearing again, on completed books, whatever a published book left unanswered."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fcr_opt.clearing.analysis.sensitivity import UNKNOWN, Sensitivity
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
from fcr_opt.studies.whatif.evaluate import AUCTION_COLUMNS, ROWS_KEPT, ZONE_COLUMNS, changed
from fcr_opt.studies.whatif.plan import Plan
from fcr_opt.studies.whatif.scenarios import Scenario

AUCTION_FIGURES = ("cross_border_price", "payment", "cost_at_bid_prices", "awarded_mw", "shortfall_mw")
WORTHS = ZONE_COLUMNS[8:]
ZONE_FIGURES = ("price", "awarded_mw", *WORTHS)
_CLEARINGS_PER_TASK, _SOLVED_PER_TASK = 200, 4
_ADVICE = "Under caps or constraints an estimate can take three runs of the MILP; estimate = false leaves them out"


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


@dataclass(frozen=True)
class _Task:
    clearings: Sequence[tuple[int, EstimatedBook, Scenario]]  # each with its row of the study's auctions


def storing_in(runner: Runner, name: str) -> Runner:
    """For a further pass of the same study, whose tasks lie within those of the first."""
    return runner if runner.out is None else replace(runner, out=Path(runner.out) / TASKS / name)


def estimate_beyond(plan: Plan, auction_rows: Ints, zone_rows: Ints, runner: Runner) -> Estimates:
    """The rows are the study's on the books alone, without an assumed tail."""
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
    found = Estimates(np.stack([auctions] * 3), np.stack([zones] * 3), no, no.astype(np.int64), no.copy(), None)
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
    first_zone = np.searchsorted(parent, np.arange(len(beyond) + 1))
    for result in results:
        rows, mw, extrapolated = result["rows"].T
        places = np.array([z for row in rows for z in range(first_zone[row], first_zone[row + 1])], dtype=np.int64)
        for table, at, values in ((found.auctions, rows, result["auctions"]), (found.zones, places, result["zones"])):
            table[:, at] = np.where(table[:, at] == UNKNOWN, values.swapaxes(0, 1), table[:, at])
        found.estimated[rows] = beyond[rows]
        found.estimated_mw[rows], found.extrapolated[rows] = mw * beyond[rows], extrapolated * beyond[rows]
    return found._replace(calibration=estimate.calibration)


def _tasks(plan: Plan, estimate: Estimate, wanted: Flags, by_milp: Flags) -> list[_Task]:
    """An auction's scenarios stay together, since they share its completions."""
    by_size = defaultdict(list)
    for a, k in np.argwhere(wanted.reshape(len(plan.scenarios), -1).T).tolist():
        row = k * len(plan.dataset) + a
        if book := estimate.books[a]:
            by_size[_SOLVED_PER_TASK if by_milp[row] else _CLEARINGS_PER_TASK].append((row, book, plan.scenarios[k]))
    return [_Task(group) for size, clearings in by_size.items() for group in batches(clearings, size)]


def _clear_completions(task: _Task, _: np.random.SeedSequence) -> Arrays:
    """Only the clearings that have an outcome on all three completions. `auctions` and `zones` go by row first."""
    rows, auctions, zones = [], [], [np.zeros((0, 3, len(ZONE_FIGURES)), np.int64)]
    completions = {}
    for row, book, scenario in task.clearings:
        try:
            if book not in completions:
                completions[book] = book.completions()
            outcomes, worths = zip(*(_clear(each, scenario) for each in completions[book]), strict=True)
        except Infeasible:
            continue
        except InputError as error:
            note(f"an estimate is left out: {error}")
            continue
        rows.append((row, outcomes[1].estimated_mw, book.reach(outcomes[1]) > 1))
        auctions.append(
            [
                (o.cross_border_price, o.payment, o.cost_at_bid_prices, o.zone_mw.sum(), sum(o.zone_shortfall))
                for o in outcomes
            ]
        )
        by_zone = (np.column_stack([o.zone_prices, o.zone_mw, w]) for o, w in zip(outcomes, worths, strict=True))
        zones.append(np.stack(list(by_zone), axis=1))
    return {
        "rows": np.array(rows, np.int64).reshape(-1, 3),
        "auctions": np.array(auctions, np.int64).reshape(-1, 3, len(AUCTION_FIGURES)),
        "zones": np.concatenate(zones),
        ROWS_KEPT: np.array(True),
    }


def _still_right(task: _Task, stored: Arrays) -> bool:
    return ROWS_KEPT in stored or not any(scenario.keeps_rows for _, _, scenario in task.clearings)


def _clear(completion: Auction, scenario: Scenario) -> tuple[Outcome, Ints]:
    """The scenario's outcome on one completion, and by zone the worth of its limits."""
    auction, no_tail = changed(completion, scenario)
    if needs_milp(auction, scenario.design) and (outcome := _on_trimmed_book(auction, scenario.design)):
        return outcome, np.full((len(auction.zones), len(WORTHS)), UNKNOWN)
    cleared = Sensitivity(auction, scenario.design, no_tail, scenario.settings)
    return cleared.outcome, cleared.worth_of_limits()[auction.blocks.of_zone]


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
