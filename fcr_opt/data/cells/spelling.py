"""Titles and units, however they are spelled."""

import re
import unicodedata
from enum import Enum
from functools import lru_cache

_CURRENCY_SIGNS = "$¢£¤¥" + "".join(map(chr, range(0x20A0, 0x20C1)))
_SYMBOLS = str.maketrans(dict.fromkeys(_CURRENCY_SIGNS, "usd") | {"€": "eur", "%": "pct", "‰": "pct"})
_MONEY = "[ktm]?euros?|[ktm]?eur|eurocents?|cents?|ct|gbp|usd|jpy|chf|dkk|czk|kč|pln|zł|huf|ron|sek|nok|kr"
_POWER = "[kmg]wh?|(?:kilo|mega)watts?"
_SHARE = "pct|percent|prozent"
_FILLER = "in|per|pro|je|4?h|hr|hour|std|stunde|day|tag|week|woche|year|[ktm]|x?1000"

ANY_UNIT = f"(?:{_MONEY}|{_POWER}|{_SHARE}|{_FILLER}){{0,6}}"
"""A pattern for any unit or none, in text that is `spelled_out`."""

_ONLY_A_UNIT = re.compile(f"(?:in|x?1000)?(?:{_MONEY}|{_POWER}|{_SHARE}){ANY_UNIT}")
_HOURLY = re.compile("(?:(?<![ktm])|(?<=cost))(?:eur|euros?)(?:per|pro|je)?mw(?:per|pro|je)?(?:h|hr|hour|std|stunde)$")
_IN_A_SENTENCE = re.compile(r"(?:\bin |[(\[])([^\s,;()\[\]]+(?: ?(?:/|per |pro |je ) ?\w+)*)|(\S+ ?/ ?[kmg]w\S*)", re.I)


class Unit(Enum):
    """The units of our numbers."""

    PRICE = "EUR/MW"
    POWER = "MW"

    def is_spelled(self, text: str) -> bool:
        """Whether a text is this unit, or says nothing."""
        return bool(_OURS[self].fullmatch(spelled_out(text)))


_OURS = {
    Unit.PRICE: re.compile("(?:in)?(?:eur|euros?)?(?:(?:per|pro|je)?mw)?(?:(?:per|pro|je)?4h)?"),
    Unit.POWER: re.compile("(?:in)?(?:mw|megawatts?)?"),
}


@lru_cache(maxsize=4096)
def squash(title: str) -> str:
    """A title without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", title[:200]).casefold())


def spelled_out(text: str) -> str:
    """A text squashed, with words for the symbols that would be lost. Any other currency's sign becomes "usd"."""
    return squash(text[:200].translate(_SYMBOLS))


def is_hourly_price(title: str) -> bool:
    """Whether a title ends in EUR/MW/h, the unit of aFRR and mFRR."""
    return bool(_HOURLY.search(spelled_out(title)))


def is_unit(text: str) -> bool:
    return bool(_ONLY_A_UNIT.fullmatch(spelled_out(text)))


def is_foreign_unit(text: str) -> bool:
    return is_unit(text) and not any(unit.is_spelled(text) for unit in Unit)


def foreign_unit_in(sentence: str) -> str | None:
    """The unit in a remark such as "All prices in GBP", unless the remark names our price unit as well."""
    found = [after_in or ratio for after_in, ratio in _IN_A_SENTENCE.findall(sentence[:1000])]
    units = list(filter(is_unit, [*sentence[:1000].split("\t"), *found]))
    if any(Unit.PRICE.is_spelled(unit) and not Unit.POWER.is_spelled(unit) for unit in units):
        return None
    return next(filter(is_foreign_unit, units), None)
