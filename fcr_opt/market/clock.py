"""The periods of a delivery day, which has 23, 24 or 25 hours. Instants are minutes since 1970 in UTC."""

import datetime
from functools import lru_cache
from zoneinfo import ZoneInfo

MARKET_ZONE = ZoneInfo("Europe/Berlin")


def local(instant: int) -> datetime.datetime:
    return datetime.datetime.fromtimestamp(60 * instant, MARKET_ZONE)


def instants_of(day: datetime.date) -> range:
    """Each of its minutes."""
    start = datetime.datetime.combine(day, datetime.time(), MARKET_ZONE)
    return range(*(int(midnight.timestamp()) // 60 for midnight in (start, start + datetime.timedelta(days=1))))


@lru_cache(maxsize=1024)
def quarter_hours(day: datetime.date) -> tuple[int, ...]:
    """Each as the clock shows it, from 0 to 95. In autumn 8 to 11 come twice, and in spring not at all."""
    return tuple(4 * time.hour + time.minute // 15 for time in map(local, instants_of(day)[::15]))
