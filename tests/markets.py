"""Markets written out by hand, and ways to run the command."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from fcr_opt.cli import main
from fcr_opt.market.auction import Auction, Bids, Zone

ROOT = Path(__file__).parents[1]
EXAMPLE = (ROOT / "examples/bids.csv", "--zones", ROOT / "examples/zones.csv")


def market(zones, bids, **marks):
    """Zones as (name, demand, import limit, export limit[, block]); bids as (zone, EUR, MW[, whole[, provider]])."""
    names = [zone[0] for zone in zones]
    rows = [(*bid, *(False, "")[len(bid) - 3 :]) for bid in bids]
    zone, price, mw, whole, provider = zip(*rows, strict=True) if rows else [()] * 5
    book = Bids.of([names.index(name) for name in zone], [round(100 * p) for p in price], mw, whole, provider)
    return Auction("test", tuple(Zone(*zone) for zone in zones), book, **marks)


def few_and_many(few, many):
    """A test's `count`: a few cases in `make test`, and many in `make sweep`."""
    marks = {few: pytest.mark.slow, many: pytest.mark.sweep}
    return pytest.mark.parametrize("count", [pytest.param(count, marks=mark) for count, mark in marks.items()])


def example():
    import fcr_opt

    return fcr_opt.read(EXAMPLE[0], EXAMPLE[2])[0]


def command(capsys, *arguments):
    """Exit code, stdout and stderr of the command, run in this process."""
    with pytest.raises(SystemExit) as ending:
        main([str(argument) for argument in arguments])
    return ending.value.code, *capsys.readouterr()


def command_json(capsys, *arguments, code=0):
    ended, out, err = command(capsys, *arguments, "--json")
    assert ended == code, err
    return json.loads(out)


def python(*arguments, **options):
    done = subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, text=True, timeout=600, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def need_solver(name):
    from fcr_opt import InputError
    from fcr_opt.clearing.solvers.registry import solver_version

    try:
        solver_version(name)
    except InputError as error:
        pytest.skip(str(error))


def near_ceiling(rng):
    """A tiny market with a cheap exporter and large indivisible bids, in which a ceiling often blocks one."""
    count = int(rng.integers(2, 4))
    zones = [Zone("A", *rng.integers((0, 0, 1), (3, 3, 4)).tolist())]
    zones += [Zone(name, *rng.integers((1, 1, 0), (5, 5, 3)).tolist()) for name in "BC"[: count - 1]]
    size = int(rng.integers(4, 7))
    zone = np.concatenate([[0, 0, 1], rng.integers(0, count, size - 3)])
    price = np.concatenate([rng.choice([0, 100, 200], 1), rng.choice([100, 200, 300, 400, 401], size - 1)])
    whole = np.concatenate([rng.random(1) < 0.3, [True], rng.random(size - 2) < 0.35])
    mw = np.where(whole, rng.integers(2, 6, size), rng.integers(1, 4, size))
    bids = Bids.of(zone, price, mw, whole, np.array(["P", "Q", "R"], dtype=object)[rng.integers(0, 3, size)])
    return Auction("near ceiling", tuple(zones), bids[rng.permutation(size)])
