"""One solver on one model, in a process of its own. Run as a module, this file is that process."""

import json
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from fcr_opt.market.auction import Auction
from fcr_opt.market.design import Design
from fcr_opt.results import Json

_GRACE = 20  # seconds past the time limit, for starting, building and a solver that overruns


@dataclass(frozen=True)
class Trial:
    auction: Auction
    design: Design
    formulation: str
    solver: str
    version: str
    gap: float
    time_limit: float


def run_isolated(trial: Trial) -> Json:
    """The trial's record. Whatever happens to its process ends as a status, not as an error."""
    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    with tempfile.TemporaryDirectory(prefix="fcr-opt-", ignore_cleanup_errors=True) as scratch:
        record = Path(scratch) / "record.json"
        process = subprocess.Popen(
            [sys.executable, "-m", __name__, str(record)], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE, env=os.environ | one_thread | {"TMPDIR": scratch}, start_new_session=True,
        )  # fmt: skip
        try:
            _, errors = process.communicate(pickle.dumps(trial), timeout=trial.time_limit + _GRACE)
        except subprocess.TimeoutExpired:
            return {"status": "time-limit", "detail": "it overran the limit and was stopped"}
        finally:
            _stop(process)
        if process.returncode == 0 and record.exists():
            return json.loads(record.read_bytes())
    last_line = errors.decode(errors="replace").strip().rpartition("\n")[2]
    return {"status": "crashed", "detail": f"exit code {process.returncode} {last_line}".strip()[:300]}


def _stop(process: subprocess.Popen[bytes]) -> None:
    """End the trial's process, and any solver program that it started."""
    if process.poll() is None:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL) if hasattr(os, "killpg") else process.kill()
    process.communicate()


def _measure(trial: Trial) -> Json:
    """Solving includes handing the model to the solver. Only the payment is minimised; ties are left open."""
    from fcr_opt.clearing.milp.build import assemble
    from fcr_opt.clearing.milp.engine import read_outcome
    from fcr_opt.clearing.milp.ladder import Ladder
    from fcr_opt.clearing.solvers.backend import Status
    from fcr_opt.clearing.solvers.registry import open_backend, solver_version
    from fcr_opt.market.rule_checker import violations

    solver_version(trial.solver)  # loads the solver and, below, its interface before the clock starts
    __import__(
        "fcr_opt.clearing.solvers.highs" if trial.solver == "highs" else "fcr_opt.clearing.solvers.pyomo_solvers"
    )
    __import__("scipy.sparse")
    start = time.perf_counter()
    model = assemble(Ladder(trial.auction, trial.design), trial.formulation)
    built = time.perf_counter()
    run = open_backend(trial.solver, model).solve(seconds=trial.time_limit, gap=trial.gap)
    record: Json = {
        "status": str(run.status),
        "build_seconds": built - start,
        "solve_seconds": time.perf_counter() - built,
        "nodes": run.nodes,
        "peak_memory_mb": _peak_memory_mb(),
        "detail": "" if run.status == Status.OPTIMAL else run.detail,
    }
    if run.objective is not None and run.bound is not None:
        record["gap"] = abs(run.objective - run.bound) / max(abs(run.objective), 1)
    if run.status == Status.OPTIMAL:
        outcome = read_outcome(model)
        record.setdefault("gap", 0.0)
        record |= {"payment": outcome.payment, "detail": "; ".join(violations(outcome)[:3])}
    return record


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


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(json.dumps(_measure(pickle.load(sys.stdin.buffer))))
