"""The estimate of rejected bids, tested where the answer is known.

    python benchmarks/estimates.py [--tuning] [DATA]

Books are cut at a lower demand. A study gets the cut books alone, and raises the demand again.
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
import pandas as pd

import fcr_opt
from fcr_opt.clearing.solve import solve
from fcr_opt.estimation.bands import Band
from fcr_opt.estimation.calibration import cut_book
from fcr_opt.market.auction import Zone
from fcr_opt.market.design import COOPERATION

MOST_ERROR = {0.97: 0.7, 0.9: 0.65}  # times that of an unchanged price
QUESTIONS = {
    "German demand +10%": {"type": "demand", "zone": "DE", "scale": 1.1},
    "no core shares": {"type": "core_share", "set": 0},
}
HEADER = """| books | cut | error | unchanged | ratio | price in band | zone prices | payment | total | extrapolated |
|---|---|---|---|---|---|---|---|---|---|"""


def clear(auction):
    return solve(auction, COOPERATION)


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


def ends(table, name):
    return Band(*(table[f"estimated_{name}{end}"].to_numpy() for end in ("_low", "", "_high")))


def raised(cuts, history):
    """The rows of a study that gives each cut book its real demand and limits back.

    These change over the months, so there is a scenario for each set of them, and an auction counts in its own.
    """
    changes = {
        zones: [
            {"type": kind, "zone": zone.name, "set": getattr(zone, kind)}
            for zone in zones
            for kind in ("demand", "import_limit", "export_limit")
        ]
        for zones in (auction.zones for auction in history)
    }
    names = {zones: f"real {number}" for number, zones in enumerate(changes)}
    scenarios = [{"name": names[zones], "changes": each} for zones, each in changes.items()]
    result = fcr_opt.study({"base": {"data": cuts}, "scenario": scenarios, "cross_check": 0, "estimate": True})
    own = {auction.name: names[auction.zones] for auction in history}
    position = {auction.name: number for number, auction in enumerate(history)}

    def rows(table):
        table = table.astype({"scenario": str, "auction": str})
        table = table[table["scenario"] == table["auction"].map(own)]
        return table.sort_values("auction", key=lambda column: column.map(position), kind="stable")

    return rows(result.auctions), rows(result.zones), result.evidence.dependence


def score(label, history, share, scored=slice(None), cut=cut_book, alone=False):
    """Print a row, and return the ratio of errors and the share of prices covered."""
    cuts = [cut(auction, share) for auction in history]
    parts = [raised([c], [a]) for c, a in zip(cuts, history, strict=True)] if alone else [raised(cuts, history)]
    auctions = pd.concat(part[0] for part in parts).iloc[scored]
    zones = pd.concat(part[1] for part in parts).loc[lambda table: table["auction"].isin(auctions["auction"])]
    truths = [clear(auction) for auction in history[scored]]
    price, payment, local = ends(auctions, "cross_border_price"), ends(auctions, "payment"), ends(zones, "price")
    true, paid = np.array([(truth.cross_border_price, truth.payment) for truth in truths]).T / 100
    error = np.abs(price.central - true).mean()
    unchanged = np.abs([clear(book).cross_border_price / 100 for book in cuts[scored]] - true).mean()
    in_zones = local.covers(np.concatenate([t.zone_prices for t in truths]) / 100)[local.high > local.low].mean()
    low, total, high = (end / paid.sum() - 1 for end in parts[0][2].total(payment))
    banded = ~auctions["extrapolated"].to_numpy()
    covered = price.covers(true)[banded].mean()
    band = f"{low:+.0%} to {high:+.0%}" if banded.all() else "no band"
    print(
        f"| {label} | {share:.0%} | {error:.1f} | {unchanged:.1f} | {error / unchanged:.2f} | {covered:.0%} "
        f"| {in_zones:.0%} | {payment.covers(paid)[banded].mean():.0%} | {total:+.1%} ({band}) "
        f"| {auctions['extrapolated'].mean():.0%} |",
        flush=True,
    )
    return error / unchanged, covered


def score_others(label, history, share):
    """Limits' worth, and the thresholds of a provider with every fifth German bid, where cut books leave them open.

    The truth is that of the uncut books at the same demand, where those give it.
    """

    def with_provider(auction):
        german = np.flatnonzero(auction.bids.zone == auction.zone_index("DE"))
        own = np.zeros(len(auction.bids), dtype=bool)
        own[german[clear(auction).awards[german] > 0][::5]] = True
        return auction.with_bids(replace(auction.bids, provider=np.where(own, "own", "").astype(object)))

    whole = [with_provider(replace(auction, zones=cut_book(auction, share).zones)) for auction in history]
    cuts = [cut_book(auction, 1) for auction in whole]

    def report(what, band, truth, open_):
        band, truth = Band(*(end[open_] for end in band)), truth[open_]
        print(
            f"| {label} | {what} | {len(truth):,} | {truth.mean():.1f} | {np.abs(band.central - truth).mean():.1f} "
            f"| {band.covers(truth)[~np.isnan(band.low)].mean():.0%} |",
            flush=True,
        )

    plan = {"scenario": [{"name": "same"}], "cross_check": 0}
    found, truth = (
        fcr_opt.study({"base": {"data": books}, "estimate": books is cuts, **plan}).zones.query("scenario == 'base'")
        for books in (cuts, whole)
    )
    for name in ("import_worth", "export_worth"):
        report(name, ends(found, name), truth[name].to_numpy(), (found[name].isna() & truth[name].notna()).to_numpy())
    found, truth = (
        fcr_opt.thresholds(books, provider="own", units=100, exact_only=books is whole).table for books in (cuts, whole)
    )
    open_ = (found["kind"] == "upper bound") & (truth["kind"] == "exact")
    report("threshold", ends(found, "threshold"), truth["threshold"].to_numpy(), open_.to_numpy())


def real_questions(paths):
    """Whether each has an estimate for every auction within a minute, reading included."""
    met = True
    for name, change in QUESTIONS.items():
        start, cpu = time.perf_counter(), time.process_time()
        result = fcr_opt.study({"base": {"data": paths}, "scenario": [{"name": name, "changes": [change]}]})
        answered, seconds = result.summary["estimated_compared"], time.perf_counter() - start
        print(
            f"{name}: {answered[1]} of {answered[0]} auctions, {seconds:.1f} s ({time.process_time() - cpu:.1f} s CPU)"
        )
        met &= answered[1] == answered[0] and seconds < 60
    return met


def cost(days):
    """CPU seconds and peak MB of a study that raises German demand in a synthetic history."""
    history = [cut_book(auction, 1) for auction in fcr_opt.generate(days)]
    scenario = {"name": "more", "changes": [QUESTIONS["German demand +10%"]]}

    def work():
        return fcr_opt.study({"base": {"data": history}, "scenario": [scenario], "cross_check": 0}).to_json()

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
    paths = paths or [str(Path(os.environ["FCR_OPT_DATA"]) / "2022-q1")]
    dataset = fcr_opt.read(paths)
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
        print("\n| books | figure | cases | mean | error | in band |\n|---|---|---|---|---|---|")
        score_others("real, cut at 90%", history[month], 0.9)
        score_others("synthetic", fcr_opt.generate(60, seed=1).auctions, 1)
        print()
        met &= real_questions(paths)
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
