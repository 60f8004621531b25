"""Thresholds in sentences, for the page and the terminal."""

from typing import TYPE_CHECKING

import numpy as np

from fcr_opt.report.parts.columns import with_estimates
from fcr_opt.report.parts.phrases import calibration, count, count_auctions, estimated, method

if TYPE_CHECKING:
    from pandas import DataFrame

    from fcr_opt.studies.thresholds import Thresholds


def title(result: "Thresholds") -> str:
    return f"What a provider can ask in {result.zone}"


def by_unit(result: "Thresholds") -> np.ndarray:
    """A row of thresholds for each auction, estimated where the book runs out, with -1 for a MW that never sells."""
    table = result.table
    rows = np.full((result.auctions, table["unit"].max()), -1.0)
    column = "estimated_threshold" if result._estimated else "threshold"
    rows[table["auction"].factorize()[0], table["unit"] - 1] = table[column].fillna(-1)
    return rows


def marked(table: "DataFrame") -> "DataFrame":
    """`sales` or `estimated_steps`, with the figures that the rejected bids could move marked as estimates."""
    for name in ("threshold", "sold_mw", "price", "revenue"):
        if f"estimated_{name}" in table:
            band = [f"estimated_{name}{end}" for end in ("", "_low", "_high")]
            table = with_estimates(table, band, name == "threshold" or table[band].ne(table[name], axis=0).any(axis=1))
    return table


def conclusion(result: "Thresholds") -> list[str]:
    solves = f" in {count(result.solves, 'solve')}" if result.solves else ""
    lines = [
        *_sale(result),
        _asking(result),
        "The highest price at which a MW still sells is its threshold. These are for "
        f"{count_auctions(result.auctions, result.synthetic)}, under the {result.rules} rules, by "
        f"{method(result.method)}{solves}.",
    ]
    return lines + _estimates(result) if result._estimated else lines


def _sale(result: "Thresholds") -> list[str]:
    """Where the book runs out, the answer is the estimate."""
    sales, guessed = result.sales, bool(result._estimated)
    if not len(sales):
        return []
    mw, price, revenue = (sales["estimated_" * guessed + name] for name in ("sold_mw", "price", "revenue"))
    earned = estimated(f"{revenue.sum():,.2f} EUR", _revenue_is_estimated(result))
    if len(sales) == 1:
        return [f"The bid sells {mw.iloc[0]:,.0f} MW at {price.iloc[0]:,.2f} EUR/MW, for {earned}."]
    return [f"The bid sells {mw.mean():,.1f} MW on average, for {earned} in all."]


def _revenue_is_estimated(result: "Thresholds") -> bool:
    sales = result.sales
    return bool(sales.filter(like="estimated_revenue").ne(sales["revenue"], axis=0).any(axis=None))


def _asking(result: "Thresholds") -> str:
    """The first MW's threshold, and that of the last which sells at a price above 0."""
    if not len(result.table):
        return f"Nothing can be sold in {result.zone}, which has no demand and cannot export."
    medians = np.quantile(by_unit(result), 0.5, axis=0, method="nearest")
    where = f"At the median of {result.auctions:,} auctions, a" if result.auctions > 1 else "A"
    if medians[0] < 0:
        return f"{where} provider in {result.zone} sells 0 MW, whatever it asks."

    def most(unit: int) -> str:
        bound = (result.table.loc[result.table["unit"] == unit, "kind"] == "upper bound").any()
        price = f"{medians[unit - 1]:,.2f} EUR/MW"
        price = f"at most {price}" if bound and not result._estimated else f"up to {estimated(price, bound)}"
        return price + ", the price cap," * bool(medians[unit - 1] == result.price_cap)

    last = max(1, int((medians > 0).sum()))
    lead = f"{where} provider in {result.zone} can ask"
    if medians[last - 1] == medians[0]:
        return f"{lead} {most(1)} and still sell {last:,} MW."
    first = int((medians == medians[0]).sum())
    return f"{lead} {most(1)} and still sell {first:,} MW, or {most(last)} and sell {last:,} MW."


def _estimates(result: "Thresholds") -> list[str]:
    from fcr_opt.estimation.bands import Band, Dependence

    steps, sales = result.estimated_steps, result.sales
    lines = [
        f"Estimate: in {count(steps['auction'].nunique(), 'auction')} some thresholds depend on rejected bids, which "
        "are not published. Those are estimated, with 80% bands, beside the figures on the book alone."
    ]
    if _revenue_is_estimated(result):
        ends = Band(*(sales[f"estimated_revenue{end}"].to_numpy() for end in ("_low", "", "_high")))
        dependence = result._calibration.dependence if result._calibration else Dependence()
        low, _, high = dependence._replace(drift=0.0).total(ends)
        lines.append(
            f"The 80% band of the bid's revenue is {low:,.2f} to {high:,.2f} EUR. On the book alone it sells "
            f"{sales['sold_mw'].mean():,.1f} MW on average, for {sales['revenue'].sum():,.2f} EUR in all."
        )
    if far := steps.loc[steps["extrapolated"], "auction"].nunique():
        lines.append(
            f"Extrapolation: in {count(far, 'auction')} the first units go further into estimated supply than any "
            "test did. The band is untested there."
        )
    return lines + calibration(result._calibration)
