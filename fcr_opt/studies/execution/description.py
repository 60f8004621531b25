"""What a run is, written down, so that a stored one is resumed by the same run and by no other."""

import dataclasses
import datetime
import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from fcr_opt.studies.execution.own_code import describe_own_code, is_ours

METHODS = {
    "backtest": 6,
    "bench": 5,
    "clear": 4,
    "compete": 1,
    "market-power": 1,
    "simulate": 4,
    "study": 5,
    "thresholds": 3,
    "verify": 4,
}
"""Each job's method version. Raise it when a task's result, or the fields that describe a task, change."""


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


def describe(job: str, tasks: Sequence[object], seed: int) -> Description:
    digest = _Digest()
    by_field: dict[str, list[object]] = defaultdict(list)
    for task in tasks:
        for name, value in (_fields(task) or {"task": task}).items():
            by_field[name].append(value)
    inputs: dict[str, int | str] = {"seed": int(seed), "tasks": len(tasks)}
    inputs |= {name: digest(values).hex() for name, values in by_field.items()}
    return Description(job, METHODS[job], inputs, describe_own_code(digest.own_code))


def _fields(value: object) -> dict[str, object] | None:
    """A record's fields by name, and None for anything else."""
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value) if field.init}
    return value._asdict() if isinstance(value, tuple) and hasattr(value, "_asdict") else None


class _Digest:
    """Digests of plain values, arrays, containers and records. They are the same in every process.

    A record counts by the name of its type and all its fields, and never by the module that it lives in.
    Anything else, such as a user's learner, is collected in `own_code`.
    """

    def __init__(self) -> None:
        self.own_code: list[object] = []
        self._known: dict[int, tuple[object, bytes]] = {}  # tasks share histories; holding one keeps its id unique

    def __call__(self, value: object) -> bytes:
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or isinstance(value, str | bytes | int | float | range | datetime.date):
            return hashlib.sha256(ascii(value).encode()).digest()
        if id(value) not in self._known:
            self._known[id(value)] = value, hashlib.sha256(self._content(value)).digest()
        return self._known[id(value)][1]

    def _content(self, value: object) -> bytes:
        if isinstance(value, np.ndarray):
            cells = ascii(value.tolist()).encode() if value.dtype.hasobject else value.tobytes()
            return f"array {value.dtype.str} {value.shape} ".encode() + cells
        kind, parts = self._parts(value)
        return f"{kind} ".encode() + b"".join(map(self, parts))

    def _parts(self, value: object) -> tuple[str, Sequence[object]]:
        if isinstance(value, partial):
            return "call", (value.func, value.args, value.keywords)
        if type(value) in (list, tuple):
            return "list", cast(Sequence[object], value)
        if isinstance(value, Mapping):
            return "mapping", [part for item in value.items() for part in item]
        if is_ours(value) and isinstance(value, type):
            return "class", (value.__name__,)
        if is_ours(value) and (fields := _fields(value)) is not None:
            return type(value).__name__, [part for item in fields.items() for part in item]
        self.own_code.append(value)
        return "own code", (len(self.own_code),)
