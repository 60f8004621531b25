"""Clearing a run of auctions, or one model that a modeller has extended."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fcr_opt.clearing.engines import clear_auction
from fcr_opt.clearing.result import Clearing
from fcr_opt.clearing.settings import Settings
from fcr_opt.data.read import read, require_auctions
from fcr_opt.errors import InputError, Progress, note
from fcr_opt.market.auction import Auction
from fcr_opt.market.outcome import Outcome
from fcr_opt.studies.execution.heartbeat import MILP_ADVICE
from fcr_opt.studies.execution.runner import Runner, batches
from fcr_opt.studies.execution.stored_tasks import Arrays

_BATCH = {"milp": 6, "fast": 2000}


def clear(
    data: Any,
    zones: Any = None,
    *,
    rules: str = "cooperation",
    engine: str = "milp",
    formulation: str = "compact",
    solver: str = "highs",
    time_limit: float | None = None,
    ties_to: str | None = None,
    ties_against: str | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **read_options: Any,
) -> Clearing:
    """Clear auctions exactly.

    Args:
        data, zones, read_options: As for `read`: files, folders, DataFrames or auctions.
        rules: "cooperation" for the real auction, or "paper" for the paper's, with every bid divisible.
        engine: "milp" or "fast". They return the same prices and awards.
        formulation, solver, time_limit: For the MILP: "compact" or "literal", any installed Pyomo solver,
            and seconds per auction.
        ties_to, ties_against: A provider who wins, or loses, every tie.
        jobs, scheduler, progress: Worker processes, a Dask scheduler, and a function of (done, total).

    Raises:
        InputError: The input cannot be used.
        SolverError, RuleViolation: The MILP gave no proven, admissible optimum.
    """
    settings = Settings(rules, engine, formulation, solver, time_limit, ties_to, ties_against)
    runner = Runner(jobs, scheduler, progress=progress)
    dataset = require_auctions(read(data, zones, **read_options))
    notes = [*dataset.notes, *settings.review(dataset)]
    outcomes = clear_all(dataset.auctions, settings, runner)
    short = [o.auction.name for o in outcomes if o.auction.accepted_only and o.status == "shortfall"]
    if short:
        notes.append(
            note(
                f"{len(short):,} of {len(outcomes):,} auctions fall short, first {short[0]}. Published books hold "
                "accepted bids only, so this is a real shortfall only if demands and limits are the real ones"
            )
        )
    return Clearing(tuple(outcomes), tuple(notes), dataset.sources)


def clear_all(auctions: Sequence[Auction], settings: Settings, runner: Runner) -> list[Outcome]:
    groups = batches(auctions, _BATCH[settings.engine])
    tasks, advice = [(group, settings) for group in groups], MILP_ADVICE * (settings.engine == "milp")
    results = runner.run("clear", _clear_batch, tasks, sizes=map(len, groups), advice=advice)
    outcomes = []
    for group, result in zip(groups, results, strict=True):
        block = bid = 0
        for auction, common in zip(group, result["common"].tolist(), strict=True):
            prices = result["prices"][block : (block := block + len(auction.blocks))]
            awards = result["awards"][bid : (bid := bid + len(auction.bids))]
            outcomes.append(Outcome(auction, settings.rules, common, prices, awards))
    return outcomes


def _clear_batch(task: tuple[Sequence[Auction], Settings], _: np.random.SeedSequence) -> Arrays:
    outcomes = [clear_auction(auction, task[1]) for auction in task[0]]
    return {
        "common": np.array([outcome.cross_border_price for outcome in outcomes], dtype=np.int64),
        "prices": np.concatenate([outcome.block_prices for outcome in outcomes]),
        "awards": np.concatenate([outcome.awards for outcome in outcomes]),
    }


def solve_model(
    model: Any,
    *,
    solver: str = "highs",
    time_limit: float | None = None,
    ties_to: str | None = None,
    ties_against: str | None = None,
) -> Clearing:
    """Solve a model from `build_model`, with whatever constraints have been added to it.

    The solver follows the whole tie order itself, the rule checker passes the answer, and the model's
    variables are left at their values in it. The options are those of `clear`.
    """
    from fcr_opt.clearing.milp.tie_order import clear_constrained

    if not hasattr(model, "ladder"):
        raise InputError("solve_model takes a model made by build_model")
    settings = Settings(
        model.ladder.rules, solver=solver, time_limit=time_limit, ties_to=ties_to, ties_against=ties_against
    )
    notes = settings.review([model.ladder.auction])
    return Clearing((clear_constrained(model, settings),), notes)
