"""Completed books in sentences, for the page and the terminal."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.phrases import calibration, count, count_auctions

if TYPE_CHECKING:
    from fcr_opt.studies.complete import Completion


def title(result: "Completion") -> str:
    return "Books completed with estimated bids"


def conclusion(result: "Completion") -> list[str]:
    estimate = result.estimate
    added = result.summary[[book is not None for book in estimate.books]]
    if not len(added):
        return ["No book is marked as holding accepted bids only, so none was completed."]
    lines = [
        f"{count(int(added['estimated_bids'].sum()), 'estimated bid')} added to "
        f"{count_auctions(len(added), result.dataset.synthetic)}, with {added['estimated_mw'].mean():,.0f} MW an "
        "auction, stand in for the rejected bids that are not published.",
        "None is accepted at the given demand.",
    ]
    if len(result.misses):
        lines.append(
            f"The given bids miss a published price in {count(len(result.misses), 'auction')}. Inferred bids "
            f"explain {result.misses['explained'].sum():,} of them; they come from the answers, and so test no rule."
        )
    return lines + calibration(estimate.calibration)
