"""Every result draws itself and shows itself in a notebook."""

import io
import pickle
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import fcr_opt
from fcr_opt.results import VIEWS, Result, view_of
from tests.markets import ROOT, example, market, python
from tests.report.samples import JOBS, sample


def lines(axis):
    return {line.get_label(): np.asarray(line.get_ydata()).tolist() for line in axis.lines}


@pytest.mark.slow
def test_every_kind_of_result_has_a_view_and_a_sample():
    assert view_of(sample("demo")) and all(load() for load in VIEWS.values())
    kinds = {type(sample(name)).__name__ for name in JOBS}
    assert kinds == set(VIEWS) == {kind.__name__ for kind in Result.__subclasses__()}


@pytest.mark.slow
@pytest.mark.parametrize("name", JOBS)
def test_a_plot_is_a_titled_figure_that_shows_itself(name):
    figure = sample(name).plot()
    assert isinstance(figure, Figure) and figure.get_suptitle()
    assert figure._repr_png_().startswith(b"\x89PNG")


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


@pytest.mark.parametrize("name", JOBS)
def test_the_notebook_form_is_short_and_names_stay_text(name):
    html = sample(name)._repr_html_()
    assert "<script" not in html and "\x1b" not in html and "mathjax_ignore" in html
    assert html.count("<tr>") <= 13 and len(html) < 10_000


def test_the_notebook_form_has_the_headline_the_notes_and_the_first_rows():
    html = sample("history")._repr_html_()
    parts = ["18 synthetic auctions buy", "This market is synthetic", "price (EUR/MW)", "First 12 of 18 rows"]
    assert sorted(parts, key=html.index) == parts
    assert "&lt;script&gt;" in sample("one auction")._repr_html_()
    assert "the 7 notes in full" in replace(sample("history"), notes=tuple("abcdefg"))._repr_html_()


@pytest.mark.slow
def test_only_a_plot_imports_matplotlib_and_never_pyplot(tmp_path):
    script = f"""
import sys, fcr_opt.report.views
later = "fcr_opt.studies", "fcr_opt.report.plots", "matplotlib", "xlsxwriter"
print([name for name in sys.modules if name.startswith(later)])
result = fcr_opt.clear("examples/bids.csv", "examples/zones.csv", engine="fast")
result._repr_html_(), result.to_excel({str(tmp_path / "result.xlsx")!r})
print("matplotlib" in sys.modules)
result.plot()._repr_png_()
print("matplotlib.pyplot" in sys.modules)
"""
    assert python("-c", script, cwd=ROOT).split() == ["[]", "False", "False"]
