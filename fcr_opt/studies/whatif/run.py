"""Running a what-if study on the shared runner."""

import os
from collections import Counter, defaultdict
from collections.abc import Mapping

import numpy as np

from fcr_opt.data.context import some
from fcr_opt.errors import InputError, note
from fcr_opt.market.auction import Ints
from fcr_opt.options import door
from fcr_opt.studies.execution.runner import Runner, batches
from fcr_opt.studies.whatif.changes import AddZone
from fcr_opt.studies.whatif.evaluate import Batch, evaluate
from fcr_opt.studies.whatif.plan import Plan, read_plan
from fcr_opt.studies.whatif.result import Study

_CLEARINGS_PER_TASK = {"fast": 1000, "milp": 20}
_ADVICE = (
    "The MILP, which cross-checks some clearings, can take minutes on a book with many indivisible bids; "
    'with engine = "fast" and cross_check = 0 the fast engine gives the same result alone'
)


@door
def study(plan: str | os.PathLike[str] | Mapping[str, object], *, runner: Runner) -> Study:
    """Clear a base and its scenarios, and compare them.

    Args:
        plan: A study file, or a dict with the same keys. In a dict, the base's `data` and `zones` may also
            be DataFrames or anything else that `read` takes.

    Returns:
        A `Study`. `summary` has a row per `scenario`, with its `payment` and `payment_change` against the base in
        EUR. `auctions` and `zones` have each clearing, with prices in EUR/MW.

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
    notes = [*dataset.notes]
    for design in dict.fromkeys(scenario.design for scenario in scenarios):
        notes += design.review(dataset)

    total = len(scenarios) * len(dataset)
    sample = np.random.default_rng(checked.seed).choice(total, min(total, checked.cross_check), replace=False)
    cross_checks = defaultdict(list)
    for k, a in (divmod(position, len(dataset)) for position in sample.tolist()):
        cross_checks[a].append((k, a))
    added = (change.zone.name for s in scenarios for change in s.changes if isinstance(change, AddZone))
    zones = tuple(dict.fromkeys([*(zone.name for auction in dataset for zone in auction.zones), *added]))
    groups = batches(list(enumerate(dataset)), max(1, _CLEARINGS_PER_TASK[checked.engine] // len(scenarios)))
    tasks = [
        Batch(
            group,
            scenarios,
            checked.tail,
            zones,
            checked.engine,
            [pair for a, _ in group for pair in cross_checks[a]],
        )
        for group in groups
    ]
    sizes = (len(group) * len(scenarios) for group in groups)
    advice = _ADVICE if checked.engine == "milp" or len(sample) else ""
    results = runner.run("study", evaluate, tasks, sizes=sizes, advice=advice)

    unsorted = (np.concatenate([result[name] for result in results]) for name in ("auctions", "zones"))
    auction_rows, zone_rows = (rows[np.argsort(rows[:, 0], kind="stable")] for rows in unsorted)
    notes += map(note, _caveats(checked, auction_rows))
    confirmed = total if checked.engine == "milp" else len(sample)
    return Study(checked, auction_rows, zone_rows, zones, confirmed, tuple(dict.fromkeys(notes)))


def _caveats(plan: Plan, rows: Ints) -> list[str]:
    caveats = []
    results = rows[:, 2:].reshape(len(plan.scenarios), -1)
    if idle := [s.name for s, own in zip(plan.scenarios[1:], results[1:], strict=True) if (own == results[0]).all()]:
        caveats.append(
            f"no auction's result differs from the base in {some(map(repr, idle), 3)}; do the changes match any bid?"
        )
    if beyond := np.count_nonzero(rows[:, 2]):
        caveats.append(
            f"{beyond:,} of {len(rows):,} clearings need MW beyond the published book, which lacks rejected bids. "
            f"They are flagged and left out; {'a longer' if plan.tail else 'a'} [[tail]] can stand in for those bids"
        )
    if assumed := np.count_nonzero(rows[:, 3]):
        caveats.append(
            f"{assumed:,} of {len(rows):,} clearings accept bids of the assumed tail, and rest on that assumption"
        )
    return caveats
