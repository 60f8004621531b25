"""A study pairs each scenario with the base over the same auctions, and rounds amounts by a stated rule."""

from dataclasses import replace

import pytest

import fcr_opt
from fcr_opt.report.study.plots import duration_plot
from fcr_opt.report.views import view_of
from fcr_opt.studies.whatif.changes import Adjustment, Draft, RepriceBids, ScaleBids, Selection
from tests.markets import market
from tests.report.words import sentences


@pytest.fixture(scope="module")
def partial():
    """Withdrawing the bids up to 15 leaves the cheap auction unanswered, and the dear one at 100 as it was."""
    zone = [("A", 5, 5, 0)]
    cheap = replace(market(zone, [("A", 10, 5)], accepted_only=True), name="cheap")
    dear = replace(market([("A", 8, 8, 0)], [("A", 100, 8)], accepted_only=True), name="dear")
    scenarios = [
        {"name": "few", "changes": [{"type": "withdraw_bids", "max_price": 15}]},
        {"name": "every", "changes": [{"type": "add_bids", "zone": "A", "price": 1, "mw": 8}]},
        {"name": "new", "changes": [{"type": "add_zone", "zone": "B", "demand": 0, "transfer_limit": 0}]},
    ]
    return fcr_opt.study({"base": {"data": [cheap, dear]}, "scenario": scenarios, "cross_check": 0})


def test_each_row_has_the_base_over_its_own_auctions(partial):
    summary = partial.summary[["compared", "base_mean_cross_border_price", "base_payment", "payment"]]
    assert summary.to_numpy().tolist()[:3] == [[2, 55, 850, 850], [1, 100, 800, 800], [2, 55, 850, 13]]
    zones = partial.zone_summary[["compared", "base_mean_price", "mean_price", "base_mean_awarded_mw"]]
    assert zones.to_numpy().tolist()[:3] == [[2, 55, 55, 6.5], [1, 100, 100, 8], [2, 55, 1, 6.5]]
    added = partial.to_json()["scenarios"][3]["zones"]["B"]
    assert (added["compared"], added["mean_awarded_mw"], added["base_mean_price"]) == (2, 0, None)


@pytest.mark.slow
def test_the_headline_and_the_page_show_that_base(partial, tmp_path):
    shown = view_of(partial).exact_table().set_index("scenario").loc["few"]
    assert shown[["compared", "base_payment", "base_mean_cross_border_price"]].tolist() == [1, 800, 100]
    assert "1 auction of “few”" in sentences(partial)[1]
    assert "own base columns" in fcr_opt.write_report(partial, tmp_path).read_text("utf-8")
    for name in ("summary", "zone_summary"):
        assert (tmp_path / f"{name}.csv").read_text("utf-8-sig").splitlines()[0].split(",") == list(
            getattr(partial, name)
        )


def test_the_curves_of_a_panel_cover_the_same_auctions(partial):
    figure = duration_plot(view_of(partial).scenarios, ["base", "few", "every"])
    curves = [{line.get_label(): line.get_ydata()[1:].tolist() for line in axis.lines} for axis in figure.axes]
    assert curves == [{"base": [100], "few": [100]}] * 2 + [{"base": [100, 10], "every": [1, 1]}] * 2


@pytest.mark.parametrize(
    ("value", "factor", "rounded"),
    [
        *((1, 0.5, 1), (5, 0.5, 3), (7, 0.5, 4), (1, 0.499999, 0)),  # halves go up, not to the even number
        *((50, 1.15, 58), (100, 1.005, 101), (50, 0.29, 15)),  # halves that floating point puts just below
        *((1, 0.4999996, 1), (1, 0.4999994, 0), (10**7, 1.0000014, 10_000_010), (10**7, 1.0000016, 10_000_020)),
    ],
)
def test_a_factor_counts_to_six_decimals_and_halves_are_rounded_up(value, factor, rounded):
    assert Adjustment("scale", factor)(value) == rounded


def test_a_study_rounds_demand_by_that_rule():
    auction = market([("A", 5, 0, 0), ("B", 50, 0, 0)], [("A", 1, 99), ("B", 1, 99)])
    changes = [{"type": "demand", "zone": "A", "scale": 0.5}, {"type": "demand", "zone": "B", "scale": 0.29}]
    result = fcr_opt.study(
        {"base": {"data": auction}, "scenario": [{"name": "s", "changes": changes}], "cross_check": 0}
    )
    assert result.zones["awarded_mw"].tolist() == [5, 50, 3, 15]


def test_mw_are_rounded_along_each_zones_supply_curve_and_prices_one_by_one():
    """By price, A's 1, 2, 3 MW in all become 0.5, 1, 1.5, and so 1, 1, 2. B starts its own count."""
    bids = [("A", 0.05, 1), ("A", 0.01, 1), ("B", 0.02, 1), ("A", 0.03, 1)]
    auction = market([("A", 1, 0, 0), ("B", 1, 0, 0)], bids)
    draft, half = Draft(auction.zones, auction.bids, auction.bids[:0]), Adjustment("scale", 0.5)
    assert ScaleBids(Selection(), half).apply(draft).bids.mw.tolist() == [1, 1, 1, 0]
    assert RepriceBids(Selection(), half).apply(draft).bids.price.tolist() == [3, 1, 1, 2]


def test_a_selection_includes_the_bids_at_both_of_its_prices():
    auction = market([("A", 1, 0, 0)], [("A", price, 1) for price in (9.99, 10, 20, 20.01)])
    draft = Draft(auction.zones, auction.bids, auction.bids[:0])
    assert Selection(min_price=1000, max_price=2000).of(draft).tolist() == [False, True, True, False]


def test_a_change_in_percent_is_of_the_bases_payment(partial):
    assert partial.summary["payment_change_pct"][2] == pytest.approx(100 * (13 - 850) / 850)


def test_a_zones_means_leave_out_an_auction_that_only_the_scenario_can_answer():
    """The short book lacks 3 MW of A's demand, so its base is unknown. With 8 MW more, the scenario is not."""
    short = replace(market([("A", 8, 8, 0)], [("A", 10, 5)], accepted_only=True), name="short")
    whole = replace(market([("A", 9, 9, 0)], [("A", 100, 9)], accepted_only=True), name="whole")
    scenario = {"name": "s", "changes": [{"type": "add_bids", "zone": "A", "price": 1, "mw": 8}]}
    result = fcr_opt.study({"base": {"data": [short, whole]}, "scenario": [scenario], "cross_check": 0})
    assert result.auctions["beyond_book"].tolist() == [True, False, False, False]
    assert result.zone_summary[["compared", "mean_price"]].to_numpy().tolist() == [[1, 100], [1, 100]]
