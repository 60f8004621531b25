"""What the published figures of one auction show of each zone, without its bids."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from fcr_opt.clearing.explanation.wording import capital, country_name, euros, listed
from fcr_opt.market.auction import pool
from fcr_opt.market.published import Published

UNKNOWN = "unknown"
"""The state of a zone where no cross-border price is published."""
EXPORT_LIMIT, CORE_SHARE = "export limit", "core share"
_LARGEST_INDIVISIBLE_MW = 25  # in the real auction, so such a bid explains only a smaller gap to a limit


class ZoneFigures(NamedTuple):
    """Money is in euros. `at_limit` is "" for a block within its limits. None is what the files do not tell."""

    zone: str
    price: float
    state: str
    why: str
    average_price: float | None
    sold_mw: int | None
    at_limit: str | None
    worth_eur: float | None


class _Block(NamedTuple):
    name: str
    sold: int
    demand: int
    core: int
    ceiling: int

    @property
    def limit_reached(self) -> str:
        return EXPORT_LIMIT if self.sold >= self.ceiling else CORE_SHARE if 0 < self.core >= self.sold else ""


def zone_figures(answer: Published) -> Iterator[ZoneFigures]:
    pricing, shared, sold = answer.reserve.usual_pricing, answer.cross_border_price, sold_mw(answer)
    blocks = _blocks(answer, sold)
    for zone, cents in answer.prices.items():
        mw, block, average, worth = sold.get(zone), blocks.get(zone), answer.average_prices.get(zone), None
        if not pricing.sets_prices:
            state, why = pricing.name, _as_bid(answer, zone, block)
        elif shared is None:
            state, why = UNKNOWN, "No cross-border price is given, so it is not known whether the zone was split off."
        elif cents == shared:
            state, why, worth = pricing.state(cents, shared), f"{_subject(zone)} was paid the cross-border price.", 0.0
        else:
            state, why = pricing.state(cents, shared), _split(answer, zone, cents - shared, block)
            worth = None if mw is None else (cents - shared) * mw / 100
        in_euros, limit = None if average is None else average / 100, block.limit_reached if block else None
        yield ZoneFigures(zone, cents / 100, state, why, in_euros, mw, limit, worth)


def sold_mw(answer: Published) -> dict[str, int]:
    """Demand plus net position. That of a zone with a second tender may include the MW that it fell short of."""
    nets = {zone: mw for zone, mw in answer.net_positions.items() if zone not in answer.retendered}
    sold = {zone.name: zone.demand + nets[zone.name] for zone in answer.zones if zone.name in nets}
    return {zone: mw for zone, mw in sold.items() if mw >= 0}


def _blocks(answer: Published, sold: dict[str, int]) -> dict[str, _Block]:
    """By zone, its block, if the MW of all the members are known."""
    if not sold:
        return {}
    blocks = pool(answer.zones)
    numbers = blocks.of_zone.tolist()
    found: dict[str, _Block] = {}
    for s, limits in enumerate(zip(blocks.demand.tolist(), blocks.core.tolist(), blocks.ceiling.tolist(), strict=True)):
        members = [zone.name for zone, number in zip(answer.zones, numbers, strict=True) if number == s]
        if sold.keys() >= set(members):
            name = "It" if len(members) == 1 else f"The block of {listed(list(map(country_name, members)))}"
            found |= dict.fromkeys(members, _Block(name, sum(sold[member] for member in members), *limits))
    return found


def _subject(zone: str) -> str:
    return capital(country_name(zone) or "the zone")


def _split(answer: Published, zone: str, difference: int, block: _Block | None) -> str:
    paid = f"{_subject(zone)} was paid {euros(abs(difference))} {'less' if difference < 0 else 'more'}"
    paid += f" than the cross-border price of {euros(answer.prices[zone] - difference)}."
    having = Counter(answer.prices.values())
    if (alike := having[answer.prices[zone]]) > max(2, having[answer.cross_border_price or 0]):
        return f"{paid} In all, {alike} zones have this price, so the published figures do not show the cause."
    if zone in answer.retendered:
        return f"{paid} A second tender was held for it, so the files do not tell the MW that it sold in the first."
    if block is None:
        return f"{paid} The files do not tell the MW that it sold, and so not whether it was at a limit."
    sold, limit = f"{paid} {block.name} sold {block.sold:,} MW", "ceiling" if difference < 0 else "core share"
    gap = block.sold - (block.ceiling if difference < 0 else block.core)
    if not gap and difference < 0:
        return f"{sold} and exported {block.sold - block.demand:,}, which is its export limit."
    if not block.core and difference > 0:
        return f"{sold} and has no core share, so the published figures do not show the cause."
    if not gap:
        return f"{sold}, exactly the core share that it must buy at home."
    sold += f", {abs(gap):,} {'over' if gap > 0 else 'under'} its {limit} of {block.sold - gap:,}"
    if abs(gap) >= _LARGEST_INDIVISIBLE_MW or gap < 0 < difference:
        return f"{sold}, so the published figures do not show the cause."
    return f"{sold}, as when an indivisible bid {'overshoots it' if gap > 0 else 'does not fit under it'}."


def _as_bid(answer: Published, zone: str, block: _Block | None) -> str:
    why = f"Each bid was paid its own price, up to {euros(answer.prices[zone])} {answer.reserve.price_unit}"
    why += f" and {euros(answer.average_prices[zone])} on average." if zone in answer.average_prices else "."
    if (net := answer.net_positions.get(zone)) is not None:
        trade = f"{'exported' if net > 0 else 'imported'} {abs(net):,} MW" if net else "neither exported nor imported"
        why += f" {_subject(zone)} {trade}."
    if block and block.limit_reached:
        why += f" {block.name} was at its {block.limit_reached}."
    return why
