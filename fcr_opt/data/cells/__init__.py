"""Numbers, dates, names and flags from a table's cells."""

__all__: list[str] = []
