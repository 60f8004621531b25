"""The instance set to cite. Its bids come from a hash and decimal arithmetic, so they are the same on every machine.

`set_1.sha256` holds the checksums of its standard files. A change to the bids, to the model or to the names in it
makes another set, and needs another `VERSION`.
"""

import hashlib
from decimal import ROUND_HALF_EVEN, Context, Decimal, localcontext
from importlib.resources import files

import numpy as np

from fcr_opt.market.auction import Auction
from fcr_opt.studies.bench.families import Family, auction_of

VERSION = 1
NAME = f"set{VERSION}"
STANDARD_INSTANCES = 5  # of each family


def set_instance(family: Family, name: str, number: int) -> Auction:
    """Drawn as the seeded instances are, to within the shape of the bell curve."""

    def uniform(what: str, count: int) -> list[int]:
        """Whole numbers below 2**32."""
        key = f"fcr-opt {NAME} {tuple(family)} {number} {what}"
        return np.frombuffer(hashlib.shake_256(key.encode()).digest(4 * count), "<u4").tolist()

    def normal(what: str, count: int) -> list[Decimal]:
        """Twelve uniform numbers add up to a bell curve with variance 1."""
        draws = uniform(what, 12 * count)
        return [Decimal(sum(draws[at : at + 12])) / 2**32 - 6 for at in range(0, len(draws), 12)]

    with localcontext(Context(prec=28, rounding=ROUND_HALF_EVEN, Emin=-99, Emax=99, traps=[])):
        levels = [Decimal("0.3") * level for level in normal("level", family.zones)]
        exponents = (
            levels[row % family.zones] + Decimal("0.4") * own for row, own in enumerate(normal("price", family.bids))
        )
        price = [round(8000 * exponent.exp()) for exponent in exponents]  # `exp` is correctly rounded
    mw = [1 + draw % 25 for draw in uniform("mw", family.bids)]
    indivisible = [draw < family.indivisible * 2**32 for draw in uniform("indivisible", family.bids)]
    return auction_of(family, f"{NAME}/{name}/{number}", np.array(price), np.array(mw), np.array(indivisible))


def standard_checksums() -> dict[str, str]:
    """By file name."""
    lines = (files(__package__) / f"set_{VERSION}.sha256").read_text("ascii").splitlines()
    return {file: digest for digest, file in map(str.split, lines)}
