"""A solver benchmark in sentences, for the page and the terminal."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.phrases import count

if TYPE_CHECKING:
    from fcr_opt.studies.bench.run import Benchmark


def title(result: "Benchmark") -> str:
    return "Solver benchmark"


def entrant(solver: str, options: str) -> str:
    return f"{solver}:{options}" if options else solver


def idle_columns(result: "Benchmark") -> list[str]:
    """Those of the summary that say nothing without options or repeats."""
    runs = result.runs
    seeds = ["best_seed_seconds", "worst_seed_seconds"] * (runs["solver_seed"].nunique() == 1)
    return seeds + ["options"] * bool((runs["options"] == "").all())


def conclusion(result: "Benchmark") -> list[str]:
    best, runs = result.summary.iloc[0], result.runs
    models = "presolved models" if runs["presolved"].any() else "whole models"
    seeds = runs["solver_seed"].nunique()
    threads = "one thread" + " unless an option sets more" * bool(
        runs["options"].str.contains("threads", case=False).any()
    )
    lines = [
        f"{count(len(runs), 'run')} on {models} under the {result.rules} rules, with {count(seeds, 'seed')}, gap "
        f"{result.gap:g}, {threads} and {result.time_limit:g} s each, on {result.machine}."
    ]
    if not best["solved"]:
        lines.insert(0, f"None of the {count(len(runs), 'run')} solved its auction correctly within the time limit.")
    else:
        who = f"{entrant(best['solver'], best['options'])} on the {best['formulation']} formulation"
        lead = f"Fastest is {who}, which" if len(result.summary) > 1 else f"The only entry, {who},"
        solved = f"solves {best['solved']} of {count(best['runs'], 'run')}"
        lines.insert(0, f"{lead} {solved}, in {best['mean_seconds']:.2f} s each by the shifted geometric mean.")
        if seeds > 1 and len(result.summary) > 1:
            clear = best["worst_seed_seconds"] < result.summary["best_seed_seconds"].iloc[1:].min()
            lines.append(
                "Its worst seed beats every other entry's best."
                if clear
                else "Another entry's best seed is as fast as its worst, so the lead may be chance."
            )
    endings = ", ".join(f"{number} {status}" for status, number in runs["status"].value_counts().items())
    lines.append(f"Statuses: {endings}. Answers that fail the rule checker or the fast engine: {result.wrong}.")
    if result.missing:
        lines.append(f"Not installed: {', '.join(result.missing)}.")
    return lines
