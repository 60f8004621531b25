"""Cleared auctions: the merit order of one, or the prices of many."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fcr_opt.market.auction import Auction
from fcr_opt.market.display import counted
from fcr_opt.report.parts import merit_order, style
from fcr_opt.report.parts.cells import sentence
from fcr_opt.report.parts.colours import COLOURS, INK, marker_of
from fcr_opt.report.parts.columns import NUMBER, with_estimates, with_units
from fcr_opt.report.parts.full_borders import full_borders
from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.phrases import count_auctions, estimated, first_of, listed, price, span
from fcr_opt.report.parts.view import Item, Listing, Table, View

if TYPE_CHECKING:
    from collections.abc import Iterator

    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fcr_opt.clearing.result import Clearing

_MOST_ROWS = 40
_BORDERS = "The worth is what one more MW of a border would save at bid prices; the payment saved is what buyers gain."
_SHARED = "cross-border price"
_MOST_NAMED = 12  # auctions whose names fit along an axis


class ClearingView(View["Clearing"]):
    terms = "block limits states rules"
    sheet_names = "summary zones awards providers transfers"

    def __init__(self, result: "Clearing") -> None:
        super().__init__(result)
        self.design, self.auctions = result.outcomes[0].design, [outcome.auction for outcome in result.outcomes]
        self.several, self.synthetic = len(self.auctions) > 1, any(auction.synthetic for auction in self.auctions)
        self.estimated = [outcome.auction.name for outcome in result.outcomes if outcome.estimated_mw]
        self.has_borders = self.design.borders is not None
        self.flows = "borders" if self.has_borders else "transfers"
        if self.has_borders:
            self.terms, self.sheet_names = f"{self.terms} borders", f"{self.sheet_names} borders"

    def title(self) -> str:
        return "Auction results"

    def answer(self) -> str:
        summary = self.result.summary
        mw, payment, shared = summary["awarded_mw"].sum(), summary["payment"].sum(), summary["cross_border_price"]
        paid = self.result.zones.query("awarded_mw > 0")["price"]
        text = "The synthetic auction buys" if self.synthetic else "The auction buys"
        if self.several:
            text = f"{count_auctions(len(summary), self.synthetic)} buy"
        text += f" {mw:,} MW for {estimated(f'{payment:,.2f} EUR', self.estimated)}"
        if self.common_name == _SHARED:
            text += f", at a {'mean ' if self.several else ''}cross-border price of {price(shared.mean(), self.unit)}"
            if shared.isna().any():
                text += f" in the {shared.count():,} with such a price"
        elif mw and self.design.pay.sets_prices:
            text += f", at {span(paid.min(), paid.max())} {self.unit}"
        elif mw:
            text += f", or {price(payment / mw / self.reserve.paid_hours, self.unit)} on average"
        text += f"; {full_borders(self.result.outcomes)}." if self.has_borders else "."
        if "payment_change" not in summary:
            return text
        what = sentence(self.design.constraint_names)
        change = estimated(f"{summary['payment_change'].sum():+,.2f} EUR", self.estimated)
        without = summary["unconstrained_payment"].sum()
        return f"{what} change the payment by {change}, from {without:,.2f} EUR without them. {text}"

    def caveats(self) -> "Iterator[str]":
        summary = self.result.summary
        if short := int((summary["status"] == "shortfall").sum()):
            yield f"Supply falls {summary['shortfall_mw'].sum():,} MW short, in {counted(short, 'auction')}."
        if self.estimated:
            yield f"Figures are estimates in {counted(len(self.estimated), 'auction')}, where estimated bids sell."
        if not self.design.pay.sets_prices:
            yield "Each bid is paid its own price. Bids made for marginal pricing would be higher under this rule."

    def background(self) -> "Iterator[str]":
        shared, zones = self.result.summary["cross_border_price"].dropna(), self.result.zones.dropna(subset="price")
        if not self.design.pay.sets_prices:
            yield f"Under {self.design}, a zone's price is the dearest accepted bid of its block."
            return
        rule = (
            "Zones share the cross-border price, and are then called coupled, unless a limit on trade sets them apart"
        )
        if self.has_borders:
            yield "A zone that has its border price is called coupled. A full border can set border prices apart."
        elif shared.empty:
            yield "No bid sets a cross-border price, so there is none."
        elif self.several:
            yield f"{rule}. Here it is {span(shared.min(), shared.max())} {self.unit}."
        else:
            apart = [f"{row.zone} at {row.price:,.2f}" for row in zones.itertuples() if row.price != shared.iloc[0]]
            yield f"{rule}: here {listed(apart)} {self.unit}." if apart else f"{rule}. Here every zone has it."
        yield (
            f"Under {self.design} the congestion rent, which is the MW that cross a border times the difference in "
            f"price, is {self.result.summary['congestion_rent'].sum():,.2f} EUR."
        )

    def shown(self, name: str) -> pd.DataFrame:
        """One of the result's tables, with its estimates marked and without the columns that say nothing."""
        table = getattr(self.result, name)
        figures = table.columns.drop("demand_mw", errors="ignore")
        table = with_estimates(table, figures, table["auction"].isin(self.estimated))
        idle = [] if self.several else ["auction"]
        if not self.design.pay.sets_prices:
            idle += ["cross_border_price", "cost_at_bid_prices", "congestion_rent", "state", "border_price"]
        if name == "summary" and self.has_borders and table["cross_border_price"].isna().all():
            idle.append("cross_border_price")
        if name == "summary" and not table["shortfall_mw"].any():
            idle += ["status", "shortfall_mw"]
        return table.drop(columns=idle, errors="ignore")

    def listing(self, details: bool) -> Listing:
        if self.several:
            yield Table(self.shown("summary"), "Auctions")
        if self.several and not details:
            prices = self.result.zones.pivot(index="auction", columns="zone", values="price")
            prices = prices.loc[self.result.summary["auction"], self.result.zones["zone"].unique()]
            table = with_units(prices.reset_index(allow_duplicates=True), NUMBER)  # the title has the unit of them all
            table = with_estimates(table, prices.columns, table.iloc[:, 0].isin(self.estimated))
            yield Table(table, f"Prices ({self.unit}); --details prints the rest")
            return
        for name in ("zones", self.flows, "providers", "awards"):
            table = self.shown(name)
            if len(table) > _MOST_ROWS and not details and name != "zones":
                yield Item(f"{name.capitalize()}: {len(table):,} rows; --details, --json or --out gives them.\n")
            elif len(table):
                yield Table(table, name.capitalize())
                if name == "borders":
                    yield Item(f"{_BORDERS}\n")

    def fill(self, page: Page) -> None:
        def add(name: str, caption: str = "", rows: int = 12) -> None:
            page.table(f"cleared_{name}", getattr(self.result, name), caption, rows, shown=self.shown(name))

        page.attach(cleared_summary=self.result.summary, cleared_awards=self.result.awards)
        if self.several:
            page.figure("prices", self.prices_plot(), f"The {self.common_name}, and each zone's where it differs.")
            page.heading("Auctions")
            add("summary", "The cost at bid prices is what the accepted bids asked.")
            page.heading("Zones")
        add("zones", "The net position is what a zone holds for others, or if negative what they hold for it.", 24)
        page.figure("merit_order", self.merit_order_plot(), f"{self.auctions[0].name}. {merit_order.CAPTION}")
        page.heading(self.flows.capitalize())
        if self.has_borders:
            page.attach(cleared_transfers=self.result.transfers)
            add("borders", _BORDERS, 24)
        else:
            add("transfers", "The rules fix net positions only; this is one way to route them.")
        if len(self.result.providers):
            page.heading("Providers")
            add("providers")
        page.text("Each bid's award is in cleared_awards.csv.")

    def plot(self) -> "Figure":
        if self.several:
            return style.titled(self.prices_plot(), f"Prices in {count_auctions(len(self.auctions), self.synthetic)}")
        name = self.auctions[0].name + (" (synthetic)" if self.synthetic else "")
        some = first_of(merit_order.MOST_PANELS, len(self.auctions[0].blocks), "blocks")
        return style.titled(self.merit_order_plot(), f"Merit order of {name}{some}")

    def merit_order_plot(self) -> "Figure":
        first, colours = self.result.outcomes[0], merit_order.block_colours(self.auctions)
        return merit_order.with_legend(merit_order.block_panels({"": first}, lambda _, block: colours[block]), [first])

    @cached_property
    def common_name(self) -> str:
        shared = self.result.summary["cross_border_price"].notna()
        return _SHARED if (shared.all() if self.has_borders else shared.any()) else "mean price paid"

    def prices_plot(self) -> "Figure":
        """A line for the cross-border price, or else the mean price paid, and a dot where a zone's differs."""
        (axis,), summary, zones = style.panels(), self.result.summary, self.result.zones
        common = summary["cross_border_price"]
        if self.common_name != _SHARED:
            common = summary["payment"] / summary["awarded_mw"] / self.reserve.paid_hours
        if not self.design.pay.sets_prices:
            zones = zones.assign(price=zones["payment"] / zones["awarded_mw"] / self.reserve.paid_hours)
        rows = summary[["auction"]].assign(common=common, position=summary.index + 1, date=_times(self.auctions))
        rows = rows.assign(estimated=rows["auction"].isin(self.estimated)).sort_values("date", kind="stable")
        if len(rows) > _MOST_NAMED:
            time, rows = style.along_time(axis, rows, "position", "auction, in order")
        else:
            time = _name_auctions(axis, [self.auctions[row] for row in rows.index])
        (marker, size), guessed = (".", 5.0) if len(time) < 100 else ("", 2.5), rows["estimated"].eq(True)
        axis.plot(time, rows["common"].mask(guessed), color=INK, lw=1, marker=marker, label=self.common_name)
        if guessed.any():
            joined = rows["common"].where(guessed.rolling(3, min_periods=1, center=True).max() > 0)
            dots = {"marker": "o", "ms": size, "mfc": "white", "markevery": guessed.tolist()}
            axis.plot(time, joined, color=INK, lw=1, ls=style.DASHED, label="estimated", **dots)  # type: ignore[arg-type]

        zones = zones.dropna(subset="price").merge(rows.assign(time=time), on="auction")
        apart, colours = zones[zones["price"] != zones["common"]], merit_order.block_colours(self.auctions)
        names = list(apart["zone"].value_counts().index)
        named = names if len(names) <= len(COLOURS) else names[: len(COLOURS) - 1]
        groups = [(style.plain(name), colours[name], marker_of(colours[name]), [name]) for name in named]
        for label, tint, marker, own in [
            *groups,
            (f"{len(names) - len(named)} other zones", INK, "+", names[len(named) :]),
        ]:
            for is_estimate, points in apart[apart["zone"].isin(own)].groupby("estimated"):
                fill = "white" if is_estimate else tint
                axis.plot(points["time"], points["price"], marker, ms=size, color=tint, mfc=fill, label=label)
        highest, usual = zones["price"].max(), zones["price"].median()
        if highest > 10 * usual > 0:
            style.price_scale(axis, usual, highest)
        else:
            axis.set_ylim(0, 1.08 * highest if highest > 0 else 1)
        return style.finished([axis], y=f"price ({self.unit})")


def _name_auctions(axis: "Axes", auctions: list[Auction]) -> np.ndarray:
    """Give each of a few auctions a tick, with its day if all have one, and return the places."""
    places, days = np.arange(len(auctions)), [auction.date for auction in auctions if auction.date]
    names, label = [style.plain(auction.name, 24) for auction in auctions], "auction"
    if len(days) == len(auctions):
        parts = (style.plain(auction.product or auction.name, 16) for auction in auctions)
        names = [f"{day.day} {day:%b}, {part}" for day, part in zip(days, parts, strict=True)]
        label = style.delivery_days(days[0].year, days[-1].year)
    axis.set_xticks(places, names, rotation=20, ha="right")
    axis.set_xlabel(label)
    return places


def _times(auctions: list[Auction]) -> pd.Series:
    """Each auction's date, with a day's auctions spread evenly over it. All are missing if any is."""
    days = pd.Series(np.array([auction.date for auction in auctions], dtype="datetime64[s]"))
    if days.isna().any():
        return days.where(days.isna())
    same_day = days.groupby(days)
    return days + (86_400 * same_day.cumcount() // same_day.transform("size")).astype("timedelta64[s]")
