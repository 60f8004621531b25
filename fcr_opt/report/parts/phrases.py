"""Phrases that several summaries use."""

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
