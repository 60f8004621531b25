"""Tables and prose fit the screen, and lose nothing by it."""

import random
import re
import unicodedata

import pandas as pd
import pytest

from fcr_opt.cli.layout import Column, fold, table_lines
from fcr_opt.cli.printing import print_table, say, tell
from fcr_opt.report.parts.columns import with_estimates
from tests.markets import EXAMPLE, command

RULE = re.compile(r"-+(  -+)*")


def cells_of(line):
    """What each cell of a terminal holds, by Unicode's own tables. A wide character leaves its second cell empty."""
    cells = []
    for char in line:
        if unicodedata.combining(char):
            cells[-1] += char
        else:
            cells += [char, ""] if unicodedata.east_asian_width(char) in "WF" else [char]
    return cells


def read_back(part):
    """The header and the lines of each column, cut out where the rule under the headers says."""
    lines = part.split("\n")
    place = next(number for number, line in enumerate(lines) if RULE.fullmatch(line))
    screen = [cells_of(line) for line in lines]
    for dashes in re.finditer("-+", lines[place]):
        texts = ["".join(line[slice(*dashes.span())]).strip() for line in screen]
        yield "".join(texts[:place]).replace(" ", ""), texts[place + 1 :]


def random_columns(rng):
    def text(most_words, longest):
        letters = rng.choice(["abcdefgh", "abc_/-,", "東京電力", ["e\u0301", "ü", "x"]])
        words = ("".join(rng.choices(letters, k=rng.randint(1, longest))) for _ in range(rng.randint(1, most_words)))
        return "x" + " ".join(words)

    def figure(digits):
        return f"{rng.uniform(-1, 1) * 10 ** rng.randint(0, digits):,.2f}"

    rows = rng.randint(1, 5)
    for number in range(rng.randint(1, 14)):
        figures, size = rng.random() < 0.6, rng.choice([(1, 2), (2, 8), (8, 10), (1, 90)])
        pool = [figure(rng.choice([2, 14])) if figures else text(*size) for _ in range(rng.randint(1, 9))]
        header = f"h{number}:{text(*rng.choice([(1, 4), (4, 9), (2, 40)]))}"
        yield Column(header, rng.choices(pool, k=rows), figures, follows=rng.random() < 0.2)


@pytest.mark.parametrize("width", [40, 80, 130])
def test_a_random_table_fits_and_can_be_read_back_whole(width):
    rng, split = random.Random(width), 0
    for _ in range(60):
        columns = list(random_columns(rng))
        lines = table_lines(columns, width)
        assert max(len(cells_of(line)) for line in lines) <= width
        parts = [dict(read_back(part)) for part in "\n".join(lines).split("\n\n")]
        for column in columns:
            header = column.header.replace(" ", "")
            found = [part[header] for part in parts if header in part]
            assert len(found) in (1, len(parts))
            for texts in found:
                assert "".join(texts).replace(" ", "") == "".join(column.cells).replace(" ", "")
                assert not column.figures or list(filter(None, texts)) == column.cells
        if len(parts) > 1:
            split += 1
            keys = [each.cells for each in columns if all(each.header.replace(" ", "") in part for part in parts)]
            assert all("#" in part for part in parts) or len(set(zip(*keys, strict=True))) == len(columns[0].cells)
    assert 10 < split < 60


def test_headers_break_before_a_table_splits_and_a_band_stays_with_its_figure():
    columns = [
        Column("zone", ["BE", "DE"]),
        Column("mean price", ["60.00", "21.50"], figures=True),
        Column("payment change", ["-1,200.00", "5.00"], figures=True),
        Column("low", ["-1,500.00", "0.00"], figures=True, follows=True),
    ]
    assert table_lines(columns, 43)[0] == "zone  mean price  payment change        low"
    assert table_lines(columns, 33) == [
        "       mean    payment",
        "zone  price     change        low",
        "----  -----  ---------  ---------",
        "BE    60.00  -1,200.00  -1,500.00",
        "DE    21.50       5.00       0.00",
    ]
    assert table_lines(columns, 32) == [
        "zone  mean price",
        "----  ----------",
        "BE         60.00",
        "DE         21.50",
        "",
        "zone  payment change        low",
        "----  --------------  ---------",
        "BE         -1,200.00  -1,500.00",
        "DE              5.00       0.00",
    ]


