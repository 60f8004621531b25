"""A bid keeps its id through every change."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import fcr_opt
from fcr_opt.market.bids import Bids
from fcr_opt.market.reserve import FCR, Reserve
from tests.markets import market


@pytest.mark.parametrize("given", [None, ["a", "added-1", "0", "b"]])
def test_ids_survive_picking_adding_and_editing(given):
    """Every bid has a price of its own, which tells it from the others."""
    rng = np.random.default_rng(0)
    for _ in range(50):
        bids = Bids.of(0, range(4), 1, given_id=given)
        known = dict(zip(range(4), given or "0123", strict=True))
        for step in range(1, 8):
            if rng.random() < 0.5:
                bids = bids[rng.permutation(len(bids))[: rng.integers(len(bids) + 1)]]
            else:
                bids += Bids.of(0, [10 * step, 10 * step + 1], 1)[::-1]
            bids = pickle.loads(pickle.dumps(replace(bids, mw=bids.mw + 1)))
            assert len(set(bids.id)) == len(bids)
            assert all(known.setdefault(price, id) == id for price, id in zip(bids.price, bids.id, strict=True))


def test_a_price_that_no_accepted_bid_sets_is_empty():
    islands = market([("A", 10, 0, 0), ("B", 10, 0, 0), ("C", 0, 0, 0)], [("A", 20, 25), ("B", 40, 15)])
    for design in ({"rules": "paper"}, {"pricing": "pay-as-bid"}):
        (cleared,) = fcr_opt.clear(islands, engine="fast", **design).to_json()["auctions"]
        assert [cleared["cross_border_price"], *(zone["price"] for zone in cleared["zones"].values())] == [
            None,
            20,
            40,
            None,
        ]
    free = market([("A", 5, 5, 5), ("B", 1, 1, 1)], [("A", 0, 9)])
    result = fcr_opt.clear(free, engine="fast")
    assert [*result.summary["cross_border_price"], *result.zones["price"]] == [0, 0, 0]


def test_a_reserve_names_its_products():
    both_ways = Reserve("other", ("POS", "NEG"), 12, "EUR/MW/h", FCR.usual_pricing)
    assert both_ways.products == ("POS_00_12", "POS_12_24", "NEG_00_12", "NEG_12_24")
    assert [both_ways.product_name(text) for text in ("neg 0-12", "00_12", "NEGPOS_00_12")] == ["NEG_00_12", None, None]
    assert [FCR.product_name(text) for text in ("4-8", "negpos_20_24", "POS_00_04")] == [
        "NEGPOS_04_08",
        "NEGPOS_20_24",
        None,
    ]
