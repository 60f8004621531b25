"""Joining the published bids, demands and results into auctions, with the answers held apart."""

from typing import NamedTuple

import numpy as np

from fcr_opt.data.cells.spelling import squash
from fcr_opt.data.context import Context, some
from fcr_opt.data.regelleistung.consistency import Tender, check
from fcr_opt.data.regelleistung.countries import COUNTRY_CODES
from fcr_opt.data.regelleistung.demands import DENMARK_POOLED_FROM, tender_zones
from fcr_opt.data.regelleistung.pooled_blocks import without_sums
from fcr_opt.data.regelleistung.rows import Book, Publications, Row
from fcr_opt.data.slots import Slot
from fcr_opt.data.user_tables.zones import ZonesTable
from fcr_opt.errors import InputError, hint
from fcr_opt.market.auction import Auction, Bids, Flags, Zone, pool
from fcr_opt.market.published import Published
from fcr_opt.options import option


class _Tenders(NamedTuple):
    """The rows of the demand and results files for one day and product."""

    slot: Slot
    main: int  # the number of the tender that is the auction
    demand: Row | None
    result: Row | None
    later_demands: list[Row]
    later_results: list[Row]

    @classmethod
    def of(cls, slot: Slot, files: Publications, context: Context) -> "_Tenders":
        """The main tender is the first, unless that ended without any price and a later one has some."""
        demands, results = files.demands.get(slot, {}), files.results.get(slot, {})
        numbers = sorted({*demands, *results}) or [1]
        main = next((n for n in numbers if n not in results or results[n].prices), numbers[0])
        bidding = files.books[slot].bidding if slot in files.books else set()
        both = demands, results
        demand, result = (without_sums(slot, rows[main], bidding, context) if main in rows else None for rows in both)
        return cls(slot, main, demand, result, *([row for n, row in rows.items() if n > main] for rows in both))

    @property
    def later(self) -> list[Row]:
        return self.later_demands + self.later_results

    def asked_again(self, country: str) -> int:
        return max((row.demand_of(country) for row in self.later), default=0)


def assemble(
    files: Publications, own_zones: ZonesTable | None, context: Context
) -> tuple[list[Auction], dict[str, Published]]:
    """An auction for each slot with bids, and a published answer for each slot with prices."""
    if own_zones is None:
        _require_demands(files)
    auctions, answers = [], {}
    days_with_bids = {slot.date for slot in files.books}
    demands: object = None
    zones: tuple[Zone, ...] = ()
    for slot in sorted(files.books.keys() | files.results.keys()):
        tenders, book = _Tenders.of(slot, files, context), files.books.get(slot)
        demand, result = tenders.demand, tenders.result
        pooled = slot.date >= DENMARK_POOLED_FROM
        earlier, demands = demands, (pooled, demand and demand.values, result and result.demands, book)
        if demands != earlier:  # they seldom change
            zones = _published_zones(tenders, book)
        prices, second_tender, cut_bids = result.prices if result else {}, bool(tenders.later), None
        if book:
            auction, in_main = _auction(tenders, book, _zones(tenders, book, own_zones, context), own_zones, context)
            auctions.append(auction)
            if zones:
                check(_tender(tenders, book, in_main, zones), context, own_zones=own_zones is not None)
            prices = prices or _settlement_prices(book, in_main, auction.zones)
            second_tender, cut_bids = second_tender or not in_main.all(), book.cut_bids(in_main)
            if tenders.main > 1:
                context.note("the only tender of the day was the second, and it is the one read", slot.date)
        elif files.books:
            context.note("there are results but no bids for", slot.name if slot.date in days_with_bids else slot.date)
        if prices:
            shared = result.get("cross_border") if result else None
            if shared == 0 and 0 not in prices.values():  # how the files say that no price was shared
                shared = None
            prices = dict(sorted(prices.items()))
            answers[slot.name] = Published(
                slot.name, *slot, prices, shared, tenders.main, second_tender, cut_bids, zones
            )
        elif result and not book:
            context.note("the results have no prices for", slot.date)
    if files.books:
        for slot in sorted(files.demands.keys() - files.books.keys() - files.results.keys()):
            context.note("there are demands but no bids for", slot.name if slot.date in days_with_bids else slot.date)
    elif files.results and not answers and files.without_prices:
        raise InputError(files.without_prices)
    return auctions, answers


def _published_zones(tenders: _Tenders, book: Book | None) -> tuple[Zone, ...]:
    """The zones that the files describe, or none if they make no market."""
    try:
        zones = tender_zones(tenders.slot, tenders.demand, tenders.result, Context(), book.bidding if book else ())
        pool(zones)
    except InputError:
        return ()
    return zones


def _tender(tenders: _Tenders, book: Book, in_main: Flags, zones: tuple[Zone, ...]) -> Tender:
    """The main tender as the checks see it. A second one asked for what its row or its bids show."""
    names = [zone.name for zone in zones]
    asked_again = {name: tenders.asked_again(name) for name in names} if tenders.later else {}
    if not in_main.all():
        for code, name in enumerate(book.countries):
            asked_again[name] = max(asked_again.get(name, 0), int(book.mw[~in_main & (book.country == code)].sum()))
    in_zones = np.array([name in names for name in book.countries])[book.country]
    return Tender(tenders.slot, book, in_main & in_zones, zones, tenders.result, asked_again)


