"""Which borders are full."""

from collections import Counter
from collections.abc import Sequence

from fcr_opt.market.outcome import Outcome
from fcr_opt.report.parts.phrases import listed


def full_borders(outcomes: Sequence[Outcome]) -> str:
    """A clause on the open directions that carry all that they may, the most often full first."""
    times = Counter(
        " to ".join(outcome.auction.blocks.names[block] for block in (source, sink))
        for outcome in outcomes
        for source, sink, mw in outcome.transfers
        if mw and not outcome.room[source, sink]
    )
    if not times:
        return "no open border is full"
    several = len(outcomes) > 1
    names = [f"{name} (in {count:,})" if several else name for name, count in times.most_common()]
    return f"the full {'borders are' if len(names) > 1 else 'border is'} {listed(names)}"
