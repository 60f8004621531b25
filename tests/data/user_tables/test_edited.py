"""A dataset's tables, edited and passed back."""

import copy
import datetime
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fcr_opt import InputError, auction_tables, clear, read
from fcr_opt.data.dataset import Dataset
from fcr_opt.market.auction import Auction, Bids, Zone
from fcr_opt.market.published import Published
from fcr_opt.market.synthetic.tiny_markets import tiny_market
from tests.data.samples import described, listed

pytestmark = pytest.mark.filterwarnings("ignore::fcr_opt.FcrWarning")

DAY = datetime.date(2024, 1, 5)
EARLY, LATE = "2024-01-05/NEGPOS_00_04", "late"
ZONES = (Zone("DE", 4, 9, 9, "DE"), Zone("DK", 1, 9, 0, "DE"), Zone("FR", 2, 9, 9))
WAYS = {
    "alone": lambda dataset, bids: read(bids),
    "with its zones": lambda dataset, bids: read(bids, dataset.zones),
    "with its dataset": lambda dataset, bids: read(pd.DataFrame(bids), dataset),
    "by the method": lambda dataset, bids: dataset.with_bids(pd.DataFrame(bids)),
    "pickled": lambda dataset, bids: read(pickle.loads(pickle.dumps(bids))),
}


@pytest.fixture
def dataset():
    auctions = [
        Auction(EARLY, ZONES, Bids.of([0, 2], [1000, 3000], [5, 5]), DAY, "NEGPOS_00_04", accepted_only=True),
        Auction("undated", ZONES, Bids.of([], [], []), synthetic=True),
        Auction(LATE, ZONES, Bids.of([1], [500], [7], True, "P", "wind", estimated=True), DAY, "NEGPOS_20_24"),
    ]
    answers = {name: Published(name, DAY, "NEGPOS_00_04", {"DE": 3000}) for name in (EARLY, "without bids")}
    return Dataset(auctions, answers, ("an old note",), (Path("a.csv"),))


def outline(dataset):
    return [(a.name, a.date, a.product, a.zones, a.accepted_only, a.synthetic) for a in dataset]


@pytest.mark.slow
@pytest.mark.parametrize("way", WAYS.values(), ids=WAYS)
def test_nothing_else_is_lost(dataset, way):
    bids = dataset.bids
    new = pd.DataFrame([{"date": "2024-01-05", "product": "20_24", "zone": "FR", "price": 1.5, "mw": 2}])
    edits = [
        (bids, [[1000, 3000], [], [500]]),
        (bids[bids["price"] > 5], [[1000, 3000], [], []]),
        (bids.query("price < 0"), [[], [], []]),
        (bids.assign(price=bids["price"] + 0.01), [[1001, 3001], [], [501]]),
        (bids.sort_values("price"), [[1000, 3000], [], [500]]),
        (pd.concat([bids, new]), [[1000, 3000], [], [500, 150]]),
        (bids.merge(pd.DataFrame({"zone": ["DE", "DK"]})), [[1000], [], [500]]),
    ]
    for edited, prices in edits:
        if way in (WAYS["alone"], WAYS["pickled"]) and not prices[2]:
            continue  # these leave an emptied auction out, as tests/studies/test_published_prices.py shows
        back = way(dataset, edited)
        assert [auction.bids.price.tolist() for auction in back] == prices
        assert outline(back) == outline(dataset) and back.published == dataset.published
        assert (back.notes[0], back.sources, back.own_limits) == ("an old note", dataset.sources, False)
        changed = prices[0] != [1000, 3000]
        assert back.edited == ({EARLY} if changed else set())
        assert any("do not reflect the edited bids" in text for text in back.notes) == changed
    assert way(dataset, bids)[LATE].bids.technology.tolist() == ["wind"]


@pytest.mark.parametrize("seed", range(5))
def test_awkward_markets_come_back_the_same(seed):
    rng = np.random.default_rng(seed)
    markets = [tiny_market(rng, 0.3, name=f"m{number}") for number in range(40)]
    dataset = Dataset([market.with_bids(market.bids + market.bids) for market in markets])
    assert described(read(dataset.bids)) == described(dataset)


def test_an_edit_in_place_counts(dataset):
    assert clear(dataset[:1], engine="fast").outcomes[0].zone_prices.tolist() == [3000] * 3
    for euros in (40, 50):
        dataset.bids.loc[1, "price"] = euros
        for data in (dataset, dataset[:1], dataset[EARLY], list(dataset), dataset.bids):
            assert clear(data, engine="fast").outcomes[0].zone_prices.tolist() == [100 * euros] * 3
    dataset.zones["demand"] = 1
    assert read(dataset)[0].demand == 3 and read(dataset).own_limits


ROUTES = {
    "itself": lambda dataset: dataset,
    "auctions": lambda dataset: dataset.auctions,
    "one of its auctions": lambda dataset: dataset.auctions[0],
    "by name": lambda dataset: dataset[EARLY],
    "iterated": lambda dataset: list(reversed(dataset))[::-1],
    "slice": lambda dataset: dataset[:1].auctions,
    "sum": lambda dataset: (dataset + dataset[:0]).auctions,
    "replaced": lambda dataset: replace(dataset, notes=()),
    "copy": lambda dataset: copy.copy(dataset),
    "deep copy": lambda dataset: copy.deepcopy(dataset),
    "pickle": lambda dataset: pickle.loads(pickle.dumps(dataset)),
    "tables": lambda dataset: dataset.bids,
}


