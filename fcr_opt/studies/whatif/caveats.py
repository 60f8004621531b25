"""What a reader of a study's figures must be told."""

import numpy as np

from fcr_opt.clearing.solve import solve
from fcr_opt.data.context import some
from fcr_opt.data.dataset import Dataset
from fcr_opt.errors import Infeasible
from fcr_opt.limits import MAX_STUDY_ROWS
from fcr_opt.market.auction import Flags, Ints
from fcr_opt.market.design import COOPERATION, Design
from fcr_opt.market.display import counted
from fcr_opt.studies.whatif.beyond import Estimates
from fcr_opt.studies.whatif.evaluate import AUCTION_COLUMNS, problem_of
from fcr_opt.studies.whatif.plan import Plan

_MOST_EXPLAINED = 3  # scenarios; finding a cause takes many solver runs


def caveats(plan: Plan, rows: Ints, estimates: Estimates | None) -> list[str]:
    """`rows` are those of AUCTION_COLUMNS, by scenario and then by auction."""
    column = dict(zip(AUCTION_COLUMNS, rows.T, strict=True))
    found = _missed_prices(plan.dataset)
    results = rows[:, 2 : AUCTION_COLUMNS.index("by_milp")].reshape(len(plan.scenarios), -1)
    if idle := [k for k, other in enumerate(plan.against) if k and (results[k] == results[other]).all()]:
        scenarios = [(plan.scenarios[k], plan.scenarios[plan.against[k]]) for k in idle]
        meant = any(s.changes != o.changes or _same_design(s.design, o.design) for s, o in scenarios)
        reference = "the base" if not any(plan.against[k] for k in idle) else "the one that it is compared with"
        doubt = "; do the changes match any bid?" if meant else ""
        found.append(
            f"no auction's result differs from {reference} in {some((repr(s.name) for s, _ in scenarios), 3)}{doubt}"
        )
    if other := [repr(s.name) for s, demand in zip(plan.scenarios, plan.demands, strict=True) if demand.differs]:
        found.append(f"the demand or the zones change in {some(other, 3)}, so the totals buy different amounts")
    no_outcome = column["no_outcome"] > 0
    replaced = no_outcome & (estimates.estimated if estimates else False)
    found += _replaced(plan, replaced.reshape(len(plan.scenarios), -1))
    tried = bool(estimates and estimates.calibration)
    if tried and any(row.provider or row.technology for s in plan.scenarios for row in s.design.read_caps.rows):
        found.append(
            "estimated bids have no provider or technology, so they escape the caps on those, whose "
            "estimated effect may be understated"
        )
    if (beyond := np.count_nonzero(column["beyond_book"])) > replaced.sum():
        remedy = f"; {'a longer' if plan.tail else 'a'} [[tail]] can stand in for those bids"
        if estimates and estimates.estimated.any():
            remedy = " of the exact figures; the estimated_ columns rest on an estimate of those bids"
        found.append(
            f"{beyond:,} of {len(rows):,} clearings need MW beyond the published book, which lacks rejected bids. "
            f"They are flagged and left out{remedy}"
        )
    if assumed := np.count_nonzero(column["assumed_mw"]):
        found.append(
            f"{assumed:,} of {len(rows):,} clearings accept bids of the assumed tail, and rest on that assumption"
        )
    if len(solved := column["scenario"][column["by_milp"] > 0]):
        names = some((repr(plan.scenarios[k].name) for k in np.unique(solved)), 3)
        found.append(
            f"the MILP alone did {len(solved):,} of {len(rows):,} clearings, in {names}, as the fast engine does not "
            "cover them. Their limits' worth is left empty; a scenario with one more MW of a limit gives it"
        )
    if not plan.by_provider:
        found.append(f"providers' revenues are left out: scenarios × auctions × providers exceed {MAX_STUDY_ROWS:,}")
    if any(s.design.borders is not None for s in plan.scenarios) and any(a.accepted_only for a in plan.dataset):
        found.append("a border's worth is left empty on published books; a scenario with a wider border estimates it")
    return found + _causes(plan, (no_outcome & ~replaced).reshape(len(plan.scenarios), -1), tried)


def _same_design(one: Design, other: Design) -> bool:
    """A modeller's rules need not be comparable, so only the same object counts."""
    return one.constraints is other.constraints and one == other


def _replaced(plan: Plan, replaced: Flags) -> list[str]:
    """A note on the clearings, by scenario and auction, that have an outcome only with estimated bids."""
    affected = [s for s, own in zip(plan.scenarios, replaced, strict=True) if own.any()]
    if not affected:
        return []
    bids = "the published bids and the assumed tail" if plan.tail else "the published bids alone"
    lost = "constrained" if any(s.design.constraints is not None for s in affected) else "capped"
    most = "up to " if len(affected) > 1 else ""
    return [
        f"in {some((repr(s.name) for s in affected), 3)}, {bids} cannot replace the {lost} MW in "
        f"{most}{replaced.sum(axis=1).max():,} of {counted(len(plan.dataset), 'auction')}. "
        "Estimated rejected bids do, so the result is an estimate, and stands in the estimated_ columns"
    ]


def _causes(plan: Plan, no_outcome: Flags, estimate_tried: bool) -> list[str]:
    """For the first few scenarios in which an auction has no outcome, why the first such auction has none."""
    found, also = [], ", of the estimates too" if estimate_tried else ""
    affected = np.flatnonzero(no_outcome.any(axis=1)).tolist()
    for k in affected[:_MOST_EXPLAINED]:
        scenario = plan.scenarios[k]
        try:
            solve(problem_of(plan, scenario, int(no_outcome[k].argmax())), scenario.design, scenario.settings)
        except Infeasible as cause:
            found.append(
                f"{scenario.name!r} has no outcome in {no_outcome[k].sum():,} of "
                f"{counted(len(plan.dataset), 'auction')}, "
                f"which are flagged and left out{also}. The first is {cause}"
            )
    if others := affected[_MOST_EXPLAINED:]:
        names = some((repr(plan.scenarios[k].name) for k in others), 3)
        found.append(f"auctions without an outcome are flagged and left out in {names} too")
    return found


def _missed_prices(dataset: Dataset) -> list[str]:
    """A note if the unchanged books, under the real rules, do not give the prices that were paid."""
    if dataset.own_limits:
        return []
    compared = [a for a in dataset if a.name in dataset.published and a.name not in dataset.edited]
    misses, reserve = [], dataset[0].reserve
    for auction in compared:
        paid = dataset.published[auction.name].prices
        cleared = zip(auction.zones, solve(auction, COOPERATION.for_reserve(reserve)).zone_prices.tolist(), strict=True)
        gaps = [(abs(price - paid[z.name]), z.name, price, paid[z.name]) for z, price in cleared if z.name in paid]
        if gaps and max(gaps)[0]:
            misses.append((*max(gaps), auction.name))
    cases = (
        f"{name} ({zone} {price / 100:,.2f} against {published / 100:,.2f})"
        for _, zone, price, published, name in sorted(misses, reverse=True)
    )
    text = (
        f"in {len(misses):,} of {len(compared):,} auctions the base's bids do not clear at the published prices. "
        f"Furthest off first, in {reserve.price_unit}: {some(cases)}. The figures for these auctions follow the "
        "bids, and may be off by as much"
    )
    return [text] if misses else []