def _require_demands(files: Publications) -> None:
    lacking = sorted(files.books.keys() - files.demands.keys() - files.results.keys())
    if not lacking:
        return
    days = some(dict.fromkeys(str(slot.date) for slot in lacking), 3)
    others = len(lacking) < len(files.books)
    narrow = f", or leave those days out with {option('start')} and {option('end')}" if others else ""
    raise InputError(
        f"{files.books[lacking[0]].label} has bids, but each country's demand is missing for {days}: add the "
        f"demand file (LIST_OF_TENDERS) or the results file (RESULT_OVERVIEW) for the same days{narrow}"
    )


def _zones(tenders: _Tenders, book: Book, own: ZonesTable | None, context: Context) -> tuple[Zone, ...]:
    slot, _, demand, result, *_ = tenders
    if own is not None:
        if (market := own.get(slot.name)) is None:
            raise InputError(f"{book.label} has bids for {slot.name}, which is not an auction in {own.label}")
        context.note(f"demands and limits come from {own.label}, not from the published files")
        return market.zones
    zones = tender_zones(slot, demand, result, context, book.bidding)
    try:
        pool(zones)
    except InputError as error:
        row = demand or result
        cause = error if zones else "no country has a demand"
        raise InputError(f"{row.place if row else book.label}, for {slot.name}: {cause}") from None
    return zones


def _main_tender_bids(tenders: _Tenders, book: Book, zones: tuple[Zone, ...], context: Context) -> Flags:
    """Which bids belong to the main tender. The list marks the others only by their settlement price."""
    keep = np.ones(len(book.price), np.bool_)
    settlements = book.paid(keep)
    if not tenders.later and all(len(paid) < 2 for paid in settlements.values()):
        return keep
    cores = {code: zones[at].demand - zones[at].import_limit for code, at in _positions(zones).items()}
    for country, paid in settlements.items():
        wanted = tenders.asked_again(country)
        if not wanted and len(paid) < 2:
            continue
        mine = book.country == book.countries.index(country)
        later = {price for row in tenders.later_results if (price := row.get("price", country)) is not None}
        main = {tenders.result.get("price", country) if tenders.result else None}
        second = (paid & later) - main
        if not second and len(paid) == 2 and paid & main:
            second = paid - main
        if not second and len(paid) == 2 and wanted:
            offered = {price: int(book.mw[mine & (book.settlement == price)].sum()) for price in paid}
            second = _second_by_volume(offered, wanted, cores.get(country, 0))
        if second:
            keep &= ~(mine & np.isin(book.settlement, list(second)))
            context.note(f"bids of a second tender in {country} are left out", tenders.slot.date)
        elif not tenders.later_results or len(paid) > 1 or (later and paid <= later):  # it may have bought there
            context.note(
                f"bids in {country} may include some from a second tender, which cannot be told apart; "
                "all are kept, which can hide a shortfall or change the price there",
                tenders.slot.date,
            )
    return keep


def _second_by_volume(offered: dict[int, int], wanted: int, core: int) -> set[int]:
    """Of two settlement prices, the second tender's: it asks for what the first left of the core share."""
    total = sum(offered.values())
    for fits in (lambda mw: total - mw == core - wanted, lambda mw: mw == wanted):
        second = {price for price, mw in offered.items() if fits(mw)}
        if len(second) == 1:
            return second
    return set()


def _positions(zones: tuple[Zone, ...]) -> dict[str, int]:
    """By a bid's country, its zone. A user's own zone may bear another of the country's names, such as DK1."""
    named = {zone.name: position for position, zone in enumerate(zones)}
    return {COUNTRY_CODES.get(squash(name), name): position for name, position in named.items()} | named


def _auction(
    tenders: _Tenders, book: Book, zones: tuple[Zone, ...], own: ZonesTable | None, context: Context
) -> tuple[Auction, Flags]:
    """The auction, and which of the listed bids belong to the main tender."""
    slot, positions, keep = tenders.slot, _positions(zones), _main_tender_bids(tenders, book, zones, context)
    zone_of = np.array([positions.get(country, -1) for country in book.countries], np.int64)[book.country]
    for code in set(book.country[keep & (zone_of < 0)].tolist()):
        country = book.countries[code]
        if own or not any(row and country in row.countries for row in (tenders.demand, tenders.result, *tenders.later)):
            raise InputError(
                f"{book.label}, row {book.rows[np.argmax(book.country == code)]}, column 'COUNTRY': "
                f"{country!r} is an unknown zone, without a demand for {slot.name}; " + hint(country, positions)
            )
        context.note(f"{country} has no demand in the joint auction, so its bids are left out", slot.date)
    rows = keep & (zone_of >= 0)
    bids = Bids.of(zone_of[rows], book.price[rows], book.mw[rows], book.indivisible[rows])
    return Auction(slot.name, zones, bids, *slot, accepted_only=True), keep


def _settlement_prices(book: Book, keep: Flags, zones: tuple[Zone, ...]) -> dict[str, int]:
    """The price of each zone whose bids were all paid the same."""
    paid = book.paid(keep)
    return {zones[at].name: min(paid[code]) for code, at in _positions(zones).items() if len(paid.get(code, ())) == 1}
