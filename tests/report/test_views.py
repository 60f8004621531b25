"""Every result draws itself and shows itself in a notebook."""

import ast
import io
import pickle
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fcr_opt
from fcr_opt.report.views import VIEWS, view_of
from fcr_opt.results import Result
from tests.markets import ROOT, example, market, python
from tests.report.samples import JOBS, sample


def lines(axis):
    return {line.get_label(): np.asarray(line.get_ydata()).tolist() for line in axis.lines}


@pytest.mark.sweep
def test_every_kind_of_result_has_a_view_and_a_sample():
    kinds = {type(sample(name)).__name__ for name in JOBS}
    assert kinds == set(VIEWS) == {kind.__name__ for kind in Result.__subclasses__()}


def private_reads(source):
    """Attributes such as `result._rows`, of anything but the object itself or a named tuple."""
    return [
        node.attr
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Attribute)
        and re.fullmatch("_(?!_|replace|fields|asdict).*", node.attr)
        and getattr(node.value, "id", "") not in ("self", "cls", "os", "sys")
    ]


def test_no_view_and_no_command_reads_a_private_attribute():
    assert private_reads("self._own(self.result._rows, part._zone, row._replace())") == ["_rows", "_zone"]
    files = [file for folder in ("report", "cli") for file in (ROOT / "fcr_opt" / folder).rglob("*.py")]
    assert {file.name: found for file in files if (found := private_reads(file.read_text("utf-8")))} == {}


def test_prices_are_in_the_unit_of_the_reserve():
    hourly = replace(example(), reserve=replace(example().reserve, name="other", price_unit="EUR/MW/h"))
    for result in (fcr_opt.clear(hourly), fcr_opt.thresholds(hourly, zone="DE")):
        told = result._repr_html_() + result.plot().axes[0].get_ylabel() + " ".join(view_of(result).sentences())
        assert told.count("EUR/MW") == told.count("EUR/MW/h") > 2


def test_a_plot_can_be_saved_and_pickled_and_dollars_are_no_mathematics():
    figure = pickle.loads(
        pickle.dumps(fcr_opt.clear(market([("$x$", 1, 0, 0)], [("$x$", 1, 1)]), engine="fast").plot())
    )
    figure.savefig(image := io.StringIO(), format="svg")
    assert figure.axes[0].get_title() == r"\$x\$" and "Oblique" not in image.getvalue()


def test_one_auction_is_its_merit_order_and_many_are_their_prices():
    auction = example()
    assert [axis.get_title() for axis in fcr_opt.clear(auction, engine="fast").plot().axes] == ["DE", "FR", "BE"]
    (axis,) = fcr_opt.clear([auction, replace(auction, name="again")], engine="fast").plot().axes
    assert lines(axis) == {"cross-border price": [21.5, 21.5], "FR": [9.5, 9.5], "BE": [60, 60]}
    assert [label.get_text() for label in axis.get_xticklabels()] == [auction.name, "again"]


def test_a_history_runs_along_its_dates():
    result = sample("history")
    line = result.plot().axes[0].lines[0]
    assert line.get_ydata().tolist() == result.summary["cross_border_price"].tolist()
    assert set(np.diff(line.get_xdata())) == {np.timedelta64(4, "h")}


def test_a_plot_says_what_it_leaves_out():
    many = market([(f"Z{n}", 1, 0, 0) for n in range(13)], [(f"Z{n}", n + 1, 1) for n in range(13)])
    assert "the first 12 of 13 blocks" in fcr_opt.clear(many, engine="fast").plot().get_suptitle()
    drawn = lines(fcr_opt.clear([many, replace(many, name="again")], engine="fast").plot().axes[0])
    assert len(drawn) == 10 and list(drawn)[-1].endswith("other zones")


def test_many_thresholds_are_drawn_as_their_spread():
    books = [replace(market([("A", 2, 0, 0)], [("A", n, 1), ("A", 10 * n, 1)]), name=str(n)) for n in range(1, 12)]
    (axis,) = fcr_opt.thresholds(books, zone="A", units=3).plot().axes
    median, band = (patch.get_data() for patch in axis.patches)
    np.testing.assert_equal(median.values, [60, 6, np.nan])
    assert (band.baseline.tolist(), band.values.tolist()) == ([20, 2, 0], [100, 10, 0])


def test_a_violation_adds_its_counterexample():
    holds, fails = fcr_opt.verify(markets=3).plot(), sample("theorem fails").plot()
    assert len(holds.axes) == 1 and "holds in all" in holds.get_suptitle()
    example = sample("theorem fails").counterexample
    assert list(lines(fails.axes[-1]).values()) == [[example[side]["price"]] for side in ("market", "uniform_auction")]


def test_a_study_draws_its_sweep_or_else_a_bar_for_each_scenario():
    sweep, scenarios = sample("sweep"), sample("scenarios")
    assert sweep.plot().axes[0].lines[0].get_ydata().tolist() == sweep.summary["payment_change_pct"].tolist()[1:]
    (bar,) = scenarios.plot().axes[0].patches
    assert bar.get_width() == scenarios.summary["payment_change"][1] != 0


def test_the_notebook_form_has_the_headline_the_notes_and_the_first_rows():
    html = sample("history")._repr_html_()
    parts = ["18 synthetic auctions buy", "price (EUR/MW)", "This market is synthetic", "First 12 of 18 rows"]
    assert sorted(parts, key=html.index) == parts
    assert "&lt;script&gt;" in sample("one auction")._repr_html_()
    assert "the 7 notes in full" in replace(sample("history"), notes=tuple("abcdefg"))._repr_html_()


@pytest.mark.slow
def test_an_unpickled_result_finds_its_view_and_only_a_plot_imports_matplotlib(tmp_path):
    (tmp_path / "result").write_bytes(pickle.dumps(sample("one auction")))
    script = """
import pickle, sys
result = pickle.load(open("result", "rb"))
print([name for name in sys.modules if name.startswith(("fcr_opt.report", "jinja2"))])
result._repr_html_(), result.to_excel("result.xlsx")
print([name for name in sys.modules if name.startswith(("fcr_opt.studies", "matplotlib", "numba"))])
result.plot()._repr_png_()
print("matplotlib.pyplot" in sys.modules)
"""
    assert python("-c", script, cwd=tmp_path).split() == ["[]", "[]", "False"]


def test_the_tables_beside_the_page_are_the_results_own(tmp_path):
    result = fcr_opt.clear(example())
    fcr_opt.write_report(result, tmp_path)
    for name in ("summary", "zones", "awards", "providers", "transfers"):
        assert (
            pd.read_csv(tmp_path / f"cleared_{name}.csv", dtype={"id": str}).to_dict()
            == getattr(result, name).to_dict()
        )


def test_only_results_have_reports(tmp_path):
    with pytest.raises(fcr_opt.InputError, match="no report for a DataFrame"):
        fcr_opt.write_report(pd.DataFrame(), tmp_path)
