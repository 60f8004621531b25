"""Estimated thresholds, against the real market cleared on a completed book."""

from dataclasses import replace

import numpy as np
import pytest

import fcr_opt
from fcr_opt.cli.show import show
from fcr_opt.studies import estimated_thresholds
from tests.markets import market

ROWS = [("A", 10, 40), ("A", 14, 30), ("A", 20, 30)]
BAND = ["estimated_threshold_low", "estimated_threshold", "estimated_threshold_high"]


@pytest.fixture(scope="module")
def book():
    plain = market([("A", 100, 0, 0)], ROWS, accepted_only=True)
    return plain.with_bids(replace(plain.bids, provider=np.array(["b", "mine", "c"], dtype=object)))


@pytest.mark.parametrize("rules", ["paper", "cooperation"])
def test_the_estimate_is_the_threshold_on_the_completed_book(book, rules):
    table = fcr_opt.thresholds([book], provider="mine", units=35, rules=rules, engine="fast").table
    completed = fcr_opt.thresholds(fcr_opt.complete([book]).dataset, provider="mine", units=35).table
    assert table["estimated_threshold"].tolist() == completed["threshold"].tolist()
    low, central, high = table[BAND].to_numpy().T
    assert ((low >= 20) & (low <= central) & (central <= high) & (high <= table["threshold"]))[:30].all()
    assert low[0] < high[0] < 1000
    assert (table.loc[30:, BAND] == 20).all(axis=None)


def test_the_first_units_are_extrapolated(book):
    """Unit m leaves 31 - m of 100 MW to estimated bids, and the tests went to 10 MW."""
    far = fcr_opt.thresholds([book], provider="mine", units=35).table["extrapolated"]
    assert far[:20].all()
    assert not far[22:].any()


def test_a_newcomer_and_exact_only_estimate_nothing(book, monkeypatch):
    estimated = fcr_opt.thresholds([book], provider="mine", bid="30@21")
    monkeypatch.setattr(estimated_thresholds, "Estimate", None)
    exact = fcr_opt.thresholds([book], provider="mine", bid="30@21", exact_only=True)
    assert exact.table.equals(estimated.table.iloc[:, :5])
    assert exact.sales.equals(estimated.sales.iloc[:, :4])
    assert exact.sales["sold_mw"].item() == 30 > estimated.sales["estimated_sold_mw"].item()
    assert "estimated_threshold" not in fcr_opt.thresholds([book], zone="A").table


@pytest.mark.slow
def test_every_view_marks_the_estimate(book, tmp_path, capsys):
    result = fcr_opt.thresholds([book], provider="mine", bid="30@21")
    show(result)
    printed = capsys.readouterr().out
    assert all(words in printed for words in ("Estimate: ", "Extrapolation: ", "Calibration: ", "Estimated thresholds"))
    auction = result.to_json()["auctions"][0]
    assert auction["estimated_thresholds"] == result.table["estimated_threshold"].tolist()
    assert auction["sale"]["estimated_revenue"] == result.sales["estimated_revenue"].item()
    assert "estimated threshold" in [text.get_text() for text in result.plot().legends[0].get_texts()]
    assert "Estimated thresholds" in fcr_opt.write_report(result, tmp_path).read_text("utf-8")
