"""The flags that commands share, each declared once. Importing this loads nothing heavy, so `--help` stays quick.

A flag has the name of the keyword that it sets in the Python function, so a command passes on what it was given.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any, TypeVar

from typer import Argument, CallbackParam, Context, Option

from fcr_opt import limits
from fcr_opt.options import Unchosen, option, spelt_as

Command = TypeVar("Command", bound=Callable[..., None])
REQUIRED = Parameter.empty

ARGUMENTS, TO_READ, OF_DESIGN, OF_SOLVING = "Arguments", "What to read", "Market design", "Solving"
OF_OFFER, OF_LEARNING, OF_RUNNING, OF_OUTPUT = "Your offer", "Learning", "Running", "Output"


@dataclass(frozen=True)
class Flag:
    """`--help` lists it under its heading. One under ARGUMENTS is given by its place."""

    name: str
    metavar: str | None
    help: str
    kind: Any = str
    default: object = None
    heading: str = ARGUMENTS
    negatable: bool = False

    def parameter(self) -> Parameter:
        """The parameter from which Typer makes this flag."""
        with spelt_as("command"):
            typed = f"--{self.name}/--no-{self.name}" if self.negatable else option(self.name)
        shown: dict[str, Any] = {"metavar": self.metavar, "help": self.help, "rich_help_panel": self.heading}
        if isinstance(self.default, Unchosen):
            shown["callback"] = _unless_default
        declared = Argument(**shown) if self.heading == ARGUMENTS else Option(typed, **shown)
        return Parameter(
            self.name, Parameter.KEYWORD_ONLY, default=self.default, annotation=Annotated[self.kind, declared]
        )


def _unless_default(context: Context, param: CallbackParam, value: str) -> str | None:
    """None leaves the choice to the function, whose default depends on the data."""
    return None if getattr(context.get_parameter_source(str(param.name)), "name", None) == "DEFAULT" else value


FLAGS_OF: dict[Callable[..., None], list[Flag]] = {}


def switch(name: str, text: str) -> Flag:
    return Flag(name, None, text, bool, False)


def under(heading: str, *flags: Flag) -> list[Flag]:
    return [replace(each, heading=heading) for each in flags]


def takes(*flags: Flag | list[Flag], without: str = "", **defaults: object) -> Callable[[Command], Command]:
    """Give a command these flags, as keywords. `defaults` replace those that they were declared with."""
    listed = [each for group in flags for each in (group if isinstance(group, list) else [group])]
    chosen = [
        replace(each, default=defaults.get(each.name, each.default))
        for each in listed
        if each.name not in without.split()
    ]

    def declare(command: Command) -> Command:
        FLAGS_OF[command] = chosen
        return command

    return declare


def with_flags(command: Command) -> Command:
    """The command with its flags as its signature, which is where Typer looks for them."""
    parameters = [each for each in signature(command).parameters.values() if each.annotation is Context]
    parameters += [each.parameter() for each in FLAGS_OF[command]]
    vars(command)["__signature__"] = Signature(parameters)
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    return command


_DATA = "Files or folders from regelleistung.net, or your own table of bids with --zones."
DATA = Flag("data", "DATA...", _DATA, list[Path], REQUIRED)
OPTIONAL_DATA = Flag("data", "[DATA...]", _DATA, list[Path])
DAYS = [
    Flag("start", "DATE", "The first delivery day, as YYYY-MM-DD."),
    Flag("end", "DATE", "The last delivery day, as YYYY-MM-DD."),
]
READING = under(
    TO_READ,
    Flag("zones", "FILE", "For your own bids: a table of each zone's demand and limits.", Path),
    *DAYS,
    Flag("product", "NAME", "Only this four-hour product, as NEGPOS_00_04 or POS_00_04. Repeatable.", list[str]),
    Flag("reserve", "FCR|aFRR|mFRR", "Only this reserve, where the data has several."),
    Flag("decimal", "point|comma", "The decimal mark, where a file leaves it open."),
    Flag("date_order", "dmy|mdy|ymd", "The order of dates, where a file leaves it open."),
    Flag("encoding", "NAME", "The encoding of text files."),
)

_RULES = "The real auction's rules, or the paper's, under which any bid can be split."
RULES, CURTAIL, CAPS, BORDERS = under(
    OF_DESIGN,
    Flag("rules", "cooperation|paper", _RULES, default="cooperation"),
    switch("curtail", "Let a divisible bid below the price be cut or skipped."),
    Flag("caps", "FILE", "A table of max_mw by zone, provider or technology. Implies --curtail.", Path),
    Flag("borders", "FILE", "A table of from, to and max_mw. MW then cross only these borders.", Path),
)
_PRICING = "Pay each bid its zone's price, or its own. aFRR and mFRR pay as bid unless this is given."
(PRICING,) = under(OF_DESIGN, Flag("pricing", "marginal|pay-as-bid", _PRICING, default=Unchosen("marginal")))
DESIGN = under(
    OF_DESIGN,
    RULES,
    Flag("objective", "payment|cost", "Minimise what buyers pay, or the cost at bid prices.", default="payment"),
    PRICING,
    CURTAIL,
    CAPS,
    BORDERS,
)
TIES = under(
    OF_DESIGN,
    Flag("ties_to", "PROVIDER", "This provider wins every tie."),
    Flag("ties_against", "PROVIDER", "This provider loses every tie."),
)

_ENGINE = "A mixed-integer linear program (MILP), a search that needs no solver, or the search wherever it is exact."
ENGINE, FORMULATION, _, _, PRESOLVE = SOLVING = under(
    OF_SOLVING,
    Flag("engine", "milp|fast|auto", _ENGINE, default="milp"),
    Flag("formulation", "compact|literal", "How the MILP is written; both have the same optimum.", default="compact"),
    Flag("solver", "NAME", "Any installed MILP solver that Pyomo knows.", default="highs"),
    Flag("time_limit", "SECONDS", "For each auction. Running out of time is an error.", float),
    Flag("presolve", None, "Build the MILP on the bids and prices that matter, or on all.", bool, True, negatable=True),
)

_METHOD = "Find thresholds by clearing again and again, or from the sorted bids; by default direct, if rules allow."
QUESTION = under(
    "The provider in question",
    Flag("zone", "ZONE", "Its zone."),
    Flag("provider", "NAME", "It is this provider of the bids, not a newcomer."),
    Flag("units", "MW", "Its MW; by default its zone's demand plus export limit.", int),
    Flag("bid", "PRICES", "A bid to try: 10,12.5 prices two MW, and 20@10 is 20 MW at 10."),
    Flag("price_cap", "EUR/MW", "The highest price that may be bid; by default 99,999.99.", float),
) + under(OF_SOLVING, Flag("method", "bisection|direct", _METHOD))

_COSTS = (
    "Your MW and their costs: 20@10,30@35 is 20 MW at 10 and 30 MW at 35, in EUR/MW for FCR and EUR/MW/h for aFRR. "
    "Or a table of mw and cost by date."
)
PROVIDER = under(
    OF_OFFER,
    Flag("zone", "ZONE", "Your zone, unless the table of costs or of own bids names it."),
    Flag("costs", "COSTS|FILE", _COSTS, default=REQUIRED),
    Flag("own_bids", "FILE", "The bids that you really made: date, product, zone, price, mw.", Path),
)
SETTLING = under(
    "How bids are settled",
    PRICING,
    switch("price_taker", "At the published prices, as if you could not move them. Results files allow only this."),
    switch("reclear", "By clearing each auction again, so that indivisible bids stay whole."),
    Flag("pivotal", "skip|keep", "Whether to count auctions so short that any price would sell.", default="skip"),
)

_LEARNERS = (
    "Bidding methods: any of truthful (bids its costs), bob, exp3, bob-plus, bob-adaptive, hedge, leader and auto "
    "(follows whichever has done best), or your own as file.py:Class. On a history also forecast, made for pay-as-bid."
)
LEARNERS, AT_LEAST_COST, FEATURE_LAG, RUNS, DISCOUNT = under(
    OF_LEARNING,
    Flag("learners", "A,B", _LEARNERS),
    switch("at_least_cost", "Raise bids below cost to the cost."),
    Flag("feature_lag", "DAYS", "Give learners the costs table's extra columns of this many days earlier.", int, 0),
    Flag("runs", "N", "Runs of each learner that draws at random.", int, 10),
    Flag("discount", "WEIGHT", "The weight that leader gives an auction one round older.", float, 1.0),
)
GRID = under(
    OF_LEARNING,
    Flag("price_cap", "EUR/MW", "The highest price that may be bid.", float, limits.PRICE_CAP_CENTS / 100),
    Flag("grid_prices", "N", "How many prices learners choose from: their grid.", int, 40),
    Flag("grid_top", "EUR/MW", "The grid's top price; by default 250, or twice the highest cost.", float),
)
_FEEDBACK = (
    "A learner hears its own result alone, or also what any other bid would have sold; by default the kind that it is "
    "made for."
)
_SHIFT = "How bob and exp3 estimate the profit of bids that they did not make; constant is as in the paper."
LEARNING = under(
    OF_LEARNING,
    RUNS,
    Flag("feedback", "bandit|full", _FEEDBACK),
    Flag("gamma", "WEIGHT", "The weight of bob's entropy term, above 0 and up to 1.", float, 1.0),
    Flag("step_solver", "newton|cvxpy|frank-wolfe", "How bob solves each round's convex problem.", default="newton"),
    Flag("shift", "edge|constant", _SHIFT, default="edge"),
    DISCOUNT,
)

SEED, JOBS, SCHEDULER = under(
    OF_RUNNING,
    Flag("seed", "N", "The same seed gives the same result.", int, 0),
    Flag("jobs", "N", "Worker processes; -1 for one per core.", int, 1),
    Flag("scheduler", "ADDRESS", "Run on this Dask scheduler instead."),
)
OUT, JSON = under(
    OF_OUTPUT,
    Flag("out", "DIR", "Write tables, plots and report.html here.", Path),
    switch("json", "Print one JSON document instead of tables."),
)
RUNNING = [JOBS, SCHEDULER, OUT, JSON]
