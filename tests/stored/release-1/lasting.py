"""The numbers that every release gives. Commit 0a3905f wrote `lasting.json`, with `python lasting.py`."""

import json
from pathlib import Path

import fcr_opt


def generated():
    """Sums weighted by row, which also pin the order."""
    bids, zones = fcr_opt.auction_tables(fcr_opt.generate(3, seed=7, indivisible_share=0.2, regime_shifts=True))
    columns = [(bids["price"] * 100).round(), bids["mw"], bids["indivisible"], bids["zone"] == "DE"]
    columns += [zones[name] for name in ("demand", "import_limit", "export_limit")]
    return [int((column.astype(int) * (column.index + 1)).sum()) for column in columns]


def cleared(rules, indivisible_share, engine):
    market = fcr_opt.generate(seed=2, indivisible_share=indivisible_share)
    outcomes = fcr_opt.clear(market, rules=rules, engine=engine, product="00_04,12_16").outcomes
    return [
        int(figure)
        for each in outcomes
        for figure in (*each.zone_prices, *each.zone_mw, each.payment, each.awards @ range(len(each.awards)))
    ]


def thresholds():
    return fcr_opt.thresholds(fcr_opt.generate(seed=2)[0], zone="BE", units=20).table["threshold"].tolist()


def simulated(**options):
    table = fcr_opt.simulate("bob,exp3", rounds=200, runs=2, seed=3, **options).table
    return table[["regret", "low", "high"]].to_numpy().ravel().tolist()


def backtested():
    history = fcr_opt.generate(12, seed=5)
    result = fcr_opt.backtest(history, zone="FR", costs="2@5,1@20", learners="bob,exp3", product="04_08", runs=2)
    last_bids = [price for name in ("bob", "exp3") for price in result.bids(name, "NEGPOS_04_08").iloc[-1]]
    return [*result.table["profit"], *result.products["best_fixed_profit"], *last_bids]


CALLS = {
    "generator": generated,
    "paper, fast": lambda: cleared("paper", 0.2, "fast"),
    "paper, milp": lambda: cleared("paper", 0.2, "milp"),
    "cooperation, divisible, fast": lambda: cleared("cooperation", 0, "fast"),
    "cooperation, divisible, milp": lambda: cleared("cooperation", 0, "milp"),
    "thresholds": thresholds,
    "simulation": simulated,
    "simulation with options": lambda: simulated(environment="switching", gamma=0.5, shift="constant", units=2),
    "backtest": backtested,
}

if __name__ == "__main__":
    lines = [f"  {json.dumps(name)}: {json.dumps(call())}" for name, call in CALLS.items()]
    Path(__file__).with_suffix(".json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
