"""A study's estimates, against completed books that are changed by hand and cleared one by one."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fcr_opt
from fcr_opt.clearing.settings import FAST
from fcr_opt.clearing.solve import solve
from fcr_opt.cli.show import show
from fcr_opt.estimation.calibration import cut_book
from fcr_opt.estimation.estimate import Estimate
from fcr_opt.market.design import COOPERATION
from fcr_opt.report.views import view_of
from fcr_opt.studies.whatif import beyond
from tests.markets import market
from tests.report.words import sentences

ENDS = ("_low", "", "_high")
MORE = {"name": "more", "changes": [{"type": "demand", "zone": "DE", "add": 40}]}
LESS = {"name": "less", "changes": [{"type": "add_bids", "zone": "DE", "price": 0, "mw": 30}]}
FAR = {"name": "far", "changes": [{"type": "demand", "scale": 1.3}]}
SMALL = market([("A", 100, 0, 0)], [("A", 10, 40), ("A", 14, 30), ("A", 20, 30)], accepted_only=True)


def run(books, *scenarios, runner=None, **keys):
    plan = {"base": {"data": books}, "scenario": list(scenarios), "cross_check": 0, **keys}
    return fcr_opt.study(plan, **runner or {})


def band(table, name):
    return table[[f"estimated_{name}{end}" for end in ENDS]].to_numpy(dtype=float)


@pytest.fixture(scope="module")
def books():
    return [cut_book(auction, 1) for auction in fcr_opt.generate(7, seed=3, indivisible_share=0)]


@pytest.fixture(scope="module")
def result(books):
    return run(books, MORE, LESS, FAR)


@pytest.mark.slow
def test_an_estimate_is_the_scenario_on_each_completion(books, result):
    def with_more(auction):
        zones = tuple(
            z._replace(demand=z.demand + 40, import_limit=z.import_limit + 40) if z.name == "DE" else z
            for z in auction.zones
        )
        return solve(replace(auction, zones=zones), COOPERATION)

    outcomes = [[with_more(each) for each in book.completions()] for book in Estimate.of(books).books]
    rows, zones = result.auctions.query("scenario == 'more'"), result.zones.query("scenario == 'more'")
    assert rows["estimated"].sum() > 35
    assert rows["estimated"].equals(rows["payment"].isna())
    for name in ("cross_border_price", "payment"):
        assert band(rows, name).tolist() == [[getattr(o, name) / 100 for o in three] for three in outcomes]
    assert zones["estimated_price"].tolist() == [p / 100 for three in outcomes for p in three[1].zone_prices]
    base = result.auctions.query("scenario == 'base'")[["payment"]].to_numpy()
    assert band(rows, "payment_change") == pytest.approx(band(rows, "payment") - base)


def test_where_the_book_suffices_the_estimate_is_the_exact_figure(result):
    for table, names in (
        (result.auctions, ["cross_border_price", "payment", "payment_change"]),
        (result.zones, ["price", "price_change"]),
        (result.summary, ["payment", "payment_change_pct", "mean_cross_border_price", "mean_price_paid_change"]),
        (result.zone_summary, ["mean_price", "mean_price_change"]),
    ):
        rows = table.query("scenario in ('base', 'less')")
        for name in names:
            assert band(rows, name) == pytest.approx(rows[[name] * 3].to_numpy(dtype=float))


def test_a_total_keeps_much_of_the_added_up_band(result):
    low, central, high = band(result.auctions.query("scenario == 'more'"), "payment").sum(axis=0)
    total = band(result.summary, "payment")[1]
    assert total[1] == pytest.approx(central)
    assert 0.44 * (high - low) <= total[2] - total[0] < high - low


def test_a_step_beyond_the_tests_is_an_extrapolation(books, result):
    assert result.summary["extrapolated"].tolist() == [0, 0, 0, len(books)]
    for table in (result.summary, result.zone_summary, result.auctions, result.zones):
        far = table.query("scenario == 'far'").filter(regex="^estimated_.*(price|payment)(_change)?")
        ends = far.filter(regex="_(low|high)$")
        assert ends.isna().all(axis=None) and far.filter(regex="(price|change)$").notna().all(axis=None)
    first = sentences(result)[0]
    assert "an amount that the published bids cannot tell (no band" in first and "80%" not in first
    assert re.match("Extrapolation: .* of “far”", sentences(result)[1])
    assert [trial["cut"] for trial in result.to_json()["calibration"]["trials"]] == [0.99, 0.97, 0.9]


def test_an_estimate_is_quoted_with_its_band_and_rounded_to_it(books, result):
    lines = sentences(result)
    alone = run(books[:6], MORE)
    figures = alone.summary.filter(regex="estimated_payment_change(_low|_high)?$").iloc[1].tolist()
    said = re.search(r"estimated (\S+) EUR .* band (\S+) to (\S+) EUR", sentences(alone)[0].replace(",", "")).groups()
    assert list(map(float, said)) == pytest.approx(figures, abs=(figures[2] - figures[1]) / 20)
    assert all(float(each) % 10 == 0 for each in said)
    (line,) = (line for line in lines if "Calibration" in line or "cut at" in line)
    held = result.calibration["payment_covered"]
    assert f"{held.min():.0%} to {held.max():.0%} of the time" in line


def test_a_band_that_held_too_seldom_says_so_where_it_is_quoted(books):
    result = run(books[:6], {"name": "more", "changes": [{"type": "demand", "zone": "DE", "add": 10}]})
    for held, said in ((0.64, True), (0.78, False)):
        trials = (result.evidence.trials[0]._replace(price_covered=held, payment_covered=0.8),)
        estimates = result.estimates._replace(calibration=replace(result.evidence, trials=trials))
        first = sentences(replace(result, estimates=estimates))[0]
        assert "80% band" in first and (f"held only {held:.0%}" in first) == said


def test_a_looser_limit_that_costs_more_is_explained():
    """B's one bid sets its price whether it sells 20 MW or 15. The other 5 MW take A from 10 to 20 EUR/MW."""
    zones, bids = [("A", 100, 0, 50), ("B", 20, 0, 0)], [("A", 10, 100), ("A", 20, 10), ("B", 50, 20)]
    looser = {"name": "looser", "changes": [{"type": "import_limit", "zone": "B", "add": 5}]}
    answer, reason, *_ = sentences(run([market(zones, bids)], looser))
    assert f"{105 * 20 + 15 * 50 - (100 * 10 + 20 * 50):+,} EUR" in answer
    assert "rises in A, and falls in B (fewer MW at unchanged prices)" in reason
    assert "though the cost at bid prices falls" in reason and reason.endswith("the mean price rises in A.")
    more = {"name": "more", "changes": [{"type": "demand", "zone": "A", "add": 5}]}
    assert sentences(run([market(zones, bids)], more))[1].endswith("rises in A, and stays the same in B.")
    gone = {"name": "gone", "changes": [{"type": "remove_zone", "zone": "B"}]}
    assert sentences(run([market(zones, bids)], gone))[1].endswith("falls in B, and stays the same in A.")


