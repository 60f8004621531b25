"""The exact engine that needs no solver."""

__all__: list[str] = []
