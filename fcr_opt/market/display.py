"""The pieces from which auctions and datasets describe themselves, in a terminal and in a notebook."""

from collections.abc import Iterable, Sequence
from html import escape


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def html_table(caption: str, titles: Sequence[str], rows: Iterable[Sequence[object]], notes: Iterable[str] = ()) -> str:
    """A table with a line above it and notes below. Every text is escaped."""

    def line(tag: str, cells: Sequence[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    table = f"<table><thead>{line('th', titles)}</thead><tbody>{body}</tbody></table>" if body else ""
    below = "".join(f"<p><small>{escape(text)}</small></p>" for text in notes)
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(caption)}</p>{table}{below}</div>'
