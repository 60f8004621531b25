"""Bidding through a history, and advice for the next day."""

__all__: list[str] = []
