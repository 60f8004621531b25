"""Generated instances for solvers, from easy to really hard."""

from typing import NamedTuple

import numpy as np

from fcr_opt import limits
from fcr_opt.errors import InputError, choose, require_range
from fcr_opt.market.auction import Auction, Bids, Zone
from fcr_opt.options import option


class Family(NamedTuple):
    zones: int
    bids: int
    indivisible: float  # the share of bids
    limit: float  # each zone's import and export limits, as a share of its demand


FAMILIES = {
    "easy": Family(4, 60, 0.0, 0.7),
    "usual": Family(8, 400, 0.01, 0.7),
    "lumpy": Family(8, 400, 0.3, 0.7),
    "tight": Family(8, 160, 0.5, 0.1),
    "hard": Family(32, 1200, 0.95, 0.1),
}


def parse_family(text: str) -> Family:
    """A family's name, or settings such as "zones=12,indivisible=0.5" that change the usual family."""
    if "=" not in text:
        return FAMILIES[choose("family", text, FAMILIES)]
    family, seen = FAMILIES["usual"], set()
    for setting in text.split(","):
        key, _, number = (part.strip() for part in setting.partition("="))
        kind = type(getattr(family, choose("family setting", key, Family._fields)))
        if key in seen:
            raise InputError(
                f"{option('families', text)}: {key} is given twice; a second family needs an entry of its own"
            )
        seen.add(key)
        try:
            family = family._replace(**{key: kind(number)})
        except ValueError:
            raise InputError(
                f"{option('families', text)}: {key} must be a{' whole' * (kind is int)} number, not {number!r}"
            ) from None
    require_range("a family's zones", family.zones, 1, limits.MAX_ZONES)
    require_range("a family's bids", family.bids, family.zones, limits.MAX_BIDS // 2)
    require_range("a family's indivisible share", family.indivisible, 0, 1, whole=False)
    require_range("a family's limit", family.limit, 0, 1, whole=False)
    return family


def instance(family: Family, name: str, seed: int, number: int) -> Auction:
    """Zones with different price levels, each offered half as much again as its demand, in bids of up to 25 MW."""
    rng = np.random.default_rng([seed, number, family.zones, family.bids])
    zone = np.arange(family.bids) % family.zones
    mw = rng.integers(1, 26, family.bids)
    price = np.rint(8000 * rng.lognormal(0, 0.3, family.zones)[zone] * rng.lognormal(0, 0.4, family.bids))
    demands = (np.bincount(zone, mw) / 1.5).astype(int).tolist()
    zones = tuple(Zone(f"Z{z + 1}", d, int(family.limit * d), int(family.limit * d)) for z, d in enumerate(demands))
    return Auction(
        f"{name}/{number}",
        zones,
        Bids.of(zone, price, mw, rng.random(family.bids) < family.indivisible),
        synthetic=True,
    )
