"""What every job's result can do: draw itself, save itself as a workbook, and show itself in a notebook.

Results know nothing of `report/`. That package registers a view for each kind of result, and is loaded on first use.
"""

import os
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from fcr_opt.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class View(Protocol):
    """How one kind of result is shown."""

    def plot(self, result: "Result") -> "Figure": ...

    def to_excel(self, result: "Result", path: str | os.PathLike[str]) -> Path: ...

    def to_html(self, result: "Result") -> str: ...

    def write_report(self, result: "Result", out: str | os.PathLike[str]) -> Path: ...


VIEWS: dict[str, View] = {}
"""By the name of the result's class."""


class Result:
    def plot(self) -> "Figure":
        """The result's main picture, as a matplotlib figure. A notebook shows it, and `.savefig(path)` saves it."""
        return view_of(self).plot(self)

    def to_excel(self, path: str | os.PathLike[str]) -> Path:
        """Write the result's tables and notes as the sheets of an xlsx workbook, and return its path.

        A file of that name is replaced once the new one is complete, unless the result was read from it.
        """
        return view_of(self).to_excel(self, path)

    def _repr_html_(self) -> str:
        return view_of(self).to_html(self)


def view_of(result: Result) -> View:
    import_module("fcr_opt.report.views")
    for kind in type(result).__mro__:
        if isinstance(result, Result) and kind.__name__ in VIEWS:
            return VIEWS[kind.__name__]
    raise InputError(f"there is no report for a {type(result).__name__}; give the result of a job such as clear")
