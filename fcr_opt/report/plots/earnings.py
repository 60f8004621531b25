"""What a backtest earned over time, and from which auctions its gain over bidding at cost came."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fcr_opt.report.parts.colours import INK
from fcr_opt.report.parts.style import along_time, legend_below, named_line, panels, short_euros
from fcr_opt.report.plots.backtest import colours_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fcr_opt.studies.backtest.result import Backtest


def revenue_plot(result: "Backtest") -> "Figure":
    """Each learner's first run, with a day's products and zones added up."""
    figure, (daily, so_far) = panels(2, columns=1, height=2.7)
    for name, tint in colours_of(result).items():
        days = _by_day(result, result.outcomes[result.outcomes["learner"] == name], "revenue")
        for axis, column in ((daily, "revenue"), (so_far, "so_far")):
            time, rows = along_time(axis, days)
            axis.plot(time, rows[column], **named_line(name, tint, len(time), result.estimated and name != "as-bid"))
            axis.yaxis.set_major_formatter(short_euros)
    for line in daily.lines:
        line.set_linewidth(0.7 * line.get_linewidth())
    daily.set(ylabel=f"revenue per {'day' if _is_dated(result) else 'round'} (EUR)", ylim=(0, None))
    so_far.set(ylabel="revenue so far (EUR)", ylim=(0, None))
    legend_below(figure)
    return figure


def gain_plot(result: "Backtest", names: list[str]) -> "Figure":
    """The gain added up twice: in the order of time, and from the best auction down."""
    figure, (in_time, by_rank) = panels(2, height=4, sharey=True)
    colours, best_few = colours_of(result), result.concentration.set_index("learner")
    for name in names:
        gains = result.auction_gains[result.auction_gains["learner"] == name]
        time, days = along_time(in_time, _by_day(result, gains, "gain"))
        look = named_line(name, colours[name], len(time), result.estimated)
        in_time.plot(time, days["so_far"], **look)
        look.update(marker="", label=None)
        by_rank.plot(np.arange(1, len(gains) + 1), gains["gain"].cumsum(), **look)
        few, gained = best_few["best_auctions"][name], best_few["best_gain"][name]
        by_rank.plot(len(gains), gains["gain"].sum(), "o", color=colours[name], mfc=look.get("mfc"))
        if few:
            by_rank.plot(few, gained, "*", ms=12, color=colours[name], mfc=look.get("mfc"))
    if best_few.loc[names, "best_auctions"].any():
        by_rank.plot([], [], "*", ms=10, color=INK, label="after the best few auctions")
    by_rank.plot([], [], "o", color=INK, label="after all auctions")
    for axis in (in_time, by_rank):
        axis.axhline(0, color=INK, lw=0.8)
    in_time.set_ylabel("gain over bidding at cost so far (EUR)")
    in_time.yaxis.set_major_formatter(short_euros)
    by_rank.set(xlabel="auctions, from the best to the worst", xscale="log")
    by_rank.xaxis.set_major_formatter("{x:,g}")
    by_rank.xaxis.set_minor_formatter(lambda rank, _: f"{rank:g}" if len(gains) < 10 and rank >= 1 else "")
    legend_below(figure)
    return figure


def _is_dated(result: "Backtest") -> bool:
    return bool(result.curves["date"].notna().all())


def _by_day(result: "Backtest", rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """The column's sum for each day, or without dates for each round, and its running total `so_far`."""
    sums = rows.groupby("date" if _is_dated(result) else "round")[column].sum().reset_index()
    return sums.assign(so_far=sums[column].cumsum()).reindex(columns=["date", "round", column, "so_far"])
