"""The manual's pages, and their order in the side bar. A page that is missing from the side bar fails the build."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

CONTENTS = {
    "Start here": ["docs/tutorial", "docs/auction", "docs/glossary"],
    "How to": [
        "Market designer <docs/how-to/market-designer>",
        "Modeller <docs/how-to/modeller>",
        "Solver benchmarker <docs/how-to/solver-benchmarker>",
        "Provider <docs/how-to/provider>",
    ],
    "Data": ["docs/input", "docs/published-data", "docs/fetch", "docs/estimates"],
    "Clearing": ["docs/rules", "docs/clearing", "docs/explain"],
    "Studies": ["docs/what-if", "docs/design-questions", "docs/market-power", "docs/competition"],
    "Bidding": [
        "docs/reduction", "docs/backtesting", "docs/advice", "docs/battery", "docs/learning", "docs/simulation",
        "docs/paper",
    ],
    "Solvers and speed": ["docs/solvers", "docs/instance-set", "docs/step-solvers", "docs/benchmarks"],
    "Mathematics": [
        "models/README", "models/paper_clearing/README", "models/cooperation_clearing/README",
        "models/bid_types/README", "models/borders/README",
        "models/presolve/README", "models/bob_step/README", "models/bob_adaptive_step/README",
        "models/battery_day/README",
    ],
    "Reference": [
        "docs/commands", "docs/api", "docs/reports", "docs/interface", "docs/python", "docs/running", "docs/limits",
    ],
    "The project": ["docs/architecture", "CONTRIBUTING"],
}  # fmt: skip

GUIDES = {
    "demo": "tutorial", "fetch": "fetch", "complete": "estimates", "clear": "clearing", "explain": "explain",
    "replay": "rules", "study": "what-if", "market-power": "market-power", "compete": "competition",
    "thresholds": "reduction", "backtest": "backtesting", "advise": "advice", "verify": "reduction",
    "simulate": "simulation", "export": "solvers", "bench": "solvers", "battery": "battery",
}  # fmt: skip
"""For each command, the page in docs/ that explains it."""


def pages() -> list[Path]:
    return [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md")), *sorted(ROOT.glob("models/**/*.md"))]
