"""One self-contained HTML page, with its tables as CSV and its plots as PNG beside it."""

import base64
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from fcr_opt.data.output.csv_text import csv_bytes
from fcr_opt.data.output.folder import Folder
from fcr_opt.report.parts.cells import sentence
from fcr_opt.report.parts.markup import escape, html_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; max-width: 65em; margin: 2em auto; padding: 0 1em }
h1 { margin-bottom: .4em } h2 { margin-top: 1.8em; border-bottom: 1px solid #ddd }
.conclusion, .notes { padding: .3em 1em; margin: 1em 0; border-left: 4px solid }
.conclusion { background: #eef6fb; border-color: #0072b2 }
.notes { background: #fdf6e7; border-color: #e69f00; font-size: 14px }
.conclusion p, .notes p { margin: .5em 0; overflow-wrap: anywhere }
figure { margin: 1.4em 0; overflow-x: auto } figcaption { color: #555; font-size: 14px; margin: .4em 0 }
img { max-width: 100% }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums }
th, td { padding: .25em .7em; text-align: left; border-bottom: 1px solid #e8e8e8 }
th { border-bottom: 2px solid #bbb; vertical-align: bottom } td { white-space: nowrap }
"""


class Page:
    """A report: the conclusion first, then the notes, then sections in the order they are added.

    All text is escaped. Names of tables and figures become file names, so they are the code's own.
    """

    def __init__(self, title: str, conclusion: Iterable[str] = (), notes: Iterable[str] = ()) -> None:
        self.title = title
        self.conclusion = list(conclusion)
        self.notes = list(notes)
        self._body: list[str] = []
        self._files: dict[str, pd.DataFrame | bytes] = {}
        self._data: list[str] = []

    def heading(self, text: str) -> None:
        self._body.append(f"<h2>{escape(text)}</h2>")

    def text(self, text: str) -> None:
        self._body.append(f"<p>{escape(text)}</p>")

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
        self._body.append(
            f"<figure>{html_table(table.head(rows).drop(columns=list(hide)))}"
            f"<figcaption>{escape(caption)} {extent} {escape(name)}.csv.</figcaption></figure>"
        )

    def figure(self, name: str, figure: "Figure", caption: str) -> None:
        """Embed a plot, and write it as `name.png`."""
        from fcr_opt.report.plots.figure import png_bytes

        self._files[f"{name}.png"] = image = png_bytes(figure)
        source = "data:image/png;base64," + base64.b64encode(image).decode()
        self._body.append(
            f'<figure><img src="{source}" alt="{escape(caption)}"><figcaption>{escape(caption)}</figcaption></figure>'
        )

    def include(self, other: "Page", prefix: str) -> None:
        """Append another report as a chapter. Its files get `prefix` before their names."""
        self.heading(other.title)
        self._body.append(_box("conclusion", other.conclusion))
        self.notes += other.notes
        for part in other._body:
            for name in other._files:
                part = part.replace(f" {name}.</figcaption>", f" {prefix}{name}.</figcaption>")
            self._body.append(part.replace("<h2>", "<h3>").replace("</h2>", "</h3>"))
        self._files.update({prefix + name: content for name, content in other._files.items()})

    def write(self, folder: Folder) -> Path:
        """Write the tables, the plots and `report.html`, and return the path of the last."""
        head = (
            '<!doctype html><html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{escape(self.title)}</title><style>{_STYLE}</style></head><body><h1>{escape(self.title)}</h1>"
        )
        boxes = [_box("conclusion", self.conclusion), _box("notes", dict.fromkeys(self.notes))]
        html = "\n".join([head, *boxes, *self._body, "</body></html>\n"]).encode(errors="replace")
        files = {name: file if isinstance(file, bytes) else csv_bytes(file) for name, file in self._files.items()}
        folder.write_report(files | {"report.html": html}, self._data)
        return folder.path / "report.html"


def _box(kind: str, lines: Iterable[str]) -> str:
    paragraphs = "".join(f"<p>{escape(sentence(line))}</p>" for line in lines)
    return f'<div class="{kind}">{paragraphs}</div>' if paragraphs else ""
