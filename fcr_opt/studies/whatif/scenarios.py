"""From a study's `[[scenario]]` tables to scenarios, with their sweeps spelt out."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, partial
from itertools import product
from typing import NamedTuple

from fcr_opt import limits
from fcr_opt.clearing.settings import FORMULATIONS, SolverSettings
from fcr_opt.clearing.solve import solve
from fcr_opt.errors import Infeasible, InputError, hint, note
from fcr_opt.market.auction import Auction, Bids, Zone, listed_names
from fcr_opt.market.design import COOPERATION, Design
from fcr_opt.market.outcome import Outcome
from fcr_opt.studies.whatif import changes
from fcr_opt.studies.whatif.added_bids import read_added_bids
from fcr_opt.studies.whatif.changes import Change
from fcr_opt.studies.whatif.designs import DESIGN_KEYS, DesignReader, SetBorder, with_borders_closed
from fcr_opt.studies.whatif.keys import Keys

BASE = "base"
Swept = str | int | float
_MOST_CHANGES = 200
_ADDED = "added-"  # as `Bids.id` names them
_TOO_MANY = f"a study has at most {limits.MAX_SCENARIOS:,} scenarios"
_ADJUST = ("set", "add", "scale")
_SELECT = ("zone", "provider", "id", "min_price", "max_price", "indivisible")
_LIMITS = ("demand", "core_share", "import_limit", "export_limit")
_KEYS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {  # by type, the required and the optional keys
    **dict.fromkeys(_LIMITS, ((), ("zone", *_ADJUST))),
    "demand": ((), ("zone", *_ADJUST, "limits")),
    **dict.fromkeys(("island", "pool", "remove_zone"), (("zone",), ())),
    "add_zone": (("zone", "demand"), ("import_limit", "export_limit", "transfer_limit", "block")),
    "border": (("from", "to"), (*_ADJUST, "both_ways")),
    "add_bids": (("zone", "price", "mw"), ("count", "indivisible", "provider", "technology", "file")),
    "scale_bids": (("scale",), _SELECT),
    "reprice_bids": ((), (*_SELECT, *_ADJUST)),
    "remove_mw": (("zone", "mw", "which"), _SELECT[1:]),
    "withdraw_bids": ((), _SELECT),
    "make_divisible": ((), _SELECT),
    "min_mw": ((), (*_SELECT, "set", "scale")),
    "link": ((), _SELECT),
}


@dataclass(frozen=True)
class Scenario:
    name: str
    design: Design
    changes: tuple[Change, ...] = ()
    family: str = ""  # the name before any sweep
    parameters: Mapping[str, Swept] = field(default_factory=dict)
    formulation: str = "compact"
    against: str = field(default=BASE, compare=False)  # it changes no clearing

    def _added_books(self) -> Iterable[Bids]:
        return (bids for each in self.changes if isinstance(each, changes.AddBooks) for bids in each.books.values())

    @cached_property
    def makes_links(self) -> bool:
        linking = any(isinstance(change, changes.LinkBids) for change in self.changes)
        return linking or any(bids.groups("linked") for bids in self._added_books())

    @property
    def makes_types(self) -> bool:
        typing = any(isinstance(change, changes.LinkBids | changes.SetMinimum) for change in self.changes)
        return typing or any(map(self.design.has_bid_types, self._added_books()))

    @property
    def keeps_rows(self) -> bool:
        """A modeller's rule may name a bid by its row, so bids that leave the market stay in their rows with 0 MW."""
        leave = any(isinstance(change, changes.WithdrawBids | changes.RemoveZone) for change in self.changes)
        return leave and self.design.constraints is not None

    @cached_property
    def settings(self) -> SolverSettings:
        return SolverSettings("auto", self.formulation)

    def outcome_of(self, auction: Auction) -> Outcome | None:
        """Of an auction in which the changes have been made. None if caps or constraints allow none."""
        try:
            return solve(auction, self.design, self.settings, diagnose=False)
        except Infeasible:
            return None

    def zones_after(self, zones: tuple[Zone, ...]) -> tuple[Zone, ...]:
        draft = changes.Draft(zones, changes.NO_BIDS, changes.NO_BIDS)
        for change in self.changes:
            if isinstance(change, changes.ZoneChange):
                draft = change.apply(draft)
        return draft.zones


