"""Explaining results without bids. The numbers are invented, and worked out in the comments."""

import datetime
import json

import pandas as pd
import pytest

import fcr_opt
from fcr_opt.data.dataset import Dataset
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Zone
from fcr_opt.market.published import Published
from fcr_opt.market.reserve import AFRR
from tests.data.samples import bid_list, csv_text
from tests.report.words import sentences

pytestmark = pytest.mark.filterwarnings("ignore::fcr_opt.FcrWarning")

# By the formulas FR has a ceiling of 500 + 150, BE a core share of 27, and the block of DE and DK a ceiling of 780.
DEMANDS = {"FR": 500, "BE": 90, "DE": 580, "DK": 20}
TENDERS = [  # the day, the tender, the cross-border price, and each country's price and net position
    ("2030-01-30", 1, 50, [(20, 150), (80, -63), (50, -77), (50, -10)]),
    ("2030-01-31", 1, 40, [(39.5, 147), (41, -60), (40, -77), (40, -10)]),
    ("2030-02-01", 1, 30, [(30, -117), (90, -63), (10, 195), (10, -15)]),
    ("2030-02-01", 2, "-", [None, (500, 0), None, None]),
    ("2030-04-01", 1, 10, [(12, 0), (10, 0), (10, 0), (10, 0)]),
]


def results_file(folder, nets=True):
    rows = []
    for day, tender, shared, countries in TENDERS:
        row = {"DATE_FROM": day, "TENDER_NUMBER": tender, "PRODUCTNAME": "NEGPOS_00_04"}
        row["CROSSBORDER_SETTLEMENTCAPACITY_PRICE_[EUR/MW]"] = shared
        for (name, demand), figures in zip(DEMANDS.items(), countries, strict=True):
            if figures:
                row[f"{name}_DEMAND_[MW]"] = demand if tender == 1 else 5
                row[f"{name}_SETTLEMENTCAPACITY_PRICE_[EUR/MW]"] = figures[0]
                row |= {f"{name}_IMPORT(-)_EXPORT(+)_[MW]": figures[1]} if nets else {}
        rows.append(row)
    pd.DataFrame(rows).to_csv(folder / "results.csv", index=False)
    return folder / "results.csv"


@pytest.fixture
def file(tmp_path):
    return results_file(tmp_path)


def test_splits_are_counted_and_valued_by_month(file):
    result = fcr_opt.explain(file)
    months = result.months.set_index(["zone", "month"])[["paid_less", "paid_more", "paid_less_eur", "paid_more_eur"]]
    assert months.loc["FR"].T.to_dict("list") == {
        "2030-01": [2, 0, 30 * 650 + 0.5 * 647, 0],
        "2030-02": [0, 0, 0, 0],
        "2030-04": [0, 1, 0, 2 * 500],
    }
    assert months.loc[[("DE", "2030-02"), ("DK", "2030-02")], "paid_less_eur"].tolist() == [20 * 775, 20 * 5]
    assert pd.isna(months.loc[("BE", "2030-02"), "paid_more_eur"])  # it had a second tender
    assert result.splits.set_index("zone").loc["BE", ["paid_more_eur", "unvalued"]].tolist() == [30 * 27 + 30, 1]
    assert result.summary["payment"][0] == 20 * 650 + 80 * 27 + 50 * 513
    assert result.summary["payment"].isna().tolist() == [False, False, True, False]
    assert sentences(fcr_opt.explain(file, zone="BE"))[:2] == [
        "In 4 auctions (2030-01-30 to 2030-04-01), BE was paid more than the cross-border price in 3 (75%), by at "
        "least 840.00 EUR in all. That was most common in 2030-01 and 2030-02 (100%), and least in 2030-04 (0%).",
        "The files do not tell the MW sold in 1 split of BE, so no sum has them.",
    ]


def test_a_reason_claims_only_what_the_figures_show(file):
    why = fcr_opt.explain(file).zones.groupby("zone")["why"].agg(list)
    assert why["FR"][0].startswith("France was paid 30.00 less than the cross-border price of 50.00.")
    assert why["FR"][0].endswith("It sold 650 MW and exported 150, which is its export limit.")
    assert why["FR"][1].endswith(
        "647 MW, 3 under its ceiling of 650, as when an indivisible bid does not fit under it."
    )
    assert why["FR"][2] == "France was paid the cross-border price."
    assert why["FR"][3].endswith("350 over its core share of 150, so the published figures do not show the cause.")
    assert why["BE"][0].endswith("It sold 27 MW, exactly the core share that it must buy at home.")
    assert why["BE"][1].endswith("3 over its core share of 27, as when an indivisible bid overshoots it.")
    assert "second tender" in why["BE"][2]
    assert "The block of Germany and Denmark sold 780 MW and exported 180, which is its export limit" in why["DK"][2]


def test_a_price_that_most_zones_share_is_not_put_down_to_a_limit():
    zones, day = tuple(Zone(name, 10, 5, 5) for name in "ABCD"), datetime.date(2030, 1, 1)
    prices, nets = {"A": 9, "B": 9, "C": 9, "D": 7}, {"A": -5, "B": 3, "C": 2, "D": 0}
    answer = Published("a", day, "NEGPOS_00_04", prices, 7, zones=zones, net_positions=nets)
    why = fcr_opt.explain(Dataset((), {"a": answer})).zones["why"][0]
    assert why.endswith("3 zones have this price, so the published figures do not show the cause.")


