"""Pricings: what an accepted bid is paid. Prices are in cents."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, TypeVar

Price = TypeVar("Price")  # one price, or an array of them

STATES = ("export-limited", "coupled", "import-limited")  # by the sign of price - cross-border price


@dataclass(frozen=True)
class Pricing(ABC):
    name: ClassVar[str]
    sets_prices: ClassVar[bool]
    """The clearing decides prices beside the awards. Otherwise a block's price only reports its dearest award."""

    @abstractmethod
    def paid(self, asked: Price, block_price: Price) -> Price:
        """What each accepted MW of a bid gets."""

    @abstractmethod
    def state(self, block_price: int, cross_border_price: int) -> str:
        """How a block's price came about."""

    @abstractmethod
    def rent(self, source_price: int, sink_price: int) -> int:
        """The congestion rent on one MW that goes from one block to another."""

    def __str__(self) -> str:
        return self.name


class Marginal(Pricing):
    """All accepted bids of a block are paid the block's price."""

    name, sets_prices = "marginal", True

    def paid(self, asked: Price, block_price: Price) -> Price:
        return block_price

    def state(self, block_price: int, cross_border_price: int) -> str:
        return STATES[1 + (block_price > cross_border_price) - (block_price < cross_border_price)]

    def rent(self, source_price: int, sink_price: int) -> int:
        return sink_price - source_price


class PayAsBid(Pricing):
    """Each accepted bid is paid its own price, so the least payment is the least cost."""

    name, sets_prices = "pay-as-bid", False

    def paid(self, asked: Price, block_price: Price) -> Price:
        return asked

    def state(self, block_price: int, cross_border_price: int) -> str:
        return self.name

    def rent(self, source_price: int, sink_price: int) -> int:
        return 0


MARGINAL, PAY_AS_BID = Marginal(), PayAsBid()
PRICINGS: dict[str, Pricing] = {pricing.name: pricing for pricing in (MARGINAL, PAY_AS_BID)}
