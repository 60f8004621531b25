"""Several providers learn to bid against each other."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from fcr_opt import limits
from fcr_opt.data.context import ReadOptions, some
from fcr_opt.data.dataset import Dataset
from fcr_opt.data.read import Data, TableSource, Zones, read_auctions, read_dataset, read_empty_books
from fcr_opt.data.read_competitors import check_against_bids, read_providers
from fcr_opt.errors import InputError, note, noted, require_range
from fcr_opt.learning.lineup import LEARNERS, Learning
from fcr_opt.learning.protocol import Factory
from fcr_opt.market.design import Design
from fcr_opt.market.provider import require_provider
from fcr_opt.options import Only, Without, option, public
from fcr_opt.studies.backtest.terms import Terms
from fcr_opt.studies.compete.games import StudySource, entrants_of, game_of, history, study_table, variants
from fcr_opt.studies.compete.play import Game, Task, perform, still_right
from fcr_opt.studies.compete.result import Competition, Played, tabulate
from fcr_opt.studies.execution.runner import Runner
from fcr_opt.studies.whatif.plan import read_plan

_FIVE_RUNS = Learning(runs=5)


@public
def compete(
    providers: TableSource,
    zones: Zones = None,
    *,
    bids: Data | None = None,
    rounds: int | None = None,
    learner: str | Factory = "auto",
    learners: Mapping[str, str | Factory] | None = None,
    study: StudySource | None = None,
    design: Annotated[Design, Without("caps", "borders", "constraints")],
    terms: Annotated[Terms, Only("price_cap", "grid_prices", "grid_top", "at_least_cost")],
    learning: Learning = _FIVE_RUNS,
    reading: ReadOptions,
    runner: Runner,
) -> Competition:
    """Let providers learn to bid against each other. All bid at once, and every auction is cleared exactly.

    Args:
        providers: A table with a row for each step of costs: `provider`, `zone`, `mw`, `cost` (EUR/MW), and
            optionally `learner`.
        zones: The zones table. Published files and datasets in `bids` bring their own.
        bids: The rest of the market, which does not react: one book, or a history that is played in order.
        rounds: Auctions in each run; by default 10,000, or the length of a history.
        learner: The learner of providers that name none: a name, or a class of your own.
        learners: Learners by the provider's name, or by a label in the `learner` column.
        study: A study file or dict. Each of its scenarios is played too. Its `[base]` is the rest of the market
            unless `zones` or `bids` is given.

    Returns:
        A `Competition`. `summary` has the `payment` per round over the last fifth of the rounds, beside the
        `payment_at_cost`, in EUR. `providers` has each one's `profit` and `regret` over all rounds.

    Example:
        >>> import pandas as pd
        >>> import fcr_opt
        >>> providers = pd.DataFrame({"provider": ["a", "b"], "zone": "A", "mw": 4, "cost": 20})
        >>> zones = pd.DataFrame({"zone": ["A"], "demand": [7], "transfer_limit": [0]})
        >>> played = fcr_opt.compete(providers, zones, price_cap=100, rounds=500, runs=1)
        >>> played.payment, played.payment_at_cost
        (700.0, 140.0)
    """
    if rounds is not None:
        require_range(option("rounds"), rounds, 1, limits.MAX_COMPETING_ROUNDS)
    dataset = _rest_of_market(bids, zones, study, reading)
    rows, files = read_providers(providers, replace(reading, reserve=dataset.single_reserve().name))
    entrants = entrants_of(rows, learner, {} if learners is None else learners, learning)
    auctions = history(dataset, rows, reading.date_order)
    check_against_bids(rows, dataset.auctions)
    named = design.ties_against if design.ties_to is None else design.ties_to
    if named is not None and all(row.provider != named for row in rows):
        try:
            require_provider(auctions, named)
        except InputError:
            known = some(dict.fromkeys(repr(row.provider) for row in rows))
            raise InputError(f"the tie rule names {named!r}, who has no bids; the providers are {known}") from None

    games, kept = {}, 0
    for variant in variants(auctions, design, study):
        game = games[variant.name] = game_of(variant, rows, entrants, terms, rounds)
        kept += learning.runs * len(game.edges) * (3 * len(game.players) + 2 * len(game.zones) + 4)
        if kept > limits.MAX_STUDY_CELLS:
            raise InputError(
                f"this competition would keep {kept:,} figures or more, past the limit of {limits.MAX_STUDY_CELLS:,}; "
                f"use fewer {option('runs')} or scenarios"
            )
    for game in games.values():
        replace(game.design, ties_to=None, ties_against=None).review(game.auctions)
        _note_doubts(game)

    tasks = [Task(game, run) for game in games.values() for run in (None, *range(learning.runs))]
    sizes = [0 if task.run is None else task.game.rounds for task in tasks]
    results = runner.run("compete", perform, tasks, learning.seed, sizes, still_right=still_right)
    step = learning.runs + 1
    played = [
        Played(name, game, results[k * step], results[k * step + 1 : (k + 1) * step])
        for k, (name, game) in enumerate(games.items())
    ]
    for each in played:
        each.note_caveats()
    sources = (*files, *dataset.sources)
    if study is not None and not isinstance(study, Mapping):
        sources += (Path(study).absolute(),)
    order = list(dict.fromkeys(row.provider for row in rows))
    return tabulate(played, order, int(learning.seed), noted(), sources)


def _rest_of_market(bids: Data | None, zones: Zones, study: StudySource | None, reading: ReadOptions) -> Dataset:
    has_base = study is not None and "base" in study_table(study)
    if bids is None and zones is None:
        if study is None or not has_base:
            raise InputError(
                f"the market is missing: give {option('zones')}, a table of zone, demand and limits, "
                f"or published files as {option('bids')}"
            )
        return read_dataset(read_plan(study).dataset, None, reading)
    if has_base:
        note("the study's [base] is not used, because the market is given beside it")
    return read_empty_books(zones, reading) if bids is None else read_auctions(bids, zones, reading)


def _note_doubts(game: Game) -> None:
    """What the user should know before the first round."""
    auctions, cap = game.auctions, game.players[0].setting.cap
    if 1 < len(auctions) < game.rounds:
        note(f"the history of {len(auctions):,} auctions is played more than once, so learners meet it again")
    if game.rounds < len(auctions):
        note(f"only the first {game.rounds:,} of {len(auctions):,} auctions are played")
    if any(auction.accepted_only for auction in auctions):
        note(
            "published books lack their rejected bids. Where a scenario needs more MW, or a provider's bids are taken "
            "out, the providers' market power is overstated; the command complete estimates those bids"
        )
    if any(auction.bids.price.max(initial=0) > cap for auction in auctions):
        note(f"the price cap of {cap / 100:,.2f} binds the providers alone, and some other bids lie above it")
    if game.has_whole_bids:
        note(
            "the market has indivisible bids, or a block that can take nothing, which thresholds do not heed. Payments "
            "and profits are exact, but full feedback, regret and the gain from deviating are estimates; the "
            "providers' table has their errors"
        )
    if spread := [name for name in game.providers if sum(p.provider == name for p in game.players) > 1]:
        note(
            f"{some(map(repr, spread))}: a provider in several blocks has a learner in each, to which its other blocks "
            "are rivals. Its regret and gain from deviating are estimates, added up block by block"
        )
    entrants = (player.entrant for player in game.players if not game.design.pay.sets_prices)
    if unsure := {each.name: None for each in entrants if each.name not in LEARNERS and each.pricings is None}:
        note(
            f"{some(map(repr, unsure))}: a learner of your own without `pricings` is taken to know pay-as-bid, "
            "under which each MW earns its own bid and not `feedback.price`"
        )
