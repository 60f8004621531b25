"""A solver benchmark in sentences, for the page and the terminal."""

from typing import TYPE_CHECKING

from fcr_opt.report.summaries.phrases import count

if TYPE_CHECKING:
    from fcr_opt.studies.bench.run import Benchmark


def title(result: "Benchmark") -> str:
    return "Solver benchmark"


def conclusion(result: "Benchmark") -> list[str]:
    best, runs = result.summary.iloc[0], result.runs
    lines = [
        f"{count(len(runs), 'run')} under the {result.rules} rules, with gap {result.gap:g}, one thread and "
        f"{result.time_limit:g} s each, on {result.machine}."
    ]
    if best["solved"]:
        lines.append(
            f"Fastest by shifted geometric mean: {best['solver']} on the {best['formulation']} formulation, "
            f"{best['mean_seconds']:.2f} s, with {best['solved']} of {best['runs']} solved."
        )
    endings = ", ".join(f"{number} {status}" for status, number in runs["status"].value_counts().items())
    lines.append(f"Statuses: {endings}. Answers that fail the rule checker or the fast engine: {result.wrong}.")
    if result.missing:
        lines.append(f"Not installed: {', '.join(result.missing)}.")
    return lines
