import itertools
import json
import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fcr_opt
from fcr_opt import FcrWarning, InputError
from fcr_opt.clearing.settings import MILP
from fcr_opt.clearing.solve import solve
from fcr_opt.studies.compete.rounds import Auctioneer
from tests.markets import ROOT, command, python
from tests.studies.compete.samples import Fixed, alike, fixed, island, spies

pytestmark = pytest.mark.filterwarnings("ignore::fcr_opt.FcrWarning")
PRICINGS = ["marginal", "pay-as-bid"]
TWO_ZONES = pd.DataFrame({"zone": ["A", "B"], "demand": [3, 3], "transfer_limit": [1, 2]})
REST = pd.DataFrame({"zone": ["A", "B", "B"], "price": [0.04, 0.02, 0.05], "mw": [1, 2, 2]})
THREE = pd.DataFrame(
    {"provider": list("aabc"), "zone": list("AAAB"), "mw": [1, 1, 2, 2], "cost": [0, 0.02, 0.01, 0.01]}
)
CENTS = {"price_cap": 0.06, "grid_prices": 3, "runs": 1}


@pytest.fixture
def rounds_played(monkeypatch):
    """Every clearing of a run: the market, what it was given, and the round."""
    seen, clear = [], Auctioneer.clear

    def watched(market, rest, bids, lots=None):
        played = clear(market, rest, bids, lots)
        if lots is not None:
            seen.append((market, rest, bids.copy(), lots, played))
        return played

    monkeypatch.setattr(Auctioneer, "clear", watched)
    return seen


@pytest.mark.sweep
@pytest.mark.parametrize("pricing", PRICINGS)
def test_the_default_learner_finds_market_power_and_only_that(pricing):
    crowded = fcr_opt.compete(alike(4, 2), island(2), pricing=pricing, price_cap=100, rounds=2000, runs=1)
    tight = fcr_opt.compete(alike(2, 4), island(7), pricing=pricing, price_cap=100, rounds=2000, runs=1)
    assert crowded.payment / 2 < 20 + 0.25 * 80
    assert tight.payment / 7 > 20 + 0.7 * 80
    assert any("rest on price_cap" in text for text in tight.notes)


@pytest.mark.slow
@pytest.mark.parametrize("pricing", PRICINGS)
def test_the_default_learner_gives_up_a_high_price_when_its_power_ends(pricing):
    zones = pd.DataFrame({"auction": [f"r{t}" for t in range(1500)], "zone": "A", "transfer_limit": 0})
    zones["demand"] = np.where(zones.index < 300, 7, 2)
    curve = fcr_opt.compete(alike(4, 2), zones, pricing=pricing, price_cap=100, runs=1).curves.set_index("round")
    assert curve.loc[300, "price"] > 60 and curve.loc[1200:, "price"].mean() < 40


@pytest.mark.parametrize(
    ("pricing", "payment", "at_cost", "profits"),
    [("marginal", 250, 150, [40, 80]), ("pay-as-bid", 210, 90, [10, 70])],
)
def test_figures_worked_by_pencil(pricing, payment, at_cost, profits):
    """5 MW are bought. a has 3 MW at a cost of 10 and bids 20, 60, 60. b has 4 MW at 30 and bids 40, 50, 50, 50."""
    table = alike(2, [3, 4], [10, 30], learner=[fixed(20, 60, 60), fixed(40, 50, 50, 50)])
    result = fcr_opt.compete(table, island(5), pricing=pricing, price_cap=100, rounds=50, runs=1)
    assert (result.payment, result.payment_at_cost) == (payment, at_cost)
    assert result.summary.loc[0, ["misallocation", "markup", "settled"]].tolist() == [40, (payment - at_cost) / 5, 1]
    assert result.providers["profit"].tolist() == [50 * profit for profit in profits]
    assert result.providers["late_sold_mw"].tolist() == [1, 4]
    # At best a sells 3 MW just under b's 50, and b sells the 2 MW that a lacks at the cap.
    best = result.providers["late_profit"] + result.providers["deviation_gain"]
    assert best.tolist() == pytest.approx([3 * ((50 if pricing == "marginal" else 49.99) - 10), 2 * (100 - 30)])


