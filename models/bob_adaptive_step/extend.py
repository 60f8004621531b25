"""Adds a constraint to the first step of bob-adaptive: the first unit is offered at 0.25 nine times in ten."""

import numpy as np

from fcr_opt.learning.learners.bob_adaptive import BobAdaptive
from fcr_opt.learning.paths import UNIT
from fcr_opt.learning.protocol import Setting
from fcr_opt.learning.steps.conic import build_model

grid, costs = np.array([0, 25, 50, 75, 100]), np.array([10, 20])
learner = BobAdaptive(Setting(costs, grid), np.random.default_rng(0))
free = learner.mix()

model = build_model(learner.solver.floor, len(grid), learner.solver.gamma, learner.barrier)
model.constraints.append(model.below[0, 1] >= 0.9)
bound = model.solve(-(learner.gain + learner.hint), rate=1.0)

assert bound is not None
print("price of the first unit", grid / 100)
print("probability, free      ", free[UNIT, 0].round(2))
print("probability, bound     ", bound[UNIT, 0].round(2))
