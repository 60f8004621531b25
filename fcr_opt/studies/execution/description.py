"""What a run is, written down, so that a stored one is resumed by the same run and by no other."""

from collections.abc import Sequence
from typing import NamedTuple

from fcr_opt.studies.execution.fingerprint import Digest, fields_of
from fcr_opt.studies.execution.own_code import describe_own_code

METHODS = {
    "backtest": 6,
    "battery": 1,
    "bench": 5,
    "clear": 4,
    "compete": 1,
    "market-power": 1,
    "simulate": 4,
    "study": 5,
    "thresholds": 3,
    "verify": 4,
}
"""Each job's method version. Raise it when every task's result changes; if only some do, see `Runner.run`."""


class Description(NamedTuple):
    """A run, as its manifest records it. Each digest is a SHA-256."""

    job: str
    method: int
    inputs: dict[str, int | str]  # the seed, the number of tasks, and a digest for each field of the tasks
    own_code: str | None  # a digest of the user's learners; None if they hold something that has no digest

    def differences(self, other: "Description") -> list[str]:
        if self.inputs["tasks"] != other.inputs.get("tasks"):  # then every field's digest differs
            return ["the number of auctions, runs or other tasks"]
        names = dict.fromkeys([*self.inputs, *other.inputs])
        return [name for name in names if self.inputs.get(name) != other.inputs.get(name)]


def describe(job: str, tasks: Sequence[object], seed: int, as_before: bool = False) -> Description:
    digest = Digest(as_before)
    records = [fields_of(task) or {"task": task} for task in tasks]
    inputs: dict[str, int | str] = {"seed": int(seed), "tasks": len(tasks)}
    for name in dict.fromkeys(name for record in records for name in record):
        inputs[name] = digest([record.get(name, "unset") for record in records]).hex()
    return Description(job, METHODS[job], inputs, describe_own_code(digest.own_code))
