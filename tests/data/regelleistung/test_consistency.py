"""Published files that do not fit together, and pooled blocks, with invented numbers."""

import random

import pytest

from fcr_opt.data.read import read
from fcr_opt.errors import InputError
from tests.data.regelleistung.tender_samples import (
    NO_LIMITS,
    accepted,
    bids,
    overview,
    pooled_blocks,
    separate_blocks,
    without,
)
from tests.data.samples import DAY, POOLED_DAY, PRODUCT, csv_text, demands, described

NAME = f"{POOLED_DAY}/{PRODUCT}"
BOOK = accepted()
NOTHING = ("-", "-", "-")
ZONES = [["zone", "demand", "transfer_limit"], ["DE", 50, 0], ["DK", 0, 0], ["FR", 0, 0]]


@pytest.fixture
def load(put):
    return lambda *tables, **options: read([put(f"{n}.csv", rows) for n, rows in enumerate(tables)], **options)


def notes(dataset):
    return "\n".join(dataset.notes)


def lacking(*countries):
    return bids([row for row in BOOK if row[0] not in countries])


def test_sound_files_need_no_note(load):
    unused = [["TENDER_TYPE", "ALLOCATION_DEADLINE", "50HERTZ_AREA_CORE_PORTION_[MW]"], ["DAILY", "", 0]]
    older = [row + more for row, more in zip(separate_blocks(), unused, strict=True)]
    assert load(bids(day=DAY), overview(day=DAY), older).notes == ()
    assert load(bids(), overview(), pooled_blocks()).notes == ()
    assert load(bids(), pooled_blocks()).notes == ()
    assert load(without(bids(), "ALLOCATED"), without(overview(), "SURPLUS"), pooled_blocks()).notes == ()


def test_an_indivisible_bid_may_pass_the_demand_and_the_published_award(load):
    def with_german_mw(mw):
        return load(bids([*BOOK, ("DE", 1, mw, mw, 30, "")]), overview(), pooled_blocks())

    assert with_german_mw(19).notes == ()
    assert f"{NAME} (440 against 420 MW)" in notes(with_german_mw(20))
    assert f"DE in {NAME} (134 against 114 MW)" in notes(with_german_mw(20))


@pytest.mark.parametrize("beside", [overview(), pooled_blocks()], ids=["results", "demands"])
@pytest.mark.parametrize("copies", [2, 4])
def test_repeated_rows_are_refused(copies, beside, load, put):
    repeated = bids(BOOK * copies)
    cause = (
        rf"0\.csv, from row 2: .* {420 * copies:,} MW, {copies}\.0 times the demand of 420 MW.*listed {copies} times"
    )
    with pytest.raises(InputError, match=cause):
        load(repeated, beside)
    with pytest.raises(InputError, match=cause):
        load(repeated, beside, zones=put("zones.csv", ZONES))
    with pytest.raises(InputError, match=f"at least .*listed {copies} times"):
        load(without(repeated, "ALLOCATED"), beside)


def test_a_list_that_repeats_most_of_itself_is_refused(load):
    with pytest.raises(InputError, match=r"720 MW, 1\.7 times the demand.*Rows may be repeated"):
        load(bids(BOOK + BOOK[:2]), overview())


def test_rejected_bids_in_a_list_are_no_repeats(load):
    table = bids([*BOOK, ("DE", 50, 900, 0, 30, ""), ("DE", 60, 900, 0, 30, "")])
    assert load(table, overview(), pooled_blocks()).notes == ()
    assert "hold rejected bids" in notes(load(without(table, "ALLOCATED"), overview()))


def test_countries_with_awards_but_no_bids(load, put):
    with pytest.raises(InputError, match=r"0\.csv.*140 of the 420 MW.*DK and FR have awards but no bids"):
        load(lacking("DK", "FR"), overview())
    assert "DK has awards but no bids" in notes(load(lacking("DK"), overview()))
    own_market = load(lacking("DK", "FR"), overview(), zones=put("zones.csv", ZONES))
    assert "DK and FR have awards but no bids" in notes(own_market)


def test_a_country_without_awards_needs_no_bids(load):
    table = bids([*BOOK[:5], ("DE", 30, 40, 20, 30, "")])
    assert load(table, overview(DE=(200, 30, -80), DK=(20, 30, -20)), pooled_blocks()).notes == ()


def test_a_list_that_is_cut_off(load):
    assert f"DE in {NAME} (100 of 114 MW)" in notes(load(bids(BOOK[:-1]), overview()))
    assert f"{NAME} (416 of 420 MW)" in notes(load(bids(BOOK[:-1]), pooled_blocks()))
    assert "FR has too few bids for the core share" in notes(load(lacking("FR"), pooled_blocks()))
    with pytest.raises(InputError, match=r"200 of the 420 MW.*cut off"):
        load(bids(BOOK[:1]), overview())
    assert f"demands but no bids for: {DAY}" in notes(load(bids(), pooled_blocks(), separate_blocks()))