def review(scenarios: Sequence[Scenario], auctions: Sequence[Auction], linked: bool = False) -> None:
    """Each different design once. A modeller's rule adds no note, and need not be hashable."""
    for design in dict.fromkeys(replace(scenario.design, constraints=None) for scenario in scenarios):
        design.review(auctions, linked=linked)
    for scenario in (s for s in scenarios if s.makes_types):
        if not scenario.design.keeps_bids_whole:
            note(f"the paper's rules ignore the minimum volumes, groups and links of {scenario.name!r}")
        elif scenario.makes_links and not linked:
            raise InputError(f"scenario {scenario.name!r} links auctions, but market power is found for one at a time")


class Family(NamedTuple):
    """A `[[scenario]]` table, with the values of each parameter that it sweeps."""

    name: str
    keys: Keys
    axes: dict[str, Sequence[Swept]]

    @property
    def size(self) -> int:
        return math.prod(map(len, self.axes.values()))


def read_families(study: Keys) -> list[Family]:
    """They need no data, so a study's size is known before any is read."""
    families, room = [], limits.MAX_SCENARIOS
    known = ("name", *DESIGN_KEYS, "formulation", "changes", "sweep", "against")
    for number, table in enumerate(study.get("scenario", list, []), start=1):
        keys = Keys(table, f"{study.place}, scenario {number}", known, ["name"])
        name = keys.get("name", str)
        if not 0 < len(name) <= limits.MAX_NAME_LENGTH or len(keys.get("changes", list, [])) > _MOST_CHANGES:
            raise keys.error(
                f"a scenario has a name of 1 to {limits.MAX_NAME_LENGTH} characters and at most {_MOST_CHANGES} changes"
            )
        keys.place = f"{study.place}, scenario {name!r}"
        families.append(Family(name, keys, _axes(keys)))
        room -= families[-1].size
        if room < 0:
            raise keys.error(_TOO_MANY)
    return families


def read_scenarios(
    study: Keys, families: list[Family], designs: DesignReader, names: Mapping[str, list[str]]
) -> list[Scenario]:
    """The base first, then each scenario. `names` has the base's zones, providers, technologies and auctions."""
    usual = study.choice("formulation", FORMULATIONS, "compact")
    base = Scenario(BASE, designs.read(study, COOPERATION, names), formulation=usual)
    if not families:
        raise study.error("there is no [[scenario]]")
    scenarios = {BASE: base}
    for family, keys, axes in families:
        for point in product(*axes.values()):
            values = dict(zip(axes, point, strict=True))
            shown = {key: _label(value, axes[key]) for key, value in values.items()}
            name = family + (f" ({', '.join(f'{k}={v}' for k, v in shown.items())})" if shown else "")
            if name in scenarios:
                raise keys.error(f"the name {name!r} is taken")
            unused = set(values)
            choices = {key: keys.table[key] for key in (*DESIGN_KEYS, "formulation", "against") if key in keys}
            for key in ("caps", "borders"):
                if isinstance(choices.get(key), list | tuple):
                    choices[key] = [_filled(row, values, unused, keys) for row in choices[key]]
            own = Keys(_filled(choices, values, unused, keys), keys.place, choices)
            known = {key: list(each) for key, each in names.items()}
            steps = tuple(
                _read_change(_filled(change, values, unused, keys), f"{keys.place}, change {position}", known, designs)
                for position, change in enumerate(keys.get("changes", list, []), start=1)
            )
            design, formulation = designs.read(own, base.design, known), own.choice("formulation", FORMULATIONS, usual)
            for step in steps:
                if isinstance(step, SetBorder):
                    design = step.apply(design)
                elif isinstance(step, changes.Island):
                    design = with_borders_closed(design, step.zones)
            made = tuple(step for step in steps if not isinstance(step, SetBorder))
            scenarios[name] = Scenario(name, design, made, family, shown, formulation, own.get("against", str, BASE))
            if unused:
                raise keys.error(f'the sweep over {min(unused)!r} is not used; write "${min(unused)}" as a value')
    return [replace(scenario, against=_reference(scenario, scenarios, study)) for scenario in scenarios.values()]


