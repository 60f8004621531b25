"""A market design: the rules by which an auction clears. Other code asks it what they mean, and never tests a name."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import TYPE_CHECKING, Union

import numpy as np

from fcr_opt.errors import InputError, choose, note
from fcr_opt.market.auction import Auction, Bids, Flags, Ints
from fcr_opt.market.borders import Borders, Direction
from fcr_opt.market.caps import Cap, Caps
from fcr_opt.market.pricing import MARGINAL, PRICINGS, Pricing
from fcr_opt.market.problem import joined, require_whole_links
from fcr_opt.market.provider import require_provider
from fcr_opt.market.reserve import Reserve
from fcr_opt.options import Options, Unchosen, option

if TYPE_CHECKING:
    from pandas import DataFrame

RULES = ("cooperation", "paper")
OBJECTIVES = ("payment", "cost")
_THE_RESERVES = Unchosen("marginal")
TIES = ("ties_to", "ties_against")


@dataclass(frozen=True)
class Design(Options):
    """The rules of an auction.

    Attributes:
        rules: "cooperation" for the real auction, or "paper" for the paper's, with every bid divisible.
        objective: What is minimised: the "payment", or the "cost" at bid prices and then the payment.
        pricing: "marginal" pays a block's accepted bids one price. "pay-as-bid" pays each its own, and is
            the default for aFRR and mFRR.
        curtail: A divisible bid below the price may be cut or skipped. Nearly any upper bound on awards needs this.
        caps: A file or DataFrame of `max_mw` by `zone`, `provider`, `technology` or `auction`. It implies `curtail`.
        borders: A file or DataFrame of `from`, `to` and `max_mw`. MW then cross only these borders.
        constraints: A function that adds constraints of your own to each auction's Pyomo model, a `Rule`, or a list
            of those.
        ties_to: A provider who wins every tie.
        ties_against: A provider who loses every tie.
    """

    rules: str = "cooperation"
    _: KW_ONLY
    objective: str = "payment"
    pricing: str = _THE_RESERVES
    curtail: bool = False
    caps: Union[str, os.PathLike[str], "DataFrame", Caps, None] = None  # `with_tables_read` makes it a `Caps`
    borders: Union[str, os.PathLike[str], "DataFrame", Borders, None] = None  # and this a `Borders`
    constraints: Callable[..., object] | Sequence[Callable[..., object]] | None = None
    ties_to: str | None = None
    ties_against: str | None = None

    def __post_init__(self) -> None:
        choose("rule set", self.rules, RULES)
        choose("objective", self.objective, OBJECTIVES)
        choose("pricing", self.pricing, PRICINGS)
        if not isinstance(self.curtail, bool | np.bool_):
            raise InputError(f"{option('curtail')} must be True or False, not {self.curtail!r:.60}")
        if isinstance(self.constraints, list | tuple):
            object.__setattr__(self, "constraints", tuple(self.constraints) or None)
        for given in self.own_constraints:
            if isinstance(given, type) or not callable(given):
                raise InputError(
                    f"{option('constraints')} must be a function of the model or a Rule(), not {given!r:.60}"
                )
        object.__setattr__(self, "curtail", bool(self.curtail))
        if self.ties_to is not None and self.ties_against is not None:
            raise InputError(f"give {option('ties_to')} or {option('ties_against')}, not both")

    def for_reserve(self, reserve: Reserve) -> "Design":
        """With the reserve's usual pricing, unless one was chosen."""
        if isinstance(self.pricing, Unchosen) and self.pay != reserve.usual_pricing:
            return replace(self, pricing=reserve.usual_pricing.name)
        return self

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
        return self.rules == "paper" and self.pay.sets_prices and not self.is_constrained

    @property
    def pay(self) -> Pricing:
        return PRICINGS[self.pricing]

    @property
    def own_constraints(self) -> Sequence[Callable[..., object]]:
        if self.constraints is None:
            return ()
        return self.constraints if isinstance(self.constraints, tuple) else (self.constraints,)  # type: ignore[return-value]

    @property
    def minimises_cost(self) -> bool:
        """The cost at bid prices is the least possible."""
        return self.objective == "cost" or not self.pay.sets_prices

    @property
    def ranks_cost_above_payment(self) -> bool:
        """Cost and payment are two criteria, and the cost is the first."""
        return self.objective == "cost" and self.pay.sets_prices

    @property
    def may_curtail(self) -> bool:
        """A divisible bid below the price need not be accepted in full."""
        return self.curtail or self.caps is not None or not self.pay.sets_prices

    @property
    def is_constrained(self) -> bool:
        """Caps, borders or a modeller's constraints hold the awards to more than the zones' limits."""
        return self.caps is not None or self.constraints is not None or self.borders is not None

    def is_real_for(self, reserve: Reserve) -> bool:
        """This is the design under which the reserve's published prices came about."""
        real = Design(pricing=reserve.usual_pricing.name)
        meanings = ("rules", "pricing", "minimises_cost", "may_curtail", "is_constrained")
        return all(getattr(self, name) == getattr(real, name) for name in meanings)

    @property
    def constraint_names(self) -> str:
        """Such as "the caps and the borders"."""
        given = {"your constraints": self.constraints, "the caps": self.caps, "the borders": self.borders}
        return " and ".join(name for name, value in given.items() if value is not None) or "your constraints"

    def unconstrained(self) -> "Design":
        """The design to compare a constrained one with. It still curtails where the caps made it."""
        return replace(self, caps=None, borders=None, constraints=None, curtail=self.curtail or self.caps is not None)

    def __str__(self) -> str:
        """Such as "the cooperation rules with caps and pay-as-bid pricing"."""
        choices = {
            "the least cost as objective": self.ranks_cost_above_payment,
            "curtailing": self.curtail and self.caps is None and self.pay.sets_prices,
            "caps": self.caps is not None,
            "borders": self.borders is not None,
            "your constraints": self.constraints is not None,
            f"{self.pricing} pricing": self.pay != MARGINAL,
        }
        chosen = " and ".join(words for words, made in choices.items() if made)
        return f"the {self.rules} rules" + (chosen and f" with {chosen}")

    @property
    def label(self) -> str:
        """For file names, such as "cooperation_cost_caps"."""
        choices = {
            "cost": self.objective == "cost",
            self.pricing: self.pay != MARGINAL,
            "curtail": self.curtail,
            "caps": self.caps is not None,
            "borders": self.borders is not None,
            "constrained": self.constraints is not None,
        }
        return "_".join([self.rules, *(word for word, made in choices.items() if made)])

    @property
    def read_caps(self) -> Caps:
        """The caps as a value, with no rows if there are none."""
        assert self.caps is None or isinstance(self.caps, Caps), "the caps have not been read"
        return self.caps or Caps(())

    def caps_of(self, auction: Auction) -> list[Cap]:
        """The caps that could bind in this auction: those whose bids offer more than they allow."""
        return [cap for cap in self.read_caps.of(auction) if auction.bids.mw[cap.bids].sum() > cap.max_mw]

    def borders_of(self, auction: Auction) -> dict[Direction, int] | None:
        """The most MW for each direction between blocks; None where MW go freely."""
        assert self.borders is None or isinstance(self.borders, Borders), "the borders have not been read"
        return None if self.borders is None else self.borders.of(auction)

    def has_bid_types(self, bids: Bids) -> bool:
        """Whether a minimum volume or a group counts in this book. The paper's rules know neither."""
        return (
            bids.has_type_columns
            and self.keeps_bids_whole
            and bool(
                (self.skippable(bids) & ~bids.indivisible).any() or bids.groups("exclusive") or bids.groups("linked")
            )
        )

    def least_awards(self, bids: Bids) -> Ints:
        """For each bid, its smallest award above 0."""
        least = np.where(bids.indivisible, bids.mw, bids.min_mw.clip(1, None)) if self.keeps_bids_whole else 1
        return np.minimum(least, bids.mw)

    def skippable(self, bids: Bids) -> Flags:
        """For each bid, whether rule 3 lets it be skipped below the price."""
        if not bids.has_type_columns:
            return self.whole_bids(bids)
        typed = bids.indivisible | (bids.min_mw > 1) | (bids.exclusive != "") | (bids.linked != "")
        return typed & self.keeps_bids_whole

    def attainable_mw(self, auction: Auction) -> Ints:
        """The bids' MW, but of a block's bids in one exclusive group only the largest."""
        bids = auction.bids
        if not (self.keeps_bids_whole and (groups := bids.groups("exclusive"))):
            return bids.mw
        mw, block = bids.mw.copy(), auction.blocks.of_zone[bids.zone]
        for rows in groups.values():
            largest = {block[row]: row for row in sorted(rows, key=bids.mw.__getitem__)}
            mw[[row for row in rows if row not in largest.values()]] = 0
        return mw

    def problems(self, auctions: Sequence[Auction]) -> list[list[int]]:
        """The positions of the auctions, grouped by those that clear together."""
        return joined(auctions) if self.keeps_bids_whole else [[position] for position in range(len(auctions))]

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

    def review(self, auctions: Iterable[Auction], *, linked: bool = False) -> None:
        """Refuse what cannot be honoured, and note what the user should know of these auctions.

        Links between auctions are refused unless the job says that it clears `linked` auctions together.
        """
        auctions = list(auctions)
        if self.keeps_bids_whole:
            require_whole_links(auctions, across=linked)
        named = self.ties_against if self.ties_to is None else self.ties_to
        if named is not None:
            require_provider(auctions, named)
        if any(auction.synthetic for auction in auctions):
            note("this market is synthetic: its bids are generated, not real")
        if guessed := sum(auction.bids.any_estimated for auction in auctions):
            note(f"{guessed:,} of {len(auctions):,} auctions hold estimated bids; what rests on those is an estimate")
        if isinstance(self.caps, Caps) and (escaped := sum(map(self.caps.escaped_in, auctions))):
            note(
                f"estimated bids have no provider or technology, so they escape the caps on those in {escaped:,} "
                f"of {len(auctions):,} auctions, and the caps' effect may be understated"
            )
        if not self.keeps_bids_whole and any(auction.bids.indivisible.any() for auction in auctions):
            note("the paper's rules treat every bid as divisible, the indivisible ones too")
        if not self.keeps_bids_whole and any(COOPERATION.has_bid_types(auction.bids) for auction in auctions):
            note("the paper's rules know no minimum volumes, exclusive bids or links, and ignore them")


COOPERATION, PAPER = Design("cooperation"), Design("paper")
