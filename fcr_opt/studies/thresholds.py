"""The thresholds that one provider faces, over a run of auctions."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import numpy as np

from fcr_opt import limits
from fcr_opt.clearing.result import frame
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.data.context import ReadOptions
from fcr_opt.data.read import Data, Zones, read_auctions
from fcr_opt.data.read_design import with_tables_read
from fcr_opt.errors import Infeasible, InputError, note, noted
from fcr_opt.estimation.bands import Band, Dependence
from fcr_opt.estimation.calibration import Calibration, Trial
from fcr_opt.market.auction import Ints
from fcr_opt.market.design import PAPER, Design
from fcr_opt.market.reserve import FCR, Reserve
from fcr_opt.options import Only, option, public
from fcr_opt.reduction.bisection import bisect_thresholds, choose_method
from fcr_opt.reduction.direct import close, direct_thresholds, lowest_thresholds
from fcr_opt.reduction.principal import (
    Seat,
    choose_price_cap,
    held_as_incumbent,
    paid_sale,
    review_selections,
    take_seats,
)
from fcr_opt.reduction.published_price import compare_with_published
from fcr_opt.reduction.question import Question
from fcr_opt.reduction.uniform import NEVER, uniform_sale
from fcr_opt.results import Json, Result, records
from fcr_opt.studies.estimated_thresholds import EstimatedCurve, estimate_curves
from fcr_opt.studies.execution.heartbeat import heartbeat
from fcr_opt.studies.execution.runner import Runner
from fcr_opt.studies.execution.stored_tasks import Arrays

if TYPE_CHECKING:
    from pandas import DataFrame


class _Task(NamedTuple):
    seat: Seat
    units: int
    price_cap: int
    design: Design
    solver: SolverSettings


class _Sold(NamedTuple):
    mw: int
    price: int
    revenue: int


class _Curve(NamedTuple):
    auction: str
    theta: Ints
    lowest: Ints  # below theta where hidden bids could lower a threshold
    sale: _Sold | None  # what the given bid gets in the uniform auction
    estimate: EstimatedCurve | None = None
    estimated_sales: tuple[_Sold, ...] = ()  # on each of the estimate's three curves

    @property
    def band(self) -> Band:
        return Band.of(*(self.estimate.theta if self.estimate else [self.theta] * 3))

    @property
    def extrapolated(self) -> int:
        return self.estimate.extrapolated if self.estimate else 0


def _euros(cents: Ints) -> list[float | None]:
    return [None if each == NEVER else each / 100 for each in cents.tolist()]


def _runs(table: "DataFrame") -> "DataFrame":
    same = table.drop(columns="unit").fillna(-1)
    starts = (same != same.shift()).any(axis=1)
    steps = table[starts].rename(columns={"unit": "first_unit"})
    steps.insert(2, "last_unit", table["unit"][starts.shift(-1, fill_value=True)].to_numpy())
    return steps.reset_index(drop=True)


def _banded(name: str, band: Band) -> dict[str, Any]:
    return {f"estimated_{name}": band.central, f"estimated_{name}_low": band.low, f"estimated_{name}_high": band.high}


@dataclass(frozen=True, eq=False, repr=False)
class Thresholds(Result):
    """The result of `thresholds`: for each of the principal's MW, the highest price at which it still sells."""

    _curves: tuple[_Curve, ...]
    zone: str
    rules: str
    method: str
    price_cap: float
    bid: tuple[float, ...] | None
    solves: int  # markets cleared by bisection
    synthetic: bool
    notes: tuple[str, ...] = ()
    sources: tuple[Path, ...] = ()
    evidence: Calibration | None = None
    reserve: Reserve = FCR

    def __repr__(self) -> str:
        return f"Thresholds({len(self._curves)} auctions, zone {self.zone}, {self.method})"

    @property
    def auctions(self) -> int:
        return len(self._curves)

    @cached_property
    def estimated(self) -> bool:
        return any(curve.estimate for curve in self._curves)

    @cached_property
    def calibration(self) -> "DataFrame":
        """How the estimate of rejected bids did on these books, as in a `Study`. Empty if none was needed."""
        return frame(self.evidence.trials if self.evidence else (), " ".join(Trial._fields))

    @cached_property
    def table(self) -> "DataFrame":
        """One row per auction and unit, in EUR/MW. The threshold is missing where the unit never sells.

        `kind` is "exact", "never sells", "pivotal" or "upper bound"; `at_least` closes such a bound. If a book runs
        out, `estimated_threshold` is added, with an 80% band from `_low` to `_high`, and `extrapolated`.
        """
        import pandas as pd

        sizes = [len(curve.theta) for curve in self._curves]
        theta = np.concatenate([curve.theta for curve in self._curves])
        lowest = np.concatenate([curve.lowest for curve in self._curves])
        kinds = np.select([theta == NEVER, lowest < theta, theta / 100 == self.price_cap], [1, 2, 3])
        table = pd.DataFrame(
            {
                "auction": np.repeat(np.array([curve.auction for curve in self._curves], dtype=object), sizes),
                "unit": np.concatenate([np.arange(1, size + 1) for size in sizes]),
                "threshold": np.where(theta == NEVER, np.nan, theta / 100),
                "kind": np.array(["exact", "never sells", "upper bound", "pivotal"], dtype=object)[kinds],
                "at_least": np.where(theta == NEVER, np.nan, lowest / 100),
            }
        )
        if not self.estimated:
            return table
        ends = np.concatenate([curve.band for curve in self._curves], axis=1)
        far = table["unit"] <= np.repeat([curve.extrapolated for curve in self._curves], sizes)
        return table.assign(
            **_banded("threshold", Band(*np.where(ends == NEVER, np.nan, ends / 100))), extrapolated=far
        )

    @cached_property
    def steps(self) -> "DataFrame":
        """`table` with each run of equal thresholds as one row, from `first_unit` to `last_unit`."""
        return _runs(self.table.loc[:, :"at_least"])

    @cached_property
    def estimated_steps(self) -> "DataFrame":
        """Likewise for the units whose threshold is estimated. Empty if there are none."""
        if not self.estimated:
            return self.steps.iloc[:0, :3]
        steps = _runs(self.table)
        differs = steps["estimated_threshold_low"].fillna(-1) != steps["threshold"].fillna(-1)
        steps = steps[differs | (steps["kind"] == "upper bound")]
        return steps.drop(columns=["threshold", "kind", "at_least"]).reset_index(drop=True)

    @cached_property
    def sales(self) -> "DataFrame":
        """What the given bid sells in each uniform auction, and at which price. Empty without a bid."""
        rows = ((c.auction, c.sale.mw, c.sale.price / 100, c.sale.revenue / 100) for c in self._curves if c.sale)
        sales = frame(rows, "auction sold_mw price revenue")
        if not (self.estimated and len(sales)):
            return sales
        three = [curve.estimated_sales or [curve.sale] * 3 for curve in self._curves if curve.sale]
        mw, price, revenue = np.array([[(s.mw, s.price, s.revenue) for s in each] for each in three]).T
        bands = {"sold_mw": mw, "price": price / 100, "revenue": revenue / 100}
        return sales.assign(**{k: v for name in bands for k, v in _banded(name, Band.of(*bands[name])).items()})

    @property
    def revenue_band(self) -> tuple[float, float] | None:
        """The 80% band of the bid's revenue over all auctions, if unpublished bids could move it."""
        if not self.sales.filter(like="estimated_revenue").ne(self.sales["revenue"], axis=0).any(axis=None):
            return None
        ends = Band(*(self.sales[f"estimated_revenue{end}"].to_numpy() for end in ("_low", "", "_high")))
        low, _, high = (self.evidence.dependence if self.evidence else Dependence())._replace(drift=0.0).total(ends)
        return low, high

    def to_json(self) -> Json:
        auctions: list[Json] = []
        for curve in self._curves:
            name, theta, lowest, sale = curve[:4]
            euros = _euros(theta)
            auctions.append(
                {
                    "auction": name,
                    "thresholds": euros,
                    "beta": euros[::-1],
                    "pivotal_units": int(np.count_nonzero((theta / 100 == self.price_cap) & (lowest == theta))),
                    "upper_bounds": [
                        {"unit": unit + 1, "at_least": int(lowest[unit]) / 100}
                        for unit in np.flatnonzero(lowest < theta).tolist()
                    ],
                    "sale": sale and {"mw": sale.mw, "price": sale.price / 100},
                }
            )
            if self.estimated:
                auctions[-1] |= _banded("thresholds", Band(*map(_euros, curve.band)))
                auctions[-1]["extrapolated_units"] = curve.extrapolated
        if self.estimated:
            for auction, row in zip(auctions, records(self.sales.filter(like="estimated")), strict=False):
                auction["sale"] |= row
        named = ("zone", "rules", "method", "price_cap", "solves", "synthetic")
        tested = {"calibration": self.evidence.to_json()} if self.evidence else {}
        return {**{key: getattr(self, key) for key in named}, **tested, "notes": list(self.notes), "auctions": auctions}


