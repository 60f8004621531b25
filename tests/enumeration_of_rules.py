"""Bid types, links and borders read literally, and tried on every choice of awards and flows.

It shares no code with the engines. Prices are derived from the rules for each choice, and not searched on ladders.
"""

from itertools import combinations, product

from tests.enumeration import _blocks, _capped_rows


class Market:
    def __init__(self, auction, design):
        bids, self.design, self.paper = auction.bids, design, design.rules == "paper"
        self.demand, imports, exports, self.home = _blocks(auction)
        self.price, self.mw, self.blocks = bids.price.tolist(), bids.mw.tolist(), range(len(self.demand))
        whole, least, self.exclusive, self.linked = (
            [blank] * len(bids) if self.paper else column.tolist()
            for column, blank in ((bids.indivisible, 0), (bids.min_mw, 0), (bids.exclusive, ""), (bids.linked, ""))
        )
        self.least = [mw if w else max(1, min(m, mw)) for mw, w, m in zip(self.mw, whole, least, strict=True)]
        self.skippable = [
            any(each) for each in zip(whole, (m > 1 for m in least), self.exclusive, self.linked, strict=True)
        ]
        self.core = [max(0, d - i) for d, i in zip(self.demand, imports, strict=True)]
        self.ceiling = [d + e for d, e in zip(self.demand, exports, strict=True)]
        self.rows = [[i for i, s in enumerate(self.home) if s == block] for block in self.blocks]
        self.supply = [
            sum(
                max(self.mw[j] for j in rows if (self.exclusive[j] or j) == name)
                for name in {self.exclusive[i] or i for i in rows}
            )
            for rows in self.rows
        ]
        self.need = list(map(min, self.core, self.supply))
        self.wanted = [d - c + n for d, c, n in zip(self.demand, self.core, self.need, strict=True)]
        self.curtail = design.curtail or design.caps is not None
        self.caps = _capped_rows(auction, design.caps)
        self.borders = None
        if design.borders is not None:
            labels = [zone.block or zone.name for zone in auction.zones]
            block = {
                z.name: list(dict.fromkeys(labels)).index(label) for z, label in zip(auction.zones, labels, strict=True)
            }
            self.borders = {(s, t): 0 for s in self.blocks for t in self.blocks}
            for source, sink, mw, _ in design.borders.rows:
                self.borders[block[source], block[sink]] += mw
        self.routings = self._routings()

    def _routings(self):
        """Each cover that serves the most, with the blocks to which each block could then send more."""
        most = list(map(min, self.supply, self.ceiling))
        covers = list(product(*(range(low, high + 1) for low, high in zip(self.need, most, strict=True))))
        if self.borders is None:
            found = {
                (cover, (frozenset(self.blocks),) * len(most)) for cover in covers if sum(cover) <= sum(self.wanted)
            }
        else:
            pairs, found = list(combinations(self.blocks, 2)), set()
            for nets in product(*(range(-self.borders[t, s], self.borders[s, t] + 1) for s, t in pairs)):
                net = dict(zip(pairs, nets, strict=True))
                net |= {(t, s): -mw for (s, t), mw in net.items()}
                reach = [{s} for s in self.blocks]
                for _, (s, t) in product(self.blocks, net):
                    if net[s, t] < self.borders[s, t]:
                        reach[s] |= reach[t]
                asked = [self.wanted[s] + sum(net[s, t] for t in self.blocks if t != s) for s in self.blocks]
                spans = [
                    range(
                        max(self.need[s], asked[s] - max(0, self.wanted[s] - self.supply[s])),
                        min(most[s], asked[s]) + 1,
                    )
                    for s in self.blocks
                ]
                found.update((cover, tuple(map(frozenset, reach))) for cover in product(*spans))
        served = max(sum(cover) for cover, _ in found)
        return [(cover, reach) for cover, reach in found if sum(cover) == served]

    def outcomes(self):
        """For each admissible choice of awards, its lowest (payment, outside prices, block prices)."""
        for awards in product(
            *([0, *range(max(1, least), mw + 1)] for least, mw in zip(self.least, self.mw, strict=True))
        ):
            groups = [name for name, award in zip(self.exclusive, awards, strict=True) if name and award]
            if len(set(groups)) < len(groups) or any(
                sum(awards[i] for i in rows) > most for (_, most), rows in self.caps.items()
            ):
                continue
            volume = tuple(sum(awards[i] for i in rows) for rows in self.rows)
            reaches = {
                reach for cover, reach in self.routings
                if (cover == volume if self.paper else all(map(int.__le__, cover, volume)))
            }  # fmt: skip
            dearest = [max((self.price[i] for i in rows if awards[i]), default=0) for rows in self.rows]
            if reaches and self.design.pricing == "pay-as-bid":
                yield awards, volume, (self.cost(awards), (), ()), dearest
            elif priced := [each for reach in reaches for each in self._prices(awards, volume, dearest, reach)]:
                yield awards, volume, min(priced), list(min(priced)[2])

    def cost(self, awards):
        return sum(map(int.__mul__, awards, self.price))

    def _prices(self, awards, volume, dearest, reach):
        """A block is coupled, or has its dearest accepted bid as a price of its own."""
        for coupled in product((True, False), repeat=len(volume)):
            outside = tuple(max((dearest[t] for t in reach[s] if coupled[t]), default=0) for s in self.blocks)
            prices = tuple(outside[s] if coupled[s] else dearest[s] for s in self.blocks)
            if all(
                self._in_full(s, awards, prices[s])
                and (coupled[s] or self._at_limit(s, awards, volume[s], prices[s], outside[s]))
                for s in self.blocks
            ):
                yield sum(map(int.__mul__, volume, prices)), outside, prices

    def _in_full(self, s, awards, own):
        below = (i for i in self.rows[s] if self.price[i] < own)
        return self.curtail or all(awards[i] == self.mw[i] or (self.skippable[i] and not awards[i]) for i in below)

    def _at_limit(self, s, awards, volume, own, outside):
        if own == outside or not (volume or self.paper):
            return False
        if self.paper:
            return volume == self.ceiling[s] if own < outside else volume <= self.core[s]
        if own < outside:
            dearer = (self.least[i] for i in self.rows[s] if own < self.price[i] <= outside)
            return volume + max([1, *dearer]) > self.ceiling[s]
        cuts = (
            awards[i] if awards[i] == self.least[i] else 1 for i in self.rows[s] if awards[i] and self.price[i] == own
        )
        return volume - max(cuts) < self.core[s]


