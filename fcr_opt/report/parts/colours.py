"""A colour for each name, so that a learner or a zone looks the same wherever it is drawn."""

from collections.abc import Iterable, Mapping
from itertools import cycle

BLUE, RED, GREEN, PINK, ORANGE, SKY = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"
PURPLE, GREY, BROWN = "#6a3d9a", "#7f7f7f", "#8c564b"
COLOURS = (BLUE, RED, GREEN, PINK, ORANGE, SKY, PURPLE, GREY, BROWN)
"""Distinct also to colour-blind readers."""

INK = "#222222"
_SPARE = ("#332288", "#999933", "#aa3377", "#44aa99", "#ee6677")
_MARKERS = "osDvP<^>pHdXh8"  # by colour, to tell lines apart in black and white

_LEARNERS = {
    "bob": BLUE, "exp3": RED, "bob-plus": GREEN, "leader": PINK, "auto": PURPLE, "hedge": ORANGE,
    "bob-adaptive": SKY, "truthful": GREY, "as-bid": BROWN,
}  # fmt: skip
_COUNTRIES = {
    "DE": BLUE, "BE": RED, "FR": GREEN, "AT": PINK, "NL": ORANGE, "CH": SKY, "DK": PURPLE, "SI": GREY, "CZ": BROWN,
}  # fmt: skip

Palette = Mapping[str, str]


def learner_colours(names: Iterable[str]) -> Palette:
    """For all the learners of a report. A built-in one has the same colour in every report."""
    return _assign(names, _LEARNERS, (*_SPARE, *COLOURS))


def zone_colours(names: Iterable[str]) -> Palette:
    """For all the zones and blocks of a report. A country of the FCR Cooperation has the same in every report."""
    return _assign(names, _COUNTRIES, (*_SPARE, *COLOURS))


def colours_in_order(names: Iterable[str]) -> Palette:
    """For names that mean nothing outside their report, such as those of scenarios."""
    return _assign(names, {}, (*COLOURS, *_SPARE))


def place_of(colour: str) -> int:
    return (*COLOURS, *_SPARE).index(colour)


def marker_of(colour: str) -> str:
    return _MARKERS[place_of(colour)]


def _assign(names: Iterable[str], own: Palette, order: tuple[str, ...]) -> Palette:
    """No two names share a colour until all are taken."""
    distinct = dict.fromkeys(names)
    taken = {own[name] for name in distinct if name in own}
    free = cycle([colour for colour in order if colour not in taken])
    return {name: own[name] if name in own else next(free) for name in distinct}
