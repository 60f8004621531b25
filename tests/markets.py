"""Markets written out by hand, and ways to run the command."""

import json
import subprocess
import sys
from pathlib import Path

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
