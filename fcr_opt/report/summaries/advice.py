"""Advice in sentences, for the page and the terminal."""

from typing import TYPE_CHECKING

import numpy as np

from fcr_opt.options import option
from fcr_opt.report.parts.columns import with_estimates, with_headers, with_units
from fcr_opt.report.parts.phrases import count, estimated, listed, span
from fcr_opt.report.summaries.backtest import PRICE_TAKER_ASSUMPTION

if TYPE_CHECKING:
    from pandas import DataFrame

    from fcr_opt.studies.backtest.advise import Advice


def title(advice: "Advice") -> str:
    sizes = advice.bids.groupby("product")["mw"].sum()
    mw = span(sizes.min(), sizes.max(), ",")
    return f"Bids for {advice.date or 'the next auction'}: {mw} MW in {', '.join(advice.bids['zone'].unique())}"


def conclusion(advice: "Advice") -> list[str]:
    prices, stale = advice.bids["price"], advice.stale_notes
    answer = (
        f"The advised bids, at {span(prices.min(), prices.max())} EUR/MW, are estimated to bring "
        f"{advice.expected_revenue:,.0f} EUR on average, or {advice.expected_profit:,.0f} EUR after costs"
    )
    answer += ", but the history is out of date." if stale else "."
    if error := advice.backtest.price_taker_error:
        answer += f" New MW lower the price, so expect less: {error}."
    bids = _with_costs(advice)
    return [
        answer,
        *(f"{text[0].upper()}{text[1:]}." for text in stale),
        *_track_record(advice),
        _markups(advice, bids),
        _gain(advice, bool(bids["markup"].any())),
    ]


def _track_record(advice: "Advice") -> list[str]:
    """How far the estimates of revenue and price can be trusted, if earlier days tell."""
    record, sentences = advice.track_record, []
    checked = count(advice.checked_auctions, "earlier auction")
    if len(zones := advice.backtest.zones) > 1:
        checked += f" in {len(zones)} zones"
    for row in record[record["estimate"].str.startswith("revenue")].to_dict("records"):
        error = _error(row["expected"], row["observed"])
        if day := row["estimate"].removesuffix(", EUR").partition(" without ")[2]:
            sentences.append(f"Without {day}, which earned far more than the usual day, they were {error}.")
        else:
            sentences.append(
                f"On {checked}, such estimates came to {row['expected']:,.0f} EUR and "
                f"the bids brought {row['observed']:,.0f} EUR, so they were {error}."
            )
    if len(advice.past_bands):
        band = record.iloc[0]
        sentences.append(f"Of {count(band.cases, 'earlier price')}, {band.observed:.0f}% fell inside their 80% band.")
    return [" ".join(sentences)] if sentences else []


def _error(expected: float, observed: float) -> str:
    if abs(expected - observed) <= 0.005 * observed:
        return "about right"
    size = f"{abs(expected / observed - 1):,.0%} " if observed else ""
    return f"{size}too {'high' if expected > observed else 'low'}"


def _markups(advice: "Advice", bids: "DataFrame") -> str:
    """Which products are bid above cost, and what that is for."""
    above = bids[bids["markup"] > 0]
    if above.empty:
        return "Every MW is bid at its cost."
    places = above[["product", "zone"]].drop_duplicates().to_numpy()
    names = [f"{product} in {zone}" if bids["zone"].nunique() > 1 else product for product, zone in places]
    everywhere = len(places) == bids.groupby(["product", "zone"]).ngroups
    which = "every product" if everywhere and len(names) > 1 else listed(names)
    what = f"Bids for {which} ask {span(above['markup'].min(), above['markup'].max())} EUR/MW more than their cost"
    what += ", and the rest are at cost." if len(above) < len(bids) else "."
    if advice.backtest.settlement == "price-taker":
        return what
    why = "All sold MW are paid one price, so a MW that asks more risks its own sale but may lift that price"
    steps = bids.groupby(["product", "zone"]).size()
    if any(steps[product, zone] > len(set(advice.costs(product, zone))) for product, zone in places):
        why += "; the more MW come before it, the more that is worth, which makes a ladder of bids"
    return f"{what} {why}."


def _gain(advice: "Advice", above_cost: bool) -> str:
    """What the method gained in the backtest, and whether that is a reason to follow it."""
    base = advice.backtest.totals.set_index("learner")["profit"]["truthful"]
    percent = f" ({100 * advice.gain / base:+.1f}%)" if base > 0 else ""
    mode = "a price-taker backtest" if advice.backtest.settlement == "price-taker" else "a backtest"
    tested = f"In {mode} on {count(advice.gains['rounds'].sum(), 'past auction')}, their method, {advice.learner},"
    gained = "the same as"
    if advice.gain:
        gained = estimated(f"{advice.gain:+,.0f} EUR{percent} against", advice.backtest.estimated)
    earned = f"{tested} earned {gained} the {base:,.0f} EUR of bidding at cost."
    if advice.backtest.settlement == "price-taker":
        return f"{earned} {PRICE_TAKER_ASSUMPTION}"
    if advice.gain <= 0:
        verdict = "The history gives no reason to bid anything but your costs"
    elif advice.margin is None:
        verdict = "The history is too short to tell that gain from chance, so bidding at cost may be as good"
    else:
        verdict = f"Its 95% margin is ±{advice.margin:,.0f} EUR, so the gain is "
        if advice.gain > advice.margin:
            return f"{earned} {verdict}more than chance explains."
        verdict += "within chance, and bidding at cost is as good as far as the history tells"
    if above_cost:
        verdict += f": {option('learner', 'truthful')} gives those bids"
    return f"{earned} {verdict}."


def _with_costs(advice: "Advice") -> "DataFrame":
    """The bids, each with the mean `cost` of its MW and its `markup` over that."""
    bids = advice.bids.copy()
    bids.insert(4, "cost", 0.0)
    for _, steps in bids.groupby(["product", "zone"]):
        costs, mw = advice.costs(*steps.iloc[0][["product", "zone"]]), steps["mw"].to_numpy()
        bids.loc[steps.index, "cost"] = np.add.reduceat(costs[: mw.sum()], mw.cumsum() - mw) / mw
    bids.insert(5, "markup", (bids["price"] - bids["cost"]).round(6) + 0.0)
    return bids.round({"cost": 6})


def bids_table(advice: "Advice") -> "DataFrame":
    return with_headers(with_estimates(_with_costs(advice), ["chance"]), {"chance": "chance of selling"})


def outlook_table(advice: "Advice") -> "DataFrame":
    outlook = with_estimates(advice.outlook, advice.outlook.columns.drop("mw"))
    prices = {end: f"{end} price" for end in ("low", "median", "high")}
    return with_headers(outlook, prices | {"mw": "offered", "expected_mw": "expected sale"})


def track_records(advice: "Advice") -> dict[str, "DataFrame"]:
    """`track_record`, whose rows end in their unit, as a table for each unit."""
    record = advice.track_record
    if not len(record):
        return {}
    parts = record["estimate"].str.rpartition(", ")
    return {
        str(unit): with_units(rows, dict.fromkeys(("expected", "observed"), str(unit)))
        for unit, rows in record.assign(estimate=parts[0]).groupby(parts[2], sort=False)
    }
