"""A simulation in sentences, for the page and the terminal."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.phrases import count, span

if TYPE_CHECKING:
    from fcr_opt.studies.simulation.run import Simulation

_ENVIRONMENTS = {
    "uniform": "drawn uniformly from the grid, as in the paper",
    "gap": "at 0.7 nine times in ten, and else at 0.2",
    "switching": "in four spells, dear and cheap in turn",
    "adversarial": "all at 0.6 or all at 1, in an order built against following the leader",
    "cliff": "at 0.5, but with the dearest at 0.9 seven times in ten, and else at 0.6",
    "late-cliff": "at 0.5, but with the dearest at 1 after a fifth of the rounds",
    "price-taker": "all at one price from 0.2 to 0.8, which no bid can move",
}


def title(result: "Simulation") -> str:
    return "Simulated bidding"


def describe(result: "Simulation") -> str:
    costs = result.costs
    return (
        f"{count(len(costs), 'unit')} of 1 MW at a cost of {span(costs[0], costs[-1], 'g')} EUR/MW, a price step of "
        f"{result.step:g}, {count(result.rounds, 'round')} and {count(result.runs, 'run')}. Opposing bids are "
        f"synthetic, {_ENVIRONMENTS[result.environment]}."
    )


def conclusion(result: "Simulation") -> list[str]:
    bid = ", ".join(f"{price:g}" for price in result.best_bid[:12])
    if len(result.best_bid) > 12:
        bid += ", ..."
    best = result.table.nsmallest(1, "regret").iloc[0]
    who = f"{best['learner']} does best, and" if len(result.table) > 1 else best["learner"]
    lines = [
        f"Over {count(result.rounds, 'round')}, {who} earns {abs(best['regret']):,.1f} EUR "
        f"{'less' if best['regret'] >= 0 else 'more'} than the {result.best_profit:,.1f} EUR of the best fixed bid.",
        f"The best fixed bid, ({bid}) EUR/MW, is the one that is expected to earn most if it is made in every round. "
        "What a learner, a program that adapts its bids, earns less than that is its regret.",
    ]
    for feedback, rows in result.table.groupby("feedback", sort=False):
        ranked = ", ".join(f"{row.learner} {row.regret:,.1f}" for row in rows.sort_values("regret").itertuples())
        lead = "Regret without learning" if feedback == "none" else f"Regret with {feedback} feedback"
        lines.append(f"{lead}: {ranked} EUR.")
    return lines
