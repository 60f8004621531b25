"""Users' own tables."""

__all__: list[str] = []
