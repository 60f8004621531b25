"""The columns `min_mw`, `exclusive` and `linked` of a bids table."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fcr_opt import limits
from fcr_opt.data.cells import names_and_flags as words
from fcr_opt.data.cells.quantities import Quantities
from fcr_opt.data.context import Context
from fcr_opt.data.table import Table, is_empty
from fcr_opt.data.user_tables.auction_keys import Key
from fcr_opt.data.user_tables.judge import refuse_case_twins
from fcr_opt.market.auction import Flags, Ints, Texts
from fcr_opt.market.problem import cut_link
from fcr_opt.market.selection import day_in_name

_GROUPS = {"exclusive": "exclusive group", "linked": "link"}
_NEVER_A_NAME = {"true", "false", "yes", "no", "0"}


def minimum_volumes(table: Table, mw: Ints, indivisible: Flags, quantities: Quantities) -> dict[str, np.ndarray]:
    """The columns `min_mw` and `indivisible`. A minimum of 1 MW is none, and one of all the MW is indivisibility."""
    if "min_mw" not in table:
        return {}
    least = quantities.mw(table, "min_mw", optional=True)
    if (above := least > np.maximum(mw, 1)).any():
        raise table.error(np.argmax(above), "min_mw", f"is above the bid's {mw[np.argmax(above)]:,} MW")
    partial = (least > 1) & (least < mw)
    if (clash := partial & indivisible).any():
        raise table.error(np.argmax(clash), "min_mw", "allows a part of a bid that is indivisible; leave one out")
    columns: dict[str, np.ndarray] = {"indivisible": indivisible | ((least > 1) & ~partial)}
    return columns | {"min_mw": np.where(partial, least, 0)} if partial.any() else columns


def _group_names(table: Table, key: str, context: Context) -> Texts | None:
    """Each row's group, or None if no row has one. A column of yes and no does not say which bids go together."""
    names, name_of_row = words.names(table, key, optional=True)
    names = ["" if is_empty(name) else name for name in names]
    said = {name.lower() for name in names} - {""}
    yes, no = ({word for word in said if re.fullmatch(truth, word)} for truth in (words.YES, words.NO))
    if said == no and len(no) <= 1:
        return None
    cells = np.array(names, dtype=object)[name_of_row]
    is_flag = len(yes) == 1 and said == yes | no and (len(no) == 1 or len(min(yes)) > 1)
    if wrong := yes if is_flag else said & _NEVER_A_NAME:
        cause = f"says yes or no; give the bids of each {_GROUPS[key]} one name, such as 'g1', and the others none"
        raise table.error(next(row for row, name in enumerate(cells) if name.lower() in wrong), key, cause)
    if said == yes and len(yes) == 1:
        context.note(f"{table.label}: {max(names)!r} in the column {key!r} is read as the name of one group")
    return cells


class _Member(NamedTuple):
    table: Table
    row: int
    auction: str
    selected: bool


class Groups:
    """The exclusive groups and the links of all bids tables. A link's bids may lie in several, and be filtered out."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._members: dict[tuple[str, object], dict[str, list[_Member]]] = {}  # by column, auction or day, and name
        self._first_table: dict[str, Table] = {}  # of each auction, which counts once

    def columns(
        self, table: Table, names: Sequence[str], keys: Sequence[Key], auction_of: Ints, kept: Flags | slice
    ) -> dict[str, Texts]:
        """The group columns of the `kept` rows. `auction_of` has each row's position in `names` and `keys`."""
        read = {key: _group_names(table, key, self._context) for key in _GROUPS if key in table}
        columns = {key: cells for key, cells in read.items() if cells is not None}
        for key, cells in columns.items():
            for row in np.flatnonzero(cells != "").tolist():
                name, date = names[auction_of[row]], keys[auction_of[row]].date
                if self._first_table.setdefault(name, table) is table:
                    groups = self._members.setdefault((key, date or day_in_name(name) if key == "linked" else name), {})
                    selected = isinstance(kept, slice) or bool(kept[row])
                    groups.setdefault(cells[row], []).append(_Member(table, row, name, selected))
        return {key: cells[kept] for key, cells in columns.items()}

    def check(self) -> None:
        """Refuse a faulty group that has a selected bid."""
        for (key, _), groups in self._members.items():
            used = {name: members for name, members in groups.items() if any(each.selected for each in members)}
            refuse_case_twins(_GROUPS[key], ((first.table.place(first.row), n) for n, (first, *_) in used.items()))
            for name, members in used.items():
                table, row, *_ = members[: limits.MAX_GROUP_BIDS + 1][-1]
                if len(members) > limits.MAX_GROUP_BIDS:
                    cause = f"names {len(members):,} bids; the limit is {limits.MAX_GROUP_BIDS} in one {_GROUPS[key]}"
                    raise table.error(row, key, cause)
                if len(members) == 1:
                    raise table.error(row, key, self._why_alone(key, name, members[0]))
                if lost := next((each for each in members if not each.selected), None):
                    raise cut_link(name, f"{lost.auction!r} ({lost.table.place(lost.row)})")

    def _why_alone(self, key: str, name: str, bid: _Member) -> str:
        namesakes = (groups.get(name, []) for (column, _), groups in self._members.items() if column == key)
        other = next((members[0] for members in namesakes if len(members) == 1 and members[0] is not bid), None)
        if other is None:
            return f"is a group of one: no other bid of its {'day' if key == 'linked' else 'auction'} has that name"
        where = f"{other.table.place(other.row)} is in {other.auction!r}"
        if key == "linked":
            return f"is a link across days, as {where}; a link joins bids of one day"
        return f"is a group of one, as {where}; an exclusive group lies within one auction"
