"""A run of auctions, with the operators' published answers held apart from them."""

import datetime
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import FrozenInstanceError, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload
from weakref import WeakKeyDictionary

from fcr_opt.data.contents import Contents
from fcr_opt.data.context import Context
from fcr_opt.data.formats.frames import is_frame
from fcr_opt.data.found import Found
from fcr_opt.data.user_tables.edited import Original
from fcr_opt.errors import InputError, hint, keep
from fcr_opt.market.auction import Auction
from fcr_opt.market.display import counted, html_table
from fcr_opt.market.published import Published
from fcr_opt.market.reserve import FCR, RESERVES, Reserve
from fcr_opt.market.selection import DateLike, Selection, told_by
from fcr_opt.market.tables import dated_tables, same_cells
from fcr_opt.options import option
from fcr_opt.origin import Traceable, mention

if TYPE_CHECKING:
    from pandas import DataFrame

_FIELDS = [each.name for each in fields(Contents)]
_ROWS_SHOWN = 10

# What was read together with each auction. It is kept beside the auctions and not in them, so that no engine,
# learner or stored task is handed a published answer.
_BACKGROUNDS: WeakKeyDictionary[Auction, Contents] = WeakKeyDictionary()


class UnknownAuction(InputError, KeyError):
    """A dataset has no auction of that name, or none on that day."""

    __str__ = InputError.__str__  # a KeyError would quote its message


def _following_edits(name: str) -> Any:
    """A field that follows edits made in place to the dataset's tables. `vars` has its value from before them."""
    return property(lambda self: vars(self._current())[name], lambda self, value: vars(self).update({name: value}))


