"""A backtest in sentences, for the page and the terminal."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.columns import with_estimates, with_headers
from fcr_opt.report.parts.phrases import count, estimated, span

if TYPE_CHECKING:
    from pandas import DataFrame, Series

    from fcr_opt.studies.backtest.result import Backtest

ESTIMATE_COLUMNS = ("rounds_estimated", "profit_low", "profit_high")
PRICE_TAKER_ASSUMPTION = (
    "Whether bidding above cost pays cannot be told without bid lists: a price taker is assumed not to move the price."
)
_FEW_AUCTIONS = 50
_SETTLEMENTS = {
    "thresholds": "A MW sells if it is bid at or below its threshold, which is computed from the rivals' bids",
    "re-cleared": "Each bid is settled by clearing its auction again under the cooperation's rules",
    "price-taker": "Bids are settled as a price taker's, at the published zone price, which they cannot move",
}


def provider(result: "Backtest") -> str:
    """Such as "8 to 10 MW in DE with costs from 20 to 60 EUR/MW"."""
    rows = result.outcomes[result.outcomes["learner"] == "truthful"]
    sizes = rows.groupby(["product", "round"])["available_mw"].sum()
    low, high = rows["lowest_cost"].min(), rows["highest_cost"].max()
    costs = f"a cost of {low:g}" if low == high else f"costs from {low:g} to {high:g}"
    return f"{span(sizes.min(), sizes.max(), ',')} MW in {result.zone} with {costs} EUR/MW"


def title(result: "Backtest") -> str:
    kind = "Price-taker backtest" if result.settlement == "price-taker" else "Backtest"
    if result.estimated:
        kind += ", partly estimated"
    return f"{kind}: {provider(result)}"


def describe(result: "Backtest") -> str:
    products = result.products
    days = ""
    if result.curves["date"].notna().all():
        days = f" from {products['first'].min()} to {products['last'].max()}"
    return (
        f"A {'newcomer' if result.own_bids is None else 'provider'} of {provider(result)}, "
        f"in {count(products['rounds'].sum(), 'auction')}{days}. "
        f"{_SETTLEMENTS[result.settlement]}. Rivals do not react."
    )


def conclusion(result: "Backtest") -> list[str]:
    """Bidding at cost is the yardstick, because it needs no data and is hard to beat."""
    learners = result.totals.iloc[:-2].set_index("learner")
    best_fixed, bound = result.totals["profit"].iloc[-2:]
    truthful = learners.loc["truthful"]
    if bound <= 0:
        return [f"No bid could have earned more than 0 EUR: {result.zone} never paid more than the lowest cost."]
    share = f", of which bidding at cost makes {truthful.pct_of_best_fixed:.1f}%" if best_fixed > 0 else ""
    lines = [
        _answer(result),
        f"The {result.benchmark}, chosen in hindsight and kept throughout, earns {best_fixed:,.0f} EUR{share}. "
        f"With every auction known in advance, the most was {bound:,.0f} EUR.",
    ]
    if result.price_taker_error:
        lines.insert(1, f"New MW lower the price, so expect less: {result.price_taker_error}.")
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
        if result.price_taker_error:
            lead = "Against bidding at cost"
        lines.append(f"{lead}: {', '.join(map(amount, rest))}.")
    if result.price_taker_error:
        return [*lines, PRICE_TAKER_ASSUMPTION, *_spike(result)]
    if result.settlement == "re-cleared":
        lines.append(
            f"On the thresholds alone, bidding at cost would show {truthful.profit_by_thresholds:,.0f} EUR; the "
            f"profit differs in {truthful.rounds_differing:,.0f} of {result.products['rounds'].sum():,} auctions. "
            f"The {result.benchmark} is chosen on the thresholds, and the bound is theirs."
        )
    return [*lines, *gain_in_best(result), *_spike(result)]


def leader(result: "Backtest") -> "Series | None":
    """The row of `concentration` of the learner that earned most, if one was tried."""
    tried = result.concentration[result.concentration["learner"] != "as-bid"]
    return tried.nlargest(1, "gain").iloc[0] if len(tried) else None


def _answer(result: "Backtest") -> str:
    profits, best = result.totals.set_index("learner")["profit"], leader(result)
    at_cost = estimated(f"{profits['truthful']:,.0f} EUR", result.estimated)
    label = "As a price taker, bidding" if result.settlement == "price-taker" else "Bidding"
    line = (
        f"{label} at cost would have earned {at_cost} of profit in {count(result.products['rounds'].sum(), 'auction')}"
    )
    if best is None:
        return f"{line}."
    which = (
        "the best bidding method tried" if len(profits.index.difference(["as-bid"])) > 4 else "the bidding method tried"
    )
    gain = best["gain"]
    more = f"{abs(gain):,.0f} EUR {'more' if gain > 0 else 'less'}" if abs(gain) >= 0.5 else "the same"
    return f"{line}, and {which}, {best['learner']}, {more}."


def gain_in_best(result: "Backtest") -> list[str]:
    """How much of the leading learner's gain over bidding at cost came from its best few auctions."""
    best, auctions = leader(result), result.products["rounds"].sum()
    if best is None or auctions == 1:
        return []
    name, few = best["learner"], best["best_auctions"]
    if not (best["auctions_ahead"] or best["auctions_behind"]):
        return [f"There is no gain to trace: {name} earned the same as bidding at cost in every auction."]
    if best["gain"] < 0.5:
        return [
            f"There is no gain to trace: {name} was ahead of bidding at cost in {best['auctions_ahead']:,} of the "
            f"{auctions:,} auctions, and behind in {best['auctions_behind']:,}."
        ]
    rest = best["other_gain"]
    others = f"{'gained' if rest > 0 else 'lost'} {abs(rest):,.0f} EUR" if abs(rest) >= 0.5 else "gained nothing"
    brought = estimated(f"{best['best_gain']:,.0f} EUR", result.estimated)
    which = f"The best {few}" if few > 1 else "The best"
    line = (
        f"{which} of the {auctions:,} auctions brought {best['best_gain_pct']:,.0f}% of {name}'s gain, or {brought}. "
        f"In the rest it {others}."
    )
    if auctions < _FEW_AUCTIONS:
        line += " So few auctions say little about the next ones."
    return [line]


