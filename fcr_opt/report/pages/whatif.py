"""The page for a what-if study."""

from itertools import product
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fcr_opt.report.pages.page import Page
from fcr_opt.report.plots.merit_order import CAPTION, merit_order_plot
from fcr_opt.report.plots.style import colour, legend_below, panels, plain
from fcr_opt.report.summaries import study as study_words
from fcr_opt.report.summaries.phrases import count
from fcr_opt.studies.whatif.evaluate import ZONE_COLUMNS

if TYPE_CHECKING:
    from fcr_opt.studies.whatif.result import Study

_MOST_CURVES, _MOST_SWEEPS = 6, 4


def study_page(result: "Study") -> Page:
    page = Page(result.title, study_words.conclusion(result), result.notes)
    page.heading("Scenarios against the base")
    columns = study_words.headline_columns(result)
    partial = result.summary["beyond_book"].any()
    same = " Rows cover different auctions: compare each with its own base columns, not with another row." * int(
        partial
    )
    _table(page, "summary", result.summary, columns, "Sums in EUR over the compared auctions." + same)
    parts = [
        "scenario",
        "compared",
        *(f"{name}_change" for name in ("cost_at_bid_prices", "provider_surplus", "congestion_rent")),
    ]
    page.table(
        "welfare",
        result.summary[parts],
        "Changes in EUR. Provider surplus is payment less cost at bid prices.",
    )

    sweeps = list(result.sweeps.groupby("sweep", sort=False))
    for number, (name, sweep) in enumerate(sweeps[:_MOST_SWEEPS], start=1):
        page.heading(f"Sweep: {name}")
        page.figure(
            f"sweep_{number}",
            _sweep_plot(result, sweep),
            "Each point is against the base over the same auctions. A cross marks a point that leaves out "
            "auctions beyond the published book, and so does not compare with its neighbours."
            if partial
            else "Payment and prices along the sweep.",
        )

    names = list(result.summary["scenario"])
    answered = result.summary.iloc[1:].query("compared > 0")
    by_effect = list(answered.sort_values(study_words.by_effect(result), kind="stable")["scenario"])
    spread = np.linspace(0, len(by_effect) - 1, _MOST_CURVES - 1).round().astype(int)
    picks = {name for k, name in enumerate(by_effect) if k in spread}
    shown = [names[0], *(name for name in names if name in picks)]
    some = f" {len(picks)} of the {len(names) - 1} scenarios are shown, from the least payment to the most." * (
        len(shown) < len(names)
    )
    page.heading("Price-duration curves")
    page.figure(
        "price_duration",
        _duration_plot(result, shown),
        "The share of auctions in which a price is reached, for the zones that move most. "
        "Within a panel, the base and the scenarios cover the same auctions." + some,
    )

    page.heading("Merit order")
    moved = result.auctions[result.auctions["scenario"] != names[0]]["payment_change"].abs().dropna()
    row = result.auctions.loc[moved.idxmax() if len(moved) else 0]
    outcomes = {name: result._outcome(name, row["auction"]) for name in dict.fromkeys((names[0], row["scenario"]))}
    page.text(f"Auction {row['auction']}" + (", where a scenario moves the payment most." if len(moved) else "."))
    page.figure("merit_order", merit_order_plot(outcomes), CAPTION)

    page.heading("Zones and their limits")
    zones = result.zone_summary
    keys, worths = ["scenario", "zone", "compared"], [f"mean_{name}" for name in ZONE_COLUMNS[8:]]
    saved = " One more MW of a limit saves its worth at bid prices, and the payment shown, in EUR."
    if partial:
        levels = [name for name in zones if f"base_{name}" in zones and zones[[name, f"base_{name}"]].any(axis=None)]
        pairs = [column for name in levels for column in (f"base_{name}", name)]
        _table(page, "zone_summary", zones, [*keys, *pairs], "Means per compared auction." + same, 32)
        caption = "Means per auction with a known worth; each change is over those where the base's is known too."
        changes = [column for name in worths for column in (name, f"{name}_change")]
        page.table("limit_worth", zones[[*keys[:2], *changes]], caption + saved, rows=32)
    else:
        _table(page, "zone_summary", zones, list(zones.loc[:, :"export_limited_pct"]), "Means per auction." + saved, 32)
    page.text("Each auction's results are in results_by_auction.csv and results_by_zone.csv.")
    page.attach("results_by_auction", result.auctions)
    page.attach("results_by_zone", result.zones)
    if sweeps:
        page.attach("sweeps", result.sweeps)
    return page


