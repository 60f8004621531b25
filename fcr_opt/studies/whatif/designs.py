"""The market design that a study's top level, or one of its scenarios, asks for."""

import os
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from fcr_opt import limits
from fcr_opt.data.context import ReadOptions
from fcr_opt.data.dataset import Dataset
from fcr_opt.data.read_borders import GivenBorder, checked_borders, read_borders_table
from fcr_opt.data.read_caps import PlacedRow, checked_caps, read_caps_table
from fcr_opt.errors import InputError
from fcr_opt.market.borders import BorderRow, Borders
from fcr_opt.market.caps import SELECTORS, CapRow, Caps
from fcr_opt.market.design import OBJECTIVES, PRICINGS, RULES, Design
from fcr_opt.studies.whatif.changes import Adjustment
from fcr_opt.studies.whatif.keys import Keys

DESIGN_KEYS = ("rules", "objective", "pricing", "curtail", "caps", "borders", "constraints")


@dataclass
class DesignReader:
    """`tables` keeps each table that was read, so that a sweep reads it once."""

    folder: Path
    options: ReadOptions
    dataset: Dataset
    tables: dict[object, Any] = field(default_factory=dict)
    sources: list[Path] = field(default_factory=list)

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
            borders=self._borders(keys, known["zone"]) if "borders" in keys else inherited.borders,
            constraints=constraints,
        ).for_reserve(self.dataset[0].reserve)

    def _caps(self, keys: Keys, known: Mapping[str, Collection[str]]) -> Caps | None:
        given = keys.table["caps"]
        if given is None or given is False:
            return None
        if isinstance(given, list | tuple):
            if len(given) > limits.MAX_CAP_ROWS:
                raise keys.error(f"there are {len(given):,} rows of caps; the limit is {limits.MAX_CAP_ROWS:,}")
            rows = [_row(table, f"{keys.place}, cap {number}") for number, table in enumerate(given, start=1)]
            return checked_caps(rows, known) if rows else None
        with keys.naming_errors():
            return checked_caps(self.table("caps", given, lambda at: read_caps_table(at, self.options, known)), known)

    def _borders(self, keys: Keys, zones: Collection[str]) -> Borders | None:
        given = keys.table["borders"]
        if given is None or given is False:
            return None
        if isinstance(given, list | tuple):
            if not 0 < len(given) <= limits.MAX_BORDERS:
                raise keys.error(f"borders must have 1 to {limits.MAX_BORDERS} rows, or be false; not {len(given):,}")
            rows = [_border(table, f"{keys.place}, border {number}") for number, table in enumerate(given, start=1)]
            return checked_borders(rows, self.dataset.auctions, zones)
        with keys.naming_errors():
            rows = self.table("borders", given, lambda at: read_borders_table(at, self.options))
            return checked_borders(
                rows,
                self.dataset.auctions,
                zones,
                excerpt=any((self.options.start, self.options.end, self.options.product)),
            )

    def table(self, name: str, given: Any, read: Callable[[Any], tuple[Any, Sequence[Path]]], *depends: object) -> Any:
        """What `read` finds in a file or DataFrame. It also gives the files that it has read."""
        is_path = isinstance(given, str | os.PathLike) and os.fspath(given)
        if not (is_path or hasattr(given, "columns")):
            allowed = "a file" if name == "file" else "a file, a list of rows or false"
            raise InputError(f"{name} must be {allowed}, not {given!r:.60}")
        source = self.folder / os.path.expanduser(given) if is_path else given  # noqa: PTH111
        key = name, source if is_path else id(source), *depends
        if key not in self.tables:
            self.tables[key], files = read(source)
            self.sources += files
        return self.tables[key]


class SetBorder(NamedTuple):
    """A change of the design. A direction without a row counts as 0 MW."""

    directions: Sequence[tuple[str, str]]
    adjust: Adjustment
    keys: Keys

    def apply(self, design: Design) -> Design:
        if not isinstance(design.borders, Borders):
            raise self.keys.error("there are no borders to change; give the study or the scenario the key `borders`")
        for_all = {row[:2] for row in design.borders.rows if not row.auction}
        rows = [*design.borders.rows, *(BorderRow(*pair, 0) for pair in self.directions if pair not in for_all)]
        for number, row in enumerate(rows):
            if row[:2] in self.directions:
                rows[number] = row._replace(max_mw=(mw := self.adjust(row.max_mw)))
                if not 0 <= mw <= limits.MAX_MW:
                    cause = f"would be {mw:,} MW, but must be from 0 to {limits.MAX_MW:,}"
                    raise self.keys.error(f"the border from {row.source} to {row.sink} {cause}")
        return replace(design, borders=Borders(tuple(rows)))


def with_borders_closed(design: Design, zones: Collection[str]) -> Design:
    """No MW pass through an island."""
    if not isinstance(design.borders, Borders):
        return design
    rows = (row._replace(max_mw=0) if {*row[:2]} & {*zones} else row for row in design.borders.rows)
    return replace(design, borders=Borders(tuple(rows)))


def _border(table: object, place: str) -> GivenBorder:
    keys = Keys(table, place, ("from", "to", "max_mw"), ("from", "to", "max_mw"))
    return GivenBorder(place, keys.get("from", str), keys.get("to", str), keys.mw("max_mw"))


def _row(table: object, place: str) -> PlacedRow:
    keys = Keys(table, place, ("max_mw", *SELECTORS, "name"), ["max_mw"])
    name = keys.get("name", str, "")
    if len(name) > limits.MAX_NAME_LENGTH:
        raise keys.error(f"name is longer than the limit of {limits.MAX_NAME_LENGTH} characters")
    selected = {key: str(keys.table.get(key, "")) if key == "id" else keys.get(key, str, "") for key in SELECTORS}
    return place, CapRow(name, keys.mw("max_mw"), **selected)
