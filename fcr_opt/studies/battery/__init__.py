"""A battery's day across reserves and trading."""

__all__: list[str] = []
