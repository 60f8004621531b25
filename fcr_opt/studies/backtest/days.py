"""Each auction's delivery day, and products with at most one auction a day.

A day's auctions close together. Every product has its own learners, so once no product has two auctions on one
day, no learner can hear a result of that day before it has bid.
"""

import datetime
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from fcr_opt.data.context import some
from fcr_opt.errors import note
from fcr_opt.market.auction import Auction
from fcr_opt.market.reserve import FCR
from fcr_opt.options import option

UNNAMED = "all"  # the product of auctions that name none

_MONTHS = ("jan", "feb", "mar|mär|mrz", "apr", "may|mai", "jun", "jul", "aug", "sep", "oct|okt", "nov", "dec|dez")
_YEAR, _SHORT_YEAR = r"(?P<year>(?:19|20)\d\d)", r"(?P<year>19|[23]\d)"  # not 10.11.12, a version
_MONTH, _DAY = r"(?P<month>\d\d?)", r"(?P<day>\d\d?)"
_WORD = rf"(?P<word>{'|'.join(_MONTHS)})[a-zä]*"
_EITHER = r"(?<!\d{4}[./])(?P<first>\d\d?)(?P<mark>[%s]) ?(?P<second>\d\d?)(?P=mark) ?"
_HOURS = "(?:{})".format("|".join(f"{hour:02}-{hour + FCR.hours:02}" for hour in range(0, 24, FCR.hours)))
_FORMS = [  # in order of trust, since the hours of a product can pass for part of a date: 05.01.2024_08_12
    re.compile(rf"(?<!\d){form}", re.IGNORECASE)
    for form in (
        rf"{_EITHER % './'}{_YEAR}(?!\d)",
        rf"(?!(?<=\d\d-\d\d-)(?<!{_HOURS}-)\d{{4}}-{_HOURS}){_YEAR}(?P<mark>[-/.]){_MONTH}(?P=mark){_DAY}(?!\d)",
        rf"{_EITHER % '-'}{_YEAR}(?!\d)",
        rf"{_YEAR}-{_WORD}-{_DAY}(?!\d)",
        rf"{_DAY}(?:st|nd|rd|th)?[-._ ]*{_WORD}[-._, ]*{_YEAR}(?!\d)",
        rf"(?<![a-z]){_WORD}[-._ ]*{_DAY}(?:st|nd|rd|th)?[-._, ]+{_YEAR}(?!\d)",
        rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)(?=(?:\d\d){{0,3}}(?!\d))",
        rf"{_YEAR}(?P<mark>[_ ]){_MONTH}(?P=mark){_DAY}(?!\d)",
        rf"{_EITHER % '_'}{_YEAR}(?!\d)",
        rf"{_EITHER % './'}{_SHORT_YEAR}(?!\d)",
        rf"{_DAY}-?{_WORD}-?{_SHORT_YEAR}(?!\d)",
    )
]
_UTC_TIME = re.compile(r"[T ]([01]\d|2[0-3]):?([0-5]\d)[\d:.]* ?(?:Z\b|UTC\b(?![-+])|\+00:?00)")
_MARKET_TIME = "Europe/Berlin"


def by_day(auctions: Sequence[Auction], date_order: str | None) -> tuple[Auction, ...]:
    """The auctions with their delivery days and the products to backtest them as."""
    order = date_order or _day_month_order([each.name for each in auctions if not each.date])
    days, labels = [], []
    for each in auctions:
        day, label = _read(each.name, order)
        days.append(each.date or day)
        labels.append(label)
    if undated := [repr(each.name) for each, day in zip(auctions, days, strict=True) if day is None]:
        note(
            f"no delivery day can be told for {some(undated, 3)}. Such auctions are taken in the order of the input, "
            "as one a day. If some closed together or are out of order, learners hear results too early and their "
            "profit is overstated: name them like 2022-01-01/NEGPOS_00_04"
        )
    products = [each.product or UNNAMED for each in auctions]
    rows_of = defaultdict(list)
    for row, product in enumerate(products):
        rows_of[product].append(row)
    for product, rows in rows_of.items():
        dated = [row for row in rows if days[row]]
        for row in rows if dated else ():
            if days[row] is None:
                products[row] = f"{product}, undated"
        most = max(Counter(days[row] for row in dated).values(), default=1)
        if most > 1:
            # What is left of the names tells the products, unless it is something like a serial number.
            recurring = len({labels[row] for row in dated}) <= 2 * most
            for row in dated if recurring else ():
                products[row] = _labelled(product, labels[row])
    products = _numbered(products, days)
    pairs = zip(auctions, products, days, strict=True)
    if made := sorted({product for each, product, day in pairs if day and product != (each.product or UNNAMED)}):
        note(
            "a day's auctions close together, so no learner may hear one before it bids for another. "
            f"They are taken as separate products: {some(made, 8)}"
        )
    return tuple(
        each if (each.date, each.product or UNNAMED) == (day, product) else replace(each, date=day, product=product)
        for each, day, product in zip(auctions, days, products, strict=True)
    )


