"""Joining the published bids, demands and results into auctions, with the answers held apart."""

import numpy as np

from fcr_opt.data.cells.spelling import squash
from fcr_opt.data.context import Context, some
from fcr_opt.data.regelleistung.consistency import Checks
from fcr_opt.data.regelleistung.countries import COUNTRY_CODES
from fcr_opt.data.regelleistung.demands import DENMARK_POOLED_FROM, Demands, without_sums
from fcr_opt.data.regelleistung.rows import Publications
from fcr_opt.data.regelleistung.tender import NO_ROW, Book, Tenders
from fcr_opt.data.slots import Slot
from fcr_opt.data.user_tables.zones import ZonesTable
from fcr_opt.errors import InputError, hint
from fcr_opt.market.auction import Auction, Bids, Flags, Zone, pool
from fcr_opt.market.published import Published
from fcr_opt.options import option


def assemble(
    files: Publications, own: ZonesTable | None, context: Context
) -> tuple[list[Auction], dict[str, Published]]:
    """An auction for each slot with bids, and a published answer for each slot with prices."""
    if own is None:
        _require_demands(files)
    auctions, answers = [], {}
    days_with_bids = {slot.date for slot in files.books}
    demands: object = None
    zones: tuple[Zone, ...] = ()
    for slot in sorted(files.books.keys() | files.results.keys()):
        tenders, book = _tenders(slot, files, context), files.books.get(slot)
        result = tenders.result
        earlier, demands = demands, (slot.date >= DENMARK_POOLED_FROM, tenders.demand.values, result.demands, book)
        if demands != earlier:  # they seldom change
            zones = _published_zones(tenders, book, context if book and not own else None)
        prices, second_tender, cut_bids = result.prices, bool(tenders.later), None
        if book:
            auction, in_main = _auction(tenders, book, zones, own, context)
            auctions.append(auction)
            if zones:
                Checks(tenders, book, in_main, zones, context).run(own_zones=own is not None)
            main, second_tender = book[in_main], second_tender or not in_main.all()
            prices = prices or _settlement_prices(main, auction.zones)
            cut_bids = tuple(main[main.allocated < main.mw].listed("allocated")) if main.has_awards else None
            if tenders.main > 1:
                context.note("the only tender of the day was the second, and it is the one read", slot.date)
        elif files.books:
            context.note("there are results but no bids for", slot.name if slot.date in days_with_bids else slot.date)
        if prices:
            shared = result["cross_border"].get("")
            if shared == 0 and 0 not in prices.values():  # how the files say that no price was shared
                shared = None
            prices = dict(sorted(prices.items()))
            answers[slot.name] = Published(
                slot.name, *slot, prices, shared, tenders.main, second_tender, cut_bids, zones
            )
        elif not book:
            context.note("the results have no prices for", slot.date)
    if files.books:
        for slot in sorted(files.demands.keys() - files.books.keys() - files.results.keys()):
            context.note("there are demands but no bids for", slot.name if slot.date in days_with_bids else slot.date)
    elif files.results and not answers and files.without_prices:
        raise InputError(files.without_prices)
    return auctions, answers


def _require_demands(files: Publications) -> None:
    if lacking := sorted(files.books.keys() - files.demands.keys() - files.results.keys()):
        days = some(dict.fromkeys(str(slot.date) for slot in lacking), 3)
        others = len(lacking) < len(files.books)
        narrow = f", or leave those days out with {option('start')} and {option('end')}" if others else ""
        raise InputError(
            f"{files.books[lacking[0]].label} has bids, but each country's demand is missing for {days}: add the "
            f"demand file (LIST_OF_TENDERS) or the results file (RESULT_OVERVIEW) for the same days{narrow}"
        )


def _tenders(slot: Slot, files: Publications, context: Context) -> Tenders:
    """The main tender is the first, unless that ended without any price and a later one has some."""
    both = demands, results = files.demands.get(slot, {}), files.results.get(slot, {})
    numbers = sorted({*demands, *results}) or [1]
    main = next((n for n in numbers if n not in results or results[n].prices), numbers[0])
    bidding = files.books[slot].paid if slot in files.books else {}
    demand, result = (without_sums(slot, rows.get(main, NO_ROW), bidding, context) for rows in both)
    return Tenders(slot, main, demand, result, *([row for n, row in rows.items() if n > main] for rows in both))


