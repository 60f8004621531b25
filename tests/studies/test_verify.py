"""`verify` for designers: both rule sets, other designs, studies, and the table of designs in the docs."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fcr_opt
from fcr_opt.clearing.settings import FAST
from fcr_opt.cli.show import show
from fcr_opt.limits import PRICE_CAP_CENTS as CAP
from fcr_opt.market.caps import CapRow, Caps
from fcr_opt.market.design import COOPERATION, PAPER
from fcr_opt.market.synthetic.tiny_markets import tiny_market
from fcr_opt.reduction import theorem
from fcr_opt.reduction.counterexample import examine, shrink
from fcr_opt.reduction.premises import failing_premises
from fcr_opt.reduction.principal import Seat
from fcr_opt.report.views import view_of
from tests.markets import EXAMPLE, ROOT, command, command_json, example, market
from tests.report.words import sentences

LUMPY = replace(market([("A", 3, 0, 0)], [("A", 10, 3, True), ("A", 12, 3)]), name="Monday")
PLAIN = market([("A", 3, 0, 0)], [("A", 10, 2, False, "p"), ("A", 12, 3, False, "q")])
ONE_BID = {"zone": "A", "bid": [9], "random_bids": 0}


def test_the_other_rule_set_stands_beside_the_chosen_one_and_does_not_count():
    paper, real = (fcr_opt.verify(LUMPY, zone="A", rules=rules) for rules in ("paper", "cooperation"))
    assert (paper.violations, paper.counterexample) == (0, None) and real.violations > 0
    assert paper.designs[["rules", "counted", "checked", "violations"]].to_numpy().tolist() == [
        ["paper", True, paper.checked, 0],
        ["cooperation", False, real.checked, real.violations],
    ]
    assert paper.counterexamples == real.counterexamples == [real.counterexample]
    assert re.search("Under the paper rules, .* holds .*; under the cooperation rules, .* fails", sentences(paper)[0])


def test_a_book_of_the_papers_kind_needs_one_rule_set_and_says_what_it_leaves_out():
    result = fcr_opt.verify(PLAIN, zone="A")
    assert result.designs["rules"].tolist() == ["paper"] and "indivisible bids" in sentences(result)[1]
    assert len(fcr_opt.verify(market([("A", 3, 1, 2)], [("A", 10, 5)]), zone="A").designs) == 2


def test_the_exit_code_follows_the_chosen_rules(capsys, tmp_path):
    for name, table in zip(("bids.csv", "zones.csv"), fcr_opt.auction_tables([LUMPY]), strict=True):
        table.to_csv(tmp_path / name, index=False)
    words = "verify", tmp_path / "bids.csv", "--zones", tmp_path / "zones.csv", "--zone", "A"
    code, out, _ = command(capsys, *words)
    assert code == 0 and "cooperation rules, it fails" in out and "comes from Monday" in out
    assert command(capsys, *words, "--rules", "cooperation")[0] == 1


def test_the_terminal_says_what_its_columns_and_a_broken_premise_mean(capsys):
    show(fcr_opt.verify(LUMPY, **ONE_BID))
    out = " ".join(capsys.readouterr().out.split())
    assert "Only a miss under the paper rules makes the command's exit code 1" in out and "counted" not in out
    assert "cooperation no 4 4 2.01 1.51" in out and "The mean leaves out the checks that hold" in out
    assert '"divisible bids" is broken in checks under the cooperation rules' in out


def test_the_page_opens_with_the_answer_and_its_cost_and_has_the_rest_below():
    result = fcr_opt.verify(LUMPY, **ONE_BID)
    page = view_of(result).page()
    verdict, cost = page.opening
    assert "fails in 4" in verdict and "2.01 EUR at most" in cost
    below = " ".join([*page.background, *(block.text for block in page.blocks)])
    assert [line for line in sentences(result) if line not in below] == [verdict, cost]


def test_a_miss_has_its_size_its_auction_and_its_premise():
    result = fcr_opt.verify(LUMPY, rules="cooperation", **ONE_BID)
    # 9 is paid 12, not 9.99, and so are 9.99 and 9.98. At 10.00 nothing sells, and the price is 10.
    assert result.checks["revenue_error"].tolist() == [-2.01, -2.01, -2.01, 0]
    row = result.designs.iloc[0]
    assert (row["max_revenue_error"], row["revenue_error_pct"]) == pytest.approx((2.01, 100 * 2.01 / 12))
    assert result.counterexample["failed_premises"] == ["divisible bids"]
    assert result.counterexample["origin"] == {
        "auction": "Monday",
        "zone": "A",
        "bid": [9],
        "market": {"mw": 1, "price": 12, "revenue": 12},
        "uniform_auction": {"mw": 1, "price": 9.99, "revenue": 9.99},
    }


def test_of_the_premises_that_fail_a_counterexample_names_the_one_that_matters():
    result = fcr_opt.verify(LUMPY, rules="cooperation", curtail=True, zone="A")
    assert result.designs["failed_premises"].tolist() == ["divisible bids, no curtailing", "no curtailing"]
    assert result.counterexample["failed_premises"] == ["divisible bids"]


def test_pay_as_bid_compares_the_mw_sold_at_their_own_prices(monkeypatch):
    options = {"zone": "A", "bid": [4, 9, 11], "pricing": "pay-as-bid"}
    result = fcr_opt.verify(PLAIN, **options)
    assert result.violations == 0 and result.checks.loc[0, ["sold_mw", "price", "revenue"]].tolist() == [2, 9, 13]
    assert "only the MW sold" in result.to_json()["premises"]["one price"]
    monkeypatch.setattr(theorem.Claim, "thresholds", lambda *_: np.array([1200, 1200, 1200, -1]))
    assert fcr_opt.verify(PLAIN, **options).checks.loc[0, "revenue_error"] == 11


@pytest.mark.slow
@pytest.mark.parametrize("elsewhere", [[], [("B", 1, 1, False, "p")]])
def test_a_cap_on_a_provider_holds_the_principal_who_takes_its_place(elsewhere):
    zones = [("A", 3, 0, 0), ("B", 0, 0, 0)]
    auction = market(zones, [("A", 10, 2, False, "p"), ("A", 12, 3, False, "q"), *elsewhere])
    caps = pd.DataFrame({"provider": ["p"], "max_mw": [1]})
    result = fcr_opt.verify(auction, zone="A", provider="p", bid=[1, 2], caps=caps, random_bids=0)
    assert result.engine == "milp" and result.checks["sold_mw"].max() == 1


def test_a_modellers_constraint_binds_and_markets_without_an_outcome_are_counted():
    def one_mw(model):
        from pyomo.environ import Constraint

        model.mine = Constraint(expr=sum(model.award[b] for b in model.select(provider="p")) <= 1)

    options = {"provider": "p", "bid": [1, 2], "random_bids": 0, "curtail": True, "constraints": one_mw}
    short = replace(market([("A", 3, 0, 0)], [("A", 10, 2, False, "p"), ("A", 12, 1, False, "q")]), name="short")
    result = fcr_opt.verify([PLAIN, short], **options)
    assert (result.markets, result.checks["sold_mw"].max()) == (1, 1) and "1 of 2 markets have no" in result.notes[-1]
    with pytest.raises(fcr_opt.Infeasible, match="none of these markets"):
        fcr_opt.verify(short, **options)


def test_thresholds_under_a_cap_that_never_binds_are_those_without_it():
    rng, idle = np.random.default_rng(0), replace(PAPER, caps=Caps((CapRow("idle", 0, provider="nobody"),)))
    for _ in range(60):
        seat = Seat.take(tiny_market(rng), "A")
        found, direct = theorem.Claim(idle, FAST, "bisection", CAP), theorem.Claim(PAPER, FAST, "direct", CAP)
        assert found.thresholds(seat, 4).tolist() == direct.thresholds(seat, 4).tolist()
    curtailed = replace(COOPERATION, caps=idle.caps)  # 2 MW at 14.99 cost less than the 3 at 10
    seat = Seat.take(market([("A", 2, 0, 0)], [("A", 10, 3, True), ("A", 1, 1)]), "A")
    assert theorem.Claim(curtailed, FAST, "bisection", CAP).thresholds(seat, 1)[0] == 1499


def test_each_scenario_of_a_study_is_checked_under_its_own_design():
    scenarios = [
        {"name": "divisible", "changes": [{"type": "make_divisible"}]},
        {"name": "paper", "rules": "paper"},
        {"name": "gone", "changes": [{"type": "add_zone", "zone": "B", "demand": 0, "transfer_limit": 0},
                                     {"type": "remove_zone", "zone": "A"}]},
    ]  # fmt: skip
    result = fcr_opt.verify({"base": {"data": LUMPY}, "scenario": scenarios}, **ONE_BID)
    own = result.designs.query("counted")
    assert dict(zip(own["scenario"], own["violations"] > 0, strict=True)) == {"base": 1, "divisible": 0, "paper": 0}
    assert result.checked == own["checked"].sum() and result.counterexample["scenario"] == "base"
    assert any("'gone' is left out" in note for note in result.notes) and "1 of 3 scenarios" in sentences(result)[0]


def test_a_study_brings_its_own_data_and_designs(capsys):
    study = ROOT / "examples/market_designs.toml"
    assert "--curtail belongs in the study" in command(capsys, "verify", study, "--zone", "FR", "--curtail")[2]
    assert "give it alone" in command(capsys, "verify", study, EXAMPLE[0], "--zone", "FR")[2]


def test_both_rule_sets_resume(tmp_path, monkeypatch):
    first = fcr_opt.verify(example(), zone="DE", units=3, out=tmp_path)
    monkeypatch.setattr("fcr_opt.studies.verify.findings.check_market", None)
    assert fcr_opt.verify(example(), zone="DE", units=3, out=tmp_path).designs.equals(first.designs)


@pytest.mark.slow
def test_a_counterexample_with_caps_clears_as_its_page_says(capsys, tmp_path, monkeypatch):
    auction = market([("A", 2, 0, 0)], [("A", 5, 1, False, "p"), ("A", 10, 2, False, "q")])
    caps = pd.DataFrame({"provider": ["p"], "max_mw": [1]})
    result = fcr_opt.verify(auction, provider="p", bid=[5], caps=caps, random_bids=0)
    page = fcr_opt.write_report(result, tmp_path).read_text()
    monkeypatch.chdir(tmp_path)
    (cleared,) = command_json(capsys, *re.search("fcr-opt (clear .*?)</p>", page)[1].split())["auctions"]
    sale = result.counterexample["market"]
    assert cleared["providers"]["p"] == {"awarded_mw": sale["mw"], "revenue": sale["revenue"]}
    assert result.counterexample["failed_premises"] == ["no caps"] and (tmp_path / "counterexample.png").exists()


def documented_designs():
    page = (ROOT / "docs/reduction.md").read_text("utf-8")
    rows = re.findall(r"^\| `(--rules [^`]*)` \|(.*)\|$", page, re.MULTILINE)
    assert len(rows) == 7
    lumpy = dict(rows)["--rules cooperation"]
    for flag, premise in (
        ("--objective cost", "least payment"),
        ("--curtail", "no curtailing"),
        ("--pricing pay-as-bid", "one price"),
    ):
        rows.append((f"--rules cooperation {flag}", lumpy.replace("divisible bids", f"divisible bids, {premise}")))
    return [pytest.param(flags, *(cell.strip() for cell in cells.split("|")), id=flags) for flags, cells in rows]


@pytest.mark.slow
@pytest.mark.parametrize(("flags", "premises", "holds", "rival", "bid", "sells", "predicted"), documented_designs())
def test_the_table_of_designs_in_the_docs(flags, premises, holds, rival, bid, sells, predicted):
    options = {name: value or True for name, value in re.findall(r"--(\w+) ?(\w\S*)?", flags)}
    if "caps" in options:
        options["caps"] = Caps((CapRow("cap", 1, provider="principal"),))
    design = replace(PAPER, **options)
    if holds.startswith("yes"):
        result = fcr_opt.verify(markets=60, **options)
        assert result.violations == 0 and result.checked > 2000
        assert (result.designs["failed_premises"][0] or "none") == premises
        return
    mw, price = map(int, re.findall(r"\d+", rival))
    seat = Seat.take(market([("A", 2, 0, 0)], [("A", price, mw, "indivisible" in rival)]), "A")
    mw, price = map(int, re.findall(r"\d+", bid))
    found = examine(theorem.Claim(design, FAST, "bisection", CAP), seat, np.full(mw, 100 * price))
    said = [f"{sale.mw} MW" + f" at {sale.price / 100:g}" * bool(sale.mw) for sale in (found.actual, found.predicted)]
    assert (holds, sells, predicted) == ("no", *said)
    assert ", ".join(each.name for each in failing_premises(design, [seat.others])) == premises
    smallest = shrink(found)
    assert smallest.minimal and smallest.auction.demand == 2
    assert smallest.auction.bids.mw.sum() == found.auction.bids.mw.sum()
