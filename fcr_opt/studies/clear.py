"""Clearing a run of auctions."""

import json
from collections.abc import Iterator, Sequence
from typing import Annotated, NamedTuple

import numpy as np

from fcr_opt.clearing.analysis.constraint_effects import note_effects, unconstrained
from fcr_opt.clearing.result import Clearing
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.clearing.solve import needs_milp, solve
from fcr_opt.data.context import ReadOptions
from fcr_opt.data.dataset import Dataset
from fcr_opt.data.read import Data, Zones, read_auctions
from fcr_opt.data.read_design import with_tables_read
from fcr_opt.errors import InputError, RuleViolation, SolverError, note, noted
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome, Routing, Transfer
from fcr_opt.options import Without, public
from fcr_opt.studies.execution.runner import FAILURES, Runner, batches
from fcr_opt.studies.execution.stop import Stop
from fcr_opt.studies.execution.stored_tasks import Arrays
from fcr_opt.studies.published_prices import differing_auctions

_FAST_BATCH, _STORED_BATCH = 2000, 6  # auctions in a task; the MILP takes one at a time where none is stored
_FAILURES = {"solver": SolverError, "rules": RuleViolation}


class _Task(NamedTuple):
    auctions: Sequence[Auction]
    design: Design
    solver: SolverSettings


@public
def clear(
    data: Data,
    zones: Zones = None,
    *,
    design: Design,
    solver: SolverSettings,
    runner: Annotated[Runner, Without("out")],
    reading: ReadOptions,
) -> Clearing:
    """Clear auctions exactly.

    Args:
        data, zones: As for `read`: files, folders, DataFrames or auctions.

    Returns:
        A `Clearing`. Its `zones` table has `price` (EUR/MW), `awarded_mw`, `net_position_mw`, `shortfall_mw` and
        `state`; `summary` has each auction's `payment` (EUR); `awards` has each bid's `awarded_mw` and `revenue`.

    Raises:
        InputError: The input cannot be used.
        SolverError, RuleViolation: The MILP gave no proven, admissible optimum. The other auctions are still cleared,
            and the error's `finished` is their `Clearing`. After Ctrl-C, the KeyboardInterrupt may have one too.

    Example:
        >>> import pandas as pd
        >>> import fcr_opt
        >>> bids = pd.DataFrame({"zone": ["FR", "DE"], "price": [9.5, 21.5], "mw": [60, 50]})
        >>> zones = pd.DataFrame({"zone": ["DE", "FR"], "demand": [50, 40], "transfer_limit": [20, 10]})
        >>> fcr_opt.clear(bids, zones).zones[["zone", "price", "awarded_mw", "state"]]
          zone  price  awarded_mw           state
        0   DE   21.5          40         coupled
        1   FR    9.5          50  export-limited
    """
    dataset = read_auctions(data, zones, reading)
    design, dataset = with_tables_read(design, dataset, reading)
    solver.review()
    design.review(dataset, linked=True)
    outcomes, stop = clear_each(dataset.auctions, design, solver, runner)
    plain = unconstrained(outcomes) if design.is_constrained else None
    if plain:
        note_effects(outcomes, plain, design.constraint_names)
    note_estimates(outcomes)
    if short := [o.auction.name for o in outcomes if o.auction.accepted_only and o.status == "shortfall"]:
        note(
            f"{len(short):,} of {len(outcomes):,} auctions fall short, first {short[0]}. Published books hold "
            "accepted bids only, so this is a real shortfall only if bids, demands and limits are the real ones. "
            "Otherwise the rejected bids that would step in are missing; `complete` estimates them"
        )
    if design.is_real_for(dataset[0].reserve) and not dataset.own_limits:
        _compare_with_published(outcomes, dataset)
    return stop.conclude(Clearing(tuple(outcomes), noted(), dataset.sources, plain))


