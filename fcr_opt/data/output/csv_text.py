"""A table as CSV text in which users' names stay plain text."""

import re
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_START = ("=", "+", "-", "@", "\t", "\r")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')  # a spreadsheet may split at any of these


def csv_bytes(table: "pd.DataFrame") -> bytes:
    """A table without its index. Text that a spreadsheet would run gets a leading apostrophe."""
    columns = [_cells(table.iloc[:, position]) for position in range(table.shape[1])]
    lines = [map(_cell, table.columns), *zip(*columns, strict=True)]
    return "".join([(",".join(cells) or '""') + "\n" for cells in lines]).encode(errors="replace")


def _cells(column: "pd.Series") -> list[str]:
    """Each distinct value is formatted once, which is several times quicker than `to_csv` on long results."""
    if column.dtype == object:  # may mix values that are equal but read differently, as 1 and True
        return ["" if missing else _cell(value) for value, missing in zip(column, column.isna(), strict=True)]
    codes, values = column.factorize()
    distinct = values.astype(str) if column.dtype.kind == "M" else values
    return np.array([*map(_cell, distinct.tolist()), ""], dtype=object)[codes].tolist()


def _cell(value: object) -> str:
    text = f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_START) else str(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
