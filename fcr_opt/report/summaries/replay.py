"""A replay in sentences, for the page and the terminal."""

from typing import TYPE_CHECKING

from fcr_opt.report.summaries.phrases import count

if TYPE_CHECKING:
    from fcr_opt.studies.replay import Replay


def title(result: "Replay") -> str:
    return "Replay of published auctions"


def conclusion(result: "Replay") -> list[str]:
    return [
        f"{result.exact:,} of {count(result.auctions, 'auction')} match every published price to the cent "
        f"({result.rules} rules, {result.engine} engine).",
        f"Plain merit order, with every bid divisible, matches {result.merit_order_exact:,}.",
        "Only accepted bids are published, so replay is a weak test of the rules.",
    ]
