"""What simulations and backtests share about their Monte Carlo runs."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from fcr_opt.errors import FcrWarning, note

Floats = NDArray[np.float64]


def band(samples: NDArray) -> tuple[Floats, Floats, Floats]:
    """The mean and the 2.5% and 97.5% quantiles over the runs, which are the first axis."""
    low, high = np.quantile(samples, [0.025, 0.975], axis=0)
    same = (samples == samples[0]).all(axis=0)  # a mean of equal numbers can round away from them
    return np.where(same, samples[0], samples.mean(axis=0)), low, high


@contextmanager
def distinct_notes() -> Iterator[list[str]]:
    """Gather a task's notes, each once, so that they are stored with its result and survive a resume."""
    texts: list[str] = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", FcrWarning)
        show = warnings.showwarning

        def gather(message: Warning | str, category: type[Warning], *rest: object) -> None:
            if category is not FcrWarning:
                show(message, category, *rest)  # type: ignore[arg-type]
            elif str(message) not in texts:
                texts.append(str(message))

        warnings.showwarning = gather  # type: ignore[assignment]
        yield texts
    for text in texts:
        note(text)
