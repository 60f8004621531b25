"""Solvers and formulations side by side, with every answer checked."""

import json
import os
import platform
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fcr_opt.clearing.exact.engine import FastEngine
from fcr_opt.clearing.settings import FORMULATIONS, Settings
from fcr_opt.clearing.solvers.backend import NotInstalled, solver_version
from fcr_opt.data.read import read, refuse_without_data, require_auctions
from fcr_opt.errors import InputError, Progress, choose, note, require_range
from fcr_opt.market.auction import Auction
from fcr_opt.results import Result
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

    def to_json(self) -> dict[str, Any]:
        tables = {name: json.loads(getattr(self, name).to_json(orient="records")) for name in ("summary", "runs")}
        named = {key: getattr(self, key) for key in ("rules", "gap", "time_limit", "machine", "wrong")}
        return {**named, "missing": list(self.missing), "notes": list(self.notes), **tables}


def bench(
    data: Any = None,
    zones: Any = None,
    *,
    solvers: str | Iterable[str] = "highs",
    formulations: str | Iterable[str] = FORMULATIONS,
    families: str | Iterable[str] | None = None,
    instances: int | None = None,
    rules: str = "cooperation",
    gap: float = 0.0,
    time_limit: float = 10.0,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    **read_options: Any,
) -> Benchmark:
    """Run each solver on each formulation of each instance, in its own process and on one thread.

    Args:
        data, zones, read_options: Your auctions, as for `read`. Without them, instances are generated.
        solvers, formulations: Lists, or names joined by commas.
        families: Of "easy", "usual", "lumpy", "tight" and "hard" (all by default), or settings such as
            "zones=12,bids=600,indivisible=0.5,limit=0.2".
        instances: Per family (2 by default), or how many of your auctions, drawn at random (all by default).
        gap, time_limit: The relative gap, and the seconds, that every run gets.
        seed, jobs, scheduler, out, progress: How the work is run; `out` keeps finished runs for resuming.
    """
    settings = Settings(rules, "fast")
    require_range("--time-limit", time_limit, 1e-9, 10**6, whole=False)
    require_range("--gap", gap, 0, 1, whole=False)
    require_range("--instances", 1 if instances is None else instances, 1, 10_000)
    require_range("--seed", seed, 0, 2**63 - 1)
    runner = Runner(jobs, scheduler, out, progress)
    forms = [choose("formulation", name, FORMULATIONS) for name in _listed(formulations, "--formulations")]
    versions, missing = {}, {}
    for solver in _listed(solvers, "--solvers"):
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
        names = dict.fromkeys(name for text in texts for name in ([text] if "=" in text else _listed(text, "--family")))
        cases = [
            (name, instance(parse_family(name), name, seed, n + 1)) for name in names for n in range(instances or 2)
        ]
    elif families:
        raise InputError("give DATA or --family, not both")
    else:
        dataset = require_auctions(read(data, zones, **read_options))
        chosen = np.sort(np.random.default_rng(seed).permutation(len(dataset))[:instances])
        cases, sources = [("given", dataset[position]) for position in chosen], dataset.sources
        notes += dataset.notes
        if instances is not None and instances > len(dataset):
            notes.append(note(f"--instances asks for {instances:,} auctions, but the data holds {len(dataset):,}"))
    notes += settings.review(auction for _, auction in cases)

    rows, trials = [], []
    for family, auction in cases:
        reference = FastEngine(auction, settings).clear().payment
        for solver, form in ((solver, form) for solver in versions for form in forms):
            trials.append(Trial(auction, rules, form, solver, versions[solver], gap, time_limit))
            rows.append((family, auction.name, solver, versions[solver], form, reference))
    records = [json.loads(str(result["record"])) for result in runner.run("bench", _run_trial, trials)]
    machine = f"{_processor()}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"
    return Benchmark(_table(rows, records, gap), tuple(missing), rules, gap, time_limit, machine, tuple(notes), sources)


def _listed(names: str | Iterable[str], option: str) -> list[str]:
    given = names.split(",") if isinstance(names, str) else list(names) if isinstance(names, Iterable) else [names]
    for name in given:
        if not isinstance(name, str):
            raise InputError(f"{option} takes names, not {name!r:.60}")
    listed = [name.strip() for name in given if name.strip()]
    if not listed:
        raise InputError(f"{option} names nothing")
    return list(dict.fromkeys(listed))


def _run_trial(trial: Trial, _: np.random.SeedSequence) -> Arrays:
    return {"record": np.array(json.dumps(run_isolated(trial)))}


def _table(rows: list[tuple[Any, ...]], records: list[dict[str, Any]], gap: float) -> pd.DataFrame:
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
