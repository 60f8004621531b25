"""The unit of a swept parameter, whose name is the user's own. It shows in what differs between the scenarios."""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass

from fcr_opt.report.parts.columns import PRICE
from fcr_opt.report.study.scenarios import Scenarios

_UNITS = {
    **dict.fromkeys(("price", "min_price", "max_price"), PRICE),
    **dict.fromkeys(("mw", "max_mw", "demand", "import_limit", "export_limit"), "MW"),
    "count": "bids",
}


def swept_unit(scenarios: Scenarios, names: list[str]) -> str:
    """From scenarios that differ in one parameter alone. Empty if that is no number, or is used in several units."""
    by_name = {scenario.name: scenario for scenario in scenarios.study.plan.scenarios}
    first, last = by_name[names[0]], by_name[names[-1]]
    caps = first.design.read_caps.rows, last.design.read_caps.rows
    units = {*_differences(first.changes, last.changes), *_differences(*caps)}
    if first.design.borders != last.design.borders:  # by MW or by a factor, which the design no longer tells
        return ""
    if units == {PRICE}:
        return scenarios.unit
    return units.pop() if len(units) == 1 else ""


def _differences(one: object, other: object, owner: object = None, name: str = "") -> Iterator[str]:
    """The unit of each value in which two changes, or collections of them, differ."""
    from fcr_opt.studies.whatif.changes import Adjustment, RepriceBids

    if one == other:
        return
    if type(one) is not type(other):
        yield ""
    elif isinstance(one, Adjustment):
        yield "factor" if one.how == "scale" else PRICE if isinstance(owner, RepriceBids) else "MW"
    elif names := [field.name for field in fields(one)] if is_dataclass(one) else getattr(one, "_fields", ()):
        for each in names:
            yield from _differences(getattr(one, each), getattr(other, each), one, each)
    elif isinstance(one, tuple) and isinstance(other, tuple):
        for pair in zip(one, other, strict=False):
            yield from _differences(*pair, owner, name)
    else:
        yield _UNITS.get(name, "")
