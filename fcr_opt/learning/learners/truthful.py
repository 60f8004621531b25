"""Bidding at cost: the best strategy of a provider too small to move the price."""

import numpy as np

from fcr_opt.learning.paths import Ints
from fcr_opt.learning.protocol import Feedback, Setting


class Truthful:
    feedbacks = ("none",)
    deterministic = True

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        self.costs = setting.costs

    def choose(self) -> Ints:
        return self.costs

    def observe(self, feedback: Feedback) -> None:
        """There is nothing to learn."""
