"""What each way of bidding would have earned on a history, strictly in order."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, cast

import numpy as np

from fcr_opt import limits
from fcr_opt.data.context import ReadOptions
from fcr_opt.data.read import Data, TableSource, Zones
from fcr_opt.errors import InputError, note, noted, require_range
from fcr_opt.learning.lineup import Entrant, Learners, Learning, line_up
from fcr_opt.learning.markups import MarkupBidder
from fcr_opt.learning.paths import Ints
from fcr_opt.learning.payoff import ABSENT
from fcr_opt.learning.play import generator
from fcr_opt.learning.protocol import Setting
from fcr_opt.market.design import COOPERATION, Design
from fcr_opt.options import Only, option, public
from fcr_opt.studies.backtest.history import Costs, History
from fcr_opt.studies.backtest.incumbent import AS_BID
from fcr_opt.studies.backtest.price_taker import tested_error
from fcr_opt.studies.backtest.records import Record, as_bid, joined, with_hindsight
from fcr_opt.studies.backtest.result import Backtest
from fcr_opt.studies.backtest.settlement import Sales, doubt, on_thresholds, sell
from fcr_opt.studies.backtest.streams import Position, Stream, streams
from fcr_opt.studies.backtest.terms import Terms
from fcr_opt.studies.execution.runner import Runner, batches
from fcr_opt.studies.execution.stored_tasks import Arrays

_RUNS_PER_TASK = 6


@dataclass(frozen=True)
class _Task:
    stream: Stream  # with its auctions only if bids are settled by clearing them
    settings: tuple[Setting, ...]  # for each position, from the costs of its first auction
    entrant: Entrant
    runs: range
    at_least_cost: bool


@public
def backtest(
    data: Data,
    zones: Zones = None,
    *,
    zone: str | None = None,
    costs: Costs,
    own_bids: TableSource | None = None,
    learners: Learners = "bob,exp3,bob-plus,auto",
    terms: Terms,
    design: Annotated[Design, Only("curtail", "constraints")],
    learning: Learning,
    runner: Runner,
    reading: ReadOptions,
) -> Backtest:
    """Let learners bid through a history for one provider, each product as a stream of its own.

    Args:
        data, zones: As for `read`, so `start`, `end` and `product` narrow the history.
        zone: The provider's zone. It may be left out where the costs table or the own bids name it.
        costs: EUR per MW and auction, as `[10, 12.5]` or `"20@10,30@35"`. Or a file or DataFrame with a row for each
            step: `mw` and `cost`, and perhaps `date`, `product`, `zone` and other columns, which are features.
        own_bids: A file or DataFrame of the bids that the provider really made: `date`, `product`, `zone`, `price`,
            `mw` and perhaps `indivisible`. They are taken out of the books, and reported as the learner `as-bid`.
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
    if not (design.is_real or terms.reclear):
        raise InputError(
            f"{design} need {option('reclear', True)}, since thresholds and published prices know only the real rules"
        )
    history = History.read(data, zones, reading, zone=zone, costs=costs, own_bids=own_bids, terms=terms)
    return run_backtest(history, entrants, terms, learning, runner, design)


def run_backtest(
    history: History,
    entrants: list[Entrant],
    terms: Terms,
    learning: Learning,
    runner: Runner,
    design: Design = COOPERATION,
) -> Backtest:
    if all(entrant.name != "truthful" for entrant in entrants):
        entrants = [*line_up("truthful", Learning()), *entrants]
    if history.own_bids is not None and any(entrant.name == AS_BID for entrant in entrants):
        raise InputError(f"{AS_BID!r} is the name of the own bids; give your learner another")
    dataset, runs, seed, price_taker = history.dataset, learning.runs, learning.seed, history.price_taker
    require_range(option("seed"), seed, 0, 2**63 - 1)
    histories, awards, own_bids = streams(history, terms, seed)
    own: dict[Stream, Record] = {}
    try:
        own = {stream: as_bid(stream, awards[stream.product]) for stream in histories if awards}
    except InputError as cause:
        if not history.for_advice:
            raise
        note(f"the backtest leaves out the profit of {AS_BID}, which the advice does not need. {cause}")
    positions = [position for stream in histories for position in stream.positions]
    sizes = {p.zone: max(other.width for other in positions if other.zone == p.zone) for p in positions}
    if error := tested_error(sizes) if price_taker else None:
        note(
            "price-taker backtest: bids are settled at the published zone price, as if they could not move it. "
            f"So it cannot tell whether bidding above cost pays, and it overstates profit: {error}"
        )
    if not design.is_real:
        note(
            f"bids are settled under {design}. Thresholds know only the real rules, and so do full feedback, the "
            "choice of the best fixed bid, the awards of own bids, and the clairvoyant, which is then no bound"
        )
    indivisible = any(bid.indivisible for bid in history.own_bids or ())
    reclear = not price_taker and (terms.reclear or indivisible or len(sizes) > 1)
    settings = {p: terms.setting(next(each.costs for each in p.capacities if len(each.costs))) for p in positions}
    if len(entrants) > 1:
        _note_grid(settings)
    counts = {entrant: 1 if entrant.deterministic else runs for entrant in entrants}
    _check_size(histories, list(counts.values()))

    settled = [replace(stream, design=design) if reclear else replace(stream, auctions=()) for stream in histories]
    tasks = [
        _Task(stream, tuple(settings[p] for p in stream.positions), entrant, cast(range, batch), terms.at_least_cost)
        for stream in settled
        for entrant, count in counts.items()
        for batch in batches(range(count), _RUNS_PER_TASK)
    ]
    parts = defaultdict(list)
    for task, result in zip(tasks, runner.run("backtest", _run, tasks, seed), strict=True):
        parts[task.stream, task.entrant].append(result)
    records = []
    for given, stream in zip(histories, settled, strict=True):
        played = {each.name: joined(stream, each.feedback, parts[stream, each]) for each in entrants}
        records.append(with_hindsight(stream, played | ({AS_BID: own[given]} if own else {}), terms.cap))
    pivotal = (np.any([p.history[:, 0] >= terms.cap for p in stream.positions], axis=0) for stream in histories)
    return Backtest(
        ", ".join(sizes),
        _steady_costs(positions),
        "price-taker" if price_taker else "re-cleared" if reclear else "thresholds",
        int(runs),
        int(seed),
        0 if price_taker else sum(int(rounds.sum()) for rounds in pivotal),
        tuple(records),
        noted(),
        dataset.sources,
        tuple(sizes),
        own_bids,
        error,
    )


