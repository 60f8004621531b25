"""Who pays and who gains in a study, and what its borders carry: the sentence, the tables and the chart."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fcr_opt.report.parts import style
from fcr_opt.report.parts.colours import INK
from fcr_opt.report.parts.columns import band_of, with_estimates, with_headers
from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.phrases import rounded, supported_decimals
from fcr_opt.report.parts.view import Table
from fcr_opt.report.study.scenarios import Scenarios

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEW_PROVIDERS, _MOST_BARS, _MOST_ROWS = 5, 15, 32
_OF_PROVIDERS = "The named providers whose revenue changes most"
_CHANGES = {
    "operator_payment_change": "operator pays",
    "provider_revenue_change": "providers earn",
    "congestion_rent_change": "share of rent",
}
_SHARING = (
    "An operator pays its zone's price for its demand, and for MW bought beyond the demand in proportion to that "
    "demand. It gets back congestion rent: half of each border's, or without borders a share by its imports or "
    "exports. Paid as bid, MW from home cost their mean price, and imports the mean price of the exports."
)


def _told(scenarios: Scenarios) -> Iterator[tuple[pd.Series, pd.DataFrame]]:
    """The scenarios that the answer quotes with a figure, each with its zones from the largest rise down."""
    table, prefix = scenarios.study.who_pays, scenarios.prefix
    for _, row in scenarios.quoted.iterrows():
        zones = table[table["scenario"] == row["scenario"]]
        moves = zones[[prefix + name for name in _CHANGES]].any(axis=None)
        if moves and len(zones) > 1 and row["extrapolated"] <= row[f"{prefix}compared"] / 2:
            yield row, zones.sort_values(f"{prefix}operator_payment_change", ascending=False, kind="stable")


def _sentence(scenarios: Scenarios, row: pd.Series, zones: pd.DataFrame) -> str:
    figure, ends = "operator_payment_change", []
    for zone, sign, verb in ((zones.iloc[0], 1, "rises"), (zones.iloc[-1], -1, "falls")):
        if sign * (euros := zone[scenarios.prefix + figure]) > 0:
            amount = f"{euros:+,.0f}"
            if row["estimated"]:
                amount = f"an estimated {rounded(*zone[band_of(figure)], sign='+')[0]}"
            ends.append(f"{verb} most in {zone['zone']} ({amount} EUR)")
    return f"In “{row['scenario']}” the operator's payment {' and '.join(ends) or 'stays the same in every zone'}."


def _shown(
    scenarios: Scenarios, table: pd.DataFrame, keys: list[str], headers: dict[str, str], banded: int = 0
) -> pd.DataFrame:
    """Where there are estimates they stand in for the figures, are marked, and the first `banded` have their bands."""
    names: dict[str, str] = {}
    for place, (figure, header) in enumerate(headers.items()):
        columns = band_of(figure) if scenarios.estimated and f"estimated_{figure}" in table else [figure]
        names |= zip(columns[: 3 if place < banded else 1], (header, "low", "high"), strict=False)
    shown = table[[*keys, *names]].copy()
    for name in (name for name in names if "mean" not in name and "pct" not in name):
        if scenarios.estimated:  # to the digits that its band supports
            bands = table[band_of(name.removeprefix("estimated_").removesuffix("_low").removesuffix("_high"))]
            digits = [supported_decimals(*band) if band[1] != band[2] else 2 for band in bands.to_numpy()]
            shown[name] = list(map(np.round, shown[name], digits))
        if shown[name].abs().max() >= 10_000 or name.endswith("_mw"):
            shown[name] = shown[name].round().astype("Int64")
    if scenarios.estimated:
        shown = with_estimates(shown, [name for name in names if "estimated" in name], table["estimated"] > 0)
    return with_headers(shown, names)


def _providers(scenarios: Scenarios, most: int) -> pd.DataFrame:
    table = scenarios.study.providers
    if table.empty:
        return table
    moved = table.sort_values(f"{scenarios.prefix}revenue_change", key=abs, ascending=False, kind="stable")
    moved = moved[moved["scenario"] != scenarios.base["scenario"]].head(most)
    headers = {"awarded_mw": "sold", "revenue": "revenue", "revenue_change": "change"}
    return _shown(scenarios, moved, ["scenario", "provider"], headers)


def _borders(scenarios: Scenarios) -> pd.DataFrame:
    headers = {"mean_max_mw": "limit", "mean_flow_mw": "mean flow", "full_pct": "full", "congestion_rent": "rent"}
    table = scenarios.study.borders
    if table["tried"].any():
        headers |= {"mean_worth": "worth of 1 MW", "mean_payment_saved": "payment saved"}
    busy = table[table[f"{scenarios.prefix}full_pct"] + table[f"{scenarios.prefix}mean_flow_mw"] > 0]
    return _shown(scenarios, busy, ["scenario", "from", "to"], headers)


def _of_borders(scenarios: Scenarios) -> str:
    text, tried = "Borders that carry MW or are full", scenarios.study.borders["tried"].max()
    if pd.isna(tried) or not tried:
        return text
    sample = f", from a sample of up to {tried} auctions" if tried < scenarios.auctions else ""
    return f"{text}. One more MW saves its worth at bid prices, and the payment shown, in an auction{sample}"


def listing(scenarios: Scenarios) -> Iterator[Table]:
    for row, zones in _told(scenarios):
        shown = _shown(scenarios, zones, ["zone"], dict(list(_CHANGES.items())[:2]), 2 if row["estimated"] else 0)
        yield Table(shown, f"{_sentence(scenarios, row, zones)} Each figure is a change", _MOST_BARS)
    if len(moved := _providers(scenarios, _FEW_PROVIDERS)):
        yield Table(moved, _OF_PROVIDERS)
    if scenarios.study.has_borders:
        yield Table(_borders(scenarios), _of_borders(scenarios), _MOST_ROWS)


def fill(scenarios: Scenarios, page: Page) -> None:
    study, keys = scenarios.study, ["scenario", "zone"]
    page.heading("Who pays and who gains")
    if told := list(_told(scenarios)):
        sentences = " ".join(_sentence(scenarios, *each) for each in told)
        page.figure("who_pays", _plot(scenarios, told), f"{sentences} What an operator pays is net of its rent.")
    parts = {"demand_payment": "for its demand", "excess_payment": "beyond the demand", "congestion_rent": "less rent"}
    parts |= {"operator_payment": "operator pays", "operator_payment_change": "change"}
    parts |= {"provider_revenue": "providers earn", "provider_revenue_change": "change"}
    page.table("who_pays", study.who_pays, _SHARING, _MOST_ROWS, shown=_shown(scenarios, study.who_pays, keys, parts))
    if len(study.providers):
        page.table("providers", study.providers, f"{_OF_PROVIDERS}.", shown=_providers(scenarios, _MOST_BARS))
    if study.has_borders:
        page.heading("Borders")
        page.table("borders", study.borders, f"{_of_borders(scenarios)}.", _MOST_ROWS, shown=_borders(scenarios))


def _plot(scenarios: Scenarios, told: list[tuple[pd.Series, pd.DataFrame]]) -> "Figure":
    """A row of panels for each scenario, all on one scale."""
    height = 1.3 + 0.26 * min(_MOST_BARS, max(len(zones) for _, zones in told))
    axes = style.panels(3 * len(told), height=height, sharex="row", sharey="row")
    for number, (row, zones) in enumerate(told):
        size = zones[[scenarios.prefix + name for name in _CHANGES]].abs().max(axis=1)
        zones = zones[zones.index.isin(size.nlargest(_MOST_BARS).index)]
        places, estimated = np.arange(len(zones)), np.full(len(zones), row["estimated"] > 0)
        for axis, (column, title) in zip(axes[3 * number :], _CHANGES.items(), strict=False):
            figures = zones[band_of(column) if scenarios.estimated else [column] * 3]
            style.bars(axis, places, figures, estimated, height=0.6, color=scenarios.colours[row["scenario"]])
            axis.axvline(0, color=INK, lw=0.8)
            axis.use_sticky_edges = False
            axis.set(title=title, ylim=(len(zones) - 0.5, -0.5))
            axis.locator_params(axis="x", nbins=4)
            axis.xaxis.set_major_formatter(style.short_euros)
        axes[3 * number].set_yticks(places, [style.plain(name, 14) for name in zones["zone"]])
        middle = axes[3 * number + 1]
        middle.set_title(f"{style.plain(row['scenario'], 60)}\n{middle.get_title()}")
    return style.finished(axes, "change (EUR)", "zone")
