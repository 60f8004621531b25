"""The terms of a backtest: which bids may be made, and how they are settled."""

from dataclasses import dataclass

from fcr_opt import limits
from fcr_opt.errors import InputError, choose, require_range
from fcr_opt.learning.grids import geometric_grid
from fcr_opt.learning.protocol import Setting
from fcr_opt.market.auction import Ints
from fcr_opt.market.design import COOPERATION
from fcr_opt.market.money import to_cents
from fcr_opt.market.pricing import PRICINGS
from fcr_opt.market.selection import DateLike
from fcr_opt.options import Options, option


@dataclass(frozen=True, kw_only=True)
class Terms(Options):
    """What `backtest` and `advise` share.

    Attributes:
        pricing: "marginal", or "pay-as-bid", which is the default for aFRR and mFRR.
        price_taker: Settle at the published zone prices. With results files alone there is no other way.
        reclear: Settle each bid by clearing its auction again under the cooperation's rules.
        pivotal: "skip" or "keep" the auctions in which the newcomer would sell at any price.
        at_least_cost: Raise any price below its cost to the cost before it is submitted. The learner hears
            the result of the raised bid.
        price_cap: The highest price that may be bid, in the reserve's unit.
        grid_prices: The number of prices on the grid, for the learners that use one.
        grid_top: The grid's top price; by default 250, or twice the highest cost.
        feature_lag: Learners get the features of this many days earlier, for those not known when bids close.
        hypothetical: The own bids were not submitted, so add them to the books and do not look for them there.
        count_from: The first delivery day whose profit counts. Learners learn from the days before it too.
    """

    price_taker: bool = False
    reclear: bool = False
    pivotal: str = "skip"
    at_least_cost: bool = False
    price_cap: float = limits.PRICE_CAP_CENTS / 100
    grid_prices: int = 40
    grid_top: float | None = None
    feature_lag: int = 0
    pricing: str = COOPERATION.pricing
    hypothetical: bool = False
    count_from: DateLike | None = None

    def __post_init__(self) -> None:
        choose("pricing", self.pricing, PRICINGS)
        choose("treatment of pivotal auctions", self.pivotal, ("skip", "keep"))
        require_range(option("grid_prices"), self.grid_prices, 2, limits.MAX_GRID_CELLS)
        require_range(option("feature_lag"), self.feature_lag, 0, limits.MAX_FEATURE_LAG)

    @property
    def cap(self) -> int:
        return to_cents(self.price_cap, option("price_cap"))

    def setting(self, costs: Ints) -> Setting:
        """What a learner with these costs, in cents, is told."""
        cap = self.cap
        if costs[-1] > cap:
            raise InputError(f"a cost of {costs[-1] / 100:,.2f} is above the price cap of {cap / 100:,.2f}")
        top = None if self.grid_top is None else to_cents(self.grid_top, option("grid_top"))
        return Setting(costs, geometric_grid(costs, self.grid_prices, top, cap), cap)
