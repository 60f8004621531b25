"""One self-contained HTML page, with its tables as CSV and its plots as PNG beside it."""

import base64
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

import pandas as pd

from fcr_opt.data.output.csv_text import csv_bytes
from fcr_opt.data.output.folder import Folder
from fcr_opt.report.parts.making import Entry
from fcr_opt.report.parts.markup import ShownTable, render

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Block(NamedTuple):
    """One piece of a page. `templates/report.html` says how each kind looks."""

    kind: Literal["heading", "text", "table", "figure", "chapter"]
    text: str
    content: object = None
    name: str = ""  # of a table's file, or the prefix of a chapter's files


class Page:
    """A report: the conclusion first, then the notes, then sections as they are added, then how it was made.

    All text is escaped. Names of tables and figures become file names, so they are the code's own.
    """

    def __init__(self, title: str, conclusion: Iterable[str] = (), notes: Iterable[str] = ()) -> None:
        self.title = title
        self.conclusion = list(conclusion)
        self.notes = list(dict.fromkeys(notes))
        self.blocks: list[Block] = []
        self._files: dict[str, pd.DataFrame | bytes] = {}
        self._data: list[str] = []

    def heading(self, text: str) -> None:
        self.blocks.append(Block("heading", text))

    def text(self, text: str, lead: str = "") -> None:
        self.blocks.append(Block("text", text, lead))

    def attach(self, name: str, table: pd.DataFrame, as_data: bool = False) -> None:
        """Write a table as `name.csv` without showing it. With `as_data`, it is read when the folder is named."""
        self._files[f"{name}.csv"] = table
        self._data += [f"{name}.csv"] * as_data

    def attach_text(self, file: str, text: str) -> None:
        """Write a text file without showing it."""
        self._files[file] = text.encode(errors="replace")

    def table(
        self, name: str, table: pd.DataFrame, caption: str = "", rows: int = 60, hide: Iterable[str] = ()
    ) -> None:
        """Show a table's first `rows` rows, less the columns in `hide`, and write all of it as `name.csv`."""
        self.attach(name, table)
        extent = f"First {rows} of {len(table):,} rows; all are in" if len(table) > rows else "Also in"
        if not len(table):
            self.text("None.")
            return
        shown = ShownTable.of(table.head(rows).drop(columns=list(hide)))
        self.blocks.append(Block("table", f"{caption} {extent}".strip(), shown, name))

    def figure(self, name: str, figure: "Figure", caption: str) -> None:
        """Embed a plot, and write it as `name.png`."""
        from fcr_opt.report.plots.figure import png_bytes

        self._files[f"{name}.png"] = image = png_bytes(figure)
        self.blocks.append(Block("figure", caption, base64.b64encode(image).decode()))

    def include(self, other: "Page", prefix: str, title: str = "") -> None:
        """Append another report as a chapter. Its files get `prefix` before their names."""
        other.notes = [note for note in other.notes if note not in self.notes]
        self.blocks.append(Block("chapter", title or other.title, other, prefix))
        self._files.update({prefix + name: content for name, content in other._files.items()})

    def write(self, folder: Folder, making: Sequence[Entry]) -> Path:
        """Write the tables, the plots and `report.html`, and return the path of the last."""
        html = render("report.html", page=self, making=making).encode(errors="replace")
        files = {name: file if isinstance(file, bytes) else csv_bytes(file) for name, file in self._files.items()}
        folder.write_report(files | {"report.html": html}, self._data)
        return folder.path / "report.html"
