import json

import pandas as pd
import pytest

from fcr_opt.studies.backtest.run import backtest
from tests.cli.test_simulate import run
from tests.studies.backtest.samples import ZONES, books, days


@pytest.fixture
def market(tmp_path):
    names = [f"2030-01-{day:02}/NEGPOS_00_04" for day in range(1, 6)]
    books([[5, 40, 50]] * 5, names).to_csv(tmp_path / "bids.csv", index=False)
    ZONES.to_csv(tmp_path / "zones.csv", index=False)
    return [tmp_path / "bids.csv", "--zones", tmp_path / "zones.csv", "--zone", "A", "--costs", "2@10"]


@pytest.mark.slow
def test_backtest_json_is_the_python_result(market, capsys, tmp_path):
    assert run("backtest", *market, "--learners", "bob", "--runs", 3, "--json", "--out", tmp_path / "out") == 0
    document = json.loads(capsys.readouterr().out)
    assert document == backtest(market[0], market[2], zone="A", costs="2@10", learners="bob", runs=3).to_json()
    product = document["products"]["NEGPOS_00_04"]
    assert (product["rounds"], product["best_fixed_profit"]) == (5, 300)
    assert product["learners"]["bob"].keys() >= {"profit", "regret", "low", "high"}
    assert (tmp_path / "out" / "report.html").exists()


def test_backtest_prints_the_yardsticks_whatever_the_learners(market, capsys):
    assert run("backtest", *market, "--learners", "leader", "--to", "2030-01-03") == 0
    printed = capsys.readouterr().out
    assert all(words in printed for words in ("3 auctions", "truthful", "best fixed bid", "clairvoyant"))


@pytest.mark.slow
def test_advise_writes_the_blocks_and_can_use_its_folder_again(market, capsys, tmp_path):
    out = tmp_path / "out"
    assert run("advise", *market, "--learner", "leader", "--to", "2030-01-03", "--out", out) == 0
    assert "Bids for 2030-01-04" in capsys.readouterr().out
    assert run("advise", *market, "--learner", "leader", "--out", out, "--json") == 0
    assert json.loads(capsys.readouterr().out)["date"] == "2030-01-06"
    expected = [["2030-01-06", "NEGPOS_00_04", 1, price, "A"] for price in (10, 40)]
    assert pd.read_csv(out / "bids.csv").drop(columns="chance").to_numpy().tolist() == expected


@pytest.mark.slow
def test_advise_does_not_write_over_the_bids_it_read(market, capsys, tmp_path):
    before = market[0].read_bytes()
    assert run("advise", *market, "--out", tmp_path) == 2
    assert "is an input" in capsys.readouterr().err and market[0].read_bytes() == before


@pytest.mark.slow
def test_advised_bids_are_read_back_as_own_bids(market, capsys, tmp_path):
    (tmp_path / "costs.csv").write_text("date,mw,cost\n2030-01-05,1,40\n")
    books([[5, 40, 50, 60]] * 5, [f"{day}/NEGPOS_00_04" for day in days(5)]).to_csv(market[0], index=False)
    given = [*market[:5], "--costs", tmp_path / "costs.csv"]
    assert run("advise", *given, "--date", "2030-01-05", "--out", tmp_path / "out") == 0
    assert "80% band" in capsys.readouterr().out
    assert run("backtest", *given, "--own-bids", tmp_path / "out/bids.csv", "--learners", "truthful", "--json") == 0
    document = json.loads(capsys.readouterr().out)
    assert [(bid["status"], bid["revenue"]) for bid in document["own_bids"]] == [("found", 50)]
    assert document["total"]["learners"]["as-bid"]["profit"] == 10
    assert not any("chance" in text for text in document["notes"])
