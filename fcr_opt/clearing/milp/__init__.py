"""The clearing as a Pyomo model, and solving it by the rules."""

__all__: list[str] = []
