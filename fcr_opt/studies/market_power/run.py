"""Measuring market power over a history, or over a study's scenarios."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Annotated, Any

from fcr_opt import limits
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.data.context import ReadOptions
from fcr_opt.data.read import Zones
from fcr_opt.errors import Infeasible, InputError, note, noted, require_range
from fcr_opt.estimation.estimate import Estimate
from fcr_opt.market.design import COOPERATION, TIES, Design
from fcr_opt.options import Only, Without, option, public
from fcr_opt.studies.data_or_study import DataOrStudy, Scenarios, read_scenarios_of
from fcr_opt.studies.execution.runner import Runner, batches
from fcr_opt.studies.market_power.measure import Task, joined, measure, still_right
from fcr_opt.studies.market_power.result import MarketPower
from fcr_opt.studies.whatif.plan import USUAL_AMOUNTS
from fcr_opt.studies.whatif.scenarios import review

WITHHOLD = ",".join(map(str, USUAL_AMOUNTS))


@public
def market_power(
    data: DataOrStudy,
    zones: Zones = None,
    *,
    withhold: str | Iterable[int] = WITHHOLD,
    seed: int = 0,
    design: Annotated[Design, Without(*TIES)],
    solver: Annotated[SolverSettings, Only("formulation")],
    runner: Runner,
    reading: ReadOptions,
) -> MarketPower:
    """Say who is pivotal, how concentrated each zone is, and what withholding would do to prices and profits.

    Args:
        data, zones: As for `read`. `data` may also be a study, as a .toml file or a dict: each of its
            scenarios is then measured under its own design.
        withhold: The MW to withhold in each zone, as `[5, 10]` or `"5,10"`.
        seed: For the estimate of a published book's rejected bids.

    Returns:
        A `MarketPower`. `zones`, `providers` and `withholding` sum up the history, and each has a `..._by_auction`
        table. `summary` has a row per scenario. Rises are in EUR/MW and gains in EUR, with an 80% band if estimated.

    Example:
        >>> import pandas as pd
        >>> import fcr_opt
        >>> bids = pd.DataFrame({"zone": "A", "price": [10, 12, 30], "mw": [8, 2, 6], "provider": ["a", "b", "c"]})
        >>> zones = pd.DataFrame({"zone": ["A"], "demand": [10], "transfer_limit": [0]})
        >>> fcr_opt.market_power(bids, zones).providers[["provider", "rsi", "pivotal_pct", "gain"]]
          provider  rsi  pivotal_pct   gain
        0        a  0.8        100.0  124.0
        1        b  1.4          0.0   18.0
        2        c  1.0          0.0    0.0
    """
    amounts = _amounts(withhold)
    require_range(option("seed"), seed, 0, 2**63 - 1)
    source = read_scenarios_of(data, zones, design, COOPERATION, reading, solver.formulation, amounts)
    return market_power_of(source, runner, seed, amounts)


def market_power_of(
    source: Scenarios, runner: Runner, seed: int, amounts: tuple[int, ...] = USUAL_AMOUNTS
) -> MarketPower:
    dataset, scenarios = source.dataset, source.scenarios
    named = any(any(auction.bids.provider.tolist()) for auction in dataset)
    review(scenarios, dataset.auctions)

    estimate = Estimate.of(dataset, seed, runner.progress)
    items = [(a, auction, book) for a, (auction, book) in enumerate(zip(dataset, estimate.books, strict=True))]
    groups = batches(items, 1 if named else max(1, 20 // len(scenarios)))
    tasks = [Task(group, scenarios, amounts) for group in groups]
    results = runner.run("market-power", measure, tasks, seed, map(len, groups), still_right=still_right)
    arrays = joined(results)
    if not len(arrays["zones"]):
        raise Infeasible("the caps or constraints leave none of these auctions an outcome; clear names the conflict")
    result = MarketPower(
        arrays,
        tuple(auction.name for auction in dataset),
        tuple(scenario.name for scenario in scenarios),
        estimate.calibration,
        dataset.synthetic,
        sources=dataset.sources,
        reserve=dataset.single_reserve(),
    )
    for text in _caveats(source, result):
        note(text)
    return replace(result, notes=noted())


def _amounts(given: str | Iterable[int]) -> tuple[int, ...]:
    parts = given.split(",") if isinstance(given, str) else given if isinstance(given, Iterable) else [given]
    items: list[Any] = list(islice(parts, limits.MAX_WITHHELD_AMOUNTS + 1))
    if not 1 <= len(items) <= limits.MAX_WITHHELD_AMOUNTS:
        raise InputError(f"{option('withhold')} takes 1 to {limits.MAX_WITHHELD_AMOUNTS} amounts")
    amounts = [
        int(item) if isinstance(item, str) and item.strip().isdecimal() and len(item) < 20 else item for item in items
    ]
    for mw in amounts:
        require_range(f"each MW of {option('withhold')}", mw, 1, limits.MAX_MW)
    return tuple(sorted(set(map(int, amounts))))


def _caveats(source: Scenarios, result: MarketPower) -> Iterator[str]:
    dataset, rises = source.dataset, result.withholding_by_auction
    if not len(result.providers):
        yield "the bids name no providers, so nobody can be called pivotal, and concentration is a lower bound"
    elif any(auction.accepted_only or auction.bids.estimated.any() for auction in dataset):
        yield "who is pivotal depends on the rejected bids, so that and the RSI are empty for books that lack them"
    if len(result.providers) and any("" in a.bids.provider[~a.bids.estimated].tolist() for a in dataset):
        yield "some bids name no provider; they count as rivals of every provider that is named"
    if any(scenario.design.is_constrained for scenario in source.scenarios):
        yield "the RSI and the pivotal MW count the supply on offer, whatever caps or constraints allow of it"
    if not all(scenario.design.pay.sets_prices for scenario in source.scenarios):
        yield "under pay-as-bid a zone's price is its dearest accepted bid, and withholding at fixed bids gains nothing"
    if bounds := int(result.providers_by_auction["gain_is_lower_bound"].sum()):
        yield (
            f"in {bounds:,} of {len(result.providers_by_auction):,} cases a provider has too many smaller offers to "
            "try them all, so its gain is a lower bound"
        )
    if source.tail:
        yield "market power does not use the study's [[tail]]; estimated bids stand in for the rejected ones"
    if lost := len(source.scenarios) * len(dataset) - int(result.summary["auctions"].sum()):
        yield f"caps or constraints leave {lost:,} clearings without an outcome; they are left out"
    if short := int(rises["short"].sum()):
        yield f"in {short:,} of {len(rises):,} cases withholding leaves the market short; those have no price rise"
    if (rises["estimated"] & ~rises["extrapolated"] & rises["rise"].notna() & rises["rise_low"].isna()).any():
        yield "books that came with estimated bids give no band; give the published books for one"
