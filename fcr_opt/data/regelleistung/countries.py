"""The names by which the operators' files call countries."""

import re

from fcr_opt.data.cells.spelling import squash

COUNTRY_CODES = {
    "albania": "AL", "austria": "AT", "belgium": "BE", "bosniaandherzegovina": "BA", "bulgaria": "BG",
    "croatia": "HR", "czechia": "CZ", "czechrepublic": "CZ", "denmark": "DK", "estonia": "EE",
    "finland": "FI", "france": "FR", "germany": "DE", "greece": "GR", "hungary": "HU", "ireland": "IE",
    "italy": "IT", "kosovo": "XK", "latvia": "LV", "lithuania": "LT", "luxembourg": "LU", "moldova": "MD",
    "montenegro": "ME", "netherlands": "NL", "northmacedonia": "MK", "norway": "NO", "poland": "PL",
    "portugal": "PT", "romania": "RO", "serbia": "RS", "slovakia": "SK", "slovakrepublic": "SK",
    "slovenia": "SI", "spain": "ES", "sweden": "SE", "switzerland": "CH", "turkey": "TR", "ukraine": "UA",
    "westdenmark": "DK", "denmarkwest": "DK", "dkwest": "DK", "dkw": "DK", "dk1": "DK",
}  # fmt: skip
CODES = frozenset(COUNTRY_CODES.values())
POOL_MARK = "+"
"""Joins the codes of a pooled block's members, as in "DE+DK"."""

_ANY_COUNTRY = re.compile("|".join(sorted([*COUNTRY_CODES, *map(str.lower, CODES)], key=len, reverse=True)))


def country_code(name: str) -> str:
    """The two-letter code of a country given by name or code. An unknown name stands for itself."""
    word = squash(name)
    return COUNTRY_CODES.get(word, word.upper())


def area_code(name: str) -> str:
    """A country's code, or the joined codes of a block that is named by its members, Germany first."""
    word = squash(name)
    members = _ANY_COUNTRY.findall(word)
    if "".join(members) != word:
        return country_code(name)
    return POOL_MARK.join(sorted(set(map(country_code, members)), key=lambda code: (code != "DE", code)))
