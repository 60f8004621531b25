from dataclasses import replace

import numpy as np
import pytest

import fcr_opt
from fcr_opt.clearing.solve import solve
from fcr_opt.market.design import Design
from fcr_opt.market.synthetic.tiny_markets import tiny_market
from fcr_opt.studies.whatif import evaluate
from tests.markets import ROOT, command, command_json, example, market


def run(base, *changes, scenario=None, **keys):
    scenarios = [{"name": "s", "changes": list(changes), **(scenario or {})}]
    return fcr_opt.study({"base": {"data": base}, "scenario": scenarios, **keys})


def test_a_small_study_against_numbers_worked_out_on_paper():
    """In the base, DE pays 21.50 for 50 MW, FR 9.50 for 50 MW and BE 60 for 10 MW.

    With 25 MW more of French exports, FR's 60 MW at up to 9.50 all sell and DE is left 40 MW at 21.50.
    """
    result = run(example(), {"type": "export_limit", "zone": "FR", "add": 25})
    base, scenario = result.summary.to_dict("records")
    assert (base["payment"], base["cost_at_bid_prices"]) == (2150, 120 + 190 + 300 + 180 + 322.5 + 90 + 240)
    assert scenario["payment"] == 100 * 21.5 + 600
    assert scenario["payment_change"] == 600
    assert scenario["cost_at_bid_prices_change"] == 10 * (9.5 - 21.5)
    assert scenario["provider_surplus_change"] == 720
    assert (base["congestion_rent"], scenario["congestion_rent"]) == (505, 385)
    zones = result.zone_summary.set_index(["scenario", "zone"])
    assert zones["export_limited_pct"].tolist() == [0, 100, 0, 0, 0, 0]
    assert zones["mean_price_change"]["s"].tolist() == [0, 12, 0]
    assert zones["mean_export_worth"]["base"].tolist() == [0, 21.5 - 9.5, 0]
    assert zones["mean_import_payment_saved"]["base"].tolist() == [0, 0, 60 - 21.5]
    assert result.cross_checked == 2


@pytest.mark.parametrize(
    ("change", "prices", "awarded"),
    [
        ({"type": "demand", "zone": "DE", "add": 10}, [45, 9.5, 60], [60, 50, 10]),
        ({"type": "demand", "scale": 0.5}, [12, 4, 60], [20, 25, 10]),
        ({"type": "core_share", "zone": "BE", "set": 5}, [21.5, 9.5, 21.5], [54, 50, 6]),
        ({"type": "import_limit", "zone": "BE", "set": 5}, [21.5, 9.5, 60], [45, 50, 15]),
        ({"type": "island", "zone": "FR"}, [45, 9.5, 60], [60, 40, 10]),
        ({"type": "pool", "zone": ["DE", "BE"]}, [21.5, 9.5, 21.5], [54, 50, 6]),
        ({"type": "remove_zone", "zone": "DE"}, [9.5, 60], [50, 10]),
        ({"type": "add_zone", "zone": "LU", "demand": 5, "transfer_limit": 5}, [21.5, 9.5, 60, 21.5], [55, 50, 10, 0]),
        ({"type": "add_bids", "zone": "BE", "price": 1, "mw": 2, "count": 3}, [21.5, 9.5, 21.5], [48, 50, 12]),
        ({"type": "scale_bids", "provider": "battery", "scale": 2}, [12, 9.5, 60], [50, 50, 10]),
        ({"type": "reprice_bids", "min_price": 20, "max_price": 50, "add": -1.5}, [20, 9.5, 60], [50, 50, 10]),
        ({"type": "withdraw_bids", "indivisible": True}, [45, 9.5, 60], [50, 50, 10]),
    ],
)
def test_each_kind_of_change(change, prices, awarded):
    zones = run(example(), change).zones.query("scenario == 's'")
    assert (zones["price"].tolist(), zones["awarded_mw"].tolist()) == (prices, awarded)


@pytest.mark.slow
def test_making_bids_divisible_equals_the_papers_rules():
    scenarios = [{"name": "split", "changes": [{"type": "make_divisible"}]}, {"name": "paper", "rules": "paper"}]
    base, split, paper = fcr_opt.study(
        {"base": {"generator": {"days": 5, "indivisible_share": 0.5}}, "scenario": scenarios}
    ).summary["payment"]
    assert split == paper != base


def test_small_bids_scale_as_a_whole():
    auction = market([("A", 99, 0, 0)], [("A", price, 1) for price in range(20)])
    assert run(auction, {"type": "scale_bids", "scale": 1.15}).auctions["awarded_mw"].tolist() == [20, 23]


