"""The principal's place in an auction: a newcomer to a zone, or a provider whose bids are taken out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from fcr_opt import limits
from fcr_opt.clearing.settings import AUTO, SolverSettings
from fcr_opt.clearing.solve import solve
from fcr_opt.errors import InputError, choose, note
from fcr_opt.market.auction import Auction, Bids, Ints
from fcr_opt.market.caps import Caps
from fcr_opt.market.design import Design
from fcr_opt.market.money import to_cents
from fcr_opt.market.outcome import Outcome
from fcr_opt.market.problem import joined
from fcr_opt.market.provider import Provider, require_provider
from fcr_opt.options import option
from fcr_opt.reduction.uniform import Sale


@dataclass(frozen=True, eq=False)
class Seat:
    """`others` is the auction without the principal, who bids in the zone at position `zone` as `label`."""

    others: Auction
    zone: int
    label: str = "principal"
    incumbent_bids: Bids | None = None  # the bids that were taken out
    companions: tuple[Auction, ...] = ()  # the auctions that links join to this one

    @classmethod
    def take(
        cls, auction: Auction, zone: str, provider: str | None = None, companions: tuple[Auction, ...] = ()
    ) -> "Seat":
        position = auction.zone_index(zone)
        removed = None
        if provider is not None:
            bids, of_zone = auction.bids, auction.blocks.of_zone
            own = (bids.provider == provider) & (of_zone[bids.zone] == of_zone[position])
            auction, removed = auction.with_bids(bids[~own]), bids[own]
        label, taken = "principal", set(auction.bids.provider.tolist())
        while label in taken:
            label += "+"
        return cls(auction, position, label, removed, companions)

    @property
    def before(self) -> Auction:
        """The auction's bids as they were given."""
        if self.incumbent_bids is None:
            return self.others
        return self.others.with_bids(self.others.bids + self.incumbent_bids)

    @property
    def block(self) -> int:
        return int(self.others.blocks.of_zone[self.zone])

    @property
    def size(self) -> int:
        """The paper's K: the most that the block can be awarded."""
        return min(int(self.others.blocks.ceiling[self.block]), limits.MAX_MW)

    def offering(self, prices: ArrayLike, mw: ArrayLike) -> Auction:
        """The auction with these divisible bids of the principal in its last rows."""
        return self.others.with_bids(self.others.bids + Bids.of(self.zone, prices, mw, False, self.label))

    def favouring(self, design: Design, wins_ties: bool = True) -> Design:
        return replace(design, ties_to=self.label) if wins_ties else replace(design, ties_against=self.label)

    def clear(self, auction: Auction, design: Design, solver: SolverSettings) -> Outcome:
        """An auction from `offering`, together with its companions."""
        if self.companions:
            return solve([auction, *self.companions], design, solver, diagnose=False)[0]
        return solve(auction, design, solver, diagnose=False)

    def sale(self, outcome: Outcome) -> Sale:
        return Sale(int(outcome.awards[len(self.others.bids) :].sum()), int(outcome.block_prices[self.block]))

    def revenue(self, design: Design, bid: Ints, sale: Sale) -> int:
        """In cents, for the whole product."""
        paid = design.pay.paid(bid[: sale.mw], np.full(sale.mw, sale.price))
        return self.others.reserve.paid_hours * int(paid.sum())

    def sell(self, bid: ArrayLike, design: Design, solver: SolverSettings = AUTO, wins_ties: bool = True) -> Sale:
        """Clear the whole market with `bid`, one price in cents per MW, and say what the principal gets."""
        auction = self.offering(*np.unique(np.asarray(bid, dtype=np.int64), return_counts=True))
        return self.sale(self.clear(auction, self.favouring(design, wins_ties), solver))


def paid_sale(design: Design, bid: Ints, sale: Sale) -> Sale:
    """The sale at what its dearest MW is paid."""
    return Sale(sale.mw, design.pay.paid(int(bid[sale.mw - 1]) if sale.mw else 0, sale.price))


def take_seats(auctions: Sequence[Auction], principal: Provider) -> tuple[str, list[Seat]]:
    """The principal's zone, and its seat in each auction that has the zone."""
    zone, provider = principal.zone, principal.name
    if provider is not None:
        require_provider(auctions, provider)
        homes = sorted({a.zones[z].name for a in auctions for z in set(a.bids.zone[a.bids.provider == provider])})
        if zone is None and len(homes) == 1:
            zone = homes[0]
        elif zone not in homes:
            raise InputError(f"provider {provider!r} bids in {', '.join(homes)}; give one of these as {option('zone')}")
        elif len(homes) > 1:
            note(f"{provider!r} bids in several zones; outside the block of {zone} it is a rival")
    if zone is None:
        raise InputError(f"give the principal's zone with {option('zone')}")
    choose("zone", zone, dict.fromkeys(z.name for auction in auctions for z in auction.zones))
    present = [auction for auction in auctions if any(z.name == zone for z in auction.zones)]
    if len(present) < len(auctions):
        note(f"{len(auctions) - len(present):,} auctions without zone {zone} are left out")
    companions = {
        auctions[position]: tuple(auctions[other] for other in problem if other != position)
        for problem in joined(auctions)
        if len(problem) > 1
        for position in problem
    }
    return zone, [Seat.take(auction, zone, provider, companions.get(auction, ())) for auction in present]


def held_as_incumbent(seats: list[Seat], design: Design, name: str | None) -> tuple[list[Seat], Design]:
    """What holds a provider back must hold back the principal who takes its place.

    The principal bids under the provider's name. Where the provider also bids in another block, and is a rival there,
    the principal keeps a name of its own, and the provider's caps are widened to it.
    """
    if name is None or not design.is_constrained:
        return seats, design
    held, rows = [], list(design.read_caps.rows)
    for seat in seats:
        others = seat.others
        if seat.incumbent_bids is not None and name not in others.bids.provider.tolist():
            seat = replace(seat, label=name)
        elif seat.incumbent_bids is not None:
            own = (row for row in design.read_caps.rows if row.provider == name and row.auction in ("", others.name))
            rows += [row._replace(provider=seat.label, auction=others.name) for row in own]
        held.append(seat)
    return held, replace(design, caps=Caps(tuple(rows)) if rows else None)


def review_selections(design: Design, provider: str | None) -> None:
    """Note where caps or constraints may pick other bids than the user expects, once the principal has its seat."""
    if any(row.technology or row.id for row in design.read_caps.rows):
        note("the principal's bids have no technology or id, so a cap on one holds back its rivals only")
    if provider is not None and design.constraints is not None:
        note(
            f"the bids of {provider!r} make way for the principal's, which come last. Your constraints follow a bid "
            "that they select by id, provider or zone, but not one that they name by its row"
        )


def choose_price_cap(auctions: Sequence[Auction], euros: float | None, bid: Ints | None = None) -> int:
    """The highest price that the principal may bid. It lies above every other bid, as the paper assumes."""
    dearest = max(int(auction.bids.price.max(initial=0)) for auction in auctions)
    if euros is None:
        cap = limits.PRICE_CAP_CENTS if dearest < limits.PRICE_CAP_CENTS else limits.MAX_PRICE_CENTS
    else:
        cap = to_cents(euros, option("price_cap"))
    if cap <= dearest:
        raise InputError(f"the price cap of {cap / 100:,.2f} must be above the dearest bid, {dearest / 100:,.2f}")
    if bid is not None and bid[-1] > cap:
        raise InputError(f"{option('bid')} goes above the price cap of {cap / 100:,.2f}; raise {option('price_cap')}")
    return cap
