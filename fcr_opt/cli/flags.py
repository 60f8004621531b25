"""Each flag that commands share, declared once. Importing this loads nothing heavy, so `--help` stays quick.

A flag has the name of the keyword that it sets in the Python function, so a command passes on what it was given.
"""

from collections.abc import Callable
from copy import copy
from inspect import Parameter, Signature
from pathlib import Path
from typing import Annotated, TypeVar, get_args

from typer import Argument, Option

from fcr_opt import limits
from fcr_opt.options import option, spelt_as

Command = TypeVar("Command", bound=Callable[..., None])
REQUIRED = Parameter.empty


def flag(name: str, kind: object, default: object, metavar: str | None, text: str) -> Parameter:
    with spelt_as("command"):
        declared = Option(option(name), metavar=metavar, help=text)
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, declared])


def switch(name: str, text: str) -> Parameter:
    return flag(name, bool, False, None, text)


def toggle(name: str, default: bool, text: str) -> Parameter:
    declared = Option(f"--{name}/--no-{name}", help=text)
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[bool, declared])


def argument(name: str, kind: object, default: object, metavar: str, text: str) -> Parameter:
    declared = Argument(metavar=metavar, help=text)
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, declared])


def under(heading: str, *flags: Parameter) -> tuple[Parameter, ...]:
    """The same flags, which `--help` lists under this heading."""

    def placed(each: Parameter) -> Parameter:
        kind, declared = get_args(each.annotation)
        declared = copy(declared)
        declared.rich_help_panel = heading
        return each.replace(annotation=Annotated[kind, declared])

    return tuple(map(placed, flags))


def takes(*flags: Parameter, **defaults: object) -> Callable[[Command], Command]:
    """Give a command these flags, as keywords. `defaults` replace those that they were declared with."""

    def declare(command: Command) -> Command:
        chosen = [each.replace(default=defaults.get(each.name, each.default)) for each in flags]
        command.__signature__ = Signature(chosen)  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in chosen}
        return command

    return declare


TO_READ = "What to read"
OF_DESIGN = "Market design"
OF_SOLVING = "Solving"
OF_OFFER = "Your offer"
OF_LEARNING = "Learning"
OF_RUNNING = "Running"
OF_OUTPUT = "Output"

_DATA = "Files or folders from regelleistung.net, or your own table of bids with --zones."
DATA = argument("data", list[Path], REQUIRED, "DATA...", _DATA)
OPTIONAL_DATA = argument("data", list[Path] | None, None, "[DATA...]", _DATA)
DAYS = (
    flag("start", str | None, None, "DATE", "The first delivery day, as YYYY-MM-DD."),
    flag("end", str | None, None, "DATE", "The last delivery day, as YYYY-MM-DD."),
)
READING_PUBLISHED = under(
    TO_READ,
    *DAYS,
    flag("product", list[str] | None, None, "NAME", "Only this four-hour product, as NEGPOS_00_04. Repeatable."),
    flag("decimal", str | None, None, "point|comma", "The decimal mark, where a file leaves it open."),
    flag("date_order", str | None, None, "dmy|mdy|ymd", "The order of dates, where a file leaves it open."),
    flag("encoding", str | None, None, "NAME", "The encoding of text files."),
)
READING = under(
    TO_READ,
    flag("zones", Path | None, None, "FILE", "For your own bids: a table of each zone's demand and limits."),
    *READING_PUBLISHED,
)

DESIGN = under(
    OF_DESIGN,
    flag(
        "rules", str, "cooperation", "cooperation|paper",
        "The real auction's rules, or the paper's, under which any bid can be split.",
    ),
    flag("objective", str, "payment", "payment|cost", "Minimise what buyers pay, or the cost at bid prices."),
    flag("pricing", str, "marginal", "marginal|pay-as-bid", "Pay each bid its zone's price, or its own."),
    switch("curtail", "Let a divisible bid below the price be cut or skipped."),
    flag("caps", Path | None, None, "FILE", "A table of max_mw by zone, provider or technology. Implies --curtail."),
)  # fmt: skip
RULES, _, _, CURTAIL, CAPS = DESIGN
TIES = under(
    OF_DESIGN,
    flag("ties_to", str | None, None, "PROVIDER", "This provider wins every tie."),
    flag("ties_against", str | None, None, "PROVIDER", "This provider loses every tie."),
)
SOLVING = under(
    OF_SOLVING,
    flag(
        "engine", str, "milp", "milp|fast|auto",
        "A mixed-integer linear program (MILP), a search that needs no solver, or the search wherever it is exact.",
    ),
    flag("formulation", str, "compact", "compact|literal", "How the MILP is written; both have the same optimum."),
    flag("solver", str, "highs", "NAME", "Any installed MILP solver that Pyomo knows."),
    flag("time_limit", float | None, None, "SECONDS", "For each auction. Running out of time is an error."),
    toggle("presolve", True, "Build the MILP on the prices and bids that can matter, or on all."),
)  # fmt: skip
ENGINE, FORMULATION = SOLVING[:2]

