"""The rules in force under a design."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from fcr_opt.clearing.rules.borders import WithinBorders
from fcr_opt.clearing.rules.caps import WithinCaps
from fcr_opt.clearing.rules.exclusive import Exclusive
from fcr_opt.clearing.rules.linked import Linked
from fcr_opt.clearing.rules.minimum_volume import MinimumVolume
from fcr_opt.clearing.rules.no_curtailing import NoCurtailing
from fcr_opt.clearing.rules.rule import Rule
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome
from fcr_opt.options import option

if TYPE_CHECKING:
    from pyomo.core import ConcreteModel

LINKED = Linked()
BUILT_IN: tuple[Rule, ...] = (WithinCaps(), WithinBorders(), MinimumVolume(), Exclusive(), LINKED, NoCurtailing())
"""Each adds its components to every model, and asks the design and the auction whether it has any rows."""


@dataclass
class Constraints(Rule):
    """A modeller's plain function of the model: a rule without a check."""

    function: Callable[..., object]
    name = "constraints of your own"

    def add_rows(self, model: ConcreteModel) -> None:
        returned = self.function(model)
        if returned is not None and returned is not model:
            raise InputError(f"{option('constraints')} must add its constraints to the model, and return nothing")

    def violations(self, outcome: Outcome) -> Iterable[str]:
        return ()


def own_rules(design: Design) -> list[Rule]:
    return [given if isinstance(given, Rule) else Constraints(given) for given in design.own_constraints]


def rules_of(design: Design) -> tuple[Rule, ...]:
    return BUILT_IN if design.constraints is None else (*own_rules(design), *BUILT_IN)


def narrowing_rules(auction: Auction, design: Design) -> list[Rule]:
    """Those that apply here, beyond the real auction's own. The tie order under them takes a solver."""
    if not (design.is_constrained or auction.bids.has_type_columns):
        return []
    return [rule for rule in rules_of(design) if type(rule) is not NoCurtailing and rule.applies(auction, design)]
