"""Tables that were made from a dataset's `bids` or `zones`, read back with all that the dataset knew."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fcr_opt.data.cells.names_and_flags import name_of
from fcr_opt.data.contents import Contents
from fcr_opt.data.context import Context
from fcr_opt.data.formats.frames import coded, is_frame
from fcr_opt.data.found import BIDS_FRAME, ZONES_FRAME, Found
from fcr_opt.data.table import BadCell
from fcr_opt.data.user_tables.bids import bidless_note
from fcr_opt.data.user_tables.zones import AuctionZones
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Auction, Bids
from fcr_opt.market.reserve import FCR
from fcr_opt.market.selection import Selection

if TYPE_CHECKING:
    from pandas import DataFrame

_KEYS = ("auction", "date", "product")
_MARKS = ("accepted_only", "synthetic")


class Original:
    """What the datasets held from which edited tables came, and their zones tables."""

    def __init__(self, whole: Contents, zones_tables: list["DataFrame"]) -> None:
        self.whole = whole
        self.zones_tables = zones_tables
        self.auctions = {auction.name: auction for auction in whole.auctions}
        self._by_time: dict[tuple[str, str], list[str]] = {}
        for name, auction in self.auctions.items():
            self._by_time.setdefault(_time(auction), []).append(name)

    def read(self, items: list[object], zones: object, context: Context) -> Contents:
        """The contents of edited tables, and of any files that are given with them."""
        frames = [item for item in items if is_frame(item)]
        only_frames, selection = len(frames) == len(items), context.selection
        if only_frames:
            context.selection = Selection()  # narrowed at the end, when each auction has its day and product again
        bids_alone = only_frames and zones is None and not any("demand" in frame.columns for frame in frames)
        if bids_alone:
            import pandas as pd

            first, *others = self.zones_tables
            zones = pd.concat([first, *others], ignore_index=True).drop_duplicates() if others else first
        by_name = all(is_frame(table) and "auction" in table.columns for table in (*items, zones))
        items = [self._with_keys(item, BIDS_FRAME, by_name) if is_frame(item) else item for item in items]
        zones = self._with_keys(zones, ZONES_FRAME, by_name) if is_frame(zones) else zones
        found = Found.of(items, zones, context)
        contents = found.contents()
        if found.own:
            contents = self._without_emptied(contents, context) if bids_alone else contents
            contents = self._restored(contents, zones, found.zones.for_all if found.zones else None, context)
        return contents.narrowed(selection)

    def _with_keys(self, table: "DataFrame", label: str, by_name: bool) -> "DataFrame":
        """The table with the gaps in its auction, date, product and reserve columns filled, as added rows have them.

        With `by_name`, dates and products that tell nothing new are left out, so that the names stay as they are.
        """
        table = table.drop(columns="bid", errors="ignore")
        if "auction" not in table.columns or not table.columns.is_unique:
            return table
        columns = [coded(table[key]) if key in table.columns else ([""], np.zeros(len(table), int)) for key in _KEYS]
        combined = np.ravel_multi_index([codes for _, codes in columns], [len(v) for v, _ in columns], mode="wrap")
        _, first_rows, key_of = np.unique(combined, return_index=True, return_inverse=True)
        keys = []
        for row in first_rows.tolist():
            try:
                keys.append(self._completed(*(name_of(values[codes[row]]) for values, codes in columns)))
            except BadCell:
                return table  # the reader names the cell
            except InputError as error:
                raise InputError(f"{label}, row with index {table.index[row]}: {error}") from None
        nothing_new = all(name in self.auctions and _time(self.auctions[name]) == tuple(rest) for name, *rest in keys)
        filled = dict(zip(_KEYS, np.array(keys, dtype=object).reshape(-1, 3).T, strict=True))
        needless = [key for key in _KEYS[1:] if nothing_new and (by_name or not all(filled[key]))]
        kept = {key: cells[key_of] for key, cells in filled.items() if key not in needless}
        table = table.drop(columns=needless, errors="ignore").assign(**kept)
        if "reserve" in table.columns:
            known = table["auction"].map({name: auction.reserve.name for name, auction in self.auctions.items()})
            table["reserve"] = np.where(table["reserve"].isna(), known, table["reserve"])
        return table

    def _completed(self, name: str, date: str, product: str) -> tuple[str, str, str]:
        product = FCR.product_name(product) or product
        if not name:
            fitting = self._by_time.get((date, product), []) if date or product else list(self.auctions)
            if len(fitting) != 1:
                raise InputError("name its auction, or give the date and product of exactly one")
            name = fitting[0]
        if name not in self.auctions:
            return name, date, product
        known = _time(self.auctions[name])
        for what, given, own in zip(_KEYS[1:], (date, product), known, strict=True):
            if given and own and given != own:
                raise InputError(
                    f"its {what} is {given!r}, but that of auction {name!r} is {own}. "
                    "To move a row, change its auction, date and product together"
                )
        return name, date or known[0], product or known[1]

    def _without_emptied(self, contents: Contents, context: Context) -> Contents:
        """Without the auctions that lost all their bids, as they do when a table is filtered by day or product."""
        had_bids = {name for name, auction in self.auctions.items() if len(auction.bids)}
        emptied = dict.fromkeys(a.name for a in contents.auctions if a.name in had_bids and not len(a.bids))
        if not emptied:
            return contents
        advice = "to clear them without bids, pass the zones table too"
        if not any(len(auction.bids) for auction in contents.auctions):
            raise InputError(f"the bids DataFrame has no rows, so all its auctions are left out; {advice}")
        context.retract(bidless_note(ZONES_FRAME), *emptied)
        context.note(f"auctions that have no row left in the bids table are left out ({advice})", *emptied)
        return replace(contents, auctions=tuple(a for a in contents.auctions if a.name not in emptied))

    def _restored(self, contents: Contents, zones: object, for_all: AuctionZones | None, context: Context) -> Contents:
        """What was read from the tables, in the old order, with the old marks, answers, notes and sources."""
        marks = [mark for mark in _MARKS if not (is_frame(zones) and mark in zones.columns)]
        read = {auction.name: auction for auction in contents.auctions}
        if read.keys() <= self.auctions.keys() and for_all:
            for name in [name for name in self.auctions if name not in read]:
                read[name] = replace(self.auctions[name], zones=for_all.zones, bids=Bids.of([], [], []))
                context.note("these auctions have no bids", name)
        usual = {mark: any(getattr(auction, mark) for auction in self.whole.auctions) for mark in marks}
        auctions = [self._marked(read[name], usual) for name in self.auctions | read if name in read]
        gone = self.auctions.keys() - read.keys()
        published = {name: answer for name, answer in self.whole.published.items() if name not in gone}
        pairs = [(auction, self.auctions[auction.name]) for auction in auctions if auction.name in self.auctions]
        edited = [new.name for new, old in pairs if new.name in published and _rows(new) != _rows(old)]
        rezoned = [new.name for new, old in pairs if new.name in published and new.zones != old.zones]
        for what, names in (("bids", edited), ("demands or limits", rezoned)):
            if names:
                context.note(f"the published results do not reflect the edited {what} of", *names)
        if tighter := [new.name for new, old in pairs if _needs_more(new, old)]:
            context.note(
                "the rejected bids that would step in are missing from a published book, so prices and payments "
                "mislead, and may even fall; estimate those bids with `complete` before you edit. The edit removes "
                "supply, makes it dearer or needs more of it in",
                *tighter,
            )
        sources = tuple(dict.fromkeys(self.whole.sources + contents.sources))
        whole = replace(self.whole, auctions=tuple(auctions), published=published, sources=sources)
        return replace(whole, own_limits=whole.own_limits or bool(rezoned), edited=whole.edited.union(edited))

    def _marked(self, auction: Auction, usual: dict[str, bool]) -> Auction:
        """With its old day, product, ids and marks. A new auction has the marks that any of the old ones had."""
        old = self.auctions.get(auction.name)
        marks: dict[str, Any] = {mark: True for mark in usual if (getattr(old, mark) if old else usual[mark])}
        if old is None:
            return replace(auction, **marks)
        date, product = auction.date or old.date, auction.product or old.product
        return replace(auction, bids=_with_old_ids(auction.bids, old.bids), date=date, product=product, **marks)


def _with_old_ids(new: Bids, old: Bids) -> Bids:
    """Ids that were rows are rows again, and a new bid without an id is named as any added bid is."""
    if "given_id" not in new.stored():
        return new
    old_rows = {name: row for row, name in enumerate(old.id)}
    rows = np.array([old_rows.get(name, -1) for name in new.given_id], np.int64)
    added = rows < 0
    rows[added] = len(old) + np.arange(np.count_nonzero(added))
    named = (old + new[added])[rows]
    return replace(new, given_id=named.given_id, source_row=named.source_row)


def _time(auction: Auction) -> tuple[str, str]:
    return str(auction.date or ""), auction.product or ""


def _needs_more(new: Auction, old: Auction) -> bool:
    """Whether a book of accepted bids offers less at some price in some zone, or must cover more, than it did."""
    if not (new.accepted_only and old.accepted_only and len(new.bids)):
        return False
    now = {zone.name: (number, zone) for number, zone in enumerate(new.zones)}
    for number, was in enumerate(old.zones):
        if was.name not in now:
            continue
        place, zone = now[was.name]
        if zone.demand > was.demand or zone.import_limit < was.import_limit or zone.export_limit < was.export_limit:
            return True
        added, taken = new.bids.zone == place, old.bids.zone == number
        order = np.argsort(np.concatenate([new.bids.price[added], old.bids.price[taken]]), kind="stable")
        if (np.concatenate([new.bids.mw[added], -old.bids.mw[taken]])[order].cumsum() < 0).any():
            return True
    return False


def _rows(auction: Auction) -> list[tuple[str, int, int, bool]]:
    """What the bids offer, whatever their order and labels."""
    bids = auction.bids
    zones = [auction.zones[zone].name for zone in bids.zone.tolist()]
    return sorted(zip(zones, bids.price.tolist(), bids.mw.tolist(), bids.indivisible.tolist(), strict=True))
