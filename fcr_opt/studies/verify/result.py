"""What `verify` returns."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fcr_opt.clearing.result import frame
from fcr_opt.market.reserve import Reserve
from fcr_opt.reduction.theorem import KINDS, LEMMA
from fcr_opt.results import Json, Result, records
from fcr_opt.studies.verify.findings import COLUMNS, Finding

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class Verification(Result):
    """The result of `verify`. A check is one bid, cleared in the whole market and in the uniform auction.

    `checked`, `violations`, `checks`, `summary` and `counterexample` are of the chosen design, or for a study of each
    scenario's own. `designs` and `counterexamples` have the other rule set too.
    """

    counted: tuple[Finding, ...]  # one for each scenario
    beside: tuple[Finding, ...]  # under the other rule set
    ties: str
    synthetic: bool
    notes: tuple[str, ...] = ()
    sources: tuple[Path, ...] = ()

    def __repr__(self) -> str:
        missed, checked = (sum(map(total, self.beside)) for total in (lambda f: f.missed.sum(), lambda f: len(f.rows)))
        other = f"; {missed:,} in {checked:,} under the other rules" if self.beside else ""
        return f"Verification({self.violations:,} violations in {self.checked:,} checks{other})"

    @property
    def rules(self) -> str:
        """For a study, this and `engine` and `method` are those of its base."""
        return self.counted[0].subject.claim.design.rules

    @property
    def reserve(self) -> Reserve:
        return self.counted[0].subject.seats[0].others.reserve

    @property
    def engine(self) -> str:
        return "milp" if self.counted[0].subject.needs_milp else "fast"

    @property
    def method(self) -> str:
        return self.counted[0].subject.claim.method

    @property
    def markets(self) -> int:
        return sum(len(each.subject.seats) - each.without_outcome for each in self.counted)

    @property
    def checked(self) -> int:
        return sum(len(each.rows) for each in self.counted)

    @property
    def violations(self) -> int:
        return sum(int(each.missed.sum()) for each in self.counted)

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """By scenario, the chosen rule set and then the other."""
        other = {each.subject.scenario: [each] for each in self.beside}
        return tuple(each for own in self.counted for each in [own, *other.get(own.subject.scenario, [])])

    @property
    def counterexample(self) -> Json | None:
        """A shrunk violation in euros. Its "bids" and "zones" are the rows of tables that `clear` reads."""
        return next(filter(None, map(example_of, self.counted)), None)

    @property
    def counterexamples(self) -> list[Json]:
        """One for each row of `designs` that has violations."""
        return list(filter(None, map(example_of, self.findings)))

    @cached_property
    def checks(self) -> "DataFrame":
        """One row per check. `revenue_error` is the uniform auction's revenue less the market's, in EUR."""
        import pandas as pd

        return pd.concat(map(checks_of, self.counted), ignore_index=True)

    @cached_property
    def summary(self) -> "DataFrame":
        """By kind of bid: how often the reduction errs, and its absolute errors in EUR when it does."""
        rows = []
        for kind in (*KINDS, "all"):
            checks = self.checks if kind == "all" else self.checks[self.checks.kind == kind]
            wrong = checks[~checks.holds]
            errors = wrong.revenue_error.abs() if len(wrong) else np.zeros(1)
            price_error = (wrong.predicted_price - wrong.price).abs().round(2).max() if len(wrong) else 0.0
            if len(checks):
                share = 100 * len(wrong) / len(checks)
                rows.append((kind, len(checks), len(wrong), share, errors.mean(), errors.max(), price_error))
        return frame(
            rows, "kind checked violations violations_pct mean_revenue_error max_revenue_error max_price_error"
        )

    @cached_property
    def designs(self) -> "DataFrame":
        """One row per scenario and rule set, with absolute errors in EUR. The `counted` rows make up `violations`.

        `revenue_error_pct` is all errors over all of the principal's revenue. `failed_premises` names those premises
        of the theorem that are broken, whether or not a check failed.
        """
        return frame(
            (_design_row(each, each in self.counted) for each in self.findings),
            "scenario rules design counted checked violations violations_pct mean_revenue_error max_revenue_error "
            "revenue_error_pct failed_premises",
        )

    def to_json(self) -> Json:
        named = ("checked", "violations", "counterexample", "markets", "rules", "engine", "method", "synthetic")
        return {
            **{key: getattr(self, key) for key in named},
            "by_kind": self.summary.to_dict("records"),
            "designs": records(self.designs),
            "counterexamples": self.counterexamples,
            "premises": {premise.name: str(premise) for each in self.findings for premise in each.premises},
            "notes": list(self.notes),
        }


def example_of(finding: Finding) -> Json | None:
    if finding.counterexample is None:
        return None
    design = finding.subject.claim.design
    where = {"scenario": finding.subject.scenario, "rules": design.rules, "design": str(design)}
    return where | finding.counterexample.to_json()


def checks_of(finding: Finding) -> "DataFrame":
    import pandas as pd

    table = pd.DataFrame(finding.rows, columns=list(COLUMNS))
    names = np.array([seat.others.name for seat in finding.subject.seats], dtype=object)
    actual, predicted = finding.revenues.T
    table.insert(0, "auction", names[table.pop("market")])
    table[["price", "predicted_price"]] = table[["price", "predicted_price"]] / 100
    return table.assign(
        kind=np.array(KINDS, dtype=object)[table.kind],
        holds=table.holds.astype(bool),
        revenue_error=(predicted - actual) / 100,
        revenue=actual / 100,
        scenario=finding.subject.scenario,
    )


def _design_row(finding: Finding, counted: bool) -> tuple[object, ...]:
    design, missed = finding.subject.claim.design, finding.missed
    errors = np.abs(finding.revenues[:, 1] - finding.revenues[:, 0]) / 100
    sizes = errors[missed] if missed.any() else np.zeros(1)
    bids = finding.rows[:, COLUMNS.index("kind")] != LEMMA  # the lemma's check repeats a bid
    revenue = finding.revenues[bids, 0].sum(dtype=float) / 100
    return (
        finding.subject.scenario, design.rules, str(design), counted, len(missed), int(missed.sum()),
        100 * missed.mean() if len(missed) else np.nan, sizes.mean(), sizes.max(),
        100 * errors[bids].sum() / revenue if revenue else np.nan,
        ", ".join(premise.name for premise in finding.premises),
    )  # fmt: skip
