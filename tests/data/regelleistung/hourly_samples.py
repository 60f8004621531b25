"""One invented aFRR or mFRR auction in the operators' layouts. Austria exports 5 of its 25 MW to Germany."""

from tests.data.samples import DAY, demands

PRODUCT = "POS_08_12"
UNIT = "CAPACITY_PRICE_[(EUR/MW)/h]"
BOOK = [("AT", 2.5, 25, 25), ("DE", 4, 60, 60), ("DE", 7.25, 40, 35)]  # country, price, offered and allocated MW


def bids(reserve="aFRR"):
    header = ["DATE_FROM", "DATE_TO", "TYPE_OF_RESERVES", "PRODUCT", "COUNTRY", UNIT]
    header += ["OFFERED_CAPACITY_[MW]", "ALLOCATED_CAPACITY_[MW]", "NOTE"]
    return [header, *([DAY, DAY, reserve, PRODUCT, *bid, ""] for bid in BOOK)]


def limits(reserve="aFRR", **changed):
    header, row = demands({"GERMANY_BLOCK": (100, 8, 0), "AUSTRIA_BLOCK": (20, 5, 10)} | changed, product=PRODUCT)
    return [header, [reserve if cell == "FCR" else cell for cell in row]]


def overview(reserve="aFRR", newer=False):
    cells = {"DATE_FROM": DAY, "DATE_TO": DAY, "TYPE_OF_RESERVES": reserve, "PRODUCT": PRODUCT}
    areas = {"TOTAL": (2.5, 4.64, 7.25), "GERMANY": (4, 5.2, 7.25), "AUSTRIA": (2.5, 2.5, 2.5)}
    for area, prices in areas.items():
        cells |= {f"{area}_{what}_{UNIT}": p for what, p in zip(("MIN", "AVERAGE", "MARGINAL"), prices, strict=True)}
    cells |= {"GERMANY_IMPORT(-)_EXPORT(+)_[MW]": -5, "AUSTRIA_IMPORT(-)_EXPORT(+)_[MW]": 5}
    cells["GERMANY_SUM_OF_OFFERED_CAPACITY_[MW]"] = 210
    if newer:
        cells |= {"GERMANY_ALLOCATED_VOLUME_[MW]": 100, "AUSTRIA_ALLOCATED_VOLUME_[MW]": 20}
    return [list(cells), list(cells.values())]
