"""The auction as sets and parameters. Parameters cannot be changed: edit the auction, and build again."""

from collections.abc import Iterable, Mapping

from pyomo.core import Any, Param, Set

from fcr_opt.clearing.milp.model.clearing_model import ClearingModel


def add_market(m: ClearingModel) -> None:
    ladder, areas = m.ladder, m.ladder.areas.values()
    m.blocks = m.new_set(ladder.areas, "The price areas: zones, or pools of zones")
    m.demand = m.new_param(m.blocks, (area.demand for area in areas), "MW")
    m.import_limit = m.new_param(m.blocks, (area.import_limit for area in areas), "MW")
    m.export_limit = m.new_param(m.blocks, (area.ceiling - area.demand for area in areas), "MW")
    m.core_share = m.new_param(m.blocks, (area.core for area in areas), "MW that the block must buy at home")
    m.ceiling = m.new_param(m.blocks, (area.ceiling for area in areas), "Demand plus export limit, in MW")
    m.offered = m.new_param(m.blocks, (area.supply for area in areas), "MW of all the block's bids")
    m.need = m.new_param(
        m.blocks, (area.need for area in areas), "The core share, or all that is offered if that is less"
    )
    m.target = ladder.target if m.lean else Param(initialize=ladder.target, doc="MW to cover: demand less shortfall")

    m.bids = m.new_set(range(len(ladder.mw)), "The bids, by their rows counted from 0")
    m.bid_price = m.new_param(m.bids, (cents / 100 for cents in ladder.price), "EUR/MW")
    m.bid_mw = m.new_param(m.bids, ladder.mw, "MW offered")
    whole = [row for row, whole in enumerate(ladder.indivisible) if whole and ladder.mw[row]]
    m.indivisible_bids = m.new_set(whole, "The bids that are taken whole or not at all")
    optional = [
        row for row, may in enumerate(ladder.skippable) if may and ladder.mw[row] and not ladder.indivisible[row]
    ]
    m.optional_bids = m.new_set(optional, "The other bids that may be skipped: those with a minimum, or in a group")


def add_price_levels(m: ClearingModel) -> None:
    """Prices index the sets in whole cents."""
    ladder, areas = m.ladder, m.ladder.areas.items()

    def pairs(prices: Mapping[str, Iterable[int]], doc: str) -> Set:
        return m.new_set([(s, price) for s in prices for price in prices[s]], doc, dimen=2)

    m.floor = m.new_param(m.blocks, (area.floor for _, area in areas), "No lower price brings in the need, in cents")
    m.levels = pairs({s: area.levels for s, area in areas}, "Each block with each price of its bids, in cents")
    m.import_levels = pairs({s: a.import_prices.prices for s, a in areas}, "Where a block could be import-limited")
    m.export_levels = pairs({s: a.export_prices.prices for s, a in areas}, "Where a block could be export-limited")
    prices = [] if ladder.network else ladder.common_prices.prices
    if ladder.network:
        m.border_levels = pairs({s: a.outside.prices for s, a in areas}, "Each block's possible border prices")
        m.border_steps = pairs({s: a.outside.prices[1:] for s, a in areas}, "Those above its lowest")
    m.common_levels = m.new_set(prices, "The possible cross-border prices, in cents")
    m.common_steps = m.new_set(prices[1:], "The possible cross-border prices above the lowest, in cents")


def add_groups(m: ClearingModel) -> None:
    """The bids by block, zone, provider and technology. No rule uses these; they are for a modeller."""
    auction = m.ladder.auction
    zones = [zone.name for zone in auction.zones]
    homes = [zones[z] for z in auction.bids.zone]

    def group(index: Set, labels: Iterable[str], doc: str) -> Set:
        rows: dict[str, list[int]] = {name: [] for name in index}
        for row, label in enumerate(labels):
            rows.get(label, []).append(row)
        return m.new_groups(index, rows.values(), doc)

    def named(labels: Iterable[str], doc: str) -> Set:
        return Set(initialize=[label for label in dict.fromkeys(labels) if label], dimen=1, doc=doc)

    m.zones = Set(initialize=zones, doc="The zones")
    m.zone_demand = m.new_param(m.zones, (zone.demand for zone in auction.zones), "MW")
    m.total_demand = Param(initialize=auction.demand, doc="MW, in all zones together")
    m.bid_id = Param(m.bids, initialize=dict(enumerate(auction.bids.id)), domain=Any, doc="Each bid's id")
    m.providers = named(auction.bids.provider, "The providers that the bids name")
    m.technologies = named(auction.bids.technology, "The technologies that the bids name")
    m.bids_in_block = group(m.blocks, m.ladder.home, "Each block's bids")
    m.bids_in_zone = group(m.zones, homes, "Each zone's bids")
    m.bids_of_provider = group(m.providers, auction.bids.provider, "Each provider's bids")
    m.bids_of_technology = group(m.technologies, auction.bids.technology, "Each technology's bids")
