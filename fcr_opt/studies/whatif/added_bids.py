"""The file of an `add_bids` change, matched with the base's auctions."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from fcr_opt.data.context import ReadOptions, some
from fcr_opt.data.dataset import Dataset
from fcr_opt.data.read import read_auctions
from fcr_opt.data.user_tables.auction_keys import UNNAMED
from fcr_opt.errors import InputError, note
from fcr_opt.market.auction import Auction, Bids
from fcr_opt.studies.whatif.changes import AddBooks


def read_added_bids(
    source: Any, zones: Sequence[str], base: Dataset, options: ReadOptions
) -> tuple[AddBooks, Sequence[Path]]:
    """A bids table. Without a date its rows are for every day, and without a product for every product."""
    any_market = pd.DataFrame({"zone": zones, "demand": 1, "transfer_limit": 0})
    given = read_auctions(source, any_market, replace(options, start=None, end=None, product=None, reserve=None))
    books: dict[str, Bids] = {}
    idle = []
    for book in given:
        bids = book.bids
        if "source_row" in bids.stored():  # ids that are plain numbers
            bids = replace(bids, given_id=bids.id)
        if not (names := [auction.name for auction in base if _is_for(book, auction)]):
            idle.append(book.name)
        books |= {name: books[name] + bids if name in books else bids for name in names}
    if not books:
        raise InputError(
            f"its bids are for {some(idle, 3)}, and the base has no such auction, only {base[0].name!r} and its like"
        )
    if idle:
        note(f"bids to add are not used where the base lacks their auction: {some(idle, 3)}")
    return AddBooks(tuple(zones), books), given.sources


def _is_for(book: Auction, auction: Auction) -> bool:
    if book.name in (auction.name, UNNAMED) and not (book.date or book.product):
        return True
    fits = book.date in (None, auction.date) and book.product in (None, auction.product)
    return bool(book.date or book.product) and fits and (not book.product or book.reserve == auction.reserve)
