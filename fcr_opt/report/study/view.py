"""A what-if study's tables and page."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from fcr_opt.errors import Infeasible
from fcr_opt.market.display import counted
from fcr_opt.report.market_power import MarketPowerView
from fcr_opt.report.parts import merit_order
from fcr_opt.report.parts.columns import band_of, with_any, with_estimates, with_headers
from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.phrases import first_of
from fcr_opt.report.parts.style import plain, titled
from fcr_opt.report.parts.terms import CALIBRATION
from fcr_opt.report.parts.view import Item, Listing, Table, View
from fcr_opt.report.study import plots, sentences, who_pays
from fcr_opt.report.study.scenarios import Scenarios

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fcr_opt.studies.whatif.result import Study

_MOST_SWEEPS, _MOST_ZONE_ROWS = 4, 32
_WHOLE_EUROS_FROM = 100_000
_UNLIKE_ROWS = " Rows cover different auctions: compare each with its own base columns, not with another row."


class StudyView(View["Study"]):
    terms = "payment block limits rules book band"
    sheet_names = "summary zone_summary auctions zones sweeps who_pays providers"

    def __init__(self, result: "Study") -> None:
        super().__init__(result)
        self.scenarios, self.sweeps = Scenarios(result), list(result.sweeps.groupby("sweep", sort=False))
        self.power = MarketPowerView(result.market_power) if result.market_power else None
        self.partial = bool(self.scenarios.left_out.any())
        self.exact = ", without estimates" if self.scenarios.estimated else ""
        self.has_exact_figures = not self.exact or len(self._exact_rows(result.summary)) > 1
        self.some = first_of(plots.MOST_BARS, len(self.scenarios.others), "scenarios")
        self.keys = ["scenario", "against"] if any(result.plan.against) else ["scenario"]
        if result.has_borders:
            self.sheet_names += " borders"
        if result.evidence:
            self.sheet_names += " calibration"

    def title(self) -> str:
        return self.result.title

    def answer(self) -> str:
        return sentences.answer(self.scenarios)

    def caveats(self) -> Iterator[str]:
        return sentences.caveats(self.scenarios)

    def background(self) -> Iterator[str]:
        return sentences.background(self.scenarios)

    def _exact_rows(self, table: pd.DataFrame) -> pd.DataFrame:
        """Where there are estimates, a table of exact figures leaves out the scenarios that have none."""
        return (
            table[table["scenario"].isin(self.result.summary.query("compared > 0")["scenario"])]
            if self.exact
            else table
        )

    def exact_table(self) -> pd.DataFrame:
        """The columns of the summary that fit a screen. In a large market, sums are in whole euros."""
        summary, levels = self.result.summary, [self.scenarios.price, "payment"]
        counts = with_any(summary, "beyond_book", "infeasible", "uses_assumed_tail")
        levels = with_any(summary, "shortfall_mw") + levels
        if self.partial:  # the rows cover different auctions, so each needs its own base
            levels = [column for name in levels for column in (f"base_{name}", name)]
        if any(demand.differs for demand in self.result.plan.demands):
            counts.append("mean_demand_mw")
        table = self._exact_rows(summary)[
            [*self.keys, "compared", *counts, *levels, "payment_change", "payment_change_pct"]
        ]
        if summary["payment"].max() >= _WHOLE_EUROS_FROM:
            table = _in_whole_euros(table)
        return with_headers(table, {"beyond_book": "beyond published bids"})

    def estimates_table(self, *figures: str) -> pd.DataFrame:
        keys = [*self.keys, "estimated", "extrapolated"]
        return _banded(self.result.summary, keys, [*figures, self.scenarios.price])

    def listing(self, details: bool) -> Listing:
        if self.scenarios.estimated:
            title = "Estimates over all auctions, with 80% bands"
            yield Table(self.estimates_table("payment_change", "payment_change_pct"), title)
            yield from who_pays.listing(self.scenarios)
        if self.has_exact_figures:
            unlike = (self._exact_rows(self.result.summary)["compared"] < self.scenarios.auctions).any()
            warning = f"{self.exact}.{_UNLIKE_ROWS}" if unlike else self.exact
            yield Table(self.exact_table(), f"Scenarios{warning}")
        if not self.scenarios.estimated:
            yield from who_pays.listing(self.scenarios)

    def screen(self, details: bool = False) -> Iterator[str | Table | Item]:
        yield from super().screen(details)
        if self.power:
            yield from ("", *self.power.screen(details))

    def sheets(self) -> dict[str, pd.DataFrame]:
        return super().sheets() | (self.power.sheets_within("power") if self.power else {})

    def plot(self) -> "Figure":
        """The first sweep if there is one, and else the bars of the scenarios."""
        heading = self.title() + (" (synthetic)" if self.result.synthetic else "")
        if not self.sweeps:
            return titled(plots.changes_plot(self.scenarios), heading + self.some)
        name, sweep = self.sweeps[0]
        if others := len(self.scenarios.others) - sweep["scenario"].nunique():
            heading += f": “{name}”, without {counted(others, 'other scenario')}"
        return titled(plots.sweep_plot(self.scenarios, sweep), heading)

    def fill(self, page: Page) -> None:
        result, scenarios = self.result, self.scenarios
        if scenarios.estimated:
            self._add_estimates(page)
        elif not self.sweeps:
            page.figure("changes", plots.changes_plot(scenarios), f"What each scenario changes{self.some}.")
        for number, (name, sweep) in enumerate(self.sweeps[:_MOST_SWEEPS], start=1):
            caption = (
                f"Payment and prices along the sweep “{name}”, against {scenarios.reference} over the same auctions."
            )
            if self.partial:
                caption += " A point with a cross leaves out auctions, and so does not compare with its neighbours."
            page.figure(f"sweep_{number}", plots.sweep_plot(scenarios, sweep), caption)
            page.attach(sweeps=result.sweeps)
        who_pays.fill(scenarios, page)
        self._add_exact_figures(page)
        self._add_merit_order(page)
        self._add_zones(page)
        page.text("Each auction's results are in results_by_auction.csv and results_by_zone.csv.")
        page.attach(results_by_auction=result.auctions, results_by_zone=result.zones)
        if self.power:
            page.include(self.power.page(), "market_")

    def _add_estimates(self, page: Page) -> None:
        caption = f"Over all auctions{self.some}. Where the published bids run out, the rejected ones are estimated."
        page.figure("estimates", plots.changes_plot(self.scenarios), caption)
        table = self.estimates_table("payment_change")
        caption = (
            "With 80% bands from low to high. The first two columns count the auctions that rest on estimated bids, "
            "and those that go beyond what was tested, which leave a scenario without a band."
        )
        page.table("estimates", _in_whole_euros(table), caption, shown=table)
        caption = (
            "The share of all auctions in which a price is reached, for the scenarios with the most estimated "
            "auctions. The shading joins the ends of the auctions' own bands, unless one goes beyond what was tested."
        )
        page.figure("estimated_price_duration", plots.estimated_duration_plot(self.scenarios), caption)

    def _add_exact_figures(self, page: Page) -> None:
        summary, shown = self.result.summary, self.scenarios.spread
        parts = (f"{name}_change" for name in ("cost_at_bid_prices", "provider_surplus", "congestion_rent"))
        welfare = summary[["scenario", "compared", *parts]]
        page.attach(summary=summary, welfare=welfare)
        if not self.has_exact_figures:
            return
        page.heading(f"Scenarios against {self.scenarios.reference}{self.exact}")
        caption = "Sums over the auctions that can be compared." + (_UNLIKE_ROWS if self.partial else "")
        page.table("summary", summary, caption, shown=self.exact_table())
        caption = (
            "The cost at bid prices is what the accepted bids asked, and provider surplus is the payment less that. "
            "The congestion rent is the MW that cross a border, times the difference in price."
        )
        page.table("welfare", welfare, caption, shown=self._exact_rows(welfare))
        caption = (
            "The share of auctions in which a price is reached, for the zones that move most. Within a panel, the base "
            "and the scenarios cover the same auctions."
        )
        if len(shown) < len(summary):
            caption += (
                f" {len(shown) - 1} of the {len(summary) - 1} scenarios are shown, from the least payment to the most."
            )
        page.figure("price_duration", plots.duration_plot(self.scenarios, shown), caption)

    def _add_merit_order(self, page: Page) -> None:
        row, colours = self.scenarios.most_moved_auction, self.scenarios.colours
        try:
            names = dict.fromkeys(
                (self.result.summary.set_index("scenario").loc[row["scenario"], "against"], row["scenario"])
            )
            outcomes = {name: self.result.outcome(name, row["auction"]) for name in names}
        except Infeasible:  # the base itself has no outcome to draw, and a note says why
            return
        axes = merit_order.block_panels(outcomes, lambda name, _: colours[name])
        for name in outcomes:
            axes[0].plot([], [], "o-", color=colours[name], label=plain(name))
        most = f", where a scenario moves the payment most{self.exact}" if abs(row["payment_change"]) > 0 else ""
        page.heading("Merit order")
        figure = merit_order.with_legend(axes, list(outcomes.values()))
        page.figure("merit_order", figure, f"Auction {row['auction']}{most}. {merit_order.CAPTION}")

    def _add_zones(self, page: Page) -> None:
        result, zones, keys = self.result, self.result.zone_summary, ["scenario", "zone"]

        def add(name: str, table: pd.DataFrame, columns: list[str], caption: str) -> None:
            page.table(name, table, caption, _MOST_ZONE_ROWS, shown=self._exact_rows(table)[columns])

        page.heading("Zones and their limits" + (", without estimates" if result.evidence else ""))
        worths = list(zones.filter(regex="^mean_.*_(worth|saved)$").columns)
        saved = " One more MW of a limit saves its worth at bid prices, and the payment shown."
        if self.partial:
            pairs = [[f"base_{name}", name] for name in zones.columns if f"base_{name}" in zones]
            levels = [column for pair in pairs if with_any(zones, *pair) for column in pair]
            add("zone_summary", zones, [*keys, "compared", *levels], "Means per compared auction." + _UNLIKE_ROWS)
            columns = [*keys, *(column for name in worths for column in (name, f"{name}_change"))]
            caption = "Means per auction with a known worth; each change is over those where the base's is known too."
            add("limit_worth", zones[columns], columns, caption + saved)
        else:
            add("zone_summary", zones, list(zones.loc[:, :"export_limited_pct"].columns), "Means per auction." + saved)
        if result.evidence:
            page.heading("Zones and their limits, estimated")
            for name, figures in (("zone_prices", ["mean_price", "mean_price_change"]), ("limit_worth", worths[:2])):
                caption = "Means over all auctions, with 80% bands from low to high."
                page.table(f"estimated_{name}", _banded(zones, keys, figures), caption, _MOST_ZONE_ROWS)
            page.heading("Calibration")
            page.table("calibration", result.calibration, CALIBRATION)
        elif result.estimates and result.zones[["import_worth", "export_worth"]].isna().any(axis=None):
            page.text("A worth that needs rejected bids is left out of its mean. With estimate = true it is estimated.")


def _banded(table: pd.DataFrame, keys: list[str], figures: list[str]) -> pd.DataFrame:
    """Each figure's estimate with its band. It is marked as one unless it is the exact figure."""
    for name in figures:
        columns = band_of(name)
        exact = table[columns].sub(table[name].astype(float), axis=0).abs().lt(0.005).all(axis=1)
        table = with_estimates(table, columns, table["estimated"] > 0 if "estimated" in table else ~exact)
        words = name.removesuffix("_pct").replace("cross_border", "cross-border").replace("_", " ")
        table = with_headers(table, dict(zip(columns, (words, "low", "high"), strict=True)))
    return table[[*keys, *(column for name in figures for column in band_of(name))]]


def _in_whole_euros(table: pd.DataFrame) -> pd.DataFrame:
    sums = [name for name in table.columns if "payment" in name and "pct" not in name]
    return table.assign(**{name: table[name].round().astype("Int64") for name in sums})
