"""Damaged input ends in a result or an InputError. FCR_OPT_FUZZ multiplies the number of cases."""

import os
import random
from collections import Counter

import pytest

from fcr_opt.data.formats import delimited
from fcr_opt.data.read import read
from fcr_opt.errors import InputError
from tests.data.samples import (
    BIDS,
    POOLED_DAY,
    ZONES,
    bid_list,
    csv_text,
    demands,
    described,
    platform_xlsx,
    results,
    save,
    unzipped,
    xlsx_bytes,
    zip_bytes,
)

SCALE = int(os.environ.get("FCR_OPT_FUZZ", "1"))
CELLS = [
    "", " ", "-", "0", "1", "2", "-1", "7,5", "1.234", "1e400", "nan", "٣", "9" * 30, "TRUE", "DE", "DK",
    "#N/A", "'=1", "31.12.2023", "01/02/2023", "0001-01-01", "9999-12-31", "45000", "NEGPOS_00_24", "aFRR",
    "zone", "auction", "block", "ROUND", "DE_DEMAND_[MW]", "GERMANY_BLOCK_DEMAND_[MW]", "100000", "de",
    "é\n", "\0",
]  # fmt: skip
BYTES = [
    *(bytes([byte]) for byte in b",;\t\n\r\"'\0 .-09<>/=e\xff\xc3"),
    b"\xef\xbb\xbf",
    b"sep=",
    b'""',
    b"99999",
]
OWN = [[["auction", *BIDS[0]], *([name, *row] for name in "ab" for row in BIDS[1:])], ZONES]
PUBLISHED = [
    bid_list([("DE", 1.5, 5, 30.5), ("DK", 4, 2, 41, "INDIVISIBLE"), ("DK", 5, 3, 60)], POOLED_DAY),
    results({"DE": (500, 30.5), "DK": (30, 41)}, {"DK": (3, 60)}, day=POOLED_DAY, newer=True),
    demands({"GERMANY_COUNTRY": (500, 9, 9), "DENMARK_COUNTRY": (30, 6, 5)}, day=POOLED_DAY, total=530),
]


def with_changed_cells(rows, chance):
    rows = [list(row) for row in rows]
    for _ in range(chance.randint(1, 3)):
        row, action = chance.choice(rows), chance.random()
        column = chance.randrange(len(row))
        if action < 0.75:
            row[column] = chance.choice(CELLS)
        elif action < 0.85:
            rows.insert(chance.randint(0, len(rows)), list(row))
        elif action < 0.93:
            rows = [other for other in rows if other is not row] or rows
        else:
            rows = [other[:column] + other[column + 1 :] for other in rows]
    return rows


def with_changed_bytes(data, chance):
    for _ in range(chance.randint(1, 3)):
        at = chance.randint(0, len(data))
        piece = chance.choice([*BYTES, b"", data[chance.randint(0, at) : at][:30]])
        data = data[:at] + piece + data[at + chance.choice([0, 0, 1, 1, 3, 40]) :]
    return data


def with_changed_part(data, chance):
    parts = unzipped(data)
    name = chance.choice(["xl/worksheets/sheet1.xml"] * 8 + list(parts))
    return zip_bytes(parts | {name: with_changed_bytes(parts[name], chance)})


def outcome(paths, **options):
    try:
        dataset = read(paths, **options)
    except InputError as error:
        assert str(paths[0].parent) in str(error) or "--" in str(error), "the message names no file or option"
        return str(error)
    return described(dataset), dataset.published


DAMAGE = {
    "cells": (
        csv_text,
        lambda rows, _, chance: csv_text(with_changed_cells(rows, chance), chance.choice(",;")),
    ),
    "text": (csv_text, lambda _, text, chance: with_changed_bytes(text.encode(), chance)),
    "utf-16": (csv_text, lambda _, text, chance: with_changed_bytes(text.encode("utf-16"), chance)),
    "zip": (
        lambda rows: zip_bytes({"a.csv": csv_text(rows)}),
        lambda _, z, chance: with_changed_bytes(z, chance),
    ),
    "workbook": (xlsx_bytes, lambda _, data, chance: with_changed_part(data, chance)),
    "download": (platform_xlsx, lambda _, data, chance: with_changed_part(data, chance)),
}


@pytest.mark.sweep
@pytest.mark.parametrize("kind", DAMAGE)
@pytest.mark.parametrize("tables", [OWN, PUBLISHED], ids=["own", "published"])
def test_damage_ends_in_a_result_or_a_clear_error(kind, tables, tmp_path):
    write, damage = DAMAGE[kind]
    clean = [write(rows) for rows in tables]
    paths = [save(tmp_path / f"{n}.csv", rows) for n, rows in enumerate(tables)]
    endings = Counter()
    for seed in range(120 * SCALE):
        chance = random.Random(seed)
        n = chance.randrange(len(tables))
        damaged = save(tmp_path / "damaged", damage(tables[n], clean[n], chance))
        options = {"start": POOLED_DAY} if tables is PUBLISHED and seed % 2 else {}
        endings[type(outcome([*paths[:n], damaged, *paths[n + 1 :]], **options))] += 1
    assert endings[str] and endings[tuple], "the damage is too mild or too harsh to test anything"


@pytest.mark.sweep
def test_both_text_parsers_agree_on_damaged_text(tmp_path, monkeypatch):
    zones = save(tmp_path / "zones.csv", ZONES)
    for seed in range(250 * SCALE):
        chance = random.Random(seed)
        text = csv_text(OWN[0], chance.choice(",;\t")).encode()
        paths = [save(tmp_path / "bids.csv", with_changed_bytes(text, chance)), zones]
        monkeypatch.setattr(delimited, "PANDAS_FROM_BYTES", 10**9)
        expected = outcome(paths)
        monkeypatch.setattr(delimited, "PANDAS_FROM_BYTES", 0)
        monkeypatch.setattr(delimited, "STRETCH_BYTES", chance.choice([60, 1000]))
        assert outcome(paths) == expected, paths[0].read_bytes()
