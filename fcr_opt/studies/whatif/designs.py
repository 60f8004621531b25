"""The market design that a study's top level, or one of its scenarios, asks for."""

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from fcr_opt import limits
from fcr_opt.data.context import ReadOptions
from fcr_opt.data.read_caps import CapsTable, PlacedRow, checked_caps, read_caps_table
from fcr_opt.market.caps import SELECTORS, CapRow, Caps
from fcr_opt.market.design import OBJECTIVES, PRICINGS, RULES, Design
from fcr_opt.studies.whatif.keys import Keys

DESIGN_KEYS = ("rules", "objective", "pricing", "curtail", "caps", "constraints")


@dataclass
class DesignReader:
    """`tables` keeps each caps table that was read, so that a sweep reads it once."""

    folder: Path
    options: ReadOptions
    tables: dict[object, CapsTable] = field(default_factory=dict)

    def read(self, keys: Keys, inherited: Design, known: Mapping[str, Collection[str]]) -> Design:
        """A key that is absent keeps the inherited choice. Caps may select by the `known` names."""
        constraints = keys.table.get("constraints", inherited.constraints)
        constraints = None if constraints is False else constraints
        rules = constraints if isinstance(constraints, list | tuple) else [constraints]
        if constraints is not None and not all(map(callable, rules)):
            raise keys.error(
                f"constraints must be a function of the model, not {constraints!r:.60}; "
                "give the study as a dict in Python, or use caps"
            )
        return Design(
            keys.choice("rules", RULES, inherited.rules),
            objective=keys.choice("objective", OBJECTIVES, inherited.objective),
            pricing=keys.choice("pricing", PRICINGS, inherited.pricing),
            curtail=keys.get("curtail", bool, inherited.curtail),
            caps=self._caps(keys, known) if "caps" in keys else inherited.caps,
            constraints=constraints,
        )

    def _caps(self, keys: Keys, known: Mapping[str, Collection[str]]) -> Caps | None:
        given = keys.table["caps"]
        if given is None or given is False:
            return None
        if isinstance(given, list | tuple):
            if len(given) > limits.MAX_CAP_ROWS:
                raise keys.error(f"there are {len(given):,} rows of caps; the limit is {limits.MAX_CAP_ROWS:,}")
            rows = [_row(table, f"{keys.place}, cap {number}") for number, table in enumerate(given, start=1)]
            return checked_caps(rows, known) if rows else None
        is_path = isinstance(given, str | os.PathLike) and os.fspath(given)
        if not (is_path or hasattr(given, "columns")):
            raise keys.error(f"caps must be a file, a list of rows or false, not {given!r:.60}")
        source = self.folder / os.path.expanduser(given) if is_path else given  # noqa: PTH111
        key = source if is_path else id(source)
        with keys.naming_errors():
            if key not in self.tables:
                self.tables[key] = read_caps_table(source, self.options, known)
            return checked_caps(self.tables[key].rows, known)


def _row(table: object, place: str) -> PlacedRow:
    keys = Keys(table, place, ("max_mw", *SELECTORS, "name"), ["max_mw"])
    name = keys.get("name", str, "")
    if len(name) > limits.MAX_NAME_LENGTH:
        raise keys.error(f"name is longer than the limit of {limits.MAX_NAME_LENGTH} characters")
    selected = {key: str(keys.table.get(key, "")) if key == "id" else keys.get(key, str, "") for key in SELECTORS}
    return place, CapRow(name, keys.mw("max_mw"), **selected)
