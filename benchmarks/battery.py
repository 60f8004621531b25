"""A battery of 10 MW and 20 MWh in Germany in 2025: what the plan earns, and how long the year takes.

DATA is the folder of regelleistung.net downloads. Beside it, `prices/` has SMARD's hourly download and afrr-2025.csv.
"""

import argparse
import os
import sys
import time
import warnings
from pathlib import Path

import fcr_opt

LEAST_SHARE, LEAST_WITH_AFRR = 0.92, 190_000
MOST_SECONDS, MOST_GROWTH = 60, 1.5
QUARTERS = [("01-01", "03-31"), ("04-01", "06-30"), ("07-01", "09-30"), ("10-01", "12-31")]


def timed(data, energy_prices, **days):
    start = time.process_time()
    plan = fcr_opt.battery(data, energy_prices=energy_prices, zone="DE", mw=10, mwh=20, **days)
    return plan, time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=os.environ.get("FCR_OPT_DATA"))
    if (data := parser.parse_args().data) is None:
        parser.error("give --data, or set FCR_OPT_DATA")
    warnings.simplefilter("ignore", fcr_opt.FcrWarning)
    fcr = [*(data / "history").glob("RESULT_OVERVIEW*FCR_2025*")]
    both, smard = [*fcr, data.parent / "prices/afrr-2025.csv"], [*(data.parent / "prices").glob("Gro*Stunde.csv")]
    timed(both, smard, end="2025-01-03")  # loads the libraries
    _, reading = timed(both, smard, end="2025-01-02")
    quarters = [timed(both, smard, start=f"2025-{start}", end=f"2025-{end}")[1] - reading for start, end in QUARTERS]
    runs = {"FCR and trading": timed(fcr, smard), "with aFRR": timed(both, smard)}

    print("| EUR per MW and year | trading only | FCR only | planned | hindsight | days | CPU s |\n|---|" + "--:|" * 6)
    for name, (plan, seconds) in runs.items():
        figures = " | ".join(f"{euros:,.0f}" for euros in plan.summary["per_mw_and_year"])
        print(f"| {name} | {figures} | {plan.day_count} | {seconds:.1f} |")
    (plain, plain_seconds), (year, seconds) = runs.values()
    share = plain.revenue["planned"] / plain.revenue["hindsight"]
    growth = (seconds - reading) / sum(quarters)
    print(f"\nWith FCR and trading the plan earns {share:.1%} of hindsight.")
    print(f"The year takes {growth:.2f} times as long as its four quarters, run one by one.")
    targets = {
        "the share of hindsight": share >= LEAST_SHARE,
        "the revenue with aFRR": year.to_json()["per_mw_and_year"]["planned"] >= LEAST_WITH_AFRR,
        "the year's time": max(seconds, plain_seconds) < MOST_SECONDS,
        "the growth of time": growth <= MOST_GROWTH,
    }
    if missed := [name for name, met in targets.items() if not met]:
        sys.exit(f"missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
