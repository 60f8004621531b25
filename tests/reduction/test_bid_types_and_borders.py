"""What docs/reduction.md says of the theorem under bid types and borders."""

import html
import itertools
import re
import shlex
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fcr_opt
from fcr_opt.clearing.settings import FAST
from fcr_opt.limits import PRICE_CAP_CENTS
from fcr_opt.market.design import COOPERATION
from fcr_opt.market.synthetic.tiny_markets import tiny_market
from fcr_opt.reduction.counterexample import examine
from fcr_opt.reduction.principal import Seat
from fcr_opt.reduction.theorem import Claim
from tests.markets import ROOT, command_json, market


def islands(demands, bids, column, cells, name="first"):
    auction = market([(zone, demand, 0, 0) for zone, demand in zip("AB", demands, strict=False)], bids)
    typed = replace(auction.bids, **{column: np.array(cells, dtype=np.int64 if column == "min_mw" else object)})
    return replace(auction, name=name, bids=typed)


LINKED = [
    islands([2], [("A", 8, 2), ("A", 2, 1)], "linked", ["", "g"]),
    islands([1], [("A", 0, 1), ("A", 2, 1)], "linked", ["", "g"], "second"),
]
MARKETS = {
    "`min_mw`": [islands([3], [("A", 10, 4), ("A", 12, 3)], "min_mw", [3, 0])],
    "`exclusive`, across zones": [
        islands([2, 1], [("A", 4, 2), ("B", 5, 1), ("A", 1, 1), ("B", 1, 1)], "exclusive", ["", "", "g", "g"])
    ],
    "`exclusive`, `--ties against`": [islands([3], [("A", 1, 1), ("A", 10, 3)], "exclusive", ["g", "g"])],
    "`linked`": LINKED,
}


@pytest.mark.slow
@pytest.mark.parametrize("rule", MARKETS)
def test_the_counterexamples_in_the_docs(rule):
    row = re.search(rf"^\| {rule} \|(.*)\|$", (ROOT / "docs/reduction.md").read_text("utf-8"), re.MULTILINE)
    *_, bid, sells, predicted = (cell.strip() for cell in row[1].split("|"))
    mw, price = map(int, re.findall(r"\d+", bid))
    first, *companions = MARKETS[rule]
    claim = replace(Claim(COOPERATION, FAST, "bisection", PRICE_CAP_CENTS), wins_ties="against" not in rule)
    found = examine(claim, replace(Seat.take(first, "A"), companions=tuple(companions)), np.full(mw, 100 * price))
    said = [f"{sale.mw} MW at {sale.price / 100:g}" if sale.mw else "0 MW" for sale in (found.actual, found.predicted)]
    assert said == [sells, predicted]


@pytest.mark.sweep
def test_borders_keep_the_theorem_in_some_random_markets():
    rng = np.random.default_rng(0)
    auctions = [each for n in range(6) if len((each := tiny_market(rng, 0, 12, f"market {n}")).blocks) > 1]
    rows = [
        (auction.name, source.name, sink.name, rng.integers(0, 4))
        for auction in auctions
        for source, sink in itertools.permutations(auction.zones, 2)
    ]
    borders = pd.DataFrame(rows, columns=["auction", "from", "to", "max_mw"])
    result = fcr_opt.verify(auctions[:2], zone="A", borders=borders, units=2, random_bids=1, jobs=1)
    assert result.checked > 10 and result.violations == 0


@pytest.mark.sweep
def test_a_counterexample_with_links_and_borders_clears_as_its_page_says(capsys, tmp_path, monkeypatch):
    """Without its border, the first auction would buy all its MW in B."""
    zones = [("A", 3, 9, 9), ("B", 0, 9, 9)]
    first = market(zones, [("A", 8, 2), ("A", 2, 1), ("B", 0, 3)])
    first = replace(first, bids=replace(first.bids, linked=np.array(["", "g", ""], dtype=object)))
    borders = pd.DataFrame({"from": ["B"], "to": ["A"], "max_mw": [1]})
    monkeypatch.setattr("fcr_opt.reduction.counterexample._MOST_TRIALS", 0)  # shrinking would drop the border
    options = {"zone": "A", "bid": [7], "random_bids": 0, "rules": "cooperation", "jobs": 1}
    result = fcr_opt.verify([first, LINKED[1]], borders=borders, **options)
    page = fcr_opt.write_report(result, tmp_path).read_text("utf-8")
    monkeypatch.chdir(tmp_path)
    words = shlex.split(html.unescape(re.search("fcr-opt (clear .*?)</p>", page)[1]))
    cleared, _ = command_json(capsys, *words)["auctions"]
    sale = result.counterexample["market"]
    assert "--borders" in words and sale["mw"]
    assert cleared["providers"]["principal"] == {"awarded_mw": sale["mw"], "revenue": sale["revenue"]}
