"""Bids in the real aFRR auctions, and prints the tables of docs/backtesting.md#paid-as-bid and docs/paper.md.

    python benchmarks/paid_as_bid.py DATA PRICES [--only learners] [--runs 3]

DATA holds the aFRR downloads of January to March 2024, and PRICES is a table of Germany's marginal prices in 2025.
The exit code is 1 if the reduction fails, `auto` misses its targets, or a chance is off by over five points.
"""

import argparse
import sys
import warnings

from learners import table

import fcr_opt

LEARNERS = ["auto", "forecast", "last-marginal", "last-average", "best-recent", "bob", "exp3", "bob-adaptive"]
AFTER_JANUARY, SECOND_HALF = {"count_from": "2024-02-01"}, {"count_from": "2025-07-01"}


def shares(data, learners, costs, zone="DE", **options):
    totals = fcr_opt.backtest(data, zone=zone, costs=costs, learners=learners, at_least_cost=True, **options).totals
    return totals.set_index("learner")


def learners(books, prices, runs):
    cases = {
        "books, February and March 2024, cost 0": (books, "10@0", AFTER_JANUARY, 55),
        "the same, cost 5": (books, "10@5", AFTER_JANUARY, 33),
        "prices, 2025, cost 0": (prices, "10@0", {}, 41),
        "the same, July to December": (prices, "10@0", SECOND_HALF, 0),
    }
    names, rows, met = [*LEARNERS, "best fixed bid"], [], True
    for label, (data, costs, options, target) in cases.items():
        chosen = [name for name in LEARNERS if name != "last-average"]  # it runs by itself where it can
        found = shares(data, chosen, costs, runs=runs, grid_top=60, **options)["pct_of_clairvoyant"]
        rows.append([label, *(f"{found[name]:.1f}%" if name in found else "" for name in names)])
        met &= found["auto"] >= target
    table(["10 MW in DE", *names], rows)
    return met


def sizes(books, prices, runs):
    rows = []
    for zone, mw in (("DE", 10), ("DE", 100), ("DE", 300), ("AT", 10), ("AT", 50)):
        real, taken = (
            shares(books, "auto", f"{mw}@0", zone, price_taker=taker, **AFTER_JANUARY) for taker in (False, True)
        )
        found, error = real["pct_of_clairvoyant"], taken["profit"]["auto"] / real["profit"]["auto"] - 1
        rows.append(
            [f"{zone}, {mw} MW", *(f"{found[name]:.1f}%" for name in ("auto", "last-average")), f"{error:+.1%}"]
        )
    table(["cost 0", "auto", "last-average", "a price taker's error"], rows)
    return True


def chances(books, prices, runs):
    rows, met = [], True
    for label, data in (("books", books), ("prices", prices)):
        for cost in (0, 5, 20):
            record = fcr_opt.advise(data, zone="DE", costs=f"10@{cost}").track_record
            sold = record[record["estimate"].str.startswith("sold")]
            given, seen = (sold[column] @ sold["cases"] / sold["cases"].sum() for column in ("expected", "observed"))
            groups = sold[sold["cases"] >= 200]
            worst = (groups["expected"] - groups["observed"]).abs().max()
            revenue = record[record["estimate"] == "revenue, EUR"].iloc[0]
            figures = f"{given:.1f}%", f"{seen:.1f}%", f"{worst:.1f}", f"{record['observed'][0]:.1f}%"
            rows.append([label, str(cost), *figures, f"{revenue['observed'] / revenue['expected']:.2f}"])
            met &= abs(given - seen) <= 5
    header = ["mean chance", "sold", "worst group of 200 or more, points", "inside the band", "revenue over expected"]
    table(["history", "cost", *header], rows)
    return met


def reduction(books, prices, runs):
    rows, met = [], True
    for zone in ("DE", "AT"):
        checked = fcr_opt.verify(books, zone=zone, units=10, random_bids=2, rules="cooperation")
        rows.append([zone, f"{checked.markets:,}", f"{checked.checked:,}", str(checked.violations)])
        met &= not checked.violations
    table(["newcomer of 10 MW", "auctions", "bids checked", "misses"], rows)
    return met


def main():
    parts = {part.__name__: part for part in (learners, sizes, chances, reduction)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("prices")
    parser.add_argument("--only", choices=parts, action="append")
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", fcr_opt.FcrWarning)
    books, prices = fcr_opt.read(arguments.data, end="2024-03-31"), fcr_opt.read(arguments.prices)
    met = [parts[name](books, prices, arguments.runs) for name in arguments.only or parts]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
