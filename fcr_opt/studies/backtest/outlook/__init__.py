"""The estimates in advice: bands for the prices, and chances for the bids."""

__all__: list[str] = []
