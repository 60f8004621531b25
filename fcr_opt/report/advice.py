"""Advice: the bids to submit, what they may bring, and how such estimates held on earlier days."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fcr_opt.market.display import counted
from fcr_opt.options import option
from fcr_opt.report.backtest.plots import MOST_PRODUCTS, by_product_and_zone, colours_of
from fcr_opt.report.backtest.view import PRICE_TAKER_ASSUMPTION, BacktestView
from fcr_opt.report.parts import style
from fcr_opt.report.parts.cells import ESTIMATE, sentence
from fcr_opt.report.parts.colours import INK, RED
from fcr_opt.report.parts.columns import with_estimates, with_headers, with_units
from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.phrases import estimated, first_of, listed, rounded, span
from fcr_opt.report.parts.view import Listing, Table, View

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fcr_opt.studies.backtest.advise import Advice

_FEW_BIDS, _MOST_BIDS, _DAYS_SHOWN = 24, 1200, 90
_BAND = "estimated price: 80% band"
_ABOVE: dict[str, Any] = {"xytext": (0, 5), "textcoords": "offset points", "ha": "center", "size": 9}


class AdviceView(View["Advice"]):
    terms = "learner band"
    sheet_names = "bids gains outlook track_record past_bands"

    def __init__(self, result: "Advice") -> None:
        super().__init__(result)
        self.backtest, self.tint = BacktestView(result.backtest), colours_of(result.backtest)[result.learner]
        self.cautions = [*result.stale_notes, *(note for note in result.notes if "market-abuse" in note)]
        self.some = first_of(MOST_PRODUCTS, len(result.outlook), "products")

    def title(self) -> str:
        sizes, zones = self.result.bids.groupby("product")["mw"].sum(), ", ".join(self.result.bids["zone"].unique())
        return f"Bids for {self.result.date or 'the next auction'}: {span(sizes.min(), sizes.max(), ',')} MW in {zones}"

    def answer(self) -> str:
        advice, prices = self.result, self.result.bids["price"]
        text = (
            f"The advised bids, at {span(prices.min(), prices.max())} {self.unit}, are estimated to bring about "
            f"{rounded(advice.expected_revenue)[0]} EUR, or {rounded(advice.expected_profit)[0]} EUR after costs"
        )
        text += ", but the history is out of date." if advice.stale_notes else "."
        error = advice.backtest.price_taker_error
        return f"{text} New MW lower the price, so expect less: {error}." if error else text

    def caveats(self) -> Iterator[str]:
        yield from (f"{sentence(text)}." for text in self.cautions)
        yield self.verdict()

    def verdict(self) -> str:
        """Whether the method's gain in the backtest is a reason to follow it."""
        advice = self.result
        if self.backtest.paid_as_bid:
            return self.backtest.beside_rules(advice.learner)
        if self.backtest.price_taker:
            return PRICE_TAKER_ASSUMPTION
        if advice.gain <= 0:
            text = "The history gives no reason to bid anything but your costs"
        elif advice.margin is None:
            text = "The history is too short to tell this method's gain from chance, so bidding at cost may be as good"
        elif advice.gain > advice.margin:
            return "In the past this method gained over bidding at cost, and by more than chance explains."
        else:
            text = (
                "This method's past gain is within chance, and bidding at cost is as good as far as the history tells"
            )
        return (
            f"{text}: {option('learner', 'truthful')} gives those bids."
            if self.main_table()["markup"].any()
            else f"{text}."
        )

    def background(self) -> Iterator[str]:
        advice, base = self.result, self.backtest.at_cost["profit"]
        if record := " ".join(self._track_record()):
            yield record
        if self.backtest.paid_as_bid:
            yield "Each sold MW is paid its own bid, so a higher bid earns more if it sells, but sells less often."
            return
        yield self.markups()
        percent = f" ({100 * advice.gain / base:+.1f}%)" if base > 0 else ""
        gained = estimated(f"{advice.gain:+,.0f} EUR{percent} against", advice.backtest.estimated)
        margin = (
            ""
            if advice.margin is None or self.backtest.price_taker
            else f" Its 95% margin is ±{advice.margin:,.0f} EUR."
        )
        yield (
            f"In a backtest on {counted(self.backtest.auctions, 'past auction')}, their method, {advice.learner}, "
            "earned "
            + (
                f"{gained} the {base:,.0f} EUR of bidding at cost.{margin}"
                if advice.gain
                else "the same as bidding at cost."
            )
        )

    def _track_record(self) -> Iterator[str]:
        """How far the estimates of revenue and price can be trusted, if earlier days tell."""
        record, checked = self.result.track_record, counted(self.result.checked_auctions, "earlier auction")
        if len(zones := self.result.backtest.zones) > 1:
            checked += f" in {len(zones)} zones"
        for name, _, expected, observed in record[record["estimate"].str.startswith("revenue")].to_numpy():
            size = f"{abs(expected / observed - 1):,.0%} " if observed else ""
            error = f"{size}too {'high' if expected > observed else 'low'}"
            if abs(expected - observed) <= 0.005 * observed:
                error = "about right"
            if day := name.removesuffix(", EUR").partition(" without ")[2]:
                yield f"Without {day}, which earned far more than the usual day, they were {error}."
            else:
                sums = f"came to {expected:,.0f} EUR and the bids brought {observed:,.0f} EUR"
                yield f"On {checked}, such estimates {sums}, so they were {error}."
        if len(self.result.past_bands):
            prices = record.iloc[0]
            yield f"Of {counted(prices.cases, 'earlier price')}, {prices.observed:.0f}% fell inside their 80% band."

    def markups(self) -> str:
        """Which products are bid above cost, and what that is for."""
        bids = self.main_table()
        if (above := bids[bids["markup"] > 0]).empty:
            return "Every MW is bid at its cost."
        places, steps = (
            above[["product", "zone"]].drop_duplicates().to_numpy(),
            bids.groupby(["product", "zone"]).size(),
        )
        names = [f"{product} in {zone}" if bids["zone"].nunique() > 1 else product for product, zone in places]
        which = "every product" if len(places) == len(steps) > 1 else listed(names)
        more = span(above["markup"].min(), above["markup"].max())
        text = f"Bids for {which} ask {more} {self.unit} more than their cost"
        text += ", and the rest are at cost." if len(above) < len(bids) else "."
        if self.backtest.price_taker:
            return text
        text += " All sold MW are paid one price, so a MW that asks more risks its own sale but may lift that price"
        if any(steps[product, zone] > len(set(self.result.costs(product, zone))) for product, zone in places):
            text += "; the more MW come before it, the more that is worth, which makes a ladder of bids"
        return f"{text}."

    def notes(self) -> list[str]:
        return [note for note in super().notes() if note not in self.cautions]  # those are caveats

    def main_table(self) -> pd.DataFrame:
        """The bids, each with the mean `cost` of its MW and its `markup` over that."""
        bids = self.result.bids.drop(columns="reserve", errors="ignore")
        bids.insert(4, "cost", 0.0)
        for _, steps in bids.groupby(["product", "zone"]):
            costs, mw = self.result.costs(*steps.iloc[0][["product", "zone"]]), steps["mw"].to_numpy()
            bids.loc[steps.index, "cost"] = np.add.reduceat(costs[: mw.sum()], mw.cumsum() - mw) / mw
        bids.insert(5, "markup", (bids["price"] - bids["cost"]).round(6) + 0.0)
        return with_headers(with_estimates(bids.round({"cost": 6}), ["chance"]), {"chance": "chance of selling"})

    def _outlook(self) -> pd.DataFrame:
        outlook = with_estimates(self.result.outlook, self.result.outlook.columns.drop("mw"))
        prices = {end: f"{end} price" for end in ("low", "median", "high")}
        return with_headers(outlook, prices | {"mw": "offered", "expected_mw": "expected sale"})

    def _track_records(self) -> Iterator[tuple[str, pd.DataFrame]]:
        """`track_record`, whose rows end in their unit, as a table for each unit."""
        if len(record := self.result.track_record):
            parts = record["estimate"].str.rpartition(", ")
            for unit, rows in record.assign(estimate=parts[0]).groupby(parts[2], sort=False):
                yield str(unit), with_units(rows, dict.fromkeys(("expected", "observed"), str(unit)))

    def listing(self, details: bool) -> Listing:
        only_zone = ["zone"] if len(self.result.backtest.zones) == 1 else []
        yield Table(self.main_table().drop(columns=["date", *only_zone]), self.title())
        yield Table(self._outlook().drop(columns=["mw", *only_zone]), "What to expect, with the price's 80% band")
        for number, (_, record) in enumerate(self._track_records()):
            yield Table(record, "" if number else "How such estimates held on earlier days")
        if not self.backtest.paid_as_bid:
            yield Table(self.backtest.marked(self.result.gains), "Gain over bidding at cost in the backtest")

    def sheets(self) -> dict[str, pd.DataFrame]:
        return super().sheets() | self.backtest.sheets_within("backtest")

    def fill(self, page: Page) -> None:
        advice, few = self.result, len(self.result.bids) <= _FEW_BIDS
        if few:
            self._add_bids(page)
        page.figure(
            "bids", self.bids_plot(), f"Each product's advised price for each MW, its cost and the band{self.some}."
        )
        if not few:
            page.text(f"The {len(advice.bids):,} bids are listed at the end, and are in bids.csv.")
        caption = (
            "The zone's price should fall between low and high on eight days in ten. Revenue and profit allow for the "
            "effect of these bids on the price where there are bid lists."
        )
        page.table("outlook", self._outlook(), caption)
        if len(advice.past_bands):
            page.heading("How earlier bands and chances held")
            page.text("Each estimate was made from the days before it alone.")
            for unit, record in self._track_records():
                page.table("track_record" if unit == "%" else "track_record_revenue", record)
            page.attach(track_record=advice.track_record, past_bands=advice.past_bands)
            page.figure(
                "bands", self.bands_plot(), f"The latest prices, each with the band given beforehand{self.some}."
            )
            if len(groups := advice.track_record[advice.track_record["estimate"].str.startswith("sold")]) > 1:
                caption = "The backtest's bids by their chance, with the number in each group."
                page.figure("chances", self.chances_plot(groups), caption)
        page.heading("Gain over bidding at cost")
        page.table("gains", self.backtest.marked(advice.gains), "What the same method gained in the backtest.")
        page.include(self.backtest.page(), "backtest_")
        if not few:
            page.heading("The bids, one by one")
            self._add_bids(page)

    def _add_bids(self, page: Page) -> None:
        caption = (
            "Each row is one divisible bid, and bids.csv has them ready to submit. Its cost is the mean of its MW, and "
            "its chance is the share of them that is expected to sell."
        )
        page.table("bids_and_costs", self.main_table(), caption, _MOST_BIDS)
        page.attach(bids=self.result.bids)

    def plot(self) -> "Figure":
        return style.titled(self.bids_plot(), self.title() + self.some)

    def bids_plot(self) -> "Figure":
        shown, bands = by_product_and_zone(self.result.bids), self.result.outlook.set_index(["product", "zone"])
        axes = style.panels(len(shown), sharex=True, sharey=True)
        for axis, (label, steps) in zip(axes, shown, strict=True):
            place, edges = tuple(steps.iloc[0][["product", "zone"]]), np.append(0, steps["mw"].cumsum())
            axis.axhspan(bands["low"][place], bands["high"][place], color=INK, alpha=0.1, lw=0, label=_BAND)
            axis.axhline(bands["median"][place], color=INK, lw=0.9, ls=style.DASHED, label="estimated median")
            axis.stairs(
                steps["price"], edges, baseline=None, color=self.tint, lw=2.5, label="advised bid, and its chance"
            )
            axis.stairs(self.result.costs(*place), baseline=None, **style.REFERENCE, label="cost")
            for end, mw, price, chance in zip(edges[1:], steps["mw"], steps["price"], steps["chance"], strict=True):
                if mw >= edges[-1] / 5:
                    backdrop = {"fc": "white", "lw": 0, "pad": 0.8}
                    axis.annotate(f"{ESTIMATE}{chance:.0%}", (end - mw / 2, price), bbox=backdrop, **_ABOVE)
            axis.set_title(label)
            axis.locator_params(axis="x", nbins=6, integer=True)
        axes[0].set_ylim(0, 1.08 * axes[0].get_ylim()[1])
        return style.finished(axes, "volume (MW)", f"price ({self.unit})")

    def bands_plot(self) -> "Figure":
        past = self.result.past_bands
        past = past[past["date"] > past["date"].max() - np.timedelta64(_DAYS_SHOWN, "D")]
        shown = by_product_and_zone(past.assign(day=past.groupby(["product", "zone"]).cumcount() + 1))
        axes = style.panels(len(shown), sharey=True)
        for axis, (label, rows) in zip(axes, shown, strict=True):
            time, rows = style.along_time(axis, rows, "day", "day")
            inside = rows["price"].between(rows["low"], rows["high"])
            axis.fill_between(time, rows["low"], rows["high"], step="mid", color=INK, alpha=0.15, lw=0, label=_BAND)
            axis.plot(time, rows["price"].where(inside), ".", color=INK, ms=3, label="price")
            axis.plot(time, rows["price"].mask(inside), "x", color=RED, ms=3.5, label="price outside its band")
            axis.set_title(label)
        style.price_scale(axes[0], past["price"].median(), past[["price", "high"]].to_numpy().max())
        return style.finished(axes, y=f"price ({self.unit})")

    def chances_plot(self, groups: pd.DataFrame) -> "Figure":
        (axis,) = style.panels()
        axis.plot([0, 100], [0, 100], **style.REFERENCE, label="a chance that holds")
        axis.plot(groups["expected"], groups["observed"], "o", color=self.tint, label="bids")
        for _, cases, expected, observed in groups.to_numpy():
            axis.annotate(f"{cases:,}", (expected, observed), **_ABOVE)
        axis.set_ylim(-4, 110)
        return style.finished([axis], "chance given (%)", "sold (%)")
