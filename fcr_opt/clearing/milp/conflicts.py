"""Why a model is infeasible: a set of the modeller's edits and of the rules from which none can be dropped.

The rules are woven into a model's sets and bounds, so they cannot be switched off in it. The edits are tried on
fresh models instead: first on the awards alone, where each rule on volumes is one row, and then with prices.
"""

import operator
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from pyomo.core import Block, ConstraintList
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.expr import replace_expressions
from pyomo.core.expr.visitor import identify_variables
from pyomo.repn import generate_standard_repn

from fcr_opt.clearing.milp.build import assemble
from fcr_opt.clearing.milp.edits import Edit, edits, twins
from fcr_opt.clearing.milp.ladder import Ladder
from fcr_opt.clearing.milp.model.clearing_model import ClearingModel, Term
from fcr_opt.clearing.milp.routing import keep_whole
from fcr_opt.clearing.rules.registry import BUILT_IN
from fcr_opt.clearing.rules.rule import Rule
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.clearing.solvers.backend import Demands, Status
from fcr_opt.clearing.solvers.registry import open_backend
from fcr_opt.errors import Infeasible
from fcr_opt.market.pricing import PAY_AS_BID

_MOST_SHOWN = 10
_SECONDS_PER_TRIAL = 30


class _Part(NamedTuple):
    """Rows of a trial model that are switched on and off together."""

    words: str
    rows: list[ConstraintData]
    remedy: str = ""


def diagnose(models: Sequence[ClearingModel], settings: SolverSettings) -> Infeasible:
    """The error to raise for an infeasible problem, which has one model for each auction."""
    for model in models:
        asked = edits(model)
        conflict: list[_Part] = []
        for formulation in dict.fromkeys(("compact", model.formulation)):
            conflict = conflict or _with_volumes(model, asked, formulation, settings)
        if not conflict and model.ladder.design.pay.sets_prices:
            conflict = _with_prices(model, asked, settings)
        if conflict:
            return _told(model, conflict)
    cause = "no set of its constraints could be shown to be the cause"
    if models[1:]:
        cause = "the cause lies in its links to other auctions, as each has an outcome alone. Drop a link"
    return Infeasible(f"auction {models[0].auction.name!r}: the model is infeasible, and {cause}")


def _told(model: ClearingModel, conflict: list[_Part]) -> Infeasible:
    start = f"auction {model.auction.name!r}: the model is infeasible"
    lines = [f"- {part.words}" for part in conflict[:_MOST_SHOWN]]
    if len(conflict) > _MOST_SHOWN:
        lines.append(f"- and {len(conflict) - _MOST_SHOWN:,} more")
    lines += [f"No bid matches {selection}." for selection in dict.fromkeys(model.unmatched)]
    remedy = next((part.remedy for part in conflict if part.remedy), None) or _against_the_offer(model, conflict)
    lead = "These cannot all hold:" if len(conflict) > 1 else "This cannot hold:"
    return Infeasible("\n".join([f"{start}. {lead}", *lines, remedy]))


def _against_the_offer(model: ClearingModel, conflict: list[_Part]) -> str:
    """Where no rule is to blame, the edits contradict each other, the bids on offer, or whole numbers."""
    for edit in edits(model):
        most = _most(edit.body)
        if edit.words == conflict[0].words and edit.low is not None and most is not None and most < edit.low:
            return f"The bids on offer allow at most {most:,g}, where it asks for {edit.low:,g}.{_lacking(model)}"
    return "Awards are whole MW, up to what each bid offers, and transfers are whole MW too. Loosen what is listed."


def _most(body: Term) -> float | None:
    """The most that a linear expression can be within its variables' bounds, if it has a most."""
    linear = generate_standard_repn(body)
    terms = zip(linear.linear_coefs, linear.linear_vars, strict=True)
    ends = [variable.ub if weight > 0 else variable.lb for weight, variable in terms]
    return None if None in ends else linear.constant + sum(map(operator.mul, linear.linear_coefs, ends))


def _lacking(model: ClearingModel) -> str:
    if model.ladder.auction.accepted_only:
        return " A published book lacks its rejected bids; `complete` estimates them."
    return ""


