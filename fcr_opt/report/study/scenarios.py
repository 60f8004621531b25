"""What a study's sentences, tables and plots all need to know of its scenarios."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fcr_opt.report.parts.colours import Palette, colours_in_order

if TYPE_CHECKING:
    from fcr_opt.studies.whatif.result import Study

_MOST_CURVES, _MOST_ESTIMATED_CURVES = 5, 3


class Scenarios:
    def __init__(self, study: "Study") -> None:
        self.study, self.auctions, self.unit = study, len(study.plan.dataset), study.reserve.price_unit
        self.estimated = "estimated" in study.summary and bool(study.summary["estimated"].any())
        """Some scenario's figures rest on estimated bids. A limit's worth alone does not count."""
        self.prefix = "estimated_" if self.estimated else ""
        """Of the columns that cover the most auctions."""
        self.summary = study.summary if self.estimated else study.summary.assign(estimated=0, extrapolated=0)
        self.base, self.others = self.summary.iloc[0], self.summary.iloc[1:]
        self.left_out = self.auctions - self.summary["compared"]
        """For each scenario, the auctions in which it or the base has no exact figures."""
        shared = study.has_cross_border_price
        self.price = "mean_cross_border_price" if shared else "mean_price_paid"
        self.price_name = "cross-border price" if shared else "price paid"
        self.reference = "each one's reference" if any(study.plan.against) else "the base"

    def ranked(self, prefix: str) -> pd.DataFrame:
        """Those with a known change, the least first. Sums over different auctions do not compare, but shares do."""
        known = self.others.query(f"{prefix}compared > 0")
        same = known[f"{prefix}compared"].eq(self.auctions).all()
        order = ["payment_change"] if same else ["payment_change_pct", "payment_change"]
        return known.sort_values([prefix + name for name in order], kind="stable")

    @cached_property
    def quoted(self) -> pd.DataFrame:
        """Both of two scenarios, or else those with the least change and the most."""
        known = self.ranked(self.prefix)
        return known.iloc[[0, -1]] if len(known) > 2 else known.sort_index()

    @cached_property
    def spread(self) -> list[str]:
        """The base, and a few scenarios from the least payment to the most."""
        ranked = self.ranked("")["scenario"]
        places = np.linspace(0, len(ranked) - 1, min(len(ranked), _MOST_CURVES)).round().astype(int)
        return [self.base["scenario"], *ranked.iloc[places].sort_index()]

    @cached_property
    def most_estimated(self) -> list[str]:
        rows = self.others.query("estimated > 0").nlargest(_MOST_ESTIMATED_CURVES, "estimated")
        return rows.sort_index()["scenario"].tolist()

    @cached_property
    def most_moved_auction(self) -> pd.Series:
        """The row of `auctions` in which a scenario moves the payment most; the base's first if none compares."""
        moves = self.study.auctions["payment_change"].iloc[self.auctions :].abs().dropna()
        return self.study.auctions.iloc[moves.index[int(moves.argmax())] if len(moves) else 0]

    def most_moved_zones(self, scenarios: list[str]) -> list[str]:
        rows = self.study.zone_summary[self.study.zone_summary["scenario"].isin(scenarios)]
        moves = rows[f"{self.prefix}mean_price_change"].abs().groupby(rows["zone"], sort=False).max()
        return list(moves.sort_values(ascending=False, kind="stable").index)

    @cached_property
    def colours(self) -> Palette:
        """Those that a report draws as curves come first, so that they differ."""
        moved = self.most_moved_auction["scenario"]
        return colours_in_order([*self.spread, *self.most_estimated, moved, *self.summary["scenario"]])
