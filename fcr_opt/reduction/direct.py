"""All thresholds under the paper's rules from one merge: what each of the principal's MW would displace."""

from dataclasses import replace

import numpy as np

from fcr_opt.clearing.analysis.rejected_bids import with_cheapest_tail
from fcr_opt.compiled import compiled
from fcr_opt.limits import PRICE_CAP_CENTS
from fcr_opt.market.auction import Ints
from fcr_opt.market.design import PAPER, Design
from fcr_opt.reduction.principal import Seat
from fcr_opt.reduction.uniform import NEVER


def direct_thresholds(seat: Seat, units: int, price_cap: int = PRICE_CAP_CENTS) -> Ints:
    """θ_1 ≥ ... ≥ θ_units in cents: NEVER for a unit that cannot sell, the price cap for a pivotal one."""
    bids, blocks = seat.others.bids, seat.others.blocks
    book = bids.price.argsort(), blocks.of_zone[bids.zone], bids.price, bids.mw
    return _merge(*book, blocks.demand, blocks.core, blocks.ceiling, seat.block, units, price_cap)


@compiled
def _merge(
    order: Ints, block: Ints, price: Ints, mw: Ints, demand: Ints, core: Ints, ceiling: Ints,
    home: int, units: int, price_cap: int,
) -> Ints:  # fmt: skip
    """The home block buys `room` units from its own bids and from the foreign ones that it can stand in for.

    The other blocks' units between core share and ceiling form a pool. Its cheapest `beyond` units are
    bought even if the home block fills its room, and none past the `contested` next ones is ever needed.
    The principal's m-th unit displaces the m-th dearest of the units bought.
    """
    open_demand = core[home]
    for s in range(len(demand)):
        open_demand += demand[s] - core[s]
    room = min(ceiling[home], open_demand)
    beyond, contested = open_demand - room, room - core[home]

    theta = np.zeros(units, np.int64)
    seen = np.zeros(len(demand), np.int64)
    pooled = 0
    for i in order:
        if room == 0:
            break
        s, count = block[i], mw[i]
        if s != home:
            count = max(0, min(seen[s] + mw[i], ceiling[s]) - max(seen[s], core[s]))
            seen[s] += mw[i]
            pooled += count
            count = max(0, min(pooled, beyond + contested) - max(pooled - count, beyond))
        count = min(count, room)
        for m in range(room - count, min(room, units)):
            theta[m] = price[i]
            price_cap = max(price_cap, price[i])
        room -= count
    for m in range(units):
        if m < room:
            theta[m] = price_cap
        elif m >= open_demand - beyond:
            theta[m] = NEVER
    return theta


def lowest_thresholds(seat: Seat, units: int, price_cap: int) -> Ints:
    """The least that the thresholds can be, given that the book lacks its rejected bids."""
    published = seat.before
    tail = with_cheapest_tail(published).bids[len(published.bids) :]
    return direct_thresholds(Seat(seat.others.with_bids(seat.others.bids + tail), seat.zone), units, price_cap)


def close(seat: Seat, theta: Ints, price_cap: int, design: Design = PAPER) -> Ints:
    """Make n + 1 thresholds describe a principal that owns only n MW.

    The last one is the price when all n sell. If unit n + 1 is pivotal, the market then falls short, and
    pays its dearest bid rather than the cap.
    """
    if theta[-1] >= price_cap:
        theta = theta.copy()
        theta[-1] = seat.sell(np.zeros(len(theta) - 1, np.int64), replace(PAPER, borders=design.borders)).price
    return theta


def padded_thresholds(seat: Seat, mw: int, width: int, price_cap: int = PRICE_CAP_CENTS) -> Ints:
    """`width` + 1 thresholds, of which the first `mw` + 1 are all that a principal with `mw` MW faces."""
    theta = direct_thresholds(seat, width + 1, price_cap)
    theta[mw:] = np.minimum(theta[mw:], close(seat, theta[: mw + 1], price_cap)[-1])
    return theta
