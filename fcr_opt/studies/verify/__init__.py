"""Testing the reduction theorem on many markets, under any design, and on a study's scenarios."""

__all__: list[str] = []
