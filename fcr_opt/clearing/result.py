"""Cleared auctions as tables in euros."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fcr_opt.market.outcome import Outcome
from fcr_opt.market.reserve import Reserve
from fcr_opt.results import Json, Result

if TYPE_CHECKING:
    from pandas import DataFrame


def frame(rows: Iterable[Iterable[object]], columns: str) -> "DataFrame":
    """A table from rows and space-separated column names."""
    import pandas as pd

    return pd.DataFrame(list(rows), columns=columns.split())


@dataclass(frozen=True, eq=False, repr=False)
class Clearing(Result):
    """The result of `clear` or `solve_model`. Prices are in EUR/MW, and sums of money in EUR."""

    outcomes: tuple[Outcome, ...]
    notes: tuple[str, ...] = ()
    sources: tuple[Path, ...] = ()
    _unconstrained: tuple[Outcome, ...] | None = None

    def __repr__(self) -> str:
        paid = sum(outcome.payment for outcome in self.outcomes) / 100
        return f"Clearing({len(self.outcomes)} auctions, {self.outcomes[0].rules} rules, payment {paid:,.2f} EUR)"

    @property
    def reserve(self) -> Reserve:
        return self.outcomes[0].auction.reserve

    @cached_property
    def summary(self) -> "DataFrame":
        """One row per auction. With caps, constraints or estimated bids it has the columns on those too."""
        rows = (
            (
                o.auction.name, o.status, o.cross_border_euros, sum(o.zone_mw.tolist()), sum(o.block_shortfall),
                o.payment / 100, o.cost_at_bid_prices / 100, o.congestion_rent / 100,
            )
            for o in self.outcomes
        )  # fmt: skip
        table = frame(
            rows,
            "auction status cross_border_price awarded_mw shortfall_mw payment cost_at_bid_prices congestion_rent",
        ).astype({"cross_border_price": float})
        return table.assign(**self._further_columns())

    def _further_columns(self) -> dict[str, list[float]]:
        columns: dict[str, list[float]] = {}
        if self._unconstrained:
            pairs = zip(self.outcomes, self._unconstrained, strict=True)
            columns["unconstrained_payment"] = [plain.payment / 100 for plain in self._unconstrained]
            columns["payment_change"] = [(outcome.payment - plain.payment) / 100 for outcome, plain in pairs]
        if any(outcome.auction.bids.estimated.any() for outcome in self.outcomes):
            columns["estimated_mw"] = [outcome.estimated_mw for outcome in self.outcomes]
        return columns

    @cached_property
    def zones(self) -> "DataFrame":
        """One row per auction and zone."""
        rows = (
            (o.auction.name, zone.name, price, zone.demand, *rest)
            for o in self.outcomes
            for zone, price, *rest in zip(
                o.auction.zones, o.zone_euros, o.zone_mw.tolist(), o.net_positions, o.zone_shortfall,
                o.zone_states, (cents / 100 for cents in o.zone_payments), strict=True,
            )
        )  # fmt: skip
        table = frame(rows, "auction zone price demand_mw awarded_mw net_position_mw shortfall_mw state payment")
        return table.astype({"price": float})

    @cached_property
    def awards(self) -> "DataFrame":
        """One row per bid, in input order within each auction."""
        from fcr_opt.market.tables import auction_tables

        table, _ = auction_tables(outcome.auction for outcome in self.outcomes)
        table["awarded_mw"] = np.concatenate([o.awards for o in self.outcomes])
        table["revenue"] = np.concatenate([o.revenues for o in self.outcomes]) / 100
        return table

    @cached_property
    def providers(self) -> "DataFrame":
        """One row per auction and named provider."""
        rows = (
            (o.auction.name, provider, mw, cents / 100)
            for o in self.outcomes
            for provider, (mw, cents) in o.provider_sales.items()
        )
        return frame(rows, "auction provider awarded_mw revenue")

    @cached_property
    def transfers(self) -> "DataFrame":
        """One routing of each auction's net positions between blocks."""
        rows = (
            (o.auction.name, o.auction.blocks.names[source], o.auction.blocks.names[sink], mw)
            for o in self.outcomes
            for source, sink, mw in o.transfers
        )
        return frame(rows, "auction from to mw")

    def to_json(self) -> Json:
        design, further = self.outcomes[0].design, self._further_columns()
        return {
            "rules": self.outcomes[0].rules,
            **{name: getattr(design, name) for name in ("objective", "pricing")},
            "curtail": bool(design.may_curtail),
            "synthetic": any(outcome.auction.synthetic for outcome in self.outcomes),
            "notes": list(self.notes),
            "auctions": [
                outcome.to_json() | {name: values[position] for name, values in further.items()}
                for position, outcome in enumerate(self.outcomes)
            ],
        }