def _published_zones(tenders: Tenders, book: Book | None, context: Context | None) -> tuple[Zone, ...]:
    """The zones that the files describe. Without a context nothing is said of them, and there may be none."""
    zones = None
    try:
        zones = Demands(tenders, book.paid if book else (), context or Context()).zones()
        pool(zones)
    except InputError as error:
        if context is None:
            return ()
        if zones is None:
            raise
        cause = error if zones else "no country has a demand"
        raise InputError(f"{(tenders.demand or tenders.result).place}, for {tenders.slot.name}: {cause}") from None
    return zones


def _auction(
    tenders: Tenders, book: Book, zones: tuple[Zone, ...], own: ZonesTable | None, context: Context
) -> tuple[Auction, Flags]:
    """The auction, and which of the listed bids belong to the main tender."""
    slot = tenders.slot
    if own is not None:
        if (market := own.get(slot.name)) is None:
            raise InputError(f"{book.label} has bids for {slot.name}, which is not an auction in {own.label}")
        context.note(f"demands and limits come from {own.label}, not from the published files")
        zones = market.zones
    positions, keep = _positions(zones), _main_tender_bids(tenders, book, zones, context)
    zone_of = np.array([positions.get(country, -1) for country in book.countries], np.int64)[book.country]
    for country in book.sums(keep & (zone_of < 0)):
        if own or not any(country in row.countries for row in (tenders.demand, tenders.result, *tenders.later)):
            raise InputError(
                f"{book.label}, row {book.rows[book.of(country)][0]}, column 'COUNTRY': "
                f"{country!r} is an unknown zone, without a demand for {slot.name}; " + hint(country, positions)
            )
        context.note(f"{country} has no demand in the joint auction, so its bids are left out", slot.date)
    rows = keep & (zone_of >= 0)
    bids = Bids.of(zone_of[rows], book.price[rows], book.mw[rows], book.indivisible[rows])
    return Auction(slot.name, zones, bids, *slot, accepted_only=True), keep


def _main_tender_bids(tenders: Tenders, book: Book, zones: tuple[Zone, ...], context: Context) -> Flags:
    """Which bids belong to the main tender. The list marks the others only by their settlement price."""
    keep = np.ones(len(book.price), np.bool_)
    for country, paid in book.paid.items():
        wanted = tenders.asked_again(country)
        if not wanted and len(paid) < 2:
            continue
        later = {row["price"][country] for row in tenders.later_results if country in row["price"]}
        main = {tenders.result["price"].get(country)}
        second = (paid & later) - main
        if not second and len(paid) == 2 and paid & main:
            second = paid - main
        if not second and len(paid) == 2 and wanted:
            offered = {price: int(book.mw[book.of(country) & (book.settlement == price)].sum()) for price in paid}
            cores = {code: zones[at].demand - zones[at].import_limit for code, at in _positions(zones).items()}
            second = _second_by_volume(offered, wanted, cores.get(country, 0))
        if second:
            keep &= ~(book.of(country) & np.isin(book.settlement, list(second)))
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
    for size in (sum(offered.values()) - core + wanted, wanted):
        if len(second := {price for price, mw in offered.items() if mw == size}) == 1:
            return second
    return set()


def _positions(zones: tuple[Zone, ...]) -> dict[str, int]:
    """By a bid's country, its zone. A user's own zone may bear another of the country's names, such as DK1."""
    named = {zone.name: position for position, zone in enumerate(zones)}
    return {COUNTRY_CODES.get(squash(name), name): position for name, position in named.items()} | named


def _settlement_prices(book: Book, zones: tuple[Zone, ...]) -> dict[str, int]:
    """The price of each zone whose bids were all paid the same."""
    paid = book.paid
    return {zones[at].name: min(paid[code]) for code, at in _positions(zones).items() if len(paid.get(code, ())) == 1}
