"""Cleared auctions: the merit order of one, or the prices of many."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fcr_opt.report.parts.phrases import count_auctions
from fcr_opt.report.parts.style import (
    COLOURS,
    INK,
    along_time,
    colour,
    first_of,
    legend_below,
    panels,
    plain,
    price_scale,
    titled,
)
from fcr_opt.report.plots.merit_order import MOST_PANELS, merit_order_plot

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fcr_opt.clearing.result import Clearing


_MOST_NAMED = 12  # auctions whose names fit along an axis


def plot(result: "Clearing") -> "Figure":
    auctions = [outcome.auction for outcome in result.outcomes]
    synthetic = any(auction.synthetic for auction in auctions)
    if len(auctions) > 1:
        return titled(prices_plot(result), f"Prices in {count_auctions(len(auctions), synthetic)}")
    figure = merit_order_plot({"supply, and the award at its price": result.outcomes[0]})
    some = first_of(MOST_PANELS, len(auctions[0].blocks), "blocks")
    return titled(figure, f"Merit order of {auctions[0].name}{' (synthetic)' * synthetic}{some}")


def prices_plot(result: "Clearing") -> "Figure":
    """Coupled zones share the cross-border price, so a zone is drawn only where its own price differs.

    Under pay-as-bid the line is the mean price paid in the whole auction, and a dot that in a zone.
    """
    figure, (axis,) = panels(height=4)
    summary, as_bid = result.summary, result.outcomes[0].design.pays_as_bid
    common = summary["payment"] / summary["awarded_mw"] if as_bid else summary["cross_border_price"]
    auctions = summary[["auction"]].assign(common=common, position=range(1, len(summary) + 1), date=_times(result))
    time, auctions = along_time(axis, auctions.sort_values("date", kind="stable"), "position", "auction, in order")
    if auctions["date"].notna().all():
        axis.set_xlabel(f"{auctions['date'].min().date()} to {auctions['date'].max().date()}")
    elif len(auctions) <= _MOST_NAMED:
        axis.set_xticks(time, [plain(name, 24) for name in auctions["auction"]], rotation=20, ha="right")
    few = len(time) < 100
    line = "mean price paid" if as_bid else "cross-border price"
    axis.plot(time, auctions["common"], color=INK, lw=1, marker="." * few, label=line)

    zones = result.zones.merge(auctions.assign(time=time), on="auction")
    if as_bid:
        zones = zones.assign(price=zones["payment"] / zones["awarded_mw"]).dropna(subset="price")
    apart = zones[zones["price"] != zones["common"]]
    names = list(apart["zone"].value_counts().index)
    named = names if len(names) <= len(COLOURS) else names[: len(COLOURS) - 1]
    groups = [(plain(name), apart["zone"] == name) for name in named]
    if len(named) < len(names):
        groups.append((f"{len(names) - len(named)} other zones", ~apart["zone"].isin(named)))
    for position, (label, own) in enumerate(groups):
        axis.plot(apart["time"][own], apart["price"][own], "o", ms=5 if few else 2, color=colour(position), label=label)

    highest, usual = zones["price"].max(), zones["price"].median()
    if highest > 10 * usual > 0:
        price_scale(axis, usual, highest)
    else:
        axis.set_ylim(0, 1.08 * highest or 1)
    axis.set_ylabel("EUR/MW")
    legend_below(figure)
    return figure


def _times(result: "Clearing") -> pd.Series:
    """Each auction's date, with a day's auctions spread evenly over it. Missing if under three days have any."""
    days = pd.Series(np.array([outcome.auction.date for outcome in result.outcomes], dtype="datetime64[s]"))
    if days.isna().any() or days.nunique() < 3 or len(days) < 4:
        return pd.Series(np.full(len(days), "NaT", dtype="datetime64[s]"))
    same_day = days.groupby(days)
    seconds = 86_400 * same_day.cumcount() // same_day.transform("size")
    return days + seconds.astype("timedelta64[s]")