def best_of_problem(auctions, design):
    """For each auction (outside prices, block prices, awards), first in the tie order. None if there is no outcome."""
    markets, best = [Market(auction, design) for auction in auctions], None
    for chosen in product(*(list(market.outcomes()) for market in markets)):
        fates = {
            (name, bool(award))
            for market, (awards, *_) in zip(markets, chosen, strict=True)
            for name, award in zip(market.linked, awards, strict=True)
            if name
        }
        if len({name for name, _ in fates}) < len(fates):
            continue
        cost = sum(market.cost(awards) for market, (awards, *_) in zip(markets, chosen, strict=True))
        exchange = sum(
            abs(mw - d)
            for market, each in zip(markets, chosen, strict=True)
            for mw, d in zip(each[1], market.demand, strict=True)
        )
        awards = [award for each in chosen for award in each[0]]
        score = (
            cost if design.objective == "cost" else 0,
            sum(each[2][0] for each in chosen),
            [each[2][1:] for each in chosen],
            cost,
            sum(awards),
            exchange,
            [-award for award in awards],
        )
        if best is None or score < best[0]:
            best = score, [(list(each[2][1]), each[3], list(each[0])) for each in chosen]
    return best and best[1]


def answers(outcomes):
    return [
        (o.outside_prices.tolist() if o.design.pay.sets_prices else [], o.block_prices.tolist(), o.awards.tolist())
        for o in outcomes
    ]
