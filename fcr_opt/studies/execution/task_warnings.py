"""The warnings of a task that are no notes, such as a user's learner's, carried from its worker or its stored file."""

import builtins
import json
import threading
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from fcr_opt.errors import FcrWarning, noted, warn

_MOST_PER_PLACE = 20  # a learner may warn in each of a million rounds, in other words each time


class TaskWarning(NamedTuple):
    text: str
    category: type[Warning] = FcrWarning
    file: str = ""
    line: int = 0

    def repeat(self) -> None:
        """Issue the warning again, under the filters of this process."""
        if self.category is FcrWarning:
            warn(self.text)
        else:
            warnings.warn_explicit(*self)

    def to_text(self) -> str:
        """It is stored under the nearest of Python's own categories."""
        category = next(base for base in self.category.__mro__ if base.__module__ == "builtins")
        return json.dumps([self.text, category.__name__, self.file, self.line])

    @classmethod
    def from_text(cls, stored: str) -> "TaskWarning":
        text, name, file, line = json.loads(stored)
        category = getattr(builtins, name, UserWarning) if name.endswith("Warning") else UserWarning
        return cls(text, category, file, line)


@contextmanager
def held_back() -> Iterator[list[TaskWarning]]:
    """Show no warning of this thread. List each once, but for the notes, which their collector has."""
    held: list[TaskWarning] = []
    by_place: dict[tuple[str, int], set[str]] = defaultdict(set)
    with warnings.catch_warnings(action="always"):
        show, thread = warnings.showwarning, threading.current_thread()

        def hold(message: Warning | str, category: type[Warning], file: str, line: int, *rest: Any) -> None:
            text, heard = str(message), by_place[file, line]
            if threading.current_thread() is not thread:
                show(message, category, file, line, *rest)
            elif text not in heard and len(heard) < _MOST_PER_PLACE and text not in noted():
                heard.add(text)
                if len(heard) == _MOST_PER_PLACE:
                    text += " (further warnings from this line are not shown)"
                held.append(TaskWarning(text, category, file, line))

        warnings.showwarning = hold  # type: ignore[assignment]
        yield held
