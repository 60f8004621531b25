"""A book of bids as parallel arrays: prices in integer cents, volumes in integer MW."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fcr_opt.limits import MAX_TOTAL_BIDS
from fcr_opt.market.display import counted

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Texts = NDArray[np.object_]

_REQUIRED = {"zone": np.int64, "price": np.int64, "mw": np.int64, "indivisible": np.bool_, "provider": object}
_ADDED = re.compile(r"added(-\d{1,15})", re.ASCII)
BID_TYPES = ("min_mw", "exclusive", "linked")
_OWN_ROW = np.iinfo(np.int64).min  # as a source row: the bid has not moved


class _Optional:
    """A column that most books lack. Those read it as a view of one blank value, which is never cut or joined."""

    def __init__(self, blank: object, dtype: type) -> None:
        self.dtype = dtype
        self._column: NDArray = np.broadcast_to(np.array(blank, dtype), 2 * MAX_TOTAL_BIDS)

    def __get__(self, bids: "Bids | None", owner: type) -> Any:
        return None if bids is None else self._column[: len(bids.price)]

    def is_given(self, column: object) -> bool:
        return isinstance(column, np.ndarray) and column.base is not self._column.base


@dataclass(frozen=True, eq=False)
class Bids:
    """The bids of one auction, in input order. Treat the arrays as read-only.

    Picking rows and adding bids keep each bid's `id`.
    """

    zone: Ints  # position in the auction's zones
    price: Ints  # cents per MW
    mw: Ints
    indivisible: Flags
    provider: Texts  # "" where unnamed
    technology: Texts = _Optional("", object)  # type: ignore[assignment]
    estimated: Flags = _Optional(False, np.bool_)  # type: ignore[assignment]
    given_id: Texts = _Optional("", object)  # type: ignore[assignment]
    min_mw: Ints = _Optional(0, np.int64)  # type: ignore[assignment]
    exclusive: Texts = _Optional("", object)  # type: ignore[assignment]  # the name of its group
    linked: Texts = _Optional("", object)  # type: ignore[assignment]
    # The row in the book as it was read, and -1, -2, ... for the bids that were added since.
    source_row: Ints = field(default=_Optional(_OWN_ROW, np.int64), compare=False)  # type: ignore[arg-type]

    def __post_init__(self) -> None:
        columns = vars(self)
        for name, optional in _OPTIONAL.items():
            if not optional.is_given(columns[name]):
                del columns[name]

    @classmethod
    def of(
        cls,
        zone: ArrayLike,
        price: ArrayLike,
        mw: ArrayLike,
        indivisible: ArrayLike = False,
        provider: ArrayLike = "",
        technology: ArrayLike | None = None,
        estimated: ArrayLike | None = None,
        **others: ArrayLike | None,
    ) -> "Bids":
        """A book with one bid per price; any other column may be a single value for all."""
        given = {"zone": zone, "price": price, "mw": mw, "indivisible": indivisible, "provider": provider}
        count, columns = np.size(price), dict[str, NDArray]()
        for name, values in (given | {"technology": technology, "estimated": estimated} | others).items():
            if values is not None:
                columns[name] = np.empty(count, _REQUIRED.get(name) or _OPTIONAL[name].dtype)
                columns[name][:] = values
        return cls._from(columns)

    @classmethod
    def _from(cls, columns: dict[str, NDArray]) -> "Bids":
        """Quicker than the constructor, for the books that are made by the million."""
        bids = object.__new__(cls)
        vars(bids).update(columns)
        return bids

    def __len__(self) -> int:
        return len(self.price)

    def columns(self) -> tuple[NDArray, ...]:
        """What each bid offers, without its id."""
        return self.zone, self.price, self.mw, self.indivisible, self.provider, self.technology, self.estimated

    def stored(self) -> dict[str, NDArray]:
        """The columns that this book was given, by name."""
        return {name: column for name, column in vars(self).items() if name != "id"}

    @property
    def any_estimated(self) -> bool:
        return "estimated" in vars(self) and bool(self.estimated.any())

    @property
    def has_type_columns(self) -> bool:
        return not vars(self).keys().isdisjoint(BID_TYPES)

    def groups(self, column: str) -> dict[str, list[int]]:
        """By name, the rows of each group of "exclusive" or "linked" bids."""
        groups: dict[str, list[int]] = {}
        if column in vars(self):
            for row in np.flatnonzero(getattr(self, column) != "").tolist():
                groups.setdefault(getattr(self, column)[row], []).append(row)
        return groups

    @cached_property
    def id(self) -> Texts:
        """The id that a bid was given, else its row in the book as read, and "added-1" and so on for later bids."""
        pairs = zip(self.given_id.tolist(), self._source_rows().tolist(), strict=True)
        return np.array([given or (str(row) if row >= 0 else f"added{row}") for given, row in pairs], dtype=object)

    def _source_rows(self) -> Ints:
        return self.source_row if "source_row" in vars(self) else np.arange(len(self.price))

    def renumbered(self) -> "Bids":
        """The same bids as a book of their own, whose rows count from 0 again."""
        return self._from({name: column for name, column in self.stored().items() if name != "source_row"})

    def __getitem__(self, rows: Ints | Flags | slice) -> "Bids":
        columns = self.stored() | {"source_row": self._source_rows()}
        return self._from({name: np.ascontiguousarray(column[rows]) for name, column in columns.items()})

    def __add__(self, other: "Bids") -> "Bids":
        names = (vars(self).keys() | vars(other).keys()) - {"id", "source_row"}
        columns = {name: np.concatenate((getattr(self, name), getattr(other, name))) for name in names}
        last = int(self.source_row.min(initial=0)) if "source_row" in vars(self) else 0
        if "given_id" in names:  # a book that was saved and read again may hold such ids
            last = min([last, *(int(found[1]) for found in map(_ADDED.fullmatch, columns["given_id"]) if found)])
        columns["source_row"] = np.concatenate((self._source_rows(), np.arange(last - 1, last - 1 - len(other), -1)))
        return self._from(columns)

    def __getstate__(self) -> dict[str, NDArray]:
        return self.stored()

    def __repr__(self) -> str:
        return f"Bids({self.summary()})"

    def summary(self, unit: str = "EUR") -> str:
        """Such as `3 bids, 25 MW at 9.00 to 12.50 EUR/MW`. The auction knows the unit."""
        if not len(self):
            return "no bids"
        prices = " to ".join(f"{cents / 100:,.2f}" for cents in sorted({self.price.min(), self.price.max()}))
        marked = {"indivisible": self.indivisible.sum(), "estimated": self.estimated.sum()}
        marked |= {
            "with a minimum": (self.min_mw > 1).sum(),
            **{c: (getattr(self, c) != "").sum() for c in BID_TYPES[1:]},
        }
        kinds = "".join(f", {count:,} {kind}" for kind, count in marked.items() if count)
        return f"{counted(len(self), 'bid')}, {self.mw.sum():,} MW at {prices} {unit}{kinds}"


_OPTIONAL = {name: column for name, column in vars(Bids).items() if isinstance(column, _Optional)}
