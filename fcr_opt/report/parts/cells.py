"""How a table's cells read, on the page and in the terminal alike."""

import numbers

import pandas as pd

_WORDS = {"mw": "MW", "eur": "EUR", "pct": "%", "mb": "MB"}


def format_table(table: pd.DataFrame) -> tuple[list[str], list[bool], list[list[str]]]:
    """Headers, whether each column is numeric, and the rows as text. Floats get two decimals."""
    headers = [" ".join(_WORDS.get(word, word) for word in str(name).split("_")) for name in table.columns]
    headers = [
        str(name) if not str(name).islower() else text for name, text in zip(table.columns, headers, strict=True)
    ]
    numeric = [dtype.kind in "iuf" for dtype in table.dtypes]
    return headers, numeric, [[_cell(value) for value in row] for row in table.itertuples(index=False)]


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if pd.isna(value):  # type: ignore[call-overload]
        return "–"
    if isinstance(value, numbers.Integral):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{round(value, 2) + 0.0:,.2f}"
    return printable(str(value))


def printable(text: str) -> str:
    """Text without the control characters by which a name could steer a terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def sentence(line: str) -> str:
    """A note, which is worded to follow "note:", as a sentence of its own."""
    return line[:1].upper() + line[1:]