@pytest.mark.slow
def test_no_row_can_go_or_come_twice_in_silence(load):
    chance = random.Random(0)
    divisible = [(*row[:5], "") for row in BOOK]
    for _ in range(40):
        counts = [chance.choice([1, 1, 1, changed]) for changed in [chance.choice([0, 2])] * len(BOOK)]
        rows = [row for row, count in zip(divisible, counts, strict=True) for _ in range(count)]
        chance.shuffle(rows)
        try:
            quiet = not load(bids(rows), overview(), pooled_blocks()).notes
        except InputError:
            quiet = False
        assert quiet == (set(counts) == {1})


def test_a_country_that_is_gone_from_every_file(load):
    assert f"{NAME} (+86 MW)" in notes(load(lacking("DE"), without(overview(), "GERMANY")))
    assert f"{NAME} (-100 MW)" in notes(load(lacking("FR"), without(overview(), "FRANCE")))


def test_an_auction_that_is_given_twice_counts_once_with_a_note(load):
    answer = overview()
    twice = load(bids(), bids(BOOK[::-1]), [*answer, answer[1]])
    assert described(twice) == described(load(bids(), answer))
    assert f"which count once: {NAME}" in notes(twice)
    assert "2.csv: rows that repeat a tender count once: 3" in notes(twice)


def test_prices_that_do_not_fit(load):
    assert f"results file's is used: FR in {NAME}" in notes(load(bids(), overview(FR=(200, 2, 100))))
    dear = bids([("FR", 8.01, *BOOK[0][2:]), *BOOK[1:]])
    assert "priced above their settlement price, in rows: 2" in notes(load(dear, overview()))


def test_unreadable_answers_stop_nothing(load):
    table = bids([(*row[:3], "x", *row[4:]) for row in BOOK])
    dataset = load(table, overview(FR=(200, 8, "much")))
    assert described(dataset) == described(load(bids(), overview()))
    assert "ALLOCATED_CAPACITY" in notes(dataset) and "FRANCE_DEFICIT" in notes(dataset)


@pytest.mark.parametrize("name", ["GESAMT", "SOMME", "ALL_COUNTRIES", "EU"])
def test_a_country_that_is_the_sum_of_the_others_is_left_out(name, load):
    sound = load(bids(), overview(), pooled_blocks())
    for tables in (
        (overview(**{name: (420, 30, 0)}), pooled_blocks()),
        (overview(), pooled_blocks(**{f"{name}_BLOCK": (420, 190, 130)})),
    ):
        dataset = load(bids(), *tables)
        assert (described(dataset), dataset.published) == (described(sound), sound.published)
        assert len(dataset.notes) == 1 and "is left out, because its demand is the sum" in notes(dataset)


def test_other_unknown_countries_are_zones(load):
    dataset = load(bids(), overview(BENELUX=(50, 30, -50)))
    assert dataset[0].zones[0][:2] == ("BENELUX", 50) and "BENELUX is no known country" in notes(dataset)
    bidding = load(bids([*BOOK, ("SUMME", 1, 420, 420, 30, "")]), overview(SUMME=(420, 30, 0)))
    assert "SUMME has bids and is read as a zone, but its demand is the sum" in notes(bidding)


def test_a_real_country_may_equal_the_others(load):
    assert len(load(bids(), overview(FR=(220, 8, 80)))[0].zones) == 3


def test_a_file_without_rows_is_named(load):
    (note,) = load(bids(), overview()[:1], pooled_blocks()).notes
    assert "a header but no rows" in note and note.endswith("1.csv")


def test_unknown_columns_are_named(load):
    table = [[*row, extra] for row, extra in zip(bids(), ["hour", *[0] * len(BOOK)], strict=True)]
    limits = csv_text(pooled_blocks()).replace("FRANCE_BLOCK_EXPORT_LIMIT_[MW]", "FRANCE_BLOCK_EXPORT_LIMIT_[kW]")
    found = notes(load(table, limits))
    assert "0.csv: skipped unknown columns: 'hour'" in found
    assert "1.csv: skipped unknown columns: 'FRANCE_BLOCK_EXPORT_LIMIT_[kW]'" in found


def test_the_core_portion_of_a_control_area_is_named_as_skipped(load):
    limits = [[*row, cell] for row, cell in zip(pooled_blocks(), ["ENERGINET_AREA_CORE_PORTION_[MW]", 6], strict=True)]
    assert "skipped the core portions of control areas: 'ENERGINET" in notes(load(bids(), limits))


