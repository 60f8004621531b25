"""The example that ends each command's help, as lines for a shell in the project's folder."""

_MARKET = "examples/bids.csv --zones examples/zones.csv"
_FETCH = "fcr-opt fetch --from 2024-02-01 --to 2024-02-29 --out downloads"

EXAMPLES = {
    "demo": "fcr-opt demo --out out/demo",
    "fetch": _FETCH,
    "complete": f"{_FETCH}\nfcr-opt complete downloads --out out/completed",
    "clear": f"fcr-opt clear {_MARKET} --out out/clear",
    "explain": f"fcr-opt explain {_MARKET} --zone BE",
    "replay": f"{_FETCH}\nfcr-opt replay downloads",
    "study": "fcr-opt study examples/islanded_zone.toml --out out/islands",
    "market-power": f"fcr-opt market-power {_MARKET}",
    "compete": (
        "fcr-opt compete examples/providers.csv --zones examples/zones.csv \\\n"
        "    --bids examples/bids.csv --price-cap 200 --rounds 200 --runs 2"
    ),
    "thresholds": f"fcr-opt thresholds {_MARKET} --zone DE",
    "backtest": f"{_FETCH}\nfcr-opt backtest downloads --zone DE --costs 6@5,4@20 --learners auto",
    "advise": f"{_FETCH}\nfcr-opt advise downloads --costs examples/battery_costs.csv",
    "verify": f"fcr-opt verify {_MARKET} --zone DE",
    "simulate": "fcr-opt simulate --learners bob,exp3 --rounds 500 --runs 3",
    "export": f"fcr-opt export {_MARKET} --out out/lp",
    "bench": (
        "fcr-opt bench --solvers highs,highs:presolve=off --formulations compact \\\n    --family easy --instances 1"
    ),
}
