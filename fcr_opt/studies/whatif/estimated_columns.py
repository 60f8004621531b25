"""A study's `estimated_` columns: each figure with its 80% band, by auction, by zone and summed over a scenario."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fcr_opt.clearing.analysis.sensitivity import UNKNOWN
from fcr_opt.estimation.bands import Band, Dependence
from fcr_opt.estimation.tails import Floats
from fcr_opt.market.auction import Flags, Ints
from fcr_opt.studies.whatif.beyond import AUCTION_FIGURES, WORTHS, ZONE_FIGURES, Estimates


def band_names(figure: str) -> list[str]:
    """The columns of an estimated figure, and of the low and the high end of its band."""
    return [f"estimated_{figure}{end}" for end in ("", "_low", "_high")]


def reference_rows(zone_keys: Ints, against: list[int]) -> Ints:
    """For each row of the zones, the same zone's row in the scenario that it is compared with; -1 if there is none."""
    scenario, auction, zone = zone_keys.T
    references, place = np.unique(against, return_inverse=True)
    rows = np.full((len(references), auction.max() + 1, zone.max() + 1), -1)
    own = np.flatnonzero(np.isin(scenario, references))
    rows[np.searchsorted(references, scenario[own]), auction[own], zone[own]] = own
    return rows[place[scenario], auction, zone]


def reference_values(values: Floats, rows: Ints) -> Floats:
    return np.where(rows < 0, np.nan, values[..., rows])


def _columns(bands: dict[str, Band]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            name: values
            for figure, (low, central, high) in bands.items()
            for name, values in zip(band_names(figure), (central, low, high), strict=True)
        }
    )


def _in_euros(figures: Ints, names: tuple[str, ...]) -> dict[str, Floats]:
    values = np.where(figures == UNKNOWN, np.nan, figures)
    return {name: values[..., k] / (1 if name.endswith("_mw") else 100) for k, name in enumerate(names)}


def _ratio(above: Floats, below: Floats) -> Floats:
    return above / np.where(below == 0, np.nan, below)


