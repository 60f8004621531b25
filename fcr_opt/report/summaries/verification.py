"""A check of the theorem in sentences, for the page and the terminal."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.cells import sentence
from fcr_opt.report.parts.columns import with_headers
from fcr_opt.report.parts.phrases import count, count_auctions, listed, method
from fcr_opt.results import Json

if TYPE_CHECKING:
    from pandas import DataFrame

    from fcr_opt.reduction.premises import Premise
    from fcr_opt.studies.verify.findings import Finding
    from fcr_opt.studies.verify.result import Verification

THEOREM = (
    "The reduction is the theorem that, for one provider (the principal), the market with all its zones acts as one "
    "plain uniform-price auction. A check settles one bid in both, and is a miss if the results differ."
)
ERRORS = "A miss's size is the difference in the principal's revenue. The mean leaves out the checks that hold."
_HEADERS = {
    "counted": "sets exit code",
    "checked": "checks",
    "violations": "misses",
    "violations_pct": "misses",
    "mean_revenue_error": "mean miss",
    "max_revenue_error": "largest miss",
    "max_price_error": "largest miss in price",
    "revenue_error_pct": "all misses over all revenue",
    "failed_premises": "broken premises",
}


def title(result: "Verification") -> str:
    return "The reduction theorem, checked"


def is_study(result: "Verification") -> bool:
    return len(result._counted) > 1


def conclusion(result: "Verification") -> list[str]:
    """All the sentences, for a notebook or a workbook. The page and the terminal put each beside its table."""
    return [*answer(result), THEOREM, *scope(result), *premises(result), *counterexample(result)]


def answer(result: "Verification") -> list[str]:
    """The whole verdict in the first line, with both rule sets in it, and then what the misses cost."""
    return _of_scenarios(result) if is_study(result) else _of_rule_sets(result)


def scope(result: "Verification") -> list[str]:
    """Nothing for a study, whose scenarios each have their own."""
    if is_study(result):
        return []
    return [
        f"The checks are on {count_auctions(result.markets, result.synthetic)}, and include the paper's monotonicity "
        f"lemma ({result.rules} rules: {result.engine} engine, thresholds by {method(result.method)})."
    ]


def premises(result: "Verification") -> list[str]:
    """Those that are broken, each with the rule sets that break it."""
    rules: dict[Premise, dict[str, None]] = {}
    for finding in result._findings:
        for premise in finding.premises:
            rules.setdefault(premise, {})[finding.subject.claim.design.rules] = None
    return [
        f'The premise "{premise.name}" is broken in checks under the {listed(list(names))} rules. {premise}'
        for premise, names in rules.items()
    ]


def counterexample(result: "Verification") -> list[str]:
    return _of_counterexample(result._shown, is_study(result)) if result._shown else []


def exit_code(result: "Verification") -> str:
    """What the column `counted` means."""
    if not result._beside:
        return "A miss makes the command's exit code 1."
    return f"Only a miss under {_chosen(result)} makes the command's exit code 1; the others are for comparison."


def kinds_title(result: "Verification") -> str:
    return f"The checks under {_chosen(result)}, by kind of bid"


def _chosen(result: "Verification") -> str:
    return "each scenario's own rules" if is_study(result) else f"the {result.rules} rules"


def in_words(table: "DataFrame") -> "DataFrame":
    """`designs` or `summary`, with headers that say what they hold."""
    return with_headers(table, _HEADERS)


def headline_table(result: "Verification") -> "DataFrame":
    """`designs`, narrow enough for a terminal."""
    names = ["rules", "counted", "checked", "violations", "max_revenue_error", "mean_revenue_error"]
    return in_words(result.designs[["scenario"] * is_study(result) + names])


def _of_rule_sets(result: "Verification") -> list[str]:
    from fcr_opt.reduction.premises import DIVISIBLE

    verdicts, sizes = [], []
    for finding, row in zip(result._findings, result.designs.to_dict("records"), strict=True):
        what = "the reduction of the MW sold" if finding.subject.claim.design.pays_as_bid else "the reduction"
        checks = count(row["checked"], "check")
        if row["violations"]:
            verdict = f"fails in {row['violations']:,} ({row['violations_pct']:.2f}%) of {checks}"
            sizes.append(
                f"When it fails under the {row['rules']} rules, the principal's revenue is off by "
                f"{row['mean_revenue_error']:,.2f} EUR on average and by {row['max_revenue_error']:,.2f} EUR at most."
            )
        else:
            verdict = f"holds in all {checks}" if row["checked"] else "could not be checked"
            if row["checked"] and DIVISIBLE in finding.premises:
                verdict += ", though with indivisible bids it is known not to hold in general"
        verdicts.append(f"under {row['design']}, {what} {verdict}")
    lines = [sentence("; ".join(verdicts)) + ".", *sizes]
    if not result._beside and not result._counted[0].subject.claim.design.keeps_bids_whole:
        lines.append("The real auction has indivisible bids, which these checks leave out.")
    return lines


def _of_scenarios(result: "Verification") -> list[str]:
    designs = result.designs
    own, other = designs[designs["counted"]], designs[~designs["counted"]]
    line = (
        f"Under each scenario's own design, the reduction fails in {(own['violations'] > 0).sum():,} of "
        f"{count(len(own), 'scenario')}, the base included: "
        f"in {result.violations:,} of {count(result.checked, 'check')}"
    )
    if len(other):
        line += f"; with the rule set swapped, it fails in {(other['violations'] > 0).sum():,} of {len(other):,}"
    lines = [f"{line}."]
    if result.violations:
        worst = own.nlargest(1, "max_revenue_error").iloc[0]
        lines.append(
            f"The largest error in revenue is {worst['max_revenue_error']:,.2f} EUR, in {worst['scenario']!r}."
        )
    return lines


def _of_counterexample(finding: "Finding", name_scenario: bool) -> list[str]:
    assert finding.counterexample is not None
    example, causes = finding.counterexample.to_json(), finding.counterexample.causes
    origin, design = example["origin"], finding.subject.claim.design
    where = f" of scenario {finding.subject.scenario!r}" * name_scenario
    lines = [
        f"A counterexample under {design} comes from {origin['auction']}{where}, where the principal in "
        f"{origin['zone']} {_both(origin, design.pays_as_bid)}."
    ]
    if finding.counterexample.origin:
        size = f"{count(len(example['zones']), 'zone')} and {count(len(example['bids']), 'bid')}"
        minimal = ", none of which can be made simpler" * example["minimal"]
        lines.append(f"Shrunk to {size}{minimal}, it {_both(example, design.pays_as_bid)}.")
    if not causes:
        return [*lines, "It breaks no premise of the theorem, so this is a fault in fcr-opt or in the proof."]
    return [*lines, f"The premise that it breaks: {'; '.join(premise.name for premise in causes)}."]


def _both(example: Json, pays_as_bid: bool) -> str:
    market, reduced = (sale_in_words(example[name], pays_as_bid) for name in ("market", "uniform_auction"))
    return f"sells {market}, while the {'thresholds say' if pays_as_bid else 'uniform auction says'} {reduced}"


def sale_in_words(sale: Json, pays_as_bid: bool) -> str:
    price = "" if pays_as_bid else f" at {sale['price']:,.2f}"
    return f"{sale['mw']:,} MW{price} for {sale['revenue']:,.2f} EUR"
