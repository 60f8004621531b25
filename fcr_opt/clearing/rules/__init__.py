"""The rules that a design may add to the auction's core, a file for each, and the checker of a whole outcome."""

__all__: list[str] = []
