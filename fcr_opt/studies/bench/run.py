"""Solvers and formulations side by side, with every answer checked."""

import json
import os
import platform
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd

from fcr_opt.clearing.exact.engine import FastEngine
from fcr_opt.clearing.settings import FORMULATIONS
from fcr_opt.clearing.solvers.backend import NotInstalled
from fcr_opt.clearing.solvers.registry import solver_version
from fcr_opt.data.read import Data, Zones, read, refuse_without_data, require_auctions
from fcr_opt.errors import InputError, choose, note, require_range
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import Design
from fcr_opt.options import Only, Options, door, option
from fcr_opt.results import Json, Result
from fcr_opt.studies.bench.families import FAMILIES, instance, parse_family
from fcr_opt.studies.bench.trial import Trial, run_isolated
from fcr_opt.studies.execution.runner import Runner
from fcr_opt.studies.execution.stored_tasks import Arrays

SHIFT = 1.0  # seconds
_MEASURES = ["build_seconds", "solve_seconds", "nodes", "gap", "peak_memory_mb", "payment"]


@dataclass(frozen=True, eq=False, repr=False)
class Benchmark(Result):
    """The result of `bench`. `runs` has one row per instance, solver and formulation.

    A run's `check` is "correct" when its answer obeys the rules and pays what the fast engine does, to
    within the gap; else it is "breaks the rules" or "wrong payment", or empty if there is no answer.
    """

    runs: pd.DataFrame
    missing: tuple[str, ...]  # solvers that are not installed
    rules: str
    gap: float
    time_limit: float
    machine: str
    notes: tuple[str, ...] = ()
    sources: tuple[Path, ...] = ()

    def __repr__(self) -> str:
        return f"Benchmark({len(self.runs)} runs, {self.wrong} wrong)"

    @property
    def wrong(self) -> int:
        return int((~self.runs["check"].isin(["correct", ""])).sum())

    @cached_property
    def summary(self) -> pd.DataFrame:
        """By solver and formulation, fastest first.

        `mean_seconds` is the geometric mean of solve times shifted by 1 s, with a run that is not
        correct counted at the time limit.
        """
        return self._summarise(["solver", "version", "formulation"]).sort_values("mean_seconds", ignore_index=True)

    @cached_property
    def by_family(self) -> pd.DataFrame:
        """`summary` for each family of instances."""
        return self._summarise(["family", "solver", "formulation"])

    def _summarise(self, keys: list[str]) -> pd.DataFrame:
        runs = self.runs.assign(solved=self.runs["check"] == "correct")
        runs["wrong"] = ~runs["solved"] & (runs["check"] != "")
        runs["log"] = np.log(
            runs["solve_seconds"].clip(upper=self.time_limit).where(runs["solved"], self.time_limit) + SHIFT
        )
        table = runs.groupby(keys, sort=False).agg(
            runs=("solved", "size"), solved=("solved", "sum"), wrong=("wrong", "sum"), mean_seconds=("log", "mean"),
            peak_memory_mb=("peak_memory_mb", "max"),
        )  # fmt: skip
        return table.assign(mean_seconds=np.exp(table["mean_seconds"]) - SHIFT).reset_index()

    def to_json(self) -> Json:
        tables = {name: json.loads(getattr(self, name).to_json(orient="records")) for name in ("summary", "runs")}
        named = {key: getattr(self, key) for key in ("rules", "gap", "time_limit", "machine", "wrong")}
        return {**named, "missing": list(self.missing), "notes": list(self.notes), **tables}


@dataclass(frozen=True, kw_only=True)
class Contest(Options):
    """What is compared, on which instances, and within which limits.

    Attributes:
        solvers: A list, or names joined by commas.
        formulations: Likewise.
        families: Of "easy", "usual", "lumpy", "tight" and "hard" (all by default), or settings such as
            "zones=12,bids=600,indivisible=0.5,limit=0.2".
        instances: Per family (2 by default), or how many of your auctions, drawn at random (all by default).
        gap: The relative gap of every run.
        time_limit: The seconds that every run gets.
        seed: The same seed gives the same instances.
    """

    solvers: str | Iterable[str] = "highs"
    formulations: str | Iterable[str] = FORMULATIONS
    families: str | Iterable[str] | None = None
    instances: int | None = None
    gap: float = 0.0
    time_limit: float = 10.0
    seed: int = 0

    def __post_init__(self) -> None:
        require_range(option("time_limit"), self.time_limit, 1e-9, 10**6, whole=False)
        require_range(option("gap"), self.gap, 0, 1, whole=False)
        require_range(option("instances"), 1 if self.instances is None else self.instances, 1, 10_000)
        require_range(option("seed"), self.seed, 0, 2**63 - 1)