def test_exact_tables_leave_out_what_has_no_figures(result, capsys):
    show(result)
    estimates, exact = capsys.readouterr().out.split("Scenarios, without estimates")
    assert "with 80% bands" in estimates
    assert "\nless " in exact and "\nfar " not in exact
    show(run([SMALL], {"name": "more", "changes": [{"type": "demand", "add": 5}]}))
    assert "without estimates" not in capsys.readouterr().out


def test_a_bar_has_the_colour_of_its_scenario(result):
    from matplotlib.colors import to_hex

    from fcr_opt.report.study.plots import estimated_duration_plot

    bars = sorted((bar for group in result.plot().axes[0].containers for bar in group), key=lambda bar: bar.get_y())
    more, _, far = (to_hex(bar.get_edgecolor()) for bar in bars)
    assert [more, far] == [
        axis.lines[1].get_color() for axis in estimated_duration_plot(view_of(result).scenarios).axes
    ]


def test_switching_off_leaves_the_exact_columns_as_they_are(books, result):
    plain = run(books, MORE, LESS, FAR, estimate=False)
    for name in ("summary", "zone_summary", "auctions", "zones"):
        table = getattr(plain, name)
        assert not table.columns.str.startswith("estimated").any()
        pd.testing.assert_frame_equal(table, getattr(result, name).iloc[:, : table.shape[1]])


def test_a_study_within_the_book_is_not_calibrated(books, monkeypatch):
    monkeypatch.setattr(beyond, "Estimate", None)
    within = run(books, LESS)
    assert within.calibration.empty
    assert within.auctions["estimated_payment"].equals(within.auctions["payment"])


def test_an_assumed_tail_leaves_the_estimate_alone(books, result):
    assumed = run(books, MORE, LESS, FAR, tail=[{"mw": 500, "markup": 1}])
    assert assumed.summary["uses_assumed_tail"][1] > 35
    pd.testing.assert_frame_equal(assumed.auctions.filter(like="estimated"), result.auctions.filter(like="estimated"))


