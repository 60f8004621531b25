"""One self-contained HTML page, with its tables as CSV and its plots as PNG beside it; and a notebook's short form."""

import base64
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

import pandas as pd

from fcr_opt.data.output.csv_text import csv_bytes
from fcr_opt.data.output.folder import Folder
from fcr_opt.market.display import counted
from fcr_opt.report.parts.cells import format_table, printable, sentence
from fcr_opt.report.parts.making import Entry

if TYPE_CHECKING:
    from jinja2 import Environment
    from matplotlib.figure import Figure

_MOST_ROWS, _MOST_NOTES, _LONGEST_NOTE = 12, 5, 400  # in a notebook


class Block(NamedTuple):
    """One piece of a page. `templates/report.html` says how each kind looks."""

    kind: Literal["heading", "text", "table", "figure", "chapter"]
    text: str
    content: object = None
    name: str = ""  # of a table's file, or the prefix of a chapter's files


@dataclass
class Page:
    """A report. The notes and the background follow its first picture or table, and the terms end it.

    All text is escaped. Names of tables and figures become file names, so they are the code's own.
    """

    title: str
    opening: list[str]
    notes: list[str]
    background: list[str]
    price_unit: str
    terms: list[str] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    files: dict[str, pd.DataFrame | bytes] = field(default_factory=dict)
    data_files: list[str] = field(default_factory=list)  # those that are read when the folder is named as data

    @property
    def main_block(self) -> Block | None:
        return next((block for block in self.blocks if block.kind in ("table", "figure")), None)

    def heading(self, text: str) -> None:
        self.blocks.append(Block("heading", text))

    def text(self, text: str, lead: str = "") -> None:
        self.blocks.append(Block("text", text, lead))

    def attach(self, **tables: pd.DataFrame) -> None:
        """Write each table as `name.csv` without showing it."""
        self.files |= {f"{name}.csv": table for name, table in tables.items()}

    def table(
        self,
        name: str,
        table: pd.DataFrame,
        caption: str = "",
        rows: int = 60,
        hide: Iterable[str] = (),
        shown: pd.DataFrame | None = None,
    ) -> None:
        """Write `name.csv`, and show the first `rows` of it or of `shown`, less empty columns and those in `hide`."""
        self.attach(**{name: table})
        shown = table if shown is None else shown
        if not len(shown):
            self.text("None.")
            return
        extent = f"First {rows} of {len(shown):,} rows; all are in" if len(shown) > rows else "Also in"
        shown = shown.drop(columns=list(hide), errors="ignore").dropna(axis="columns", how="all").head(rows)
        self.blocks.append(Block("table", f"{caption} {extent}".strip(), format_table(shown, self.price_unit), name))

    def figure(self, name: str, figure: "Figure", caption: str, shown: bool = True) -> None:
        """Write a plot as `name.png`, and embed it."""
        from fcr_opt.report.parts.figure import png_bytes

        self.files[f"{name}.png"] = image = png_bytes(figure)
        if shown:
            self.blocks.append(Block("figure", caption, base64.b64encode(image).decode()))

    def include(self, other: "Page", prefix: str, title: str = "") -> None:
        """Append another report as a chapter, without the notes that were given. Its files get `prefix`."""
        chapters = [block.content for block in self.blocks if isinstance(block.content, Page)]
        other.notes = [note for note in other.notes if not any(note in page.notes for page in (self, *chapters))]
        self.terms = list(dict.fromkeys(self.terms + other.terms))
        self.blocks.append(Block("chapter", title or other.title, other, prefix))
        self.files |= {prefix + name: content for name, content in other.files.items()}

    def write(self, folder: Folder, making: Sequence[Entry]) -> Path:
        """Write the tables, the plots and `report.html`, and return the path of the last."""
        html = _templates().get_template("report.html").render(page=self, making=making).encode(errors="replace")
        files = {name: file if isinstance(file, bytes) else csv_bytes(file) for name, file in self.files.items()}
        folder.write_report(files | {"report.html": html}, self.data_files)
        return folder.path / "report.html"


def notebook_html(page: Page, table: pd.DataFrame) -> str:
    """The opening, the table's first rows and the first notes."""
    notes = [note if len(note) <= _LONGEST_NOTE else note[:_LONGEST_NOTE] + "…" for note in page.notes[:_MOST_NOTES]]
    if notes != page.notes:
        notes.append(f".notes has the {counted(len(page.notes), 'note')} in full.")
    shown = format_table(table.head(_MOST_ROWS), page.price_unit)
    return _templates().get_template("notebook.html").render(page=page, notes=notes, shown=shown, rows=len(table))


@cache
def _templates() -> "Environment":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    def harmless(value: object) -> object:
        is_text = isinstance(value, str) and not hasattr(value, "__html__")  # a macro's output is markup already
        return printable(str(value).replace("\n", " ")) if is_text else value

    templates = Environment(
        loader=PackageLoader("fcr_opt.report"), autoescape=True, undefined=StrictUndefined, finalize=harmless
    )
    templates.trim_blocks = templates.lstrip_blocks = True
    templates.filters["sentence"] = sentence
    return templates
