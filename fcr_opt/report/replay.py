"""Published auctions, cleared again and compared with their published prices."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from fcr_opt.market.display import counted
from fcr_opt.report.parts import style
from fcr_opt.report.parts.colours import RED
from fcr_opt.report.parts.columns import with_headers
from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.phrases import listed
from fcr_opt.report.parts.view import Item, Listing, Table, View

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fcr_opt.studies.replay import Replay


_MOST_MISSES = 40
_FIGURES = {"marginal_price": "marginal prices", "average_price": "average prices", "exchange": "exchange"}
_HEADERS = {"price": "re-cleared price", "published": "published price"}


class ReplayView(View["Replay"]):
    terms = "indivisible rules"
    sheet_names = "misses mismatches prices figures"

    def title(self) -> str:
        return "Replay of published auctions"

    def answer(self) -> str:
        scores, count = self.result.scores, self.result.auctions
        if "cost" not in scores:
            return f"Cleared again from the published bids, {self.score()} match every published price to the cent."
        others = [f"{scores[name]:,} the {words}" for name, words in _FIGURES.items() if name in scores]
        return (
            f"Cleared again from the published bids, {scores['cost']:,} of {counted(count, 'auction')} match the cost "
            f"to the cent, {listed(others)}. {scores['ties']:,} differ only by a tie, "
            f"and {len(self.result.misses):,} miss."
        )

    def score(self) -> str:
        return f"{self.result.exact:,} of {counted(self.result.auctions, 'auction')}"

    def caveats(self) -> Iterator[str]:
        yield "Only accepted bids are published, so replay is a weak test of the rules."

    def background(self) -> Iterator[str]:
        result = self.result
        yield (
            f"That is under the {result.rules} rules, with the {result.engine} engine. Plain merit order, which takes "
            f"the cheapest MW as if every bid were divisible, matches the prices of {result.merit_order_exact:,}."
        )
        if result.scores:
            yield "In a tie, other bids at the same prices are accepted. Unpublished timestamps decide which."
        elif len(result.misses):
            yield (
                f"An inferred bid explains {result.misses['inferred'].sum():,} of the {len(result.misses):,} that "
                "miss. Such a bid comes from the published answer and was never seen, so it has no part in the score."
            )

    def main_table(self) -> pd.DataFrame:
        return with_headers(self.result.mismatches if len(self.result.mismatches) else self.result.prices, _HEADERS)

    def listing(self, details: bool) -> Listing:
        if len(misses := self.result.misses):
            yield Table(self.main_table(), "Mismatches")
            for miss in misses.head(_MOST_MISSES).itertuples():
                yield Item(f"{miss.auction} differs in {miss.differing_zones}", f"{miss.why}\n")
        if len(misses) > _MOST_MISSES:
            yield Item(f"... and {len(misses) - _MOST_MISSES:,} more; --out or --json gives them all\n")

    def fill(self, page: Page) -> None:
        page.figure("replay", self.prices_plot(), "Re-cleared against published zone prices, which are in replay.csv.")
        page.attach(replay=self.result.prices)
        if len(figures := self.result.figures):
            page.heading("Ties and misses")
            caption = f"Prices are in {self.unit}, the cost in EUR and the exchange in MW."
            page.table("figures", figures, caption, shown=figures[~figures["matches"]].drop(columns="matches"))
        page.heading("Mismatches")
        page.table("mismatches", with_headers(self.result.mismatches, _HEADERS))
        if len(self.result.misses):
            page.heading("Why they miss")
            page.table("misses", self.result.misses, "An inferred bid's real size and price are unknown.")

    def plot(self) -> "Figure":
        return style.titled(self.prices_plot(), f"{self.score()} match to the cent")

    def prices_plot(self) -> "Figure":
        (axis,), same, missed = style.panels(), self.result.prices.query("difference == 0"), self.result.mismatches
        axis.plot(same["published"], same["price"], ".", ms=4, label=f"exact ({len(same):,} zone prices)")
        axis.plot(missed["published"], missed["price"], "x", color=RED, ms=8, label=f"different ({len(missed):,})")
        for set_scale, side in ((axis.set_xscale, axis.xaxis), (axis.set_yscale, axis.yaxis)):
            set_scale("symlog", linthresh=10)
            side.set_major_formatter("{x:,g}")
        return style.finished([axis], f"published price ({self.unit})", f"re-cleared price ({self.unit})")
