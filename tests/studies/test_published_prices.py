"""What the jobs say of published books, however those are picked, filtered or edited."""

import datetime
import pickle
from dataclasses import FrozenInstanceError

import pandas as pd
import pytest

from fcr_opt import InputError, clear, complete, explain, read, replay
from fcr_opt.studies.execution.description import describe
from tests.data.samples import DAY, bid_list, results, save

pytestmark = pytest.mark.filterwarnings("ignore::fcr_opt.FcrWarning")

NEXT_DAY = DAY + datetime.timedelta(1)
MET, MISSED = f"{DAY}/NEGPOS_04_08", f"{NEXT_DAY}/NEGPOS_04_08"


@pytest.fixture
def folder(tmp_path):
    """Both books clear at 20. That was published for the first, and 25 for the second."""
    for day, paid in ((DAY, 20), (NEXT_DAY, 25)):
        rows = bid_list([("FR", 10, 6, paid), ("FR", 20, 4, paid)], day)
        save(tmp_path / f"bids {day}.csv", [row[:6] + row[7:] for row in rows])
        save(tmp_path / f"results {day}.csv", [row[:-1] for row in results({"FR": (10, paid)}, day=day)])
    return tmp_path


@pytest.fixture
def dataset(folder):
    return read(folder)


def said(data, *zones, **options):
    return " | ".join(clear(data, *zones, **{"engine": "fast"} | options).notes)


def test_a_lone_auction_keeps_its_answer_outside_itself(dataset):
    for picked in (dataset[MISSED], dataset[1], list(dataset)[1:], dataset.auctions[1]):
        assert explain(picked).notes == explain(dataset[1:]).notes
        assert explain(picked).zones["published"].tolist() == [25]
    assert replay(dataset[MET], engine="fast").exact == 1
    copy = pickle.loads(pickle.dumps(dataset[MET]))
    assert describe("clear", [copy], 0) == describe("clear", [dataset[MET]], 0)
    assert any("no published prices came with" in text for text in explain(copy).notes)
    with pytest.raises(InputError, match="copied or completed has none"):
        replay(copy)


def test_an_edit_in_place_is_told_and_can_be_undone(dataset):
    dataset.bids.loc[1, "price"] = 15
    assert dataset.edited == {MET} and "edited bids" in dataset.notes[-1]
    assert f"in 1 of 1 auctions (first {MET}), whose bids were edited" in said(dataset[MET])
    assert "would step in" not in said(dataset)
    assert explain(dataset[MET]).zones["why"][0].endswith("20.00, for the real auction; here the bids were edited.")
    dataset.bids.loc[1, "price"] = 20
    assert not dataset.edited and "edited" not in said(dataset[MET])


def test_clear_counts_the_misses_of_the_real_market_only(dataset):
    assert f"in 1 of 2 auctions (first {MISSED})" in said(dataset) and "`replay`" in said(dataset)
    smaller = dataset.with_bids(dataset.bids, dataset.zones.assign(demand=5))
    assert "differ" not in said(dataset[MET]) + said(dataset, rules="paper") + said(smaller)
    assert explain(smaller[MET]).zones["why"][0].endswith("here the demands or limits are your own.")


def test_a_filtered_table_leaves_the_other_auctions_out(dataset):
    first = dataset.bids[dataset.bids["date"] == str(DAY)]
    assert clear(first, engine="fast").zones["price"].tolist() == [20]
    assert "are left out" in said(first) and "no bids" not in said(first) and "edited" not in said(first)
    assert [len(auction.bids) for auction in read(first, dataset.zones)] == [2, 0]
    with pytest.raises(InputError, match="has no rows"):
        read(first[:0])


def test_an_edit_that_needs_rejected_bids_points_to_complete(dataset):
    bids, zones = dataset.bids, dataset.zones
    for tables in ([bids.drop(1)], [bids.assign(price=bids["price"] + 1)], [bids, zones.assign(demand=11)]):
        assert any("would step in" in text and "`complete`" in text for text in read(*tables).notes)
    assert "would step in" not in said(pd.concat([bids, bids[:1]])) + said(complete(dataset).dataset.bids.drop(1))


def test_estimated_bids_escape_caps_with_a_note():
    bids = pd.DataFrame({"zone": "A", "price": [1, 2], "mw": 5, "provider": ["P", ""], "estimated": [False, True]})
    zones = pd.DataFrame({"zone": ["A"], "demand": 5, "transfer_limit": 0})
    for cap, escapes in (({"provider": "P"}, True), ({"zone": "A"}, False)):
        assert ("escape" in said(bids, zones, caps=pd.DataFrame([cap | {"max_mw": 99}]), engine="milp")) == escapes


def test_a_missing_column_is_named(folder):
    for path in folder.glob("bids*"):
        pd.read_csv(path).drop(columns="OFFERED_CAPACITY_[MW]").to_csv(path, index=False)
    with pytest.raises(InputError, match=r"no bids to clear.*missing column 'OFFERED_CAPACITY_\[MW\]'"):
        clear(folder)


def test_products_without_bids_are_named(folder):
    save(folder / "more.csv", results({"FR": (10, 5)}, product="NEGPOS_08_12"))
    assert f"there are results but no bids for: {DAY}/NEGPOS_08_12" in read(folder).notes


def test_slips_lead_on(dataset):
    with pytest.raises(FrozenInstanceError, match="with_bids"):
        dataset.bids = dataset.bids
    assert dataset.bids["bid"].tolist() == [0, 1, 0, 1] and read(dataset.bids).notes == dataset.notes
    completed = complete(dataset)
    assert completed[MET] is completed.dataset[0]
    with pytest.raises(InputError, match="a name or a day"):
        completed[0]


def test_explain_takes_a_zone():
    bids = pd.DataFrame({"zone": ["A", "B"], "price": [1, 2], "mw": 5})
    zones = pd.DataFrame({"zone": ["A", "B"], "demand": 5, "transfer_limit": 0})
    result = explain(bids, zones, zone="B")
    assert result.zones["price"].tolist() == [2] and result.bids["bid"].tolist() == [1]
    with pytest.raises(InputError, match="unknown zone"):
        explain(bids, zones, zone="C")
