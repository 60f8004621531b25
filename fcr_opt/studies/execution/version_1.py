"""Task folders of format version 1, whose manifest has one digest of the tasks and the seed.

That digest names neither a record's type nor a function's code, and it has no method version. So it is
trusted only for tasks that it told apart, and whose results have not been corrected since.
"""

import dataclasses
import datetime
import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fcr_opt.market.auction import Bids
from fcr_opt.market.design import PAPER, Design
from fcr_opt.options import Options
from fcr_opt.studies.execution.fingerprint import defaults_of, fields_of, plain
from fcr_opt.studies.execution.own_code import is_ours

_LEARNER_MODULES = {"Truthful": "truthful", "Bob": "bob", "Exp3": "exp3", "Hedge": "exp3", "Leader": "leader"}
_CORRECTED_LEARNERS = {"BobPlus", "Auto"}
_LEARNER_KEYWORDS = {"gamma": "gamma", "solver": "step_solver", "shift": "shift", "discount": "discount"}
_LATER_COLUMNS = {"technology", "estimated"}  # of bids; a technology changes no result of a job that resumes
_OLD_RULE = "cleared without the blocked bid of the cooperation's rule 4"
_NEVER_RESUMED = {
    "study": "cannot tell all kinds of change apart",
    "bench": "holds timings of an earlier release",
}


class _Unsafe(Exception):
    pass


def objection(manifest: Mapping[str, object], job: str, tasks: Sequence[object], seed: int) -> str | None:
    """Why this run may not resume the folder, in words that follow "which"; None if it may."""
    if manifest.get("job") != job:
        return "is of another job"
    if job in _NEVER_RESUMED:
        return _NEVER_RESUMED[job]
    try:
        same = _digest((seed, tasks), {}).hex() == manifest.get("inputs")
    except _Unsafe as cause:
        return str(cause)
    return None if same else "had other inputs or options"


def _digest(value: object, known: dict[int, tuple[object, bytes]]) -> bytes:
    value = plain(value)
    if value is None or isinstance(value, str | bytes | int | float | range | datetime.date):
        return hashlib.sha256(repr(value).encode(errors="replace")).digest()
    if id(value) not in known:
        if isinstance(value, np.ndarray):
            content = f"{value.dtype.str}{value.shape}".encode()
            content += repr(value.tolist()).encode() if value.dtype.hasobject else value.tobytes()
        else:
            content = b"".join(_digest(part, known) for part in _parts(value))
        known[id(value)] = value, hashlib.sha256(content).digest()
    return known[id(value)][1]


def _parts(value: object) -> Iterable[object]:
    """A value's parts as version 1 saw them."""
    if isinstance(value, list | tuple):
        return [item for _, item in _with_one_settings([("", item) for item in value])]
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, partial):
        given = vars(value.keywords.get("settings", Options()))
        if value.keywords.keys() - {"settings"} or not is_ours(value.func):
            raise _Unsafe("knows your own learner by its name alone")
        return value.func, value.args, {old: given[name] for old, name in _LEARNER_KEYWORDS.items() if name in given}
    if not is_ours(value):
        raise _Unsafe("knows your own learner by its name alone")
    if isinstance(value, type) and value.__name__ in _CORRECTED_LEARNERS:
        raise _Unsafe("may hold runs of a bob-plus or auto that could stop learning")
    if isinstance(value, type) and value.__name__ in _LEARNER_MODULES:
        return f"fcr_opt.learning.{_LEARNER_MODULES[value.__name__]}", value.__name__
    if isinstance(value, Bids) and value.estimated.any():
        raise _Unsafe("cannot tell estimated bids from observed ones")
    if not dataclasses.is_dataclass(value) or isinstance(value, type):
        raise _Unsafe("had other inputs or options")
    fields = [(name, item) for name, item in _changed_fields(value) if name not in _LATER_COLUMNS]
    return _with_one_zone(dict(fields)) if hasattr(value, "stream") else _with_one_settings(fields)


def _with_one_zone(task: dict[str, Any]) -> list[tuple[str, object]]:
    """A backtest's task had one zone with one cost curve, and its stream held the thresholds."""
    stream, settings = task.pop("stream"), task.pop("settings")
    position = stream.positions[0]
    if stream.auctions:
        raise _Unsafe(_OLD_RULE)
    if task["at_least_cost"]:
        raise _Unsafe("told learners the results of bids below cost that were never submitted")
    if len(settings) > 1 or len(set(position.capacities)) > 1 or position.doubt is not None:
        raise _Unsafe("had other inputs or options")
    held = {name: getattr(stream, name) for name in ("product", "names", "dates")}
    held |= {"history": position.history, "auctions": ()}
    if position.price_limits:
        held["price_limits"] = position.price_limits
    return [("stream", list(held.items())), ("zone", position.zone), ("setting", settings[0]), *task.items()]


def _with_one_settings(fields: list[tuple[str, object]]) -> list[tuple[str, object]]:
    """A design and the solver settings after it were one record."""
    for position, (_, design) in enumerate(fields):
        if isinstance(design, Design):
            if design != replace(PAPER, ties_to=design.ties_to, ties_against=design.ties_against):
                raise _Unsafe(_OLD_RULE if design.keeps_bids_whole else "had other inputs or options")
            both = dict(_changed_fields(design) + _changed_fields(fields[position + 1][1]))
            settings = sorted(both.items(), key=lambda item: item[0] != "rules")
            return [*fields[:position], ("settings", settings), *fields[position + 2 :]]
    return fields


def _changed_fields(record: object) -> list[tuple[str, object]]:
    defaults, fields = defaults_of(record) or {}, fields_of(record) or {}
    return [(name, item) for name, item in fields.items() if not _is_default(item, plain(defaults.get(name, ...)))]


def _is_default(item: object, default: object) -> bool:
    return type(item) is type(default) and isinstance(item, str | int | float | None) and item == default
