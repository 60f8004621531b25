"""Algorithm 1 of "Learning to Bid in FCR Markets: A Best-of-Both-Worlds Approach"."""

import math

import numpy as np

from fcr_opt.errors import InputError
from fcr_opt.learning.learners.mixing import MixingLearner
from fcr_opt.learning.paths import Table
from fcr_opt.learning.protocol import Setting
from fcr_opt.learning.steps import step_solver


def check_gamma(gamma: float) -> None:
    if not 0 < gamma <= 1:
        raise InputError(f"--gamma must be above 0 and at most 1, not {gamma}")


class Bob(MixingLearner):
    """Follows the leader under the hybrid regulariser, at rate `speed` / sqrt(t)."""

    def __init__(
        self,
        setting: Setting,
        rng: np.random.Generator,
        gamma: float = 1.0,
        solver: str = "newton",
        shift: str = "edge",
        speed: float = 1.0,
    ) -> None:
        super().__init__(setting, rng, shift)
        self.speed = speed
        check_gamma(gamma)
        self.solver = step_solver(solver, self.floor, len(setting.grid), gamma)

    def mix(self) -> Table:
        return self.solver.solve(self.loss, self.speed / math.sqrt(self.round))
