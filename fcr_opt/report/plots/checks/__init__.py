"""Plots of the two checks: the rules against published prices, and the theorem against the whole market."""

__all__: list[str] = []
