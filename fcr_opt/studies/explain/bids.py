"""Each bid's reason, with the answers that take further clearings."""

from collections.abc import Collection
from functools import partial
from typing import NamedTuple

import numpy as np

from fcr_opt import limits
from fcr_opt.clearing.explanation.bid_sentences import bid_reason, cost_of_taking, selling_price
from fcr_opt.clearing.explanation.facts import Facts, Kind
from fcr_opt.clearing.explanation.selling_price import SellingPrices
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.clearing.solve import needs_milp, solve_for_sums

FOUND, NEVER, NOT_COMPUTED = "found", "never", "not computed"


class BidAnswer(NamedTuple):
    """Money is in euros. `search` tells how the search for `sells_up_to` ended, and is None for a bid that sold."""

    kind: str
    sells_up_to: float | None
    search: str | None
    payment_if_taken: float | None
    reason: str


def explain_bids(facts: Facts, named: Collection[int], milp: SolverSettings) -> list[BidAnswer]:
    """What needs the MILP is worked out for the `named` rows, and for the cheapest few skipped bids."""
    outcome = facts.outcome
    search = SellingPrices(outcome, partial(facts.clear_with, settings=milp.choosing()))
    quick = not needs_milp(outcome.auction, outcome.design)
    unasked = limits.MAX_SKIPPED_COSTED if np.count_nonzero(facts.skippable) <= limits.MAX_INDIVISIBLE_COSTED else 0
    skipped = [row for place, row in enumerate(facts.rows(Kind.SKIPPED)) if place < unasked or row in named]
    auctions, position = [each.auction for each in facts.problem], facts.problem.index(outcome)
    taking = {row: solve_for_sums(auctions, outcome.design, milp, (position, row)) for row in skipped}
    answers = []
    for row, (kind, award) in enumerate(zip(facts.kinds, outcome.awards.tolist(), strict=True)):
        said, cents, ended, forced = [bid_reason(facts, row)], None, None, taking.get(row)
        if row in taking:
            said.append(cost_of_taking(facts.problem, forced))
        elif kind is Kind.SKIPPED:
            said.append("What taking it would cost was not computed, as it was not named.")
        if not award and outcome.design.constraints is not None:
            ended = NOT_COMPUTED
            said.append("Its selling price is not sought, as no exact search is known under your constraints.")
        elif not award and (quick or row in named):
            cents = search.sells_up_to(row)
            ended = NEVER if cents is None else FOUND
            said.append(selling_price(cents))
        elif not award:
            ended = NOT_COMPUTED
            said.append("The price at which it would have sold was not computed, as it was not named.")
        price, payment = (
            None if cents is None else cents / 100,
            sum(each.payment for each in forced) / 100 if forced else None,
        )
        answers.append(BidAnswer(facts.kind_name(row), price, ended, payment, " ".join(said)))
    return answers
