"""The one provider whose view a job takes. The paper calls it the principal."""

import datetime
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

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

    def __post_init__(self) -> None:
        if self.mw is not None:
            require_range(option("units"), self.mw, 1, limits.MAX_MW)


Features = Mapping[str, float | str | None]
"""A costs table's other columns by title: numbers, text, or None for an empty cell."""


@dataclass(frozen=True, eq=False)
class Capacity:
    """What a provider has for one auction in one zone, and what else it knows before it bids."""

    costs: Ints  # in cents, one for each MW that it has, never falling
    features: Features


NO_CAPACITY = Capacity(np.empty(0, np.int64), {})


class Scope(NamedTuple):
    """The auctions that some costs are for. None means every day, or every product."""

    zone: str
    date: datetime.date | None = None
    product: str | None = None


@dataclass(frozen=True, eq=False)
class Schedule:
    """A provider's MW and costs by zone, day and product."""

    entries: Mapping[Scope, Capacity]
    features: tuple[str, ...] = ()

    @cached_property
    def zones(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(scope.zone for scope in self.entries))

    def scope_at(self, zone: str, date: datetime.date | None, product: str | None) -> Scope | None:
        """The most specific entry's: for that day and product, that day, that product, or every auction."""
        scopes = (Scope(zone, day, name) for day in (date, None) for name in (product, None))
        return next((scope for scope in scopes if scope in self.entries), None)

    def at(self, zone: str, date: datetime.date | None, product: str | None) -> Capacity:
        """Without an entry there are no MW and no features."""
        scope = self.scope_at(zone, date, product)
        return self.entries[scope] if scope else NO_CAPACITY


class OwnBid(NamedTuple):
    """A bid that the provider really submitted."""

    place: str  # its file and row
    date: datetime.date
    product: str | None
    zone: str
    price: int  # cents per MW
    mw: int
    indivisible: bool
    reserve: str | None = None  # as it was written


def require_provider(auctions: Iterable[Auction], provider: str) -> None:
    known = {name for auction in auctions for name in auction.bids.provider.tolist()} - {""}
    if provider not in known:
        advice = hint(provider, sorted(known)) if known else "the bids name no providers"
        raise InputError(f"no bid belongs to provider {provider!r}: {advice}")