@pytest.mark.parametrize("pricing", PRICINGS)
def test_regret_equals_trying_every_fixed_bid_in_every_round(pricing, rounds_played):
    _, learners = spies("abc", range(7))
    result = fcr_opt.compete(THREE, TWO_ZONES, bids=REST, learners=learners, pricing=pricing, rounds=30, **CENTS)
    played = list(rounds_played)
    for i, row in result.providers.iterrows():
        gains = []
        for bid in itertools.combinations_with_replacement(range(7), 2):
            tried = [
                market.clear(rest, np.r_[bids[: 2 * i], bid, bids[2 * i + 2 :]], lots).profit[i] - real.profit[i]
                for market, rest, bids, lots, real in played
            ]
            gains.append((sum(tried), max(0, np.mean(tried[-6:]))))
        assert [row["regret"], row["deviation_gain"]] == pytest.approx(np.max(gains, axis=0) / 100)
        assert row["exact"] and row["rounds_differing"] == 0


@pytest.mark.slow
@pytest.mark.parametrize("design", [{}, {"pricing": "pay-as-bid"}, {"curtail": True}, {"rules": "paper"}], ids=str)
def test_sampled_rounds_equal_the_milps_clearing(design, rounds_played):
    table = pd.DataFrame({"provider": list("abcc"), "zone": ["BE", "BE", "FR", "DE"], "mw": 10, "cost": [5, 9, 1, 3]})
    book = fcr_opt.generate(days=1, indivisible_share=0.05)[0]
    fcr_opt.compete(table, bids=book, learner="hedge", rounds=30, runs=1, **design)
    for market, _, bids, _, played in rounds_played[:30:14]:
        milp = solve(played.outcome.auction, market.design, MILP)
        assert milp.awards.tolist() == played.outcome.awards.tolist()
        assert milp.block_prices.tolist() == played.outcome.block_prices.tolist()
        offered = milp.auction.bids[milp.auction.bids.provider == "a"]
        assert np.repeat(offered.price, offered.mw).tolist() == bids[:10].tolist()
        sold, revenue = milp.provider_sales["a"]
        assert (played.sold[0], played.profit[0]) == (sold, revenue - 500 * sold)


@pytest.mark.slow
@pytest.mark.parametrize("product", ["NEGPOS_00_04", None])
def test_one_learner_that_wins_ties_repeats_the_backtest(product, rounds_played):
    history = fcr_opt.generate(days=25 if product else 6, indivisible_share=0.05)
    tested = fcr_opt.backtest(
        history, zone="BE", costs="6@5,6@20", learners="leader", reclear=True, pivotal="keep", product=product
    )
    table = pd.DataFrame({"provider": "me", "zone": "BE", "mw": [6, 6], "cost": [20, 5], "learner": "leader"})
    result = fcr_opt.compete(table, bids=history, ties_to="me", runs=1, product=product)
    totals = tested.totals.set_index("learner")["profit"]
    assert result.providers.loc[0, ["profit", "profit_at_cost"]].tolist() == pytest.approx(
        totals[["leader", "truthful"]]
    )
    outcomes = tested.outcomes.query("learner == 'leader'").set_index("auction")
    for _, rest, _, _, played in rounds_played[: result.rounds]:
        assert played.profit[0] / 100 == outcomes.loc[rest.name, "profit"]
    assert not result.providers.loc[0, "exact"] and "≈ marks an estimate" in result._repr_html_()


def test_misallocation_is_measured_from_the_least_cost_and_not_from_the_least_payment():
    """At cost the auction buys 8 MW at 10 and a whole 3 MW at 60, which cost 260. With 2 MW at 85 it would be 250."""
    rest = pd.DataFrame({"zone": "A", "price": [60, 85], "mw": [3, 2], "indivisible": [True, False]})
    result = fcr_opt.compete(alike(1, 8, 10), island(10), bids=rest, learner="truthful", rounds=5, runs=1)
    assert result.summary.loc[0, ["payment", "payment_at_cost", "misallocation"]].tolist() == [660, 660, 10]


