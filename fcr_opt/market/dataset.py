"""A run of auctions, with the operators' published answers held apart from them."""

import datetime
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import FrozenInstanceError, dataclass, field, replace
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, overload
from weakref import WeakKeyDictionary

from fcr_opt.errors import InputError, hint
from fcr_opt.market.auction import Auction, Zone
from fcr_opt.market.display import counted, html_table
from fcr_opt.market.selection import DateLike, Selection, date_and_product
from fcr_opt.market.tables import dated_tables, same_cells
from fcr_opt.origin import Traceable, mention

if TYPE_CHECKING:
    from pandas import DataFrame

_ROWS_SHOWN = 10


class UnknownAuction(InputError, KeyError):
    """A dataset has no auction of that name, or none on that day."""

    __str__ = InputError.__str__  # a KeyError would quote its message


@dataclass(frozen=True)
class Published:
    """The published answer to an auction's main tender. A zone without a value is left out."""

    name: str
    date: datetime.date
    product: str
    prices: Mapping[str, int]  # cents per MW, by zone
    cross_border_price: int | None = None
    tender: int = 1  # 2 where the only tender of the day was the second
    second_tender: bool = False  # a second tender was held beside the main one, and is left out
    # The zone, price, MW and award of each listed bid that was not taken whole; None if the list has no awards.
    cut_bids: tuple[tuple[str, int, int, int], ...] | None = field(default=None, compare=False)
    zones: tuple[Zone, ...] = field(default=(), compare=False)  # the published demands and limits, if there are any

    def __repr__(self) -> str:
        prices = [*self.prices.items(), ("cross-border", self.cross_border_price)]
        listed = ", ".join(f"{zone} {cents / 100:,.2f}" for zone, cents in prices if cents is not None)
        return f"Published({self.name!r}: {listed} EUR/MW)"


class _FollowsEdits:
    """A field of a dataset that also tells of edits made in place. `vars` has its value from before them."""

    def __init__(self, default: object) -> None:
        self.default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, dataset: "Dataset | None", owner: type | None = None) -> object:
        return self.default if dataset is None else vars(dataset._current())[self.name]

    def __set__(self, dataset: "Dataset", value: object) -> None:
        vars(dataset)[self.name] = value


def _follows_edits(default: object) -> Any:
    return _FollowsEdits(default)


