"""A curve that could mean two things says how it is read, or is refused."""

import datetime

import numpy as np
import pandas as pd
import pytest

import fcr_opt
from fcr_opt.errors import FcrWarning, InputError, collecting, noted
from fcr_opt.market.money import parse_curve
from tests.markets import example

DAYS = pd.date_range("2030-01-01", periods=2)


@pytest.mark.parametrize(
    ("curve", "reading"),
    [
        ("2@1,50", "3 MW at 1.00 to 50.00"),
        ("1,50", "2 MW at 1.00 to 50.00"),
        ("1,5", "2 MW at 1.00 to 5.00"),
        ("2@1,50,3@60", "6 MW at 1.00 to 60.00"),
        ("1,50, 60,75", "4 MW at 1.00 to 75.00"),
        ("1,500@5", "501 MW at 1.00 to 5.00"),
        ("2,5@10", "6 MW at 2.00 to 10.00"),
        ("5@1,200.50", "6 MW at 1.00 to 200.50"),
        ("5@1.500", "5 MW at 1.50"),
        (pd.Series([1, 2], ["NEGPOS_00_04", "NEGPOS_04_08"]), "2 MW at 1.00 to 2.00"),
        (pd.Series([1, 2], [20, 50]), "2 MW at 1.00 to 2.00"),
    ],
)
def test_an_ambiguous_curve_says_how_it_is_read(curve, reading):
    with pytest.warns(FcrWarning, match=f"read as {reading}") as notes:
        parse_curve(curve)
    assert len(notes) == 1


@pytest.mark.parametrize(
    "curve",
    [
        *("20@10,30@35", "10,12.5,40", "10,20,30", "1, 50", "2@1, 50", "0.1,0.2", "2@1.50", "10,12.5", "0.100"),
        *([1, 50], np.array([[1], [2]]), pd.Series([2, 1]).sort_values(), pd.Series([1, 2], [1, 2])),
    ],
)
def test_a_plain_curve_gets_no_note(curve):
    with collecting():
        parse_curve(curve)
        assert noted() == ()


@pytest.mark.parametrize(
    ("curve", "cause"),
    [
        ("2@1,05", "decimal mark"),
        ("1.000@5", "whole MW"),
        ("1,50;2,50", "not a number"),
        (pd.Series([5, 5], DAYS), "indexed by date"),
        (pd.Series([5, 5], DAYS.to_period("M")), "indexed by date"),
        (pd.Series([5, 5], ["01.01.2030", "02.01.2030"]), "indexed by date"),
        (pd.Series([5], [(datetime.date(2030, 1, 1), "NEGPOS_00_04")]), "indexed by date"),
        (pd.DataFrame([[20, 10], [30, 35]]), "not a table"),
        (np.array([[20, 10], [30, 35]]), "not a table"),
        (np.array(5), "must be a list"),
        (b"12", "must be a list"),
        ([False, True], "not a number"),
    ],
)
def test_what_makes_no_sense_as_a_price_for_each_mw_is_refused(curve, cause):
    with pytest.raises(InputError, match=cause):
        parse_curve(curve)


@pytest.mark.slow
def test_every_job_keeps_the_note():
    results = [
        fcr_opt.backtest(example(), zone="DE", costs="2@1,50", learners="truthful"),
        fcr_opt.advise(example(), zone="DE", costs="2@1,50", learner="truthful"),
        fcr_opt.thresholds(example(), zone="DE", bid="2@1,50"),
        fcr_opt.simulate("truthful", costs="0,1", rounds=2, runs=1),
    ]
    assert all(any("separates two entries" in text for text in result.notes) for result in results)


def test_the_uniform_auction_checks_both_its_curves():
    with pytest.warns(FcrWarning, match="bid is read as 2 MW"):
        fcr_opt.uniform_auction("1,50", [5, 60])
    for beta in (pd.Series([5, 60], DAYS), pd.DataFrame([[5, 60]])):
        with pytest.raises(InputError, match="beta"):
            fcr_opt.uniform_auction([1], beta)