@dataclass(frozen=True, eq=False)
class EstimatedColumns:
    """Each table has the rows of the study's table of that name. A change is taken completion by completion."""

    found: Estimates
    zone_keys: Ints  # by row of the zones: its scenario, auction and zone
    against: list[int]  # by scenario
    hours: int

    @cached_property
    def _auction_count(self) -> int:
        return int(self.zone_keys[-1, 1]) + 1

    @cached_property
    def _scenario_count(self) -> int:
        return int(self.zone_keys[-1, 0]) + 1

    def _untested(self, figure: str) -> Flags:
        """By row of the auctions, whether the figure goes beyond the tests. A change rests on both sides."""
        far = self.found.extrapolated.reshape(self._scenario_count, -1)
        return (far | far[self.against] if figure.endswith("_change") else far).ravel()

    @cached_property
    def _by_auction(self) -> dict[str, Floats]:
        figures = _in_euros(self.found.auctions, AUCTION_FIGURES)
        for name in ("cross_border_price", "payment", "awarded_mw"):
            base = figures[name].reshape(3, self._scenario_count, -1)[:, self.against].reshape(3, -1)
            figures[f"{name}_change"] = (figures[name] - base).round(2)
        return figures

    @cached_property
    def _parent(self) -> Ints:
        return self.zone_keys[:, 0] * self._auction_count + self.zone_keys[:, 1]

    @cached_property
    def _by_zone(self) -> dict[str, Floats]:
        figures = _in_euros(self.found.zones, ZONE_FIGURES)
        base = reference_values(figures["price"], reference_rows(self.zone_keys, self.against))
        shown = {"price": figures["price"], "price_change": (figures["price"] - base).round(2)}
        return shown | {name: figures[name] for name in ("awarded_mw", *WORTHS) if self.found.calibration}

    @cached_property
    def _compared(self) -> Flags:
        return ~np.isnan(self._by_auction["payment_change"][1])

    @property
    def _dependence(self) -> Dependence:
        return self.found.calibration.dependence if self.found.calibration else Dependence()

    def auctions(self) -> pd.DataFrame:
        figures = self._by_auction
        names = ("cross_border_price", "payment", "cost_at_bid_prices", "cross_border_price_change", "payment_change")
        return _columns({name: Band.of(*figures[name]).unless(self._untested(name)) for name in names}).assign(
            estimated_shortfall_mw=figures["shortfall_mw"][1],
            estimated_mw=self.found.estimated_mw,
            estimated=self.found.estimated,
            extrapolated=self.found.extrapolated,
        )

    def zones(self) -> pd.DataFrame:
        bands = {
            name: Band.of(*three).unless(self._untested(name)[self._parent]) for name, three in self._by_zone.items()
        }
        return _columns(bands).assign(
            estimated=self.found.estimated[self._parent], extrapolated=self.found.extrapolated[self._parent]
        )

    def summary(self) -> pd.DataFrame:
        count = self._scenario_count
        scenario = np.repeat(np.arange(count), self._auction_count)

        def over(name: str, mean: bool = False) -> Band:
            return _summed(
                self._by_auction[name], self._compared, self._untested(name), scenario, self._dependence, mean
            )

        def auctions_with(flags: Flags) -> Ints:
            """A comparison rests on both clearings."""
            by_scenario = flags.reshape(count, -1)
            return ((by_scenario | by_scenario[self.against]) & self._compared.reshape(count, -1)).sum(axis=1)

        payment, change, cost = (
            Band(*np.round(over(name), 2)) for name in ("payment", "payment_change", "cost_at_bid_prices")
        )
        before, mw = (payment.central - change.central).round(2), self.hours * over("awarded_mw").central
        mw_before = mw - self.hours * over("awarded_mw_change").central
        paid_before = _ratio(before, mw_before)
        bands = {
            "payment": payment,
            "payment_change": change,
            "payment_change_pct": Band(*(100 * _ratio(end, before) for end in change)),
            "cost_at_bid_prices": cost,
            "mean_cross_border_price": over("cross_border_price", mean=True),
            "mean_cross_border_price_change": over("cross_border_price_change", mean=True),
            "mean_price_paid": Band(*(_ratio(end, mw) for end in payment)),
            "mean_price_paid_change": Band(*(_ratio(before + end, mw) - paid_before for end in change)),
        }
        return _columns(bands).assign(
            estimated_base_payment=before,
            estimated_shortfall_mw=pd.array(over("shortfall_mw").central, dtype="Int64"),
            estimated_compared=self._compared.reshape(count, -1).sum(axis=1),
            estimated=auctions_with(self.found.estimated),
            extrapolated=auctions_with(self.found.extrapolated),
        )

    def zone_summary(self) -> pd.DataFrame:
        """The drift of the errors is known for prices only."""
        scenario, _, zone = self.zone_keys.T
        _, group = np.unique(scenario * (zone.max() + 1) + zone, return_inverse=True)
        compared, bands = self._compared[self._parent], {}
        for name, three in self._by_zone.items():
            dependence = self._dependence if "price" in name else self._dependence._replace(drift=0.0)
            bands[f"mean_{name}"] = _summed(
                three, compared, self._untested(name)[self._parent], group, dependence, mean=True
            )
        return _columns(bands)


def _summed(three: Floats, counted: Flags, untested: Flags, group: Ints, dependence: Dependence, mean: bool) -> Band:
    """For each group, the band of the total or mean of its counted rows that have a figure.

    One untested row leaves its group without a band.
    """
    size, kept = group.max() + 1, counted & ~np.isnan(three[1])
    rows, group = Band.of(*three[:, kept]), group[kept]
    no_band = np.bincount(group, untested[kept] | np.isnan(rows.low), size) > 0
    counts = np.bincount(group, minlength=size)
    ends = np.tile(np.where(counts > 0, np.bincount(group, rows.central, size), np.nan), (3, 1))
    if len(uncertain := np.unique(group[rows.high > rows.low])):
        members = np.split(np.argsort(group, kind="stable"), counts.cumsum())
        for g in uncertain:
            ends[:, g] = dependence.total(Band(*(end[members[g]] for end in rows)))
    return Band(*(ends / np.maximum(counts, 1) if mean else ends)).unless(no_band)
