"""Every kind of fault, planted in every kind of table; and extras that must do no harm."""

import shutil

import pandas as pd
import pytest

import fcr_opt
from fcr_opt.data.context import EVERYTHING, Context
from fcr_opt.data.formats.frames import read_frame
from fcr_opt.data.read_competitors import read_providers
from fcr_opt.data.read_design import with_tables_read
from fcr_opt.data.read_provider import read_costs, read_own_bids
from fcr_opt.data.user_tables.judge import judged
from fcr_opt.errors import InputError, collecting, noted
from fcr_opt.market.design import Design
from fcr_opt.market.money import parse_curve
from tests.data.samples import listed, save

DAY = "2024-01-15"
# Each has a name first and MW last, which add up to 8.
TABLES = {
    "bids": [["provider", "zone", "price", "mw"], ["hydro", "A", 10, 5], ["gas", "B", 20, 3]],
    "zones": [["zone", "transfer_limit", "demand"], ["A", 2, 5], ["B", 1, 3]],
    "caps": [["provider", "max_mw"], ["hydro", 5], ["gas", 3]],
    "borders": [["from", "to", "max_mw"], ["A", "B", 5], ["B", "A", 3]],
    "costs": [["asset", "cost", "mw"], ["Battery 1", 10, 5], ["Battery 2", 20, 3]],
    "own bids": [["zone", "date", "price", "mw"], ["A", DAY, 10, 5], ["A", DAY, 20, 3]],
    "providers": [["provider", "zone", "cost", "mw"], ["hydro", "A", 10, 5], ["gas", "B", 20, 3]],
}


def reading(kind, path):
    """What a file says as this kind of table, beside the other tables above, and the notes on it."""
    bids, zones = (save(path.with_name(f"sound {name}.csv"), TABLES[name]) for name in ("bids", "zones"))
    context = Context()
    if kind in ("bids", "zones"):
        dataset = fcr_opt.read(path, zones) if kind == "bids" else fcr_opt.read(bids, path)
        return [(auction.zones, listed(auction)) for auction in dataset], dataset.notes
    if kind in ("caps", "borders"):
        with collecting():
            design, _ = with_tables_read(Design(**{kind: path}), fcr_opt.read(bids, zones))
            return getattr(design, kind), noted()
    if kind == "costs":
        entries = read_costs(path, "A", context, [], "A")[0].entries
        return {scope: each.costs.tolist() for scope, each in entries.items()}, context.notes()
    if kind == "own bids":
        return [bid[1:] for bid in read_own_bids(path, context, [])], context.notes()
    with collecting():
        return [row[1:] for row in read_providers(path, EVERYTHING)[0]], list(noted())


def column(title, *cells):
    return lambda rows: [[*row, cell] for row, cell in zip(rows, (title, *cells), strict=True)]


def last_title(unit):
    return lambda rows: [[*rows[0][:-1], rows[0][-1] + unit], *rows[1:]]


def units_row(unit):
    return lambda rows: [rows[0], [*[""] * (len(rows[0]) - 1), unit], *rows[1:]]


def total(label):
    def plant(rows):
        sums = [a + b if isinstance(a, int) else "" for a, b in zip(*rows[1:], strict=True)]
        return [*rows, [label, *sums[1:]]]

    return plant


def total_that_looks_like_a_row(rows):
    return column("remark", "", "", "Summe")([*rows, [*rows[2][:-1], 8]])


def twin(rows):
    if rows[0][0] == "asset":
        return column("zone", "A", "a")(rows)
    return [*rows, [rows[1][0].swapcase(), *rows[1][1:-1], 1]]


