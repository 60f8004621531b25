"""How to clear: the rule set, the engine and who gets the ties."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fcr_opt.errors import InputError, choose, hint, note, require_range
from fcr_opt.market.auction import Auction, Bids, Ints
from fcr_opt.market.outcome import RULES

ENGINES = ("milp", "fast")
FORMULATIONS = ("compact", "literal")


@dataclass(frozen=True)
class Settings:
    """`formulation`, `solver` and `time_limit` (seconds for one auction) concern the MILP only."""

    rules: str = "cooperation"
    engine: str = "milp"
    formulation: str = "compact"
    solver: str = "highs"
    time_limit: float | None = None
    ties_to: str | None = None  # a provider who wins every tie
    ties_against: str | None = None  # or one who loses every tie

    def __post_init__(self) -> None:
        choose("rule set", self.rules, RULES)
        choose("engine", self.engine, ENGINES)
        choose("formulation", self.formulation, FORMULATIONS)
        if self.time_limit is not None:
            require_range("--time-limit", self.time_limit, 1e-9, 10**6, whole=False)
        if self.ties_to is not None and self.ties_against is not None:
            raise InputError("give --ties-to or --ties-against, not both")
        if self.engine == "fast" and self.solver != "highs":
            raise InputError(f"--solver {self.solver} needs --engine milp; the fast engine uses no solver")

    def tie_ranks(self, bids: Bids) -> Ints:
        """For each bid, 1 if it yields to the others in a tie, and else 0."""
        if self.ties_to is not None:
            return (bids.provider != self.ties_to).astype(np.int64)
        if self.ties_against is not None:
            return (bids.provider == self.ties_against).astype(np.int64)
        return np.zeros(len(bids), np.int64)

    def review(self, auctions: Iterable[Auction]) -> tuple[str, ...]:
        """Refuse a tie rule that names nobody, and note what the user should know of these auctions."""
        auctions = list(auctions)
        named = self.ties_against if self.ties_to is None else self.ties_to
        if named is not None:
            require_provider(auctions, named)
        notes = []
        if self.engine == "fast":
            given = {"--formulation": self.formulation != "compact", "--time-limit": self.time_limit is not None}
            notes += [
                note(f"{flag} has no effect on the fast engine; it is for --engine milp")
                for flag in given
                if given[flag]
            ]
        if any(auction.synthetic for auction in auctions):
            notes.append(note("this market is synthetic: its bids are generated, not real"))
        if self.rules == "paper" and any(auction.bids.indivisible.any() for auction in auctions):
            notes.append(note("the paper's rules treat every bid as divisible, the indivisible ones too"))
        return tuple(notes)


def require_provider(auctions: Iterable[Auction], provider: str) -> None:
    known = {name for auction in auctions for name in auction.bids.provider.tolist()} - {""}
    if provider not in known:
        advice = hint(provider, sorted(known)) if known else "the bids name no providers"
        raise InputError(f"no bid belongs to provider {provider!r}: {advice}")
