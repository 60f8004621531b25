"""Joining the published bids, demands and results into auctions, with the answers held apart."""

from operator import attrgetter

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
from fcr_opt.market.reserve import FCR
from fcr_opt.options import option

_BY_NAME = attrgetter("name")


def assemble(
    files: Publications, own: ZonesTable | None, context: Context
) -> tuple[list[Auction], dict[str, Published]]:
    """An auction for each slot with bids, and a published answer for each slot with prices."""
    if own is None:
        _require_demands(files)
    auctions, answers = [], {}
    days_with_bids = {(slot.date, slot.reserve) for slot in files.books}
    with_bids = {reserve for _, reserve in days_with_bids}

    def without_bids(what: str, slot: Slot) -> None:
        if slot.reserve in with_bids:
            case = slot.name if (slot.date, slot.reserve) in days_with_bids else slot.date
            context.note(f"there are {what} but no bids for", case)

    demands: object = None
    zones: tuple[Zone, ...] = ()
    for slot in sorted(files.books.keys() | files.results.keys(), key=_BY_NAME):
        tenders, book = _tenders(slot, files, context), files.books.get(slot)
        result = tenders.result
        pooled = slot.date >= DENMARK_POOLED_FROM
        earlier, demands = demands, (slot.reserve, pooled, tenders.demand.values, result.demands, book)
        if demands != earlier:  # they seldom change
            zones = _published_zones(tenders, book, context if book and not own else None)
        prices, second_tender, cut_bids, cost = result.prices, bool(tenders.later), None, None
        if book:
            auction, in_main = _auction(tenders, book, zones, own, context)
            auctions.append(auction)
            if zones:
                Checks(tenders, book, in_main, zones, context).run(own_zones=own is not None)
            main, second_tender = book[in_main], second_tender or not in_main.all()
            prices = prices or _listed_prices(main, auction)
            if main.has_awards:
                cut_bids = tuple(main[main.allocated < main.mw].listed("allocated"))
                cost = int(main.price @ main.allocated)
            if tenders.main > 1:
                context.note("the only tender of the day was the second, and it is the one read", slot.date)
        else:
            without_bids("results", slot)
        if prices:
            shared = result["cross_border"].get("")
            if shared == 0 and 0 not in prices.values():  # how the files say that no price was shared
                shared = None
            prices = dict(sorted(prices.items()))
            retendered = frozenset(filter(tenders.asked_again, prices))
            answers[slot.name] = Published(
                slot.name, slot.date, slot.product, prices, shared, tenders.main, second_tender, cut_bids, zones,
                slot.reserve, result["average price"], result["net"], cost, retendered,
            )  # fmt: skip
        elif not book:
            context.note("the results have no prices for", slot.date)
    for slot in sorted(files.demands.keys() - files.books.keys() - files.results.keys(), key=_BY_NAME):
        without_bids("demands", slot)
    if files.results and not (files.books or answers) and files.without_prices:
        raise InputError(files.without_prices)
    return auctions, answers


def _require_demands(files: Publications) -> None:
    """FCR's results tell its demands, from which its limits follow."""
    lacking = [s for s in files.books if s not in files.demands and not (s.reserve == FCR and s in files.results)]
    if not lacking:
        return
    first = min(lacking, key=_BY_NAME)
    days = some(sorted({str(slot.date) for slot in lacking if slot.reserve == first.reserve}), 3)
    remedy = "the demand file (LIST_OF_TENDERS) or the results file (RESULT_OVERVIEW) for the same days"
    if first.reserve != FCR:
        remedy = f"the demand file (LIST_OF_TENDERS) or {option('zones')}, as {first.reserve} has no formula for limits"
    if len(lacking) < len(files.books):
        remedy += f", or leave those days out with {option('start')} and {option('end')}"
    raise InputError(
        f"{files.books[first].label} has bids, but each country's demand is missing for {days}: add {remedy}"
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
    if not tenders.demand and tenders.slot.reserve != FCR:
        return ()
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
    return Auction(slot.name, zones, bids, slot.date, slot.product, accepted_only=True, reserve=slot.reserve), keep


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


def _listed_prices(book: Book, auction: Auction) -> dict[str, int]:
    """The price of each zone whose bids were all paid the same. Paid as bid, it is that of its dearest award."""
    paid, zones = book.paid, auction.zones
    if auction.reserve != FCR:
        sold = book[book.allocated > 0]
        paid = {country: {int(sold.price[sold.of(country)].max())} for country in sold.paid}
    return {zones[at].name: min(paid[code]) for code, at in _positions(zones).items() if len(paid.get(code, ())) == 1}
