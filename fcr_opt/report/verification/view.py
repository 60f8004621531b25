"""Whether the theorem holds, what its misses cost, and a counterexample."""

import shlex
from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from fcr_opt.market.design import Design
from fcr_opt.market.display import counted
from fcr_opt.report.parts.cells import sentence
from fcr_opt.report.parts.columns import with_headers
from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.phrases import count_auctions, listed, method
from fcr_opt.report.parts.style import titled
from fcr_opt.report.parts.view import Item, Listing, Table, View
from fcr_opt.report.verification.plots import checks_plot
from fcr_opt.results import Json

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fcr_opt.reduction.counterexample import Counterexample
    from fcr_opt.studies.verify.result import Verification

_THEOREM = "The theorem says that a provider's sales follow from the highest price at which each of its MW sells."
_HEADERS = {
    "counted": "sets exit code", "checked": "checks", "violations": "misses", "violations_pct": "misses",
    "mean_revenue_error": "mean miss", "max_revenue_error": "largest miss", "max_price_error": "largest miss in price",
    "revenue_error_pct": "all misses over all revenue", "failed_premises": "broken premises",
}  # fmt: skip


class VerificationView(View["Verification"]):
    terms = "threshold indivisible rules"
    sheet_names = "designs summary checks"

    def __init__(self, result: "Verification") -> None:
        super().__init__(result)
        self.is_study = len(result.counted) > 1
        self.chosen = "each scenario's own rules" if self.is_study else f"the {result.rules} rules"
        self.failing = next((each for each in result.counted + result.beside if each.counterexample), None)
        self.example = self.failing.counterexample if self.failing else None
        market = self.example.to_json() if self.example else {}
        self.example_tables = {
            name: pd.DataFrame(market[name]) for name in ("zones", "bids", "caps", "borders") if market.get(name)
        }
        self.hidden = ["auction"] if not (self.example and self.example.seat.companions) else []
        self.groups = {self.chosen: result.counted}
        if result.beside:
            other = f"the {result.beside[0].subject.claim.design.rules} rules"
            self.groups["the other rule set" if self.is_study else other] = result.beside

    def title(self) -> str:
        return "The reduction theorem, checked"

    def answer(self) -> str:
        return f"{_THEOREM} {self.verdict()}"

    def verdict(self) -> str:
        from fcr_opt.reduction.premises import DIVISIBLE

        result, designs, verdicts = self.result, self.result.designs, []
        if self.is_study:
            own, other = (designs.loc[rows, "violations"] > 0 for rows in (designs["counted"], ~designs["counted"]))
            swapped = (
                f"; with the rule set swapped, it fails in {other.sum():,} of {len(other):,}" if len(other) else ""
            )
            return (
                f"Under each scenario's own design, it fails in {own.sum():,} of {counted(len(own), 'scenario')}, the "
                f"base included: in {result.violations:,} of {counted(result.checked, 'check')}{swapped}."
            )
        for finding, row in zip(result.findings, designs.to_dict("records"), strict=True):
            checks = counted(row["checked"], "check")
            text = f"holds in all {checks}" if row["checked"] else "could not be checked"
            if row["violations"]:
                text = f"fails in {row['violations']:,} ({row['violations_pct']:.2f}%) of {checks}"
            elif row["checked"] and DIVISIBLE in finding.premises:
                text += ", though with indivisible bids it is known not to hold in general"
            if not finding.subject.claim.design.pay.sets_prices:
                text += " of the MW sold"
            verdicts.append(f"under {row['design']}, it {text}")
        return sentence("; ".join(verdicts)) + "."

    def caveats(self) -> Iterator[str]:
        result, missed = self.result, self.result.designs.query("violations > 0")
        for row in (missed.query("counted").nlargest(1, "max_revenue_error") if self.is_study else missed).itertuples():
            where = f"in {row.scenario!r}, where it errs most" if self.is_study else f"under the {row.rules} rules"
            yield (
                f"When it fails {where}, the provider's revenue is off by {row.mean_revenue_error:,.2f} EUR on average "
                f"and by {row.max_revenue_error:,.2f} EUR at most."
            )
        if len(result.findings) == 1 and not result.counted[0].subject.claim.design.keeps_bids_whole:
            yield "The real auction has indivisible bids, which these checks leave out."

    def background(self) -> Iterator[str]:
        result = self.result
        yield (
            "This is the reduction: for one provider (the principal), the market with all its zones acts as one plain "
            "uniform-price auction. A check settles one bid in both, and is a miss if the results differ. A miss's "
            "size is the difference in the provider's revenue. The mean leaves out the checks that hold."
        )
        if result.beside:
            yield f"Only a miss under {self.chosen} makes the command's exit code 1; the others are for comparison."
        else:
            yield "A miss makes the command's exit code 1."
        if not self.is_study:
            yield (
                f"The checks are on {count_auctions(result.markets, result.synthetic)}, and include the paper's "
                f"monotonicity lemma ({result.rules} rules: {result.engine} engine, thresholds by "
                f"{method(result.method)})."
            )
        for premise in dict.fromkeys(premise for finding in result.findings for premise in finding.premises):
            rules = {each.subject.claim.design.rules: None for each in result.findings if premise in each.premises}
            yield f'The premise "{premise.name}" is broken in checks under the {listed(list(rules))} rules. {premise}'

    def sentences(self) -> list[str]:
        return [*super().sentences(), self._story(self.example)] if self.example else super().sentences()

    def _story(self, found: "Counterexample") -> str:
        example, design = found.to_json(), found.claim.design
        origin, where = (
            example["origin"],
            f" of scenario {self.failing.subject.scenario!r}" if self.failing and self.is_study else "",
        )
        text = f"A counterexample under {design} comes from {origin['auction']}{where}, where the provider in "
        text += f"{origin['zone']} {_both_sales(origin, design)}."
        if found.origin:
            zones, linked = {row["zone"] for row in example["zones"]}, len(found.seat.companions)
            size = f"{counted(len(zones), 'zone')} and {counted(len(example['bids']), 'bid')}"
            size += f" in {linked + 1} linked auctions" if linked else ""
            minimal = ", none of which can be made simpler" if example["minimal"] else ""
            text += f" Shrunk to {size}{minimal}, it {_both_sales(example, design)}."
        if not found.causes:
            return f"{text} It breaks no premise of the theorem, so this is a fault in fcr-opt or in the proof."
        return f"{text} The premise that it breaks: {'; '.join(premise.name for premise in found.causes)}."

    def listing(self, details: bool) -> Listing:
        names = ["scenario", "rules", "counted", "checked", "violations", "max_revenue_error", "mean_revenue_error"]
        yield Table(with_headers(self.result.designs[names if self.is_study else names[1:]], _HEADERS))
        if self.result.violations:
            kinds = with_headers(self.result.summary[["kind", "checked", "violations"]], _HEADERS)
            yield Table(kinds, f"The checks under {self.chosen}, by kind of bid")
        if self.example:
            yield Item(self._story(self.example) + "\n")
        for name, table in self.example_tables.items():
            yield Table(table.drop(columns=self.hidden, errors="ignore"), f"The counterexample's {name}", 40)

    def sheets(self) -> dict[str, pd.DataFrame]:
        return super().sheets() | {f"counterexample_{name}": table for name, table in self.example_tables.items()}

    def plot(self) -> "Figure":
        return titled(
            checks_plot(self.groups, {"a counterexample": self.example} if self.example else {}), self.answer()
        )

    def fill(self, page: Page) -> None:
        result = self.result
        page.table(
            "designs",
            with_headers(result.designs, _HEADERS),
            hide=["rules"] if self.is_study else ["rules", "scenario"],
        )
        caption = "The provider's revenue in the two mechanisms. The theorem puts every point on the diagonal."
        page.figure("revenues", checks_plot(self.groups, {}), caption)
        page.heading(f"The checks under {self.chosen}, by kind of bid")
        page.table("verification", with_headers(result.summary, _HEADERS))
        page.attach(violations=result.checks[~result.checks["holds"]])
        if self.example:
            self._add_counterexample(page, self.example)

    def _add_counterexample(self, page: Page, found: "Counterexample") -> None:
        example, design = found.to_json(), found.claim.design
        name = example["origin"]["auction"]
        drawn, cases = {name: found.origin or found}, {name: example["origin"]}
        if found.origin:
            drawn["shrunk"], cases["shrunk"] = found, example
        page.heading(f"A counterexample under {design}")
        page.text(self._story(found))
        page.figure("counterexample", checks_plot({}, drawn), "The provider's bid and thresholds, and both results.")
        results = [
            {"market": name, "mechanism": mechanism, **case[key]}
            for name, case in cases.items()
            for key, mechanism in (("market", "whole market"), ("uniform_auction", "against the thresholds"))
        ]
        page.table("counterexample_results", pd.DataFrame(results), "What the provider sells.")
        for name, table in self.example_tables.items():
            page.table(f"counterexample_{name}", table, f"The market's {name}.", hide=self.hidden)
        shown = ", ".join("never sells" if price is None else f"{price:,.2f}" for price in example["thresholds"][:20])
        page.text(f"The provider's thresholds, in {self.unit}, are {shown}.")
        if design.constraints is None:
            flags = {
                f"fcr-opt clear counterexample_bids.csv --zones counterexample_zones.csv --rules {design.rules}": True,
                f"--objective {design.objective}": design.objective != Design.objective,
                f"--pricing {design.pricing}": design.pay != self.reserve.usual_pricing,
                "--curtail": design.unconstrained().curtail and not example["caps"],
                "--caps counterexample_caps.csv": example["caps"],
                "--borders counterexample_borders.csv": example["borders"],
                f"--ties-{'to' if found.claim.wins_ties else 'against'} {shlex.quote(example['provider'])}": True,
            }
            page.text(" ".join(flag for flag, given in flags.items() if given), lead="To clear this market")


def _both_sales(example: Json, design: Design) -> str:
    def in_words(sale: Json) -> str:
        at = f" at {sale['price']:,.2f}" if design.pay.sets_prices and sale["price"] is not None else ""
        return f"{sale['mw']:,} MW{at} for {sale['revenue']:,.2f} EUR"

    return f"sells {in_words(example['market'])}, while the thresholds say {in_words(example['uniform_auction'])}"
