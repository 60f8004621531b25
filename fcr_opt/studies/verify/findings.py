"""The checks of one design on one list of markets, and what they found."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fcr_opt.errors import Infeasible
from fcr_opt.market.auction import Flags, Ints
from fcr_opt.reduction.counterexample import Counterexample, examine, shrink
from fcr_opt.reduction.premises import Premise, failing_premises
from fcr_opt.reduction.principal import Seat
from fcr_opt.reduction.theorem import LEMMA, Claim, check_market
from fcr_opt.studies.execution.runner import Runner, batches
from fcr_opt.studies.execution.stored_tasks import Arrays

COLUMNS = ("market", "kind", "holds", "sold_mw", "price", "predicted_mw", "predicted_price")


class Subject(NamedTuple):
    scenario: str
    claim: Claim
    seats: Sequence[Seat]

    @property
    def needs_milp(self) -> bool:
        return any(map(self.claim.needs_milp, self.seats))


class Probes(NamedTuple):
    """The bids to try in each market."""

    units: int | None
    random_bids: int
    bid: Ints | None
    seed: int


@dataclass(frozen=True, eq=False)
class Finding:
    subject: Subject
    rows: Ints  # one per check, with COLUMNS
    revenues: Ints  # for each check, the principal's in the market and in the uniform auction
    without_outcome: int  # markets that caps or constraints made infeasible
    telling: tuple[int, Ints] | None  # the market and the bid of the violation to show

    @property
    def missed(self) -> Flags:
        return self.rows[:, COLUMNS.index("holds")] == 0

    @cached_property
    def premises(self) -> tuple[Premise, ...]:
        """Those that are broken."""
        return failing_premises(self.subject.claim.design, [seat.others for seat in self.subject.seats])

    @cached_property
    def counterexample(self) -> Counterexample | None:
        if self.telling is None:
            return None
        market, bid = self.telling
        found = examine(self.subject.claim, self.subject.seats[market], bid)
        return found and shrink(found)


class _Task(NamedTuple):
    claim: Claim
    markets: Sequence[tuple[int, Seat]]
    units: int | None
    random_bids: int
    bid: Ints | None


def find(subjects: Sequence[Subject], probes: Probes, runner: Runner) -> tuple[Finding, ...]:
    slow = [subject.needs_milp for subject in subjects]
    groups = [batches(list(enumerate(s.seats)), 1 if milp else 25) for s, milp in zip(subjects, slow, strict=True)]
    tasks = [
        _Task(subject.claim, group, probes.units, probes.random_bids, probes.bid)
        for subject, own in zip(subjects, groups, strict=True)
        for group in own
    ]
    advice = subjects[0].claim.solver.advice(subjects[0].claim.design)
    results = iter(runner.run("verify", _check_batch, tasks, probes.seed, (len(t.markets) for t in tasks), advice))
    return tuple(_joined(s, [next(results) for _ in own]) for s, own in zip(subjects, groups, strict=True))


def _joined(subject: Subject, results: Sequence[Arrays]) -> Finding:
    rows = np.concatenate([result["rows"] for result in results])
    # A task stored without its revenues paid all MW one price.
    revenues = np.concatenate([each.get("revenues", each["rows"][:, 3::2] * each["rows"][:, 4::2]) for each in results])
    gravest = max(results, key=lambda result: int(result["gravity"]))
    telling = (int(gravest["market"]), gravest["bid"]) if gravest["gravity"] else None
    return Finding(subject, rows, revenues, sum(int(result.get("without_outcome", 0)) for result in results), telling)


def _check_batch(task: _Task, seed: np.random.SeedSequence) -> Arrays:
    """The checks' rows, and the gravest violation: its gravity is 1 more than its error in cents."""
    claim, seats, units, random_bids, given = task
    rng = np.random.default_rng(seed)
    rows, revenues, without_outcome, telling = [], [], 0, {"gravity": np.array(0)}
    for market, seat in seats:
        try:
            checks = list(check_market(claim, seat, units or max(seat.size, 1), random_bids, rng, given))
        except Infeasible:
            without_outcome += 1
            continue
        for kind, bid, actual, predicted in checks:
            rows.append((market, kind, actual == predicted, *actual, *predicted))
            revenues.append(both := [seat.revenue(claim.design, bid, sale) for sale in (actual, predicted)])
            gravity = (actual != predicted) + abs(both[0] - both[1])
            if gravity > telling["gravity"] and kind != LEMMA:  # if the lemma fails, so does one of its bids
                telling = {"gravity": np.array(gravity), "market": np.array(market), "bid": bid}
    return telling | {
        "rows": np.array(rows, dtype=np.int64).reshape(-1, len(COLUMNS)),
        "revenues": np.array(revenues, dtype=np.int64).reshape(-1, 2),
        "without_outcome": np.array(without_outcome),
    }
