"""Zones, bids, auctions and outcomes; the rule checker."""

__all__: list[str] = []
