"""How a table's cells read, on the page and in the terminal alike."""

import numbers
from typing import NamedTuple

import pandas as pd

from fcr_opt.market.reserve import FCR
from fcr_opt.report.parts.columns import SHARE, Column, columns_of
from fcr_opt.report.parts.phrases import supported_decimals

ESTIMATE = "≈"
"""Stands before a figure that is an estimate."""


class TableText(NamedTuple):
    headers: list[str]  # with their units
    numeric: list[bool]  # by column
    rows: list[list[str]]

    @property
    def has_estimates(self) -> bool:
        cells = (cell for row in self.rows for cell, figure in zip(row, self.numeric, strict=True) if figure)
        return any(cell.startswith(ESTIMATE) for cell in cells)


def format_table(table: pd.DataFrame, price_unit: str = FCR.price_unit) -> TableText:
    columns = columns_of(table, price_unit)
    cells = [_cells(table, place, column) for place, column in enumerate(columns)]
    headers = [printable(column.header) for column in columns]
    return TableText(
        headers, [dtype.kind in "iuf" for dtype in table.dtypes], list(map(list, zip(*cells, strict=True)))
    )


def _cells(table: pd.DataFrame, place: int, column: Column) -> list[str]:
    """An estimate whose band is in the table has as many digits as that band supports, and so have the band's ends."""
    figure = str(table.columns[place]).removesuffix("_low").removesuffix("_high")
    band, texts = [figure, f"{figure}_low", f"{figure}_high"], []
    for row, value in enumerate(table.iloc[:, place].tolist()):
        mark, decimals = "", 3 if column.unit == "s" else 2
        if column.estimated[row] and pd.notna(value):
            mark = ESTIMATE
            if all(name in table for name in band):
                decimals = supported_decimals(*table[band].iloc[row].astype(float))
        texts.append(mark + _cell(100 * value if column.unit == SHARE else value, decimals))
    return texts


def _cell(value: object, decimals: int) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if pd.isna(value):  # type: ignore[call-overload]
        return "–"
    if isinstance(value, numbers.Integral):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{round(value, decimals) + 0.0:,.{max(0, decimals)}f}"
    return printable(str(value))


def printable(text: str) -> str:
    """Text without the control characters by which a name could steer a terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def sentence(line: str) -> str:
    """A note, which is worded to follow "note:", as a sentence of its own."""
    return line[:1].upper() + line[1:]
