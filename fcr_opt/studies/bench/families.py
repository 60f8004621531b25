"""Generated instances for solvers, from easy to really hard."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fcr_opt import limits
from fcr_opt.errors import InputError, choose, require_range
from fcr_opt.market.auction import Auction, Bids, Flags, Ints, Zone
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
    "extreme": Family(64, 4000, 1.0, 0.05),
}
USUAL_FAMILIES = ("easy", "usual", "lumpy", "tight", "hard")  # what `bench` runs unless told otherwise


def listed(names: str | Iterable[str], what: str) -> list[str]:
    """Each name once, from a list or from names joined by commas."""
    given = names.split(",") if isinstance(names, str) else _texts(names, what)
    found = [name.strip() for name in given if name.strip()]
    if not found:
        raise InputError(f"{what} names nothing")
    return list(dict.fromkeys(found))


def _texts(names: str | Iterable[str], what: str) -> list[str]:
    given = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    for name in given:
        if not isinstance(name, str):
            raise InputError(f"{what} takes names, not {name!r:.60}")
    return given


def parse_families(families: str | Iterable[str]) -> dict[str, Family]:
    """By name. An entry is names joined by commas, "all", or the settings of one family."""
    what = option("families")
    texts = _texts(families, what) or [""]  # which `listed` refuses
    names = [name for text in texts for name in ([text] if "=" in text else listed(text, what))]
    return {each: parse_family(each) for name in names for each in (FAMILIES if name == "all" else [name])}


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
            wanted = "a whole number" if kind is int else "a number"
            raise InputError(f"{option('families', text)}: {key} must be {wanted}, not {number!r}") from None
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
    indivisible = rng.random(family.bids) < family.indivisible
    return auction_of(family, f"{name}/{number}", price.astype(np.int64), mw, indivisible)


def auction_of(family: Family, name: str, price: Ints, mw: Ints, indivisible: Flags) -> Auction:
    """The bids go to the zones in turn."""
    zone = np.arange(family.bids) % family.zones
    demands = [2 * int(mw[z :: family.zones].sum()) // 3 for z in range(family.zones)]
    zones = tuple(Zone(f"Z{z + 1}", d, int(family.limit * d), int(family.limit * d)) for z, d in enumerate(demands))
    return Auction(name, zones, Bids.of(zone, price, mw, indivisible), synthetic=True)
