import datetime

import pandas as pd
import pytest

from fcr_opt import limits
from fcr_opt.data.context import Context
from fcr_opt.data.read_provider import read_costs
from fcr_opt.errors import InputError

DAY = datetime.date(2030, 1, 13)
TABLE = pd.DataFrame(
    {
        "date": [DAY, DAY, None],
        "zone": "DE",
        "mw": [1, 2, 1],
        "cost": [20.5, 3, 7],
        "price": [-1.25, None, 4],
        "sky": "grey",
    }
)


def costs_in(tmp_path, text, zone="DE"):
    (tmp_path / "costs.csv").write_text(text)
    return read_costs(tmp_path / "costs.csv", zone, Context(), [], zone)[0]


@pytest.mark.parametrize("form", ["frame", "csv", "german", "xlsx", "zip"])
def test_every_form_gives_the_same_costs_and_features(tmp_path, form):
    given = TABLE if form == "frame" else tmp_path / f"costs.{form.replace('german', 'csv')}"
    if form == "xlsx":
        TABLE.to_excel(given, index=False)
    elif form == "german":
        rows = ["Kosten", "Datum;Zone;MW;Kosten;price;sky", ";;MW;€/MW;;", "13.01.2030;DE;1;20,50;-1,25;grey"]
        given.write_text("\n".join([*rows, "13.01.2030;DE;2;3;;grey", ";DE;1;7;4;grey"]), encoding="utf-16")
    elif form != "frame":
        TABLE.to_csv(
            given, index=False, compression={"method": "zip", "archive_name": "c.csv"} if form == "zip" else None
        )
    schedule, _ = read_costs(given, None, Context(), [])
    that_day, other = schedule.at("DE", DAY, "NEGPOS_00_04"), schedule.at("DE", datetime.date(2030, 1, 1), None)
    assert (that_day.costs.tolist(), that_day.features) == ([300, 300, 2050], {"price": -1.25, "sky": "grey"})
    assert (other.costs.tolist(), other.features["price"]) == ([700], 4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mw,cost\n1,2\n1.5,3\n", r"costs.csv, row 3, column 'mw': '1.5' is not a whole number"),
        ("mw,cost\n1,-2\n", r"row 2, column 'cost': '-2' is negative"),
        ("mw,cost\n1,\n", r"row 2, column 'cost': an empty cell"),
        ("date,mw,cost\n,1,2\nsoon,1,2\n", r"row 3, column 'date': 'soon' is not a date"),
        ("mw,price\n1,2\n", "row 1: missing column 'cost' of a costs table"),
        ("mw,cost\n", "has a header but no rows"),
        ("prodcut,mw,cost\n00_04,1,2\n", "did you mean 'product'"),
        ("when,mw,cost\n2030-01-01,1,2\n", "did you mean 'date'"),
        ("mw,cost\n600,1\n401,2\n", "row 2: .* add up to 1,001 MW; the limit is 1,000"),
        ("zone,mw,cost\nFR,1,2\n", 'no row for zone="DE", only for FR'),
    ],
)
def test_a_faulty_table_is_refused_with_its_place_and_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        costs_in(tmp_path, text)


def test_a_row_needs_a_zone_from_somewhere(tmp_path):
    with pytest.raises(InputError, match="row 3 has no zone"):
        costs_in(tmp_path, "zone,mw,cost\nFR,1,2\n,1,2\n", zone=None)


@pytest.mark.parametrize("limit", ["MAX_PROVIDER_ROWS", "MAX_FEATURES", "MAX_UNIT_ROUNDS"])
def test_the_size_limits(monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match=r"limit (of|is) 1\b"):
        read_costs(TABLE, None, Context(), [])


def test_a_cell_of_text_leaves_the_other_features_numbers(tmp_path):
    (tmp_path / "c.csv").write_text(
        "product;mw;cost;spot;remark\n00_04;1;2,5;1\u00a0200,5;v1.2\n04_08;1;2;(3);\n", "utf-8"
    )
    context = Context()
    entries = read_costs(tmp_path / "c.csv", "DE", context, [])[0].entries.values()
    assert [entry.features["spot"] for entry in entries] == [1200.5, "(3)"]
    assert any("'spot' has numbers, but these cells are text: '(3)'" in text for text in context.notes())
