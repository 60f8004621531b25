"""The demo in sentences: the first of each of its parts."""

from typing import TYPE_CHECKING

from fcr_opt.report.summaries import backtest, clearing, verification

if TYPE_CHECKING:
    from fcr_opt.studies.demo import Demo


def title(demo: "Demo") -> str:
    return "fcr-opt on a synthetic market"


def conclusion(demo: "Demo") -> list[str]:
    reduction = f"One provider in {demo.thresholds.zone} faces a plain uniform-price auction."
    return [
        clearing.conclusion(demo.clearing)[0],
        f"{reduction} {verification.conclusion(demo.verification)[0]}",
        "Over a short history: " + " ".join(backtest.conclusion(demo.backtest)[:3]),
    ]


def notes(demo: "Demo") -> list[str]:
    return [*demo.clearing.notes, *demo.thresholds.notes, *demo.verification.notes, *demo.backtest.notes]
