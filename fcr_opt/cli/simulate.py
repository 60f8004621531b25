"""`fcr-opt simulate`, and the learners' options that `backtest` and `advise` share with it."""

from typing import Annotated, Any

from typer import Option

from fcr_opt.cli.common import Jobs, Json, Out, Scheduler, Seed, run_job
from fcr_opt.cli.printing import print_table, say

Learners = Annotated[
    str,
    Option("--learners", metavar="A,B", help="Any of truthful, bob, exp3, bob-plus, hedge, leader, auto."),
]
Runs = Annotated[int, Option("--runs", help="Monte Carlo runs of each learner.")]
Feedback = Annotated[
    str | None,
    Option("--feedback", metavar="bandit|full", help="By default each learner gets the kind it is made for."),
]
Gamma = Annotated[float, Option("--gamma", help="The weight of bob's entropy term, above 0 and up to 1.")]
StepSolver = Annotated[
    str, Option("--step-solver", metavar="newton|cvxpy|frank-wolfe", help="How bob solves its step.")
]
Shift = Annotated[
    str,
    Option("--shift", metavar="edge|constant", help="The estimator of bob and exp3; constant is as printed."),
]
Discount = Annotated[float, Option("--discount", help="The weight leader gives an auction one round older.")]


def simulate(
    learners: Learners = "bob,exp3,bob-plus",
    environment: Annotated[
        str, Option("--environment", metavar="NAME", help="uniform, gap, switching or adversarial.")
    ] = "uniform",
    units: Annotated[int | None, Option("--units", help="The principal's MW; 4 unless --costs says.")] = None,
    step: Annotated[float, Option("--step", help="The spacing of the price grid from 0 to 1.")] = 0.1,
    costs: Annotated[
        str | None, Option("--costs", metavar="COSTS", help="One per unit; by default from 0.1 to 0.4.")
    ] = None,
    rounds: Annotated[int, Option("--rounds", help="Auctions in each run.")] = 10_000,
    runs: Runs = 20,
    feedback: Feedback = None,
    gamma: Gamma = 1.0,
    step_solver: StepSolver = "newton",
    shift: Shift = "edge",
    discount: Discount = 1.0,
    seed: Seed = 0,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    out: Out = None,
    json: Json = False,
) -> None:
    """Run learners against synthetic opposing bids, and measure their regret."""
    run_job("simulate", "simulating", locals(), show)


def show(result: Any) -> None:
    from fcr_opt.report.summaries.simulation import conclusion, describe

    print_table(result.table, describe(result) + "\n")
    say("\n".join(conclusion(result)))
