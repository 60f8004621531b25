"""Tests advice and changing costs on the operators' files, and prints the tables of docs/advice.md and backtesting.md.

    python benchmarks/provider.py [DATA] [--only bands|costs|own-bids] [--runs 10] [--jobs 2]

DATA, or else $FCR_OPT_DATA, holds the folders `2022-q1` (bid lists) and `history` (results alone). The exit code is 1
if a target is missed.
"""

import argparse
import os
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from learners import table
from real_backtests import PRINCIPALS

import fcr_opt
from fcr_opt.estimation.calibration import cut_book

ZONES = ("AT", "BE", "CH", "DE", "FR", "NL")
LADDER = "5,10,15,20,30,40,50,60,80,100,130,160"  # a MW at each cost, so that some bid is near every chance
GROUPS = ("price inside its band, %", "sold at a chance of 40% to 60%, %", "sold at a chance of 80% to 95%, %")
LEAST_SHARE = {"bob-plus": 99.0, "auto": 99.5}  # of the profit of bidding at cost


def bands(results, missed):
    """Every day from 2024 on is judged by the days before it."""
    for zone in ZONES:
        advice = fcr_opt.advise(results, zone=zone, costs=LADDER, learner="truthful", start="2024-01-01")
        record, past = advice.track_record.set_index("estimate"), advice.past_bands
        band, half, most = (record.loc[name] for name in GROUPS)
        if not 75 <= band.observed <= 85 or max(abs(row.observed - row.expected) for row in (half, most)) > 5:
            missed.append(zone)
        yearly = past["price"].between(past["low"], past["high"]).groupby(past["date"].dt.year).mean()
        revenue = record.loc["revenue, EUR"]
        yield [
            zone,
            f"{band.observed:.1f}%",
            ", ".join(f"{share:.0%}" for share in yearly),
            *(f"{row.observed:.1f}% for {row.expected:.1f}%" for row in (half, most)),
            f"{revenue.observed / revenue.expected:.2f}",
        ]


def changing_costs(quarter, mw, low, high, changing_mw):
    """Each auction's costs are the even curve times a factor from 0.5 to 1.5, perhaps for only some of the MW."""
    rng, rows = np.random.default_rng(0), []
    for auction in quarter:
        factor, size = rng.uniform(0.5, 1.5), rng.integers(mw // 2, mw + 1)
        costs = (np.linspace(low, high, size if changing_mw else mw) * factor).round(2)
        rows += [(auction.date, auction.product, 1, cost) for cost in costs]
    return pd.DataFrame(rows, columns=["date", "product", "mw", "cost"])


def shares(quarter, missed, **options):
    for changing_mw in (False, True):
        for zone, mw, low, high in PRINCIPALS:
            costs = changing_costs(quarter, mw, low, high, changing_mw)
            result = fcr_opt.backtest(quarter, zone=zone, costs=costs, learners=list(LEAST_SHARE), **options)
            totals = result.totals.set_index("learner")
            label = f"{zone}, {f'{mw // 2} to ' * changing_mw}{mw} MW, {low} to {high}"
            missed += [
                f"{name}, {label}" for name, least in LEAST_SHARE.items() if totals["pct_of_truthful"][name] < least
            ]
            yield [label, f"{totals['profit']['truthful']:,.0f}", *(f"{x:.1f}%" for x in totals["pct_of_truthful"][1:])]


def taken_out():
    """Synthetic books have known rejected bids. The provider owns every third accepted bid, and asks 30% more."""
    whole = fcr_opt.generate(30, seed=7).auctions
    published = [cut_book(auction, 1.0) for auction in whole]
    bids = pd.DataFrame(fcr_opt.read(published).bids)
    for zone in ("BE", "FR", "DE"):
        own = bids[(bids["zone"] == zone) & ~bids["indivisible"]].iloc[::3][["date", "product", "zone", "price", "mw"]]
        costs = own.assign(cost=(1.3 * own["price"]).round(2)).drop(columns="price")
        truth, guess = (
            fcr_opt.backtest(books, costs=costs, own_bids=own, learners="truthful") for books in (whole, published)
        )
        true, row = truth.totals["profit"][0], guess.totals.iloc[0]
        first = [
            each.outcomes.query("learner == 'truthful'").set_index("auction")["threshold"] for each in (truth, guess)
        ]
        yield [
            f"{zone}, {own['mw'].sum() / len(whole):.0f}",
            f"{row.rounds_estimated:.0f} of {guess.products['rounds'].sum()}",
            f"{true:,.0f}",
            f"{row.profit / true - 1:+.1%}",
            f"{row.profit_low / true - 1:+.1%} to {row.profit_high / true - 1:+.1%}",
            f"{(first[1] / first[0] - 1).abs().median():.0%}",
        ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", nargs="?", default=os.environ.get("FCR_OPT_DATA"))
    parser.add_argument("--only", choices=("bands", "costs", "own-bids"))
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    if not arguments.data:
        parser.error("name the data folder, or set FCR_OPT_DATA")
    warnings.simplefilter("ignore", fcr_opt.FcrWarning)
    missed = []
    if arguments.only in (None, "bands"):
        titles = ["zone", "inside the band", "2024, 2025, 2026", "sold, chances of 40% to 60%", "of 80% to 95%"]
        table([*titles, "revenue over expected"], bands(fcr_opt.read(Path(arguments.data, "history")), missed))
    if arguments.only in (None, "costs"):
        quarter = fcr_opt.read(Path(arguments.data, "2022-q1"))
        titles = ["provider, mean costs", "at cost, EUR", "`bob-plus`", "`auto`", "best fixed mark-up", "clairvoyant"]
        table(titles, shares(quarter, missed, runs=arguments.runs, jobs=arguments.jobs))
    if arguments.only in (None, "own-bids"):
        titles = [
            "zone, own MW",
            "auctions estimated",
            "true profit, EUR",
            "estimate",
            "range",
            "median error of the first threshold",
        ]
        table(titles, taken_out())
    if missed:
        sys.exit(f"missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
