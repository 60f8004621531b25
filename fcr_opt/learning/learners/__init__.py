"""The built-in learners, and the parts that they share."""

__all__: list[str] = []
