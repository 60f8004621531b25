"""Studies under other designs, and the changes that remove MW or follow the formulas."""

from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

import fcr_opt
from fcr_opt.clearing.solve import solve
from fcr_opt.data.dataset import Dataset
from fcr_opt.market.auction import Bids
from fcr_opt.market.design import Design
from fcr_opt.market.published import Published
from fcr_opt.market.synthetic.tiny_markets import tiny_market
from tests.markets import ROOT, example, market, near_ceiling
from tests.report.words import sentences

BOOK = market([("A", 10, 0, 5)], [("A", 10, 8, False, "P"), ("A", 60, 3, True, "Q"), ("A", 61, 2, False, "R")])
SAME = {"name": "same"}


def study(data, *scenarios, **top):
    return fcr_opt.study({"base": {"data": data}, "scenario": list(scenarios), **top})


def without_q(model):
    model.no_q = pyo.Constraint(expr=model.awarded(provider="Q") == 0)


def test_each_choice_in_a_scenario_and_in_a_sweep():
    result = study(
        BOOK,
        {"name": "curtail", "curtail": True},
        {"name": "by", "curtail": True, "objective": "$goal", "sweep": {"goal": ["payment", "cost"]}},
        {"name": "as bid", "pricing": "pay-as-bid"},
        {"name": "cap", "caps": [{"provider": "P", "max_mw": "$mw"}], "sweep": {"mw": [7, 5]}},
        {"name": "own", "curtail": True, "constraints": "$f", "sweep": {"f": [False, without_q]}},
    )
    assert result.summary["payment"].tolist() == [610, 600, 600, 610, 202, 600, 610, 600, 610]
    assert result.summary["scenario"].iloc[-1] == "own (f=without_q)"
    assert result.cross_checked == 5  # the base, pay-as-bid and three that only curtail
    assert any("the MILP alone did 4 of 9 clearings" in text for text in result.notes)


def test_a_scenario_inherits_the_design_and_can_switch_it_off(tmp_path):
    (tmp_path / "caps.csv").write_text("provider,max_mw\nhydro,20\n")
    (tmp_path / "study.toml").write_text(
        f"caps = 'caps.csv'\npricing = 'pay-as-bid'\n[base]\ndata = '{ROOT}/examples/bids.csv'\n"
        f"zones = '{ROOT}/examples/zones.csv'\n[[scenario]]\nname = 'free'\ncaps = false\n"
        "[[scenario]]\nname = 'real'\ncaps = []\npricing = 'marginal'\n"
    )
    result, as_bid = fcr_opt.study(tmp_path / "study.toml"), {"pricing": "pay-as-bid"}
    designs = (as_bid | {"caps": tmp_path / "caps.csv"}, as_bid, {})
    assert result.summary["payment"].tolist() == [fcr_opt.clear(example(), **d).summary["payment"][0] for d in designs]
    assert tmp_path / "caps.csv" in result.sources


def test_pay_as_bid_has_a_mean_price_and_says_that_bids_are_fixed():
    result = study(BOOK, {"name": "as bid", "pricing": "pay-as-bid"})
    row = result.summary.iloc[1]
    assert (row.mean_price_paid, row.base_mean_price_paid) == (20.2, 61) and np.isnan(row.mean_cross_border_price)
    assert result.zones["state"].tolist() == ["import-limited", "pay-as-bid"]
    assert "Bids are held fixed" in sentences(result)[1]


@pytest.mark.parametrize(("published", "flag"), [(False, "infeasible"), (True, "beyond_book")])
def test_an_auction_without_an_outcome_is_flagged_and_left_out(published, flag):
    only_p = market([("A", 10, 0, 0)], [("A", 10, 10, False, "P")], accepted_only=published)
    result = study([replace(BOOK, name="rich"), only_p], {"name": "cap", "caps": [{"provider": "P", "max_mw": 7}]})
    row = result.summary.iloc[1]
    assert (row.compared, row[flag], row.infeasible + row.beyond_book) == (1, 1, 1)
    assert (row.payment, row.base_payment) == (600, 610)
    assert result.zones.iloc[3][["price", "price_at_least", "awarded_mw", "state"]].isna().all()
    notes = " ".join(result.notes)
    assert ("the cap 'P' of 7 MW" in notes) != published
    assert ("cannot replace the capped MW in 1 of 2 auctions" in notes) == published
    assert repr(result).endswith("1 scenario, 2 auctions)")


@pytest.mark.slow
@pytest.mark.parametrize("design", [{}, {"curtail": True}, {"pricing": "pay-as-bid"}, {"objective": "cost"}])
def test_the_worth_of_limits_equals_clearing_again(design):
    rng = np.random.default_rng(1)
    books = [near_ceiling(rng) if n % 2 else tiny_market(rng, 0.4 * (n % 4 > 0)) for n in range(160)]
    books = [replace(book, name=str(n)) for n, book in enumerate(books)][:: 4 if "objective" in design else 1]
    zones = study(books, SAME, cross_check=0, **design).zones.query("scenario == 'base'").dropna(subset="import_worth")
    assert zones["import_worth"].any() and zones["export_worth"].any()
    for row in zones.itertuples():
        book = next(book for book in books if book.name == row.auction)
        for side in ("import", "export"):
            limit = f"{side}_limit"
            wider = tuple(z._replace(**{limit: getattr(z, limit) + (z.name == row.zone)}) for z in book.zones)
            one, other = solve([book, replace(book, zones=wider)], Design(**design))
            assert getattr(row, f"{side}_worth") == (one.cost_at_bid_prices - other.cost_at_bid_prices) / 100
            assert getattr(row, f"{side}_payment_saved") == (one.payment - other.payment) / 100


