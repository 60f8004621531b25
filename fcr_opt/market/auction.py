"""One auction as the engines see it: prices in integer cents, volumes in integer MW."""

import datetime
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fcr_opt import limits
from fcr_opt.errors import InputError, choose
from fcr_opt.market.display import counted, html_table

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Texts = NDArray[np.object_]

PRODUCTS = tuple(f"NEGPOS_{hour:02}_{hour + 4:02}" for hour in range(0, 24, 4))


class Zone(NamedTuple):
    """A country, in MW. Zones that name the same `block` share a price; "" is a block of its own."""

    name: str
    demand: int
    import_limit: int
    export_limit: int
    block: str = ""


@dataclass(frozen=True, eq=False)
class Blocks:
    """The price areas of an auction, in order of first appearance in its zones table."""

    names: tuple[str, ...]
    of_zone: Ints
    demand: Ints
    import_limit: Ints
    core: Ints  # L = max(0, demand - import limit)
    ceiling: Ints  # H = demand + export limit

    def __len__(self) -> int:
        return len(self.names)


@lru_cache(maxsize=4096)
def pool(zones: tuple[Zone, ...]) -> Blocks:
    """Add up the demands and limits of the zones in each block.

    A zone without a block joins the block that bears its name, so `DK` with block `DE` pools the two.
    """
    _check_zones(zones)
    numbers: dict[str, int] = {}
    of_zone = [numbers.setdefault(zone.block or zone.name, len(numbers)) for zone in zones]
    sums = [[0, 0, 0] for _ in numbers]
    for number, (_, demand, imports, exports, _) in zip(of_zone, zones, strict=True):
        block = sums[number]
        block[:] = block[0] + demand, block[1] + imports, block[2] + exports
    rows = [(demand, imports, max(0, demand - imports), demand + exports) for demand, imports, exports in sums]
    return Blocks(tuple(numbers), np.array(of_zone, dtype=np.int64), *np.array(rows, dtype=np.int64).T.copy())


def _check_zones(zones: tuple[Zone, ...]) -> None:
    if not 1 <= len(zones) <= limits.MAX_ZONES:
        raise InputError(f"an auction needs 1 to {limits.MAX_ZONES} zones, not {len(zones)}")
    if len({zone.name for zone in zones}) < len(zones):
        raise InputError("two zones have the same name")
    for zone in zones:
        for label, mw in (("demand", zone[1]), ("import limit", zone[2]), ("export limit", zone[3])):
            if not 0 <= mw <= limits.MAX_MW or mw != int(mw):
                raise InputError(f"the {label} of {zone.name!r} must be whole MW from 0 to {limits.MAX_MW:,}, not {mw}")
    check_total_demand(zones)


def check_total_demand(zones: tuple[Zone, ...]) -> None:
    total = sum(zone.demand for zone in zones)
    if total > limits.MAX_MW:
        raise InputError(f"total demand is {total:,} MW; the limit is {limits.MAX_MW:,}")


# Most books name no technology and estimate no bid. Their columns are views of these, never cut or joined.
_UNNAMED: Texts = np.broadcast_to(np.array("", dtype=object), 2**26)
_NOT_ESTIMATED: Flags = np.broadcast_to(np.array(False), 2**26)