# How to plant each fault, and what the refusal says.
REFUSED = {
    "percent in a title": (last_title(" (%)"), "is not in MW"),
    "kW in a title": (last_title("_kw"), "is not in MW"),
    "percent in a row": (units_row("%"), "nor the unit MW"),
    "kW in a row": (units_row("[kW]"), "nor the unit MW"),
    "pounds above the header": (lambda rows: [["All prices in £"], *rows], "row 1 gives the unit '£'"),
    "a unit in a footnote": (lambda rows: [*rows, ["Prices are in ct/kW"]], "row 4 gives the unit 'ct/kW'"),
    "units in a column": (column("Einheit", "EUR/MW", "€/MWh"), "row 3.*a unit other than"),
    "a currency in a column": (column("ccy", "GBP", "GBP"), "row 2.*a unit other than"),
    "prices per hour": (column("price per", "product", "hour"), "row 3.*another time"),
    "prices per day": (column("x", "per day", "per day"), "row 2.*another time"),
    "products": (column("when", "00:00-04:00", "04:00-08:00"), "holds products"),
    "products by their title": (column("Zeitscheibe", 1, 2), "holds products"),
    "products by their hours": (column("von", 0, 4), "holds products"),
    "one direction among symmetric rows": (column("direction", "symmetric", "up"), "row 3.*holds directions"),
    "signs": (column("x", "+", "-"), "holds directions"),
    "hours": (column("begin", "00:00", "01:00"), "holds times"),
    "scenarios": (column("Szenario", "low", "high"), "holds auctions or scenarios"),
    "directions": (column("x", "POS", "NEG"), "holds directions"),
    "another reserve": (column("market", "FCR", "aFRR"), "row 3.*another reserve"),
    "divisibility": (column("type", "divisible", "indivisible"), "row 3.*holds divisibility"),
    "misspelt divisibility": (column("indivisble", "no", "yes"), "row 3.*holds divisibility"),
    "least awards": (column("Min. volume [MW]", 1, 2), "row 3.*least awards"),
    "cancelled rows": (column("state", "open", "Cancelled"), "row 3.*withdrawn"),
    "rows switched off": (column("aktiv", "ja", "nein"), "row 3.*switched off"),
    "a total like any row": (total_that_looks_like_a_row, "row 4.*row of totals"),
    "a second table": (lambda rows: [*rows, [], ["mw", "price", "mw", "demand"][: len(rows[0])]], "row 5"),
}
# These leave the reading as it was.
HARMLESS = {
    "comments": column("comment", "checked by Jo, up to date", "2024-01-12"),
    "timestamps": column("t", "2024-01-14 07:31:22", "2024-01-14 07:45:00"),
    "days of a change": column("last updated", "2024-01-12", "2024-01-13"),
    "tags and people": lambda rows: column("tag", "aFRR backup", "CT")(column("by", "Ron", "Ron")(rows)),
    "offers to sell": column("side", "Sell", "Sell"),
    "dashes for units": units_row("-"),
    "one of each, per product": lambda rows: column("count", 1, 1)(column("price per", "4h", "product")(rows)),
    "accounts": column("account", 12, 13),
    "figures": column("spot (EUR/MWh)", 81.5, -3),
    "our own units": column("unit", "MW", "MW"),
    "symmetric FCR": lambda rows: column("market", "FCR", "FCR")(column("direction", "symmetric", "symmetric")(rows)),
    "no indivisible row": column("indivisible", "no", "no"),
    "MW in a title": last_title(" [MW]"),
    "MW in a row": units_row("MW"),
    "a title row": lambda rows: [["Plan for January (in EUR/MW), 10 MWh battery"], *rows],
    "a footnote": lambda rows: [*rows, ["Source: our desk"]],
}