def test_a_limit_is_worth_the_gap_to_the_next_estimated_bid():
    """A exports its limit of 5 MW. One more MW replaces B's bid at 50 by A's cheapest rejected one."""
    book = market([("A", 40, 0, 5), ("B", 20, 20, 0)], [("A", 8, 25), ("A", 10, 20), ("B", 50, 15)], accepted_only=True)
    row = run([book], {"name": "same"}, estimate=True).zones.iloc[[0]]
    cheapest = [
        each.bids.price[each.bids.estimated & (each.bids.zone == 0)].min() / 100
        for each in Estimate.of([book]).books[0].completions()
    ]
    assert row["export_worth"].isna().all()
    assert band(row, "export_worth")[0] == pytest.approx(50 - np.array(cheapest[::-1]))


@pytest.mark.parametrize("which", ["cheapest", "dearest", "pro_rata"])
def test_removed_mw_come_out_of_the_accepted_bids(which):
    gone = {"name": "gone", "changes": [{"type": "remove_mw", "zone": "A", "mw": 10, "which": which}]}
    assert run([SMALL], gone).auctions["estimated_mw"].tolist() == [0, 10]


def test_pay_as_bid_has_a_payment_and_no_price():
    row = run([SMALL], {"name": "x", "pricing": "pay-as-bid", "changes": [{"type": "demand", "add": 5}]}).auctions[1:]
    assert np.isnan(band(row, "cross_border_price")).all()
    assert 1420 + 5 * 20 < row["estimated_payment"].item() < 1420 + 5 * 25


@pytest.mark.slow
def test_a_cap_on_a_provider_is_estimated_and_an_impossible_one_is_not():
    named = SMALL.with_bids(replace(SMALL.bids, provider=np.array(["big", "b", "c"], dtype=object)))
    capped = {"name": "capped", "caps": [{"provider": "big", "max_mw": 30}]}
    smaller = {"name": "smaller", "changes": [{"type": "scale_bids", "provider": "big", "scale": 0.75}]}
    result = run([named], capped, smaller, {"name": "never", "caps": [{"zone": "A", "max_mw": 50}]})
    payments = band(result.auctions, "payment")
    assert payments[1].tolist() == payments[2].tolist()
    assert payments[1, 1] > 2000
    assert np.isnan(payments[3]).all()
    assert result.summary["estimated_compared"].tolist() == [1, 1, 1, 0]
    (failure,) = (text for text in result.notes if "infeasible" in text)
    assert failure.startswith("'never' has no outcome in 1 of 1 auction,")
    assert any(text.startswith("in 'capped', the published bids alone cannot replace") for text in result.notes)


@pytest.mark.slow
@pytest.mark.parametrize("pricing", ["marginal", "pay-as-bid"])
def test_trimming_a_capped_book_gives_what_the_milp_gives(pricing, monkeypatch):
    rows = [("A", 8, 25), ("A", 10, 20), ("B", 30, 10), ("B", 50, 15)]
    book = market([("A", 40, 20, 5), ("B", 30, 20, 10)], rows, accepted_only=True)
    capped = {"name": "capped", "sweep": {"mw": [32, 38]}, "caps": [{"zone": "A", "max_mw": "$mw"}], "pricing": pricing}
    with monkeypatch.context() as patch:
        patch.setattr(beyond, "solve", lambda auction, design, *_, **__: solve(auction, design, FAST))
        trimmed = run([book], capped)
    monkeypatch.setattr(beyond, "_on_trimmed_book", lambda *_: None)
    assert trimmed.summary["estimated"].tolist() == [0, 1, 1]
    pd.testing.assert_frame_equal(trimmed.zones, run([book], capped).zones)


@pytest.mark.sweep
def test_jobs_and_resuming_change_nothing(books, tmp_path, monkeypatch):
    monkeypatch.setattr(beyond, "_CLEARINGS_PER_TASK", 8)
    first = run(books[:12], MORE, runner={"out": tmp_path, "jobs": 2})
    pd.testing.assert_frame_equal(first.zones, run(books[:12], MORE).zones)
    monkeypatch.setattr(beyond, "_clear", None)
    pd.testing.assert_frame_equal(first.zones, run(books[:12], MORE, runner={"out": tmp_path}).zones)


@pytest.mark.slow
def test_every_view_marks_the_estimates(result, tmp_path, capsys):
    show(result)
    tables = capsys.readouterr().out.partition("Estimates over all auctions, with 80% bands")[2].rpartition("\n\n")[0]
    assert max(map(len, tables.splitlines())) <= 80
    labels = [text.get_text() for text in result.plot().legends[0].get_texts()]
    assert labels == ["estimated", "80% band", "partly extrapolated"]
    assert "Calibration" in fcr_opt.write_report(result, tmp_path).read_text("utf-8")
    assert "estimated_payment_low" in pd.read_csv(tmp_path / "results_by_auction.csv")
    assert len(pd.read_excel(result.to_excel(tmp_path / "a.xlsx"), "calibration", engine="calamine")) == 3
