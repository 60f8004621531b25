"""Each kind of sentence, on a market whose numbers are worked out in its test."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import fcr_opt
from fcr_opt.clearing.explanation.bid_sentences import bid_reason
from fcr_opt.clearing.explanation.facts import Facts, Kind
from fcr_opt.clearing.explanation.zone_sentences import auction_why, block_why
from fcr_opt.clearing.rules.checker import violations
from fcr_opt.clearing.settings import MILP
from fcr_opt.clearing.solve import solve, solve_for_sums
from fcr_opt.market.caps import CapRow, Caps
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome
from tests.clearing.explanation.test_selling_price import FAST_DESIGNS, MILP_DESIGNS, by_enumeration, markets
from tests.markets import market


def told(auction, **design):
    """The auction's sentence, the zones' by name, and the bids'."""
    result = fcr_opt.explain(auction, **design)
    return result.summary["why"][0], dict(result.zones[["zone", "why"]].values), list(result.bids["reason"])


def test_the_three_states():
    """BE buys its 26 MW, FR its 30 MW, and DE the other 34 of 90: 26 * 300 + 30 * 5 + 34 * 20 = 8,630."""
    zones = [("BE", 30, 4, 0), ("FR", 20, 10, 10), ("DE", 40, 30, 30)]
    bids = [("BE", 9, 4), ("BE", 300, 22), ("FR", 5, 35), ("FR", 15, 5), ("DE", 20, 50), ("DE", 20, 5), ("DE", 25, 5)]
    whole, why, reasons = told(market(zones, bids))
    assert whole == (
        "The auction buys 90 MW for 8,630.00 EUR, against a demand of 90 MW. "
        "Bid 4 (50 MW at 20.00 in Germany) sets the cross-border price of 20.00 EUR/MW."
    )
    assert why == {
        "BE": "Belgium must buy 26 MW at home. Cheaper bids give 4 MW, so bid 1 (22 MW at 300.00) is needed and sets "
        "the price.",
        "FR": "France can use at most 30 MW: 20 for its demand and 10 for export. Bids below the cross-border price "
        "fill that, so its own dearest accepted bid sets the price: bid 2 (35 MW at 5.00).",
        "DE": "Germany buys 34 MW at home, between its core share of 10 MW and its ceiling of 70 MW. It has the "
        "cross-border price, which bid 4 (50 MW at 20.00 in Germany) sets.",
    }
    assert reasons == [
        "Accepted: it asks 9.00, less than the price (300.00).",
        "Accepted: it asks 300.00, the price, which it sets.",
        "Cut to 30 of 35 MW: it sets the price at 5.00, and its block's ceiling of 30 MW is reached without the rest.",
        "Rejected: it asks 15.00, more than the price (5.00). The cross-border price of 20.00 does not apply, since "
        "its block's ceiling of 30 MW is reached. To sell, it had to come down to 4.99.",
        "Cut to 34 of 50 MW: it sets the price at 20.00, and the demand is covered without the rest.",
        "Rejected: it asks 20.00, the price, but the demand is covered without it. To sell, it had to come down to "
        "19.99.",
        "Rejected: it asks 25.00, more than the price (20.00). To sell, it had to come down to 19.99.",
    ]


def test_a_blocked_bid():
    """FR stops at 8 of its 10 MW, since 5 more do not fit. 8 * 1 + 7 * 50 = 358."""
    auction = market(
        [("FR", 5, 5, 5), ("DE", 10, 10, 10)], [("FR", 1, 8), ("FR", 40, 5, True), ("FR", 45, 1), ("DE", 50, 20)]
    )
    whole, why, reasons = told(auction)
    assert "358.00 EUR" in whole
    assert why["FR"].endswith(
        "It buys 8 MW, and bid 1 (5 MW at 40.00, indivisible) does not fit into the 2 MW left, so its own dearest "
        "accepted bid sets the price: bid 0 (8 MW at 1.00)."
    )
    assert reasons[1].startswith(
        "Rejected: it asks no more than the cross-border price (50.00), but its 5 MW are indivisible, and its block's "
        "ceiling leaves room for 2 MW."
    )
    assert "its block's ceiling of 10 MW is blocking another bid" in reasons[2]


SKIPPING = market([("A", 10, 10, 0)], [("A", 10, 8), ("A", 15, 20, True), ("A", 20, 5)])


def test_a_skipped_bid_and_what_it_would_cost():
    """10 MW at 20 pay 200, and 28 MW at 15 pay 420. Alone, 20 MW at 10.00 would force no cheaper bid, and pay 200."""
    _, why, reasons = told(SKIPPING)
    assert why["A"].endswith("Bid 1 (20 MW at 15.00, indivisible) is cheaper, but skipped.")
    assert reasons[1] == (
        "Rejected: it asks 15.00, less than the price (20.00), but its 20 MW are indivisible, and it is skipped. "
        "Taking it would raise the payment by 220.00 EUR, to 420.00 EUR. To sell, it had to come down to 10.00."
    )
    assert "raise the cost at bid prices by 260.00 EUR, to 380.00 EUR" in told(SKIPPING, objective="cost")[2][1]


