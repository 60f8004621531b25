"""From the user's tables and options to the games that are played: one for the base, and one for each scenario."""

import os
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fcr_opt import limits
from fcr_opt.clearing.solve import needs_milp
from fcr_opt.data.context import some
from fcr_opt.data.dataset import Dataset
from fcr_opt.data.read_competitors import ProviderRow
from fcr_opt.errors import InputError, hint, note, require_path
from fcr_opt.learning.lineup import Entrant, Learning, check_pricing, line_up
from fcr_opt.learning.protocol import Factory
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import COOPERATION, Design
from fcr_opt.options import Unchosen, option
from fcr_opt.studies.backtest.days import by_day
from fcr_opt.studies.backtest.terms import Terms
from fcr_opt.studies.compete.play import Game
from fcr_opt.studies.compete.rounds import Player
from fcr_opt.studies.whatif.designs import DESIGN_KEYS
from fcr_opt.studies.whatif.evaluate import base_draft, changed_together
from fcr_opt.studies.whatif.plan import load_study_file, read_plan
from fcr_opt.studies.whatif.scenarios import BASE

StudySource = str | os.PathLike[str] | Mapping[str, object]
_USUAL_ROUNDS = 10_000


class Variant(NamedTuple):
    """The rest of the market in one scenario."""

    name: str
    auctions: list[Auction]
    design: Design


def study_table(study: StudySource) -> Mapping[str, object]:
    return study if isinstance(study, Mapping) else load_study_file(require_path(option("study"), study))


def history(dataset: Dataset, rows: Sequence[ProviderRow], date_order: str | None) -> list[Auction]:
    """The auctions that have all the providers' zones, in order of delivery, without the providers' own bids."""
    dataset.single_reserve()
    auctions = list(dataset.auctions)
    known = dict.fromkeys(zone.name for auction in auctions for zone in auction.zones)
    for row in rows:
        if row.zone not in known:
            raise InputError(f"{row.place}: the zone {row.zone!r} is not in the market: {hint(row.zone, known)}")
    homes = {row.zone for row in rows}
    auctions = [auction for auction in auctions if homes <= {zone.name for zone in auction.zones}]
    if not auctions:
        raise InputError(f"no auction has all of the providers' zones, {some(sorted(homes))}")
    if absent := len(dataset.auctions) - len(auctions):
        note(f"left out {absent:,} of {len(dataset.auctions):,} auctions that lack a provider's zone")
    if len(auctions) > 1:
        auctions = sorted(by_day(auctions, date_order), key=lambda each: each.date.toordinal() if each.date else 0)

    names = {row.provider for row in rows}
    if twice := sorted(names & {name for auction in auctions for name in auction.bids.provider.tolist()}):
        note(f"the book's bids of {some(map(repr, twice))} are taken out, since these providers bid anew")
        auctions = [each.with_bids(each.bids[~np.isin(each.bids.provider, twice)]) for each in auctions]
    return auctions


def _was_chosen(design: Design, key: str) -> bool:
    value = getattr(design, key)
    return not isinstance(value, Unchosen) and (key == "pricing" or value != getattr(COOPERATION, key))


def variants(auctions: list[Auction], design: Design, study: StudySource | None) -> Iterable[Variant]:
    """The base first. An option of the design that was given replaces the study's top-level choice."""
    if study is None:
        return [Variant(BASE, auctions, design.for_reserve(auctions[0].reserve))]
    given = {key: getattr(design, key) for key in DESIGN_KEYS if _was_chosen(design, key)}
    table = {**study_table(study), **given, "base": {"data": auctions}}
    place = "the study" if isinstance(study, Mapping) else str(study)
    listed = table.get("scenario")
    for part in (table, *(listed if isinstance(listed, list | tuple) else ())):
        own = part if isinstance(part, Mapping) else {}
        if keys := [key for key in ("caps", "borders", "constraints") if own.get(key, False) is not False]:
            raise InputError(f"{place}: compete needs the fast engine, which cannot clear under {keys[0]}")
    try:
        plan = read_plan(table)
    except InputError as error:
        raise InputError(str(error).replace("the study", place, 1)) from None
    drafts = [base_draft(auction, plan.tail) for auction in auctions]
    return (
        Variant(
            scenario.name,
            changed_together(auctions, scenario, drafts)[0],
            replace(scenario.design, ties_to=design.ties_to, ties_against=design.ties_against),
        )
        for scenario in plan.scenarios
    )


