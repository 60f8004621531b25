"""What every job's result can do: draw itself, save itself as a workbook, and show itself in a notebook.

Results know nothing of `report/`. That package registers a view for each kind of result, and is loaded on first use.
"""

import os
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from fcr_opt.errors import InputError
from fcr_opt.origin import Traceable

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

Json = dict[str, Any]
"""A document as `--json` prints it."""


def records(table: "DataFrame") -> list[Json]:
    """A table's rows for JSON, with None for a missing value."""
    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    return [{str(name): value for name, value in row.items()} for row in rows]


def records_by(key: str, table: "DataFrame") -> dict[str, Json]:
    return {row.pop(key): row for row in records(table)}


class View(Protocol):
    """How one kind of result is shown."""

    @property
    def main_table(self) -> Callable[[Any], "DataFrame"]: ...

    @property
    def page(self) -> Callable[[Any], Any]: ...

    def answer(self, result: "Result") -> str: ...

    def plot(self, result: "Result") -> "Figure": ...

    def to_excel(self, result: "Result", path: str | os.PathLike[str]) -> Path: ...

    def to_html(self, result: "Result") -> str: ...

    def write_report(self, result: "Result", out: str | os.PathLike[str]) -> Path: ...


VIEWS: dict[str, Callable[[], View]] = {}
"""By the name of the result's class, what loads its view."""


class Result(Traceable):
    def to_json(self) -> Json:
        raise NotImplementedError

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
            return VIEWS[kind.__name__]()
    raise InputError(f"there is no report for a {type(result).__name__}; give the result of a job such as clear")
