"""Each result's figures."""

__all__: list[str] = []
