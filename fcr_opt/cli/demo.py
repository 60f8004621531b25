"""`fcr-opt demo`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import fcr_opt
from fcr_opt.cli import backtest, clear, flags, running, thresholds, verify
from fcr_opt.cli.printing import say, tell
from fcr_opt.results import Result

_STEPS: tuple[tuple[str, Callable[..., None]], ...] = (
    ("Clear one auction as a MILP", partial(clear.show, tables=("zones",))),
    ("Reduce it to a uniform-price auction for one provider", partial(thresholds.show, rows=8)),
    ("Check the reduction theorem", verify.show),
    ("Backtest bidders", partial(backtest.show, by_product=False)),
)


@flags.takes(flags.SEED, flags.OUT, flags.JSON)
def demo(seed: int, out: Path | None, json: bool) -> None:
    """Clear, reduce, verify and backtest on a built-in synthetic market."""
    steps = enumerate(_STEPS, start=1)

    def show_step(result: Result) -> None:
        number, (title, show) = next(steps)
        if json:
            tell(f"step {number} of {len(_STEPS)} done")
        else:
            say(f"== {number} of {len(_STEPS)}: {title} ==\n")
            show(result)

    tell("The first run compiles the engines and learners, which takes some seconds.")
    closing = "Add --out DIR for a report with plots." if out is None else ""
    with running.holding(out):
        running.deliver(fcr_opt.demo(seed=seed, on_step=show_step), json, out, lambda _: say(closing))