@pytest.mark.parametrize(
    ("price", "drift", "swing", "settled"),
    [
        (lambda t: 50, 0, 0, True),
        (lambda t: 40 + 20 * (t % 2), 0, 10, False),
        (lambda t: 50 + 5 * (t >= 80), 5, 0, False),
    ],
    ids=["steady", "cycling", "drifting"],
)
def test_play_has_settled_only_without_drift_and_cycles(price, drift, swing, settled):
    class Scripted(Fixed):
        def choose(self):
            return [100 * price(next(self.bid))]

    learner = lambda setting, rng: Scripted(setting, rng, itertools.count())  # noqa: E731
    row = fcr_opt.compete(alike(1, 1), island(1), learner=learner, rounds=100, runs=1).by_run.loc[0]
    assert row[["drift", "swing", "settled"]].tolist() == [
        pytest.approx(drift),
        pytest.approx(swing, abs=1e-9),
        settled,
    ]


@pytest.mark.slow
def test_a_learner_that_wins_ties_hears_and_bids_as_in_the_backtest():
    logs = [], []

    class Logged:
        """Bids the last round's thresholds."""

        feedbacks, deterministic = ("full",), True

        def __init__(self, setting, rng):
            self.bid = setting.costs

        def choose(self):
            return self.bid

        def observe(self, feedback):
            log.append([self.bid.tolist(), *feedback[:2], feedback.thresholds.tolist()])
            self.bid = np.sort(feedback.thresholds[:-1].clip(0))

    history, terms = fcr_opt.generate(days=20, indivisible_share=0.05), {"product": "NEGPOS_08_12", "runs": 1}
    log = logs[0]
    fcr_opt.backtest(history, zone="BE", costs="40@1", learners=Logged, reclear=True, pivotal="keep", **terms)
    log = logs[1]
    fcr_opt.compete(alike(1, 40, 1, zone="BE"), bids=history, learner=Logged, ties_to="a", **terms)
    assert logs[0] == logs[1] and len({str(row[0]) for row in log}) > 10


def test_each_hears_only_what_its_feedback_allows():
    for feedback in ("bandit", "full"):
        logs, learners = spies("abc", range(7))
        fcr_opt.compete(THREE, TWO_ZONES, bids=REST, learners=learners, feedback=feedback, rounds=20, **CENTS)
        for bid, heard in logs["b"]:
            if feedback == "bandit":
                assert heard.thresholds is None
            else:
                assert heard.thresholds.base is None and len(heard.thresholds) == 3
                assert heard.sold == np.count_nonzero(bid <= heard.thresholds[:2])


def test_ties_are_drawn_and_the_order_of_the_table_changes_nothing():
    result = fcr_opt.compete(alike(3, 1), island(1), learner=fixed(30), rounds=900, runs=1)
    assert (abs(result.providers["profit"] - 3000) < 4 * 10 * (900 * 2 / 9) ** 0.5).all()
    options = {"price_cap": 100, "rounds": 60, "runs": 2, "learner": "exp3"}
    one, other = (fcr_opt.compete(table, TWO_ZONES, **options) for table in (THREE, THREE[::-1]))
    assert other.providers["provider"].tolist() == list("cba")
    assert one.to_json()["providers"] == other.to_json()["providers"]
    assert one.payment != fcr_opt.compete(THREE, TWO_ZONES, seed=1, **options).payment


@pytest.mark.slow
def test_jobs_and_resuming_change_nothing(tmp_path):
    options = {"price_cap": 100, "rounds": 60, "runs": 3, "pricing": "pay-as-bid"}
    plain = fcr_opt.compete(THREE, TWO_ZONES, **options).to_json()
    assert fcr_opt.compete(THREE, TWO_ZONES, jobs=2, out=tmp_path, **options).to_json() == plain
    (tmp_path / "tasks/000002.npz").unlink()
    steps = []
    again = fcr_opt.compete(THREE, TWO_ZONES, out=tmp_path, progress=lambda *step: steps.append(step), **options)
    assert again.to_json() == plain and steps == [(120, 180), (180, 180)]
    with pytest.raises(InputError, match="different inputs"):
        fcr_opt.compete(THREE.assign(cost=1), TWO_ZONES, out=tmp_path, **options)


