"""Cleared auctions in sentences, for the page and the terminal."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.phrases import count, count_auctions

if TYPE_CHECKING:
    from fcr_opt.clearing.result import Clearing


def title(result: "Clearing") -> str:
    return "Auction results"


def idle_columns(result: "Clearing") -> list[str]:
    """The columns that say nothing under the result's design, and are not shown."""
    as_bid = result.outcomes[0].design.pays_as_bid
    return ["cross_border_price", "cost_at_bid_prices", "congestion_rent", "state"] if as_bid else []


def conclusion(result: "Clearing") -> list[str]:
    summary, first = result.summary, result.outcomes[0]
    auctions = count_auctions(len(summary), any(outcome.auction.synthetic for outcome in result.outcomes))
    rent = f", with a congestion rent of {summary['congestion_rent'].sum():,.2f} EUR" * (not first.design.pays_as_bid)
    lines = [
        f"Under {first.design}, {auctions} {'buys' if len(summary) == 1 else 'buy'} "
        f"{summary['awarded_mw'].sum():,} MW for {summary['payment'].sum():,.2f} EUR{rent}."
    ]
    if first.design.pays_as_bid:
        mean = summary["payment"].sum() / max(1, summary["awarded_mw"].sum())
        lines.append(
            f"Each bid is paid its own price, {mean:,.2f} EUR/MW on average. A zone's price is the dearest accepted "
            "bid of its block. Bids made for marginal pricing would be higher under this rule."
        )
    elif len(summary) == 1:
        if first.cross_border_price or first.block_mw[first.block_prices == 0].any():
            lines.append(f"The cross-border price is {first.cross_border_price / 100:,.2f} EUR/MW.")
        else:
            lines.append("No bid sets a cross-border price, so it is given as 0.")
    if "payment_change" in summary:
        what = "the caps" if first.design.caps and not first.design.constraints else "your constraints"
        lines.append(
            f"Without {what} the payment is {summary['unconstrained_payment'].sum():,.2f} EUR, "
            f"so they change it by {summary['payment_change'].sum():+,.2f} EUR."
        )
    if short := int((summary["status"] == "shortfall").sum()):
        lines.append(f"Supply falls {summary['shortfall_mw'].sum():,} MW short, in {count(short, 'auction')}.")
    return lines
