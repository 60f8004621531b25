"""Text and tables as HTML in which a user's names stay text, and a result's short form for notebooks."""

import html
from collections.abc import Iterable, Sequence

import pandas as pd

from fcr_opt.report.parts.cells import format_table, printable, sentence
from fcr_opt.report.parts.phrases import count

_MOST_ROWS, _MOST_NOTES, _LONGEST_NOTE = 12, 5, 400
_NO_MATHEMATICS = "tex2jax_ignore mathjax_ignore"  # else a notebook typesets what stands between two $


def escape(text: str) -> str:
    return html.escape(printable(text.replace("\n", " ")))


def html_table(table: pd.DataFrame) -> str:
    headers, numeric, cells = format_table(table)
    sides = ["right" if right else "left" for right in numeric]

    def line(tag: str, texts: Iterable[str]) -> str:
        row = (f'<{tag} style="text-align:{s}">{escape(t)}</{tag}>' for s, t in zip(sides, texts, strict=True))
        return f"<tr>{''.join(row)}</tr>"

    head, body = line("th", headers), "".join(line("td", row) for row in cells)
    return f'<table cellpadding="5"><thead>{head}</thead><tbody style="white-space:nowrap">{body}</tbody></table>'


def notebook_html(title: str, conclusion: Sequence[str], notes: Sequence[str], table: pd.DataFrame) -> str:
    """The headline, the first notes and the table's first rows. It sets no text colour, so any theme suits it."""
    parts = [f"<p><strong>{escape(title)}</strong></p>", f"<p>{'<br>'.join(map(escape, conclusion))}</p>"]
    shown = [note if len(note) <= _LONGEST_NOTE else note[:_LONGEST_NOTE] + "…" for note in notes[:_MOST_NOTES]]
    if shown != list(notes):
        shown.append(f".notes has the {count(len(notes), 'note')} in full.")
    if shown:
        lines = "<br>".join(escape(sentence(note)) for note in shown)
        parts.append(f'<p style="border-left:3px solid #e69f00;padding-left:.6em">{lines}</p>')
    if len(table):
        extent = f"First {_MOST_ROWS} of {len(table):,} rows. " * (len(table) > _MOST_ROWS)
        parts.append(f'<div style="overflow-x:auto">{html_table(table.head(_MOST_ROWS))}</div>')
        parts.append(f"<p><small>{extent}Prices are in EUR/MW, and sums of money in EUR.</small></p>")
    return f'<div class="{_NO_MATHEMATICS}">{"".join(parts)}</div>'
