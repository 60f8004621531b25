"""One day of a battery as a MILP. models/battery_day/README.md states it under the same names."""

import datetime
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pyomo.core import (
    ConcreteModel,
    Constraint,
    NonNegativeIntegers,
    NonNegativeReals,
    Objective,
    Param,
    Set,
    Var,
    maximize,
)
from pyomo.core.expr import RelationalExpression as Row
from pyomo.repn import generate_standard_repn

from fcr_opt.clearing.solvers.backend import CENTS, PYOMO_LOCK, Demands, Status, Tuning
from fcr_opt.clearing.solvers.highs import Highs
from fcr_opt.errors import SolverError
from fcr_opt.market.auction import Ints
from fcr_opt.market.clock import quarter_hours
from fcr_opt.studies.battery.unit import Unit

Floats = NDArray[np.float64]

SHAPE = (3, 6)
"""Of every array by product: FCR, aFRR up and aFRR down, in each four hours of the day."""
# Branching settles 18 integers sooner than these heuristics, which solve smaller MILPs.
_TUNING = Tuning(tuple((f"mip_heuristic_run_{name}", "false") for name in ("rins", "rens", "root_reduced_cost")))


class Schedule(NamedTuple):
    held: Ints  # MW, by product
    bought: Floats  # MW, by period
    sold: Floats
    level: Floats  # MWh at the end of each period


def build_model(unit: Unit, product_of: tuple[int, ...], hours: float) -> ConcreteModel:
    """For periods of so many `hours`, each of which lies in one of the six products. Prices are set later."""
    m = ConcreteModel("battery_day")
    m.periods, m.products = Set(initialize=range(len(product_of))), Set(initialize=range(SHAPE[1]))
    m.moments = Set(initialize=sorted({(product_of[t], end) for t in m.periods for end in (t, t + 1)}))
    m.energy_price = Param(m.periods, mutable=True, default=0.0, doc="EUR/MWh")
    for name in ("fcr", "up", "down"):
        m.add_component(name, Var(m.products, domain=NonNegativeIntegers, doc="MW of reserve"))
        m.add_component(f"{name}_value", Param(m.products, mutable=True, default=0.0, doc="EUR for holding one MW"))
    m.buy, m.sell = (Var(m.periods, domain=NonNegativeReals, doc="MW") for _ in range(2))
    m.level = Var(range(len(product_of) + 1), bounds=(0, unit.mwh), doc="MWh at the start of each period")
    m.level[0].fix(unit.mwh / 2)
    one_way = math.sqrt(unit.efficiency)

    def level_follows_trades(m: ConcreteModel, t: int) -> Row:
        return m.level[t + 1] == m.level[t] + hours * (one_way * m.buy[t] - m.sell[t] / one_way)

    def power_to_discharge(m: ConcreteModel, t: int) -> Row:
        return m.sell[t] + unit.fcr_power * m.fcr[product_of[t]] + m.up[product_of[t]] <= unit.mw

    def power_to_charge(m: ConcreteModel, t: int) -> Row:
        return m.buy[t] + unit.fcr_power * m.fcr[product_of[t]] + m.down[product_of[t]] <= unit.mw

    def one_converter(m: ConcreteModel, t: int) -> Row:
        return m.buy[t] + m.sell[t] <= unit.mw

    def energy_to_discharge(m: ConcreteModel, k: int, t: int) -> Row:
        return unit.fcr_hours * m.fcr[k] + unit.afrr_hours * m.up[k] <= m.level[t]

    def room_to_charge(m: ConcreteModel, k: int, t: int) -> Row:
        return unit.fcr_hours * m.fcr[k] + unit.afrr_hours * m.down[k] <= unit.mwh - m.level[t]

    for rule in (level_follows_trades, power_to_discharge, power_to_charge, one_converter):
        m.add_component(rule.__name__, Constraint(m.periods, rule=rule))
    m.energy_to_discharge = Constraint(m.moments, rule=energy_to_discharge)
    m.room_to_charge = Constraint(m.moments, rule=room_to_charge)
    m.ends_half_full = Constraint(expr=m.level[len(product_of)] == unit.mwh / 2)
    m.cycle_limit = Constraint(expr=hours * sum(m.sell.values()) <= unit.cycles * unit.mwh)
    trading = sum(hours * m.energy_price[t] * (m.sell[t] - m.buy[t]) for t in m.periods)
    reserves = sum(
        m.fcr_value[k] * m.fcr[k] + m.up_value[k] * m.up[k] + m.down_value[k] * m.down[k] for k in m.products
    )
    m.revenue = Objective(expr=trading + reserves, sense=maximize)
    return m


class Scheduler:
    """Solves one battery's days. Days with the same periods share a model, and only its prices and bounds change."""

    def __init__(self, unit: Unit) -> None:
        self._unit = unit
        self._models: dict[tuple[int, ...], tuple[ConcreteModel, Highs]] = {}

    def best(
        self, day: datetime.date, energy: Floats, values: Floats, least: Ints, most: Ints, gap: float = 0
    ) -> Schedule:
        """At these energy prices, holding from `least` to `most` MW of each product for its value in EUR/MW."""
        step = len(quarter_hours(day)) // len(energy)
        product_of = tuple(quarter // 16 for quarter in quarter_hours(day)[::step])
        if product_of not in self._models:
            with PYOMO_LOCK:
                model = build_model(self._unit, product_of, step / 4)
            self._models[product_of] = model, Highs(model, _TUNING)
        m, solver = self._models[product_of]
        for prices, given in zip(
            (m.energy_price, m.fcr_value, m.up_value, m.down_value), (energy, *values), strict=True
        ):
            prices.store_values(dict(enumerate(given.tolist())), check=False)
        revenue = generate_standard_repn(m.revenue.expr, quadratic=False)
        goal = [(mw, -CENTS * euros) for mw, euros in zip(revenue.linear_vars, revenue.linear_coefs, strict=True)]
        reserves = [*m.fcr.values(), *m.up.values(), *m.down.values()]
        run = solver.solve(
            Demands(list(zip(reserves, least.ravel().tolist(), most.ravel().tolist(), strict=True)), goal=goal), gap=gap
        )
        if run.status != Status.OPTIMAL:
            raise SolverError(f"HiGHS found no best schedule for {day}: {run.detail}")
        held = np.rint([mw.value for mw in reserves]).astype(np.int64).reshape(SHAPE)
        bought, sold, level = (np.array([each.value for each in var.values()]) for var in (m.buy, m.sell, m.level))
        return Schedule(held, bought, sold, level[1:])
