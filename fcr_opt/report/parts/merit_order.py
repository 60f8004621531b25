"""Each block's supply curve, with its limits and its result marked."""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from fcr_opt.market.auction import Auction
from fcr_opt.market.outcome import Outcome
from fcr_opt.report.parts.colours import INK, Palette, zone_colours
from fcr_opt.report.parts.style import DASHED, REFERENCE, finished, panels, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_PANELS = 12
CAPTION = "Each block's bids from the cheapest up, with its two limits. The dot is the MW that it sells, at its price."


def block_colours(auctions: Iterable[Auction]) -> Palette:
    """For every zone and block of a report's auctions."""
    return zone_colours(name for each in auctions for name in (*(zone.name for zone in each.zones), *each.blocks.names))


def block_price(outcome: Outcome, block: int) -> float | None:
    return outcome.zone_euros[int(np.argmax(outcome.auction.blocks.of_zone == block))]


def block_panels(outcomes: Mapping[str, Outcome], tint: Callable[[str, str], str]) -> list["Axes"]:
    """A panel for each block, with a curve for each outcome. `tint` takes the names of the outcome and the block."""
    names = list(dict.fromkeys(name for o in outcomes.values() for name in o.auction.blocks.names))[:MOST_PANELS]
    axes = panels(len(names), columns=4)
    for axis, name in zip(axes, names, strict=True):
        reach, top = 1, 1.0
        for position, (label, outcome) in enumerate(outcomes.items()):
            if name in (blocks := outcome.auction.blocks.names):
                mw, price = draw_curve(axis, outcome, blocks.index(name), tint(label, name), thin=position > 0)
                reach, top = max(reach, mw), max(top, price)
        axis.set(xlim=(0, 1.08 * reach), ylim=(-0.03 * top, 2 * top), title=plain(name, 24))
        axis.locator_params(nbins=4)
    return axes


def with_legend(axes: list["Axes"], outcomes: list[Outcome]) -> "Figure":
    axis, fill = axes[0], "white" if any(outcome.estimated_mw for outcome in outcomes) else INK
    axis.plot([], [], color=INK, label="bids")
    axis.plot([], [], "o", color=INK, mfc=fill, label="MW sold, at the price paid")
    if any(outcome.auction.bids.estimated.any() for outcome in outcomes):
        axis.plot([], [], color=INK, ls=DASHED, label="estimated bids")
    if any(map(_leaves_the_curve, outcomes)):
        axis.fill([], [], color=INK, alpha=0.2, lw=0, label="accepted bids")
    axis.plot([], [], **REFERENCE, label="core share")
    axis.plot([], [], color=INK, ls="-.", lw=1, label="ceiling")
    return finished(axes, "volume (MW)", f"price ({outcomes[0].auction.reserve.price_unit})")


def _leaves_the_curve(outcome: Outcome) -> bool:
    """Whether many cheap bids may go unsold, so that the MW sold need not lie on the curve of all bids."""
    return outcome.design.may_curtail or outcome.design.has_bid_types(outcome.auction.bids)


def draw_curve(axis: "Axes", outcome: Outcome, block: int, tint: str, thin: bool = False) -> tuple[int, float]:
    """Draw one curve, and return the MW and the price that the panel must show."""
    bids, blocks = outcome.auction.bids, outcome.auction.blocks
    rows = np.flatnonzero(blocks.of_zone[bids.zone] == block)
    rows = rows[np.argsort(bids.price[rows], kind="stable")]
    own, awards = bids[rows], outcome.awards[rows]
    edges, prices = np.repeat(np.append(0, own.mw.cumsum()), 2)[1:-1], np.repeat(own.price / 100, 2)
    for estimated, dashes in ((False, "-"), (True, DASHED)):
        if (shown := np.repeat(own.estimated == estimated, 2)).any():
            shown[:-1] |= shown[1:]  # with the rise that leads to each bid
            axis.plot(edges, np.where(shown, prices, np.nan), ls=dashes, color=tint, lw=1.2 if thin else 2.2)
    if _leaves_the_curve(outcome) and awards.any():  # the dot ends this curve instead
        axis.stairs(own.price / 100, np.append(0, awards.cumsum()), fill=True, color=tint, alpha=0.2, lw=0)
    axis.axvline(blocks.core[block], color=tint, ls=":", lw=1.2)
    axis.axvline(blocks.ceiling[block], color=tint, ls="-.", lw=1)
    price, fill = block_price(outcome, block), "white" if outcome.estimated_mw else tint
    if price is not None:
        axis.plot(
            outcome.block_mw[block], price, "o", ms=5 if thin else 8, color=tint, mfc=fill, clip_on=False, zorder=5
        )
    offered = int(own.mw[~own.estimated].sum())
    return max(offered, min(blocks.ceiling[block], 10 * blocks.demand[block])), price or prices[:1].sum()
