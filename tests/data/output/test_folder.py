import errno
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import fcr_opt
from fcr_opt.data.output.folder import Folder, safe_names


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path):
    folder = Folder(tmp_path)
    folder.write("a.txt", "old")
    with pytest.raises(KeyboardInterrupt), folder.writing("a.txt") as partial:
        partial.write_text("half")
        raise KeyboardInterrupt
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.txt": "old"}


def test_an_input_is_never_replaced_even_through_a_link(tmp_path):
    (source := tmp_path / "a.csv").write_text("mine")
    (tmp_path / "link").symlink_to(tmp_path)
    with pytest.raises(fcr_opt.InputError, match="is an input"):
        Folder(tmp_path / "link", [source]).write("a.csv", "theirs")
    assert source.read_text() == "mine"


def test_a_file_is_no_output_folder(tmp_path):
    (tmp_path / "a").touch()
    with pytest.raises(fcr_opt.InputError, match="output folder"):
        Folder(tmp_path / "a")


def test_formulas_stay_text_and_negative_numbers_stay_numbers(tmp_path):
    table = pd.DataFrame({"name": ["=1+1", "@x", "ok"], "+kind": pd.Categorical(["-a", "b", "b"]), "mw": [-1, 2, 3]})
    assert Folder(tmp_path).write_csv("t.csv", table).read_text() == "name,'+kind,mw\n'=1+1,'-a,-1\n'@x,b,2\nok,b,3\n"


def test_a_written_table_reads_back_the_same(tmp_path):
    table = pd.DataFrame(
        {
            "text": ['a,"b"', "c;=d\ne", "é"],
            "price": [12.25, None, 1e-9],
            "flag": [True, False, True],
            "mixed": [1, "x", None],
        }
    )
    back = pd.read_csv(Folder(tmp_path).write_csv("t.csv", table))
    assert back.drop(columns="mixed").equals(table.drop(columns="mixed"))
    assert back["mixed"].fillna("none").tolist() == ["1", "x", "none"]


def test_safe_names_are_plain_and_distinct():
    names = safe_names(["2022-01-01/NEGPOS_00_04", "../../x", "X", "x", "", "nul", "é", "a" * 300, "a" * 301])
    assert names[:2] == ["2022-01-01_NEGPOS_00_04", "x"]
    assert len({name.lower() for name in names} - {"", "nul"}) == 9
    assert all(name.isascii() and len(name) < 70 and not set(name) & set("./\\") for name in names)


def contents(folder):
    return {str(file.relative_to(folder)): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def test_an_earlier_report_is_moved_aside_whole_and_a_users_files_stay(tmp_path):
    first, second = {"a.csv": b"1", "a.png": b"2", "report.html": b"3"}, {"b.csv": b"4", "report.html": b"5"}
    folder = Folder(tmp_path)
    for name in ("mine.csv", "mine.png"):
        (tmp_path / name).write_bytes(b"mine")
    folder.write_report(first)
    folder.write_report(first)
    assert not (tmp_path / "earlier-runs").exists()
    (tmp_path / "b.csv").write_bytes(b"mine too")
    with pytest.warns(fcr_opt.FcrWarning, match="4 files .* kept in .*earlier-runs.1"):
        folder.write_report(second)
    moved = {f"earlier-runs/1/{name}": content for name, content in (first | {"b.csv": b"mine too"}).items()}
    found = {name: content for name, content in contents(tmp_path).items() if not name.endswith(".json")}
    assert found == second | moved | {"mine.csv": b"mine", "mine.png": b"mine"}


def test_an_earlier_table_that_is_an_input_stays(tmp_path):
    Folder(tmp_path).write_report({"a.csv": b"1", "report.html": b"2"})
    Folder(tmp_path, [tmp_path / "a.csv"]).write_report({"report.html": b"3"})
    assert (tmp_path / "a.csv").read_bytes() == b"1"


def test_a_full_disk_leaves_the_earlier_report_as_it_was(tmp_path, monkeypatch):
    Folder(tmp_path).write_report({"a.csv": b"1", "b.csv": b"2"})
    before, room = contents(tmp_path), iter([None])

    def fill(_):
        if next(room, True):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.fsync", fill)
    with pytest.raises(fcr_opt.InputError, match=r"cannot write .*b\.csv: No space left"):
        Folder(tmp_path).write_report({"a.csv": b"3", "b.csv": b"4"})
    assert contents(tmp_path) == before


def test_a_locked_folder_admits_its_own_run_and_no_other(tmp_path):
    (tmp_path / ".partial-1-a.csv").touch()
    with ThreadPoolExecutor(1) as other:
        with Folder(tmp_path).locked() as folder:
            folder.write_report({"a.png": b"1"})
            with pytest.raises(fcr_opt.InputError, match="another run is writing"):
                other.submit(Folder(tmp_path).write_report, {"b.png": b"2"}).result()
        other.submit(Folder(tmp_path).write_report, {"a.png": b"1"}).result()
    assert set(contents(tmp_path)) == {"a.png", "fcr-opt-output.json"}


def test_a_record_of_a_later_release_is_refused(tmp_path):
    (tmp_path / "fcr-opt-output.json").write_text('{"format_version": 3, "tables": {}}')
    with pytest.raises(fcr_opt.InputError, match="version 3, which needs a newer"):
        Folder(tmp_path).write_report({"a.csv": b"1"})
