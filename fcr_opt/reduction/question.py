"""Whose thresholds are asked for, and how they are found. `thresholds` and `verify` share these options."""

from dataclasses import dataclass

from fcr_opt.market.auction import Ints
from fcr_opt.market.money import Curve, parse_curve
from fcr_opt.market.provider import Provider
from fcr_opt.options import Options, option


@dataclass(frozen=True, kw_only=True)
class Question(Options):
    """The principal, a bid of its own to try, and the method.

    Attributes:
        zone: The principal is a newcomer to this zone.
        provider: The principal is this provider, with its bids taken out.
        units: The principal's MW; by default the paper's K, the block's demand plus its export limit.
        bid: A bid curve in EUR/MW to try in every auction, as `[10, 12.5]` or `"20@10,30@35"`.
        method: "direct" or "bisection". The default is direct, where the rules allow it.
        price_cap: The highest price that may be bid, and so a pivotal unit's threshold; by default 99,999.99.
    """

    zone: str | None = None
    provider: str | None = None
    units: int | None = None
    bid: Curve | None = None
    method: str | None = None
    price_cap: float | None = None

    @property
    def principal(self) -> Provider:
        return Provider(self.zone, self.provider, self.units)

    def offer(self) -> Ints | None:
        """The bid in cents."""
        return None if self.bid is None else parse_curve(self.bid, option("bid"))
