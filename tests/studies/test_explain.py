"""`explain` as a function and as a command."""

from dataclasses import replace

import pytest

import fcr_opt
from fcr_opt.data.dataset import Dataset
from fcr_opt.market.published import Published
from fcr_opt.report.views import view_of
from tests.markets import EXAMPLE, command, command_json, example, market

LUMPY = market([("A", 10, 9, 9)], [("A", 10, 8), ("A", 66, 2), ("A", 85, 3, True, "P"), ("A", 90, 3)])


def test_json(capsys):
    (auction,) = command_json(capsys, "explain", *EXAMPLE)["auctions"]
    assert {zone: (each["price"], each["state"], each["setter"]) for zone, each in auction["zones"].items()} == {
        "DE": (21.5, "coupled", 5),
        "FR": (9.5, "export-limited", 1),
        "BE": (60.0, "import-limited", 8),
    }
    assert [bid["sells_up_to"] for bid in auction["bids"]] == [None, None, 9.49, None, None, None, 21.49, None, None]


@pytest.mark.parametrize("flags", [(), ("--details",), ("--pricing", "pay-as-bid"), ("--bid", "2")])
def test_the_terminal_fits_80_columns(capsys, flags):
    code, out, _ = command(capsys, "explain", *EXAMPLE, *flags)
    assert code == 0
    assert max(map(len, out.splitlines())) <= 80
    assert "bid 2  FR, 10 MW at 30.00" in out
    assert ("bid 3  DE" in out) == ("--bid" not in flags)


def test_one_zone(capsys):
    out = command(capsys, "explain", *EXAMPLE, "--zone", "BE")[1]
    assert "Belgium must buy 10 MW at home" in out
    assert "France" not in out


def days(*prices):
    """B must buy its 2 MW at home, at each of these prices, and A's price is always 1."""
    zones = [("A", 5, 5, 5), ("B", 2, 0, 0)]
    return [replace(market(zones, [("A", 1, 9), ("B", p, 3)]), name=f"day {i}") for i, p in enumerate(prices)]


@pytest.mark.slow
def test_a_zone_leads_the_terminal_and_the_report_of_several_auctions(capsys, tmp_path):
    for name, table in zip(("bids.csv", "zones.csv"), fcr_opt.auction_tables(days(20, 70, 30)), strict=True):
        table.to_csv(tmp_path / name, index=False)
    files = tmp_path / "bids.csv", "--zones", tmp_path / "zones.csv"
    out = command(capsys, "explain", *files, "--zone", "B", "--out", tmp_path / "out")[1]
    page = (tmp_path / "out/report.html").read_text()
    for text in (out, page):
        assert "In 3 auctions, the price in B averages 40.00" in text
        assert text[: text.index("What set prices")].count("B must buy 2 MW at home") == 3
    assert (tmp_path / "out/zone_curves.png").exists()


def test_a_zones_curves_are_those_of_its_highest_prices_in_the_auctions_that_have_it():
    namesakes = [replace(each, name="day") for each in days(20, 70, 30, 40, 10, 50, 60)]
    result = fcr_opt.explain([LUMPY, *namesakes], zone="B")
    assert view_of(result).answer().startswith("In 7 auctions, the price in B averages 40.00")
    assert [axis.lines[0].get_ydata()[0] for axis in result.plot().axes] == [70, 60, 50, 40, 30, 20]


def test_a_history_draws_the_auction_that_its_conclusion_names(monkeypatch):
    drawn = []
    monkeypatch.setattr("fcr_opt.report.parts.page.Page.figure", lambda _, name, figure, __: drawn.append(figure))
    result = fcr_opt.explain(days(20, 70, 30))
    assert view_of(result).page().opening[0].endswith("is 70.00 EUR/MW, in B in day 1.")
    assert "70.00 EUR/MW" in drawn[1].axes[1].get_title()


def test_the_report_of_a_history_has_the_named_providers_bids(monkeypatch):
    monkeypatch.setattr("fcr_opt.report.parts.page.Page.figure", lambda *_: None)
    result = fcr_opt.explain([LUMPY, replace(LUMPY, name="other")], provider="P")
    texts = [block.text for block in view_of(result).page().blocks if ", bid 2, A, 3 MW" in str(block.content)]
    assert len(texts) == 2 and all("come down to 60.00" in text for text in texts)