def test_a_long_word_breaks_at_its_seams_and_not_in_a_number():
    assert fold("more_export_capacity,shift=-1,000", 14) == ["more_export_", "capacity,", "shift=-1,000"]


def test_a_figure_wider_than_the_screen_is_not_cut(capsys):
    print_table(pd.DataFrame({"zone": ["A"], "x": [1e70], "y": [1]}))
    assert f"{1e70:,.2f}" in capsys.readouterr().out


def test_an_empty_table_prints_its_headers(capsys):
    print_table(pd.DataFrame(columns=[f"name{number}" for number in range(20)]))
    assert {f"name{number}" for number in range(20)} <= set(capsys.readouterr().out.split())


@pytest.mark.parametrize(("printer", "stream"), [(say, "stdout"), (tell, "stderr")])
def test_prose_wraps_between_words_in_a_terminal_and_not_in_a_pipe(capsys, terminal, monkeypatch, printer, stream):
    path = "/a-long/path" * 6
    text = f"{'an import-limited zone ' * 6}is in {path}"
    monkeypatch.setenv("COLUMNS", "50")
    printer(text)
    assert "".join(capsys.readouterr()) == text + "\n"
    terminal(50, stream)
    printer(text)
    lines = "".join(capsys.readouterr()).splitlines()
    assert " ".join(lines).split() == text.split() and lines[-1].strip() == path and max(map(len, lines[:-1])) <= 50


def test_a_wide_terminal_gets_one_table_and_a_pipe_80_columns(capsys, terminal, monkeypatch):
    table = pd.DataFrame({f"name{number}": [10**9] for number in range(9)})
    monkeypatch.setenv("COLUMNS", "200")
    print_table(table)
    assert 40 < max(map(len, capsys.readouterr().out.splitlines())) <= 80
    terminal(200)
    print_table(table)
    assert len(capsys.readouterr().out.strip().splitlines()) == 3


@pytest.mark.slow
@pytest.mark.parametrize("asked", [["clear", "--engine", "fast"], ["market-power"]], ids=lambda asked: asked[0])
def test_long_names_and_large_sums_fit(capsys, terminal, tmp_path, asked):
    names = {"DE": "Germany and Western Denmark, pooled as one block", "FR": "東京電力" * 12, "BE": "Belgium_2030_" * 7}
    bids, zones = (pd.read_csv(file).replace({"zone": names}) for file in EXAMPLE[::2])
    bids = bids.assign(price=bids["price"] * 1000, provider=bids["provider"] + " Energiehandelsgesellschaft mbH" * 2)
    bids.to_csv(tmp_path / "bids.csv", index=False)
    zones.to_csv(tmp_path / "zones.csv", index=False)
    terminal(80)
    code, out, _ = command(capsys, *asked, tmp_path / "bids.csv", "--zones", tmp_path / "zones.csv")
    assert code == 0 and "21,500.00" in out
    tables = [part for part in out.split("\n\n") if any(map(RULE.fullmatch, part.splitlines()))]
    assert len(tables) > 2 and max(len(cells_of(line)) for part in tables for line in part.splitlines()) <= 80


def test_a_file_name_stays_whole_and_a_blank_column_is_left_out(capsys):
    file = "2024-02-06_NEGPOS_00_04_cooperation_compact.lp"
    print_table(pd.DataFrame({"file": [file], "provider": [""], "a": [10**12], "b": [10**12], "c": [10**12]}))
    out = capsys.readouterr().out
    assert file in out and "provider" not in out and out.count("1,000,000,000,000") == 3


def test_only_a_table_with_an_estimate_explains_its_mark(capsys):
    table = pd.DataFrame(
        {"zone": ["≈A"], "estimated_price": 2.0, "estimated_price_low": 1.0, "estimated_price_high": 4.0}
    )
    print_table(table)
    assert "marks" not in capsys.readouterr().out
    print_table(with_estimates(table, table.columns[1:]))
    *_, row, legend = capsys.readouterr().out.strip().splitlines()
    assert row.split() == ["≈A", "≈2.0", "≈1.0", "≈4.0"] and legend == "≈ marks an estimate."