def _reference(scenario: Scenario, scenarios: Mapping[str, Scenario], study: Keys) -> str:
    """The name of a sweep means its scenario with the same values."""
    name, values = scenario.against, scenario.parameters.items()
    if name not in scenarios:
        name = next(
            (s.name for s in scenarios.values() if s.family == name != "" and s.parameters.items() <= values), name
        )
    if name not in scenarios or name == scenario.name != BASE:
        others = [other for other in scenarios if other != scenario.name]
        raise study.error(
            f"scenario {scenario.name!r} is against {name!r}, which is no other scenario: {hint(name, others)}"
        )
    return name


def _label(value: Swept, axis: Sequence[object]) -> Swept:
    """A swept function goes by its name, or where that does not tell it apart by its place in the list."""
    if not callable(value):
        return value
    name = getattr(value, "__name__", "")
    unique = name.isidentifier() and sum(getattr(other, "__name__", "") == name for other in axis) == 1
    return name if unique else [other is value for other in axis].index(True) + 1


def _axes(keys: Keys) -> dict[str, Sequence[Swept]]:
    table = keys.table.get("sweep", {})
    sweep = Keys(table, f"{keys.place}, sweep", table if isinstance(table, Mapping) else ())
    axes: dict[str, Sequence[Swept]] = {}
    for name, values in sweep.table.items():
        if isinstance(values, Mapping):
            span = Keys(values, f"{sweep.place} {name}", ("from", "to", "step"), ("from", "to", "step"))
            start, stop, step = (Fraction(str(span.get(key, float, low=-1e9))) for key in ("from", "to", "step"))
            if step <= 0 or stop < start:
                raise span.error("step must be above 0, and `to` no less than `from`")
            if (stop - start) / step >= limits.MAX_SCENARIOS:
                raise keys.error(_TOO_MANY)
            points = (start + k * step for k in range((stop - start) // step + 1))
            values = [int(point) if point.denominator == 1 else float(point) for point in points]
        elif isinstance(values, range) or hasattr(values, "tolist"):
            values = list(values[: limits.MAX_SCENARIOS + 1]) if isinstance(values, range) else values.tolist()
        listed = isinstance(values, list | tuple) and values
        if not listed or not all(isinstance(v, Swept) or callable(v) for v in values):
            raise sweep.error(f"{name} must be a list of values, or {{from, to, step}}")
        axes[name] = values
    return axes


def _filled(table: object, values: Mapping[str, Swept], unused: set[str], keys: Keys) -> object:
    """The table with each "$name" replaced by the swept value of that name."""
    if not isinstance(table, Mapping):
        return table
    filled = dict(table)
    for key, value in table.items():
        if isinstance(value, str) and value.startswith("$"):
            if value[1:] not in values:
                raise keys.error(f"{value!r} is not swept: {hint(value, (f'${name}' for name in values))}")
            filled[key] = values[value[1:]]
            unused.discard(value[1:])
    return filled


def _read_change(table: object, place: str, known: dict[str, list[str]], designs: DesignReader) -> Change | SetBorder:
    """`known` has the names that exist once the earlier changes have been made, and is kept up to date."""
    every_key = dict.fromkeys(key for required, optional in _KEYS.values() for key in (*required, *optional))
    kind = Keys(table, place, ["type", *every_key], ["type"]).choice("type", _KEYS)
    required, optional = _KEYS[kind]
    if kind == "add_bids" and isinstance(table, Mapping) and "file" in table:
        return _added_books(Keys(table, f"{place} (add_bids with a file)", ("type", "file")), known, designs)
    keys = Keys(table, f"{place} ({kind})", ("type", *required, *optional), required)
    if kind == "add_zone":
        return changes.AddZone(_new_zone(keys, known))
    if kind == "border":
        source, sink = (keys.choice(end, known["zone"]) for end in ("from", "to"))
        if source == sink:
            raise keys.error(f"the border leads from {source!r} to itself")
        back = [(sink, source)] if keys.get("both_ways", bool) else []
        return SetBorder([(source, sink), *back], _adjustment(keys, keys.mw), keys)
    zones = keys.existing("zone", known["zone"])
    if kind in _LIMITS:
        follow = keys.choice("limits", ("fixed", "formulas"), "fixed") == "formulas"
        return changes.SetLimit(kind, zones, _adjustment(keys, keys.mw), follow)
    if kind == "island":
        return changes.Island(zones)
    if kind == "pool":
        if len(set(zones)) < 2:
            raise keys.error("zone must list at least two zones")
        return changes.Pool(zones)
    if kind == "remove_zone":
        known["zone"] = [name for name in known["zone"] if name not in zones]
        return changes.RemoveZone(zones)
    if kind == "add_bids":
        known["provider"].append(provider := keys.get("provider", str, ""))
        count = keys.get("count", int, 1, high=limits.MAX_BIDS)
        known["technology"].append(technology := keys.get("technology", str, ""))
        added = sum(name.startswith(_ADDED) for name in known["id"])
        known["id"] += (f"{_ADDED}{added + k + 1}" for k in range(min(count * len(zones), limits.MAX_BIDS)))
        whole = keys.get("indivisible", bool, False)
        return changes.AddBids(zones, keys.cents("price"), keys.mw("mw"), count, whole, provider, technology)

    prices = keys.cents("min_price", 0), keys.cents("max_price", limits.MAX_PRICE_CENTS)
    if prices[0] > prices[1]:
        raise keys.error("min_price is above max_price")
    select = changes.Selection(
        zones,
        keys.existing("provider", known["provider"]),
        *prices,
        keys.get("indivisible", bool),
        _ids(keys, known["id"]),
    )
    if kind == "scale_bids":
        return changes.ScaleBids(select, _adjustment(keys, keys.mw))
    if kind == "remove_mw":
        return changes.RemoveMw(select, keys.mw("mw"), keys.choice("which", ("cheapest", "dearest", "pro_rata")))
    if kind == "reprice_bids":
        return changes.RepriceBids(select, _adjustment(keys, keys.cents))
    if kind == "min_mw":
        return changes.SetMinimum(select, _adjustment(keys, keys.mw, ("set", "scale")))
    if kind == "link":
        return changes.LinkBids(select, place.rpartition(", ")[2])
    return changes.WithdrawBids(select) if kind == "withdraw_bids" else changes.MakeDivisible(select)


def _added_books(keys: Keys, known: dict[str, list[str]], designs: DesignReader) -> changes.AddBooks:
    zones = tuple(known["zone"])
    read = partial(read_added_bids, zones=zones, base=designs.dataset, options=designs.options)
    with keys.naming_errors():
        change: changes.AddBooks = designs.table("file", keys.table["file"], read, zones)
    books, added = set(change.books.values()), sum(name.startswith(_ADDED) for name in known["id"])
    for key, column in (("provider", "provider"), ("technology", "technology"), ("id", "given_id")):
        known[key] += sorted({name for bids in books for name in getattr(bids, column)} - {""})
    known["id"] += (f"{_ADDED}{added + k + 1}" for k in range(max(map(len, books))))
    return change


def _ids(keys: Keys, known: list[str]) -> tuple[str, ...]:
    """A bid without an id of its own goes by its row, which may be written as a number."""
    if "id" not in keys:
        return ()
    return Keys({"id": listed_names(keys.table["id"])}, keys.place, ["id"]).existing("id", known)


def _adjustment(keys: Keys, amount: Callable[..., int], ways: Sequence[str] = _ADJUST) -> changes.Adjustment:
    how = keys.one_of(*ways)
    return changes.Adjustment(
        how, keys.get(how, float, high=1000) if how == "scale" else amount(how, signed=how == "add")
    )


def _new_zone(keys: Keys, known: dict[str, list[str]]) -> Zone:
    name = keys.get("zone", str)
    if not name or name in known["zone"]:
        raise keys.error(f"zone must be a new name, not {name!r}")
    imports, exports = (keys.mw(keys.one_of(key, "transfer_limit")) for key in ("import_limit", "export_limit"))
    known["zone"].append(name)
    return Zone(name, keys.mw("demand"), imports, exports, keys.get("block", str, ""))