def _steady_costs(positions: Sequence[Position]) -> tuple[float, ...]:
    """The one cost curve of every auction, in EUR. Empty if there are several curves or zones."""
    first = positions[0]
    same = all(p.steady and p.zone == first.zone and np.array_equal(p.costs[0], first.costs[0]) for p in positions)
    return tuple((first.costs[0] / 100).tolist()) if same else ()


def _note_grid(settings: dict[Position, Setting]) -> None:
    """The grid must not be fitted to the history, but the user should hear when it is far off."""
    prices = [(position.first_thresholds, setting.grid) for position, setting in settings.items()]
    outside = np.concatenate([(first < grid[1]) | (first > grid[-1]) for first, grid in prices])
    if 2 * outside.sum() > len(outside):
        low, high = prices[0][1][[1, -1]] / 100
        note(
            f"{outside.mean():.0%} of the prices lie outside the learners' grid from {low:,.2f} to {high:,.2f} "
            f"EUR/MW; {option('grid_top')} moves it"
        )


def _check_size(histories: Sequence[Stream], runs: list[int]) -> None:
    """Each auction keeps a profit for each of a learner's `runs`, and the bid of its first."""
    widest = max(sum(position.width for position in stream.positions) for stream in histories)
    kept = sum(len(stream.names) for stream in histories) * (sum(runs) + len(runs) * widest)
    if kept > limits.MAX_STUDY_CELLS:
        raise InputError(
            f"this backtest would keep {kept:,} figures, past the limit of {limits.MAX_STUDY_CELLS:,}; "
            f"use fewer {option('runs')} or {option('learners')}, or a shorter history"
        )


def _run(task: _Task, seed: np.random.SeedSequence) -> Arrays:
    stream, result = task.stream, {}
    totals: dict[str, list[object]] = {"profits": [], "by_thresholds": [], "differing": [], "doubt": []}
    for run in task.runs:
        bids, sales = _play(task, generator(seed, stream.product, task.entrant.name, run))
        earned = sales.profits(stream).sum(axis=0)
        reduced = on_thresholds(stream, bids).profits(stream).sum(axis=0) if stream.auctions else earned
        totals["profits"].append(earned)
        totals["by_thresholds"].append(reduced.sum())
        totals["differing"].append(np.count_nonzero(reduced != earned))
        if stream.estimated:
            estimated, less, more = doubt(stream, bids)
            totals["doubt"].append((estimated.any(axis=0).sum(), less, more))
        if run == 0:
            result = {"bids": np.hstack(bids), "sold": sales.sold, "price": sales.price}
    return result | {name: np.array(values) for name, values in totals.items()}


def _play(task: _Task, rng: np.random.Generator) -> tuple[list[Ints], Sales]:
    """One run, with a learner for each zone. All of them bid before any hears of that auction."""
    stream, positions, rounds = task.stream, task.stream.positions, len(task.stream.names)
    settings = (replace(setting, at_least_cost=task.at_least_cost) for setting in task.settings)
    bidders = [MarkupBidder(task.entrant, setting, rng) for setting in settings]
    tables = [np.full_like(position.costs, ABSENT) for position in positions]
    outcomes = []
    for t in range(rounds + 1):
        bids = []
        for bidder, position, table in zip(bidders, positions, tables, strict=True):
            capacity = position.capacities[t]
            bids.append(bidder.offer(capacity.costs, capacity.features) if len(capacity.costs) else capacity.costs)
            table[t, : len(bids[-1])] = bids[-1]
        if t < rounds:
            outcomes.append(sell(stream, t, bids))
            for bidder, position, bid, outcome in zip(bidders, positions, bids, outcomes[-1], strict=True):
                if len(bid):
                    bidder.hear(*outcome, position.history[t])
    for bidder in bidders:
        bidder.review()
    return tables, Sales(*np.array(outcomes, dtype=np.int64).T)
