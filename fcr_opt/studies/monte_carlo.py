"""What simulations and backtests share about their Monte Carlo runs."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def band(samples: NDArray) -> tuple[Floats, Floats, Floats]:
    """The mean and the 2.5% and 97.5% quantiles over the runs, which are the first axis."""
    low, high = np.quantile(samples, [0.025, 0.975], axis=0)
    same = (samples == samples[0]).all(axis=0)  # a mean of equal numbers can round away from them
    return np.where(same, samples[0], samples.mean(axis=0)), low, high
