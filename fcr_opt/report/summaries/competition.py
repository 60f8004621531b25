"""A competition in sentences, for the page and the terminal."""

from typing import TYPE_CHECKING

import pandas as pd

from fcr_opt.report.parts.columns import with_estimates
from fcr_opt.report.parts.phrases import count

if TYPE_CHECKING:
    from fcr_opt.studies.compete.result import Competition

_MOST_SCENARIOS = 6


def title(result: "Competition") -> str:
    return "Competing learners"


def describe(result: "Competition") -> str:
    base = result.summary.iloc[0]
    return (
        f"{count(len(of_base(result.providers)), 'provider')} under the {base['rules']} rules and {base['pricing']} "
        f"pricing, with a cap of {result.price_cap:,.2f} EUR/MW. {count(result.runs, 'run')} of "
        f'{count(result.rounds, "round")}, seed {result.seed}. "Late" is the last fifth of the rounds.'
    )


def conclusion(result: "Competition") -> list[str]:
    base = result.summary.iloc[0]
    spread = f"95% of the runs pay {base['payment_low']:,.2f} to {base['payment_high']:,.2f} EUR. " * (result.runs > 1)
    lines = [
        f"With providers that learn how to bid, the buyer pays {base['payment']:,.2f} EUR a round in the late rounds, "
        f"against {base['payment_at_cost']:,.2f} if every provider bid its costs.",
        f"{spread}Misallocation, which is buying MW that cost more to provide than others would, costs "
        f"{base['misallocation']:,.2f} EUR a round.",
        _settling(round(base["settled"] * result.runs), result.runs) + " " + _deviating(base),
    ]
    others = result.summary.iloc[1:]
    lines += [
        f"{row['scenario']}: {row['payment']:,.2f} EUR a round, a change of {row['payment'] - base['payment']:+,.2f}. "
        f"With bids at cost the change would be {row['payment_at_cost'] - base['payment_at_cost']:+,.2f}."
        for _, row in others.head(_MOST_SCENARIOS).iterrows()
    ]
    if len(others) > _MOST_SCENARIOS:
        lines.append(f"The table has {count(len(others) - _MOST_SCENARIOS, 'more scenario')}.")
    return lines


def _settling(settled: int, runs: int) -> str:
    if not settled:
        return "Play has not settled: the payment still drifts or cycles, or the rounds are too few to tell."
    return f"The payment has settled in {settled:,} of {count(runs, 'run')}."


def _deviating(row: pd.Series) -> str:
    gain = f"{row['deviation_gain']:,.2f} EUR a round"
    if not row["exact"]:
        return f"The most that a provider could have gained late by a fixed bid is an estimated {gain}."
    return f"The most that a provider could have gained late by a fixed bid is {gain}."


def of_base(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["scenario"] == table["scenario"].iloc[0]]


def scenarios_table(result: "Competition") -> pd.DataFrame:
    columns = ["scenario", "payment", "payment_at_cost", "deviation_gain", "settled"]
    return marked(result.summary)[columns]


def providers_table(result: "Competition") -> pd.DataFrame:
    return marked(of_base(result.providers))[["provider", "learner", "mw", "profit", "regret", "deviation_gain"]]


def marked(table: pd.DataFrame) -> pd.DataFrame:
    """The summary or the providers, with what rests on inexact thresholds marked as an estimate."""
    return with_estimates(table, ["regret", "deviation_gain"], ~table["exact"])
