"""Phrases that several summaries use."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fcr_opt.estimation.calibration import Calibration


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def count_auctions(number: int, synthetic: bool) -> str:
    return count(number, "synthetic auction" if synthetic else "auction")


def method(name: str) -> str:
    return "the direct method" if name == "direct" else name


def calibration(tested: "Calibration | None") -> list[str]:
    """Where an estimate's bands come from, and how it did on the user's books."""
    if tested is None:
        return []
    source, *trials = tested.lines()
    return [f"Calibration: {source}.", *(f"Books {trial}." for trial in trials)]


def band(ends: str, tested: "Calibration | None") -> str:
    """Such as "80% band 4 to 8", with a warning if it held much less often than that."""
    held = tested.poor_coverage if tested else None
    return f"80% band {ends}" + ("" if held is None else f", which held only {held:.0%} of the time in one test")


def estimated(figure: str, is_estimate: object) -> str:
    return f"an estimated {figure}" if is_estimate else figure


def listed(items: Sequence[str], most: int = 4) -> str:
    """Such as "AT, BE and 3 more"."""
    shown = [*items[: most - 1], f"{len(items) - most + 1:,} more"] if len(items) > most else list(items)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def span(low: float, high: float, form: str = ",.2f") -> str:
    """Such as "20.00 to 60.00", or one figure if both read the same."""
    return " to ".join(dict.fromkeys(format(end, form) for end in (low, high)))
