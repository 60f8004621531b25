"""Cleared auctions: the merit order of one, or the prices of many."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fcr_opt.market.auction import Auction
from fcr_opt.report.parts.colours import (
    COLOURS,
    INK,
    marker_of,
)
from fcr_opt.report.parts.phrases import count_auctions
from fcr_opt.report.parts.style import (
    DASHED,
    along_time,
    delivery_days,
    first_of,
    legend_below,
    panels,
    plain,
    price_scale,
    titled,
)
from fcr_opt.report.plots.merit_order import MOST_PANELS, colours_of, merit_order_plot
from fcr_opt.report.summaries.clearing import estimated_auctions

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fcr_opt.clearing.result import Clearing


_MOST_NAMED = 12  # auctions whose names fit along an axis


def plot(result: "Clearing") -> "Figure":
    auctions = [outcome.auction for outcome in result.outcomes]
    synthetic = any(auction.synthetic for auction in auctions)
    if len(auctions) > 1:
        return titled(prices_plot(result), f"Prices in {count_auctions(len(auctions), synthetic)}")
    figure = first_auction_plot(result)
    some = first_of(MOST_PANELS, len(auctions[0].blocks), "blocks")
    return titled(figure, f"Merit order of {auctions[0].name}{' (synthetic)' * synthetic}{some}")


def first_auction_plot(result: "Clearing") -> "Figure":
    return merit_order_plot(result.outcomes[0], colours_of(outcome.auction for outcome in result.outcomes))


def prices_plot(result: "Clearing") -> "Figure":
    """Coupled zones share the cross-border price, so a zone is drawn only where its own price differs.

    Under pay-as-bid the line is the mean price paid in the whole auction, and a dot that in a zone.
    """
    figure, (axis,) = panels(height=4)
    summary, as_bid = result.summary, result.outcomes[0].design.pays_as_bid
    common = summary["payment"] / summary["awarded_mw"] if as_bid else summary["cross_border_price"]
    auctions = summary[["auction"]].assign(common=common, position=range(1, len(summary) + 1), date=_times(result))
    auctions["estimated"] = auctions["auction"].isin(estimated_auctions(result))
    auctions = auctions.sort_values("date", kind="stable")
    if len(auctions) > _MOST_NAMED:
        time, auctions = along_time(axis, auctions, "position", "auction, in order")
    else:
        time = _name_auctions(axis, [result.outcomes[row].auction for row in auctions.index])
    few, guessed = len(time) < 100, auctions["estimated"].eq(True)
    size = 5 if few else 2.5
    line = "mean price paid" if as_bid else "cross-border price"
    axis.plot(time, auctions["common"].mask(guessed), color=INK, lw=1, marker="." * few, label=line)
    if guessed.any():
        joined = auctions["common"].where(
            guessed | guessed.shift(fill_value=False) | guessed.shift(-1, fill_value=False)
        )
        dots = guessed.tolist()
        axis.plot(
            time, joined, "o", color=INK, lw=1, ls=DASHED, ms=size, mfc="white", markevery=dots, label="estimated"
        )

    zones = result.zones.merge(auctions.assign(time=time), on="auction")
    if as_bid:
        zones = zones.assign(price=zones["payment"] / zones["awarded_mw"]).dropna(subset="price")
    apart = zones[zones["price"] != zones["common"]]
    names = list(apart["zone"].value_counts().index)
    named = names if len(names) <= len(COLOURS) else names[: len(COLOURS) - 1]
    colours = colours_of(outcome.auction for outcome in result.outcomes)
    groups = [(plain(name), colours[name], marker_of(colours[name]), apart["zone"] == name) for name in named]
    if len(named) < len(names):
        groups.append((f"{len(names) - len(named)} other zones", INK, "+", ~apart["zone"].isin(named)))
    for label, tint, marker, own in groups:
        for estimated, rows in apart[own].groupby("estimated"):
            fill = "white" if estimated else tint
            axis.plot(rows["time"], rows["price"], marker, ms=size, color=tint, mfc=fill, label=label)

    highest, usual = zones["price"].max(), zones["price"].median()
    if highest > 10 * usual > 0:
        price_scale(axis, usual, highest)
    else:
        axis.set_ylim(0, 1.08 * highest or 1)
    axis.set_ylabel("price (EUR/MW)")
    legend_below(figure)
    return figure


def _name_auctions(axis: "Axes", auctions: list[Auction]) -> np.ndarray:
    """Give each of a few auctions a tick, with its day if all have one, and return the places."""
    places, days = np.arange(len(auctions)), [auction.date for auction in auctions if auction.date]
    names, label = [plain(auction.name, 24) for auction in auctions], "auction"
    if len(days) == len(auctions):
        parts = (plain(auction.product or auction.name, 16) for auction in auctions)
        names = [f"{day.day} {day:%b}, {part}" for day, part in zip(days, parts, strict=True)]
        label = delivery_days(days[0].year, days[-1].year)
    axis.set_xticks(places, names, rotation=20, ha="right")
    axis.set_xlabel(label)
    return places


def _times(result: "Clearing") -> pd.Series:
    """Each auction's date, with a day's auctions spread evenly over it. All are missing if any is."""
    days = pd.Series(np.array([outcome.auction.date for outcome in result.outcomes], dtype="datetime64[s]"))
    if days.isna().any():
        return pd.Series(np.full(len(days), "NaT", dtype="datetime64[s]"))
    same_day = days.groupby(days)
    seconds = 86_400 * same_day.cumcount() // same_day.transform("size")
    return days + seconds.astype("timedelta64[s]")
