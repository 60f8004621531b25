"""The paper's construction: each threshold by bisection on the test profiles ψ^m(α)."""

from bisect import bisect_left, bisect_right
from typing import NamedTuple

import numpy as np

from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.errors import InputError, Progress, choose
from fcr_opt.market.auction import Auction, Ints
from fcr_opt.market.design import Design
from fcr_opt.options import option
from fcr_opt.reduction.principal import Seat
from fcr_opt.reduction.uniform import NEVER


class Bisected(NamedTuple):
    theta: Ints
    probes: int  # markets cleared
    candidates: int  # prices searched


def choose_method(method: str | None, design: Design) -> str:
    """How to find thresholds: directly where the rules allow it, unless the user says otherwise."""
    if method is None:
        return "direct" if design.reduces_exactly else "bisection"
    if choose("method", method, ("bisection", "direct")) == "direct" and not design.reduces_exactly:
        raise InputError(f"the direct method holds under the paper's rules only; use {option('method', 'bisection')}")
    return method


def bisect_thresholds(
    seat: Seat, units: int, price_cap: int, design: Design, solver: SolverSettings, progress: Progress | None = None
) -> Bisected:
    """θ_1 ... θ_units in cents, with ties going to the principal. Progress is counted in units.

    Thresholds fall with m, so a sale of unit m at α holds for all earlier units and a refusal for all
    later ones. Taking the outer units first, then always the middle one, makes the most of that.
    """
    candidates = _candidates(seat.others, price_cap)
    total, favoured = max(seat.size, units), seat.favouring(design)

    def sells(m: int, alpha: int) -> bool:
        """Does the principal sell m units when it bids m - 1 at 0, one at α and the rest of its K at the cap?"""
        auction = seat.offering([0, alpha, price_cap], [m - 1, 1, total - m])
        return seat.sale(seat.clear(auction, favoured, solver)).mw >= m

    sold_at, refused_at = np.full(units, NEVER), np.full(units, price_cap + 1)
    probes, spans = 0, [(0, units - 1)]
    order = list(dict.fromkeys((0, units - 1)))
    for first, last in spans:
        if last - first > 1:
            order.append(middle := (first + last) // 2)
            spans += [(first, middle), (middle, last)]
    for done, unit in enumerate(order, start=1):
        while (alpha := _next_probe(candidates, int(sold_at[unit]), int(refused_at[unit]), design)) is not None:
            probes += 1
            if sells(unit + 1, alpha):
                np.maximum(sold_at[: unit + 1], alpha, out=sold_at[: unit + 1])
            else:
                np.minimum(refused_at[unit:], alpha, out=refused_at[unit:])
        if progress:
            progress(done, units)
    return Bisected(sold_at, probes, len(candidates))


def _candidates(others: Auction, price_cap: int) -> list[int]:
    return sorted({0, *others.bids.price[others.bids.mw > 0].tolist(), price_cap})


def _next_probe(candidates: list[int], sold_at: int, refused_at: int, design: Design) -> int | None:
    """The middle opposing price in the bracket. Under the paper's rules a threshold is always one of them.

    With indivisible bids it can be any cent at which two payments cross, so the search goes on: next
    to the opposing prices, where it nearly always ends, and then by halves.
    """
    first, last = bisect_right(candidates, sold_at), bisect_left(candidates, refused_at)
    if first < last:
        return candidates[(first + last) // 2]
    if design.reduces_exactly or refused_at - sold_at == 1:
        return None
    if sold_at == candidates[first - 1]:
        return sold_at + 1
    return refused_at - 1 if refused_at == candidates[last] else (sold_at + refused_at) // 2
