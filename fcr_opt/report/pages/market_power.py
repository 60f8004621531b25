"""The page for market power."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.terms import ESTIMATES, opening
from fcr_opt.report.plots.market_power import power_plot, scenarios_plot
from fcr_opt.report.summaries.market_power import conclusion, is_study, marked, title

if TYPE_CHECKING:
    from fcr_opt.studies.market_power.result import MarketPower

_CAPTIONS = {
    "withholding": (
        "Withholding in each zone",
        "The mean price and its mean rise without the zone's cheapest accepted MW, with the 80% band of an "
        "estimate. The shares are of auctions; one that falls short has no rise.",
    ),
    "zones": (
        "Zones",
        "The HHI sums the squared percentage shares of the awards: 10,000 is one seller. The residual supply index "
        "(RSI) is the others' supply over what must be bought; below 1, a provider is pivotal.",
    ),
    "providers": (
        "Providers",
        "The share is of the awards in its own zones. The gain is the most that offering fewer MW earns over "
        "all auctions, with bids taken as costs and rivals' bids fixed.",
    ),
}


def market_power_page(result: "MarketPower") -> Page:
    page = opening(
        title(result),
        conclusion(result),
        result.notes,
        "withholding pivotal" + " book band" * bool(result.summary["estimated"].any()),
    )
    where = f" in scenario {result.summary['scenario'].iloc[0]!r}" * is_study(result)
    page.figure("power", power_plot(result), f"What withholding would do{where}.")
    if is_study(result):
        page.heading("Scenarios")
        page.figure("power_scenarios", scenarios_plot(result), "In each scenario, the zone whose price rises most.")
        caption = "The most extreme figures of each scenario." + ESTIMATES * bool(result.summary["estimated"].any())
        page.table("power_summary", marked(result.summary), caption)
    for name, (heading, caption) in _CAPTIONS.items():
        if len(table := getattr(result, name)):
            page.heading(heading)
            exact = not table["estimated_pct"].any()
            empty = [column for column in table if table[column].isna().all()]
            caption += ESTIMATES * bool(table["estimated_pct"].any())
            empty += [column for column in table.filter(regex="_(low|high)$|^(estimated|extrapolated)_") if exact]
            empty += [column for column in table.filter(like="lower_bound") if not table[column].any()]
            page.table(f"power_{name}", marked(table), caption, hide=[*empty, *["scenario"] * (not is_study(result))])
            page.attach(f"power_{name}_by_auction", getattr(result, f"{name}_by_auction"))
    return page