@public
def thresholds(
    data: Data,
    zones: Zones = None,
    *,
    question: Question,
    design: Annotated[Design, Only("rules", "pricing", "curtail", "caps", "borders", "constraints")] = PAPER,
    engine: str | None = None,
    exact_only: bool = False,
    runner: Runner,
    reading: ReadOptions,
) -> Thresholds:
    """The thresholds θ_1 ≥ θ_2 ≥ ... of one principal in each auction. Reversed, they are the paper's β.

    Args:
        data, zones: As for `read`.
        engine: Bisection's oracle, "milp" by default or "fast". Naming one implies bisection.
        exact_only: Do not estimate the thresholds that need a published book's rejected bids.

    Returns:
        `Thresholds`. Its `table` has a row per `auction` and `unit`, with the `threshold` in EUR/MW and its `kind`.
        `steps` joins equal thresholds, and `sales` has what `bid` sells.

    Example:
        >>> import pandas as pd
        >>> import fcr_opt
        >>> bids = pd.DataFrame({"zone": "A", "price": [10, 25], "mw": [3, 5]})
        >>> zones = pd.DataFrame({"zone": ["A"], "demand": [5], "transfer_limit": [0]})
        >>> fcr_opt.thresholds(bids, zones, zone="A").table["threshold"].tolist()
        [25.0, 25.0, 10.0, 10.0, 10.0]
    """
    solver, principal = SolverSettings(engine or "milp"), question.principal
    offer = question.offer()
    dataset = read_auctions(data, zones, reading)
    design, dataset = with_tables_read(design, dataset, reading)
    design.review(dataset, linked=True)
    paying = design
    if not design.keeps_bids_whole:  # divisible bids sell in the same order however they are paid
        design = replace(design, pricing=PAPER.pricing)
    method = choose_method(question.method or ("bisection" if engine else None), design)
    zone, seats = take_seats(dataset.auctions, principal)
    review_selections(design, principal.name)
    seats, design = held_as_incumbent(seats, design, principal.name)
    real_newcomer = principal.name is None and not design.is_constrained
    blocked = compare_with_published(dataset, (seat.before for seat in seats), zone, real_newcomer)
    cap = choose_price_cap(dataset.auctions, question.price_cap, offer)

    shown = [principal.mw or seat.size for seat in seats]
    if sum(shown) > limits.MAX_THRESHOLDS:
        raise InputError(
            f"that makes {sum(shown):,} thresholds; the limit is {limits.MAX_THRESHOLDS:,}. Lower {option('units')}"
        )
    wanted = [max(count, 1 if offer is None else len(offer) + 1) for count in shown]
    if method == "direct":
        found, solves = [direct_thresholds(seat, n, cap) for seat, n in zip(seats, wanted, strict=True)], 0
    else:
        tasks = [_Task(seat, n, cap, design, solver) for seat, n in zip(seats, wanted, strict=True)]
        try:
            found, solves = _bisect_all(tasks, runner)
        except Infeasible:
            raise Infeasible(
                "for some bids of the principal the caps or constraints leave no outcome, so it has no thresholds. "
                f"An upper bound on awards needs {option('curtail', True)}; clear names any other conflict"
            ) from None

    estimates, calibration = (
        ([None] * len(seats), None) if exact_only else estimate_curves(seats, found, cap, design, runner.progress)
    )

    def sold(seat: Seat, theta: Ints) -> _Sold | None:
        if offer is None:
            return None
        sale = uniform_sale(offer, close(seat, theta[: len(offer) + 1], cap, design)[::-1])
        return _Sold(*paid_sale(paying, offer, sale), seat.revenue(paying, offer, sale))

    curves = []
    for seat, theta, count, estimate in zip(seats, found, shown, estimates, strict=True):
        if limited := blocked.get(seat.others.name):
            theta = limited.limit(theta, cap)
        lowest = theta
        if seat.others.accepted_only and design.reduces_exactly:
            lowest = lowest_thresholds(seat, len(theta), cap)
        if limited:  # at worst the MW left under the ceiling are of no use, and each unit displaces a bid at home
            without_gap = direct_thresholds(seat, len(theta) + limited.gap, cap)[limited.gap :]
            lowest = np.minimum(theta, np.maximum(without_gap, 0))
            if not exact_only and (lowest < theta).any():
                estimate = EstimatedCurve(np.array([lowest, theta, theta]))
        sales = tuple(filter(None, (sold(seat, each) for each in estimate.theta))) if estimate else ()
        estimate = estimate and EstimatedCurve(estimate.theta[:, :count], min(count, estimate.extrapolated))
        curves.append(_Curve(seat.others.name, theta[:count], lowest[:count], sold(seat, theta), estimate, sales))
    _note_caveats(curves, cap, design, any(seat.others.accepted_only for seat in seats))
    euros = None if offer is None else tuple((offer / 100).tolist())
    return Thresholds(
        tuple(curves),
        zone,
        design.rules,
        method,
        cap / 100,
        euros,
        solves,
        dataset.synthetic,
        noted(),
        dataset.sources,
        calibration,
        dataset[0].reserve,
    )