def _table(page: Page, name: str, table: pd.DataFrame, shown: list[str], caption: str, rows: int = 60) -> None:
    """Show these columns in this order, and keep the file's columns as they are."""
    hidden = [column for column in table if column not in shown]
    page.table(name, table[[*shown, *hidden]], caption, rows, hidden)
    page.attach(name, table)


def _most_moved(result: "Study", scenarios: list[str], count: int) -> list[str]:
    rows = result.zone_summary[result.zone_summary["scenario"].isin(scenarios)]
    moves = rows["mean_price_change"].abs().groupby(rows["zone"], sort=False).max()
    return list(moves.sort_values(ascending=False, kind="stable").index[:count])


def _sweep_plot(result: "Study", sweep: pd.DataFrame) -> Figure:
    """Along the first parameter, with one line for each combination of the others."""
    first = sweep["parameter"].iloc[0]
    along = sweep[sweep["parameter"] == first].set_index("scenario")["value"]
    along = along.map(lambda value: plain(str(value), 14) if isinstance(value, str | bool) else value)
    rest = sweep[sweep["parameter"] != first]
    lines = (rest["parameter"] + "=" + rest["value"].astype(str)).groupby(rest["scenario"]).agg(", ".join)
    summary = result.summary.set_index("scenario")
    zone = _most_moved(result, list(along.index), 1)[0]
    prices = result.zone_summary[result.zone_summary["zone"] == zone].set_index("scenario")["mean_price_change"]
    series = {
        "payment, % against the base": summary["payment_change_pct"],
        "cross-border price, change in EUR/MW": summary["mean_cross_border_price_change"],
        f"{plain(zone, 12)} price, change in EUR/MW": prices,
    }
    figure, axes = panels(3)
    for axis, (title, values) in zip(axes, series.items(), strict=True):
        for position, (label, points) in enumerate(along.groupby(lines.reindex(along.index).fillna(""), sort=False)):
            x, y = points.to_numpy(), values.reindex(points.index).to_numpy(dtype=float)
            name = plain(label) if label and position < 9 else None
            axis.plot(list(x), y, "o-", markersize=4, color=colour(position), label=name)
            partial = summary.loc[points.index, "beyond_book"].to_numpy() > 0
            axis.plot(list(x[partial]), y[partial], "x", markersize=10, color=colour(position))
        axis.set_title(title, fontsize=10)
        axis.set_xlabel(plain(first))
    legend_below(figure)
    return figure


def _duration_plot(result: "Study", scenarios: list[str]) -> Figure:
    """A row of panels for each set of auctions that some scenarios share with the base, which comes first."""
    base, compared = scenarios[0], result.auctions.dropna(subset="payment_change")
    by_auctions: dict[tuple[str, ...], list[str]] = {}
    for name in scenarios[1:] or scenarios:
        by_auctions.setdefault(tuple(compared.loc[compared["scenario"] == name, "auction"]), []).append(name)
    sources = [("cross-border price", result.auctions, "cross_border_price")]
    for zone in _most_moved(result, scenarios, 2):
        sources.append((plain(zone, 24), result.zones[result.zones["zone"] == zone], "price"))
    height = 3.2 if len(by_auctions) == 1 else 2.5
    figure, axes = panels(len(sources) * len(by_auctions), len(sources), height)
    total = result.auctions["auction"].nunique()
    for axis, ((auctions, names), (title, table, column)) in zip(
        axes, product(by_auctions.items(), sources), strict=True
    ):
        rows = table[table["auction"].isin(auctions)]
        for name in dict.fromkeys([base, *names]):
            prices = np.sort(rows.loc[rows["scenario"] == name, column].dropna())[::-1]
            if len(prices):
                position = scenarios.index(name)
                style = {"color": colour(position), "linewidth": 1.2 if position else 2.6, "label": plain(name, 48)}
                axis.step(np.linspace(0, 100, len(prices) + 1), np.append(prices[0], prices), **style)
        share = "auctions" if len(auctions) == total else f"the {count(len(auctions), 'compared auction')}"
        axis.set(xlabel=f"% of {share}", ylim=(0, None))
        axis.set_title(title, fontsize=10)
    for axis in axes[:: len(sources)]:
        axis.set_ylabel("EUR/MW")
    legend_below(figure)
    return figure
