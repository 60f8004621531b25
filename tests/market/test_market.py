import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fcr_opt
from fcr_opt.market.limit_formulas import formula_zones
from fcr_opt.market.money import parse_curve, to_cents
from fcr_opt.market.synthetic.tiny_markets import tiny_market
from tests.markets import market


@settings(derandomize=True, database=None)
@given(st.integers(0, 10**8))
def test_every_price_in_cents_survives_euros(cents):
    assert to_cents(cents / 100) == to_cents(f"{cents // 100}.{cents % 100:02}") == cents


def test_curves():
    assert parse_curve("10, 12.5,40").tolist() == parse_curve([10, 12.5, 40]).tolist() == [1000, 1250, 4000]
    assert parse_curve("2@10,1@35").tolist() == [1000, 1000, 3500]


@pytest.mark.parametrize("text", ["", "x", "-1", "nan", "inf", "1.234", "12,5", "0@3", "1.5@3", "2@", "999999@1"])
def test_bad_curves_are_refused(text):
    with pytest.raises(fcr_opt.InputError, match="costs"):
        parse_curve(text)


@pytest.mark.parametrize("bid", [("A", -1, 1), ("A", 1, -1), ("A", 1, 10**6), ("A", 10**7, 1)])
def test_nothing_out_of_range_reaches_an_engine(bid):
    with pytest.raises(fcr_opt.InputError, match="bid 1"):
        market([("A", 1, 1, 1)], [bid])


def test_the_formulas_for_core_shares_and_export_limits():
    demands = {"DE": 564, "SI": 14, "DK": 25, "FR": 486}
    apart, pooled = (market(formula_zones(demands, pool_denmark=pool), []).blocks for pool in (False, True))
    assert (apart.core.tolist(), (apart.ceiling - apart.demand).tolist()) == ([170, 0, 8, 146], [169, 100, 6, 145])
    assert (pooled.core.tolist(), (pooled.ceiling - pooled.demand).tolist()) == ([177, 0, 146], [176, 100, 145])


def test_flows_and_money_add_up():
    rng = np.random.default_rng(0)
    auctions = [tiny_market(rng, 0.3, 10) for _ in range(500)]
    for outcome in fcr_opt.clear(auctions, engine="fast").outcomes:
        blocks, flow = outcome.auction.blocks, np.zeros(len(outcome.auction.blocks), dtype=int)
        for source, sink, mw in outcome.transfers:
            flow[[source, sink]] += mw, -mw
        assert (-blocks.import_limit <= flow).all() and (flow <= blocks.ceiling - blocks.demand).all()
        kept = outcome.block_mw - flow
        assert (kept + outcome.block_shortfall >= blocks.demand).all()
        assert outcome.payment + outcome.congestion_rent == kept @ outcome.block_prices
        assert sum(revenue for _, revenue in outcome.provider_sales.values()) == outcome.payment
        assert sum(outcome.zone_shortfall) == sum(outcome.block_shortfall)


def test_the_generator_is_seeded_and_a_longer_history_extends_a_shorter():
    short, long, other = (fcr_opt.auction_tables(fcr_opt.generate(d, seed=s))[0] for d, s in ((2, 1), (3, 1), (2, 2)))
    assert short.equals(long.head(len(short)))
    assert not short["price"].head(50).equals(other["price"].head(50))


@pytest.mark.slow
def test_generated_books_have_the_shape_of_real_ones():
    result = fcr_opt.clear(fcr_opt.generate(365), engine="fast")
    assert "synthetic" in result.notes[0] and result.to_json()["synthetic"]
    bids = result.awards
    accepted = bids[bids["awarded_mw"] > 0]
    assert 200 <= accepted.groupby("auction").size().median() <= 344
    assert accepted["mw"].quantile([0.25, 0.5, 0.75]).tolist() == pytest.approx([1, 4, 7], abs=1)
    assert 0.25 < (bids["awarded_mw"] == 0).mean() < 0.5
    assert bids["indivisible"].mean() == pytest.approx(0.01, abs=0.002)
    assert bids[bids["indivisible"]]["mw"].max() <= 25
    assert accepted[accepted["price"] == 0]["mw"].sum() / accepted["mw"].sum() == pytest.approx(0.13, abs=0.03)
    assert result.summary["cross_border_price"].quantile([0.05, 0.5, 0.95]).tolist() == pytest.approx(
        [21, 81, 175], rel=0.3
    )
    local = (result.zones["state"] != "coupled").groupby(result.zones["zone"]).mean()
    assert local[["BE", "DK"]].tolist() == pytest.approx([0.68, 0.55], abs=0.12)
    assert local[["DE", "FR", "CH"]].tolist() == pytest.approx([0.08, 0.07, 0.05], abs=0.04)


@pytest.mark.slow
def test_regime_shifts_move_the_day_products_most():
    calm, shifting = (fcr_opt.generate(500, regime_shifts=shifts) for shifts in (False, True))
    moves = np.abs(np.log([a.bids.price.sum() / b.bids.price.sum() for a, b in zip(calm, shifting, strict=True)]))
    night, noon = moves.reshape(-1, 6).mean(axis=0)[[0, 2]]
    assert 0.02 < night < noon / 2
