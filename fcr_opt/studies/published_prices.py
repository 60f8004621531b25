"""Finished clearings beside the published prices that were read with their bids."""

from collections.abc import Iterable

from fcr_opt.data.dataset import Dataset
from fcr_opt.market.outcome import Outcome


def differing_auctions(outcomes: Iterable[Outcome], dataset: Dataset) -> list[str]:
    """The names of the auctions in which a zone's price is not the published one."""
    return [
        outcome.auction.name
        for outcome in outcomes
        if (answer := dataset.published.get(outcome.auction.name))
        and any(
            answer.prices.get(zone.name, price) != price
            for zone, price in zip(outcome.auction.zones, outcome.zone_prices.tolist(), strict=True)
        )
    ]


def own_changes(dataset: Dataset) -> dict[str, str]:
    """For each auction that is not the published one, a clause that says what the user changed."""
    limits = dict.fromkeys(dataset.published if dataset.own_limits else (), "the demands or limits are your own")
    return limits | dict.fromkeys(dataset.edited, "the bids were edited")
