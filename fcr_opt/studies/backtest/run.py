"""What each way of bidding would have earned on a history, strictly in order."""

import os
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fcr_opt import limits
from fcr_opt.clearing.settings import Settings
from fcr_opt.data.read import read
from fcr_opt.errors import InputError, Progress, note, require_range
from fcr_opt.learning.grids import geometric_grid
from fcr_opt.learning.lineup import Entrant, Learners, line_up
from fcr_opt.learning.paths import Ints
from fcr_opt.learning.payoff import best_fixed_bid, clairvoyant, profits, settle_all
from fcr_opt.learning.play import Settlement, generator, play
from fcr_opt.learning.protocol import Setting
from fcr_opt.market.money import Curve, parse_curve, to_cents
from fcr_opt.reduction.principal import Seat
from fcr_opt.studies.backtest.result import Backtest, ProductRecord, Record
from fcr_opt.studies.backtest.streams import Stream, streams
from fcr_opt.studies.execution.runner import Runner, batches
from fcr_opt.studies.execution.stored_tasks import Arrays
from fcr_opt.studies.monte_carlo import distinct_notes

_RUNS_PER_TASK = 6
_COOPERATION = Settings("cooperation", "fast")


@dataclass(frozen=True)
class _Task:
    stream: Stream  # with its auctions only if bids are settled by clearing them
    zone: str
    setting: Setting
    entrant: Entrant
    runs: range
    at_least_cost: bool


def backtest(
    data: Any,
    zones: Any = None,
    *,
    zone: str,
    costs: Curve,
    learners: Learners = "bob,exp3,bob-plus,auto",
    runs: int = 10,
    feedback: str | None = None,
    price_taker: bool = False,
    reclear: bool = False,
    pivotal: str = "skip",
    at_least_cost: bool = False,
    price_cap: float = limits.PRICE_CAP_CENTS / 100,
    grid_prices: int = 40,
    grid_top: float | None = None,
    gamma: float = 1.0,
    step_solver: str = "newton",
    shift: str = "edge",
    discount: float = 1.0,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    **read_options: Any,
) -> Backtest:
    """Let learners bid through a history as a newcomer to `zone`, each product as a stream of its own.

    Args:
        data, zones, read_options: As for `read`, so `start`, `end` and `product` narrow the history.
        costs: EUR per MW and auction, as `[10, 12.5]` or `"20@10,30@35"`.
        learners: Names, your own learner classes, or a mapping from labels to either. `truthful` always runs.
        runs: Monte Carlo runs of each learner that draws at random; the paper has 102.
        feedback: "bandit" or "full". By default each learner gets the kind it is made for.
        price_taker: Settle at the published zone prices. With results files alone there is no other way.
        reclear: Settle each bid by clearing its auction again under the cooperation's rules.
        pivotal: "skip" or "keep" the auctions in which the newcomer would sell at any price.
        at_least_cost: Raise any price below its cost to the cost before it is submitted. The learner hears
            the result of the raised bid.
        price_cap: The highest price that may be bid, in EUR/MW.
        grid_prices, grid_top: The size and top of the price grid, for the learners that use one.
        gamma, step_solver, shift, discount: As for `simulate`.
        jobs, scheduler, out, progress: How the work is run; `out` keeps finished tasks for resuming.
    """
    entrants = line_up(learners, feedback, gamma, step_solver, shift, discount)
    if all(entrant.name != "truthful" for entrant in entrants):
        entrants = [*line_up("truthful"), *entrants]
    require_range("--runs", runs, 1, limits.MAX_RUNS)
    require_range("--grid-prices", grid_prices, 2, limits.MAX_GRID_CELLS)
    cost_notes: list[str] = []
    setting = _setting(parse_curve(costs, notes=cost_notes), price_cap, grid_prices, grid_top)
    runner = Runner(jobs, scheduler, out, progress)
    dataset = read(data, zones, **read_options)
    price_taker = price_taker or not dataset.auctions
    if price_taker and reclear:
        raise InputError("--reclear needs bid lists, and cannot go with a price-taker backtest")
    date_order = read_options.get("date_order")
    histories, notes = streams(dataset, zone, setting.units, setting.cap, price_taker, pivotal, date_order)
    notes = [*cost_notes, *notes]
    notes += _grid_notes(histories, setting, entrants)
    if not reclear:
        histories = [replace(stream, auctions=()) for stream in histories]
    counts = [1 if entrant.deterministic else runs for entrant in entrants]
    _check_size(sum(len(stream.history) for stream in histories), sum(counts), len(counts) * setting.units)

    tasks = [
        _Task(stream, zone, setting, entrant, range(batch[0], batch[-1] + 1), at_least_cost)
        for stream in histories
        for entrant, count in zip(entrants, counts, strict=True)
        for batch in batches(range(count), _RUNS_PER_TASK)
    ]
    parts: dict[tuple[str, str], list[Arrays]] = {}
    for task, result in zip(tasks, runner.run("backtest", _run, tasks, seed), strict=True):
        parts.setdefault((task.stream.product, task.entrant.name), []).append(result)
        notes += result["notes"].tolist()
    records = []
    for stream in histories:
        best = best_fixed_bid(stream.history, setting.costs)
        fixed = np.tile(best, (len(stream.history), 1))
        records.append(
            ProductRecord(
                replace(stream, auctions=()),
                best,
                profits(*_settled(fixed, stream, zone), setting.costs),
                clairvoyant(stream.history, setting.costs),
                {entrant.name: _record(entrant, parts[stream.product, entrant.name]) for entrant in entrants},
            )
        )
    return Backtest(
        zone,
        tuple((setting.costs / 100).tolist()),
        "price-taker" if price_taker else "re-cleared" if reclear else "thresholds",
        int(runs),
        int(seed),
        0 if price_taker else sum(int((stream.history[:, 0] >= setting.cap).sum()) for stream in histories),
        tuple(records),
        tuple(dict.fromkeys([*dataset.notes, *notes])),
        dataset.sources,
    )


