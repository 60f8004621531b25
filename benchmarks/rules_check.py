"""Each bid type and borders, alone and in pairs, against enumeration under both objectives and both pricings.

python benchmarks/rules_check.py [--markets 1000] [MIX ...]
"""

import argparse
import sys
import warnings
from itertools import product
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from tests.clearing.rules.test_against_enumeration import MIXES, check


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mixes", nargs="*", default=MIXES, help="such as min_mw+borders")
    parser.add_argument("--markets", type=int, default=1000)
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    for turn, mix in product(range(4), given.mixes):
        seen = check(mix, given.markets, turn=turn)
        print(
            f"turn {turn + 1} of 4, {mix}: all {given.markets:,} markets agree. {seen['solved']:,} have an outcome, "
            f"and the rules change {seen['differs']:,}",
            flush=True,
        )


if __name__ == "__main__":
    main()
