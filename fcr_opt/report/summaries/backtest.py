"""A backtest in sentences, for the page and the terminal."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pandas import DataFrame

    from fcr_opt.studies.backtest.result import Backtest

ESTIMATE_COLUMNS = ("rounds_estimated", "profit_low", "profit_high")
_SETTLEMENTS = {
    "thresholds": "Bids are settled on the thresholds computed from the bid lists",
    "re-cleared": "Each bid is settled by clearing its auction again under the cooperation's rules",
    "price-taker": "Bids are settled as a price taker's, at the published zone price",
}


def principal(result: "Backtest") -> str:
    if result.costs:
        return provider(result.zone, [len(result.costs)], result.costs)
    rows = result.outcomes[result.outcomes["learner"] == "truthful"]
    sizes = rows.groupby(["product", "round"])["available_mw"].sum()
    return provider(result.zone, sizes.tolist(), [rows["lowest_cost"].min(), rows["highest_cost"].max()])


def provider(zone: str, sizes: Sequence[int], costs: Sequence[float]) -> str:
    """Such as "8 to 10 MW in DE with costs from 20 to 60 EUR/MW"."""
    low, high = min(costs), max(costs)
    mw = " to ".join(f"{size:,}" for size in sorted({min(sizes), max(sizes)}))
    return (
        f"{mw} MW in {zone} with "
        + (f"a cost of {low:g}" if low == high else f"costs from {low:g} to {high:g}")
        + " EUR/MW"
    )


def title(result: "Backtest") -> str:
    kind = "Price-taker backtest" if result.settlement == "price-taker" else "Backtest"
    return f"{kind}{', partly estimated' * result.estimated}: {principal(result)}"


def describe(result: "Backtest") -> str:
    products = result.products
    span = ""
    if result.curves["date"].notna().all():
        span = f" from {products['first'].min()} to {products['last'].max()}"
    count = int(products["rounds"].sum())
    return (
        f"A {'newcomer' if result.own_bids is None else 'provider'} of {principal(result)}, "
        f"in {count:,} auction{'s' * (count != 1)}{span}. "
        f"{_SETTLEMENTS[result.settlement]}. Rivals do not react."
    )


def conclusion(result: "Backtest") -> list[str]:
    """Bidding at cost is the yardstick, because it needs no data and is hard to beat."""
    learners = result.totals.iloc[:-2].set_index("learner")
    best_fixed, bound = result.totals["profit"].iloc[-2:]
    truthful = learners.loc["truthful"]
    label = "As a price taker, bidding" if result.settlement == "price-taker" else "Bidding"
    if bound <= 0:
        return [f"No bid could have earned anything: {result.zone} never paid more than the lowest cost."]
    share = f", {truthful.pct_of_best_fixed:.1f}% of" if best_fixed > 0 else ", against"
    lines = [
        f"{label} at cost would have earned {truthful.profit:,.0f} EUR{share} the {result.benchmark} in "
        f"hindsight ({best_fixed:,.0f} EUR). With every auction known in advance, the most was {bound:,.0f} EUR."
    ]
    if result.own_bids is not None:
        lines += _incumbent(result)
    if result.pivotal_rounds:
        lines.append(
            f"The provider could name its price in {result.pivotal_rounds:,} of the auctions, so the "
            f"{result.benchmark} and the bound reflect the price cap more than the market."
        )
    others = learners.drop(index="truthful").sort_values("profit", ascending=False)
    gains = others["profit"] - truthful.profit

    def amount(name: str) -> str:
        percent = f" ({100 * gains[name] / truthful.profit:+.1f}%)" if truthful.profit > 0 else ""
        return f"{name} {gains[name]:+,.0f} EUR{percent}"

    ahead, rest = gains.index[gains >= 0.5], gains.index[gains < 0.5]
    if len(ahead):
        lines.append(f"Ahead of bidding at cost: {', '.join(map(amount, ahead))}.")
    if len(rest):
        lead = "Not ahead of it" if len(ahead) else "No learner beat bidding at cost"
        lines.append(f"{lead}: {', '.join(map(amount, rest))}.")
    if result.settlement == "re-cleared":
        lines.append(
            f"On the thresholds alone, bidding at cost would show {truthful.profit_by_thresholds:,.0f} EUR; the "
            f"profit differs in {truthful.rounds_differing:,.0f} of {result.products['rounds'].sum():,} auctions. "
            f"The {result.benchmark} is chosen on the thresholds, and the bound is theirs."
        )
    return lines + _concentration(result)


def _incumbent(result: "Backtest") -> list[str]:
    totals = result.totals.set_index("learner")
    own, truthful = totals.loc["as-bid"], totals.loc["truthful"]
    assert result.own_bids is not None
    offered = result.own_bids.query("status != 'left out'")["mw"].sum()
    available = result.outcomes.query("learner == 'truthful'")["available_mw"].sum()
    fewer = f" They offered {offered / available:.0%} of the MW that the learners have." * bool(offered < available)
    lines = [f"The bids really made, as-bid, earned {own.profit:,.0f} EUR.{fewer}"]
    if result.estimated:
        low, high = round(truthful.profit_low), round(truthful.profit_high)
        effect = f"puts that profit between {low:,} and {high:,} EUR" if low < high else "hardly moves that profit"
        lines.append(
            "All other figures are estimates: without those bids, the market draws on rejected ones that were not "
            f"published. The sales at cost rest on them in {truthful.rounds_estimated:,.0f} of "
            f"{result.products['rounds'].sum():,} auctions, which {effect}."
        )
    return lines


def estimate_table(result: "Backtest") -> "DataFrame":
    """Each learner's profit within its range, if the result is `estimated`."""
    return result.totals.iloc[:-2][["learner", "rounds_estimated", "profit_low", "profit", "profit_high"]]


def _concentration(result: "Backtest") -> list[str]:
    """Say so when one auction, such as a price spike or a pivotal one, carries a total."""
    outcomes = result.outcomes[result.outcomes["learner"] == "truthful"]
    top, total = outcomes.iloc[outcomes["profit"].argmax()], outcomes["profit"].sum()
    if len(outcomes) < 50 or top["profit"] <= 0.1 * total:
        return []
    return [
        f"One auction, {top['auction']} at {top['price']:,.2f} EUR/MW, makes up {top['profit'] / total:.0%} "
        "of "
        "the profit at cost."
    ]
