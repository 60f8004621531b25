"""How long `explain` takes after start-up, beside clearing the same auctions with the MILP.

    python benchmarks/explain.py [DATA]

Exits 1 if a real auction takes a second, or a full synthetic book with all its rejected bids five.
"""

import os
import sys
import time
import warnings
from pathlib import Path
from statistics import median

import fcr_opt


def seconds(work, *arguments, **options):
    start = time.process_time()
    work(*arguments, **options)
    return time.process_time() - start


def explain_fully(data, **design):
    return fcr_opt.explain(data, **design).to_json()


def row(label, auctions, **design):
    """Print the median and the worst time for one auction, and return the worst."""
    explain_fully(auctions[0], **design)
    times = [seconds(explain_fully, auction, **design) for auction in auctions]
    milp = median(seconds(fcr_opt.clear, auction, **design) for auction in auctions[:3])
    print(
        f"{label}, {len(auctions)} auctions: median {median(times):.2f} s, worst {max(times):.2f} s; "
        f"the median is {median(times) / milp:.2f} MILP clearings"
    )
    return max(times)


def main():
    warnings.simplefilter("ignore", fcr_opt.FcrWarning)
    books = fcr_opt.generate(days=5).auctions
    fcr_opt.clear(books[0])
    designs = {"synthetic": {}, "curtailed": {"curtail": True}, "pay-as-bid": {"pricing": "pay-as-bid"}}
    missed = max(row(label, books, **design) for label, design in designs.items()) >= 5
    folder = os.environ.get("FCR_OPT_DATA")
    if data := sys.argv[1] if len(sys.argv) > 1 else folder and Path(folder) / "2022-q1":
        history = fcr_opt.read(data)
        missed |= row("real", history.auctions) >= 1
        prices, whole = seconds(lambda: fcr_opt.explain(history).states), seconds(explain_fully, history)
        print(f"the real history at once: {prices:.1f} s for its prices, {whole:.1f} s with every bid")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
