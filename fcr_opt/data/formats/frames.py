"""Reading pandas DataFrames."""

import sys
from collections.abc import Hashable
from dataclasses import replace
from typing import TYPE_CHECKING, TypeGuard

import numpy as np

from fcr_opt import limits
from fcr_opt.data.context import check_limit
from fcr_opt.data.layouts import Kind, find_header
from fcr_opt.data.table import Table, TableBuilder

if TYPE_CHECKING:
    from pandas import DataFrame, Index, Series


def is_frame(value: object) -> TypeGuard["DataFrame"]:
    """Whether this is a DataFrame, found out without importing pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame)


def read_frame(frame: "DataFrame", label: str, expected: Kind | None = None) -> Table:
    """The table in a DataFrame. Named index levels count as columns."""
    check_limit(label, len(frame), "rows", limits.MAX_ROWS)
    levels = [n for n, name in enumerate(frame.index.names) if name is not None and name not in frame.columns]
    titles = [str(title) for title in (*frame.columns, *(frame.index.names[n] for n in levels))]
    builder = TableBuilder(label, find_header(label, [(0, titles)], expected))
    cells: list[Series | Index] = [*(column for _, column in frame.items()), *map(frame.index.get_level_values, levels)]
    builder.add_columns(map(coded, cells), len(frame))
    return replace(builder.finish(0), index=frame.index)


def coded(cells: "Series | Index") -> tuple[list[object], np.ndarray]:
    """A column's different values, and each cell's position among them."""
    import pandas as pd

    mixed = cells.dtype == object and pd.api.types.infer_dtype(cells) != "string"
    plain = np.fromiter(map(_plain, cells), object, len(cells)) if mixed else cells
    codes, distinct = pd.factorize(plain, use_na_sentinel=False)
    values = distinct.tolist()
    if getattr(distinct.dtype, "itemsize", 8) < 8 and distinct.dtype.kind == "f":
        values = [float(str(value)) for value in np.asarray(distinct)]  # float32 12.34 means 12.34
    missing = np.asarray(pd.isna(distinct))
    return ["" if absent else value for value, absent in zip(values, missing, strict=True)], codes


def _plain(value: object) -> object:
    """A cell of a mixed column as something hashable that equals no cell of another type."""
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    if isinstance(value, np.floating):
        return float(str(value))
    if isinstance(value, complex | tuple) or not isinstance(value, Hashable):
        return repr(value)
    return value
