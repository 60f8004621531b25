"""How a table's cells read, on the page and in the terminal alike."""

import numbers

import pandas as pd

from fcr_opt.report.parts.columns import SHARE, Column, columns_of

ESTIMATE = "≈"
"""Stands before a figure that is an estimate."""


def format_table(table: pd.DataFrame) -> tuple[list[str], list[bool], list[list[str]]]:
    """Headers with their units, whether each column is numeric, and the rows as text."""
    columns = columns_of(table)
    cells = [
        [_in_column(value, column, number) for value, column in zip(row, columns, strict=True)]
        for number, row in enumerate(table.itertuples(index=False))
    ]
    return [printable(column.header) for column in columns], [dtype.kind in "iuf" for dtype in table.dtypes], cells


def _in_column(value: float, column: Column, row: int) -> str:
    text = _cell(100 * value if column.unit == SHARE else value, 3 if column.unit == "s" else 2)
    return ESTIMATE + text if column.estimated[row] and pd.notna(value) else text


def _cell(value: object, decimals: int) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if pd.isna(value):  # type: ignore[call-overload]
        return "–"
    if isinstance(value, numbers.Integral):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{round(value, decimals) + 0.0:,.{decimals}f}"
    return printable(str(value))


def printable(text: str) -> str:
    """Text without the control characters by which a name could steer a terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def sentence(line: str) -> str:
    """A note, which is worded to follow "note:", as a sentence of its own."""
    return line[:1].upper() + line[1:]
