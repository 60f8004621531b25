"""Looking auctions up in a dataset, and showing it."""

import datetime
import pickle
import random

import numpy as np
import pandas as pd
import pytest

from fcr_opt import InputError, auction_tables, generate, read
from fcr_opt.data.dataset import Dataset
from fcr_opt.market.auction import Auction, Bids, Zone
from fcr_opt.market.published import Published

ZONES = (Zone("<b>", 9, 4, 100), Zone("FR", 20, 14, 50))


@pytest.fixture
def history():
    auctions = generate(3).auctions
    answers = {a.name: Published(a.name, a.date, a.product, {"DE": 1250}, 900) for a in auctions}
    return Dataset(auctions, answers, ("a note",))


def names(dataset):
    return [auction.name for auction in dataset]


def test_an_auction_is_found_by_name_or_position(history):
    assert history["2030-01-02/NEGPOS_08_12"] is history[8] is history[np.int64(-10)] is history.auctions[8]
    assert "2030-01-02/NEGPOS_08_12" in history and history[8] in history and "2030-01-02/" not in history
    with pytest.raises(IndexError):
        history[18]


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("2030-01-02/08_12", "^there is no auction '2030-01-02/08_12': did you mean '2030-01-02/NEGPOS_08_12'"),
        ("2030-01-02/NEGPOS_0812", "did you mean '2030-01-02/NEGPOS_08_12'"),
        ("2030-01-04", "no auction on 2030-01-04.*2030-01-01 to 2030-01-03"),
    ],
)
def test_a_miss_is_both_errors(history, key, message):
    with pytest.raises(KeyError, match=message) as caught:
        history[key]
    assert isinstance(caught.value, InputError)


def test_slices_keep_their_own_answers_and_the_notes(history):
    parts = [
        (history["2030-01-02"], slice(6, 12)),
        (history[datetime.date(2030, 1, 2)], slice(6, 12)),
        (history["2030-01-01":"2030-01-02"], slice(12)),
        (history[pd.Timestamp("2030-01-02") :], slice(6, None)),
        (history[2:9:3], slice(2, 9, 3)),
        (history.select("2030-01-02", product="04_08"), slice(7, None, 6)),
    ]
    for part, positions in parts:
        assert names(part) == list(part.published) == names(history.auctions[positions])
        assert part.notes == ("a note",)


def test_a_slice_does_what_a_tuple_of_auctions_does(history):
    every = history.auctions
    assert history[:2] == every[:2] and history[:2] != every[:3] and not history[:0]
    assert tuple(history[:2] + history[4:5]) == tuple(every[:2] + history[4:5]) == every[:2] + every[4:5]
    assert sum([history[:1], history[1:2]], ()) == every[:2] and history[:2] * 2 == every[:2] * 2
    assert history[3:].index(every[5]) == 2 and list(reversed(history[:2])) == [every[1], every[0]]
    assert random.Random(0).sample(history[:5], 2) == random.Random(0).sample(every[:5], 2)
    assert Dataset(history[:2]).auctions == read(history[:2]).auctions == every[:2]


def test_days_are_taken_from_the_start_of_a_name():
    hourly = Dataset(
        [Auction(f"2024-01-0{day} {hour}h", ZONES, Bids.of(0, [1], 1)) for day in (5, 6) for hour in (8, 9)]
    )
    assert names(read(*auction_tables(hourly), start="2024-01-06")) == ["2024-01-06 8h", "2024-01-06 9h"]
    assert names(hourly["2024-01-05"]) == ["2024-01-05 8h", "2024-01-05 9h"]
    with pytest.raises(InputError, match="no product to select by: for product=, the bids need a product column"):
        hourly.select(product="00_04")


def test_the_tables_are_in_euros_with_days_and_products():
    day = datetime.date(2024, 1, 5)
    dataset = Dataset([Auction("a", ZONES, Bids.of([1, 0], [1250, 7], [3, 4]), day, "NEGPOS_00_04")])
    assert " ".join(dataset.bids) == "auction date product zone price mw indivisible provider bid id"
    assert dataset.bids.iloc[0].tolist() == ["a", pd.Timestamp(day), "NEGPOS_00_04", "FR", 12.5, 3, False, "", 0, "0"]
    assert dataset.zones.iloc[1].tolist() == ["a", pd.Timestamp(day), "NEGPOS_00_04", "FR", 20, 14, 50, ""]
    assert Dataset(()).bids.empty and Dataset(()).zones.empty


def test_reprs_are_short_in_euros_and_escaped(history):
    auction = Auction("<i>", ZONES, Bids.of([0, 1], [123456, 900], [3, 4], [True, False]), accepted_only=True)
    assert repr(auction) == (
        "Auction('<i>': 2 zones, demand 29 MW; 2 bids, 7 MW at 9.00 to 1,234.56 EUR/MW, 1 indivisible; "
        "accepted bids only)"
    )
    answer = history.published["2030-01-01/NEGPOS_00_04"]
    assert repr(answer) == "Published('2030-01-01/NEGPOS_00_04': DE 12.50, cross-border 9.00 EUR/MW)"
    assert repr(Dataset([auction], notes=("x",))) == "Dataset(1 auction, 2 bids, 1 note)"
    for page in (auction._repr_html_(), Dataset([auction], notes=("<b>",))._repr_html_()):
        assert "&lt;i&gt;" in page and "&lt;b&gt;" in page and "<i>" not in page and "<b>" not in page


def test_a_pickle_that_names_the_earlier_module_opens(history):
    data = pickle.dumps(history, protocol=2)
    for module in (b"data.dataset", b"market.published"):
        assert module in data
        data = data.replace(b"fcr_opt." + module, b"fcr_opt.market.dataset")
    back = pickle.loads(data)
    assert (names(back), back.published, back.notes) == (names(history), history.published, history.notes)


def test_technology_and_estimates_follow_their_bids():
    plain, marked = Bids.of(0, [1, 2], 1), Bids.of(0, [3, 4], 1, technology=["wind", "battery"], estimated=[0, 1])
    for book in (plain + marked, pickle.loads(pickle.dumps(plain + marked))):
        assert book[np.array([3, 0])].technology.tolist() == ["battery", ""]
        assert book[1:].estimated.tolist() == [False, False, True]
    assert (plain + plain)[1:].technology.tolist() == ["", "", ""]
    assert not {"technology", "estimated"} & set(auction_tables(Auction("a", ZONES, plain))[0])
    back = read(*auction_tables(Auction("a", ZONES, plain + marked)))[0].bids
    assert back.technology.tolist() == ["", "", "wind", "battery"] and back.estimated.tolist() == [0, 0, 0, 1]
