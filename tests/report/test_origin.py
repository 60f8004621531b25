"""A report ends with what made it, and that makes it again."""

import hashlib
import html
import os
import pickle
import re
import shlex
import shutil
import time
from dataclasses import replace

import pandas as pd
import pytest

import fcr_opt
from fcr_opt.report.parts.making import making_of
from fcr_opt.studies.execution.own_code import describe_own_code
from tests.markets import ROOT, command
from tests.report.samples import JOBS, sample


def making(result):
    return {entry.topic: list(entry.lines) for entry in making_of(result.origin, getattr(result, "sources", ()))}


@pytest.fixture
def files(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "my data")
    monkeypatch.chdir(tmp_path)
    return "my data/bids.csv", "my data/zones.csv"


@pytest.mark.slow
def test_the_command_in_a_report_writes_the_same_report(capsys, files, tmp_path):
    command(capsys, "clear", files[0], "--zones", files[1], "--engine", "fast", "--rules", "paper", "--out", "out")
    first = (tmp_path / "out/report.html").read_text("utf-8")
    program, *words = shlex.split(html.unescape(re.search(r"<pre>(.*?)</pre>", first, re.DOTALL)[1]))
    shutil.rmtree("out")
    assert program == "fcr-opt" and command(capsys, *words)[0] == 0
    assert (tmp_path / "out/report.html").read_text("utf-8") == first and str(tmp_path) not in first


def test_files_options_and_version(files, tmp_path):
    told = making(fcr_opt.clear(tmp_path / files[0], files[1], engine="fast", decimal="point", jobs=1))
    content = (tmp_path / files[0]).read_bytes()
    assert f"bids.csv: {len(content)} bytes, SHA-256 {hashlib.sha256(content).hexdigest()[:16]}…" in told["Inputs"]
    options = set(told["Options"][0].split(", "))
    assert {"engine='fast'", "decimal='point'", "rules='cooperation'"} <= options and "jobs=1" not in options
    assert told["Version"] == [f"fcr-opt {fcr_opt.__version__}"] and told["Dates"] == ["1 auction, without dates"]


def test_a_file_that_changed_or_went_gets_no_checksum(files, tmp_path):
    result = fcr_opt.clear(fcr_opt.read(*files), engine="fast")
    os.utime(files[0], (now := time.time(), now))
    (tmp_path / files[1]).unlink()
    assert sorted(making(result)["Inputs"]) == [
        "bids.csv: changed after it was read",
        "zones.csv: is no longer there, or is no regular file",
    ]


def test_the_python_call_gives_the_same_result():
    result = fcr_opt.thresholds(fcr_opt.generate(3, seed=5), zone="BE", bid=[1, 2.5], start="2030-01-02")
    told = making(result)
    assert told["Dates"] == ["12 synthetic auctions, for delivery 2030-01-02 to 2030-01-03"]
    assert "Also needed" not in told
    assert eval(told["To make it again"][0]).to_json() == result.to_json()


def test_data_in_memory_is_named_and_an_edited_dataset_is_not_passed_off_as_generated():
    history = fcr_opt.generate(1)
    history.bids.loc[0, "mw"] += 1
    told = making(fcr_opt.clear(history, engine="fast"))
    assert told["To make it again"] == ["fcr_opt.clear(data=data, engine='fast')"]
    assert (
        told["Inputs"] == ["data: Dataset of length 6, in memory"] and "code that made data" in told["Also needed"][0]
    )


def test_a_study_gives_its_seed_and_its_file(files, tmp_path):
    text = 'seed = 7\ncross_check = 0\n[base]\ngenerator = { days = 1 }\n[[scenario]]\nname = "a"\nrules = "paper"'
    (tmp_path / "s.toml").write_text(text)
    told = making(fcr_opt.study("s.toml"))
    assert told["Seed"] == ["7, in the study"] and told["s.toml"] == text.splitlines()


def test_the_seed_is_given_also_where_it_is_the_default():
    assert making(sample("simulation"))["Seed"] == ["0"]
    assert making(fcr_opt.simulate("truthful", rounds=2, runs=1, seed=4))["Seed"] == ["4"]


def test_a_result_that_was_altered_claims_no_call():
    assert "To make it again" not in making(replace(sample("history"), notes=()))


@pytest.mark.slow
def test_complete_and_a_workbook_tell_their_origin_too(files, tmp_path):
    result = fcr_opt.complete(*files, seed=3, out="out")
    assert "fcr_opt.complete(" in (tmp_path / "out/report.html").read_text("utf-8")
    lines = pd.read_excel(result.to_excel("result.xlsx"), "about", engine="calamine").iloc[:, 0].tolist()
    assert lines[-1] == "fcr_opt.complete(data='my data/bids.csv', zones='my data/zones.csv', seed=3)"


@pytest.mark.sweep
def test_every_result_can_be_pickled_with_its_origin():
    for result in map(sample, JOBS):
        again = pickle.loads(pickle.dumps(result))
        assert again.origin == result.origin and again._repr_html_() == result._repr_html_()


def test_a_learner_that_holds_a_dataset_resumes_whenever_that_was_read():
    assert describe_own_code([fcr_opt.generate(1)]) == describe_own_code([fcr_opt.generate(1)]) is not None
