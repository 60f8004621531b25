"""How one price stands among the prices that its zone has in several auctions."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable

from fcr_opt.market.outcome import Outcome


class Standings:
    def __init__(self, outcomes: Iterable[Outcome]) -> None:
        self._prices: dict[str, list[int]] = {}
        self._estimated: set[str] = set()
        for outcome in outcomes:
            for zone, price in zip(outcome.auction.zones, outcome.zone_euros, strict=True):
                if price is None:
                    continue
                self._prices.setdefault(zone.name, []).append(round(100 * price))
                if outcome.estimated_mw:
                    self._estimated.add(zone.name)
        for prices in self._prices.values():
            prices.sort()

    def sentence(self, zone: str, price: int) -> str:
        """Its rank from the nearer end, and the median. Empty if the zone has no other price."""
        prices = self._prices[zone]
        total, below, above = len(prices), bisect_left(prices, price), len(prices) - bisect_right(prices, price)
        if total == 1:
            return ""
        guessed = ", estimates included" if zone in self._estimated else ""
        if not below and not above:
            return f"The zone has this price in all its {total:,} auctions here{guessed}."
        place = ("joint " if below + above + 1 < total else "") + _ordinal(min(below, above) + 1)
        median = (prices[total // 2] + prices[(total - 1) // 2]) / 200
        return (
            f"This price is the {place}{'highest' if above <= below else 'lowest'} of the zone's {total:,} here"
            f"{guessed}, whose median is {median:,.2f}."
        )


def _ordinal(rank: int) -> str:
    """What stands before "highest": nothing for the first, and then "2nd "."""
    ending = "th" if rank % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(rank % 10, "th")
    return f"{rank:,}{ending} " if rank > 1 else ""
