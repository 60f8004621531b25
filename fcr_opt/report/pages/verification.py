"""The page for a check of the theorem."""

import shlex
from typing import TYPE_CHECKING

import pandas as pd

from fcr_opt.market.design import Design
from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.terms import opening
from fcr_opt.report.plots.checks.verification import counterexample_plot, revenues_plot
from fcr_opt.report.summaries import verification as summary

if TYPE_CHECKING:
    from fcr_opt.reduction.counterexample import Counterexample
    from fcr_opt.studies.verify.result import Verification


def verification_page(result: "Verification") -> Page:
    page = opening(summary.title(result), summary.answer(result), result.notes, "threshold indivisible rules")
    page.text(" ".join([summary.THEOREM, *summary.scope(result)]))
    page.table(
        "designs",
        summary.in_words(result.designs),
        f"{summary.ERRORS} {summary.exit_code(result)}",
        hide=("rules",) if summary.is_study(result) else ("rules", "scenario"),
    )
    for line in summary.premises(result):
        page.text(line)
    page.figure(
        "revenues",
        revenues_plot(result),
        "The principal's revenue in the two mechanisms. The theorem puts every point on the diagonal.",
    )
    page.heading(summary.kinds_title(result))
    page.table("verification", summary.in_words(result.summary), summary.ERRORS)
    page.attach("violations", result.checks[~result.checks["holds"]])
    if result._shown and result._shown.counterexample:
        _add_counterexample(page, result._shown.counterexample, summary.counterexample(result))
    return page


def _add_counterexample(page: Page, found: "Counterexample", story: list[str]) -> None:
    example, design = found.to_json(), found.claim.design
    page.heading(f"A counterexample under {design}")
    page.text(" ".join(story))
    page.figure("counterexample", counterexample_plot(found), "The principal's bid and thresholds, and both results.")
    cases = {example["origin"]["auction"]: example["origin"]} | ({"shrunk": example} if found.origin else {})
    results = [
        {"market": name, "mechanism": mechanism, **case[key]}
        for name, case in cases.items()
        for key, mechanism in (("market", "whole market"), ("uniform_auction", "against the thresholds"))
    ]
    page.table("counterexample_results", pd.DataFrame(results), "What the principal sells.")
    page.table("counterexample_zones", pd.DataFrame(example["zones"]), "The zones.", hide=("auction",))
    page.table(
        "counterexample_bids", pd.DataFrame(example["bids"]), "The bids, with the principal's.", hide=("auction",)
    )
    if example["caps"]:
        page.table("counterexample_caps", pd.DataFrame(example["caps"]), "The caps.")
    shown = ", ".join("never sells" if price is None else f"{price:,.2f}" for price in example["thresholds"][:20])
    page.text(f"The principal's thresholds, in EUR/MW, are {shown}.")
    if design.constraints is None:
        page.text("To clear this market:")
        page.text(
            f"fcr-opt clear counterexample_bids.csv --zones counterexample_zones.csv "
            f"{_flags(design, bool(example['caps']))} "
            f"--ties-{'to' if found.claim.wins_ties else 'against'} {shlex.quote(example['provider'])}"
        )


def _flags(design: Design, has_caps: bool) -> str:
    flags = {
        f"--rules {design.rules}": True,
        f"--objective {design.objective}": design.objective != Design.objective,
        f"--pricing {design.pricing}": design.pays_as_bid,
        "--curtail": design.unconstrained().curtail and not has_caps,
        "--caps counterexample_caps.csv": has_caps,
    }
    return " ".join(flag for flag, given in flags.items() if given)
