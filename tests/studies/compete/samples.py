from functools import partial

import numpy as np
import pandas as pd


def alike(count, mw, cost=20, **columns):
    return pd.DataFrame({"provider": list("abcdefgh")[:count], "zone": "A", "mw": mw, "cost": cost, **columns})


def island(demand):
    return pd.DataFrame({"zone": ["A"], "demand": [demand], "transfer_limit": [0]})


class Fixed:
    pricings = ("marginal", "pay-as-bid")

    def __init__(self, setting, rng, bid):
        self.bid = bid

    def choose(self):
        return self.bid

    def observe(self, feedback):
        pass


def fixed(*euros):
    return partial(Fixed, bid=[round(100 * price) for price in euros])


class Spy:
    """Bids at random among `prices`, and logs each bid with what it heard."""

    feedbacks = ("full", "bandit")
    pricings = Fixed.pricings

    def __init__(self, setting, rng, log, prices):
        self.units, self.rng, self.log, self.prices = setting.units, rng, log, prices

    def choose(self):
        self.bid = np.sort(self.rng.choice(self.prices, self.units))
        return self.bid

    def observe(self, feedback):
        self.log.append((self.bid, feedback))


def spies(names, prices):
    logs = {name: [] for name in names}
    return logs, {name: partial(Spy, log=log, prices=prices) for name, log in logs.items()}