def _with_volumes(model: ClearingModel, asked: list[Edit], formulation: str, settings: SolverSettings) -> list[_Part]:
    auction = model.ladder.auction
    design = replace(model.ladder.design, pricing=PAY_AS_BID.name)
    trial = _Trial(Ladder(auction, design), formulation, settings)
    m, granted = trial.model, trial.grant(model, asked) + trial.rule_parts(BUILT_IN)
    if formulation == "literal":
        cores = {s: [row] for s, row in m.imports_within_limit.items()}
        ceilings = {s: [row] for s, row in m.exports_within_limit.items()}
        for (s, _), row in m.one_way_transfers.items():
            ceilings[s].append(row)
        demand = [*m.block_balance.values(), m.overall_shortfall]
    else:
        exactly = design.balances_exactly
        counted = m.volume if exactly else m.cover
        (m.volume_within_limits if exactly else m.cover_within_limits).deactivate()
        cores = {s: [trial.rows.add(counted[s] >= m.need[s])] for s in m.blocks}
        ceilings = {s: [trial.rows.add(counted[s] <= m.ceiling[s])] for s in m.blocks}
        demand = [m.demand_is_met if exactly else m.demand_is_covered]

    lacking = _lacking(model)
    rules = [
        _Part(
            f"the core share of {s}: it must buy {m.need[s]:,} MW at home",
            rows,
            f"Loosen your bound, or lower the core share of {s}: raise its import limit in the zones table.{lacking}",
        )
        for s, rows in cores.items()
    ]
    rules += [
        _Part(f"the indivisible bid `award[{row}]`: all of its {m.bid_mw[row]:,} MW or none", [m.whole_or_nothing[row]])
        for row in m.indivisible_bids
    ]
    covered = f"{'exactly ' if design.balances_exactly else ''}{m.ladder.target:,} MW must be covered"
    rules.append(
        _Part(f"the demand: {covered}", demand, f"Loosen your bound, or change the demand or the bids.{lacking}")
    )
    rules += [
        _Part(f"the export limit of {s}: only {m.ceiling[s]:,} MW of it count", rows, f"Raise the export limit of {s}.")
        for s, rows in ceilings.items()
    ]
    return trial.conflict(granted + rules)


def _with_prices(model: ClearingModel, asked: list[Edit], settings: SolverSettings) -> list[_Part]:
    """On a ladder with every price that curtailing allows, so that the second half of rule 3 can be dropped."""
    auction, design = model.ladder.auction, model.ladder.design
    curtailing = replace(design, curtail=True)
    ladder = Ladder(auction, curtailing)
    ladder.design, ladder.sure = design, set()
    trial = _Trial(ladder, model.formulation, settings)
    granted = trial.grant(model, asked) + trial.rule_parts(
        rule for rule in BUILT_IN if rule.applies(auction, curtailing)
    )
    rules = trial.rule_parts(rule for rule in BUILT_IN if not rule.applies(auction, curtailing))
    _switch(rules, on=False)
    if conflict := trial.conflict(granted):
        prices = _Part(
            "rules 3 and 4: no bid above its block's price is accepted, and a block has its own price only at a limit",
            [],
            "A bound that should give a block its own price is a core share or an export limit, not a constraint: "
            "change the limits in the zones table.",
        )
        return [*conflict, prices]
    return trial.conflict(granted + rules)


def _by_words(rows: Iterable[tuple[str, ConstraintData, str]]) -> list[_Part]:
    parts: dict[str, _Part] = {}
    for words, row, remedy in rows:
        parts.setdefault(words, _Part(words, [], remedy)).rows.append(row)
    return [part for part in parts.values() if part.words]


def _switch(parts: Iterable[_Part], on: bool) -> None:
    for row in (row for part in parts for row in part.rows):
        row.activate() if on else row.deactivate()


class _Trial:
    """A fresh model, on which only feasibility is asked."""

    def __init__(self, ladder: Ladder, formulation: str, settings: SolverSettings) -> None:
        self.model, self._settings = assemble(ladder, formulation, for_modeller=True), settings
        self.model.trial = Block()
        self.model.trial.rows = self.rows = ConstraintList()
        keep_whole([self.model], self.model.trial)

    def grant(self, source: ClearingModel, asked: list[Edit]) -> list[_Part]:
        """The edits as rows here, but for those on a variable that this model lacks. A modeller's own are shared."""
        twin = {id(theirs): ours for theirs, ours in twins(source, self.model)}
        built = assemble(source.ladder, source.formulation, source.for_modeller)
        absent = {id(theirs) for theirs, _ in twins(source, built)} - twin.keys()
        return _by_words(
            (edit.words, self.rows.add((edit.low, replace_expressions(edit.body, twin), edit.high)), edit.remedy)
            for edit in asked
            if absent.isdisjoint(map(id, identify_variables(edit.body)))
        )

    def rule_parts(self, rules: Iterable[Rule]) -> list[_Part]:
        families = dict(self.model.rule_rows)
        rows = ((rule, row) for rule in rules for family in families[rule] for row in family.values())
        return _by_words((rule.describe(self.model, row), row, rule.remedy) for rule, row in rows)

    def conflict(self, parts: list[_Part]) -> list[_Part]:
        """By QuickXplain, an irreducible infeasible subset that prefers the earlier parts; none if all can hold."""

        def infeasible(chosen: list[_Part]) -> bool:
            _switch(parts, on=False)
            _switch(chosen, on=True)
            seconds = self._settings.time_limit or _SECONDS_PER_TRIAL
            run = open_backend(self._settings.solver, self.model).solve(Demands(goal=[]), seconds)
            return run.status == Status.INFEASIBLE

        def needed(kept: list[_Part], candidates: list[_Part], grown: bool) -> list[_Part]:
            if grown and infeasible(kept):
                return []
            if len(candidates) == 1:
                return candidates
            first, second = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
            later = needed(kept + first, second, True)
            return needed(kept + later, first, bool(later)) + later

        return needed([], parts, False) if parts and infeasible(parts) else []