@pytest.mark.sweep
def test_memory_does_not_grow_with_the_rounds():
    peaks = []
    for rounds in (10, 700, 2100):
        tracemalloc.start()
        fcr_opt.compete(alike(2, 100), island(150), learner="truthful", rounds=rounds, runs=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


def test_a_studys_scenarios_equal_their_markets_played_alone():
    table, rest = THREE.assign(cost=[9, 20, 14, 1]), REST.assign(price=[40, 2, 3])
    study = {
        "scenario": [
            {"name": "open", "changes": [{"type": "import_limit", "zone": "A", "add": 1}]},
            {"name": "as bid", "pricing": "pay-as-bid"},
        ]
    }
    options = {"bids": rest, "price_cap": 100, "rounds": 50, "runs": 1}
    result = fcr_opt.compete(table, TWO_ZONES, study=study, **options)
    wider = pd.DataFrame({"zone": ["A", "B"], "demand": 3, "import_limit": 2, "export_limit": [1, 2]})
    alone = [
        fcr_opt.compete(table, TWO_ZONES, **options),
        fcr_opt.compete(table, wider, **options),
        fcr_opt.compete(table, TWO_ZONES, pricing="pay-as-bid", **options),
    ]
    assert result.summary["payment"].tolist() == [each.payment for each in alone]
    assert len(set(result.summary["payment"])) == 3
    assert [each["scenario"] for each in result.to_json()["scenarios"]] == ["open", "as bid"]
    based = study | {"base": {"data": rest, "zones": TWO_ZONES}}
    assert fcr_opt.compete(table, study=based, **options | {"bids": None}).summary.equals(result.summary)


def test_a_provider_in_two_blocks_gets_estimates_with_their_error_and_pooled_zones_are_one():
    table = pd.DataFrame({"provider": "a", "zone": ["A", "B"], "mw": 2, "cost": 1})
    rest = pd.DataFrame({"zone": "A", "price": [5, 50], "mw": [3, 9]})
    options = {"bids": rest, "learner": "truthful", "price_cap": 100, "rounds": 20, "runs": 1}
    row = fcr_opt.compete(table, TWO_ZONES.assign(transfer_limit=9), **options).providers.loc[0]
    pooled = fcr_opt.compete(table, TWO_ZONES.assign(block="A"), **options).providers.loc[0]
    assert pooled["exact"] and pooled["deviation_gain"] == pytest.approx(3 * 49 - 16, abs=0.04)
    # In each block alone, holding back lifts the price to 50 for one MW. Both at once still sell three MW.
    assert not row["exact"] and row["deviation_gain"] == pytest.approx(2 * (49 - 8), abs=0.04)
    assert row["deviation_gain"] - row["deviation_gain_error"] > 2 * 49 - 16 - 0.04


def test_a_history_is_played_by_date_and_a_providers_own_bids_leave_it():
    days = ["2030-01-02", "2030-01-01", "2030-01-01"]
    bids = pd.DataFrame({"date": days, "zone": "A", "price": [50, 30, 1], "mw": 9, "provider": ["", "", "a"]})
    with pytest.warns(FcrWarning) as heard:
        result = fcr_opt.compete(alike(1, 2), island(5), bids=bids, learner="truthful", rounds=5, runs=1)
    assert result.curves["price"].tolist() == result.curves["price_at_cost"].tolist() == [30, 50, 30, 50, 30]
    assert all(words in " ".join(str(each.message) for each in heard) for words in ("taken out", "more than once"))


WHOLE = replace(fcr_opt.read(REST.assign(indivisible=True), TWO_ZONES)[0], name="whole")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"learner": "bob-plus", "pricing": "pay-as-bid"}, "provider 'a': learner 'bob-plus' cannot handle pay-as-bid"),
        ({"feedback": "bandit", "pricing": "pay-as-bid"}, "'auto' cannot handle pay-as-bid pricing under bandit"),
        ({"zones": None}, "the market is missing"),
        ({"zones": island(2)}, "index 3: the zone 'B' is not in the market"),
        ({"zones": None, "bids": WHOLE, "objective": "cost"}, "fast engine, which cannot clear auction 'whole'"),
        ({"study": {"scenario": [{"name": "s", "caps": [{"max_mw": 1}]}]}}, "cannot clear under caps"),
        ({"study": {"scenario": [{"name": "s", "changes": [{"type": "remove_zone", "zone": "B"}]}]}}, "is removed"),
        ({"learners": {"d": "bob"}}, "'d' is no provider"),
        ({"learner": fixed(2, 1)}, "provider 'a': learner 'Fixed', round 1"),
        ({"ties_to": "nobody"}, "names 'nobody'"),
        ({"rounds": 0}, "rounds= must be between 1 and"),
        ({"price_cap": 0.01}, "provider 'a': a cost of 0.02 is above the price cap"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        fcr_opt.compete(THREE, **{"zones": TWO_ZONES, "rounds": 3, "runs": 1} | options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("provider,zone,mw,price\na,A,1,2", "missing column 'cost' of a providers table"),
        ("provider,zone,mw,cost\n", "has a header but no rows"),
        ("provider,zone,mw,cost\na,A,1.5,2", "row 2, column 'mw'"),
        ("provider,zone,mw,cost\na,A,1,-2", "row 2, column 'cost'"),
        ("provider,zone,mw,cost\n,A,1,2", "row 2, column 'provider'"),
        ("provider,zone,mw,cost\na,A,1,2\nb,A,2,2\nTotal,A,3,4", "row 4, .* is a row of totals"),
        ("provider,zone,mw,cost\na,A,0,2", "no provider has any MW"),
        ("provider,zone,mw,cost\na,A,600,2\na,A,600,3", "row 3 takes provider 'a' past the limit of 1,000 MW"),
        ("provider,zone,mw,cost\na,A,1,2\nA,A,1,3", "row 3: the provider 'A' differs from 'a' only in case"),
        ("provider,zone,mw,cost,learner\na,A,1,2,bob\na,A,1,3,exp3", "row 3: provider 'a' has another learner"),
        ("provider,zone,mw,cost,learner\na,A,1,2,hedg", "row 2: unknown learner 'hedg': did you mean 'hedge'"),
        ("provider,zone,mw,cost,indivisible\na,A,1,2,yes", "holds divisibility"),
        ("provider,zone,mw,cost\n" + "".join(f"p{i},A,1,2\n" for i in range(1001)), "limit of 1,000 providers"),
    ],
    ids=range(13),
)
def test_bad_providers_tables(tmp_path, text, message):
    (tmp_path / "p.csv").write_text(text)
    with pytest.raises(InputError, match=message) as refusal:
        fcr_opt.compete(tmp_path / "p.csv", island(1), rounds=1, runs=1)
    assert "p.csv" in str(refusal.value)


