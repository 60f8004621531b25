"""Learners against synthetic opposing bids."""

__all__: list[str] = []
