"""What every job's result can do: draw itself, save itself as a workbook, and show itself in a notebook.

Results know nothing of `report/`. That package registers a view for each kind of result, and is loaded on first use.
"""

import os
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class View(Protocol):
    """How one kind of result is shown."""

    def plot(self, result: "Result") -> "Figure": ...

    def to_excel(self, result: "Result", path: str | os.PathLike[str]) -> Path: ...

    def to_html(self, result: "Result") -> str: ...


VIEWS: dict[str, View] = {}
"""By the name of the result's class."""


class Result:
    def plot(self) -> "Figure":
        """The result's main picture, as a matplotlib figure."""
        return self._view().plot(self)

    def to_excel(self, path: str | os.PathLike[str]) -> Path:
        """Write the result's tables and notes as the sheets of an xlsx workbook, and return its path."""
        return self._view().to_excel(self, path)

    def _repr_html_(self) -> str:
        return self._view().to_html(self)

    def _view(self) -> View:
        import_module("fcr_opt.report.views")
        return VIEWS[type(self).__name__]
