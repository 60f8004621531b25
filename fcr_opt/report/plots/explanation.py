"""Explained auctions: supply curves with their setting bids marked, and who and what set a history's prices."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fcr_opt.market.outcome import Outcome
from fcr_opt.report.parts.cells import ESTIMATE
from fcr_opt.report.parts.colours import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
)
from fcr_opt.report.parts.phrases import count_auctions
from fcr_opt.report.parts.style import (
    first_of,
    label_axes,
    legend_below,
    panels,
    plain,
    titled,
)
from fcr_opt.report.plots.merit_order import MOST_PANELS, colours_of, draw_curve, merit_order_plot, with_legend
from fcr_opt.report.summaries.explanation import dearest, outcomes_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fcr_opt.clearing.explanation.facts import Facts
    from fcr_opt.studies.explain.result import Explanation

SETTERS_CAPTION = (
    "Each block's bids from the cheapest up, with its two limits. The dot is the MW that it sells, at its price, "
    "and the thick black step is the bid that sets a price."
)
ZONE_CAPTION = (
    "The supply curve of the zone's block: its bids from the cheapest up, with its two limits. The dot is the MW that "
    "it sells, at its price. A thick black step is a bid of its own that sets that price."
)
HISTORY_CAPTION = "Left: each zone's state, in auctions. Right: how many prices the bids in each zone set."
_MOST_ZONES = 20
_PASSED_OVER = "#f0c808"  # no zone has this colour


def plot(result: "Explanation") -> "Figure":
    auctions = [outcome.auction for outcome in result.outcomes]
    synthetic = any(auction.synthetic for auction in auctions)
    if result._zone is not None:
        shown, total = len(dearest(result)), len(result.zones)
        some = f" (its {shown} highest of {total:,})" * (shown < total)
        return titled(zone_plot(result), f"Who sets the price in {result._zone}{some}{' (synthetic)' * synthetic}")
    if len(auctions) > 1:
        some = first_of(_MOST_ZONES, len(result.states), "zones")
        return titled(history_plot(result), f"What set prices in {count_auctions(len(auctions), synthetic)}{some}")
    some = first_of(MOST_PANELS, len(auctions[0].blocks), "blocks")
    return titled(
        setters_plot(result.outcomes[0]), f"Who sets prices in {auctions[0].name}{' (synthetic)' * synthetic}{some}"
    )


def setters_plot(outcome: Outcome) -> "Figure":
    from fcr_opt.clearing.explanation.facts import Facts

    figure, facts = merit_order_plot(outcome, colours_of([outcome.auction])), Facts(outcome)
    for s, axis in enumerate(figure.axes):
        _mark(axis, facts, s, f"{plain(facts.blocks.names[s], 12)}: ")
    figure.legends.clear()
    legend_below(figure)
    return figure


def zone_plot(result: "Explanation") -> "Figure":
    """The block of the zone that was asked for, in each auction whose reason is given, all on one scale."""
    from fcr_opt.clearing.explanation.facts import Facts

    outcomes = outcomes_of(result, dearest(result))
    colours = colours_of(outcome.auction for outcome in outcomes)
    figure, axes = panels(len(outcomes), height=3.1 if len(outcomes) > 3 else 3.8, sharex=True, sharey=True)
    reach, top = 1, 1.0
    for axis, outcome in zip(axes, outcomes, strict=True):
        auction = outcome.auction
        s = int(auction.blocks.of_zone[[zone.name for zone in auction.zones].index(str(result._zone))])
        mw, price = draw_curve(axis, outcome, s, colours[auction.blocks.names[s]], 0)
        _mark(axis, Facts(outcome), s, f"{plain(auction.name, 30)}\n{plain(auction.blocks.names[s], 12)}: ")
        reach, top = max(reach, mw), max(top, price, (outcome.cross_border_euros or 0) / 1.3)
    axes[0].set(xlim=(0, 1.08 * reach), ylim=(-0.03 * top, 1.5 * top))
    axes[0].locator_params(nbins=4)
    label_axes(axes, "volume (MW)", "price (EUR/MW)")
    fill = "white" if any(outcome.estimated_mw for outcome in outcomes) else INK
    axes[0].plot([], [], "o", color=INK, mfc=fill, label="MW sold, at the price paid")
    return with_legend(figure, outcomes)


def _mark(axis: "Axes", facts: "Facts", s: int, lead: str) -> None:
    """Add to block s's curve its setting and passed-over bids, the cross-border price, and a title after `lead`."""
    from fcr_opt.clearing.explanation.facts import Kind

    outcome, own = facts.outcome, np.flatnonzero(facts.block == s)
    own = own[np.argsort(facts.bids.price[own], kind="stable")]
    ends = dict(zip(own.tolist(), facts.bids.mw[own].cumsum().tolist(), strict=True))
    setter = facts.setters[s]
    passed_over = facts.rows(Kind.SKIPPED, s) + facts.rows(Kind.BLOCKED, s)
    marks = [(row, "skipped or blocked bid", _PASSED_OVER) for row in passed_over]
    marks += [(setter, "setting bid", INK)] if setter in ends else []
    for row, label, tint in marks:
        span, price = (ends[row] - facts.bids.mw[row], ends[row]), facts.bids.price[row] / 100
        axis.plot(span, (price, price), color=tint, lw=5, zorder=6, label=label)
    state = outcome.zone_states[int(np.argmax(facts.blocks.of_zone == s))]
    by = "no setting bid" if setter is None else f"bid {setter}"
    if setter is not None and setter not in ends:
        by += f" in {plain(outcome.auction.zones[facts.bids.zone[setter]].name, 8)}"
    price, about = outcome.block_prices[s] / 100, ESTIMATE * bool(outcome.estimated_mw)
    axis.set_title(f"{lead}{state}\n{about}{price:,.2f} EUR/MW\n{by}", fontsize=9.5)
    if not outcome.design.pays_as_bid:
        common = outcome.cross_border_price / 100
        axis.axhline(common, color=INK, lw=0.6, alpha=0.6, label="cross-border price")
        axis.set_ylim(top=max(axis.get_ylim()[1], 1.15 * common))


def history_plot(result: "Explanation") -> "Figure":
    figure, (left, right) = panels(2, columns=2, height=4, sharey=True)
    states = result.states.head(_MOST_ZONES).set_index("zone")
    counts = result.setters.groupby("zone")[["cross_border", "local"]].sum().reindex(states.index, fill_value=0)
    if result.outcomes[0].design.pays_as_bid:
        _stack(left, {"paid as bid": (states["auctions"], GREY)})
        _stack(right, {"dearest accepted bid of its block": (counts["local"], ORANGE)})
    else:
        tints = {"coupled": GREY, "import-limited": RED, "export-limited": BLUE}
        _stack(left, {state: (states[state.replace("-", "_")], tint) for state, tint in tints.items()})
        _stack(right, {"cross-border price": (counts["cross_border"], GREEN), "local price": (counts["local"], ORANGE)})
    left.set_yticks(range(len(states)), [plain(name, 16) for name in states.index])
    left.invert_yaxis()
    left.set(xlabel="auctions", ylabel="zone")
    right.set_xlabel("prices set by the zone's bids")
    legend_below(figure)
    return figure


def _stack(axis: "Axes", parts: dict[str, tuple[pd.Series, str]]) -> None:
    start = np.zeros(1)
    for label, (counts, tint) in parts.items():
        axis.barh(range(len(counts)), counts, left=start, color=tint, label=label)
        start = start + counts.to_numpy()
    axis.locator_params(axis="x", integer=True)
