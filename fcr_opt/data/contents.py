"""What one reading gives: the plain record that a dataset is built on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from fcr_opt.market.auction import Auction
from fcr_opt.market.problem import cut_link, links
from fcr_opt.market.published import Published
from fcr_opt.market.selection import Selection


@dataclass(frozen=True, eq=False, repr=False)
class Contents:
    """The fields of a `Dataset`, which describes them."""

    auctions: tuple[Auction, ...]
    published: Mapping[str, Published] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    sources: tuple[Path, ...] = ()
    own_limits: bool = False
    edited: frozenset[str] = frozenset()

    def __post_init__(self) -> None:
        object.__setattr__(self, "auctions", tuple(self.auctions))

    def narrowed(self, selection: Selection) -> Self:
        """A copy with the selected auctions and answers alone."""
        if not selection.active:
            return replace(self)
        auctions = tuple(a for a in self.auctions if selection.keeps(a.name, a.date, a.product, a.reserve))
        published = {n: p for n, p in self.published.items() if selection.keeps(n, p.date, p.product, p.reserve)}
        selection.check(bool(auctions or published))
        kept = {auction.name for auction in auctions}
        for (_, link), bids in links(self.auctions).items():
            names = {self.auctions[position].name for position, _ in bids}
            if names & kept and names - kept:
                raise cut_link(link, repr(min(names - kept)))
        return replace(self, auctions=auctions, published=published)

    @classmethod
    def joined(cls, parts: Sequence["Contents"]) -> Self:
        """The auctions of these parts one after another, with all their answers and notes."""
        return cls(
            tuple(auction for each in parts for auction in each.auctions),
            dict(sorted({name: answer for each in parts for name, answer in each.published.items()}.items())),
            tuple(dict.fromkeys(text for each in parts for text in each.notes)),
            tuple(dict.fromkeys(path for each in parts for path in each.sources)),
            any(each.own_limits for each in parts),
            frozenset().union(*(each.edited for each in parts)),
        )
