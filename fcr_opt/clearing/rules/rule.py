"""What every rule has: its rows in the model, its words in a conflict, and a check of its own."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from fcr_opt.market.auction import Auction, Flags
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome

if TYPE_CHECKING:
    from pyomo.core import ConcreteModel
    from pyomo.core.base.constraint import ConstraintData


class Hold(NamedTuple):
    """How a rule keeps a bid from selling more."""

    kind: str  # "capped"
    holder: str  # "the cap 'hydro'"
    reason: str  # "the cap 'hydro' allows 5 MW, and its bids are awarded 5 MW"


class Rule(ABC):
    """A rule of your own. Write `add_rows` and `violations`, and pass an instance as `constraints`.

    `violations` judges every result before you see it. Write it apart from the rows, so that a mistake in one shows
    as a `RuleViolation`.

    Attributes:
        name: What messages call the rule; by default the name of its class.
        remedy: What to try if the rule leaves an auction without an outcome.

    Example:
        >>> import pandas as pd
        >>> import pyomo.environ as pyo
        >>> import fcr_opt
        >>> class Bar(fcr_opt.Rule):
        ...     def add_rows(self, model):
        ...         model.barred = pyo.Constraint(expr=model.awarded(id="old") == 0)
        ...     def violations(self, outcome):
        ...         return ["the old plant sells"] if outcome.awarded(id="old") else []
        >>> bids = pd.DataFrame({"id": ["old", "new"], "zone": "A", "price": [10, 12], "mw": 5})
        >>> zones = pd.DataFrame({"zone": ["A"], "demand": [5], "transfer_limit": [0]})
        >>> fcr_opt.clear(bids, zones, constraints=Bar(), curtail=True).awards["awarded_mw"].tolist()
        [0, 5]
    """

    name = ""
    remedy = ""
    hands_over = False  # from the fast engine to the MILP, with a note in place of an error

    def applies(self, auction: Auction, design: Design) -> bool:
        """Whether the rule could change this auction's result. If not, a quicker engine may clear it."""
        return True

    def award_limits(self, auction: Auction, design: Design) -> list[tuple[Flags, int]]:
        """Bids that the rule lets sell at most so many MW together. Knowing them only makes the MILP quicker."""
        return []

    @abstractmethod
    def add_rows(self, model: ConcreteModel) -> None:
        """Add the rule's constraints, and any variables that they need, to one auction's model."""

    def describe(self, model: ConcreteModel, row: ConstraintData) -> str:
        """One of its rows in words, for a conflict. Rows with the same words are named together, and those with
        none are never to blame.
        """
        doc = row.parent_component().doc
        return f"{self} (`{row.name}`: {doc})" if doc else f"{self} (`{row.name}`)"

    @abstractmethod
    def violations(self, outcome: Outcome) -> Iterable[str]:
        """Each way in which the outcome breaks the rule, in words."""

    def holds(self, outcome: Outcome) -> dict[int, Hold]:
        """By row, the bids that the rule keeps from selling more, if it can tell. `explain` gives their reasons."""
        return {}

    def __call__(self, model: ConcreteModel) -> None:
        self.add_rows(model)

    def __str__(self) -> str:
        return self.name or f"the rule {type(self).__name__}"
