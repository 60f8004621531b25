"""When each zone was split off from the cross-border price, by the published results alone."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from fcr_opt.market.display import counted
from fcr_opt.options import option
from fcr_opt.report.parts import style
from fcr_opt.report.parts.colours import BLUE, RED, zone_colours
from fcr_opt.report.parts.columns import with_any, with_headers
from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.phrases import first_of, listed, price
from fcr_opt.report.parts.view import Item, Listing, Table, View

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fcr_opt.studies.explain.published import PublishedExplanation

_FEW_PRICES, _MOST_ZONES, _MOST_TICKS = 12, 9, 12
_SPLITS = {"paid_less": "paid less than the cross-border price", "paid_more": "paid more than the cross-border price"}
_LIMITS = {"at_export_limit": "at its export limit", "at_core_share": "at its core share"}
_HEADERS = {"paid_less_eur": "less by", "paid_more_eur": "more by", "unvalued": "MW unknown"}


class PublishedExplanationView(View["PublishedExplanation"]):
    terms = "block limits states indivisible"
    sheet_names = "splits months products summary zones states"

    def __init__(self, result: "PublishedExplanation") -> None:
        super().__init__(result)
        self.as_bid = not self.reserve.usual_pricing.sets_prices
        # What is counted, and the column of the auctions that can tell. Without either, there are only prices.
        self.events, self.base = (_LIMITS, "limits_known") if self.as_bid else (_SPLITS, "compared")
        self.can_tell = bool(result.splits[self.base].any())
        times = result.splits[list(self.events)].sum(axis="columns")
        self.ranked = result.splits.loc[times.sort_values(ascending=False, kind="stable").index]
        self.top = self.ranked.iloc[0]
        self.price_name = "marginal price" if self.as_bid else "price"

    def title(self) -> str:
        zone = self.result.zone
        if self.as_bid or not self.can_tell:
            return f"Published {self.reserve} prices" + (f" in {zone}" if zone else "")
        return f"When {zone or 'each zone'} was split off"

    def answer(self) -> str:
        names = self.result.zones["auction"].unique()
        days = " to ".join(dict.fromkeys(name[:10] for name in (names[0], names[-1])))
        scope = f"In {names[0]}" if len(names) == 1 else f"In {len(names):,} auctions ({days})"
        if not self.can_tell:
            return f"{scope}, {self._prices()}."
        top, found = self.top, [event for event in self.events if self.top[event]]
        found.sort(key=lambda event: -top[event])
        said = f"{self.result.zone or 'every zone'} was always "
        said += "within its limits" if self.as_bid else "paid the cross-border price"
        if found:
            said = f"{top['zone']} was " + ", and ".join(map(self._how_often, found))
        if self.as_bid:
            return f"{scope}, {self._prices()}. {said[0].upper()}{said[1:]}."
        return f"{scope}, {said}. {self._when(found[0]) or self._widest() if found else ''}".strip()

    def _how_often(self, event: str) -> str:
        top, times = self.top, self.top[event]
        among = f" of its {top[self.base]:,}" if top[self.base] < self.result.zones["auction"].nunique() else ""
        worth = float(top.get(f"{event}_eur", "nan"))
        money = "" if pd.isna(worth) else f", by {'at least ' if self._unvalued(event) else ''}{_money(worth)} in all"
        return f"{self.events[event]} in {times:,}{among} ({_share(times / top[self.base])}){money}"

    def _unvalued(self, event: str) -> bool:
        rows = self.result.zones[self.result.zones["zone"] == self.top["zone"]]
        state = "export-limited" if event == "paid_less" else "import-limited"
        return bool(rows["worth_eur"][rows["state"] == state].isna().any())

    def _when(self, event: str) -> str:
        months = self.result.months[self.result.months["zone"] == self.top["zone"]].set_index("month")
        shares = (months[event] / months[self.base]).dropna()
        if shares.nunique() < 2:
            return ""
        most, least = (
            f"{listed(list(shares.index[shares == share]), 3)} ({_share(share)})"
            for share in (shares.max(), shares.min())
        )
        return f"That was most common in {most}, and least in {least}."

    def _widest(self) -> str:
        rows = self.result.zones[self.result.zones["zone"] == self.top["zone"]]
        common = rows["auction"].map(self.result.summary.set_index("auction")["cross_border_price"])
        row = rows.loc[widest := (rows["price"] - common).abs().idxmax()]
        gap = f"{price(row['price'], self.unit)} against {common[widest]:,.2f}"
        return f"The widest split was in {row['auction']}, at {gap}." if len(rows) > 1 else ""

    def _prices(self) -> str:
        rows, top = self.result.zones[self.result.zones["zone"] == self.top["zone"]], self.top
        said = f"the {self.price_name}" + ("" if top["zone"] == "unnamed" else f" in {top['zone']}")
        said += f" {'averaged' if len(rows) > 1 else 'was'} {price(top['mean_price'], self.unit)}"
        if pd.notna(top["mean_average_price"]):
            return f"{said}, and the average accepted bid {top['mean_average_price']:,.2f}"
        peak = rows.loc[rows["price"].idxmax()]
        return f"{said}, and peaked at {peak['price']:,.2f} in {peak['auction']}" if len(rows) > 1 else said

    def caveats(self) -> Iterator[str]:
        splits = self.result.splits
        if self.as_bid and (splits["limits_known"] < splits["auctions"]).any():
            yield "Only a results file with its demand file (LIST_OF_TENDERS) tells when the exchange was at its limit."
        elif not self.as_bid and (blind := self.result.zones.query("state == 'unknown'")["auction"].nunique()):
            yield (
                f"No cross-border price is given for {counted(blind, 'auction')}, so splits there are not known; "
                "the operators' results files (RESULT_OVERVIEW) have it."
            )
        if unvalued := splits["unvalued"].sum():
            where = listed(list(splits["zone"][splits["unvalued"] > 0]))
            yield f"The files do not tell the MW sold in {counted(unvalued, 'split')} of {where}, so no sum has them."
        if splits[["paid_less_eur", "paid_more_eur"]].any(axis=None):
            yield "A sum is the price difference times the MW sold, and not what a wider limit would gain."

    def background(self) -> Iterator[str]:
        if len(self.ranked) > 1:
            yield f"Name a zone for its months and products, as in {option('zone', self.top['zone'])}."
        yield "These are published results; without the bids, nothing tells which bid set a price."
        if self.result.splits["limits_known"].any() and not self.as_bid:
            yield (
                "The MW sold are a zone's demand plus its net position, in the main tender. Limits are those of the "
                "demand file, and without one follow the formulas."
            )

    def _shown(self, table: pd.DataFrame, key: str) -> pd.DataFrame:
        sums = [] if self.as_bid else with_any(table, "paid_less_eur", "paid_more_eur", "unvalued")
        counts = [*self.events, *sums] if self.can_tell else []
        prices = ["mean_price", *with_any(table, "mean_average_price")]
        headers = _HEADERS | {"mean_price": f"mean {self.price_name}", "mean_average_price": "mean accepted bid"}
        return with_headers(table[[key, "auctions", *counts, *prices]], headers)

    def _of_top(self, table: pd.DataFrame) -> pd.DataFrame:
        return table[table["zone"] == self.top["zone"]]

    def listing(self, details: bool) -> Listing:
        if self.result.zone is None:
            yield Table(self._shown(self.ranked, "zone"), "By zone")
        else:
            yield Table(self._shown(self.result.months, "month"), "By month")
            if 1 < len(self.result.products) < len(self.result.zones):
                yield Table(self._shown(self.result.products, "product"), "By product")
        if details or len(self.result.zones) <= _FEW_PRICES:
            for row in self.result.zones.itertuples():
                yield Item(f"{row.auction}  {row.zone}  {price(row.price, self.unit)}, {row.state}", str(row.why))

    def fill(self, page: Page) -> None:
        result = self.result
        if self.can_tell:
            page.figure("months", self._shares_plot(), f"{self._shares_title()}. The figures are in months.csv.")
        if self.as_bid or not self.can_tell:
            page.figure("prices", self._prices_plot(), f"{self._prices_title()}. The figures are in months.csv.")
        if result.zone is None:
            page.heading("By zone")
            page.table("splits", result.splits, shown=self._shown(self.ranked, "zone"))
        for key, table in (("month", result.months), ("product", result.products)):
            page.heading(f"{self.top['zone']} by {key}")
            page.table(f"{key}s", table, shown=self._shown(self._of_top(table), key), rows=120)
        widest = result.zones.sort_values("worth_eur", key=abs, ascending=False, kind="stable")
        if (widest := widest[widest["worth_eur"].abs() > 0]).size:
            page.heading("The splits that were worth most")
            page.table("zones", result.zones, shown=widest[["auction", "zone", "price", "worth_eur", "why"]], rows=6)
        page.attach(splits=result.splits, summary=result.summary, zones=result.zones, states=result.states)

    def plot(self) -> "Figure":
        if self.can_tell:
            return style.titled(self._shares_plot(), self._shares_title())
        return style.titled(self._prices_plot(), self._prices_title())

    def _shares_title(self) -> str:
        what = "at a limit" if self.as_bid else "split off"
        return f"How often {self.result.zone or 'each zone'} was {what}, by month{self._first_zones()}"

    def _prices_title(self) -> str:
        return f"The mean {self.price_name} of all products, by month{self._first_zones()}"

    def _first_zones(self) -> str:
        return first_of(_MOST_ZONES, len(self.ranked), "zones")

    def _shares_plot(self) -> "Figure":
        zones = self.ranked["zone"][:_MOST_ZONES]
        axes = style.panels(len(zones), columns=3 if len(zones) > 4 else 2, sharex=True, sharey=True)
        for axis, zone in zip(axes, zones, strict=True):
            months = self._along_months(axis, zone, _MOST_TICKS if len(zones) == 1 else 4)
            known, bottom = months[self.base].where(months[self.base] > 0), 0 * months["auctions"]
            axis.bar(months.index, 100 * known / known, color="#e4e4e4", label="neither")
            for (event, label), colour in zip(self.events.items(), (BLUE, RED), strict=True):
                axis.bar(months.index, share := 100 * months[event] / known, bottom=bottom, color=colour, label=label)
                bottom = bottom + share
            axis.set(title=style.plain(zone) if len(zones) > 1 else "", ylim=(0, 100))
        return style.finished(axes, "month of delivery", "auctions (%)")

    def _prices_plot(self) -> "Figure":
        (axis,), zones = style.panels(), self.ranked["zone"][:_MOST_ZONES]
        for zone, colour in zone_colours(zones).items():
            months = self._along_months(axis, zone, _MOST_TICKS)
            style.named_line(axis, months.index, months["mean_price"], zone, colour)
            axis.lines[-1].set_markevery(None)  # so that a lone month shows
        axis.set_ylim(bottom=0)
        return style.finished([axis], "month of delivery", f"mean {self.price_name} ({self.unit})")

    def _along_months(self, axis: "Axes", zone: str, most_ticks: int) -> pd.DataFrame:
        """Label the axis, and give a zone's rows by their place on it. A month without results has an empty row."""
        months = self.result.months
        span = pd.period_range(months["month"].min(), months["month"].max(), freq="M")
        step = next(
            (n for n in (1, 2, 3, 6, 12) if len(span) <= n * most_ticks), 12 * -(-len(span) // (12 * most_ticks))
        )
        axis.set_xticks(range(0, len(span), step), span[::step].strftime("%b\n%Y"))
        axis.grid(axis="x", visible=False)
        return months[months["zone"] == zone].set_index("month").reindex(span.astype(str)).reset_index()


def _money(euros: float) -> str:
    return f"{euros / 1e6:,.1f} million EUR" if euros >= 1e6 else f"{euros:,.2f} EUR"


def _share(share: float) -> str:
    """Never 0% or 100% unless it is that."""
    return "under 1%" if 0 < share < 0.01 else "over 99%" if 0.99 < share < 1 else f"{share:.0%}"