def test_an_islanded_zone_leaves_its_pool():
    auction = market([("DE", 2, 1, 1, "DE"), ("DK", 2, 1, 1, "DE")], [("DE", 5, 9), ("DK", 8, 9)])
    for zone in ("DE", "DK"):
        assert run(auction, {"type": "island", "zone": zone}).zones["price"].tolist() == [5, 5, 5, 8]


def test_a_sweep_tries_every_combination():
    change = {"type": "add_bids", "zone": "BE", "price": "$p", "mw": "$mw"}
    result = run(example(), change, scenario={"sweep": {"p": {"from": 0.1, "to": 0.3, "step": 0.1}, "mw": [0, 4]}})
    assert result.summary["scenario"].tolist()[-2:] == ["s (p=0.3, mw=0)", "s (p=0.3, mw=4)"]
    assert result.summary["payment_change"].tolist() == [0, *[0, -385] * 3]


@pytest.mark.slow
@pytest.mark.parametrize("rules", ["paper", "cooperation"])
def test_the_worth_of_each_limit_equals_clearing_again(rules):
    rng = np.random.default_rng(3)
    auctions = [tiny_market(rng, 0.4, 12, str(n)) for n in range(300)] + list(
        fcr_opt.generate(2, indivisible_share=0.05)
    )
    table = run(auctions, rules=rules, cross_check=0).zones.query("scenario == 'base'")
    expected = []
    for auction in auctions:
        before = solve(auction, Design(rules))
        for z, zone in enumerate(auction.zones):
            wider = [zone._replace(**{limit: getattr(zone, limit) + 1}) for limit in ("import_limit", "export_limit")]
            changed = [replace(auction, zones=(*auction.zones[:z], new, *auction.zones[z + 1 :])) for new in wider]
            after = [solve(each, Design(rules)) for each in changed]
            expected.append(
                [
                    (getattr(before, what) - getattr(o, what)) / 100
                    for what in ("cost_at_bid_prices", "payment")
                    for o in after
                ]
            )
    assert table[list(evaluate.ZONE_COLUMNS[8:])].to_numpy().tolist() == expected
    assert np.count_nonzero(expected) > 200


@pytest.mark.sweep
@pytest.mark.parametrize(
    "change",
    [
        {"type": "demand", "add": 1},
        {"type": "export_limit", "add": 30},
        {"type": "core_share", "zone": "BE", "add": -3},
        {"type": "withdraw_bids", "zone": "CH", "max_price": 10},
        {"type": "reprice_bids", "zone": "FR", "scale": 0.97},
        {"type": "reprice_bids", "provider": "SI-1", "add": 2},
        {"type": "pool", "zone": ["DE", "DK"]},
    ],
)
def test_what_is_not_flagged_on_a_published_book_is_true_of_the_full_book(change):
    full = fcr_opt.generate(20, indivisible_share=0)
    outcomes = fcr_opt.clear(full, engine="fast").outcomes
    published = [replace(o.auction, bids=o.auction.bids[o.awards > 0], accepted_only=True) for o in outcomes]
    truth, seen = (run(base, change, cross_check=0).zones for base in (full, published))
    flagged = seen["beyond_book"]
    assert flagged.any() and not flagged[seen["scenario"] == "base"].any()
    assert seen["price"][flagged].isna().all() and seen["shortfall_mw"][flagged].isna().all()
    assert (seen["price_at_least"] <= truth["price"]).all()
    assert seen["price"][~flagged].tolist() == truth["price"][~flagged].tolist()
    for worth in evaluate.ZONE_COLUMNS[8:]:
        assert seen[worth].dropna().tolist() == truth[worth][seen[worth].notna()].tolist()


@pytest.mark.slow
def test_an_assumed_tail_answers_what_the_book_cannot(tmp_path):
    book = market([("A", 5, 0, 0)], [("A", 10, 5)], accepted_only=True)
    more, sweep = {"type": "demand", "add": "$mw"}, {"sweep": {"mw": [2, 4]}}
    sides = {"type": "core_share", "add": "$mw"}
    bare = run(book, more, sides, scenario=sweep)
    assert bare.summary["beyond_book"].tolist() == [0, 1, 1] and bare.summary["payment"].isna().tolist() == [
        False,
        True,
        True,
    ]
    assert "published bids cannot tell" in fcr_opt.write_report(bare, tmp_path).read_text().split("<figure>")[0]
    assumed = run(book, more, sides, scenario=sweep, tail=[{"mw": 3, "markup": 2.5}]).summary
    assert assumed[["beyond_book", "uses_assumed_tail"]].to_numpy().tolist()[:2] == [[0, 0], [0, 1]]
    assert (assumed["payment"][1], assumed["beyond_book"][2]) == (7 * 12.5, 1)


