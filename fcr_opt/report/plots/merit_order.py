"""Each block's supply curve, with its limits and its result marked."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from fcr_opt.market.outcome import Outcome
from fcr_opt.report.parts.style import INK, colour, legend_below, panels, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_PANELS = 12
CAPTION = "Supply by block, with its two limits. The dot is the block's award at its price."


def merit_order_plot(outcomes: Mapping[str, Outcome]) -> "Figure":
    """One panel per block, with a curve for each labelled outcome."""
    names = list(dict.fromkeys(name for o in outcomes.values() for name in o.auction.blocks.names))[:MOST_PANELS]
    figure, axes = panels(len(names), columns=4, height=2.7 if len(names) > 4 else 3.4)
    for axis, name in zip(axes, names, strict=True):
        reach, top = 1, 1.0
        for position, (label, outcome) in enumerate(outcomes.items()):
            if name in outcome.auction.blocks.names:
                mw, price = _draw(axis, outcome, outcome.auction.blocks.names.index(name), label, position)
                reach, top = max(reach, mw), max(top, price)
        axis.set(xlim=(0, 1.08 * reach), ylim=(-0.03 * top, 2 * top))
        axis.locator_params(nbins=4)
        axis.set_title(plain(name, 24), fontsize=10)
        axis.set_xlabel("MW", fontsize=9)
    for axis in axes[::4]:
        axis.set_ylabel("EUR/MW", fontsize=9)
    axes[0].plot([], [], color=INK, linestyle=":", linewidth=1.2, label="core share")
    axes[0].plot([], [], color=INK, linestyle="--", linewidth=1, label="ceiling")
    legend_below(figure)
    return figure


def _draw(axis: "Axes", outcome: Outcome, block: int, label: str, position: int) -> tuple[int, float]:
    """Draw one curve, and return the MW and the price that the panel must show."""
    bids, blocks = outcome.auction.bids, outcome.auction.blocks
    own = bids[blocks.of_zone[bids.zone] == block]
    own = own[np.argsort(own.price, kind="stable")]
    tint, width = colour(position), 1.2 if position else 1.8
    steps = np.concatenate([own.price[:1], own.price]) / 100
    axis.step(np.append(0, own.mw.cumsum())[: len(steps)], steps, where="pre", label=plain(label), color=tint, lw=width)
    if outcome.design.may_curtail:
        _draw_accepted(axis, outcome, block, tint)
    axis.axvline(blocks.core[block], color=tint, linestyle=":", linewidth=1.2)
    axis.axvline(blocks.ceiling[block], color=tint, linestyle="--", linewidth=1)
    price = outcome.block_prices[block] / 100
    axis.plot(outcome.block_mw[block], price, "o", markersize=5 if position else 8, clip_on=False, zorder=3, color=tint)
    return max(int(own.mw.sum()), min(blocks.ceiling[block], 10 * blocks.demand[block])), price


def _draw_accepted(axis: "Axes", outcome: Outcome, block: int, tint: str) -> None:
    """Where bids may be skipped, the dot need not lie on the supply curve. It ends the curve of accepted bids."""
    bids = outcome.auction.bids
    rows = np.flatnonzero((outcome.auction.blocks.of_zone[bids.zone] == block) & (outcome.awards > 0))
    if len(rows := rows[np.argsort(bids.price[rows], kind="stable")]):
        mw, prices = np.append(0, outcome.awards[rows].cumsum()), bids.price[np.append(rows[0], rows)] / 100
        label = "accepted bids, paid as bid" if outcome.design.pays_as_bid else "accepted bids"
        axis.fill_between(mw, prices, step="pre", color=tint, alpha=0.2, lw=0, label=label)
