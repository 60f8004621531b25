"""Choosing the markets and the designs to check, and running the checks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np

from fcr_opt import limits
from fcr_opt.clearing.settings import FAST, SolverSettings
from fcr_opt.data.context import ReadOptions
from fcr_opt.data.dataset import Dataset
from fcr_opt.data.read import Zones, refuse_without_data
from fcr_opt.data.read_design import with_tables_read
from fcr_opt.errors import Infeasible, InputError, choose, note, noted, require_range
from fcr_opt.market.auction import Auction
from fcr_opt.market.bids import BID_TYPES
from fcr_opt.market.design import COOPERATION, PAPER, RULES, TIES, Design
from fcr_opt.market.synthetic.tiny_markets import tiny_market, with_bid_types
from fcr_opt.options import Only, Options, Without, option, public
from fcr_opt.reduction.bisection import choose_method
from fcr_opt.reduction.principal import Seat, choose_price_cap, held_as_incumbent, review_selections, take_seats
from fcr_opt.reduction.question import Question
from fcr_opt.reduction.theorem import Claim
from fcr_opt.studies.data_or_study import DataOrStudy, Scenarios, read_scenarios_of
from fcr_opt.studies.execution.runner import Runner
from fcr_opt.studies.verify.findings import Finding, Probes, Subject, find
from fcr_opt.studies.verify.result import Verification
from fcr_opt.studies.whatif.evaluate import base_draft, changed_together
from fcr_opt.studies.whatif.scenarios import BASE

OTHER_RULES_FOLDER = "other-rules"
_RANDOM_INCUMBENT = "P"


@dataclass(frozen=True, kw_only=True)
class Checks(Options):
    """Which checks to make.

    Attributes:
        markets: How many random markets (200 by default, 20 with borders or `bid_types`), or how many of the
            given ones, drawn at random.
        random_bids: Per market. Each is also moved as the monotonicity lemma allows, and tried again.
        ties: "for" or "against" the principal, in both mechanisms.
        bid_types: Give the random markets bids of these types, as in "min_mw,exclusive,linked".
        seed: The same seed gives the same result.
    """

    markets: int | None = None
    random_bids: int = 10
    ties: str = "for"
    bid_types: str = ""
    seed: int = 0

    @property
    def types(self) -> list[str]:
        return [choose("bid type", name.strip(), BID_TYPES) for name in self.bid_types.split(",") if name.strip()]

    def __post_init__(self) -> None:
        choose("tie rule", self.ties, ("for", "against"))
        require_range(option("markets"), 1 if self.markets is None else self.markets, 1, limits.MAX_AUCTIONS)
        require_range(option("random_bids"), self.random_bids, 0, 10_000)
        require_range(option("seed"), self.seed, 0, 2**63 - 1)


class _Markets(NamedTuple):
    scenario: str
    design: Design
    seats: list[Seat]


@public
def verify(
    data: DataOrStudy | None = None,
    zones: Zones = None,
    *,
    question: Question,
    checks: Checks,
    design: Annotated[Design, Without(*TIES)] = PAPER,
    solver: Annotated[SolverSettings, Only("engine")] = FAST,
    runner: Runner,
    reading: ReadOptions,
) -> Verification:
    """Check that the principal gets the same price and allocation from the market as from the uniform auction.

    Args:
        data, zones: As for `read`. Without data, small random markets are tried. `data` may also be
            a study, as a .toml file or a dict: each of its scenarios is then checked under its own design.

    Returns:
        A `Verification`. `checks` has a row per bid tried, with `sold_mw` and `price` (EUR/MW) in the market,
        `predicted_mw` and `predicted_price` in the uniform auction, and `revenue_error` (EUR). `designs` sets the
        other rule set beside the chosen one, which alone counts in `checked` and `violations`.

    Example:
        >>> import fcr_opt
        >>> fcr_opt.verify(markets=5).violations
        0
    """
    given, principal = question.offer(), question.principal
    if given is not None and principal.mw not in (None, len(given)):
        raise InputError(f"{option('bid')} covers {len(given)} MW, but {option('units')} is {principal.mw}")
    probes = Probes(principal.mw if given is None else len(given), checks.random_bids, given, checks.seed)

    if checks.types and data is not None:
        raise InputError(f"{option('bid_types')} is for random markets; your own bids give their types in columns")
    if checks.types:  # the paper's rules have none
        design = replace(design, rules=COOPERATION.rules)
    if data is None:
        refuse_without_data(zones=zones, zone=principal.zone, provider=principal.name, **vars(reading))
        dataset, cases = _random_markets(design, checks)
    else:
        source = read_scenarios_of(data, zones, design, PAPER, reading)
        dataset, cases = source.dataset, _given_markets(source, question, checks)
    if sum(len(case.seats) for case in cases) * (3 * checks.random_bids + 76) > limits.MAX_CHECKS:
        raise InputError(
            f"that could make over {limits.MAX_CHECKS:,} checks; lower {option('markets')} or {option('random_bids')}"
        )

    auctions = [seat.others for case in cases for seat in case.seats]
    price_cap = choose_price_cap(auctions, question.price_cap, given)
    subjects = [
        Subject(name, Claim(own, solver, choose_method(question.method, own), price_cap, checks.ties == "for"), seats)
        for name, own, seats in cases
    ]
    if not solver.uses_milp and any(each.needs_milp for each in subjects):
        note(
            "the fast engine cannot clear every market of this design exactly, so the MILP does, far more slowly; "
            f"{option('markets')}, {option('units')} and {option('random_bids')} shorten the work"
        )
    findings = find(subjects, probes, runner)
    if not any(len(each.rows) for each in findings) and any(each.without_outcome for each in findings):
        raise Infeasible("the caps or constraints leave none of these markets an outcome; clear names the conflict")
    paired = [each for each in subjects if _rules_matter(each.seats, data is not None)]
    beside = _under_the_other_rules(paired, probes, runner)
    for each in findings + beside:
        if each.without_outcome:
            lost = f"{each.without_outcome:,} of {len(each.subject.seats):,} markets"
            where = f"scenario {each.subject.scenario!r}: " if len(cases) > 1 else ""
            note(f"{where}under {each.subject.claim.design}, {lost} have no outcome, and are left out")
    synthetic = any(auction.synthetic for auction in auctions)
    return Verification(findings, beside, checks.ties, synthetic, noted(), dataset.sources)


def _random_markets(design: Design, checks: Checks) -> tuple[Dataset, list[_Markets]]:
    rng, usual = np.random.default_rng(checks.seed), 20 if checks.types or design.borders is not None else 200
    seats = [_random_seat(rng, design, number, checks.types) for number in range(1, (checks.markets or usual) + 1)]
    design, dataset = with_tables_read(design, Dataset(tuple(seat.before for seat in seats)))
    design.review(auction.with_bids(replace(auction.bids, linked=None)) for auction in dataset)  # type: ignore[arg-type]
    seats, design = held_as_incumbent(seats, design, _RANDOM_INCUMBENT)
    return dataset, [_Markets(BASE, design, seats)]


def _random_seat(rng: np.random.Generator, design: Design, number: int, types: list[str]) -> Seat:
    """A small market and a zone that can be awarded something. Every third principal is an incumbent."""
    while True:
        lumpy = design.keeps_bids_whole and not types
        auction = tiny_market(rng, 0.3 if lumpy else 0, 12, f"random market {number}")
        companions = [tiny_market(rng, 0, 6, f"{auction.name}, other product")] if "linked" in types else []
        if types:
            auction, *companions = with_bid_types(rng, [auction, *companions], types)
        zone = auction.zones[rng.integers(len(auction.zones))]
        seat = Seat.take(auction, zone.name, None if number % 3 else _RANDOM_INCUMBENT)
        if seat.size:
            return replace(seat, companions=tuple(companions))


def _given_markets(source: Scenarios, question: Question, checks: Checks) -> list[_Markets]:
    """A scenario that lacks the principal's zone or bids is left out. Each draws the same sample."""
    dataset, principal, cases = source.dataset, question.principal, []
    drafts = [base_draft(auction, source.tail) for auction in dataset] if len(source.scenarios) > 1 else None
    refusals: dict[str, InputError] = {}
    for scenario in source.scenarios:
        design = scenario.design
        auctions: Sequence[Auction] = dataset.auctions
        if drafts:
            auctions = changed_together(auctions, scenario, drafts)[0]
        try:
            _, seats = take_seats(auctions, principal)
        except InputError as error:
            refusals[scenario.name] = error
            continue
        design.review(auctions, linked=True)
        seats = [
            seats[i] for i in np.sort(np.random.default_rng(checks.seed).permutation(len(seats))[: checks.markets])
        ]
        review_selections(design, principal.name)
        seats, design = held_as_incumbent(seats, design, principal.name)
        cases.append(_Markets(scenario.name, design, seats))
    if not cases:
        raise refusals[BASE]
    for name, refusal in refusals.items():
        note(f"scenario {name!r} is left out: {refusal}")
    if any(auction.accepted_only for auction in dataset):
        note("published books lack their rejected bids, so this tests the theorem on the books as published")
    return cases


def _rules_matter(seats: Sequence[Seat], given: bool) -> bool:
    """The books are not of the paper's kind, with divisible bids and one transfer limit for each zone."""
    auctions = [seat.others for seat in seats]
    if any(COOPERATION.skippable(auction.bids).any() for auction in auctions):
        return True
    unequal = any(zone.import_limit != zone.export_limit for auction in auctions for zone in auction.zones)
    return given and (unequal or not all(auction.blocks.ceiling.all() for auction in auctions))


def _under_the_other_rules(subjects: Sequence[Subject], probes: Probes, runner: Runner) -> tuple[Finding, ...]:
    """The same markets with the rule set swapped. The tasks have a folder of their own, so each run resumes alone."""
    swapped = []
    for subject in subjects:
        design = subject.claim.design
        design = replace(design, rules=next(name for name in RULES if name != design.rules))
        claim = replace(subject.claim, design=design, solver=FAST, method=choose_method(None, design))
        swapped.append(subject._replace(claim=claim))
    if not swapped:
        return ()
    try:
        return find(swapped, probes, replace(runner, out=runner.out and Path(runner.out) / OTHER_RULES_FOLDER))
    except InputError as error:
        note(f"the other rule set could not be checked, so this result says nothing of it: {error}")
        return ()