def test_without_net_positions_splits_are_counted_but_not_valued(tmp_path):
    result = fcr_opt.explain(results_file(tmp_path, nets=False), zone="FR")
    assert result.splits.loc[0, ["paid_less", "paid_more", "unvalued"]].tolist() == [2, 1, 3]
    assert result.splits[["paid_less_eur", "paid_more_eur"]].isna().all(axis=None)
    assert "EUR" not in sentences(result)[0]


def test_json_and_tables_are_those_of_an_explanation_without_bids(file):
    alone, cleared = fcr_opt.explain(file), fcr_opt.explain(fcr_opt.generate(days=1)[0])
    for name in ("summary", "zones", "states"):
        columns = list(getattr(cleared, name))
        assert [column for column in getattr(alone, name) if column in columns] == columns
    document, usual = json.loads(json.dumps(alone.to_json(), allow_nan=False)), cleared.to_json()
    first, usual_first = document["auctions"][0], usual["auctions"][0]
    assert document.keys() >= usual.keys()
    assert first.keys() == usual_first.keys() - {"bids"}
    assert first["zones"]["FR"].keys() >= usual_first["zones"]["FR"].keys()
    assert [first["zones"]["FR"][key] for key in ("price", "state", "setter")] == [20, "export-limited", None]


@pytest.mark.parametrize(
    "ask",
    [
        lambda file: fcr_opt.explain(file).bids,
        lambda file: fcr_opt.explain(file, bid=0),
        lambda file: fcr_opt.explain(file, provider="a"),
        lambda file: fcr_opt.explain(file, rules="paper"),
        lambda file: fcr_opt.explain(file, caps=pd.DataFrame({"zone": ["FR"], "max_mw": [1]})),
        lambda file: fcr_opt.study({"base": {"data": str(file)}, "scenario": [{"name": "a", "rules": "paper"}]}),
        fcr_opt.clear,
    ],
)
def test_what_needs_bids_says_how_to_fetch_them(ask, file):
    with pytest.raises(InputError) as refusal:
        ask(file)
    assert str(refusal.value).split("\n  ")[1:] == [
        f"fcr-opt fetch --from {first} --to {last} --kind bids --kind demands --out downloads"
        for first, last in (("2030-01-30", "2030-02-01"), ("2030-04-01", "2030-04-01"))
    ]


def test_days_without_bids_are_not_dropped_silently(file):
    book = [(name, 12 if name == "FR" else 10, mw, 12 if name == "FR" else 10) for name, mw in DEMANDS.items()]
    (file.parent / "bids.csv").write_text(csv_text(bid_list(book, datetime.date(2030, 4, 1), "NEGPOS_00_04")))
    assert "left out 3 auctions with results but no bids; results_only=True explains all 4" in str(
        fcr_opt.explain(file.parent).notes
    )
    assert fcr_opt.explain(file.parent, results_only=True).zones.equals(fcr_opt.explain(file).zones)


def test_a_prices_table_tells_prices_and_no_splits():
    result = fcr_opt.explain(pd.DataFrame({"date": ["2030-01-01", "2030-02-01"], "product": "00_04", "price": [4, 9]}))
    answer, caveat, *_ = sentences(result)
    assert answer.endswith("the price averaged 6.50 EUR/MW, and peaked at 9.00 in 2030-02-01/NEGPOS_00_04.")
    assert caveat.startswith("No cross-border price is given for 2 auctions")
    assert set(result.zones["state"]) == {"unknown"}
    assert result.splits["paid_less_eur"].isna().all()


def test_bids_paid_as_bid_have_two_prices_and_a_limit():
    zones, answers = (Zone("AT", 200, 100, 80), Zone("DE", 2000, 2000, 80)), {}
    for day, exported in ((1, 80), (2, 79)):
        name = AFRR.auction_name(date := datetime.date(2030, 1, day), "POS_00_04")
        answers[name] = Published(
            name, date, "POS_00_04", {"AT": 300 * day, "DE": 900}, zones=zones, reserve=AFRR,
            average_prices={"AT": 200, "DE": 700}, net_positions={"AT": exported, "DE": -exported},
        )  # fmt: skip
    result = fcr_opt.explain(Dataset((), answers))
    assert sentences(result)[0].endswith(
        "in AT averaged 4.50 EUR/MW/h, and the average accepted bid 2.00. AT was at its export limit in 1 (50%)."
    )
    assert result.zones["at_limit"].tolist() == ["export limit", "", "", ""]


@pytest.mark.sweep
def test_real_results_agree_with_pandas_and_with_their_bids(real_data, quarter):
    (path,) = (real_data / "history").glob("RESULT_OVERVIEW*2025*")
    rows = pd.read_excel(path, engine="calamine").query("TENDER_NUMBER == 1")
    below = rows["CROSSBORDER_SETTLEMENTCAPACITY_PRICE_[EUR/MW]"] - rows["FRANCE_SETTLEMENTCAPACITY_PRICE_[EUR/MW]"]
    worth = below.clip(lower=0) * (rows["FRANCE_DEMAND_[MW]"] + rows["FRANCE_DEFICIT(-)_SURPLUS(+)_[MW]"])
    months = fcr_opt.explain(real_data / "history", zone="FR").months.query("month.str.startswith('2025')")
    assert months["paid_less"].tolist() == (below > 0).groupby(rows["DATE_FROM"].dt.month).sum().tolist()
    assert months["paid_less_eur"].tolist() == pytest.approx(worth.groupby(rows["DATE_FROM"].dt.month).sum().tolist())
    both = fcr_opt.explain(quarter, results_only=True).zones.merge(
        fcr_opt.explain(quarter).zones, on=["auction", "zone"]
    )
    assert (both["state_x"] == both["state_y"]).mean() > 0.99
