"""Why an auction cleared as it did: who sets each price, and why each bid sold or did not."""

__all__: list[str] = []
