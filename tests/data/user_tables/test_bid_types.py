"""Minimum volumes, exclusive groups and links in bids tables, and from the generator."""

import pandas as pd
import pytest

import fcr_opt
from fcr_opt import limits
from fcr_opt.errors import InputError

ZONES = pd.DataFrame({"zone": ["A"], "demand": [10], "transfer_limit": [0]})
LINKED = """date,product,zone,price,mw,min_mw,linked
2024-01-15,00_04,A,20,10,10,pair
2024-01-15,00_04,A,15,10,,
2024-01-15,04_08,A,20,10,10,pair
2024-01-15,04_08,A,40,10,,
"""


def test_linked_products_clear_together_and_a_name_serves_again_next_day(put):
    two_days = LINKED + LINKED.partition("\n")[2].replace("-15", "-16")
    cleared = fcr_opt.clear(put("bids.csv", two_days), ZONES)
    assert cleared.summary["payment"].tolist() == [150, 400] * 2
    assert cleared.awards["linked"].tolist() == ["pair", ""] * 4
    assert cleared.awards["indivisible"].tolist() == [True, False] * 4
    assert len(fcr_opt.read(put("bids.csv", two_days), ZONES, start="2024-01-16")) == 2


def test_a_link_may_span_files(put):
    header, *rows = LINKED.splitlines()
    files = [put(f"{n}.csv", "\n".join([header, *rows[n : n + 2]])) for n in (0, 2)]
    assert fcr_opt.read(files, ZONES).bids["linked"].tolist() == ["pair", ""] * 2


def test_a_filter_may_not_cut_a_link(put):
    path = put("bids.csv", LINKED)
    with pytest.raises(InputError, match=r"cuts the link 'pair'.*NEGPOS_04_08.*bids\.csv, row 4"):
        fcr_opt.read(path, ZONES, product="00_04")
    with pytest.raises(InputError, match=r"cuts the link 'pair'.*NEGPOS_04_08"):
        fcr_opt.read(fcr_opt.read(path, ZONES), product="00_04")


def table(column, *cells):
    return [["zone", "price", "mw", column], *(["A", price, 5, cell] for price, cell in enumerate(cells))]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (table("min_mw", 2, 6), "row 3, column 'min_mw': '6' is above the bid's 5 MW"),
        (table("min_mw", 2.5), "row 2.*not a whole number"),
        (table("min_mw (%)", 2), "is not in MW"),
        ("zone,price,mw,min_mw,indivisible\nA,1,5,2,yes", "row 2.*a bid that is indivisible"),
        (table("exclusive", "g", "g", "h"), "row 4.*group of one"),
        (table("linked", "", "g"), "row 3.*group of one"),
        ("auction,zone,price,mw,exclusive\n1,A,1,5,g\n2,A,1,5,g", "row 2.*row 3.*within one auction"),
        (LINKED.replace("15,04_08", "16,04_08"), "row 2.*link across days.*row 4"),
        (table("exclusive", *["g"] * (limits.MAX_GROUP_BIDS + 2)), "row 102.*102 bids; the limit is 100"),
        (table("exclusive", "no", "yes", "yes"), "row 3.*says yes or no"),
        (table("linked", "", "TRUE", "TRUE"), "row 3.*says yes or no"),
        (table("linked", 0, 1, 1), "row 3.*says yes or no"),
        (table("linked", 1, 1, 2, 2, 0, 0), "row 6.*says yes or no"),
        (table("exclusive", "g", "g", "G", "G"), "row 4.*only in case"),
        (table("exclusive group", "g", "g"), "did you mean 'exclusive'"),
    ],
)
def test_faults_name_their_row(rows, cause, put):
    with pytest.raises(InputError, match=rf"bids\.csv.*{cause}"):
        fcr_opt.read(put("bids.csv", rows), ZONES)


@pytest.mark.parametrize(
    ("cells", "names"),
    [(["no", "no"], ""), ([0, 0], ""), (["-", "x", "x"], "xx"), ([1, 1, 2, 2], "1122"), (list("xxyyff"), "xxyyff")],
)
def test_short_names_are_names(cells, names, put):
    assert "".join(fcr_opt.read(put("bids.csv", table("exclusive", *cells)), ZONES)[0].bids.exclusive) == names


def test_bids_that_differ_only_in_type_are_no_copies(put):
    header, *rows = table("exclusive", *"ggg")
    assert len(fcr_opt.read(put("bids.csv", [header, *rows, *table("exclusive", *"hhh")[1:]]), ZONES)[0].bids) == 6
    versions = [put(f"{n}.csv", f"auction,zone,price,mw,min_mw\none,A,1,5,{n}") for n in (2, 3)]
    with pytest.raises(InputError, match="their bids differ"):
        fcr_opt.read(versions, ZONES)


def test_generated_types_change_nothing_else_and_survive_files_and_edits(tmp_path):
    typed = fcr_opt.generate(2, seed=3, min_mw_share=0.2, exclusive_share=0.1, links=4)
    bids, plain = typed.bids.copy(), fcr_opt.generate(2, seed=3).bids
    assert list(bids.columns.difference(plain.columns)) == ["exclusive", "linked", "min_mw"]
    assert bids[plain.columns].equals(plain)
    assert 0.07 < (bids["exclusive"] != "").mean() < 0.12 and 0.05 < (bids["min_mw"] > 0).mean() < 0.2
    assert bids.query("linked != ''").groupby("date")["linked"].nunique().tolist() == [4, 4]
    assert bids.query("exclusive != ''").groupby(["auction", "exclusive"])["provider"].nunique().max() == 1
    for name, written in zip(("bids", "zones"), fcr_opt.auction_tables(typed), strict=True):
        written.to_csv(tmp_path / f"{name}.csv", index=False)
    assert fcr_opt.read(tmp_path).bids.equals(bids)
    dearer = typed.bids.assign(price=bids["price"] + 1)
    assert fcr_opt.read(dearer).bids.drop(columns="price").equals(bids.drop(columns="price"))


@pytest.mark.parametrize("job", ["backtest", "advise"])
def test_jobs_that_rest_on_thresholds_refuse_bid_types(job, put):
    with pytest.raises(InputError, match="rest on thresholds, which know none"):
        getattr(fcr_opt, job)(put("bids.csv", LINKED), ZONES, zone="A", costs=[1])
