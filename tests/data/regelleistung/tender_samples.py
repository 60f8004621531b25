"""One invented auction whose published files fit together, in each of the operators' layouts.

France exports its limit of 100 MW and is paid 8. Denmark needs 6 MW at home until it is pooled, and is paid 45
for them; pooled, its 6 MW cost 9. Germany supplies the rest at the cross-border price of 30.
"""

from tests.data.samples import COUNTRIES, DAY, POOLED_DAY, PRODUCT, bid_list, demands

NO_LIMITS = ("-", "-")


def accepted(day=POOLED_DAY):
    """(country, price, offered MW, allocated MW, settlement price, note) for 420 MW."""
    danish = (9, 6, 6, 30) if day == POOLED_DAY else (45, 6, 6, 45)
    return [
        ("FR", 2, 200, 200, 8, ""),
        ("FR", 8, 110, 100, 8, ""),
        ("DE", 5, 40, 40, 30, ""),
        ("DE", 5, 40, 40, 30, ""),
        ("DE", 12.34, 20, 20, 30, "INDIVISIBLE"),
        ("DK", *danish, ""),
        ("DE", 30, 40, 14, 30, ""),
    ]


def bids(rows=None, day=POOLED_DAY):
    rows = accepted(day) if rows is None else rows
    table = bid_list([(country, price, mw, paid, note) for country, price, mw, _, paid, note in rows], day)
    for line, row in zip(table[1:], rows, strict=True):
        line[table[0].index("ALLOCATED_CAPACITY_[MW]")] = row[3]
    return table


def overview(*later, day=POOLED_DAY, **changed):
    """Results from {country: (demand, price, net position)}, in the layout of their day."""
    newer = day == POOLED_DAY
    main = {"DE": (200, 30, -86), "DK": (20, 30 if newer else 45, -14), "FR": (200, 8, 100)} | changed
    columns = ("DEMAND_[MW]", "SETTLEMENTCAPACITY_PRICE_[EUR/MW]")
    columns += ("DEFICIT(-)_SURPLUS(+)_[MW]" if newer else "IMPORT(-)_EXPORT(+)_[MW]",)
    header = ["DATE_FROM", "DATE_TO", "PRODUCT_TYPE", "TENDER_NUMBER", "PRODUCTNAME"]
    header += ["CROSSBORDER_SETTLEMENTCAPACITY_PRICE_[EUR/MW]"]
    header += [f"{COUNTRIES.get(name, name) if newer else name}_{column}" for name in main for column in columns]
    rows = [
        [day, day, "FCR", number, PRODUCT, 30, *(value for name in main for value in tender.get(name, "---"))]
        for number, tender in enumerate([main, *later], 1)
    ]
    return [header, *rows]


def separate_blocks(*later):
    blocks = {"GERMANY_BLOCK": (200, 100, 60), "DENMARK_BLOCK": (20, 6, 6), "FRANCE_BLOCK": (200, 100, 60)}
    return demands(blocks, *later, day=DAY, total="-")


def pooled_blocks(name="DE-DK", block=(220, 90, 70), **changed):
    areas = {
        "FRANCE_BLOCK": (200, 100, 60),
        f"{name}_BLOCK": block,
        "GERMANY_COUNTRY": (200, *NO_LIMITS),
        "DENMARK_COUNTRY": (20, *NO_LIMITS),
    }
    return demands(areas | changed, day=POOLED_DAY, total=420)


def without(table, word):
    """A table without the columns that have this word in their title."""
    return [[cell for title, cell in zip(table[0], row, strict=True) if word not in title] for row in table]
