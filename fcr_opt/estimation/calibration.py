"""Testing the estimate on the user's own history, and setting the bands from its errors.

A book is cut by clearing it at a lower demand and keeping the accepted bids. The cut books alone are completed, and
cleared at the real demand, where the answer is known.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from fcr_opt.clearing.solve import solve
from fcr_opt.errors import Progress
from fcr_opt.estimation.bands import Band, Dependence
from fcr_opt.estimation.completion import Spread, Stretch, completed, completions
from fcr_opt.estimation.tails import Floats, Tail, estimate_tails
from fcr_opt.market.auction import Auction, Flags, Zone
from fcr_opt.market.design import COOPERATION
from fcr_opt.market.display import counted
from fcr_opt.market.outcome import Outcome
from fcr_opt.market.reserve import FCR
from fcr_opt.results import Json

CUTS = (0.99, 0.97, 0.9)  # of demand
FEW_AUCTIONS = 30
"""Up to so many, the bands are the defaults. At twice as many, the defaults still count for a quarter."""

DEFAULT_SPREAD = Spread(Stretch(0.7, -0.15), Stretch(1.1, -0.05), Stretch(1.8, 0.25))
"""Between the fits to the real auctions of January and February 2022, estimated singly and a day at a time."""

_LEAST_COVERED = 0.7  # by an 80% band in every test; less is said beside each band
_QUANTILES = (0.1, 0.5, 0.9)
_BULGES = np.linspace(-0.6, 0.9, 31)
_LEAST_SLOPE = 0.2


class Trial(NamedTuple):
    """How the estimate did at one cut. Errors are mean absolute ones of the cross-border price.

    The figures of that price are NaN if no auction has one.
    """

    cut: float
    auctions: int  # that needed estimated bids; the other figures are over these
    mean_error: float
    unchanged_error: float  # of assuming that the price stays as it is
    price_covered: float  # the share of true cross-border prices inside their band
    zone_prices_covered: float  # of those that have a band of any width
    payment_covered: float
    total_payment_error: float  # as a share of the true total

    def in_words(self, unit: str) -> str:
        if np.isnan(self.mean_error):
            return (
                f"cut at {self.cut:.0%} of demand: the 80% band covered {self.payment_covered:.0%} of "
                f"{counted(self.auctions, 'payment')}"
            )
        return (
            f"cut at {self.cut:.0%} of demand: mean error {self.mean_error:,.2f} {unit} against "
            f"{self.unchanged_error:,.2f} for an unchanged price; the 80% band covered {self.price_covered:.0%} of "
            f"cross-border prices and {self.payment_covered:.0%} of payments in {counted(self.auctions, 'auction')}"
        )


@dataclass(frozen=True)
class Calibration:
    """The bands of one history, and the evidence for them."""

    auctions: int = 0
    spread: Spread = DEFAULT_SPREAD
    dependence: Dependence = field(default_factory=Dependence)
    trials: tuple[Trial, ...] = field(default=(), compare=False)
    tested_share: float = 0.0  # the most estimated MW that a test accepted, as a share of demand
    tested_rise: float = 0.0  # the furthest that tests went up a zone's tail, but for one in a hundred
    stored_trials: tuple[Trial, ...] = ()  # as stored runs are known by them: a missing price counts as 0
    price_unit: str = field(default=FCR.price_unit, compare=False)

    @property
    def own_bands(self) -> bool:
        """Whether the bands were fitted on this history, and are not the defaults."""
        return self.spread != DEFAULT_SPREAD

    @property
    def poor_coverage(self) -> float | None:
        """The least share of true prices or payments that a test's bands held, if that is well short of 80%."""
        shares = [share for trial in self.trials for share in (trial.price_covered, trial.payment_covered)]
        return min((share for share in shares if share < _LEAST_COVERED), default=None)

    def lines(self) -> list[str]:
        """The record in sentences."""
        if self.own_bands:
            source = (
                f"the 80% bands are calibrated on these {self.auctions:,} auctions, by cutting their books at a lower "
                "demand and predicting the real result; each half of the history is tested with the other's bands"
            )
        else:
            source = (
                "the 80% bands are defaults from the real FCR auctions of early 2022, and may not suit this market: "
                f"calibrating takes over {FEW_AUCTIONS} auctions whose price moves with demand"
            )
        return [source, *(trial.in_words(self.price_unit) for trial in self.trials)]

    def to_json(self) -> Json:
        trials = [{key: None if np.isnan(x) else x for key, x in trial._asdict().items()} for trial in self.trials]
        return {"auctions": self.auctions, "own_bands": self.own_bands, "trials": trials}


