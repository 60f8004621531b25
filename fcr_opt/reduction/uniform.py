"""The plain uniform-price auction that the theorem reduces the market to. It knows nothing of zones."""

from collections.abc import Iterable, Mapping, Set
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fcr_opt.errors import InputError, choose
from fcr_opt.market.money import Curve, parse_curve, require_prices, to_cents

NEVER = -1
"""The threshold of a unit that sells at no price: an opposing bid below every possible bid."""


class Sale(NamedTuple):
    mw: int
    price: int  # cents per MW

    @property
    def revenue(self) -> int:
        return self.mw * self.price


def uniform_sale(bid: ArrayLike, beta: ArrayLike, wins_ties: bool = True) -> Sale:
    """Buy the len(beta) cheapest units among `bid` and `beta`, at the price of the dearest one bought.

    Both are in cents, one entry per MW. A principal with n MW needs only its first n + 1 thresholds.
    """
    own, opposing = np.asarray(bid, dtype=np.int64), np.asarray(beta, dtype=np.int64)
    if own.ndim != 1 or opposing.ndim != 1 or not len(opposing):
        raise InputError("a uniform auction needs a list of bids and at least one opposing bid")
    # The lowest bit of each key says who yields in a tie.
    keys = np.concatenate([2 * own + (not wins_ties), 2 * opposing + wins_ties])
    bought = np.sort(keys)[: len(opposing)]
    return Sale(int(np.count_nonzero((bought & 1) != wins_ties)), max(0, int(bought[-1]) >> 1))


class UniformResult(NamedTuple):
    mw: int
    price: float  # EUR/MW


def uniform_auction(bid: Curve, beta: Iterable[float | None], ties: str = "for") -> UniformResult:
    """What `bid` sells, and at which price, in an auction for as many units as `beta` has opposing bids.

    Prices are in EUR/MW. None or NaN in `beta` is the threshold of a unit that never sells. `ties` go
    "for" or "against" the principal.

    Example:
        >>> import fcr_opt
        >>> fcr_opt.uniform_auction([5, 30], beta=[10, 20, 25])
        UniformResult(mw=1, price=20.0)
    """
    if isinstance(beta, str | Mapping) or not isinstance(beta, Iterable):
        raise InputError(f"beta must be a list of prices, not {beta!r:.60}")
    beta = require_prices(list(beta) if isinstance(beta, Set) else beta, "beta")  # its order does not matter
    opposing = [NEVER if price is None or price != price else to_cents(price, "beta: price") for price in beta]
    sale = uniform_sale(parse_curve(bid, "bid"), opposing, choose("tie rule", ties, ("for", "against")) == "for")
    return UniformResult(sale.mw, sale.price / 100)
