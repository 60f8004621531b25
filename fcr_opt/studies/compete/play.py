"""One run of a competition. It keeps sums over stretches of rounds, and no round's bids."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fcr_opt.errors import InputError
from fcr_opt.learning.play import Bidder, generator
from fcr_opt.market.auction import Auction, Ints
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome
from fcr_opt.market.pricing import PAY_AS_BID
from fcr_opt.reduction.rivals import price_of, reach_of
from fcr_opt.studies.compete.hindsight import Hindsight
from fcr_opt.studies.compete.rounds import Auctioneer, Player, Round
from fcr_opt.studies.execution.stored_tasks import Arrays

_STRETCHES = 100  # the points of a curve
_CHECKED_ROUNDS = 40  # late rounds that are cleared again to measure the error of inexact thresholds


@dataclass(frozen=True, eq=False)
class Game:
    """A scenario as it is played: `auctions` is the rest of the market, in order, and starts again when it ends."""

    auctions: tuple[Auction, ...]
    players: tuple[Player, ...]
    design: Design
    rounds: int

    @property
    def late_rounds(self) -> int:
        """The last fifth."""
        return max(1, self.rounds // 5)

    @property
    def edges(self) -> Ints:
        """Where the stretches start and end. The last fifth, and the one before, are whole stretches."""
        fifths = np.maximum(0, self.rounds - self.late_rounds * np.arange(3))
        return np.union1d(np.arange(_STRETCHES) * self.rounds // _STRETCHES, fifths)

    @property
    def zones(self) -> list[str]:
        return list(dict.fromkeys(zone.name for auction in self.auctions for zone in auction.zones))

    @property
    def providers(self) -> list[str]:
        return list(dict.fromkeys(player.provider for player in self.players))

    @property
    def has_whole_bids(self) -> bool:
        """Whether anything in the market makes clearing differ from the merit order that thresholds assume."""
        return self.design.keeps_bids_whole and any(
            auction.bids.indivisible.any() or not auction.blocks.ceiling.all() for auction in self.auctions
        )

    def is_exact_for(self, provider: str) -> bool:
        return sum(player.provider == provider for player in self.players) == 1 and not self.has_whole_bids


class Task(NamedTuple):
    game: Game
    run: int | None  # None for everyone bidding at cost


def still_right(task: Task, stored: Arrays) -> bool:
    """Tasks without the mark took a missing price for 0."""
    if "knows_missing_prices" in stored:
        return True
    auctioneer = Auctioneer(task.game.players, task.game.design)
    return all(_always_priced(auctioneer.clear(rest, auctioneer.costs).outcome) for rest in task.game.auctions)


def _always_priced(outcome: Outcome) -> bool:
    """Whether every zone has a price whatever the bids ask: all must buy at home, or some MW must be coupled."""
    bids, blocks, design = outcome.auction.bids, outcome.auction.blocks, outcome.design
    supply = np.bincount(blocks.of_zone[bids.zone], bids.mw, len(blocks))
    at_home = np.minimum(supply, blocks.core)
    beyond = min(outcome.auction.demand - blocks.core.sum(), (np.minimum(supply, blocks.ceiling) - at_home).sum())
    coupled = blocks.ceiling.all() and beyond > bids.mw[design.whole_bids(bids)].sum()
    return bool(at_home.all() or (coupled and design.pay.sets_prices))


class _Sums:
    """By stretch of rounds: the market's figures, each zone's and each player's. Floats, since cents could overflow."""

    def __init__(self, game: Game) -> None:
        stretches, zones, players = len(game.edges) - 1, game.zones, len(game.players)
        self.market = np.zeros((stretches, 4))  # payment, cost, MW, MW short
        self.prices, self.present = np.zeros((2, stretches, len(zones)))
        self.sold, self.profit = np.zeros((2, stretches, players))
        self._places = {
            listed: np.array([zones.index(zone.name) for zone in listed]) for listed in {a.zones for a in game.auctions}
        }

    def add(self, stretch: int, played: Round, times: int = 1) -> None:
        outcome = played.outcome
        auction, mw = outcome.auction, int(outcome.awards.sum())
        figures = outcome.payment // outcome.hours, played.cost, mw, mw < auction.demand
        self.market[stretch] += [times * float(figure) for figure in figures]
        places, prices = self._places[auction.zones], outcome.zone_prices
        self.prices[stretch, places] += times * prices
        self.present[stretch, places] += times if prices.all() else times * outcome.zone_has_price
        self.sold[stretch] += times * played.sold
        self.profit[stretch] += float(times) * played.profit

    def arrays(self) -> Arrays:
        return {name: getattr(self, name) for name in ("market", "prices", "present", "sold", "profit")}


class _Field:
    """The learners of one product. A day's products close together, so none may hear of another."""

    def __init__(self, auctioneer: Auctioneer, seed: np.random.SeedSequence, run: int, product: str | None) -> None:
        self.auctioneer = auctioneer
        self.always, self.late = Hindsight(auctioneer), Hindsight(auctioneer)
        self.bids = auctioneer.costs
        self._bidders = [
            Bidder(each.entrant, each.setting, generator(seed, run, product, each.provider, each.zones))
            for each in auctioneer.players
        ]
        self._firsts = (auctioneer.starts[:-1] + np.arange(len(auctioneer.players))).tolist()
        self._ends = self._firsts + auctioneer.units

    def choose(self) -> Ints:
        offers = []
        for player, bidder in zip(self.auctioneer.players, self._bidders, strict=True):
            try:
                offers.append(bidder.offer(player.setting.costs, {}))
            except InputError as error:
                raise InputError(f"provider {player.provider!r}: {error}") from None
        self.bids = np.concatenate(offers)
        return self.bids

    def tell(self, played: Round, marks: Ints) -> None:
        thresholds, ends = reach_of(marks), self._ends
        thresholds[ends] = np.minimum(price_of(marks[ends]), thresholds[ends - 1])  # nobody bids that MW
        heard = zip(self._bidders, self._firsts, played.sold.tolist(), played.price.tolist(), strict=True)
        for bidder, first, sold, price in heard:
            bidder.hear(sold, price, thresholds[first:])  # which passes on its own thresholds at most


