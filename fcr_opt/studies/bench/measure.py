"""The process of one trial. It reads the trial from stdin, and its stdout is the solver's log."""

import json
import os
import pickle
import sys
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path

import scipy.sparse  # noqa: F401 (Pyomo would load it on the clock)

from fcr_opt.clearing.milp.build import assemble
from fcr_opt.clearing.milp.decided_prices import read_outcome
from fcr_opt.clearing.milp.engine import Found
from fcr_opt.clearing.milp.ladder import Ladder
from fcr_opt.clearing.milp.model.clearing_model import ClearingModel
from fcr_opt.clearing.milp.presolve.bounds import Candidate
from fcr_opt.clearing.milp.presolve.remainder import Remainder, cheapest
from fcr_opt.clearing.rules.checker import violations
from fcr_opt.clearing.solvers.backend import HALF, Demands, Run, Status
from fcr_opt.clearing.solvers.matrix import size_of
from fcr_opt.clearing.solvers.registry import open_backend, presets, solver_version
from fcr_opt.results import Json
from fcr_opt.studies.bench.trial import Trial


class _Stopped(Exception):
    """With the `Run` that ends the search."""


class Measurement:
    """Only the payment is minimised; ties are left open. Money is in cents.

    Solving is all that is not building or counting, so it includes the presolve and handing the model over.
    """

    def __init__(self, trial: Trial, file: Path) -> None:
        self._trial, self._file = trial, file
        self._sizes: Counter[str] = Counter()
        self._nodes: int | None = None
        self._building = self._counting = 0.0
        self._started, self._cpu_before = time.perf_counter(), _cpu_seconds()

    def take(self) -> None:
        run, broken = self._by_price() if self._trial.presolve else self._whole()
        solved = run.status == Status.OPTIMAL
        bound = run.objective if solved and run.bound is None else run.bound
        root = run.root_bound
        if root is not None and bound is not None:
            root = min(root, bound)  # a log rounds it
        record: Json = {"solve_seconds": self._solving(), "nodes": self._nodes, "peak_memory_mb": _peak_memory_mb()}
        record |= {
            "cpu_seconds": _cpu_seconds() - self._cpu_before,
            "wall_seconds": time.perf_counter() - self._started,
        }
        record |= {"root_bound": root, "final_bound": bound, "best_found": run.objective}
        if run.objective is not None and bound is not None:
            record["gap"] = abs(run.objective - bound) / max(abs(run.objective), 1)
        if solved:
            record["payment"] = run.objective
        self._save(status=str(run.status), detail="; ".join(broken[:3]) if solved else run.detail, **record)

    def _whole(self) -> tuple[Run, list[str]]:
        """The run, and the rules that its answer breaks."""
        model = self._build(None)
        run = self._solve(model, None, self._trial.time_limit)
        if run.status != Status.OPTIMAL:
            return run, []
        outcome = read_outcome(model)
        return run._replace(objective=outcome.payment), violations(outcome)

    def _by_price(self) -> tuple[Run, list[str]]:
        """The models that `clear` solves, one for each cross-border price that the bounds leave open, as one run."""
        roots: list[int] = []
        bounds: list[float] = []  # of the prices that have been tried
        answers: list[tuple[int, list[str]]] = []  # each payment, with the rules that its outcome breaks

        def attempt(candidate: Candidate, left: Remainder, most: int | None) -> Found | None:
            roots.append(candidate.bound)
            model = self._build(left)
            sys.stdout.write(
                f"fcr-opt: model {self._sizes['models']}, at a cross-border price of {candidate.common / 100:,.2f}. "
                f"The payment is its objective plus {left.settled_payment / 100:,.2f} EUR for the settled blocks.\n"
            )
            seconds = self._trial.time_limit - self._solving()
            run = self._solve(model, None if most is None else most + HALF, seconds)
            outcome = read_outcome(model) if run.loaded else None
            if outcome:
                answers.append((outcome.payment + left.settled_payment, violations(outcome)))
            if run.status in (Status.TIME_LIMIT, Status.FAILED):
                best, bound = min(answers)[0] if answers else None, min([candidate.bound, *bounds])
                raise _Stopped(Run(run.status, best, bound, None, run.detail, root_bound=roots[0]))
            if run.status == Status.OPTIMAL and run.bound is not None:
                bounds.append(max(candidate.bound, run.bound + left.settled_payment))
            return Found.of(outcome) if outcome and (most is None or outcome.payment <= most) else None

        try:
            if not cheapest(self._trial.auction, self._trial.design, attempt, ties=False):
                return Run(Status.INFEASIBLE, detail="no outcome at any price"), []
        except _Stopped as stopped:
            return stopped.args[0], []
        best, broken = min(answers)
        return Run(Status.OPTIMAL, best, min([best, *bounds]), root_bound=roots[0]), broken

    def _build(self, left: Remainder | None) -> ClearingModel:
        trial, start = self._trial, time.perf_counter()
        ladder = Ladder(left.auction, trial.design, left.window) if left else Ladder(trial.auction, trial.design)
        model = assemble(ladder, trial.formulation, lean=left is not None)
        built = time.perf_counter()
        self._building += built - start
        self._sizes.update(models=1, **size_of(model)._asdict())
        self._save()  # so that the sizes outlast a crash
        self._counting += time.perf_counter() - built
        return model

    def _solve(self, model: ClearingModel, cutoff: float | None, seconds: float) -> Run:
        if seconds <= 0:
            return Run(Status.TIME_LIMIT)
        backend = open_backend(self._trial.solver, model, self._trial.tuning)
        run = backend.solve(Demands(cutoff=cutoff), seconds, self._trial.gap)
        if run.nodes is not None:
            self._nodes = (self._nodes or 0) + run.nodes
        return run

    def _solving(self) -> float:
        return time.perf_counter() - self._started - self._building - self._counting

    def _save(self, **record: object) -> None:
        self._file.write_text(json.dumps({"build_seconds": self._building, **self._sizes, **record}))


def _cpu_seconds() -> float:
    """Of this process, and of the solver programs that it has run."""
    spent = os.times()
    return time.process_time() + spent.children_user + spent.children_system


def _peak_memory_mb() -> float | None:
    """Of this process or of the solver program that it ran, whichever is larger. Unknown on Windows."""
    if sys.platform == "win32":
        return None
    import resource

    unit = 2**20 if sys.platform == "darwin" else 2**10
    own, child = (resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    with suppress(OSError, IndexError):  # on Linux, getrusage would count the parent's peak as well
        own = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    return max(own, child) / unit


def _main() -> None:
    trial: Trial = pickle.load(sys.stdin.buffer)
    solver_version(trial.solver)  # loads the solver and, below, its interface before the clock starts
    presets(trial.solver)
    Measurement(trial, Path(sys.argv[1])).take()


if __name__ == "__main__":
    _main()
