"""What `market_power` returns."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fcr_opt.clearing.result import frame
from fcr_opt.estimation.bands import Band
from fcr_opt.estimation.calibration import Calibration
from fcr_opt.market.display import counted
from fcr_opt.market.reserve import FCR, Reserve
from fcr_opt.results import Json, Result, records
from fcr_opt.studies.execution.stored_tasks import Arrays
from fcr_opt.studies.market_power.measure import COLUMNS

if TYPE_CHECKING:
    from pandas import DataFrame

_CENTS = ("price", "rise", "rise_low", "rise_high", "gain", "gain_low", "gain_high")
_FLAGS = ("estimated", "extrapolated", "gain_is_lower_bound", "no_price")
_TYPES = dict.fromkeys(("mw", "awarded_mw", "withheld_mw"), int) | dict.fromkeys(_FLAGS, bool)


@dataclass(frozen=True, eq=False, repr=False)
class MarketPower(Result):
    """The result of `market_power`. An empty cell is unknown. `_low` and `_high` are the ends of an 80% band."""

    _arrays: Arrays
    _auctions: tuple[str, ...]
    scenarios: tuple[str, ...]
    evidence: Calibration
    synthetic: bool
    notes: tuple[str, ...] = ()
    sources: tuple[Path, ...] = ()
    reserve: Reserve = FCR

    def __repr__(self) -> str:
        parts = len(self._auctions), self.zones["zone"].nunique(), self.providers["provider"].nunique()
        return f"MarketPower({', '.join(map(counted, parts, ('auction', 'zone', 'named provider')))})"

    def _table(self, table: str, name: str) -> "DataFrame":
        import pandas as pd

        rows = pd.DataFrame(self._arrays[table], columns=list(COLUMNS[table]))
        rows["name"] = self._arrays[f"{table}_names"].astype(object)
        rows = rows.sort_values("scenario", kind="stable", ignore_index=True)
        for column, names in (("scenario", self.scenarios), ("auction", self._auctions)):
            rows[column] = np.array(names, dtype=object)[rows[column].to_numpy(int)]
        rows = rows.assign(**{column: rows[column] / 100 for column in _CENTS if column in rows})
        return rows.astype({key: kind for key, kind in _TYPES.items() if key in rows}).rename(columns={"name": name})

    @cached_property
    def zones_by_auction(self) -> "DataFrame":
        """`rsi` is the lowest of the zone's named providers, and `pivotal` whether any of them is."""
        rows = self._table("zones", "zone")
        rows.insert(4, "hhi", rows["hhi_at_least"].where(rows.pop("named") > 0))
        return rows.astype({"pivotal": "boolean"})

    @cached_property
    def providers_by_auction(self) -> "DataFrame":
        """`gain` is the most that withholding earns, in EUR, and `withheld_mw` the accepted MW given up for it.

        Where `gain_is_lower_bound`, there were too many smaller offers to try them all.
        """
        return self._table("providers", "provider")

    @cached_property
    def withholding_by_auction(self) -> "DataFrame":
        """The `rise` of the zone's price, in EUR/MW, without `withheld_mw`: `mw` accepted MW, or all that it has."""
        rows = self._table("withholding", "zone")
        rows.loc[rows["extrapolated"], ["rise_low", "rise_high"]] = np.nan
        no_price = rows.pop("no_price")
        return rows.assign(short=rows["rise"].isna() & ~no_price)

    @cached_property
    def zones(self) -> "DataFrame":
        """Means over the auctions, the lowest RSI, and how often some provider is pivotal."""
        rows = (
            (*key, len(own), own["awarded_mw"].mean(), own["hhi"][own["awarded_mw"] > 0].mean(skipna=False),
             own["hhi_at_least"].mean(), own["rsi"].mean(), own["rsi"].min(), 100 * own["pivotal"].astype(float).mean(),
             100 * own["estimated"].mean())
            for key, own in _groups(self.zones_by_auction, "zone")
        )  # fmt: skip
        return frame(
            rows, "scenario zone auctions awarded_mw hhi hhi_at_least rsi lowest_rsi pivotal_pct estimated_pct"
        )

    @cached_property
    def providers(self) -> "DataFrame":
        """Means over the auctions in which the provider bids. `gain` is their total, in EUR."""
        rows = (
            (*key, len(own), own["awarded_mw"].mean(), own["share_pct"].mean(), own["rsi"].mean(), own["rsi"].min(),
             100 * np.sign(own["pivotal_mw"]).mean(), *self._total(own, "gain"), own["gain"].max(),
             100 * own["estimated"].mean(), own["gain_is_lower_bound"].any())
            for key, own in _groups(self.providers_by_auction, "provider")
        )  # fmt: skip
        return frame(
            rows,
            "scenario provider auctions awarded_mw share_pct rsi lowest_rsi pivotal_pct gain gain_low gain_high "
            "largest_gain estimated_pct gain_is_lower_bound",
        )

    @cached_property
    def withholding(self) -> "DataFrame":
        """By zone and amount: the mean price and its mean rise, over the auctions that have a rise."""
        rows = []
        for key, own in _groups(self.withholding_by_auction, "zone", "mw"):
            met = own.dropna(subset="rise")
            rise = [end / len(met) for end in self._total(met, "rise")] if len(met) else [np.nan] * 3
            shares = (100 * own[flag].mean() for flag in ("estimated", "extrapolated", "short"))
            rows.append((*key, len(own), met["price"].mean(), *rise, met["rise"].median(), *shares))
        return frame(
            rows,
            "scenario zone mw auctions price rise rise_low rise_high median_rise "
            "estimated_pct extrapolated_pct short_pct",
        )

    @cached_property
    def summary(self) -> "DataFrame":
        """By scenario, the most extreme figures, and the zone where the least amount raises the price most."""
        rows = []
        for (scenario,), own in _groups(self.zones_by_auction):
            zones, providers, rises = (
                table[table["scenario"] == scenario] for table in (self.zones, self.providers, self.withholding)
            )
            pivotal = own["pivotal"].astype(float).groupby(own["auction"]).max()
            top = rises[rises["mw"] == rises["mw"].min()].sort_values("rise", ascending=False, kind="stable").iloc[0]
            rows.append(
                (scenario, len(pivotal), 100 * pivotal.mean(), zones["lowest_rsi"].min(), zones["hhi"].max(),
                 providers["gain"].max(), *top[["zone", "mw", "rise", "rise_low", "rise_high"]],
                 bool(top["estimated_pct"] or providers["estimated_pct"].any()), providers["gain_is_lower_bound"].any())
            )  # fmt: skip
        return frame(
            rows,
            "scenario auctions pivotal_pct lowest_rsi highest_hhi highest_gain "
            "zone mw rise rise_low rise_high estimated gain_is_lower_bound",
        )

    def _total(self, rows: "DataFrame", column: str) -> tuple[float, float, float]:
        """The sum and its band, which allows for neighbouring auctions erring together."""
        band = Band(*(rows[name].to_numpy() for name in (f"{column}_low", column, f"{column}_high")))
        if np.isnan(band.low).any():
            return band.central.sum(), np.nan, np.nan
        low, central, high = self.evidence.dependence.total(band)
        return central, low, high

    def to_json(self) -> Json:
        return {
            **{name: records(getattr(self, name)) for name in ("summary", "zones", "providers", "withholding")},
            "calibration": self.evidence.to_json() if self.evidence.auctions else None,
            "synthetic": self.synthetic,
            "notes": list(self.notes),
        }


def _groups(table: "DataFrame", *keys: str) -> Iterator[tuple[tuple[object, ...], "DataFrame"]]:
    return iter(table.groupby(["scenario", *keys], sort=False))
