"""Why each bid was accepted, cut or rejected."""

from collections.abc import Callable, Sequence
from functools import partial

from fcr_opt.clearing.explanation.facts import Facts, Kind
from fcr_opt.clearing.explanation.wording import euros
from fcr_opt.market.outcome import Outcome
from fcr_opt.market.pricing import MARGINAL, PAY_AS_BID, Pricing


def bid_reason(facts: Facts, row: int) -> str:
    award, mw = facts.outcome.awards[row], facts.bids.mw[row]
    verdict = "Rejected" if not award else "Accepted" if award == mw else f"Cut to {award:,} of {mw:,} MW"
    reason = f"{verdict}: {_CAUSES[facts.outcome.design.pay][facts.kinds[row]](facts, row)}."
    return f"{reason} This bid is an estimate." if facts.bids.estimated[row] else reason


def cost_of_taking(problem: Sequence[Outcome], forced: Sequence[Outcome] | None) -> str:
    """`forced` are the problem's best outcomes that accept a skipped bid, if there are any."""
    if forced is None:
        return "No outcome that obeys the rules accepts it."
    criteria = {"cost at bid prices": "cost_at_bid_prices"} if problem[0].design.ranks_cost_above_payment else {}
    for what, figure in (criteria | {"payment": "payment"}).items():
        actual, with_it = (sum(getattr(outcome, figure) for outcome in side) for side in (problem, forced))
        if with_it != actual:
            what += f" of the {len(problem)} linked auctions" if problem[1:] else ""
            return f"Taking it would raise the {what} by {euros(with_it - actual)} EUR, to {euros(with_it)} EUR."
    return "Taking it would leave the payment as it is, and loses on the tie order."


def selling_price(cents: int | None) -> str:
    if cents is None:
        return "It would not have sold at any lower price."
    return f"To sell, it had to come down to {euros(cents)}."


def _asks(facts: Facts, row: int) -> str:
    price, block_price = facts.bids.price[row], facts.block_price[row]
    what, level = _PRICE_WORDS[facts.outcome.design.pay]
    if price == block_price:
        return f"it asks {euros(price)}, {level}"
    return f"it asks {euros(price)}, {'less' if price < block_price else 'more'} than {what} ({euros(block_price)})"


def _enough(facts: Facts, row: int) -> str:
    """Why no more of the bid is wanted."""
    s, rest = facts.block[row], "the rest" if facts.outcome.awards[row] else "it"
    if facts.outcome.block_mw[s] >= facts.blocks.ceiling[s]:
        return f"its block's ceiling of {facts.blocks.ceiling[s]:,} MW is reached without {rest}"
    if facts.side(s) > 0:
        return f"its block's core share of {facts.blocks.core[s]:,} MW is met without {rest}"
    servable = " that it may serve" if any(facts.outcome.block_shortfall) else ""
    return f"the demand{servable} is covered without {rest}"


def _takes_every_bid(facts: Facts, row: int) -> str | None:
    core = facts.blocks.core[facts.block[row]]
    if facts.outcome.block_mw[facts.block[row]] < core:
        return f"its block is short of its core share of {core:,} MW, and takes every bid"
    return None


def _accepted(facts: Facts, row: int) -> str:
    return _takes_every_bid(facts, row) or _asks(facts, row) + (", which it sets" if row in facts.setters else "")


def _accepted_as_bid(facts: Facts, row: int) -> str:
    own = f"it is part of the cheapest cover of the demand, and is paid its own {euros(facts.bids.price[row])}"
    return _takes_every_bid(facts, row) or own


def _at_the_price(facts: Facts, row: int, role: str = "sets the price") -> str:
    if row in facts.setters:
        return f"it {role} at {euros(facts.bids.price[row])}, and {_enough(facts, row)}"
    return f"{_asks(facts, row)}, but {_enough(facts, row)}"


def _too_dear_as_bid(facts: Facts, row: int) -> str:
    return f"it asks {euros(facts.bids.price[row])}, and {_enough(facts, row)}, for no more money"


def _too_dear(facts: Facts, row: int) -> str:
    outcome, s = facts.outcome, facts.block[row]
    if facts.bids.price[row] > facts.outside[s]:
        return _asks(facts, row)
    limit = "reached" if outcome.block_mw[s] >= facts.blocks.ceiling[s] else "blocking another bid"
    return (
        f"{_asks(facts, row)}. The {facts.outside_name} of {euros(facts.outside[s])} does not apply, "
        f"since its block's ceiling of {facts.blocks.ceiling[s]:,} MW is {limit}"
    )


def _lumpy(facts: Facts, row: int) -> str:
    """Why the bid cannot be taken MW by MW."""
    if facts.whole[row]:
        return f"its {facts.bids.mw[row]:,} MW are indivisible"
    return f"it sells at least {facts.least[row]:,} MW or none"


def _blocked(facts: Facts, row: int) -> str:
    s = facts.block[row]
    return (
        f"it asks no more than the {facts.outside_name} ({euros(facts.outside[s])}), but {_lumpy(facts, row)}, and its "
        f"block's ceiling leaves room for {facts.blocks.ceiling[s] - facts.outcome.block_mw[s]:,} MW"
    )


def _skipped(facts: Facts, row: int) -> str:
    if link := facts.bids.linked[row]:
        return f"{_asks(facts, row)}, but it sells only with the other bids of the link {link!r}, which is skipped"
    if facts.whole[row] or facts.least[row] > 1:
        return f"{_asks(facts, row)}, but {_lumpy(facts, row)}, and it is skipped"
    return f"{_asks(facts, row)}, but it is in the exclusive group {facts.bids.exclusive[row]!r}, which is skipped"


def _curtailed(facts: Facts, row: int) -> str:
    return f"{_asks(facts, row)}, but this design may curtail a cheap bid, and {_enough(facts, row)}"


_USUAL_CAUSES: dict[Kind, Callable[[Facts, int], str]] = {
    Kind.ACCEPTED: _accepted,
    Kind.CUT: _at_the_price,
    Kind.NOT_NEEDED: _at_the_price,
    Kind.TOO_DEAR: _too_dear,
    Kind.BLOCKED: _blocked,
    Kind.SKIPPED: _skipped,
    Kind.HELD: lambda facts, row: facts.holds[row].reason,
    Kind.CURTAILED: _curtailed,
    Kind.EMPTY: lambda facts, row: "it offers 0 MW",
}
_CAUSES: dict[Pricing, dict[Kind, Callable[[Facts, int], str]]] = {
    MARGINAL: _USUAL_CAUSES,
    PAY_AS_BID: _USUAL_CAUSES
    | {Kind.ACCEPTED: _accepted_as_bid, Kind.TOO_DEAR: _too_dear_as_bid}
    | dict.fromkeys((Kind.CUT, Kind.NOT_NEEDED), partial(_at_the_price, role="is its block's dearest accepted bid")),
}
_PRICE_WORDS = {
    MARGINAL: ("the price", "the price"),
    PAY_AS_BID: ("the dearest accepted bid of its block", "as much as the dearest accepted bid of its block"),
}
