"""Phrases that several views use."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from fcr_opt.market.display import counted

if TYPE_CHECKING:
    from fcr_opt.estimation.calibration import Calibration


def count_auctions(number: int, synthetic: bool) -> str:
    return counted(number, "synthetic auction" if synthetic else "auction")


def method(name: str) -> str:
    return "the direct method" if name == "direct" else name


def estimated(figure: str, is_estimate: object) -> str:
    return f"an estimated {figure}" if is_estimate else figure


def price(euros: object, unit: str, is_estimate: object = False) -> str:
    """Such as "21.50 EUR/MW", or "no price" for None and NaN."""
    return estimated(f"{euros:,.2f} {unit}", is_estimate) if euros is not None and euros == euros else "no price"


def supported_decimals(value: float, low: float = math.nan, high: float = math.nan) -> int:
    """For two digits of the band's width, or of the figure if it has no band; -3 rounds to thousands."""
    size = high - low if low <= high else abs(value)
    return min(2, 1 - math.floor(math.log10(size))) if size > 0 else 2


def rounded(value: float, low: float = math.nan, high: float = math.nan, *, sign: str = "") -> tuple[str, str]:
    """An estimate and its band, such as "5.3 million" and "4.2 to 7.9 million"."""
    decimals = supported_decimals(value, low, high)
    power, name = (6, " million") if decimals <= -4 and max(map(abs, (value, low, high))) >= 1e6 else (0, "")
    central, lowest, highest = (
        f"{round(each, decimals) / 10**power + 0.0:{sign},.{max(0, decimals + power)}f}" for each in (value, low, high)
    )
    return central + name, f"{lowest} to {highest}{name}"


def band(ends: str, tested: "Calibration | None") -> str:
    """Such as "80% band 4 to 8", with a warning if it held much less often than that."""
    held = tested.poor_coverage if tested else None
    return f"80% band {ends}" + ("" if held is None else f", which held only {held:.0%} of the time in one test")


def calibration(tested: "Calibration | None") -> list[str]:
    """Where an estimate's bands come from, and how it did on the user's books."""
    if tested is None:
        return []
    source, *trials = tested.lines()
    return [f"Calibration: {source}.", *(f"Books {trial}." for trial in trials)]


def listed(items: Sequence[str], most: int = 4) -> str:
    """Such as "AT, BE and 3 more"."""
    shown = [*items[: most - 1], f"{len(items) - most + 1:,} more"] if len(items) > most else list(items)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def span(low: float, high: float, form: str = ",.2f") -> str:
    """Such as "20.00 to 60.00", or one figure if both read the same."""
    return " to ".join(dict.fromkeys(format(end, form) for end in (low, high)))


def first_of(most: int, total: int, things: str) -> str:
    """The end of a title, if the figure leaves something out."""
    return f" (the first {most} of {total:,} {things})" if total > most else ""
