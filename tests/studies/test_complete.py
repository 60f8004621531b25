"""`complete` writes books that every command reads, with the added bids marked."""

from dataclasses import replace

import pandas as pd
import pytest

import fcr_opt
from fcr_opt.data.dataset import Dataset
from fcr_opt.estimation.calibration import cut_book
from fcr_opt.market.published import Published
from tests.markets import command, command_json, example, market


@pytest.fixture
def tables(tmp_path):
    folder = tmp_path / "given"
    folder.mkdir()
    books = [cut_book(auction, 1) for auction in fcr_opt.generate(1)]
    for name, table in zip(("bids", "zones"), fcr_opt.auction_tables(books), strict=True):
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder


@pytest.mark.slow
def test_the_folder_and_its_files_read_back_with_their_marks(capsys, tables, tmp_path):
    out = tmp_path / "out"
    printed = command_json(capsys, "complete", tables, "--out", out, "--seed", 4)
    expected = fcr_opt.complete(tables, seed=4)
    for again in (fcr_opt.read(out), fcr_opt.read(out / "bids.csv", out / "zones.csv"), fcr_opt.read(expected)):
        pd.testing.assert_frame_equal(fcr_opt.auction_tables(again)[0], expected.bids)
        assert not again.notes and all(auction.synthetic and not auction.accepted_only for auction in again)
    assert sum(row["estimated_bids"] for row in printed["auctions"]) == expected.bids["estimated"].sum() > 100
    before, after = (command_json(capsys, "clear", path, "--engine", "fast")["auctions"] for path in (tables, out))
    assert [(a["auction"], a["payment"]) for a in before] == [(a["auction"], a["payment"]) for a in after]


def test_completed_books_inside_a_folder_of_data_are_not_read_with_it(tables):
    given = len(fcr_opt.read(tables).bids)
    fcr_opt.complete(tables, out=tables / "completed")
    assert len(fcr_opt.read(tables).bids) == given < len(fcr_opt.read(tables / "completed").bids)


@pytest.mark.slow
def test_the_books_outlast_a_report_made_from_them(tables, tmp_path):
    result = fcr_opt.complete(tables, out=tmp_path / "out")
    fcr_opt.write_report(fcr_opt.thresholds(tmp_path / "out", zone="BE", units=2), tmp_path / "out")
    assert len(fcr_opt.read(tmp_path / "out").bids) == len(result.bids)


def test_the_input_is_never_overwritten(capsys, tables):
    before = (tables / "bids.csv").read_bytes()
    code, _, err = command(capsys, "complete", tables, "--out", tables)
    assert code == 2 and "is an input" in err and (tables / "bids.csv").read_bytes() == before


def test_whole_and_completed_books_gain_nothing():
    result = fcr_opt.complete(example())
    assert not result.bids["estimated"].any() and "accepted_only" in result.notes[-1]
    once = fcr_opt.complete(replace(example(), accepted_only=True))
    assert len(result.bids) < len(once.bids) == len(fcr_opt.complete(once).bids)


def published(**prices):
    """A may sell 30 MW and has sold 28, so it is paid less than B only if its ceiling blocked a bid."""
    auction = market([("A", 20, 20, 10), ("B", 20, 20, 10)], [("A", 5, 28), ("B", 9, 12)], accepted_only=True)
    return Dataset((auction,), {"test": Published("test", None, "", prices, 900)})


def test_a_blocked_bid_is_inferred_where_a_price_needs_one():
    result = fcr_opt.complete(published(A=500, B=900))
    inferred = result.bids.query("estimated and indivisible")
    assert inferred[["zone", "price", "mw"]].to_numpy().tolist() == [["A", 9, 25]]
    assert result.misses["explained"].tolist() == [True]
    assert fcr_opt.clear(result).zones[["price", "awarded_mw"]].to_numpy().tolist() == [[5, 28], [9, 12]]
    assert fcr_opt.complete(published(A=900, B=900)).misses.empty


def test_the_real_books_once_completed_give_every_published_price(quarter):
    days = quarter["2022-01-23":"2022-01-24"] + quarter["2022-03-22":"2022-03-24"]
    result = fcr_opt.complete(days)
    assert result.misses["explained"].tolist() == [True] * 4
    for row in fcr_opt.clear(result, engine="fast").zones.itertuples():
        assert round(100 * row.price) == days.published[row.auction].prices[row.zone]


def test_a_miss_that_nothing_explains_is_named():
    result = fcr_opt.complete(published(A=400, B=900))
    assert result.misses[["differing_zones", "explained"]].to_numpy().tolist() == [["A", False]]
    assert "nothing explains the published prices of 1 auction" in result.notes[-1]
    assert fcr_opt.clear(result, engine="fast").zones["price"].tolist() == [9, 9]
    assert fcr_opt.complete(replace(published(A=400, B=900), own_limits=True)).misses.empty
