"""What could change a clearing."""

__all__: list[str] = []
