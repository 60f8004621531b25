"""A backtest's revenue, gain, regret and bids over time."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fcr_opt.report.parts import style
from fcr_opt.report.parts.colours import INK, Palette, learner_colours
from fcr_opt.report.parts.view import reserve_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fcr_opt.studies.backtest.result import Backtest

MOST_PRODUCTS = 24  # panels in one figure


def colours_of(result: "Backtest") -> Palette:
    return learner_colours(result.table["learner"].unique())


def by_product_and_zone(table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """The title and the rows of each panel."""
    several = table["zone"].nunique() > 1
    groups = list(table.groupby(["product", "zone"], sort=False))[:MOST_PRODUCTS]
    return [(style.plain(f"{product}, {zone}" if several else str(product)), rows) for (product, zone), rows in groups]


def revenue_plot(result: "Backtest") -> "Figure":
    """Each learner's first run, with a day's products and zones added up."""
    daily, so_far = axes = style.panels(2, columns=1)
    for name, tint in colours_of(result).items():
        days = _by_day(result.outcomes[result.outcomes["learner"] == name], "revenue")
        for axis, column in ((daily, "revenue"), (so_far, "so_far")):
            time, rows = style.along_time(axis, days)
            style.named_line(axis, time, rows[column], name, tint, estimated=result.estimated and name != "as-bid")
            axis.yaxis.set_major_formatter(style.short_euros)
    daily.set(ylabel=f"revenue per {'day' if days['date'].notna().all() else 'round'} (EUR)", ylim=(0, None))
    so_far.set(ylabel="revenue so far (EUR)", ylim=(0, None))
    return style.finished(axes)


def gain_plot(result: "Backtest", names: list[str]) -> "Figure":
    """The gain added up twice: in the order of time, and from the best auction down."""
    in_time, by_rank = axes = style.panels(2, sharey=True)
    for name in names:
        gains, tint = result.auction_gains[result.auction_gains["learner"] == name], colours_of(result)[name]
        time, days = style.along_time(in_time, _by_day(gains, "gain"))
        style.named_line(in_time, time, days["so_far"], name, tint, estimated=result.estimated)
        dashes, fill = (style.DASHED, "white") if result.estimated else ("-", tint)
        totals = gains["gain"].cumsum().to_numpy()
        by_rank.plot(np.arange(1, len(totals) + 1), totals, color=tint, ls=dashes, lw=1.3)
        by_rank.plot(len(totals), totals[-1], "o", color=tint, mfc=fill)
        if few := result.concentration.set_index("learner")["best_auctions"][name]:
            by_rank.plot(few, totals[few - 1], "*", ms=12, color=tint, mfc=fill)
            by_rank.plot([], [], "*", ms=10, color=INK, label="after the best few auctions")
    by_rank.plot([], [], "o", color=INK, label="after all auctions")
    for axis in axes:
        axis.axhline(0, color=INK, lw=0.8)
    in_time.yaxis.set_major_formatter(style.short_euros)
    by_rank.set(xlabel="auctions, from the best to the worst", xscale="log")
    by_rank.xaxis.set_major_formatter("{x:,g}")
    by_rank.xaxis.set_minor_formatter(lambda rank, _: f"{rank:g}" if len(gains) < 10 and rank >= 1 else "")
    return style.finished(axes, y="gain over bidding at cost so far (EUR)")


def _by_day(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """The column's sum for each day, or without dates for each round, and its running total `so_far`."""
    sums = rows.groupby("date" if rows["date"].notna().all() else "round")[column].sum().reset_index()
    return sums.assign(so_far=sums[column].cumsum()).reindex(columns=["date", "round", column, "so_far"])


def regret_plot(result: "Backtest", names: list[str]) -> "Figure":
    products, colours = list(result.curves.groupby("product", sort=False))[:MOST_PRODUCTS], colours_of(result)
    axes = style.panels(len(products), sharey=True)
    for axis, (product, rows) in zip(axes, products, strict=True):
        for name in names:
            time, curve = style.along_time(axis, rows[rows["learner"] == name])
            band = curve["low"], curve["high"]
            style.named_line(axis, time, curve["regret"], name, colours[name], band, result.estimated)
        axis.set_title(style.plain(str(product)))
        axis.yaxis.set_major_formatter(style.short_euros)
    low, high = axes[0].get_ylim()
    axes[0].set_ylim(min(low, -1), max(high, 1))
    return style.finished(axes, y="regret (EUR)")


def bids_plot(result: "Backtest", name: str) -> "Figure":
    outcomes, tint = result.outcomes[result.outcomes["learner"] == name], colours_of(result)[name]
    shown = by_product_and_zone(outcomes)
    axes = style.panels(len(shown), sharey=True)
    for axis, (heading, rows) in zip(axes, shown, strict=True):
        time, rows = style.along_time(axis, rows)
        lowest, highest, size = rows["lowest_bid"], rows["highest_bid"], 3 if len(time) < 400 else 1.2
        label = "the bids really made" if name == "as-bid" else f"bids of {style.plain(name)}"
        axis.fill_between(time, lowest, highest, step="mid", color=tint, alpha=0.45, lw=0.6, label=label)
        axis.plot(time, lowest.where(lowest == highest), "_", color=tint, ms=2 * size, mew=2, clip_on=False)
        prices, estimated = rows["threshold"], rows["threshold_estimated"].eq(True)
        axis.plot(time, prices.mask(estimated), ".", color=INK, ms=size, label="market price")
        if estimated.any():
            label = "estimated market price without the provider"
            axis.plot(time, prices.where(estimated), "o", color=INK, mfc="none", mew=0.5, ms=size, label=label)
        for cost in ("lowest_cost", "highest_cost"):
            axis.step(time, rows[cost], where="mid", **style.REFERENCE, label="lowest and highest cost")
        axis.set_title(heading)
    top = np.nanmax(outcomes[["threshold", "highest_bid", "highest_cost"]].to_numpy())
    style.price_scale(axes[0], outcomes["price"].fillna(outcomes["lowest_cost"]).median(), top)
    return style.finished(axes, y=f"price ({reserve_of(result).price_unit})")
