"""Solvers and formulations side by side, with every answer checked."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd

from fcr_opt import limits
from fcr_opt.clearing.settings import FORMULATIONS
from fcr_opt.clearing.solve import needs_milp, solve
from fcr_opt.clearing.solvers.backend import NotInstalled
from fcr_opt.clearing.solvers.option_checks import require_options
from fcr_opt.clearing.solvers.registry import solver_version, takes_seed
from fcr_opt.data.context import ReadOptions
from fcr_opt.data.dataset import Dataset
from fcr_opt.data.output.folder import safe_names
from fcr_opt.data.read import Data, Zones, read_auctions, refuse_without_data
from fcr_opt.errors import InputError, choose, note, noted, require_range, warn
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import Design
from fcr_opt.options import Only, Options, option, public
from fcr_opt.results import Json, Result
from fcr_opt.studies.bench.entrants import Entrant, parse_entrants
from fcr_opt.studies.bench.families import USUAL_FAMILIES, instance, listed, parse_families
from fcr_opt.studies.bench.instance_set import set_instance
from fcr_opt.studies.bench.trial import Trial, machine, run_isolated
from fcr_opt.studies.execution.runner import Runner
from fcr_opt.studies.execution.stored_tasks import Arrays

SHIFT = 1.0  # seconds
_NAMES = ["family", "instance", "solver", "version", "formulation"]
_SETTINGS = ["options", "solver_seed", "presolved", "preset_options"]
_MEASURES = ["build_seconds", "solve_seconds", "nodes", "gap", "peak_memory_mb", "payment"]
_SIZES = ["models", "rows", "columns", "integers", "nonzeros"]
_BOUNDS = ["root_bound", "final_bound", "best_found"]
_CLOCKS = ["cpu_seconds", "wall_seconds"]  # of building and solving together
_MANY_RUNS = 100


@dataclass(frozen=True, eq=False, repr=False)
class Benchmark(Result):
    """The result of `bench`. `runs` has one row per instance, solver with its options, formulation and seed.

    A run's `check` is "correct" when its answer obeys the rules and pays what the fast engine does, to
    within the gap; else it is "breaks the rules" or "wrong payment", or empty if there is no answer.
    `logs` has each run's solver log, under the name in its `log` column.
    """

    runs: pd.DataFrame
    missing: tuple[str, ...]  # solvers that are not installed
    rules: str
    gap: float
    time_limit: float
    machine: str
    notes: tuple[str, ...] = ()
    sources: tuple[Path, ...] = ()
    logs: dict[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"Benchmark({len(self.runs)} runs, {self.wrong} wrong)"

    @property
    def wrong(self) -> int:
        return int((~self.runs["check"].isin(["correct", ""])).sum())

    @cached_property
    def summary(self) -> pd.DataFrame:
        """By solver, options and formulation, fastest first.

        `mean_seconds` is the geometric mean of solve times shifted by 1 s, with a run that is not
        correct counted at the time limit. The same mean is taken for each seed, and the best and worst are given.
        """
        keys = ["solver", "version", "formulation", "options"]
        by_seed = self._summarise([*keys, "solver_seed"]).groupby(keys)["mean_seconds"]
        table = self._summarise(keys).join(by_seed.agg(best_seed_seconds="min", worst_seed_seconds="max"), on=keys)
        return table.sort_values("mean_seconds", ignore_index=True)

    @cached_property
    def by_family(self) -> pd.DataFrame:
        """`summary` for each family of instances."""
        return self._summarise(["family", "solver", "formulation", "options"])

    @cached_property
    def lead_p_value(self) -> float | None:
        """How often chance alone would give the fastest entry such a lead over its nearest rival; None if it has none.

        Runs are paired by instance and seed, for Wilcoxon's two-sided signed-rank test. Winning all of six pairs gives
        2 / 64, so fewer than six never come below 5%.
        """
        if len(self.summary) < 2:
            return None
        from scipy.stats import wilcoxon

        keys = ["solver", "formulation", "options"]
        times = {entry: runs["log"].to_numpy() for entry, runs in self._scored().groupby(keys)}  # all in one order
        fastest = times.pop(tuple(self.summary[keys].iloc[0]))
        leads = [lead[lead != 0] for lead in (rival - fastest for rival in times.values())]
        return max(
            min(1, 2 * float(wilcoxon(lead, alternative="greater").pvalue)) if len(lead) else 1 for lead in leads
        )

    def _scored(self) -> pd.DataFrame:
        runs = self.runs.assign(solved=self.runs["check"] == "correct")
        seconds = runs["solve_seconds"].clip(upper=self.time_limit).where(runs["solved"], self.time_limit)
        return runs.assign(wrong=~runs["solved"] & (runs["check"] != ""), log=np.log(seconds + SHIFT))

    def _summarise(self, keys: list[str]) -> pd.DataFrame:
        table = self._scored().groupby(keys, sort=False).agg(
            runs=("solved", "size"), solved=("solved", "sum"), wrong=("wrong", "sum"), mean_seconds=("log", "mean"),
            peak_memory_mb=("peak_memory_mb", "max"),
        )  # fmt: skip
        return table.assign(mean_seconds=np.exp(table["mean_seconds"]) - SHIFT).reset_index()

    def to_json(self) -> Json:
        tables = {name: json.loads(getattr(self, name).to_json(orient="records")) for name in ("summary", "runs")}
        named = {key: getattr(self, key) for key in ("rules", "gap", "time_limit", "machine", "wrong", "lead_p_value")}
        return {**named, "missing": list(self.missing), "notes": list(self.notes), **tables}


@dataclass(frozen=True, kw_only=True)
class Contest(Options):
    """What is compared, on which instances, and within which limits.

    Attributes:
        solvers: A list, or names joined by commas. A solver's own options follow it after colons, so
            "highs,highs:presolve=off" compares two settings. An option that the solver does not know is refused.
            "highs:defaults" leaves out the options that fcr-opt presets.
        formulations: A list, or names joined by commas.
        families: Of "easy", "usual", "lumpy", "tight", "hard" (these by default) and "extreme", or settings such as
            "zones=12,bids=600,indivisible=0.5,limit=0.2".
        instances: Per family (2 by default), or how many of your auctions, drawn at random (all by default).
        gap: The relative gap of every run.
        time_limit: The seconds that every run gets.
        seed: The same seed gives the same instances.
        repeats: Run everything with this many seeds of the solver, counted from 0.
        presolve: Measure the small models that fcr-opt's presolve leaves, in place of the whole model.
        instance_set: Take the families' instances from the set that `export` writes, in place of seeded ones.
    """

    solvers: str | Iterable[str] = "highs"
    formulations: str | Iterable[str] = FORMULATIONS
    families: str | Iterable[str] | None = None
    instances: int | None = None
    gap: float = 0.0
    time_limit: float = 10.0
    seed: int = 0
    repeats: int = 1
    presolve: bool = False
    instance_set: bool = False

    def __post_init__(self) -> None:
        require_range(option("time_limit"), self.time_limit, 1e-9, 10**6, whole=False)
        require_range(option("gap"), self.gap, 0, 1, whole=False)
        require_range(option("instances"), 1 if self.instances is None else self.instances, 1, limits.MAX_INSTANCES)
        require_range(option("repeats"), self.repeats, 1, limits.MAX_REPEATS)
        require_range(option("seed"), self.seed, 0, 2**63 - 1)
        if self.instance_set and self.seed:
            raise InputError(f"{option('instance_set', True)} is one fixed set, so it takes no {option('seed')}")


@public
def bench(
    data: Data | None = None,
    zones: Zones = None,
    *,
    contest: Contest,
    design: Annotated[Design, Only("rules")],
    runner: Runner,
    reading: ReadOptions,
) -> Benchmark:
    """Run each solver on each formulation of each instance, in its own process and on one thread.

    Args:
        data, zones: Your auctions, as for `read`. Without them, instances are generated.

    Returns:
        A `Benchmark`. `runs` has each run's `status`, `check`, `build_seconds`, `solve_seconds`, `nodes`, `gap`,
        `peak_memory_mb`, `rows`, `columns`, `nonzeros`, `options` and `machine`, and in EUR its `payment`, `root_bound`
        and `final_bound`. `summary` ranks the solvers.

    Example:
        >>> import fcr_opt
        >>> fcr_opt.bench(families="easy", instances=1, formulations="compact").runs["check"].tolist()
        ['correct']
    """
    forms = [choose("formulation", name, FORMULATIONS) for name in listed(contest.formulations, option("formulations"))]
    versions, missing = _installed(parse_entrants(contest.solvers))
    for cause in missing.values():
        note(f"left out: {cause}")
    for entrant in versions:
        if contest.repeats > 1 and not takes_seed(entrant.solver):
            note(f"no seed can be set for {entrant.solver}, so its repeats differ only by the machine's noise")
    sources: tuple[Path, ...] = ()
    if data is None:
        refuse_without_data(zones=zones, **vars(reading))
        cases = _generated(contest)
    elif contest.families or contest.instance_set:
        other = option("families") if contest.families else option("instance_set", True)
        raise InputError(f"give {option('data')} or {other}, not both")
    else:
        dataset = read_auctions(data, zones, reading)
        cases, sources = _drawn(dataset, contest), dataset.sources
    design.review(auction for _, auction in cases)
    if obstacle := needs_milp([auction for _, auction in cases], design):
        raise InputError(
            f"bench checks each run against the fast engine, which does not support {obstacle}; "
            "`export` writes such auctions as files for any solver"
        )

    rows, trials = [], []
    gap, time_limit, presolve = contest.gap, contest.time_limit, bool(contest.presolve)
    for family, auction in cases:
        reference = solve(auction, design).payment
        for seed, (entrant, version), form in product(range(contest.repeats), versions.items(), forms):
            solver, tuning = entrant.solver, entrant.tuning(seed)
            trials.append(Trial(auction, design, form, solver, version, gap, time_limit, tuning, presolve))
            settings = entrant.options_text, seed, presolve, entrant.presets_text
            rows.append((family, auction.name, solver, version, form, reference, *settings))
    if len(trials) > _MANY_RUNS:
        warn(f"each of the {len(rows):,} runs starts a process, in a second or two; {option('instances')} takes fewer")
    results = runner.run("bench", _run_trial, trials)
    runs = _table(rows, [json.loads(str(result["record"])) for result in results], gap)
    logs = {name: result["log"].tobytes().decode() for name, result in zip(runs["log"], results, strict=True)}
    cpu, wall = runs[_CLOCKS].dropna().sum()
    if wall > 1 and cpu < 0.8 * wall:
        note(f"the runs had a core for only {cpu / wall:.0%} of their time, so the machine was busy")
    machines = " and ".join(runs["machine"].unique())
    return Benchmark(runs, tuple(missing), design.rules, gap, time_limit, machines, noted(), sources, logs)


def _drawn(dataset: Dataset, contest: Contest) -> list[tuple[str, Auction]]:
    wanted = contest.instances or len(dataset)
    if wanted > len(dataset):
        note(f"{option('instances')} asks for {wanted:,} auctions, but the data holds {len(dataset):,}")
    elif wanted < len(dataset):
        note(f"{wanted:,} of the {len(dataset):,} auctions are drawn, by {option('seed')}")
    chosen = np.random.default_rng(contest.seed).permutation(len(dataset))[:wanted]
    return [("given", dataset[position]) for position in np.sort(chosen)]


def _installed(entrants: list[Entrant]) -> tuple[dict[Entrant, str], dict[str, str]]:
    """The version of each that can run, with its options checked, and for each missing solver what to do."""
    versions, missing = {}, {}
    for entrant in entrants:
        try:
            versions[entrant] = solver_version(entrant.solver)
        except NotInstalled as error:
            missing[entrant.solver] = str(error)
        else:
            require_options(entrant.solver, entrant.tuning())
    if not versions:
        raise InputError("; ".join(missing.values()))
    return versions, missing


def _generated(contest: Contest) -> list[tuple[str, Auction]]:
    families = parse_families(contest.families or USUAL_FAMILIES).items()
    return [
        (name, set_instance(family, name, n) if contest.instance_set else instance(family, name, contest.seed, n))
        for name, family in families
        for n in range(1, (contest.instances or 2) + 1)
    ]


def _run_trial(trial: Trial, _: np.random.SeedSequence) -> Arrays:
    """The log is stored with the task, so that a resumed run has it too."""
    record = run_isolated(trial) | {"machine": machine()}
    log = np.frombuffer(record.pop("log", "").encode(), np.uint8)
    return {"record": np.array(json.dumps(record)), "log": log}


def _table(rows: Sequence[tuple[object, ...]], records: list[Json], gap: float) -> pd.DataFrame:
    numbers = [*_MEASURES, *_SIZES, *_BOUNDS, *_CLOCKS]
    found = pd.DataFrame(records, columns=["status", *numbers, "detail", "machine"])
    runs = pd.DataFrame(rows, columns=[*_NAMES, "fast_payment", *_SETTINGS]).join(found)
    runs = runs.astype(dict.fromkeys(numbers, float))
    excess = runs["payment"] - runs["fast_payment"]
    verdicts = [runs["payment"].isna(), runs["detail"] != "", excess.between(0, gap * runs["payment"])]
    runs["check"] = np.select(verdicts, ["", "breaks the rules", "correct"], "wrong payment")
    runs[["payment", "fast_payment"]] = runs[["payment", "fast_payment"]] / 100
    runs[_BOUNDS] = (runs[_BOUNDS] / 100).round(4)
    labels = runs["instance"].str[:24] + "_" + runs["solver"] + "_" + runs["formulation"]
    stems = safe_names(f"run_{number:04}_{label}" for number, label in enumerate(labels, start=1))
    runs["log"] = [f"{stem}.log" for stem in stems]
    columns = [*_NAMES, "status", "check", *_MEASURES, "fast_payment", "detail", *_SETTINGS, *_SIZES, *_BOUNDS]
    return runs[[*columns, *_CLOCKS, "machine", "log"]].astype(dict.fromkeys(["nodes", *_SIZES], "Int64"))