def marked(result: "Backtest", table: "DataFrame") -> "DataFrame":
    """One of the result's tables with its estimates marked, which is all money but that of the bids really made."""
    if not result.estimated:
        return table
    figures = table.filter(regex="profit|revenue|sold|gain|pct|regret|^low$|^high$").columns
    table = with_estimates(table, figures)
    if "learner" in table:
        own = figures.intersection(["profit", "profit_low", "profit_high", "revenue", "sold_mw"])
        table = with_estimates(table, own, table["learner"] != "as-bid")
    return table


def concentration_table(result: "Backtest") -> "DataFrame":
    headers = {"best_gain": "gain in those", "best_gain_pct": "share of the gain", "other_gain": "gain in the rest"}
    return with_headers(marked(result, result.concentration), headers)


def _incumbent(result: "Backtest") -> list[str]:
    totals = result.totals.set_index("learner")
    truthful, lines = totals.loc["truthful"], []
    assert result.own_bids is not None
    offered = result.own_bids.query("status != 'left out'")["mw"].sum()
    available = result.outcomes.query("learner == 'truthful'")["available_mw"].sum()
    if "as-bid" in totals.index:
        lines.append(f"The bids really made, as-bid, earned {totals['profit']['as-bid']:,.0f} EUR.")
        if offered < available:
            lines[0] += f" They offered {offered / available:.0%} of the MW that the learners have."
    if result.estimated:
        low, high = round(truthful.profit_low), round(truthful.profit_high)
        effect = f"puts that profit between {low:,} and {high:,} EUR" if low < high else "hardly moves that profit"
        lines.append(
            "All other figures are estimates: without the own bids, the market draws on rejected ones that were not "
            f"published. The sales at cost rest on them in {truthful.rounds_estimated:,.0f} of "
            f"{result.products['rounds'].sum():,} auctions, which {effect}."
        )
    return lines


def estimate_table(result: "Backtest") -> "DataFrame":
    """Each learner's profit within its range, if the result is `estimated`."""
    return marked(result, result.totals).iloc[:-2][
        ["learner", "rounds_estimated", "profit_low", "profit", "profit_high"]
    ]


def _spike(result: "Backtest") -> list[str]:
    """Say so when one auction, such as a price spike or a pivotal one, carries a total."""
    outcomes = result.outcomes[result.outcomes["learner"] == "truthful"]
    auctions = outcomes.groupby(["product", "round"]).agg({"auction": "first", "price": "max", "profit": "sum"})
    top, total = auctions.iloc[auctions["profit"].argmax()], auctions["profit"].sum()
    if len(auctions) < _FEW_AUCTIONS or top["profit"] <= 0.1 * total:
        return []
    return [
        f"One auction, {top['auction']} at {top['price']:,.2f} EUR/MW, makes up {top['profit'] / total:.0%} "
        "of the profit at cost."
    ]
