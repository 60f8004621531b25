"""Market power: the price rise from withholding in each zone, and what each provider could gain."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fcr_opt.report.parts import style
from fcr_opt.report.parts.colours import GREY, colours_in_order
from fcr_opt.report.parts.columns import with_any, with_estimates, with_headers
from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.phrases import band, calibration, count_auctions, first_of, listed, price, rounded
from fcr_opt.report.parts.view import Listing, Table, View

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fcr_opt.studies.market_power.result import MarketPower

_MOST_BARS = 15  # zones, providers or scenarios
_WIDEST_LINEAR = 50  # the highest rise over the usual one; past that, the axis is logarithmic
_CAPTIONS = {
    "withholding": "The mean price and its mean rise without the zone's cheapest accepted MW, with the 80% band of an "
    "estimate. The shares are of auctions; one that falls short has no rise.",
    "zones": "The HHI sums the squared percentage shares of the awards: 10,000 is one seller. The residual supply "
    "index (RSI) is the others' supply over what must be bought; below 1, a provider is pivotal.",
    "providers": "The share is of the awards in its own zones. The gain is the most that offering fewer MW earns over "
    "all auctions, with bids taken as costs and rivals' bids fixed.",
}


class MarketPowerView(View["MarketPower"]):
    """Sentences and short tables are of the base, or of the first scenario that has an outcome."""

    terms = "withholding pivotal book band"
    sheet_names = "summary withholding zones providers withholding_by_auction zones_by_auction providers_by_auction"

    def __init__(self, result: "MarketPower") -> None:
        super().__init__(result)
        self.top, self.is_study = result.summary.iloc[0], len(result.scenarios) > 1
        self.where = f" in scenario {self.top['scenario']!r}" if self.is_study else ""
        tables = result.withholding, result.zones, result.providers.sort_values("gain", ascending=False, kind="stable")
        self.rises, self.zones, self.providers = (table[table["scenario"] == self.top["scenario"]] for table in tables)

    def title(self) -> str:
        return "Market power"

    def answer(self) -> str:
        top, least = self.top, self.rises[self.rises["mw"] == self.top["mw"]]
        lead = f"In {count_auctions(top['auctions'], self.result.synthetic)}{self.where}, withholding {top['mw']:,} MW"
        if top["rise"] > 0:
            row = least[least["zone"] == top["zone"]].iloc[0]
            rise = f"from a mean of {price(row['price'], self.unit)}, by {self._figure(row, 'rise', self.unit)}"
            return f"{lead} raises the price most in {top['zone']}: {rise}."
        effect, short = "raises no zone's mean price", least.query("short_pct > 0")["zone"].tolist()
        if least["short_pct"].min() == 100:
            effect = "always leaves the market short"
        elif pd.isna(top["rise"]):
            effect = "leaves the market short or the zone without a price"
        elif short:
            effect = f"can leave the market short if it is done in {listed(short)}, and otherwise {effect}"
        if len(larger := self.rises.query("rise > 0").sort_values(["mw", "rise"], ascending=[True, False])):
            row = larger.iloc[0]
            effect += f"; {row['mw']:,} MW raise that of {row['zone']} by {self._figure(row, 'rise', self.unit)}"
        return f"{lead} {effect}."

    def caveats(self) -> Iterator[str]:
        if self.top["pivotal_pct"] > 0:
            most = self.providers.nlargest(1, "pivotal_pct").iloc[0]
            yield (
                "Some provider is pivotal, so that the market falls short without it, in "
                f"{self.top['pivotal_pct']:.1f}% of the auctions; {most['provider']} is in {most['pivotal_pct']:.1f}% "
                "of those that it bids in."
            )

    def background(self) -> Iterator[str]:
        top, first = self.top, self.providers.head(1).squeeze(axis=0)
        if top["pivotal_pct"] == 0:
            yield "No named provider is pivotal: without any one of them, the others cover as much of the demand."
        if top["highest_gain"] > 0:
            gain = self._figure(first, "gain", "EUR")
            yield f"If bids are costs, {first['provider']} could gain most by withholding: {gain} in all."
        if names := self.providers.query("gain_is_lower_bound == True")["provider"].tolist():
            yield f"The gain is a lower bound for {listed(names)}: there are too many smaller offers to try them all."
        if top["highest_hhi"] > 0:
            densest = self.zones.nlargest(1, "hhi").iloc[0]
            yield (
                f"Awards are most concentrated in {densest['zone']}, with a mean HHI of {densest['hhi']:,.0f}. That "
                "index is 10,000 for one seller, and 1,000 for ten of equal size."
            )
        if self.result.evidence.auctions and self.result.withholding["estimated_pct"].any():
            yield from calibration(self.result.evidence)

    def _figure(self, row: pd.Series, name: str, unit: str) -> str:
        figure = f"{row[name]:,.2f} {unit}"
        if row["estimated_pct"]:
            central, ends = rounded(row[name], row[f"{name}_low"], row[f"{name}_high"])
            remark = band(ends, self.result.evidence) if pd.notna(row[f"{name}_low"]) else "no band"
            if row.get("extrapolated_pct"):
                remark += f", as {row['extrapolated_pct']:.1f}% of the auctions go beyond what was tested"
            figure = f"an estimated {central} {unit} ({remark})"
        return f"at least {figure}" if row.get("gain_is_lower_bound") else figure

    def listing(self, details: bool) -> Listing:
        def table(rows: pd.DataFrame, title: str, columns: list[str]) -> Table:
            headers = {
                "rise_low": "low",
                "rise_high": "high",
                "extrapolated_pct": "extrap.",
                "gain_is_lower_bound": "at least",
            }
            return Table(with_headers(_marked(rows), headers)[columns].dropna(axis="columns", how="all"), title, 30)

        rises, zones, providers = self.rises, self.zones, self.providers
        if self.is_study:
            title = f"Scenarios, with the highest mean rise for {self.top['mw']:,} MW"
            yield table(
                self.result.summary, title, ["scenario", "pivotal_pct", "highest_gain", "zone", "rise", "estimated"]
            )
        title, columns = f"Mean price rise from withholding{self.where}", ["zone", "mw", "price", "rise"]
        if rises["estimated_pct"].any() and rises["rise_low"].notna().any():
            title, columns = f"{title} (low to high is the 80% band)", [*columns, "rise_low", "rise_high"]
        yield table(rises, title, columns + with_any(rises, "estimated_pct", "extrapolated_pct", "short_pct"))
        if len(providers):
            columns = ["provider", "share_pct", "rsi", "pivotal_pct", "gain"]
            columns += with_any(providers, "estimated_pct", "gain_is_lower_bound")
            yield table(providers, f"Providers{self.where}, with the total gain", columns)
        hhi = "hhi" if zones["hhi"].count() == zones["hhi_at_least"].count() else "hhi_at_least"
        columns = ["zone", "awarded_mw", hhi, "rsi", "pivotal_pct", *with_any(zones, "estimated_pct")]
        yield table(zones, f"Zones{self.where} (means)", columns)

    def fill(self, page: Page) -> None:
        page.figure("power", self.power_plot(), f"What withholding would do{self.where}.")
        if self.is_study:
            page.heading("Scenarios")
            page.figure("power_scenarios", self.scenarios_plot(), "In each scenario, the zone whose price rises most.")
            page.table("power_summary", _marked(self.result.summary), "The most extreme figures of each scenario.")
        for name, caption in _CAPTIONS.items():
            if len(table := getattr(self.result, name)):
                idle = [column for column in table.filter(regex="lower_bound|^e.*_pct") if not table[column].any()]
                if not table["estimated_pct"].any():
                    idle += list(table.filter(regex="_(low|high)$"))
                page.heading(name.capitalize())
                page.table(
                    f"power_{name}", _marked(table), caption, hide=idle if self.is_study else [*idle, "scenario"]
                )
                page.attach(**{f"power_{name}_by_auction": getattr(self.result, f"{name}_by_auction")})

    def plot(self) -> "Figure":
        return style.titled(self.power_plot(), self.answer())

    def power_plot(self) -> "Figure":
        rows = self.providers.head(_MOST_BARS)
        axes = style.panels(2 if len(rows) else 1, height=4.8)
        self._draw_rises(axes[0], self.rises, "zone")
        if len(rows):
            _bars(axes[1], np.arange(len(rows)), rows, "gain", 0.7, GREY)
            names = (rows["provider"] + np.where(rows["pivotal_pct"] > 0, " (pivotal)", "")).tolist()
            bound = ", at least" if rows["gain_is_lower_bound"].any() else ""
            _name_bars(
                axes[1], names, "provider", len(self.providers), f"most gained by withholding{bound}, in all (EUR)"
            )
            axes[1].xaxis.set_major_formatter(style.short_euros)
        return style.finished(axes)

    def scenarios_plot(self) -> "Figure":
        rises = self.result.withholding.merge(self.result.summary[["scenario", "zone"]])
        axes = style.panels(height=min(7, 2 + 0.5 * len(self.result.summary)))
        self._draw_rises(axes[0], rises.assign(scenario=rises["zone"] + " in " + rises["scenario"]), "scenario")
        return style.finished(axes)

    def _draw_rises(self, axis: "Axes", rises: pd.DataFrame, key: str) -> None:
        names, colours = rises[key].unique().tolist(), colours_in_order(rises["mw"].unique().tolist())
        shown, height = names[:_MOST_BARS], 0.8 / len(colours)
        for position, (mw, tint) in enumerate(colours.items()):
            rows = rises[rises["mw"] == mw].set_index(key).loc[shown]
            places = np.arange(len(shown)) - 0.4 + (position + 0.5) * height
            _bars(axis, places, rows, "rise", height, tint)
            axis.plot([], [], "s", color=tint, label=f"{mw:,} MW withheld")
            missing, short = rows["rise"].isna(), rows["short_pct"] > 0
            words = np.select(
                [missing & short, missing, rows["rise_high"].eq(0)], [" falls short", " no price", " no rise"], ""
            )
            for place, text in zip(places, words, strict=True):
                axis.text(0, place, text, va="center", fontsize=8, color=tint)
        if rises["rise_high"].fillna(rises["rise"]).max() > _WIDEST_LINEAR * max(1, rises["rise"].median()):
            axis.set_xscale("symlog", linthresh=1, linscale=0.5)
            axis.xaxis.set_major_formatter("{x:,g}")
        _name_bars(axis, shown, key, len(names), f"mean rise of the zone's price ({self.unit})")


def _marked(table: pd.DataFrame) -> pd.DataFrame:
    """One of the result's tables, with the figures that rest on estimated bids marked."""
    if "estimated" in table:
        return with_estimates(table, ["highest_gain", "rise", "rise_low", "rise_high"], table["estimated"].astype(bool))
    figures = table.filter(regex="awarded|hhi|rsi|pivotal" if "hhi" in table else "rise|gain($|_low|_high)").columns
    return with_estimates(table, figures, table["estimated_pct"] > 0)


def _bars(axis: "Axes", places: np.ndarray, rows: pd.DataFrame, column: str, height: float, tint: str) -> None:
    figures = rows[[column, f"{column}_low", f"{column}_high"]]
    style.bars(axis, places, figures, rows["estimated_pct"].to_numpy() > 0, height=0.9 * height, color=tint)


def _name_bars(axis: "Axes", names: list[str], kind: str, total: int, label: str) -> None:
    axis.set_yticks(range(len(names)), [style.wrapped(name, 26) for name in names])
    axis.set(ylim=(len(names) - 0.5, -0.5), xlabel=label, ylabel=kind + first_of(_MOST_BARS, total, f"{kind}s"))
    left, right = axis.get_xlim()
    axis.set_xlim(left if axis.dataLim.x0 < 0 else 0, max(1, right))
