"""The conclusions of results in plain sentences, for the terminal and the page alike."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fcr_opt.clearing.result import Clearing
    from fcr_opt.studies.bench.run import Benchmark
    from fcr_opt.studies.replay import Replay
    from fcr_opt.studies.thresholds import Thresholds
    from fcr_opt.studies.verify import Verification
    from fcr_opt.studies.whatif.result import Study


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _auctions(number: int, synthetic: bool) -> str:
    return count(number, "synthetic auction" if synthetic else "auction")


def _method(name: str) -> str:
    return "the direct method" if name == "direct" else name


def of_clearing(result: "Clearing") -> list[str]:
    summary, first = result.summary, result.outcomes[0]
    auctions = _auctions(len(summary), any(outcome.auction.synthetic for outcome in result.outcomes))
    lines = [
        f"Under the {first.rules} rules, {auctions} {'buys' if len(summary) == 1 else 'buy'} "
        f"{summary['awarded_mw'].sum():,} MW for {summary['payment'].sum():,.2f} EUR, "
        f"with a congestion rent of {summary['congestion_rent'].sum():,.2f} EUR."
    ]
    if len(summary) == 1:
        if first.cross_border_price or first.block_mw[first.block_prices == 0].any():
            lines.append(f"The cross-border price is {first.cross_border_price / 100:,.2f} EUR/MW.")
        else:
            lines.append("No bid sets a cross-border price, so it is given as 0.")
    if short := int((summary["status"] == "shortfall").sum()):
        lines.append(f"Supply falls {summary['shortfall_mw'].sum():,} MW short, in {count(short, 'auction')}.")
    return lines


def of_replay(result: "Replay") -> list[str]:
    return [
        f"{result.exact:,} of {count(result.auctions, 'auction')} match every published price to the cent "
        f"({result.rules} rules, {result.engine} engine).",
        f"Plain merit order, with every bid divisible, matches {result.merit_order_exact:,}.",
        "Only accepted bids are published, so replay is a weak test of the rules.",
    ]


def of_thresholds(result: "Thresholds") -> list[str]:
    solves = f" in {count(result.solves, 'solve')}" if result.solves else ""
    lines = [
        f"Thresholds for a principal in {result.zone} in {_auctions(result.auctions, result.synthetic)}, "
        f"under the {result.rules} rules, by {_method(result.method)}{solves}.",
        "A unit sells if it is bid at or below its threshold."
        if len(result.table)
        else "The block has no demand and cannot export, so nothing can be sold in it.",
    ]
    sales = result.sales
    if len(sales) == 1:
        _, mw, price, revenue = sales.iloc[0]
        lines.append(f"The bid sells {mw:,} MW at {price:,.2f} EUR/MW, for {revenue:,.2f} EUR.")
    elif len(sales):
        mw, revenue = sales["sold_mw"].mean(), sales["revenue"].sum()
        lines.append(f"The bid sells {mw:,.1f} MW on average, for {revenue:,.2f} EUR in all.")
    return lines


def of_verification(result: "Verification") -> list[str]:
    scope = (
        f"{count(result.checked, 'check')} on {_auctions(result.markets, result.synthetic)} "
        f"({result.rules} rules, {result.engine} engine, β by {_method(result.method)})"
    )
    if not result.violations:
        return [f"The reduction and the monotonicity lemma hold in all {scope}."]
    overall = result.summary.iloc[-1]
    lines = [
        f"The reduction fails in {result.violations:,} ({overall['violations_pct']:.2f}%) of {scope}.",
        f"When it fails, the principal's revenue is off by {overall['mean_revenue_error']:,.2f} EUR on average "
        f"and by {overall['max_revenue_error']:,.2f} EUR at most.",
    ]
    if example := result.counterexample:
        market, uniform = (
            f"{example[k]['mw']} MW at {example[k]['price']:,.2f}" for k in ("market", "uniform_auction")
        )
        lines.append(
            f"In the {'minimal ' * example['minimal']}counterexample, the principal in {example['zone']} sells "
            f"{market}, where the uniform auction says {uniform}."
        )
    return lines


def of_study(result: "Study") -> list[str]:
    base, scenarios = result.summary.iloc[0], result.summary.iloc[1:]
    auctions = base["compared"] + base["beyond_book"]
    paid = f", which pays {base['payment']:,.0f} EUR" if base["compared"] == auctions else ""
    lines = [f"{count(len(scenarios), 'scenario')} against a base of {_auctions(auctions, result.synthetic)}{paid}."]
    if len(flagged := scenarios[scenarios["beyond_book"] > 0]):
        lines.append(
            f"Beyond the published book: in {count(len(flagged), 'scenario')}, up to "
            f"{count(flagged['beyond_book'].max(), 'auction')} would need rejected bids, which are not published. "
            "The figures leave those auctions out, though the effect may be largest there."
        )
    if assumed := scenarios["uses_assumed_tail"].max():
        lines.append(f"In up to {count(assumed, 'auction')} of a scenario, the result rests on the assumed tail.")
    ranked = scenarios[scenarios["compared"] > 0].sort_values(by_effect(result), kind="stable")
    for row in (ranked if len(ranked) <= 4 else ranked.iloc[[0, -1]]).sort_index().itertuples():
        share = f" ({row.payment_change_pct:+.2f}%)" if row.payment > row.payment_change else ""
        over = f" over {count(row.compared, 'auction')}, in which the base pays {row.base_payment:,.0f} EUR"
        over *= bool(row.compared < auctions)
        short = f" Shortfall changes by {row.shortfall_mw_change:+,} MW." if row.shortfall_mw_change else ""
        lines.append(f"“{row.scenario}” changes the payment by {row.payment_change:+,.0f} EUR{share}{over}.{short}")
    if result.cross_checked:
        lines.append(f"The MILP confirmed {count(result.cross_checked, 'clearing')}.")
    return lines


def by_effect(result: "Study") -> list[str]:
    """The columns to rank scenarios by. Sums over different auctions do not compare, so the share comes first."""
    return ["payment_change_pct", "payment_change"] if result.summary["beyond_book"].any() else ["payment_change"]


def headline_columns(result: "Study") -> list[str]:
    """The columns of a study's summary that fit a screen."""
    caveats = [name for name in ("beyond_book", "uses_assumed_tail", "shortfall_mw") if result.summary[name].any()]
    levels = ["mean_cross_border_price", "payment"]
    if "beyond_book" in caveats:  # the rows cover different auctions, so each needs its own base
        levels = ["base_mean_cross_border_price", "mean_cross_border_price", "base_payment", "payment"]
        if "shortfall_mw" in caveats:
            caveats.insert(-1, "base_shortfall_mw")
    return ["scenario", "compared", *caveats, *levels, "payment_change", "payment_change_pct"]


def of_benchmark(result: "Benchmark") -> list[str]:
    best, runs = result.summary.iloc[0], result.runs
    lines = [
        f"{count(len(runs), 'run')} under the {result.rules} rules, with gap {result.gap:g}, one thread and "
        f"{result.time_limit:g} s each, on {result.machine}."
    ]
    if best["solved"]:
        lines.append(
            f"Fastest by shifted geometric mean: {best['solver']} on the {best['formulation']} formulation, "
            f"{best['mean_seconds']:.2f} s, with {best['solved']} of {best['runs']} solved."
        )
    endings = ", ".join(f"{number} {status}" for status, number in runs["status"].value_counts().items())
    lines.append(f"Statuses: {endings}. Answers that fail the rule checker or the fast engine: {result.wrong}.")
    if result.missing:
        lines.append(f"Not installed: {', '.join(result.missing)}.")
    return lines
