"""Auctions as the bids and zones tables that `read` takes."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from fcr_opt.errors import InputError
from fcr_opt.market.auction import Auction, Bids, Texts
from fcr_opt.market.bids import BID_TYPES
from fcr_opt.market.reserve import FCR
from fcr_opt.market.selection import told_by

if TYPE_CHECKING:
    from pandas import DataFrame


def auction_tables(auctions: Auction | Iterable[Auction]) -> tuple["DataFrame", "DataFrame"]:
    """The bids and the zones as two DataFrames, with prices in EUR/MW, or in EUR/MW/h for aFRR and mFRR.

    The zones get an `accepted_only` or `synthetic` column where an auction is marked so, which keeps the
    caveats on its results when the tables are read again. Both get a `date` or `product` column if every
    auction has one and the names do not tell it, and a `reserve` column unless all are FCR.

    The bids have the columns `auction`, `zone`, `price`, `mw`, `indivisible` and `provider`, then `technology`,
    `estimated`, `min_mw`, `exclusive` and `linked` where a bid has them, and `id`. The zones have `auction`, `zone`,
    `demand`, `import_limit`, `export_limit` and `block`, with volumes in MW.

    Example:
        >>> import fcr_opt
        >>> bids, zones = fcr_opt.auction_tables(fcr_opt.generate(days=1))
        >>> zones.loc[0, ["auction", "zone", "demand"]].to_dict()
        {'auction': '2030-01-01/NEGPOS_00_04', 'zone': 'AT', 'demand': 73}
        >>> len(fcr_opt.read(bids, zones))
        6
    """
    import pandas as pd

    listed = list(auctions) if isinstance(auctions, Iterable) else [auctions]
    if not all(isinstance(auction, Auction) for auction in listed):
        raise InputError("auction_tables takes auctions, as `read` and `generate` return them")
    for name, count in Counter(auction.name for auction in listed).items():
        if count > 1:
            raise InputError(f"{count} auctions are named {name!r}, so one table cannot tell them apart")
    books = [Bids.of([], [], []), *(auction.bids for auction in listed)]
    columns = map(np.concatenate, zip(*map(Bids.columns, books), strict=True))
    zone, cents, mw, indivisible, provider, technology, estimated = columns
    counts = [len(auction.bids) for auction in listed]
    zone_names = np.array([each.name for auction in listed for each in auction.zones], dtype=object)
    first_zone = np.cumsum([0, *(len(auction.zones) for auction in listed)])[:-1]
    bids = pd.DataFrame(
        {
            "auction": np.repeat(np.array([auction.name for auction in listed], dtype=object), counts),
            "zone": zone_names[zone + np.repeat(first_zone, counts)],
            "price": cents / 100,
            "mw": mw,
            "indivisible": indivisible,
            "provider": provider,
        }
    )
    if (technology != "").any():
        bids["technology"] = technology
    if estimated.any():
        bids["estimated"] = estimated
    if any(book.has_type_columns for book in books):
        least, *groups = (np.concatenate([getattr(book, name) for book in books]) for name in BID_TYPES)
        least = np.where(indivisible, 0, np.minimum(least, mw))
        bids = bids.assign(
            **{name: cells for name, cells in zip(BID_TYPES, (least, *groups), strict=True) if any(cells)}
        )
    marks = [mark for mark in ("accepted_only", "synthetic") if any(getattr(a, mark) for a in listed)]
    zones = pd.DataFrame(
        [(a.name, *each, *(getattr(a, mark) for mark in marks)) for a in listed for each in a.zones],
        columns=["auction", "zone", "demand", "import_limit", "export_limit", "block", *marks],
    )
    named = [told_by(auction.name) for auction in listed]
    for position, column in enumerate(("date", "product", "reserve")):
        values = [getattr(auction, column) for auction in listed]
        implied = [FCR if column == "reserve" else told[position] for told in named]
        if all(values) and values != implied:
            cells = np.array(list(map(str, values)), dtype=object)
            bids.insert(len(bids.columns), column, np.repeat(cells, counts))
            zones.insert(len(zones.columns), column, np.repeat(cells, [len(auction.zones) for auction in listed]))
    bids["id"] = _ids(books)
    return bids, zones


def _ids(books: Sequence[Bids]) -> Texts:
    """Most books' ids are their rows, and share one set of texts."""
    rows = np.arange(max(map(len, books))).astype(str).astype(object)
    return np.concatenate([b.id if b.stored().keys() & {"given_id", "source_row"} else rows[: len(b)] for b in books])


def dated_tables(auctions: Sequence[Auction]) -> tuple["DataFrame", "DataFrame"]:
    """The same tables, always with `date` and `product` after `auction`. Where there is none, they hold NaT and "".

    Before its `id`, each bid has `bid`: its row within its auction.
    """
    days = np.array([auction.date for auction in auctions], dtype="datetime64[s]")
    products = np.array([auction.product or "" for auction in auctions], dtype=object)
    bids, zones = (table.drop(columns=["date", "product"], errors="ignore") for table in auction_tables(auctions))
    for table, counts in ((bids, [len(a.bids) for a in auctions]), (zones, [len(a.zones) for a in auctions])):
        table.insert(1, "date", np.repeat(days, counts))
        table.insert(2, "product", np.repeat(products, counts))
    bids.insert(len(bids.columns) - 1, "bid", bids.groupby("auction", sort=False).cumcount())
    return bids, zones


def same_cells(table: "DataFrame", copy: "DataFrame") -> bool:
    """Whether a table still equals a copy of it. A copy shares its texts, so their addresses are compared first."""
    if not table.columns.equals(copy.columns):
        return False
    for (_, now), (_, before) in zip(table.items(), copy.items(), strict=True):
        in_numpy = now.dtype == before.dtype and getattr(now.dtype, "storage", "python") == "python"
        if not (in_numpy and np.asarray(now).tobytes() == np.asarray(before).tobytes()) and not now.equals(before):
            return False
    return True