@pytest.mark.parametrize("unit", ["(EUR/MW)/h", "EUR/MWh", "CHF/MW"])
def test_prices_in_another_unit_are_not_read(unit, load):
    other = csv_text(overview()).replace("EUR/MW", unit)
    title = f"GERMANY_SETTLEMENTCAPACITY_PRICE_[{unit}]"
    with pytest.raises(InputError) as refusal:
        load(other)
    assert "0.csv" in str(refusal.value) and title in str(refusal.value)
    mixed = load(other, overview(day=DAY))
    assert list(mixed.published) == [f"{DAY}/{PRODUCT}"]
    assert title in notes(mixed) and f"no prices for: {POOLED_DAY}" in notes(mixed)


def blocks(dataset):
    found = dataset[0].blocks
    limits = zip(found.demand.tolist(), found.core.tolist(), found.ceiling.tolist(), strict=True)
    return dict(zip(found.names, limits, strict=True))


POOLED = {"DE": (220, 70, 310), "FR": (200, 60, 300)}


@pytest.mark.parametrize(
    "name",
    [
        "DE-DK",
        "DE_DK",
        "dk-de",
        "DEDK",
        "GERMANY-DENMARK",
        "DENMARK_GERMANY",
        "DE-DK1",
        "DE-LU-DK",
        "GERMANY_DK_LUXEMBOURG",
    ],
)
@pytest.mark.parametrize("gone", ["nothing", "GERMANY_COUNTRY", "DENMARK_COUNTRY"])
def test_a_pooled_block_is_named_by_its_members(name, gone, load):
    dataset = load(bids(), without(pooled_blocks(name), gone))
    assert [zone[:2] for zone in dataset[0].zones] == [("DE", 200), ("DK", 20), ("FR", 200)]
    assert blocks(dataset) == POOLED


@pytest.mark.parametrize("name", ["DK1", "DKW"])
def test_a_list_and_own_zones_may_both_call_denmark_by_another_name(name, load, put):
    zones = put("zones.csv", [[name if row[0] == "DK" else row[0], *row[1:]] for row in ZONES])
    dataset = load(bids([(name if row[0] == "DK" else row[0], *row[1:]) for row in BOOK]), zones=zones)
    assert dataset.bids.query("zone == @name")[["price", "mw"]].to_numpy().tolist() == [[9, 6]]
    assert dataset.published[NAME].prices == {"DE": 3000, name: 3000, "FR": 800}


def test_a_pooled_block_without_country_columns(load):
    limits = without(pooled_blocks(), "_COUNTRY_")
    split = load(bids(), limits, overview())
    assert (blocks(split), split[0].zones[1].demand, split.notes) == (POOLED, 20, ())
    alone = load(bids(), limits)
    assert (blocks(alone), len(alone[0].bids)) == (POOLED, len(BOOK))
    assert "so DE carries it" in notes(alone)


def test_a_pooled_block_with_values_missing(load):
    assert blocks(load(bids(), pooled_blocks(block=("-", 90, 70)))) == POOLED
    for block in ((220, *NO_LIMITS), NOTHING):
        dataset = load(bids(), pooled_blocks(block=block))
        assert blocks(dataset)["DE"] == (220, 66, 320) and "the formula is used" in notes(dataset)


def test_any_countries_can_be_pooled_on_any_day(load):
    areas = {
        "FRANCE-CZECH_REPUBLIC-DK_BLOCK": (220, 90, 215),
        "CZECH_REPUBLIC_COUNTRY": (50, *NO_LIMITS),
        "FRANCE_COUNTRY": (150, *NO_LIMITS),
        "GERMANY_BLOCK": (200, 100, 60),
    }
    for day in (DAY, POOLED_DAY):
        assert blocks(load(bids(day=day), demands(areas, day=day))) == {"CZ": (220, 215, 310), "DE": (200, 60, 300)}


def test_pooled_blocks_that_do_not_add_up(load):
    assert "DE-DK is not the sum of its countries" in notes(load(bids(), pooled_blocks(block=(230, 90, 70))))
    own_limits = notes(load(bids(), pooled_blocks(DENMARK_COUNTRY=(20, 6, 6))))
    assert own_limits.count("of its block applies to DK") == 2
    with pytest.raises(InputError, match=r"1\.csv, row 2: DK is a member of two pooled blocks"):
        load(bids(), pooled_blocks(**{"DK-FR_BLOCK": (220, 1, 1)}))
    unused = load(bids(), pooled_blocks(**{"DK-FR_BLOCK": NOTHING}))
    assert (blocks(unused), unused.notes) == (POOLED, ())
