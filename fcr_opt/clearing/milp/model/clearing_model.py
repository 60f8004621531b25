"""The class of the clearing model: what it holds, and how a modeller picks bids from it."""

from collections.abc import Callable, Iterable, Sized
from typing import TypeAlias

import numpy as np
from pyomo.core import Component, ConcreteModel, Constraint, Param, Set, Var
from pyomo.core.expr import LinearExpression, MonomialTermExpression, NumericValue, RelationalExpression

from fcr_opt.clearing.milp.ladder import Ladder
from fcr_opt.market.auction import Auction
from fcr_opt.options import option

Term: TypeAlias = "NumericValue | int"
Row: TypeAlias = "RelationalExpression"
Key = str | int | tuple[str, str] | tuple[str, int]
Names = str | Iterable[str] | None
_LITERAL_ONLY = ("transfer", "unserved", "flows_forward")


class ClearingModel(ConcreteModel):
    """One auction as a Pyomo model. `model.pprint()` shows every component with its `doc`.

    A `lean` model is for the solver's eyes only. Its sets and parameters are lists and dicts, and its rows are one
    list, because on a presolved auction Pyomo would spend more time on the components than HiGHS on the problem.
    """

    auction: Auction
    ladder: Ladder  # the auction as the model reads it
    formulation: str
    lean: bool
    for_modeller: bool  # it may be given constraints
    rule_families: list[Constraint]  # any other constraint is the modeller's
    unmatched: list[str]  # selections that found no bid

    def __getattr__(self, name: str) -> Component:
        """Only for what the model lacks: say which other model has it."""
        if name in _LITERAL_ONLY:
            raise AttributeError(f"only a model built with {option('formulation', 'literal')} has `{name}`")
        if name in ("price", "cross_border_price") and self.ladder.design.pays_as_bid:
            raise AttributeError(f"a pay-as-bid model has no `{name}`, as each bid is paid its own")
        return super().__getattr__(name)

    def select(self, zone: Names = None, provider: Names = None, technology: Names = None) -> list[int]:
        """The rows of the bids that match all that is given. Each is a name or a list of names."""
        bids, zones = self.ladder.auction.bids, np.array([each.name for each in self.ladder.auction.zones], object)
        columns = {"zone": (zone, zones[bids.zone]), "provider": (provider, bids.provider)}
        columns["technology"] = technology, bids.technology
        chosen, words = np.ones(len(bids), bool), []
        for label, (names, column) in columns.items():
            if names is not None:
                listed = [names] if isinstance(names, str) else list(names)
                chosen &= np.array([name in listed for name in column], bool)
                words.append(f"{label} {' or '.join(map(repr, listed))}")
        if not chosen.any():
            self.unmatched.append(" and ".join(words))
        return np.flatnonzero(chosen).tolist()

    def awarded(self, zone: Names = None, provider: Names = None, technology: Names = None) -> LinearExpression:
        """The MW awarded to the bids that `select` gives. It is an expression even where there are none."""
        awards = [self.award[row] for row in self.select(zone, provider, technology)]
        return LinearExpression(awards or [MonomialTermExpression((0, self.volume[self.blocks.first()]))])

    def new_set(self, members: Iterable[Key], doc: str, dimen: int = 1) -> "Set | list[Key]":
        return list(members) if self.lean else Set(initialize=list(members), dimen=dimen, doc=doc)

    def new_param(self, index: Iterable[Key], values: Iterable[object], doc: str) -> "Param | dict[Key, object]":
        by_key = dict(zip(index, values, strict=True))
        return by_key if self.lean else Param(index, initialize=by_key, doc=doc)

    def new_var(self, index: Sized, doc: str, **options: object) -> "Var | dict[Key, Var]":
        return {} if self.lean and not len(index) else Var(index, doc=doc, **options)

    def add_rows(self, rule: Callable[..., Row], index: Iterable[Key] | None = None) -> None:
        """Add the constraint family that has the rule's name. Unless the model is lean, it exists even without rows."""
        if self.lean:
            keys = [()] if index is None else (key if isinstance(key, tuple) else (key,) for key in index)
            for key in keys:
                if (row := rule(self, *key)) is not Constraint.Skip:
                    self.rows.add(row)
            return
        doc = " ".join((rule.__doc__ or "").partition("\n\n")[0].split())
        self.add_component(rule.__name__, family := Constraint(*[index] * (index is not None), rule=rule, doc=doc))
        self.rule_families.append(family)
