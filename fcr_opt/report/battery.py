"""A battery: what each strategy earned, and the day that is planned."""

from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fcr_opt.market.display import counted
from fcr_opt.market.reserve import reserve_named
from fcr_opt.report.parts import style
from fcr_opt.report.parts.colours import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY
from fcr_opt.report.parts.columns import NUMBER, with_estimates, with_headers, with_units
from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.phrases import listed
from fcr_opt.report.parts.view import Listing, Table, View

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fcr_opt.studies.battery.result import BatteryPlan

_SIZE = ["battery_mw", "battery_mwh"]
_STRATEGIES = {"trading_only": "trading only", "fcr_only": "FCR only", "planned": "planned", "hindsight": "hindsight"}
_SOURCES = {"trading": "trading", "fcr": "FCR", "afrr_up": "aFRR up", "afrr_down": "aFRR down"}
_COLOURS = {"trading": ORANGE, "fcr": BLUE, "afrr_up": GREEN, "afrr_down": SKY}
_AXIS = "revenue per MW and year (EUR)"


class BatteryView(View["BatteryPlan"]):
    def __init__(self, result: "BatteryPlan") -> None:
        super().__init__(result)
        self.several = len(result.units) > 1
        self.markets = [name for name in _SOURCES if result.days[name].any()]
        self.yearly = result.summary["per_mw_and_year"].to_numpy().reshape(-1, len(_STRATEGIES))

    def title(self) -> str:
        plan = self.result
        what = f"{len(plan.units)} sizes of battery" if self.several else f"A battery of {plan.units[0]}"
        when = f"offers for {plan.date}" if plan.date else f"{plan.first_day} to {plan.last_day}"
        return f"{what} in {plan.zone}{', on generated prices' if plan.generated else ''}: {when}"

    def answer(self) -> str:
        plan, best = self.result, int(self.yearly[:, 2].argmax())
        trading, fcr, planned, _ = self.yearly[best]
        which = f"{plan.units[best]}, the size that earns most per MW," if self.several else str(plan.units[0])
        text = (
            f"Over {counted(plan.day_count, 'day')}, a daily plan for {which} would have earned {planned:,.0f} "
            f"EUR per MW and year, against {fcr:,.0f} from FCR only and {trading:,.0f} from trading only."
        )
        if plan.date:
            most = plan.offers.groupby("reserve", sort=False)["mw"].max()
            offers = listed([f"up to {mw:,} MW of {reserve}" for reserve, mw in most.items()]) or "no reserve"
            trades = plan.planned_day[["bought_mw", "sold_mw"]].any(axis=None)
            text = f"For {plan.date}, offer {offers}{', and trade with the rest' if trades else ''}. {text}"
        elif steps := list(self._gains_per_mwh()):
            text += f" Each further MWh adds {listed(steps, 3)}."
        return f"On generated {listed(plan.generated)} prices, {text[0].lower()}{text[1:]}" if plan.generated else text

    def _gains_per_mwh(self) -> Iterator[str]:
        """Where the sizes differ in their MWh alone."""
        units = self.result.units
        if len({unit.mw for unit in units}) == 1:
            planned = {unit.mwh: unit.mw * per_mw for unit, per_mw in zip(units, self.yearly[:, 2], strict=True)}
            for small, large in pairwise(sorted(planned)):
                gain = (planned[large] - planned[small]) / (large - small)
                yield f"{gain:,.0f} EUR a year from {small:,g} to {large:,g} MWh"

    def caveats(self) -> Iterator[str]:
        plan = self.result
        if plan.days_stale:
            yield f"Some prices of the last {counted(plan.days_stale, 'day')} are missing, so the offers are stale."
        yield f"The figures leave out {listed(plan.left_out, len(plan.left_out))}."
        yield from (f"{text[0].upper()}{text[1:]}." for text in plan.notes if text.endswith("are too high"))
        if plan.day_count < 350:
            yield "Prices differ by season, so a whole year may earn much more or less."

    def background(self) -> Iterator[str]:
        unit, offers = self.result.units[0], self.result.past_offers.query("reserve == 'aFRR'")
        yield (
            "The plan offers reserve from earlier days' prices alone, and trades around what it wins. Trades are made "
            "as if the day's energy prices were known, which flatters all but FCR only. Hindsight knows every price."
        )
        if len(offers):
            yield (
                f"aFRR is paid as bid. {offers['won'].mean():.0%} of the plan's {len(offers):,} offers sold, and their "
                f"estimated chance was {offers['chance'].mean():.0%}. Hindsight bids each marginal price."
            )
        yield (
            f"The battery returns {unit.efficiency:.1%} of what it buys, sells at most {unit.cycles:g} times its "
            f"capacity a day, and is half full at midnight. A MW of FCR needs {unit.fcr_power:g} MW and "
            f"{unit.fcr_hours:g} MWh each way, and a MW of aFRR {unit.afrr_hours:g} MWh."
        )

    def _shown(self, table: pd.DataFrame) -> pd.DataFrame:
        """In whole EUR, which the caption says; with the markets in use, and the size if there are several."""
        shown = table.drop(columns=[*_SIZE, *(name for name in _SOURCES if name not in self.markets)], errors="ignore")
        if self.several:
            shown.insert(0, "size", [f"{mw:,g} MW, {mwh:,g} MWh" for mw, mwh in table[_SIZE].to_numpy()])
        figures = shown.select_dtypes("number").columns
        shown = shown.round().astype(dict.fromkeys(figures, "int64")).replace({"strategy": _STRATEGIES})
        headers = _SOURCES | _STRATEGIES | {"per_mw_and_year": "per MW and year"}
        return with_headers(with_units(shown, dict.fromkeys(figures, NUMBER)), headers)

    def _totals(self) -> pd.DataFrame:
        return self._shown(self.result.by_market.assign(per_mw_and_year=self.yearly.ravel()))

    def _months(self) -> pd.DataFrame:
        months = self.result.by_month
        rows = months[[*_SIZE, "month", "days"]].iloc[:: len(_STRATEGIES)].reset_index(drop=True)
        rows[list(_STRATEGIES)] = months["revenue"].to_numpy().reshape(-1, len(_STRATEGIES))
        return self._shown(rows)

    def _offers(self) -> pd.DataFrame:
        offers = self.result.offers.drop(columns=["date", "zone"])
        offers.insert(4, "unit", [reserve_named(name).price_unit for name in offers["reserve"]])
        return with_estimates(with_units(offers, {"price": NUMBER}), ["chance"])

    def listing(self, details: bool) -> Listing:
        if len(self.result.offers):
            yield Table(self._offers(), f"Offers for {self.result.date}")
        yield Table(self._totals(), f"Revenue in EUR, {self.result.first_day} to {self.result.last_day}", 80)
        if not self.result.date and not self.several:
            yield Table(self._months(), "Revenue in EUR by month", 36)

    def sheets(self) -> dict[str, pd.DataFrame]:
        plan = self.result
        names = ["offers", "planned_day"] if plan.date else []
        names += ["summary", "by_market", "by_month", "days", "past_offers", "schedules"]
        tables = {name: getattr(plan, name) for name in names}
        return {name: table.astype({"time": str}) if "time" in table else table for name, table in tables.items()}

    def fill(self, page: Page) -> None:
        plan = self.result
        if plan.date:
            page.figure(
                "planned_day",
                self.day_plot(),
                "The day if every offer sells, at the expected prices. Below zero is charging, or room for it.",
            )
            caption = "FCR at 0 is paid the auction's price. Submit it by 08:00 of the day before, and aFRR by 09:00."
            page.table("offers", plan.offers, caption, shown=self._offers())
            page.attach(planned_day=plan.planned_day)
            page.heading(f"The same plan from {plan.first_day} to {plan.last_day}")
        page.figure("revenue", self.revenue_plot(), "What each strategy earned, and in which market.")
        page.table("by_market", plan.by_market, "Revenue in EUR over all days.", 80, shown=self._totals())
        if len(self._months()) > len(plan.units):
            page.figure("months", self.months_plot(), "Each month's mean day, scaled to a year.")
        page.table("by_month", plan.by_month, "Revenue in EUR by month.", shown=self._months())
        page.attach(summary=plan.summary, days=plan.days, past_offers=plan.past_offers, schedules=plan.schedules)

    def plot(self) -> "Figure":
        return style.titled(self.day_plot() if self.result.date else self.revenue_plot(), self.title())

    def revenue_plot(self) -> "Figure":
        plan = self.result
        axes = style.panels(len(plan.units), columns=2, height=2.6, sharex=True, sharey=True)
        for axis, unit, (_, rows) in zip(axes, plan.units, plan.by_market.groupby(_SIZE, sort=False), strict=True):
            parts, left = rows[self.markets] / unit.mw * 365 / plan.day_count, np.zeros(len(rows))
            for name in self.markets:  # a loss, as from trading, points left
                start = np.where(parts[name] < 0, 0, left)
                axis.barh(
                    list(_STRATEGIES.values()), parts[name], left=start, color=_COLOURS[name], label=_SOURCES[name]
                )
                left += parts[name].clip(lower=0).to_numpy()
            for place, total in enumerate(parts.sum(axis=1)):
                axis.text(left[place], place, f" {total:,.0f}", va="center", size=9)
            axis.set(title=str(unit) if self.several else "", ylim=(len(rows) - 0.5, -0.5))
            axis.xaxis.set_major_formatter(style.short_euros)
            axis.grid(axis="y", visible=False)
        axes[0].set_xlim(right=1.2 * max(self.yearly.max(), 1))
        return style.finished(axes, _AXIS, "strategy")

    def months_plot(self) -> "Figure":
        plan, colours = self.result, dict(zip(_STRATEGIES, (ORANGE, BLUE, PURPLE, GREY), strict=True))
        axes = style.panels(len(plan.units), columns=2, sharex=True, sharey=True)
        for axis, unit, (_, rows) in zip(axes, plan.units, plan.by_month.groupby(_SIZE, sort=False), strict=True):
            for strategy, name in _STRATEGIES.items():
                line = rows[rows["strategy"] == strategy]
                style.named_line(axis, line["month"], line["per_mw_and_year"], name, colours[strategy])
            axis.set_xticks(line["month"][:: -(-len(line) // (4 if self.several else 12))])
            axis.set_title(str(unit) if self.several else "")
            axis.yaxis.set_major_formatter(style.short_euros)
        axes[0].set_ylim(bottom=min(0, plan.by_month["per_mw_and_year"].min()))
        return style.finished(axes, "month of delivery", _AXIS)

    def day_plot(self) -> "Figure":
        day, unit = self.result.planned_day, self.result.units[0]
        axes = prices, power, level = style.panels(3, columns=1, height=1.9, sharex=True)
        edges = np.arange(len(day) + 1)
        prices.stairs(day["price"], edges, baseline=None, color=INK, ls=style.DASHED, label="expected energy price")
        for sign, direction, traded in ((1, "afrr_up", "sold_mw"), (-1, "afrr_down", "bought_mw")):
            base = np.zeros(len(day))
            for name, mw in (("fcr", day["fcr_mw"]), (direction, day[f"{direction}_mw"]), ("trading", day[traded])):
                if mw.any():
                    top = base + sign * mw.to_numpy()
                    power.stairs(top, edges, baseline=base, fill=True, color=_COLOURS[name], label=_SOURCES[name])
                    base = top
            power.axhline(sign * unit.mw, **style.REFERENCE, label="the battery's limits")
        level.plot(edges, [unit.mwh / 2, *day["level_mwh"]], color=GREY, lw=2, label="level")
        level.axhline(unit.mwh, **style.REFERENCE)
        starts = np.flatnonzero((day["time"].dt.hour % 4 == 0) & (day["time"].dt.minute == 0))
        level.set_xticks([*starts, len(day)], [f"{hour:02}:00" for hour in range(0, 25, 4)])
        level.set(ylim=(0, 1.08 * unit.mwh), xlim=(0, len(day)))
        for axis, label in zip(axes, ("price (EUR/MWh)", "output (MW)", "stored (MWh)"), strict=True):
            axis.set_ylabel(label)
        return style.finished(axes, "time of day, in Germany")