def test_skipped_bids_past_the_third_are_counted_and_must_be_named():
    auction = market([("A", 1, 1, 0)], [("A", 20, 5), *(("A", 15 + k, 9, True) for k in range(4))])
    _, why, reasons = told(auction)
    assert why["A"].endswith("bid 3 (9 MW at 17.00, indivisible) and 1 more are cheaper, but skipped.")
    assert "What taking it would cost was not computed" in reasons[4]
    assert "by 142.00 EUR, to 162.00 EUR" in told(auction, bid=4)[2][4]  # 9 * 18 against 1 * 20


def test_a_skipped_bid_that_loses_a_tie():
    """Both ways pay 4 * 20. At bid prices the first costs 2 * 1 + 2 * 20 = 42, and the second 3 * 19 + 20 = 77."""
    reasons = told(market([("A", 4, 4, 0)], [("A", 1, 2, True), ("A", 19, 3, True), ("A", 20, 5)]))[2]
    assert "Taking it would leave the payment as it is, and loses on the tie order." in reasons[1]


def test_over_procurement():
    """BE needs 5 MW and can only have 2 + 6, of which 7 count. DE gives the other 3 of 10."""
    auction = market([("BE", 6, 1, 1), ("DE", 4, 4, 4)], [("BE", 1, 2), ("BE", 90, 6, True), ("DE", 10, 9)])
    whole, why, _ = told(auction)
    assert "It pays for 1 MW that no demand needs" in whole
    assert why["BE"].endswith(
        "is needed and sets the price. It cannot be cut, so 3 MW more are bought. It pays for 1 MW above its ceiling, "
        "where they cover no demand."
    )


def test_shortfalls():
    """DK lacks 2 of its 7 MW. Of the other 13 MW only DE's 4 can be had, so DK and NL share the missing 9."""
    auction = market([("DK", 10, 3, 0), ("DE", 4, 4, 0), ("NL", 6, 6, 0)], [("DK", 90, 5), ("DE", 10, 9)])
    whole, why, reasons = told(auction)
    assert "It falls 11 MW short." in whole
    assert why["DK"] == (
        "Denmark must buy 7 MW at home but is offered only 5 MW, so it takes every bid. The dearest, bid 0 (5 MW at "
        "90.00), sets the price. It is 2 MW short of its core share, and imports may not make up for that. The other "
        "blocks have too little to export, so it goes without 3 MW of imports."
    )
    assert why["DE"].startswith("Germany buys 4 MW at home, which fills its ceiling of 4 MW.")
    assert why["NL"].startswith("The Netherlands has no bids. It has the cross-border price")
    assert reasons[0] == "Accepted: its block is short of its core share of 7 MW, and takes every bid."


def test_pooled_blocks_ties_and_blocks_that_accept_nothing():
    zones = [("DE", 8, 1, 0), ("DK", 2, 1, 0, "DE"), ("A", 1, 1, 9), ("B", 1, 1, 1), ("C", 2, 1, 0)]
    bids = [("DE", 50, 3, False, "x"), ("DK", 50, 9), ("A", 7, 9), ("B", 8, 1), ("C", 1, 1), ("C", 3, 0)]
    _, why, reasons = told(market(zones, bids))
    assert why["DE"] == why["DK"]
    assert why["DE"] == (
        "The block of Germany and Denmark must buy 8 MW at home. Other bids at the same price give "
        "3 MW, so bid 1 (9 MW at 50.00 in Denmark) is needed and sets the price."
    )
    assert why["B"].startswith("B need buy nothing at home, and accepts no bid; its cheapest asks 8.00.")
    assert why["C"].startswith("C buys just its core share of 1 MW at home.")
    assert reasons[1].endswith("its block's core share of 8 MW is met without the rest.")
    assert reasons[5] == "Rejected: it offers 0 MW. It would not have sold at any lower price."


def test_cheaper_and_tied_bids_beside_the_setter():
    why = told(market([("A", 10, 1, 0), ("B", 0, 0, 5)], [("A", 1, 2), ("A", 9, 3), ("A", 9, 8), ("B", 2, 5)]))[1]
    assert "9 MW at home. Cheaper bids give 2 MW and others at the same price 3 MW, so bid 2 (8 MW" in why["A"]


def test_prices_that_no_bid_sets():
    whole, why, _ = told(market([("A", 3, 1, 1)], []))
    assert whole.endswith("There is no cross-border price, as no accepted bid sets one.")
    assert why["A"].startswith("A has no bids, although it must buy 2 MW at home. It has no price, as no")
    why = told(market([("A", 0, 0, 0), ("B", 1, 1, 1)], [("A", 1, 1), ("B", 5, 1)]), rules="paper")[1]
    assert why["A"] == ("A has no demand and may export nothing, so it accepts no bid. So it has no price.")


