"""Which tables a result has for a workbook, and which one it shows first."""

from typing import TYPE_CHECKING

import pandas as pd

from fcr_opt.results import view_of

if TYPE_CHECKING:
    from fcr_opt.clearing.result import Clearing
    from fcr_opt.results import Result
    from fcr_opt.studies.backtest.advise import Advice
    from fcr_opt.studies.backtest.result import Backtest
    from fcr_opt.studies.bench.run import Benchmark
    from fcr_opt.studies.compete.result import Competition
    from fcr_opt.studies.complete import Completion
    from fcr_opt.studies.demo import Demo
    from fcr_opt.studies.explain.result import Explanation
    from fcr_opt.studies.market_power.result import MarketPower
    from fcr_opt.studies.replay import Replay
    from fcr_opt.studies.simulation.run import Simulation
    from fcr_opt.studies.thresholds import Thresholds
    from fcr_opt.studies.verify.result import Verification
    from fcr_opt.studies.whatif.result import Study

Tables = dict[str, pd.DataFrame]
"""By the name of the sheet, which is that of the result's attribute."""


def zones_or_auctions(result: "Clearing") -> pd.DataFrame:
    return result.summary if len(result.outcomes) > 1 else result.zones.drop(columns="auction")


def of_clearing(result: "Clearing") -> Tables:
    return _named(result, "summary", "zones", "awards", "providers", "transfers")


def reasons_or_states(result: "Explanation") -> pd.DataFrame:
    return result.states if len(result.outcomes) > 1 else result.zones[["zone", "price", "state", "why"]]


def of_explanation(result: "Explanation") -> Tables:
    return _named(result, "summary", "zones", "bids", "states", "setters")


def of_replay(result: "Replay") -> Tables:
    return _named(result, "misses", "mismatches", "prices")


def of_thresholds(result: "Thresholds") -> Tables:
    estimates = ["estimated_steps"] * result._estimated + ["calibration"] * bool(result._calibration)
    return _named(result, "steps", "table", "sales", *estimates)


def of_verification(result: "Verification") -> Tables:
    tables = _named(result, "designs", "summary", "checks")
    if result._shown and result._shown.counterexample:
        example = result._shown.counterexample.to_json()
        parts = (name for name in ("zones", "bids", "caps") if example[name])
        tables |= {f"counterexample_{name}": pd.DataFrame(example[name]) for name in parts}
    return tables


def of_market_power(result: "MarketPower") -> Tables:
    names = "withholding", "zones", "providers"
    return _named(result, "summary", *names, *(f"{name}_by_auction" for name in names))


def of_simulation(result: "Simulation") -> Tables:
    return _named(result, "table", "curves")


def of_backtest(result: "Backtest") -> Tables:
    own = ["own_bids"] * (result.own_bids is not None)
    return _named(result, "totals", "table", "products", "curves", "outcomes", *own, "concentration", "auction_gains")


def of_advice(advice: "Advice") -> Tables:
    own = _named(advice, "bids", "gains", "outlook", "track_record", "past_bands")
    return own | _within("backtest", of_backtest(advice.backtest))


def of_study(result: "Study") -> Tables:
    power = _within("power", of_market_power(result.market_power)) if result.market_power else {}
    tables = _named(
        result, "summary", "zone_summary", "auctions", "zones", "sweeps", *(["calibration"] if result.evidence else [])
    )
    return tables | power


def of_completion(result: "Completion") -> Tables:
    return _named(result, "summary", "calibration", "misses", "bids", "zones")


def of_competition(result: "Competition") -> Tables:
    return _named(result, "summary", "providers", "zones", "by_run", "curves", "zone_curves", "provider_curves", "bids")


def of_benchmark(result: "Benchmark") -> Tables:
    return _named(result, "summary", "by_family", "runs")


def of_demo(demo: "Demo") -> Tables:
    return (
        _within("clearing", of_clearing(demo.clearing))
        | _within("thresholds", of_thresholds(demo.thresholds))
        | _within("verify", of_verification(demo.verification))
        | _within("backtest", of_backtest(demo.backtest))
        | {name: view_of(part).main_table(part) for name, _, part in demo._parts()}
    )


def _named(result: "Result", *names: str) -> Tables:
    return {name: getattr(result, name) for name in names}


def _within(part: str, tables: Tables) -> Tables:
    return {f"{part}_{name}": table for name, table in tables.items()}
