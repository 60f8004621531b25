"""Digests of a task's inputs that stay the same from one release to the next.

A record counts by its class's name and its fields. Those in `RECORDS` always count, and may be properties. Any other
counts only where it differs from its default, so a new field leaves stored runs valid. A value whose class has a
`fingerprint` method counts as what that returns.
"""

import dataclasses
import datetime
import hashlib
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from fcr_opt.studies.execution.own_code import is_ours

RECORDS = {
    "AddBids": "zones price mw count indivisible provider technology",
    "AddZone": "zone",
    "Adjustment": "how amount",
    "Auction": "name zones bids date product accepted_only synthetic",
    "Bids": "zone price mw indivisible provider technology estimated",
    "BobSettings": "shift gamma step_solver",
    "Calibration": "auctions spread dependence trials tested_share tested_rise",
    "CapRow": "name max_mw zone provider technology auction",
    "Capacity": "costs features",
    "Claim": "design solver method price_cap wins_ties",
    "Dependence": "shared span drift",
    "Design": "rules objective pricing curtail caps constraints ties_to ties_against",
    "Entrant": "name factory feedback deterministic",
    "EstimatedBook": "published tail calibration",
    "Game": "auctions players design rounds",
    "LeaderSettings": "discount",
    "MixingSettings": "shift",
    "Outcome": "auction design cross_border_price block_prices awards routing",
    "Player": "provider zones setting entrant",
    "Position": "zone capacities history price_limits alone doubt",
    "Scenario": "name design changes family parameters",
    "Seat": "others zone label incumbent_bids",
    "Selection": "zones providers min_price max_price indivisible",
    "SetLimit": "quantity zones adjust by_formulas",
    "Setting": "costs grid cap feedback at_least_cost pricing",
    "SolverSettings": "engine formulation solver time_limit presolve",
    "Stream": "product names dates positions auctions",
    "Stretch": "slope bulge",
    "Tuning": "options seed watched bare",
    "Zone": "name demand import_limit export_limit block",
}
"""The fields of version 2 of `tasks`, by the names that they had then. Never change a line."""

RENAMED: dict[str, str] = {"Calibration.stored_trials": "trials"}
"""Today's name to that in stored runs, for a class ("Bidder": "Entrant") or a field ("Entrant.make": "factory")."""


def plain(value: object) -> object:
    """What stands for the value in a stored run."""
    if isinstance(value, np.generic):
        return value.item()
    method = getattr(type(value), "fingerprint", None)
    return method(value) if method and is_ours(value) else value


def stored_name(kind: type) -> str:
    return RENAMED.get(kind.__name__, kind.__name__)


def defaults_of(record: Any) -> dict[str, object] | None:
    """Each field that a record is made from, with its default or MISSING. None for what is no record."""
    if dataclasses.is_dataclass(record) and not isinstance(record, type):
        return {
            field.name: field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
            for field in dataclasses.fields(record)
            if field.init and field.compare
        }
    if isinstance(record, tuple) and hasattr(record, "_asdict"):
        usual = getattr(record, "_field_defaults", {})
        return {name: usual.get(name, dataclasses.MISSING) for name in record._asdict()}
    return None


def fields_of(record: object) -> dict[str, object] | None:
    """The fields that count, by their stored names. None for what is no record."""
    defaults = defaults_of(record)
    if defaults is None:
        return None
    kind = stored_name(type(record))
    names = {RENAMED.get(f"{kind}.{name}", name): name for name in defaults}
    fields = {stored: getattr(record, names.get(stored, stored)) for stored in RECORDS.get(kind, "").split()}
    for stored, name in names.items():
        if stored not in fields and not _is_unset(getattr(record, name), defaults[name], kind in RECORDS):
            fields[stored] = getattr(record, name)
    return {name: plain(value) for name, value in fields.items()}


def _is_unset(value: object, default: object, added_later: bool) -> bool:
    if isinstance(value, np.ndarray):  # a column that was added, and holds only 0, False or ""
        return added_later and not value.astype(bool).any()
    value, default = plain(value), plain(default)
    return value is default or (type(value) is type(default) and value == default)


class Digest:
    """Digests of plain values, arrays, containers and records. Anything else is collected in `own_code`.

    A solver's time limit counts as none: it changes no result, so it may be raised to resume. `as_before` gives the
    digests of a manifest that names no release, in which the limit counts and the ids of bids do not.
    """

    def __init__(self, as_before: bool = False) -> None:
        self.own_code: list[object] = []
        self._as_before = as_before
        self._known: dict[int, tuple[object, bytes]] = {}  # tasks share histories; holding one keeps its id unique

    def __call__(self, value: object) -> bytes:
        value = plain(value)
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

    def _parts(self, value: Any) -> tuple[str, Sequence[object]]:
        if type(value) is partial:
            return "call", (value.func, value.args, value.keywords)
        if type(value) in (list, tuple):
            return "list", value
        if isinstance(value, Mapping) and not callable(value):
            return "mapping", [part for item in value.items() for part in item]
        if is_ours(value) and isinstance(value, type):
            return "class", (stored_name(value),)
        if is_ours(value) and (fields := fields_of(value)) is not None:
            kind = stored_name(type(value))
            if kind == "SolverSettings" and not self._as_before:
                fields["time_limit"] = None
            if kind == "Bids" and self._as_before:
                fields.pop("given_id", None)
            return kind, [part for item in fields.items() for part in item]
        self.own_code.append(value)
        return "own code", (len(self.own_code),)
