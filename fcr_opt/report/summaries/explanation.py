"""Explained auctions in sentences and short tables, for the page and the terminal."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.phrases import count_auctions

if TYPE_CHECKING:
    import pandas as pd

    from fcr_opt.studies.explain.result import Explanation

_MOST_PRICES = 6  # a day's products
_NOTABLE = ("blocked", "skipped", "cut", "curtailed", "capped", "not needed")


def title(result: "Explanation") -> str:
    return "Why the prices are what they are"


def conclusion(result: "Explanation") -> list[str]:
    first, synthetic = result.outcomes[0], any(outcome.auction.synthetic for outcome in result.outcomes)
    if len(result.outcomes) == 1:
        return [
            f"{first.auction.name}{' (synthetic)' * synthetic}, under {first.design}.",
            *result.summary["why"],
        ]
    lines = [f"{count_auctions(len(result.outcomes), synthetic)}, under {first.design}."]
    if first.design.pays_as_bid:
        return [*lines, "Each bid is paid its own price, and a zone's price is its block's dearest accepted bid."]
    by_zone = result.setters.groupby("zone", sort=False)["cross_border"].sum()
    if by_zone.any():
        lines.append(f"Bids in {by_zone.idxmax()} set the cross-border price most often, in {by_zone.max():,} of them.")
    counts = result.states.set_index("zone")
    for column, cause in (
        ("import_limited", "dearer for its core share"),
        ("export_limited", "cheaper for its ceiling"),
    ):
        if counts[column].any():
            lines.append(f"{counts[column].idxmax()} is most often {cause}, in {counts[column].max():,}.")
    if guessed := result.zones.loc[result.zones["estimated"], "auction"].nunique():
        lines.append(f"Estimated bids are accepted in {guessed:,}, whose prices are therefore estimates.")
    return lines


def states(result: "Explanation") -> "pd.DataFrame":
    """Narrow enough for a terminal. Pay-as-bid has no states."""
    unused = ["coupled", "import_limited", "export_limited"] if result.outcomes[0].design.pays_as_bid else ["auctions"]
    return result.states.drop(columns=unused)


def setters(result: "Explanation") -> "pd.DataFrame":
    """Without the columns that hold nothing."""
    table = result.setters
    return table.drop(columns=[name for name in table if not table[name].astype(bool).any() and name != "zone"])


def dearest(zones: "pd.DataFrame") -> "pd.DataFrame":
    """The highest prices of one zone; or of several, each zone's highest, and one for each auction."""
    ranked = zones.sort_values("price", ascending=False, kind="stable")
    if zones["zone"].nunique() > 1:
        ranked = ranked.drop_duplicates("zone").drop_duplicates("auction")
    return ranked.head(_MOST_PRICES)


def kinds(bids: "pd.DataFrame") -> str:
    """Such as "280 accepted, 160 too dear, 2 cut"."""
    return ", ".join(f"{count:,} {kind}" for kind, count in bids["kind"].value_counts().items())


def notable(bids: "pd.DataFrame") -> "pd.DataFrame":
    """The bids whose fate their price alone does not tell, the most surprising kinds first."""
    chosen = bids[bids["kind"].isin(_NOTABLE)]
    return chosen.sort_values("kind", key=lambda kind: kind.map(_NOTABLE.index), kind="stable")
