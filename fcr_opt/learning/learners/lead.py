"""Whether explored bids earn more than the cautious one, from real profits alone."""

import math

_MEMORY = 20  # rounds
_MARGIN, _CLEAR, _USUAL = 0.25, 1.0, 2.0  # in standard deviations of the cautious bid's profit
_MOST = 30.0  # the largest lead, in typical distances of an explored round from the cautious bid's mean
_FIRST_CHECK, _CHECK_GROWTH = 4, 1.15  # rounds between cautious bids while the lead is relied on
_CONFIRMING = 3  # such checks


class Lead:
    """A CUSUM of explored profits less the cautious bid's recent mean. It needs no model of the thresholds.

    A rising market looks like a lead too. So only a round in which the bid may have lifted the price adds to
    it, the cautious bid is played in between, and an unusual profit of that bid wipes it out.
    """

    def __init__(self) -> None:
        self.total = 0.0
        self._mean = self._variance = self._distance = 0.0
        self._cautious = self._explored = self._relied_on = self._checks = 0

    @property
    def usual(self) -> float:
        """The most that the cautious bid usually earns, in cents."""
        return self._mean + _USUAL * math.sqrt(self._variance) + 1

    @property
    def clear(self) -> bool:
        return self.total > _CLEAR * math.sqrt(self._variance)

    @property
    def confirmed(self) -> bool:
        return self.clear and self._checks >= _CONFIRMING

    def rely(self) -> bool:
        """Whether to explore on the lead alone. Ever more rarely it says no, to measure the cautious bid again."""
        if not self.clear:
            self._relied_on = self._checks = 0
            return False
        self._relied_on += 1
        if self._relied_on <= _FIRST_CHECK * _CHECK_GROWTH**self._checks:
            return True
        self._relied_on, self._checks = 0, self._checks + 1
        return False

    def observe_cautious(self, profit: int) -> None:
        if profit > self.usual:
            self.total = 0.0
        self._cautious += 1
        weight, surprise = 1 / min(self._cautious, _MEMORY), profit - self._mean
        self._mean += weight * surprise
        self._variance = (1 - weight) * (self._variance + weight * surprise**2)

    def observe_explored(self, profit: int, lifted: bool) -> None:
        self._explored += 1
        gain = min(profit - self._mean - _MARGIN * math.sqrt(self._variance), self.usual)
        self._distance += (abs(gain) - self._distance) / min(self._explored, _MEMORY)
        self.total = max(0.0, min(self.total + (gain if lifted else min(gain, 0.0)), _MOST * self._distance))
