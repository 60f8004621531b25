"""Seeded markets and histories shaped like the real ones, with the rejected bids that real data lacks."""

import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcr_opt import limits
from fcr_opt.data.dataset import Dataset
from fcr_opt.errors import require_range
from fcr_opt.market.auction import Auction, Bids, Flags, Ints, Texts, Zone
from fcr_opt.market.limit_formulas import formula_zones
from fcr_opt.market.reserve import FCR, reserve_named
from fcr_opt.options import option, public

Floats = NDArray[np.float64]

MAX_DAYS = 20_000
_MOST_LINKS = 100  # in a day
_FIRST_DAY = datetime.date(2030, 1, 1)  # far from any real delivery day
_AVAILABLE = 0.94  # the chance that a plant bids in an auction
_PRODUCT_LEVEL = np.array([0.05, 0.15, -0.05, 0.0, 0.0, -0.15])
_PRODUCT_SHIFT = np.array([0.3, 0.5, 1.0, 1.0, 0.3, 0.5])  # regimes move the day products most


class _Profile(NamedTuple):
    demand: int
    usual_award: int  # MW offered below the usual cross-border price
    offered: int
    mean_size: float
    free_share: float  # of the usual award, bid at 0
    volatility: float  # of the zone's log price level from one auction to the next


_PROFILES = {
    "AT": _Profile(73, 82, 135, 3.7, 0.0, 0.3),
    "BE": _Profile(86, 15, 75, 5.0, 0.6, 0.5),
    "CH": _Profile(64, 52, 110, 1.6, 0.0, 0.85),
    "DE": _Profile(555, 655, 900, 5.0, 0.1, 0.28),
    "DK": _Profile(22, 6, 24, 1.5, 0.0, 0.5),
    "FR": _Profile(489, 535, 800, 12.0, 0.13, 0.55),
    "NL": _Profile(116, 70, 130, 2.7, 0.55, 0.3),
    "SI": _Profile(15, 4, 20, 3.0, 0.0, 0.3),
}


class _Model(NamedTuple):
    """What differs between FCR and the reserves that are paid as bid."""

    profiles: dict[str, _Profile]
    zones: tuple[Zone, ...]
    median_price: int  # cents
    round_price: int  # cents; a quarter of the bids are multiples of it, which makes ties
    floor: float  # the cheapest bids as a share of the usual price. Paid as bid, all aim at the margin
    max_days: int


_OF_FCR = _Model(
    _PROFILES, formula_zones({n: p.demand for n, p in _PROFILES.items()}, pool_denmark=False), 7600, 100, 0.05, MAX_DAYS
)
_PAID_AS_BID = _Model(
    {"AT": _Profile(200, 240, 450, 5.0, 0.0, 0.2), "DE": _Profile(1950, 1910, 4100, 4.0, 0.0, 0.2)},
    (Zone("AT", 200, 100, 80), Zone("DE", 1950, 1950, 80)),
    median_price=1000,
    round_price=10,
    floor=0.55,
    max_days=MAX_DAYS // 5,
)


