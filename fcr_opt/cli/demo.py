"""`fcr-opt demo`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import fcr_opt
from fcr_opt.cli import backtest, clear, flags, running, thresholds
from fcr_opt.cli.printing import say, tell
from fcr_opt.results import Result, view_of

_IN_FULL: dict[str, Callable[..., None]] = {
    "clearing": partial(clear.show, tables=("zones",)),
    "thresholds": partial(thresholds.show, rows=8),
    "backtest": partial(backtest.show, by_product=False),
}
"""The other parts print their answer alone."""


@flags.takes(flags.SEED, flags.OUT, flags.JSON)
def demo(seed: int, out: Path | None, json: bool) -> None:
    """Answer ten questions about a built-in synthetic market."""
    from fcr_opt.studies.demo import QUESTIONS

    def show(name: str, result: Result) -> None:
        place = f"{list(QUESTIONS).index(name) + 1} of {len(QUESTIONS)}"
        if json:
            tell(f"step {place} done")
            return
        say(f"== {place}: {QUESTIONS[name]}\n")
        if name in _IN_FULL:
            _IN_FULL[name](result)
        else:
            say(f"{view_of(result).answer(result)}\n")

    tell("The first run compiles the engines and learners, which takes some seconds.")
    closing = "Add --out DIR for a report with plots." if out is None else ""
    with running.holding(out):
        running.deliver(fcr_opt.demo(seed=seed, on_part=show), json, out, lambda _: say(closing))
