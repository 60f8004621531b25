"""Running a what-if study on the shared runner."""

import os
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fcr_opt.errors import InputError, collecting, keep, note, noted
from fcr_opt.market.auction import Auction
from fcr_opt.options import public
from fcr_opt.studies.data_or_study import Scenarios
from fcr_opt.studies.execution.runner import Runner, batches
from fcr_opt.studies.execution.stored_tasks import Arrays
from fcr_opt.studies.market_power.run import market_power_of
from fcr_opt.studies.whatif.beyond import estimate_beyond, storing_in
from fcr_opt.studies.whatif.caveats import caveats
from fcr_opt.studies.whatif.changes import AddBids, AddZone
from fcr_opt.studies.whatif.evaluate import AUCTION_COLUMNS, Batch, Rows, evaluate, still_right
from fcr_opt.studies.whatif.ledger import with_ledgers
from fcr_opt.studies.whatif.plan import Plan, read_plan
from fcr_opt.studies.whatif.result import Study
from fcr_opt.studies.whatif.scenarios import Scenario, review

_CLEARINGS_PER_TASK = {"fast": 1000, "milp": 20}
_SOLVED_PER_TASK = 4
_DESIGN_ADVICE = (
    "Caps, borders, bid types, constraints and the least cost as objective need the MILP; more jobs share that work"
)
_ADVICE = (
    "The MILP, which cross-checks some clearings, can take minutes on a book with many indivisible bids; "
    'with engine = "fast" and cross_check = 0 the fast engine gives the same result alone'
)


@public
def study(plan: str | os.PathLike[str] | Mapping[str, object], *, runner: Runner) -> Study:
    """Clear a base and its scenarios, and compare them.

    Args:
        plan: A study file, or a dict with the same keys. In a dict, the base's `data` and `zones` may also
            be DataFrames or anything else that `read` takes, `caps` may be a DataFrame, and `constraints` a
            function of the model, as in `clear`.

    Returns:
        A `Study`. `summary` has a row per `scenario`, with its `payment` and `payment_change` against the base in
        EUR. `who_pays` has each zone's part in it, and `auctions` and `zones` each clearing. On published books, the
        `estimated_` columns also cover the clearings that need rejected bids, with an 80% band from `_low` to `_high`.

    Example:
        >>> import pandas as pd
        >>> import fcr_opt
        >>> bids = pd.DataFrame({"zone": "A", "price": [10, 25], "mw": [5, 5]})
        >>> zones = pd.DataFrame({"zone": ["A"], "demand": [5], "transfer_limit": [0]})
        >>> more = {"name": "1 MW more", "changes": [{"type": "demand", "add": 1}]}
        >>> fcr_opt.study({"base": {"data": bids, "zones": zones}, "scenario": [more]}).summary["payment"].tolist()
        [50.0, 150.0]
    """
    checked = read_plan(plan)
    dataset, scenarios = checked.dataset, checked.scenarios
    if twice := [name for name, count in Counter(auction.name for auction in dataset).items() if count > 1]:
        raise InputError(f"the base has several auctions named {twice[0]!r}")
    review(scenarios, dataset.auctions, linked=not checked.market_power)

    added = (change.zone.name for s in scenarios for change in s.changes if isinstance(change, AddZone))
    zones = tuple(dict.fromkeys([*(zone.name for auction in dataset for zone in auction.zones), *added]))
    rows = _clear_all(checked, zones, runner)
    estimates = None
    if checked.estimate is not False and any(auction.accepted_only for auction in dataset):
        on_book = rows
        if checked.tail:  # the estimate owes nothing to that assumption
            plain = replace(checked, tail=(), engine="fast", cross_check=0)
            on_book = _clear_all(plain, zones, storing_in(runner, "without-tail"))
        estimates = estimate_beyond(checked, on_book, runner)
    for text in caveats(checked, rows.auctions, estimates):
        note(text)
    power = None
    if checked.market_power:
        with collecting():  # its own notes are not the study's
            keep(dataset.notes)
            source = Scenarios(dataset, scenarios, checked.tail)
            power = market_power_of(source, storing_in(runner, "market-power"), checked.seed)
    confirmed = int(rows.auctions[:, AUCTION_COLUMNS.index("confirmed")].sum())
    return Study(checked, rows.auctions, rows.zones, zones, confirmed, noted(), estimates, power, rows.ledgers)


