"""Plain tables of prices, which stand in for the operators' results files."""

import numpy as np

from fcr_opt import limits
from fcr_opt.data.cells import names_and_flags as words
from fcr_opt.data.cells.dates import DAY, delivery_days, delivery_times, time_of_day
from fcr_opt.data.cells.quantities import MISSING, Quantities
from fcr_opt.data.context import Context, check_limit
from fcr_opt.data.regelleistung.countries import CODES, country_code
from fcr_opt.data.slots import TIME_ZONE_ADVICE, Slot, SlottedRows, check_price_unit, minutes_of, not_a_product, slotted
from fcr_opt.data.table import Table
from fcr_opt.data.user_tables.auction_keys import product_names
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Ints
from fcr_opt.market.published import Published
from fcr_opt.market.reserve import FCR, Reserve

LACKS_MW = "missing column 'mw' of a bids table"
_PRODUCTS = [*FCR.products, FCR.whole_day]


def with_prices(
    answers: dict[str, Published], tables: list[tuple[Reserve, Table]], context: Context
) -> dict[str, Published]:
    """The published answers, with one more for each other auction that these tables price."""
    prices: dict[Slot, dict[str, int]] = {}
    first_rows: dict[tuple[Slot, str], tuple[Table, int]] = {}
    for reserve, whole in tables:
        check_price_unit(whole, reserve)
        check_limit(whole.label, len(whole), "rows", limits.MAX_PRICE_ROWS)
        table, slots, slot_of, times = _slotted(whole, reserve, context)
        cents = Quantities(whole, ["price"], context).cents(table, "price", optional=True)
        zones, zone_of = _zones(table)
        cases = np.column_stack([slot_of, zone_of, cents])
        for row in np.sort(np.unique(cases, axis=0, return_index=True)[1]).tolist():
            slot, zone, price = slots[slot_of[row]], zones[zone_of[row]], int(cents[row])
            if price == MISSING:
                context.note(f"{table.label}: left out rows without a price, for", f"{slot.name} {zone}".strip())
                continue
            earlier, earlier_row = first_rows.setdefault((slot, zone), (table, row))
            if prices.setdefault(slot, {}).setdefault(zone, price) != price:
                advice = f"If these are bids: {LACKS_MW}" if times is None else f"Also, {TIME_ZONE_ADVICE}"
                raise table.error(
                    row,
                    "price",
                    f"differs from {earlier.place(earlier_row)}, but a prices table has one price for "
                    f"{slot.name} {f'in {zone}' if zone else 'unless a zone column tells them apart'}. {advice}",
                )
        if times is not None:
            context.note(
                f"rows within one product count once, as {reserve.price_unit} for the whole product", table.label
            )
    if len(prices) > limits.MAX_AUCTIONS:
        raise InputError(f"the prices tables have {len(prices):,} auctions; the limit is {limits.MAX_AUCTIONS:,}")
    added = {}
    for slot, by_zone in prices.items():
        if (answer := answers.get(slot.name)) is None:
            added[slot.name] = Published(slot.name, *slot[:2], dict(sorted(by_zone.items())), reserve=slot.reserve)
            continue
        for zone, price in by_zone.items():
            table, row = first_rows[slot, zone]
            if answer.prices.get(zone, price) != price:
                published = f"{answer.prices[zone] / 100:,.2f} {slot.reserve.price_unit}"
                raise table.error(row, "price", f"is not the published {published}")
            context.note(f"{table.label} is not used where the operators' files have prices", slot.date)
    return dict(sorted((answers | added).items()))


def _slotted(table: Table, reserve: Reserve, context: Context) -> SlottedRows:
    key = "start" if "date" not in table or ("start" in table and _has_dates(table, "start")) else "date"
    if "product" in table:
        times = delivery_times(table, key, (), context, or_days=key == "date")
        names, name_of = product_names(table)
        products = _PRODUCTS if reserve == FCR else reserve.products
        product_of = np.array([products.index(name) if name in products else -1 for name in names], np.int64)[name_of]
        if (product_of < 0).any():
            row = np.argmax(product_of < 0)
            raise table.error(row, "product", not_a_product(names[name_of[row]], reserve))
        return slotted(table, key, times, products, product_of, reserve, context)
    if reserve != FCR:
        raise table.error(0, "reserve", "has two directions, so it needs a 'product' column with names like POS_00_04")
    times = _times(table, "start", context)
    product_of = np.searchsorted(minutes_of(FCR.products)[1], times % DAY, side="right")
    if "end" in table:
        product_of = _checked_by_ends(table, times, product_of, context)
    elif len(table) > 1 and not (times % DAY).any():
        context.note(f"every row starts at midnight, so the prices are those of {FCR.products[0]} alone", table.label)
    return slotted(table, "start", times, _PRODUCTS, product_of, FCR, context)


def _has_dates(table: Table, key: str) -> bool:
    return bool(table.columns[key].where(lambda value: time_of_day(value) is None).any())


def _times(table: Table, key: str, context: Context) -> Ints:
    """A column of dates with times, or of times that go with the date column."""
    if "date" not in table or _has_dates(table, key):
        return delivery_times(table, key, ("start", "end"), context, or_days=False)
    if "utc" in table.header.title(key).lower():
        raise table.error(0, key, "is a time in UTC without its date; write the two in one cell")
    minutes = table.convert(key, lambda value: round(time_of_day(value) or 0), np.int64)
    return DAY * delivery_days(table, "date", (), context) + minutes


def _checked_by_ends(table: Table, starts: Ints, product_of: Ints, context: Context) -> Ints:
    """The rows' products, with the whole day for a row that lasts as long. No other may outlast its product."""
    ends = _times(table, "end", context) - starts // DAY * DAY
    ends[ends == 0] = DAY  # 00:00 without a date
    product_of = np.where((starts % DAY == 0) & (ends >= DAY - 1), len(FCR.products), product_of)
    if (late := ends > minutes_of(_PRODUCTS)[1][product_of]).any():
        row = np.argmax(late)
        raise table.error(row, "end", f"is after the end of {_PRODUCTS[product_of[row]]}; {TIME_ZONE_ADVICE}")
    return product_of


def _zones(table: Table) -> tuple[list[str], Ints]:
    """Countries by their codes, as in results files, other zones as written, and "" without a zone column."""
    if "zone" not in table:
        return [""], np.zeros(len(table), np.int64)
    names, zone_of = words.names(table, "zone")
    check_limit(table.label, len(names), "zones", limits.MAX_ZONES)
    return [code if (code := country_code(name)) in CODES else name for name in names], zone_of
