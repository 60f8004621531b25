from dataclasses import replace

import pytest

import fcr_opt
from fcr_opt.data.dataset import Dataset
from fcr_opt.market.published import Published
from tests.data.regelleistung.tender_samples import accepted, bids, overview, pooled_blocks, separate_blocks
from tests.data.samples import DAY, PRODUCT, csv_text, platform_xlsx, save, xlsx_bytes
from tests.markets import example, market

MISSES = ["2022-01-23/NEGPOS_12_16", "2022-01-24/NEGPOS_04_08", "2022-03-22/NEGPOS_00_04", "2022-03-24/NEGPOS_00_04"]

# Denmark gets 4 of its 6 MW in the first tender, Germany makes up the total, and a second tender buys 2 MW at 20.
TWO_TENDERS = bids(
    [*accepted(DAY)[:5], ("DK", 45, 4, 4, 45, ""), ("DK", 20, 2, 2, 20, ""), ("DE", 30, 40, 14, 30, "")], DAY
)
SEPARATE, POOLED = {"DE": 30, "DK": 45, "FR": 8}, {"DE": 30, "DK": 30, "FR": 8}
LAYOUTS = {  # the files, the prices, and the payment in EUR
    "older": ([bids(day=DAY), overview(day=DAY), separate_blocks()], SEPARATE, 6090),
    "older without demands": ([bids(day=DAY), overview(day=DAY)], SEPARATE, 6090),
    "older without results": ([bids(day=DAY), separate_blocks()], SEPARATE, 6090),
    "newer": ([bids(), overview()], POOLED, 6000),
    "pooled": ([bids(), overview(), pooled_blocks()], POOLED, 6000),
    "pooled without results": ([bids(), pooled_blocks("GERMANY_DENMARK")], POOLED, 6000),
    "second tender": ([TWO_TENDERS, overview({"DK": (2, 20, 0)}, day=DAY)], SEPARATE, 6000),
    "second tender without results": ([TWO_TENDERS, separate_blocks({"DENMARK_BLOCK": (2, 0, 2)})], SEPARATE, 6000),
}


def german_csv(rows):
    def cell(value):
        return f"{value:%d.%m.%Y}" if hasattr(value, "year") else str(value).replace(".", ",")

    return csv_text([list(map(cell, row)) for row in rows], ";")


FORMS = {"download.xlsx": platform_xlsx, "resaved.xlsx": xlsx_bytes, "plain.csv": csv_text, "german.csv": german_csv}


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_invented_files_in_each_layout(layout, form, tmp_path):
    tables, prices, payment = LAYOUTS[layout]
    for number, rows in enumerate(tables):
        save(tmp_path / f"{number} {form}", FORMS[form](rows))
    result = fcr_opt.replay(tmp_path, engine="milp" if form == "plain.csv" else "fast")
    (auction,) = result.to_json()["results"]
    assert (auction["prices"], auction["published"], result.exact) == (prices, prices, 1)
    assert all("follow the formulas" in note or "second tender in DK are left" in note for note in result.notes)
    assert fcr_opt.clear(tmp_path, engine="fast").summary["payment"].tolist() == [payment]


def test_a_cent_off_is_a_miss_and_an_auction_without_prices_is_left_out(tmp_path):
    unpriced = bids([(*row[:4], "", row[5]) for row in accepted()])
    for number, rows in enumerate([bids(day=DAY), overview(day=DAY, FR=(200, 8.01, 100)), unpriced, pooled_blocks()]):
        save(tmp_path / f"{number}.csv", rows)
    result = fcr_opt.replay(tmp_path, engine="fast")
    assert (result.auctions, result.exact, result.merit_order_exact) == (1, 0, 0)
    assert result.mismatches.to_numpy().tolist() == [[f"{DAY}/{PRODUCT}", "FR", 8, 8.01, -0.01]]
    assert "without published prices are left out" in result.notes[-1]


@pytest.mark.parametrize("engine", [pytest.param("milp", marks=pytest.mark.sweep), "fast"])
def test_the_first_quarter_of_2022(quarter, engine):
    result = fcr_opt.replay(quarter, engine=engine)
    assert (result.auctions, result.exact, result.merit_order_exact) == (540, 536, 531)
    assert result.mismatches["auction"].tolist() == MISSES
    assert set(result.mismatches["zone"]) == {"DE"}
    assert result.misses[["auction", "differing_zones", "inferred"]].to_numpy().tolist() == [
        [name, "DE", True] for name in MISSES
    ]


@pytest.mark.parametrize("engine", ["milp", "fast"])
def test_a_day_in_the_newer_layout(real_data, engine):
    result = fcr_opt.replay(real_data / "2024-02-06", engine=engine)
    assert (result.auctions, result.exact, len(result.prices)) == (6, 6, 6 * 9)


def test_the_published_answers_only_score(quarter):
    cent_off = {
        name: replace(p, prices={**p.prices, "FR": p.prices["FR"] + 1}) for name, p in quarter.published.items()
    }
    true, forged = (fcr_opt.replay(data, engine="fast") for data in (quarter, replace(quarter, published=cent_off)))
    assert forged.exact == 0
    assert forged.prices["price"].equals(true.prices["price"])


def test_a_real_shortfall_and_a_real_over_procurement(quarter):
    short = fcr_opt.clear(quarter, start="2022-03-06", end="2022-03-06", product="08_12")
    denmark = short.zones.set_index("zone").loc["DK", ["awarded_mw", "shortfall_mw", "net_position_mw"]]
    assert (short.summary["awarded_mw"][0], denmark.tolist()) == (1418, [5, 2, -15])
    over = fcr_opt.clear(quarter, start="2022-03-17", end="2022-03-17", product="20_24").summary
    assert (over["awarded_mw"][0], over["cross_border_price"][0]) == (1421, 64.48)


def test_a_miss_names_its_zones_and_the_bid_that_explains_it_and_stays_a_miss():
    def replayed(auction, rules="cooperation", **prices):
        answer = Published("test", None, "", prices)
        result = fcr_opt.replay(Dataset((auction,), {"test": answer}), engine="fast", rules=rules)
        assert result.exact == 0
        return result.to_json()["misses"][0]

    # A sells 15 MW under a ceiling of 20, and is paid 10 while B gets 50.
    auction = market([("A", 10, 10, 10), ("B", 20, 20, 20)], [("A", 10, 15), ("B", 50, 15)], accepted_only=True)
    miss = replayed(auction, A=1000, B=5000)
    blocked = {"zone": "A", "price": 50, "mw": 25, "indivisible": True, "estimated": True}
    assert (miss["differing_zones"], miss["inferred_bids"]) == (["A"], [blocked]) and "25 MW at 50.00" in miss["why"]
    miss = replayed(auction, A=5001, B=5001)
    assert (miss["differing_zones"], miss["inferred_bids"]) == (["A", "B"], []) and "unexplained" in miss["why"]
    lumpy = market([("A", 3, 0, 0)], [("A", 10, 2, True), ("A", 11, 2, True), ("A", 12, 1)])
    assert "the cooperation's give the published prices" in replayed(lumpy, "paper", A=1200)["why"]


def test_without_published_prices_there_is_nothing_to_replay():
    with pytest.raises(fcr_opt.InputError, match="no published prices"):
        fcr_opt.replay(example())
