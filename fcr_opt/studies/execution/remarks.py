"""The warnings of a task, carried from its worker or its stored file to the user."""

import builtins
import json
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple, TextIO

import numpy as np

from fcr_opt.errors import FcrWarning, warn
from fcr_opt.studies.execution.stored_tasks import Arrays

_MOST_PER_PLACE = 20  # a learner may warn in each of a million rounds, in other words each time


class Remark(NamedTuple):
    text: str
    category: type[Warning] = FcrWarning
    file: str = ""
    line: int = 0

    def repeat(self) -> None:
        """Issue the warning again, under the filters of this process."""
        if self.category is FcrWarning:
            warn(self.text)
        else:
            warnings.warn_explicit(self.text, self.category, self.file, self.line)


@contextmanager
def gathered() -> Iterator[list[Remark]]:
    """Hold back every warning, and list each once."""
    remarks: list[Remark] = []
    by_place: dict[tuple[str, int], set[str]] = {}
    with warnings.catch_warnings(action="always"):
        show, thread = warnings.showwarning, threading.current_thread()

        def gather(
            message: Warning | str, category: type[Warning], filename: str, lineno: int,
            file: TextIO | None = None, line: str | None = None,
        ) -> None:  # fmt: skip
            if threading.current_thread() is not thread:
                show(message, category, filename, lineno, file, line)
                return
            ours, text = category is FcrWarning, str(message)
            heard = by_place.setdefault(("", 0) if ours else (filename, lineno), set())
            if text not in heard and (ours or len(heard) < _MOST_PER_PLACE):
                heard.add(text)
                text += " (further warnings from this line are not shown)" * (
                    not ours and len(heard) == _MOST_PER_PLACE
                )
                remarks.append(Remark(text) if ours else Remark(text, category, filename, lineno))

        warnings.showwarning = gather
        yield remarks


def to_arrays(remarks: list[Remark]) -> Arrays:
    """Our own as `notes`. The others are stored under the nearest of Python's own categories."""
    others = [
        json.dumps([text, next(base.__name__ for base in category.__mro__ if base.__module__ == "builtins"), *place])
        for text, category, *place in remarks
        if category is not FcrWarning
    ]
    notes = [remark.text for remark in remarks if remark.category is FcrWarning]
    return {"notes": np.array(notes, dtype=str), "warnings": np.array(others, dtype=str)}


def from_arrays(arrays: Arrays) -> list[Remark]:
    categories = {name: kind for name, kind in vars(builtins).items() if name.endswith("Warning")}
    others = map(json.loads, arrays.get("warnings", ()))
    return [
        *(Remark(str(text)) for text in arrays.get("notes", ())),
        *(Remark(text, categories.get(name, UserWarning), file, line) for text, name, file, line in others),
    ]
