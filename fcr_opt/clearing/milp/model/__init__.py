"""The clearing MILP as Pyomo components, a file for each subject. `models/` has its mathematics under the same names.

Each constraint family is one rule function over the model's own sets and parameters. Its docstring becomes its `doc`.
"""

__all__: list[str] = []
