"""Who pays and who gains: a study's ledgers, summed over each scenario and set against its reference."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fcr_opt.market.auction import Flags, Ints
from fcr_opt.studies.whatif.estimated_columns import band_names
from fcr_opt.studies.whatif.ledger import FIGURES, Entries

_ACCOUNT = ("demand_payment", "excess_payment", "congestion_rent", "operator_payment", "provider_revenue")
_BORDER_MEANS = {  # each with the sum that it is the mean of, the count to divide by, and a factor
    "mean_max_mw": ("max_mw", "listed", 1),
    "mean_flow_mw": ("flow_mw", "listed", 1),
    "full_pct": ("full", "listed", 100),
    "mean_worth": ("worth", "tried", 0.01),
    "mean_payment_saved": ("payment_saved", "tried", 0.01),
}
Sums = dict[str, NDArray[np.float64]]
"""By figure: its central value and the low and high end of its band, each with a value for every row of a table."""


def accounts(zones: Entries, as_bid: Flags, bordered: Flags) -> Entries:
    """Each zone's _ACCOUNT in cents, so that the operators pay, and the providers earn, exactly the payment.

    An operator pays its zone's price for the demand that is met, and a share by that demand of what the MW beyond
    it cost. It gets a share of the congestion rent by its imports or exports, unless the entry is `bordered` and has
    its own. Paid `as_bid`, MW from home cost the mean price paid there, and imports the mean over all spare MW.
    """
    price, mw, net, earned, rent = zones.figures.T
    first = np.diff(zones.clearing, prepend=-1) != 0
    starts, group = np.flatnonzero(first), first.cumsum() - 1

    def total(values: Ints) -> Ints:
        return np.add.reduceat(values, starts)[group] if len(values) else values

    def shared(amount: Ints, weights: Ints) -> Ints:
        """Running totals are rounded, so that no cent is lost."""
        through = weights.cumsum()
        through -= (through - weights)[starts][group]
        whole = np.maximum(total(weights), 1)
        return (np.rint(amount * (through / whole)) - np.rint(amount * ((through - weights) / whole))).astype(np.int64)

    def part(amount: Ints, some: Ints, whole: Ints) -> Ints:
        return np.rint(amount * (some / np.maximum(whole, 1))).astype(np.int64)

    met = mw - net
    bill = price * met
    if as_bid.any():
        home, imports, spare = part(earned, np.minimum(met, mw), mw), np.maximum(-net, 0), np.maximum(net, 0)
        imported = part(total(earned - home), total(imports), total(spare))
        bill = np.where(as_bid, home + shared(imported, imports), bill)
    own_rent = np.where(bordered, rent, shared(rent, np.abs(net)))
    excess = shared(total(earned - bill + own_rent), np.where(total(met) > 0, met, mw))
    return zones._replace(figures=np.column_stack([bill, excess, own_rent, bill + excess - own_rent, earned]))


def totals(kind: str, cases: Sequence[Entries], compared: Flags, against: Sequence[int]) -> tuple[pd.MultiIndex, Sums]:
    """By scenario and name, the sums over the auctions that are `compared`, which is by scenario and auction.

    The cases are the exact entries, or those on the three completions. No error is taken to average out in a band.
    """
    figures, count = _ACCOUNT if kind == "zones" else FIGURES[kind], compared.shape[1]
    used = (case.names[number] for case in cases for number in np.flatnonzero(np.bincount(case.name)).tolist())
    place = {
        name: position for position, name in enumerate(dict.fromkeys(used) if kind == "zones" else sorted({*used}))
    }
    places = [np.array([place.get(name, 0) for name in case.names], np.int64) for case in cases]

    @lru_cache(maxsize=2)
    def grid(k: int) -> NDArray[np.float64]:
        """By case, auction, name and figure. A last figure is 1 where there is an entry."""
        cells = np.zeros((len(cases), count, len(place), len(figures) + 1))
        for own, case, position in zip(cells, cases, places, strict=True):
            rows = slice(*np.searchsorted(case.clearing, [k * count, (k + 1) * count]))
            at = case.clearing[rows] - k * count, position[case.name[rows]]
            own[*at, :-1], own[*at, -1] = case.figures[rows], 1
        return cells

    keys, blocks = [], []
    for k, other in enumerate(against):
        before, own = grid(other)[:, compared[k]], grid(k)[:, compared[k]]
        both = np.concatenate([own[..., :-1], (own - before)[..., :-1]], axis=-1)
        present = (own[..., -1] + (0 if kind == "borders" else before[..., -1])).sum(axis=(0, 1)) > 0
        ends = [both[0].sum(0)] * 3 if len(cases) == 1 else [both[1].sum(0), both.min(0).sum(0), both.max(0).sum(0)]
        blocks.append(np.array(ends)[:, present])
        keys += [(k, name) for name, is_there in zip(place, present, strict=True) if is_there]
    columns = [*figures, *(f"{name}_change" for name in figures)]
    sums = dict(zip(columns, np.concatenate(blocks, axis=1).transpose(2, 0, 1), strict=True))
    return pd.MultiIndex.from_tuples(keys, names=["scenario", "name"]), _in_units(kind, sums)


def _in_units(kind: str, sums: Sums) -> Sums:
    if kind != "borders":
        return {name: values / (1 if "_mw" in name else 100) for name, values in sums.items()}
    means = {
        name: factor * sums[above] / np.where(sums[below] > 0, sums[below], np.nan)
        for name, (above, below, factor) in _BORDER_MEANS.items()
    }
    return means | {"congestion_rent": sums["congestion_rent"] / 100, "tried": sums["tried"]}


def with_bands(keys: pd.MultiIndex, sums: Sums, untested: Flags) -> pd.DataFrame:
    """The `estimated_` columns. A scenario that is `untested` has no bands."""
    far = untested[keys.get_level_values(0).to_numpy(np.int64)]
    columns: Sums = {}
    for name, (central, *ends) in sums.items():
        if name not in ("mean_max_mw", "mean_worth", "mean_payment_saved", "tried"):  # these are never estimated
            columns |= zip(band_names(name), [central, *np.where(far, np.nan, ends)], strict=True)
    return pd.DataFrame(columns, keys)
