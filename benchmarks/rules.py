"""Full-size books under borders, exclusive groups, minimum volumes and links, beside the plain rules in one run.

python benchmarks/rules.py [--days 2]
"""

import argparse
import sys
import time
import warnings
from dataclasses import replace

import numpy as np

import fcr_opt
from fcr_opt.market.borders import BorderRow, Borders

PAIRS = "DE-FR DE-AT DE-CH DE-NL DE-BE DE-DK FR-BE FR-CH AT-CH AT-SI BE-NL DK-NL"


def borders(rng: np.random.Generator) -> Borders:
    """Twelve, each open both ways, and narrow enough that some are full."""
    ways = [way for pair in PAIRS.split() for way in (pair.split("-"), pair.split("-")[::-1])]
    return Borders(tuple(BorderRow(*way, int(rng.integers(10, 50))) for way in ways))


def exclusive(rng: np.random.Generator, auction: fcr_opt.Auction) -> fcr_opt.Auction:
    """5% of the bids, in pairs within a zone."""
    bids, names = auction.bids, np.full(len(auction.bids), "", dtype=object)
    for group in range(len(bids) // 40):
        free = np.flatnonzero((bids.zone == rng.choice(bids.zone)) & (names == ""))
        names[rng.choice(free, 2, replace=False)] = f"group {group}"
    return auction.with_bids(replace(bids, exclusive=names))


def minimum(rng: np.random.Generator, auction: fcr_opt.Auction) -> fcr_opt.Auction:
    """5% of the bids sell at least half their MW."""
    bids = auction.bids
    return auction.with_bids(replace(bids, min_mw=np.where(rng.random(len(bids)) < 0.05, (bids.mw + 1) // 2, 0)))


def linked(rng: np.random.Generator, day: list[fcr_opt.Auction]) -> list[fcr_opt.Auction]:
    """20 links, each of one zone's bids in two to six products."""
    names = [np.full(len(auction.bids), "", dtype=object) for auction in day]
    for link in range(20):
        zone = rng.choice(day[0].bids.zone)
        for product in rng.choice(len(day), rng.integers(2, 7), replace=False):
            free = np.flatnonzero((day[product].bids.zone == zone) & (names[product] == ""))
            names[product][rng.choice(free)] = f"link {link}"
    return [auction.with_bids(replace(auction.bids, linked=own)) for auction, own in zip(day, names, strict=True)]


def seconds(data: object, table: str = "zones", **design: object) -> float:
    """To clear, and to make one table. That of the borders clears once more for each full one, to find its worth."""
    start = time.process_time()
    getattr(fcr_opt.clear(data, **design), table)
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=2)
    days = parser.parse_args().days
    warnings.simplefilter("ignore", fcr_opt.FcrWarning)
    rng, auctions = np.random.default_rng(0), list(fcr_opt.generate(days, seed=1))
    seconds(auctions[0], borders=borders(rng))  # loads the solver
    grids = [(auction, borders(rng)) for auction in auctions]
    cases = {
        "the plain rules": (None, [seconds(auction) for auction in auctions]),
        "12 borders": (1, [seconds(auction, borders=grid) for auction, grid in grids]),
        "  with their worth": (None, [seconds(auction, "borders", borders=grid) for auction, grid in grids]),
        "5% exclusive": (1, [seconds(exclusive(rng, auction)) for auction in auctions]),
        "5% with a minimum": (None, [seconds(minimum(rng, auction)) for auction in auctions]),
        "a day with 20 links": (10, [seconds(linked(rng, auctions[6 * day :][:6])) for day in range(days)]),
    }
    plain, missed = np.mean(cases["the plain rules"][1]), False
    print(f"{'':22}{'mean CPU s':>12}{'slowest':>10}{'times plain':>13}{'target s':>10}")
    for name, (target, times) in cases.items():
        print(f"{name:22}{np.mean(times):12.3f}{max(times):10.3f}{np.mean(times) / plain:13.0f}{target or '':>10}")
        missed |= bool(target and np.mean(times) > target)
    sys.exit(missed)


if __name__ == "__main__":
    main()
