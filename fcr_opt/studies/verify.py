"""Testing the reduction theorem on many markets."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import numpy as np

from fcr_opt import limits
from fcr_opt.clearing.result import frame
from fcr_opt.clearing.settings import FAST, SolverSettings
from fcr_opt.data.read import Data, Zones, read, refuse_without_data, require_auctions
from fcr_opt.errors import InputError, choose, note, require_range
from fcr_opt.market.auction import Auction, Ints
from fcr_opt.market.design import PAPER, Design
from fcr_opt.market.tiny_markets import tiny_market
from fcr_opt.options import Only, Options, door, option
from fcr_opt.reduction.bisection import choose_method
from fcr_opt.reduction.counterexample import Counterexample, examine, shrink
from fcr_opt.reduction.principal import Seat, choose_price_cap, take_seats
from fcr_opt.reduction.question import Question
from fcr_opt.reduction.theorem import KINDS, LEMMA, Claim, check_market
from fcr_opt.results import Json, Result
from fcr_opt.studies.execution.runner import Runner, batches
from fcr_opt.studies.execution.stored_tasks import Arrays

if TYPE_CHECKING:
    from pandas import DataFrame

_COLUMNS = "market kind holds sold_mw price predicted_mw predicted_price"


@dataclass(frozen=True, eq=False, repr=False)
class Verification(Result):
    """The result of `verify`. A check is one bid, cleared in the whole market and in the uniform auction."""

    _rows: Ints  # one per check, with _COLUMNS
    _names: tuple[str, ...]
    _counterexample: Counterexample | None
    rules: str
    engine: str
    method: str
    ties: str
    synthetic: bool
    notes: tuple[str, ...] = ()
    sources: tuple[Path, ...] = ()

    def __repr__(self) -> str:
        return f"Verification({self.violations:,} violations in {self.checked:,} checks)"

    @property
    def markets(self) -> int:
        return len(self._names)

    @property
    def checked(self) -> int:
        return len(self._rows)

    @property
    def violations(self) -> int:
        return int(np.count_nonzero(self._rows[:, 2] == 0))

    @property
    def counterexample(self) -> Json | None:
        """A shrunk violation in euros. Its "bids" and "zones" are the rows of tables that `clear` reads."""
        return self._counterexample.to_json() if self._counterexample else None

    @cached_property
    def checks(self) -> "DataFrame":
        """One row per check. `revenue_error` is the uniform auction's revenue less the market's, in EUR."""
        import pandas as pd

        table = pd.DataFrame(self._rows, columns=_COLUMNS.split())
        table["revenue_error"] = (table.predicted_mw * table.predicted_price - table.sold_mw * table.price) / 100
        table.insert(0, "auction", np.array(self._names, dtype=object)[table.pop("market")])
        table[["price", "predicted_price"]] = table[["price", "predicted_price"]] / 100
        return table.assign(kind=np.array(KINDS, dtype=object)[table.kind], holds=table.holds.astype(bool))

    @cached_property
    def summary(self) -> "DataFrame":
        """By kind of bid: how often the reduction errs, and its absolute errors in EUR when it does."""
        rows = []
        for kind in (*KINDS, "all"):
            checks = self.checks if kind == "all" else self.checks[self.checks.kind == kind]
            wrong = checks[~checks.holds]
            errors = wrong.revenue_error.abs() if len(wrong) else np.zeros(1)
            price_error = (wrong.predicted_price - wrong.price).abs().round(2).max() if len(wrong) else 0.0
            if len(checks):
                rows.append(
                    (
                        kind,
                        len(checks),
                        len(wrong),
                        100 * len(wrong) / len(checks),
                        errors.mean(),
                        errors.max(),
                        price_error,
                    )
                )
        return frame(
            rows,
            "kind checked violations violations_pct mean_revenue_error max_revenue_error max_price_error",
        )

    def to_json(self) -> Json:
        named = (
            "checked",
            "violations",
            "counterexample",
            "markets",
            "rules",
            "engine",
            "method",
            "synthetic",
        )
        return {
            **{key: getattr(self, key) for key in named},
            "by_kind": self.summary.to_dict("records"),
            "notes": list(self.notes),
        }


class _Task(NamedTuple):
    claim: Claim
    markets: Sequence[tuple[int, Seat]]
    units: int | None
    random_bids: int
    bid: Ints | None


@dataclass(frozen=True, kw_only=True)
class Checks(Options):
    """Which checks to make.

    Attributes:
        markets: How many random markets (200 by default), or how many of the given ones, drawn at random.
        random_bids: Per market. Each is also moved as the monotonicity lemma allows, and tried again.
        ties: "for" or "against" the principal, in both mechanisms.
        seed: The same seed gives the same result.
    """

    markets: int | None = None
    random_bids: int = 10
    ties: str = "for"
    seed: int = 0

    def __post_init__(self) -> None:
        choose("tie rule", self.ties, ("for", "against"))
        require_range(option("markets"), 1 if self.markets is None else self.markets, 1, limits.MAX_AUCTIONS)
        require_range(option("random_bids"), self.random_bids, 0, 10_000)
        require_range(option("seed"), self.seed, 0, 2**63 - 1)


@door
def verify(
    data: Data | None = None,
    zones: Zones = None,
    *,
    question: Question,
    checks: Checks,
    design: Annotated[Design, Only("rules")] = PAPER,
    solver: Annotated[SolverSettings, Only("engine")] = FAST,
    runner: Runner,
    **read_options: object,
) -> Verification:
    """Check that the principal gets the same price and allocation from the market as from the uniform auction.

    Args:
        data, zones, read_options: As for `read`. Without data, small random markets are tried.

    Returns:
        A `Verification`. `checks` has a row per bid tried, with `sold_mw` and `price` (EUR/MW) in the market,
        `predicted_mw` and `predicted_price` in the uniform auction, and `revenue_error` (EUR).

    Example:
        >>> import fcr_opt
        >>> fcr_opt.verify(markets=5).violations
        0
    """
    method = choose_method(question.method, design)
    notes: list[str] = []
    given, principal = question.offer(notes), question.principal
    if given is not None and principal.mw not in (None, len(given)):
        raise InputError(f"{option('bid')} covers {len(given)} MW, but {option('units')} is {principal.mw}")
    units = principal.mw if given is None else len(given)
    markets, random_bids, seed = checks.markets, checks.random_bids, checks.seed

    rng = np.random.default_rng(seed)
    sources: tuple[Path, ...] = ()
    if data is None:
        refuse_without_data(zones=zones, zone=principal.zone, provider=principal.name, **read_options)
        seats = [_random_seat(rng, design, number) for number in range(1, (markets or 200) + 1)]
        notes += design.review(seat.others for seat in seats)
    else:
        dataset = require_auctions(read(data, zones, **read_options))
        _, seats, seat_notes = take_seats(dataset.auctions, principal)
        notes, sources = [*notes, *dataset.notes, *design.review(dataset), *seat_notes], dataset.sources
        seats = [seats[i] for i in np.sort(rng.permutation(len(seats))[:markets])]
        if any(seat.others.accepted_only for seat in seats) and (principal.name or not design.reduces_exactly):
            notes.append(
                note("published books lack their rejected bids, so this tests the theorem on the books as published")
            )
    if len(seats) * (3 * random_bids + 76) > limits.MAX_CHECKS:
        raise InputError(
            f"that could make over {limits.MAX_CHECKS:,} checks; lower {option('markets')} or {option('random_bids')}"
        )

    auctions: list[Auction] = [seat.others for seat in seats]
    claim = Claim(design, solver, method, choose_price_cap(auctions, question.price_cap, given), checks.ties == "for")
    groups = batches(list(enumerate(seats)), 1 if solver.uses_milp else 25)
    tasks = [_Task(claim, group, units, random_bids, given) for group in groups]
    results = runner.run("verify", _check_batch, tasks, seed, map(len, groups), solver.advice())
    telling = max(results, key=lambda result: int(result["gravity"]))
    found = examine(claim, seats[int(telling["market"])], telling["bid"]) if telling["gravity"] else None
    return Verification(
        np.concatenate([result["rows"] for result in results]), tuple(auction.name for auction in auctions),
        found and shrink(claim, found), design.rules, solver.engine, method, checks.ties,
        any(auction.synthetic for auction in auctions), tuple(notes), sources,
    )  # fmt: skip


def _random_seat(rng: np.random.Generator, design: Design, number: int) -> Seat:
    """A small market and a zone that can be awarded something. Every third principal is an incumbent."""
    while True:
        auction = tiny_market(rng, 0.3 * design.keeps_bids_whole, 12, f"random market {number}")
        zone = auction.zones[rng.integers(len(auction.zones))]
        seat = Seat.take(auction, zone.name, None if number % 3 else "P")
        if seat.size:
            return seat


def _check_batch(task: _Task, seed: np.random.SeedSequence) -> Arrays:
    """The checks' rows, and the first violation that costs money (gravity 2), or else the first at all (1)."""
    claim, seats, units, random_bids, given = task
    rng = np.random.default_rng(seed)
    rows, telling = [], {"gravity": np.array(0)}
    for market, seat in seats:
        for kind, bid, actual, predicted in check_market(
            claim, seat, units or max(seat.size, 1), random_bids, rng, given
        ):
            rows.append((market, kind, actual == predicted, *actual, *predicted))
            gravity = (actual != predicted) + (actual.revenue != predicted.revenue)
            if gravity > telling["gravity"] and kind != LEMMA:  # if the lemma fails, so does one of its bids
                telling = {"gravity": np.array(gravity), "market": np.array(market), "bid": bid}
    return {"rows": np.array(rows, dtype=np.int64).reshape(-1, 7), **telling}
