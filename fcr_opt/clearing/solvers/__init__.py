"""The MILP solvers behind one interface."""

__all__: list[str] = []
