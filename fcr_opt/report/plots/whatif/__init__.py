"""What the plots of a study are made from."""

__all__: list[str] = []
