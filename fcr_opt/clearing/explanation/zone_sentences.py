"""Why each block has its price, in sentences whose every number comes from the outcome."""

from collections import Counter

from fcr_opt.clearing.explanation.facts import Facts, Kind
from fcr_opt.clearing.explanation.wording import bid_name, block_name, capital, euros, listed
from fcr_opt.market.borders import reached
from fcr_opt.market.pricing import MARGINAL, PAY_AS_BID

_MOST_NAMED = 3  # skipped bids in one sentence
_NO_COMMON_PRICE = {
    MARGINAL: "There is no cross-border price, as no accepted bid sets one.",
    PAY_AS_BID: "Each bid is paid its own price, and a zone's price is its block's dearest accepted bid.",
}


def auction_why(facts: Facts) -> str:
    """The auction as a whole: what it buys, and who sets the cross-border price."""
    outcome, auction = facts.outcome, facts.outcome.auction
    bought, short = int(outcome.awards.sum()), sum(outcome.block_shortfall)
    parts = [
        f"The auction buys {bought:,} MW for {euros(outcome.payment)} EUR, against a demand of {auction.demand:,} MW."
    ]
    if short:
        parts.append(f"It falls {short:,} MW short.")
    if (surplus := bought + short - auction.demand) > 0:
        parts.append(f"It pays for {surplus:,} MW that no demand needs, as the rules allow nothing cheaper with less.")
    if len(set(facts.outside)) > 1:
        low, high = euros(min(filter(None, facts.outside))), euros(max(facts.outside))
        span = f"run from {low} to {high}" if low != high else f"are {high}"
        parts.append(f"The borders split the market, so there is no one cross-border price; border prices {span}.")
    elif facts.common_setter is None:
        parts.append(_NO_COMMON_PRICE[outcome.design.pay])
    else:
        setter = _bid(facts, facts.common_setter, with_zone=True)
        price = f"{euros(outcome.cross_border_price)} {auction.reserve.price_unit}"
        parts.append(f"{capital(setter)} sets the cross-border price of {price}.")
    if outcome.estimated_mw:
        parts.append(f"{outcome.estimated_mw:,} MW go to estimated bids, so these figures are estimates.")
    return " ".join(parts)


def block_why(facts: Facts, s: int) -> str:
    by_state = {
        "export-limited": _export_limited,
        "coupled": _coupled,
        "import-limited": _import_limited,
        "pay-as-bid": _paid_as_bid,
    }
    said = [
        by_state[facts.states[s]](facts, s),
        *_behind_borders(facts, s),
        *_passed_over(facts, s),
        *_uncovered(facts, s),
    ]
    if (otherwise := facts.unconstrained.block_prices[s]) != facts.outcome.block_prices[s] and otherwise:
        said.append(f"Without {facts.own_rules}, its price would be {euros(otherwise)}.")
    return " ".join(said)


def _bid(facts: Facts, row: int | None, with_zone: bool = False) -> str:
    assert row is not None, "the rules give this price a setter"
    return bid_name(facts.outcome.auction, row, with_zone)


def _own_setter(facts: Facts, s: int) -> str:
    return _bid(facts, facts.setters[s], with_zone=facts.blocks.of_zone.tolist().count(s) > 1)


def _subject(facts: Facts, s: int) -> str:
    return capital(block_name(facts.outcome.auction, s))


def _purchase(facts: Facts, s: int) -> str:
    """What a block buys, set against its limits."""
    name, own = _subject(facts, s), facts.block == s
    mw, core, ceiling = facts.outcome.block_mw[s], facts.blocks.core[s], facts.blocks.ceiling[s]
    if not facts.bids.mw[own].any():
        return f"{name} has no bids, although it must buy {core:,} MW at home." if core else f"{name} has no bids."
    if mw < core:
        return f"{name} must buy {core:,} MW at home but is offered only {mw:,} MW, so it takes every bid."
    if not ceiling and not mw:
        return f"{name} has no demand and may export nothing, so it accepts no bid."
    if not mw:
        cheapest = facts.bids.price[own & (facts.bids.mw > 0)].min()
        return f"{name} need buy nothing at home, and accepts no bid; its cheapest asks {euros(cheapest)}."
    if mw >= ceiling:
        return f"{name} buys {mw:,} MW at home, which fills its ceiling of {ceiling:,} MW."
    if mw == core:
        return f"{name} buys just its core share of {core:,} MW at home."
    return f"{name} buys {mw:,} MW at home, between its core share of {core:,} MW and its ceiling of {ceiling:,} MW."


def _coupled(facts: Facts, s: int) -> str:
    if facts.setters[s] is None:
        return f"{_purchase(facts, s)} It has no price, as no accepted bid sets a {facts.outside_name}."
    setter = _bid(facts, facts.setters[s], with_zone=True)
    return f"{_purchase(facts, s)} It has the {facts.outside_name}, which {setter} sets."


