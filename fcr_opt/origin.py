"""Where a result came from: the call that made it, and what that call found in its inputs.

An origin holds text alone, so it keeps no data alive and can be pickled with its result.
"""

import datetime
import os
import shlex
import subprocess
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import TypeVar

Made = TypeVar("Made")

NO_BEARING = ("jobs", "scheduler", "out", "progress", "on_step", "on_part")
"""Options that change no result."""

_MOST_ITEMS, _DEEPEST = 200, 8  # a larger value is named, and not spelt out
_CURRENT: ContextVar["Origin | None"] = ContextVar("origin", default=None)
_COMMAND: ContextVar[str] = ContextVar("command", default="")


@dataclass
class Origin:
    """Values are written as in Python. One that cannot be, such as a DataFrame, stands as a variable's name."""

    job: str
    defaults: Mapping[str, str]
    command: str = ""  # as typed, if the command line made the call
    started: float = field(default_factory=time.time)
    given: dict[str, str] = field(default_factory=dict)
    in_memory: dict[str, str] = field(default_factory=dict)  # what each of those variables held
    found: dict[str, str] = field(default_factory=dict)  # see `mention`

    @property
    def call(self) -> str:
        return f"fcr_opt.{self.job}({', '.join(f'{name}={value}' for name, value in self.given.items())})"

    def spell(self, value: object, name: str, depth: int = 0) -> str:
        if (text := plain_value(value)) is not None:
            return text
        made = value._origin if isinstance(value, Traceable) else None
        if made and value._as_made and not made.in_memory:  # type: ignore[attr-defined]
            self.started = min(self.started, made.started)
            return made.call
        if isinstance(value, dict | list | tuple) and len(value) <= _MOST_ITEMS and depth < _DEEPEST:
            if isinstance(value, dict):
                pairs = (f"{key!r}: {self.spell(item, str(key), depth + 1)}" for key, item in value.items())
                return "{" + ", ".join(pairs) + "}"
            if all(isinstance(item, dict | list | tuple) or plain_value(item) for item in value):
                return "[" + ", ".join(self.spell(item, name, depth + 1) for item in value) + "]"
        name = name if name.isidentifier() else "value"
        if name in self.in_memory:
            name += f"_{len(self.in_memory) + 1}"
        self.in_memory[name] = _kind_of(value)
        return name


class Traceable:
    """Something that keeps the origin which the public function that returned it gave it."""

    _origin: Origin | None = None

    @property
    def _as_made(self) -> bool:
        """Whether the same call would surely give what this now holds."""
        return True


def plain_value(value: object) -> str | None:
    if value is None or isinstance(value, bool):
        return repr(value)
    if isinstance(value, str | os.PathLike | datetime.date):
        return repr(str(value))
    return repr(int(value) if isinstance(value, Integral) else float(value)) if isinstance(value, Real) else None


def _kind_of(value: object) -> str:
    if callable(value):
        return f"your own code, {getattr(value, '__name__', type(value).__name__)}"
    size = f" of length {len(value):,}" if isinstance(value, Sized) and getattr(value, "shape", None) != () else ""
    return f"{'DataFrame' if hasattr(value, 'columns') else type(value).__name__}{size}"


def traced(job: str, defaults: Mapping[str, str], given: Mapping[str, object], run: Callable[[], Made]) -> Made:
    """Run a public function, and give what it returns the origin. An enclosing call learns what this one found."""
    outer = _CURRENT.get()
    origin = Origin(job, defaults, "" if outer else _COMMAND.get())
    origin.given = {name: origin.spell(value, name) for name, value in given.items() if name not in NO_BEARING}
    token = _CURRENT.set(origin)
    try:
        return stamped(run())
    finally:
        _CURRENT.reset(token)
        if outer:
            outer.found = origin.found | outer.found


def stamped(made: Made) -> Made:
    """Give a result the running call's origin, unless it has one. A job that writes its own report does so first."""
    if isinstance(made, Traceable) and made._origin is None:
        vars(made)["_origin"] = _CURRENT.get()
    return made


def mention(topic: str, text: str) -> None:
    """Record something that the running call's arguments do not show, such as the days in its files."""
    if origin := _CURRENT.get():
        origin.found[topic] = text


@contextmanager
def typed_as(arguments: Iterable[str]) -> Iterator[None]:
    """Calls within this were made by the command with these arguments."""
    words = ["fcr-opt", *map(str, arguments)]
    token = _COMMAND.set(subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words))
    try:
        yield
    finally:
        _COMMAND.reset(token)
