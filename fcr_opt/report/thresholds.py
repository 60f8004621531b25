"""What a provider can ask: each auction's thresholds, or the spread of many."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fcr_opt.market.display import counted
from fcr_opt.report.parts import style
from fcr_opt.report.parts.colours import INK, zone_colours
from fcr_opt.report.parts.columns import band_of, with_estimates, with_headers
from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.phrases import band, calibration, count_auctions, first_of, method, price, rounded
from fcr_opt.report.parts.view import Listing, Table, View

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fcr_opt.studies.thresholds import Thresholds

_MOST_PANELS, _MOST_ROWS = 6, 200


class ThresholdsView(View["Thresholds"]):
    terms = "rules pivotal book band"
    sheet_names = "steps table sales"

    def __init__(self, result: "Thresholds") -> None:
        super().__init__(result)
        self.scope = count_auctions(result.auctions, result.synthetic)
        self.tint = zone_colours([result.zone])[result.zone]
        self.prefix = "estimated_" if result.estimated else ""  # where the published bids run out, that is the answer
        if result.estimated:
            self.sheet_names += " estimated_steps calibration" if result.evidence else " estimated_steps"

    def title(self) -> str:
        return f"What a provider can ask in {self.result.zone}"

    def answer(self) -> str:
        return f"{self._sale()} {self._asking()}" if len(self.result.sales) else self._asking()

    def _sale(self) -> str:
        mw, paid, revenue = (self.result.sales[self.prefix + name] for name in ("sold_mw", "price", "revenue"))
        earned = f"{revenue.sum():,.2f} EUR"
        if ends := self.result.revenue_band:
            central, between = rounded(revenue.sum(), *ends)
            earned = f"an estimated {central} EUR ({band(between, self.result.evidence)})"
        if len(mw) > 1:
            return f"The bid sells {mw.mean():,.1f} MW on average, for {earned} in all."
        at = f" at {price(paid.iloc[0], self.unit)}" if mw.iloc[0] or paid.iloc[0] > 0 else ""
        return f"The bid sells {mw.iloc[0]:,.0f} MW{at}, for {earned}."

    def _asking(self) -> str:
        """The first MW's threshold, and that of the last which sells at a price above 0."""
        result = self.result
        if not len(result.table):
            return f"Nothing can be sold in {result.zone}, which has no demand and cannot export."
        medians = self._quantiles(0.5)
        who = f"At the median of {result.auctions:,} auctions, a provider" if result.auctions > 1 else "A provider"
        if medians[0] < 0:
            return f"{who} in {result.zone} sells 0 MW, whatever it asks."

        def most(unit: int) -> str:
            bound = (result.table.loc[result.table["unit"] == unit, "kind"] == "upper bound").any()
            text = "at most " if bound and not result.estimated else "up to "
            text += price(medians[unit - 1], self.unit, bound and result.estimated)
            return f"{text}, the price cap," if medians[unit - 1] == result.price_cap else text

        first, last = int((medians == medians[0]).sum()), max(1, int((medians > 0).sum()))
        text = f"{who} in {result.zone} can ask {most(1)} and still sell {min(first, last):,} MW"
        return f"{text}." if last <= first else f"{text}, or {most(last)} and sell {last:,} MW."

    def _quantiles(self, shares: float | list[float]) -> np.ndarray:
        """Of each MW's threshold over the auctions. A MW that never sells ranks lowest, as -1."""
        table = self.result.table
        rows = np.full((self.result.auctions, table["unit"].max()), -1.0)
        rows[table["auction"].factorize()[0], table["unit"] - 1] = table[f"{self.prefix}threshold"].fillna(-1)
        return np.quantile(rows, shares, axis=0, method="nearest")

    def caveats(self) -> Iterator[str]:
        if self.result.estimated:
            steps = self.result.estimated_steps
            yield (
                f"Estimate: in {counted(steps['auction'].nunique(), 'auction')} some of these prices depend on "
                "rejected bids, which are not published."
            )
            if far := steps.loc[steps["extrapolated"], "auction"].nunique():
                yield f"Extrapolation: in {far:,} the first MW go beyond every test of the estimate, and of its band."

    def background(self) -> Iterator[str]:
        result, sales = self.result, self.result.sales
        if result.revenue_band:
            yield (
                f"On the published bids alone, the bid sells {sales['sold_mw'].mean():,.1f} MW on average, for "
                f"{sales['revenue'].sum():,.2f} EUR in all."
            )
        solves = f" in {counted(result.solves, 'solve')}" if result.solves else ""
        yield (
            f"The highest price at which a MW still sells is its threshold. These are for {self.scope}, under the "
            f"{result.rules} rules, by {method(result.method)}{solves}."
        )
        yield from calibration(result.evidence if result.estimated else None)

    def listing(self, details: bool) -> Listing:
        steps, sales = self.result.steps, self.result.sales
        bounded = (steps["kind"] == "upper bound").any()
        yield Table(steps if bounded else steps.drop(columns="at_least"), "Thresholds", _MOST_ROWS)
        if self.result.estimated:
            steps = _marked(self.result.estimated_steps)
            steps = steps if steps["extrapolated"].any() else steps.drop(columns="extrapolated")
            yield Table(steps, "Estimated thresholds, with 80% bands", _MOST_ROWS)
        if len(sales) > 1:
            yield Table(sales.loc[:, :"revenue"], "The bid in the uniform auction", _MOST_ROWS)
        if len(sales) > 1 and self.result.estimated:
            estimates = _marked(sales)[["auction", "estimated_sold_mw", *band_of("revenue")]]
            yield Table(estimates, "The same, estimated, with 80% bands", _MOST_ROWS)

    def fill(self, page: Page) -> None:
        result = self.result
        if len(result.table):
            if result.auctions > _MOST_PANELS:
                page.figure("spread", self.spread_plot(), "Each MW's threshold over all the auctions.")
            some = first_of(_MOST_PANELS, result.table["auction"].nunique(), "auctions")
            caption = f"The highest price at which each further MW still sells{some}. The curve ends where none does."
            page.figure("residual_demand", self.curves_plot(), caption)
        if len(result.sales):
            ends = result.sales.filter(regex="(mw|price)_(low|high)$").columns
            page.table("sales", _marked(result.sales), "What the bid sells against the thresholds.", 12, ends)
        caption = (
            "A unit is one of the provider's MW, and thresholds.csv has a row for each. Where a threshold is only an "
            "upper bound, it is at least the last figure."
        )
        page.table("threshold_steps", result.steps, caption, 12)
        page.attach(thresholds=result.table)
        if result.estimated:
            caption = "Estimated thresholds, with 80% bands from low to high."
            page.table("estimated_steps", _marked(result.estimated_steps), caption, 12)
        if result.evidence:
            page.attach(calibration=result.calibration)

    def plot(self) -> "Figure":
        if not len(self.result.table):
            (axis,) = style.panels(height=2)
            axis.set_axis_off()
            return style.titled(style.finished([axis]), self.answer())
        figure = self.curves_plot() if self.result.auctions <= _MOST_PANELS else self.spread_plot()
        return style.titled(figure, f"{self.title()}, in {self.scope}")

    def curves_plot(self) -> "Figure":
        result, tint = self.result, self.tint
        names = result.table["auction"].unique()[:_MOST_PANELS]
        axes = style.panels(len(names))
        for axis, name in zip(axes, names, strict=True):
            rows = result.table[result.table["auction"] == name]
            top = self._frame(axis, rows.filter(["threshold", "at_least", "estimated_threshold_high"]).to_numpy())
            heights = rows["threshold"].clip(upper=top)
            axis.stairs(heights, baseline=None, lw=2, color=tint, label="threshold")
            if pivotal := int((rows["kind"] == "pivotal").sum()):
                axis.axvspan(0, pivotal, color=INK, alpha=0.1, lw=0, label="pivotal: sells at any price")
            if (rows["kind"] == "upper bound").any():
                lowest, label = rows["at_least"].clip(upper=top).fillna(0), "range left open by unpublished bids"
                axis.stairs(
                    heights.fillna(0), baseline=lowest.to_numpy(), fill=True, color=tint, alpha=0.1, label=label
                )
            if result.estimated:
                _draw_estimate(axis, rows, top, tint)
            if result.bid:
                sale = result.sales[result.sales["auction"] == name].iloc[0]
                axis.plot(sale["sold_mw"], sale["price"], "o", color=INK, label="MW sold, at the price paid")
                if result.estimated:
                    point = sale["estimated_sold_mw"], sale["estimated_price"]
                    axis.plot(*point, "o", color=INK, mfc="white", zorder=1.9, ms=8, label="the same, estimated")
            axis.set_title(style.plain(name, 80 // min(3, len(names))))
        return self._finished(axes)

    def spread_plot(self) -> "Figure":
        """Each MW's median threshold and its 10–90% range."""
        (axis,), quantiles = style.panels(), self._quantiles([0.1, 0.5, 0.9])
        top, dashes, label = self._frame(axis, quantiles), "-", "median threshold"
        if self.result.estimated:
            dashes, label = style.DASHED, "median threshold, estimated where the published bids run out"
        elif (self.result.table["kind"] == "upper bound").any():
            label = "median threshold or its upper bound"
        low, median, high = quantiles.clip(0, top)
        heights = np.where(quantiles[1] < 0, np.nan, median)
        axis.stairs(heights, baseline=None, lw=2, ls=dashes, color=self.tint, label=label)
        axis.stairs(high, baseline=low, fill=True, color=self.tint, alpha=0.2, label="10–90% of the auctions")
        if pivotal := int((quantiles[1] == self.result.price_cap).sum()):
            axis.axvspan(0, pivotal, color=INK, alpha=0.1, lw=0, label="at the price cap in most auctions")
        return self._finished([axis])

    def _frame(self, axis: "Axes", prices: np.ndarray) -> float:
        """Make room for the bid and for these prices, but not for the cap, and return the highest price shown."""
        prices = np.append(prices, self.result.bid or ())
        top = 1.15 * prices[prices < self.result.price_cap].max(initial=1)
        axis.set_ylim(0, top)
        return top

    def _finished(self, axes: list["Axes"]) -> "Figure":
        for axis in axes:
            if self.result.bid:
                axis.stairs(self.result.bid, baseline=None, lw=2, color=INK, label="bid")
            axis.set_xlim(0, None)
            axis.locator_params(axis="x", integer=True, nbins=5)
        return style.finished(axes, "the provider's volume (MW)", f"price ({self.unit})")


def _marked(table: pd.DataFrame) -> pd.DataFrame:
    """`sales` or `estimated_steps`, with the figures that the rejected bids could move marked as estimates."""
    for name in ("threshold", "sold_mw", "price", "revenue"):
        if (columns := band_of(name))[0] in table:
            moved = name == "threshold" or table[columns].ne(table[name], axis=0).any(axis=1)
            table = with_headers(with_estimates(table, columns, moved), {columns[1]: "low", columns[2]: "high"})
    return table


def _draw_estimate(axis: "Axes", rows: pd.DataFrame, top: float, tint: str) -> None:
    """Only over the units where it differs from the threshold on the published bids alone."""
    if not (differs := rows["estimated_threshold_low"] < rows["threshold"]).any():
        return
    central, low, high = (np.repeat(rows[name].clip(upper=top).where(differs), 2) for name in band_of("threshold"))
    edges, far = np.repeat(np.arange(len(rows) + 1), 2)[1:-1], np.repeat(rows["extrapolated"].to_numpy(), 2)
    axis.fill_between(edges, low, high, color=tint, alpha=0.3, lw=0, label="80% band of the estimate")
    axis.plot(edges, central, ls=style.DASHED, color=tint, lw=1.5, label="estimated threshold")
    if far.any():
        hatch = style.EXTRAPOLATED_HATCH
        axis.fill_between(edges, low, high, where=far, fc="none", ec=tint, lw=0, hatch=hatch, label="extrapolated")
