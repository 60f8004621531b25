"""Clearing auctions in order to explain them."""

from collections.abc import Iterable, Sequence
from typing import Annotated

import numpy as np

from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.clearing.solve import needs_milp
from fcr_opt.data.context import ReadOptions
from fcr_opt.data.dataset import Dataset
from fcr_opt.data.missing_bids import how_to_fetch_bids
from fcr_opt.data.read import Data, Zones, read_dataset, require_auctions
from fcr_opt.data.read_design import with_tables_read
from fcr_opt.errors import InputError, choose, note, noted, require_range
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import Design
from fcr_opt.market.display import counted
from fcr_opt.market.outcome import Outcome
from fcr_opt.market.provider import require_provider
from fcr_opt.options import Without, option, public
from fcr_opt.studies.clear import clear_each
from fcr_opt.studies.execution.runner import Runner
from fcr_opt.studies.explain.published import PublishedExplanation
from fcr_opt.studies.explain.result import Explanation
from fcr_opt.studies.published_prices import differing_auctions, own_changes


@public
def explain(
    data: Data,
    zones: Zones = None,
    *,
    bid: int | Sequence[int] = (),
    provider: str | None = None,
    zone: str | None = None,
    results_only: bool = False,
    design: Design,
    solver: Annotated[SolverSettings, Without("engine")],
    runner: Annotated[Runner, Without("out")],
    reading: ReadOptions,
) -> Explanation | PublishedExplanation:
    """Say why each zone has its price, and why each bid was accepted, cut or rejected.

    The fast engine is used wherever it is exact, and the MILP elsewhere.

    Args:
        data, zones: As for `read`: files, folders, DataFrames or auctions.
        bid: Name these bids of a single auction, by their rows counted from 0. Where only the MILP can clear the
            design, `sells_up_to` is computed for named bids alone, and under `constraints` for none.
        provider: Name all the bids of this provider.
        zone: Answer for this zone, and keep only its rows in `zones`, `states` and `bids`, with named bids.
        results_only: Explain the published results without their bids, as is done where there are none.

    Returns:
        An `Explanation`. Its `zones` table has `price` (EUR/MW), `state`, `setter` and `why`. `bids` has `reason`
        and, for a bid with no award, `sells_up_to`: the highest price below its own at which it would have sold.
        `states` and `setters` count what and who set the prices. Results without bids give a
        `PublishedExplanation`, whose `splits` and `months` say when each zone was split off, and what that was worth.

    Example:
        >>> import pandas as pd
        >>> import fcr_opt
        >>> bids = pd.DataFrame({"zone": "A", "price": [10, 66, 85], "mw": [8, 2, 3], "indivisible": [0, 0, 1]})
        >>> zones = pd.DataFrame({"zone": ["A"], "demand": [10], "transfer_limit": [9]})
        >>> fcr_opt.explain(bids, zones).bids["reason"][2]
        'Rejected: it asks 85.00, more than the price (66.00). To sell, it had to come down to 60.00.'
    """
    dataset = read_dataset(data, zones, reading)
    if results_only or (dataset.published and not dataset.auctions):
        return _explain_results(dataset, zone, design, names_bids=provider is not None or np.size(bid) > 0)
    if without_bids := dataset.published.keys() - {auction.name for auction in require_auctions(dataset)}:
        note(
            f"left out {counted(len(without_bids), 'auction')} with results but no bids; "
            f"{option('results_only', True)} explains all {len(dataset.published):,} from their results"
        )
    design, dataset = with_tables_read(design, dataset, reading)
    rows = dict(zip(dataset.auctions, _named_rows(dataset.auctions, bid, provider), strict=True))
    if zone is not None:
        choose("zone", zone, list(dict.fromkeys(each.name for auction in dataset for each in auction.zones)))
    design.review(dataset, linked=True)
    causes = [cause for auction in dataset if (cause := needs_milp(auction, design))]
    finished, stop = clear_each(dataset.auctions, design, solver.choosing(), runner)
    outcomes, named = tuple(finished), tuple(rows[outcome.auction] for outcome in finished)
    if causes and design.constraints is None:
        note(
            f"only the MILP can clear {_share(len(causes), outcomes)}, under {causes[0]}; there, "
            f"the price at which a rejected bid would have sold is found only if {option('bid')} or "
            f"{option('provider')} names it"
        )
    published = {name: answers.prices for name, answers in dataset.published.items() if answers.prices}
    _compare_with_published(outcomes, dataset)
    result = Explanation(outcomes, published, own_changes(dataset), named, zone, solver, noted(), dataset.sources)
    if len(outcomes) == 1:
        result.bids  # noqa: B018  # so that a solver's error is raised by this call
    return stop.conclude(result)


