"""The one provider whose view a job takes. The paper calls it the principal."""

from collections.abc import Iterable
from dataclasses import dataclass

from fcr_opt import limits
from fcr_opt.errors import InputError, hint, require_range
from fcr_opt.market.auction import Auction, Ints
from fcr_opt.options import option


@dataclass(frozen=True, eq=False)
class Provider:
    """A newcomer to a zone or, with a name, a provider who has bids in the book."""

    zone: str | None  # None where the name tells it
    name: str | None = None
    mw: int | None = None  # None for as much as its block can be awarded
    costs: Ints | None = None  # in cents, one for each MW

    def __post_init__(self) -> None:
        if self.costs is not None:
            object.__setattr__(self, "mw", len(self.costs))
        elif self.mw is not None:
            require_range(option("units"), self.mw, 1, limits.MAX_MW)


def require_provider(auctions: Iterable[Auction], provider: str) -> None:
    known = {name for auction in auctions for name in auction.bids.provider.tolist()} - {""}
    if provider not in known:
        advice = hint(provider, sorted(known)) if known else "the bids name no providers"
        raise InputError(f"no bid belongs to provider {provider!r}: {advice}")