@public
def generate(
    days: int = 1,
    *,
    seed: int = 0,
    indivisible_share: float = 0.01,
    regime_shifts: bool = False,
    reserve: str = "FCR",
    min_mw_share: float = 0.0,
    exclusive_share: float = 0.0,
    links: int = 0,
) -> Dataset:
    """A synthetic history of six auctions a day in eight zones of real size.

    With `reserve="aFRR"` it has twelve a day in Germany and Austria, with prices in EUR/MW/h. "mFRR" is made alike.

    One fleet of plants bids throughout, around a price level that drifts from day to day. With
    `regime_shifts` the level also jumps every two to six months. A longer history with the same seed
    begins with the shorter one.

    Days run from 2030-01-01. The result's `bids` and `zones` are tables in EUR/MW and MW, with the columns
    that `Dataset` lists. `indivisible_share` is the chance that a bid of up to 25 MW is indivisible.

    Bid types leave all prices and MW as they are. `min_mw_share` is the chance that a divisible bid of 3 MW or more
    sells at least half or nothing. About `exclusive_share` of the bids are in exclusive pairs, each of one provider.
    Each day, `links` plants link all their bids.

    Example:
        >>> import fcr_opt
        >>> history = fcr_opt.generate(days=2, seed=1)
        >>> len(history), history[-1].name, history[-1].demand
        (12, '2030-01-02/NEGPOS_20_24', 1420)
    """
    market = reserve_named(reserve)
    model = _OF_FCR if market == FCR else _PAID_AS_BID
    require_range(option("days"), days, 1, model.max_days)
    require_range(option("seed"), seed, 0, 2**63 - 1)
    shares = {"indivisible_share": indivisible_share, "min_mw_share": min_mw_share, "exclusive_share": exclusive_share}
    for name, share in shares.items():
        require_range(option(name), share, 0, 1, whole=False)
    require_range(option("links"), links, 0, _MOST_LINKS)
    typing_rng = np.random.default_rng([seed, 1])  # its own, so that the bid types change no other draw
    rng = np.random.default_rng(seed)
    zones, products, ways = model.zones, market.products, len(market.directions)
    zone, mw, relative, provider = _fleet(rng, model)
    volatility = np.array([profile.volatility for profile in model.profiles.values()])
    shape = len(products), len(mw)
    product_level, product_shift = np.tile(_PRODUCT_LEVEL, ways), np.tile(_PRODUCT_SHIFT, ways)

    auctions = []
    drift = regime = next_shift = 0.0
    for day in range(days):
        date = _FIRST_DAY + datetime.timedelta(day)
        drift = 0.93 * drift + 0.16 * rng.normal()
        lasts, jump = 60 + 120 * rng.random(), 0.9 * rng.normal()
        if day >= next_shift:
            regime, next_shift = jump if regime_shifts and day else 0.0, day + lasts
        swing = drift + product_level + 0.28 * rng.normal(size=len(products))
        level = np.where(swing < 0, 1.65, 0.7) * swing + regime * product_shift  # slumps go deeper than peaks
        local = volatility * rng.normal(size=(len(products), len(zones)))
        factor = np.exp(level[:, None] + local[:, zone] + 0.08 * rng.normal(size=shape))
        price = np.minimum(np.rint(model.median_price * relative * factor), limits.PRICE_CAP_CENTS).astype(np.int64)
        price = np.where(rng.random(shape) < 0.25, price - price % model.round_price, price)
        present = rng.random(shape) < _AVAILABLE
        indivisible = (rng.random(shape) < indivisible_share) & (mw <= 25)
        types: dict[str, NDArray] = {}
        if min_mw_share:
            chosen = (typing_rng.random(shape) < min_mw_share) & (mw > 2) & ~indivisible
            types["min_mw"] = np.where(chosen, (mw + 1) // 2, 0)
        if exclusive_share:
            types["exclusive"] = _exclusive_pairs(typing_rng, present, provider, exclusive_share)
        if links:
            types["linked"] = _links(typing_rng, present, links)
        for k, product in enumerate(products):
            own = {name: column[k] for name, column in types.items()}
            bids = Bids(zone, price[k], mw, indivisible[k], provider, **own)[present[k]].renumbered()
            name = market.auction_name(date, product)
            auctions.append(Auction(name, zones, bids, date, product, synthetic=True, reserve=market))
    return Dataset(tuple(auctions))


def _exclusive_pairs(rng: np.random.Generator, present: Flags, provider: Texts, share: float) -> Texts:
    """By product and plant, the name of the bid's group."""
    names = np.full(present.shape, "", dtype=object)
    order = np.argsort(provider, kind="stable").tolist()
    for first, second in zip(order[::2], order[1::2], strict=False):
        if provider[first] == provider[second]:
            chosen = (rng.random(len(present)) < share) & present[:, first] & present[:, second]
            names[chosen, first] = names[chosen, second] = f"group-{first}"
    return names


def _links(rng: np.random.Generator, present: Flags, count: int) -> Texts:
    """By product and plant, the name of the bid's link."""
    names = np.full(present.shape, "", dtype=object)
    for plant in rng.choice(np.flatnonzero(present.sum(axis=0) > 1), count, replace=False):
        names[:, plant] = f"link-{plant}"
    return names


def _fleet(rng: np.random.Generator, model: _Model) -> tuple[Ints, Ints, Floats, NDArray[np.object_]]:
    """Each plant's zone, MW, price relative to the usual cross-border price, and provider."""
    parts = []
    for position, (name, profile) in enumerate(model.profiles.items()):
        offered = round(profile.offered / _AVAILABLE)
        spread = 1.3 if profile.mean_size > 10 else 0.8
        sizes = rng.lognormal(np.log(profile.mean_size) - spread**2 / 2, spread, offered)
        mw = np.clip(np.rint(sizes), 1, min(196, offered // 4)).astype(np.int64)
        mw = mw[: np.searchsorted(mw.cumsum(), offered) + 1]
        depth = (mw.cumsum() - mw / 2) * _AVAILABLE  # MW that are cheaper than this plant
        usual = profile.usual_award
        relative = np.where(
            depth < usual,
            model.floor + (1 - model.floor) * (depth / usual) ** 1.6,
            np.exp(1.9 * (depth - usual) / (profile.offered - usual)),
        )
        relative[depth < profile.free_share * usual] = 0
        owners = rng.integers(1, 3 + len(mw) // 20, len(mw))
        provider = np.array([f"{name}-{owner}" for owner in owners], dtype=object)
        parts.append((np.full(len(mw), position, dtype=np.int64), mw, relative, provider))
    zone, mw, relative, provider = map(np.concatenate, zip(*parts, strict=True))
    return zone, mw, relative, provider