@dataclass(frozen=True, eq=False)
class Dataset(Sequence[Auction], Traceable):
    """Auctions in reporting order, as `read` and `generate` return them.

    A position or a name gives one auction. A slice, a day, or a slice of days with both ends included gives
    a dataset, as `select` does. With results files alone there are published answers but no auctions.

    Attributes:
        bids: A table with a row for each bid: `auction`, `date`, `product`, `zone`, `price` (EUR/MW), `mw`,
            `indivisible` and `provider`, `technology` and `estimated` where they are in use, and `bid`: its row
            within its auction, counted from 0, as `explain` and the model name it.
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

    auctions: tuple[Auction, ...]
    published: Mapping[str, Published] = field(default_factory=dict)
    notes: tuple[str, ...] = _follows_edits(())
    sources: tuple[Path, ...] = ()
    own_limits: bool = _follows_edits(False)
    edited: frozenset[str] = _follows_edits(frozenset())

    def __post_init__(self) -> None:
        object.__setattr__(self, "auctions", tuple(self.auctions))

    @property
    def synthetic(self) -> bool:
        return any(auction.synthetic for auction in self.auctions)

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
        vars(self)["_seen"] = [table.copy() for table in tables], replace(self)
        return tuple(LinkedTable.of(table, self) for table in tables)

    def with_bids(self, bids: "DataFrame", zones: "DataFrame | None" = None) -> "Dataset":
        """This dataset with another bids table, and perhaps another zones table. All else is kept."""
        from fcr_opt.market.linked_table import LinkedTable

        read = import_module("fcr_opt").read  # the reader knows of datasets, so it is loaded on first use
        return read(LinkedTable.of(bids, self), self if zones is None else zones)

    def select(
        self, start: DateLike | None = None, end: DateLike | None = None, product: str | Iterable[str] | None = None
    ) -> "Dataset":
        """The auctions and published answers from day `start` to day `end`, of one product or several."""
        return self.narrowed(Selection(start, end, product))

    def narrowed(self, selection: Selection) -> "Dataset":
        whole = self._current()
        if not selection.active:
            return self if whole is self else replace(whole)
        auctions = tuple(a for a in whole.auctions if selection.keeps(a.name, a.date, a.product))
        published = {name: p for name, p in whole.published.items() if selection.keeps(name, p.date, p.product)}
        selection.check(bool(auctions or published))
        return replace(whole, auctions=auctions, published=published)

    def _current(self) -> "Dataset":
        """This dataset, or the one that its tables describe if they were edited in place."""
        state = vars(self)
        if "_tables" not in state:
            return self
        seen, current = state["_seen"]  # the tables at the last look, and the dataset that they gave
        if not all(map(same_cells, self._tables, seen)):
            current = self.with_bids(*self._tables)
            state["_seen"] = [table.copy() for table in self._tables], current
        return current

    @property
    def _as_made(self) -> bool:
        return "_tables" not in vars(self)  # once handed out, they may have been edited

    @cached_property
    def _by_name(self) -> dict[str, Auction]:
        return {auction.name: auction for auction in reversed(self.auctions)}

    def __len__(self) -> int:
        return len(self._current().auctions)

    def __iter__(self) -> Iterator[Auction]:
        return iter(self._current().auctions)

    def __reversed__(self) -> Iterator[Auction]:
        return reversed(self._current().auctions)

    def __contains__(self, key: object) -> bool:
        whole = self._current()
        return key in (whole._by_name if isinstance(key, str) else whole.auctions)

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
            if "/" in key or date_and_product(key)[0] is None:
                raise UnknownAuction(f"there is no auction {key!r}: {self._hint(key)}")
        try:
            return self.select(key, key)
        except InputError:
            raise UnknownAuction(f"there is no auction on {key} in {self!r}") from None

    def _hint(self, name: str) -> str:
        meant = date_and_product(name)
        same = [auction.name for auction in self.auctions if all(meant) and (auction.date, auction.product) == meant]
        same_day = [other for other in self._by_name if other[:10] == name[:10]]
        return f"did you mean {same[0]!r}?" if same else hint(name, (same_day or list(self._by_name))[:5000])

    # A dataset also stands in for the tuple of its auctions.

    def __add__(self, other: Sequence[Auction]) -> "Dataset":
        if not isinstance(other, Dataset | tuple | list):
            return NotImplemented
        first, second = self._current(), other._current() if isinstance(other, Dataset) else gathered(other)
        return joined([first, second])

    def __radd__(self, other: Sequence[Auction]) -> "Dataset":
        return gathered(other) + self if isinstance(other, tuple | list) else NotImplemented

    def __mul__(self, times: int) -> "Dataset":
        return replace(self._current(), auctions=tuple(self) * times)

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
        rows = [(a.name, len(a.zones), f"{a.demand:,}", a.bids.summary()) for a in whole.auctions[:_ROWS_SHOWN]]
        more = [f"and {len(whole.auctions) - len(rows):,} more auctions"] * (len(whole.auctions) > len(rows))
        return html_table(self._summary(), ("auction", "zones", "demand (MW)", "bids"), rows, [*more, *whole.notes])


def _refuse_assignment(_: Dataset, name: str, __: object) -> None:
    calls = {"bids": "with_bids(bids)", "zones": "with_bids(dataset.bids, zones)"}
    advice = f": dataset.{calls[name]} gives a dataset with your table" if name in calls else ""
    raise FrozenInstanceError(f"cannot assign to a dataset's {name!r}{advice}")


Dataset.__setattr__ = _refuse_assignment  # type: ignore[method-assign, assignment]  # a frozen class may not define it


class _Background(NamedTuple):
    """What was read together with an auction."""

    answer: Published | None
    notes: tuple[str, ...]
    sources: tuple[Path, ...]
    own_limits: bool
    edited: bool


# Kept beside the auctions and not in them, so that no engine, learner or stored task is handed a published answer.
_BACKGROUNDS: WeakKeyDictionary[Auction, _Background] = WeakKeyDictionary()


def remembered(dataset: Dataset) -> Dataset:
    """A dataset that was just read, whose auctions `gathered` will know again. A copy of one is not known."""
    shared, edited = (dataset.notes, dataset.sources, dataset.own_limits), dataset.edited
    for auction in dataset.auctions:
        _BACKGROUNDS[auction] = _Background(dataset.published.get(auction.name), *shared, auction.name in edited)
    return dataset


def mentioned(dataset: Dataset) -> Dataset:
    """The dataset that the running job works on, whose extent its report will give."""
    held = counted(len(dataset.auctions), "synthetic auction" if dataset.synthetic else "auction")
    held = held if dataset.auctions else counted(len(dataset.published), "published result")
    mention("auctions", f"{held}, for delivery {days}" if (days := dataset._days()) else f"{held}, without dates")
    return dataset


def gathered(auctions: Sequence[Auction]) -> Dataset:
    """Lone auctions as a dataset, with the answers, notes and sources that were read with them."""
    known = [_BACKGROUNDS[auction] for auction in auctions if auction in _BACKGROUNDS]
    published = {each.answer.name: each.answer for each in known if each.answer}
    changed = {auction.name for auction in auctions if auction not in _BACKGROUNDS or _BACKGROUNDS[auction].edited}
    readings = {(id(each.notes), id(each.sources)): each for each in known}.values()
    return Dataset(
        tuple(auctions),
        dict(sorted(published.items())),
        tuple(dict.fromkeys(text for each in readings for text in each.notes)),
        tuple(dict.fromkeys(path for each in readings for path in each.sources)),
        any(each.own_limits for each in known),
        frozenset(changed & published.keys()),
    )


def joined(datasets: Sequence[Dataset]) -> Dataset:
    """The auctions of these datasets one after another, with all their answers and notes, before any edit in place."""
    return Dataset(
        tuple(auction for each in datasets for auction in each.auctions),
        dict(sorted({name: answer for each in datasets for name, answer in each.published.items()}.items())),
        tuple(dict.fromkeys(text for each in datasets for text in vars(each)["notes"])),
        tuple(dict.fromkeys(path for each in datasets for path in each.sources)),
        any(vars(each)["own_limits"] for each in datasets),
        frozenset().union(*(vars(each)["edited"] for each in datasets)),
    )
