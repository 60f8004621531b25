"""What each command prints."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from fcr_opt.cli.printing import print_entry, print_table, say
from fcr_opt.results import Result, view_of

if TYPE_CHECKING:
    from pandas import DataFrame

    from fcr_opt import (
        Advice,
        Backtest,
        Benchmark,
        Clearing,
        Competition,
        Completion,
        Explanation,
        MarketPower,
        Replay,
        Simulation,
        Study,
        Thresholds,
        Verification,
    )


def _complete(result: "Completion") -> None:
    from fcr_opt.report.summaries.completion import conclusion

    if len(result.misses):
        print_table(result.misses, "Published prices that the given bids miss", rows=40)
    say("\n".join(conclusion(result)))


_MOST_ROWS = 40
_TABLES = ("zones", "transfers", "providers", "awards")


def _clear(result: "Clearing", details: bool = False, tables: tuple[str, ...] = _TABLES) -> None:
    from fcr_opt.report.summaries.clearing import conclusion, idle_columns, marked

    say("\n".join(conclusion(result)) + "\n")
    if len(result.outcomes) > 1:
        unsaid = [] if result.summary["shortfall_mw"].any() else ["status", "shortfall_mw"]
        summary = marked(result, result.summary).drop(columns=[*unsaid, *idle_columns(result)], errors="ignore")
        print_table(summary, "Auctions")
        if not details:
            print_table(_prices(result), "Prices (EUR/MW); --details prints the rest")
            return
    for name in tables:
        table = marked(result, getattr(result, name)).drop(columns=idle_columns(result), errors="ignore")
        if len(table) and (details or name == "zones" or len(table) <= _MOST_ROWS):
            print_table(table.drop(columns="auction") if len(result.outcomes) == 1 else table, name.capitalize())
        elif len(table):
            say(f"{name.capitalize()}: {len(table):,} rows; --details, --json or --out gives them.\n")


def _prices(result: "Clearing") -> "DataFrame":
    from fcr_opt.report.parts.columns import NUMBER, with_estimates, with_units
    from fcr_opt.report.summaries.clearing import estimated_auctions

    prices = result.zones.pivot(index="auction", columns="zone", values="price")
    ordered = prices.loc[result.summary["auction"], result.zones["zone"].unique()]
    table = with_units(ordered.reset_index(allow_duplicates=True), NUMBER)  # the title has the one unit of them all
    return with_estimates(table, ordered.columns, table.iloc[:, 0].isin(estimated_auctions(result)))


_MOST_BIDS = 12
_MOST_SETTERS = 12


def _explain(result: "Explanation", details: bool, named: bool) -> None:
    from fcr_opt.report.summaries import explanation as summary

    several = len(result.outcomes) > 1
    print_entry(" ".join(summary.conclusion(result)))
    say()
    zones = summary.dearest(result) if several and not details else result.zones
    if len(zones) < len(result.zones):
        narrowing = "--zone, " * (result._zone is None) + "--from, --to and --product"
        print_entry(f"The highest prices; {narrowing} narrow them")
    for row in zones.itertuples():
        print_entry(f"{f'{row.auction}  ' * several}{row.zone}  {row.price:,.2f} EUR/MW, {row.state}", str(row.why))
    if several:
        say()
        print_table(summary.states(result), "What set prices: the auctions in each state")
        print_table(summary.setters(result), f"{summary.who_set(result)}: the setting bids, counted", _MOST_SETTERS)
    if details or named or not several:
        _show_bids(result.bids, several, details, named)


def _show_bids(bids: "DataFrame", several: bool, details: bool, named: bool) -> None:
    from fcr_opt.report.summaries import explanation as summary

    if not len(bids):
        return
    if not several:  # a table ends in a blank line
        say()
    print_entry(f"Bids, by their rows counted from 0: {summary.kinds(bids)}.")
    if details or (len(bids) <= _MOST_BIDS and not named):
        shown = bids
    else:
        shown = bids[bids["named"]] if named else summary.notable(bids).head(_MOST_BIDS)
    for row in shown.itertuples():
        place, owner = f"{row.auction}  " * several, f", from {row.provider}" * bool(row.provider)
        print_entry(f"{place}bid {row.bid}  {row.zone}, {row.mw:,} MW at {row.price:,.2f}{owner}", str(row.reason))
    if len(shown) < len(bids):
        say("--bid ROW, --details, --json or --out gives the other bids.")


_MOST_MISSES = 40


def _replay(result: "Replay") -> None:
    from fcr_opt.report.summaries.replay import conclusion

    if len(result.mismatches):
        print_table(result.mismatches, "Mismatches")
        for miss in result.misses.head(_MOST_MISSES).itertuples():
            print_entry(f"{miss.auction} differs in {miss.differing_zones}", str(miss.why))
        more = len(result.misses) - _MOST_MISSES
        say(f"... and {more:,} more; --out or --json gives them all\n" if more > 0 else "")
    say("\n".join(conclusion(result)))


_WHOLE_EUROS_FROM = 100_000


def _study(result: "Study") -> None:
    from fcr_opt.report.summaries import study as summary

    say("\n".join([result.title, "", *summary.conclusion(result), ""]))
    estimated = summary.has_estimates(result)
    if estimated:
        print_table(_rounded(result, summary.estimate_table(result)), "Estimates over all auctions, with 80% bands")
    if summary.has_exact_figures(result):
        exact = summary.exact_rows(result, result.summary)[summary.headline_columns(result)]
        print_table(_rounded(result, exact), "Scenarios" + ", without estimates" * estimated)
    if result.market_power:
        _market_power(result.market_power)


def _rounded(result: "Study", table: "DataFrame") -> "DataFrame":
    """In a large market, sums are shown in whole euros."""
    if not result.summary["payment"].max() >= _WHOLE_EUROS_FROM:
        return table
    sums = [name for name in table.columns if "payment" in name and "pct" not in name]
    return table.assign(**{name: table[name].round().astype("Int64") for name in sums})


def _market_power(result: "MarketPower") -> None:
    from fcr_opt.report.summaries.market_power import conclusion, short_tables

    say("\n".join(conclusion(result)) + "\n")
    for title, table in short_tables(result).items():
        print_table(table, title, rows=30)


def _compete(result: "Competition") -> None:
    from fcr_opt.report.summaries.competition import conclusion, describe, providers_table, scenarios_table

    say("\n".join([describe(result), "", *conclusion(result), ""]))
    if len(result.summary) > 1:
        print_table(scenarios_table(result), "Scenarios, per late round", rows=40)
    print_table(providers_table(result), "Providers, over all rounds; the gain is per late round", rows=40)


def _thresholds(result: "Thresholds", rows: int = 200) -> None:
    from fcr_opt.report.summaries.thresholds import conclusion, marked

    say("\n".join(conclusion(result)) + "\n")
    steps = result.steps
    print_table(steps if (steps["kind"] == "upper bound").any() else steps.drop(columns="at_least"), "Thresholds", rows)
    if result._estimated:
        estimates = marked(result.estimated_steps)
        if not estimates["extrapolated"].any():
            estimates = estimates.drop(columns="extrapolated")
        print_table(estimates, "Estimated thresholds, with 80% bands", rows)
    if len(sales := result.sales) > 1:
        print_table(sales.loc[:, :"revenue"], "The bid in the uniform auction", rows)
        if result._estimated:
            estimates = marked(sales).filter(regex="auction|estimated_sold_mw$|estimated_revenue")
            print_table(estimates, "The same, estimated, with 80% bands", rows)


def _backtest(result: "Backtest", by_product: bool = True) -> None:
    from fcr_opt.report.summaries.backtest import ESTIMATE_COLUMNS, conclusion, describe, estimate_table, marked

    say("\n".join([describe(result), "", *conclusion(result), ""]))
    totals = marked(result, result.totals).drop(columns=list(ESTIMATE_COLUMNS), errors="ignore")
    print_table(totals, "All products; low and high bound 95% of the runs' regrets")
    if result.estimated:
        print_table(estimate_table(result), "With the estimated bids at either end of their 80% band")
    if by_product:
        print_table(marked(result, result.products).drop(columns=["first", "last"]), "By product")


def _advise(advice: "Advice") -> None:
    from fcr_opt.report.summaries import advice as summary
    from fcr_opt.report.summaries.backtest import marked

    only_zone = ["zone"] if len(advice.backtest.zones) == 1 else []
    say("\n".join([summary.title(advice), "", *summary.conclusion(advice), ""]))
    print_table(summary.bids_table(advice).drop(columns=["date", *only_zone]), "The bids")
    print_table(
        summary.outlook_table(advice).drop(columns=["mw", *only_zone]), "What to expect, with the price's 80% band"
    )
    for number, record in enumerate(summary.track_records(advice).values()):
        print_table(record, "" if number else "How such estimates held on earlier days")
    print_table(marked(advice.backtest, advice.gains), "Gain over bidding at cost in the backtest")


def _verify(result: "Verification") -> None:
    from fcr_opt.report.summaries import verification as summary

    say("\n".join([*summary.answer(result), summary.THEOREM]) + "\n")
    print_table(summary.headline_table(result))
    details = [summary.ERRORS, summary.exit_code(result), *summary.scope(result), *summary.premises(result)]
    say("\n".join(details) + "\n")
    if result.violations:
        print_table(summary.in_words(result.summary[["kind", "checked", "violations"]]), summary.kinds_title(result))
    if result._shown and result._shown.counterexample:
        import pandas as pd

        say("\n".join(summary.counterexample(result)) + "\n")
        example = result._shown.counterexample.to_json()
        for name in filter(example.get, ("zones", "bids", "caps")):
            table = pd.DataFrame(example[name]).drop(columns="auction", errors="ignore")
            print_table(table, f"The counterexample's {name}", rows=40)


def _simulate(result: "Simulation") -> None:
    from fcr_opt.report.summaries.simulation import conclusion, describe

    print_table(result.table, describe(result) + "\n")
    say("\n".join(conclusion(result)))


def _bench(result: "Benchmark") -> None:
    from fcr_opt.report.summaries.benchmark import conclusion

    say("\n".join(conclusion(result)) + "\n")
    print_table(_by_entry(result, result.summary), "Shifted geometric means of solve time")
    if result.runs["family"].nunique() > 1:
        print_table(_by_entry(result, result.by_family), "By family")


def _by_entry(result: "Benchmark", table: "DataFrame") -> "DataFrame":
    """Each solver with its options, as --solvers takes them."""
    from fcr_opt.report.summaries.benchmark import entrant, idle_columns

    entries = list(map(entrant, table["solver"], table["options"]))
    return table.assign(solver=entries).drop(columns=["options", *idle_columns(result)], errors="ignore")


def show(result: Result, details: bool = False, named: bool = False) -> None:
    printers: dict[str, Callable[..., None]] = {
        "Clearing": partial(_clear, details=details), "Explanation": partial(_explain, details=details, named=named),
        "Advice": _advise, "Backtest": _backtest, "Benchmark": _bench, "Competition": _compete, "Completion": _complete,
        "MarketPower": _market_power, "Replay": _replay, "Simulation": _simulate, "Study": _study,
        "Thresholds": _thresholds, "Verification": _verify,
    }  # fmt: skip
    printers[type(result).__name__](result)


def show_part(name: str, result: Result) -> None:
    """A part of the demo. Most print their answer alone."""
    in_full: dict[str, Callable[..., None]] = {
        "clearing": partial(_clear, tables=("zones",)),
        "thresholds": partial(_thresholds, rows=8),
        "backtest": partial(_backtest, by_product=False),
    }
    if name in in_full:
        in_full[name](result)
    else:
        say(f"{view_of(result).answer(result)}\n")
