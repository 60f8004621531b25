"""One auction's supply by zone: as given, and as estimated beyond that."""

from typing import TYPE_CHECKING

import numpy as np

from fcr_opt.market.auction import Bids
from fcr_opt.report.parts.colours import (
    INK,
)
from fcr_opt.report.parts.style import (
    DASHED,
    first_of,
    label_axes,
    legend_below,
    panels,
    plain,
    titled,
)
from fcr_opt.report.plots.merit_order import MOST_PANELS, colours_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fcr_opt.studies.complete import Completion

_HEADROOM = 3  # a panel goes up to this many times the price at which its estimated supply starts


def shown_auction(result: "Completion") -> int:
    """The position of the last auction that was completed, or else of the last."""
    return max((position for position, book in enumerate(result.estimate.books) if book), default=-1)


def plot(result: "Completion") -> "Figure":
    auction = result.dataset[shown_auction(result)]
    left_out = first_of(MOST_PANELS, len(auction.zones), "zones")
    return titled(supply_plot(result), f"Given and estimated supply in {auction.name}{left_out}")


def supply_plot(result: "Completion") -> "Figure":
    position = shown_auction(result)
    auction, book = result.dataset[position], result.estimate.books[position]
    books = book.completions() if book else (auction,) * 3
    zones = auction.zones[:MOST_PANELS]
    figure, axes = panels(len(zones), columns=4, height=2.7 if len(zones) > 4 else 3.4)
    colours = colours_of([auction])
    for z, (axis, zone) in enumerate(zip(axes, zones, strict=True)):
        own, tint = auction.bids[auction.bids.zone == z], colours[zone.name]
        mw, price = _curve(own[~own.estimated], 0)
        axis.step(mw, price, where="pre", color=tint, lw=2)
        low, central, high = (_curve(b.bids[(b.bids.zone == z) & b.bids.estimated], mw[-1]) for b in books)
        top, reach = max(1, 1.1 * price.max()), mw[-1]
        if len(central[0]) > 1:
            axis.step(*central, where="pre", color=tint, lw=1.2, ls=DASHED)
            top = max(top, _HEADROOM * central[1][0])
            reach = low[0][min(np.searchsorted(low[1], top), len(low[0]) - 1)]
        if len(low[0]) == len(central[0]) == len(high[0]) > 1 and book:
            tested = book.tail.rise_to(100 * central[1], book.tail.floor[z]) <= book.calibration.tested_rise
            axis.fill_between(*low, high[1], where=tested.tolist(), step="pre", color=tint, alpha=0.2, lw=0)
        axis.set(xlim=(0, 1.05 * max(1, reach)), ylim=(-0.03 * top, top))
        axis.locator_params(nbins=4)
        axis.set_title(plain(zone.name, 24), fontsize=10)
    label_axes(axes, "volume (MW)", "price (EUR/MW)")
    axes[0].plot([], [], color=INK, lw=2, label="given bids")
    if auction.bids.estimated.any():
        axes[0].plot([], [], color=INK, lw=1.2, ls=DASHED, label="estimated bids")
    if book:
        axes[0].fill([], [], color=INK, alpha=0.2, lw=0, label="80% band, as far as tested")
    legend_below(figure)
    return figure


def _curve(bids: Bids, start: int) -> tuple[np.ndarray, np.ndarray]:
    """The corners of a supply curve that begins at `start` MW, with prices in EUR/MW."""
    ordered = bids[np.argsort(bids.price, kind="stable")]
    first = ordered.price[:1] if len(ordered) else [0]
    return start + np.append(0, ordered.mw.cumsum()), np.append(first, ordered.price) / 100
