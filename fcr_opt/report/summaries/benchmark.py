"""A solver benchmark in sentences, for the page and the terminal."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.phrases import count

if TYPE_CHECKING:
    from fcr_opt.studies.bench.run import Benchmark

_SURE, _FEWEST_PAIRS, _MOST_CAUSES = 0.05, 6, 3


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
    runs = result.runs
    models = "presolved models" if runs["presolved"].any() else "whole models"
    seeds = runs["solver_seed"].nunique()
    threads = "one thread" + " unless an option sets more" * bool(
        runs["options"].str.contains("threads", case=False).any()
    )
    lines = [
        f"{count(len(runs), 'run')} on {models} under the {result.rules} rules, with {count(seeds, 'seed')}, gap "
        f"{result.gap:g}, {threads} and {result.time_limit:g} s each, on {result.machine}."
    ]
    lines[:0] = _answer(result)
    for (solver, presets), _ in runs[runs["preset_options"] != ""].groupby(["solver", "preset_options"], sort=False):
        lines.append(f"The preset options are {solver}:{presets}. The entry {solver}:defaults runs without that.")
    endings = ", ".join(f"{number} {status}" for status, number in runs["status"].value_counts().items())
    lines.append(f"Statuses: {endings}. Answers that fail the rule checker or the fast engine: {result.wrong}.")
    failed = runs[~runs["status"].isin(["optimal", "time-limit"])].drop_duplicates(["solver", "options", "detail"])
    for run in failed.head(_MOST_CAUSES).itertuples():
        who = entrant(str(run.solver), str(run.options))
        lines.append(f"On {run.instance}, {who} ended as {run.status}" + f": {run.detail}" * bool(run.detail) + ".")
    if result.missing:
        lines.append(f"Not installed: {', '.join(result.missing)}.")
    return lines


def _answer(result: "Benchmark") -> list[str]:
    best, chance = result.summary.iloc[0], result.lead_p_value
    if not best["solved"]:
        return [f"No run of {len(result.runs):,} solved its auction correctly."]
    who = f"{entrant(best['solver'], best['options'])} on the {best['formulation']} formulation"
    did = f"solves {best['solved']} of {count(best['runs'], 'run')}, in {best['mean_seconds']:.3f} s each"
    did += " by the shifted geometric mean"
    if chance is None:
        return [f"The only entry, {who}, {did}."]
    test = f"Paired by instance and seed, chance alone gives such a lead with p = {chance:.2g}."
    if chance < _SURE:
        return [f"Fastest is {who}, which {did}.", test]
    few = f" A winner needs at least {_FEWEST_PAIRS} runs of each entry." * bool(best["runs"] < _FEWEST_PAIRS)
    return [f"There is no clear winner: {who} {did}, but its lead may be chance.", test + few]
