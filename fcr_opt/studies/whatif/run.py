"""Running a what-if study on the shared runner."""

import os
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fcr_opt.errors import InputError, collecting, keep, note, noted
from fcr_opt.market.auction import Ints
from fcr_opt.market.design import Design
from fcr_opt.options import public
from fcr_opt.studies.data_or_study import Scenarios
from fcr_opt.studies.execution.runner import Runner, batches
from fcr_opt.studies.market_power.run import market_power_of
from fcr_opt.studies.whatif.beyond import estimate_beyond, storing_in
from fcr_opt.studies.whatif.caveats import caveats
from fcr_opt.studies.whatif.changes import AddZone
from fcr_opt.studies.whatif.evaluate import AUCTION_COLUMNS, Batch, evaluate, still_right
from fcr_opt.studies.whatif.plan import Plan, read_plan
from fcr_opt.studies.whatif.result import Study
from fcr_opt.studies.whatif.scenarios import review

_CLEARINGS_PER_TASK = {"fast": 1000, "milp": 20}
_SOLVED_PER_TASK = 4
_DESIGN_ADVICE = "Caps, constraints and the least cost as objective need the MILP; more jobs share that work"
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
        EUR. `auctions` and `zones` have each clearing, with prices in EUR/MW. On published books, the `estimated_`
        columns also cover the clearings that need rejected bids, each with an 80% band from `_low` to `_high`.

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
    review(scenarios, dataset.auctions)

    added = (change.zone.name for s in scenarios for change in s.changes if isinstance(change, AddZone))
    zones = tuple(dict.fromkeys([*(zone.name for auction in dataset for zone in auction.zones), *added]))
    auction_rows, zone_rows = _clear_all(checked, zones, runner)
    estimates = None
    if checked.estimate is not False and any(auction.accepted_only for auction in dataset):
        on_book = auction_rows, zone_rows
        if checked.tail:  # the estimate owes nothing to that assumption
            plain = replace(checked, tail=(), engine="fast", cross_check=0)
            on_book = _clear_all(plain, zones, storing_in(runner, "without-tail"))
        estimates = estimate_beyond(checked, *on_book, runner)
    for text in caveats(checked, auction_rows, estimates):
        note(text)
    power = None
    if checked.market_power:
        with collecting():  # its own notes are not the study's
            keep(dataset.notes)
            source = Scenarios(dataset, scenarios, checked.tail)
            power = market_power_of(source, storing_in(runner, "market-power"), checked.seed)
    confirmed = int(auction_rows[:, AUCTION_COLUMNS.index("confirmed")].sum())
    return Study(checked, auction_rows, zone_rows, zones, confirmed, noted(), estimates, power)


def _clear_all(plan: Plan, zones: tuple[str, ...], runner: Runner) -> tuple[Ints, Ints]:
    """The rows of the auctions and of the zones, by scenario and then by auction."""
    tasks = _tasks(plan, zones)
    sizes = (len(task.auctions) * len(task.scenarios) for task in tasks)
    advice = _ADVICE if plan.engine == "milp" or plan.cross_check else ""
    if any(_may_need_milp(scenario.design) for scenario in plan.scenarios):
        advice = _DESIGN_ADVICE
    results = runner.run("study", evaluate, tasks, sizes=sizes, advice=advice, still_right=still_right)

    unsorted = (np.concatenate([result[name] for result in results]) for name in ("auctions", "zones"))
    auction_rows, zone_rows = (rows[np.argsort(rows[:, 0], kind="stable")] for rows in unsorted)
    return auction_rows, zone_rows


def _may_need_milp(design: Design) -> bool:
    return design.is_constrained or (design.ranks_cost_above_payment and design.keeps_bids_whole)


def _tasks(plan: Plan, zones: tuple[str, ...]) -> list[Batch]:
    """Scenarios that may need the MILP get small tasks of their own. Each scenario's auctions stay in order."""
    auctions, numbered = list(enumerate(plan.dataset)), list(enumerate(plan.scenarios))
    quick = [item for item in numbered if not _may_need_milp(item[1].design)]
    slow = [item for item in numbered if _may_need_milp(item[1].design)]

    checkable = [k for k, _ in quick] or [k for k, _ in slow]
    total = len(checkable) * len(auctions)
    sample = np.random.default_rng(plan.seed).choice(total, min(total, plan.cross_check), replace=False)
    cross_checks = defaultdict(list)
    for position, a in (divmod(drawn, len(auctions)) for drawn in sample.tolist()):
        cross_checks[a].append((checkable[position], a))

    return [
        Batch(group, scenarios, plan.tail, zones, plan.engine, [pair for a, _ in group for pair in cross_checks[a]])
        for members, size in ((quick, _CLEARINGS_PER_TASK[plan.engine]), (slow, _SOLVED_PER_TASK))
        for scenarios in batches(members, size)
        for group in batches(auctions, size // len(scenarios))
    ]
