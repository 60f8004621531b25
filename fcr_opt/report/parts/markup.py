"""HTML from the templates, in which a user's names stay text, and a result's short form for notebooks."""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from fcr_opt.report.parts.cells import format_table, printable, sentence
from fcr_opt.report.parts.phrases import count

if TYPE_CHECKING:
    from jinja2 import Environment

_MOST_ROWS, _MOST_NOTES, _LONGEST_NOTE = 12, 5, 400


class ShownTable(NamedTuple):
    headers: list[str]
    sides: list[str]  # to which each column is aligned
    rows: list[list[str]]

    @classmethod
    def of(cls, table: pd.DataFrame) -> "ShownTable":
        headers, numeric, cells = format_table(table)
        return cls(headers, ["right" if right else "left" for right in numeric], cells)


def render(template: str, **values: object) -> str:
    return _templates().get_template(template).render(values)


@cache
def _templates() -> "Environment":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    def harmless(value: object) -> object:
        is_text = isinstance(value, str) and not hasattr(value, "__html__")  # a macro's output is markup already
        return printable(str(value).replace("\n", " ")) if is_text else value

    templates = Environment(
        loader=PackageLoader("fcr_opt.report"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=harmless,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["sentence"] = sentence
    return templates


def notebook_html(title: str, conclusion: Sequence[str], notes: Sequence[str], table: pd.DataFrame) -> str:
    """The headline, the first notes and the table's first rows."""
    told = [note if len(note) <= _LONGEST_NOTE else note[:_LONGEST_NOTE] + "…" for note in notes[:_MOST_NOTES]]
    if told != list(notes):
        told.append(f".notes has the {count(len(notes), 'note')} in full.")
    extent = f"First {_MOST_ROWS} of {len(table):,} rows." * (len(table) > _MOST_ROWS)
    shown = ShownTable.of(table.head(_MOST_ROWS))
    return render("notebook.html", title=title, conclusion=conclusion, notes=told, shown=shown, extent=extent)
