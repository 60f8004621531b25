"""Each flag that commands share, declared once. Importing this loads nothing heavy, so `--help` stays quick.

A flag has the name of the keyword that it sets in the Python function, so a command passes on what it was given.
"""

from collections.abc import Callable
from inspect import Parameter, Signature
from pathlib import Path
from typing import Annotated, TypeVar

from typer import Argument, Option

from fcr_opt import limits
from fcr_opt.options import option, spelt_as

Command = TypeVar("Command", bound=Callable[..., None])
REQUIRED = Parameter.empty


def flag(name: str, kind: object, default: object, metavar: str | None, text: str) -> Parameter:
    with spelt_as("command"):
        declared = Option(option(name), metavar=metavar, help=text, show_default=default is not REQUIRED)
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, declared])


def switch(name: str, text: str) -> Parameter:
    return flag(name, bool, False, None, text)


def toggle(name: str, default: bool, text: str) -> Parameter:
    declared = Option(f"--{name}/--no-{name}", help=text)
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[bool, declared])


def argument(name: str, kind: object, default: object, metavar: str, text: str) -> Parameter:
    declared = Argument(metavar=metavar, help=text, show_default=False)
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, declared])


def takes(*flags: Parameter, **defaults: object) -> Callable[[Command], Command]:
    """Give a command these flags, as keywords. `defaults` replace those that they were declared with."""

    def declare(command: Command) -> Command:
        chosen = [each.replace(default=defaults.get(each.name, each.default)) for each in flags]
        command.__signature__ = Signature(chosen)  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in chosen}
        return command

    return declare


# What to read
_DATA = "regelleistung.net files and folders, or your own bid table with --zones."
DATA = argument("data", list[Path], REQUIRED, "DATA...", _DATA)
OPTIONAL_DATA = argument("data", list[Path] | None, None, "[DATA...]", _DATA)
DAYS = (
    flag("start", str | None, None, "DATE", "First delivery day, as YYYY-MM-DD."),
    flag("end", str | None, None, "DATE", "Last delivery day, as YYYY-MM-DD."),
)
READING_PUBLISHED = (
    *DAYS,
    flag("product", list[str] | None, None, "NAME", "Only this product, as NEGPOS_00_04. Repeatable."),
    flag("decimal", str | None, None, "point|comma", "The decimal mark, where a file leaves it open."),
    flag("date_order", str | None, None, "dmy|mdy", "The order of dates, where a file leaves it open."),
    flag("encoding", str | None, None, "NAME", "The encoding of text files."),
)
READING = (flag("zones", Path | None, None, "FILE", "The zones table for your own bids."), *READING_PUBLISHED)

# The market design, and how it is solved
RULES = flag("rules", str, "cooperation", "cooperation|paper", "The rule set.")
DESIGN = (
    RULES,
    flag("objective", str, "payment", "payment|cost", "Minimise the payment, or the cost at bid prices."),
    flag("pricing", str, "marginal", "marginal|pay-as-bid", "One price for each block, or each bid its own."),
    switch("curtail", "Let a divisible bid below the price be cut or skipped."),
    flag("caps", Path | None, None, "FILE", "A table of max_mw by zone, provider or technology. Implies --curtail."),
)
TIES = (
    flag("ties_to", str | None, None, "PROVIDER", "This provider wins every tie."),
    flag("ties_against", str | None, None, "PROVIDER", "This provider loses every tie."),
)
ENGINE = flag("engine", str, "milp", "milp|fast", "The MILP, or the solver-free engine.")
FORMULATION = flag("formulation", str, "compact", "compact|literal", "The MILP's formulation.")
SOLVING = (
    ENGINE,
    FORMULATION,
    flag("solver", str, "highs", "NAME", "Any installed Pyomo MILP solver."),
    flag("time_limit", float | None, None, "SECONDS", "Per auction. Running out of time is an error."),
    toggle("presolve", True, "Build the MILP on the prices and bids that can matter, or on all."),
)

# The principal
ZONE = flag("zone", str | None, None, "ZONE", "The principal's zone.")
COSTS = flag("costs", str | None, None, "COSTS", "Marginal cost per MW: 10,12.5,40, or 20@10,30@35 for blocks.")
PRICE_CAP = flag(
    "price_cap", float | None, None, "EUR/MW", "The highest price that may be bid; by default 99,999.99 EUR/MW."
)
QUESTION = (
    ZONE,
    flag("provider", str | None, None, "NAME", "The principal is this provider, not a newcomer."),
    flag("units", int | None, None, "MW", "The principal's MW; by default demand plus export limit."),
    flag("bid", str | None, None, "PRICES", "A bid to try: 10,12.5,40, or 20@10,30@35."),
    flag("method", str | None, None, "bisection|direct", "By default direct, where the rules allow it."),
    PRICE_CAP,
)
PROVIDER = (
    flag("zone", str | None, None, "ZONE", "Your zone, unless the costs table or the own bids name it."),
    flag("costs", str, REQUIRED, "COSTS|FILE", "Cost per MW, as 20@10,30@35, or a table of mw and cost by date."),
    flag("own_bids", Path | None, None, "FILE", "The bids that you really made: date, product, zone, price, mw."),
)

# Learning
LEARNERS = flag(
    "learners", str, REQUIRED, "A,B", "Any of truthful, bob, exp3, bob-plus, bob-adaptive, hedge, leader, auto."
)
RUNS = flag("runs", int, 10, "N", "Monte Carlo runs of each learner.")
DISCOUNT = flag("discount", float, 1.0, None, "The weight leader gives an auction one round older.")
LEARNING = (
    RUNS,
    flag("feedback", str | None, None, "bandit|full", "By default each learner gets the kind it is made for."),
    flag("gamma", float, 1.0, None, "The weight of bob's entropy term, above 0 and up to 1."),
    flag("step_solver", str, "newton", "newton|cvxpy|frank-wolfe", "How bob solves its step."),
    flag("shift", str, "edge", "edge|constant", "The estimator of bob and exp3; constant is as printed."),
    DISCOUNT,
)
TERMS = (
    switch("price_taker", "Settle at published prices, as happens with results files alone."),
    switch("reclear", "Settle each bid by clearing under the cooperation's rules."),
    flag("pivotal", str, "skip", "skip|keep", "What to do with auctions where any price would sell."),
    PRICE_CAP.replace(default=limits.PRICE_CAP_CENTS / 100),
    flag("grid_prices", int, 40, "N", "The number of prices on the learners' grid."),
    flag("grid_top", float | None, None, "EUR/MW", "The grid's top price; by default 250, or twice the highest cost."),
    flag("feature_lag", int, 0, "DAYS", "Give learners the costs table's features of this many days earlier."),
)

# Running and output
SEED = flag("seed", int, 0, "N", "The same seed gives the same result.")
JSON = switch("json", "Print one JSON document instead of tables.")
OUT = flag("out", Path | None, None, "DIR", "Write tables, plots and report.html here.")
RUNNING = (
    flag("jobs", int, 1, "N", "Worker processes; -1 for one per core."),
    flag("scheduler", str | None, None, "ADDRESS", "Run on this Dask scheduler instead."),
    OUT,
    JSON,
)
