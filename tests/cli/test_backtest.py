import json

import pandas as pd
import pytest

from fcr_opt.studies.backtest.run import backtest
from tests.cli.test_simulate import run
from tests.studies.backtest.samples import ZONES, books


@pytest.fixture
def market(tmp_path):
    names = [f"2030-01-{day:02}/NEGPOS_00_04" for day in range(1, 6)]
    books([[5, 40, 50]] * 5, names).to_csv(tmp_path / "bids.csv", index=False)
    ZONES.to_csv(tmp_path / "zones.csv", index=False)
    return [tmp_path / "bids.csv", "--zones", tmp_path / "zones.csv", "--zone", "A", "--costs", "2@10"]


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
    expected = [["2030-01-06", "NEGPOS_00_04", 1, price] for price in (10, 40)]
    assert pd.read_csv(out / "bids.csv").to_numpy().tolist() == expected


def test_advise_does_not_write_over_the_bids_it_read(market, capsys, tmp_path):
    before = market[0].read_bytes()
    assert run("advise", *market, "--out", tmp_path) == 2
    assert "is an input" in capsys.readouterr().err and market[0].read_bytes() == before
