"""What each way of bidding would have earned on a history, strictly in order."""

import datetime
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, cast

import numpy as np

from fcr_opt import limits
from fcr_opt.data.context import ReadOptions
from fcr_opt.data.read import Data, TableSource, Zones
from fcr_opt.errors import InputError, note, noted, require_range
from fcr_opt.learning.best_response import Bounds
from fcr_opt.learning.forecast import TRUSTED
from fcr_opt.learning.lineup import LEARNERS, TRADERS_RULES, Entrant, Learners, Learning, line_up
from fcr_opt.learning.markups import MarkupBidder
from fcr_opt.learning.paths import Ints
from fcr_opt.learning.payoff import ABSENT
from fcr_opt.learning.play import generator
from fcr_opt.learning.protocol import Setting
from fcr_opt.market.design import COOPERATION, Design
from fcr_opt.market.reserve import FCR
from fcr_opt.market.selection import DateLike, as_date
from fcr_opt.options import Only, option, public
from fcr_opt.studies.backtest.history import Costs, History
from fcr_opt.studies.backtest.incumbent import AS_BID
from fcr_opt.studies.backtest.outlook.likely import UNKNOWN, Foresight, Outlooks
from fcr_opt.studies.backtest.price_taker import tested_error
from fcr_opt.studies.backtest.records import Record, as_bid, joined, with_hindsight
from fcr_opt.studies.backtest.result import Backtest
from fcr_opt.studies.backtest.settlement import Sales, doubt, on_thresholds, sell
from fcr_opt.studies.backtest.streams import Position, Stream, streams
from fcr_opt.studies.backtest.terms import Terms
from fcr_opt.studies.execution.runner import Runner, batches
from fcr_opt.studies.execution.stored_tasks import Arrays

_RUNS_PER_TASK = 6
_USUAL_LEARNERS = "bob,exp3,bob-plus,auto"


@dataclass(frozen=True)
class _Task:
    stream: Stream  # with its auctions only if bids are settled by clearing them
    settings: tuple[Setting, ...]  # for each position, from the costs of its first auction
    entrant: Entrant
    runs: range
    at_least_cost: bool
    uncounted: int = 0  # the first auctions, which only teach
    foresights: tuple[Foresight, ...] = ()  # for each position, if the learner is briefed or bounded
    bounds: Bounds | None = None
    next_day: datetime.date | None = None  # for a learner of the user's, unless it follows the stream's last day