def test_a_price_is_ranked_among_those_of_its_zone():
    zones = fcr_opt.explain(days(20, 70, 30, 70, 10, 50)).zones.set_index("zone")
    ranks = zones.loc["B", "why"].str.extract("This price is the (.*) of the zone's 6 here, whose median is 40.00.")
    assert list(ranks[0]) == ["2nd lowest", "joint highest", "3rd lowest", "joint highest", "lowest", "3rd highest"]
    assert zones.loc["A", "why"].str.endswith("The zone has this price in all its 6 auctions here.").all()
    assert "median" not in fcr_opt.explain(days(20)).zones["why"][1]


@pytest.mark.parametrize(
    ("flags", "said"),
    [(("--zone", "BX"), "BX"), (("--bid", "9"), "between 0 and 8, not 9"), (("--provider", "nobody"), "nobody")],
)
def test_bad_names(capsys, flags, said):
    code, _, err = command(capsys, "explain", *EXAMPLE, *flags)
    assert code == 2
    assert said in err


def test_caps_from_a_file(capsys, tmp_path):
    (caps := tmp_path / "caps.csv").write_text("name,zone,max_mw\nsmall,FR,45\n")
    (auction,) = command_json(capsys, "explain", *EXAMPLE, "--caps", caps)["auctions"]
    assert auction["bids"][1]["reason"].startswith("Cut to 15 of 30 MW: the cap 'small' allows 45 MW")
    assert auction["bids"][2]["sells_up_to"] == "not computed"


def test_a_row_needs_one_auction():
    with pytest.raises(fcr_opt.InputError, match="names rows of one auction, but there are 2"):
        fcr_opt.explain([LUMPY, replace(LUMPY, name="other")], bid=0)


def test_the_milp_searches_for_named_bids_and_says_so_of_the_others():
    """At bid prices 7 * 10 + 3 x would have to beat 8 * 10 + 2 * 66, but all 8 MW must be taken: 3 x <= 132."""
    result = fcr_opt.explain(LUMPY, objective="cost", provider="P")
    bids = result.to_json()["auctions"][0]["bids"]
    assert [bid["sells_up_to"] for bid in bids] == [None, None, 44.0, "not computed"]
    assert "was not computed" in bids[3]["reason"]
    assert list(result.bids["search"][2:]) == ["found", "not computed"]
    assert any("only the MILP can clear this auction" in text for text in result.notes)


def test_no_note_names_a_column():
    notes = fcr_opt.explain(replace(LUMPY, accepted_only=True), objective="cost").notes
    assert len(notes) >= 2 and not any("_" in text for text in notes)


def test_a_history_is_counted_without_searching_its_bids():
    result = fcr_opt.explain([example(), replace(example(), name="again")])
    assert result.states.set_index("zone").loc["BE"].tolist() == [2, 0, 2, 0, 60, 60]
    counts = result.setters.set_index("provider")[["cross_border", "local"]]
    assert counts.T.to_dict("list") == {"pumped storage": [2, 0], "nuclear": [0, 2], "gas plant": [0, 2]}
    assert result._repr_html_()
    assert "_bid_answers" not in vars(result)
    assert len(result.bids) == 18


def test_a_published_book_says_what_it_lacks_and_where_it_differs():
    data = Dataset((replace(LUMPY, accepted_only=True),), {"test": Published("test", None, "", {"A": 7000})})
    result = fcr_opt.explain(data)
    assert result.zones["why"][0].endswith(
        "The published price is 70.00, which these bids do not reproduce; it may rest on a rejected bid."
    )
    assert "rejected bids are not published" in result.notes[0]
    assert "differ from the published ones" in result.notes[1]
    assert fcr_opt.explain(data, rules="paper").zones["why"][0].endswith("real rules; here the design is your own.")


def test_all_real_auctions(quarter):
    result = fcr_opt.explain(quarter)
    zones = result.zones.merge(result.bids, left_on=["auction", "setter"], right_on=["auction", "bid"])
    assert len(zones) == len(result.zones) == 540 * 8
    assert ((zones["price_x"] == zones["price_y"]) & (zones["awarded_mw"] > 0)).all()
    assert all(f"bid {row} (" in why for row, why in zip(zones["setter"], zones["why"], strict=True))
    differing = zones["why"].str.contains("The published price")
    assert set(zones["auction"][differing]) == set(fcr_opt.replay(quarter, engine="fast").mismatches["auction"])
    assert not result.bids["reason"].str.contains("not computed").any()