@pytest.mark.parametrize("kind", TABLES)
def test_each_fault_in_each_table(kind, put):
    rows = TABLES[kind]
    sound, _ = reading(kind, put("t.csv", rows))
    for fault, (plant, cause) in REFUSED.items():
        with pytest.raises(InputError, match=rf"t\.csv.*{cause}"):
            pytest.fail(f"{fault}: read as {reading(kind, put('t.csv', plant(rows)))}")
    for extra, plant in HARMLESS.items():
        assert reading(kind, put("t.csv", plant(rows)))[0] == sound, extra
    for plant in (total("Total"), total("Gesamtergebnis"), total(""), twin):  # refused, or else named
        try:
            found, notes = reading(kind, put("t.csv", plant(rows)))
        except InputError as error:
            notes = [str(error)]
        else:
            assert found == sound or plant is twin
        assert any(("only in case" if plant is twin else "row 4") in text for text in notes), plant(rows)


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("bids", "zone,price,mw,valid\nA,1,1,15.01.2024\nA,2,1,16.01.2024", "row 3.*did you mean 'date'"),
        ("bids", "zone,price ($),mw\nA,1,1", "is not in EUR/MW"),
        ("bids", "zone,price,mw,teilbar\nA,1,1,x\nA,2,1,", "row 3.*could mean yes or no"),
        ("bids", "zone,price,mw,divisible,indivisible\nA,1,1,1,1", "row 2.*contradicts 'indivisible'"),
        ("zones", "zone,demand,transfer_limit,import_limit (%)\nA,1,1,70", "is not in MW"),
        ("zones", "zone,demand,transfer_limit,max import\nA,1,1,0", "did you mean 'import_limit'"),
        ("caps", "zone,who,max_mw\nA,hydro,28", "did you mean 'provider'"),
        ("zones", "zone,demand,transfer_limit,Kernanteil\nA,30,30,9", "holds core shares"),
        ("caps", "who,max_mw\nHydro AG,2\nGas AG,3", "does not say which bids the cap covers"),
        ("caps", "zone,max_mw\nA,5\nTotal,7", "the zone 'Total' is in none"),
        ("costs", "asset,mw,cost\nPortfolio,8,13.75\nB1,5,10\nB2,3,20", "row 2.*row of totals"),
        ("costs", "mw,cost,00_04,04_08\n5,10,11,12", "holds products"),
        ("bids", "zone,price,mw,Tag\nA,1,1,20240115\nA,2,1,20240116", "did you mean 'date'"),
        ("caps", "where,max_mw\nB,28", "did you mean 'zone'"),
        ("caps", "provider,plant,max_mw\nhydro,Dam 1,2", "parts of the bids"),
        ("caps", "name,max_mw\nhydro,28", "named after the provider 'hydro', but covers all bids"),
        ("caps", "provider,max_mw\nHydro,28", "row 2.*did you mean 'hydro'"),
        ("costs", "mw,cost (£)\n5,10", "is not in EUR/MW"),
        ("costs", "slot,mw,cost\n00_04,5,10", "did you mean 'product'"),
        ("costs", "site,mw,cost\nDE,5,10\nFR,5,10", "did you mean 'zone'"),
        ("costs", "firm,mw,cost\nus,5,10\nthem,5,10", "holds providers"),
        ("costs", "asset,mw,cost\nB1,5,10\nB2,3,20\nAverage,4,15", "row 4.*row of totals"),
        ("costs", "mw,cost\n5,10\nmw,cost\n5,10", "row 4 onwards repeats .*row 2"),
        ("own bids", f"date,zone,price,mw\n{DAY},DE,5,2\n{DAY},de,5,2", "row 3: the zone 'de' differs from 'DE'"),
    ],
)
def test_faults_of_one_kind_of_table(kind, text, cause, put):
    with pytest.raises(InputError, match=cause):
        reading(kind, put("t.csv", text))


@pytest.mark.parametrize(
    ("kind", "text", "note"),
    [
        ("caps", "zone,provider,max_mw\nA,hydro,1\nB,hydro,1", "cover no bid: {}, row 3"),
        ("costs", f"date,mw,cost\n{DAY},5,10\n,3,20\n2024-01-16,5,12\n,3,22", "'date' down to: row 3, row 5"),
        ("costs", "mw,cost\n5,10\n3,20\n8,30", "if they are subtotals: row 4"),
        ("providers", "provider,zone,mw,cost\na,A,1,2.005", "rounded to the cent, such as: '2.005' to 2.01"),
    ],
)
def test_doubts_are_named(kind, text, note, put):
    path = put("t.csv", text)
    assert any(note.format(path) in each for each in reading(kind, path)[1])


def test_features_may_look_like_anything_that_does_not_split_an_auction(put):
    rows = [["date", "mw", "cost", "trend", "weekday", "peak at", "spot", "spot unit"]]
    rows += [
        [DAY, 1, 5, "up", "Mon", "18:00", 80, "EUR/MWh"],
        ["2024-01-16", 1, 6, "down", "Tue", "19:00", 70, "EUR/MWh"],
    ]
    assert list(reading("costs", put("t.csv", rows))[0].values()) == [[500], [600]]


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("title", ["Anzahl", "count", "Number of units"])
def test_a_count_is_refused_where_it_would_multiply_mw(kind, title, put):
    path = put("t.csv", column(title, 1, 3)(TABLES[kind]))
    if "mw" in TABLES[kind][0] or kind == "borders":
        with pytest.raises(InputError, match=r"row 3.*numbers of like rows"):
            reading(kind, path)
    else:
        assert title in " ".join(reading(kind, path)[1])