def test_a_spreadsheets_table_and_a_label_for_ones_own_learner(tmp_path):
    (tmp_path / "p.csv").write_text("Provider;Zone;MW;Cost (EUR/MW);Learner\na;A;1;2,50;\na;A;1;1,25;mine\nb;A;1;9;-\n")
    result = fcr_opt.compete(tmp_path / "p.csv", island(2), learners={"mine": fixed(3, 4)}, rounds=2, runs=1)
    assert result.providers["learner"].tolist() == ["Fixed", "auto"]
    assert result.bids["cost"].tolist() == [1.25, 2.5, 9] and result.providers.loc[0, "profit"] == 2 * 4.25


@pytest.mark.slow
def test_the_command(capsys, tmp_path):
    files = [ROOT / "examples" / name for name in ("providers.csv", "zones.csv", "bids.csv")]
    words = ["compete", files[0], "--zones", files[1], "--bids", files[2], "--rounds", 50, "--runs", 2]
    code, out, _ = command(capsys, *map(str, words), "--price-cap", "200", "--json", "--out", str(tmp_path))
    document = json.loads(out)
    assert code == 0 and document["payment"] >= document["payment_at_cost"] > 0
    assert all({"profit", "regret"} <= row.keys() for row in document["providers"].values())
    assert "aggregator" not in document["providers"] and "Competing" in (tmp_path / "report.html").read_text("utf-8")
    assert pd.read_csv(tmp_path / "summary.csv")["payment"][0] == pytest.approx(document["payment"], abs=0.01)


@pytest.mark.slow
def test_the_belgian_example():
    rows = python(ROOT / "examples/belgian_competition.py", 100, 1).splitlines()[2:]
    assert rows[0].split()[:3] == ["2", "marginal", f"{26 * 200 + 60 * 15}.0"]
    assert rows[4].split()[:3] == ["6", "marginal", f"{26 * 40 + 60 * 15}.0"]
