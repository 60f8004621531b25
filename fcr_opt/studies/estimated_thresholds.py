"""Estimates of the thresholds that a published book only bounds."""

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fcr_opt.clearing.settings import AUTO
from fcr_opt.clearing.solve import solve
from fcr_opt.errors import InputError, Progress, note
from fcr_opt.estimation.calibration import Calibration
from fcr_opt.estimation.estimate import Estimate, EstimatedBook
from fcr_opt.market.auction import Ints
from fcr_opt.market.design import PAPER, Design
from fcr_opt.reduction.bisection import bisect_thresholds
from fcr_opt.reduction.direct import direct_thresholds, lowest_thresholds
from fcr_opt.reduction.principal import Seat
from fcr_opt.reduction.uniform import NEVER
from fcr_opt.studies.execution.heartbeat import heartbeat


class EstimatedCurve(NamedTuple):
    theta: Ints  # by low, central and high completion, and by unit
    extrapolated: int = 0  # so many of the first units


def estimate_curves(
    seats: Sequence[Seat], found: Sequence[Ints], cap: int, design: Design, progress: Progress | None
) -> tuple[list[EstimatedCurve | None], Calibration | None]:
    """For each seat whose thresholds `found` need rejected bids, their estimate. Then the calibration."""
    curves: list[EstimatedCurve | None] = [None] * len(seats)
    needed = [
        position
        for position, (seat, theta) in enumerate(zip(seats, found, strict=True))
        if seat.others.accepted_only and seat.incumbent_bids is not None and _bounded_units(seat, len(theta), cap)
    ]
    if not needed:
        return curves, None
    try:
        with heartbeat(progress) as report:
            estimate = Estimate.of([seat.before for seat in seats], 0, report)
            for done, position in enumerate(needed, start=1):
                if book := estimate.books[position]:
                    curves[position] = _estimate(seats[position], book, found[position], cap, design)
                report(done, len(needed))
    except InputError as error:
        note(f"no threshold is estimated: {error}")
        return [None] * len(seats), None
    return curves, estimate.calibration


def _bounded_units(seat: Seat, units: int, cap: int) -> int:
    """The last unit whose threshold a rejected bid could lower, between divisible bids; 0 if there is none."""
    lower = lowest_thresholds(seat, units, cap) < direct_thresholds(seat, units, cap)
    return int(np.flatnonzero(lower).max(initial=-1)) + 1


def _estimate(seat: Seat, book: EstimatedBook, theta: Ints, cap: int, design: Design) -> EstimatedCurve:
    """Estimated bids at or above the price cap could not have been made, and are left out."""
    units, known = _bounded_units(seat, len(theta), cap), len(book.published.auction.bids)
    tails = (completion.bids[known:] for completion in book.completions())
    books = (seat.others.with_bids(seat.others.bids + tail[tail.price < cap]) for tail in tails)
    seats = [Seat(others, seat.zone, seat.label, companions=seat.companions) for others in books]
    three = np.tile(theta, (3, 1))
    for row, completed in zip(three, seats, strict=True):
        if design.reduces_exactly:
            row[:units] = direct_thresholds(completed, units, cap)
        else:
            row[:units] = bisect_thresholds(completed, units, cap, design, AUTO)[0]
    three[:, theta == NEVER] = NEVER

    def tested(earlier_units: int) -> bool:
        """A unit's threshold is the price in the market where only the units before it are offered."""
        offered = seats[1].offering([0], [earlier_units]) if earlier_units else seats[1].others
        return book.reach(solve(offered, PAPER)) <= 1

    return EstimatedCurve(three, bisect_left(range(units), True, key=tested))
