"""A battery, and what the reserves ask of it."""

from dataclasses import dataclass

import numpy as np

from fcr_opt import limits
from fcr_opt.errors import require_range
from fcr_opt.market.auction import Ints
from fcr_opt.options import Options, option


@dataclass(frozen=True, kw_only=True)
class Unit(Options):
    """One battery. The reserves' factors are Germany's by default.

    Attributes:
        efficiency: Of a round trip: the MWh that come out for each that went in.
        cycles: The most MWh sold in a day, as a multiple of the capacity.
        fcr_power: The MW kept free in each direction for one MW of FCR.
        fcr_hours: The hours for which FCR must be able to run in each direction.
        afrr_hours: The hours for which aFRR must be able to run.
    """

    mw: float = 1.0
    mwh: float = 1.0
    efficiency: float = 0.9
    cycles: float = 2.0
    fcr_power: float = 1.25
    fcr_hours: float = 0.25
    afrr_hours: float = 1.0

    def __post_init__(self) -> None:
        require_range(option("mw"), self.mw, 0.001, limits.MAX_MW, whole=False)
        require_range(option("mwh"), self.mwh, 0.001, 24 * limits.MAX_MW, whole=False)
        require_range(f"{option('efficiency')}, a share such as 0.9,", self.efficiency, 0.1, 1, whole=False)
        require_range(option("cycles"), self.cycles, 0, 100, whole=False)
        require_range(option("fcr_power"), self.fcr_power, 1, 10, whole=False)
        require_range(option("fcr_hours"), self.fcr_hours, 0, 24, whole=False)
        require_range(option("afrr_hours"), self.afrr_hours, 0, 24, whole=False)

    def most_held(self) -> Ints:
        """The whole MW of FCR, aFRR up and aFRR down that it can hold while idle and half full, as a column."""
        needs = (self.fcr_power, self.fcr_hours), (1, self.afrr_hours), (1, self.afrr_hours)
        mw = [min(self.mw / power, self.mwh / 2 / hours if hours else np.inf) for power, hours in needs]
        return np.floor(np.round(mw, 9)).astype(np.int64)[:, None]

    def __str__(self) -> str:
        return f"{self.mw:,g} MW, {self.mwh:,g} MWh"