@public
def backtest(
    data: Data,
    zones: Zones = None,
    *,
    zone: str | None = None,
    costs: Costs,
    own_bids: TableSource | None = None,
    learners: Learners = _USUAL_LEARNERS,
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
        costs: In EUR/MW for FCR and EUR/MW/h for aFRR, as `[10, 12.5]` or `"20@10,30@35"`. Or a file or DataFrame with
            a row for each step: `mw` and `cost`, and perhaps `date`, `product`, `zone` and columns of features.
        own_bids: A file or DataFrame of the bids that the provider really made: `date`, `product`, `zone`, `price`,
            `mw` and perhaps `indivisible`. They are taken out of the books, and reported as the learner `as-bid`.
        learners: Names, your own classes, "file.py:Class", or a mapping from labels to those. `truthful` always runs.
            Under pay-as-bid so do a trader's rules, and `bob-plus` is no default.

    Returns:
        A `Backtest`. `totals` has each `learner`'s `profit` and `regret` in EUR over all products, `table` the same
        by `product`, and `outcomes` each auction's `sold_mw`, `price` and `profit`.

    Example:
        >>> import pandas as pd
        >>> import fcr_opt
        >>> bids = pd.DataFrame({"date": ["2030-01-01", "2030-01-02"], "zone": "A", "price": [30, 50], "mw": 9})
        >>> zones = pd.DataFrame({"zone": ["A"], "demand": [5], "transfer_limit": [0]})
        >>> tested = fcr_opt.backtest(bids, zones, zone="A", costs="2@10", learners="truthful")
        >>> tested.outcomes["profit"].tolist()
        [40.0, 80.0]
    """
    entrants = line_up(learners, learning, with_history=True, files=True)
    if not (design == COOPERATION or terms.reclear):
        raise InputError(
            f"{design} need {option('reclear', True)}, since thresholds and published prices know only the real rules"
        )
    history = History.read(data, zones, reading, zone=zone, costs=costs, own_bids=own_bids, terms=terms)
    if learners == _USUAL_LEARNERS and not history.pricing.sets_prices:
        entrants = [entrant for entrant in entrants if entrant.name != "bob-plus"]
    return run_backtest(history, entrants, terms, learning, runner, design)


def run_backtest(
    history: History,
    entrants: list[Entrant],
    terms: Terms,
    learning: Learning,
    runner: Runner,
    design: Design = COOPERATION,
    bounds: Bounds | None = None,
    outlooks: Outlooks | None = None,
) -> Backtest:
    """The `bounds` hold for the `entrants`, and not for the yardsticks that run beside them."""
    bounded, paid_as_bid = {each.name for each in entrants if bounds}, not history.pricing.sets_prices
    if all(entrant.name != "truthful" for entrant in entrants):
        entrants = [*line_up("truthful", Learning()), *entrants]
    if paid_as_bid:
        entrants = [entrant.paid_as_bid() for entrant in entrants]
    if history.own_bids is not None and any(entrant.name == AS_BID for entrant in entrants):
        raise InputError(f"{AS_BID!r} is the name of the own bids; give your learner another")
    dataset, runs, seed, price_taker = history.dataset, learning.runs, learning.seed, history.price_taker
    require_range(option("seed"), seed, 0, 2**63 - 1)
    whole, awards, own_bids = streams(history, terms, seed)
    uncounted = _uncounted(whole, terms.count_from)
    histories = [stream.since(t) for stream, t in uncounted.items()]
    own: dict[Stream, Record] = {}
    try:
        own = {stream: as_bid(stream, awards[stream.product][-len(stream.names) :]) for stream in histories if awards}
    except InputError as cause:
        if not history.for_advice:
            raise
        note(f"the backtest leaves out the profit of {AS_BID}, which the advice does not need. {cause}")
    positions = [position for stream in uncounted for position in stream.positions]
    sizes = {p.zone: max(other.width for other in positions if other.zone == p.zone) for p in positions}
    error = _note_price_taker(history, sizes) if price_taker else None
    if design != COOPERATION:
        note(
            f"bids are settled under {design}. Thresholds know only the real rules, and so do full feedback, the "
            "choice of the best fixed bid, the awards of own bids, and the clairvoyant, which is then no bound"
        )
    indivisible = any(bid.indivisible for bid in history.own_bids or ())
    foresights = {}
    if paid_as_bid or bounds or any(entrant.briefed for entrant in entrants):
        outlooks = outlooks or Outlooks(history)
        foresights = {stream: tuple(outlooks.foresight(stream, p) for p in stream.positions) for stream in uncounted}
    if paid_as_bid:
        entrants += _traders_rules(entrants, [each for own in foresights.values() for each in own])
    reclear = not price_taker and (terms.reclear or indivisible or len(sizes) > 1)
    settings = {p: terms.setting(next(each.costs for each in p.capacities if len(each.costs))) for p in positions}
    if any(entrant.name != "truthful" and not entrant.briefed for entrant in entrants):
        _note_grid(settings, history.reserve.price_unit)
    counts = {entrant: 1 if entrant.deterministic else runs for entrant in entrants}
    _check_size(histories, list(counts.values()))

    design, tasks = replace(design, pricing=history.pricing.name), []
    for given, t in uncounted.items():
        stream = replace(given, design=design) if reclear else replace(given, auctions=())
        told = tuple(replace(settings[p], pricing=history.pricing.name) for p in stream.positions)
        for entrant, count in counts.items():
            within = bounds if entrant.name in bounded else None
            known = foresights[given] if entrant.briefed or within else ()
            day = None if entrant.name in LEARNERS or history.next_day == _day_after(stream) else history.next_day
            task = _Task(stream, told, entrant, range(count), terms.at_least_cost, t, known, within, day)
            tasks += [replace(task, runs=cast(range, batch)) for batch in batches(task.runs, _RUNS_PER_TASK)]
    parts = defaultdict(list)
    for task, result in zip(tasks, runner.run("backtest", _run, tasks, seed), strict=True):
        parts[task.stream.product, task.entrant].append(result)
    records = []
    for given in histories:
        stream = replace(given, design=design) if reclear else replace(given, auctions=())
        played = {each.name: joined(stream, each.feedback, parts[stream.product, each]) for each in entrants}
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
        history.reserve,
        history.pricing.name,
    )


def _uncounted(histories: Sequence[Stream], count_from: DateLike | None) -> dict[Stream, int]:
    """For each stream that has auctions from that day on, how many lie before."""
    if count_from is None:
        return dict.fromkeys(histories, 0)
    day = as_date(count_from, option("count_from"))
    counts = {each: bisect_left(each.dates, day) for each in histories if each.dates and each.dates[-1] >= day}
    if not counts:
        raise InputError(f"the backtest has no auction from {option('count_from', str(day))} on")
    return counts


def _traders_rules(entrants: Sequence[Entrant], foresights: Sequence[Foresight]) -> list[Entrant]:
    """Those that the data allows, and whose names are free."""
    averages = any((each.average != UNKNOWN).any() for each in foresights)
    rules = line_up(list(TRADERS_RULES), Learning(), with_history=True)
    taken = {entrant.name for entrant in entrants}
    if not averages and "last-average" in taken:
        note("the prices hold no averages, so last-average can only bid at cost")
    return [rule for rule in rules if rule.name not in taken and (averages or rule.name != "last-average")]


def _note_price_taker(history: History, sizes: dict[str, int]) -> str | None:
    """Returns how far off such profits were in a test, if one covers the case."""
    error = tested_error(sizes) if history.reserve == FCR and history.pricing.sets_prices else None
    if history.pricing.sets_prices:
        note(
            "price-taker backtest: bids are settled at the published zone price, as if they could not move it. So it "
            f"cannot tell whether bidding above cost pays, and it overstates profit{f': {error}' if error else ''}"
        )
    else:
        note(
            "price-taker backtest: a bid sells in full if it is not above the published marginal price. New MW lower "
            "that price, so this overstates the profit of a large provider"
        )
    return error


def _steady_costs(positions: Sequence[Position]) -> tuple[float, ...]:
    """The one cost curve of every auction, in EUR. Empty if there are several curves or zones."""
    first = positions[0]
    same = all(p.steady and p.zone == first.zone and np.array_equal(p.costs[0], first.costs[0]) for p in positions)
    return tuple((first.costs[0] / 100).tolist()) if same else ()


def _note_grid(settings: dict[Position, Setting], unit: str) -> None:
    """The grid must not be fitted to the history, but the user should hear when it is far off."""
    prices = [(position.first_thresholds, setting.grid) for position, setting in settings.items()]
    outside = np.concatenate([(first < grid[1]) | (first > grid[-1]) for first, grid in prices])
    if 2 * outside.sum() > len(outside):
        low, high = prices[0][1][[1, -1]] / 100
        note(
            f"{outside.mean():.0%} of the prices lie outside the learners' grid from {low:,.2f} to {high:,.2f} "
            f"{unit}; {option('grid_top')} moves it"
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
    stream, result = task.stream.since(task.uncounted), {}
    totals: dict[str, list[object]] = {"profits": [], "by_thresholds": [], "differing": [], "doubt": []}
    for run in task.runs:
        tables, outcomes = _play(task, generator(seed, stream.product, task.entrant.name, run))
        bids = [table[task.uncounted :] for table in tables]
        sales = Sales.of(stream, bids, *outcomes[task.uncounted :].T)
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


def _play(task: _Task, rng: np.random.Generator) -> tuple[list[Ints], Ints]:
    """One run's bids, and its MW sold and prices. Each zone has a learner, and all bid before any hears a result."""
    stream, positions, rounds = task.stream, task.stream.positions, len(task.stream.names)
    settings = (replace(setting, at_least_cost=task.at_least_cost) for setting in task.settings)
    bidders = [MarkupBidder(task.entrant, setting, rng) for setting in settings]
    tables = [np.full_like(position.costs, ABSENT) for position in positions]
    outcomes = []
    for t in range(rounds + 1):
        bids = [_offer(task, number, t, bidder) for number, bidder in enumerate(bidders)]
        for table, bid in zip(tables, bids, strict=True):
            table[t, : len(bid)] = bid
        if t < rounds:
            outcomes.append(sell(stream, t, bids))
            for bidder, position, bid, outcome in zip(bidders, positions, bids, outcomes[-1], strict=True):
                if len(bid):
                    bidder.hear(*outcome, position.history[t])
    for bidder in bidders:
        bidder.review()
    return tables, np.array(outcomes, dtype=np.int64)


def _day_after(stream: Stream) -> datetime.date | None:
    return stream.dates[-1] + datetime.timedelta(1) if stream.dates and stream.dates[-1] < datetime.date.max else None


def _offer(task: _Task, number: int, t: int, bidder: MarkupBidder) -> Ints:
    """The bid of the position of that number in auction `t`."""
    stream, position = task.stream, task.stream.positions[number]
    costs, features = position.capacities[t].costs, position.capacities[t].features
    if not len(costs):
        return costs
    briefing = task.foresights[number].briefing(position, t) if task.foresights else None
    date = stream.dates and (stream.dates[t] if t < len(stream.dates) else task.next_day or _day_after(stream))
    told = briefing if task.entrant.briefed else None
    bid = bidder.offer(costs, features, date=date, product=stream.product, zone=position.zone, briefing=told)
    if task.bounds is None:
        return bid
    likely = briefing and briefing.likely[: None if stream.pay.one_price else TRUSTED]
    try:
        return task.bounds.best_within(bid, likely, costs, stream.pay)
    except InputError as error:
        raise InputError(f"{stream.product} in {position.zone}{f' on {date}' if date else ''}: {error}") from None
