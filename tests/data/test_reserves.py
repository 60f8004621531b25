"""aFRR and mFRR beside FCR: in the operators' files, in users' tables and from the generator."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fcr_opt import InputError, auction_tables, backtest, compete, generate, read
from fcr_opt.data.read import read_auctions
from fcr_opt.market.reserve import AFRR, FCR, MFRR
from tests.data.regelleistung import tender_samples as fcr
from tests.data.regelleistung.hourly_samples import bids, limits, overview
from tests.data.samples import DAY, csv_text, described, listed, zip_bytes

pytestmark = pytest.mark.filterwarnings("ignore::fcr_opt.FcrWarning")

NAME = f"{DAY}/aFRR_POS_08_12"
ZONES = pd.DataFrame({"zone": ["DE"], "demand": 5, "transfer_limit": 0})


@pytest.fixture
def load(put):
    return lambda *tables, **options: read([put(f"{n}.csv", rows) for n, rows in enumerate(tables)], **options)


@pytest.fixture(scope="module")
def real_afrr(real_data):
    if not (folder := real_data.parent / "afrr").is_dir():
        pytest.skip("the operators' aFRR files are not at hand")
    return folder


def own(**columns):
    return pd.DataFrame({"zone": "DE", "price": [3.5, 4.0], "mw": [5, 6]} | columns)


def identities(dataset):
    return [(auction.name, auction.product, auction.reserve) for auction in dataset]


@pytest.mark.parametrize("newer", [False, True])
@pytest.mark.parametrize("reserve", [AFRR, MFRR], ids=str)
def test_the_three_files_give_an_auction_and_its_answer(reserve, newer, load):
    dataset = load(bids(reserve.name), limits(reserve.name), overview(reserve.name, newer))
    assert (identities(dataset), dataset.notes) == ([(f"{DAY}/{reserve}_POS_08_12", "POS_08_12", reserve)], ())
    assert dataset[0].zones == (("AT", 20, 10, 5, ""), ("DE", 100, 100, 8, ""))
    assert [bid[:3] for bid in listed(dataset[0])] == [("AT", 250, 25), ("DE", 400, 60), ("DE", 725, 40)]
    (answer,) = dataset.published.values()
    assert (answer.prices, answer.average_prices) == ({"AT": 250, "DE": 725}, {"": 464, "AT": 250, "DE": 520})
    assert (answer.reserve, answer.net_positions, answer.cost) == (reserve, {"AT": 5, "DE": -5}, 6250 + 24000 + 25375)
    assert all("7.25 EUR/MW/h" in text for text in (repr(answer), repr(dataset[0]), dataset._repr_html_()))


def test_the_answers_do_not_reach_the_auction(load):
    whole = load(bids(), limits(), overview())
    assert described(load(fcr.without(bids(), "ALLOCATED"), limits())) == described(whole)
    assert load(bids(), limits()).published[NAME].prices == whole.published[NAME].prices


def test_limits_come_from_a_file_and_never_from_a_formula(load):
    with pytest.raises(InputError, match=r"LIST_OF_TENDERS.*aFRR has no formula"):
        load(bids(), overview())
    with pytest.raises(InputError, match=r"1\.csv, row 2: AT has no export limit, and aFRR has no formula"):
        load(bids(), limits(AUSTRIA_BLOCK=(20, "-", 10)))
    assert load(overview()).published[NAME].zones == ()
    german = [row for row in bids("mFRR") if "AT" not in row]
    assert load(german, limits("mFRR", GERMANY_BLOCK=(95, "", ""), AUSTRIA_BLOCK=("", "", "")))[0].demand == 95


def test_a_list_that_is_cut_off_is_refused(load):
    with pytest.raises(InputError, match="cover 85 of the 120 MW"):
        load(bids()[:-1], limits(), overview())


def test_a_folder_may_mix_reserves(put, tmp_path):
    for reserve in ("aFRR", "mFRR"):
        put(f"{reserve}.zip", zip_bytes({f"{f.__name__}.csv": csv_text(f(reserve)) for f in (bids, limits, overview)}))
    put("bids.csv", fcr.bids(day=DAY)), put("demands.csv", fcr.separate_blocks())
    dataset = read(tmp_path)
    assert (dataset.reserves, dataset.notes) == ((FCR, AFRR, MFRR), ())
    with pytest.raises(InputError, match=r"FCR and aFRR and mFRR.*reserve="):
        dataset.single_reserve()
    assert read(tmp_path, reserve="AFRR").single_reserve() == dataset.select(reserve="afrr")[NAME].reserve == AFRR
    for product, meant in {"pos_08_12": (AFRR, MFRR), "08_12": (AFRR, MFRR), "mFRR_POS_08_12": (MFRR,)}.items():
        assert read(tmp_path, product=product).reserves == meant
    with pytest.raises(InputError, match="no auction matches reserve=: the data holds aFRR"):
        read(tmp_path / "aFRR.zip", reserve="FCR")


def test_results_of_another_reserve_count_in_a_mix_but_not_for_clearing(load):
    dataset = load(fcr.bids(day=DAY), fcr.separate_blocks(), overview())
    assert (dataset.reserves, read_auctions(dataset).reserves) == ((FCR, AFRR), (FCR,))


def test_a_price_in_the_unit_of_another_reserve_is_never_read(load):
    with pytest.raises(InputError, match=r"bids for aFRR need their price in .*/h"):
        load(csv_text(fcr.bids()).replace("FCR", "aFRR").replace("NEGPOS", "POS"), limits())
    assert not load(csv_text(overview("FCR")).replace("POS", "NEGPOS")).published
    for title, reserve in (("price (EUR/MW/h)", "FCR"), ("price (EUR/MW)", "aFRR")):
        with pytest.raises(InputError, match=f"as prices of {reserve} are"):
            read(own(reserve=reserve).rename(columns={"price": title}), ZONES)
    assert read(own(reserve="aFRR").rename(columns={"price": "price (EUR/MW/h)"}), ZONES).reserves == (AFRR,)


@pytest.mark.parametrize("name", ["RESULT_OVERVIEW_ENERGY_MARKET_aFRR.csv", "renamed.csv"])
def test_the_energy_market_is_skipped(name, put):
    titles = ["DELIVERY_DATE", "TYPE_OF_RESERVES", "PRODUCT", "GERMANY_MIN_ENERGY_PRICE_[EUR/MWh]"]
    energy = put(name, [titles, [DAY, "aFRR", "NEG_001", -4]])
    (note,) = read([energy, put("results.csv", overview())]).notes
    assert "energy market" in note and note.endswith(name)
    with pytest.raises(InputError, match="only files of the balancing energy market"):
        read(energy)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"reserve": "afrr", "date": DAY, "product": "pos 8-12"}, [(NAME, "POS_08_12", AFRR)]),
        ({"date": DAY, "product": "aFRR_POS_08_12"}, [(NAME, "POS_08_12", AFRR)]),
        ({"auction": NAME, "product": "POS_08_12"}, [(NAME, "POS_08_12", AFRR)]),
        ({"auction": NAME}, [(NAME, "POS_08_12", AFRR)]),
        ({"reserve": "FCR"}, [("auction", None, FCR)]),
        ({"reserve": ["mFRR", ""], "auction": ["a", "b"]}, [("a", None, MFRR), ("b", None, FCR)]),
        ({"reserve": ["mFRR", "aFRR"], "auction": "a"}, [("a/mFRR", None, MFRR), ("a/aFRR", None, AFRR)]),
    ],
)
def test_own_bids_name_their_reserve(columns, expected):
    assert identities(read(own(**columns), ZONES)) == expected


def test_own_zones_go_with_their_reserve():
    zones = pd.concat([ZONES.assign(reserve="aFRR", demand=9), ZONES.assign(reserve="FCR")])
    assert [a.demand for a in read(own(reserve=["FCR", "aFRR"], date=DAY), zones)] == [5, 9]
    with pytest.raises(InputError, match="not an auction in"):
        read(own(reserve="mFRR"), zones)


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"product": "POS_00_04"}, "'POS_00_04' is a product of aFRR or mFRR.*'reserve' column"),
        ({"product": "NEGPOS_00_04", "reserve": "aFRR"}, "is not an aFRR product"),
        ({"product": "00_04", "reserve": "FFR"}, "'FFR' is not FCR, aFRR or mFRR"),
    ],
)
def test_a_product_must_be_of_its_reserve(columns, cause):
    with pytest.raises(InputError, match=cause):
        read(own(date=DAY, **columns), ZONES)
    with pytest.raises(InputError, match=cause):
        read(own(date=DAY, **columns).drop(columns="mw"))


def test_one_prices_table_may_hold_several_reserves():
    table = own(date=DAY, reserve=["aFRR", "FCR"], product=["POS_08_12", "08_12"]).drop(columns="mw")
    found = {name: (answer.reserve, answer.prices["DE"]) for name, answer in read(table).published.items()}
    assert found == {NAME: (AFRR, 350), f"{DAY}/NEGPOS_08_12": (FCR, 400)}


def test_tables_keep_the_reserve_through_saving_and_editing(put):
    made = generate(reserve="aFRR")
    dataset = generate()[:1] + made[:1] + [replace(made[1], name="mine", reserve=MFRR)]
    saved = [put(f"{n}.csv", table.to_csv(index=False)) for n, table in enumerate(auction_tables(dataset))]
    assert [each[1:] for each in identities(read(*saved))] == [each[1:] for each in identities(dataset)]
    added = pd.DataFrame({"auction": [auction.name for auction in dataset], "zone": "DE", "price": 1.0, "mw": 3})
    edited = dataset.with_bids(pd.concat([dataset.bids, added], ignore_index=True))
    assert identities(edited) == identities(dataset)
    assert [len(new.bids) - len(old.bids) for new, old in zip(edited, dataset, strict=True)] == [1, 1, 1]


def test_the_generated_market_is_shaped_like_the_real_one():
    """There Germany is offered 2.1 times its demand, and accepted bids average 73% of the marginal price."""
    history = generate(3, reserve="aFRR")
    assert (len(history), history[-1].name) == (36, "2030-01-03/aFRR_POS_20_24")
    for auction in history:
        german = auction.bids[auction.select(zone="DE")]
        curve, demand = np.sort(np.repeat(german.price, german.mw)), auction.zones[1].demand
        assert 1.8 < len(curve) / demand < 2.4 and 0.55 < curve[:demand].mean() / curve[demand] < 0.85


@pytest.mark.sweep
def test_a_real_month_equals_a_plain_reading(real_afrr):
    dataset = read(real_afrr / "2024", start="2024-02-01", end="2024-02-29")
    assert (len(dataset), dataset.notes) == (29 * 12, ())
    plain = pd.read_excel(next((real_afrr / "2024").glob("RESULT_OVERVIEW*")), engine="calamine")
    plain.index = plain["DATE_FROM"].dt.strftime("%Y-%m-%d/aFRR_") + plain["PRODUCT"]
    for auction in dataset:
        answer, row = dataset.published[auction.name], plain.loc[auction.name]
        dearest = auction.bids.price[auction.select(zone="DE")].max()
        assert dearest == answer.prices["DE"] == round(100 * row["GERMANY_MARGINAL_CAPACITY_PRICE_[(EUR/MW)/h]"])
        assert answer.cost / auction.demand == pytest.approx(answer.average_prices[""], abs=0.51)


def test_the_newer_real_results_and_a_real_prices_table(real_afrr):
    day = read(real_afrr / "2026-02-01")
    assert [list(answer.prices) for answer in day.published.values()] == [["AT", "CZ", "DE"]] * 12
    assert len(day.notes) == 1 and "energy market" in day.notes[0]
    if (path := real_afrr.parent / "prices/afrr-2025.csv").is_file():
        plain = pd.read_csv(path)
        names = plain["date"] + "/aFRR_" + plain["product"]
        answers = read(path).published
        assert [answers[name].prices["DE"] for name in names] == (100 * plain["price"]).round().tolist()


@pytest.mark.parametrize("in_a_row", [False, True])
@pytest.mark.parametrize("reserve, other", [(FCR, AFRR), (AFRR, FCR)])
@pytest.mark.parametrize("kind", ["costs", "own_bids", "providers"])
def test_a_providers_table_is_in_the_unit_of_the_jobs_reserve(put, kind, reserve, other, in_a_row):
    day = {"date": ["2024-01-15"], "product": reserve.products[0], "reserve": reserve.name}
    bids = pd.DataFrame(day | {"zone": "DE", "price": 9, "mw": 5})

    def run(unit):
        cells = {"zone": "DE", "mw": 2}
        cells |= {"own_bids": {"date": "2024-01-15"}, "providers": {"provider": "ours"}}.get(kind, {})
        title = "price" if kind == "own_bids" else "cost"
        header = [[*cells, title], [""] * len(cells) + [unit]] if in_a_row else [[*cells, f"{title} ({unit})"]]
        table = put("table.csv", [*header, [*cells.values(), 3]])
        if kind == "providers":
            return compete(table, ZONES, bids=bids, learner="truthful", rounds=1, runs=1)
        return backtest(bids, ZONES, **{"zone": "DE", "costs": "2@1", "learners": "truthful", "runs": 1, kind: table})

    run(reserve.price_unit)
    with pytest.raises(InputError, match=f"table.csv, row 1: the column .* is not in {reserve.price_unit}, as"):
        run(other.price_unit)


@pytest.mark.parametrize("title", ["Either/or", "Mutually exclusive with", "XOR", "Link", "Verknüpfung"])
def test_other_words_for_a_bid_type_are_not_dropped(title):
    bids = pd.DataFrame({"zone": "DE", "price": [1, 2], "mw": 5, title: "chp"})
    with pytest.raises(InputError, match=r"holds (exclusive|linked) groups"):
        read(bids, ZONES)
