"""Putting the theorem to the test on one market: the whole market against the uniform auction."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fcr_opt import limits
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.clearing.solve import needs_milp
from fcr_opt.market.auction import Ints
from fcr_opt.market.design import Design
from fcr_opt.reduction.bisection import bisect_thresholds
from fcr_opt.reduction.direct import close, direct_thresholds
from fcr_opt.reduction.principal import Seat, paid_sale
from fcr_opt.reduction.uniform import Sale, uniform_sale

KINDS = ("given bid", "random", "at a threshold", "a cent below", "a cent above", "moved", "monotonicity")
_GIVEN, _RANDOM, _AT, _BELOW, _ABOVE, _MOVED, LEMMA = range(len(KINDS))
_MOST_UNITS_PROBED = 25


@dataclass(frozen=True)
class Claim:
    """The theorem as it is tested: under which rules, with β by which method, and who gets the ties.

    Pay-as-bid has no uniform price. There the claim is that the thresholds decide which MW sell, each at its own bid,
    and a sale's price is the principal's dearest accepted bid.
    """

    design: Design
    solver: SolverSettings
    method: str
    price_cap: int
    wins_ties: bool = True

    def needs_milp(self, seat: Seat) -> bool:
        """For some bid of the principal."""
        return self.solver.uses_milp or bool(needs_milp(seat.offering([0], [limits.MAX_MW]), self.design))

    def thresholds(self, seat: Seat, mw: int) -> Ints:
        """The `mw` + 1 thresholds that a principal with `mw` MW faces."""
        if self.method == "direct":
            theta = direct_thresholds(seat, mw + 1, self.price_cap)
        else:
            theta = bisect_thresholds(seat, mw + 1, self.price_cap, self.design, self._settings).theta
        return close(seat, theta, self.price_cap, self.design)

    def actual(self, seat: Seat, bid: Ints) -> Sale:
        return paid_sale(self.design, bid, seat.sell(bid, self.design, self._settings, self.wins_ties))

    @cached_property
    def _settings(self) -> SolverSettings:
        return self.solver if self.solver.uses_milp else self.solver.choosing()

    def predicted(self, theta: Ints, bid: Ints) -> Sale:
        # A pivotal unit has no rival, so it cannot lose a tie at the cap.
        return paid_sale(self.design, bid, uniform_sale(bid, (theta + (theta == self.price_cap))[::-1], self.wins_ties))


class Check(NamedTuple):
    kind: int  # position in KINDS
    bid: Ints
    actual: Sale
    predicted: Sale


def check_market(
    claim: Claim, seat: Seat, mw: int, random_bids: int, rng: np.random.Generator, given: Ints | None = None
) -> Iterator[Check]:
    """Try random bids, bids at each threshold and a cent either side, and the monotonicity lemma."""
    theta = claim.thresholds(seat, mw)
    draw = _Bidder(seat, theta, claim.price_cap, rng)

    def check(kind: int, bid: Ints) -> Check:
        return Check(kind, bid, claim.actual(seat, bid), claim.predicted(theta, bid))

    if given is not None:
        yield check(_GIVEN, given)
    for _ in range(random_bids):
        yield (first := check(_RANDOM, draw.bid(mw)))
        # The lemma: lowering accepted units and raising rejected ones leaves the allocation as it is.
        sold, other = first.actual.mw, draw.bid(mw)
        moved = np.concatenate([np.minimum(first.bid, other)[:sold], np.maximum(first.bid, other)[sold:]])
        yield (second := check(_MOVED, moved))
        yield Check(LEMMA, moved, second.actual, second.actual._replace(mw=sold))
    for unit in np.sort(rng.permutation(mw)[:_MOST_UNITS_PROBED]):
        for kind, price in ((_AT, theta[unit]), (_BELOW, theta[unit] - 1), (_ABOVE, theta[unit] + 1)):
            if 0 <= price <= claim.price_cap:
                bid = draw.bid(mw)
                yield check(
                    kind,
                    np.concatenate([np.minimum(bid[:unit], price), [price], np.maximum(bid[unit + 1 :], price)]),
                )


class _Bidder:
    """Random step curves: half of the prices tie with an opposing bid, the rest lie around the thresholds."""

    def __init__(self, seat: Seat, theta: Ints, price_cap: int, rng: np.random.Generator) -> None:
        self._rng, self._cap = rng, price_cap
        self._ties = np.unique(np.append(seat.others.bids.price, 0))
        finite = theta[(theta >= 0) & (theta < price_cap)]
        self._reach = 2 * int(finite[0] if len(finite) else self._ties[-1]) + 2

    def bid(self, mw: int) -> Ints:
        rng = self._rng
        steps = rng.integers(1, min(mw, 8) + 1)
        prices = np.where(rng.random(steps) < 0.5, rng.choice(self._ties, steps), rng.integers(0, self._reach, steps))
        prices[rng.random(steps) < 0.03] = self._cap
        return np.sort(np.minimum(prices, self._cap)[rng.integers(0, steps, mw)])
