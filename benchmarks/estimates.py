"""The estimate of rejected bids, tested where the answer is known.

    python benchmarks/estimates.py [--tuning] [DATA]

Books are cut at a lower demand. The cut books alone are completed and calibrated, and cleared at the real demand.
The method's constants were chosen on January and February 2022 (--tuning); the figures are for the last month.
Exits 1 if a target is missed.
"""

import os
import sys
import time
import tracemalloc
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

import fcr_opt
from fcr_opt.clearing.engines import clear_auction
from fcr_opt.estimation.bands import Band, Figures
from fcr_opt.estimation.calibration import cut_book
from fcr_opt.estimation.estimate import Estimate
from fcr_opt.market.auction import Zone
from fcr_opt.market.design import COOPERATION

MOST_ERROR = {0.97: 0.7, 0.9: 0.65}  # times that of an unchanged price
HEADER = """| books | cut | error | unchanged | ratio | price in band | zone prices | payment | total | extrapolated |
|---|---|---|---|---|---|---|---|---|---|"""


def clear(auction):
    return clear_auction(auction, COOPERATION)


def cut_with_limits(auction, share):
    zones = tuple(Zone(zone.name, *(round(mw * share) for mw in zone[1:4]), zone.block) for zone in auction.zones)
    return cut_book(replace(auction, zones=zones), 1)


def cut_to_awards(auction, share):
    return cut_book(auction, share, whole_bids=False)


def cut_in_germany(auction, share):
    lowered = cut_book(auction, share).zones
    zones = tuple(low if zone.name == "DE" else zone for low, zone in zip(lowered, auction.zones, strict=True))
    return cut_book(replace(auction, zones=zones), 1)


def cut_without_core_shares(auction, share):
    zones = tuple(zone._replace(import_limit=zone.demand) for zone in auction.zones)
    return cut_book(replace(auction, zones=zones), share)


def score(label, history, share, scored=slice(None), cut=cut_book, alone=False):
    """Print a row, and return the ratio of errors and the share of prices covered."""
    cuts = [cut(auction, share) for auction in history]
    estimates = [Estimate.of([book]) for book in cuts] if alone else [Estimate.of(cuts)]
    books = [book for estimate in estimates for book in estimate.books][scored]
    truths = [clear(auction) for auction in history[scored]]
    outcomes = [
        [clear(replace(each, zones=truth.auction.zones)) for each in book.completions()]
        for book, truth in zip(books, truths, strict=True)
    ]
    figures = [Figures.of(*three) for three in outcomes]
    beyond = np.mean([book.reach(three[1]) > 1 for book, three in zip(books, outcomes, strict=True)])
    price, zones, payment = (Band.stacked([each[column] for each in figures]) for column in range(3))
    true, paid = np.array([(truth.cross_border_price, truth.payment) for truth in truths]).T
    error = np.abs(price.central - true).mean() / 100
    unchanged = np.abs([book.published.cross_border_price for book in books] - true).mean() / 100
    in_zones = zones.covers([truth.zone_prices for truth in truths])[zones.high > zones.low].mean()
    low, total, high = (end / paid.sum() - 1 for end in estimates[0].calibration.dependence.total(payment))
    covered = price.covers(true).mean()
    print(
        f"| {label} | {share:.0%} | {error:.1f} | {unchanged:.1f} | {error / unchanged:.2f} | {covered:.0%} "
        f"| {in_zones:.0%} | {payment.covers(paid).mean():.0%} | {total:+.1%} ({low:+.0%} to {high:+.0%}) "
        f"| {beyond:.0%} |",
        flush=True,
    )
    return error / unchanged, covered


def cost(days):
    """CPU seconds and peak MB of estimating, calibrating and completing a synthetic history."""
    history = [cut_book(auction, 1) for auction in fcr_opt.generate(days)]

    def work():
        return [book.central() for book in Estimate.of(history).books]

    start = time.process_time()
    work()
    seconds = time.process_time() - start
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    print(f"{len(history):,} auctions: {seconds:.1f} s, {peak:.0f} MB")
    return np.array([seconds, peak])


def main():
    warnings.simplefilter("ignore", fcr_opt.FcrWarning)
    paths = [argument for argument in sys.argv[1:] if argument != "--tuning"]
    dataset = fcr_opt.read(paths or Path(os.environ["FCR_OPT_DATA"]) / "2022-q1")
    last = sum(auction.date < dataset[-1].date.replace(day=1) for auction in dataset)
    history, month = dataset.auctions, slice(last, None)
    if tuning := "--tuning" in sys.argv:
        history, month = history[:last], slice(None)
    met = True
    print(HEADER)
    for share, most in MOST_ERROR.items():
        for ratio, covered in (
            score("real, with the whole history", history, share, month),
            score("real, the month alone", history[month], share),
        ):
            met &= ratio <= most and 0.7 <= covered <= 0.9
        score("real, limits cut too", history[month], share, cut=cut_with_limits)
        score("real, marginal bid cut", history[month], share, cut=cut_to_awards)
        score("real, each auction alone", history[month], share, alone=True)
        score("real, Germany alone cut", history[month], share, cut=cut_in_germany)
        score("real, core shares dropped too", history[month], share, cut=cut_without_core_shares)
        score("synthetic", fcr_opt.generate(60, seed=1).auctions, share)
    if not tuning:
        cleared = fcr_opt.clear(fcr_opt.complete(dataset).dataset, engine="fast").zones
        published = [dataset.published[a].prices.get(z) for a, z in zip(cleared.auction, cleared.zone, strict=True)]
        wrong = {
            a
            for a, p, cents in zip(cleared.auction, cleared.price, published, strict=True)
            if cents not in (None, round(100 * p))
        }
        print(f"\nCompleted, then cleared: the published prices in {len(dataset) - len(wrong)} of {len(dataset)}")
        short, long = cost(30), cost(300)
        print("Ten times the history: {:.1f} times the time, {:.1f} times the memory".format(*long / short))
        met &= not wrong and max(long / short) < 13
    sys.exit(not met)


if __name__ == "__main__":
    main()
