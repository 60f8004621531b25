"""The pages for cleared and for replayed auctions."""

from typing import TYPE_CHECKING

from fcr_opt.clearing.result import Clearing
from fcr_opt.report.pages.page import Page
from fcr_opt.report.plots.merit_order import CAPTION, merit_order_plot
from fcr_opt.report.plots.style import colour, legend_below, panels, plain
from fcr_opt.report.summaries import clearing as clearing_words
from fcr_opt.report.summaries import replay as replay_words

if TYPE_CHECKING:
    from fcr_opt.studies.replay import Replay


def clearing_page(result: Clearing) -> Page:
    page = Page("Auction results", clearing_words.conclusion(result), result.notes)
    first, several = result.outcomes[0], len(result.outcomes) > 1

    def show(name: str, caption: str) -> None:
        table = getattr(result, name)
        page.table(
            f"cleared_{name}",
            table,
            caption,
            hide=() if several else ("auction",),
            rows=24 if name == "zones" else 12,
        )

    if several:
        page.heading("Auctions")
        show("summary", "Prices in EUR/MW, sums in EUR.")
        figure, (axis,) = panels(height=3.6)
        for name, rows in list(result.zones.groupby("zone", sort=False))[:9]:
            axis.plot(
                result.summary.reset_index().set_index("auction").loc[rows["auction"], "index"] + 1,
                rows["price"],
                linewidth=1,
                label=plain(name),
            )
        axis.set(xlabel="auction, in order", ylabel="EUR/MW")
        legend_below(figure)
        page.figure("prices", figure, "Zone prices. The lines of coupled zones lie on top of each other.")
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


def replay_page(result: "Replay") -> Page:
    page = Page("Replay of published auctions", replay_words.conclusion(result), result.notes)
    page.heading("Mismatches")
    page.table("mismatches", result.mismatches, "Prices in EUR/MW.")
    figure, (axis,) = panels(height=4.5)
    same = result.prices[result.prices["difference"] == 0]
    axis.plot(same["published"], same["price"], ".", markersize=4, label=f"exact ({len(same):,} zone prices)")
    missed = result.mismatches
    axis.plot(
        missed["published"],
        missed["price"],
        "x",
        color=colour(1),
        markersize=8,
        label=f"different ({len(missed):,})",
    )
    for set_scale in (axis.set_xscale, axis.set_yscale):
        set_scale("symlog", linthresh=10)
    for side in (axis.xaxis, axis.yaxis):
        side.set_major_formatter("{x:,g}")
    axis.set(xlabel="published price, EUR/MW", ylabel="re-cleared price, EUR/MW")
    legend_below(figure)
    page.heading("All prices")
    page.figure("replay", figure, "Re-cleared against published zone prices, which are in replay.csv.")
    page.attach("replay", result.prices)
    return page
