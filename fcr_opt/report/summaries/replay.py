"""A replay in sentences, for the page and the terminal."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.phrases import count

if TYPE_CHECKING:
    from fcr_opt.studies.replay import Replay


def title(result: "Replay") -> str:
    return "Replay of published auctions"


def conclusion(result: "Replay") -> list[str]:
    lines = [
        f"Cleared again from the published bids, {result.exact:,} of {count(result.auctions, 'auction')} match every "
        "published price to the cent.",
        f"That is under the {result.rules} rules, with the {result.engine} engine. Plain merit order, which takes the "
        f"cheapest MW as if every bid were divisible, matches {result.merit_order_exact:,}.",
        "Only accepted bids are published, so replay is a weak test of the rules.",
    ]
    if len(result.misses):
        lines.append(
            f"An inferred bid explains {result.misses['inferred'].sum():,} of the {len(result.misses):,} that miss. "
            "Such a bid comes from the published answer and was never seen, so it has no part in the score."
        )
    return lines
