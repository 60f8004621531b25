"""Whether the published bids, demands and awards of an auction fit together.

These checks read the published answers. They end in a note or a refusal, and never change a bid.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from fcr_opt.data.cells.quantities import MISSING
from fcr_opt.data.context import Context
from fcr_opt.data.regelleistung.rows import Book, Row
from fcr_opt.data.slots import Slot
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Flags, Ints, Zone
from fcr_opt.options import option

_OVERSHOOT = 24  # MW by which an indivisible bid can pass a limit; a net position leaves them out
_FAR_TOO_MUCH = 1.5  # times the demand
_FAR_TOO_LITTLE = 0.75


@dataclass(frozen=True)
class Tender:
    """What the files say of an auction's main tender."""

    slot: Slot
    book: Book
    rows: Flags  # the bids that belong to it
    zones: tuple[Zone, ...]
    result: Row | None
    asked_again: Mapping[str, int]  # by country, the MW of a second tender

    def by_country(self, mw: Ints) -> dict[str, int]:
        """The sums over the tender's bids, for the countries that have any MW."""
        sums = np.bincount(self.book.country[self.rows], mw[self.rows]).tolist()
        return {country: int(total) for country, total in zip(self.book.countries, sums, strict=False) if total}

    @property
    def demand(self) -> int:
        return sum(zone.demand for zone in self.zones)

    @property
    def place(self) -> str:
        return f"{self.book.label}, from row {self.book.rows[0]}"


def check(tender: Tender, context: Context, *, own_zones: bool) -> None:
    """Refuse a bid list that cannot be the auction's, and note lesser disagreements.

    Under the user's own zones, a part of the list is a market in its own right, and is only noted.
    """
    demands, nets = (tender.result.by_country(figure) if tender.result else {} for figure in ("demand", "net"))
    awards = {country: demands[country] + net for country, net in nets.items() if country in demands}
    balanced = _awards_meet_demand(tender, {country: nets[country] for country in awards}, context)
    _check_excess(tender, awards, context)
    _check_gaps(tender, awards, context, may_refuse=balanced and not own_zones)
    _check_prices(tender, context)


def _awards_meet_demand(tender: Tender, nets: dict[str, int], context: Context) -> bool:
    if not nets or any(zone.demand and zone.name not in nets for zone in tender.zones):
        return False
    surplus = sum(nets.values())
    if 0 <= surplus <= _OVERSHOOT * len(nets):
        return True
    if not tender.asked_again:
        context.note(
            "the published net positions do not cancel out, so the auction fell short or a country is missing",
            f"{tender.slot.name} ({surplus:+,} MW)",
        )
    return False


def _check_excess(tender: Tender, awards: dict[str, int], context: Context) -> None:
    book, rows, name = tender.book, tender.rows, tender.slot.name
    allocated = bool((book.allocated[rows] != MISSING).all() and book.allocated[rows].any())
    accepted = tender.by_country(np.minimum(book.allocated, book.mw) if allocated else _least_accepted(book, rows))
    total = sum(accepted.values())
    overshoot = np.zeros(len(book.countries), np.int64)
    whole = rows & book.indivisible
    np.maximum.at(overshoot, book.country[whole], book.mw[whole] - 1)
    explained = total - int(overshoot.sum()) - sum(tender.asked_again.values())
    demand = max(tender.demand, sum(awards.values()))
    if explained > demand:
        copies = _copies(book, rows)
        if copies > 1 or (allocated and explained >= _FAR_TOO_MUCH * demand):
            times = f", {total / tender.demand:.1f} times" if tender.demand else ", against"
            raise InputError(
                f"{tender.place}: the accepted bids of {name} add up to {'' if allocated else 'at least '}"
                f"{total:,} MW{times} the demand of {tender.demand:,} MW. "
                + (f"Every bid is listed {copies} times" if copies > 1 else "Rows may be repeated")
                + "; use the list as it was downloaded, with each accepted bid once"
            )
        context.note(
            "the bid list has more accepted MW than the demand, so it may repeat rows or hold rejected bids",
            f"{name} ({total:,} against {tender.demand:,} MW)",
        )
    spare = dict(zip(book.countries, overshoot.tolist(), strict=True))
    for country, award in awards.items():
        if accepted.get(country, 0) > award + spare.get(country, 0) + tender.asked_again.get(country, 0):
            context.note(
                "the bid list has more accepted MW than the results file awards, so it may repeat rows",
                f"{country} in {name} ({accepted[country]:,} against {award:,} MW)",
            )


