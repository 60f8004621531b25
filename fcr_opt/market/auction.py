"""One auction as the engines see it: prices in integer cents, volumes in integer MW."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fcr_opt import limits
from fcr_opt.errors import InputError, choose
from fcr_opt.market.bids import Bids, Flags, Ints, Texts
from fcr_opt.market.display import counted, html_table
from fcr_opt.market.reserve import FCR, Reserve

Names = str | int | Iterable[str | int] | None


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
    reserve: Reserve = FCR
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

    def select(self, zone: Names = None, provider: Names = None, technology: Names = None, id: Names = None) -> Flags:
        """For each bid, whether it matches all that is given. Each is one name or a list of names."""
        bids = self.bids
        chosen = np.ones(len(bids), np.bool_)
        if zone is not None:
            chosen &= _is_among(np.array([each.name for each in self.zones], dtype=object), zone)[bids.zone]
        for column, names in (("provider", provider), ("technology", technology), ("id", id)):
            if names is not None:
                chosen &= _is_among(getattr(bids, column), names)
        return chosen

    def with_bids(self, bids: Bids) -> "Auction":
        return replace(self, bids=bids)

    @property
    def demand(self) -> int:
        """MW, in all zones together."""
        return sum(zone.demand for zone in self.zones)

    def __repr__(self) -> str:
        return f"Auction({self.name!r}: {self._summary()})"

    def _summary(self) -> str:
        marked = {"accepted bids only": self.accepted_only, "synthetic": self.synthetic}
        marks = "".join(f"; {mark}" for mark, holds in marked.items() if holds)
        bids = self.bids.summary(self.reserve.price_unit)
        return f"{counted(len(self.zones), 'zone')}, demand {self.demand:,} MW; {bids}{marks}"

    def _repr_html_(self) -> str:
        titles = ("zone", "demand (MW)", "import limit (MW)", "export limit (MW)", "block", "bids")
        unit = self.reserve.price_unit
        rows = ((*zone, self.bids[self.bids.zone == number].summary(unit)) for number, zone in enumerate(self.zones))
        return html_table(f"{self.name}: {self._summary()}", titles, rows)


def listed_names(names: Names) -> list[str]:
    return [str(name) for name in (names if isinstance(names, Iterable) and not isinstance(names, str) else [names])]


def _is_among(column: Texts, names: Names) -> Flags:
    wanted = listed_names(names)
    if len(wanted) == 1:
        return np.asarray(column == wanted[0])
    return np.fromiter(map(set(wanted).__contains__, column), np.bool_, len(column))


def _check_bids(bids: Bids, zone_count: int) -> None:
    """The compiled engines index without bounds checks, so nothing out of range may reach them."""
    if len(bids) > limits.MAX_BIDS:
        raise InputError(f"{len(bids):,} bids; the limit is {limits.MAX_BIDS:,}")
    if len(set(map(len, vars(bids).values()))) > 1:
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
