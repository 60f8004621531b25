"""Workbooks, read back by two libraries that did not write them."""

import datetime
import errno
import os
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import fcr_opt
from fcr_opt.report.parts import workbook
from fcr_opt.report.views import view_of
from tests.markets import ROOT, example
from tests.report.samples import EVERY_SHAPE, sample


def sheet_of(tmp_path, **columns):
    path = workbook.write_workbook(tmp_path / "book.xlsx", "title", [], [], {"table": pd.DataFrame(columns)})
    return openpyxl.load_workbook(path)["table"]


def about(book):
    return [cell.value for cell in book["about"]["A"]]


@pytest.mark.parametrize("name", EVERY_SHAPE)
def test_each_table_is_a_sheet_with_its_numbers_and_none_is_left_out(tmp_path, name):
    result = sample(name)
    path = result.to_excel(tmp_path / "new" / "result.xlsx")
    tables, sheets = view_of(result).sheets(), pd.read_excel(path, sheet_name=None, engine="calamine")
    assert list(sheets) == ["about", *tables]
    for key, table in tables.items():
        assert list(sheets[key]) == list(table) and len(sheets[key]) == len(table)
        for column in table.select_dtypes("number") if len(table) else ():
            assert sheets[key][column].dtype.kind in "if"
            np.testing.assert_allclose(sheets[key][column], table[column].astype(float), rtol=1e-14)
    own = {key for key in dir(result) if key[0] != "_" and isinstance(getattr(result, key, None), pd.DataFrame)}
    assert all(getattr(result, key).empty for key in own - set(tables))


@pytest.mark.slow
def test_the_first_sheet_has_the_headline_and_the_notes(tmp_path):
    lines = about(openpyxl.load_workbook(sample("history").to_excel(tmp_path / "result.xlsx")))
    assert "18 synthetic auctions buy" in lines[1]
    assert {"This market is synthetic: its bids are generated, not real", "summary: 18 rows"} <= set(lines)


def test_text_stays_text(tmp_path):
    texts = ["=1+1", "{=1+1}", "+1", "@x", "007", "https://example.org", "<r>&</r>", "<r><t>x</t></r>", "2030-01-01"]
    cells = sheet_of(tmp_path, name=texts)["A"][1:]
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in cells] == [(text, "s", None) for text in texts]


def test_control_characters_do_not_break_the_file(tmp_path):
    texts = ["a\x00b", "a\x1bb", "a\uffffb", "a\ud800b", "<r>\x00\ud800</r>"]
    cells = sheet_of(tmp_path, name=pd.Series(texts, dtype=object))["A"][1:]
    assert [cell.value for cell in cells] == ["a_x0000_b", "a_x001B_b", "a_xFFFF_b", "a?b", r"<r>\x00\ud800</r>"]


def test_numbers_dates_and_flags_keep_their_kind_and_fit_their_columns(tmp_path):
    sheet = sheet_of(
        tmp_path,
        payment=[-123456789.5, np.nan, np.inf],
        sold_mw=[1.0, np.nan, 2.0],
        gap=[0.0001, 0.0, 1.0],
        holds=[True, False, True],
        date=[datetime.date(2030, 1, 2), None, datetime.date(1800, 1, 1)],
        rounds=pd.array([1, None, 3], dtype="Int64"),
    )
    day = datetime.datetime(2030, 1, 2)
    assert list(sheet.values)[1:] == [
        (-123456789.5, 1, 0.0001, True, day, 1),
        (None, None, 0, False, None, None),
        ("inf", 2, 1, True, "1800-01-01", 3),
    ]
    forms = ["#,##0.00", "#,##0", "#,##0.00####", "General", "yyyy-mm-dd", "#,##0"]
    assert [cell.number_format for cell in sheet[2]] == forms
    assert sheet.column_dimensions["A"].width > len("-123,456,789.50")


def test_a_results_dates_are_dates(tmp_path):
    book = openpyxl.load_workbook(sample("advice").to_excel(tmp_path / "advice.xlsx"))
    cells = book["bids"]["A2"], book["backtest_products"]["C2"], book["backtest_outcomes"]["E3"]
    assert [cell.value for cell in cells] == [datetime.datetime(2030, 1, day) for day in (9, 1, 2)]


def test_a_table_too_long_for_a_sheet_continues_on_the_next(tmp_path, monkeypatch):
    assert workbook.SHEET_ROWS + 1 == 2**20
    monkeypatch.setattr(workbook, "SHEET_ROWS", 3)
    result = fcr_opt.clear(example(), engine="fast")
    with pytest.warns(fcr_opt.FcrWarning, match=r"continues in awards \(2\), awards \(3\)"):
        path = result.to_excel(tmp_path / "result.xlsx")
    parts = [table for name, table in pd.read_excel(path, None, engine="calamine").items() if name.startswith("awards")]
    assert pd.concat(parts)["price"].tolist() == result.awards["price"].tolist() and len(parts) == 3
    assert "awards: 9 rows, in 3 sheets" in about(openpyxl.load_workbook(path))


def test_long_text_is_never_cut(tmp_path):
    path = workbook.write_workbook(tmp_path / "notes.xlsx", "title", [], ["7" * 40_000], {})
    assert "".join(filter(None, about(openpyxl.load_workbook(path)))).count("7") == 40_000
    with pytest.raises(fcr_opt.InputError, match="sheet table, row 2: an Excel cell holds 32,767"):
        sheet_of(tmp_path, name=["x" * 40_000])
    assert list(tmp_path.iterdir()) == [path]


def test_an_input_is_never_overwritten(tmp_path):
    pd.read_csv(ROOT / "examples/bids.csv").to_excel(bids := tmp_path / "bids.xlsx", index=False)
    before, result = bids.read_bytes(), fcr_opt.clear(bids, ROOT / "examples/zones.csv", engine="fast")
    with pytest.raises(fcr_opt.InputError, match="is an input and would be overwritten; choose another name"):
        result.to_excel(tmp_path / "elsewhere" / ".." / "bids.xlsx")
    assert bids.read_bytes() == before


def test_a_full_disk_leaves_the_earlier_workbook(tmp_path, monkeypatch):
    path = sample("replay").to_excel(tmp_path / "result.xlsx")
    before = path.read_bytes()

    def full(file, content):
        file.write_text("half")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(fcr_opt.InputError, match=r"cannot write .*result\.xlsx: No space"):
        sample("one auction").to_excel(path)
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == before


@pytest.mark.parametrize(("path", "message"), [("result.csv", "ends in .xlsx"), (3, "must be a path")])
def test_other_targets_are_refused(path, message):
    with pytest.raises(fcr_opt.InputError, match=message):
        sample("replay").to_excel(path)
