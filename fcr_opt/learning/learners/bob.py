"""Algorithm 1 of "Learning to Bid in FCR Markets: A Best-of-Both-Worlds Approach"."""

import math
from dataclasses import dataclass

import numpy as np

from fcr_opt.errors import choose, require_share
from fcr_opt.learning.learners.mixing import MixingLearner, MixingSettings
from fcr_opt.learning.paths import Table
from fcr_opt.learning.protocol import Setting
from fcr_opt.learning.steps import STEP_SOLVERS, step_solver
from fcr_opt.options import option


@dataclass(frozen=True, kw_only=True)
class BobSettings(MixingSettings):
    """The settings of `bob`.

    Attributes:
        gamma: The weight of the entropy term in `bob`'s regulariser, above 0 and at most 1.
        step_solver: How `bob` solves its step: "newton", "cvxpy" or "frank-wolfe".
    """

    gamma: float = 1.0
    step_solver: str = "newton"

    def __post_init__(self) -> None:
        MixingSettings.__post_init__(self)
        require_share(option("gamma"), self.gamma)
        choose("step solver", self.step_solver, STEP_SOLVERS)


class Bob(MixingLearner):
    """Follows the leader under the hybrid regulariser, at rate `speed` / sqrt(t)."""

    settings = BobSettings()

    def __init__(
        self, setting: Setting, rng: np.random.Generator, settings: BobSettings = settings, speed: float = 1.0
    ) -> None:
        super().__init__(setting, rng, settings)
        self.settings, self.speed = settings, speed
        self.solver = step_solver(settings.step_solver, self.floor, len(setting.grid), settings.gamma)

    def mix(self) -> Table:
        return self.solver.solve(self.loss, self.speed / math.sqrt(self.round))