class Dataset(Contents, Sequence[Auction], Traceable):
    """Auctions in reporting order, as `read` and `generate` return them.

    A position or a name gives one auction. A slice, a day, or a slice of days with both ends included gives
    a dataset, as `select` does. With results files alone there are published answers but no auctions.

    Attributes:
        bids: A table with a row for each bid: `auction`, `date`, `product`, `zone`, `price` (EUR/MW), `mw`,
            `indivisible` and `provider`, `technology` and `estimated` where they are in use, `bid`: its row
            within its auction, counted from 0, and `id`: the name that stays with it through every edit.
            With aFRR or mFRR, whose prices are in EUR/MW/h, both tables have `reserve` too.
        zones: A table with a row for each auction and zone: `auction`, `date`, `product`, `zone`, then `demand`,
            `import_limit` and `export_limit` in MW, `block`, and `accepted_only` and `synthetic` where in use.
        published: The operators' answers by auction name, in time order.
        notes: What the reader warned of.
        sources: The files that were read, which no output may replace.
        own_limits: Whether published bids were given the user's own zones, in place of the published ones.
        edited: The auctions whose bids were changed after their published answer was read.

    Example:
        >>> import fcr_opt
        >>> history = fcr_opt.generate(days=3)
        >>> len(history["2030-01-01":"2030-01-02"]), len(history.select(product="08_12"))
        (12, 3)
        >>> history["2030-01-02/NEGPOS_08_12"].product
        'NEGPOS_08_12'
        >>> cheap = history.with_bids(history.bids.query("price <= 50"))
        >>> len(cheap), float(cheap.bids["price"].max())
        (18, 50.0)
    """

    auctions: tuple[Auction, ...] = _following_edits("auctions")
    published: Mapping[str, Published] = _following_edits("published")
    notes: tuple[str, ...] = _following_edits("notes")
    own_limits: bool = _following_edits("own_limits")
    edited: frozenset[str] = _following_edits("edited")

    def __setattr__(self, name: str, value: object) -> None:
        calls = {"bids": "with_bids(bids)", "zones": "with_bids(dataset.bids, zones)"}
        advice = f": dataset.{calls[name]} gives a dataset with your table" if name in calls else ""
        raise FrozenInstanceError(f"cannot assign to a dataset's {name!r}{advice}")

    def __getstate__(self) -> dict[str, object]:
        """A copy or pickle holds the edits so far, and shares no table with this dataset."""
        return {name: value for name, value in vars(self._current()).items() if name in (*_FIELDS, "_origin")}

    @property
    def synthetic(self) -> bool:
        return any(auction.synthetic for auction in self.auctions)

    @property
    def reserves(self) -> tuple[Reserve, ...]:
        """Those of the auctions and of the published answers."""
        held = {auction.reserve for auction in self.auctions} | {answer.reserve for answer in self.published.values()}
        return tuple(reserve for reserve in RESERVES.values() if reserve in held)

    def single_reserve(self) -> Reserve:
        """For a job that sums or compares prices, whose units differ between reserves."""
        first, *others = self.reserves or (FCR,)
        if others:
            names, example = " and ".join(map(str, self.reserves)), option("reserve", others[0].name)
            raise InputError(f"the data holds {names}, but this takes one reserve at a time, such as {example}")
        return first

    @property
    def bids(self) -> "DataFrame":
        return self._tables[0]

    @property
    def zones(self) -> "DataFrame":
        return self._tables[1]

    @cached_property
    def _tables(self) -> tuple["DataFrame", ...]:
        from fcr_opt.market.linked_table import LinkedTable

        tables = dated_tables(self.auctions)
        self._keep_seen(tables, replace(self))
        return tuple(LinkedTable.of(table, self) for table in tables)

    def with_bids(self, bids: "DataFrame", zones: "DataFrame | None" = None) -> "Dataset":
        """This dataset with another bids table, and perhaps another zones table. All else is kept."""
        from fcr_opt.market.linked_table import LinkedTable

        return from_tables([LinkedTable.of(bids, self)], self if zones is None else zones, Context())

    def select(
        self,
        start: DateLike | None = None,
        end: DateLike | None = None,
        product: str | Iterable[str] | None = None,
        reserve: str | None = None,
    ) -> "Dataset":
        """The auctions and published answers from day `start` to day `end`, of these products and this reserve."""
        return self.narrowed(Selection(start, end, product, reserve))

    def _current(self) -> "Dataset":
        """This dataset, or the one that its tables describe if they were edited in place."""
        if self._as_made:
            return self
        seen, current = vars(self)["_seen"]
        if not all(map(same_cells, self._tables, seen)):
            edited = self.with_bids(self.bids, self.zones)
            if edited.published.keys() == (answers := vars(self)["published"]).keys():
                edited = _with_backgrounds(replace(edited, published=answers))  # one dict, as it may be edited too
            self._keep_seen(self._tables, current := edited)
        return current

    def _keep_seen(self, tables: Sequence["DataFrame"], current: "Dataset") -> None:
        """Keep the tables as they are at this look, and the dataset that they give."""
        vars(self).update(_seen=([table.copy() for table in tables], current), _digest=_digest(current))

    def _unedited(self) -> Contents:
        """What the tables showed when they were made."""
        state = vars(self)
        if "_digest" in state and state["_digest"] != _digest(state["_seen"][1]):
            raise InputError(
                "an auction's arrays were changed after `dataset.bids` was made, so the two disagree; "
                "edit the table and not the arrays"
            )
        return Contents(**{name: state[name] for name in _FIELDS})

    @property
    def _as_made(self) -> bool:
        return "_tables" not in vars(self)  # once handed out, they may have been edited

    @cached_property
    def _by_name(self) -> dict[str, Auction]:
        return {auction.name: auction for auction in reversed(self.auctions)}

    def __len__(self) -> int:
        return len(self.auctions)

    def __iter__(self) -> Iterator[Auction]:
        return iter(self.auctions)

    def __reversed__(self) -> Iterator[Auction]:
        return reversed(self.auctions)

    def __contains__(self, key: object) -> bool:
        return key in (self._current()._by_name if isinstance(key, str) else self.auctions)

    @overload
    def __getitem__(self, key: int) -> Auction: ...
    @overload
    def __getitem__(self, key: slice | datetime.date) -> "Dataset": ...
    @overload
    def __getitem__(self, key: str) -> "Auction | Dataset": ...
    def __getitem__(self, key: int | slice | DateLike) -> "Auction | Dataset":
        whole = self._current()
        if isinstance(key, str | datetime.date):
            return whole._named(key)
        if not isinstance(key, slice):
            return whole.auctions[key]
        if not any(isinstance(end, DateLike) for end in (key.start, key.stop)):
            auctions = whole.auctions[key]
            names = {auction.name for auction in auctions}
            return replace(whole, auctions=auctions, published={n: p for n, p in whole.published.items() if n in names})
        if key.step is not None:
            raise InputError("a slice of days takes no step")
        return whole.select(key.start, key.stop)

    def _named(self, key: DateLike) -> "Auction | Dataset":
        if isinstance(key, str):
            if key in self._by_name:
                return self._by_name[key]
            if key in self.published:
                raise UnknownAuction(f"{key!r} has no bids, only a published answer, which is in `published`")
            if "/" in key or told_by(key)[0] is None:
                raise UnknownAuction(f"there is no auction {key!r}: {self._hint(key)}")
        try:
            return self.select(key, key)
        except InputError:
            raise UnknownAuction(f"there is no auction on {key} in {self!r}") from None

    def _hint(self, name: str) -> str:
        meant = told_by(name)
        same = [a.name for a in self.auctions if all(meant) and (a.date, a.product, a.reserve) == meant]
        same_day = [other for other in self._by_name if other[:10] == name[:10]]
        return f"did you mean {same[0]!r}?" if same else hint(name, (same_day or list(self._by_name))[:5000])

    # A dataset also stands in for the tuple of its auctions.

    def __add__(self, other: Sequence[Auction]) -> "Dataset":
        if not isinstance(other, Dataset | tuple | list):
            return NotImplemented
        return Dataset.joined([self, other if isinstance(other, Dataset) else from_auctions(other)])

    def __radd__(self, other: Sequence[Auction]) -> "Dataset":
        return from_auctions(other) + self if isinstance(other, tuple | list) else NotImplemented

    def __mul__(self, times: int) -> "Dataset":
        return replace(self, auctions=self.auctions * times)

    __rmul__ = __mul__

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Dataset):
            return tuple(self) == tuple(other) and self.published == other.published
        return tuple(self) == other

    def __hash__(self) -> int:
        return hash(self.auctions)

    def __repr__(self) -> str:
        return f"Dataset({self._summary()})"

    def _summary(self) -> str:
        whole = self._current()
        parts = [counted(len(whole.auctions), "synthetic auction" if whole.synthetic else "auction")]
        parts += filter(None, [whole._days()])
        bids = sum(len(auction.bids) for auction in whole.auctions)
        counts = {"bid": bids, "published result": len(whole.published), "note": len(whole.notes)}
        return ", ".join(parts + [counted(count, noun) for noun, count in counts.items() if count])

    def _days(self) -> str:
        """The first and last delivery day, if there are any."""
        days = {auction.date for auction in self.auctions} | {answer.date for answer in self.published.values()}
        known = [day for day in days if day]
        return " to ".join(map(str, sorted({min(known), max(known)}))) if known else ""

    def _repr_html_(self) -> str:
        whole = self._current()
        shown = whole.auctions[:_ROWS_SHOWN]
        rows = [(a.name, len(a.zones), f"{a.demand:,}", a.bids.summary(a.reserve.price_unit)) for a in shown]
        hidden = len(whole.auctions) - len(rows)
        lines = [f"and {hidden:,} more auctions", *whole.notes] if hidden else list(whole.notes)
        return html_table(self._summary(), ("auction", "zones", "demand (MW)", "bids"), rows, lines)


