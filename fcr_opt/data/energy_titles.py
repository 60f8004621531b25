"""The titles of day-ahead energy prices, as SMARD, Energy-Charts and users write them."""

import re
import unicodedata
from collections.abc import Sequence

from fcr_opt.data.cells.spelling import ANY_UNIT, spelled_out, squash
from fcr_opt.data.regelleistung.countries import CODES, country_code

PRICE_IN = "price in "
"""Before its zone, the key of a column of prices. The zone is "" where the title names none."""

_BIDDING_ZONES = {
    "DE": "deutschland deutschlandluxemburg germanyluxembourg delu", "AT": "österreich", "BE": "belgien",
    "CH": "schweiz", "CZ": "tschechien", "DK": "dänemark1 denmark1", "FR": "frankreich", "NL": "niederlande",
    "SI": "slowenien",
}  # fmt: skip
_CODES = {name: code for code, names in _BIDDING_ZONES.items() for name in names.split()}
_CLOCK = r"(?:utc|gmt|ces?t|mes?z|local)*\d*"
_KEYS = {
    "time": f"(?:delivery)?(?:time|timestamp|datetime|start|startdate|starttime|zeit|uhrzeit|anfang|datumvon){_CLOCK}",
    "date": f"(?:delivery)?(?:date|day|datum){_CLOCK}",
    "end": f"(?:delivery)?(?:end|enddate|endtime|ende|datumbis){_CLOCK}",
    "zone": "(?:bidding)?zone|country",
    "unit": "unit|einheit|currency",
    PRICE_IN: f"(?:dayahead|da|spot|energy|strom)?(?:price|preis){ANY_UNIT}|dayahead(?:au[ck]tion)?{ANY_UNIT}",
}
_ZONE_FIRST = re.compile(
    r"([^\[(]+(?:\([^)]*\) ?)?)[\[(][^/]*/ ?[kM]Wh[\])].*", re.IGNORECASE
)  # Frankreich [€/MWh] Originalauflösungen
_ZONE_LAST = re.compile(r"Day.Ahead Au[ck]tion[^(]*\(([^)]*)\).*", re.IGNORECASE)


def zone_code(name: str) -> str:
    """The reserve zone that lies in a bidding zone of this name, such as DE in DE-LU."""
    return _CODES.get(squash(name)) or country_code(name)


def energy_keys(titles: Sequence[str]) -> tuple[str | None, ...]:
    """A date column without a time column holds the times."""
    keys = list(map(_key, titles))
    return tuple("time" if key == "date" and "time" not in keys else key for key in keys)


def _key(title: str) -> str | None:
    title = unicodedata.normalize("NFKC", title[:200])
    for key, pattern in _KEYS.items():
        if re.fullmatch(pattern, spelled_out(title)):
            return key
    if match := _ZONE_LAST.fullmatch(title) or _ZONE_FIRST.fullmatch(title):
        return PRICE_IN + zone_code(match[1])
    return PRICE_IN + zone_code(title) if zone_code(title) in CODES else None