def _bisect_all(tasks: list[_Task], runner: Runner) -> tuple[list[Ints], int]:
    advice = tasks[0].solver.advice(tasks[0].design)
    if len(tasks) == 1:  # then progress is counted in units
        with heartbeat(runner.progress, advice) as progress:
            theta, probes, _ = bisect_thresholds(*tasks[0], progress=progress)
        return [theta], probes
    results = runner.run("thresholds", _bisect_one, tasks, advice=advice)
    return [result["theta"] for result in results], sum(int(result["probes"]) for result in results)


def _bisect_one(task: _Task, _: np.random.SeedSequence) -> Arrays:
    theta, probes, _candidates = bisect_thresholds(*task)
    return {"theta": theta, "probes": np.array(probes)}


def _note_caveats(curves: list[_Curve], cap: int, design: Design, published: bool) -> None:
    if pivotal := sum(bool((curve.lowest == cap).any()) for curve in curves):
        note(
            f"in {pivotal:,} of {len(curves):,} auctions some units are pivotal: "
            "they sell at any price, so their threshold is the cap"
        )
    if bounded := sum(bool((curve.lowest < curve.theta).any()) for curve in curves):
        note(
            f"in {bounded:,} of {len(curves):,} auctions some thresholds are only upper bounds: "
            "the published book lacks the rejected bids, which could lower them"
        )
    if not replace(design, borders=None).reduces_exactly:  # borders alone leave the theorem whole
        cause = f"under {design.constraint_names}" if design.is_constrained else "with indivisible bids"
        note(
            f"{cause} the theorem can fail, so these thresholds only approximate the market"
            + ("; rejected bids, which published books lack, could also move them" if published else "")
        )
