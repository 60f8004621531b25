"""Borders tables, from the file to the report."""

import datetime
from dataclasses import replace

import pandas as pd
import pytest

import fcr_opt
from fcr_opt.data.read_design import with_tables_read
from fcr_opt.errors import InputError, collecting, noted
from fcr_opt.market.design import Design
from fcr_opt.report.views import view_of
from tests.markets import command, market

CHAIN = market([(name, 10, 99, 99) for name in "ABC"], [("A", 10, 50), ("B", 30, 50), ("C", 50, 50)])
BORDERS = "from,to,max_mw\nA,B,99\nB,C,4\n"
DAYS = [
    replace(CHAIN, name=f"2024-01-{day}/{product}", date=datetime.date(2024, 1, day), product=product)
    for day in (15, 16)
    for product in ("NEGPOS_00_04", "NEGPOS_04_08")
]


def reading(path, auctions=DAYS):
    with collecting():
        return with_tables_read(Design(borders=path), fcr_opt.read(auctions))[0].borders, noted()


def test_the_narrowest_row_holds(put):
    rows = ["A,B,1,,,", "A,B,2,,16.01.2024,", "A,B,3,,16.01.2024,00_04", "A,B,4,2024-01-15/NEGPOS_04_08,,"]
    borders, notes = reading(put("b.csv", "\n".join(["From,To,Max (MW),auction,date,product", *rows, "C,B,5,,,04_08"])))
    assert [borders.of(each) for each in DAYS] == [
        {(0, 1): 1}, {(0, 1): 4, (2, 1): 5}, {(0, 1): 3}, {(0, 1): 2, (2, 1): 5},
    ]  # fmt: skip
    assert len(notes) == 1 and notes[0].endswith("buy there for themselves: C")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (BORDERS + "C,D,1", "row 4, column 'to': 'D' is an unknown zone"),
        (BORDERS + "C,C,1", "row 4: the border leads from 'C' to itself"),
        (BORDERS + "A,B,1", "row 4 repeats the direction from 'A' to 'B' of .*row 2"),
        (BORDERS + "C,B,-1", "row 4, column 'max_mw'"),
        (BORDERS + "C,,1", "row 4, column 'to'"),
        ("from,to,max_mw,date,product\nA,B,1,2024-01-15,\nA,B,2,,00_04", "row [23] repeats the direction"),
        ("from,to,max_mw,date\nA,B,1,2024-01-15", "applies to auction '2024-01-16/NEGPOS_00_04'"),
        ("from,to,max_mw,reverse_mw\nA,B,1,2", "row 2.*give each direction a row"),
        ("from,to,max_mw,reserve\nA,B,1,aFRR", "row 2.*another reserve"),
        ("from,to,max_mw\n" + "".join(f"A,Z{n},1\n" for n in range(401)), "row 402.*limit of 400 directions"),
    ],
    ids=lambda text: text[:40],
)
def test_faults_name_their_row(text, cause, put):
    with pytest.raises(InputError, match=rf"b\.csv.*{cause}"):
        reading(put("b.csv", text))


def test_rows_that_limit_nothing_are_noted(put):
    pooled = market([("A", 1, 1, 1), ("B", 1, 1, 1, "A"), ("C", 1, 1, 1)], [("A", 1, 9)])
    path = put("b.csv", "from,to,max_mw,auction\nA,B,1,\nB,C,1,\nC,B,1,other")
    assert list(reading(path, pooled)[1]) == [
        f"these borders apply to none of the auctions: {path}, row 4",
        "borders inside one block limit nothing: A to B",
    ]


@pytest.mark.slow
def test_from_a_folder_to_the_report(put, tmp_path, capsys):
    for name, table in zip(("bids", "zones"), fcr_opt.auction_tables(CHAIN), strict=True):
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    borders, out = put("borders.csv", BORDERS), tmp_path / "out"
    plain = fcr_opt.clear(tmp_path, engine="fast")
    assert plain.summary["payment"].sum() == 300 and "this is a borders table" in plain.notes[0]
    code, printed, _ = command(capsys, "clear", tmp_path, "--borders", borders, "--out", out)
    answer = printed.partition("\n")[0]
    assert code == 0 and answer.startswith("The borders change the payment by +240.00 EUR")
    assert answer.endswith("at 10.00 to 50.00 EUR/MW; the full border is B to C.")
    written = pd.read_csv(out / "cleared_borders.csv")[["flow_mw", "full", "congestion_rent", "worth"]]
    assert written.to_numpy().tolist() == [[14, False, 0, 0], [4, True, 160, 40]]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("auctions", "zone", "words"),
    [
        (CHAIN, None, "split the market, and prices run from 10.00 EUR/MW in B to 50.00 EUR/MW in C; the full border"),
        (CHAIN, "C", "split the market, and the price is 50.00 EUR/MW in C; the full border is B to C."),
        (DAYS[:2], None, "the borders split the market in 2 of them."),
        (DAYS[:2], "C", "is always its border price"),
    ],
)
def test_explain_names_no_shared_price_where_there_is_none(auctions, zone, words, put):
    assert words in view_of(fcr_opt.explain(auctions, borders=put("b.csv", BORDERS), zone=zone)).answer()
