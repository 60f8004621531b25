import json

import pandas as pd
import pytest

from fcr_opt.cli import main
from fcr_opt.studies.simulation.run import simulate

SHORT = ["simulate", "--learners", "bob,leader", "--rounds", "50", "--runs", "2"]


def run(*arguments):
    with pytest.raises(SystemExit) as stop:
        main([str(each) for each in arguments])
    return stop.value.code


@pytest.mark.slow
def test_json_is_the_python_result_and_the_report_is_written(capsys, tmp_path):
    assert run(*SHORT, "--costs", "2@0.25", "--seed", 3, "--json", "--out", tmp_path) == 0
    document = json.loads(capsys.readouterr().out)
    assert document == simulate("bob,leader", rounds=50, runs=2, costs=[0.25, 0.25], seed=3).to_json()
    assert pd.read_csv(tmp_path / "regret.csv")["low"][0] == pytest.approx(document["learners"]["bob"]["low"])
    assert (tmp_path / "regret.png").exists() and "√t" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_table_names_each_learners_feedback(capsys):
    assert run(*SHORT) == 0
    assert ["leader", "full"] in [line.split()[:2] for line in capsys.readouterr().out.splitlines()]


def test_bad_input_exits_with_2(capsys):
    assert run(*SHORT, "--feedback", "bandit") == 2
    printed = capsys.readouterr()
    assert not printed.out and "needs full feedback" in printed.err
