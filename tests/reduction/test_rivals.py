import numpy as np
import pytest

from fcr_opt.clearing.solve import solve
from fcr_opt.market.auction import Auction, Bids, Zone
from fcr_opt.market.design import Design
from fcr_opt.reduction.direct import padded_thresholds
from fcr_opt.reduction.principal import Seat
from fcr_opt.reduction.rivals import price_of, reach_of, rival_marks

CAP = 9


def tied_market(rng):
    """Few prices, pooled zones and shortfalls. The bidder has a row for each MW, somewhere in the book."""
    count = int(rng.integers(1, 4))
    blocks = rng.choice(["", "", "X"], count)
    zones = tuple(Zone(f"z{i}", *rng.integers([0, 0, 1], 6).tolist(), str(blocks[i])) for i in range(count))
    size, units = int(rng.integers(0, 9)), int(rng.integers(1, 5))
    names = rng.choice(["", "rival"], size)
    rest = Bids.of(rng.integers(count, size=size), rng.integers(4, size=size), rng.integers(4, size=size), False, names)
    at, home = int(rng.integers(size + 1)), int(rng.integers(count))
    return (lambda bid: Auction("a", zones, rest[:at] + Bids.of(home, bid, 1, False, "me") + rest[at:])), at, units


@pytest.mark.slow
@pytest.mark.parametrize(
    "design",
    [Design(), Design("paper"), Design(ties_to="me"), Design(ties_against="me"), Design(ties_to="rival")],
    ids=["cooperation", "paper", "to me", "against me", "to a rival"],
)
def test_marks_predict_the_clearing_of_any_other_bid_ties_included(design):
    rng = np.random.default_rng(1)
    for _ in range(400):
        offering, at, units = tied_market(rng)
        first, *others = np.sort(rng.integers(5, size=(7, units)))
        marks = rival_marks(offering(first), design, np.array([[at, at + units]]), np.array([units]), CAP)
        assert (np.diff(marks) <= 0).all()
        for bid in others:
            outcome = solve(offering(bid), design)
            sold = int(outcome.awards[at : at + units].sum())
            assert sold == np.count_nonzero(bid <= reach_of(marks[:-1]))
            if sold:
                assert outcome.zone_prices[outcome.auction.bids.zone[at]] == max(bid[sold - 1], price_of(marks)[sold])


def test_a_bidder_that_wins_ties_has_a_newcomers_thresholds():
    rng = np.random.default_rng(2)
    for _ in range(300):
        offering, at, units = tied_market(rng)
        auction = offering(np.zeros(units))
        marks = rival_marks(auction, Design(ties_to="me"), np.array([[at, at + units]]), np.array([units]), CAP)
        rest, zone = auction.with_bids(auction.bids[auction.bids.provider != "me"]), f"z{auction.bids.zone[at]}"
        assert (
            reach_of(marks)[:-1].tolist() == padded_thresholds(Seat.take(rest, zone), units, units, CAP)[:-1].tolist()
        )
