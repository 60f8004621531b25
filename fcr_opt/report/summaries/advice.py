"""Advice in sentences, for the page and the terminal."""

from typing import TYPE_CHECKING

from fcr_opt.report.summaries.backtest import principal

if TYPE_CHECKING:
    from fcr_opt.studies.backtest.advise import Advice


def title(advice: "Advice") -> str:
    return f"Bids for {advice.date or 'the next auction'}: {principal(advice.backtest)}"


def conclusion(advice: "Advice") -> list[str]:
    base = advice.backtest.totals.set_index("learner")["profit"]["truthful"]
    percent = f" ({100 * advice.gain / base:+.1f}%)" if base > 0 else ""
    mode = "a price-taker backtest" if advice.backtest.settlement == "price-taker" else "a backtest"
    lines = [
        f"In {mode} on {advice.gains['rounds'].sum():,} auctions, {advice.learner} earned "
        f"{advice.gain:+,.0f} "
        f"EUR{percent} against the {base:,.0f} EUR of bidding at cost."
    ]
    if advice.gain <= 0:
        lines.append(
            "The history gives no reason to bid anything but your costs, whatever that learner would try next."
        )
    elif advice.margin is None:
        lines.append("The history is too short to tell that gain from chance.")
    else:
        verdict = "more than chance explains" if advice.gain > advice.margin else "within chance"
        lines.append(f"Its 95% margin is ±{advice.margin:,.0f} EUR, so the gain is {verdict}.")
    return lines