class _Case(NamedTuple):
    truth: Outcome
    cut: Outcome
    tail: Tail

    def at_real_demand(self, book: Auction) -> Outcome:
        return solve(replace(book, zones=self.truth.auction.zones), COOPERATION)

    def rises(self) -> tuple[float, float]:
        """Of the cross-border price: by the tail as it is, and in truth."""
        predicted = self.at_real_demand(completed(self.cut, self.tail, self.tail.rise))
        prices = np.array([predicted.cross_border_price, self.truth.cross_border_price])
        raw, true = self.tail.rise_to(prices, self.cut.cross_border_price)
        return raw if predicted.estimated_mw else 0.0, true


def cut_book(auction: Auction, share: float, whole_bids: bool = True) -> Auction:
    """The book that would have been published at this share of demand, with core shares and export limits kept.

    A bid that is accepted in part stays whole, as in the operators' files, unless `whole_bids` is false.
    """
    lower = replace(auction, zones=tuple(_lowered(zone, share) for zone in auction.zones), accepted_only=True)
    awards = solve(lower, COOPERATION).awards
    return lower.with_bids((auction.bids if whole_bids else replace(auction.bids, mw=awards))[awards > 0])


def _lowered(zone: Zone, share: float) -> Zone:
    demand = round(zone.demand * share)
    return zone._replace(demand=demand, import_limit=max(0, zone.import_limit + demand - zone.demand))


def calibrate(history: Sequence[Outcome], seed: int, progress: Progress | None = None) -> Calibration:
    """Test and fit on cleared books that are in time order."""
    if not history:
        return Calibration()
    report = progress or (lambda done, total: None)
    with_rest = sum(bool((outcome.awards < outcome.auction.bids.mw).any()) for outcome in history)
    whole_bids = with_rest > len(history) / 4  # cut books as these were cut
    tests: list[list[_Case]] = []
    measured = []
    for share in CUTS:
        report(len(tests), 2 * len(CUTS))
        books = [solve(cut_book(outcome.auction, share, whole_bids), COOPERATION) for outcome in history]
        tests.append(list(map(_Case, history, books, estimate_tails(books, seed))))
        measured.append(_comparable_rises(tests[-1]))
    rises, half = np.array(measured), len(history) // 2
    spread = held_out = other_held_out = DEFAULT_SPREAD
    if (usable := np.count_nonzero(rises[..., 0].max(axis=0) > 0)) > FEW_AUCTIONS:
        fits = map(fit_spread, (rises, rises[:, half:], rises[:, :half]))
        spread, held_out, other_held_out = (_towards_default(fit, (FEW_AUCTIONS / usable) ** 2) for fit in fits)

    trials, stored, errors, reaches = [], [], [], [(0.0, 0.0)]
    for number, (share, cases) in enumerate(zip(CUTS, tests, strict=True)):
        report(len(CUTS) + number, 2 * len(CUTS))
        needed = []
        for position, case in enumerate(cases):
            books_of_case = completions(case.cut, case.tail, held_out if position < half else other_held_out)
            low, central, high = map(case.at_real_demand, books_of_case)
            if central.estimated_mw:
                needed.append((case, (low, central, high)))
                reaches.append(reach_into(case.tail, case.cut.auction, central))
        if needed:
            tested_cases, outcomes = zip(*needed, strict=True)
            exists = np.array([case.truth.has_cross_border_price for case in tested_cases])
            trials.append(_trial(share, tested_cases, outcomes, exists))
            stored.append(trials[-1] if exists.all() else _trial(share, tested_cases, outcomes, exists | True))
            errors.append((_band(outcomes, _paid), np.array([_paid(case.truth) for case in tested_cases])))
    report(2 * len(CUTS), 2 * len(CUTS))
    shares, heights = np.array(reaches).T
    dependence = Dependence() if spread == DEFAULT_SPREAD else Dependence.measured(errors)
    tested = float(shares.max()), float(np.quantile(heights, 0.99, method="higher"))
    unit = history[0].auction.reserve.price_unit
    return Calibration(len(history), spread, dependence, tuple(trials), *tested, tuple(stored), unit)


