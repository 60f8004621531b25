"""Cleared auctions as tables in euros."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fcr_opt.clearing.analysis.border_use import border_use, border_worth
from fcr_opt.market.outcome import Outcome, with_their_problems
from fcr_opt.market.reserve import Reserve
from fcr_opt.results import Json, Result, records

if TYPE_CHECKING:
    from pandas import DataFrame


def frame(rows: Iterable[Iterable[object]], columns: str) -> "DataFrame":
    """A table from rows and space-separated column names."""
    import pandas as pd

    return pd.DataFrame(list(rows), columns=columns.split())


@dataclass(frozen=True, eq=False, repr=False)
class Clearing(Result):
    """The result of `clear` or `solve_model`. Prices are in the reserve's unit, and sums of money in EUR."""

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

    def _further_columns(self) -> dict[str, list]:
        columns: dict[str, list] = {}
        if self._unconstrained:
            pairs = zip(self.outcomes, self._unconstrained, strict=True)
            columns["unconstrained_payment"] = [plain.payment / 100 for plain in self._unconstrained]
            columns["payment_change"] = [(outcome.payment - plain.payment) / 100 for outcome, plain in pairs]
        if any(outcome.auction.bids.any_estimated for outcome in self.outcomes):
            columns["estimated_mw"] = [outcome.estimated_mw for outcome in self.outcomes]
        return columns

    @cached_property
    def zones(self) -> "DataFrame":
        """One row per auction and zone. With borders, it has each zone's `border_price` too."""
        rows = (
            (o.auction.name, zone.name, price, zone.demand, *rest)
            for o in self.outcomes
            for zone, price, *rest in zip(
                o.auction.zones, o.zone_euros, o.zone_mw.tolist(), o.net_positions, o.zone_shortfall,
                o.zone_states, (cents / 100 for cents in o.zone_payments), strict=True,
            )
        )  # fmt: skip
        table = frame(rows, "auction zone price demand_mw awarded_mw net_position_mw shortfall_mw state payment")
        if self.outcomes[0].border_prices is not None:
            table["border_price"] = [price for o in self.outcomes for price in o.border_euros]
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

    @cached_property
    def borders(self) -> "DataFrame":
        """One row per auction and listed direction: `flow_mw`, whether it is `full`, and its `congestion_rent`.

        `worth` is what one more MW would save at bid prices, and `payment_saved` in payment. They take one more
        clearing for each border that is full or nearly so, on first use.
        """
        rows = (
            (outcome.auction.name, *use, *worth)
            for outcome, problem in with_their_problems(self.outcomes)
            for use, worth in zip(border_use(outcome), border_worth(outcome, problem), strict=True)
        )
        table = frame(rows, "auction from to max_mw flow_mw full congestion_rent worth payment_saved")
        return table.astype({"worth": float, "payment_saved": float})

    def to_json(self) -> Json:
        design, further = self.outcomes[0].design, self._further_columns()
        if design.borders is not None:
            by_auction = {name: records(rows.drop(columns="auction")) for name, rows in self.borders.groupby("auction")}
            further |= {"borders": [by_auction.get(outcome.auction.name, []) for outcome in self.outcomes]}
        return {
            "rules": self.outcomes[0].rules,
            **{name: getattr(design, name) for name in ("objective", "pricing")},
            "reserve": self.reserve.name,
            "price_unit": self.reserve.price_unit,
            "curtail": bool(design.may_curtail),
            "synthetic": any(outcome.auction.synthetic for outcome in self.outcomes),
            "notes": list(self.notes),
            "auctions": [
                outcome.to_json() | {name: values[position] for name, values in further.items()}
                for position, outcome in enumerate(self.outcomes)
            ],
        }
