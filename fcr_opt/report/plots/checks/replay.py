"""Re-cleared prices against the published ones."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.colours import (
    RED,
)
from fcr_opt.report.parts.phrases import count
from fcr_opt.report.parts.style import (
    legend_below,
    panels,
    titled,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fcr_opt.studies.replay import Replay


def plot(result: "Replay") -> "Figure":
    return titled(prices_plot(result), f"{result.exact:,} of {count(result.auctions, 'auction')} match to the cent")


def prices_plot(result: "Replay") -> "Figure":
    figure, (axis,) = panels(height=4.5)
    same = result.prices[result.prices["difference"] == 0]
    axis.plot(same["published"], same["price"], ".", markersize=4, label=f"exact ({len(same):,} zone prices)")
    missed = result.mismatches
    axis.plot(
        missed["published"],
        missed["price"],
        "x",
        color=RED,
        markersize=8,
        label=f"different ({len(missed):,})",
    )
    for set_scale in (axis.set_xscale, axis.set_yscale):
        set_scale("symlog", linthresh=10)
    for side in (axis.xaxis, axis.yaxis):
        side.set_major_formatter("{x:,g}")
    axis.set(xlabel="published price (EUR/MW)", ylabel="re-cleared price (EUR/MW)")
    legend_below(figure)
    return figure
