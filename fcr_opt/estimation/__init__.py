"""Estimating the rejected bids that a published book lacks. `estimate.Estimate` is the way in."""

__all__: list[str] = []
