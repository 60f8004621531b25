"""Generated markets."""

__all__: list[str] = []