_PRICE_CAP = "The highest price that may be bid"
QUESTION = under(
    "The provider in question",
    flag("zone", str | None, None, "ZONE", "Its zone."),
    flag("provider", str | None, None, "NAME", "It is this provider of the bids, not a newcomer."),
    flag("units", int | None, None, "MW", "Its MW; by default its zone's demand plus export limit."),
    flag("bid", str | None, None, "PRICES", "A bid to try: 10,12.5 prices two MW, and 20@10 is 20 MW at 10."),
    flag("price_cap", float | None, None, "EUR/MW", f"{_PRICE_CAP}; by default 99,999.99."),
) + under(
    OF_SOLVING,
    flag(
        "method", str | None, None, "bisection|direct",
        "Find thresholds by clearing again and again, or from the sorted bids; by default direct, where the rules "
        "allow it.",
    ),
)  # fmt: skip
PROVIDER = under(
    OF_OFFER,
    flag("zone", str | None, None, "ZONE", "Your zone, unless the table of costs or of own bids names it."),
    flag(
        "costs", str, REQUIRED, "COSTS|FILE",
        "Your MW and their costs: 20@10,30@35 is 20 MW at 10 EUR/MW and 30 MW at 35. Or a table of mw and cost by "
        "date.",
    ),
    flag("own_bids", Path | None, None, "FILE", "The bids that you really made: date, product, zone, price, mw."),
)  # fmt: skip
SETTLING = under(
    "How bids are settled",
    switch("price_taker", "At the published prices, as if you could not move them. Results files allow only this."),
    switch("reclear", "By clearing each auction again, so that indivisible bids stay whole."),
    flag("pivotal", str, "skip", "skip|keep", "Whether to count auctions so short that any price would sell."),
)

LEARNERS, AT_LEAST_COST, FEATURE_LAG, RUNS, DISCOUNT = under(
    OF_LEARNING,
    flag(
        "learners", str, REQUIRED, "A,B",
        "Bidding methods: any of truthful (bids its costs), bob, exp3, bob-plus, bob-adaptive, hedge, leader and auto "
        "(follows whichever has done best).",
    ),
    switch("at_least_cost", "Raise bids below cost to the cost."),
    flag("feature_lag", int, 0, "DAYS", "Give learners the costs table's extra columns of this many days earlier."),
    flag("runs", int, 10, "N", "Runs of each learner that draws at random."),
    flag("discount", float, 1.0, "WEIGHT", "The weight that leader gives an auction one round older."),
)  # fmt: skip
PRICES = under(
    OF_LEARNING,
    flag("price_cap", float | None, limits.PRICE_CAP_CENTS / 100, "EUR/MW", f"{_PRICE_CAP}."),
    flag("grid_prices", int, 40, "N", "How many prices learners choose from: their grid."),
    flag("grid_top", float | None, None, "EUR/MW", "The grid's top price; by default 250, or twice the highest cost."),
)
LEARNING = under(
    OF_LEARNING,
    RUNS,
    flag(
        "feedback", str | None, None, "bandit|full",
        "A learner hears its own result alone, or also what any other bid would have sold; by default the kind that it "
        "is made for.",
    ),
    flag("gamma", float, 1.0, "WEIGHT", "The weight of bob's entropy term, above 0 and up to 1."),
    flag("step_solver", str, "newton", "newton|cvxpy|frank-wolfe", "How bob solves each round's convex problem."),
    flag(
        "shift", str, "edge", "edge|constant",
        "How bob and exp3 estimate the profit of bids that they did not make; constant is as in the paper.",
    ),
    DISCOUNT,
)  # fmt: skip

(SEED,) = under(OF_RUNNING, flag("seed", int, 0, "N", "The same seed gives the same result."))
OUT, JSON = under(
    OF_OUTPUT,
    flag("out", Path | None, None, "DIR", "Write tables, plots and report.html here."),
    switch("json", "Print one JSON document instead of tables."),
)
RUNNING = (
    *under(
        OF_RUNNING,
        flag("jobs", int, 1, "N", "Worker processes; -1 for one per core."),
        flag("scheduler", str | None, None, "ADDRESS", "Run on this Dask scheduler instead."),
    ),
    OUT,
    JSON,
)
