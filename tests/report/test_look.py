"""Units, colours, dates and the marks of estimates, each on a case small enough to check by eye."""

import pandas as pd
import pytest
from matplotlib.colors import to_hex

import fcr_opt
from fcr_opt.learning.lineup import LEARNERS
from fcr_opt.report.parts.cells import format_table
from fcr_opt.report.parts.colours import learner_colours, zone_colours
from fcr_opt.report.parts.columns import with_estimates, with_headers, with_units
from fcr_opt.report.parts.phrases import rounded
from fcr_opt.report.parts.style import along_time, panels
from fcr_opt.report.study.plots import changes_plot
from fcr_opt.report.study.sweep_units import swept_unit
from fcr_opt.report.views import view_of
from tests.markets import example, market
from tests.report.samples import sample


def test_a_header_has_its_unit_and_a_share_is_shown_in_percent():
    names = ["product", "regret", "low", "high", "awarded_mw", "mw", "mean_price_change", "solve_seconds", "chance"]
    headers, _, cells = format_table(pd.DataFrame([["a", *[1] * 7, 0.25]], columns=names))
    assert headers == [
        "product", "regret (EUR)", "low (EUR)", "high (EUR)", "awarded (MW)", "MW", "mean price change (EUR/MW)",
        "solve time (s)", "chance (%)",
    ]  # fmt: skip
    assert cells[0][-1] == "25.00"


def test_a_users_name_over_a_column_is_not_taken_for_one_of_ours():
    pivot = pd.DataFrame({"auction": ["a"], "chance": [0.5], "my_mw": [2.0]})
    headers, _, cells = format_table(with_units(pivot, "EUR/MW"))
    assert headers == ["auction", "chance (EUR/MW)", "my_mw (EUR/MW)"] and cells == [["a", "0.50", "2.00"]]


def test_marks_and_headers_follow_their_cells_and_leave_the_table_as_it_was():
    table = pd.DataFrame({"zone": ["A", "B", "C"], "rise": [1.0, 2.0, None]})
    shown = with_headers(with_estimates(table, ["rise"], table["zone"] != "A"), {"rise": "up"})
    headers, _, cells = format_table(shown.iloc[::-1][["rise"]])
    assert (headers, cells) == (["up (EUR/MW)"], [["–"], ["≈2.00"], ["1.00"]]) and table.attrs == {}


@pytest.mark.parametrize(
    ("colours", "known"),
    [(learner_colours, [*LEARNERS, "as-bid"]), (zone_colours, ["AT", "BE", "CH", "CZ", "DE", "DK", "FR", "NL", "SI"])],
)
def test_a_known_name_keeps_its_colour_in_any_company_and_no_two_share_one(colours, known):
    together = colours([*"vwxyz", *known[::-1]])
    assert all(colours([name])[name] == together[name] for name in known)
    assert len(set(together.values())) == 14 == len(set(colours(map(str, range(20))).values()))


def test_a_zone_has_one_colour_in_all_plots():
    result = sample("history")
    dots = {line.get_label(): to_hex(line.get_color()) for line in view_of(result).prices_plot().axes[0].lines[1:]}
    curves = {axis.get_title(): to_hex(axis.lines[0].get_color()) for axis in view_of(result).merit_order_plot().axes}
    other = {a.get_title(): to_hex(a.lines[0].get_color()) for a in fcr_opt.clear(example(), engine="fast").plot().axes}
    assert dots and dots.items() <= curves.items() and other.items() <= curves.items()


@pytest.mark.parametrize(
    ("first", "days", "label", "tick"),
    [
        ("2030-03-05", 1, "delivery day, 2030", "5 Mar"),
        ("2030-12-31", 2, "delivery day, 2030 to 2031", "31 Dec"),
        ("2030-01-15", 100, "delivery day, 2030", "1 Feb"),
        ("2030-06-02", 900, "delivery day, 2030 to 2032", "Jul\n2030"),
    ],
)
def test_a_time_axis_has_dates_and_the_year_however_long_it_is(first, days, label, tick):
    (axis,) = panels()
    along_time(axis, pd.DataFrame({"date": pd.date_range(first, periods=days)}))
    assert (axis.get_xlabel(), axis.get_xticklabels()[0].get_text()) == (label, tick)


