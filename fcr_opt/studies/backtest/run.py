"""What each way of bidding would have earned on a history, strictly in order."""

from dataclasses import dataclass, replace

import numpy as np

from fcr_opt import limits
from fcr_opt.data.read import Data, Zones
from fcr_opt.errors import InputError, note
from fcr_opt.learning.lineup import Entrant, Learners, Learning, line_up
from fcr_opt.learning.paths import Ints
from fcr_opt.learning.payoff import best_fixed_bid, clairvoyant, profits, settle_all
from fcr_opt.learning.play import Settlement, generator, play
from fcr_opt.learning.protocol import Setting
from fcr_opt.market.design import COOPERATION
from fcr_opt.market.money import Curve
from fcr_opt.options import door, option
from fcr_opt.reduction.principal import Seat
from fcr_opt.studies.backtest.result import Backtest, ProductRecord, Record
from fcr_opt.studies.backtest.streams import History, Stream, streams
from fcr_opt.studies.backtest.terms import Terms
from fcr_opt.studies.execution.runner import Runner, batches
from fcr_opt.studies.execution.stored_tasks import Arrays

_RUNS_PER_TASK = 6


@dataclass(frozen=True)
class _Task:
    stream: Stream  # with its auctions only if bids are settled by clearing them
    zone: str
    setting: Setting
    entrant: Entrant
    runs: range
    at_least_cost: bool


@door
def backtest(
    data: Data,
    zones: Zones = None,
    *,
    zone: str,
    costs: Curve,
    learners: Learners = "bob,exp3,bob-plus,auto",
    terms: Terms,
    learning: Learning,
    runner: Runner,
    **read_options: object,
) -> Backtest:
    """Let learners bid through a history as a newcomer to `zone`, each product as a stream of its own.

    Args:
        data, zones, read_options: As for `read`, so `start`, `end` and `product` narrow the history.
        costs: EUR per MW and auction, as `[10, 12.5]` or `"20@10,30@35"`.
        learners: Names, your own learner classes, or a mapping from labels to either. `truthful` always runs.

    Returns:
        A `Backtest`. `totals` has each `learner`'s `profit` and `regret` in EUR over all products, `table` the same
        by `product`, and `outcomes` each auction's `sold_mw`, `price` (EUR/MW) and `profit`.

    Example:
        >>> import pandas as pd
        >>> import fcr_opt
        >>> bids = pd.DataFrame({"date": ["2030-01-01", "2030-01-02"], "zone": "A", "price": [30, 50], "mw": 9})
        >>> zones = pd.DataFrame({"zone": ["A"], "demand": [5], "transfer_limit": [0]})
        >>> tested = fcr_opt.backtest(bids, zones, zone="A", costs="2@10", learners="truthful")
        >>> tested.outcomes["profit"].tolist()
        [40.0, 80.0]
    """
    entrants = line_up(learners, learning)
    history = History.read(data, zones, zone, costs, read_options)
    return run_backtest(history, entrants, terms, learning, runner)


def run_backtest(
    history: History, entrants: list[Entrant], terms: Terms, learning: Learning, runner: Runner
) -> Backtest:
    if all(entrant.name != "truthful" for entrant in entrants):
        entrants = [*line_up("truthful", Learning()), *entrants]
    dataset, zone, runs, seed = history.dataset, history.zone, learning.runs, learning.seed
    setting = terms.setting(history.costs)
    terms = replace(terms, price_taker=terms.price_taker or not dataset.auctions)
    price_taker, reclear = terms.price_taker, terms.reclear
    if price_taker and reclear:
        raise InputError(f"{option('reclear', True)} needs bid lists, and cannot go with a price-taker backtest")
    histories, notes = streams(history, setting.cap, terms)
    notes += _grid_notes(histories, setting, entrants)
    if not reclear:
        histories = [replace(stream, auctions=()) for stream in histories]
    counts = [1 if entrant.deterministic else runs for entrant in entrants]
    _check_size(sum(len(stream.history) for stream in histories), sum(counts), len(counts) * setting.units)

    tasks = [
        _Task(stream, zone, setting, entrant, range(batch[0], batch[-1] + 1), terms.at_least_cost)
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
            f"{high / 100:,.2f} EUR/MW; {option('grid_top')} moves it"
        )
    ]


def _check_size(auctions: int, runs: int, bid_prices: int) -> None:
    kept = auctions * (runs + bid_prices)
    if kept > limits.MAX_STUDY_CELLS:
        raise InputError(
            f"this backtest would keep {kept:,} figures, past the limit of {limits.MAX_STUDY_CELLS:,}; "
            f"use fewer {option('runs')} or {option('learners')}, or a shorter history"
        )


def _settlement(stream: Stream, zone: str) -> Settlement | None:
    """Clearing under the cooperation's rules, if the stream has its auctions."""
    if not stream.auctions:
        return None
    seats = [Seat.take(auction, zone) for auction in stream.auctions]

    def sell(t: int, bid: Ints) -> tuple[int, int]:
        most = stream.price_limits[t] if stream.price_limits else limits.MAX_PRICE_CENTS
        sale = seats[t].sell(bid[bid <= most], COOPERATION)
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
    return result | {name: np.array(values) for name, values in totals.items()}


def _record(entrant: Entrant, parts: list[Arrays]) -> Record:
    joined = {key: np.concatenate([part[key] for part in parts]) for key in ("profits", "by_thresholds", "differing")}
    return Record(entrant.feedback, parts[0]["bids"], parts[0]["sold"], parts[0]["price"], **joined)
