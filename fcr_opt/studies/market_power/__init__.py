"""Who could raise the price, and by how much: indices of market power, and the effect of withholding."""

__all__: list[str] = []