def _behind_borders(facts: Facts, s: int) -> list[str]:
    """The full borders around the blocks with which this one trades freely."""
    outcome, auction = facts.outcome, facts.outcome.auction
    if outcome.design.borders is None or len(facts.blocks) == 1:
        return []
    room = outcome.room
    if not any(s in direction for direction in room):
        return ["No border is open to it."]
    limits, prices, said = outcome.design.borders_of(auction) or {}, facts.outside, []
    free = reached([s], {(a, b): 1 for a, b in room if prices[a] == prices[b] and (room[a, b] or room[b, a])})
    if not outcome.design.pay.sets_prices:
        free = [s]
    for (a, b), left in room.items():
        if left or (a in free) == (b in free):
            continue
        state = f"is full at {limits[a, b]:,} MW" if limits.get((a, b)) else "is closed"
        text = f"The border from {block_name(auction, a)} to {block_name(auction, b)} {state}"
        if prices[a] < prices[b] and b in free:
            text += f", which keeps out MW at {euros(prices[a])}" if prices[a] else ", which keeps out cheaper MW"
        elif prices[a] < prices[b]:
            text += f", so no more MW reach the price of {euros(prices[b])} there"
        said.append(f"{text}.")
    return said


def _import_limited(facts: Facts, s: int) -> str:
    outcome, row = facts.outcome, facts.setters[s]
    mw, core, setter = outcome.block_mw[s], facts.blocks.core[s], _own_setter(facts, s)
    if mw < core:
        return f"{_purchase(facts, s)} The dearest, {setter}, sets the price."
    cheaper = outcome.awards[(facts.block == s) & (facts.bids.price < facts.block_price)].sum()
    tied = mw - cheaper - outcome.awards[row]
    if tied and cheaper:
        given = f"Cheaper bids give {cheaper:,} MW and others at the same price {tied:,} MW"
    elif tied:
        given = f"Other bids at the same price give {tied:,} MW"
    else:
        given = f"Cheaper bids give {cheaper:,} MW" if cheaper else "No cheaper bid is accepted"
    past = f" It cannot be cut, so {mw - core:,} MW more are bought." if mw > core else ""
    return (
        f"{_subject(facts, s)} must buy {core:,} MW at home. {given}, so {setter} is needed and sets the price.{past}"
    )


def _export_limited(facts: Facts, s: int) -> str:
    mw, demand, ceiling = facts.outcome.block_mw[s], facts.blocks.demand[s], facts.blocks.ceiling[s]
    if not mw:
        return f"{_purchase(facts, s)} So it has no price."
    limit = (
        f"{_subject(facts, s)} can use at most {ceiling:,} MW: {demand:,} for its demand and "
        f"{ceiling - demand:,} for export."
    )
    price = f"its own dearest accepted bid sets the price: {_own_setter(facts, s)}."
    if mw >= ceiling:
        return f"{limit} Bids below the {facts.outside_name} fill that, so {price}"
    blocked = _bid(facts, facts.rows(Kind.BLOCKED, s)[0])
    return f"{limit} It buys {mw:,} MW, and {blocked} does not fit into the {ceiling - mw:,} MW left, so {price}"


def _paid_as_bid(facts: Facts, s: int) -> str:
    outcome, row = facts.outcome, facts.setters[s]
    if row is None:
        return f"{_purchase(facts, s)} It pays nothing, and has no price."
    mean = outcome.revenues[facts.block == s].sum() / (outcome.hours * outcome.block_mw[s])
    unit = "" if outcome.hours == 1 else f" {outcome.auction.reserve.price_unit}"
    needed = ", which the core share needs" if facts.needed_at_home[row] else ""
    return (
        f"{_purchase(facts, s)} Each bid is paid its own price, {euros(mean)}{unit} on average; "
        f"the dearest is {_own_setter(facts, s)}{needed}."
    )


def _passed_over(facts: Facts, s: int) -> list[str]:
    """The bids below the price that are not accepted in full."""
    said, left = [], facts.bids.mw - facts.outcome.awards
    if skipped := facts.rows(Kind.SKIPPED, s):
        names = [_bid(facts, row) for row in skipped[:_MOST_NAMED]]
        if len(skipped) > _MOST_NAMED:
            names.append(f"{len(skipped) - _MOST_NAMED:,} more")
        said.append(f"{capital(listed(names))} {'are' if skipped[1:] else 'is'} cheaper, but skipped.")
    held: Counter[str] = Counter()
    for row in facts.rows(Kind.HELD, s):
        if facts.bids.price[row] < facts.block_price[row]:
            held[facts.holds[row].holder] += left[row]
    said += [f"{mw:,} MW of cheaper bids are held back by {holder}." for holder, mw in held.items()]
    if curtailed := facts.rows(Kind.CURTAILED, s):
        said.append(f"Cheaper divisible bids are curtailed by {left[curtailed].sum():,} MW.")
    return said


def _uncovered(facts: Facts, s: int) -> list[str]:
    """MW that are bought for nobody, and demand for which none are bought."""
    mw, said = facts.outcome.block_mw[s], []
    if (past := mw - facts.blocks.ceiling[s]) > 0:
        said.append(f"It pays for {past:,} MW above its ceiling, where they cover no demand.")
    if (lacking := max(0, facts.blocks.core[s] - mw)) > 0:
        said.append(f"It is {lacking:,} MW short of its core share, and imports may not make up for that.")
    if (share := facts.outcome.block_shortfall[s] - lacking) > 0:
        cause = (
            "The other blocks have too little to export"
            if facts.outcome.design.borders is None
            else "Too few MW can reach it"
        )
        said.append(f"{cause}, so it goes without {share:,} MW of imports.")
    return said
