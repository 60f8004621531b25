"""The transfers and shortfalls of a model that has borders, or that a modeller may have changed.

The rules fix the awards, but not which of them cover whose demand. A model says so with `transfer` and `unserved`
in the literal formulations, and with `cover` in the cooperation's compact one. Results must show those very values.
"""

from collections.abc import Iterable
from dataclasses import replace

from pyomo.core import Block, ConstraintList, Integers, VarList
from pyomo.core.base.var import VarData

from fcr_opt.clearing.milp.engine import MilpEngine, Solution
from fcr_opt.clearing.milp.model.clearing_model import ClearingModel
from fcr_opt.clearing.solvers.backend import Bounds
from fcr_opt.market.outcome import Outcome, Routing, Transfer

Values = list[tuple[VarData, int]]


def keep_whole(models: Iterable[ClearingModel], stage: Block) -> None:
    """Hold the routing to whole MW. Integer twins on `stage` leave the modeller's domains and bounds untouched."""
    stage.whole, stage.is_whole = VarList(domain=Integers), ConstraintList()
    for model in models:
        if model.formulation == "literal":
            variables = [*model.transfer.values(), *model.unserved.values()]
        else:
            variables = list(model.cover.values()) if not model.ladder.design.balances_exactly else []
        for variable in variables:
            twin = stage.whole.add()
            twin.bounds = 0, model.ladder.wanted + sum(area.ceiling for area in model.ladder.areas.values())
            stage.is_whole.add(twin == variable)


def settle_routing(engine: MilpEngine, stage: Block, solution: Solution, held: Bounds) -> Solution:
    """With prices and awards `held`: the usual routing if the model allows it, and else the nearest that it does."""
    by_part = [
        _usual_values(part, replace(own, routing=None)) for part, own in zip(engine.parts, solution, strict=True)
    ]
    usual = [[pair for group in groups for pair in group] for groups in zip(*by_part, strict=True)]
    has_borders = engine.design.borders is not None
    if not has_borders and engine.least([], [*held, *((each, mw, mw) for group in usual for each, mw in group)]):
        return solution

    stage.distance, stage.measures = VarList(domain=Integers, bounds=(0, None)), ConstraintList()
    goals = []
    for group in filter(None, usual):
        distances = [stage.distance.add() for _ in group]
        for distance, (variable, mw) in zip(distances, group, strict=True):
            stage.measures.add(distance >= variable - mw)
            stage.measures.add(distance >= mw - variable)
        goals.append([(distance, 1) for distance in distances])
    engine.reopen()
    for goal in goals:
        if (routed := engine.least(goal, held)) is None:
            raise engine.failure("it lost its own solution while routing the transfers")
        engine.hold(goal)
        solution = routed
    if has_borders:
        return solution
    pairs = zip(engine.parts, solution, strict=True)
    return Solution(replace(outcome, routing=_read_routing(part, outcome)) for part, outcome in pairs)


def _usual_values(model: ClearingModel, outcome: Outcome) -> list[Values]:
    """The routing's variables, each with its value in the usual routing. An earlier group counts for more."""
    ladder, areas, names = model.ladder, model.ladder.areas, list(model.ladder.areas)
    unserved = {s: mw - (areas[s].core - areas[s].need) for s, mw in zip(names, outcome.block_shortfall, strict=True)}
    flows = {(names[source], names[sink]): mw for source, sink, mw in outcome.transfers}
    if model.formulation == "literal":
        transfers = [(variable, flows.get(pair, 0)) for pair, variable in model.transfer.items()]
        return [[(model.unserved[s], mw) for s, mw in unserved.items()], transfers]
    cover = {s: areas[s].demand - mw for s, mw in zip(names, outcome.block_shortfall, strict=True)}
    for (source, sink), mw in flows.items():
        cover[source] += mw
        cover[sink] -= mw
    covers = [] if ladder.design.balances_exactly else [(model.cover[s], mw) for s, mw in cover.items()]
    if not ladder.network:
        return [covers]
    if outcome.awards.sum() == ladder.target:  # then every MW counts
        covers = []
    lacking = [(model.goes_without[s], mw) for s, mw in unserved.items() if ladder.target < ladder.wanted]
    fewest = [(flow, 0) for flow in model.border_flow.values()]
    return [lacking, covers, fewest, [(flow, flows.get(way, 0)) for way, flow in model.border_flow.items()]]


def _read_routing(model: ClearingModel, outcome: Outcome) -> Routing:
    areas, names = model.ladder.areas, list(model.ladder.areas)
    if model.formulation != "literal":
        return Routing(outcome.route([round(model.cover[s].value) for s in names]), outcome.block_shortfall)
    flows = ((names.index(s), names.index(t), round(mw.value)) for (s, t), mw in model.transfer.items())
    shortfall = [area.core - area.need + round(model.unserved[s].value) for s, area in areas.items()]
    return Routing([Transfer(*flow) for flow in flows if flow[2]], shortfall)
