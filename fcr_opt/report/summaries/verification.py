"""A check of the theorem in sentences, for the page and the terminal."""

from typing import TYPE_CHECKING

from fcr_opt.report.summaries.phrases import count, count_auctions, method

if TYPE_CHECKING:
    from fcr_opt.studies.verify import Verification


def title(result: "Verification") -> str:
    return "The reduction theorem, checked"


def conclusion(result: "Verification") -> list[str]:
    scope = (
        f"{count(result.checked, 'check')} on {count_auctions(result.markets, result.synthetic)} "
        f"({result.rules} rules, {result.engine} engine, β by {method(result.method)})"
    )
    if not result.violations:
        return [f"The reduction and the monotonicity lemma hold in all {scope}."]
    overall = result.summary.iloc[-1]
    lines = [
        f"The reduction fails in {result.violations:,} ({overall['violations_pct']:.2f}%) of {scope}.",
        f"When it fails, the principal's revenue is off by {overall['mean_revenue_error']:,.2f} EUR on average "
        f"and by {overall['max_revenue_error']:,.2f} EUR at most.",
    ]
    if example := result.counterexample:
        market, uniform = (
            f"{example[k]['mw']} MW at {example[k]['price']:,.2f}" for k in ("market", "uniform_auction")
        )
        lines.append(
            f"In the {'minimal ' * example['minimal']}counterexample, the principal in {example['zone']} sells "
            f"{market}, where the uniform auction says {uniform}."
        )
    return lines
