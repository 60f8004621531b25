"""Whether the published bids, demands and awards of an auction fit together.

These checks read the published answers. They end in a note or a refusal, and never change a bid.
"""

import math
from collections import Counter

import numpy as np

from fcr_opt.data.cells.quantities import MISSING
from fcr_opt.data.context import Context
from fcr_opt.data.regelleistung.tender import Book, Tenders
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Flags, Zone
from fcr_opt.market.reserve import FCR
from fcr_opt.options import option

_OVERSHOOT = 24  # MW by which an indivisible bid can pass a limit; a net position leaves them out
_FAR_TOO_MUCH = 1.5  # times the demand
_FAR_TOO_LITTLE = 0.75


class Checks:
    """Of a book whose `main` rows belong to the main tender. The second asked for what its row or its bids show."""

    def __init__(self, tenders: Tenders, book: Book, main: Flags, zones: tuple[Zone, ...], context: Context) -> None:
        self.name, self.result, self.zones, self.note = tenders.slot.name, tenders.result, zones, context.note
        self.place = f"{book.label}, from row {book.rows[0]}"
        names = [zone.name for zone in zones]
        self.book = book[main & np.array([country in names for country in book.countries])[book.country]]
        self.asked_again = Counter({name: tenders.asked_again(name) for name in names if tenders.later})
        self.second_tender = bool(tenders.later) or not main.all()
        self.asked_again |= Counter(book.sums(book.mw * ~main))
        self.demand = sum(zone.demand for zone in zones)
        demands = self.result["demand"] if tenders.slot.reserve == FCR else tenders.demand.demands
        self.nets = {country: net for country, net in self.result["net"].items() if country in demands}
        self.awards = {country: demands[country] + net for country, net in self.nets.items()}

    def run(self, *, own_zones: bool) -> None:
        """Refuse a bid list that cannot be the auction's, and note lesser disagreements.

        Under the user's own zones, a part of the list is a market in its own right, and is only noted.
        """
        balanced = self._awards_meet_demand()
        self._check_excess()
        self._check_gaps(may_refuse=balanced and not own_zones)
        self._check_prices()

    def _awards_meet_demand(self) -> bool:
        if not self.nets or any(zone.demand and zone.name not in self.nets for zone in self.zones):
            return False
        surplus = sum(self.nets.values())
        balanced = 0 <= surplus <= _OVERSHOOT * len(self.nets)
        if not balanced and not self.second_tender:
            text = "the published net positions do not cancel out, so the auction fell short or a country is missing"
            self.note(text, f"{self.name} ({surplus:+,} MW)")
        return balanced

    def _check_excess(self) -> None:
        book = self.book
        dearest, overshoot = np.zeros((2, len(book.countries)), np.int64)
        np.maximum.at(dearest, book.country, book.price)
        np.maximum.at(overshoot, book.country, (book.mw - 1) * book.indivisible)
        # Without awards, only a country's dearest divisible bids can have been cut, and to no less than 1 MW.
        whole = book.indivisible | (book.price < dearest[book.country])
        accepted = book.sums(np.minimum(book.mw, book.allocated if book.has_awards else np.where(whole, book.mw, 1)))
        allowed = self.asked_again + Counter(dict(zip(book.countries, overshoot.tolist(), strict=True)))
        total, demand = sum(accepted.values()), max(self.demand, sum(self.awards.values()))
        if (explained := total - allowed.total()) > demand:
            copies = math.gcd(*Counter(book.listed("indivisible")).values())
            if copies > 1 or (book.has_awards and explained >= _FAR_TOO_MUCH * demand):
                times = f", {total / self.demand:.1f} times" if self.demand else ", against"
                cause = f"Every bid is listed {copies} times" if copies > 1 else "Rows may be repeated"
                raise InputError(
                    f"{self.place}: the accepted bids of {self.name} add up to {'' if book.has_awards else 'at least '}"
                    f"{total:,} MW{times} the demand of {self.demand:,} MW. {cause}; "
                    "use the list as it was downloaded, with each accepted bid once"
                )
            text = "the bid list has more accepted MW than the demand, so it may repeat rows or hold rejected bids"
            self.note(text, f"{self.name} ({total:,} against {self.demand:,} MW)")
        for country, award in self.awards.items():
            if accepted.get(country, 0) > award + allowed[country]:
                text = "the bid list has more accepted MW than the results file awards, so it may repeat rows"
                self.note(text, f"{country} in {self.name} ({accepted[country]:,} against {award:,} MW)")

    def _check_gaps(self, *, may_refuse: bool) -> None:
        offered = Counter(self.book.sums(self.book.mw))
        # A country that fell short is published as if it had its core share, part of which was asked for again.
        due = {country: award - self.asked_again[country] for country, award in self.awards.items()}
        short = [country for country, mw in sorted(due.items()) if offered[country] < mw]
        absent = [country for country in short if not offered[country]]
        without_bids = f"{_have(absent)} awards but no bids" if absent else ""
        needed = min(self.demand - self.asked_again.total(), sum(due.values()))
        if may_refuse and offered.total() < _FAR_TOO_LITTLE * needed:
            raise InputError(
                f"{self.place}: the bids of {self.name} cover {offered.total():,} of the {sum(self.awards.values()):,} "
                f"MW that were awarded{f', and {without_bids}' if absent else ''}. The list is filtered or cut off: "
                f"give the whole list, leave the day out with {option('start')} and {option('end')}, "
                "or give the results file alone for a price-taker backtest"
            )
        if absent:
            self.note(f"{without_bids}, so the list is incomplete and results from it can be wrong", self.name)
        for country in filter(offered.get, short):
            text = "the bid list has fewer MW than the results file awards, so results from it can be wrong"
            self.note(text, f"{country} in {self.name} ({offered[country]:,} of {self.awards[country]:,} MW)")
        if not short and any(zone.name not in self.awards for zone in self.zones):
            self._check_cover(offered)

    def _check_cover(self, offered: Counter[str]) -> None:
        """The bids against the demand and the core shares, where no award says what to expect."""
        supply, cause = offered + self.asked_again, "so the list is incomplete or the auction fell short"
        if supply.total() < self.demand:
            case = f"{self.name} ({offered.total():,} of {self.demand:,} MW)"
            self.note(f"the bids do not cover the demand, {cause}", case)
        lacking: Counter[str] = Counter()
        for zone in self.zones:
            lacking[zone.block or zone.name] += zone.demand - zone.import_limit - supply[zone.name]
        if blocks := list(+lacking):
            self.note(f"{_have(blocks)} too few bids for the core share, {cause}", self.name)

    def _check_prices(self) -> None:
        book = self.book
        paid = (book.settlement != MISSING) & (book.allocated != 0)
        if (unpaid := paid & (book.price > book.settlement)).any():
            self.note(f"{book.label}: bids are priced above their settlement price, in rows", *book.rows[unpaid])
        published = np.array([self.result["price"].get(country, MISSING) for country in book.countries])[book.country]
        for country in book.sums(paid & (published != MISSING) & (published != book.settlement)):
            text = "the bid list and the results file differ on a settlement price; the results file's is used"
            self.note(text, f"{country} in {self.name}")


def _have(countries: list[str]) -> str:
    *others, last = countries
    return f"{', '.join(others)} and {last} have" if others else f"{last} has"
