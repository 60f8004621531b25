import decimal
import hashlib

import highspy
import numpy as np
import pandas as pd
import pytest

import fcr_opt
from fcr_opt.studies.bench import set_index
from fcr_opt.studies.bench.families import FAMILIES, instance
from fcr_opt.studies.bench.instance_set import set_instance, standard_checksums
from tests.markets import EXAMPLE, ROOT, command, command_json


def digest(auction):
    bids = [column.tolist() for column in (auction.bids.price, auction.bids.mw, auction.bids.indivisible)]
    zones = [(zone.demand, zone.import_limit, zone.export_limit) for zone in auction.zones]
    return hashlib.sha256(repr((bids, zones)).encode()).hexdigest()[:12]


@pytest.mark.slow
def test_the_files_have_the_checksums_of_version_1(tmp_path):
    """If this fails, the set has changed. It then needs a new version, and not just new checksums."""
    table = fcr_opt.export(families="easy,usual,lumpy,tight,hard", instances=1, out=tmp_path)
    found = {file: hashlib.sha256((tmp_path / file).read_bytes()).hexdigest() for file in table["file"]}
    assert found.items() <= standard_checksums().items() and list(found.values()) == table["sha256"].tolist()
    assert len(standard_checksums()) == 5 * len(FAMILIES)
    page = (ROOT / "docs/instance-set.md").read_text("utf-8")
    assert all(f"| `{row.family}` | {row.optimum:,.2f} |" in page for row in table.itertuples())


def test_the_bids_depend_on_no_random_numbers_and_no_decimal_context(monkeypatch):
    usual = digest(set_instance(FAMILIES["tight"], "tight", 1))
    monkeypatch.delattr(np.random, "default_rng")
    with decimal.localcontext(prec=3, rounding=decimal.ROUND_UP):
        assert digest(set_instance(FAMILIES["tight"], "tight", 1)) == usual
    assert digest(set_instance(FAMILIES["tight"], "tight", 2)) != usual


def test_the_bids_are_spread_as_the_family_says():
    bids = set_instance(FAMILIES["hard"], "hard", 1).bids
    within_zones = np.log(bids.price[:1184]).reshape(-1, 32).std(axis=0, ddof=1).mean()
    assert (bids.mw.min(), bids.mw.max()) == (1, 25)
    assert (bids.indivisible.mean(), within_zones) == pytest.approx((0.95, 0.4), abs=0.03)


def test_the_seeded_instances_are_those_of_the_first_release():
    assert [digest(instance(FAMILIES[name], name, 3, 2)) for name in ("easy", "tight", "hard")] == [
        "9baa87d43638",
        "340bb4d569b7",
        "af9e12608ddc",
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{}, {"formulation": "literal", "rules": "paper"}, {"objective": "cost", "format": "lp"}]
)
def test_stand_alone_highs_finds_the_stated_sizes_and_optima(tmp_path, options):
    table = fcr_opt.export(
        families=["easy", "zones=3,bids=24,indivisible=0.6,limit=0.1"], instances=2, out=tmp_path, **options
    )
    assert table["file"].str.endswith(options.get("format", "mps")).tolist() == [True] * 4
    for row in table.itertuples():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("mip_rel_gap", 0)
        highs.readModel(str(tmp_path / row.file))
        integers = highs.getLp().integrality_.count(highspy.HighsVarType.kInteger)
        sizes = highs.getNumRow(), highs.getNumCol(), integers, highs.getNumNz()
        assert sizes == (row.rows, row.columns, row.integers, row.nonzeros)
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(row.optimum, abs=0.005)


def test_a_second_export_adds_to_the_index_the_checksums_and_the_page(capsys, tmp_path):
    arguments = "export", "--family", "easy", "--out", tmp_path, "--instances"
    first = [row["file"] for row in command_json(capsys, *arguments, "3")["files"]]
    (tmp_path / first.pop()).unlink()
    command_json(capsys, *arguments, "1")
    (last,) = command_json(capsys, *arguments, "1", "--format", "lp")["files"]
    assert first[0].endswith(".mps") and last["file"].endswith(".lp")
    files = [first[1], first[0], last["file"]]
    assert pd.read_csv(tmp_path / "index_set1.csv")["file"].tolist() == files
    lines = [f"{hashlib.sha256((tmp_path / file).read_bytes()).hexdigest()}  {file}" for file in files]
    assert (tmp_path / "set1.sha256").read_text().splitlines() == lines
    assert all(file in (tmp_path / "set1.md").read_text() for file in files)
    (tmp_path / "index_set1.csv").write_text("file\nx\n")
    assert "index_set1.csv is damaged" in command(capsys, *arguments, "1")[2]


def test_a_file_that_is_not_the_standard_one_is_named(monkeypatch, tmp_path):
    monkeypatch.setattr(set_index, "standard_checksums", lambda: {"set1_easy_1_cooperation_compact.mps": "0"})
    with pytest.warns(fcr_opt.FcrWarning, match="set1_easy_1_cooperation_compact.mps, lack their checksum"):
        fcr_opt.export(families="easy", instances=1, out=tmp_path)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ([], "give DATA, or --family"),
        ([*EXAMPLE, "--family", "easy"], "not both"),
        ([*EXAMPLE, "--instances", "2"], "--instances goes with --family"),
        (["--family", "extrem"], "did you mean 'extreme'"),
        (["--family", "easy", "--instances", "0"], "between 1 and"),
        (["--family", "easy", "--from", "2022-01-01"], "markets are generated"),
    ],
)
def test_what_makes_no_sense_is_refused_before_anything_is_written(capsys, tmp_path, arguments, complaint):
    code, _, err = command(capsys, "export", *arguments, "--out", tmp_path / "out")
    assert code == 2 and complaint in err and not (tmp_path / "out").exists()
