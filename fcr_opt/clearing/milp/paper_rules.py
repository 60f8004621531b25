"""The rows that make the shared model the paper's: exact balance, and local prices only at saturation."""

from typing import Any

from pyomo.core import quicksum

from fcr_opt.clearing.milp.ladder import Ladder
from fcr_opt.clearing.milp.terms import add_rows, exporter_at_most, importer_at_least
from fcr_opt.clearing.milp.transfers import add_transfers


def add(model: Any, ladder: Ladder, formulation: str) -> None:
    if formulation == "literal":
        net = add_transfers(model, ladder, model.volume)
    else:
        net = {s: model.volume[s] + (area.core - area.need) - area.demand for s, area in ladder.areas.items()}
        _add_net_position_bounds(model, ladder)
    _add_saturation(model, ladder, net)


def _add_net_position_bounds(model: Any, ladder: Ladder) -> None:
    """Net positions within the limits that add up to zero can always be routed as valid transfers."""
    rows = {s: (area.need, model.volume[s], area.ceiling) for s, area in ladder.areas.items()}
    add_rows(model, "volume_within_limits", rows)
    add_rows(model, "demand_is_met", quicksum(model.volume.values()) == ladder.target)


def _add_saturation(model: Any, ladder: Ladder, net: Any) -> None:
    """The paper's price condition: a higher price needs saturated imports, a lower one saturated exports."""
    imports, exports = {}, {}
    for s, area in ladder.areas.items():
        lowest, highest = area.core - area.demand, area.ceiling - area.demand
        if area.import_prices.prices:
            imports[s] = net[s] <= highest - (highest - lowest) * importer_at_least(model, s, 0)
        if area.export_prices.prices:
            limited = exporter_at_most(model, s, area.export_prices.prices[-1])
            exports[s] = net[s] >= lowest + (highest - lowest) * limited
    add_rows(model, "importer_is_saturated", imports)
    add_rows(model, "exporter_is_saturated", exports)