def _comparable_rises(cases: Sequence[_Case]) -> Floats:
    """Each case's rises, or zeros if the cut took its price below nine tenths of the real ones.

    The curve has another shape down there than where scenarios start. A quarter of the cases is always kept.
    """
    real, cut = np.array([(case.truth.cross_border_price, case.cut.cross_border_price) for case in cases]).T
    least = min(np.quantile(real, 0.1), np.quantile(cut, 0.75))
    return np.array([case.rises() if price >= least else (0.0, 0.0) for case, price in zip(cases, cut, strict=True)])


def reach_into(tail: Tail, published: Auction, outcome: Outcome) -> tuple[float, float]:
    """The accepted estimated MW as a share of demand, and the highest rise among them. Zones go by name."""
    bids, zones = outcome.auction.bids, outcome.auction.zones
    taken = bids.estimated & (outcome.awards > 0)
    floors = dict(zip((zone.name for zone in published.zones), tail.floor.tolist(), strict=True))
    floor = np.array([floors.get(zone.name, 0) for zone in zones])
    rise = tail.rise_to(bids.price[taken], floor[bids.zone[taken]]).max(initial=0)
    return float(outcome.awards[taken].sum() / max(1, outcome.auction.demand)), float(rise)


def fit_spread(rises: Floats) -> Spread:
    """Quantile regressions of the true rise on the predicted one, which are the last axis."""
    raw, true = rises[rises[..., 0] > 0].T
    return Spread(*(_fit_stretch(raw, true, quantile) for quantile in _QUANTILES)) if len(raw) else DEFAULT_SPREAD


def _towards_default(fit: Spread, weight: float) -> Spread:
    return Spread(
        *(Stretch(*row) for row in ((1 - weight) * np.array(fit) + weight * np.array(DEFAULT_SPREAD)).tolist())
    )


def _fit_stretch(raw: Floats, true: Floats, quantile: float) -> Stretch:
    """Errors count in units of the root of the rise. For each bulge, the best slope is a weighted quantile."""
    root = np.sqrt(raw)

    def with_best_slope(bulge: float) -> Stretch:
        slopes = (true - bulge * root) / raw
        order = slopes.argsort()
        best = slopes[order[np.searchsorted(root[order].cumsum(), quantile * root.sum())]]
        return Stretch(max(_LEAST_SLOPE, float(best)), bulge)

    def loss(stretch: Stretch) -> float:
        miss = (true - stretch(raw)) / root
        return float(np.maximum(quantile * miss, (quantile - 1) * miss).sum())

    return min(map(with_best_slope, _BULGES.tolist()), key=loss)


def _paid(outcome: Outcome) -> int:
    """What these awards are paid under the reserve's own pricing."""
    design = COOPERATION.for_reserve(outcome.auction.reserve)
    return outcome.payment if design is COOPERATION else replace(outcome, design=design).payment


def _band(outcomes: Sequence[Sequence[Outcome]], figure: Callable[[Outcome], Any]) -> Band:
    """From each case's outcomes on its three completions. Figures by zone are joined end to end."""
    return Band.of(*(np.hstack([figure(outcome) for outcome in end]) for end in zip(*outcomes, strict=True)))


def _trial(share: float, cases: Sequence[_Case], outcomes: Sequence[Sequence[Outcome]], exists: Flags) -> Trial:
    """`exists` marks the cases whose cross-border price counts."""
    true, before, paid = np.array(
        [(c.truth.cross_border_price, c.cut.cross_border_price, _paid(c.truth)) for c in cases]
    ).T
    price, local = (_band(outcomes, attrgetter(name)) for name in ("cross_border_price", "zone_prices"))
    payment = _band(outcomes, _paid)
    zones = local.covers(np.hstack([case.truth.zone_prices for case in cases]))[local.high > local.low]

    def mean(figures: Floats) -> float:
        return float(figures[exists].mean()) if exists.any() else np.nan

    return Trial(
        share,
        len(cases),
        mean(np.abs(price.central - true)) / 100,
        mean(np.abs(before - true)) / 100,
        mean(price.covers(true)),
        float(zones.sum() / max(1, len(zones))),
        float(payment.covers(paid).mean()),
        float((payment.central.sum() - paid.sum()) / max(1, paid.sum())),
    )