@dataclass(frozen=True, eq=False, init=False)
class Bids:
    """A book of bids as parallel arrays, in input order. Treat the arrays as read-only."""

    zone: Ints  # position in the auction's zones
    price: Ints  # cents per MW
    mw: Ints
    indivisible: Flags
    provider: Texts  # "" where unnamed
    technology: Texts  # "" where unnamed
    estimated: Flags  # the bid is an estimate, and was not observed

    def __init__(
        self,
        zone: Ints,
        price: Ints,
        mw: Ints,
        indivisible: Flags,
        provider: Texts,
        technology: Texts | None = None,
        estimated: Flags | None = None,
    ) -> None:
        vars(self).update(
            zone=zone,
            price=price,
            mw=mw,
            indivisible=indivisible,
            provider=provider,
            technology=_UNNAMED[: len(price)] if technology is None else technology,
            estimated=_NOT_ESTIMATED[: len(price)] if estimated is None else estimated,
        )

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
    ) -> "Bids":
        """A book with one bid per price; any other column may be a single value for all."""
        count = np.size(price)

        def column(values: ArrayLike, dtype: type) -> NDArray:
            filled: NDArray = np.empty(count, dtype=dtype)
            filled[:] = values
            return filled

        return cls(
            column(zone, np.int64),
            column(price, np.int64),
            column(mw, np.int64),
            column(indivisible, np.bool_),
            column(provider, object),
            None if technology is None else column(technology, object),
            None if estimated is None else column(estimated, np.bool_),
        )

    def __len__(self) -> int:
        return len(self.price)

    def columns(self) -> tuple[NDArray, ...]:
        return self.zone, self.price, self.mw, self.indivisible, self.provider, self.technology, self.estimated

    def _stored(self) -> tuple[NDArray, ...]:
        """The columns, without the last two if neither was given."""
        plain = self.technology.base is _UNNAMED.base and self.estimated.base is _NOT_ESTIMATED.base
        return (self.zone, self.price, self.mw, self.indivisible, self.provider) if plain else self.columns()

    def __getitem__(self, rows: Ints | Flags | slice) -> "Bids":
        return Bids(*[np.ascontiguousarray(column[rows]) for column in self._stored()])

    def __add__(self, other: "Bids") -> "Bids":
        first, second = self._stored(), other._stored()
        if len(first) != len(second):
            first, second = self.columns(), other.columns()
        return Bids(*map(np.concatenate, zip(first, second, strict=True)))

    def __reduce__(self) -> tuple[type["Bids"], tuple[NDArray, ...]]:
        return Bids, self._stored()

    def __repr__(self) -> str:
        return f"Bids({self.summary()})"

    def summary(self) -> str:
        """Such as `3 bids, 25 MW at 9.00 to 12.50 EUR/MW`."""
        if not len(self):
            return "no bids"
        prices = " to ".join(f"{cents / 100:,.2f}" for cents in sorted({self.price.min(), self.price.max()}))
        marked = {"indivisible": self.indivisible.sum(), "estimated": self.estimated.sum()}
        kinds = "".join(f", {count:,} {kind}" for kind, count in marked.items() if count)
        return f"{counted(len(self), 'bid')}, {self.mw.sum():,} MW at {prices} EUR/MW{kinds}"


@dataclass(frozen=True, eq=False)
class Auction:
    """Everything that clearing may know of one auction. Published answers are kept elsewhere.

    `zones` are in MW, and `bids` holds arrays with prices in cents per MW. `auction_tables` gives both in euros.

    Example:
        >>> import fcr_opt
        >>> auction = fcr_opt.generate(days=1)["2030-01-01/NEGPOS_08_12"]
        >>> auction.demand, auction.zones[0].name
        (1420, 'AT')
    """

    name: str
    zones: tuple[Zone, ...]
    bids: Bids
    date: datetime.date | None = None
    product: str | None = None
    accepted_only: bool = False  # a published book, which lacks the rejected bids
    synthetic: bool = False
    blocks: Blocks = field(init=False, repr=False)

    def __post_init__(self) -> None:
        try:
            object.__setattr__(self, "blocks", pool(self.zones))
            _check_bids(self.bids, len(self.zones))
        except InputError as error:
            raise InputError(f"auction {self.name!r}: {error}") from None

    def zone_index(self, name: str) -> int:
        names = [zone.name for zone in self.zones]
        return names.index(choose("zone", name, names))

    def with_bids(self, bids: Bids) -> "Auction":
        return replace(self, bids=bids)

    @property
    def demand(self) -> int:
        """MW, in all zones together."""
        return sum(zone.demand for zone in self.zones)

    def __repr__(self) -> str:
        return f"Auction({self.name!r}: {self._summary()})"

    def _summary(self) -> str:
        marks = "; accepted bids only" * self.accepted_only + "; synthetic" * self.synthetic
        return f"{counted(len(self.zones), 'zone')}, demand {self.demand:,} MW; {self.bids.summary()}{marks}"

    def _repr_html_(self) -> str:
        titles = ("zone", "demand (MW)", "import limit (MW)", "export limit (MW)", "block", "bids")
        rows = ((*zone, self.bids[self.bids.zone == number].summary()) for number, zone in enumerate(self.zones))
        return html_table(f"{self.name}: {self._summary()}", titles, rows)


def _check_bids(bids: Bids, zone_count: int) -> None:
    """The compiled engines index without bounds checks, so nothing out of range may reach them."""
    if len(bids) > limits.MAX_BIDS:
        raise InputError(f"{len(bids):,} bids; the limit is {limits.MAX_BIDS:,}")
    if len(set(map(len, bids.columns()))) > 1:
        raise InputError("the bid columns differ in length")
    ranges = (
        ("zone number", bids.zone, zone_count - 1),
        ("price in cents", bids.price, limits.MAX_PRICE_CENTS),
        ("MW", bids.mw, limits.MAX_MW),
    )
    for label, values, high in ranges:
        if values.dtype != np.int64:
            raise InputError(f"a bid's {label} must be a 64-bit integer, not {values.dtype}")
        if np.count_nonzero(values.view(np.uint64) > high):  # negatives wrap to huge values
            row = int(np.argmax((values < 0) | (values > high)))
            raise InputError(f"bid {row + 1}: its {label} must be from 0 to {high:,}, not {values[row]:,}")
