"""A simulation in sentences, for the page and the terminal."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.phrases import count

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
    span = f"{costs[0]:g}" + f" to {costs[-1]:g}" * (costs[0] < costs[-1])
    return (
        f"{count(len(costs), 'unit')} at {span} EUR of cost, a price step of {result.step:g}, "
        f"{count(result.rounds, 'round')} and {count(result.runs, 'run')}. Opposing bids are synthetic, "
        f"{_ENVIRONMENTS[result.environment]}."
    )


def conclusion(result: "Simulation") -> list[str]:
    bid = ", ".join(f"{price:g}" for price in result.best_bid[:12]) + ", ..." * (len(result.best_bid) > 12)
    lines = [f"The best fixed bid, ({bid}), is expected to earn {result.best_profit:,.1f} EUR over all rounds."]
    for feedback, rows in result.table.groupby("feedback", sort=False):
        ranked = ", ".join(f"{row.learner} {row.regret:,.1f}" for row in rows.sort_values("regret").itertuples())
        lead = "Regret without learning" if feedback == "none" else f"Regret with {feedback} feedback"
        lines.append(f"{lead}: {ranked}.")
    return lines
