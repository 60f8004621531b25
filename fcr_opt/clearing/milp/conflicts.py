"""Why a model is infeasible: a set of the modeller's wishes and of the rules from which none can be dropped.

The rules are woven into a model's sets and bounds, so they cannot be switched off in it. The wishes are tried on
fresh models instead: first on the awards alone, where each rule on volumes is one row, and then with prices.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core import Block, ConstraintList
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.expr import replace_expressions
from pyomo.core.expr.visitor import identify_variables

from fcr_opt.clearing.milp.build import assemble
from fcr_opt.clearing.milp.ladder import Ladder
from fcr_opt.clearing.milp.model.clearing_model import ClearingModel
from fcr_opt.clearing.milp.routing import keep_whole
from fcr_opt.clearing.milp.wishes import Wish, twins, wishes
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.clearing.solvers.backend import Demands, Status
from fcr_opt.clearing.solvers.registry import open_backend
from fcr_opt.errors import Infeasible
from fcr_opt.options import option

_MOST_SHOWN = 10
_SECONDS_PER_TRIAL = 30


class _Part(NamedTuple):
    """Rows of a trial model that are switched on and off together."""

    words: str
    rows: list[ConstraintData]
    remedy: str = ""


def diagnose(model: ClearingModel, settings: SolverSettings) -> Infeasible:
    """The error to raise for an infeasible model."""
    asked = wishes(model)
    conflict: list[_Part] = []
    for formulation in dict.fromkeys(("compact", model.formulation)):
        conflict = conflict or _with_volumes(model, asked, formulation, settings)
    if not conflict and not model.ladder.design.pays_as_bid:
        conflict = _with_prices(model, asked, settings)
    start = f"auction {model.ladder.auction.name!r}: the model is infeasible"
    if not conflict:
        return Infeasible(f"{start}, and no set of its constraints could be shown to be the cause")
    lines = [f"- {part.words}" for part in conflict[:_MOST_SHOWN]]
    if len(conflict) > _MOST_SHOWN:
        lines.append(f"- and {len(conflict) - _MOST_SHOWN:,} more")
    lines += [f"No bid matches {selection}." for selection in dict.fromkeys(model.unmatched)]
    remedy = next((part.remedy for part in conflict if part.remedy), None) or _against_the_offer(model, conflict)
    lead = "These cannot all hold:" if len(conflict) > 1 else "This cannot hold:"
    return Infeasible("\n".join([f"{start}. {lead}", *lines, remedy]))


def _against_the_offer(model: ClearingModel, conflict: list[_Part]) -> str:
    """Where no rule is to blame, the wishes contradict each other, the bids on offer, or whole numbers."""
    for wish in wishes(model):
        most = compute_bounds_on_expr(wish.body)[1]
        if wish.words == conflict[0].words and None not in (wish.low, most) and most < wish.low:
            return f"The bids on offer allow at most {most:,g}, where it asks for {wish.low:,g}.{_lacking(model)}"
    return "Awards are whole MW, up to what each bid offers, and transfers are whole MW too. Loosen what is listed."


def _lacking(model: ClearingModel) -> str:
    return " A published book lacks its rejected bids; `complete` estimates them." * model.ladder.auction.accepted_only


def _with_volumes(model: ClearingModel, asked: list[Wish], formulation: str, settings: SolverSettings) -> list[_Part]:
    auction = model.ladder.auction
    design = replace(model.ladder.design, caps=None, pricing="pay-as-bid")
    trial = _Trial(Ladder(auction, design), formulation, settings)
    m, granted = trial.model, trial.grant(model, asked)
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
    covered = "exactly " * design.balances_exactly + f"{m.ladder.target:,} MW must be covered"
    rules.append(
        _Part(f"the demand: {covered}", demand, f"Loosen your bound, or change the demand or the bids.{lacking}")
    )
    rules += [
        _Part(f"the export limit of {s}: only {m.ceiling[s]:,} MW of it count", rows, f"Raise the export limit of {s}.")
        for s, rows in ceilings.items()
    ]
    return trial.conflict(granted + rules)


def _with_prices(model: ClearingModel, asked: list[Wish], settings: SolverSettings) -> list[_Part]:
    """On a ladder with every price that curtailing allows, so that the second half of rule 3 can be dropped."""
    design = model.ladder.design
    ladder = Ladder(model.ladder.auction, replace(design, curtail=True))
    ladder.design = design
    trial = _Trial(ladder, model.formulation, settings)
    m, granted = trial.model, trial.grant(model, asked)
    m.within_cap.deactivate()
    in_full: dict[str, list[ConstraintData]] = {s: [] for s in m.blocks}
    for (s, _), row in [*m.all_below_price.items(), *m.all_below_import_price.items()]:
        in_full[s].append(row)
    for row, award in m.award.items():
        if award.lb:
            in_full[ladder.home[row]].append(trial.rows.add(award >= award.lb))
            award.setlb(0)
    if ladder.caps:  # the bound on the cover counts on them
        m.enough_on_offer.deactivate()
    curtail = f"Build the model with {option('curtail', True)}, which lets a bid below the price be cut or skipped."
    rules = [
        _Part(f"rule 3 in {s}: a divisible bid below the price is accepted in full", rows, curtail)
        for s, rows in in_full.items()
    ]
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


def _switch(parts: Iterable[_Part], on: bool) -> None:
    for row in (row for part in parts for row in part.rows):
        row.activate() if on else row.deactivate()


class _Trial:
    """A fresh model, on which only feasibility is asked."""

    def __init__(self, ladder: Ladder, formulation: str, settings: SolverSettings) -> None:
        self.model, self._settings = assemble(ladder, formulation, for_modeller=True), settings
        self.model.trial = Block()
        self.model.trial.rows = self.rows = ConstraintList()
        keep_whole(self.model, self.model.trial)

    def grant(self, source: ClearingModel, asked: list[Wish]) -> list[_Part]:
        """The wishes as rows here, but for those on a variable that this model lacks. A modeller's own are shared."""
        twin = {id(theirs): ours for theirs, ours in twins(source, self.model)}
        built = assemble(source.ladder, source.formulation, source.for_modeller)
        absent = {id(theirs) for theirs, _ in twins(source, built)} - twin.keys()
        return [
            _Part(wish.words, [self.rows.add((wish.low, replace_expressions(wish.body, twin), wish.high))])
            for wish in asked
            if absent.isdisjoint(map(id, identify_variables(wish.body)))
        ]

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
