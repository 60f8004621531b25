import pandas as pd
import pytest

import fcr_opt
from tests.markets import example, market


def test_a_market_without_bids_has_a_report(tmp_path):
    empty = market([("A", 0, 0, 0), ("B", 3, 1, 1)], [])
    for number, result in enumerate(
        (fcr_opt.clear(empty), fcr_opt.thresholds(empty, zone="A"), fcr_opt.thresholds(empty, zone="B"))
    ):
        assert "conclusion" in fcr_opt.write_report(result, tmp_path / str(number)).read_text()


def test_the_tables_beside_the_page_are_the_results_own(tmp_path):
    result = fcr_opt.clear(example())
    fcr_opt.write_report(result, tmp_path)
    for name in ("summary", "zones", "awards", "providers", "transfers"):
        assert pd.read_csv(tmp_path / f"cleared_{name}.csv").to_dict() == getattr(result, name).to_dict()


def test_only_results_have_reports(tmp_path):
    with pytest.raises(fcr_opt.InputError, match="no report for a DataFrame"):
        fcr_opt.write_report(pd.DataFrame(), tmp_path)