class _Kept(NamedTuple):
    rest: Auction
    bids: Ints
    lots: Ints
    marks: Ints
    profit: Ints


def perform(task: Task, seed: np.random.SeedSequence) -> Arrays:
    arrays = _at_cost(task.game) if task.run is None else _play(task.game, task.run, seed)
    return arrays | {"knows_missing_prices": np.array(True)}


def _at_cost(game: Game) -> Arrays:
    """Ties change neither prices nor costs, so each auction is cleared once.

    The cost is the least possible, which pay-as-bid finds. With indivisible bids the least payment may cost more.
    """
    cheapest = Auctioneer(game.players, replace(game.design, pricing=PAY_AS_BID.name)) if game.has_whole_bids else None
    auctioneer, sums, edges = Auctioneer(game.players, game.design), _Sums(game), game.edges
    for position, rest in enumerate(game.auctions[: game.rounds]):
        played = auctioneer.clear(rest, auctioneer.costs)
        if cheapest:
            played = played._replace(cost=cheapest.clear(rest, auctioneer.costs).cost)
        times = np.diff((edges - position - 1) // len(game.auctions))
        for stretch in np.flatnonzero(times).tolist():
            sums.add(stretch, played, int(times[stretch]))
    return sums.arrays()


def _play(game: Game, run: int, seed: np.random.SeedSequence) -> Arrays:
    auctioneer, sums, edges = Auctioneer(game.players, game.design), _Sums(game), game.edges.tolist()
    lottery, count = generator(seed, run, "ties"), len(game.players)
    fields: dict[str | None, _Field] = {}
    late_from = game.rounds - game.late_rounds
    inexact = [provider for provider in game.providers if not game.is_exact_for(provider)]
    checked = set(lottery.spawn(1)[0].integers(late_from, game.rounds, _CHECKED_ROUNDS).tolist() if inexact else ())
    kept: list[_Kept] = []
    asked = np.zeros((len(edges) - 1, len(auctioneer.costs)))
    modelled, late_modelled, differing, pivotal, changes = np.zeros((5, count))
    firsts = auctioneer.starts[:-1] + np.arange(count)
    for stretch in range(len(edges) - 1):
        for t in range(edges[stretch], edges[stretch + 1]):
            rest = game.auctions[t % len(game.auctions)]
            if (field := fields.get(rest.product)) is None:
                field = fields[rest.product] = _Field(auctioneer, seed, run, rest.product)
            previous, bids, lots = field.bids, field.choose(), auctioneer.draw(rest, lottery)
            played = auctioneer.clear(rest, bids, lots)
            marks = auctioneer.marks(played)
            field.tell(played, marks)

            sums.add(stretch, played)
            asked[stretch] += bids
            field.always.add(marks)
            profit = auctioneer.by_thresholds(bids, marks)
            modelled += profit
            differing += profit != played.profit
            pivotal += marks[firsts] > 2 * auctioneer.price_cap
            if t >= late_from:
                field.late.add(marks)
                late_modelled += profit
                changes += np.logical_or.reduceat(bids != previous, auctioneer.starts[:-1])
                if t in checked:
                    kept.append(_Kept(rest, bids, lots, marks, played.profit))

    deviations = {product: field.late.best() for product, field in fields.items()}
    return sums.arrays() | {
        "asked": np.add.reduceat(asked, auctioneer.starts[:-1], axis=1),
        "regret": sum(field.always.best()[1] for field in fields.values()) - modelled,
        "gain": (sum(profit for _, profit in deviations.values()) - late_modelled) / game.late_rounds,
        "gain_error": _gain_errors(game, auctioneer, inexact, kept, {key: bid for key, (bid, _) in deviations.items()}),
        "differing": differing,
        "pivotal": pivotal,
        "changes": changes,
        "products": np.array([product or "" for product in fields]),
        "last_bids": np.array([field.bids for field in fields.values()]),
        "best_bids": np.array([bid for bid, _ in deviations.values()]),
    }


def _gain_errors(
    game: Game, auctioneer: Auctioneer, providers: list[str], kept: list[_Kept], best: dict[str | None, Ints]
) -> np.ndarray:
    """By provider, how much more its best deviation gains a round by thresholds than by clearing again."""
    errors: dict[str, float] = defaultdict(float)
    for provider in providers:
        own = np.array([player.provider == provider for player in game.players])
        for rest, bids, lots, marks, profit in kept:
            other = np.where(np.repeat(own, auctioneer.units), best[rest.product], bids)
            promised = auctioneer.by_thresholds(other, marks) - auctioneer.by_thresholds(bids, marks)
            real = auctioneer.clear(rest, other, lots).profit - profit
            errors[provider] += (promised - real)[own].sum() / len(kept)
    return np.array([errors[provider] for provider in game.providers])
