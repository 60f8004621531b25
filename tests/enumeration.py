"""The rules read literally and tried on every choice of awards. It shares no code with the engines."""

from itertools import product


def _blocks(auction):
    labels = [zone.block or zone.name for zone in auction.zones]
    names = list(dict.fromkeys(labels))
    members = [[z for z, label in zip(auction.zones, labels, strict=True) if label == name] for name in names]
    sums = [[sum(zone[field] for zone in zones) for zones in members] for field in (1, 2, 3)]
    return *sums, [names.index(labels[z]) for z in auction.bids.zone]


def enumerate_best(auction, rules, ties_to=None, ties_against=None, **design):
    """(cross-border price, block prices, awards) of the admissible outcome that is first in the tie order.

    `design` may have objective, pricing, curtail and caps. None is returned if the caps allow no outcome.
    """
    as_bid, curtail = design.get("pricing") == "pay-as-bid", design.get("curtail") or design.get("caps")
    caps = _capped_rows(auction, design.get("caps"))
    demand, imports, exports, home = _blocks(auction)
    price, mw = auction.bids.price.tolist(), auction.bids.mw.tolist()
    whole = [flag and rules == "cooperation" for flag in auction.bids.indivisible.tolist()]
    blocks = range(len(demand))
    core = [max(0, demand[s] - imports[s]) for s in blocks]
    ceiling = [demand[s] + exports[s] for s in blocks]
    rows = [[i for i in range(len(mw)) if home[i] == s] for s in blocks]
    supply = [sum(mw[i] for i in rows[s]) for s in blocks]
    wanted = sum(demand[s] - max(0, core[s] - supply[s]) for s in blocks)
    wanted = min(wanted, sum(min(supply[s], ceiling[s]) for s in blocks))
    grid = sorted({0, *price})
    weight = [(name == ties_against) - (name == ties_to) for name in auction.bids.provider]

    def allowed_prices(s, awards, volume, common):
        """The prices that block s may have, given its awards and the cross-border price."""
        taken = [i for i in rows[s] if awards[i]]
        dearest = max((price[i] for i in taken), default=0)
        skipped = [price[i] for i in rows[s] if awards[i] < mw[i] and not whole[i] and not curtail]
        for own in grid:
            if own < dearest or any(cheaper < own for cheaper in skipped):
                continue
            if own == common:
                yield own
            elif rules == "paper":
                if (volume == ceiling[s]) if own < common else (demand[s] - volume >= imports[s]):
                    yield own
            elif taken and own == dearest:
                needed = any(volume - (mw[i] if whole[i] else 1) < core[s] for i in taken if price[i] == own)
                blocked = any(whole[i] and own < price[i] <= common and volume + mw[i] > ceiling[s] for i in rows[s])
                if (volume >= ceiling[s] or blocked) if own < common else needed:
                    yield own

    def price_choices(awards, volume):
        for common in grid:
            for prices in product(*(allowed_prices(s, awards, volume[s], common) for s in blocks)):
                coupled = [price[i] for i, award in enumerate(awards) if award and prices[home[i]] == common]
                if rules == "paper" or common == max(coupled, default=0):
                    yield common, prices

    best = None
    for awards in product(*({0, m} if w else range(m + 1) for m, w in zip(mw, whole, strict=True))):
        volume = [sum(awards[i] for i in rows[s]) for s in blocks]
        cover = sum(map(min, volume, ceiling))
        if cover < wanted or any(volume[s] < min(core[s], supply[s]) for s in blocks):
            continue
        if rules == "paper" and sum(volume) != wanted:
            continue
        if any(sum(awards[i] for i in capped) > most for (_, most), capped in caps.items()):
            continue
        cost = sum(a * p for a, p in zip(awards, price, strict=True))
        ties = (
            sum(volume),
            sum(a * w for a, w in zip(awards, weight, strict=True)),
            sum(abs(q - d) for q, d in zip(volume, demand, strict=True)),
            [-award for award in awards],
        )
        by_cost = as_bid or design.get("objective") == "cost"
        for common, prices in [(0, ())] if as_bid else price_choices(awards, volume):
            payment = cost if as_bid else sum(q * p for q, p in zip(volume, prices, strict=True))
            score = (cost * by_cost, payment, common, prices, cost, *ties)
            if best is None or score < best:
                best = score
    if best is None:
        return None
    awards = [-award for award in best[-1]]
    dearest = [max((price[i] for i in rows[s] if awards[i]), default=0) for s in blocks]
    return best[2], dearest if as_bid else list(best[3]), awards


def _capped_rows(auction, caps):
    rows = {}
    for cap in caps.rows if caps else ():
        for i, zone in enumerate(auction.bids.zone):
            cells = auction.zones[zone].name, auction.bids.provider[i], auction.bids.technology[i], auction.name
            cells += (auction.bids.id[i],)
            if all(wanted in ("", cell) for wanted, cell in zip(cap[2:], cells, strict=True)):
                rows.setdefault(cap[:2], set()).add(i)
    return rows


def answer(outcome):
    return outcome.cross_border_price, outcome.block_prices.tolist(), outcome.awards.tolist()
