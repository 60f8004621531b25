"""What a learner knows, and the two calls it answers. Prices are integer cents."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from fcr_opt import limits
from fcr_opt.errors import InputError, choose, require_range
from fcr_opt.learning.paths import Ints
from fcr_opt.learning.payoff import PAY, Pay
from fcr_opt.market.provider import Features

FEEDBACKS = ("bandit", "full")


@dataclass(frozen=True, eq=False)
class Setting:
    """All that a learner is told before its first auction, in cents per MW.

    Attributes:
        costs: One for each MW, never falling.
        grid: Rising prices, for learners that need a finite choice. Any cent price may be bid.
        cap: The highest price that may be bid.
        feedback: "bandit" or "full".
        at_least_cost: Whether a price below its cost is raised to that cost before it is submitted.
        pricing: "marginal", or "pay-as-bid", under which each MW sold earns its own bid.
    """

    costs: Ints
    grid: Ints
    cap: int = limits.PRICE_CAP_CENTS
    feedback: str = "bandit"
    at_least_cost: bool = False
    pricing: str = "marginal"

    def __post_init__(self) -> None:
        for name in ("costs", "grid"):  # the compiled code does not check bounds or types
            given = np.asarray(getattr(self, name))
            if given.ndim != 1 or given.dtype.kind not in "iu":
                raise InputError(f"a setting's {name} must be a list of whole cents")
            object.__setattr__(self, name, given.astype(np.int64))
        choose("feedback", self.feedback, FEEDBACKS)
        choose("pricing", self.pricing, PAY)
        require_range("a learning principal's MW", self.units, 1, limits.MAX_LEARNER_MW)
        if len(self.grid) < 2 or self.grid[0] < 0 or (np.diff(self.grid) <= 0).any():
            raise InputError("the price grid needs at least two prices that rise from 0 or more")
        if self.units * len(self.grid) > limits.MAX_GRID_CELLS:
            raise InputError(
                f"{self.units:,} MW × {len(self.grid):,} grid prices is past the limit of "
                f"{limits.MAX_GRID_CELLS:,}; use fewer prices"
            )
        if self.costs[0] < 0 or (np.diff(self.costs) < 0).any():
            raise InputError("costs must not be negative or fall from one MW to the next")
        if not self.costs[-1] <= self.grid[-1] <= self.cap:
            raise InputError(
                f"the top of the price grid ({self.grid[-1] / 100:,.2f}) must lie between the highest cost "
                f"({self.costs[-1] / 100:,.2f}) and the price cap ({self.cap / 100:,.2f})"
            )

    @property
    def units(self) -> int:
        return len(self.costs)

    @property
    def pay(self) -> Pay:
        """What bids earn under the `pricing`."""
        return PAY[self.pricing]


class Briefing(NamedTuple):
    """What a backtest knows of an auction beforehand. Rows of thresholds have one for each MW and one more."""

    likely: Ints  # equally likely rows, by rising price
    recent: Ints  # the rows of the product's last auctions, oldest first
    last_price: int  # the zone's, in the last of those
    last_average: int | None  # of its accepted bids, where that is known


class _Offer(NamedTuple):
    costs: Ints  # one per MW that it has in this auction, never falling
    features: Features  # the costs table's other columns, by title


class Conditions(_Offer):
    """What is known of one auction before the bid, for a learner that asks. It unpacks as `costs, features`."""

    date: datetime.date | None = None  # of delivery; these three only in a backtest
    product: str | None = None
    zone: str | None = None
    briefing: Briefing | None = None  # for a class that is `briefed`


class Feedback(NamedTuple):
    """What one auction reveals.

    Attributes:
        sold: The MW sold.
        price: In cents per MW, also when nothing was sold. Under pay-as-bid it is the block's dearest accepted bid.
        thresholds: Under full feedback, one for each MW and one more, with -1 for "never sells". Else None.
    """

    sold: int
    price: int
    thresholds: Ints | None = None


class Learner(Protocol):
    """A bidder. A class is built as `cls(setting, rng)`, and may set these class attributes:

    - `feedbacks`: the kinds it can use, preferred first; `("bandit",)` if absent.
    - `deterministic`: True if it never draws from `rng`, so that one run stands for all.
    - `pricings`: the values of `setting.pricing` that it can handle; if absent, all.

    Written as `choose(self, conditions)`, it is told each auction's `Conditions`, and bids for those MW.
    Otherwise its costs stay those of its setting, and its mark-ups are carried over: see `markups.py`.
    """

    def choose(self) -> Ints:
        """The next bid: a price in cents for each MW, never falling, from 0 to the cap."""

    def observe(self, feedback: Feedback) -> None:
        """Hear the result of the bid just chosen, as it was submitted: see `Setting.at_least_cost`."""


Factory = Callable[[Setting, np.random.Generator], Learner]
