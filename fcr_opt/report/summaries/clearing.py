"""Cleared auctions in sentences, for the page and the terminal."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.columns import with_estimates
from fcr_opt.report.parts.phrases import count, count_auctions, estimated, listed, span

if TYPE_CHECKING:
    from pandas import DataFrame

    from fcr_opt.clearing.result import Clearing


def title(result: "Clearing") -> str:
    return "Auction results"


def idle_columns(result: "Clearing") -> list[str]:
    """The columns that say nothing under the result's design, and are not shown."""
    as_bid = result.outcomes[0].design.pays_as_bid
    return ["cross_border_price", "cost_at_bid_prices", "congestion_rent", "state"] if as_bid else []


def estimated_auctions(result: "Clearing") -> list[str]:
    """Those that accept estimated bids."""
    return [outcome.auction.name for outcome in result.outcomes if outcome.estimated_mw]


def marked(result: "Clearing", table: "DataFrame") -> "DataFrame":
    """One of the result's tables, with the figures of those auctions marked as estimates."""
    figures = table.columns.drop("demand_mw", errors="ignore")
    return with_estimates(table, figures, table["auction"].isin(estimated_auctions(result)))


def conclusion(result: "Clearing") -> list[str]:
    summary, design, guessed = result.summary, result.outcomes[0].design, estimated_auctions(result)
    several, synthetic = len(summary) > 1, any(outcome.auction.synthetic for outcome in result.outcomes)
    subject = (
        f"{count_auctions(len(summary), synthetic)} buy" if several else f"The{' synthetic' * synthetic} auction buys"
    )
    mw, payment = summary["awarded_mw"].sum(), summary["payment"].sum()
    bought = f"{subject} {mw:,} MW for {estimated(f'{payment:,.2f} EUR', guessed)}"
    if design.pays_as_bid:
        lines = [
            f"{bought}, or {payment / max(1, mw):,.2f} EUR/MW on average.",
            f"Under {design}, each bid is paid its own price. A zone's price is the dearest accepted "
            "bid of its block. Bids made for marginal pricing would be higher under this rule.",
        ]
    else:
        lines = [
            *_prices(result, bought),
            f"Under {design} the congestion rent, which is the MW that cross a border times the difference in price, "
            f"is {summary['congestion_rent'].sum():,.2f} EUR.",
        ]
    if guessed:
        lines.append(f"Estimated bids are accepted in {count(len(guessed), 'auction')}, whose figures are estimates.")
    if "payment_change" in summary:
        what = "The caps" if design.caps and not design.constraints else "Your constraints"
        change = estimated(f"{summary['payment_change'].sum():+,.2f} EUR", guessed)
        without = summary["unconstrained_payment"].sum()
        lines.insert(0, f"{what} change the payment by {change}, from {without:,.2f} EUR without them.")
    if short := int((summary["status"] == "shortfall").sum()):
        lines.append(f"Supply falls {summary['shortfall_mw'].sum():,} MW short, in {count(short, 'auction')}.")
    return lines


def _prices(result: "Clearing", bought: str) -> list[str]:
    first, prices = result.outcomes[0], result.summary["cross_border_price"]
    shared = "Zones share the cross-border price, unless a limit on imports or exports sets them apart"
    if len(prices) > 1:
        return [
            f"{bought}, at a mean cross-border price of {prices.mean():,.2f} EUR/MW.",
            f"{shared}. Here it is {span(prices.min(), prices.max())} EUR/MW.",
        ]
    if not (first.cross_border_price or first.block_mw[first.block_prices == 0].any()):
        own = result.zones.query("awarded_mw > 0")["price"]
        paid = f", at {span(own.min(), own.max())} EUR/MW" if len(own) else ""
        return [f"{bought}{paid}.", "No bid sets a cross-border price, so it is given as 0."]
    apart = [f"{row.zone} at {row.price:,.2f}" for row in result.zones.itertuples() if row.price != prices.iloc[0]]
    return [
        f"{bought}, at a cross-border price of {prices.iloc[0]:,.2f} EUR/MW.",
        f"{shared}: here {listed(apart)} EUR/MW." if apart else "Every zone has that price.",
    ]
