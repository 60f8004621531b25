"""Put each fault into a scratch copy of the project, and run only the tests that must catch it."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.faults import ROOT, listed

SECONDS = 600
_COPIED = ("fcr_opt", "tests", "examples", "models", "docs", "README.md", "pyproject.toml")


def run_tests(copy, tests):
    """pytest's exit code, or None after too long, and what it printed."""
    # Compiled code is cached inside the copy. Bytecode is not: Python would miss two edits within a second.
    env = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    env |= {"PYTHONPATH": str(copy), "PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-m", "pytest", "-x", "-q", "-rf", "--tb=line", *tests]
    try:
        done = subprocess.run(command, cwd=copy, env=env, capture_output=True, text=True, timeout=SECONDS)
    except subprocess.TimeoutExpired:
        return None, f"no end after {SECONDS} s"
    return done.returncode, done.stdout + done.stderr


def attempt(fault, clean, copy):
    """A verdict and its evidence. Only a failed test is a catch: a crash or a time-out is not."""
    if fault.harmless:
        return "harmless", fault.harmless
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(clean, copy)
    source = fault.source(copy)
    source.write_text(source.read_text("utf-8").replace(fault.old, fault.new), "utf-8")
    code, output = run_tests(copy, fault.tests(copy))
    failed = re.findall(r"^FAILED (.*?)(?: - .*)?$", output, re.MULTILINE)
    if code == 1 and failed:
        return "caught", failed[0]
    return ("SURVIVED", fault.caught_by) if code == 0 else ("UNCLEAR", output[-500:])


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.faults", description=__doc__)
    parser.add_argument("words", nargs="*", help="try only the faults with one of these in their name or file")
    words = parser.parse_args().words or [""]
    faults = [fault for fault in listed() if any(word in f"{fault.file} {fault.name}" for word in words)]
    if not faults:
        parser.error("no fault matches")
    with tempfile.TemporaryDirectory(prefix="fcr-opt-faults-") as scratch:
        clean, copy = Path(scratch, "clean"), Path(scratch, "faulty")
        clean.mkdir()
        for name in _COPIED:
            if (ROOT / name).is_dir():
                shutil.copytree(ROOT / name, clean / name, ignore=shutil.ignore_patterns("*.pyc"))
            else:
                shutil.copy(ROOT / name, clean)
        tests = sorted({test for fault in faults if fault.caught_by for test in fault.tests()})
        code, output = run_tests(clean, tests) if tests else (0, "")
        if code != 0:
            sys.exit(f"The tests must pass without a fault first.\n{output}")
        verdicts = []
        for fault in faults:
            start = time.monotonic()
            verdict, evidence = attempt(fault, clean, copy)
            verdicts.append(verdict)
            print(f"{verdict:8} {time.monotonic() - start:3.0f} s  {fault.file}: {fault.name}\n{'':16}{evidence}")
            sys.stdout.flush()
    print(", ".join(f"{verdicts.count(verdict)} {verdict.lower()}" for verdict in dict.fromkeys(verdicts)))
    sys.exit(0 if set(verdicts) <= {"caught", "harmless"} else 1)


if __name__ == "__main__":
    main()
