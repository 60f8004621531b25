"""The class of the clearing model: what it holds, and how a modeller picks bids from it."""

from collections.abc import Callable, Iterable, Sized
from typing import TypeAlias

import numpy as np
from pyomo.core import Component, ConcreteModel, Constraint, Param, Set, Var
from pyomo.core.expr import LinearExpression, MonomialTermExpression, NumericValue, RelationalExpression

from fcr_opt.clearing.milp.ladder import Ladder
from fcr_opt.clearing.rules.rule import Rule
from fcr_opt.market.auction import Auction, Names, listed_names
from fcr_opt.options import option

Term: TypeAlias = "NumericValue | int"
Row: TypeAlias = "RelationalExpression | None"  # None where a family has no row for an index
Key = str | int | tuple[str, str] | tuple[str, int] | tuple[str, str, int]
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
    rule_rows: list[tuple[Rule, list[Constraint]]]  # the families of each `Rule`, ours or a modeller's
    objectives_as_built: list[tuple[str, Term]]
    unmatched: list[str]  # selections that found no bid

    def __getattr__(self, name: str) -> Component:
        """Only for what the model lacks: say which other model has it."""
        if name in _LITERAL_ONLY:
            raise AttributeError(f"only a model built with {option('formulation', 'literal')} has `{name}`")
        if name in ("price", "cross_border_price") and not (pay := self.ladder.design.pay).sets_prices:
            raise AttributeError(f"a {pay} model has no `{name}`, as that pricing sets no prices")
        if name == "cross_border_price" and self.ladder.network:
            raise AttributeError("with borders there is no one `cross_border_price`; each block has a `border_price`")
        return super().__getattr__(name)

    def select(
        self, zone: Names = None, provider: Names = None, technology: Names = None, id: Names = None
    ) -> list[int]:
        """The rows of the bids that match all that is given. Each is a name or a list of names."""
        chosen = self.ladder.auction.select(zone, provider, technology, id)
        if not chosen.any():
            given = {"zone": zone, "provider": provider, "technology": technology, "id": id}
            named = {label: listed_names(names) for label, names in given.items() if names is not None}
            self.unmatched.append(" and ".join(f"{label} {' or '.join(map(repr, named[label]))}" for label in named))
        return np.flatnonzero(chosen).tolist()

    def awarded(
        self, zone: Names = None, provider: Names = None, technology: Names = None, id: Names = None
    ) -> LinearExpression:
        """The MW awarded to the bids that `select` gives. It is an expression even where there are none."""
        awards = [self.award[row] for row in self.select(zone, provider, technology, id)]
        return LinearExpression(awards or [MonomialTermExpression((0, self.volume[self.blocks.first()]))])

    def new_set(self, members: Iterable[Key], doc: str, dimen: int = 1) -> "Set | list[Key]":
        return list(members) if self.lean else Set(initialize=list(members), dimen=dimen, doc=doc)

    def new_param(self, index: Iterable[Key], values: Iterable[object], doc: str) -> "Param | dict[Key, object]":
        by_key = dict(zip(index, values, strict=True))
        return by_key if self.lean else Param(index, initialize=by_key, doc=doc)

    def new_var(self, index: Sized, doc: str, **options: object) -> "Var | dict[Key, Var]":
        return {} if self.lean and not len(index) else Var(index, doc=doc, **options)

    def new_groups(self, index: Iterable[Key], rows: Iterable[list[int]], doc: str) -> "Set | dict[Key, list[int]]":
        by_key = dict(zip(index, rows, strict=True))
        return by_key if self.lean else Set(index, initialize=by_key, dimen=1, doc=doc)

    def add_rows(self, rule: Callable[..., Row], index: Iterable[Key] | None = None) -> None:
        """Add the constraint family that has the rule's name. Unless the model is lean, it exists even without rows."""
        if self.lean and index == []:
            return
        if index is None:
            rows: dict[Key | None, Row] = {None: rule(self)}
        else:
            rows = {key: rule(self, *key) if isinstance(key, tuple) else rule(self, key) for key in index}
        rows = {
            key: Constraint.Infeasible if row is False else row
            for key, row in rows.items()
            if row is not None and row is not True
        }
        if self.lean:
            for row in rows.values():
                self.rows.add(row)
            return
        doc = " ".join((rule.__doc__ or "").partition("\n\n")[0].split())
        if index is None:
            self.add_component(rule.__name__, Constraint(expr=rows.get(None, Constraint.Skip), doc=doc))
            return
        self.add_component(rule.__name__, family := Constraint(index, doc=doc))
        for key, row in rows.items():
            family[key] = row

    def add_rule(self, rule: Rule) -> list[Constraint]:
        """Add its rows, and return their families."""
        if self.lean:
            rule.add_rows(self)
            return []
        before = set(map(id, self.component_objects(Constraint)))
        rule.add_rows(self)
        return [family for family in self.component_objects(Constraint) if id(family) not in before]
