"""Several learners in one market, each reacting to the others."""

__all__: list[str] = []
