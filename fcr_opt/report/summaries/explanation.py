"""Explained auctions in sentences and short tables, for the page and the terminal."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.columns import with_estimates, with_headers
from fcr_opt.report.parts.phrases import count_auctions, estimated, listed

if TYPE_CHECKING:
    import pandas as pd

    from fcr_opt.market.outcome import Outcome
    from fcr_opt.studies.explain.result import Explanation

_MOST_PRICES = 6  # a day's products
_CAUSES = {
    "import-limited": ("dearer", "must buy part of its reserve at home"),
    "export-limited": ("cheaper", "can export no more"),
}
_NOTABLE = ("blocked", "skipped", "cut", "curtailed", "capped", "not needed")


def title(result: "Explanation") -> str:
    if result._zone is None:
        return "Why the prices are what they are"
    return f"Why {result._zone} has its price{'s' * (len(result.zones) > 1)}"


def conclusion(result: "Explanation") -> list[str]:
    first, synthetic = result.outcomes[0], any(outcome.auction.synthetic for outcome in result.outcomes)
    if len(result.outcomes) == 1:
        name = "this auction" if first.auction.name == "auction" else first.auction.name
        lead = f"In {name}{' (synthetic)' * synthetic}, {_of_one(result)}."
        return [lead, *result.summary["why"], f"It is cleared under {first.design}."]
    top, auctions = highest(result), len(result.outcomes if result._zone is None else result.zones)
    price = estimated(f"{top['price']:,.2f} EUR/MW", top["estimated"])
    which, where = ("of all", f"{top['zone']} in ") if result._zone is None else (f"in {result._zone}", "")
    lines = [
        f"In {count_auctions(auctions, synthetic)}, {_of_many(result)}.",
        f"The highest price {which} is {price}, in {where}{top['auction']}.",
    ]
    if not first.design.pays_as_bid and result._zone is None:
        counts = result.states.set_index("zone")
        for state, (side, cause) in _CAUSES.items():
            if (column := counts[state.replace("-", "_")]).any():
                lines.append(
                    f"{column.idxmax()} is most often {side} than the cross-border price, in {column.max():,}, "
                    f"because it {cause}."
                )
    lines.append(f"They are cleared under {first.design}.")
    if guessed := result.zones.loc[result.zones["estimated"], "auction"].nunique():
        lines.append(f"Estimated bids are accepted in {guessed:,}, whose prices are therefore estimates.")
    return lines


def highest(result: "Explanation") -> "pd.Series":
    """The row of `zones` that a history's conclusion names."""
    return result.zones.iloc[int(result.zones["price"].argmax())]


def outcomes_of(result: "Explanation", rows: "pd.DataFrame") -> list["Outcome"]:
    """For these rows of `zones`. They are found by place, as two auctions may share a name."""
    by_row = [each for each in result.outcomes for zone in each.auction.zones if result._zone in (None, zone.name)]
    return [by_row[row] for row in rows.index]


def _price(euros: float, result: "Explanation") -> str:
    return estimated(f"{euros:,.2f} EUR/MW", result.zones["estimated"].any())


def _of_one(result: "Explanation") -> str:
    """About the zone that was asked for; or else the cross-border price, and the zone that is furthest from it."""
    outcome, zones, setter = result.outcomes[0], result.zones, result._facts[0].common_setter
    if outcome.design.pays_as_bid:
        top = zones.nlargest(1, "price").iloc[0]
        return f"each bid is paid its own price, up to {_price(top['price'], result)} in {top['zone']}"
    common = outcome.cross_border_price / 100
    row = zones.iloc[(zones["price"] - common).abs().argmax()]
    shared = "no bid sets a cross-border price"
    if setter is not None:
        where = outcome.auction.zones[outcome.auction.bids.zone[setter]].name
        shared = f"a bid in {where} sets the cross-border price of {_price(common, result)}"
    own = f"the price in {row['zone']} is {_price(row['price'], result)}"
    if row["state"] not in _CAUSES:
        return f"{shared}, and {own} too" if result._zone else shared
    own += f" because the zone {_CAUSES[row['state']][1]}"
    return f"{own}, while {shared}" if result._zone else f"{shared}, while {own}"


def _of_many(result: "Explanation") -> str:
    if result.outcomes[0].design.pays_as_bid:
        top = highest(result)
        return f"each bid is paid its own price, up to {_price(top['price'], result)} in {top['zone']}"
    if result._zone is not None:
        row = result.states.iloc[0]
        apart = [
            f"{side} than the cross-border price in {times:,} because it {cause}"
            for state, (side, cause) in _CAUSES.items()
            if (times := row[state.replace("-", "_")])
        ]
        how = f"the zone is {listed(apart)}" if apart else "is always the cross-border price"
        return f"the price in {result._zone} averages {_price(row['mean_price'], result)}, and {how}"
    by_zone = result.setters.groupby("zone", sort=False)["cross_border"].sum()
    if not by_zone.any():
        return "no bid sets a cross-border price"
    return (
        f"the cross-border price averages {_price(result.summary['cross_border_price'].mean(), result)}, and bids in "
        f"{by_zone.idxmax()} set it most often, in {by_zone.max():,} of them"
    )


def states(result: "Explanation") -> "pd.DataFrame":
    """Narrow enough for a terminal. Pay-as-bid has no states."""
    unused = ["coupled", "import_limited", "export_limited"] if result.outcomes[0].design.pays_as_bid else ["auctions"]
    guessed = result.states["zone"].isin(result.zones.loc[result.zones["estimated"], "zone"])
    return with_estimates(result.states, ["mean_price", "highest_price"], guessed).drop(columns=unused)


def who_set(result: "Explanation") -> str:
    return "Who set prices" if result._zone is None else f"Who set the price in {result._zone}"


def setters(result: "Explanation") -> "pd.DataFrame":
    """Of the prices that are explained, and without the columns that hold nothing."""
    table = with_headers(
        result._setters_for(result._zone), {"cross_border": "cross-border prices", "local": "local prices"}
    )
    return table.drop(columns=[name for name in table if not table[name].astype(bool).any() and name != "zone"])


def dearest(result: "Explanation") -> "pd.DataFrame":
    """A zone's prices if they are few, or its highest; of several zones, each one's highest, one for each auction."""
    zones = result.zones
    if result._zone is not None and len(zones) <= _MOST_PRICES:
        return zones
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
