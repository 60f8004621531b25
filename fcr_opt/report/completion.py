"""Completed books: what was added, and one auction's supply as given and as estimated beyond that."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fcr_opt.market.auction import Bids
from fcr_opt.market.display import counted
from fcr_opt.report.parts import style
from fcr_opt.report.parts.colours import INK
from fcr_opt.report.parts.columns import with_estimates
from fcr_opt.report.parts.merit_order import MOST_PANELS, block_colours
from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.phrases import calibration, count_auctions, first_of
from fcr_opt.report.parts.terms import CALIBRATION
from fcr_opt.report.parts.view import Listing, Table, View

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fcr_opt.studies.complete import Completion

_HEADROOM = 3  # a panel goes up to this many times the price at which its estimated supply starts
_MISSES = "Published prices that the given bids miss"


class CompletionView(View["Completion"]):
    terms = "book band"
    sheet_names = "summary calibration misses bids zones"

    def __init__(self, result: "Completion") -> None:
        super().__init__(result)
        self.completed = [position for position, book in enumerate(result.estimate.books) if book]
        drawn = max(self.completed, default=-1)
        self.auction, self.book = result.dataset[drawn], result.estimate.books[drawn]
        self.reserve = self.auction.reserve

    def title(self) -> str:
        return "Books completed with estimated bids"

    def answer(self) -> str:
        if not self.completed:
            return "No auction is marked as holding accepted bids only, so none was completed."
        added = self.result.summary.iloc[self.completed]
        return (
            f"{counted(int(added['estimated_bids'].sum()), 'estimated bid')} added to "
            f"{count_auctions(len(added), self.result.dataset.synthetic)}, with {added['estimated_mw'].mean():,.0f} MW "
            "an auction, stand in for the rejected bids that are not published. None is accepted at the given demand."
        )

    def caveats(self) -> Iterator[str]:
        if len(misses := self.result.misses):
            yield (
                f"The given bids miss a published price in {counted(len(misses), 'auction')}. Inferred bids "
                f"explain {misses['explained'].sum():,} of them; they come from the answers, and so test no rule."
            )

    def background(self) -> list[str]:
        return calibration(self.result.estimate.calibration) if self.completed else []

    def main_table(self) -> pd.DataFrame:
        return with_estimates(self.result.summary, ["estimated_mw"], self.result.summary["estimated_mw"] > 0)

    def listing(self, details: bool) -> Listing:
        if len(self.result.misses):
            yield Table(self.result.misses, _MISSES, 40)

    def fill(self, page: Page) -> None:
        page.figure("supply", self.supply_plot(), f"Each zone's given and estimated supply in {self.auction.name}.")
        page.attach(bids=self.result.bids, zones=self.result.zones)
        page.data_files = ["bids.csv", "zones.csv"]
        page.text(
            "The completed books are in bids.csv and zones.csv. Every command reads them, or this folder, as data."
        )
        page.heading("The test on these books")
        page.table("calibration", self.result.calibration, CALIBRATION)
        page.heading(_MISSES)
        page.table("misses", self.result.misses)
        page.heading("Auctions")
        page.table("summary", self.main_table(), rows=12)

    def plot(self) -> "Figure":
        some = first_of(MOST_PANELS, len(self.auction.zones), "zones")
        return style.titled(self.supply_plot(), f"Given and estimated supply in {self.auction.name}{some}")

    def supply_plot(self) -> "Figure":
        auction, book, zones = self.auction, self.book, self.auction.zones[:MOST_PANELS]
        books = book.completions() if book else (auction,) * 3
        axes, colours = style.panels(len(zones), columns=4), block_colours([auction])
        for z, (axis, zone) in enumerate(zip(axes, zones, strict=True)):
            own, tint = auction.bids[auction.bids.zone == z], colours[zone.name]
            mw, price = _curve(own[~own.estimated], 0)
            axis.step(mw, price, color=tint, lw=2)
            low, central, high = (_curve(b.bids[(b.bids.zone == z) & b.bids.estimated], mw[-1]) for b in books)
            top, reach = max(1, 1.1 * price.max()), mw[-1]
            if len(central[0]) > 1:
                axis.step(*central, color=tint, lw=1.2, ls=style.DASHED)
                top = max(top, _HEADROOM * central[1][0])
                reach = low[0][min(np.searchsorted(low[1], top), len(low[0]) - 1)]
            if len(low[0]) == len(central[0]) == len(high[0]) > 1 and book:
                tested = book.tail.rise_to(100 * central[1], book.tail.floor[z]) <= book.calibration.tested_rise
                axis.fill_between(*low, high[1], where=tested.tolist(), step="pre", color=tint, alpha=0.2, lw=0)
            axis.set(xlim=(0, 1.05 * max(1, reach)), ylim=(-0.03 * top, top), title=style.plain(zone.name, 24))
            axis.locator_params(nbins=4)
        axes[0].plot([], [], color=INK, lw=2, label="given bids")
        if auction.bids.estimated.any():
            axes[0].plot([], [], color=INK, lw=1.2, ls=style.DASHED, label="estimated bids")
        if book:
            axes[0].fill([], [], color=INK, alpha=0.2, lw=0, label="80% band, as far as tested")
        return style.finished(axes, "volume (MW)", f"price ({self.unit})")


def _curve(bids: Bids, start: int) -> tuple[np.ndarray, np.ndarray]:
    """The corners of a supply curve that begins at `start` MW, with prices in euros."""
    ordered = bids[np.argsort(bids.price, kind="stable")]
    first = ordered.price[:1] if len(ordered) else [0]
    return start + np.append(0, ordered.mw.cumsum()), np.append(first, ordered.price) / 100
