"""One solver on one model, in a process of its own. `measure.py` is that process."""

import json
import os
import pickle
import platform
import subprocess
import sys
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from fcr_opt import limits
from fcr_opt.clearing.solvers.backend import Tuning
from fcr_opt.clearing.solvers.registry import is_program
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import Design
from fcr_opt.results import Json
from fcr_opt.studies.execution.workers import kill_descendants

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
    tuning: Tuning
    presolve: bool


def run_isolated(trial: Trial) -> Json:
    """The trial's record, with its `log`. Whatever happens to its process ends as a status, not as an error."""
    settings = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "PYTHONUNBUFFERED"), "1")
    with tempfile.TemporaryDirectory(prefix="fcr-opt-", ignore_cleanup_errors=True) as scratch:
        file, log = Path(scratch) / "record.json", Path(scratch) / "solver.log"
        with log.open("wb") as output:
            process = subprocess.Popen(  # in a group of its own, so that Ctrl-C is not taken for a crash
                [sys.executable, "-m", f"{__package__}.measure", str(file)], stdin=subprocess.PIPE, stdout=output,
                stderr=subprocess.STDOUT, env=os.environ | settings | {"TMPDIR": scratch}, start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )  # fmt: skip
        ending: Json = {}
        try:
            process.communicate(pickle.dumps(trial), timeout=trial.time_limit + _GRACE)
        except subprocess.TimeoutExpired:
            ending = {"status": "time-limit", "detail": "it overran the limit and was stopped"}
        finally:
            _stop(process)
        record: Json = {"log": _read_log(log)}
        with suppress(OSError, ValueError):
            record |= json.loads(file.read_bytes())
    if not ending and (process.returncode or "status" not in record):
        last_line = record["log"].strip().rpartition("\n")[2]
        ending = {"status": "crashed", "detail": f"exit code {process.returncode} {last_line}".strip()[:300]}
    if ending:
        record.pop("payment", None)
    if sys.platform == "win32" and is_program(trial.solver):  # Windows does not count a child's CPU time
        record.pop("cpu_seconds", None)
    return record | ending


def _read_log(file: Path) -> str:
    """Of a log past the size limit, the start and the end."""
    excess = file.stat().st_size - limits.MAX_LOG_BYTES
    with file.open("rb") as log:
        text = log.read(limits.MAX_LOG_BYTES // 2)
        if excess > 0:
            log.seek(excess, os.SEEK_CUR)
            text += f"\n[{excess:,} bytes are left out here]\n".encode()
        return (text + log.read()).decode(errors="replace")


def _stop(process: subprocess.Popen[bytes]) -> None:
    """End the trial's process, and any solver program that it started."""
    if process.poll() is None:
        kill_descendants(process.pid)
        process.kill()
    process.communicate()


def machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    processor = next(names, platform.machine())
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"
