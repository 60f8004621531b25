"""What the summaries, plots and pages of all results are made from."""

__all__: list[str] = []
