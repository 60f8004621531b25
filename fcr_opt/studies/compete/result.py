"""The result of `compete`: sums over stretches of rounds become tables in euros."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fcr_opt.data.context import some
from fcr_opt.errors import note
from fcr_opt.learning.lineup import LEARNERS
from fcr_opt.market.reserve import FCR, Reserve
from fcr_opt.options import option
from fcr_opt.results import Json, Result, records, records_by
from fcr_opt.studies.compete.play import Game
from fcr_opt.studies.execution.stored_tasks import Arrays
from fcr_opt.studies.monte_carlo import Floats, band

_MOST_DRIFT, _MOST_SWING = 0.02, 0.05  # of the payment above cost in a settled run, as shares of the payment

_PAYMENT, _COST, _MW, _SHORT = range(4)
_FEWEST_TO_SETTLE = 10  # rounds in a fifth


@dataclass(frozen=True, eq=False)
class Competition(Result):
    """The result of `compete`. Money is in EUR, prices in the reserve's unit, and every table has a `scenario`.

    "Late" is the last fifth of the rounds. Figures are means over the runs; `_low` and `_high` bound 95% of them.

    Attributes:
        summary: The late `payment` per round, `price` per MW bought and `markup`, beside those of bidding at cost;
            the cost of `misallocation`; the most that a provider could gain per round by a fixed bid,
            `deviation_gain`, and whether that is `exact`; and the share of the runs that have `settled`.
        providers: Each one's `profit` and `regret` over all rounds, and its late figures.
        zones: The late price of each zone.
        by_run: The summary's figures for each run.
        curves, zone_curves, provider_curves: Prices, mark-ups and profits along the rounds.
        bids: In the first run, each MW's last bid, and its price in the best fixed bid against the late rounds.
    """

    rounds: int
    runs: int
    seed: int
    price_cap: float
    summary: pd.DataFrame
    providers: pd.DataFrame
    zones: pd.DataFrame
    by_run: pd.DataFrame
    curves: pd.DataFrame
    zone_curves: pd.DataFrame
    provider_curves: pd.DataFrame
    bids: pd.DataFrame
    notes: tuple[str, ...] = ()
    sources: tuple[Path, ...] = ()
    reserve: Reserve = FCR

    @property
    def payment(self) -> float:
        """The base's mean payment per round over the last fifth."""
        return float(self.summary["payment"].iloc[0])

    @property
    def payment_at_cost(self) -> float:
        """The same if every provider bid its costs."""
        return float(self.summary["payment_at_cost"].iloc[0])

    def __repr__(self) -> str:
        shown = self.summary[["scenario", "pricing", "payment", "payment_at_cost", "deviation_gain", "settled"]]
        return f"Competition({self.rounds:,} rounds, runs={self.runs:,})\n{shown.round(2).to_string()}"

    def to_json(self) -> Json:
        """The document that `compete --json` prints: the base, with the other scenarios in `scenarios`."""
        base, *others = records(self.summary)
        for row in (base, *others):
            for name, key in (("providers", "provider"), ("zones", "zone")):
                table = getattr(self, name)
                row[name] = records_by(key, table[table["scenario"] == row["scenario"]].drop(columns="scenario"))
        terms = {"rounds": self.rounds, "runs": self.runs, "seed": self.seed, "price_cap": self.price_cap}
        return terms | base | {"scenarios": others, "notes": list(self.notes)}


def _spread(name: str, samples: NDArray) -> dict[str, Floats]:
    """Over the runs that have the figure."""
    figures, missing = np.array(band(samples)), np.isnan(samples)
    for place in map(tuple, np.argwhere(missing.any(axis=0) & ~missing.all(axis=0))):
        figures[:, *place] = band(samples[:, *place][~missing[:, *place]])
    return dict(zip((name, f"{name}_low", f"{name}_high"), figures, strict=True))


def _ratio(above: NDArray, below: NDArray) -> Floats:
    """NaN where there is nothing to divide by."""
    return above / np.where(below == 0, np.nan, below)


