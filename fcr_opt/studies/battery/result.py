"""What a battery earned under each strategy, and what it should offer."""

import datetime
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import pandas as pd

from fcr_opt.results import Json, Result, records
from fcr_opt.studies.battery.unit import Unit

STRATEGIES = ("trading_only", "fcr_only", "planned", "hindsight")
SOURCES = ("trading", "fcr", "afrr_up", "afrr_down")
SIZE = ["battery_mw", "battery_mwh"]


@dataclass(frozen=True, eq=False, repr=False)
class BatteryPlan(Result):
    """The result of `battery`, in EUR. Tables of the history start with the size: `battery_mw` and `battery_mwh`.

    Attributes:
        days: A row for each day and strategy, with its `revenue` and the parts from `trading`, `fcr`, `afrr_up` and
            `afrr_down`.
        past_offers: What the plan offered on each day, and whether it `won`.
        schedules: A row for each period: the energy `price`, and the plan's `bought_mw`, `sold_mw`, `level_mwh` at the
            period's end, `fcr_mw`, `afrr_up_mw` and `afrr_down_mw`.
        offers: For `date`, as a table of own bids. A `price` is in EUR/MW for FCR and in EUR/MW/h for aFRR, and its
            `chance` of selling is an estimate.
        planned_day: That day's schedule if every offer sells, at the expected energy prices.
        days_stale: The days that some market's prices lack before `date`.
        generated: The markets whose prices are not real.
    """

    zone: str
    units: tuple[Unit, ...]
    reserves: tuple[str, ...]
    days: pd.DataFrame
    past_offers: pd.DataFrame
    schedules: pd.DataFrame
    date: datetime.date | None = None
    offers: pd.DataFrame = field(default_factory=pd.DataFrame)
    planned_day: pd.DataFrame = field(default_factory=pd.DataFrame)
    days_stale: int = 0
    generated: tuple[str, ...] = ()
    sources: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"BatteryPlan({self.zone}, {self.first_day} to {self.last_day})\n{self.summary.to_string()}"

    @property
    def left_out(self) -> tuple[str, ...]:
        """What no figure includes."""
        return "activation", "intraday trading", "fees", "wear", "the battery's effect on prices"

    @property
    def first_day(self) -> datetime.date:
        return datetime.date.fromisoformat(self.days["date"].min())

    @property
    def last_day(self) -> datetime.date:
        return datetime.date.fromisoformat(self.days["date"].max())

    @property
    def day_count(self) -> int:
        return self.days["date"].nunique()

    @cached_property
    def summary(self) -> pd.DataFrame:
        """By size and strategy. `per_mw_and_year` scales the mean day to 365, whatever its season."""
        table = self.by_market.drop(columns=list(SOURCES))
        return table.assign(per_mw_and_year=(table["revenue"] / table["battery_mw"] * 365 / self.day_count).round(2))

    @cached_property
    def by_market(self) -> pd.DataFrame:
        return self.days.groupby([*SIZE, "strategy"], sort=False)[[*SOURCES, "revenue"]].sum().round(2).reset_index()

    @cached_property
    def by_month(self) -> pd.DataFrame:
        """By size, month and strategy, with the month's `days` that count."""
        months = self.days.assign(month=self.days["date"].str[:7], days=1).groupby(
            [*SIZE, "month", "strategy"], sort=False
        )
        table = months[["days", *SOURCES, "revenue"]].sum().round(2).reset_index()
        return table.assign(per_mw_and_year=(table["revenue"] / table["battery_mw"] * 365 / table["days"]).round(2))

    @property
    def revenue(self) -> dict[str, float]:
        """By strategy, of the first size."""
        return self._of_size(0, "revenue")

    def _of_size(self, number: int, column: str) -> dict[str, float]:
        figures = self.summary[column].to_numpy().reshape(-1, len(STRATEGIES))[number]
        return dict(zip(STRATEGIES, figures.tolist(), strict=True))

    def to_json(self) -> Json:
        """The document that `battery --json` prints. Its top level is of the first size."""
        sizes = [
            {"mw": unit.mw, "mwh": unit.mwh}
            | {name: self._of_size(number, name) for name in ("revenue", "per_mw_and_year")}
            for number, unit in enumerate(self.units)
        ]
        document = {
            "zone": self.zone,
            "first_day": str(self.first_day),
            "last_day": str(self.last_day),
            "days": self.day_count,
            **sizes[0],
            "sizes": sizes,
            "by_market": records(self.by_market),
            "by_month": records(self.by_month),
            "left_out": list(self.left_out),
            "generated": list(self.generated),
        }
        if self.date:
            offers = records(self.offers.drop(columns=["date", "zone"]))
            document |= {"date": str(self.date), "days_stale": self.days_stale, "offers": offers}
        return document | {"notes": list(self.notes)}