def _digest(dataset: Dataset) -> int:
    books = (auction.bids for auction in dataset)
    return hash(b"".join(each.tobytes() for b in books for each in (b.zone, b.price, b.mw, b.indivisible)))


def from_tables(items: list[object], zones: object, context: Context) -> Dataset:
    """The dataset in these files and DataFrames. One that was made from a dataset's tables keeps what that knew."""
    zones = zones.zones if isinstance(zones, Dataset) else zones
    linked = _linked(items)
    context.seeks_totals = not linked
    if datasets := linked or _linked([zones]):
        unedited = Contents.joined([each._unedited() for each in datasets])
        contents = Original(unedited, [each.zones for each in datasets]).read(items, zones, context)
    else:
        contents = Found.of(items, zones, context).contents()
    keep(contents.notes)
    notes = tuple(dict.fromkeys([*contents.notes, *context.issue_notes()]))
    return _with_backgrounds(Dataset(**vars(replace(contents, notes=notes))))


def _linked(items: list[object]) -> list[Dataset]:
    """The datasets from whose tables these were made."""
    links = [each for item in items if is_frame(item) for each in vars(item).get("_datasets", ())]
    return list({id(each): each for each in links if isinstance(each, Dataset)}.values())


def _with_backgrounds(dataset: Dataset) -> Dataset:
    """A dataset that was just read, whose auctions `from_auctions` will know again. A copy of one is not known."""
    background = Contents((), dataset.published, dataset.notes, dataset.sources, dataset.own_limits, dataset.edited)
    _BACKGROUNDS.update(dict.fromkeys(dataset.auctions, background))
    return dataset


def from_auctions(auctions: Sequence[Auction]) -> Dataset:
    """Lone auctions as a dataset, with the answers, notes and sources that were read with them."""
    known = [(auction.name, _BACKGROUNDS[auction]) for auction in auctions if auction in _BACKGROUNDS]
    published = {name: each.published[name] for name, each in known if name in each.published}
    changed = {a.name for a in auctions if a not in _BACKGROUNDS or a.name in _BACKGROUNDS[a].edited}
    return replace(
        Dataset.joined(list(dict.fromkeys(each for _, each in known))),
        auctions=tuple(auctions),
        published=dict(sorted(published.items())),
        edited=frozenset(changed & published.keys()),
    )


def as_input(dataset: Dataset) -> Dataset:
    """The dataset that the running job works on, whose notes its result keeps, and whose extent its report gives."""
    keep(dataset.notes)
    held = counted(len(dataset.auctions), "synthetic auction" if dataset.synthetic else "auction")
    held = held if dataset.auctions else counted(len(dataset.published), "published result")
    mention("auctions", f"{held}, for delivery {days}" if (days := dataset._days()) else f"{held}, without dates")
    return dataset