def _setting(cents: Ints, price_cap: float, grid_prices: int, grid_top: float | None) -> Setting:
    cap = to_cents(price_cap, "--price-cap")
    if cents[-1] > cap:
        raise InputError(f"a cost of {cents[-1] / 100:,.2f} is above the price cap of {cap / 100:,.2f}")
    top = None if grid_top is None else to_cents(grid_top, "--grid-top")
    return Setting(cents, geometric_grid(cents, grid_prices, top, cap), cap)


def _grid_notes(histories: list[Stream], setting: Setting, entrants: list[Entrant]) -> list[str]:
    """The grid must not be fitted to the history, but the user should hear when it is far off."""
    prices = np.concatenate([stream.history[:, 0] for stream in histories])
    low, high = setting.grid[1], setting.grid[-1]
    outside = np.mean((prices < low) | (prices > high))
    if outside <= 0.5 or all(entrant.name == "truthful" for entrant in entrants):
        return []
    return [
        note(
            f"{outside:.0%} of the prices lie outside the learners' grid from {low / 100:,.2f} to "
            f"{high / 100:,.2f} EUR/MW; --grid-top moves it"
        )
    ]


def _check_size(auctions: int, runs: int, bid_prices: int) -> None:
    kept = auctions * (runs + bid_prices)
    if kept > limits.MAX_STUDY_CELLS:
        raise InputError(
            f"this backtest would keep {kept:,} figures, past the limit of {limits.MAX_STUDY_CELLS:,}; "
            "use fewer --runs or --learners, or a shorter history"
        )


def _settlement(stream: Stream, zone: str) -> Settlement | None:
    """Clearing under the cooperation's rules, if the stream has its auctions."""
    if not stream.auctions:
        return None
    seats = [Seat.take(auction, zone) for auction in stream.auctions]

    def sell(t: int, bid: Ints) -> tuple[int, int]:
        most = stream.price_limits[t] if stream.price_limits else limits.MAX_PRICE_CENTS
        sale = seats[t].sell(bid[bid <= most], _COOPERATION)
        return sale.mw, min(sale.price, most)

    return sell


def _settled(bids: Ints, stream: Stream, zone: str) -> tuple[Ints, Ints]:
    if (settlement := _settlement(stream, zone)) is None:
        return settle_all(bids, stream.history)
    sold, price = np.array([settlement(t, bid) for t, bid in enumerate(bids)], dtype=np.int64).T
    return sold, price


def _run(task: _Task, seed: np.random.SeedSequence) -> Arrays:
    stream, costs = task.stream, task.setting.costs
    setting = replace(task.setting, at_least_cost=task.at_least_cost)
    result: Arrays = {}
    earned, by_thresholds, differing = [], [], []
    with distinct_notes() as notes:
        for run in task.runs:
            rng = generator(seed, stream.product, task.entrant.name, run)
            bids, sold, price = play(task.entrant, setting, stream.history, rng, _settlement(stream, task.zone))
            earned.append(profits(sold, price, costs))
            reduced = profits(*settle_all(bids[:-1], stream.history), costs)
            by_thresholds.append(reduced.sum())
            differing.append(np.count_nonzero(reduced != earned[-1]))
            if run == 0:
                result = {"bids": bids, "sold": sold, "price": price}
    totals = {"profits": earned, "by_thresholds": by_thresholds, "differing": differing}
    return result | {name: np.array(values) for name, values in totals.items()} | {"notes": np.array(notes, str)}


def _record(entrant: Entrant, parts: list[Arrays]) -> Record:
    joined = {key: np.concatenate([part[key] for part in parts]) for key in ("profits", "by_thresholds", "differing")}
    return Record(entrant.feedback, parts[0]["bids"], parts[0]["sold"], parts[0]["price"], **joined)
