"""The rejected bids of a history, estimated and calibrated once, for any number of scenarios."""

from collections.abc import Iterable
from dataclasses import dataclass

from fcr_opt.clearing.solve import solve
from fcr_opt.errors import Progress, require_range
from fcr_opt.estimation.calibration import Calibration, calibrate, reach_into
from fcr_opt.estimation.completion import Completions, completed, completions, require_room
from fcr_opt.estimation.tails import Tail, estimate_tails, in_time_order
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import COOPERATION
from fcr_opt.market.outcome import Outcome
from fcr_opt.options import option


@dataclass(frozen=True, eq=False)
class EstimatedBook:
    """All that a task needs to complete one auction. It pickles small, and builds its books on demand."""

    published: Outcome  # the book as given, cleared under the cooperation rules
    tail: Tail
    calibration: Calibration

    def completions(self) -> Completions:
        """Clear a scenario on each, and `Band.of` the three figures is their band."""
        return completions(self.published, self.tail, self.calibration.spread)

    def central(self) -> Auction:
        """The central completion alone."""
        return completed(self.published, self.tail, self.calibration.spread.central(self.tail.rise))

    def reach(self, central: Outcome) -> float:
        """How far a scenario, cleared on the central completion, goes into estimated supply.

        0 is not at all, 1 is as far as the tests went, and more is an extrapolation. It is the larger of two
        ratios: of the MW taken, and of the price rise in the zone that is drawn on hardest.
        """
        share, rise = reach_into(self.tail, self.published.auction, central)
        tested = self.calibration
        if not (share and tested.tested_share and tested.tested_rise):
            return float("inf") if share else 0.0
        return max(share / tested.tested_share, rise / tested.tested_rise)


@dataclass(frozen=True, eq=False)
class Estimate:
    """`books` follows the auctions that were given, with None for each that is not marked `accepted_only`."""

    books: tuple[EstimatedBook | None, ...]
    calibration: Calibration

    @classmethod
    def of(cls, auctions: Iterable[Auction], seed: int = 0, progress: Progress | None = None) -> "Estimate":
        """Published answers are not used. The same auctions and seed give the same estimate."""
        require_range(option("seed"), seed, 0, 2**63 - 1)
        given = list(auctions)
        order = [position for position in in_time_order(given) if given[position].accepted_only]
        history = [solve(given[position], COOPERATION) for position in order]
        tails = estimate_tails(history, seed)
        for outcome, tail in zip(history, tails, strict=True):
            require_room(outcome.auction, tail)
        calibration = calibrate(history, seed, progress)
        books: list[EstimatedBook | None] = [None] * len(given)
        for position, outcome, tail in zip(order, history, tails, strict=True):
            books[position] = EstimatedBook(outcome, tail, calibration)
        return cls(tuple(books), calibration)
