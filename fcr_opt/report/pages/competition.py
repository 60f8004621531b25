"""The page for a competition."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.columns import MONEY, SHARE, with_estimates, with_units
from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.style import first_of
from fcr_opt.report.parts.terms import ESTIMATES, opening
from fcr_opt.report.plots.competition import MOST_LINES, MOST_ZONES, price_plot, provider_plot, zone_plot
from fcr_opt.report.summaries.competition import conclusion, describe, marked, of_base, title

if TYPE_CHECKING:
    from fcr_opt.studies.compete.result import Competition


def competition_page(result: "Competition") -> Page:
    page = opening(title(result), conclusion(result), result.notes, "learner")
    page.text(describe(result))
    single = ["scenario"] * (len(result.summary) == 1)
    exact = bool(result.summary["exact"].all())
    _market(page, result, single, exact)
    _providers(page, result, single, exact)
    page.heading("Runs")
    inexact = result.by_run["scenario"].isin(result.summary.loc[~result.summary["exact"], "scenario"])
    page.table(
        "by_run",
        with_estimates(with_units(result.by_run, {"drift": MONEY}), ["deviation_gain"], inexact),
        "Late figures per round. Drift is the change in the payment above cost from the fifth before, and swing "
        "is its standard deviation along the late curve. In a settled run they are within 2% and 5% of the payment."
        + ESTIMATES
        * (not exact),
        rows=20,
        hide=[*single, "payment_at_cost", "price_at_cost"],
    )
    page.text(
        "These are simulated learners with fixed costs, and the rest of the market does not react. Each learner seeks "
        "only its own profit: a high price shows what the market allows, and is no evidence of an agreement."
    )
    for name in ("curves", "zone_curves", "provider_curves", "bids"):
        page.attach(name, getattr(result, name))
    return page


def _market(page: Page, result: "Competition", single: list[str], exact: bool) -> None:
    page.heading("Prices")
    page.figure(
        "prices",
        price_plot(result),
        "The payment per MW bought, and how far it lies above everyone bidding at cost. Bands hold 95% of the runs"
        f"{first_of(MOST_LINES, len(result.summary), 'scenarios')}.",
    )
    page.table(
        "summary",
        marked(result.summary),
        "Late figures per round. Misallocation is what the MW bought cost beyond the "
        "cheapest that would do. Deviation gain is the most that one provider could have added by a fixed bid. "
        "Settled is a share of the runs." + ESTIMATES * (not exact),
        hide=[*single, "rules", "price_at_cost", "exact", *result.summary.filter(regex="(price|gain)_(low|high)")],
    )
    if (zones := result.zones["zone"].nunique()) > 1:
        caption = f"Each zone's price; under pay-as-bid its dearest accepted bid{first_of(MOST_ZONES, zones, 'zones')}."
        page.figure("zone_prices", zone_plot(result), caption)
    page.table(
        "zones",
        result.zones,
        "Late prices, with 95% of the runs between low and high; under pay-as-bid the dearest accepted bid.",
        hide=single,
    )


def _providers(page: Page, result: "Competition", single: list[str], exact: bool) -> None:
    page.heading("Providers")
    more = first_of(MOST_LINES, len(of_base(result.providers)), "providers")
    page.figure("providers", provider_plot(result), f"Means over the runs{'' if single else ' of the base'}{more}.")
    errors = ["exact", "deviation_gain_error", "rounds_differing"]
    minor = ["feedback", "profit_low", "profit_high", "regret_low", "regret_high", "late_bid_changes", "pivotal"]
    doubt = (
        f"{ESTIMATES} The error is the gain less that found by clearing "
        "sampled rounds again, and the last column is the share of rounds whose profit the thresholds miss."
    )
    page.table(
        "providers",
        with_units(marked(result.providers), {"rounds_differing": SHARE}),
        "Profit and regret are over all rounds; late profit and deviation gain are per round. Regret is what "
        "the best fixed bid would have added against the rivals' actual bids." + doubt * (not exact),
        hide=[*single, *minor, "late_bid_markup", *(errors if exact else ["late_sold_mw", "exact"])],
    )