@pytest.mark.parametrize(
    ("scenario", "unit"),
    [
        ({"changes": [{"type": "demand", "add": "$x"}]}, "MW"),
        ({"changes": [{"type": "demand", "scale": "$x"}]}, "factor"),
        ({"changes": [{"type": "reprice_bids", "add": "$x"}]}, "EUR/MW"),
        ({"changes": [{"type": "withdraw_bids", "max_price": "$x"}]}, "EUR/MW"),
        ({"changes": [{"type": "add_bids", "zone": "DE", "price": "$x", "mw": "$x"}]}, ""),
        pytest.param({"caps": [{"provider": "hydro", "max_mw": "$x"}]}, "MW", marks=pytest.mark.slow),
    ],
)
def test_a_sweep_takes_its_unit_from_what_it_changes(scenario, unit):
    scenarios = [{"name": "s", "sweep": {"x": [1, 2]}, **scenario}]
    result = fcr_opt.study({"base": {"data": example()}, "scenario": scenarios, "cross_check": 0})
    assert swept_unit(view_of(result).scenarios, ["s (x=1)", "s (x=2)"]) == unit


def test_an_estimates_label_names_the_ends_of_its_band():
    book = market([("A", 100, 0, 0)], [("A", 10, 40), ("A", 14, 30), ("A", 20, 30)], accepted_only=True)
    sweep = {"name": "s", "sweep": {"x": [0, 2]}, "changes": [{"type": "demand", "add": "$x"}]}
    result = fcr_opt.study({"base": {"data": book}, "scenario": [sweep], "cross_check": 0})
    central, low, high = (result.summary[f"estimated_payment_change{end}"][2] for end in ("", "_low", "_high"))
    texts = [text.get_text() for text in changes_plot(view_of(result).scenarios).axes[0].texts]
    assert low < high and texts == ["+0", "≈ {} ({})".format(*rounded(central, low, high, sign="+"))]


@pytest.mark.parametrize(
    ("figures", "words", "cells"),
    [
        ((5_323_369, 4_240_542, 7_895_090), ("5.3 million", "4.2 to 7.9 million"), "5,300,000 4,200,000 7,900,000"),
        ((1_234_567, 1_234_000, 1_236_000), ("1,234,600", "1,234,000 to 1,236,000"), "1,234,600 1,234,000 1,236,000"),
        ((21.474, 21.1, 23.96), ("21.5", "21.1 to 24.0"), "21.5 21.1 24.0"),
        ((21.47, 21.47, 21.47), ("21.47", "21.47 to 21.47"), "21.47 21.47 21.47"),
        ((-0.004, -3, 30), ("0", "-3 to 30"), "0 -3 30"),
    ],
)
def test_an_estimate_has_the_digits_that_its_band_supports_and_an_exact_figure_its_cents(figures, words, cells):
    assert rounded(*figures) == words
    table = pd.DataFrame([figures] * 2, columns=["gain", "gain_low", "gain_high"], dtype=float)
    estimate, exact = format_table(with_estimates(table, table.columns, pd.Series([True, False]))).rows
    assert estimate == [f"≈{cell}" for cell in cells.split()] and exact[2] == f"{figures[2]:,.2f}"


def test_the_answers_on_the_example_are_those_worked_by_pencil():
    def answer(result):
        return view_of(result).answer()

    cleared = answer(fcr_opt.clear(example(), engine="fast"))
    assert cleared == "The auction buys 110 MW for 2,150.00 EUR, at a cross-border price of 21.50 EUR/MW."
    assert "BE is 60.00 EUR/MW because the zone must buy part" in answer(fcr_opt.explain(example(), zone="BE"))
    assert "FR is 9.50 EUR/MW because the zone can export no more" in answer(fcr_opt.explain(example(), zone="FR"))
    assert "up to 21.50 EUR/MW and still sell 15 MW" in answer(fcr_opt.thresholds(example(), zone="DE"))