@pytest.mark.sweep
@pytest.mark.parametrize(
    "design",
    [{"curtail": True}, {"pricing": "pay-as-bid"}, {"objective": "cost"}, {"caps": [{"zone": "A", "max_mw": 9}]}],
)
def test_what_a_published_book_answers_is_what_the_whole_book_gives(design):
    rng, whole, cut = np.random.default_rng(2), [], []
    for n in range(12):
        book = market([("A", 8, 5, 4), ("B", 8, 5, 4)], [], synthetic=False)
        bids = Bids.of(np.arange(28) % 2, 100 * rng.permutation(90)[:28], 1)
        whole.append(book := replace(book, name=str(n), bids=bids))
        cut.append(
            replace(book, bids=bids[fcr_opt.clear(book, engine="fast").outcomes[0].awards > 0], accepted_only=True)
        )
    offers = [{"type": "add_bids", "zone": "B", "price": "$price", "mw": 2}, {"type": "demand", "zone": "B", "add": 1}]
    scenario = {"name": "more", "changes": offers, "sweep": {"price": [1, 95]}}
    true, seen = (study(data, scenario, cross_check=0, **design).auctions for data in (whole, cut))
    answered = ~seen["beyond_book"]
    assert 6 < answered.sum() < 36 and seen["payment"][answered].equals(true["payment"][answered])


def test_a_base_that_misses_a_published_price_is_noted():
    for price, notes in ((6100, 0), (5000, 1)):
        dataset = Dataset((BOOK,), {"test": Published("test", None, "", {"A": price})})
        assert sum("test (A 61.00 against 50.00)" in text for text in study(dataset, SAME).notes) == notes


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"caps": [{"provider": "p", "max_mw": 1}]}, "scenario 'x', cap 1: .* did you mean 'P'"),
        ({"caps": [{"provider": "P"}]}, "'max_mw' is missing"),
        ({"caps": True}, "caps must be a file, a list of rows or false"),
        ({"constraints": "rules.py"}, "give the study as a dict"),
        ({"pricing": "pay as bid"}, "did you mean 'pay-as-bid'"),
    ],
)
def test_a_bad_design_is_refused(keys, message):
    with pytest.raises(fcr_opt.InputError, match=message):
        study(BOOK, {"name": "x", **keys})


def after(auction, change):
    return study(auction, {"name": "x", "changes": [change]}, cross_check=0).outcome("x", "test").auction


@pytest.mark.parametrize(
    ("which", "mw", "left"),
    [("cheapest", 15, [30, 0, 15, 7]), ("dearest", 35, [0, 10, 15, 7]), ("pro_rata", 12, [24, 8, 16, 7]),
     ("pro_rata", 61, [0, 0, 0, 7])],
)  # fmt: skip
def test_removing_mw(which, mw, left):
    book = market([("A", 5, 5, 5), ("B", 5, 5, 5)], [("A", 9, 30), ("A", 1, 10), ("A", 5, 20), ("B", 1, 7)])
    assert after(book, {"type": "remove_mw", "zone": "A", "mw": mw, "which": which}).bids.mw.tolist() == left


def test_limits_that_follow_the_formulas():
    book = market(
        [("DE", 555, 382, 172), ("DK", 20, 20, 0, "DE"), ("FR", 489, 1, 2), ("BE", 86, 60, 100)], [("DE", 1, 9)]
    )
    blocks = after(book, {"type": "demand", "zone": ["DE", "BE"], "scale": 1.1, "limits": "formulas"}).blocks
    # 611 + 20 MW, of which 30% are 189.3; and 95 MW, of which 30% are 28.5. France is not named.
    assert (blocks.demand.tolist(), blocks.core.tolist()) == ([631, 489, 95], [190, 488, 29])
    assert (blocks.ceiling - blocks.demand).tolist() == [189, 2, 100]


@pytest.mark.sweep
def test_a_constrained_sweep_is_shared_among_jobs_and_resumed(tmp_path):
    def at_most(mw):
        return lambda model: model.add_component("mine", pyo.Constraint(expr=model.awarded(provider="P") <= mw))

    def run(bounds, **options):
        scenario = {"name": "P", "constraints": "$f", "sweep": {"f": list(map(at_most, bounds))}}
        return fcr_opt.study({"base": {"data": BOOK}, "curtail": True, "scenario": [scenario]}, **options)

    steps = []
    result = run([8, 7, 6, 5, 4], jobs=2, out=tmp_path, progress=lambda done, _: steps.append(done))
    assert result.summary["payment"].fillna(0).tolist() == [600, 600, 600, 610, 610, 0] and len(set(steps)) == 4
    assert run([8, 7, 6, 5, 4], out=tmp_path).summary.equals(result.summary)
    other = run([4, 5, 6, 7, 8], out=tmp_path)  # other functions under the same names are not taken for the stored ones
    assert other.summary["payment"].fillna(0).tolist() == [600, 0, 610, 610, 600, 600]


@pytest.mark.slow
@pytest.mark.parametrize("top", [{"caps": [{"max_mw": 1}]}, {"pricing": "pay-as-bid"}])
def test_the_report_of_a_base_without_an_outcome_or_a_cross_border_price(top, tmp_path):
    result = study(BOOK, {"name": "cap", "caps": [{"max_mw": "$mw"}], "sweep": {"mw": [2, 10]}}, **top)
    fcr_opt.write_report(result, tmp_path)
    result.to_excel(tmp_path / "study.xlsx")
    assert result.plot().axes and "No outcome" in (tmp_path / "report.html").read_text("utf-8")
    assert result.to_json()["scenarios"][0]["mean_cross_border_price"] is None
