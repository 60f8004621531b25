"""Thresholds in sentences, for the page and the terminal."""

from typing import TYPE_CHECKING

from fcr_opt.report.summaries.phrases import count, count_auctions, method

if TYPE_CHECKING:
    from fcr_opt.studies.thresholds import Thresholds


def title(result: "Thresholds") -> str:
    return f"Residual demand in {result.zone}"


def conclusion(result: "Thresholds") -> list[str]:
    solves = f" in {count(result.solves, 'solve')}" if result.solves else ""
    lines = [
        f"Thresholds for a principal in {result.zone} in {count_auctions(result.auctions, result.synthetic)}, "
        f"under the {result.rules} rules, by {method(result.method)}{solves}.",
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
