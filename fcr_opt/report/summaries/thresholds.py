"""Thresholds in sentences, for the page and the terminal."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.phrases import calibration, count, count_auctions, method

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
        _, mw, price, revenue = sales.iloc[0, :4]
        lines.append(f"The bid sells {mw:,} MW at {price:,.2f} EUR/MW, for {revenue:,.2f} EUR.")
    elif len(sales):
        mw, revenue = sales["sold_mw"].mean(), sales["revenue"].sum()
        lines.append(f"The bid sells {mw:,.1f} MW on average, for {revenue:,.2f} EUR in all.")
    return lines + _estimates(result) if result._estimated else lines


def _estimates(result: "Thresholds") -> list[str]:
    from fcr_opt.estimation.bands import Band, Dependence

    steps, sales = result.estimated_steps, result.sales
    lines = [
        f"Estimate: in {count(steps['auction'].nunique(), 'auction')} some thresholds depend on rejected bids, which "
        "are not published. Those are estimated, with 80% bands, beside the figures on the book alone."
    ]
    if len(sales):
        ends = Band(*(sales[f"estimated_revenue{end}"].to_numpy() for end in ("_low", "", "_high")))
        dependence = result._calibration.dependence if result._calibration else Dependence()
        low, central, high = dependence._replace(drift=0.0).total(ends)
        lines.append(
            f"With the estimated thresholds the bid sells {sales['estimated_sold_mw'].mean():,.1f} MW on average, for "
            f"{central:,.2f} EUR in all ({low:,.2f} to {high:,.2f})."
        )
    if far := steps.loc[steps["extrapolated"], "auction"].nunique():
        lines.append(
            f"Extrapolation: in {count(far, 'auction')} the first units go further into estimated supply than any "
            "test did. The band is untested there."
        )
    return lines + calibration(result._calibration)
