"""Names and yes-or-no values from cells."""

import datetime
import re
import unicodedata

import numpy as np
from numpy.typing import NDArray

from fcr_opt import limits
from fcr_opt.data.table import NO_VALUE, BadCell, Table, is_empty, merged
from fcr_opt.market.auction import Flags, Ints

_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff]")
_SPACES = str.maketrans("\xa0\u202f", "  ", "\u200b\ufeff")
_PLAIN = f"[A-Za-z0-9][A-Za-z0-9_./-]{{0,{limits.MAX_NAME_LENGTH - 1}}}"
_SHEET_ERROR = re.compile(r"#(?:N/A|NV|DIV/0!|NAME\?|(?:REF|VALUE|NUM|NULL|SPILL|CALC|FORMULA|WERT|BEZUG)!)")
KEPT_AS_TEXT = re.compile(r"'[-=+@\t\r\n]")
YES = "true|t|1|yes|y|wahr|ja|j|vrai|oui|waar|si|sì|sí|vero|verdadero|tak|ano|da|x|✓|✔|☑"
NO = "false|f|0|no|n|falsch|nein|faux|non|onwaar|nee|nej|falso|nie|ne|☐"
_TRUTH = dict.fromkeys(YES.split("|"), True) | dict.fromkeys([*NO.split("|"), *NO_VALUE], False)
_WHOLE_ONLY = {"indivisible": True, "unteilbar": True, "nicht teilbar": True, "divisible": False, "teilbar": False}
_SAID_OUTRIGHT = {"indivisible": _WHOLE_ONLY, "divisible": {word: not whole for word, whole in _WHOLE_ONLY.items()}}


def name_of(value: object) -> str:
    """A cell as a name. Names that look alike on screen come out equal."""
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        value = value.date()
    text = str(int(value) if isinstance(value, float) and value.is_integer() else value)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text[: 10 * limits.MAX_NAME_LENGTH]).translate(_SPACES)
    text = text.rstrip("\0").strip()
    if len(text) > limits.MAX_NAME_LENGTH:
        raise BadCell(f"is longer than the limit of {limits.MAX_NAME_LENGTH} characters")
    if _CONTROL.search(text):
        raise BadCell("contains a control character")
    if _SHEET_ERROR.fullmatch(text):
        raise BadCell("is a spreadsheet error, or a formula saved without its result")
    return text


def names(table: Table, key: str, *, optional: bool = False) -> tuple[list[str], Ints]:
    """A column's different names in order of first appearance, and each row's position among them."""

    def parse(value: object) -> str:
        if table.separator and isinstance(value, str) and KEPT_AS_TEXT.match(value):
            value = value[1:]  # the apostrophe is how CSV writers stop a name being a formula
        name = name_of(value)
        if not name and not optional:
            advice = " (pandas reads the name NA as missing unless keep_default_na=False)"
            raise BadCell("is not a name" if table.index is None else f"is not a name{advice}")
        return name

    column = table.columns[key]
    if lines := column.as_lines(_PLAIN):
        return lines.split(), column.codes.astype(np.int64)
    return merged(table.parse(key, parse), column.codes)


def texts(table: Table, key: str, *, optional: bool = False) -> NDArray[np.object_]:
    """A column of names, row by row. An absent column gives empty ones."""
    if key not in table:
        return np.full(len(table), "", dtype=object)
    distinct, positions = names(table, key, optional=optional)
    return np.array(distinct, dtype=object)[positions]


def flags(table: Table, key: str) -> Flags:
    """A yes-or-no column. An empty cell or an absent column means no."""
    truth = _TRUTH | _SAID_OUTRIGHT.get(key, {})

    def parse(value: object) -> bool:
        word = re.sub(r"^([01])[.,]0+$", r"\1", name_of(value).lower())
        if word not in truth:
            raise BadCell("is none of true/false, 1/0 or yes/no")
        return truth[word]

    return table.convert(key, parse, np.bool_) if key in table else np.zeros(len(table), np.bool_)


def indivisible(table: Table) -> Flags:
    """Which bids are indivisible, from a column that says so or from one that says the opposite."""
    whole = flags(table, "indivisible")
    if "divisible" not in table or (unsaid := table.columns["divisible"].where(is_empty)).all():
        return whole
    if "indivisible" not in table and unsaid.any():
        raise table.error(np.argmax(unsaid), "divisible", "could mean yes or no; fill in every row")
    opposite = ~flags(table, "divisible")
    if "indivisible" not in table:
        return opposite
    if (clash := (whole != opposite) & ~unsaid).any():
        raise table.error(np.argmax(clash), "divisible", f"contradicts {table.header.title('indivisible')!r}")
    return whole