def _clear_all(plan: Plan, zones: tuple[str, ...], runner: Runner) -> Rows:
    tasks = _tasks(plan, zones)
    sizes = (len(task.auctions) * len(task.scenarios) for task in tasks)
    advice = _ADVICE if plan.engine == "milp" or plan.cross_check else ""
    if any(_may_need_milp(plan, scenario) for scenario in plan.scenarios):
        advice = _DESIGN_ADVICE
    results = runner.run("study", evaluate, tasks, sizes=sizes, advice=advice, still_right=still_right)
    results = with_ledgers(results, tasks, _for_ledger, runner, _has_entries)
    unsorted = (np.concatenate([result.pop(name) for result in results]) for name in ("auctions", "zones"))
    auctions, by_zone = (
        rows[np.argsort(rows[:, 0] * len(plan.dataset) + rows[:, 1], kind="stable")] for rows in unsorted
    )
    return Rows(auctions, by_zone, results)


def _for_ledger(task: Batch, seed: np.random.SeedSequence) -> Arrays:
    return evaluate(replace(task, engine="fast", cross_checks=()), seed)


def _has_entries(task: Batch) -> bool:
    """Without named providers or pay-as-bid, a task's rows say who pays."""
    return any(any(auction.bids.provider) for _, auction in task.auctions) or any(
        not s.design.pay.sets_prices or any(isinstance(change, AddBids) and change.provider for change in s.changes)
        for _, s in task.scenarios
    )


def _may_need_milp(plan: Plan, scenario: Scenario) -> bool:
    design = scenario.design
    typed = scenario.makes_types or any(map(design.has_bid_types, plan.typed_books))
    return design.is_constrained or ((typed or design.ranks_cost_above_payment) and design.keeps_bids_whole)


def _tasks(plan: Plan, zones: tuple[str, ...]) -> list[Batch]:
    """Scenarios that may need the MILP get small tasks of their own, and those with links a task for each day."""
    auctions = list(enumerate(plan.dataset))
    quick, slow, linked = kinds = tuple[list[tuple[int, Scenario]], ...](([], [], []))
    for k, scenario in enumerate(plan.scenarios):
        kinds[2 if plan.has_links(scenario) else _may_need_milp(plan, scenario)].append((k, scenario))

    checkable, rng = [k for k, _ in quick or slow], np.random.default_rng(plan.seed)
    total = len(checkable) * len(auctions)
    cross_checks = defaultdict(list)
    for drawn in rng.choice(total, min(total, plan.cross_check), replace=False).tolist():
        position, a = divmod(drawn, len(auctions))
        cross_checks[a].append((checkable[position], a))
    # On a published book, one more MW of a border may go to a bid that is not known.
    sample = np.random.default_rng(plan.seed).permutation(len(auctions))[: plan.border_worth].tolist()
    tried = {a for a in sample if not plan.dataset[a].accepted_only}

    def task(group: Sequence[tuple[int, Auction]], scenarios: Sequence[tuple[int, Scenario]]) -> Batch:
        checks = [pair for a, _ in group for pair in cross_checks[a]]
        bordered = any(scenario.design.borders is not None for _, scenario in scenarios)
        own = tuple(a for a, _ in group if bordered and a in tried)
        return Batch(group, scenarios, plan.tail, zones, plan.engine, checks, own, plan.by_provider)

    return [
        task(group, scenarios)
        for members, size in ((quick, _CLEARINGS_PER_TASK[plan.engine]), (slow, _SOLVED_PER_TASK))
        for scenarios in batches(members, size)
        for group in batches(auctions, size // len(scenarios))
    ] + [task([auctions[a] for a in day], [member]) for member in linked for day in plan.days]
