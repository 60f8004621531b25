"""The few words that a reader needs who was sent a report, and has not seen the manual."""

from collections.abc import Iterable

from fcr_opt.market.reserve import Reserve

CALIBRATION = (
    "Each book is cut short at a share of its demand, and then predicts its real result. The errors are those of the "
    "cross-border price, beside assuming it unchanged. Covered is how often the true value lay in the 80% band."
)
_IN_FULL = {"FCR": "FCR (Frequency Containment Reserve)"}
_TERMS = {
    "block": "A block is a zone, or several pooled ones, with one price.",
    "limits": "Its core share is what it must buy at home, and its ceiling is its demand plus what it may export.",
    "states": "A coupled zone has the shared cross-border price. An import-limited one is dearer because of its core "
    "share, and an export-limited one cheaper because of its ceiling.",
    "borders": "With borders, each block's border price takes the place of the cross-border price. Blocks share one "
    "until a border between them is full.",
    "book": "A book is all the bids of one auction. A published one lacks those that were rejected.",
    "payment": "The payment is what the grid operators pay for all the reserve.",
    "band": "An 80% band should hold the true figure eight times in ten.",
    "indivisible": "An indivisible bid is accepted whole or not at all.",
    "rules": "The cooperation rules are the real auction's, as inferred from its published results. Under the paper "
    "rules, every bid is divisible.",
    "threshold": "A threshold is the highest price at which one of a provider's MW still sells.",
    "withholding": "To withhold is to offer fewer MW, in order to raise the price of the rest.",
    "pivotal": "Pivotal MW are those without which the market falls short, so they sell at any price.",
    "learner": "A learner is a program that bids, hears the result and bids again; one such turn is a round. The one "
    "called truthful always bids its costs.",
    "feedback": "With bandit feedback it hears the price and what it sold, and with full feedback also what any other "
    "bid would have sold.",
    "regret": "A learner's regret is how much less it earns than the best bid that never changes.",
    "formulation": "A formulation is a way to write the auction as a mixed-integer programme for a solver, and an "
    "instance is one auction so written.",
}


def definitions(reserve: Reserve, terms: Iterable[str]) -> list[str]:
    basics = (
        f"{_IN_FULL.get(reserve.name, reserve.name)} is power held ready to steady the grid, which its operators buy "
        f"by auction. A price is in {reserve.price_unit}, for a product that lasts {reserve.hours} hours in the real "
        "auction."
    )
    return [basics, *(_TERMS[term] for term in terms)]