def entrants_of(
    rows: Sequence[ProviderRow], usual: str | Factory, own: Mapping[str, str | Factory], learning: Learning
) -> list[Entrant]:
    """Each row's learner. `own` goes by the provider's name, or else by what its `learner` cell says."""
    if not isinstance(own, Mapping):
        raise InputError(f"{option('learners')} must map providers to learners, not {own!r:.60}")
    keys = dict.fromkeys(key for row in rows for key in (row.provider, row.learner) if key and isinstance(key, str))
    for key in own:
        if key not in keys:
            raise InputError(f"{option('learners')}: {key!r} is no provider and in no learner cell: {hint(key, keys)}")
    entrants = []
    for row in rows:
        labelled = isinstance(row.learner, str) and row.learner in own
        given = own.get(row.provider, own[str(row.learner)] if labelled else row.learner or usual)
        try:
            entrants += line_up([given], learning)
        except InputError as error:
            raise InputError(f"{row.place}: {error}") if given is row.learner else error from None
    return entrants


def game_of(
    variant: Variant, rows: Sequence[ProviderRow], entrants: Sequence[Entrant], terms: Terms, rounds: int | None
) -> Game:
    name, auctions, design = variant
    where = "" if name == BASE else f"scenario {name!r}: "
    for auction in auctions:
        if cause := needs_milp(auction, design):
            raise InputError(
                f"{where}compete needs the fast engine, which cannot clear auction {auction.name!r} exactly under "
                f"{cause}; {option('rules', 'paper')} treats every bid as divisible"
            )
    # Zones share a learner where they share a price in every auction. Names set the order, and not the table.
    layouts = {auction.zones: auction.blocks.of_zone.tolist() for auction in auctions}
    blocks = [{zone.name: block for zone, block in zip(zones, of, strict=True)} for zones, of in layouts.items()]
    shares: dict[tuple, list[tuple[ProviderRow, Entrant]]] = defaultdict(list)
    for row, entrant in zip(rows, entrants, strict=True):
        if any(row.zone not in each for each in blocks):
            raise InputError(f"{where}the zone {row.zone!r} is removed, but provider {row.provider!r} bids in it")
        shares[row.provider, *(each[row.zone] for each in blocks)].append((row, entrant))
    players = sorted((_player(share, terms, design) for share in shares.values()), key=lambda p: (p.provider, p.zones))

    units = sum(player.setting.units for player in players)
    if (most := max(len(auction.bids) for auction in auctions)) + units > limits.MAX_BIDS:
        raise InputError(
            f"{where}{most:,} other bids and the providers' {units:,} MW are past the limit of {limits.MAX_BIDS:,} bids"
        )
    if (learners := len(players) * len({auction.product for auction in auctions})) > limits.MAX_COMPETING_LEARNERS:
        raise InputError(
            f"{where}one learner for each provider, block and product makes {learners:,}; "
            f"the limit is {limits.MAX_COMPETING_LEARNERS:,}"
        )
    if rounds is None:
        rounds = len(auctions) if len(auctions) > 1 else _USUAL_ROUNDS
    return Game(tuple(auctions), tuple(players), design, int(rounds))


def _player(share: list[tuple[ProviderRow, Entrant]], terms: Terms, design: Design) -> Player:
    first, entrant = share[0]
    costs = np.sort(np.repeat([row.cost for row, _ in share], [row.mw for row, _ in share]))
    try:
        check_pricing(entrant, design.pricing)
        setting = replace(terms.setting(costs), at_least_cost=terms.at_least_cost, pricing=design.pricing)
    except InputError as error:
        raise InputError(f"provider {first.provider!r}: {error}") from None
    return Player(first.provider, tuple(sorted({row.zone for row, _ in share})), setting, entrant)
