"""A study's results as tidy tables against the base."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from fcr_opt.clearing.analysis.sensitivity import UNKNOWN
from fcr_opt.clearing.solve import solve
from fcr_opt.estimation.calibration import Calibration, Trial
from fcr_opt.market.auction import Flags, Ints, pool
from fcr_opt.market.display import counted
from fcr_opt.market.outcome import Outcome
from fcr_opt.market.pricing import PAY_AS_BID, STATES
from fcr_opt.market.reserve import Reserve
from fcr_opt.results import Json, Result, records
from fcr_opt.studies.execution.stored_tasks import Arrays
from fcr_opt.studies.market_power.result import MarketPower
from fcr_opt.studies.whatif.beyond import Estimates
from fcr_opt.studies.whatif.estimated_columns import EstimatedColumns, reference_rows, reference_values
from fcr_opt.studies.whatif.evaluate import AUCTION_COLUMNS, ZONE_COLUMNS, Rows, problem_of
from fcr_opt.studies.whatif.ledger import BETWEEN, Entries, stored_entries
from fcr_opt.studies.whatif.plan import Plan
from fcr_opt.studies.whatif.who_pays import accounts, totals, with_bands

_MONEY = ["payment", "cost_at_bid_prices", "provider_surplus", "congestion_rent"]
_SOLD = ("zone", "price", "awarded_mw", "net_position_mw")


def _named(codes: "pd.Series[int] | Ints", names: Sequence[str]) -> "pd.Categorical[str]":
    return pd.Categorical.from_codes(np.asarray(codes), pd.Index(names))


@dataclass(frozen=True, eq=False, repr=False)
class Study(Result):
    """The result of `study`. Prices are in the reserve's unit, and sums of money in EUR.

    Each `_change` and `base_` column refers to the base, unless the scenario is `against` another.

    Where a scenario needs MW beyond a published book, `beyond_book` is true and the figures are missing.
    So they are where `infeasible` is true: caps or constraints allow no outcome, though the book is a whole one.

    On published books each table also has `estimated_` columns, with an 80% band from `_low` to `_high`. They equal
    the exact figures where the book suffices. Elsewhere `estimated` is true, and `extrapolated` too if the step is
    larger than any that was tested; such a figure has no band. In `summary` those two count auctions.

    A price that nobody is paid is missing too, and enters no mean.
    """

    plan: Plan
    _auction_rows: Ints
    _zone_rows: Ints
    _zone_names: tuple[str, ...]
    cross_checked: int  # clearings that the MILP confirmed
    notes: tuple[str, ...] = ()
    estimates: Estimates | None = None
    market_power: MarketPower | None = None  # by scenario, if the study asks for it
    _ledgers: Sequence[Arrays] = ()

    def __repr__(self) -> str:
        scenarios = counted(len(self.plan.scenarios) - 1, "scenario")
        return f"Study({self.title!r}: {scenarios}, {counted(len(self.plan.dataset), 'auction')})"

    @property
    def title(self) -> str:
        return self.plan.title

    @property
    def synthetic(self) -> bool:
        return self.plan.dataset.synthetic

    @property
    def reserve(self) -> Reserve:
        return self.plan.dataset[0].reserve

    def outcome(self, scenario: str, auction: str) -> Outcome:
        """One of the study's clearings in full, for plotting."""
        chosen = next(each for each in self.plan.scenarios if each.name == scenario)
        problem = problem_of(self.plan, chosen, [each.name for each in self.plan.dataset].index(auction))
        return next(o for o in solve(problem, chosen.design, chosen.settings) if o.auction.name == auction)

    @cached_property
    def as_bid(self) -> Flags:
        """For each scenario, whether it pays as bid, and so has no cross-border price."""
        return np.array([not scenario.design.pay.sets_prices for scenario in self.plan.scenarios])

    @cached_property
    def _parent(self) -> Ints:
        """For each row of the zones, its row of the auctions."""
        return self._zone_rows[:, 0] * len(self.plan.dataset) + self._zone_rows[:, 1]

    @cached_property
    def _reference_rows(self) -> Ints:
        return reference_rows(self._zone_rows[:, :3], self.plan.against)

    def _existing(self, common: Ints, price: Ints, mw: Ints) -> tuple[Flags, Flags]:
        """By row of the auctions and of the zones, whether its price exists, by the same rule as in `Outcome`."""
        block = np.arange(len(price))
        for row in np.unique(self._parent[(price == 0) & (mw == 0)]).tolist():  # only here do blocks matter
            k, a = divmod(row, len(self.plan.dataset))
            of_zone = pool(self.plan.scenarios[k].zones_after(self.plan.dataset[a].zones)).of_zone
            first = np.searchsorted(self._parent, row)
            block[first : first + len(of_zone)] = first + of_zone
        common = np.where(self.as_bid[self._auction_rows[:, 0]], -1, common)
        coupled = price == common[self._parent]
        has_common = np.bincount(self._parent, coupled & (mw > 0)) > 0
        return has_common, (price > 0) | (np.bincount(block, mw > 0)[block] > 0) | (coupled & has_common[self._parent])

    @cached_property
    def _priced(self) -> tuple[Flags, Flags]:
        price, mw = (self._zone_rows[:, ZONE_COLUMNS.index(name)] for name in ("price", "awarded_mw"))
        return self._existing(self._auction_rows[:, AUCTION_COLUMNS.index("cross_border_price")], price, mw)

    @cached_property
    def has_cross_border_price(self) -> bool:
        """Whether every clearing with a payment has one, so that scenarios can be compared by it."""
        table, prefix = self.auctions, "estimated_" if self.estimates else ""
        paid = table[f"{prefix}payment"].notna()
        return not (self.as_bid.any() or table.loc[paid, f"{prefix}cross_border_price"].isna().any())

    @cached_property
    def _bordered(self) -> Flags:
        return np.array([scenario.design.borders is not None for scenario in self.plan.scenarios])

    @property
    def has_borders(self) -> bool:
        return bool(self._bordered.any())

    @property
    def sources(self) -> tuple[Path, ...]:
        return self.plan.dataset.sources

    @property
    def evidence(self) -> Calibration | None:
        return self.estimates.calibration if self.estimates else None

    @cached_property
    def calibration(self) -> pd.DataFrame:
        """How the estimate did on these books: a row for each `cut` of demand. Empty if nothing was estimated."""
        return pd.DataFrame(self.evidence.trials if self.evidence else [], columns=Trial._fields)

    @cached_property
    def _estimated(self) -> EstimatedColumns | None:
        if not (found := self.estimates):
            return None
        auctions, zones = found.auctions.copy(), found.zones.copy()
        for common, price, mw in zip(auctions[..., 0], zones[..., 0], zones[..., 1], strict=True):
            has_common, has_price = self._existing(common, price, mw)
            common[~has_common], price[~has_price] = UNKNOWN, UNKNOWN
        found = found._replace(auctions=auctions, zones=zones)
        return EstimatedColumns(found, self._zone_rows[:, :3], self.plan.against, self.reserve.paid_hours)

    def _with(self, table: pd.DataFrame, columns: Callable[[EstimatedColumns], pd.DataFrame]) -> pd.DataFrame:
        return pd.concat([table, columns(self._estimated)], axis=1) if self._estimated else table

    @cached_property
    def auctions(self) -> pd.DataFrame:
        """One row per scenario and auction."""
        table = pd.DataFrame(self._auction_rows, columns=AUCTION_COLUMNS)
        table["beyond_book"] = table["beyond_book"].astype(bool)
        infeasible = table["no_outcome"].astype(bool) & ~table["beyond_book"]
        table = table.drop(columns=["no_outcome", "by_milp", "confirmed"])
        table.insert(7, "provider_surplus", table["payment"] - table["cost_at_bid_prices"])
        figures = table.columns[4:]
        table[figures] = table[figures].mask(table["beyond_book"] | infeasible, axis=0)
        table["cross_border_price"] = table["cross_border_price"].where(self._priced[0])
        base = table.iloc[np.arange(len(table)).reshape(len(self.plan.scenarios), -1)[self.plan.against].ravel()]
        for name in ["cross_border_price", *_MONEY, "shortfall_mw"]:
            table[f"{name}_change"] = table[name] - base[name].to_numpy()
        table["awarded_mw_change"] = table["awarded_mw"] - base["awarded_mw"].to_numpy()
        table["mean_price_paid"] = table["payment"] / self.reserve.paid_hours / table["awarded_mw"].replace(0, np.nan)
        table["infeasible"] = infeasible
        return self._with(self._labelled(table), EstimatedColumns.auctions)

    @cached_property
    def zones(self) -> pd.DataFrame:
        """One row per scenario, auction and zone.

        One more MW of the block's limit saves its `_worth` at bid prices, and `_payment_saved` in payment.
        """
        table = pd.DataFrame(self._zone_rows, columns=ZONE_COLUMNS)
        parent = self._auction_rows[self._parent]
        beyond, common = parent[:, 2].astype(bool), parent[:, 4]
        table.insert(3, "beyond_book", beyond)
        missing = beyond | parent[:, AUCTION_COLUMNS.index("no_outcome")].astype(bool)
        state = np.where(self.as_bid[table["scenario"]], len(STATES), np.sign(table["price"] - common) + 1)
        table["state"] = _named(
            np.where(missing, -1, state), (*STATES, PAY_AS_BID.name) if self.as_bid.any() else STATES
        )
        table["price"] = table["price"].where(self._priced[1])
        table["price_at_least"] = table["price_at_least"].mask(table["price_at_least"] == UNKNOWN)
        table["price_at_least"] = table["price_at_least"].where(beyond | self._priced[1])
        for name in ("price", *ZONE_COLUMNS[5:]):
            table[name] = table[name].mask(missing | (table[name] == UNKNOWN))
        base = reference_values(table["price"].to_numpy(dtype=float), self._reference_rows)
        table.insert(5, "price_change", table["price"] - base)
        table["infeasible"] = missing & ~beyond
        table["zone"] = _named(table["zone"], self._zone_names)
        return self._with(self._labelled(table), EstimatedColumns.zones)

    def _labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        """Names in place of numbers, and euros in place of cents."""
        table["scenario"] = _named(table["scenario"], [s.name for s in self.plan.scenarios])
        table["auction"] = _named(table["auction"], [a.name for a in self.plan.dataset])
        for name in table.columns:
            if name not in ("scenario", "auction", "zone", "state", "beyond_book", "infeasible") and "_mw" not in name:
                table[name] = table[name].to_numpy() / 100
        return table

    @cached_property
    def summary(self) -> pd.DataFrame:
        """One row per scenario: sums over the `compared` auctions, which have figures for it and the base.

        Each `base_` column is the base's figure over those same auctions.
        """
        table = self.auctions
        before = table["cross_border_price"] - table["cross_border_price_change"]
        known = table.assign(base_price=before)[table["payment_change"].notna()].groupby("scenario", observed=False)
        every = table.assign(assumed=table["assumed_mw"] > 0).groupby("scenario", observed=False)
        summary = pd.DataFrame(
            {
                "rules": [scenario.design.rules for scenario in self.plan.scenarios],
                "compared": known.size(),
                "beyond_book": every["beyond_book"].sum(),
                "uses_assumed_tail": every["assumed"].sum(),
                "mean_cross_border_price": known["cross_border_price"].mean(),
                "mean_cross_border_price_change": known["cross_border_price_change"].mean(),
            }
        )
        summed = [name + end for name in (*_MONEY, "shortfall_mw") for end in ("", "_change")]
        summary = pd.concat([summary, known[summed].sum(min_count=1).round(2)], axis=1)
        before = (summary["payment"] - summary["payment_change"]).replace(0, np.nan)
        summary.insert(8, "payment_change_pct", 100 * summary["payment_change"] / before)
        summary["base_mean_cross_border_price"] = known["base_price"].mean()
        for name in (*_MONEY, "shortfall_mw"):
            summary[f"base_{name}"] = (summary[name] - summary[f"{name}_change"]).round(2)
        mw, more_mw = (
            self.reserve.paid_hours * known[name].sum(min_count=1) for name in ("awarded_mw", "awarded_mw_change")
        )
        summary["mean_price_paid"] = summary["payment"] / mw.replace(0, np.nan)
        summary["base_mean_price_paid"] = summary["base_payment"] / (mw - more_mw).replace(0, np.nan)
        summary["mean_price_paid_change"] = summary["mean_price_paid"] - summary["base_mean_price_paid"]
        summary["infeasible"] = every["infeasible"].sum()
        summary["design"] = [str(scenario.design) for scenario in self.plan.scenarios]
        summary["mean_demand_mw"] = [demand.mw for demand in self.plan.demands]
        summary["against"] = [scenario.against for scenario in self.plan.scenarios]
        whole = dict.fromkeys(("shortfall_mw", "shortfall_mw_change", "base_shortfall_mw"), "Int64")
        return self._with(summary.reset_index().astype({"scenario": object, **whole}), EstimatedColumns.summary)

    @cached_property
    def zone_summary(self) -> pd.DataFrame:
        """One row per scenario and zone: means over the `compared` auctions, as in `summary`.

        Each `base_` column is the base's mean over those same auctions; it is missing for an added zone.
        A limit's worth can be unknown on either side, so its `_change` is over the auctions where both are known.
        """
        table = self.zones
        worths = [f"mean_{name}" for name in ZONE_COLUMNS[8:]]
        columns = {
            f"mean_{name}": table[name].to_numpy(dtype=float)
            for name in ("price", "price_change", "awarded_mw", "shortfall_mw", *ZONE_COLUMNS[8:])
        }
        scenario, row = self._zone_rows[:, 0], self._reference_rows
        for side in ("import", "export"):
            limited = 100.0 * (table["state"] == f"{side}-limited").to_numpy()
            columns[f"{side}_limited_pct"] = np.where(self.as_bid[scenario], np.nan, limited)
        compared = self.auctions["payment_change"].notna().to_numpy()[self._parent]
        figures = {name: np.where(compared, values, np.nan) for name, values in columns.items()}

        base = {
            name: np.where(np.isnan(figures[name]), np.nan, reference_values(columns[name], row)) for name in figures
        }
        levels = {f"base_{name}": base[name] for name in figures if name not in ("mean_price_change", *worths)}
        changes = {f"{name}_change": figures[name] - base[name] for name in worths}
        paired = pd.DataFrame(figures | levels | changes)
        groups = paired.groupby([table["scenario"], table["zone"]], observed=True)
        summary = groups.mean()
        summary.insert(len(figures), "compared", groups["mean_awarded_mw"].count())
        summary = summary.reset_index().astype({"scenario": object, "zone": object})
        return self._with(summary, EstimatedColumns.zone_summary)

    @cached_property
    def who_pays(self) -> pd.DataFrame:
        """One row per scenario and zone, in EUR. `operator_payment` and `provider_revenue` each add up to the payment.

        The former is `demand_payment`, plus `excess_payment` for MW beyond the demand, less `congestion_rent`.
        Here and in `providers` and `borders`, a scenario that rests on estimates has only `estimated_` figures.
        """
        return self._totals("zones").rename(columns={"name": "zone"})

    @cached_property
    def providers(self) -> pd.DataFrame:
        """One row per scenario and named provider that sells: its `awarded_mw` and `revenue`, summed."""
        return self._totals("providers").rename(columns={"name": "provider"})

    @cached_property
    def borders(self) -> pd.DataFrame:
        """One row per scenario and direction between blocks: its mean flow, how often it is full, and its rent.

        One more MW saves `mean_worth` at bid prices and `mean_payment_saved` in payment, in EUR an auction. These two
        are means over a sample of `tried` auctions.
        """
        table = self._totals("borders")
        for side, end in enumerate(("from", "to")):
            table.insert(1 + side, end, [name.split(BETWEEN)[side] for name in table["name"]])
        return table.drop(columns="name").astype({"tried": "Int64"})

    def _totals(self, kind: str) -> pd.DataFrame:
        count, against, summary = len(self.plan.dataset), self.plan.against, self.summary

        def compared(column: str) -> Flags:
            return self.auctions[column].notna().to_numpy().reshape(-1, count)

        exact = self._entries(kind, Rows(self._auction_rows, self._zone_rows, self._ledgers))
        keys, sums = totals(kind, [exact], compared("payment_change"), against)
        table, counts = pd.DataFrame({name: ends[0] for name, ends in sums.items()}, keys), ["compared"]
        if self.estimates:
            cases = [self._entries(kind, self.estimates.on_book, completion) for completion in range(3)]
            found = totals(kind, cases, compared("estimated_payment_change"), against)
            partial = (summary["compared"] < summary["estimated_compared"]).to_numpy()
            table = table[~partial[keys.get_level_values(0).to_numpy(np.int64)]]
            table = pd.concat([with_bands(*found, summary["extrapolated"].to_numpy() > 0), table], axis=1)
            table = table[[*sums, *table.columns.drop(list(sums))]].sort_index(level=0, sort_remaining=False)
            if kind == "borders":  # a limit is no estimate
                table["mean_max_mw"] = pd.Series(found[1]["mean_max_mw"][0], found[0])
            counts += ["estimated_compared", "estimated", "extrapolated"]
        scenario, name = (table.index.get_level_values(level) for level in (0, 1))
        columns = {each: summary[each].to_numpy()[scenario.to_numpy(np.int64)] for each in ("scenario", *counts)}
        first = {"scenario": columns.pop("scenario"), "name": name.to_numpy(object)}
        return pd.DataFrame(first | columns | {each: table[each].to_numpy() for each in table})

    def _entries(self, kind: str, rows: Rows, completion: int | None = None) -> Entries:
        """Of the exact clearings, and with a completion of the estimated ones too."""
        count = len(self.plan.dataset)
        parts = stored_entries(rows.ledgers, kind, lambda k, a: k * count + a)
        if kind == "zones":  # under marginal pricing and without borders, the rows tell it all
            whole, own = dict(zip(AUCTION_COLUMNS, rows.auctions.T, strict=True)), rows.zones
            stored = (self.as_bid | self._bordered)[whole["scenario"]]
            kept = ((whole["beyond_book"] | whole["no_outcome"] | stored) == 0)[self._parent]
            zone, price, mw, net = (own[kept, ZONE_COLUMNS.index(name)] for name in _SOLD)
            paid, clearing = self.reserve.paid_hours * price, self._parent[kept]
            figures = np.column_stack([paid, mw, net, paid * mw, whole["congestion_rent"][clearing]])
            parts.insert(0, Entries(clearing, zone, figures, self._zone_names))
        if self.estimates and completion is not None:
            wanted = self.estimates.estimated
            parts += stored_entries(
                self.estimates.ledgers, kind, lambda c, row: np.where((c == completion) & wanted[row], row, -1)
            )
        entries = Entries.joined(parts)
        scenario = entries.clearing // count
        return accounts(entries, self.as_bid[scenario], self._bordered[scenario]) if kind == "zones" else entries

    @cached_property
    def sweeps(self) -> pd.DataFrame:
        """One row per swept scenario and parameter, to join with the other tables on `scenario`."""
        rows = [(s.name, s.family, *item) for s in self.plan.scenarios for item in s.parameters.items()]
        return pd.DataFrame(rows, columns=["scenario", "sweep", "parameter", "value"], dtype=object)

    def to_json(self) -> Json:
        scenarios: dict[str, Json] = {
            scenario.name: row
            | {"parameters": dict(scenario.parameters), "zones": {}, "who_pays": {}, "providers": {}, "borders": []}
            for row, scenario in zip(records(self.summary), self.plan.scenarios, strict=True)
        }
        tables = {"zones": self.zone_summary, "who_pays": self.who_pays, "providers": self.providers}
        for part, table in tables.items():
            for row in records(table):
                scenarios[row.pop("scenario")][part][row.pop(table.columns[1])] = row
        if self.has_borders:
            for row in records(self.borders):
                scenarios[row.pop("scenario")]["borders"].append(row)
        return {
            "title": self.title,
            "auctions": len(self.plan.dataset),
            "reserve": self.reserve.name,
            "price_unit": self.reserve.price_unit,
            "synthetic": self.synthetic,
            "cross_checked": self.cross_checked,
            "calibration": self.evidence.to_json() if self.evidence else None,
            "market_power": self.market_power and self.market_power.to_json(),
            "notes": list(self.notes),
            "scenarios": list(scenarios.values()),
        }
