"""Supply curves with their setting bids marked, and who and what set a history's prices."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fcr_opt.report.parts import merit_order, style
from fcr_opt.report.parts.cells import ESTIMATE
from fcr_opt.report.parts.colours import BLUE, GREEN, GREY, INK, ORANGE, RED
from fcr_opt.report.parts.phrases import price

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fcr_opt.clearing.explanation.facts import Facts
    from fcr_opt.market.design import Design
    from fcr_opt.studies.explain.result import Explanation

MOST_ZONES = 20
_PASSED_OVER = "#f0c808"  # no zone has this colour


def setters_plot(facts: "Facts") -> "Figure":
    colours = merit_order.block_colours([facts.outcome.auction])
    axes = merit_order.block_panels({"": facts.outcome}, lambda _, block: colours[block])
    for block, axis in enumerate(axes):
        _mark(axis, facts, block)
    return merit_order.with_legend(axes, [facts.outcome])


def zone_plot(zone: str, auctions: list["Facts"]) -> "Figure":
    """The zone's block in each of the auctions, all on one scale."""
    outcomes = [facts.outcome for facts in auctions]
    colours = merit_order.block_colours(outcome.auction for outcome in outcomes)
    axes, reach, top = style.panels(len(outcomes), height=3.2, sharex=True, sharey=True), 1, 1.0
    for axis, facts, outcome in zip(axes, auctions, outcomes, strict=True):
        block = int(facts.blocks.of_zone[[each.name for each in outcome.auction.zones].index(zone)])
        mw, paid = merit_order.draw_curve(axis, outcome, block, colours[facts.blocks.names[block]])
        _mark(axis, facts, block, f"{style.plain(outcome.auction.name, 30)}\n")
        reach, top = max(reach, mw), max(top, paid, facts.outside[block] / 100 / 1.3)
    axes[0].set(xlim=(0, 1.08 * reach), ylim=(-0.03 * top, 1.5 * top))
    axes[0].locator_params(nbins=4)
    return merit_order.with_legend(axes, outcomes)


def _mark(axis: "Axes", facts: "Facts", block: int, lead: str = "") -> None:
    """Add to a block's curve its setting and passed-over bids, the cross-border price, and a title after `lead`."""
    from fcr_opt.clearing.explanation.facts import Kind

    outcome, bids, setter, own = facts.outcome, facts.bids, facts.setters[block], np.flatnonzero(facts.block == block)
    own = own[np.argsort(bids.price[own], kind="stable")]
    ends = dict(zip(own.tolist(), bids.mw[own].cumsum().tolist(), strict=True))
    passed_over = facts.rows(Kind.SKIPPED, block) + facts.rows(Kind.BLOCKED, block)
    marks = [(row, "skipped or blocked bid", _PASSED_OVER) for row in passed_over]
    by = "no setting bid" if setter is None else f"bid {setter}"
    if setter in ends:
        marks.append((setter, "setting bid", INK))
    elif setter is not None:
        by += f" in {style.plain(outcome.auction.zones[bids.zone[setter]].name, 8)}"
    for row, label, tint in marks:
        axis.plot(
            (ends[row] - bids.mw[row], ends[row]), [bids.price[row] / 100] * 2, color=tint, lw=5, zorder=6, label=label
        )
    paid = price(merit_order.block_price(outcome, block), outcome.auction.reserve.price_unit)
    about = ESTIMATE if outcome.estimated_mw else ""
    axis.set_title(f"{lead}{style.plain(facts.blocks.names[block], 12)}: {facts.states[block]}\n{about}{paid}\n{by}")
    common = outcome.cross_border_euros
    if outcome.design.borders is not None and outcome.design.pay.sets_prices:
        common = outcome.border_euros[facts.blocks.of_zone.tolist().index(block)]
    if common is not None:
        axis.axhline(common, color=INK, lw=0.6, alpha=0.6, label=facts.outside_name)
        axis.set_ylim(top=max(axis.get_ylim()[1], 1.15 * common))


def own_price(design: "Design") -> str:
    """What a price is called that is not the whole market's."""
    return "local price" if design.borders is None else "local or border price"


def history_plot(result: "Explanation") -> "Figure":
    left, right = axes = style.panels(2, sharey=True)
    states = result.states.head(MOST_ZONES).set_index("zone")
    counts = result.setters.groupby("zone")[["cross_border", "local"]].sum().reindex(states.index, fill_value=0)
    if (design := result.outcomes[0].design).pay.sets_prices:
        tints = {"coupled": GREY, "import-limited": RED, "export-limited": BLUE}
        _stack(left, {state: (states[state.replace("-", "_")], tint) for state, tint in tints.items()})
        shared, own = (counts["cross_border"], GREEN), (counts["local"], ORANGE)
        _stack(right, {"cross-border price": shared, own_price(design): own})
    else:
        _stack(left, {"paid as bid": (states["auctions"], GREY)})
        _stack(right, {"dearest accepted bid of its block": (counts["local"], ORANGE)})
    left.set_yticks(range(len(states)), [style.plain(name, 16) for name in states.index])
    left.invert_yaxis()
    left.set_xlabel("auctions")
    right.set_xlabel("prices set by the zone's bids")
    return style.finished(axes, y="zone")


def _stack(axis: "Axes", parts: dict[str, tuple[pd.Series, str]]) -> None:
    start = np.zeros(1)
    for label, (counts, tint) in parts.items():
        axis.barh(range(len(counts)), counts, left=start, color=tint, label=label)
        start = start + counts.to_numpy()
    axis.locator_params(axis="x", integer=True)
