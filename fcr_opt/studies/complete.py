"""Published books with their rejected bids estimated, as tables that every job reads."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from fcr_opt import limits
from fcr_opt.clearing.result import frame
from fcr_opt.clearing.solve import solve
from fcr_opt.data.context import ReadOptions
from fcr_opt.data.dataset import Dataset
from fcr_opt.data.read import Data, Zones, read_auctions
from fcr_opt.errors import InputError, Progress, note, noted
from fcr_opt.estimation.blocked import Miss, explain_miss
from fcr_opt.estimation.calibration import Trial
from fcr_opt.estimation.estimate import Estimate
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import COOPERATION
from fcr_opt.market.display import counted
from fcr_opt.market.selection import DateLike
from fcr_opt.market.tables import auction_tables
from fcr_opt.options import public
from fcr_opt.origin import stamped
from fcr_opt.results import Json, Result, find_view, records

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class Completion(Result):
    """The result of `complete`. It unpacks as `bids, zones`, and any job takes it, or its `dataset`, as data."""

    dataset: Dataset
    estimate: Estimate
    _misses: Mapping[str, Miss]
    seed: int
    notes: tuple[str, ...] = ()
    sources: tuple[Path, ...] = ()

    def __repr__(self) -> str:
        estimated = sum(int(auction.bids.estimated.sum()) for auction in self.dataset)
        return f"Completion({counted(len(self.dataset), 'auction')}, {counted(estimated, 'estimated bid')})"

    def __iter__(self) -> Iterator["DataFrame"]:
        return iter(self._tables)

    def __getitem__(self, key: DateLike | slice) -> Auction | Dataset:
        """A completed auction by its name, or the completed auctions of a day or a slice of days."""
        ends = (key.start, key.stop) if isinstance(key, slice) else (key,)
        if not any(isinstance(end, DateLike) for end in ends):
            raise InputError("a completion takes a name or a day; for a position use its `dataset`, `bids` or `zones`")
        return self.dataset[key]

    @cached_property
    def _tables(self) -> tuple["DataFrame", "DataFrame"]:
        bids, zones = auction_tables(self.dataset)
        return bids if "estimated" in bids else bids.assign(estimated=False), zones

    @property
    def bids(self) -> "DataFrame":
        """Each auction's given bids, and after them the added ones, for which `estimated` is true."""
        return self._tables[0]

    @property
    def zones(self) -> "DataFrame":
        return self._tables[1]

    @cached_property
    def summary(self) -> "DataFrame":
        """One row per auction."""
        rows = (
            (auction.name, int((~added).sum()), int(mw[~added].sum()), int(added.sum()), int(mw[added].sum()))
            for auction in self.dataset
            for added, mw in [(auction.bids.estimated, auction.bids.mw)]
        )
        return frame(rows, "auction given_bids given_mw estimated_bids estimated_mw")

    @cached_property
    def calibration(self) -> "DataFrame":
        """One row for each demand at which the books were cut to test the estimate. Errors are in EUR/MW."""
        return frame(self.estimate.calibration.trials, " ".join(Trial._fields))

    @cached_property
    def misses(self) -> "DataFrame":
        """The auctions whose given bids do not clear to the published prices, and the bid inferred for each."""
        rows = ((name, ", ".join(m.zones), m.inferred is not None, m.why) for name, m in self._misses.items())
        return frame(rows, "auction differing_zones explained why")

    def to_json(self) -> Json:
        return {
            "auctions": records(self.summary),
            "calibration": self.estimate.calibration.to_json(),
            "misses": records(self.misses),
            "seed": self.seed,
            "notes": list(self.notes),
        }


@public
def complete(
    data: Data,
    zones: Zones = None,
    *,
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    reading: ReadOptions,
) -> Completion:
    """Add an estimate of the rejected bids to books that hold accepted bids only.

    A completed book clears to the same prices and awards as the given one. Where a published price needs a
    blocked indivisible bid, one is added, and the book then clears to that price.

    Args:
        data, zones: As for `read`. Your own tables need `accepted_only` true in the zones.
        seed: Decides how fractions of a MW are rounded. The same seed gives the same bids.
        out: A folder for `bids.csv`, `zones.csv` and the report.
        progress: A function of (done, total), called as the work advances.

    Returns:
        A `Completion`. `bids` and `zones` are tables as for `read`, with `estimated` true on the added bids.
        `calibration` says how well the estimate did on these books, and `misses` lists the inferred bids.

    Example:
        >>> import pandas as pd
        >>> import fcr_opt
        >>> bids = pd.DataFrame({"zone": "A", "price": [10, 14, 20], "mw": [40, 30, 30]})
        >>> zones = pd.DataFrame({"zone": ["A"], "demand": 100, "transfer_limit": 0, "accepted_only": True})
        >>> bids, zones = fcr_opt.complete(bids, zones)
        >>> bool(bids.query("estimated")["price"].min() > 20)
        True
        >>> fcr_opt.clear(bids, zones, engine="fast").summary["payment"].tolist()
        [2000.0]
    """
    dataset = read_auctions(data, zones, reading)
    misses = _misses(dataset) if dataset.single_reserve().usual_pricing.sets_prices else {}
    given = [_with_inferred(auction, misses.get(auction.name)) for auction in dataset]
    estimate = Estimate.of(given, seed, progress)
    auctions = [book.central() if book else auction for auction, book in zip(given, estimate.books, strict=True)]
    COOPERATION.review(dataset)
    for text in _caveats(estimate, misses, auctions):
        note(text)
    result = Completion(Dataset(tuple(auctions)), estimate, misses, seed, noted(), dataset.sources)
    if out is not None:
        find_view(stamped(result)).write_report(out)
    return result


def _misses(dataset: Dataset) -> dict[str, Miss]:
    """Published answers say nothing of a book whose bids or limits the user has changed."""
    misses = {}
    for auction in () if dataset.own_limits else dataset:
        if auction.accepted_only and auction.name in dataset.published and auction.name not in dataset.edited:
            miss = explain_miss(solve(auction, COOPERATION), dataset.published[auction.name])
            if miss:
                misses[auction.name] = miss
    return misses


def _with_inferred(auction: Auction, miss: Miss | None) -> Auction:
    return auction.with_bids(auction.bids + miss.inferred) if miss and miss.inferred else auction


def _caveats(estimate: Estimate, misses: Mapping[str, Miss], auctions: list[Auction]) -> Iterator[str]:
    if whole := estimate.books.count(None):
        yield (
            f"nothing is added to {whole:,} of {counted(len(auctions), 'auction')}, whose books count as whole; "
            "if they hold accepted bids only, give the zones table a column accepted_only that is true"
        )
    if whole < len(auctions):
        yield "the added bids are estimates, and nobody made them; a result that accepts one is an estimate too"
    if unexplained := [name for name, miss in misses.items() if miss.inferred is None]:
        yield (
            f"nothing explains the published prices of {counted(len(unexplained), 'auction')}, first "
            f"{unexplained[0]}: the completed book clears like the given one, and misses them too"
        )
    if (rows := sum(len(auction.bids) for auction in auctions)) > limits.MAX_ROWS:
        yield f"{rows:,} bids are more than the {limits.MAX_ROWS:,} that are read from one table; complete fewer days"