def _least_accepted(book: Book, rows: Flags) -> Ints:
    """The MW of each bid that must have been accepted. Only a country's dearest bids can have been cut."""
    dearest = np.zeros(len(book.countries), np.int64)
    np.maximum.at(dearest, book.country[rows], book.price[rows])
    return np.where(book.indivisible | (book.price < dearest[book.country]), book.mw, np.minimum(book.mw, 1))


def _copies(book: Book, rows: Flags) -> int:
    """How many times over these rows hold one and the same list."""
    columns = (book.country, book.price, book.mw, book.indivisible)
    return math.gcd(*Counter(zip(*(column[rows].tolist() for column in columns), strict=True)).values())


def _check_gaps(tender: Tender, awards: dict[str, int], context: Context, *, may_refuse: bool) -> None:
    name, offered = tender.slot.name, tender.by_country(tender.book.mw)
    # A country that fell short is published as if it had its core share, part of which was asked for again.
    due = {country: award - tender.asked_again.get(country, 0) for country, award in awards.items()}
    short = {country: mw for country, mw in sorted(due.items()) if offered.get(country, 0) < mw}
    absent = [country for country in short if country not in offered]
    without_bids = f"{_have(absent)} awards but no bids" if absent else ""
    total, needed = sum(offered.values()), tender.demand - sum(tender.asked_again.values())
    if may_refuse and total < _FAR_TOO_LITTLE * min(needed, sum(due.values())):
        raise InputError(
            f"{tender.place}: the bids of {name} cover {total:,} of the {sum(awards.values()):,} MW that were "
            f"awarded{f', and {without_bids}' if absent else ''}. The list is filtered or cut off: give the whole "
            f"list, leave the day out with {option('start')} and {option('end')}, "
            "or give the results file alone for a price-taker backtest"
        )
    if absent:
        context.note(f"{without_bids}, so the list is incomplete and results from it can be wrong", name)
    for country in short:
        if country in offered:
            context.note(
                "the bid list has fewer MW than the results file awards, so results from it can be wrong",
                f"{country} in {name} ({offered[country]:,} of {awards[country]:,} MW)",
            )
    if not short:
        _check_cover(tender, offered, awards, context)


def _check_cover(tender: Tender, offered: dict[str, int], awards: dict[str, int], context: Context) -> None:
    """The bids against the demand and the core shares, where no award says what to expect."""
    if all(zone.name in awards for zone in tender.zones):
        return
    supply = Counter(offered) + Counter(tender.asked_again)
    if supply.total() < tender.demand:
        context.note(
            "the bids do not cover the demand, so the list is incomplete or the auction fell short",
            f"{tender.slot.name} ({sum(offered.values()):,} of {tender.demand:,} MW)",
        )
    lacking: Counter[str] = Counter()
    for zone in tender.zones:
        lacking[zone.block or zone.name] += zone.demand - zone.import_limit - supply[zone.name]
    if blocks := list(+lacking):
        context.note(
            f"{_have(blocks)} too few bids for the core share, so the list is incomplete or the auction fell short",
            tender.slot.name,
        )


def _check_prices(tender: Tender, context: Context) -> None:
    book = tender.book
    paid = tender.rows & (book.settlement != MISSING) & (book.allocated != 0)
    if (unpaid := paid & (book.price > book.settlement)).any():
        context.note(f"{book.label}: bids are priced above their settlement price, in rows", *book.rows[unpaid])
    if tender.result is not None:
        prices = tender.result.by_country("price")
        published = np.array([prices.get(country, MISSING) for country in book.countries])[book.country]
        differing = paid & (published != MISSING) & (published != book.settlement)
        for code in sorted(set(book.country[differing].tolist())):
            context.note(
                "the bid list and the results file differ on a settlement price; the results file's is used",
                f"{book.countries[code]} in {tender.slot.name}",
            )


def _have(countries: Iterable[str]) -> str:
    *others, last = countries
    return f"{', '.join(others)} and {last} have" if others else f"{last} has"
