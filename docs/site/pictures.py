"""Draw the pictures of the README and of docs/auction.md: `python docs/site/pictures.py`. All data is synthetic."""

import warnings
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import fcr_opt

DOCS = Path(__file__).resolve().parents[1]
BLUE, ORANGE, GREY, DARK = "#0072b2", "#d55e00", "#c4c4c4", "#222222"


def clearing(axes: Axes, history: fcr_opt.Dataset) -> None:
    auction = history["2030-01-15/NEGPOS_00_04"]
    result = fcr_opt.clear(auction, engine="fast")
    bids, price = result.awards.sort_values("price"), result.summary["cross_border_price"].item()
    start = bids["mw"].cumsum() - bids["mw"]
    axes.bar(start, bids["price"], bids["mw"], align="edge", color=GREY, label="rejected", antialiased=False)
    axes.bar(start, bids["price"], bids["awarded_mw"], align="edge", color=BLUE, label="accepted", antialiased=False)
    axes.axhline(price, color=DARK, linestyle="--", linewidth=1)
    axes.annotate(f"cross-border price: {price:.2f}", (0, price), (4, 4), textcoords="offset points")
    first = bids.query("awarded_mw > 0 and price > @price").index[0]
    axes.annotate(
        "needed in its own zone", (start[first], bids.at[first, "price"] - 1), (-22, 7), textcoords="offset points",
        ha="right", arrowprops={"arrowstyle": "->"},
    )  # fmt: skip
    axes.set(xlim=(0, 1.3 * auction.demand), ylim=(0, 2.2 * price), xlabel="bids of eight zones, cheapest first (MW)")
    axes.legend(loc="upper left", frameon=False, reverse=True)


def what_if(axes: Axes, history: fcr_opt.Dataset) -> None:
    sizes = list(range(0, 101, 5))
    scenarios = [
        {"name": f"{mw} MW", "changes": [{"type": "add_bids", "zone": "BE", "mw": mw, "price": 5}]} for mw in sizes[1:]
    ]
    zones = fcr_opt.study({"base": {"data": history}, "scenario": scenarios}).zone_summary
    for zone, name, colour in (("BE", "Belgium", ORANGE), ("DE", "Germany", BLUE)):
        axes.plot(sizes, zones.loc[zones["zone"] == zone, "mean_price"], color=colour, linewidth=2, label=name)
    axes.set(xlim=(0, sizes[-1]), ylim=(0, 85), xlabel="new batteries in Belgium (MW)")
    axes.legend(loc="lower left", frameon=False, title="mean price in", alignment="left")


def advice(axes: Axes, history: fcr_opt.Dataset) -> None:
    result = fcr_opt.advise(history, zone="DE", costs="6@25,4@60", learner="truthful")
    outlook = result.outlook.set_index("product")
    hours = {product: 4 * place for place, product in enumerate(outlook.index)}
    axes.bar(
        np.array(list(hours.values())) + 2, outlook["high"] - outlook["low"], 3.6, outlook["low"],
        color=BLUE, alpha=0.2, label="estimated price, 80% band",
    )  # fmt: skip
    start = result.bids["product"].map(hours)
    axes.hlines(
        result.bids["price"], start + 0.4, start + 3.6, color=ORANGE, linewidth=2, label="bid, and chance to sell"
    )
    for hour, bid in zip(start, result.bids.itertuples(), strict=True):
        label = f"{bid.chance:.0%}"
        axes.annotate(label, (hour + 2, bid.price), (0, 3), textcoords="offset points", ha="center", size=9)
    axes.set(xticks=range(0, 25, 4), xlim=(0, 24), ylim=(0, 1.3 * outlook["high"].max()), xlabel="hour of the day")
    axes.legend(loc="upper right", frameon=False, reverse=True)


def overview() -> Figure:
    history = fcr_opt.generate(days=30, seed=1)
    figure = Figure(figsize=(10.5, 3.7), layout="constrained")
    figure.get_layout_engine().set(wspace=0.05)
    panels = {
        "Who sells, and at what price?": clearing,
        "What if the market changed?": what_if,
        "What should I bid tomorrow?": advice,
    }
    for axes, (question, draw) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        draw(axes, history)
        axes.set_title(question, loc="left", weight="bold")
        axes.set_ylabel("EUR per MW for four hours")
        axes.spines[["top", "right"]].set_visible(False)
    figure.supxlabel("A synthetic market of real size", x=0.995, ha="right", size=9, color="#666666")
    return figure


def three_zones() -> Figure:
    examples = DOCS.parent / "examples"
    figure = fcr_opt.clear(examples / "bids.csv", examples / "zones.csv").plot()
    figure.suptitle("Each zone's bids, cheapest first")
    for axes in figure.axes:
        axes.set_ylim(0, 65)
    return figure


if __name__ == "__main__":
    warnings.simplefilter("ignore", fcr_opt.FcrWarning)
    overview().savefig(DOCS / "overview.png", dpi=140)
    three_zones().savefig(DOCS / "three_zones.png", dpi=110)
