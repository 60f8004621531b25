"""Each result's HTML page."""

__all__: list[str] = []