@door
def bench(
    data: Data | None = None,
    zones: Zones = None,
    *,
    contest: Contest,
    design: Annotated[Design, Only("rules")],
    runner: Runner,
    **read_options: object,
) -> Benchmark:
    """Run each solver on each formulation of each instance, in its own process and on one thread.

    Args:
        data, zones, read_options: Your auctions, as for `read`. Without them, instances are generated.

    Returns:
        A `Benchmark`. `runs` has each run's `status`, `check`, `build_seconds`, `solve_seconds`, `nodes`, `gap`,
        `peak_memory_mb` and `payment` (EUR). `summary` ranks the solvers.

    Example:
        >>> import fcr_opt
        >>> fcr_opt.bench(families="easy", instances=1, formulations="compact").runs["check"].tolist()
        ['correct']
    """
    families, instances, seed = contest.families, contest.instances, contest.seed
    gap, time_limit = contest.gap, contest.time_limit
    forms = [
        choose("formulation", name, FORMULATIONS) for name in _listed(contest.formulations, option("formulations"))
    ]
    versions, missing = {}, {}
    for solver in _listed(contest.solvers, option("solvers")):
        try:
            versions[solver] = solver_version(solver)
        except NotInstalled as error:
            missing[solver] = str(error)
    if not versions:
        raise InputError("; ".join(missing.values()))

    cases: list[tuple[str, Auction]]
    sources: tuple[Path, ...] = ()
    notes = [note(f"left out: {cause}") for cause in missing.values()]
    if data is None:
        refuse_without_data(zones=zones, **read_options)
        texts = [families] if isinstance(families, str) else list(families or FAMILIES)
        names = dict.fromkeys(
            name for text in texts for name in ([text] if "=" in text else _listed(text, option("families")))
        )
        cases = [
            (name, instance(parse_family(name), name, seed, n + 1)) for name in names for n in range(instances or 2)
        ]
    elif families:
        raise InputError(f"give {option('data')} or {option('families')}, not both")
    else:
        dataset = require_auctions(read(data, zones, **read_options))
        chosen = np.sort(np.random.default_rng(seed).permutation(len(dataset))[:instances])
        cases, sources = [("given", dataset[position]) for position in chosen], dataset.sources
        notes += dataset.notes
        if instances is not None and instances > len(dataset):
            notes.append(
                note(f"{option('instances')} asks for {instances:,} auctions, but the data holds {len(dataset):,}")
            )
    notes += design.review(auction for _, auction in cases)

    rows, trials = [], []
    for family, auction in cases:
        reference = FastEngine(auction, design).clear().payment
        for solver, form in ((solver, form) for solver in versions for form in forms):
            trials.append(Trial(auction, design, form, solver, versions[solver], gap, time_limit))
            rows.append((family, auction.name, solver, versions[solver], form, reference))
    records = [json.loads(str(result["record"])) for result in runner.run("bench", _run_trial, trials)]
    machine = f"{_processor()}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"
    runs = _table(rows, records, gap)
    return Benchmark(runs, tuple(missing), design.rules, gap, time_limit, machine, tuple(notes), sources)


def _listed(names: str | Iterable[str], what: str) -> list[str]:
    given = names.split(",") if isinstance(names, str) else list(names) if isinstance(names, Iterable) else [names]
    for name in given:
        if not isinstance(name, str):
            raise InputError(f"{what} takes names, not {name!r:.60}")
    listed = [name.strip() for name in given if name.strip()]
    if not listed:
        raise InputError(f"{what} names nothing")
    return list(dict.fromkeys(listed))


def _run_trial(trial: Trial, _: np.random.SeedSequence) -> Arrays:
    return {"record": np.array(json.dumps(run_isolated(trial)))}


def _table(rows: list[tuple[str, str, str, str, str, int]], records: list[Json], gap: float) -> pd.DataFrame:
    runs = pd.DataFrame(rows, columns=["family", "instance", "solver", "version", "formulation", "fast_payment"])
    found = pd.DataFrame(records, columns=["status", *_MEASURES, "detail"]).astype(dict.fromkeys(_MEASURES, float))
    runs = pd.concat([runs, found], axis=1)
    excess = runs["payment"] - runs["fast_payment"]
    verdicts = [runs["payment"].isna(), runs["detail"] != "", excess.between(0, gap * runs["payment"])]
    runs["check"] = np.select(verdicts, ["", "breaks the rules", "correct"], "wrong payment")
    runs[["payment", "fast_payment"]] = runs[["payment", "fast_payment"]] / 100
    return runs[[*runs.columns[:5], "status", "check", *_MEASURES, "fast_payment", "detail"]].astype({"nodes": "Int64"})


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return next(
        (line.partition(":")[2].strip() for line in lines if line.startswith("model name")),
        platform.machine(),
    )