def _compare_with_published(outcomes: Sequence[Outcome], dataset: Dataset) -> None:
    differing, edited = differing_auctions(outcomes, dataset), dataset.edited
    other = ". A rejected bid can cause that, and so can a bid list that was altered; `replay` shows each difference"
    for was_edited, cause in ((True, ", whose bids were edited"), (False, other)):
        if names := [name for name in differing if (name in edited) == was_edited]:
            where = f"{len(names):,} of {len(outcomes):,} auctions (first {names[0]})"
            note(f"the prices differ from the published ones in {where}{cause}")


def note_estimates(outcomes: Sequence[Outcome]) -> None:
    if accepted := [mw for outcome in outcomes if (mw := outcome.estimated_mw)]:
        note(
            f"{len(accepted):,} of {len(outcomes):,} auctions accept estimated bids, {sum(accepted):,} MW in all, "
            "so their figures are estimates"
        )
    elif any(outcome.auction.bids.any_estimated for outcome in outcomes):
        note("no estimated bid is accepted")


def clear_each(
    auctions: Sequence[Auction], design: Design, solver: SolverSettings, runner: Runner
) -> tuple[list[Outcome], Stop]:
    """The outcomes of the auctions that finish, and why others do not."""
    slow = solver.uses_milp or needs_milp(auctions, design)
    problems = batches(design.problems(auctions), (_STORED_BATCH if runner.out else 1) if slow else _FAST_BATCH)
    positions = [[position for problem in batch for position in problem] for batch in problems]
    groups = [[auctions[position] for position in batch] for batch in positions]
    tasks = [_Task(group, design, solver) for group in groups]
    results, error = runner.attempt("clear", _clear_batch, tasks, sizes=map(len, groups), advice=solver.advice(design))
    outcomes: dict[int, Outcome] = {}
    for index, result in sorted(results.items()):
        failed = result[FAILURES].tolist() if FAILURES in result else []
        failures = {int(place): _FAILURES[kind](text) for place, kind, text in failed}
        error = error or next(iter(failures.values()), None)
        finished = [position for place, position in enumerate(positions[index]) if place not in failures]
        outcomes |= zip(finished, _outcomes([auctions[each] for each in finished], design, result), strict=True)
    missing = [auction.name for position, auction in enumerate(auctions) if position not in outcomes]
    return [outcomes[position] for position in sorted(outcomes)], Stop.of(error, missing, len(auctions))


def _outcomes(auctions: Sequence[Auction], design: Design, result: Arrays) -> Iterator[Outcome]:
    block = bid = 0
    routings = json.loads(str(result["routings"])) if "routings" in result else [None] * len(auctions)
    for auction, common, routed in zip(auctions, result["common"].tolist(), routings, strict=True):
        routing = routed and Routing([Transfer(*flow) for flow in routed[0]], routed[1])
        blocks = slice(block, block := block + len(auction.blocks))
        border_prices = result["border_prices"][blocks] if "border_prices" in result else None
        awards = result["awards"][bid : (bid := bid + len(auction.bids))]
        yield Outcome(auction, design, common, result["prices"][blocks], awards, routing, border_prices)


def _clear_batch(task: _Task, _: np.random.SeedSequence) -> Arrays:
    outcomes: list[Outcome] = []
    failures = []
    for places in task.design.problems(task.auctions):
        try:
            outcomes += solve([task.auctions[place] for place in places], task.design, task.solver)
        except (SolverError, RuleViolation) as error:
            if isinstance(error, InputError):
                raise
            failures += [
                (place, "solver" if isinstance(error, SolverError) else "rules", str(error)) for place in places
            ]
    nothing = np.zeros(0, np.int64)
    arrays = {
        "common": np.array([outcome.cross_border_price for outcome in outcomes], dtype=np.int64),
        "prices": np.concatenate([nothing, *(outcome.block_prices for outcome in outcomes)]),
        "awards": np.concatenate([nothing, *(outcome.awards for outcome in outcomes)]),
        "routings": np.array(json.dumps([outcome.routing for outcome in outcomes])),
    }
    if border_prices := [outcome.border_prices for outcome in outcomes if outcome.border_prices is not None]:
        arrays["border_prices"] = np.concatenate(border_prices)
    return arrays | {FAILURES: np.array(failures)} if failures else arrays
