"""Explaining the prices and awards of one auction, or of a history."""

__all__: list[str] = []
