"""Each block's supply curve, with its limits and its result marked."""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from fcr_opt.market.auction import Auction
from fcr_opt.market.outcome import Outcome
from fcr_opt.report.parts.colours import (
    INK,
    Palette,
    zone_colours,
)
from fcr_opt.report.parts.style import (
    DASHED,
    label_axes,
    legend_below,
    panels,
    plain,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_PANELS = 12
CAPTION = "Each block's bids from the cheapest up, with its two limits. The dot is the MW that it sells, at its price."


def colours_of(auctions: Iterable[Auction]) -> Palette:
    """For every zone and block of a report's auctions."""
    return zone_colours(name for each in auctions for name in (*(zone.name for zone in each.zones), *each.blocks.names))


def merit_order_plot(outcome: Outcome, colours: Palette) -> "Figure":
    """One panel per block, in the block's colour."""
    figure, axes = _panels({"": outcome}, lambda _, block: colours[block])
    axes[0].plot([], [], color=INK, label="bids")
    axes[0].plot(
        [], [], "o", color=INK, label="MW sold, at the price paid", mfc="white" if outcome.estimated_mw else INK
    )
    return with_legend(figure, [outcome])


def compared_merit_orders(outcomes: Mapping[str, Outcome], colours: Palette) -> "Figure":
    """One panel per block, with a curve for each scenario in that scenario's colour."""
    figure, axes = _panels(outcomes, lambda scenario, _: colours[scenario])
    for scenario in outcomes:
        axes[0].plot([], [], "o-", color=colours[scenario], label=plain(scenario))
    return with_legend(figure, list(outcomes.values()))


def _panels(outcomes: Mapping[str, Outcome], tint: Callable[[str, str], str]) -> tuple["Figure", list["Axes"]]:
    names = list(dict.fromkeys(name for o in outcomes.values() for name in o.auction.blocks.names))[:MOST_PANELS]
    figure, axes = panels(len(names), columns=4, height=2.7 if len(names) > 4 else 3.6)
    for axis, name in zip(axes, names, strict=True):
        reach, top = 1, 1.0
        for position, (label, outcome) in enumerate(outcomes.items()):
            if name in outcome.auction.blocks.names:
                mw, price = draw_curve(
                    axis, outcome, outcome.auction.blocks.names.index(name), tint(label, name), position
                )
                reach, top = max(reach, mw), max(top, price)
        axis.set(xlim=(0, 1.08 * reach), ylim=(-0.03 * top, 2 * top))
        axis.locator_params(nbins=4)
        axis.set_title(plain(name, 24), fontsize=10)
    label_axes(axes, "volume (MW)", "price (EUR/MW)")
    return figure, axes


def with_legend(figure: "Figure", outcomes: list[Outcome]) -> "Figure":
    axis = figure.axes[0]
    if any(outcome.auction.bids.estimated.any() for outcome in outcomes):
        axis.plot([], [], color=INK, ls=DASHED, label="estimated bids")
    if any(outcome.design.may_curtail for outcome in outcomes):
        axis.fill([], [], color=INK, alpha=0.2, lw=0, label="accepted bids")
    axis.plot([], [], color=INK, ls=":", lw=1.2, label="core share")
    axis.plot([], [], color=INK, ls="-.", lw=1, label="ceiling")
    legend_below(figure)
    return figure


def draw_curve(axis: "Axes", outcome: Outcome, block: int, tint: str, position: int) -> tuple[int, float]:
    """Draw one curve, and return the MW and the price that the panel must show."""
    bids, blocks = outcome.auction.bids, outcome.auction.blocks
    own = bids[blocks.of_zone[bids.zone] == block]
    own = own[np.argsort(own.price, kind="stable")]
    edges, prices = np.repeat(np.append(0, own.mw.cumsum()), 2)[1:-1], np.repeat(own.price / 100, 2)
    for estimated, dashes in ((False, "-"), (True, DASHED)):
        if (shown := np.repeat(own.estimated == estimated, 2)).any():
            shown[:-1] |= shown[1:]  # with the rise that leads to each bid
            axis.plot(edges, np.where(shown, prices, np.nan), ls=dashes, color=tint, lw=1.2 if position else 2.2)
    if outcome.design.may_curtail:
        _draw_accepted(axis, outcome, block, tint)
    axis.axvline(blocks.core[block], color=tint, ls=":", lw=1.2)
    axis.axvline(blocks.ceiling[block], color=tint, ls="-.", lw=1)
    price, fill = outcome.block_prices[block] / 100, "white" if outcome.estimated_mw else tint
    size = 5 if position else 8
    axis.plot(outcome.block_mw[block], price, "o", ms=size, color=tint, mfc=fill, clip_on=False, zorder=5)
    offered = own.mw[~own.estimated].sum()
    return max(int(offered), min(blocks.ceiling[block], 10 * blocks.demand[block])), price


def _draw_accepted(axis: "Axes", outcome: Outcome, block: int, tint: str) -> None:
    """Where bids may be skipped, the dot need not lie on the supply curve. It ends the curve of accepted bids."""
    bids = outcome.auction.bids
    rows = np.flatnonzero((outcome.auction.blocks.of_zone[bids.zone] == block) & (outcome.awards > 0))
    if len(rows := rows[np.argsort(bids.price[rows], kind="stable")]):
        mw, prices = np.append(0, outcome.awards[rows].cumsum()), bids.price[np.append(rows[0], rows)] / 100
        axis.fill_between(mw, prices, step="pre", color=tint, alpha=0.2, lw=0)