class Played:
    """One scenario's runs. Arrays run over the runs, then the stretches of rounds."""

    def __init__(self, name: str, game: Game, at_cost: Arrays, runs: Sequence[Arrays]) -> None:
        self.name, self.game, self.at_cost = name, game, at_cost
        self.runs = {key: np.array([run[key] for run in runs]) for key in (*at_cost.keys() & _SUMS, *_FIGURES)}
        self.first = runs[0]
        self.edges = edges = game.edges
        self.lengths = np.diff(edges)
        late_from = game.rounds - game.late_rounds
        self.late = edges[:-1] >= late_from
        self.before = (edges[:-1] >= late_from - game.late_rounds) & ~self.late
        self.owns = np.array([[player.provider == name for name in game.providers] for player in game.players], float)
        self.mw = np.array([player.setting.units for player in game.players]) @ self.owns
        self.costs = np.array([player.setting.costs.sum() for player in game.players]) @ self.owns
        self.hours = game.auctions[0].reserve.paid_hours
        self.gains = self._euros(np.maximum(0, self.runs["gain"] @ self.owns))

    def _euros(self, sums: NDArray) -> Floats:
        """From sums of MW times prices in cents."""
        return self.hours * sums / 100

    def _late(self, sums: NDArray) -> Floats:
        """Per round, from sums whose last axes are the stretches and the figures."""
        return sums[..., self.late, :].sum(axis=-2) / self.game.late_rounds

    def _market(self, played: NDArray, at_cost: NDArray) -> dict[str, Floats]:
        """From figures per round."""
        price, price_at_cost = (_ratio(each[..., _PAYMENT], each[..., _MW]) / 100 for each in (played, at_cost))
        figures = {
            "payment": self._euros(played[..., _PAYMENT]),
            "payment_at_cost": self._euros(at_cost[..., _PAYMENT]),
            "price": price,
            "price_at_cost": price_at_cost,
            "markup": price - price_at_cost,
            "misallocation": self._euros(played[..., _COST] - at_cost[..., _COST]),
        }
        return {name: np.broadcast_to(values, price.shape) for name, values in figures.items()}

    def by_run(self) -> pd.DataFrame:
        figures = self._market(self._late(self.runs["market"]), self._late(self.at_cost["market"]))
        excess = self._euros((self.runs["market"] - self.at_cost["market"])[..., _PAYMENT]) / self.game.late_rounds
        drift = excess[:, self.late].sum(axis=1) - excess[:, self.before].sum(axis=1)
        swing = (excess * self.game.late_rounds / self.lengths)[:, self.late].std(axis=1)
        settled = (abs(drift) <= _MOST_DRIFT * figures["payment"]) & (swing <= _MOST_SWING * figures["payment"])
        settled &= self.game.late_rounds >= _FEWEST_TO_SETTLE
        late = {"deviation_gain": self.gains.max(axis=1), "drift": drift, "swing": swing, "settled": settled}
        return pd.DataFrame({"run": np.arange(len(drift)) + 1, **figures, **late})

    def summary(self) -> pd.DataFrame:
        runs, design = self.by_run(), self.game.design
        row: dict[str, object] = {"rules": design.rules, "pricing": design.pricing}
        for name in runs.columns.drop(["run", "drift", "swing"]):
            figures = _spread(name, runs[name].to_numpy(float))
            wanted = figures if name in ("payment", "price", "deviation_gain") else [name]
            row |= {key: float(figures[key]) for key in wanted}
        return pd.DataFrame([row | {"exact": all(map(self.game.is_exact_for, self.game.providers))}])

    def providers(self) -> pd.DataFrame:
        game, runs, owns = self.game, self.runs, self.owns
        entrants = {player.provider: player.entrant for player in game.players}

        def share(key: str, rounds: int) -> Floats:
            return (runs[key].mean(axis=0)[:, None] * owns).max(axis=0) / rounds

        return pd.DataFrame(
            {
                "provider": game.providers,
                "learner": [entrant.name for entrant in entrants.values()],
                "feedback": [entrant.feedback for entrant in entrants.values()],
                "mw": self.mw.astype(np.int64),
                **_spread("profit", self._euros(runs["profit"].sum(axis=1) @ owns)),
                "profit_at_cost": self._euros(self.at_cost["profit"].sum(axis=0) @ owns),
                **_spread("regret", self._euros(runs["regret"] @ owns)),
                "late_profit": self._euros(self._late(runs["profit"]).mean(axis=0) @ owns),
                "late_sold_mw": self._late(runs["sold"]).mean(axis=0) @ owns,
                "late_bid_markup": (self._late(runs["asked"]).mean(axis=0) @ owns - self.costs) / self.mw / 100,
                "late_bid_changes": share("changes", game.late_rounds),
                "pivotal": share("pivotal", game.rounds),
                "deviation_gain": self.gains.mean(axis=0),
                "exact": [game.is_exact_for(name) for name in game.providers],
                "deviation_gain_error": self._euros(runs["gain_error"].mean(axis=0)),
                "rounds_differing": share("differing", game.rounds),
            }
        )

    def zones(self) -> pd.DataFrame:
        price, at_cost = (
            _ratio(self._late(each["prices"]), self._late(each["present"])) / 100 for each in (self.runs, self.at_cost)
        )
        return pd.DataFrame({"zone": self.game.zones, **_spread("price", price), "price_at_cost": at_cost})

    def curves(self) -> pd.DataFrame:
        figures = self._market(*(each["market"] / self.lengths[:, None] for each in (self.runs, self.at_cost)))
        columns: dict[str, NDArray] = {"round": self.edges[1:]}
        for name, values in figures.items():
            columns |= _spread(name, values) if name in ("price", "markup") else {name: _spread(name, values)[name]}
        return pd.DataFrame(columns)

    def zone_curves(self) -> pd.DataFrame:
        price, at_cost = (_ratio(each["prices"], each["present"]) / 100 for each in (self.runs, self.at_cost))
        return self._long("zone", self.game.zones, {**_spread("price", price), "price_at_cost": at_cost})

    def provider_curves(self) -> pd.DataFrame:
        profit, sold, asked = (
            self.runs[key].mean(axis=0) @ self.owns / self.lengths[:, None] for key in ("profit", "sold", "asked")
        )
        figures = {"profit": self._euros(profit), "sold_mw": sold, "bid_markup": (asked - self.costs) / self.mw / 100}
        return self._long("provider", self.game.providers, figures)

    def _long(self, key: str, names: list[str], figures: dict[str, Floats]) -> pd.DataFrame:
        rounds = self.edges[1:]
        keys = {key: np.repeat(np.array(names, dtype=object), len(rounds)), "round": np.tile(rounds, len(names))}
        return pd.DataFrame(keys | {name: values.T.ravel() for name, values in figures.items()})

    def bids(self) -> pd.DataFrame:
        units = [
            (player.provider, "+".join(player.zones), k, cost / 100)
            for player in self.game.players
            for k, cost in enumerate(player.setting.costs.tolist(), start=1)
        ]
        table = pd.DataFrame(units, columns=["provider", "zone", "unit", "cost"])
        parts = zip(*(self.first[key] for key in ("products", "last_bids", "best_bids")), strict=True)
        return pd.concat(
            table.assign(product=str(p), last_bid=bid / 100, best_bid=best / 100) for p, bid, best in parts
        )

    def note_caveats(self) -> None:
        game, unit = self.game, self.game.auctions[0].reserve.price_unit
        cap, needed = game.players[0].setting.cap, self.runs["pivotal"].sum(axis=0).tolist()
        pivotal = [player for player, is_needed in zip(game.players, needed, strict=True) if is_needed]
        if pivotal:
            note(
                f"{some(dict.fromkeys(repr(player.provider) for player in pivotal))} can sell at the price cap of "
                f"{cap / 100:,.2f} {unit} in some or all rounds, so the figures rest on {option('price_cap')}"
            )
        on_grid = (p for p in pivotal if p.entrant.name in LEARNERS and p.entrant.feedback != "none")
        if low := [player for player in on_grid if player.setting.grid[-1] < cap]:
            note(
                f"the learners' price grid ends at {low[0].setting.grid[-1] / 100:,.2f} {unit}, so they have few "
                f"prices or none between that and the cap; {option('grid_top')} moves it"
            )
        if self.at_cost["market"][:, _SHORT].any():
            note("supply falls short of demand in some or all rounds, and only the MW bought are paid for")


_SUMS = {"market", "prices", "present", "sold", "profit"}
_FIGURES = ("asked", "regret", "gain", "gain_error", "differing", "pivotal", "changes")


def tabulate(
    played: list[Played], providers: list[str], seed: int, notes: tuple[str, ...], sources: tuple[Path, ...]
) -> Competition:
    """`providers` gives the order of their rows."""
    places = {name: place for place, name in enumerate(providers)}
    tables = {}
    for name in ("summary", "providers", "zones", "by_run", "curves", "zone_curves", "provider_curves", "bids"):
        parts = []
        for each in played:
            part = getattr(each, name)()
            if "provider" in part:
                part = part.sort_values("provider", key=lambda names: names.map(places), kind="stable")
            part.insert(0, "scenario", each.name)
            parts.append(part)
        tables[name] = pd.concat(parts, ignore_index=True)
    game, runs = played[0].game, len(played[0].gains)
    cap, reserve = game.players[0].setting.cap / 100, game.auctions[0].reserve
    return Competition(game.rounds, runs, seed, cap, **tables, notes=notes, sources=sources, reserve=reserve)