@pytest.mark.parametrize(("title", "yes", "no"), [("divisible", "yes", "no"), ("Teilbarkeit", "J", "N")])
def test_a_column_of_divisible_bids_is_read(title, yes, no, put):
    bids = put("bids.csv", [["zone", "price", "mw", title], ["A", 10, 10, yes], ["A", 20, 10, no]])
    assert reading("bids", bids)[0][0][1] == [("A", 1000, 10, False, ""), ("A", 2000, 10, True, "")]


def test_a_column_of_companies_selects(put):
    (row,) = reading("caps", put("caps.csv", "zone,company,max_mw\nA,hydro,28"))[0].rows
    assert (row.zone, row.provider, row.max_mw) == ("A", "hydro", 28)


def test_a_competitor_is_spelled_as_in_the_bids(put):
    providers = put("providers.csv", "provider,zone,mw,cost\nHydro,A,5,5")
    zones, bids = (put(f"{name}.csv", TABLES[name]) for name in ("zones", "bids"))
    with pytest.raises(InputError, match="row 2: the provider 'Hydro' differs from 'hydro' only in case"):
        fcr_opt.compete(providers, zones, bids=bids, price_cap=100, rounds=10, runs=1)


@pytest.mark.parametrize("given", ["mw,cost\n1,32.4567", "mw,cost\n1,32.455", "mw;cost\n1;32,456", 32.4567])
def test_costs_are_rounded_to_the_cent(given, put):
    source = put("costs.csv", given) if isinstance(given, str) else pd.DataFrame({"mw": [1], "cost": given})
    context = Context()
    assert read_costs(source, "A", context, [])[0].at("A", None, None).costs.tolist() == [3246]
    assert "rounded to the cent" in context.notes()[0]


def test_a_cost_curve_is_rounded_and_a_bid_is_not():
    with pytest.warns(UserWarning, match="costs is read as 2 MW at 32.46. Costs are rounded to the cent"):
        assert parse_curve("2@32.4567", "costs", rounded=True).tolist() == [3246, 3246]
    with pytest.raises(InputError, match="not a whole number of cents"):
        parse_curve("2@32.4567", "bid")


@pytest.mark.slow
def test_results_among_the_data_are_not_bids(put, tmp_path):
    put("zones.csv", "zone,demand,transfer_limit\nA,15,0")
    put("bids.csv", "date,zone,price,mw\n2025-03-04,A,10,10\n2025-03-04,A,20,10")
    result = fcr_opt.clear(tmp_path)
    result.to_excel(tmp_path / "result.xlsx")
    result.awards.to_csv(tmp_path / "awards.csv")
    shutil.make_archive(tmp_path / "sent", "zip", tmp_path, "awards.csv")
    put("bids.csv", "date,zone,price,mw\n2025-03-05,A,10,10\n2025-03-05,A,30,10")
    for data, files in ((tmp_path, ["sent.zip"]), (sorted(tmp_path.glob("*.[cx]*")), [])):
        again = fcr_opt.clear(data)
        assert again.summary["payment"].tolist() == [450]
        assert all(name in " ".join(again.notes) for name in ("result.xlsx", "awards.csv", *files))
    assert fcr_opt.clear(tmp_path / "result.xlsx", tmp_path / "zones.csv").summary["payment"].tolist() == [300]


@pytest.mark.parametrize(("title", "cell"), [("direction", "up"), ("timezone", "UTC")])
def test_prices_are_judged_too(title, cell):
    prices = pd.DataFrame({"start": ["2025-03-01 00:00", "2025-03-01 04:00"], "price": ["n/a", 30]})
    assert len(judged(read_frame(prices, "prices"), Context())[0]) == 2
    with pytest.raises(InputError, match=f"column '{title}'.*would be ignored"):
        judged(read_frame(prices.assign(**{title: cell}), "prices"), Context())
