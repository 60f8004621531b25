"""Writing files safely."""

__all__: list[str] = []