def test_pay_as_bid():
    """8 * 10 + 2 * 20 = 120 for 10 MW."""
    auction = market([("A", 10, 0, 0), ("B", 0, 0, 5)], [("A", 10, 8), ("A", 15, 20, True), ("A", 20, 5), ("B", 3, 1)])
    _, why, reasons = told(auction, pricing="pay-as-bid")
    assert (
        "its own price, 12.00 on average; the dearest is bid 2 (5 MW at 20.00), which the core share needs." in why["A"]
    )
    assert why["B"].endswith("It pays nothing, and has no price.")
    assert reasons[0] == "Accepted: it is part of the cheapest cover of the demand, and is paid its own 10.00."
    assert reasons[1].endswith("by 180.00 EUR, to 300.00 EUR. To sell, it had to come down to 5.99.")
    assert reasons[2].startswith("Cut to 2 of 5 MW: it is its block's dearest accepted bid at 20.00, and")
    assert reasons[3] == (
        "Rejected: it asks 3.00, and the demand is covered without it, for no more money. "
        "It would not have sold at any lower price."
    )


def test_curtailing():
    """The indivisible 6 MW are needed, which leaves 4 MW for the cheaper 8."""
    _, why, reasons = told(market([("A", 10, 10, 5)], [("A", 10, 8), ("A", 15, 6, True)]), curtail=True)
    assert why["A"].endswith("Cheaper divisible bids are curtailed by 4 MW.")
    assert reasons[0] == (
        "Cut to 4 of 8 MW: it asks 10.00, less than the price (15.00), but this design may curtail a cheap bid, and "
        "the demand is covered without the rest."
    )


def test_caps():
    auction = market([("A", 10, 10, 5)], [("A", 10, 8, False, "P"), ("A", 12, 4, True, "P"), ("A", 20, 9)])
    caps = Caps((CapRow("big", 3, provider="P"),))
    _, why, reasons = told(auction, caps=caps, provider="P")
    assert why["A"].endswith("9 MW of cheaper bids are held back by the cap 'big'.")
    assert reasons[0] == "Cut to 3 of 8 MW: the cap 'big' allows 3 MW, and its bids are awarded 3 MW."
    assert reasons[1].endswith("are awarded 3 MW. It would not have sold at any lower price.")


def test_estimated_bids():
    auction = market([("A", 10, 10, 5)], [("A", 10, 8), ("A", 15, 6)])
    whole, why, reasons = told(auction.with_bids(replace(auction.bids, estimated=np.array([False, True]))))
    assert whole.endswith("2 MW go to estimated bids, so these figures are estimates.")
    assert "which estimated bid 1 (6 MW at 15.00 in A) sets. The auction accepts estimated bids" in why["A"]
    assert reasons[1].endswith("This bid is an estimate.")


@pytest.mark.sweep
def test_every_design_has_words_for_every_tiny_market():
    kinds = set()
    for design in [*FAST_DESIGNS, *MILP_DESIGNS]:
        clear, count = (solve, 300) if design in FAST_DESIGNS else (by_enumeration, 60)
        for outcome in filter(None, (clear(auction, design) for auction in markets(5, count, 5))):
            facts = Facts(outcome)
            said = [auction_why(facts), *(block_why(facts, s) for s in range(len(facts.blocks)))]
            said += [bid_reason(facts, row) for row in range(len(facts.bids))]
            assert all(text[0].isupper() and text.endswith(".") and " -" not in text for text in said), said
            kinds.update(facts.kinds)
    assert kinds == set(Kind) - {Kind.EMPTY}


def least_payment_taking(auction, row):
    """Every choice of awards and prices that the rule checker passes."""
    bids, levels = auction.bids, sorted({0, *auction.bids.price.tolist()})
    choices = [(0, mw) if whole else range(mw + 1) for mw, whole in zip(bids.mw, bids.indivisible, strict=True)]
    choices[row], payments = [bids.mw[row]], []
    for awards, common in product(product(*choices), levels):
        dearest = Outcome.of_awards(auction, Design(), np.array(awards)).block_prices
        for prices in product(*({own, common} for own in dearest)):
            if not violations(outcome := Outcome(auction, Design(), common, np.array(prices), np.array(awards))):
                payments.append(outcome.payment)
    return min(payments)


@pytest.mark.sweep
def test_the_cost_of_taking_a_skipped_bid_equals_enumeration():
    checked = 0
    for auction in markets(6, 240, 5):
        outcome = solve(auction, Design())
        for row in Facts(outcome).rows(Kind.SKIPPED):
            (forced,) = solve_for_sums([auction], Design(), MILP, (0, row))
            assert forced.payment == least_payment_taking(auction, row)
            checked += 1
    assert checked >= 8