def _labelled(product: str, label: str) -> str:
    label = FCR.product_name(label) or label
    if product == UNNAMED:
        return label or product
    return product if label in ("", product) else f"{product} {label}"


def _numbered(products: list[str], days: list[datetime.date | None]) -> list[str]:
    """Where a product has several auctions on one day, the first of each day is `#1`, the second `#2`."""
    while True:
        seen: Counter[tuple[str, datetime.date | None]] = Counter()
        places = []
        for pair in zip(products, days, strict=True):
            seen[pair] += 1
            places.append(seen[pair])
        crowded = {product for (product, day), count in seen.items() if day and count > 1}
        if not crowded:
            return products
        products = [
            f"{product} #{place}" if product in crowded else product
            for product, place in zip(products, places, strict=True)
        ]


def _day_month_order(names: list[str]) -> str:
    """The order that makes dates of more names; failing that, one that puts them in sequence and close together."""
    readings = {order: [day for name in names if (day := _read(name, order)[0])] for order in ("dmy", "mdy")}
    if len(readings["dmy"]) != len(readings["mdy"]) or readings["dmy"] == readings["mdy"]:
        return max(readings, key=lambda order: len(readings[order]))
    unclear = [name for name in names if _read(name, "dmy") != _read(name, "mdy")]
    if all(re.search(r"\d\. ?\d\d?\. ?\d", name) for name in unclear):  # with dots, the day comes first
        return "dmy"

    def oddness(order: str) -> tuple[bool, datetime.timedelta]:
        days = readings[order]
        return days != sorted(days), max(days) - min(days)

    order = min(readings, key=oddness)
    note(
        f"the names do not tell day from month, and {unclear[0]!r} is read as {_read(unclear[0], order)[0]}; "
        f"{option('date_order', 'dmy')} or mdy settles it"
    )
    return order


def _read(name: str, order: str) -> tuple[datetime.date | None, str]:
    """The day in a name, and the rest of that name."""
    for form in _FORMS:
        for match in form.finditer(name):
            if day := _date(match.groupdict(), order):
                after = name[match.end() :]
                if (time := _UTC_TIME.match(after)) and day.year < 2100:  # 23:00 UTC opens the next delivery day
                    local = pd.Timestamp(f"{day} {time[1]}:{time[2]}", tz="UTC").tz_convert(_MARKET_TIME)
                    return local.date(), f"{name[: match.start()]} {local:%H:%M}".strip()
                after = re.sub(r"^T(?=\d)|\+0[12]:?00$", "", form.sub("", after))
                parts = (part.strip(" _-/.,") for part in (name[: match.start()], after))
                return day, " ".join(filter(None, parts))
    return None, name


def _date(parts: dict[str, str], order: str) -> datetime.date | None:
    if "first" in parts:
        day, month = (int(parts[key]) for key in (("first", "second") if order == "dmy" else ("second", "first")))
    elif "word" in parts:
        day = int(parts["day"])
        month = next(n for n, word in enumerate(_MONTHS, 1) if re.fullmatch(word, parts["word"], re.IGNORECASE))
    else:
        day, month = int(parts["day"]), int(parts["month"])
    year = int(parts["year"])
    try:
        return datetime.date(year + 2000 if year < 100 else year, month, day)
    except ValueError:
        return None
