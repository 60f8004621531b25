"""The page for cleared auctions."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.terms import ESTIMATES, opening
from fcr_opt.report.plots.clearing import first_auction_plot, prices_plot
from fcr_opt.report.plots.merit_order import CAPTION
from fcr_opt.report.summaries.clearing import conclusion, estimated_auctions, idle_columns, marked, title

if TYPE_CHECKING:
    from fcr_opt.clearing.result import Clearing


def clearing_page(result: "Clearing") -> Page:
    page = opening(title(result), conclusion(result), result.notes, "block limits states rules")
    first, several = result.outcomes[0], len(result.outcomes) > 1
    as_bid = first.design.pays_as_bid

    def show(name: str, caption: str = "") -> None:
        table = marked(result, getattr(result, name))
        page.table(
            f"cleared_{name}",
            table,
            caption + ESTIMATES * bool(estimated_auctions(result)),
            hide=[column for column in idle_columns(result) + ["auction"] * (not several) if column in table],
            rows=24 if name == "zones" else 12,
        )

    if several:
        page.heading("Auctions")
        price = "mean price paid" if as_bid else "cross-border price"
        page.figure("prices", prices_plot(result), f"The {price}, and each zone's where it differs.")
        show("summary", "The cost at bid prices is what the accepted bids asked." * (not as_bid))
    else:
        page.attach("cleared_summary", result.summary)
    page.heading("Zones")
    show("zones", "The net position is what a zone holds for others, or if negative what they hold for it.")
    page.figure("merit_order", first_auction_plot(result), f"{first.auction.name}. {CAPTION}")
    page.heading("Transfers")
    show("transfers", "The rules fix net positions only; this is one way to route them.")
    if len(result.providers):
        page.heading("Providers")
        show("providers")
    page.attach("cleared_awards", result.awards)
    page.text("Each bid's award is in cleared_awards.csv.")
    return page
