"""Advice in sentences, for the page and the terminal."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.columns import with_estimates, with_headers, with_units
from fcr_opt.report.parts.phrases import span

if TYPE_CHECKING:
    from pandas import DataFrame

    from fcr_opt.studies.backtest.advise import Advice


def title(advice: "Advice") -> str:
    sizes = advice.bids.groupby("product")["mw"].sum()
    mw = " to ".join(f"{size:,}" for size in sorted({sizes.min(), sizes.max()}))
    return f"Bids for {advice.date or 'the next auction'}: {mw} MW in {', '.join(advice.bids['zone'].unique())}"


def expectation(advice: "Advice") -> list[str]:
    """How far the band of the price can be trusted, if earlier days tell."""
    if not len(advice.past_bands):
        return []
    band = advice.track_record.iloc[0]
    return [f"Of {band.cases:,} earlier prices, {band.observed:.0f}% fell inside their 80% band."]


def bids_table(advice: "Advice") -> "DataFrame":
    return with_headers(with_estimates(advice.bids, ["chance"]), {"chance": "chance of selling"})


def outlook_table(advice: "Advice") -> "DataFrame":
    outlook = with_estimates(advice.outlook, advice.outlook.columns.drop("mw"))
    prices = {end: f"{end} price" for end in ("low", "median", "high")}
    return with_headers(outlook, prices | {"mw": "offered", "expected_mw": "expected sale"})


def conclusion(advice: "Advice") -> list[str]:
    base = advice.backtest.totals.set_index("learner")["profit"]["truthful"]
    percent = f" ({100 * advice.gain / base:+.1f}%)" if base > 0 else ""
    mode = "a price-taker backtest" if advice.backtest.settlement == "price-taker" else "a backtest"
    prices = advice.bids["price"]
    lines = [
        f"The advised bids, at {span(prices.min(), prices.max())} EUR/MW, are estimated to bring "
        f"{advice.expected_revenue:,.0f} EUR on average, or {advice.expected_profit:,.0f} EUR after costs.",
        f"In {mode} on {advice.gains['rounds'].sum():,} past auctions, their method, {advice.learner}, earned "
        f"{'an estimated ' * advice.backtest.estimated}{advice.gain:+,.0f} EUR{percent} "
        f"against the {base:,.0f} EUR of bidding at cost.",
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


def track_records(advice: "Advice") -> dict[str, "DataFrame"]:
    """`track_record`, whose rows end in their unit, as a table for each unit."""
    record = advice.track_record
    if not len(record):
        return {}
    parts = record["estimate"].str.rpartition(", ")
    return {
        str(unit): with_units(rows, dict.fromkeys(("expected", "observed"), str(unit)))
        for unit, rows in record.assign(estimate=parts[0]).groupby(parts[2], sort=False)
    }