@pytest.mark.sweep
def test_new_supply_in_belgium_needs_no_hidden_bids(quarter):
    summary = run(quarter, {"type": "add_bids", "zone": "BE", "price": 1, "mw": 50}).summary
    assert summary["compared"].tolist() == [540, 540]
    assert summary["payment_change"][1] == -10_921_963.12


def test_a_study_that_failed_does_not_block_its_correction(tmp_path):
    def plan(mw):
        return {
            "base": {"data": example()},
            "scenario": [{"name": "s", "changes": [{"type": "core_share", "zone": "BE", "set": mw}]}],
        }

    with pytest.raises(fcr_opt.InputError, match="above its demand of 20"):
        fcr_opt.study(plan(30), out=tmp_path)
    assert fcr_opt.study(plan(15), out=tmp_path).zones["awarded_mw"].iloc[-1] == 15


def test_a_scenario_without_effect_is_noted():
    assert "match any bid" in run(example(), {"type": "withdraw_bids", "zone": "DE", "provider": "hydro"}).notes[-1]


def test_the_cross_check_can_fail(monkeypatch):
    clear = evaluate.solve
    monkeypatch.setattr(evaluate, "solve", lambda *a: replace(clear(*a), cross_border_price=1))
    with pytest.raises(fcr_opt.RuleViolation, match="disagree"):
        run(example())


@pytest.mark.sweep
@pytest.mark.parametrize("file", sorted((ROOT / "examples").glob("*.toml")), ids=lambda file: file.stem)
def test_the_example_studies_run(capsys, tmp_path, monkeypatch, file):
    monkeypatch.chdir(tmp_path)
    result = command_json(capsys, "study", file, "--out", "out")
    generated = file.stem != "chain_of_zones"  # that has its own bids, and borders, which no second engine can check
    assert (result["synthetic"], result["cross_checked"] > 0) == (generated, generated)
    assert all(scenario["payment_change"] for scenario in result["scenarios"][1:])
    assert {"report.html", "summary.csv", "merit_order.png", "price_duration.png"} <= {
        p.name for p in tmp_path.glob("out/*")
    }


START = '[base]\ngenerator = {}\n[[scenario]]\nname = "s"\n'


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ('titel = "x"\n' + START, "did you mean 'title'"),
        (START + 'changes = [{type = "iland", zone = "FR"}]', "did you mean 'island'"),
        (START + 'changes = [{type = "demand", scael = 2}]', "change 1: unknown key 'scael': did you mean 'scale'"),
        (START + 'changes = [{type = "island", zone = "FRA"}]', "did you mean 'FR'"),
        (START + 'changes = [{type = "demand", add = 1.5}]', "whole number"),
        (START + 'changes = [{type = "demand", add = 1, set = 1}]', "exactly one of"),
        (START + 'changes = [{type = "demand", scale = nan}]', "scale must be"),
        (
            START + 'changes = [{type = "demand", add = -20}]',
            "scenario 's', auction '2030-01-01/NEGPOS_00_04': the demand of SI",
        ),
        (START + 'changes = [{type = "add_bids", zone = "FR", mw = 1, price = 0.001}]', "whole number of cents"),
        (START + 'changes = [{type = "demand", add = "$mv"}]\nsweep = {mw = [1]}', "'$mv' is not swept"),
        (START + "sweep = {mw = [1]}", "is not used"),
        (START + "sweep = {mw = {from = 0, to = 1e9, step = 0.001}}", "at most 1,000 scenarios"),
        (START + '[[scenario]]\nname = "s"', "is taken"),
        (START + "[[tail]]\nmw = 1\nmarkup = 1", "this base has none"),
        ("format_version = 2\n" + START, "format_version 2"),
        ('[base]\ndata = "nowhere.csv"\n[[scenario]]\nname = "s"', "nowhere.csv"),
        ("[base]\ngenerator = {}", "no [[scenario]]"),
        ("[base", "not valid TOML"),
        ("", "'base' is missing"),
    ],
)
def test_a_bad_study_file_exits_2_with_its_cause(capsys, tmp_path, text, complaint):
    (tmp_path / "study.toml").write_text(text)
    code, out, err = command(capsys, "study", tmp_path / "study.toml")
    assert (code, out) == (2, "") and complaint in err
