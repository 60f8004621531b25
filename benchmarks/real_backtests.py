"""Backtests the learners on the operators' files, and prints the tables of docs/backtesting.md.

    python benchmarks/real_backtests.py [DATA] [--only sizes] [--runs 10] [--paper-runs 102] [--jobs 2]

DATA, or else $FCR_OPT_DATA, holds the folders `2022-q1` (bid lists) and `history` (results alone). The exit code is 1
if the price taker's errors are no longer those that its results quote.
"""

import argparse
import os
import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from learners import table

from fcr_opt.data.read import read
from fcr_opt.errors import FcrWarning
from fcr_opt.studies.backtest.price_taker import TESTED_COST, TESTED_MW, TOO_HIGH
from fcr_opt.studies.backtest.run import backtest

PRINCIPALS = (("FR", 10, 10, 40), ("FR", 50, 10, 40), ("BE", 10, 20, 80), ("DE", 50, 20, 80))
LEARNERS = ("bob", "exp3", "bob-adaptive", "bob-plus", "hedge", "leader", "auto")
PERIODS = (("2020-07-01", "2021-12-31"), ("2024-01-01", "2024-12-31"), ("2025-01-01", "2026-05-31"))


def bidder(zone, mw, low, high):
    """A principal whose costs rise evenly, and its label."""
    return f"{zone}, {mw} MW, {low} to {high}", {"zone": zone, "costs": np.linspace(low, high, mw).round(2)}


def shares(label, run):
    totals = run(learners=LEARNERS).totals.set_index("learner")
    bandit = run(learners="auto", feedback="bandit").totals.set_index("learner")["pct_of_truthful"]["auto"]
    others = totals["pct_of_truthful"].drop(index="truthful").tolist()
    others.insert(len(LEARNERS), bandit)
    return [label, f"{totals['profit']['truthful']:,.0f}", *(f"{share:.1f}%" for share in others)]


def paper_claim(label, run):
    """Mean and 97.5% quantile of regret, in thousands of EUR, under each estimator."""
    results = [run(learners="bob,exp3", shift=shift) for shift in ("edge", "constant")]
    for product, drift in zip(results[0].products["product"], results[0].products["drift"], strict=True):
        cells = []
        for result in results:
            rows = result.table[(result.table["product"] == product) & (result.table["learner"] != "truthful")]
            cells += [
                f"{row.regret / 1e3:,.1f} ({row.low / 1e3:,.1f} to {row.high / 1e3:,.1f})" for row in rows.itertuples()
            ]
        yield [label, product[-5:], f"{drift:.2f}", *cells]


def recleared(run):
    for label, principal in (bidder(*given) for given in PRINCIPALS):
        totals = run(**principal, learners="auto", reclear=True).totals.iloc[:2]
        for row in totals.itertuples():
            change = f"{100 * (row.profit / row.profit_by_thresholds - 1):+.2f}%"
            money = f"{row.profit_by_thresholds:,.0f}", f"{row.profit:,.0f}"
            yield [label, f"`{row.learner}`", *money, change, f"{row.rounds_differing:.0f}"]


def by_size(quarter):
    """For each zone and size, bidding at cost: its share of the best fixed bid, and the price taker's error, in %."""
    shares, errors = {}, {}
    for zone in TOO_HIGH:
        for mw in TESTED_MW:
            run = partial(backtest, quarter, zone=zone, costs=f"{mw}@{TESTED_COST}", learners="truthful")
            tested = run()
            true, taken = (each.outcomes.set_index("auction")["profit"] for each in (tested, run(price_taker=True)))
            shares.setdefault(zone, []).append(tested.totals["pct_of_best_fixed"][0])
            errors.setdefault(zone, []).append(round(100 * (taken[true.index].sum() / true.sum() - 1)))
    sizes = [f"{mw} MW" for mw in TESTED_MW]
    table(["share of the best fixed bid", *sizes], ([zone, *(f"{x:.0f}%" for x in shares[zone])] for zone in shares))
    table(["price taker too high by", *sizes], ([zone, *(f"{x:,}%" for x in errors[zone])] for zone in errors))
    if any(tuple(errors[zone]) != TOO_HIGH[zone] for zone in errors):
        sys.exit("these errors differ from TOO_HIGH in fcr_opt/studies/backtest/price_taker.py")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", nargs="?", default=os.environ.get("FCR_OPT_DATA"))
    parser.add_argument("--only", choices=("sizes",))
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--paper-runs", type=int, default=102)
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    if not arguments.data:
        parser.error("name the data folder, or set FCR_OPT_DATA")
    warnings.simplefilter("ignore", FcrWarning)
    quarter = read(Path(arguments.data, "2022-q1"))
    by_size(quarter)
    if arguments.only:
        return
    results = read([Path(arguments.data, name) for name in ("history", "2022-q1")])
    on_bids = partial(backtest, quarter, runs=arguments.runs, jobs=arguments.jobs)
    on_prices = partial(backtest, results, price_taker=True, runs=arguments.runs, jobs=arguments.jobs)
    columns = ["at cost, EUR", *(f"`{name}`" for name in LEARNERS), "bandit `auto`", "best fixed", "clairvoyant"]
    bidders = [bidder(*given) for given in PRINCIPALS]
    french = bidders[0][1]

    table(
        ["principal, costs", *columns],
        (shares(label, partial(on_bids, **who)) for label, who in bidders),
    )
    table(
        [f"price taker: {bidders[0][0]}", *columns],
        (shares(f"{a} to {b}", partial(on_prices, **french, start=a, end=b)) for a, b in PERIODS),
    )
    table(
        ["principal, costs", "learner", "on thresholds", "re-cleared", "change", "auctions that differ"],
        recleared(on_bids),
    )
    paper = {**french, "runs": arguments.paper_runs}
    table(
        ["history", "product", "drift", "`bob`", "`exp3`", "`bob`, constant shift", "`exp3`, constant shift"],
        [
            *paper_claim("bid lists", partial(on_bids, **paper)),
            *paper_claim("prices", partial(on_prices, **paper, start="2020-07-01", end="2024-05-31")),
        ],
    )
    print(*on_prices(**french, learners="truthful", start="2020-07-01", end="2024-05-31").notes, sep="\n")


if __name__ == "__main__":
    main()
