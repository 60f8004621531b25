"""What to tell a user who has published results, where a job needs their bids."""

from collections.abc import Collection
from itertools import chain, pairwise

from fcr_opt.market.published import Published
from fcr_opt.market.reserve import FCR

_MOST_FETCHES = 4


def how_to_fetch_bids(answers: Collection[Published]) -> str:
    """Advice that ends in the commands: one for each reserve and run of days, or for all its days if runs are many."""
    commands = []
    for reserve in dict.fromkeys(answer.reserve for answer in answers):
        days = sorted({answer.date for answer in answers if answer.reserve == reserve})
        gaps = [(day, later) for day, later in pairwise(days) if (later - day).days > 1]
        ends = [days[0], *chain(*gaps if len(gaps) < _MOST_FETCHES else ()), days[-1]]
        flags = "--kind bids --kind demands --out downloads" + ("" if reserve == FCR else f" --reserve {reserve}")
        runs = zip(ends[::2], ends[1::2], strict=True)
        commands += [f"fcr-opt fetch --from {first} --to {last} {flags}" for first, last in runs]
    return "\n  ".join(
        ["fetch the bid lists (RESULT_LIST_ANONYM) and demands (LIST_OF_TENDERS), and add that folder:", *commands]
    )
