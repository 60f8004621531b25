"""Marginal pricing against pay-as-bid in a Belgium-sized block behind its core share, as providers learn.

    python examples/belgian_competition.py [ROUNDS [RUNS]]

The block needs 86 MW, and must buy 26 of them at home. Abroad there is plenty at 15 EUR/MW. At home the same 48 MW,
half at a cost of 20 and half at 40, belong to two, three or six providers. All figures are invented.
"""

import sys
import warnings

import pandas as pd

import fcr_opt

ZONES = pd.DataFrame({"zone": ["BE", "abroad"], "demand": [86, 0], "import_limit": [60, 0], "export_limit": 100})
ABROAD = pd.DataFrame({"zone": ["abroad"], "price": [15], "mw": [100]})
AS_BID = {"scenario": [{"name": "pay-as-bid", "pricing": "pay-as-bid"}]}


def providers(count):
    rows = [(f"provider {number + 1}", "BE", 24 // count, cost) for number in range(count) for cost in (20, 40)]
    return pd.DataFrame(rows, columns=["provider", "zone", "mw", "cost"])


def main(rounds=2000, runs=3):
    warnings.filterwarnings("ignore", ".* can sell at the price cap", fcr_opt.FcrWarning)  # two providers can
    summaries = []
    for count in (2, 3, 6):
        played = fcr_opt.compete(
            providers(count), ZONES, bids=ABROAD, study=AS_BID, price_cap=200, rounds=rounds, runs=runs
        )
        summaries.append(played.summary.assign(providers=count))
    shown = ["payment", "payment_low", "payment_high", "payment_at_cost", "misallocation", "deviation_gain", "settled"]
    print(pd.concat(summaries).set_index(["providers", "pricing"])[shown].round(1).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
