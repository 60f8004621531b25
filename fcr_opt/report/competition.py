"""A competition: what the buyer pays once providers have learnt, and prices and profits over the rounds."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from fcr_opt.market.display import counted
from fcr_opt.report.parts import style
from fcr_opt.report.parts.colours import COLOURS, colours_in_order
from fcr_opt.report.parts.columns import MONEY, SHARE, with_estimates, with_units
from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.phrases import estimated, first_of
from fcr_opt.report.parts.view import Listing, Table, View

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fcr_opt.studies.compete.result import Competition

_MOST_LINES, _MOST_ZONES = len(COLOURS), 12


class CompetitionView(View["Competition"]):
    terms = "learner"
    sheet_names = "summary providers zones by_run curves zone_curves provider_curves bids"

    def __init__(self, result: "Competition") -> None:
        super().__init__(result)
        self.base, self.scenarios = result.summary.iloc[0], result.summary["scenario"].tolist()
        self.providers = result.providers[result.providers["scenario"] == self.scenarios[0]]

    def title(self) -> str:
        return "Competing learners"

    def answer(self) -> str:
        return (
            f"With providers that learn how to bid, the buyer pays {self.base['payment']:,.2f} EUR a round in the late "
            f"rounds, against {self.base['payment_at_cost']:,.2f} if every provider bid its costs."
        )

    def caveats(self) -> Iterator[str]:
        if settled := round(self.base["settled"] * self.result.runs):
            yield f"The payment has settled in {settled:,} of {counted(self.result.runs, 'run')}."
        else:
            yield "Play has not settled: the payment still drifts or cycles, or the rounds are too few to tell."

    def background(self) -> Iterator[str]:
        result, base = self.result, self.base
        if result.runs > 1:
            yield f"95% of the runs pay {base['payment_low']:,.2f} to {base['payment_high']:,.2f} EUR."
        gain = estimated(f"{base['deviation_gain']:,.2f} EUR a round", not base["exact"])
        yield (
            "Misallocation, which is buying MW that cost more to provide than others would, costs "
            f"{base['misallocation']:,.2f} EUR a round. The most that a provider could have gained late by a fixed "
            f"bid, its deviation gain, is {gain}."
        )
        yield (
            f"{counted(len(self.providers), 'provider')} under the {base['rules']} rules and {base['pricing']} "
            f"pricing, with a cap of {result.price_cap:,.2f} {self.unit}. {counted(result.runs, 'run')} of "
            f'{counted(result.rounds, "round")}, seed {result.seed}. "Late" is the last fifth of the rounds.'
        )

    def listing(self, details: bool) -> Listing:
        if len(self.scenarios) > 1:
            table = _marked(self.result.summary)
            table = table.assign(
                **{f"{name}_change": table[name] - self.base[name] for name in ("payment", "payment_at_cost")}
            )
            columns = "scenario payment payment_change payment_at_cost payment_at_cost_change deviation_gain settled"
            yield Table(table[columns.split()], "Scenarios, per late round", 40)
        columns = "provider learner mw profit regret deviation_gain"
        yield Table(
            _marked(self.providers)[columns.split()], "Providers, over all rounds; the gain is per late round", 40
        )

    def fill(self, page: Page) -> None:
        result, single = self.result, [] if len(self.scenarios) > 1 else ["scenario"]
        some = first_of(_MOST_LINES, len(self.scenarios), "scenarios")
        caption = "The payment per MW bought, and how far it lies above everyone bidding at cost."
        page.figure("prices", self.price_plot(), f"{caption} Bands hold 95% of the runs{some}.")
        minor = ["rules", "price_at_cost", "exact", *result.summary.filter(regex="(price|gain)_(low|high)").columns]
        caption = "Late figures per round. Settled is a share of the runs."
        page.table("summary", _marked(result.summary), caption, hide=single + minor)
        if (zones := result.zones["zone"].nunique()) > 1:
            caption = (
                f"Each zone's price; under pay-as-bid its dearest accepted bid{first_of(_MOST_ZONES, zones, 'zones')}."
            )
            page.figure("zone_prices", self.zone_plot(), caption)
        caption = "Late prices, with 95% of the runs between low and high; under pay-as-bid the dearest accepted bid."
        page.table("zones", result.zones, caption, hide=single)

        page.heading("Providers")
        some = first_of(_MOST_LINES, len(self.providers), "providers")
        page.figure("providers", self.provider_plot(), f"Means over the runs{'' if single else ' of the base'}{some}.")
        caption = (
            "Profit and regret are over all rounds; late profit and deviation gain are per round. Regret is what "
            "the best fixed bid would have added against the rivals' actual bids."
        )
        hidden = "feedback|_low|_high|late_bid|pivotal|exact"
        if result.summary["exact"].all():
            hidden += "|error|differing"
        else:
            caption += (
                " The error is the gain less that found by clearing sampled rounds again, and the last column is the "
                "share of rounds whose profit the thresholds miss."
            )
        table = with_units(_marked(result.providers), {"rounds_differing": SHARE})
        page.table("providers", table, caption, hide=[*single, *table.filter(regex=hidden).columns])

        page.heading("Runs")
        inexact = result.by_run["scenario"].isin(result.summary.query("not exact")["scenario"])
        table = with_estimates(with_units(result.by_run, {"drift": MONEY}), ["deviation_gain"], inexact)
        caption = (
            "Late figures per round. Drift is the change in the payment above cost from the fifth before, and swing "
            "is its standard deviation along the late curve. In a settled run they are within 2% and 5% of the payment."
        )
        page.table("by_run", table, caption, 20, [*single, "payment_at_cost", "price_at_cost"])
        page.text(
            "These are simulated learners with fixed costs, and the rest of the market does not react. Each learner "
            "seeks only its own profit: a high price shows what the market allows, and is no evidence of an agreement."
        )
        page.attach(**{name: getattr(result, name) for name in ("curves", "zone_curves", "provider_curves", "bids")})

    def plot(self) -> "Figure":
        runs, some = counted(self.result.runs, "run"), first_of(_MOST_LINES, len(self.scenarios), "scenarios")
        return style.titled(self.price_plot(), f"Price as the providers learn, over {runs}{some}")

    def price_plot(self) -> "Figure":
        price, markup = axes = style.panels(2)
        self._draw(price, self.result.curves, "price")
        self._draw(markup, self.result.curves, "markup")
        markup.set_ylabel(f"rise over bidding at cost ({self.unit})")
        return _over_rounds(axes, f"mean price paid ({self.unit})")

    def zone_plot(self) -> "Figure":
        zones = list(self.result.zone_curves.groupby("zone", sort=False))[:_MOST_ZONES]
        axes = style.panels(len(zones))
        for axis, (zone, curves) in zip(axes, zones, strict=True):
            self._draw(axis, curves, "price")
            axis.set_title(style.plain(str(zone), 28))
        return _over_rounds(axes, f"price ({self.unit})")

    def provider_plot(self) -> "Figure":
        axes, curves = style.panels(2), self.result.provider_curves
        for name, tint in colours_in_order(self.providers["provider"].head(_MOST_LINES)).items():
            curve = curves[(curves["scenario"] == self.scenarios[0]) & (curves["provider"] == name)]
            for axis, column in zip(axes, ("bid_markup", "profit"), strict=True):
                style.named_line(axis, curve["round"], curve[column], name, tint)
        axes[1].set_ylabel("profit per round (EUR)")
        return _over_rounds(axes, f"mean bid above cost ({self.unit})")

    def _draw(self, axis: "Axes", curves: pd.DataFrame, column: str) -> None:
        """Each scenario's curve in its band. A price has that of bidding at cost beside it."""
        for name, tint in colours_in_order(self.scenarios[:_MOST_LINES]).items():
            curve, label, at_cost = curves[curves["scenario"] == name], "learners", "everyone at cost"
            if len(self.scenarios) > 1:
                label, at_cost = name, f"{style.plain(name, 30)}, at cost"
            band = curve[f"{column}_low"], curve[f"{column}_high"]
            style.named_line(axis, curve["round"], curve[column], label, tint, band)
            if column == "price":
                axis.plot(curve["round"], curve["price_at_cost"], ":", color=tint, lw=1.4, label=at_cost)


def _marked(table: pd.DataFrame) -> pd.DataFrame:
    """The summary or the providers, with what rests on inexact thresholds marked as an estimate."""
    return with_estimates(table, ["regret", "deviation_gain"], ~table["exact"])


def _over_rounds(axes: list["Axes"], label: str) -> "Figure":
    for axis in axes:
        axis.locator_params(axis="x", nbins=5, integer=True, min_n_ticks=1)
        bottom, top = axis.get_ylim()
        axis.set_ylim(min(0, bottom), top + 0.05 * abs(top))
    return style.finished(axes, "round", label)
