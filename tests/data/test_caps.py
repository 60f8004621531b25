"""The caps table, from its file to the clearing."""

import shutil

import pandas as pd
import pytest

import fcr_opt
from fcr_opt.data.read_design import with_tables_read
from fcr_opt.market.design import Design
from tests.markets import EXAMPLE, ROOT, command, command_json, example

CAPS = ROOT / "examples" / "caps.csv"
# Hydro gives 20, nuclear 30, storage 35 and Belgium 10. The turbines give the other 15, at up to 45 EUR/MW.
AWARDS = [20, 30, 0, 25, 10, 10, 5, 6, 4]


def caps_of(tmp_path, text):
    (path := tmp_path / "caps.csv").write_text(text)
    return with_tables_read(Design(caps=path), fcr_opt.read(example()))[0].caps


@pytest.mark.slow
def test_every_form_and_every_door_gives_the_same_awards(tmp_path, capsys):
    table = pd.read_csv(CAPS)
    table.to_excel(tmp_path / "caps.xlsx", index=False, startrow=2)
    table.rename(columns={"max_mw": "Max (MW)"}).to_csv(tmp_path / "de.csv", sep=";", index=False, encoding="utf-16")
    for caps in (str(CAPS), table, tmp_path / "caps.xlsx", tmp_path / "de.csv"):
        assert fcr_opt.clear(example(), caps=caps).awards["awarded_mw"].tolist() == AWARDS
    assert fcr_opt.solve_model(fcr_opt.build_model(example(), caps=table)).awards["awarded_mw"].tolist() == AWARDS
    (cleared,) = command_json(capsys, "clear", *EXAMPLE, "--caps", CAPS)["auctions"]
    (file,) = command_json(capsys, "export", *EXAMPLE, "--caps", CAPS, "--out", tmp_path / "models")["files"]
    assert cleared["awards"] == AWARDS and file["payment"] == cleared["payment"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("provider,max_mw\nhydro,5\nhdyro,5\n", "row 3: the provider 'hdyro' is in none .* did you mean 'hydro'"),
        ("zone,max_mw\nfr,5\n", "row 2: the zone 'fr' .* did you mean 'FR'"),
        ("technology,max_mw\nwind,5\n", "the bids name no technology"),
        ("auction,max_mw\nauctoin,5\n", "did you mean 'auction'"),
        ("name,zone,max_mw\nx,FR,5\nx,DE,6\n", "row 3: the cap 'x' has max_mw 6 here and 5 in .*row 2"),
        ("name,auction,max_mw\nx,auction,5\nx,,6\n", "row 3: the cap 'x'"),
        ("name,zone,max_mw\nx,FR,5\nX,DE,5\n", "row 3: the name 'X' differs from 'x' only in case"),
        ("name,zone,max_mw\n,FR,5\n,DE,6\nTotal,,11\n", "row 4, .* is a row of totals"),
        ("zone,max_mw\nFR,2.5\n", "row 2, column 'max_mw'.* whole number"),
        ("zone,max_mw\nFR,-1\n", "row 2, column 'max_mw'"),
        ("zone,max_mw\nFR,\n", "row 2, column 'max_mw'"),
        ("provder,max_mw\nhydro,5\n", "column 'provder'.* did you mean 'provider'"),
        ("date,max_mw\n2022-01-01,5\n", "holds dates.* a caps table cannot have such a column"),
        ("zone,mw\nFR,5\n", "row 1: missing column 'max_mw' of a caps table; the header has 'zone', 'mw'"),
        ("zone,max_mw\n", "has a header but no rows"),
        pytest.param("zone,max_mw\n" + "FR,5\n" * 10_001, "the limit of 10,000", id="long"),
    ],
)
def test_bad_caps_are_refused_with_their_place(tmp_path, text, message):
    with pytest.raises(fcr_opt.InputError, match=rf"caps\.csv.*{message}"):
        caps_of(tmp_path, text)


def test_unnamed_rows_are_caps_of_their_own_and_no_selector_means_all_bids(tmp_path):
    caps = caps_of(tmp_path, "zone,provider,max_mw\nFR,hydro,5\nFR,hydro,6\n,-,200\n").of(example())
    found = [(cap.name, cap.max_mw, cap.bids.sum()) for cap in caps]
    assert found == [("hydro in FR", 5, 2), ("hydro in FR (2)", 6, 2), ("all bids", 200, 9)]
    assert caps_of(tmp_path, "max_mw\n200\n").of(example())[0].bids.all()


def test_caps_among_the_data_are_skipped_and_named(tmp_path):
    for name in ("bids.csv", "zones.csv", "caps.csv"):
        shutil.copy(CAPS.with_name(name), tmp_path)
    dataset = fcr_opt.read(tmp_path)
    assert len(dataset[0].bids) == 9 and "caps.csv: this is a caps table" in dataset.notes[0]
    with pd.ExcelWriter(book := tmp_path / "all.xlsx") as writer:
        for name in ("bids", "zones", "caps"):
            pd.read_csv(tmp_path / f"{name}.csv").to_excel(writer, sheet_name=name, index=False)
    assert fcr_opt.clear(book, caps=book).awards["awarded_mw"].tolist() == AWARDS
    assert len(fcr_opt.read(pd.read_csv(EXAMPLE[0]).assign(max_mw=1, name="x"), EXAMPLE[2])[0].bids) == 9


def test_no_output_replaces_the_caps(tmp_path, capsys):
    shutil.copy(CAPS, caps := tmp_path / "index_cooperation_caps_compact_lp.csv")
    code, _, _ = command(capsys, "export", *EXAMPLE, "--caps", caps, "--out", tmp_path)
    assert code == 2 and caps.read_bytes() == CAPS.read_bytes()


def test_one_model_of_a_history_takes_the_caps_of_its_own_auction():
    caps = pd.DataFrame({"auction": ["auction", "another"], "provider": "hydro", "max_mw": [25, 0]})
    assert fcr_opt.solve_model(fcr_opt.build_model(example(), caps=caps)).awards["awarded_mw"][0] == 25


@pytest.mark.parametrize(
    ("text", "covered"),
    [
        ("id,max_mw\n1,5\n", [[1]]),
        ("name,id,zone,max_mw\nx,0,FR,5\nx,3,,5\n", [[0, 3]]),
        ("id,provider,max_mw\n1,hydro,5\n", [[0, 2]]),  # the caps' own numbers
        ("id,provider,max_mw\ncap-7,hydro,5\n", [[0, 2]]),
    ],
)
def test_an_id_selects_a_bid_unless_it_labels_the_cap(tmp_path, text, covered):
    assert [cap.bids.nonzero()[0].tolist() for cap in caps_of(tmp_path, text).of(example())] == covered
