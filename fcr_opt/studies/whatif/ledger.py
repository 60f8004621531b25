"""What a study's tasks keep of each clearing by zone, by named provider and by border, in cents and MW."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import count, repeat
from typing import NamedTuple

import numpy as np

from fcr_opt.clearing.analysis.border_use import Worth, border_use, border_worth
from fcr_opt.market.auction import Ints, Texts
from fcr_opt.market.outcome import Outcome
from fcr_opt.studies.execution.runner import Runner, Task, Work
from fcr_opt.studies.execution.stored_tasks import Arrays

FIGURES = {
    "zones": ("paid_per_mw", "awarded_mw", "net_position_mw", "provider_revenue", "rent"),
    "providers": ("awarded_mw", "revenue"),
    "borders": ("listed", "max_mw", "flow_mw", "full", "congestion_rent", "tried", "worth", "payment_saved"),
}
NAMES = "ledger_names"
BETWEEN = "\x1f"  # the two ends in a border's name
Key = tuple[int, int]
"""A scenario and an auction, or for an estimate a completion and a row of the study's auctions."""


class Ledger:
    """Each entry is a key, the number of a name, and the FIGURES of its kind."""

    def __init__(self, providers: bool = True) -> None:
        self._names, self._by_provider = defaultdict(count(1).__next__, {"": 0}), providers
        self._entries: dict[str, list[Sequence[int]]] = {"zones": [], "borders": []}
        self._sales: list[tuple[Key, Ints, Ints, Ints]] = []
        self._owners: dict[int, tuple[Texts, Ints | None]] = {}  # scenarios share a column, which is held for its id

    def add(self, key: Key, outcome: Outcome, zones: bool, problem: Sequence[Outcome] = ()) -> None:
        """With its `problem`, the outcome's full borders are each tried with one more MW."""
        if zones or outcome.design.borders is not None:
            columns = outcome.hours * outcome.zone_prices, outcome.zone_mw, outcome.net_positions, outcome.zone_payments
            for zone, *figures in zip(outcome.auction.zones, *columns, _rents(outcome), strict=True):
                self._entries["zones"].append((*key, self._names[zone.name], *figures))
        if self._by_provider and (owners := self._owners_in(outcome.auction.bids.provider)) is not None:
            self._sales.append((key, owners, outcome.awards, outcome.revenues))
        if outcome.design.borders is not None:
            worths = border_worth(outcome, problem) if problem else repeat(Worth(None, None))
            for use, worth in zip(border_use(outcome), worths, strict=False):
                name, tried = self._names[use.source + BETWEEN + use.sink], worth.worth is not None
                rent, *saved = (round(100 * (euros or 0)) for euros in (use.congestion_rent, *worth))
                self._entries["borders"].append((*key, name, 1, use.max_mw, use.flow_mw, use.full, rent, tried, *saved))

    def _owners_in(self, column: Texts) -> Ints | None:
        """Each bid's provider by number; None if no bid names one."""
        if id(column) not in self._owners:
            numbers = np.fromiter(map(self._names.__getitem__, column.tolist()), np.int64, len(column))
            self._owners[id(column)] = column, numbers if numbers.any() else None
        return self._owners[id(column)][1]

    def _providers(self) -> Ints:
        """Those that sold something."""
        if not self._sales:
            return np.zeros((0, 5), np.int64)
        keys, owners, awards, revenues = zip(*self._sales, strict=True)
        mw, cents = (
            np.array([np.bincount(owner, each, len(self._names)) for owner, each in zip(owners, sums, strict=True)])
            for sums in (awards, revenues)
        )
        mw[:, 0] = 0
        sold = clearing, name = np.nonzero(mw)
        return np.column_stack([np.array(keys)[clearing], name, mw[sold], cents[sold]]).astype(np.int64)

    def arrays(self) -> Arrays:
        found = {
            kind: np.array(rows, np.int64).reshape(-1, 3 + len(FIGURES[kind])) for kind, rows in self._entries.items()
        }
        found["providers"] = self._providers()
        return {f"ledger_{kind}": rows for kind, rows in found.items()} | {NAMES: np.array(list(self._names))}


def _rents(outcome: Outcome) -> list[int]:
    """By zone, the whole rent; or with borders its own, as each end gets half, shared within a block by demand."""
    zones, prices = outcome.auction.zones, outcome.block_prices.tolist()
    if outcome.design.borders is None:
        return [outcome.congestion_rent] * len(zones)
    rents, weights = np.zeros(len(zones), np.int64), np.array([max(1, zone.demand) for zone in zones])
    for source, sink, mw in outcome.transfers:
        rent = outcome.hours * mw * outcome.design.pay.rent(prices[source], prices[sink])
        for block, half in ((source, rent // 2), (sink, rent - rent // 2)):
            through = (weights * (outcome.auction.blocks.of_zone == block)).cumsum()
            rents += np.diff(np.rint(half * (through / through[-1])).astype(np.int64), prepend=0)
    return rents.tolist()


class Entries(NamedTuple):
    """The entries of one kind, from any number of tasks."""

    clearing: Ints  # the row of the study's auctions
    name: Ints  # the position in `names`
    figures: Ints
    names: Sequence[str]

    @classmethod
    def joined(cls, parts: Iterable["Entries"]) -> "Entries":
        numbers: dict[str, int] = {}
        columns = []
        for clearing, name, figures, names in parts:
            renumbered = np.array([numbers.setdefault(each, len(numbers)) for each in names], np.int64)
            columns.append((clearing, renumbered[name], figures))
        clearing, name, figures = map(np.concatenate, zip(*columns, strict=True))
        order = np.argsort(clearing, kind="stable")
        return cls(clearing[order], name[order], figures[order], list(numbers))


def stored_entries(results: Iterable[Arrays], kind: str, row_of: Callable[[Ints, Ints], Ints]) -> list[Entries]:
    """`row_of` turns the keys into rows of the study's auctions, and gives -1 for an entry that is not wanted."""
    parts = []
    for result in results:
        rows = result[f"ledger_{kind}"]
        clearing = row_of(rows[:, 0], rows[:, 1])
        rows, clearing = rows[clearing >= 0], clearing[clearing >= 0]
        parts.append(Entries(clearing, rows[:, 2], rows[:, 3:], result[NAMES].tolist()))
    return parts


def with_ledgers(
    results: list[Arrays], tasks: Sequence[Task], work: Work[Task], runner: Runner, has_entries: Callable[[Task], bool]
) -> list[Arrays]:
    """An earlier release stored its tasks without a ledger. Those that would have entries are cleared again for it."""
    again = [k for k, task in enumerate(tasks) if NAMES not in results[k] and has_entries(task)]
    if again:
        for k, fresh in zip(
            again, replace(runner, out=None).run("study", work, [tasks[k] for k in again]), strict=True
        ):
            results[k] = fresh | results[k]
    return [result if NAMES in result else Ledger().arrays() | result for result in results]