def _explain_results(dataset: Dataset, zone: str | None, design: Design, names_bids: bool) -> PublishedExplanation:
    if not (answers := tuple(dataset.published.values())):
        raise InputError(f"{option('results_only', True)} needs published results, and the data has none")
    reserve = Dataset((), dataset.published).single_reserve()
    if names_bids or design.ties_to or design.ties_against or not design.for_reserve(reserve).is_real_for(reserve):
        asked = f"{option('bid')} and {option('provider')} name bids" if names_bids else "another design needs bids"
        cure = f"leave out {option('results_only', True)}" if dataset.auctions else how_to_fetch_bids(answers)
        raise InputError(f"{asked}, but results alone hold none; {cure}")
    if zone is not None and not any("" in answer.prices for answer in answers):
        choose("zone", zone, sorted({name for answer in answers for name in answer.prices}))
    return PublishedExplanation(answers, zone, noted(), dataset.sources)


def _named_rows(
    auctions: Sequence[Auction], bid: int | Sequence[int], provider: str | None
) -> tuple[frozenset[int], ...]:
    rows = list(bid) if isinstance(bid, Iterable) and not isinstance(bid, str) else [bid]
    if rows and len(auctions) > 1:
        raise InputError(
            f"{option('bid')} names rows of one auction, but there are {len(auctions):,}; choose one with "
            f"{option('start')}, {option('end')} and {option('product')}, or name bids with {option('provider')}"
        )
    if rows and not len(auctions[0].bids):
        raise InputError(f"{option('bid')} names a bid, but auction {auctions[0].name!r} has none")
    for row in rows:
        require_range(f"{option('bid')}, a row counted from 0,", row, 0, len(auctions[0].bids) - 1)
    if provider is None:
        return (frozenset(rows),) * len(auctions)
    require_provider(auctions, provider)
    return tuple(frozenset(rows + np.flatnonzero(each.bids.provider == provider).tolist()) for each in auctions)


def _share(count: int, outcomes: Sequence[Outcome]) -> str:
    return "this auction" if len(outcomes) == 1 else f"{count:,} of {len(outcomes):,} auctions"


def _compare_with_published(outcomes: Sequence[Outcome], dataset: Dataset) -> None:
    if partial := sum(outcome.auction.accepted_only for outcome in outcomes):
        note(
            f"rejected bids are not published, so they are absent from {_share(partial, outcomes)}, and every "
            "reason rests on the published bids alone"
        )
    if unanswered := sum(o.auction.accepted_only and o.auction.name not in dataset.published for o in outcomes):
        note(f"no published prices came with {_share(unanswered, outcomes)}, so the prices are not compared")
    differing, changes = differing_auctions(outcomes, dataset), own_changes(dataset)
    if differing and outcomes[0].design.is_real_for(dataset[0].reserve):
        changed = [changes[name] for name in differing if name in changes]
        where = "there" if len(changed) == len(differing) else f"in {len(changed):,} of them"
        cause = f"{where} {' or '.join(dict.fromkeys(changed))}, and " if changed else ""
        first = f", first {differing[0]}" if len(outcomes) > 1 else ""
        note(
            f"the re-cleared prices differ from the published ones in {_share(len(differing), outcomes)}{first}; "
            f"{cause}it is the re-cleared prices that are explained"
        )
