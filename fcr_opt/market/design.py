"""A market design: the rules by which an auction clears. Other code asks it what they mean, and never tests a name."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass

import numpy as np

from fcr_opt.errors import InputError, choose, note
from fcr_opt.market.auction import Auction, Bids, Flags, Ints
from fcr_opt.market.provider import require_provider
from fcr_opt.options import Options, option

RULES = ("cooperation", "paper")
TIES = ("ties_to", "ties_against")


@dataclass(frozen=True)
class Design(Options):
    """The rules of an auction.

    Attributes:
        rules: "cooperation" for the real auction, or "paper" for the paper's, with every bid divisible.
        ties_to: A provider who wins every tie.
        ties_against: A provider who loses every tie.
    """

    rules: str = "cooperation"
    _: KW_ONLY
    ties_to: str | None = None
    ties_against: str | None = None

    def __post_init__(self) -> None:
        choose("rule set", self.rules, RULES)
        if self.ties_to is not None and self.ties_against is not None:
            raise InputError(f"give {option('ties_to')} or {option('ties_against')}, not both")

    @property
    def keeps_bids_whole(self) -> bool:
        """An indivisible bid is taken whole or not at all. Otherwise every bid counts as divisible."""
        return self.rules == "cooperation"

    @property
    def balances_exactly(self) -> bool:
        """Exactly the demand is bought, and a local price needs only a limit that is reached.

        Otherwise more may be bought, and every price must be that of an accepted bid.
        """
        return self.rules == "paper"

    @property
    def reduces_exactly(self) -> bool:
        """The reduction theorem holds, so each threshold is an opposing price and can be found directly."""
        return self.rules == "paper"

    def whole_bids(self, bids: Bids) -> Flags:
        """For each bid, whether it is taken whole or not at all."""
        return bids.indivisible & self.keeps_bids_whole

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
        if any(auction.synthetic for auction in auctions):
            notes.append(note("this market is synthetic: its bids are generated, not real"))
        if not self.keeps_bids_whole and any(auction.bids.indivisible.any() for auction in auctions):
            notes.append(note("the paper's rules treat every bid as divisible, the indivisible ones too"))
        return tuple(notes)


COOPERATION, PAPER = Design("cooperation"), Design("paper")
