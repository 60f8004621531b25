"""What every job's result can do: draw itself, save itself as a workbook, and show itself in a notebook.

Results know nothing of `report/`: the package's `__init__.py`, which is above both, registers how a view is found.
"""

import os
from functools import singledispatch
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from fcr_opt.origin import Origin, Traceable

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

Json = dict[str, Any]
"""A document as `--json` prints it."""


def records(table: "DataFrame") -> list[Json]:
    """A table's rows for JSON, with None for a missing value."""
    cells, names = table.to_numpy(object, copy=True), list(map(str, table.columns))
    cells[table.isna().to_numpy(bool)] = None
    rows = ([cell.item() if hasattr(cell, "dtype") else cell for cell in row] for row in cells.tolist())
    return [dict(zip(names, row, strict=True)) for row in rows]


def records_by(key: str, table: "DataFrame") -> dict[str, Json]:
    return {row.pop(key): row for row in records(table)}


class View(Protocol):
    """How a result is shown."""

    def plot(self) -> "Figure": ...

    def to_excel(self, path: str | os.PathLike[str]) -> Path: ...

    def to_html(self) -> str: ...

    def write_report(self, out: str | os.PathLike[str]) -> Path: ...


@singledispatch
def find_view(result: object) -> View:
    raise NotImplementedError


class Result(Traceable):
    @property
    def origin(self) -> Origin | None:
        """The call that made this result, if it came straight from a public function."""
        return self._origin

    def to_json(self) -> Json:
        raise NotImplementedError

    def plot(self) -> "Figure":
        """The result's main picture, as a matplotlib figure. A notebook shows it, and `.savefig(path)` saves it."""
        return find_view(self).plot()

    def to_excel(self, path: str | os.PathLike[str]) -> Path:
        """Write the result's tables and notes as the sheets of an xlsx workbook, and return its path.

        A file of that name is replaced once the new one is complete, unless the result was read from it.
        """
        return find_view(self).to_excel(path)

    def _repr_html_(self) -> str:
        return find_view(self).to_html()