@pytest.mark.parametrize("route", ROUTES.values(), ids=ROUTES)
def test_every_route_has_the_edits(dataset, route):
    dataset.bids.loc[0, "price"] = 25.0
    dataset.zones.loc[0, "demand"] = 3
    dataset.published[EARLY] = answer = replace(dataset.published[EARLY], prices={"DE": 1})
    dataset.bids.loc[0, "mw"] = 9
    back = read(route(dataset))
    assert (back[0].bids.price[0], back[0].bids.mw[0], back[0].zones[0].demand) == (2500, 9, 3)
    assert (back.published[EARLY], back.edited, back.own_limits) == (answer, {EARLY}, True)


def test_a_repriced_bid_is_paid_its_new_price():
    zones = pd.DataFrame({"zone": ["A"], "demand": [10], "transfer_limit": [0]})
    dataset = read(pd.DataFrame({"zone": ["A"], "price": [10.0], "mw": [10]}), zones)
    before, copied = read(dataset), copy.copy(dataset)
    dataset.bids.loc[0, "price"] = 25.0
    routes = (dataset, dataset[0], dataset.auctions[0], before, copied)
    assert [clear(each, engine="fast").summary["payment"].item() for each in routes] == [250, 250, 250, 100, 100]


@pytest.mark.filterwarnings("ignore:The inplace keyword")
def test_an_auction_dropped_in_place_takes_its_answer_along(dataset):
    for table in (dataset.bids, dataset.zones):
        table.drop(table.index[table["auction"] == EARLY], inplace=True)
    assert list(dataset.published) == ["without bids"] and EARLY not in dataset and len(dataset.auctions) == 2


def test_edits_that_cannot_count_are_refused(dataset):
    dataset.bids.loc[0, "mw"] = -1
    for route in (lambda: dataset.auctions, lambda: pickle.dumps(dataset)):
        with pytest.raises(InputError, match="-1 is negative"):
            route()
    dataset.bids.loc[0, "mw"] = 1
    dataset[0].bids.price[0] = 7
    with pytest.raises(InputError, match="edit the table and not the arrays"):
        read(dataset.bids)


@pytest.mark.parametrize("ids", [None, ["007", "b", "c"]])
def test_ids_stay_with_their_bids(ids, tmp_path):
    zones = pd.DataFrame({"zone": ["A"], "demand": [2], "transfer_limit": [0]})
    table = pd.DataFrame({"zone": "A", "price": [3, 2, 1], "mw": 1} | ({"id": ids} if ids else {}))
    bids = read(table, zones).bids
    first, second, _ = ids or "012"
    new = pd.DataFrame([{"auction": "auction", "zone": "A", "price": 5, "mw": 1}])
    edited = read(pd.concat([bids.iloc[[1, 0]], bids.iloc[[1]].assign(price=4), new]))
    expected = {2: second, 3: first, 4: "added-1", 5: "added-2"}
    edited.bids.to_csv(tmp_path / "bids.csv", index=False)
    for data in (
        edited,
        edited[:1],
        read(edited.bids),
        read(*auction_tables(edited)),
        read(tmp_path / "bids.csv", zones),
    ):
        for shown in (data.bids, clear(data, engine="fast").awards):
            assert dict(zip(shown["price"], shown["id"], strict=True)) == expected


def test_one_zones_table_for_all_keeps_marks_and_empty_auctions(dataset):
    zones = pd.DataFrame({"zone": ["DE", "DK", "FR"], "demand": 1, "transfer_limit": 2})
    plain = tuple(Zone(name, 1, 2, 2) for name in zones["zone"])
    back = read(dataset.bids, zones)
    assert described(back) == described(replace(auction, zones=plain) for auction in dataset) and back.own_limits


def test_tables_of_two_datasets_join(dataset):
    back = read(pd.concat([dataset[2:].bids, dataset[:1].bids]))
    assert described(back) == described([dataset[2], dataset[0]]) and list(back.published) == [EARLY]


def test_filters_and_filtered_zones_narrow_the_answers(dataset):
    late = read(*(table[table["auction"] == LATE] for table in (dataset.bids, dataset.zones)))
    assert [listed(auction) for auction in late] == [listed(dataset[2])] and EARLY not in late.published
    assert outline(read(dataset[::2].bids, product="20_24")) == outline(dataset[2:])
    assert outline(read(dataset[::2].bids, start=DAY)) == outline(dataset[::2])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({}, "index 3: name its auction"),
        ({"auction": LATE, "date": "2024-01-06"}, "its date is '2024-01-06', but that of auction 'late' is 2024-01-05"),
        ({"auction": LATE, "price": 1.005}, "index 3, column 'price': 1.005 has a fraction of a cent"),
    ],
)
def test_an_unclear_row_is_refused(dataset, row, message):
    new = pd.DataFrame([{"zone": "FR", "price": 1, "mw": 1} | row])
    with pytest.raises(InputError, match=message):
        read(pd.concat([dataset.bids, new], ignore_index=True))
