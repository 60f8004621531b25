"""80% bands: for one figure from the three completions, and for a total over auctions whose errors move together."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fcr_opt.estimation.tails import Floats

_LEAST_SHARED = 0.2
"""The part of an error's variance that is taken to be the same in every auction. A test at a lower demand cannot
show how the curve bends above the real price, and that error does not average out."""


class Band(NamedTuple):
    """A figure between the ends of its 80% band. The three are numbers, or arrays of one shape."""

    low: Any
    central: Any
    high: Any

    @classmethod
    def of(cls, low: ArrayLike, central: ArrayLike, high: ArrayLike) -> "Band":
        """From a figure on the three completions. It may fall as their prices rise, as an award does."""
        figures = np.array([low, central, high])
        return cls(figures.min(axis=0), figures[1], figures.max(axis=0))

    def unless(self, untested: ArrayLike) -> "Band":
        """Where a step goes beyond the tests, the figure stands alone and no band is claimed."""
        return Band(np.where(untested, np.nan, self.low), self.central, np.where(untested, np.nan, self.high))

    def covers(self, truth: ArrayLike) -> Any:
        return (self.low <= truth) & (truth <= self.high)


class Dependence(NamedTuple):
    """How the errors of a history add up."""

    shared: float = 1.0  # the part of an error's variance that all auctions have in common
    span: float = 1.0  # of the rest, so many neighbouring auctions count as one
    drift: float = 0.0  # the mean error, in widths of the band: errors are skewed, and a central figure is a median

    @classmethod
    def measured(cls, tests: Sequence[tuple[Band, Floats]]) -> "Dependence":
        """From each test's bands and true values, in time order. The default lets nothing average out."""
        shared, spans, drifts = [_LEAST_SHARED], [], []
        for band, truth in tests:
            width = band.high - band.low
            if np.count_nonzero(width) < 2:
                continue
            errors = np.clip((truth - band.central)[width > 0] / width[width > 0], -2, 2)
            if errors.std() > 0:
                shared.append(errors.mean() ** 2 / np.mean(errors**2))
                spans.append(_span(errors - errors.mean()))
                drifts.append((truth - band.central).sum() / width.sum())
        return cls(float(max(shared)), max(spans), float(np.median(drifts))) if spans else cls()

    def total(self, bands: Band) -> Band:
        """The band of a sum, from arrays with an entry for each auction. An exact figure is a band of no width."""
        low, central, high = (np.asarray(end, dtype=np.float64) for end in bands)
        width, middle = high - low, float(central.sum())
        if not width.any():
            return Band(middle, middle, middle)
        uncertain = width.sum() ** 2 / (width**2).sum()  # auctions, counting the narrow bands for less
        kept = np.sqrt(self.shared + (1 - self.shared) * min(1, self.span / uncertain))
        shifted = middle + (1 - kept) * self.drift * width.sum()
        ends = shifted - kept * (middle - low.sum()), shifted + kept * (high.sum() - middle)
        return Band(float(np.clip(ends[0], low.sum(), middle)), middle, float(np.clip(ends[1], middle, high.sum())))


def _span(errors: Floats) -> float:
    """The variance of a long sum over that of independent errors, by Bartlett's weights over up to two weeks."""
    lags = np.arange(1, min(84, len(errors) // 4) + 1)
    products = np.array([errors[lag:] @ errors[:-lag] for lag in lags])
    return max(1.0, float(1 + 2 * (1 - lags / (len(lags) + 1)) @ products / (errors @ errors)))
