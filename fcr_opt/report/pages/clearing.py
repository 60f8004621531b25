"""The page for cleared auctions."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.page import Page
from fcr_opt.report.plots.clearing import prices_plot
from fcr_opt.report.plots.merit_order import CAPTION, merit_order_plot
from fcr_opt.report.summaries.clearing import conclusion, idle_columns, title

if TYPE_CHECKING:
    from fcr_opt.clearing.result import Clearing


def clearing_page(result: "Clearing") -> Page:
    page = Page(title(result), conclusion(result), result.notes)
    first, several = result.outcomes[0], len(result.outcomes) > 1
    as_bid = first.design.pays_as_bid

    def show(name: str, caption: str) -> None:
        table = getattr(result, name)
        page.table(
            f"cleared_{name}",
            table,
            caption,
            hide=[column for column in idle_columns(result) + ["auction"] * (not several) if column in table],
            rows=24 if name == "zones" else 12,
        )

    if several:
        page.heading("Auctions")
        show("summary", "Prices in EUR/MW, sums in EUR.")
        price = "mean price paid" if as_bid else "cross-border price"
        page.figure("prices", prices_plot(result), f"The {price}, and each zone's where it differs.")
    else:
        page.attach("cleared_summary", result.summary)
    page.heading("Zones")
    show("zones", "Prices in EUR/MW.")
    page.figure("merit_order", merit_order_plot({first.auction.name: first}), CAPTION)
    page.heading("Transfers")
    show("transfers", "The rules fix net positions only; this is one way to route them.")
    if len(result.providers):
        page.heading("Providers")
        show("providers", "Revenue in EUR.")
    page.attach("cleared_awards", result.awards)
    page.text("Each bid's award is in cleared_awards.csv.")
    return page
